"""The names under which conditions appear in the output."""

import re

_OPERATORS = {
    "<=": "at most",
    ">=": "at least",
    "==": "is",
    "!=": "is not",
    "<": "below",
    ">": "above",
    "&": "and",
    "|": "or",
    "~": "not",
}
_TOKEN = re.compile(r"""(["'`])(.*?)\1|\s*(<=|>=|==|!=|[<>&|~])\s*""")
_RANGE = re.compile(r"\s*(-?[\d.]+)\s*(<=?)\s*(\w+)\s*(<=?\s*-?[\d.]+)\s*")


def label_conditions(
    conditions: list[str], names: set[str], given: list[str] | None
) -> dict[str, str]:
    """Return a label for each condition; one that is not among ``names`` is a query."""
    labels = given or [c if c in names else in_words(c) for c in conditions]
    labels = labels if len(set(labels)) == len(labels) else conditions
    # MNE would take "left" for "visual/left" too, so that slash becomes another one.
    tags = [set(label.split("/")) for label in labels]
    if any(a <= b for i, a in enumerate(tags) for j, b in enumerate(tags) if i != j):
        labels = [label.replace("/", "\u2215") for label in labels]
    return dict(zip(conditions, labels, strict=True))


def in_words(query: str) -> str:
    """Spell a query's operators out, so that it reads as a name in a sentence."""
    if span := _RANGE.fullmatch(query):
        low, operator, name, rest = span.groups()
        query = f"{name} {operator.replace('<', '>')} {low} and {rest}"
    words = _TOKEN.sub(lambda m: f" {_OPERATORS[m[3]]} " if m[3] else m[2], query)
    return " ".join(words.split()) if words != query else query
