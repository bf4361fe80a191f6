"""The usual steps before an analysis: padding, filters, resampling and rejection."""

from typing import Any

import mne
import numpy as np

from .._mne.annotations import add_marks, find_joins, join_samples
from .._mne.layout import Layout
from .._utils.messages import list_some, quiet
from .request import TrialRequest

PADDING = "BAD_flat_padding"
# The unit in which each type's limit is given, as in MNE's plots.
UNITS = {"mag": ("fT", 1e-15), "grad": ("fT/cm", 1e-13)}
MICROVOLTS = ("µV", 1e-6)

# The shortest padding, which must last both. A judgement: a coarsely digitised signal may
# repeat its value for a few samples, and a higher limit would let padding into trials.
_FLAT_SECONDS = 0.1
_FLAT_SAMPLES = 10
_CHUNK = 2**22  # values that are read at once: 32 MiB, against the number of reads
_BREAKS = ("edge", "bad_acq_skip", PADDING)


def mark_padding(raw: mne.io.BaseRaw) -> None:
    """Annotate the stretches in which every good channel keeps its value."""
    picks = Layout.of_channels(raw.info).pick(None)[0]
    sfreq = raw.info["sfreq"]
    step = max(_CHUNK // len(picks), 1)
    still = [
        ~np.diff(raw.get_data(picks, start, min(start + step + 1, raw.n_times))).any(0)
        for start in range(0, raw.n_times - 1, step)
    ]
    edges = np.flatnonzero(np.diff(np.concatenate([[False], *still, [False]])))
    for first, last in edges.reshape(-1, 2):
        if last - first >= max(_FLAT_SECONDS * sfreq, _FLAT_SAMPLES):
            onset = raw.first_time + first / sfreq
            add_marks(raw, onset, (last + 1 - first) / sfreq, PADDING)


def apply_filters(inst: Any, asked: TrialRequest) -> None:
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
    is_raw = isinstance(inst, mne.io.BaseRaw)
    picks = _electrical(inst.info)
    with quiet():
        inst.load_data()
        if is_raw:  # MNE knows only its own name for a join
            add_marks(inst, join_samples(find_joins(inst.annotations), sfreq) / sfreq)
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


def reject_trials(
    epochs: mne.BaseEpochs, limits: dict[str, float], monitors: dict[str, str]
) -> None:
    """Drop the trials in which a good channel's range exceeds the limit of its type.

    ``monitors`` has the type of channels that count by their names, although they may be
    left out of the test.
    """
    members: dict[str, list[int]] = {}
    for index, kind in enumerate(epochs.get_channel_types()):
        if (name := epochs.ch_names[index]) not in epochs.info["bads"]:
            members.setdefault(kind, []).append(index)
        if name in monitors:
            members.setdefault(monitors[name], []).append(index)
    ranges = np.ptp(epochs.get_data(copy=False), axis=2)
    is_over = np.zeros(len(epochs), bool)
    typical = []
    for kind, limit in limits.items():
        if kind not in members:
            raise ValueError(
                f"--reject has a limit for {kind}, but the good channels are of the types "
                f"{list_some(sorted(members))}. Give it as TYPE=LIMIT."
            )
        unit, scale = UNITS.get(kind, MICROVOLTS)
        widest = ranges[:, members[kind]].max(axis=1)
        typical.append(f"{np.median(widest) / scale:.4g} {unit} in {kind}")
        is_over |= widest > limit * scale
    with quiet("All epochs were dropped"):
        epochs.drop(is_over)
    if not len(epochs):
        raise ValueError(
            f"--reject leaves no trial: a typical one spans {list_some(typical)}. Raise "
            "the limit, which is in that unit, or use --highpass or --exclude."
        )


def _electrical(info: mne.Info) -> list[int]:
    """Return the channels to filter: those that may be tested, or reject a trial."""
    return [i for i, kind in enumerate(info.get_channel_types()) if kind != "stim"]
