"""The files that a run will write, checked before it starts."""

import itertools
from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from .._files import check_target

_FLAGS = ("--output", "--csv", "--save")


class Outputs(NamedTuple):
    """The report, and the table and the result if they are wanted."""

    report: Path
    csv: Path | None
    save: Path | None

    @classmethod
    def check(cls, args: Namespace) -> "Outputs":
        """Refuse names that are taken, and choose a new one for a report without any."""
        suffixes = itertools.chain([""], (f"-{n}" for n in itertools.count(2)))
        names = (Path(f"mne-hht-{args.command}{suffix}.html") for suffix in suffixes)
        report = args.output or next(name for name in names if not name.exists())
        given = (report, args.csv, getattr(args, "save", None))
        own = cls._make(
            n and check_target(n, args.overwrite, "--overwrite") for n in given
        )
        own.spare(args.files)
        for (one, a), (other, b) in itertools.combinations(
            zip(_FLAGS, own, strict=True), 2
        ):
            if a is not None and a == b:
                raise ValueError(
                    f"{other} and {one} name the same file. Choose another name."
                )
        return own

    def spare(self, files: Iterable[Path]) -> None:
        """Refuse to replace an input, even with ``--overwrite``."""
        inputs = {file.expanduser().resolve() for file in files}
        for flag, path in zip(_FLAGS, self, strict=True):
            if path in inputs:
                what = "study's table" if path.suffix in (".csv", ".tsv") else "epochs"
                raise ValueError(
                    f"{flag} would replace the {what}. Choose another name."
                )
