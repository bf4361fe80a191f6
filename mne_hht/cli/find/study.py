"""A checked study and its question, as `plan_search` takes them."""

from argparse import Namespace
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ..._utils.messages import list_some, log_level, warn
from ...effects import Member, Question, Search, plan_search
from ...study.channels import parse_pairs
from ...study.checking import check_study
from ...study.columns import FILE_COLUMN
from ...study.events import quote
from ...study.listing import Run
from ...study.request import TrialRequest
from ...study.subjects import Subject, load_subject
from .labels import label_conditions

# Blocks that keep a smaller share of the information cost as much as half of the trials.
_LEAST_WITHIN = 0.5


class Study(NamedTuple):
    """The subjects, and a question whose conditions are their labels."""

    subjects: list[Subject]
    epochs: Any  # of a lone subject; several are read again when they are needed
    asked: TrialRequest
    labels: dict[str, str]
    question: Question

    @classmethod
    def check(
        cls, runs: list[Run], problems: list[str], question: Question, args: Namespace
    ) -> "Study":
        """Read every file, and name the conditions and channels as they then are."""
        asked = TrialRequest.of(args)
        subjects, epochs = check_study(runs, asked, problems)
        cuts = [cut for subject in subjects for cut in subject.cuts]
        names = {name for cut in cuts for name in cut.kinds}
        labels = label_conditions(args.conditions, names, args.labels)
        picks = dict.fromkeys(pick for cut in cuts for pick in cut.channels.picks or ())
        question = replace(
            question,
            conditions=list(labels.values()) or None,
            picks=list(picks) or None,
            indices=_indices(args.pairs, subjects),
        )
        if epochs is not None:
            epochs.event_id = _relabel(epochs.event_id, labels)
        study = cls(
            subjects=subjects,
            epochs=epochs,
            asked=asked,
            labels=labels,
            question=question,
        )
        return study._within_runs()

    def _within_runs(self) -> "Study":
        """Make the runs blocks, if every subject's term can be tested within them."""
        if all(len(subject.runs) < 2 for subject in self.subjects):
            return self
        blocked = self._replace(question=replace(self.question, blocks=FILE_COLUMN))
        # The plan that is used is made again, and then says all that is wrong with it.
        try:
            with log_level("error"):
                across = self.plan().term_variances()
                within = blocked.plan().term_variances()
        except (ValueError, KeyError):
            return self
        if not within or within.keys() != across.keys():
            return self
        if sum(across.values()) < _LEAST_WITHIN * sum(within.values()):
            share = sum(across.values()) / sum(within.values())
            warn(
                "Trials are compared within their runs, but the tested term varies mostly "
                f"between runs. The test rests on about {share:.0%} of what the trials "
                "could tell, and may miss even a large effect. Runs that hold only one "
                "condition add nothing to it."
            )
        return blocked

    def plan(self) -> Search:
        """Check the question against the lone subject's trials, or against all subjects."""
        if self.epochs is not None:
            return plan_search(self.epochs, self.question)
        members = [
            Member(
                name=subject.name,
                layout=replace(
                    subject.layout,
                    event_id=_relabel(subject.layout.event_id, self.labels),
                ),
                load=partial(
                    load_subject, subject.runs, self.asked, subject.fingerprint
                ),
                digest=subject.fingerprint.digest,
            )
            for subject in self.subjects
            if subject.layout and subject.fingerprint
        ]
        empty = list_some((quote(s.name) for s in self.subjects if not s.layout), 20)
        if empty:
            if len(members) < 2:
                raise ValueError(f"Only one subject has trials, and not {empty}.")
            warn(f"These subjects have no trial, and are left out: {empty}.")
        return plan_search(members, self.question)


def _relabel(event_id: dict[str, int], labels: dict[str, str]) -> dict[str, int]:
    return {labels.get(name, name): code for name, code in event_id.items()}


def _indices(texts: list[str] | None, subjects: list[Subject]) -> Any:
    """Return the seeds and targets, which may be typed as a file spells them."""
    if not texts or texts == ["all"]:
        return None
    spellings = {old: new for s in subjects for old, new in s.spellings.items()}
    known = [name for s in subjects if s.layout for name in s.layout.ch_names]
    pairs = parse_pairs(texts, list(dict.fromkeys([*known, *spellings])))
    return tuple(
        [spellings.get(name, name) for name in end] for end in zip(*pairs, strict=True)
    )
