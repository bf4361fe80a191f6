"""Logs, warnings and progress bars that obey MNE's ``verbose``, in any thread.

MNE has one log level for all threads, which it saves and restores around a call, so
calls that overlap can leave it wrong. And its level "error" hides deprecations. The
package therefore uses `verbose`, `log_level` and `quiet`, and passes no level to MNE.
"""

import logging
import re
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, ParamSpec, TypeVar

import mne
from mne.utils import logger

from .checks import Verbose, check_count, check_option
from .docs import fill_doc

__all__ = [
    "list_some",
    "log_level",
    "logger",
    "naming",
    "progress",
    "quiet",
    "track",
    "verbose",
    "warn",
]

Item = TypeVar("Item")
Arguments = ParamSpec("Arguments")

_LEVEL_NAMES = ("DEBUG", "INFO", "WARNING", "ERROR", "CRITICAL")
_filters_lock = threading.RLock()  # Python's warning filters are global too


class _Levels:
    """The level that each thread wants while it is inside the package.

    MNE's level is the most talkative of them, and a filter drops what a quieter thread
    logs. The last thread to leave restores the level that the first one found, which
    also undoes any mistake of MNE's own saving and restoring.
    """

    lock = threading.RLock()
    wanted: dict[int, int] = {}  # noqa: RUF012
    outside = logging.NOTSET

    @classmethod
    def of_this_thread(cls) -> int | None:
        return cls.wanted.get(threading.get_ident())

    @classmethod
    def current(cls) -> int:
        with cls.lock:
            default = cls.outside if cls.wanted else logger.level
            return cls.wanted.get(threading.get_ident(), default)

    @classmethod
    def want(cls, level: int | None) -> None:
        with cls.lock:
            if not cls.wanted:
                cls.outside = logger.level
            if level is None:
                cls.wanted.pop(threading.get_ident(), None)
            else:
                cls.wanted[threading.get_ident()] = level
            shared = min(cls.wanted.values(), default=cls.outside)
            if shared != logger.level:
                logger.setLevel(shared)


logger.addFilter(lambda record: record.levelno >= (_Levels.of_this_thread() or 0))


@contextmanager
def log_level(level: Verbose) -> Iterator[None]:
    """Set this thread's log level as ``mne.use_log_level`` would; None keeps it."""
    before = _Levels.of_this_thread()
    try:
        _Levels.want(_Levels.current() if level is None else _as_number(level))
        yield
    finally:
        _Levels.want(before)


def verbose(function: Callable[Arguments, Item]) -> Callable[Arguments, Item]:
    """Run a function at the level of its argument ``verbose``, and `fill_doc` it."""

    @wraps(function)
    def at_level(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Item:
        level: Any = kwargs.get("verbose")
        with log_level(level):
            return function(*args, **kwargs)

    return fill_doc(at_level)


@contextmanager
def quiet(*expected: str) -> Iterator[None]:
    """Hide what MNE logs, but none of its warnings other than the ``expected``.

    Each of those is a piece of the text of a RuntimeWarning that does not concern the
    user. Threads take turns in a block that names any, so keep such a block short.
    """
    with log_level(max(_Levels.current(), logging.WARNING)):
        if not expected:
            yield
            return
        with _filters_lock, warnings.catch_warnings():
            pattern = f"(?s).*({'|'.join(map(re.escape, expected))})"
            warnings.filterwarnings("ignore", pattern, RuntimeWarning)

            def is_news(record: logging.LogRecord) -> bool:  # for MNE's log file
                return not re.match(pattern, record.getMessage())

            logger.addFilter(is_news)
            try:
                yield
            finally:
                logger.removeFilter(is_news)


def _as_number(level: bool | str | int) -> int:
    if isinstance(level, bool):
        return logging.INFO if level else logging.WARNING
    if isinstance(level, str):
        check_option("verbose", level.upper(), _LEVEL_NAMES)
        return getattr(logging, level.upper())
    return check_count("verbose", level, 0)


def warn(message: str) -> None:
    """Issue a RuntimeWarning that points at the user's line."""
    if (level := _Levels.of_this_thread()) is not None:
        if level > logging.WARNING:
            return
        _Levels.want(level)  # MNE may have restored a wrong level in another thread
    mne.utils.warn(message, module="mne_hht", ignore_namespaces=("mne", "mne_hht"))


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's or a subject's name before each warning and error."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            yield
    except Exception as error:
        if name not in str(error):
            error.add_note(name)
        raise
    for warning in caught:
        warn(f"{name}: {warning.message}")


def list_some(items: Iterable[object], most: int = 8) -> str:
    """Join the first few items for a message, and count the others."""
    texts = [str(item) for item in items]
    others = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + others


@contextmanager
def progress(message: str) -> Iterator[Callable[[float], None]]:
    """Show a bar; the function given out takes each further share of the work done."""
    bar = mne.utils.ProgressBar(
        100,
        mesg=message,
        mininterval=0.1,
        which_tqdm="off" if (_Levels.of_this_thread() or 0) > logging.INFO else None,
        bar_format="{percentage:3.0f}%|{bar:30}| {desc} [{elapsed}<{remaining}]",
    )
    done = 0.0

    def advance(share: float) -> None:
        nonlocal done
        done += share
        bar.update(min(int(100 * done), 99))

    try:
        yield advance
        bar.update(100)
    finally:
        bar.__del__()  # its only public way to close


def track(items: Iterable[Item], n_items: int, message: str) -> Iterator[Item]:
    """Yield ``items`` under a progress bar."""
    with progress(message) as advance:
        for item in items:
            yield item
            advance(1 / n_items)
