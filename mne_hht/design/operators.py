"""Refuse formulas that would be read as something other than they say.

Between terms, ``/``, ``-``, ``**`` and numbers have a meaning of their own, which is not
arithmetic. A model here also keeps the mean and the margins of its interactions.
"""

import re
from collections.abc import Callable

from .._utils.summary_warnings import warn_in_summary

_USUAL_RESPONSES = ("", "power", "amplitude", "itc", "coherence")
_COLUMN = r"\b_\d+_\b"  # as `Formula` calls them
_ARITHMETIC = "For arithmetic, use I(), as in"


def check_left_side(text: str, left: str, response: str) -> None:
    """Refuse a column before ``~``, since what is explained is always the measure."""
    if left.strip().lower() in (response, *_USUAL_RESPONSES):
        return
    if re.search(_COLUMN, left):
        raise ValueError(
            f"The formula {text!r} asks to explain a column, but the test always explains "
            "the brain's signal. Leave out the ~, and join the columns by +."
        )
    warn_in_summary(
        f"The left side of the formula {text!r} is not used: the test always explains the "
        "brain's signal."
    )


def check_operators(
    text: str, right: str, terms_of: Callable[[str], list[tuple[str, ...]]]
) -> None:
    """Check the right side of a formula, which ``terms_of`` can parse."""
    outline = _outline(right)
    if re.search(r"/|%in%", outline):
        raise ValueError(
            f"The formula {text!r} nests terms, which cannot be tested. For an "
            f"interaction, write 'a * b'. {_ARITHMETIC} 'I(a / b)'."
        )
    if re.search(r"(?:\w\s*|\(\s*\w+\s*\)\s*)(?:\*\*|\^)", outline):
        raise ValueError(
            f"In the formula {text!r}, a power of one term is that term again. "
            f"{_ARITHMETIC} 'rt + I(rt**2)'."
        )
    outline = re.sub(r"(?:\*\*|\^)\s*\(?\s*\d+\s*\)?", "", outline)
    no_mean = r"(?:^|\+)\s*0\s*(?=$|[+-])|-\s*1\s*(?=$|[+-])"
    if re.search(no_mean, outline):
        warn_in_summary(
            f"The formula {text!r} leaves out the mean, but every model here has it."
        )
    outline = re.sub(no_mean + r"|(?:^|\+)\s*1\s*(?=$|[+-])", "", outline)
    if re.search(r"(?<![\w.])\.?\d", outline):
        raise ValueError(
            f"The formula {text!r} has a number between its terms, where it would be "
            f"ignored. {_ARITHMETIC} 'I(1000 * rt)'."
        )
    if "-" in outline:
        _check_removals(text, outline, terms_of)


def _outline(right: str) -> str:
    """Give each call a name, so that only the operators between terms are left."""
    names: dict[str, str] = {}

    def name_call(found: re.Match[str]) -> str:
        return names.setdefault(found[0].replace(" ", ""), f"call_{len(names)}")

    def hide_group(found: re.Match[str]) -> str:
        return f"[{found[1]}]"

    while True:
        named = re.sub(r"[A-Za-z_][\w.]*\s*\([^()]*\)|\{[^{}]*\}", name_call, right)
        if named == right:
            named = re.sub(r"\(([^()]*)\)", hide_group, right, count=1)
        if named == right:
            return right.replace("[", "(").replace("]", ")").strip()
        right = named


def _check_removals(
    text: str, outline: str, terms_of: Callable[[str], list[tuple[str, ...]]]
) -> None:
    def terms(formula: str) -> set[frozenset[str]]:
        return set(map(frozenset, terms_of(formula)))

    kept = terms(outline)
    removed = terms(outline.replace("-", "+")) - kept
    before = terms(re.sub(r"-\s*(\([^()]*\)|[\w.:*\s]+)", "", outline))
    if removed - before:
        raise ValueError(
            f"The formula {text!r} removes a term that it does not have. "
            f"{_ARITHMETIC} 'I(a - b)'."
        )
    if any(term < other for term in removed for other in kept):
        raise ValueError(
            f"The formula {text!r} removes a term but keeps its interaction, which "
            "cannot be tested without it. Keep the term, as in 'a * b'."
        )
