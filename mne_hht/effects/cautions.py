"""Why a finding's size may not be what its test suggests.

The test follows what most trials do where the effect is strongest. A size is a ratio of mean
power over the whole region, which a few loud trials can decide.
"""

from collections.abc import Callable

import numpy as np

from .._mne.messages import list_some
from ..gate.artefacts import name_epochs
from .analysis import Analysis
from .sizes import Region, SubjectSizes, TrialSizes
from .words import size_text

_MAD_TO_DEVIATION = 1.4826
# An outlying trial lies this many robust deviations above its cell, and has at least this
# many times its median power. Chance gives that to one trial in a thousand, or fewer.
_TRIAL_DEVIATIONS, _TRIAL_POWER = 3.0, 10.0
_SUBJECT_DEVIATIONS = 5.0  # more, since few subjects give a poor deviation
_DECISIVE = 1.5  # the factor by which outliers must change a size to be named


def caution(
    analysis: Analysis,
    region: Region,
    view: str,
    size_of: Callable[[np.ndarray], float],
    sign: int | None,
    unit: str,
) -> str | None:
    """Name the units that decide a size, or say that it contradicts the test's ``sign``.

    ``size_of`` gives the size from some of the trials or subjects.
    """
    sizes, units = analysis.sizes, np.array(analysis.steps.units)
    is_outlier = np.zeros(len(units), bool)
    if isinstance(sizes, SubjectSizes):
        is_outlier = _outlying_subjects(analysis, sizes.values(region, view))
    elif view != "frequency" and sizes.measure == "power":
        is_outlier = _outlying_trials(analysis, sizes, region)
    size, place = size_of(np.arange(len(units))), analysis.rows.names[region.rows[0]]
    place = f"At {place}, from {region.fmin:.3g} to {region.fmax:.3g} Hz,"
    if is_outlier.any():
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
    for contrast in values[has].T:
        excess, deviation = _from_medians(contrast, groups[has])
        is_outlier[has] |= np.abs(excess) > _SUBJECT_DEVIATIONS * (deviation or np.inf)
    return is_outlier


def _from_medians(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, float]:
    """Return each value less its group's median, and the robust deviation of those."""
    excess = values.copy()
    for group in np.unique(groups):
        excess[groups == group] -= np.median(values[groups == group])
    return excess, _MAD_TO_DEVIATION * float(np.median(np.abs(excess)))
