"""From one run's file to its trials, each with its condition and its columns."""

from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._mne.annotations import is_join
from .._mne.messages import list_some, quiet, warn
from .._mne.trials import find_joined
from . import events_table
from .channels import STANDARD_MONTAGE, Channels, has_standard_names, prepare_channels
from .columns import FILE_COLUMN, as_level
from .events import NO_EVENTS, Events, quote, warn_of_doubts
from .listing import Run
from .preparation import PADDING, apply_filters, mark_padding, resample
from .reading import read_recording
from .request import Request
from .segments import (
    SEGMENT,
    WHOLE_RECORDING,
    find_faults,
    segment_events,
    segment_recording,
)
from .sidecars import read_with_sidecars
from .trials import OUTSIDE, crop_trials, cut_trials, warn_of_idle_rule
from .triggers import TriggerRule

_REPEATED = "on the sample of the trial before, after --resample"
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
    channels: Channels = field(default_factory=Channels)
    is_in_blocks: bool = False  # whether its segments were cut from events
    is_placed: bool = False  # whether it got standard positions without being asked


def cut_run(run: Run, asked: Request) -> Cut:
    """Read and prepare a file, and cut the trials of those conditions that it has."""
    rule = TriggerRule(asked.min_duration, asked.mask)
    if run.sidecars is None:
        inst, sources = read_recording(run.path, rule)
    else:
        inst, sources = read_with_sidecars(run.path, run.sidecars, rule)
    cut, is_raw = Cut(run), isinstance(inst, mne.io.BaseRaw)
    cut.is_placed = asked.montage is None and has_standard_names(inst.info)
    montage = STANDARD_MONTAGE if cut.is_placed else asked.montage
    # The test names the channels that are left without a position.
    with quiet("DigMontage is only a subset"):
        cut.channels = prepare_channels(inst, asked._replace(montage=montage))
    events, rows = _choose(_offer(inst, sources, run, asked, rule), asked, cut, is_raw)
    if not cut.names:
        return cut
    events = events.take(rows)
    warn_of_idle_rule(rule, events)
    is_unlisted = events.source not in (events_table.SOURCE, WHOLE_RECORDING)
    if is_raw and is_unlisted and run.sidecars and run.sidecars.study_has_events:
        warn(f"The trials come from the {events.source}, and not from events.tsv.")
    if is_raw:
        _cut_raw(inst, events, asked, cut)
    else:
        _cut_epochs(inst, rows, asked, cut)
    is_kept = np.array([not reason for reason in cut.reasons])
    cut.table = events.fields[is_kept].assign(**{FILE_COLUMN: run.name})
    return cut


def _offer(
    inst: Any, sources: list[Events], run: Run, asked: Request, rule: TriggerRule
) -> list[Events]:
    """Return the sources that the trials may come from, in order of preference."""
    sources = [events for events in sources if len(events.samples)]
    wanted = [*asked.conditions, *(asked.events or ())]
    # A trigger may have the number that events.tsv gives to another event. So the table
    # alone counts if it knows of what is asked, unless an option is about the triggers.
    if sources and sources[0].source == events_table.SOURCE and rule == TriggerRule():
        with quiet():
            if any(sources[0].match(name) is not None for name in wanted):
                sources = sources[:1]
    if not asked.segment:
        if not sources:
            raise ValueError(f"{NO_EVENTS} Or cut it into trials with --segment.")
        return sources
    whole = segment_recording(inst, asked.segment)
    if not wanted or (run.condition in asked.conditions and not asked.events):
        return [whole]
    return [whole, *(segment_events(inst, events, asked.segment) for events in sources)]


def _cut_raw(raw: mne.io.BaseRaw, events: Events, asked: Request, cut: Cut) -> None:
    tmin, tmax, reasons = asked.tmin, asked.tmax, [""] * len(cut.names)
    if asked.segment:
        cut.is_in_blocks = events.source != WHOLE_RECORDING
        reasons = find_faults(events, cut.names, asked.segment, raw.info["sfreq"])
    elif None in (tmin, tmax):
        raise ValueError(
            "It holds continuous data. Say with --tmin and --tmax which seconds around "
            "each event make a trial, or cut all of it into trials with --segment. Its "
            f"events are {list_some(map(quote, sorted(events.kinds)), 30)}."
        )
    cut.reasons = reasons
    if not len(rows := np.flatnonzero([not reason for reason in reasons])):
        return
    mark_padding(raw)
    apply_filters(raw, asked)
    samples = resample(raw, events.samples[rows], asked.resample)
    if asked.segment:
        tmin, tmax = (
            0.0,
            (round(asked.segment * raw.info["sfreq"]) - 1) / raw.info["sfreq"],
        )
    is_first = np.r_[True, np.diff(samples) > 0]
    if not is_first.all():
        warn("--resample puts some events on one sample. Only the first is a trial.")
    for row in rows[~is_first]:
        reasons[row] = _REPEATED
    cut.epochs, logs = cut_trials(
        cut.run.path,
        raw,
        samples[is_first],
        events.source,
        tmin,
        tmax,
        cut.channels.reference,
    )
    for row, log in zip(rows[is_first], logs, strict=True):
        if log:
            reasons[row] = _REASONS.get(log[0], log[0])


