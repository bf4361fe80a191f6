"""Power, which is tested as amplitude and reported in decibels."""

from typing import Any

import numpy as np

from ..._utils.summary_warnings import warn_in_summary
from ...design.model import Model
from ...design.stages import Stages
from ..scope import Scope
from ..sizes import DECIBELS, Estimator, KeptSubjects, KeptTrials, Region, gamma_glm
from ..views import frequency
from ..views.view import View
from . import amplitude_scales as scales
from .mean_frequency import MeanFrequency
from .measure import (
    Measure,
    Scale,
    SubjectValues,
    TrialValues,
    cell_means,
    weigh_trials,
)

_AMPLITUDE = Scale("The spectra were compared by their amplitude.")
# A bin of sifted IMFs is often empty. Changes of its amplitude from a baseline are then so
# skewed that flips of sign take chance for a fall, in one run out of ten.
_ROOT = Scale("The spectra were compared by the square root of their amplitude.")
_LOGARITHM = Scale(
    "The spectra were compared by the logarithm of each trial's amplitude."
)
_RELATIVE_CHANGE = Scale(
    "Each trial's amplitude a was compared with that of each window b of its baseline as "
    "2(a - b)/(a + b), and the mean of those was tested.",
    subtracts_baseline=False,
)
_DEPARTURE = Scale(
    "Each trial's amplitude was divided by its mean over time. That, and its mean in the "
    "baseline, were each divided by their mean over trials, and their difference was tested.",
    subtracts_baseline=False,
)
_OVER_BLOCK_MEAN = Scale(
    "The spectra were compared by their amplitude, divided by its mean in the block."
)
_OVER_OTHER_TERMS = Scale(
    "The spectra were compared by their amplitude, divided by a log-linear fit of the "
    "other terms."
)
_OVER_SUBJECT_MEAN = Scale(
    "The spectra were compared by their amplitude, divided by the subject's mean, in "
    "which all conditions weighed the same."
)

# A linear fit of amplitudes can be negative, and then has no logarithm. It is kept above
# these shares of its size: -60 dB in a mean map, and -40 dB in a size.
_MAP_FLOOR, _SIZE_FLOOR = 1e-3, 1e-2


