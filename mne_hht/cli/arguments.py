"""The command's options. This imports nothing heavy, so that ``--help`` is quick."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NoReturn

from .. import __version__

_METHODS = "memd, na-memd, mvmd, emd, eemd, ceemdan, mask, iterated-mask or vmd"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"mne-hht: error: {message} (see {self.prog} --help)\n")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the options, which are the same set for both subcommands."""
    parser = _Parser(
        prog="mne-hht", description="Hilbert-Huang analysis of EEG and MEG."
    )
    parser.add_argument("--version", action="version", version=f"mne-hht {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    about = "Contrast simulated Visible and Invisible trials, and write a report."
    demo = commands.add_parser("demo", help=about, description=about)
    about = "Contrast two conditions, in one file or over subjects, and write a report."
    contrast = commands.add_parser("contrast", help=about, description=about)
    for add_options in (_add_trials, _add_analysis, _add_subjects):
        add_options(contrast)
    defaults = vars(contrast.parse_args(["-", "--conditions", "Visible", "Invisible"]))
    demo.set_defaults(**defaults | {"files": [], "pairs": ["all"]})
    for command in (demo, contrast):
        _add_shared(command)
    return parser.parse_args(argv)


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


def _add_shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the run and its output").add_argument
    add(
        "-o",
        "--output",
        type=Path,
        metavar="FILE",
        help="the report (default: a new file)",
    )
    add("--csv", type=Path, metavar="FILE", help="also write all clusters as a table")
    add("--wavelets", action="store_true", help="also test Morlet wavelets")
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
