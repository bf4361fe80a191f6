"""Wu and Huang's test of an IMF's energy against its period, on arrays."""

import numpy as np
from scipy import special

from .wasserstein import Verdict

# Energy x period is the same for all IMFs of white noise but the first. Its ratio to
# the first's depends a little on the method of sifting, and lies between these two.
_WHITE_RATIO = (0.6, 0.8)


def mean_period(imfs: np.ndarray) -> np.ndarray:
    """Return the period in samples, from the zero crossings on the last axis."""
    n_crossings = np.count_nonzero(np.diff(imfs > 0), axis=-1)
    return 2 * imfs.shape[-1] / np.maximum(n_crossings, 1)


def white_bounds(
    n_cycles: np.ndarray, alpha: float, both: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the null bounds of the statistic for IMFs of so many cycles."""
    level = alpha / 2 if both else alpha
    lower = special.chdtri(n_cycles, 1 - level) / n_cycles * _WHITE_RATIO[0]
    upper = special.chdtri(n_cycles, level) / n_cycles * _WHITE_RATIO[1]
    return lower * both, upper


def wu_huang_test(imfs: np.ndarray, alpha: float, both: bool) -> Verdict:
    """Test IMFs of shape ``(..., n_imfs, n_times)``, taking the first for white noise.

    The statistic is energy x period, relative to the first IMF's. In white noise it
    is a scaled chi-squared variable with a degree of freedom for each cycle.
    """
    size = np.abs(imfs).max(axis=(-2, -1), keepdims=True, initial=0)
    period = mean_period(imfs)
    product = np.mean((imfs / np.where(size > 0, size, 1)) ** 2, axis=-1) * period
    first = product[..., :1]
    statistic = product / np.where(first > 0, first, np.inf)
    n_cycles = imfs.shape[-1] / period
    p_value = special.chdtrc(n_cycles, n_cycles * statistic / _WHITE_RATIO[1])
    if both:
        below = special.chdtr(n_cycles, n_cycles * statistic / _WHITE_RATIO[0])
        p_value = 2 * np.minimum(p_value, below)
    lower, upper = white_bounds(n_cycles, alpha, both)
    p_value[..., :1] = lower[..., :1] = upper[..., :1] = 1  # the reference is no test
    return Verdict(statistic, lower, upper, p_value)
