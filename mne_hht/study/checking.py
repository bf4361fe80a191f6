"""Read a whole study once, one subject at a time, and list all that is wrong with it."""

from collections.abc import Iterator
from typing import Any

from .._utils.messages import list_some, quiet, track, warn
from ..validation.twins import find_twins
from .columns import type_alike
from .events import quote
from .listing import Run
from .problems import ProblemsError, merge
from .request import TrialRequest
from .subjects import Subject, count_trials, read_subject


def check_study(
    runs: list[Run], asked: TrialRequest, problems: list[str]
) -> tuple[list[Subject], Any]:
    """Return the subjects and, if there is only one, the Epochs.

    ``problems`` are those that are known already; they are raised with the new ones.
    """
    people: dict[str, list[Run]] = {}
    for run in runs:
        people.setdefault(run.subject, []).append(run)
    subjects = []
    epochs = None
    for subject_runs in track(people.values(), len(people), "Checking the files"):
        subject, epochs = read_subject(subject_runs, asked)
        subjects.append(subject)
        if len(people) > 1:
            epochs = None  # so that only one subject's data are in memory
    problems = [*problems, *_merged(subjects, "problems"), *_repeats(subjects)]
    if not problems:  # or a condition may be in a file that could not be read
        problems += _unknown_names(subjects, asked)
    if problems:
        raise ProblemsError(*problems)
    layouts = [subject.layout for subject in subjects if subject.layout]
    type_alike([layout.metadata for layout in layouts], asked.formula)
    if epochs is not None:
        with quiet():
            epochs.metadata = layouts[0].metadata
    for message in _merged(subjects, "warnings"):
        warn(message)
    if thinned := [s.name for s in subjects if _has_lost_most(s)]:
        warn(
            f"Most trials of a condition are left out in {list_some(thinned, 20)}. "
            "--dry-run says why."
        )
    return subjects, epochs


def _merged(subjects: list[Subject], kind: str) -> list[str]:
    files = {r.name: getattr(s, kind).get(r.name, ()) for s in subjects for r in s.runs}
    whole = {s.name: getattr(s, kind).get("", ()) for s in subjects}
    return merge(files, "file") + merge(whole, "subject")


def _repeats(subjects: list[Subject]) -> Iterator[str]:
    for subject in subjects:
        if len({run.path for run in subject.runs}) < len(subject.runs):
            yield f"A file of {subject.name} is given twice. Give each once."
    digests = (run for subject in subjects for run in subject.digests.items())
    yield from find_twins(digests, "trials")


def _unknown_names(subjects: list[Subject], asked: TrialRequest) -> Iterator[str]:
    cuts = [cut for subject in subjects for cut in subject.cuts]
    found = {name for cut in cuts for name in cut.found}
    offers = {
        frozenset(cut.kinds): f"{cut.run.name} has {cut.offer}" for cut in cuts[::-1]
    }
    offer = ". ".join(list(offers.values())[::-1][:3])
    wanted = dict.fromkeys([*asked.conditions, *(asked.events or ())])
    kept = {name for subject in subjects for name in subject.kept}
    if unknown := [quote(name) for name in wanted if name not in found]:
        hint = ""
        if asked.segment:
            hint = (
                " Segments take their condition from events that last, or from the column "
                "'condition' of a table."
            )
        yield f"No file has trials of {list_some(unknown)}. {offer}.{hint}"
    elif not kept or not kept.issuperset(asked.conditions):
        lost = list_some(quote(name) for name in asked.conditions if name not in kept)
        reasons = sorted({why for cut in cuts for why in cut.reasons if why})
        which = f"No trial of {lost}" if lost else "No trial"
        yield (
            f"{which} is left ({list_some(reasons) or 'none is among the --events'})."
        )


def _has_lost_most(subject: Subject) -> bool:
    lost = [name for cut in subject.cuts for name, _ in count_trials(cut)[1].elements()]
    return any(lost.count(name) > subject.kept[name] for name in set(lost))
