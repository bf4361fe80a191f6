"""The files that a run will write: checked before it starts, and written together."""

import itertools
import os
import unicodedata
from argparse import Namespace
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from .._utils.files import atomic_write, check_target, naming_failed_write
from .interrupts import ignore_interrupts

_FLAGS = ("--output", "--csv", "--save")


class Output(NamedTuple):
    """A file to be written."""

    label: str  # what the terminal calls it
    path: Path | None  # None if it is not wanted
    write: Callable[[Path], None]  # to a temporary path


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
        outputs = cls._make(
            None if path is None else check_target(path, args.overwrite, "--overwrite")
            for path in given
        )
        outputs.refuse_to_replace(args.files)
        for (one, a), (other, b) in itertools.combinations(
            zip(_FLAGS, outputs, strict=True), 2
        ):
            if a and b and (_folded(a) == _folded(b) or _is_same_file(a, b)):
                raise ValueError(
                    f"{other} and {one} name the same file, at least on a disk that "
                    "ignores letter case. Choose another name."
                )
        return outputs

    def refuse_to_replace(self, files: Iterable[Path]) -> None:
        """Refuse to replace an input, even with ``--overwrite``."""
        for file in files:
            for flag, path in zip(_FLAGS, self, strict=True):
                if path and _is_same_file(path, file.expanduser()):
                    is_table = file.suffix.lower() in (".csv", ".tsv", ".txt", ".json")
                    what = "study's table" if is_table else "epochs"
                    raise ValueError(
                        f"{flag} would replace the {what} {file}. Choose another name."
                    )


def write_together(outputs: list[Output], overwrite: bool) -> None:
    """Write all files under other names first, so that Ctrl-C leaves all of them or none.

    If one cannot be written, the others still are, and the terminal names them.
    """
    finished: list[tuple[Output, ExitStack]] = []
    failures: list[Exception] = []
    with ExitStack() as discarding:
        for output in outputs:
            if output.path is None:
                continue
            try:
                with naming_failed_write(output.path), ExitStack() as pending:
                    writing = atomic_write(output.path, overwrite)
                    output.write(pending.enter_context(writing))
                    finished.append((output, discarding.push(pending.pop_all())))
            except Exception as error:
                failures.append(error)
        _put_in_place(finished)
    if failures and all(isinstance(error, OSError) for error in failures):
        message = " ".join(str(error).strip() for error in failures)
        raise OSError(message) from failures[0]
    for failure in failures:
        if not isinstance(failure, OSError):
            raise failure


def _put_in_place(finished: list[tuple[Output, ExitStack]]) -> None:
    ignore_interrupts()
    written = []
    try:
        for output, pending in finished:
            with naming_failed_write(output.path):
                pending.close()
            written.append(output)
    finally:
        for output in written:
            print(f"{output.label}: {output.path}")


def _is_same_file(first: Path, second: Path) -> bool:
    """Ask the file system, since on macOS and Windows one file has many spellings."""
    return first.exists() and second.exists() and os.path.samefile(first, second)


def _folded(path: Path) -> str:
    """Spell a name as those systems compare it, for files that do not exist yet."""
    return unicodedata.normalize("NFC", str(path)).casefold()
