"""Public EEG of steady-state visually evoked potentials (SSVEP).

Subjects looked at a light that flickered at 13, 17 or 21 Hz, or at none. There are
eight occipital channels at 256 Hz, and 32 trials in each recording. The data are by
Kalunga, Chevallier and Barthelemy (2016), under CC0.
"""

from numbers import Integral
from pathlib import Path

import mne
import numpy as np

from .._utils.checks import Verbose
from .._utils.files import PathLike
from .._utils.messages import list_some, quiet, verbose, warn
from . import registry

__all__ = ["load_data", "load_epochs"]

_SUBJECTS = (1, 2, 3, 5, 6, 7, 9, 10, 11, 12)

_EVENT_ID = {"rest": 1, "flicker/13": 2, "flicker/17": 4, "flicker/21": 3}
_FREQS = {1: np.nan, 2: 13.0, 3: 21.0, 4: 17.0}


@verbose
def load_data(
    subject: int, *, path: PathLike | None = None, verbose: Verbose = None
) -> list[tuple[Path, Path]]:
    """Return the paths of one subject's recordings, downloading them if need be.

    Parameters
    ----------
    subject : int
        One of 1, 2, 3, 5, 6, 7, 9, 10, 11 or 12. Subject 3 has two
        recordings here, subject 12 three, and the others one, of 2 to 3 MB each.
    path : path-like | None
        The data folder; see :func:`mne_hht.datasets.fetch`.
    %(verbose)s

    Returns
    -------
    fnames : list of tuple of pathlib.Path
        For each recording, in order, the files for :func:`mne.io.read_raw_fif` and for
        :func:`mne.read_events`. Event 1 is rest; 2, 3 and 4 are 13, 21 and 17 Hz.

    Examples
    --------
    The first call downloads the files.

    >>> import mne
    >>> import mne_hht
    >>> raw_file, events_file = mne_hht.datasets.ssvep.load_data(12)[0]  # doctest: +SKIP
    >>> len(mne.read_events(events_file))  # doctest: +SKIP
    32
    """
    if not isinstance(subject, Integral) or subject not in _SUBJECTS:
        raise ValueError(
            f"subject must be one of {list_some(_SUBJECTS, 10)}, got {subject!r}."
        )
    folder = f"ssvep/subject{int(subject):02d}/"
    fnames = [
        (
            registry.find_or_download(name, path),
            registry.find_or_download(name.replace("_raw", "-eve"), path),
        )
        for name in sorted(registry.read_manifest())
        if name.startswith(folder) and name.endswith("_raw.fif")
    ]
    registry.log_credit("ssvep")
    return fnames


@verbose
def load_epochs(
    subject: int,
    *,
    tmin: float = 2.0,
    tmax: float = 5.0,
    path: PathLike | None = None,
    verbose: Verbose = None,
) -> mne.BaseEpochs:
    """Return one subject's trials, unfiltered, downloading them if need be.

    Parameters
    ----------
    subject : int
        One of the ten; see :func:`load_data`. A recording has eight trials of each
        condition. In all subjects but 12 the rest trials come first, so a slow drift can
        pass for an effect of flicker against rest. The flicker frequencies are
        interleaved, so one against another has no such confound.
    tmin, tmax : float
        The interval in seconds after the cue. The response has built up by 2 s.
    path : path-like | None
        The data folder; see :func:`mne_hht.datasets.fetch`.
    %(verbose)s

    Returns
    -------
    epochs : mne.Epochs
        The conditions are ``'rest'``, ``'flicker/13'``, ``'flicker/17'`` and
        ``'flicker/21'``. The metadata hold each trial's ``recording``, from 0, and its
        ``frequency`` in Hz, NaN at rest. The channels have standard positions. The
        values are not true volts, and the response is not phase-locked to the cue.

    Examples
    --------
    The first call downloads the files.

    >>> import mne_hht
    >>> epochs = mne_hht.datasets.ssvep.load_epochs(12)  # doctest: +SKIP
    >>> len(epochs["flicker/17"])  # doctest: +SKIP
    24
    """
    fnames = load_data(subject, path=path)
    parts = [
        _read_trials(raw, events, recording, tmin, tmax)
        for recording, (raw, events) in enumerate(fnames)
    ]
    with quiet():
        epochs = mne.concatenate_epochs(parts)
    if n_dropped := len(epochs.drop_log) - len(epochs):
        warn(
            f"{n_dropped} of {len(epochs.drop_log)} trials are left out, because "
            f"{tmin:g} to {tmax:g} s runs off their recording. Use a shorter interval."
        )
    return epochs


def _read_trials(
    raw_fname: Path, events_fname: Path, recording: int, tmin: float, tmax: float
) -> mne.Epochs:
    import pandas as pd

    with quiet():
        raw = mne.io.read_raw_fif(raw_fname, preload=True).set_montage("colin27_1005")
        events = mne.read_events(events_fname)
        metadata = pd.DataFrame(
            {"recording": recording, "frequency": [_FREQS[i] for i in events[:, 2]]}
        )
        return mne.Epochs(
            raw, events, _EVENT_ID, tmin, tmax, None, preload=True, metadata=metadata
        )
