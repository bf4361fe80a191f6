"""The options that the commands share. Like `arguments`, this imports nothing heavy."""

import argparse
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

AddArgument = Callable[..., Any]  # the method ``add_argument`` of a group of options

# The flags, by the names that the library's messages ask for.
SHARED_FLAGS = {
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


def positive_number(text: str) -> float:
    """Parse a finite number above 0."""
    with suppress(ValueError):
        if 0 < float(text) < float("inf"):
            return float(text)
    raise argparse.ArgumentTypeError(f"expected a positive number, got {text!r}")


def _seconds(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) < float("inf"):
            return float(text)
    raise argparse.ArgumentTypeError(f"expected 0 or more seconds, got {text!r}")


def _bits(text: str) -> int:
    with suppress(ValueError):
        if 0 < int(text, 0) < 2**63:
            return int(text, 0)
    raise argparse.ArgumentTypeError(f"expected a positive whole number, got {text!r}")


def add_reading(add: AddArgument) -> None:
    """Add the options for a trial's extent, its channels and its triggers."""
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


def add_reference(add: AddArgument) -> None:
    """Add ``--reference``."""
    add(
        "--reference",
        nargs="+",
        metavar="NAME",
        help="new EEG reference: 'average', or channels",
    )


def add_test(add: AddArgument) -> None:
    """Add the options of the permutation test."""
    add("--permutations", type=int, default=1024, metavar="N", help="default: 1024")
    add("--alpha", type=float, default=0.05, help="level of the test (default: 0.05)")


def add_subjects(parser: argparse.ArgumentParser) -> None:
    """Add the group of options for several subjects."""
    add = parser.add_argument_group("several subjects").add_argument
    add(
        "--cache",
        type=Path,
        metavar="FOLDER",
        help="where their results are kept (default: mne-hht-cache beside the report)",
    )
    add("--dask", metavar="ADDRESS", help="send them to this Dask scheduler's workers")


def add_run_and_output(parser: argparse.ArgumentParser) -> AddArgument:
    """Add the last group of options, and return the function that adds more to it."""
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
