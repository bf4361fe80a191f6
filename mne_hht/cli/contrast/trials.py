"""The trials of two conditions in one file, by the steps that `mne_hht.study` lists.

``contrast`` keeps the results of its release, so it differs from ``find`` in these ways:

- Both conditions must be in one source of events, which is checked before the channels.
- It reads no BIDS sidecars, and gives positions only with ``--montage``.
- It keeps trials that touch flat padding.
- It warns of dropped trials, since its report has no table of them.
- A subject's conditions are cut to equal numbers of trials.
"""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from ..._mne.layout import Layout
from ..._mne.signals import Signals
from ..._utils.messages import list_some, quiet, warn
from ...design.conditions import spread_evenly
from ...imf.screening import screen
from ...sift.scale import is_flat
from ...study.channels import prepare_channels, set_reference
from ...study.choosing import ChosenTrials
from ...study.cutting import OUTSIDE, DropLog, cut_trials
from ...study.events import (
    NO_EVENTS,
    Events,
    quote,
    warn_of_ambiguities,
    warn_of_idle_rule,
)
from ...study.reading import read_recording
from ...study.request import TrialRequest


@dataclass(frozen=True)
class TwoConditions:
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

    def flat_channels(self) -> list[str]:
        """Return the channels that have neither power nor phase in one condition."""
        names = self.layout.ch_names
        data = Signals(self.epochs, names).read(slice(None))
        flat = is_flat(data.min(axis=2), data.max(axis=2))
        first, second = (flat[members].all(axis=0) for members in self.conditions)
        return [names[index] for index in np.flatnonzero(first | second)]


def read_trials(
    path: Path, asked: TrialRequest, equalize: bool = False
) -> TwoConditions:
    """Read and check a file; of continuous data, only the trials are loaded."""
    inst, sources = read_recording(path, asked.trigger_rule)
    is_raw = isinstance(inst, mne.io.BaseRaw)
    events, marks = _source_with_both(sources, asked.conditions)
    warn_of_idle_rule(asked.trigger_rule, events)
    channels = prepare_channels(inst, asked)
    chosen = _choose_trials(events, marks, asked.conditions, is_raw)
    epochs, drop_log = cut_trials(
        inst, path, chosen, asked, reference=channels.reference, drop_padding=False
    )
    _warn_of_dropped(drop_log, is_raw)
    if channels.reference:
        set_reference(epochs, channels.reference)

    names = [name for name, log in zip(chosen.names, drop_log, strict=True) if not log]
    _require_two_of_each(names, asked.conditions)
    in_first = np.array([name == asked.conditions[0] for name in names])
    if equalize:
        in_first = _equalize(epochs, in_first)
    signals = Signals(epochs, channels.picks)
    screen(signals, signals.layout.ch_names)
    return TwoConditions(epochs, in_first, signals.layout)


def _source_with_both(
    sources: list[Events], conditions: list[str]
) -> tuple[Events, np.ndarray]:
    """Return the first source that has both conditions, and a row of marks for each."""
    ambiguities = [
        message
        for events in sources
        for condition in conditions
        for message in events.ambiguities.get(condition, ())
    ]
    sources = [events for events in sources if len(events.samples)]
    if not sources:
        raise ValueError(NO_EVENTS)
    known = set()
    for events in sources:
        marks = {c: m for c in conditions if (m := events.match(c)) is not None}
        if len(marks) == len(set(conditions)):
            warn_of_ambiguities(events, conditions)
            return events, np.array([marks[condition] for condition in conditions])
        known |= set(marks)
    unknown = [quote(condition) for condition in conditions if condition not in known]
    problem = f"Unknown condition {unknown[0]}" if unknown else "No source has both"
    offers = (
        events.describe(events is sources[0] or events.fields is not sources[0].fields)
        for events in sources
    )
    raise ValueError(
        f"{problem}. Use one of {'; or '.join(offers)}."
        + "".join(f" {message}" for message in dict.fromkeys(ambiguities))
    )


def _choose_trials(
    events: Events, marks: np.ndarray, conditions: list[str], is_raw: bool
) -> ChosenTrials:
    """Take each marked epoch, or each sample with a marked event, as one trial."""
    places = events.samples if is_raw else np.arange(len(events.samples))
    shared = np.intersect1d(places[marks[0]], places[marks[1]])
    if len(shared):
        where = "at samples" if is_raw else "in epochs"
        raise ValueError(
            f"Conditions {' and '.join(map(quote, conditions))} overlap {where} "
            f"{list_some(shared)}. Each trial may belong to only one."
        )
    marked = np.flatnonzero(marks.any(axis=0))
    if is_raw and not len(marked):
        raise ValueError("Both conditions are empty: no event fits their queries.")
    rows = marked[np.unique(places[marked], return_index=True)[1]]
    first, second = conditions
    names = [first if marks[0, row] else second for row in rows]
    return ChosenTrials(events, rows, names)


def _warn_of_dropped(drop_log: DropLog, is_raw: bool) -> None:
    n_dropped = sum(map(bool, drop_log))
    if not n_dropped:
        return
    cause = "span a pause or a join in the recording"
    if is_raw:
        reasons = sorted({reason for log in drop_log for reason in log} - {OUTSIDE})
        if n_outside := drop_log.count((OUTSIDE,)):
            reasons.append(f"{n_outside} outside")
        cause = (
            "touch a bad span, span a pause or run off the recording "
            f"({list_some(reasons)})"
        )
    warn(f"{n_dropped} of {len(drop_log)} trials are left out, because they {cause}.")


def _require_two_of_each(names: list[str], conditions: list[str]) -> None:
    for condition in conditions:
        if (count := names.count(condition)) < 2:
            fault = "has only one epoch" if count else "is empty"
            raise ValueError(
                f"Condition {quote(condition)} {fault}, and a contrast needs at least two "
                "epochs in each."
            )


def _equalize(epochs: mne.BaseEpochs, in_first: np.ndarray) -> np.ndarray:
    """Thin out the larger condition evenly, in place; return ``in_first`` of the rest."""
    conditions = [np.flatnonzero(in_first), np.flatnonzero(~in_first)]
    n_fewest = min(map(len, conditions))
    is_kept = np.zeros(len(in_first), bool)
    for members in conditions:
        is_kept[spread_evenly(members, n_fewest)] = True
    with quiet():
        epochs.drop(~is_kept)
    return in_first[is_kept]
