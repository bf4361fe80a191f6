"""The options of ``find`` and ``demo``. This imports nothing heavy."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..options import (
    SHARED_FLAGS,
    AddArgument,
    add_reading,
    add_reference,
    add_run_and_output,
    add_subjects,
    add_test,
    positive_number,
)

FIND_FLAGS = SHARED_FLAGS | {
    "baseline": "--baseline",
    "formula": "--formula",
    "measure": "--measure",
    "method": "--method",
    "term": "--term",
    "tmin and tmax": "--window",
}


def add_find_options(parser: argparse.ArgumentParser) -> None:
    """Add all options of ``find``, in the order of its help."""
    _add_study(parser)
    _add_question(parser)
    _add_steps(parser)
    add_subjects(parser)
    add = add_run_and_output(parser)
    _add_save(add)
    add("--dry-run", action="store_true", help="only print the study as understood")


def add_demo_options(
    parser: argparse.ArgumentParser, find: argparse.ArgumentParser
) -> None:
    """Add the options of ``demo``, which takes all others from the defaults of ``find``."""
    parser.set_defaults(**vars(find.parse_args(["-"])) | {"files": []})
    add = add_run_and_output(parser)
    add("--wavelets", action="store_true", help="always done")
    _add_save(add)


def _add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="STUDY",
        help="files that MNE reads; or a table (.csv, .tsv) with the columns file and "
        "subject; or the root of a BIDS dataset",
    )
    add = parser.add_argument_group("the trials").add_argument
    add("--task", nargs="+", metavar="NAME", help="of BIDS; several are conditions")
    add("--runs", action="store_true", help="the files are all runs of one subject")
    add(
        "--events",
        nargs="+",
        metavar="NAME",
        help="the events that start a trial (default: all of the conditions)",
    )
    add(
        "--segment",
        type=positive_number,
        metavar="S",
        help="cut the recordings into trials of this length; or only the events that "
        "--conditions or --events name, over their durations",
    )
    add_reading(add)


def _add_question(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the question").add_argument
    add(
        "--conditions",
        nargs="+",
        default=[],
        metavar="NAME",
        help="event names, codes, tags, queries, or a table's conditions; of two, the "
        "contrast is the first minus the second",
    )
    add("--labels", nargs="+", metavar="NAME", help="their names in the report")
    times: dict[str, Any] = {"nargs": 2, "type": _time, "metavar": ("T0", "T1")}
    add(
        "--baseline",
        **times,
        help="test the change from these seconds; with conditions, compare their changes",
    )
    add(
        "--formula",
        metavar="F",
        help="a linear model, such as 'condition * group + age'",
    )
    add("--term", metavar="T", help="its term to test, such as condition:group")
    add(
        "--absolute",
        action="store_true",
        help="between subjects, test power without taking out each one's gain",
    )
    add(
        "--measure",
        type=_measure,
        metavar="NAME",
        help="as in find_effects: power (default), itc, coherence, imcoh, wpli, ses",
    )
    add(
        "--method",
        metavar="NAME",
        help="decompose each subject first, as by memd, mvmd or emd, and test the IMFs",
    )
    add(
        "--pairs",
        nargs="+",
        metavar="X:Y",
        help="the pairs to test, or 'all'; the measure is then coherence by default",
    )
    add("--fmin", type=float, metavar="HZ", help="lowest frequency (default: about 1)")
    add(
        "--fmax",
        type=float,
        metavar="HZ",
        help="highest frequency (default: up to 100)",
    )
    add(
        "--window", **times, default=(None, None), help="the seconds of a trial to test"
    )
    add_test(add)


def _add_steps(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the steps before the test").add_argument
    add("--highpass", type=positive_number, metavar="HZ", help="remove slower drift")
    add(
        "--notch",
        nargs="+",
        type=positive_number,
        metavar="HZ",
        help="remove these lines",
    )
    add("--resample", type=positive_number, metavar="HZ", help="a new sampling rate")
    add_reference(add)
    add(
        "--reject",
        nargs="+",
        type=_limit,
        metavar="LIMIT",
        help="drop trials that span more microvolts of EEG; or TYPE=LIMIT, with mag in "
        "fT and grad in fT/cm",
    )


def _add_save(add: AddArgument) -> None:
    add("--save", type=Path, metavar="FILE", help="keep the result, for read_effects")


def _time(text: str) -> float | None:
    with suppress(ValueError):
        return None if text.lower() in ("start", "end", "none") else float(text)
    raise argparse.ArgumentTypeError(f"expected seconds, start or end, got {text!r}")


def _limit(text: str) -> tuple[str, float]:
    kind, _, number = text.rpartition("=")
    return kind.lower() or "eeg", positive_number(number)


def _measure(name: str) -> str:
    """Look a measure up only when one is given, since its table is slow to import."""
    from ...effects import MEASURES

    if name not in MEASURES:
        known = ", ".join(map(repr, MEASURES))
        raise argparse.ArgumentTypeError(
            f"invalid choice: {name!r} (choose from {known})"
        )
    return name
