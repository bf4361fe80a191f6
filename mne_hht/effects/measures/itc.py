"""Inter-trial coherence: how closely a channel's phase is locked to the event."""

from dataclasses import replace

import numpy as np

from ..._utils.summary_warnings import warn_in_summary
from ..scope import Scope
from ..sizes import KeptTrials, Region
from ..views.view import View
from .phase_locking import PhaseLocking


class InterTrialCoherence(PhaseLocking):
    """The length of the mean of the trials' unit phasors (Tallon-Baudry et al., 1996)."""

    name = quantity = "itc"
    noun = "inter-trial coherence"
    phases_of = "the trials"
    inputs = ("analytic signal",)

    def plan_views(self, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the views. Phases differ widely between neighbours, so clusters count too."""
        return [
            replace(view, scores=("excess", "pooled"))
            if "pooled" in view.scores
            else view
            for view in super().plan_views(scope, data)
        ]

    def values(self, view: View, series: np.ndarray) -> np.ndarray:
        """Return the analytic signal."""
        return view.analytic(series)

    def phasors(self, maps: np.ndarray) -> np.ndarray:
        """Return the maps themselves."""
        return maps

    def locking(self, maps: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the inter-trial coherence."""
        total = np.zeros(maps.shape[1:], complex)
        for trial in np.flatnonzero(members):
            total += maps[trial] / (np.abs(maps[trial]) + 1e-30)
        return np.minimum(np.abs(total) / members.sum(), 1)

    def region_phasors(
        self, trials: KeptTrials, region: Region, length: int
    ) -> np.ndarray:
        """Return the channels' Fourier coefficients."""
        return trials.fourier(region, region.rows, length)

    def trial_bytes(self, shape: tuple[int, int, int], copies: int) -> float:
        """Return the memory for one copy of complex maps."""
        return 8 * float(np.prod(shape, dtype=float))

    def allow_for_subtracted_evoked(
        self, kept_power: np.ndarray, is_level: bool
    ) -> None:
        """Warn, since what was subtracted is what is tested."""
        if kept_power.min() < 1:
            warn_in_summary(
                "The evoked response seems to have been subtracted, which removes the phase "
                "locking that is tested, and more of it from fewer trials. Pass the epochs "
                "with their evoked response."
            )
