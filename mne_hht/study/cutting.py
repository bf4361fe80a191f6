"""Cut the chosen trials out of continuous data or epochs, and say why any is dropped."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._mne.trials import drop_joined, find_joined
from .._utils.messages import quiet, warn
from .choosing import ChosenTrials
from .formats import explaining
from .preparation import apply_filters, mark_padding, resample
from .request import TrialRequest
from .segments import find_faults

# As in MNE: the reasons for which each trial is dropped, and none for one that is kept.
DropLog = list[tuple[str, ...]]

OUTSIDE = "outside"
JOINED = "BAD boundary"  # as `drop_joined` calls it
_REPEATED = "on the sample of the trial before, after --resample"


def cut_trials(
    inst: Any,
    path: Path,
    chosen: ChosenTrials,
    asked: TrialRequest,
    *,
    reference: list[str],
    drop_padding: bool = True,
) -> tuple[Any, DropLog]:
    """Return the Epochs that are kept, and the drop log of all chosen trials.

    ``inst`` is modified, and of an unfiltered Raw only the trials are loaded. The Epochs
    are None if no segment can be cut. ``reference`` has the channels that will become the
    reference. ``drop_padding`` drops trials of a Raw that touch a flat stretch.
    """
    if isinstance(inst, mne.BaseEpochs):
        return _select_epochs(inst, chosen.rows, asked)
    events = chosen.events.take(chosen.rows)
    drop_log: DropLog = [()] * len(chosen.rows)
    if asked.segment:
        faults = find_faults(events, chosen.names, asked.segment, inst.info["sfreq"])
        drop_log = [(fault,) if fault else () for fault in faults]
    trials = np.flatnonzero([not reasons for reasons in drop_log])
    if not len(trials):
        return None, drop_log

    if drop_padding:
        mark_padding(inst)
    apply_filters(inst, asked)
    samples = resample(inst, events.samples[trials], asked.resample)
    is_first = np.r_[True, np.diff(samples) > 0]
    if not is_first.all():
        warn("--resample puts some events on one sample. Only the first is a trial.")
    for trial in trials[~is_first]:
        drop_log[trial] = (_REPEATED,)
    trials, samples = trials[is_first], samples[is_first]

    window = _window(inst, asked)
    is_inside = _find_inside(inst, samples, window, events.source)
    for trial in trials[~is_inside]:
        drop_log[trial] = (OUTSIDE,)
    trials, samples = trials[is_inside], samples[is_inside]

    conditions = list(dict.fromkeys([*asked.conditions, *chosen.names]))
    codes = [conditions.index(chosen.names[trial]) + 1 for trial in trials]
    table = np.column_stack([samples, np.zeros_like(samples), codes])
    epochs = _load_epochs(inst, path, table, window, reference)
    for trial, reasons in zip(trials, epochs.drop_log, strict=True):
        drop_log[trial] = reasons
    return epochs, drop_log


def _window(raw: mne.io.BaseRaw, asked: TrialRequest) -> tuple[float, float]:
    """Return the first and last time of a trial, in seconds from its event."""
    tmin, tmax = asked.tmin, asked.tmax
    if asked.segment:
        sfreq = raw.info["sfreq"]
        tmin = 0.0
        tmax = (round(asked.segment * sfreq) - 1) / sfreq
    if tmin is None or tmax is None:
        raise ValueError(
            "The file holds continuous data. Say with --tmin and --tmax which seconds "
            "around each event make a trial."
        )
    if not 0 < tmax - tmin <= raw.times[-1]:
        raise ValueError(
            f"--tmin ({tmin:g}) must be below --tmax ({tmax:g}), and a trial "
            f"shorter than the recording's {raw.times[-1]:g} s. Both are in seconds."
        )
    return tmin, tmax


def _find_inside(
    raw: mne.io.BaseRaw, samples: np.ndarray, window: tuple[float, float], source: str
) -> np.ndarray:
    """Mark the trials that lie wholly within the recording, of which there must be one."""
    sfreq = raw.info["sfreq"]
    starts, stops = (samples + round(t * sfreq) for t in window)
    is_inside = (starts >= raw.first_samp) & (stops <= raw.last_samp)
    if not is_inside.any():
        times = (samples[[0, -1]] - raw.first_samp) / sfreq
        raise ValueError(
            f"No trial lies within the recording's {raw.times[-1]:g} s: the events from "
            f"the {source} are at {times[0]:g} to {times[1]:g} s. Check --tmin and "
            "--tmax, and whether the data were cropped or resampled without the events."
        )
    return is_inside


def _load_epochs(
    raw: Any,
    path: Path,
    table: np.ndarray,
    window: tuple[float, float],
    reference: list[str],
) -> mne.BaseEpochs:
    """Load the trials at MNE's table of events, but none in a BAD span or over a join."""
    tmin, tmax = window
    # MNE projects only good channels. A mastoid that is left out of the test must be
    # projected with the others, or it could not serve as their reference.
    left_out = list(raw.info["bads"])
    raw.info["bads"] = [name for name in left_out if name not in reference]
    with explaining(path), quiet("All epochs were dropped", "outside the data range"):
        epochs = mne.Epochs(
            raw, table, tmin=tmin, tmax=tmax, baseline=None, preload=True
        )
    raw.info["bads"] = epochs.info["bads"] = left_out
    drop_joined(epochs, raw.annotations)
    return epochs


def _select_epochs(
    epochs: mne.BaseEpochs, rows: np.ndarray, asked: TrialRequest
) -> tuple[mne.BaseEpochs, DropLog]:
    """Keep, in place, the epochs with those indices that span no join."""
    apply_filters(epochs, asked)
    resample(epochs, rows, asked.resample)
    is_joined = find_joined(_crop(epochs, asked.tmin, asked.tmax))[rows]
    with quiet():
        epochs.drop(np.setdiff1d(np.arange(len(epochs)), rows[~is_joined]))
    return epochs, [(JOINED,) if joined else () for joined in is_joined]


def _crop(epochs: Any, tmin: float | None, tmax: float | None) -> mne.BaseEpochs:
    """Crop epochs in place, to times that they must have."""
    if tmin is None and tmax is None:
        return epochs
    slack = 1 / epochs.info["sfreq"]
    first, last = epochs.times[[0, -1]]
    tmin = first if tmin is None else tmin
    tmax = last if tmax is None else tmax
    if not first - slack <= tmin < tmax <= last + slack:
        raise ValueError(
            f"--tmin and --tmax must lie within the epochs, which run from {first:g} to "
            f"{last:g} s, and in that order; got {tmin:g} and {tmax:g}."
        )
    with quiet():
        return epochs.crop(max(tmin, first), min(tmax, last))
