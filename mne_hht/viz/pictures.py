"""An effect as its figure takes it. This does not import Matplotlib."""

from typing import NamedTuple

import mne
import numpy as np


class Picture(NamedTuple):
    """The maps of one channel or pair, and values of all of them."""

    headline: str
    names: list[str]
    row: int
    info: mne.Info | None  # None for pairs
    freqs: np.ndarray
    times: np.ndarray
    maps: np.ndarray  # (n_conditions, n_freqs, n_times)
    titles: list[str]
    quantity: str  # the maps' label; one of amplitude still lacks the data's unit
    effect: np.ndarray
    effect_title: str
    effect_label: str
    mask: np.ndarray
    topography: np.ndarray  # the mean statistic of each row
    letter: str
    marked: np.ndarray
    # Each subject's value; its group or covariate; that variable's name; and the unit.
    subjects: tuple | None
