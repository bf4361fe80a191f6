"""Why a finding's size may not be what its test suggests.

The test follows what most trials do where the effect is strongest. A size is a ratio of mean
power over the whole region, which a few loud trials can decide.
"""

import numpy as np

from .._utils.messages import list_some
from ..validation.artefacts import name_epochs
from .analysis import Analysis
from .sizes import Estimator, Region, SubjectSizes, TrialSizes, linear
from .words import size_text

_MAD_TO_DEVIATION = 1.4826
# An outlying trial lies this many robust deviations above its cell, and has at least this
# many times its median power. Chance gives that to one trial in a thousand, or fewer.
_TRIAL_DEVIATIONS, _TRIAL_POWER = 3.0, 10.0
_SUBJECT_DEVIATIONS = 5.0  # more, since few subjects give a poor deviation
_LEAST_ABSOLUTE = 0.4  # of a relative size; with less left, the gains have made it
_DECISIVE = 1.5  # the factor by which outliers must change a size to be named


def caution(
    analysis: Analysis,
    region: Region,
    view: str,
    estimator: Estimator,
    weights: np.ndarray,
    sign: int | None,
    unit: str,
) -> str | None:
    """Name the units that decide a size, or say that it contradicts the test's ``sign``.

    The size is the sum of the ``estimator``'s coefficients with ``weights``.
    """

    def size_of(kept: np.ndarray) -> float:
        return float(weights @ estimator(kept))

    sizes, units = analysis.sizes, np.array(analysis.steps.units)
    is_outlier = np.zeros(len(units), bool)
    if isinstance(sizes, SubjectSizes):
        values = sizes.values(region, view)
        is_outlier = _outlying_subjects(analysis, values)
    elif view != "frequency" and sizes.measure == "power":
        is_outlier = _outlying_trials(analysis, sizes, region)
    size, place = size_of(np.arange(len(units))), analysis.rows.names[region.rows[0]]
    place = f"At {place}, from {region.fmin:.3g} to {region.fmax:.3g} Hz,"
    if analysis.steps.gains is not None and view != "frequency":
        gains = analysis.steps.gains[:, region.rows]
        has = np.flatnonzero(np.isfinite(values[:, 0]))
        absolute = size + weights @ linear(sizes.matrix, gains, sizes.n_tested)(has)
        if abs(absolute) < _LEAST_ABSOLUTE * abs(size):
            return (
                f"{place} the effect is {size_text(size, unit)} in relative power but "
                f"{size_text(absolute, unit)} in absolute power. It may come from a difference "
                "in the subjects' overall power, which muscles or a broad effect elsewhere "
                "can cause, as can a gain."
            )
    ranks = [
        np.linalg.matrix_rank(m) for m in (sizes.matrix, sizes.matrix[~is_outlier])
    ]
    if is_outlier.any() and ranks[0] == ranks[1]:
        without = size_of(np.flatnonzero(~is_outlier))
        smaller, larger = sorted(np.abs([size, without]))
        if size * without < 0 or larger > _DECISIVE * smaller:
            cause = (
                f"the size rests on {list_some(units[is_outlier])}, far from the others"
            )
            if isinstance(sizes, TrialSizes):
                cause = (
                    f"the size rests on {name_epochs(units[is_outlier])}, with over "
                    f"{_TRIAL_POWER:g} times the usual power, as from an artefact"
                )
            return (
                f"{place} {cause}: it is {size_text(size, unit)} with those data and "
                f"{size_text(without, unit)} without."
            )
    if sign is not None and size * sign < 0:
        return (
            f"{place} the size of {size_text(size, unit)} goes against the direction of "
            "the test. It is a mean over that whole region, in which loud trials and strong "
            "frequencies count most, so do not rely on it."
        )
    return None


def _outlying_trials(
    analysis: Analysis, sizes: TrialSizes, region: Region
) -> np.ndarray:
    is_outlier = np.zeros(len(sizes.data), bool)
    for power in sizes.powers(region):
        excess, deviation = _from_medians(np.log(power), analysis.model.cells()[1])
        is_outlier |= excess > max(_TRIAL_DEVIATIONS * deviation, np.log(_TRIAL_POWER))
    return is_outlier


def _outlying_subjects(analysis: Analysis, values: np.ndarray) -> np.ndarray:
    is_outlier, has = np.zeros(len(values), bool), np.isfinite(values[:, 0])
    groups = np.array(analysis.record["groups"])
    matrix = analysis.sizes.matrix[has]
    residuals = values[has] - matrix @ np.linalg.pinv(matrix) @ values[has]
    for contrast in residuals.T:
        excess, deviation = _from_medians(contrast, groups[has])
        is_outlier[has] |= np.abs(excess) > _SUBJECT_DEVIATIONS * (deviation or np.inf)
    return is_outlier


def _from_medians(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, float]:
    """Return each value less its group's median, and the robust deviation of those."""
    excess = values.copy()
    for group in np.unique(groups):
        excess[groups == group] -= np.median(values[groups == group])
    return excess, _MAD_TO_DEVIATION * float(np.median(np.abs(excess)))
