"""What every measure is: its words, its views, its values, its size and its container.

The methods here serve a measure with one real value for each trial and cell, which a linear
model can take as it is. Such a measure needs only its names, `values` and `trial_estimator`.
`Power` overrides what a gain changes, and `PhaseLocking` what needs many trials.

Maps are ``(n_trials, n_rows, n_freqs, n_steps)``, where a row is a channel or a pair. The
*cells* of a model are the combinations of its factors' levels, such as the conditions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...design.model import Model
from ...design.stages import Stages
from ...permutation.designs import Design
from ..scope import Scope
from ..sizes import Estimator, KeptSubjects, KeptTrials, Region
from ..views.table import VIEWS
from ..views.view import Output, View
from .amplitude_scales import remove_side_effects
from .containers import MeanMap, as_tfr
from .transform import transform_trials


class Scale(NamedTuple):
    """What becomes of the maps before they are tested."""

    description: str  # for the methods paragraph
    subtracts_baseline: bool = True  # or else the description says how one is used


class TrialValues(NamedTuple):
    """What one subject's test takes of some rows in one view."""

    values: np.ndarray  # as the design's statistic takes them
    means: np.ndarray  # (n_cells, n_rows, n_freqs, n_steps); a baseline is a last step
    level: np.ndarray | float = 1.0  # of the values, if a change is relative to one


class SubjectValues(NamedTuple):
    """What a test of subjects takes of one subject's rows in one view."""

    values: np.ndarray  # (n_contrasts, n_rows, n_freqs, n_steps), which are tested
    # (n_columns, ...): the coefficients of all terms, from which means and sizes come.
    # A baseline is a last step.
    fits: np.ndarray


