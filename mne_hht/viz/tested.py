"""A cluster test as its plots take it. This does not import Matplotlib."""

from typing import NamedTuple

import mne
import numpy as np

from .._mne.contents import Contents


class TestedMaps(NamedTuple):
    """Arrays over (row, frequency, time), and their labels."""

    statistic: np.ndarray
    mask: np.ndarray  # the significant cells
    maps: list[np.ndarray]  # one for each condition
    effect: np.ndarray  # their difference or range, or the only one
    names: list[str]
    freqs: np.ndarray
    times: np.ndarray | None
    imfs: list[int] | None  # which the frequencies stand for, if any
    info: mne.Info | None  # None for pairs
    contents: Contents
    relative: str | None  # what the maps hold, if not in the unit of ``contents``
    conditions: list[str]
    letter: str  # of the statistic
    alpha: float

    @property
    def signed(self) -> bool:
        """Whether the statistic has two sides."""
        return self.letter == "t" or self.statistic.min() < 0

    def strongest(self, count: int) -> list[int]:
        """Return the rows with the most significant mass, then the largest statistic."""
        return by_effect(self.statistic, self.mask)[:count]


def by_effect(statistic: np.ndarray, mask: np.ndarray) -> list[int]:
    """Order the rows as `TestedMaps.strongest` does."""
    size = np.abs(statistic)
    keys = size.max(axis=(1, 2)), size.sum(axis=(1, 2), where=mask)
    return np.lexsort(keys)[::-1].tolist()
