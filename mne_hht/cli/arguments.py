"""Parse the command line. This imports nothing heavy, so that ``--help`` is quick."""

import argparse
import glob
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from .. import __version__
from .contrast.options import CONTRAST_FLAGS, add_contrast_options
from .find.options import FIND_FLAGS, add_demo_options, add_find_options

# Each command's flags, by the names that the library's messages ask for.
FLAGS = {"find": FIND_FLAGS, "demo": FIND_FLAGS, "contrast": CONTRAST_FLAGS}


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
    about = "Show each method on simulated Visible and Invisible trials, in a report."
    demo = commands.add_parser("demo", help=about, description=about)
    about = (
        "Contrast two conditions by one method that you choose; see find for all else."
    )
    contrast = commands.add_parser("contrast", help=about, description=about)
    add_find_options(find)
    add_demo_options(demo, find)
    add_contrast_options(contrast)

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
