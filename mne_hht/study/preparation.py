"""The usual steps before an analysis: padding, filters, resampling and rejection."""

from typing import Any

import mne
import numpy as np

from .._mne.annotations import find_joins, join_samples
from .._mne.layout import Layout
from .._mne.messages import list_some, quiet
from .request import Request

PADDING = "BAD_flat_padding"
# The unit in which each type's limit is given, as in MNE's plots.
UNITS = {"mag": ("fT", 1e-15), "grad": ("fT/cm", 1e-13)}
MICROVOLTS = ("µV", 1e-6)

_FLAT_SECONDS, _FLAT_SAMPLES = 0.1, 10  # the shortest padding
_CHUNK = 2**22  # values that are read at once
_BREAKS = ("edge", "bad_acq_skip", PADDING)


def mark_padding(raw: mne.io.BaseRaw) -> None:
    """Annotate the stretches in which every good channel keeps its value."""
    picks, sfreq = Layout.of_channels(raw.info).pick(None)[0], raw.info["sfreq"]
    step = max(_CHUNK // len(picks), 1)
    still = [
        ~np.diff(raw.get_data(picks, start, min(start + step + 1, raw.n_times))).any(0)
        for start in range(0, raw.n_times - 1, step)
    ]
    edges = np.flatnonzero(np.diff(np.concatenate([[False], *still, [False]])))
    for first, last in edges.reshape(-1, 2):
        if last - first >= max(_FLAT_SECONDS * sfreq, _FLAT_SAMPLES):
            onset = raw.first_time + first / sfreq
            raw.annotations.append(onset, (last + 1 - first) / sfreq, PADDING)


def apply_filters(inst: Any, asked: Request) -> None:
    """Apply the high-pass and the notches, to each unbroken stretch by itself."""
    sfreq = inst.info["sfreq"]
    for flag, freqs in (("--highpass", [asked.highpass]), ("--notch", asked.notch)):
        if beyond := [f for f in freqs or () if f and f >= sfreq / 2]:
            raise ValueError(
                f"{flag} {beyond[0]:g} is not below the Nyquist frequency of "
                f"{sfreq / 2:g} Hz. Leave it out."
            )
    if not (asked.highpass or asked.notch):
        return
    is_raw, picks = isinstance(inst, mne.io.BaseRaw), _electrical(inst.info)
    with quiet():
        inst.load_data()
        if is_raw:  # MNE knows only its own name for a join
            for sample in join_samples(find_joins(inst.annotations), sfreq):
                inst.annotations.append(sample / sfreq, 0.0, "EDGE boundary")
        if asked.highpass:
            inst.filter(asked.highpass, None, picks, skip_by_annotation=_BREAKS)
        if asked.notch and is_raw:
            inst.notch_filter(asked.notch, picks, skip_by_annotation=_BREAKS)
        elif asked.notch:
            inst.apply_function(
                lambda data: mne.filter.notch_filter(data, sfreq, asked.notch),
                picks,
                channel_wise=False,
            )


def resample(inst: Any, samples: np.ndarray, sfreq: float | None) -> np.ndarray:
    """Resample in place, and return the events' samples at the new rate."""
    if sfreq is None or sfreq == inst.info["sfreq"]:
        return samples
    if isinstance(inst, mne.BaseEpochs):
        with quiet():
            inst.resample(sfreq)
        return samples
    ratio = sfreq / inst.info["sfreq"]
    with quiet("Resampling of the stim channels"):  # whose events are already read
        inst.load_data().resample(sfreq)
    return np.round(samples * ratio).astype(int)


def reject_trials(epochs: mne.BaseEpochs, limits: dict[str, float]) -> None:
    """Drop the trials in which a good channel's range exceeds the limit of its type."""
    types = np.array(epochs.get_channel_types())
    good = ~np.isin(epochs.ch_names, epochs.info["bads"])
    scaled, typical = {}, []
    for kind, limit in limits.items():
        if not (own := good & (types == kind)).any():
            raise ValueError(
                f"--reject has a limit for {kind}, but the good channels are of the types "
                f"{list_some(np.unique(types[good]))}. Give it as TYPE=LIMIT."
            )
        unit, scale = UNITS.get(kind, MICROVOLTS)
        ranges = np.ptp(epochs.get_data(copy=False), axis=2)[:, own].max(axis=1)
        typical.append(f"{np.median(ranges) / scale:.4g} {unit} in {kind}")
        scaled[kind] = limit * scale
    with quiet("All epochs were dropped"):
        epochs.drop_bad(scaled)
    if not len(epochs):
        raise ValueError(
            f"--reject leaves no trial: a typical one spans {list_some(typical)}. Raise "
            "the limit, which is in that unit, or use --highpass or --exclude."
        )


def _electrical(info: mne.Info) -> list[int]:
    """Return the channels to filter: those that may be tested, or reject a trial."""
    return [i for i, kind in enumerate(info.get_channel_types()) if kind != "stim"]
