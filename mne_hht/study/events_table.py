"""The ``events.tsv`` files of a study, read as tables with all their rows and columns."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from .._mne.annotations import is_join
from .._utils.messages import list_some
from .columns import as_number, holds_numbers, to_numbers, type_text, without_decimals
from .events import Events, quote
from .table import read_tsv

SOURCE = "events.tsv"

_STANDARD = ("onset", "duration", "sample", "trial_type", "value")
_UNNAMED = "unnamed"
# What converters write as the type of a row whose meaning stands in its value
_GENERIC_TYPES = ("", "status", "discontinuity", "trigger")
_OTHER_TYPE_COLUMNS = ("type", "event_type")  # of FieldTrip and EEGLAB


@dataclass(frozen=True, eq=False)
class EventsTable:
    """One run's events, typed and named as in the rest of the study."""

    path: Path
    fields: pd.DataFrame  # a row for each event
    names: np.ndarray  # the trial_type, or "type/value" where a run has several values
    codes: np.ndarray  # the value as text, or ""
    is_unnamed: np.ndarray  # whether an event lacks the trial_type that others have
    marks: pd.DataFrame  # the onset, duration and description of BAD spans and joins
    n_timeless: int  # rows that are left out, because they have no onset
    boundary_types: list[str]  # of the rows that only their value makes a join
    study_kinds: Collection[tuple[str, str]]  # the names and codes of all runs

    def to_events(self, samples: np.ndarray) -> Events:
        """Return the events at their samples.

        They know the names and codes of other runs too, so that a condition means the
        same in a run that happens to lack it.
        """
        nowhere = np.zeros(len(samples), bool)
        kinds = dict.fromkeys(sorted({name for name, _ in self.study_kinds}), nowhere)
        kinds |= {name: self.names == name for name in set(self.names)}
        aliases: dict[str, np.ndarray] = {}
        present = set(zip(self.names, self.codes, strict=True))
        for name, code in sorted(self.study_kinds):
            rows = nowhere
            if (name, code) in present:
                rows = kinds[name] & (self.codes == code)
            if code:
                aliases[code] = aliases.get(code, nowhere) | rows
            if code and not f"/{name}".endswith(f"/{code}"):
                aliases[f"{name}/{code}"] = rows
        # A trial_type goes before a value that is spelled like it.
        for name, code in self.study_kinds:
            if name != code:
                aliases.pop(name, None)
        return Events(
            source=SOURCE,
            samples=samples,
            kinds=kinds,
            fields=self.fields,
            ambiguities=_ambiguities(self.study_kinds),
            durations=self.fields["duration"].fillna(0).to_numpy(float),
            aliases=aliases,
            is_unnamed=self.is_unnamed,
            standard_columns=_STANDARD,
        )


def read_events_tables(
    paths: Collection[Path], levels: Mapping[str, Collection[str]], problems: list[str]
) -> dict[Path, EventsTable]:
    """Read the files together, so that each column gets one type and each event one name."""
    texts, marks, n_timeless, boundary_types = {}, {}, {}, {}
    for path in paths:
        try:
            text = _read_text(path)
        except (ValueError, OSError) as error:
            problems.append(str(error))
            continue
        is_timed = np.isfinite(to_numbers(text["onset"]))
        n_timeless[path] = int((~is_timed).sum())
        text = text[is_timed]
        descriptions = _mark_descriptions(text)
        marks[path] = pd.DataFrame(
            {
                "onset": to_numbers(text["onset"]),
                "duration": to_numbers(text["duration"]).fillna(0).clip(lower=0),
                "description": descriptions,
            }
        )[descriptions != ""]
        texts[path] = text[descriptions == ""]
        boundary_types[path] = _types_of_boundaries(text)
    if not texts:
        return {}
    whole = pd.concat(texts.values(), ignore_index=True)
    files = np.repeat(np.arange(len(texts)), [len(text) for text in texts.values()])
    fields = pd.DataFrame(
        {name: _typed(whole[name], levels.get(name, ())) for name in whole}
    )
    names, codes, is_unnamed = _name_events(whole, files)
    study_kinds = frozenset(zip(names, codes, strict=True))
    return {
        path: EventsTable(
            path=path,
            fields=fields[files == index].reset_index(drop=True),
            names=names[files == index],
            codes=codes[files == index],
            is_unnamed=is_unnamed[files == index],
            marks=marks[path],
            n_timeless=n_timeless[path],
            boundary_types=boundary_types[path],
            study_kinds=study_kinds,
        )
        for index, path in enumerate(texts)
    }


def _read_text(path: Path) -> pd.DataFrame:
    text = read_tsv(path)
    if "onset" not in text and len(text):
        raise ValueError(
            f"{path} has no column 'onset' between tabs. Its header has "
            f"{list_some(map(quote, text))}."
        )
    for name in ("onset", "duration"):
        if name not in text:
            text[name] = pd.Series(None, text.index, object)
        given = text[name].dropna()
        if not holds_numbers(given):
            row = next(row for row in given.index if not holds_numbers(given[[row]]))
            raise ValueError(
                f"{path}, row {row}: the {name} {quote(given[row])} is no number. Write "
                "it in seconds, or n/a."
            )
    if "stim_type" in text and "trial_type" not in text:  # its name in early datasets
        text["trial_type"] = text["stim_type"]
    return text


