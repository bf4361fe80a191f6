"""Name an option in a message as its reader types it: in Python, or on the command line.

A message asks for the name while it is being written, so nothing has to search finished
text, in which a user's own words and paths cannot be told from an option.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .shell import quote_word

_NO_VALUE: Any = object()
# The flags of the command that is running, by the names of the arguments in Python. This
# is no context variable, because the threads that do the work must see it too.
_flags: list[Mapping[str, str]] = []


def option(name: str, value: Any = _NO_VALUE) -> str:
    """Return ``fmin`` or ``--fmin``; with a value, ``fmin=4`` or ``--fmin 4``."""
    flag = _flags[-1].get(name) if _flags else None
    if value is _NO_VALUE:
        return flag or name
    if flag is None:
        return f"{name}={value!r}"
    items = value if isinstance(value, list | tuple) else [value]
    # None is an open end of an interval.
    words = [
        ("end" if index else "start") if item is None else quote_word(str(item))
        for index, item in enumerate(items)
    ]
    return " ".join([flag, *words])


def advice(*, python: str, command: str = "") -> str:
    """Return the text for whoever is reading, where more than a name differs."""
    return command if _flags else python


@contextmanager
def using_flags(flags: Mapping[str, str]) -> Iterator[None]:
    """Word the messages of this block for a command that has these flags."""
    _flags.append(flags)
    try:
        yield
    finally:
        _flags.pop()


def current_flags() -> Mapping[str, str]:
    """Return the flags in use, for work that is sent to another process."""
    return _flags[-1] if _flags else {}
