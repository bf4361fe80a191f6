"""Changes between conditions that a Hilbert spectrum has and the Fourier spectrum lacks.

A rhythm that grows draws its IMF's frequency to itself, which empties the bins beside it.
Plain EMD also passes some of it to slower IMFs, which fills the bins below it.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from .grid import Grid

# The ratio of a band's ends, and of each flank's. A change that is only blurred into the
# next half octave is the spectrum's resolution, and no false change.
FLANK = np.sqrt(2)
# These bounds trade missed changes against warnings on ordinary EEG, whose rates
# doc/validation/engine.rst gives.
_LEAST_DB = 1.5  # of a change that is worth a warning
_CONFIRMED = 0.5  # the share of its decibels that confirms it in the Fourier spectrum
_ALPHA = 0.01  # of the test that the spectra disagree, over all channels and bands


class Bands(NamedTuple):
    """Runs of a grid's bins, each of about half an octave or one bin."""

    starts: np.ndarray  # each band's first bin
    edges: np.ndarray  # in Hz

    @classmethod
    def of(cls, grid: Grid) -> "Bands":
        """Join the bins of a grid."""
        freqs = np.maximum(grid.freqs, grid.edges[1] / 2)
        labels = np.floor(np.log(freqs / freqs[0]) / np.log(FLANK) + 1e-9)
        starts = np.unique(labels, return_index=True)[1]
        return cls(starts=starts, edges=grid.edges[np.r_[starts, -1]])

    @property
    def edges_with_flanks(self) -> np.ndarray:
        """``(n_bands, 4)``: the edges of the lower flank, the band and the upper flank."""
        low, high = self.edges[:-1], self.edges[1:]
        return np.column_stack([low / FLANK, low, high, high * FLANK])


class FalseChange(NamedTuple):
    """The ratio of one condition to another in both spectra, in dB."""

    groups: tuple[int, int]
    channel: int | None  # None is the mean over all
    band: int
    hilbert: float
    fourier: float


def find_false_change(
    trials: np.ndarray, groups: np.ndarray, per_decade: int
) -> FalseChange | None:
    """Return the surest change that no Fourier band or flank confirms, if there is one.

    ``trials`` is ``(4, n_epochs, n_channels, n_bands)``: the Hilbert spectrum, and the
    Fourier spectrum in the lower flank, the band and the upper flank. A ratio of ten has
    ``per_decade`` decibels. The two spectra's log ratios are compared by Welch's test,
    with variances by the delta method and Bonferroni's correction.
    """
    from scipy import special

    n_channels = trials.shape[2]
    if n_channels > 1:  # a small change in many channels makes a cluster too
        relative = _divide(trials, trials.mean(axis=1, keepdims=True))
        trials = np.concatenate([trials, relative.mean(axis=2, keepdims=True)], axis=2)
    conditions = {
        int(group): _Condition.of(trials[:, groups == group])
        for group in np.flatnonzero(np.bincount(groups) > 1)
    }
    pairs = list(combinations(conditions, 2))
    surest, least_p = None, _ALPHA / max(len(pairs) * trials[0, 0].size, 1)
    for pair in pairs:
        first, second = conditions[pair[0]], conditions[pair[1]]
        ratios = _divide(first.means, second.means)
        logs = np.log(np.where(ratios > 0, ratios, 1))
        decibels = per_decade * logs / np.log(10)
        hilbert, fourier = decibels[0], decibels[2]
        confirmed = (np.sign(hilbert) * decibels[1:]).max(axis=0)
        is_false = (np.abs(hilbert) >= _LEAST_DB) & (ratios[2] > 0)
        is_false &= confirmed < _CONFIRMED * np.abs(hilbert)
        variance = first.variance + second.variance
        is_false &= variance > 0
        parts = [side.variance**2 / (side.n_epochs - 1) for side in (first, second)]
        freedom = _divide(variance**2, parts[0] + parts[1])
        t = _divide(np.abs(logs[0] - logs[2]), np.sqrt(variance))
        p_values = np.where(is_false, 2 * special.stdtr(freedom.clip(1), -t), 1)
        row, band = np.unravel_index(p_values.argmin(), p_values.shape)
        if p_values[row, band] < least_p:
            least_p = p_values[row, band]
            surest = FalseChange(
                groups=pair,
                channel=int(row) if row < n_channels else None,
                band=int(band),
                hilbert=float(hilbert[row, band]),
                fourier=float(fourier[row, band]),
            )
    return surest


class _Condition(NamedTuple):
    n_epochs: int
    means: np.ndarray
    variance: np.ndarray  # of the log of the Hilbert mean over the Fourier mean

    @classmethod
    def of(cls, trials: np.ndarray) -> "_Condition":
        count, means = trials.shape[1], trials.mean(axis=1)
        influence = _divide(trials[0], means[0]) - _divide(trials[2], means[2])
        variance = influence.var(axis=0, ddof=1) / count
        return cls(n_epochs=count, means=means, variance=variance)


def _divide(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """Divide, with 0 for a flat channel or an empty band."""
    return above / np.where(below > 0, below, np.inf)