def _typed(cells: pd.Series, levels: Collection[str]) -> pd.Series:
    # These hold names and codes, even if they are digits.
    if cells.name in ("trial_type", "value"):
        return cells.map(without_decimals, na_action="ignore").astype(object)
    return type_text(cells, levels)


def _words(text: pd.DataFrame, column: str) -> list[str]:
    """Return a column's cells, with "" for those that are missing."""
    cells = text[column] if column in text else [None] * len(text)
    return [without_decimals(cell) if isinstance(cell, str) else "" for cell in cells]


def _mark_descriptions(text: pd.DataFrame) -> pd.Series:
    """Return the annotation of each row that is a BAD span or a join, and else ""."""
    columns = ("trial_type", "value", *_OTHER_TYPE_COLUMNS)
    rows = zip(*(_words(text, column) for column in columns), strict=True)
    return pd.Series([_mark_description(*row) for row in rows], text.index, object)


def _mark_description(trial_type: str, value: str, *other_types: str) -> str:
    is_generic = trial_type.casefold() in _GENERIC_TYPES
    words = [value if is_generic else trial_type]
    # Elsewhere only clear marks count: a feedback may be "bad", and -99 a missing answer.
    # Beside a real trial_type, a column such as event_type is a factor of the design.
    for cell in (trial_type, value, *(other_types if is_generic else ())):
        word = cell.removeprefix("Comment/")  # from a file that MNE exported
        if word.startswith("BAD_") or (word != "-99" and is_join(word)):
            words.append(word)
    for word in words:
        if word.lower().startswith(("bad", "edge")):
            return word
    if trial_type.casefold() == "discontinuity" or any(map(is_join, words)):
        return "boundary"  # as in EEGLAB, whose duration is that of what was cut out
    return ""


def _types_of_boundaries(text: pd.DataFrame) -> list[str]:
    """Return the type of each row whose value "boundary" may also be a condition."""
    rows = zip(_words(text, "trial_type"), _words(text, "value"), strict=True)
    return [
        trial_type
        for trial_type, value in rows
        if value.casefold() == "boundary"
        and trial_type.casefold() not in _GENERIC_TYPES
        and not _mark_description(trial_type, "")
    ]


def _name_events(
    whole: pd.DataFrame, files: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each event's name and code, and whether it lacks a type."""
    types = np.array(_words(whole, "trial_type"), object)
    codes = np.array(_words(whole, "value"), object)
    # A file without any trial_type is named by its values, and one without those not at all.
    has_types = np.isin(files, files[types != ""])
    has_codes = np.isin(files, files[codes != ""])
    is_unnamed = np.where(has_types, types == "", has_codes & (codes == ""))
    # MNE-BIDS numbers each file's types anew, so only values within one file tell kinds.
    kinds = set(zip(files, types, codes, strict=True))
    n_codes = Counter((file, trial_type) for file, trial_type, _ in kinds)
    with_kinds = {trial_type for (_, trial_type), n in n_codes.items() if n > 1}
    names = []
    for trial_type, code, unnamed in zip(types, codes, is_unnamed, strict=True):
        if unnamed or not (trial_type or code):
            names.append(_UNNAMED)
        elif trial_type and trial_type in with_kinds:
            names.append(f"{trial_type}/{code or 'na'}")
        else:
            names.append(trial_type or code)
    return np.array(names, object), codes, is_unnamed


def _ambiguities(kinds: Collection[tuple[str, str]]) -> dict[str, list[str]]:
    """Return the warnings for each value that may not choose what a user means by it."""
    messages: dict[str, list[str]] = {}
    for code, consequence in _ambiguous_values(kinds):
        messages.setdefault(code, []).append(
            f"{quote(code)} is taken as a value of events.tsv, {consequence}"
        )
    return messages


def _ambiguous_values(kinds: Collection[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    n_codes = Counter(name for name, _ in kinds)
    holders: dict[str, list[str]] = {}
    tagged: dict[str, set[str]] = {}
    for name, code in sorted(kinds):
        holders.setdefault(code, []).append(name)
        for tag in set(name.split("/")) - {code}:
            tagged.setdefault(tag, set()).add(name)
    for code, names in holders.items():
        if not code or code in n_codes:
            continue
        listed = list_some(map(quote, names))
        if code in tagged:
            others = list_some(map(quote, sorted(tagged[code])))
            yield (
                code,
                f"and not as a tag of {others}. To get those, name them in full.",
            )
        if len(names) > 1 and any(n_codes[name] > 1 for name in names):
            yield (
                code,
                f"but the runs number their events differently, so it mixes {listed}. "
                "Choose the events by name.",
            )
        elif any(np.isfinite(as_number(name)) for name in names):
            yield code, f"so it chooses the trial_type {listed}."
