"""Logs, warnings and progress bars that obey MNE's ``verbose``."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import mne
from mne.utils import logger

__all__ = ["list_some", "logger", "progress", "track", "warn"]

Item = TypeVar("Item")


def warn(message: str) -> None:
    """Issue a RuntimeWarning that points at the user's line."""
    mne.utils.warn(message, module="mne_hht", ignore_namespaces=("mne", "mne_hht"))


def list_some(items: Iterable[object], most: int = 8) -> str:
    """Join the first few items for a message, and count the others."""
    texts = [str(item) for item in items]
    others = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + others


@contextmanager
def progress(message: str) -> Iterator[Callable[[float], None]]:
    """Show a bar; the function given out takes each further share of the work done."""
    bar = mne.utils.ProgressBar(
        100,
        mesg=message,
        mininterval=0.1,
        bar_format="{percentage:3.0f}%|{bar:30}| {desc} [{elapsed}<{remaining}]",
    )
    done = 0.0

    def advance(share: float) -> None:
        nonlocal done
        done += share
        bar.update(min(int(100 * done), 99))

    try:
        yield advance
        bar.update(100)
    finally:
        bar.__del__()  # its only public way to close


def track(items: Iterable[Item], n_items: int, message: str) -> Iterator[Item]:
    """Yield ``items`` under a progress bar."""
    with progress(message) as advance:
        for item in items:
            yield item
            advance(1 / n_items)
