"""The command ``mne-hht``: its exit status, and a line for each complaint."""

import atexit
import gc
import re
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from .._utils.wording import using_flags
from .arguments import FLAGS, parse
from .interrupts import restoring_interrupts

# New objects between two collections. A judgement: enough to import the libraries with
# hardly any. The code that reads one subject after another collects by itself.
_GC_THRESHOLD = 1_000_000


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Spare the garbage collector its passes over the libraries, a tenth of a short run."""
    before = gc.get_threshold()
    gc.set_threshold(_GC_THRESHOLD)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.set_threshold(*before)


@_collecting_seldom()
@restoring_interrupts()
def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = parse(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # names that the terminal cannot encode
            stream.reconfigure(errors="backslashreplace")
    warned: list[str] = []

    def show_once(message: Any, *_: Any, **__: Any) -> None:
        if (text := str(message)) not in warned:
            warned.append(text)
            _complain("warning", text)

    try:
        import matplotlib

        matplotlib.use("Agg")
        from .._utils.messages import log_level

        with (
            warnings.catch_warnings(),
            log_level("warning" if args.quiet else "info"),
            using_flags(FLAGS[args.command]),
        ):
            warnings.showwarning = show_once
            _run(args, warned)
    except KeyboardInterrupt:
        is_study = args.command == "find" or len(args.files) > 1
        kept = "; any finished subjects are kept" if is_study else ""
        _complain("error", f"interrupted; no report was written{kept}")
        return 130  # as shells report SIGINT
    except (ValueError, TypeError, LookupError, OSError, MemoryError) as error:
        from ..study.problems import ProblemsError, describe_error

        is_list = isinstance(error, ProblemsError)
        for text in error.args if is_list else [describe_error(error)]:
            _complain("error", text)
        return 1
    return 0


def _run(args: Namespace, warned: list[str]) -> None:
    """Import only what the subcommand needs."""
    if args.command == "contrast":
        from .contrast.run import run_contrast

        run_contrast(args, warned)
    elif args.command == "demo":
        from .demo.run import run_demo

        run_demo(args, warned)
    else:
        from .find.run import run_find

        run_find(args, warned)


def _complain(kind: str, message: object) -> None:
    """Print one line. Spaces stay as they are, since they may be part of a name."""
    line = re.sub(r"\s*[\r\n]\s*", " ", str(message).strip())
    print(f"mne-hht: {kind}: {line}", file=sys.stderr)
