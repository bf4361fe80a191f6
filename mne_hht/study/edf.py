"""EDF and BDF files, whose signals may pause and may differ in rate and in filters."""

import warnings
from pathlib import Path

import mne

from .._mne.annotations import add_marks
from .._mne.edf_gaps import find_resumptions, read_gaps
from .._mne.edf_header import edf_file, read_header
from .._utils.messages import list_some, warn
from .formats import read_with_mne

# MNE says these of all signals together; `set_passband` says it of the tested ones.
_ABOUT_FILTERS = ("Channels contain different", "Highpass cutoff frequency")


def read_edf(path: Path) -> mne.io.BaseRaw:
    """Read the file, with a join at each pause and the annotations in their places."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        raw = read_with_mne(path)
    gaps = read_gaps(raw)
    for message in (str(warning.message) for warning in caught):
        is_read_again = gaps is not None and "annotation(s)" in message
        if not is_read_again and not message.startswith(_ABOUT_FILTERS):
            warn(message)
    # MNE brings slower signals to the fastest one's rate. Unless the file is loaded, it
    # resamples each trial by itself, which distorts the whole trial.
    if len({signal.n_samples for signal in read_header(path).channels}) > 1:
        raw.load_data()
    if gaps is not None:
        raw.set_annotations(gaps.annotations)
    add_marks(raw, find_resumptions(raw) if gaps is None else gaps.pauses)
    return raw


def set_passband(raw: mne.io.BaseRaw, tested: list[str]) -> None:
    """Put into an EDF's ``info`` the band that the tested channels have.

    MNE puts there the band that all signals share, and a chin EMG and an airflow may
    share next to nothing.
    """
    if (path := edf_file(raw)) is None or not tested:
        return
    channels = read_header(path).channels
    signals = [channels[raw.ch_names.index(name)] for name in tested]
    fastest = max(signal.n_samples for signal in channels)
    share = max(signal.n_samples for signal in signals) / fastest
    nyquist = share * raw.info["sfreq"] / 2  # of the samples that were recorded
    bands = {
        (signal.cutoff("HP") or 0.0, min(signal.cutoff("LP") or nyquist, nyquist))
        for signal in signals
    }
    highpass = max(low for low, _ in bands)
    lowpass = min(high for _, high in bands)
    if highpass >= lowpass:
        highpass, lowpass = 0.0, nyquist
    if len(bands) > 1:
        listed = list_some(f"{low:g} to {high:g} Hz" for low, high in sorted(bands))
        warn(
            f"The tested channels were filtered differently ({listed}). They count as "
            f"filtered from {highpass:g} to {lowpass:g} Hz."
        )
    raw.info = mne.Info(dict(raw.info) | {"highpass": highpass, "lowpass": lowpass})
