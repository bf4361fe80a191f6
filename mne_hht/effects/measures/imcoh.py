"""Imaginary coherence: the part of a pair's coupling that has a lag, with its sign."""

from typing import Any

import numpy as np

from ...design.model import Model
from ...design.stages import Stages
from ...permutation.designs import Design
from ..scope import Scope
from ..sizes import Estimator, KeptTrials, Region, gamma_glm
from ..views.view import View
from . import masking
from .cross_spectral import imaginary_coherency, region_spectra
from .lagged import NO_SHARED_SOURCE, LaggedCoupling
from .measure import (
    Levels,
    Scale,
    SubjectValues,
    TrialValues,
    cell_members,
    list_levels,
    mean_of_finite,
)

# For weak coupling of Gaussian signals, the mean sine of the phase difference is pi / 4 of
# the imaginary coherence.
_PER_SINE = 4 / np.pi
_SCALE = Scale(
    "We compared the imaginary part of each trial's coherency (Nolte et al., 2004), its "
    "cross-spectrum over the root of its two powers. Sizes are in the imaginary coherence of "
    "the trials together, which is positive where the first channel of a pair leads."
)


class ImaginaryCoherence(LaggedCoupling):
    """The imaginary part of coherency (Nolte et al., 2004).

    Single-trial values are tested. No gain and no number of trials biases their mean, so a
    linear model can take them under any design.
    """

    name = quantity = unit = "imcoh"
    noun = "imaginary coherence"
    spelled_unit = "in imaginary coherence"
    largest_size = 2.0

    def trial_design(self, model: Model, n_permutations: int, seed: int) -> Design:
        """Flip the signs of residuals.

        A shared source draws phase differences to zero, and so lowers their variance.
        Permuted trials would take that for an effect, if the conditions differ in size.
        """
        return Design.linear(
            *model.bases(), 1, True, n_permutations, seed, model.blocks
        )

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
        """Describe `trial_values`."""
        return _SCALE

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Return the single-trial values, and each cell's imaginary coherence."""
        sums = np.array(
            [maps[cell].sum(axis=0, dtype=complex) for cell in cell_members(model)]
        )
        means = view.average_baseline(imaginary_coherency(sums))
        values, loudness = _values_and_loudness(maps, view)
        given = values, loudness, model.matrix, view.n_baseline_steps > 0
        masked, certain = masking.masked_values(*given), masking.certain_share(*given)
        tested = super().trial_values(
            imaginary_coherency(maps), view, model, scale, gains
        )
        share = masking.unexplained_share(
            tested.values, masked[:, None], model.bases()[0]
        )
        return tested._replace(means=means, share=certain * share)

    def trial_deviation(self, deviation: np.ndarray, level: Any) -> np.ndarray:
        """Convert from single-trial values."""
        return _PER_SINE * deviation

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Describe `subject_values`."""
        return _SCALE

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Return contrasts of single-trial values, and fits of the cells' values."""
        tested = super().subject_values(
            imaginary_coherency(maps), view, model, scale, gains
        )
        values, loudness = _values_and_loudness(maps, view)
        masked = self.masked_contrasts(values, loudness, view, model)
        certain, has_baseline = None, view.n_baseline_steps > 0
        if model.tested or has_baseline:
            certain = masking.certain_share(
                values, loudness, model.matrix, has_baseline
            )[None]
        # Divided by their cell's mean powers, the trials average to its imaginary coherence.
        factors = np.c_[model.combinations, model.cells()[1]]
        _, cells = np.unique(factors, axis=0, return_inverse=True)
        for cell in np.unique(cells):
            maps[cells == cell, :, 1] = maps[cells == cell, :, 1].mean(axis=0)
        pooled = super().subject_values(
            imaginary_coherency(maps), view, model, scale, gains
        )
        return tested._replace(fits=pooled.fits, masked=masked, certain=certain)

    def subject_share(
        self, maps: SubjectValues, stages: Stages, has_baseline: bool
    ) -> np.ndarray:
        """Allow for the error of the masking too, within subjects."""
        share = super().subject_share(maps, stages, has_baseline)
        return (
            share if maps.certain is None else share * mean_of_finite(maps.certain)[0]
        )

    def subject_unit(self, scale: Scale) -> float:
        """Convert from single-trial values."""
        return _PER_SINE

    def trial_estimator(self, trials: KeptTrials, region: Region) -> Estimator:
        """Fit each trial's imaginary cross-spectrum, over the powers that the model predicts.

        For conditions, that gives the difference of their imaginary coherences.
        """
        length = trials.window_length(region)
        spans = [None, trials.baseline] if trials.baseline else [None]
        spectra = [_mean_spectra(trials, region, length, span) for span in spans]

        def estimate(kept: np.ndarray) -> np.ndarray:
            matrix = trials.matrix[kept]
            during, *before = (
                np.mean(
                    [_over_fitted_powers(matrix, pair[:, kept]) for pair in span],
                    axis=0,
                )
                for span in spectra
            )
            return (np.linalg.pinv(matrix) @ (during - sum(before)))[: trials.n_tested]

        return estimate

    def levels(self, mean: float, extras: dict[str, float]) -> dict[str, float]:
        """Return the imaginary coherence itself."""
        return {"imcoh": mean}

    def explain(self, levels: Levels, channels: list[str]) -> list[str]:
        """Give the signed values, since "lower" can mean stronger the other way round."""
        seed, target = channels
        return [
            f"Imaginary coherence is positive where {seed} leads {target}, and negative "
            f"where it lags. In the map it is {list_levels(levels['imcoh'], '+.2f')}.",
            NO_SHARED_SOURCE,
        ]


def _values_and_loudness(maps: np.ndarray, view: View) -> tuple[np.ndarray, np.ndarray]:
    """Return the single-trial values, and the logarithm of what each was divided by.

    The values are computed anew, since averaging their baseline overwrites them.
    """
    values, loudness = imaginary_coherency(maps), masking.log_loudness(maps)
    return view.average_baseline(values), view.average_baseline(loudness)


def _mean_spectra(
    trials: KeptTrials, region: Region, length: int, samples: range | None
) -> np.ndarray:
    """Return ``(n_pairs, 3, n_trials)``: the imaginary cross-spectrum and both powers."""
    by_pair = []
    for row in region.rows:
        x, y = region_spectra(
            trials, region._replace(rows=np.array([row])), length, samples
        )
        parts = np.array([(x * y.conj()).imag, np.abs(x) ** 2, np.abs(y) ** 2])
        by_pair.append(parts.mean(axis=(2, 3, 4), dtype=float))
    return np.array(by_pair)


def _over_fitted_powers(matrix: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    lags, *powers = spectra
    logs = [
        matrix @ gamma_glm(matrix, p + max(1e-12 * p.mean(), 1e-300)) for p in powers
    ]
    return lags / np.exp(np.mean(logs, axis=0))
