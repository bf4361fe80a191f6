"""Tell from a map's values how it was corrected for its baseline.

MNE records the interval but not the mode. Each mode leaves its mark inside the interval.
"""

import numpy as np

RATIO = "ratios"
LOG_RATIO = "log ratios"
TRIAL_LOGS = "means of single-trial log ratios"
_LOG_SCALES = {1: LOG_RATIO, 10: "decibels of power", 20: "decibels of amplitude"}
_LOG_Z = "z-scores of log ratios"
# Corrections that take the logarithm of a mean over trials.
LOGS_OF_MEANS = (*_LOG_SCALES.values(), _LOG_Z)

# A mode's mark is exact but for rounding. This is in deviations of the baseline's values,
# and above the rounding of single precision.
_EXACT = 1e-5
_NEARLY_ALL = 0.99  # of the rows; maps without a bias would have about half below zero
_LARGEST_EXPONENT = 30  # keeps powers of ten finite, also in single precision


def find_correction(
    maps: np.ndarray, times: np.ndarray, baseline: tuple[float, float]
) -> str | None:
    """Name what ``(..., n_times)`` holds, or return None if that cannot be told."""
    slack = 0.5 * np.diff(times).max(initial=0)
    inside = (times >= baseline[0]) & (times <= baseline[1])
    if times[0] > baseline[0] + 2 * slack or inside.sum() < 2:  # cropped since
        return None
    values = maps[..., inside].reshape(-1, inside.sum())
    values = values[np.isfinite(values).all(axis=1) & (np.ptp(values, axis=1) > 0)]
    if not len(values):
        return None
    mean, deviation = values.mean(axis=1), values.std(axis=1)

    def is_exactly(found: np.ndarray, expected: float, unit: np.ndarray) -> bool:
        return bool(np.median(np.abs(found - expected) / unit) < _EXACT)

    is_scaled = is_exactly(deviation, 1, deviation)
    if is_exactly(mean, 0, deviation):
        return "z-scores" if is_scaled else "differences"
    if is_scaled:
        return _LOG_Z
    if is_exactly(mean, 1, deviation):
        return RATIO
    for factor, name in _LOG_SCALES.items():
        ratios = 10 ** np.minimum(values / factor, _LARGEST_EXPONENT)
        if is_exactly(ratios.mean(axis=1), 1, deviation):
            return name
    # The mean of logarithms lies below the logarithm of the mean (Jensen's inequality).
    return TRIAL_LOGS if np.mean(mean < 0) > _NEARLY_ALL else None
