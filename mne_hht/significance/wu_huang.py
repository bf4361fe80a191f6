"""A retuned variant of Wu and Huang's (2004) test of energy against period, on arrays."""

import numpy as np
from scipy import special

from .criterion import Criterion
from .spectra import level_below_low_pass, periodogram
from .wasserstein import Verdict

# Energy x period is the same for all IMFs of white noise but the first. Its ratio to
# the first's depends a little on the method of sifting, and lies between these two.
# They and _FREEDOM were set on simulated white noise; see doc/methods/significance.rst.
_WHITE_RATIO = (0.6, 0.8)
# Degrees of freedom for each cycle. The theory has 1, but takes the period and the
# noise's level as known; estimating both from the IMFs widens the spread.
_FREEDOM = 0.5
# Energy x period of the first IMF of white noise of unit variance.
_FIRST_PRODUCT = 1.7
# The fall in power that counts as a filter's edge. It is low, since mistaking a peak
# for an edge only costs the test some power.
_LOW_PASS_FALL = 100


def mean_period(imfs: np.ndarray) -> np.ndarray:
    """Return the period in samples, from the zero crossings on the last axis."""
    n_crossings = np.count_nonzero(np.diff(imfs > 0), axis=-1)
    return 2 * imfs.shape[-1] / np.maximum(n_crossings, 1)


def wu_huang_test(
    imfs: np.ndarray, alpha: float, both: bool, level: np.ndarray | float = 0.0
) -> Verdict:
    """Test IMFs of shape ``(..., n_imfs, n_times)``, taking the first for white noise.

    The statistic is energy x period, relative to the first IMF's. In white noise it
    is close to a scaled chi-squared variable. A low-pass filter empties the first IMF,
    so white noise of the series' ``level`` below the filter's edge then stands in.
    """
    period = mean_period(imfs)
    product = np.mean(imfs**2, axis=-1) * period
    level = np.asarray(level)[..., None]
    first = np.maximum(product[..., :1], _FIRST_PRODUCT * level)
    statistic = product / np.where(first > 0, first, np.inf)
    freedom = _FREEDOM * imfs.shape[-1] / period
    low, high = np.divide.outer(_WHITE_RATIO, freedom)  # scale a chi-squared variable
    tail = alpha / 2 if both else alpha
    p_value = special.chdtrc(freedom, statistic / high)
    lower = np.zeros_like(low)
    upper = high * special.chdtri(freedom, tail)
    if both:  # after a filter, too little energy is no finding
        below = np.where(level > 0, 1, special.chdtr(freedom, statistic / low))
        p_value = np.minimum(2 * np.minimum(p_value, below), 1)
        lower = (level == 0) * low * special.chdtri(freedom, 1 - tail)
    p_value[..., :1] = upper[..., :1] = 1  # the reference is no test
    lower[..., :1] = statistic[..., :1]
    return Verdict(statistic=statistic, lower=lower, upper=upper, p_value=p_value)


def wu_huang_windows(imfs: np.ndarray, criterion: Criterion) -> np.ndarray:
    """Return ``(4, ..., n_imfs, n_windows)``: the `Verdict` in each window."""
    size = np.abs(imfs).max(axis=(-2, -1), keepdims=True, initial=0)
    imfs = imfs / np.where(size > 0, size, 1)  # squares could overflow
    power = periodogram(imfs[..., criterion.longest].sum(axis=-2))
    level = level_below_low_pass(power, _LOW_PASS_FALL)
    good = criterion.samples(imfs.shape[-1])
    windows, alpha, both, _ = criterion
    verdicts = [
        wu_huang_test(imfs[..., w].compress(good[w], axis=-1), alpha, both, level)
        for w in windows
    ]
    return np.stack(verdicts, axis=-1)
