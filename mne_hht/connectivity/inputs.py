"""What the measures between channels check and need before they start."""

from typing import Any

import numpy as np

from .._mne.connectivity import Pairs
from .._mne.layout import Layout
from .._utils.blocks import epoch_chunks
from .._utils.messages import list_some
from ..imf.decomposition import Decomposition
from ..imf.narrow_modes import narrow_modes
from ..imf.source import Input, ensure_imfs
from ..sift.options import shares_modes
from ..sift.scale import is_flat


def inspect_pairs(data: Input, pairs: Pairs, aligned: bool = False) -> Layout:
    """Return the layout of the paired channels; refuse flat ones before any sifting.

    With ``aligned``, also refuse IMFs whose scales differ between channels.
    """
    used = data.pick(pairs.used)
    if isinstance(used, Decomposition):
        if aligned and not shares_modes(used.params, "channel"):
            raise ValueError(
                "binning='joint' pairs IMF k of one channel with IMF k of another, but "
                "these channels were decomposed apart, so their IMFs are not aligned. "
                "Use decompose(epochs, 'mvmd') or 'memd' without per='channel', pass "
                "the Epochs themselves, or use binning='own'."
            )
        _require_signal(used.n_imfs.any(axis=0), pairs)
        return used.layout
    chunks = (used.read(epochs) for epochs in epoch_chunks(used.shape))
    with np.errstate(invalid="ignore"):  # the sift reports what is not finite
        flat = [is_flat(chunk.min(axis=2), chunk.max(axis=2)) for chunk in chunks]
    _require_signal(~np.concatenate(flat).all(axis=0), pairs)
    return used.layout


def paired_imfs(
    data: Input,
    pairs: Pairs,
    n_jobs: int | None,
    band: tuple[float, float] | None = None,
) -> Decomposition:
    """Return the IMFs of ``pairs.used``.

    Signals are sifted by ``"memd"`` or, given a ``band``, cut into narrow modes that
    cover it. Either is fitted to all picked channels, so that a pair's result does not
    depend on which other pairs are asked for.
    """
    if band is None or isinstance(data, Decomposition):
        imfs = ensure_imfs(data, "memd", n_jobs).pick(pairs.used)
    else:
        imfs = narrow_modes(data, pairs.used, band, n_jobs)
    _require_signal(imfs.n_imfs.any(axis=0), pairs)
    return imfs


def _require_signal(has_signal: Any, pairs: Pairs) -> None:
    if not has_signal.all():
        names = (repr(pairs.names[node]) for node in pairs.used[~has_signal])
        raise ValueError(
            f"Channel {list_some(names)} is flat or never oscillates, so it has no "
            "phase. Add it to info['bads'], or leave it out of picks and indices."
        )