class Measure:
    """A quantity that `find_effects` can test. It holds no state."""

    name: ClassVar[str]  # the value of ``measure=``
    noun: ClassVar[str]  # in a sentence
    quantity: ClassVar[str]  # of its mean maps, in a container
    unit: ClassVar[str]  # of a size
    spelled_unit: ClassVar[str | None] = (
        None  # in a sentence, if the unit says too little
    )

    # It is seen in the views that give one of these.
    inputs: ClassVar[tuple[Output, ...]] = ("analytic signal",)
    of_pairs: ClassVar[bool] = False  # whether its rows are pairs of channels
    # Whether it grows with a channel's gain. Its changes are then ratios, in decibels.
    is_amplitude: ClassVar[bool] = False
    # Whether its values are frequencies. A change then moves a whole mode, and says
    # nothing of where in the mode's band it arose.
    is_frequency: ClassVar[bool] = False
    pools_trials: ClassVar[bool] = False  # whether it is one value for many trials
    signed_statistic: ClassVar[str] = "t"  # its letter, between two cells of trials

    # Its views, and its maps in them.

    def plan_views(self, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the views, the main one first. They are fitted to ``data``, if given."""
        return [
            view
            for view_class in VIEWS
            if set(view_class.outputs) & set(self.inputs)
            for view in view_class.plan(scope, data)
        ]

    def of_view(self, name: str) -> "Measure":
        """Return the measure that one of its views shows, which is mostly itself."""
        return self

    def values(self, view: View, series: np.ndarray) -> np.ndarray:
        """Turn ``(n_series, n_times)`` into ``(n_freqs, n_steps, n_series)``."""
        return view.values(series)

    def maps(
        self, view: View, data: np.ndarray, pairs: np.ndarray | None, n_jobs: int | None
    ) -> Iterator[np.ndarray]:
        """Yield the maps of all rows, or of one run of them after another."""
        yield transform_trials(partial(self.values, view), data, n_jobs=n_jobs)

    def allow_for_subtracted_evoked(
        self, data: np.ndarray, kept_power: np.ndarray, is_level: bool
    ) -> None:
        """Warn, or correct ``data`` in place, if the trials' mean was subtracted.

        ``kept_power`` is then under 1: the share of each trial's power that is left. With
        ``is_level``, their power is compared with that of other subjects' trials.
        """

    def remarks(self, views: Sequence[View]) -> list[str]:
        """Return sentences on how it used the views, for the methods paragraph."""
        return []

    # The test of one subject, whose units are trials.

    def select_trials(
        self, model: Model, onsets: np.ndarray, has_baseline: bool
    ) -> tuple[Model, np.ndarray]:
        """Refuse a model that it cannot test. Return the one to use, and its trials."""
        return model, np.arange(model.n_rows)

    def trial_design(self, model: Model, n_permutations: int, seed: int) -> Design:
        """Return the statistic and the rearrangements of the trials."""
        flips = not model.is_exchangeable
        return Design.linear(
            *model.bases(), 1, flips, n_permutations, seed, model.blocks
        )

    def trial_bytes(self, shape: tuple[int, int, int], copies: int) -> float:
        """Return the memory for maps of ``(n_trials, n_channels, n_cells)``.

        ``copies`` is 2 if the model needs them on two scales at once.
        """
        return 4 * copies * float(np.prod(shape, dtype=float))

    def trial_scale(self, model: Model, has_baseline: bool) -> Scale:
        """Choose what `trial_values` will do."""
        return Scale(f"The trials were compared by their {self.noun}.")

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Prepare the maps for the test; they may be overwritten.

        Each channel's data have been divided by its one of ``gains``.
        """
        remove_side_effects(maps, model, are_gains=False)
        maps = view.average_baseline(maps)
        return TrialValues(
            view.subtract_baseline(maps)[:, None], cell_means(maps, model)
        )

    def trial_deviation(self, deviation: np.ndarray, level: Any) -> np.ndarray:
        """Convert the deviation of `trial_values` to the unit of a size."""
        return deviation

    def size_of_z(self, z: float, counts: Sequence[int]) -> float:
        """Return the size that gives a z, for a statistic that has no deviation."""
        raise NotImplementedError

    # The test of subjects.

    def select_subjects_trials(
        self, stages: Stages, onsets: Sequence[np.ndarray], names: Sequence[str]
    ) -> list[tuple[Model, np.ndarray]]:
        """Do for each subject what `select_trials` does for one."""
        return [(model, np.arange(model.n_rows)) for model in stages.within]

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Choose what `subject_values` will do, alike for all subjects."""
        return Scale(f"The subjects were compared by their {self.noun}.")

    def fitted_model(self, model: Model) -> Model:
        """Return the model of a subject's `SubjectValues.fits`, given that of its trials."""
        return replace(model, blocks=None)

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Reduce a subject's maps to values that no gain and no number of trials biases."""
        remove_side_effects(maps, model, are_gains=False)
        return self._fit(maps, view, model)

    def subject_unit(self, scale: Scale) -> float:
        """Return the size that 1 in `subject_values` stands for."""
        return 1.0

    def average_subjects(self, maps: np.ndarray) -> np.ndarray:
        """Return the mean over the first axis, without NaN; 0 where all are NaN."""
        counts = np.isfinite(maps).sum(axis=0)
        return np.nan_to_num(maps).sum(axis=0) / np.maximum(counts, 1)

    def _fit(self, maps: np.ndarray, view: View, model: Model) -> SubjectValues:
        fitted = self.fitted_model(model)
        fits = weigh_trials(np.linalg.pinv(fitted.matrix), view.average_baseline(maps))
        tested = fits[: len(fitted.estimator())]
        return SubjectValues(view.subtract_baseline(tested), fits)

    # Its size in a region, and its container.

    def estimator(
        self, units: KeptTrials | KeptSubjects, region: Region, view: str
    ) -> Estimator:
        """Return how it follows the tested term in a region, in its `unit`."""
        if isinstance(units, KeptTrials):
            return self.trial_estimator(units, region)
        return units.fit(self.subject_sizes(units, region, view))

    def trial_estimator(self, trials: KeptTrials, region: Region) -> Estimator:
        """Return the `estimator` of trials. It has no view, which a file does not keep."""
        raise NotImplementedError

    def finding_estimator(
        self, trials: KeptTrials, region: Region, view: View, step: int
    ) -> Estimator:
        """Return that of a finding whose peak lies at a step of a view."""
        return self.trial_estimator(trials, region)

    def subject_sizes(
        self, subjects: KeptSubjects, region: Region, view: str
    ) -> np.ndarray:
        """Return each subject's tested coefficients in a region, in its `unit`."""
        return subjects.coefficients(region, view, lambda means: means)

    def container(self, mean: MeanMap) -> Any:
        """Return MNE's container of a mean map."""
        return as_tfr(mean, self.quantity, "coherent" if mean.method == "hht" else None)


def cell_members(model: Model) -> np.ndarray:
    """Return whether each trial lies in each cell of the tested term."""
    names, cells = model.cells()
    return cells == np.arange(len(names))[:, None]


def cell_means(maps: np.ndarray, model: Model) -> np.ndarray:
    """Return the mean map of each cell of the tested term; 0 for an empty one."""
    weights = (members / max(members.sum(), 1) for members in cell_members(model))
    return np.array([weigh_trials(row, maps) for row in weights], float)


def weigh_trials(weights: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Return sums of the trials' maps, with weights ``(..., n_trials)``."""
    return np.tensordot(weights.astype(np.float32), maps, 1)
