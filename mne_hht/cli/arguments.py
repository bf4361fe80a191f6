"""The command's options. This imports nothing heavy, so that ``--help`` is quick."""

import argparse
import glob
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__

_METHODS = "memd, na-memd, mvmd, emd, eemd, ceemdan, mask, iterated-mask or vmd"
# Each command's flags, by the names that the library's messages ask for.
_SHARED_FLAGS = {
    "alpha": "--alpha",
    "conditions": "--conditions",
    "fmax": "--fmax",
    "fmin": "--fmin",
    "indices": "--pairs",
    "n_jobs": "--jobs",
    "n_permutations": "--permutations",
    "picks": "--picks",
    "rng": "--seed",
}
_FIND_FLAGS = _SHARED_FLAGS | {
    "baseline": "--baseline",
    "formula": "--formula",
    "measure": "--measure",
    "term": "--term",
    "tmin and tmax": "--window",
}
FLAGS = {
    "find": _FIND_FLAGS,
    "demo": _FIND_FLAGS,
    "contrast": _SHARED_FLAGS | {"decim": "--decim"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mne-hht: error: {message} (see {self.prog} --help)\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, and as ``argv`` the words that they were read from."""
    parser = _Parser(
        prog="mne-hht", description="Hilbert-Huang analysis of EEG and MEG."
    )
    parser.add_argument("--version", action="version", version=f"mne-hht {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    about = "Find where rhythms differ in a study, and write a report."
    find = commands.add_parser("find", help=about, description=about)
    about = (
        "Find the effect in simulated Visible and Invisible trials, and write a report."
    )
    demo = commands.add_parser("demo", help=about, description=about)
    about = (
        "Contrast two conditions by one method that you choose; see find for all else."
    )
    contrast = commands.add_parser("contrast", help=about, description=about)
    for add_options in (_add_study, _add_question, _add_steps, _add_subjects):
        add_options(find)
    for add_options in (_add_trials, _add_analysis, _add_subjects):
        add_options(contrast)
    demo.set_defaults(**vars(find.parse_args(["-"])) | {"files": []})
    for command in (find, demo, contrast):
        add = _add_shared(command)
        if command is not find:
            about = (
                "also test Morlet wavelets" if command is contrast else "always done"
            )
            add("--wavelets", action="store_true", help=about)
        if command is not contrast:
            add(
                "--save",
                type=Path,
                metavar="FILE",
                help="keep the result, for read_effects",
            )
        if command is find:
            add(
                "--dry-run",
                action="store_true",
                help="only print the study as understood",
            )
    argv = list(sys.argv[1:] if argv is None else argv)
    args = parser.parse_args(argv)
    args.argv = argv
    args.files = [file for pattern in args.files for file in _expand(pattern)]
    return args


def _expand(path: Path) -> list[Path]:
    """Return the files that fit a name with * or ?, which Windows' shells leave as it is."""
    pattern = os.path.expanduser(path)
    if os.path.lexists(pattern) or not {"*", "?"} & set(pattern):
        return [path]
    # A bracket is an ordinary part of a name there.
    matches = glob.glob(pattern.replace("[", "[[]"))
    return [Path(match) for match in sorted(matches)] or [path]


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < float("inf"):
            return float(text)
    raise argparse.ArgumentTypeError(f"expected 0 or more seconds, got {text!r}")


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < float(text) < float("inf"):
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a positive number, got {text!r}")


def _time(text: str) -> float | None:
    with suppress(ValueError):
        return None if text.lower() in ("start", "end", "none") else float(text)
    raise argparse.ArgumentTypeError(f"expected seconds, start or end, got {text!r}")


def _limit(text: str) -> tuple[str, float]:
    kind, _, number = text.rpartition("=")
    return kind.lower() or "eeg", _positive(number)


def _bits(text: str) -> int:
    with suppress(ValueError):
        if 0 < int(text, 0) < 2**63:
            return int(text, 0)
    raise argparse.ArgumentTypeError(f"expected a positive whole number, got {text!r}")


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
        type=_positive,
        metavar="S",
        help="cut the recordings into trials of this length; or only the events that "
        "--conditions or --events name, over their durations",
    )
    _add_reading(add)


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
    add("--measure", choices=["power", "itc", "coherence"], help="default: power")
    add(
        "--pairs",
        nargs="+",
        metavar="X:Y",
        help="test these pairs' coherence, or 'all'",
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
    _add_test(add)


def _add_steps(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the steps before the test").add_argument
    add("--highpass", type=_positive, metavar="HZ", help="remove slower drift")
    add("--notch", nargs="+", type=_positive, metavar="HZ", help="remove these lines")
    add("--resample", type=_positive, metavar="HZ", help="a new sampling rate")
    _add_reference(add)
    add(
        "--reject",
        nargs="+",
        type=_limit,
        metavar="LIMIT",
        help="drop trials that span more microvolts of EEG; or TYPE=LIMIT, with mag in "
        "fT and grad in fT/cm",
    )


def _add_trials(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="epochs (FIF, EEGLAB, FieldTrip) or any continuous file that MNE reads; "
        "several files are a subject each",
    )
    add = parser.add_argument_group("the trials").add_argument
    add(
        "--conditions",
        nargs=2,
        required=True,
        metavar=("A", "B"),
        help="event names, codes, tags or metadata queries; the contrast is A minus B",
    )
    add("--labels", nargs=2, metavar=("A", "B"), help="their names in the report")
    _add_reading(add)
    _add_reference(add)


def _add_reading(add: Callable[..., Any]) -> None:
    add("--tmin", type=float, metavar="S", help="start of a trial, from its event")
    add("--tmax", type=float, metavar="S", help="its end; continuous files need both")
    add(
        "--picks",
        nargs="+",
        metavar="NAME",
        help="channel names or types (default: the good channels of the brain)",
    )
    add(
        "--exclude",
        nargs="+",
        metavar="NAME",
        help="channel names or types to leave out",
    )
    add(
        "--min-duration",
        type=_seconds,
        metavar="S",
        help="shortest trigger in a stim channel (default: any but a passing step)",
    )
    add(
        "--mask",
        type=_bits,
        metavar="N",
        help="the bits of a stim channel that hold the code, such as 255 or 0xff",
    )
    add(
        "--montage", metavar="NAME", help="standard EEG positions, such as colin27_1005"
    )


def _add_reference(add: Callable[..., Any]) -> None:
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="new EEG reference: 'average', or channels",
    )


def _add_analysis(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the analysis").add_argument
    add("--method", help=f"{_METHODS} (default: memd, or mvmd for joint binning)")
    add("--fmin", type=float, metavar="HZ", help="lowest frequency (default: 4)")
    add("--fmax", type=float, metavar="HZ", help="highest frequency (default: 40)")
    add("--fstep", type=float, metavar="HZ", help="width of a bin (default: 1)")
    add(
        "--decim",
        type=int,
        metavar="N",
        help="samples a time step (default: about 128 steps)",
    )
    add(
        "--pairs",
        nargs="+",
        metavar="X:Y",
        help="also contrast these pairs' coherence, or 'all'",
    )
    add(
        "--coherence",
        default="coh",
        choices=["coh", "imcoh", "phase_coh", "plv", "wpli"],
        help="the pairs' measure (default: coh)",
    )
    add(
        "--binning",
        default="own",
        choices=["own", "joint"],
        help="of coherence: own is the NAIC paper's (default); joint finds more",
    )
    _add_test(add)


def _add_test(add: Callable[..., Any]) -> None:
    add("--permutations", type=int, default=1024, metavar="N", help="default: 1024")
    add("--alpha", type=float, default=0.05, help="level of the test (default: 0.05)")


def _add_subjects(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("several subjects").add_argument
    add(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="where their results are kept (default: mne-hht-cache beside the report)",
    )
    add("--dask", metavar="ADDRESS", help="send them to this Dask scheduler's workers")


def _add_shared(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    add = parser.add_argument_group("the run and its output").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the report (default: a new file)",
    )
    add("--csv", type=Path, metavar="FILE", help="also write the result as a table")
    add("--overwrite", action="store_true", help="let these outputs replace files")
    add(
        "--seed",
        type=int,
        default=0,
        metavar="N",
        help="of all randomness (default: 0)",
    )
    add(
        "--jobs", type=int, default=-1, metavar="N", help="threads (default: all cores)"
    )
    add("--quiet", action="store_true", help="show no progress")
    return add