class Power(Measure):
    """The strength of rhythms and, in one more view, their frequency."""

    name = noun = "power"
    quantity = "amplitude"
    unit = "dB"
    inputs = ("amplitude", "frequency")
    is_amplitude = True

    def of_view(self, name: str) -> Measure:
        """Return the mean frequency for its view, and power for all others."""
        return MeanFrequency() if name == frequency.NAME else self

    def allow_for_subtracted_evoked(
        self, kept_power: np.ndarray, is_level: bool
    ) -> np.ndarray | None:
        """Give the lost power back, if what is compared may have lost different shares."""
        if not (np.ptp(kept_power) > 0 or (is_level and kept_power[0] < 1)):
            return None
        warn_in_summary(
            "The evoked response seems to have been subtracted, which leaves (n - 1) / n "
            "of the power of n trials. That factor was taken out. With few trials the "
            "p-values can still be too small, unless all that is compared has equally many."
        )
        return np.sqrt(kept_power, dtype=np.float32)

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
        """Keep plain amplitudes, unless the null hypothesis is that ratios are equal."""
        if scope.baseline and not model.tested and scope.has_imfs:
            return _ROOT
        if scope.baseline and model.tested:
            is_only_term = len(model.terms) == 2  # beside the mean
            return _DEPARTURE if is_only_term else _RELATIVE_CHANGE
        # One factor that is held has a level for each of its cells, on any scale.
        if len(model.tested) > 1 or len(model.held) > 1 or model.held_covariates:
            return _OVER_OTHER_TERMS
        return _AMPLITUDE if model.blocks is None else _OVER_BLOCK_MEAN

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Return the amplitudes on their scale, and their means in the data's unit."""
        # These scales take the amplitudes before anything is removed from them.
        rescaled = None
        if scale == _RELATIVE_CHANGE:
            rescaled = scales.relative_changes(maps, view.n_baseline_steps)
        elif scale == _DEPARTURE:
            rescaled = scales.departures_from_mean_change(maps, view.n_baseline_steps)
        elif scale == _ROOT:
            rescaled = view.average_baseline(np.sqrt(maps))
        elif scale == _OVER_OTHER_TERMS:
            rescaled = maps.copy()
            scales.divide_by_other_terms(rescaled, model)

        scales.remove_side_effects(maps, model, are_gains=True)
        maps = view.average_baseline(maps)
        means = cell_means(maps, model) * gains[:, None, None]
        values = maps if rescaled is None else rescaled
        if scale == _RELATIVE_CHANGE:
            return TrialValues(values[:, None], means, scales.CHANGE_PER_LOG)
        if scale == _DEPARTURE:
            return TrialValues(values[:, None], means)
        if scale == _OVER_BLOCK_MEAN:
            assert model.blocks is not None
            scales.divide_by_block_means(values, model.blocks)
        level = values.mean(axis=0)[..., : len(view.samples)]
        if scale == _ROOT:
            level /= 2  # since a root changes by half the amplitude's share
        return TrialValues(view.subtract_baseline(values)[:, None], means, level)

    def trial_deviation(self, deviation: np.ndarray, level: Any) -> np.ndarray:
        """Return decibels; NaN for a flat channel."""
        return DECIBELS * deviation / np.where(level > 0, level, np.nan)

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Choose the scale of all subjects' amplitudes.

        One contrast of mean amplitudes, over the subject's mean, uses the trials best. But a
        difference of two such contrasts is not one of ratios, and needs the trials' own.
        """
        model = stages.within[0]
        if has_baseline:
            return _RELATIVE_CHANGE if model.variables else _OVER_SUBJECT_MEAN
        n_factors_held = len(model.held) - len(model.held_covariates)
        if len(model.tested) == 1 and n_factors_held < 2 and not stages.by_slopes:
            return _OVER_SUBJECT_MEAN
        return _LOGARITHM

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Return relative contrasts, and fits of the amplitude in the data's unit."""
        estimator, gains = model.estimator(), gains[:, None, None]
        scales.remove_side_effects(maps, model, are_gains=True)
        if scale == _RELATIVE_CHANGE:
            changes = scales.relative_changes(maps, view.n_baseline_steps)
            values = weigh_trials(estimator, changes)
        elif scale == _LOGARITHM:
            values = weigh_trials(estimator, scales.logarithms(maps))
            if not model.tested:  # the level itself is compared between subjects
                values = values + np.log(gains + 1e-300)
        maps = view.average_baseline(maps)
        if scale == _OVER_SUBJECT_MEAN and view.n_baseline_steps:
            mean = maps.mean(axis=0, keepdims=True) + np.float32(1e-30)
            values = (
                2 * view.subtract_baseline(mean) / (mean[..., :-1] + mean[..., -1:])
            )
        elif scale == _OVER_SUBJECT_MEAN:
            values = scales.over_mean_of_cells(maps, estimator, model.combinations)
        fits = weigh_trials(np.linalg.pinv(self.fitted_model(model).matrix), maps)
        return SubjectValues(values, fits * gains)

    def subject_fits(
        self,
        data: np.ndarray,
        scope: Scope,
        model: Model,
        gains: np.ndarray,
        n_jobs: int | None,
    ) -> np.ndarray:
        """Return only the fits of a subject's signals in `main_view`, for another measure."""
        view = self.main_view(scope)
        (maps,) = self.maps(view, scope.confine(data), None, n_jobs)
        scales.remove_side_effects(maps, model, are_gains=True)
        return self._fit(maps, view, model).fits * gains[:, None, None]

    def main_view(self, scope: Scope) -> View:
        """Return the main view of a search of signals, without fitting it to any."""
        return self.plan_views(scope._replace(has_imfs=False), None)[0]

    def subject_unit(self, scale: Scale) -> float:
        """Return decibels, since every scale is close to a difference of logarithms."""
        return (
            DECIBELS / scales.CHANGE_PER_LOG if scale == _RELATIVE_CHANGE else DECIBELS
        )

    def average_subjects(self, maps: np.ndarray) -> np.ndarray:
        """Return the geometric mean, in which a loud subject counts no more than others."""
        logs = np.log(np.maximum(maps, _MAP_FLOOR * np.abs(maps) + 1e-300))
        return np.exp(super().average_subjects(logs)) * np.isfinite(logs).any(axis=0)

    def trial_estimator(self, trials: KeptTrials, region: Region) -> Estimator:
        """Return how mean power in decibels follows the term, less that in the baseline."""
        powers = trials.powers(region)
        signs = DECIBELS / 2 * np.array([1, -1])[: len(powers)]

        def estimate(kept: np.ndarray) -> np.ndarray:
            fits = [gamma_glm(trials.matrix[kept], power[kept]) for power in powers]
            return signs @ [fit[: trials.n_tested] for fit in fits]

        return estimate

    def subject_sizes(
        self, subjects: KeptSubjects, region: Region, view: str
    ) -> np.ndarray:
        """Return each subject's ratios of mean amplitude, in decibels."""

        def decibels(amplitudes: np.ndarray) -> np.ndarray:
            floor = (
                _SIZE_FLOOR * np.abs(amplitudes).mean(axis=1, keepdims=True) + 1e-300
            )
            return DECIBELS * np.log(np.maximum(amplitudes, floor))

        return subjects.coefficients(region, view, decibels)
