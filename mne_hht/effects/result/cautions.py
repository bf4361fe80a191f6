"""Why a finding's size may not be what its test suggests.

The test follows what most trials do where the effect is strongest. A size is a ratio of mean
power over the whole region, which a few loud trials can decide.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._utils.messages import list_some
from ...validation.artefacts import name_epochs
from ..sizes import Estimator, KeptSubjects, KeptTrials, Region, least_squares
from .analysis import Analysis, ScoredView
from .words import size_text

_MAD_TO_DEVIATION = 1.4826  # for Gaussian values
# An outlying trial lies this many robust deviations above its cell, and has at least this
# many times its median power. Chance gives that to one trial in a thousand, or fewer.
_TRIAL_DEVIATIONS, _TRIAL_POWER = 3.0, 10.0
_SUBJECT_DEVIATIONS = 5.0  # more, since few subjects give a poor deviation
_LEAST_ABSOLUTE = 0.4  # of a relative size; with less left, the gains have made it
_DECISIVE = 1.5  # the factor by which outliers must change a size to be named


@dataclass(frozen=True, kw_only=True)
class FoundSize:
    """A finding's size, and how to measure it again without some units."""

    value: float
    source: ScoredView
    region: Region
    estimator: Estimator
    weights: np.ndarray  # on the estimator's coefficients
    test_sign: int | None  # None for an F


def caution(
    analysis: Analysis, size: FoundSize, reason: str | None = None
) -> str | None:
    """Say that the gains or a few units decide a size, or else that it contradicts the test.

    A ``reason`` that is given takes the place of those.
    """

    def text(value: float) -> str:
        return size_text(value, size.source.measure, analysis.steps.adjustments.slopes)

    reason = (
        reason
        or _from_gains(analysis, size, text)
        or _from_outliers(analysis, size, text)
    )
    if (
        reason is None
        and size.test_sign is not None
        and size.value * size.test_sign < 0
    ):
        reason = (
            f"the size of {text(size.value)} goes against the direction of the test. It is "
            "a mean over that whole region, in which loud trials and strong frequencies "
            "count most, so do not rely on it."
        )
    if reason is None:
        return None
    region = size.region
    row = analysis.setup.rows.names[region.rows[0]]
    return f"At {row}, from {region.fmin:.3g} to {region.fmax:.3g} Hz, {reason}"


def _from_gains(
    analysis: Analysis, size: FoundSize, text: Callable[[float], str]
) -> str | None:
    units = analysis.units
    if analysis.gains is None or not size.source.measure.is_amplitude:
        return None
    gains = analysis.gains[:, size.region.rows]
    with_value = np.flatnonzero(np.isfinite(_subject_sizes(analysis, size)[:, 0]))
    of_gains = least_squares(units.matrix, gains, units.n_tested)(with_value)
    absolute = size.value + size.weights @ of_gains
    if not abs(absolute) < _LEAST_ABSOLUTE * abs(size.value):
        return None
    noun = size.source.measure.noun
    return (
        f"the effect is {text(size.value)} in relative {noun} but {text(absolute)} in "
        f"absolute {noun}. It may come from a difference in the subjects' overall {noun}, "
        "which muscles or a broad effect elsewhere can cause, as can a gain."
    )


def _from_outliers(
    analysis: Analysis, size: FoundSize, text: Callable[[float], str]
) -> str | None:
    units, names = analysis.units, np.array(analysis.unit_names)
    if isinstance(units, KeptSubjects):
        is_outlier = _outlying_subjects(analysis, _subject_sizes(analysis, size))
    elif size.source.measure.is_amplitude:
        is_outlier = _outlying_trials(analysis, units, size.region)
    else:
        return None
    rank = np.linalg.matrix_rank
    if not is_outlier.any() or rank(units.matrix[~is_outlier]) < rank(units.matrix):
        return None
    without = float(size.weights @ size.estimator(np.flatnonzero(~is_outlier)))
    smaller, larger = sorted(np.abs([size.value, without]))
    if not (size.value * without < 0 or larger > _DECISIVE * smaller):
        return None
    if isinstance(units, KeptSubjects):
        cause = f"{list_some(names[is_outlier])}, far from the others"
    else:
        cause = (
            f"{name_epochs(names[is_outlier])}, with over {_TRIAL_POWER:g} times the usual "
            "power, as from an artefact"
        )
    return (
        f"the size rests on {cause}: it is {text(size.value)} with those data and "
        f"{text(without)} without."
    )


def _subject_sizes(analysis: Analysis, size: FoundSize) -> np.ndarray:
    assert isinstance(analysis.units, KeptSubjects)
    source = size.source
    return source.measure.subject_sizes(analysis.units, size.region, source.view.name)


def _outlying_trials(
    analysis: Analysis, trials: KeptTrials, region: Region
) -> np.ndarray:
    is_outlier = np.zeros(len(trials.data), bool)
    for power in trials.powers(region):
        excess, deviation = _from_medians(np.log(power), analysis.model.cells()[1])
        is_outlier |= excess > max(_TRIAL_DEVIATIONS * deviation, np.log(_TRIAL_POWER))
    return is_outlier


def _outlying_subjects(analysis: Analysis, values: np.ndarray) -> np.ndarray:
    assert analysis.setup.group is not None
    has_value = np.isfinite(values[:, 0])
    groups = np.array(analysis.setup.group.cells)[has_value]
    matrix, values = analysis.units.matrix[has_value], values[has_value]
    residuals = values - matrix @ np.linalg.pinv(matrix) @ values
    is_outlier = np.zeros(len(has_value), bool)
    for contrast in residuals.T:
        excess, deviation = _from_medians(contrast, groups)
        if deviation > 0:
            is_outlier[has_value] |= np.abs(excess) > _SUBJECT_DEVIATIONS * deviation
    return is_outlier


def _from_medians(values: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, float]:
    """Return each value less its group's median, and the robust deviation of those."""
    excess = values.copy()
    for group in np.unique(groups):
        excess[groups == group] -= np.median(values[groups == group])
    return excess, _MAD_TO_DEVIATION * float(np.median(np.abs(excess)))