def _cut_epochs(
    epochs: mne.BaseEpochs, rows: np.ndarray, asked: Request, cut: Cut
) -> None:
    apply_filters(epochs, asked)
    resample(epochs, rows, asked.resample)
    is_joined = find_joined(crop_trials(epochs, asked.tmin, asked.tmax))[rows]
    with quiet():
        cut.epochs = epochs[rows[~is_joined]]
    cut.reasons = [_REASONS["BAD boundary"] if joined else "" for joined in is_joined]


def _choose(
    sources: list[Events], asked: Request, cut: Cut, is_raw: bool
) -> tuple[Events, np.ndarray]:
    """Take the first source that has the most of what is asked, and name its trials.

    Return it, with the run's columns among its fields, and the indices of the trials.
    """
    run, wanted = cut.run, [*asked.conditions, *(asked.events or ())]
    described = [_with_columns(_name_chosen(events, asked), run) for events in sources]
    found = [{c: _marks(events, c) for c in wanted} for events in described]
    best = int(np.argmax([sum(map(any, own.values())) for own in found]))
    events, marks = described[best], found[best]
    cut.kinds = [name for own in described for name in own.kinds]
    cut.found = [name for name in wanted if marks[name].any()]
    cut.offer = "; or ".join(own.describe(own is events) for own in described)
    kinds = {n: m for n, m in sources[best].kinds.items() if not is_join(n)}
    nowhere = np.zeros(len(events.samples), bool)
    is_trial = np.any([nowhere, *(m for m in kinds.values() if m.any())], axis=0)
    if asked.events:
        is_trial &= np.any([marks[name] for name in asked.events], axis=0)
    elif not asked.conditions:
        is_trial &= events.is_named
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
        asked_for = list_some(map(quote, asked.conditions or wanted))
        cut.left_out = f"it has no trial of {asked_for}"
        if asked.conditions and asked.events:
            cut.left_out += f" among the --events {list_some(map(quote, asked.events))}"
        warn(f"It is left out, because {cut.left_out}.")
    return events, np.array([row for row, _ in ordered], int)


def _marks(events: Events, condition: str) -> np.ndarray:
    marks = events.match(condition)
    return np.zeros(len(events.samples), bool) if marks is None else marks


def _name_chosen(events: Events, asked: Request) -> Events:
    """Let the rows without a type that ``--events`` chooses count as any other."""
    if events.is_named.all() or not asked.events:
        return events
    chosen = np.any([_marks(events, name) for name in asked.events], axis=0)
    return replace(events, is_unnamed=~events.is_named & ~chosen)


def _with_columns(events: Events, run: Run) -> Events:
    """Give all events the run's columns, and its condition as one more name."""
    fields = pd.DataFrame(index=range(len(events.samples)))
    if events.fields is not None:
        fields = events.fields.reset_index(drop=True)
    added = []
    for name, value in run.columns.items():
        gives_way = name in events.standard_columns
        if name not in fields or gives_way or fields[name].isna().all():
            fields[name] = np.nan if value is None else value
            added.append(name)
        elif value is not None and set(map(as_level, fields[name])) != {
            as_level(value)
        }:
            warn(
                f"Both the trials and the study have a column {quote(name)}. That of the "
                "trials is used. Rename the study's to use it."
            )
    kinds = events.kinds
    if run.condition:
        fields["condition"] = run.condition
        added.append("condition")
        if "event" not in fields and list(kinds) != [SEGMENT]:
            fields["event"] = np.select([*kinds.values()], [*kinds], "")
            added.append("event")
        if not np.any(kinds.get(run.condition, False)):
            kinds = {run.condition: events.is_named} | {
                name: marks for name, marks in kinds.items() if name != run.condition
            }
    return replace(
        events,
        kinds=kinds,
        fields=fields,
        aliases={
            k: v for k, v in events.aliases.items() if k not in run.study_conditions
        },
        study_columns=tuple(added),
    )
