"""One run of ``find``: check the study, test it, print and write."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..._utils.checks import check_count
from ...effects import MEASURES, Effects, Question, table_rows
from ...study.cache import Cache
from ...study.listing import list_runs
from ..outputs import Output, Outputs, write_together
from ..tables import print_rows
from .account import account_for
from .effects_csv import write_effects
from .report import write_find_report
from .study import Study


def run_find(args: Namespace, warned: list[str]) -> None:
    """Do what ``args`` ask; ``warned`` collects the warnings, for the report."""
    question = ask(args, args.conditions or None)
    is_asked = bool(question.compares or args.formula or args.baseline)
    if not is_asked and not args.dry_run:
        raise ValueError(
            "There is no question. Give two or more --conditions, a --baseline or a "
            "--formula. --dry-run lists the conditions and the columns."
        )
    text = " ".join([args.formula or "", *args.conditions, *(args.events or ())])
    runs, problems = list_runs(args.files, args.task, args.runs, text)
    is_lone = len({run.subject for run in runs}) < 2 and not problems
    if is_lone and (args.cache or args.dask):
        raise ValueError("--cache and --dask are for a study of several subjects.")
    if args.dry_run:
        _dry_run(Study.check(runs, problems, question, args), is_asked, args)
        return
    outputs = Outputs.check(args)
    outputs.refuse_to_replace(file for run in runs for file in run.files)
    cache = Cache.check(args.cache, args.dask, outputs.report)
    study = Study.check(runs, problems, question, args)
    search = study.plan()
    effects = search.run(cache)
    account = account_for(study.subjects, study.labels, args, search.subjects)
    headline = account.headline
    if search.n_incomplete:
        headline += (
            " Trials that lack a value of the formula are not tested "
            f"({search.n_incomplete})."
        )
    if search.n_spared:
        headline += (
            " Trials that would give the conditions unequal shares in the blocks are not "
            f"tested ({search.n_spared})."
        )
    account = account._replace(headline=headline)
    print_finding(effects, headline)
    report = partial(
        write_find_report, effects=effects, account=account, args=args, warned=warned
    )
    write_outputs(effects, report, outputs, args.overwrite)


def _dry_run(study: Study, is_asked: bool, args: Namespace) -> None:
    """Print the study, also if the question does not suit it."""
    tested = None
    try:
        if is_asked:
            tested = study.plan().subjects
    finally:
        account_for(study.subjects, study.labels, args, tested).print()
    print("\nThis was a dry run. Nothing was tested or written.")


def ask(args: Namespace, conditions: Any) -> Question:
    """Check all that needs no file."""
    n_conditions = len(conditions or ())
    if len(set(conditions or ())) < n_conditions:
        raise ValueError(
            "A condition is given twice. Each trial may belong to only one."
        )
    if args.labels and not len(set(args.labels)) == len(args.labels) == n_conditions:
        raise ValueError(
            "--labels takes a different name for each of the --conditions."
        )
    if args.segment and (args.tmin is not None or args.tmax is not None):
        raise ValueError("--segment makes the trials. Leave --tmin and --tmax out.")
    measure = args.measure or ("coherence" if args.pairs else "power")
    if args.pairs and not MEASURES[measure].of_pairs:
        raise ValueError(
            f"--pairs is for coherence, imcoh, wpli or ses, not for --measure {args.measure}."
        )
    start, stop = args.window
    return Question.check(
        conditions,
        rng=check_count("--seed", args.seed, 0),
        baseline=args.baseline,
        formula=args.formula,
        term=args.term,
        relative=not args.absolute,
        measure=measure,
        method=args.method,
        fmin=args.fmin,
        fmax=args.fmax,
        tmin=start,
        tmax=stop,
        n_permutations=args.permutations,
        alpha=args.alpha,
        n_jobs=args.jobs,
    )


def print_finding(effects: Effects, headline: str) -> None:
    """Print what was tested, the summary and the table."""
    print(f"\n{headline}\n\n{effects.summary}\n")
    print_rows(table_rows(effects))
    print()


def write_outputs(
    effects: Effects, report: Callable[[Path], None], outputs: Outputs, overwrite: bool
) -> None:
    """Write the report, and the result and its table if they are wanted."""
    save = partial(effects.save, overwrite=True)
    table = partial(write_effects, table=effects.to_data_frame())
    write_together(
        [
            Output("Effects", outputs.save, save),
            Output("Table", outputs.csv, table),
            Output("Report", outputs.report, report),
        ],
        overwrite,
    )
