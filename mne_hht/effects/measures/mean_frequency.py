"""The mean frequency of a wide mode, which a search of power tests too."""

from typing import Any

import numpy as np

from ..sizes import Estimator, KeptTrials, Region, least_squares
from ..views.view import View
from .containers import MeanMap, as_tfr
from .measure import Measure


class MeanFrequency(Measure):
    """The instantaneous frequency, averaged with power as weight."""

    name = quantity = "frequency"
    noun = "mean frequency"
    unit = "Hz"
    inputs = ("frequency",)
    is_frequency = True

    def finding_estimator(
        self,
        trials: KeptTrials,
        region: Region,
        view: View,
        step: int,
        series: np.ndarray,
    ) -> Estimator:
        """Fit each trial's frequency in the region's mode, less that in its baseline."""
        mode = np.searchsorted(view.freqs, region.fmin)
        course = view.values(series[:, region.rows[0]])[mode]
        freqs = course[step]
        if view.n_baseline_steps:
            freqs = freqs - course[len(view.samples) :].mean(axis=0)
        return least_squares(trials.matrix, freqs[:, None], trials.n_tested)

    def container(self, mean: MeanMap) -> Any:
        """Return an ``AverageTFR`` in Hz, with a row for each mode."""
        return as_tfr(mean, self.quantity, None)
