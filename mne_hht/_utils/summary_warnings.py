"""Warnings that bear on a test's answer, and so belong in its summary too."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .messages import warn

_collected: ContextVar[list[str] | None] = ContextVar("summary_warnings", default=None)


@contextmanager
def collect_summary_warnings() -> Iterator[list[str]]:
    """Give out a list that takes each one raised meanwhile, whatever ``verbose`` is."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn_in_summary(message: str) -> None:
    """Warn, and keep the message for the summary."""
    note_in_summary(message)
    warn(message)


def note_in_summary(message: str) -> None:
    """Keep a message for the summary, without a warning."""
    messages = _collected.get()
    if messages is not None and message not in messages:
        messages.append(message)
