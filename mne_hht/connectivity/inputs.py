"""What the measures between channels check and need before they start."""

from typing import Any

import numpy as np

from .._mne.connectivity import Pairs
from .._mne.layout import Layout
from .._mne.messages import list_some
from .._mne.recording import Recording, require_epochs
from ..imf.container import EpochsIMF
from ..imf.trials import ensure_imfs
from ..sift.blocks import epoch_chunks
from ..sift.scale import is_flat


def inspect_pairs(inst: Any, pairs: Pairs) -> Layout:
    """Return the layout of the paired channels; refuse flat ones before any sifting."""
    picks = pairs.picks[pairs.used]
    if isinstance(inst, EpochsIMF):
        require_epochs(inst._layout)
        _require_signal(inst.n_imfs[:, picks].any(axis=0), pairs)
        return inst._layout.pick(picks)[1]
    recording = Recording(inst, picks)
    chunks = (recording.read(epochs) for epochs in epoch_chunks(recording.shape))
    with np.errstate(invalid="ignore"):  # the sift reports what is not finite
        flat = [is_flat(data.min(axis=2), data.max(axis=2)) for data in chunks]
    _require_signal(~np.concatenate(flat).all(axis=0), pairs)
    return recording.layout


def paired_imfs(inst: Any, pairs: Pairs, n_jobs: int | None) -> EpochsIMF:
    """Return the IMFs of ``pairs.used``.

    Signals are sifted by ``"memd"`` with all picked channels, so that a pair's result
    does not depend on which other pairs are asked for.
    """
    imfs = ensure_imfs(inst, pairs.picks, "memd", n_jobs).pick(pairs.used)
    _require_signal(imfs.n_imfs.any(axis=0), pairs)
    return imfs


def _require_signal(has_signal: Any, pairs: Pairs) -> None:
    if not has_signal.all():
        names = (repr(pairs.names[node]) for node in pairs.used[~has_signal])
        raise ValueError(
            f"Channel {list_some(names)} is flat or never oscillates, so it has no "
            "phase. Add it to info['bads'], or leave it out of picks and indices."
        )
