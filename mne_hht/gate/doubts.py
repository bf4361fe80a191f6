"""Doubts: warnings that bear on a test's answer, and so belong in its summary too."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .._mne.messages import warn

_noted: ContextVar[list[str] | None] = ContextVar("doubts", default=None)


@contextmanager
def noting_doubts() -> Iterator[list[str]]:
    """Give out a list that takes each doubt raised meanwhile, whatever ``verbose`` is."""
    doubts: list[str] = []
    token = _noted.set(doubts)
    try:
        yield doubts
    finally:
        _noted.reset(token)


def doubt(message: str) -> None:
    """Warn, and note the message for the summary."""
    note(message)
    warn(message)


def note(message: str) -> None:
    """Note a message for the summary, without a warning."""
    doubts = _noted.get()
    if doubts is not None and message not in doubts:
        doubts.append(message)
