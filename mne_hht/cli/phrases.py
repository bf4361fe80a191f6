"""Phrases that the reports of both commands use."""


def counted(count: int, noun: str) -> str:
    """Return "1 trial" or "2 trials"."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"


def describe_reference(reference: list[str]) -> str:
    """Return the methods' sentence on ``--reference``."""
    target = "the average" if reference == ["average"] else " and ".join(reference)
    return f"The EEG was re-referenced to {target}."
