"""The options of ``contrast``. This imports nothing heavy."""

import argparse
from pathlib import Path

from ..options import (
    SHARED_FLAGS,
    add_reading,
    add_reference,
    add_run_and_output,
    add_subjects,
    add_test,
)

CONTRAST_FLAGS = SHARED_FLAGS | {"decim": "--decim"}
_METHODS = "memd, na-memd, mvmd, emd, eemd, ceemdan, mask, iterated-mask or vmd"


def add_contrast_options(parser: argparse.ArgumentParser) -> None:
    """Add all options of ``contrast``, in the order of its help."""
    _add_trials(parser)
    _add_analysis(parser)
    add_subjects(parser)
    add = add_run_and_output(parser)
    add("--wavelets", action="store_true", help="also test Morlet wavelets")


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
    add_reading(add)
    add_reference(add)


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
    add_test(add)
