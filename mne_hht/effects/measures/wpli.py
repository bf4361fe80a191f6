"""The weighted phase lag index: how consistently one channel of a pair leads the other."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ...design.model import Model
from ...design.stages import Stages
from ...permutation.designs import Design
from ...permutation.lags import LagConsistency, debiased_wpli
from ..scope import Scope
from ..sizes import KeptTrials, Region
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
)
from .phase_locking import PhaseLocking, last_baseline

# Without coupling, the signed index of n sines of a uniform phase has the variance
# pi^2 / 8n, where a mean phasor has 1 / 2n along each axis.
_VARIANCE_RATIO = np.pi**2 / 4
# With fewer trials in a cell, chance often gives them all one sign. Even a perfect coupling
# is then missed, so no size can be promised.
_FEWEST_TRIALS = 10
_SIZES = "Sizes are in the debiased squared wPLI."


class WeightedPhaseLag(LaggedCoupling, PhaseLocking):
    """The wPLI (Vinck et al., 2011). It has no sign, so either channel may lead."""

    name = quantity = "wpli"
    noun = "wPLI"
    unit = "squared wPLI"
    spelled_unit = "in debiased squared wPLI"

    def phasors(self, maps: np.ndarray) -> np.ndarray:
        """Return the imaginary cross-spectra."""
        return maps[:, :, 0].imag

    def consistency(self, phasors: np.ndarray) -> np.ndarray:
        """Return the debiased squared wPLI."""
        return debiased_wpli(phasors)

    def normalise(self, phasors: np.ndarray) -> np.ndarray:
        """Leave them as they are, since their sizes are the weights."""
        return phasors

    def locking(self, maps: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the wPLI."""
        lags = self.phasors(maps)[members]
        weights = np.abs(lags).sum(axis=0, dtype=float)
        return np.abs(lags.sum(axis=0, dtype=float)) / (weights + 1e-300)

    def region_phasors(
        self, trials: KeptTrials, region: Region, length: int
    ) -> np.ndarray:
        """Return the pairs' imaginary Fourier cross-spectra."""
        seeds, targets = region_spectra(trials, region, length)
        return (seeds * targets.conj()).imag

    def trial_design(self, model: Model, n_permutations: int, seed: int) -> Design:
        """Return the comparison of the cells' wPLI."""
        design = super().trial_design(model, n_permutations, seed)
        return design._replace(statistic=LagConsistency)

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
        """Describe `trial_values` and the statistic."""
        return Scale(
            "We compared the weighted phase lag index (wPLI; Vinck et al., 2011), corrected "
            "for its bias and its spread. For the test, each trial's cross-spectrum was "
            f"divided by the root of its two powers. {_SIZES}"
        )

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Return lags that no gain changes, so that loud trials and quiet ones can be mixed."""
        lags, members = imaginary_coherency(maps), cell_members(model)
        squares = np.array([debiased_wpli(lags[cell]) for cell in members])
        loudness = np.array([_squared_loudness(maps[cell]) for cell in members])
        masked = masking.masked_values(squares, loudness, np.eye(len(members)), False)
        differences = linalg.helmert(len(members)).T
        share = masking.unexplained_share(
            squares[:, None], masked[:, None], differences
        )
        return TrialValues(lags, self.cell_locking(maps, model), share=share)

    def size_of_z(self, z: float, counts: Sequence[float]) -> float:
        """Return that of a phase consistency from as many fewer trials as it is noisier."""
        if min(counts) < _FEWEST_TRIALS:
            return np.inf
        return super().size_of_z(z, [count / _VARIANCE_RATIO for count in counts])

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Describe `subject_values`."""
        return Scale(
            "We compared the debiased square of the weighted phase lag index (wPLI; Vinck et "
            f"al., 2011). {_SIZES}"
        )

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Fit each cell's debiased square, and what masking would make of it."""
        cells = [model.combinations == cell for cell in np.unique(model.combinations)]
        squares = np.array([debiased_wpli(self.phasors(maps)[cell]) for cell in cells])
        loudness = np.array([_squared_loudness(maps[cell]) for cell in cells])
        squares, loudness = last_baseline(squares, view), last_baseline(loudness, view)
        masked = self.masked_contrasts(squares, loudness, view, model)
        return self._fit(squares, view, model)._replace(masked=masked)

    def levels(self, mean: float, extras: dict[str, float]) -> dict[str, float]:
        """Return the wPLI itself."""
        return {"wpli": mean}

    def explain(self, levels: Levels, channels: list[str]) -> list[str]:
        """Give the index, and say what it leaves out."""
        return [
            "In the map, where chance raises it, the wPLI is "
            f"{list_levels(levels['wpli'], '.2f')}.",
            NO_SHARED_SOURCE,
        ]


def _squared_loudness(maps: np.ndarray) -> np.ndarray:
    """Return the logarithm of what masks the squared wPLI of some trials."""
    return 2 * masking.log_loudness(maps).mean(axis=0, dtype=float)
