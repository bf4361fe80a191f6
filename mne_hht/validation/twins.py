"""A person who is listed twice counts as two, which makes the p-values too small.

The data show it if they are the same, and a table if it names one person in two rows.
`study.people` tells it from the names of files.
"""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

_PERSON_COLUMN = re.compile(
    r"(sub(j(ect)?)?|participant|patient|person|animal)(id|name|code|label|n[or]|num(ber)?)?"
    r"|[ps]?id"
)


def digest_arrays(arrays: Iterable[np.ndarray]) -> str:
    """Return a text that only the same numbers share."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(array.tobytes())
    return digest.hexdigest()


def find_twins(digests: Iterable[tuple[str, str]], what: str) -> Iterator[str]:
    """Yield a message for each ``(name, digest)`` that repeats an earlier digest.

    ``what`` names the data, such as "trials". The functions warn with these messages, and
    the commands refuse with them.
    """
    first_names: dict[str, str] = {}
    for name, digest in digests:
        if digest in first_names:
            yield (
                f"{first_names[digest]} and {name} hold the same {what}, and counting them "
                "twice makes the p-values too small. Give each once."
            )
        first_names.setdefault(digest, name)


def require_distinct(names: Sequence[str]) -> None:
    """Refuse a list that has one subject's name twice."""
    if len(set(names)) < len(names):
        raise ValueError(
            "A subject is listed twice, which would count one person as two. Join the "
            "runs of one person with mne.concatenate_epochs."
        )


def find_repeated_person(table: Any) -> tuple[Any, str] | None:
    """Return a column that, by its name, says that two rows are of one person.

    It comes with a message, to which the caller adds the remedy.
    """
    for name in table:
        letters = "".join(filter(str.isalpha, str(name).lower()))
        is_yes_or_no = letters == "patient" and table[name].nunique() <= 2
        is_person = _PERSON_COLUMN.fullmatch(letters) and not is_yes_or_no
        if is_person and table[name].dropna().duplicated().any():
            return name, (
                f"Some rows of the table have the same {name!r}, but each counts as "
                "another person, which makes the p-values wrong."
            )
    return None
