"""A file's events, and which of them a condition means."""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._utils.messages import list_some, logger, quiet, warn
from .queries import run_query
from .triggers import TriggerRule, find_triggers, held_for

NO_EVENTS = (
    "There are no events: no annotations, no triggers in a stim channel, and no "
    "-eve.fif file of the same name. Mark the trials in one of these ways."
)


@dataclass(frozen=True)
class Events:
    """The events of one source, such as the annotations or a stim channel."""

    source: str  # for messages
    samples: np.ndarray
    kinds: dict[str, np.ndarray]  # for each name, which events have it
    fields: Any = None  # a DataFrame with a row for each event
    # The warnings to give if a name is asked for that could be read in two ways
    ambiguities: dict[str, list[str]] = field(default_factory=dict)
    durations: np.ndarray | None = None  # in seconds
    aliases: dict[str, np.ndarray] = field(default_factory=dict)  # such as codes
    # Rows of a table that have no type. They are trials only if they are asked for.
    is_unnamed: np.ndarray | None = None
    # Columns that all events of this format have, and that give way to a study's.
    standard_columns: tuple[str, ...] = ()
    study_columns: tuple[str, ...] = ()  # those that are of the whole file

    @classmethod
    def named(
        cls, source: str, samples: Any, names: Any, fields: Any = None
    ) -> "Events":
        """Make events from the name, or the code, of each."""
        names = np.asarray(names)
        kinds = {str(name): names == name for name in np.unique(names)}
        return cls(
            source=source, samples=np.asarray(samples, int), kinds=kinds, fields=fields
        )

    @classmethod
    def of_epochs(cls, epochs: mne.BaseEpochs) -> "Events":
        """Return an event for each epoch."""
        codes = epochs.events[:, 2]
        kinds = {name: codes == code for name, code in epochs.event_id.items()}
        return cls(
            source="epochs",
            samples=epochs.events[:, 0],
            kinds=kinds,
            fields=epochs.metadata,
        )

    @property
    def is_named(self) -> np.ndarray:
        """Whether each event has a type."""
        if self.is_unnamed is None:
            return np.ones(len(self.samples), bool)
        return ~self.is_unnamed

    def take(self, rows: np.ndarray) -> "Events":
        """Return the events with those indices, which may repeat."""
        fields = self.fields
        return replace(
            self,
            samples=self.samples[rows],
            kinds={name: marks[rows] for name, marks in self.kinds.items()},
            fields=None if fields is None else fields.iloc[rows].reset_index(drop=True),
            durations=None if self.durations is None else self.durations[rows],
            aliases={name: marks[rows] for name, marks in self.aliases.items()},
            is_unnamed=~self.is_named[rows],
        )

    def match(self, condition: str) -> np.ndarray | None:
        """Mark the events with that name or code, else with those tags, else of that query."""
        for spell in (str, _plain):
            wanted = spell(condition)
            exact = [name for name in self.kinds if spell(name) == wanted]
            codes = [name for name in self.aliases if spell(name) == wanted]
            if codes:
                return np.any([self.aliases[name] for name in codes], axis=0)
            tags = set(wanted.split("/"))
            tagged = [n for n in self.kinds if tags <= set(spell(n).split("/"))]
            others = [name for name in tagged if name not in exact]
            if exact and others:
                logger.info(
                    f"{quote(condition)} is an event's name, so it does not include "
                    f"{list_some(map(quote, others))}"
                )
            if names := exact or tagged:
                return np.any([self.kinds[name] for name in names], axis=0)
        return None if self.fields is None else self._query(condition)

    def describe(self, with_fields: bool) -> str:
        """List the names with their counts, and the fields."""
        counts = {name: marks.sum() for name, marks in self.kinds.items()}
        names = (f"{quote(name)} ({n})" for name, n in counts.items() if n)
        text = f"{list_some(names, 100)} from the {self.source}"
        codes = [name for name, marks in self.aliases.items() if marks.any()]
        if codes := [code for code in codes if "/" not in code and code not in counts]:
            text += f", or the values {list_some(map(quote, codes), 30)}"
        if with_fields and self.fields is not None and len(self.fields.columns):
            text += f", or a query on {list_some(self.fields.columns, 30)}"
        return text

    def _query(self, condition: str) -> np.ndarray | None:
        """Mark the rows that fit; one without a type must have a value that was asked."""
        if (answer := run_query(condition, self.fields)) is None:
            return None
        marks, columns = answer
        of_events = [name for name in columns if name not in self.study_columns]
        has_value = self.fields[of_events].notna().any(axis=1).to_numpy(bool)
        return marks & (self.is_named | has_value)


def quote(name: str) -> str:
    """Quote a name as it can be typed; ``repr`` would escape some characters."""
    return f'"{name}"' if "'" in name else f"'{name}'"


def warn_of_ambiguities(events: Events, conditions: list[str]) -> None:
    """Warn where the codes of some conditions could be read in two ways."""
    messages = [
        message
        for condition in conditions
        for message in events.ambiguities.get(_plain(condition), ())
    ]
    for message in dict.fromkeys(messages):
        warn(message)


def warn_of_idle_rule(rule: TriggerRule, events: Events) -> None:
    """Warn of options for a stim channel if the events come from elsewhere."""
    if rule != TriggerRule() and not events.source.startswith("channel "):
        warn(
            "--min-duration and --mask apply to a stim channel, and change nothing "
            f"here: the conditions come from the {events.source}."
        )


def events_of_annotations(raw: mne.io.BaseRaw) -> list[Events]:
    """Return the annotations that are no BAD spans or edges, if there are any."""
    notes = raw.annotations
    kept = [not name.lower().startswith(("bad", "edge")) for name in notes.description]
    if not any(kept):
        return []
    notes = notes[np.flatnonzero(kept)]
    names = [str(name) for name in notes.description]
    codes = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    with quiet():
        table, _ = mne.events_from_annotations(raw, codes, regexp=None)
    fields = pd.DataFrame([dict(extras) for extras in notes.extras], range(len(names)))
    events = Events.named("annotations", table[:, 0], names, fields)
    if notes.duration.any() and "duration" not in fields:
        fields["duration"] = notes.duration
        events = replace(events, standard_columns=("duration",))
    return [replace(events, durations=notes.duration)]


def events_of_stims(raw: mne.io.BaseRaw, rule: TriggerRule) -> list[Events]:
    """Return the events of each stim channel; one lasts while its code is held."""
    stims = [raw.ch_names[i] for i in mne.pick_types(raw.info, stim=True, exclude=())]
    sfreq = raw.info["sfreq"]
    sources = []
    # Neuromag sums its lines in one channel.
    sums = [name for name in ("STI101", "STI 014") if name in stims]
    if sums:
        stims = sums[:1]
    for name in stims:
        values = raw.get_data([raw.ch_names.index(name)])[0]
        samples, codes, ambiguities = find_triggers(values, name, sfreq, rule)
        by_code: dict[str, list[str]] = {}
        for code, text in ambiguities:
            by_code.setdefault(str(code), []).append(f"The channel {name} {text}")
        triggers = Events.named(f"channel {name}", raw.first_samp + samples, codes)
        durations = held_for(values, name, rule, samples) / sfreq
        sources.append(replace(triggers, ambiguities=by_code, durations=durations))
    return sources


def _plain(name: str) -> str:
    """Spell a name without runs of spaces, accents' coding, or a whole number's ".0"."""
    name = re.sub(r"(?<![^/])(-?\d+)\.0+(?![^/])", r"\1", name)
    return " ".join(unicodedata.normalize("NFC", name).split())
