"""From a file to the trials of two conditions."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._mne.trials import drop_joined, find_joined
from .._utils.messages import list_some, quiet, warn
from ..design.conditions import spread_evenly
from ..imf.screening import screen
from .channels import prepare_channels, set_reference
from .events import Events, choose, quote
from .formats import explaining
from .reading import read_recording
from .request import TrialRequest
from .triggers import TriggerRule

OUTSIDE = "outside"


@dataclass(frozen=True)
class Trials:
    """The epochs of either condition, in the order of the recording."""

    epochs: mne.BaseEpochs  # with all channels, which say who is whose neighbour
    in_first: np.ndarray
    layout: Layout  # of the picked channels

    @property
    def conditions(self) -> list[np.ndarray]:
        """The indices of each condition's epochs."""
        return [np.flatnonzero(self.in_first), np.flatnonzero(~self.in_first)]

    @property
    def counts(self) -> list[int]:
        """The number of each condition's epochs."""
        return [len(members) for members in self.conditions]


def read_trials(path: Path, asked: TrialRequest, equalize: bool = False) -> Trials:
    """Read and check a file; of continuous data, only the trials are loaded."""
    rule = TriggerRule(asked.min_duration, asked.mask)
    inst, sources = read_recording(path, rule)
    events, marks = choose(sources, asked.conditions)
    warn_of_idle_rule(rule, events)
    channels = prepare_channels(inst, asked)
    asked = asked._replace(picks=channels.picks, reference=channels.reference or None)
    if isinstance(inst, mne.BaseEpochs):
        _check_overlap(np.flatnonzero(marks.all(axis=0)), "in epochs", asked)
        epochs = crop_trials(inst, asked.tmin, asked.tmax)
        if (joined := find_joined(epochs) & marks.any(axis=0)).any():
            warn(
                f"{joined.sum()} of {marks.any(axis=0).sum()} trials are left out, "
                "because they span a pause or a join in the recording."
            )
            marks = marks & ~joined
    else:
        epochs = _cut(path, inst, events, marks, asked)
        marks = epochs.events[:, 2] == [[1], [2]]
    if asked.reference is not None:
        set_reference(epochs, asked.reference)
    return select_trials(epochs, marks, asked, equalize)


def select_trials(
    epochs: mne.BaseEpochs,
    marks: np.ndarray,
    asked: TrialRequest,
    equalize: bool = False,
) -> Trials:
    """Keep the epochs that either row of ``marks`` has; ``epochs`` is modified."""
    for name, count in zip(asked.conditions, marks.sum(axis=1), strict=True):
        if count < 2:
            raise ValueError(
                f"Condition {quote(name)} {'has only one epoch' if count else 'is empty'}"
                ", and a contrast needs at least two epochs in each."
            )
    kept = marks[0] | marks[1]
    if equalize:
        for members in map(np.flatnonzero, marks):
            even = spread_evenly(members, marks.sum(axis=1).min())
            kept[np.setdiff1d(members, even)] = False
    with quiet():
        epochs.drop(~kept)
    signals = Signals(epochs, asked.picks)
    screen(signals, signals.layout.ch_names)
    return Trials(epochs, marks[0, kept], signals.layout)


def _check_overlap(shared: np.ndarray, where: str, asked: TrialRequest) -> None:
    if len(shared):
        raise ValueError(
            f"Conditions {' and '.join(map(quote, asked.conditions))} overlap {where} "
            f"{list_some(shared)}. Each trial may belong to only one."
        )


def crop_trials(epochs: Any, tmin: float | None, tmax: float | None) -> mne.BaseEpochs:
    """Crop epochs in place, to times that they must have."""
    if tmin is None and tmax is None:
        return epochs
    slack = 1 / epochs.info["sfreq"]
    first, last = epochs.times[[0, -1]]
    tmin, tmax = first if tmin is None else tmin, last if tmax is None else tmax
    if not first - slack <= tmin < tmax <= last + slack:
        raise ValueError(
            f"--tmin and --tmax must lie within the epochs, which run from {first:g} to "
            f"{last:g} s, and in that order; got {tmin:g} and {tmax:g}."
        )
    with quiet():
        return epochs.crop(max(tmin, first), min(tmax, last))


def warn_of_idle_rule(rule: TriggerRule, events: Events) -> None:
    """Warn of options for a stim channel if the events come from elsewhere."""
    if rule != TriggerRule() and not events.source.startswith("channel "):
        warn(
            "--min-duration and --mask apply to a stim channel, and change nothing "
            f"here: the conditions come from the {events.source}."
        )


def _cut(
    path: Path, raw: Any, events: Events, marks: np.ndarray, asked: TrialRequest
) -> mne.BaseEpochs:
    """Cut the first condition's trials with the code 1, and the second's with 2."""
    first, second = (np.unique(events.samples[row]) for row in marks)
    _check_overlap(np.intersect1d(first, second), "at samples", asked)
    if not len(samples := np.union1d(first, second)):
        raise ValueError("Both conditions are empty: no event fits their queries.")
    codes = 1 + np.isin(samples, second)
    epochs, logs = cut_trials(
        path,
        raw,
        samples,
        events.source,
        asked.tmin,
        asked.tmax,
        asked.reference or [],
        codes,
    )
    if n_dropped := len(samples) - len(epochs):
        reasons = sorted({reason for log in logs for reason in log} - {OUTSIDE})
        n_outside = logs.count((OUTSIDE,))
        reasons += [f"{n_outside} outside"] * (n_outside > 0)
        warn(
            f"{n_dropped} of {len(samples)} trials are left out, because they touch a bad "
            f"span, span a pause or run off the recording ({list_some(reasons)})."
        )
    return epochs


def cut_trials(
    path: Path,
    raw: Any,
    samples: np.ndarray,
    source: str,
    tmin: float | None,
    tmax: float | None,
    reference: list[str],
    codes: Any = 1,
) -> tuple[mne.BaseEpochs, list[tuple[str, ...]]]:
    """Load the trials at some rising samples, and give each one's reasons to drop it."""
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
    sfreq = raw.info["sfreq"]
    starts, stops = (samples + round(t * sfreq) for t in (tmin, tmax))
    if not (inside := (starts >= raw.first_samp) & (stops <= raw.last_samp)).any():
        times = (samples[[0, -1]] - raw.first_samp) / sfreq
        raise ValueError(
            f"No trial lies within the recording's {raw.times[-1]:g} s: the events from "
            f"the {source} are at {times[0]:g} to {times[1]:g} s. Check --tmin and "
            "--tmax, and whether the data were cropped or resampled without the events."
        )
    table = np.column_stack([samples, 0 * samples, 0 * samples + codes])[inside]
    # MNE projects only good channels. A mastoid that is left out of the test must be
    # projected with the others, or it could not serve as their reference.
    left_out = list(raw.info["bads"])
    raw.info["bads"] = [name for name in left_out if name not in reference]
    with explaining(path), quiet("All epochs were dropped", "outside the data range"):
        epochs = mne.Epochs(raw, table, None, tmin, tmax, None, preload=True)
    raw.info["bads"] = epochs.info["bads"] = left_out
    drop_joined(epochs, raw.annotations)
    logs = iter(epochs.drop_log)
    return epochs, [next(logs) if is_in else (OUTSIDE,) for is_in in inside]
