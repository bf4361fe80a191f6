"""What the measures of lagged coupling share."""

from collections.abc import Sequence

import numpy as np

from ...design.model import Model
from ...design.stages import Stages
from ..views.view import View
from . import masking
from .cross_spectral import CrossSpectral
from .measure import SubjectValues, weigh_trials

NO_SHARED_SOURCE = (
    "A source or a reference that both channels share cannot create such coupling. It can "
    "weaken it, and the test allows for that as far as the power shows it."
)


class LaggedCoupling(CrossSpectral):
    """A measure of the imaginary cross-spectrum, whose test allows for `masking`."""

    blind_spot = (
        "A fall of coupling where the signal is louder can be missed at any size, since a "
        "shared source could cause it."
    )

    def remarks(self, views: Sequence[View]) -> list[str]:
        """Add the allowance."""
        return [*super().remarks(views), masking.DESCRIPTION]

    def masked_contrasts(
        self, values: np.ndarray, log_loudness: np.ndarray, view: View, model: Model
    ) -> np.ndarray:
        """Return a subject's contrasts as masking would give them.

        A subject without a contrast has one level, and gives its loudness instead. Both
        arrays have a row for each of the `fitted_model`, and a baseline as a last step.
        """
        fitted, has_baseline = self.fitted_model(model), view.n_baseline_steps > 0
        if not (model.tested or has_baseline):
            return weigh_trials(fitted.estimator(), log_loudness)
        masked = masking.masked_values(
            values, log_loudness, fitted.matrix, has_baseline
        )
        return weigh_trials(fitted.estimator(), masked)

    def subject_share(
        self, maps: SubjectValues, stages: Stages, has_baseline: bool
    ) -> np.ndarray:
        """Return what masking leaves of the effect over all subjects.

        Taking it out of each subject would bias them all in the other direction.
        """
        masked, between = maps.masked, stages.between
        assert masked is not None
        if not (stages.within[0].tested or has_baseline):
            masked = masking.masked_values(maps.values, masked, between.matrix, False)
        return masking.unexplained_share(maps.values, masked, between.bases()[0])

    def between_subjects(self) -> str:
        """Say what the allowance cannot do."""
        return (
            f"Between subjects, {self.noun} can also be weaker because a source that both "
            "channels share, such as a noisy reference, is stronger. That cannot be told "
            "from a gain, so the test does not rule it out."
        )
