"""Gather what is wrong with many files, and say each thing once."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager

from .._utils.messages import list_some, log_level

MISTAKES = (ValueError, TypeError, LookupError, OSError)


class ProblemsError(ValueError):
    """All that is wrong with a study; ``args`` has a sentence for each problem."""

    def __str__(self) -> str:
        """Give each problem a line."""
        return "\n".join(self.args)


def describe_error(error: BaseException) -> str:
    """Return an error's text, after the names of the places where it arose."""
    text = error.args[0] if isinstance(error, KeyError) else error
    return ": ".join([*getattr(error, "__notes__", []), str(text)])


@contextmanager
def collecting(messages: list[str]) -> Iterator[None]:
    """Append the warnings to a list, each once, and do not show them."""
    with warnings.catch_warnings(record=True) as caught, log_level("warning"):
        warnings.simplefilter("always", RuntimeWarning)
        try:
            yield
        finally:
            messages.extend(dict.fromkeys(str(each.message) for each in caught))


def merge(messages: Mapping[str, Iterable[str]], noun: str) -> list[str]:
    """Put before each distinct message the names of the files or subjects that have it."""
    owners: dict[str, list[str]] = {}
    for name, own in messages.items():
        for message in dict.fromkeys(own):
            owners.setdefault(message, []).append(name)
    return [
        f"All {len(names)} {noun}s: {message}"
        if 2 < len(names) == len(messages)
        else f"{noun.capitalize()}{'s' * (len(names) > 1)} {list_some(names, 6)}: {message}"
        for message, names in owners.items()
    ]
