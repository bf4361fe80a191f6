"""One run of ``find`` or ``demo``: check the study, test it, print and write."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import joblib
import mne

from .. import __version__
from .._checks import check_count
from .._mne.layout import Layout
from .._mne.messages import list_some, logger, warn
from .._parallel import single_blas_thread
from ..effects.analysis import Analysis, Rows
from ..effects.cohort import Cohort, Member
from ..effects.question import Question
from ..effects.record import make_record
from ..effects.result import Effects, table_rows
from ..effects.scope import Limits, Scope
from ..effects.subject_maps import Job, SubjectMaps
from ..effects.subjects import analyse_subjects
from ..effects.trials import analyse_trials
from ..simulation.flash_suppression import simulate_flash_suppression
from ..study.channels import parse_pairs
from ..study.checking import check_study
from ..study.events import quote
from ..study.listing import list_runs
from ..study.request import Request
from ..study.subjects import Subject, load_subject
from .account import Account, account_for, account_for_demo
from .find_report import write_find_report
from .keeping import Task, cache_folder, gather
from .labels import label_conditions
from .outputs import Outputs
from .tables import print_rows, write_effects


def run_demo(args: Namespace, warned: list[str]) -> None:
    """Find the effect that is planted in simulated trials."""
    outputs, conditions = Outputs.check(args), ("Visible", "Invisible")
    epochs = simulate_flash_suppression(rng=check_count("--seed", args.seed, 0))
    if args.wavelets:
        logger.info(
            "Morlet wavelets are always among the views, so --wavelets adds none"
        )
    question = _ask(args, conditions)
    with single_blas_thread():
        effects = Effects(make_record(analyse_trials(epochs, question)))
    _deliver(effects, account_for_demo(epochs), outputs, args, warned)


def run_find(args: Namespace, warned: list[str]) -> None:
    """Do what ``args`` ask; ``warned`` collects the warnings, for the report."""
    outputs = None if args.dry_run else Outputs.check(args)
    question, asked = _ask(args, args.conditions or None), Request.of(args)
    is_asked = question.compares or args.formula or args.baseline
    if not is_asked and not args.dry_run:
        raise ValueError(
            "There is no question. Give two or more --conditions, a --baseline or a "
            "--formula. --dry-run lists the conditions and the columns."
        )
    text = " ".join([args.formula or "", *args.conditions, *(args.events or ())])
    runs, problems = list_runs(args.files, args.task, args.runs, text)
    is_group = len({run.subject for run in runs}) > 1
    if outputs:
        outputs.spare(run.path for run in runs)
        folder = cache_folder(args.cache, outputs.report)
    if not is_group and not problems and (args.cache or args.dask):
        raise ValueError("--cache and --dask are for a study of several subjects.")
    subjects, epochs = check_study(runs, asked, problems)
    names = {name for s in subjects for cut in s.cuts for name in cut.kinds}
    labels = label_conditions(args.conditions, names, args.labels)
    account = account_for(subjects, labels, args)
    if not outputs:
        account.print()
        if not is_asked:
            return
    question = _with_channels(question, subjects, args)
    question = question._replace(conditions=list(labels.values()) or None)
    with single_blas_thread():
        if is_group:
            cohort = _plan(subjects, labels, asked, question)
            tested = cohort.record["subjects"]
            account = account_for(subjects, labels, args, tested)
        else:
            epochs.event_id = _relabel(epochs.event_id, labels)
        if not outputs:
            if not is_group:
                _check_trials(epochs, question)
            print("\nThe study can be tested. Nothing was computed or written.")
            return
        if is_group:
            analysis = _test_subjects(cohort, subjects, question, folder, args.dask)
        else:
            analysis = analyse_trials(epochs, question)
        effects = Effects(make_record(analysis))
    _deliver(effects, account, outputs, args, warned)


def _ask(args: Namespace, conditions: Any) -> Question:
    """Check all that needs no file."""
    if len(set(conditions or ())) < len(conditions or ()):
        raise ValueError(
            "A condition is given twice. Each trial may belong to only one."
        )
    if args.labels and not len(set(args.labels)) == len(args.labels) == len(
        conditions or ()
    ):
        raise ValueError(
            "--labels takes a different name for each of the --conditions."
        )
    if args.segment and (args.tmin is not None or args.tmax is not None or args.events):
        raise ValueError(
            "--segment makes the trials. Leave --tmin, --tmax and --events out."
        )
    if args.pairs and args.measure not in (None, "coherence"):
        raise ValueError(f"--pairs is for coherence, not for --measure {args.measure}.")
    start, stop = args.window
    return Question.check(
        conditions,
        check_count("--seed", args.seed, 0),
        formula=args.formula,
        term=args.term,
        measure=args.measure or ("coherence" if args.pairs else "power"),
        limits=Limits.check(args.fmin, args.fmax, start, stop, args.baseline),
        picks=None,
        indices=None,
        adjacency="auto",
        n_permutations=args.permutations,
        alpha=args.alpha,
        n_jobs=args.jobs,
    )


def _with_channels(
    question: Question, subjects: list[Subject], args: Namespace
) -> Question:
    """Add the picks and the pairs, under the names that the channels now have."""
    picks = [p for s in subjects for cut in s.cuts for p in cut.picks or ()]
    question = question._replace(picks=list(dict.fromkeys(picks)) or None)
    if not args.pairs or args.pairs == ["all"]:
        return question
    spellings = {old: new for s in subjects for old, new in s.spellings.items()}
    known = [name for s in subjects if s.layout for name in s.layout.ch_names]
    pairs = parse_pairs(args.pairs, list(dict.fromkeys([*known, *spellings])))
    ends = [[spellings.get(pair[end], pair[end]) for pair in pairs] for end in (0, 1)]
    return question._replace(indices=tuple(ends))


def _relabel(event_id: dict[str, int], labels: dict[str, str]) -> dict[str, int]:
    return {labels.get(name, name): code for name, code in event_id.items()}


def _check_trials(epochs: mne.BaseEpochs, question: Question) -> None:
    """Raise what the test of one subject would raise of the question."""
    layout = Layout.of(epochs)
    Rows.choose(layout.info, question)
    question.model(question.table(layout))[0].check("trials")
    Scope.choose([layout], question.limits)


def _plan(
    subjects: list[Subject], labels: dict[str, str], asked: Request, question: Question
) -> Cohort:
    members = [
        Member(
            own.name,
            replace(own.layout, event_id=_relabel(own.layout.event_id, labels)),
            partial(load_subject, own.runs, asked, own.fingerprint),
        )
        for own in subjects
        if own.layout
    ]
    if empty := list_some((quote(own.name) for own in subjects if not own.layout), 20):
        if len(members) < 2:
            raise ValueError(f"Only one subject has trials; {empty} have none left.")
        warn(f"These subjects have no trial, and are left out: {empty}.")
    return Cohort.plan(members, None, question)


def _test_subjects(
    cohort: Cohort,
    subjects: list[Subject],
    question: Question,
    folder: Path,
    dask: str | None,
) -> Analysis:
    fingerprints = {own.name: own.fingerprint for own in subjects}

    def from_cache(cohort: Cohort, n_jobs: int | None) -> Iterator[SubjectMaps]:
        tasks = []
        for member, job in zip(cohort.members, cohort.jobs, strict=True):
            inputs = [own for own in job if own is not job.load]
            key = joblib.hash(
                [__version__, mne.__version__, fingerprints[member.name], inputs]
            )
            tasks.append(
                Task(member.name, member.name, key, partial(_run, job, n_jobs))
            )
        return (kept.maps for kept in gather(tasks, folder, dask))

    return analyse_subjects(cohort, question, from_cache)


def _run(job: Job, n_jobs: int | None) -> tuple[SubjectMaps, dict[str, dict[str, Any]]]:
    maps = job.run(n_jobs)
    return maps, {name: {} for name in maps}


def _deliver(
    effects: Effects,
    account: Account,
    outputs: Outputs,
    args: Namespace,
    warned: list[str],
) -> None:
    print(f"\n{account.headline}\n\n{effects.summary}\n")
    print_rows(table_rows(effects))
    write_find_report(outputs.report, effects, account, args, warned)
    print(f"\nReport: {outputs.report}")
    if outputs.csv:
        write_effects(outputs.csv, effects.to_data_frame(), args.overwrite)
        print(f"Table: {outputs.csv}")
    if outputs.save:
        effects.save(outputs.save, overwrite=args.overwrite)
        print(f"Effects: {outputs.save}")
