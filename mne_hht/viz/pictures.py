"""An effect as its figure takes it. This does not import Matplotlib."""

from dataclasses import dataclass

import mne
import numpy as np


@dataclass(frozen=True, kw_only=True)
class SubjectPoints:
    """Each subject's value, to be drawn by group or against a covariate."""

    values: np.ndarray
    label: str  # with their unit
    groups: list[str]
    covariate: list[float] | None
    variable: str  # the covariate's name


@dataclass(frozen=True, kw_only=True)
class Picture:
    """The maps of one channel or pair, and values of all of them."""

    headline: str
    names: list[str]
    row: int
    info: mne.Info | None  # None for pairs
    freqs: np.ndarray
    times: np.ndarray
    maps: np.ndarray  # (n_conditions, n_freqs, n_times)
    titles: list[str]
    quantity: str  # the maps' label
    are_amplitudes: bool  # whether they are in the data's unit, which the label lacks
    effect: np.ndarray
    effect_title: str
    effect_label: str
    mask: np.ndarray
    topography: np.ndarray  # the mean statistic of each row
    letter: str
    marked: np.ndarray
    subjects: SubjectPoints | None
    # In place of maps of one cell: the conditions' rho, delay and jitter.
    bars: dict[str, dict[str, float]] | None
