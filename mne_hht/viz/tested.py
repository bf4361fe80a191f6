"""A cluster test as its plots take it. This does not import Matplotlib."""

from collections.abc import Iterable
from typing import NamedTuple

import mne
import numpy as np

from .._mne.contents import Contents
from .._utils.phrases import and_list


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
    # Whether subjects' IMFs were matched by frequency, so that no one number names them.
    are_imfs_matched: bool
    has_freqs: bool  # whether the second axis is one of frequency
    band: tuple[float, float] | None  # in Hz, which a lone cell on that axis stands for
    errors: np.ndarray | None  # the standard error of each of the maps, over trials
    info: mne.Info | None  # None for pairs
    contents: Contents  # of the first map
    quantities: list[str]  # that each map holds
    relative: str | None  # what the maps hold, if not in the unit of ``contents``
    conditions: list[str]
    letter: str  # of the statistic
    alpha: float

    @property
    def signed(self) -> bool:
        """Whether the statistic has two sides."""
        return self.letter == "t" or self.statistic.min() < 0

    @property
    def has_course(self) -> bool:
        """Whether there are several times. A lone one stands for the whole interval."""
        return self.times is not None and len(self.times) > 1

    @property
    def is_map(self) -> bool:
        """Whether there is an axis of time, and one of frequencies or IMFs."""
        return self.times is not None and (self.has_freqs or self.imfs is not None)

    @property
    def has_lone_cells(self) -> bool:
        """Whether each channel or pair has one value, at no frequency and no time."""
        return not (self.has_freqs or self.has_course) and self.imfs is None

    def imf_label(self, index: int) -> str:
        """Return the number, if it has one, and the mean frequency of the IMF at an index."""
        assert self.imfs is not None
        hz = f"{self.freqs[index]:.3g} Hz"
        return hz if self.are_imfs_matched else f"{self.imfs[index]} ({hz})"

    def name_imfs(self, indices: Iterable[int]) -> str:
        """Return "IMF 2 (20 Hz)" or "the IMF near 20 Hz", or the like for several."""
        labels = [self.imf_label(index) for index in indices]
        noun = "IMFs" if len(labels) > 1 else "IMF"
        return f"{f'the {noun} near' if self.are_imfs_matched else noun} {and_list(labels)}"

    def strongest(self, count: int) -> list[int]:
        """Return the rows with the most significant mass, then the largest statistic."""
        return by_effect(self.statistic, self.mask)[:count]


def by_effect(statistic: np.ndarray, mask: np.ndarray) -> list[int]:
    """Order the rows as `TestedMaps.strongest` does."""
    size = np.abs(statistic)
    keys = size.max(axis=(1, 2)), size.sum(axis=(1, 2), where=mask)
    return np.lexsort(keys)[::-1].tolist()
