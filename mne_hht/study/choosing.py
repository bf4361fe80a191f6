"""Choose the source of a run's events, and among them the trials of each condition."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._mne.annotations import is_join
from .._utils.messages import list_some, quiet, warn
from . import events_table
from .columns import as_level
from .cuts import Cut
from .events import NO_EVENTS, Events, quote, warn_of_ambiguities
from .listing import Run
from .request import TrialRequest
from .segments import SEGMENT, segment_events, segment_recording
from .triggers import TriggerRule


class ChosenTrials(NamedTuple):
    """The events of one source that start a trial."""

    events: Events  # all of that source
    rows: np.ndarray  # the trials' indices among them, in the order of the recording
    names: list[str]  # each trial's condition


def offer_sources(
    inst: Any, sources: list[Events], run: Run, asked: TrialRequest
) -> list[Events]:
    """Return the sources that the trials may come from, in order of preference."""
    sources = [events for events in sources if len(events.samples)]
    wanted = [*asked.conditions, *(asked.events or ())]
    # A trigger may have the number that events.tsv gives to another event. So the table
    # alone counts if it knows of what is asked, unless an option is about the triggers.
    has_table = bool(sources) and sources[0].source == events_table.SOURCE
    if has_table and asked.trigger_rule == TriggerRule():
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


def choose_trials(
    sources: list[Events], asked: TrialRequest, cut: Cut, is_raw: bool
) -> ChosenTrials:
    """Take the first source that has the most of what is asked, and name its trials.

    The events get the run's columns among their fields. ``cut`` is told what the sources
    offer, and why the run is left out if it has no trial.
    """
    run = cut.run
    wanted = [*asked.conditions, *(asked.events or ())]
    described = [_with_columns(_name_chosen(events, asked), run) for events in sources]
    found = [{c: _marks(events, c) for c in wanted} for events in described]
    best = int(np.argmax([sum(map(any, marks.values())) for marks in found]))
    events, marks = described[best], found[best]
    cut.kinds = [name for source in described for name in source.kinds]
    cut.found = [name for name in wanted if marks[name].any()]
    cut.offer = "; or ".join(source.describe(source is events) for source in described)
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
    for name, has_name in kinds.items():
        for row in np.flatnonzero(has_name & is_trial).tolist():
            if (other := trials.setdefault(places[row], (row, name))[1]) != name:
                raise ValueError(
                    f"{quote(other)} and {quote(name)} overlap, first at sample "
                    f"{events.samples[row]}. Each trial may belong to only one condition, "
                    "so choose others with --conditions or --events."
                )
    ordered = [trials[place] for place in sorted(trials)]
    warn_of_ambiguities(events, wanted or list(kinds))
    if not ordered and run.condition and asked.conditions and is_trial.any():
        cut.left_out = f"its condition is {quote(run.condition)}"
    elif not ordered:
        asked_for = list_some(map(quote, asked.conditions or wanted))
        cut.left_out = f"it has no trial of {asked_for}"
        if asked.conditions and asked.events:
            cut.left_out += f" among the --events {list_some(map(quote, asked.events))}"
        warn(f"It is left out, because {cut.left_out}.")
    rows = np.array([row for row, _ in ordered], int)
    return ChosenTrials(events, rows, [name for _, name in ordered])


def _marks(events: Events, condition: str) -> np.ndarray:
    marks = events.match(condition)
    return np.zeros(len(events.samples), bool) if marks is None else marks


def _name_chosen(events: Events, asked: TrialRequest) -> Events:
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
        elif (
            value is not None and (fields[name].map(as_level) != as_level(value)).any()
        ):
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
            others = {name: kinds[name] for name in kinds if name != run.condition}
            kinds = {run.condition: events.is_named} | others
    # A table's condition "1" is not the code 1, in this file or in another.
    codes = [code for code in events.aliases if code not in run.study_conditions]
    return replace(
        events,
        kinds=kinds,
        fields=fields,
        aliases={code: events.aliases[code] for code in codes},
        study_columns=tuple(added),
    )
