"""One run of ``find`` or ``demo``: check the study, test it, print and write."""

from argparse import Namespace
from functools import partial
from typing import Any

from ..._utils.checks import check_count
from ..._utils.messages import logger
from ..._utils.parallel import single_blas_thread
from ...effects.question import Question
from ...effects.record import make_record
from ...effects.result import Effects, table_rows
from ...effects.scope import Limits
from ...effects.subjects import analyse_subjects
from ...effects.trials import analyse_trials
from ...simulation.flash_suppression import simulate_flash_suppression
from ...study.cache import cache_folder
from ...study.listing import list_runs
from ..outputs import Output, Outputs, write_together
from ..tables import print_rows, write_effects
from .account import Account, account_for, account_for_demo
from .report import write_find_report
from .study import Study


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
    question = _ask(args, args.conditions or None)
    is_asked = bool(question.compares or args.formula or args.baseline)
    if not is_asked and not args.dry_run:
        raise ValueError(
            "There is no question. Give two or more --conditions, a --baseline or a "
            "--formula. --dry-run lists the conditions and the columns."
        )
    text = " ".join([args.formula or "", *args.conditions, *(args.events or ())])
    runs, problems = list_runs(args.files, args.task, args.runs, text)
    if (
        len({run.subject for run in runs}) < 2
        and not problems
        and (args.cache or args.dask)
    ):
        raise ValueError("--cache and --dask are for a study of several subjects.")
    if args.dry_run:
        _dry_run(Study.check(runs, problems, question, args), is_asked, args)
        return
    outputs = Outputs.check(args)
    outputs.spare(file for run in runs for file in run.files)
    folder = cache_folder(args.cache, outputs.report)
    study, tested = Study.check(runs, problems, question, args), None
    with single_blas_thread():
        if study.epochs is None:
            cohort = study.plan()
            tested = cohort.record["subjects"]
            maps = partial(study.gather, folder, args.dask)
            analysis = analyse_subjects(cohort, study.question, maps)
        else:
            analysis = analyse_trials(study.epochs, study.question)
        effects = Effects(make_record(analysis))
    account = account_for(study.subjects, study.labels, args, tested)
    if n_incomplete := analysis.record["n_incomplete"]:
        lack = (
            f" Trials that lack a value of the formula are not tested ({n_incomplete})."
        )
        account = account._replace(headline=account.headline + lack)
    if n_spared := analysis.steps.n_spared:
        spared = (
            " Trials that would give the conditions unequal shares in the blocks are not "
            f"tested ({n_spared})."
        )
        account = account._replace(headline=account.headline + spared)
    _deliver(effects, account, outputs, args, warned)


def _dry_run(study: Study, is_asked: bool, args: Namespace) -> None:
    """Print the study, also if the question does not suit it."""
    tested = None
    try:
        if is_asked and study.epochs is None:
            tested = study.plan().record["subjects"]
        elif is_asked:
            study.check_trials()
    finally:
        account_for(study.subjects, study.labels, args, tested).print()
    print("\nThis was a dry run. Nothing was tested or written.")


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
    if args.segment and (args.tmin is not None or args.tmax is not None):
        raise ValueError("--segment makes the trials. Leave --tmin and --tmax out.")
    if args.pairs and args.measure not in (None, "coherence"):
        raise ValueError(f"--pairs is for coherence, not for --measure {args.measure}.")
    start, stop = args.window
    return Question.check(
        conditions,
        check_count("--seed", args.seed, 0),
        formula=args.formula,
        term=args.term,
        blocks=None,
        relative=not args.absolute,
        measure=args.measure or ("coherence" if args.pairs else "power"),
        limits=Limits.check(args.fmin, args.fmax, start, stop, args.baseline),
        picks=None,
        indices=None,
        adjacency="auto",
        n_permutations=args.permutations,
        alpha=args.alpha,
        n_jobs=args.jobs,
    )


def _deliver(
    effects: Effects,
    account: Account,
    outputs: Outputs,
    args: Namespace,
    warned: list[str],
) -> None:
    print(f"\n{account.headline}\n\n{effects.summary}\n")
    print_rows(table_rows(effects))
    print()
    save = partial(effects.save, overwrite=True)
    table = partial(write_effects, table=effects.to_data_frame())
    report = partial(
        write_find_report, effects=effects, account=account, args=args, warned=warned
    )
    write_together(
        [
            Output("Effects", outputs.save, save),
            Output("Table", outputs.csv, table),
            Output("Report", outputs.report, report),
        ],
        args.overwrite,
    )
