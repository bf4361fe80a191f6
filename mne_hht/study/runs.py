"""From one run's file to its trials, each with its condition and its columns."""

from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._mne.annotations import is_join
from .._mne.messages import list_some, quiet, warn
from .._mne.trials import find_joined
from . import bids
from .channels import STANDARD_MONTAGE, has_standard_names, prepare_channels, respell
from .events import NO_EVENTS, Events, quote, warn_of_doubts
from .listing import Run
from .preparation import PADDING, apply_filters, mark_padding, resample
from .reading import read_recording
from .request import Request
from .trials import OUTSIDE, crop_trials, cut_trials, warn_of_idle_rule
from .triggers import TriggerRule

SEGMENT = "segment"
_REASONS = {
    PADDING: "flat padding",
    OUTSIDE: "outside the recording",
    "BAD boundary": "a pause or join",
}


@dataclass
class Cut:
    """What a run gave. The lists have an item for each trial that was asked for."""

    run: Run
    epochs: Any = None  # those that have no reason against them
    table: Any = None  # the columns of those
    names: list[str] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)  # empty for a trial that is kept
    kinds: list[str] = field(default_factory=list)  # the names that its events have
    offer: str = ""  # those in words, for a message
    found: list[str] = field(default_factory=list)  # of the names that were asked for
    left_out: str = ""  # why the whole run is
    spellings: dict[str, str] = field(default_factory=dict)  # of renamed channels
    picks: list[str] | None = None
    is_placed: bool = False  # whether it got standard positions without being asked


def cut_run(run: Run, asked: Request) -> Cut:
    """Read and prepare a file, and cut the trials of those conditions that it has."""
    rule = TriggerRule(asked.min_duration, asked.mask)
    if (root := bids.root_of(run.path)) and run.path.exists():
        inst, sources = bids.read_bids(run.path, root, rule)
    else:
        inst, sources = read_recording(run.path, rule)
    cut, is_raw = Cut(run), isinstance(inst, mne.io.BaseRaw)
    _prepare_channels(inst, asked, cut)
    if asked.segment:
        sources = [_segments(inst, asked.segment)]
    elif not (sources := [events for events in sources if len(events.samples)]):
        raise ValueError(f"{NO_EVENTS} Or cut it into trials with --segment.")
    events, rows = _choose(sources, asked, cut, is_raw)
    if not len(rows):
        return cut
    warn_of_idle_rule(rule, events)
    if is_raw and not asked.segment and None in (asked.tmin, asked.tmax):
        raise ValueError(
            "It holds continuous data. Say with --tmin and --tmax which seconds around "
            "each event make a trial, or cut all of it into trials with --segment. Its "
            f"events are {list_some(map(quote, sorted(events.kinds)), 30)}."
        )
    if is_raw:
        mark_padding(inst)
    apply_filters(inst, asked)
    samples = resample(inst, events.samples[rows], asked.resample)
    if is_raw:
        span = asked.tmin, asked.tmax
        if asked.segment:
            span = (
                0.0,
                (round(asked.segment * inst.info["sfreq"]) - 1) / inst.info["sfreq"],
            )
        cut.epochs, logs = cut_trials(run.path, inst, samples, events.source, *span)
    else:
        joined = find_joined(crop_trials(inst, asked.tmin, asked.tmax))[rows]
        logs = [("BAD boundary",) * int(is_joined) for is_joined in joined]
        with quiet():
            cut.epochs = inst[rows[~joined]]
    cut.reasons = [_REASONS.get(log[0], log[0]) if log else "" for log in logs]
    cut.table = events.fields.iloc[rows[[not log for log in logs]]]
    return cut


def _prepare_channels(inst: Any, asked: Request, cut: Cut) -> None:
    in_file = list(inst.ch_names)
    cut.is_placed = asked.montage is None and has_standard_names(inst.info)
    montage = STANDARD_MONTAGE if cut.is_placed else asked.montage
    # The test names the channels that are left without a position.
    with quiet("DigMontage is only a subset"):
        cut.picks = prepare_channels(inst, asked._replace(montage=montage))
    pairs = zip(in_file, inst.ch_names, strict=True)
    cut.spellings = {old: new for old, new in pairs if old != new}
    cut.picks = cut.picks and respell(cut.picks, cut.spellings)


