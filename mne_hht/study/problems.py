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
            messages.extend(dict.fromkeys(str(warning.message) for warning in caught))


def merge(messages: Mapping[str, Iterable[str]], noun: str) -> list[str]:
    """Put before each distinct message the names of the files or subjects that have it."""
    owners: dict[str, list[str]] = {}
    for name, texts in messages.items():
        for message in dict.fromkeys(texts):
            owners.setdefault(message, []).append(name)
    merged = []
    for message, names in owners.items():
        if 2 < len(names) == len(messages):
            whose = f"All {len(names)} {noun}s"
        elif len(names) > 1:
            whose = f"{noun.capitalize()}s {list_some(names, 6)}"
        else:
            whose = f"{noun.capitalize()} {names[0]}"
        merged.append(f"{whose}: {message}")
    return merged
