"""The time-frequency grid of a spectrum, checked once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._utils.bin_edges import cell_edges
from .._utils.checks import check_count


@dataclass(frozen=True)
class Grid:
    """Frequency bins, and steps of ``decim`` samples from the first sample on."""

    freqs: np.ndarray
    sfreq: float
    n_times: int  # before decimation
    decim: int

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of bins and of steps."""
        return len(self.freqs), -(-self.n_times // self.decim)

    @cached_property
    def edges(self) -> np.ndarray:
        """The bins' edges, none below 0 Hz."""
        return np.maximum(cell_edges(self.freqs), 0)


def make_grid(
    freqs: ArrayLike | None, sfreq: float, n_times: int, decim: int = 1
) -> Grid:
    """Check a user's ``freqs`` and ``decim``."""
    decim = check_count("decim", decim)
    if freqs is None:
        highest = min(50, sfreq / 4)
        if highest >= 10:
            default = np.arange(2, highest + 1e-9)
        else:  # too slow a recording for steps of 1 Hz
            default = np.arange(1, 21) * highest / 20
        return Grid(default.astype(float), sfreq=sfreq, n_times=n_times, decim=decim)
    try:
        centres = np.array(freqs, float, ndmin=1)
    except (TypeError, ValueError):
        centres = np.empty(0)
    if centres.ndim != 1 or not centres.size or not np.isfinite(centres).all():
        raise ValueError(
            f"freqs must be frequencies in Hz, such as np.arange(4, 41); got {freqs!r}."
        )
    if centres[0] < 0 or np.any(np.diff(centres) <= 0):
        raise ValueError("freqs must not be negative, and must increase. Sort them.")
    if centres[-1] > sfreq / 2:
        raise ValueError(
            f"freqs reach {centres[-1]:g} Hz, above the Nyquist frequency. At a sampling "
            f"rate of {sfreq:g} Hz, use frequencies up to {sfreq / 2:g} Hz."
        )
    return Grid(centres, sfreq=sfreq, n_times=n_times, decim=decim)


def rebin(power: np.ndarray, edges: np.ndarray, new_edges: np.ndarray) -> np.ndarray:
    """Share the last axis out among new bins, whose edges run along their last axis."""
    places = np.interp(new_edges, edges, np.arange(len(edges)))
    whole = np.minimum(places.astype(int), len(edges) - 2)
    below = np.cumsum(power, axis=-1)[..., whole]
    below -= (whole + 1 - places) * power[..., whole]
    return np.maximum(np.diff(below, axis=-1), 0)