def _segments(raw: Any, seconds: float) -> Events:
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError("It holds epochs already. Leave --segment out.")
    step = seconds * raw.info["sfreq"]
    if not 2 <= step <= raw.n_times:
        raise ValueError(
            f"--segment {seconds:g} does not fit the recording's "
            f"{raw.n_times / raw.info['sfreq']:g} s. It is a length in seconds."
        )
    starts = raw.first_samp + np.arange(raw.n_times // round(step)) * round(step)
    return Events.named("segments", starts, [SEGMENT] * len(starts))


def _choose(
    sources: list[Events], asked: Request, cut: Cut, is_raw: bool
) -> tuple[Events, np.ndarray]:
    """Take the first source that has the most of what is asked, and name its trials.

    Return it, with the run's columns among its fields, and the indices of the trials.
    """
    run, wanted = cut.run, [*asked.conditions, *(asked.events or ())]
    described = [_with_columns(events, run) for events in sources]
    found = [{c: _marks(events, c) for c in wanted} for events in described]
    best = int(np.argmax([sum(map(any, own.values())) for own in found]))
    events, marks = described[best], found[best]
    cut.kinds = [name for own in described for name in own.kinds]
    cut.found = [name for name in wanted if marks[name].any()]
    cut.offer = "; or ".join(own.describe(own is events) for own in described)
    kinds = {n: m for n, m in sources[best].kinds.items() if not is_join(n)}
    starts = (
        [marks[name] for name in asked.events] if asked.events else [*kinds.values()]
    )
    is_trial = np.any([np.zeros(len(events.samples), bool), *starts], axis=0)
    if asked.conditions:
        kinds = {name: marks[name] for name in asked.conditions}
    elif run.condition:
        kinds = {run.condition: is_trial}
    places = events.samples if is_raw else np.arange(len(is_trial))
    trials: dict[int, tuple[int, str]] = {}
    for name, own in kinds.items():
        for row in np.flatnonzero(own & is_trial).tolist():
            if (other := trials.setdefault(places[row], (row, name))[1]) != name:
                raise ValueError(
                    f"{quote(other)} and {quote(name)} overlap, first at sample "
                    f"{events.samples[row]}. Each trial may belong to only one condition, "
                    "so choose others with --conditions or --events."
                )
    ordered = [trials[place] for place in sorted(trials)]
    cut.names = [name for _, name in ordered]
    warn_of_doubts(events, wanted or list(kinds))
    if not ordered and run.condition and asked.conditions and is_trial.any():
        cut.left_out = f"its condition is {quote(run.condition)}"
    elif not ordered:
        cut.left_out = f"it has no trial of {list_some(map(quote, wanted))}"
        warn(f"It is left out, because {cut.left_out}.")
    return events, np.array([row for row, _ in ordered], int)


def _marks(events: Events, condition: str) -> np.ndarray:
    marks = events.match(condition)
    return np.zeros(len(events.samples), bool) if marks is None else marks


def _with_columns(events: Events, run: Run) -> Events:
    """Give all events the run's columns, and its condition as one more name."""
    fields = pd.DataFrame(index=range(len(events.samples)))
    if events.fields is not None:
        fields = events.fields.reset_index(drop=True)
    for name, value in run.columns.items():
        if name not in fields:
            fields[name] = np.nan if value is None else value
        elif (fields[name] != value).any() and value is not None:
            warn(
                f"Both the trials and the study have a column {quote(name)}. That of the "
                "trials is used. Rename the study's to use it."
            )
    kinds = events.kinds
    if run.condition:
        fields["condition"] = run.condition
        if "event" not in fields and list(kinds) != [SEGMENT]:
            fields["event"] = np.select([*kinds.values()], [*kinds], "")
        kinds = {run.condition: np.ones(len(fields), bool)} | kinds
    return replace(events, kinds=kinds, fields=fields)
