"""Phrases that the reports of both commands use."""


def describe_reference(reference: list[str]) -> str:
    """Return the methods' sentence on ``--reference``."""
    target = "the average" if reference == ["average"] else " and ".join(reference)
    return f"The EEG was re-referenced to {target}."
