"""Small pieces of the sentences that results write."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """Return "1 trial" or "2 trials"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def capital(text: str) -> str:
    """Begin a sentence, but leave a name such as wPLI as it is."""
    return text if text[1:2].isupper() else text[0].upper() + text[1:]


def p_text(p_value: float) -> str:
    """Write a p-value with two digits, or more if it would round to 0.05."""
    text = f"{p_value:.2g}"
    return f"p = {p_value:.3g}" if text == "0.05" else f"p = {text}"


def and_list(items: Sequence[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
