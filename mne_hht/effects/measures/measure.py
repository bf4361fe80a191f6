"""What every measure is: its words, its views, its values, its size and its container.

The methods here serve a measure with one real value for each trial and cell, which a linear
model can take as it is. Such a measure needs only its names, `values` and `trial_estimator`.
`Power` overrides what a gain changes, and `PhaseLocking` what needs many trials.

Maps are ``(n_trials, n_rows, n_freqs, n_steps)``, where a row is a channel or a pair. The
*cells* of a model are the combinations of its factors' levels, such as the conditions.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..._utils.messages import list_some
from ...design.model import Model
from ...design.stages import Stages
from ...permutation.designs import Design
from ..inputs import TrialSource
from ..scope import USUAL_BAND, Scope, Span
from ..sizes import Estimator, KeptSubjects, KeptTrials, Region
from ..traces import Traces
from ..views.table import VIEWS
from ..views.view import Output, View
from .amplitude_scales import remove_side_effects
from .containers import MeanMap, as_tfr
from .transform import transform_trials

# The values of some quantities at a finding: by quantity, and then by cell of the term.
Levels = dict[str, dict[str, float]]


class Scale(NamedTuple):
    """What becomes of the maps before they are tested."""

    description: str  # for the methods paragraph
    subtracts_baseline: bool = True  # or else the description says how one is used


class TrialValues(NamedTuple):
    """What one subject's test takes of some rows in one view."""

    values: np.ndarray  # as the design's statistic takes them
    means: np.ndarray  # (n_cells, n_rows, n_freqs, n_steps); a baseline is a last step
    level: np.ndarray | float = 1.0  # of the values, if a change is relative to one
    # Like the means, with an axis of `extras` after the rows.
    extras: np.ndarray | None = None
    # (n_trials, n_rows, n_steps): what a result keeps for sizes, if the trials do not tell
    kept: np.ndarray | None = None
    # Of each cell's observed statistic that counts, if not all does.
    share: np.ndarray | None = None


class SubjectValues(NamedTuple):
    """What a test of subjects takes of one subject's rows in one view."""

    values: np.ndarray  # (n_contrasts, n_rows, n_freqs, n_steps), which are tested
    # (n_columns, ...): the coefficients of all terms, from which means and sizes come.
    # A baseline is a last step.
    fits: np.ndarray
    # Like the fits, with an axis of `extras` after the rows.
    extras: np.ndarray | None = None
    masked: np.ndarray | None = None  # like the values: what `subject_share` needs
    certain: np.ndarray | None = None  # and `masking.certain_share`, as one contrast

    def apply(self, function: Callable[[np.ndarray], np.ndarray]) -> "SubjectValues":
        """Return it with each of its arrays changed alike."""
        return SubjectValues._make(
            None if array is None else function(array) for array in self
        )


class Measure:
    """A quantity that `find_effects` can test. It holds no state."""

    name: ClassVar[str]  # the value of ``measure=``
    noun: ClassVar[str]  # in a sentence
    quantity: ClassVar[str]  # of its mean maps, in a container
    unit: ClassVar[str]  # of a size
    # In a sentence, if the unit says too little.
    spelled_unit: ClassVar[str | None] = None

    # It is seen in the views that give one of these.
    inputs: ClassVar[tuple[Output, ...]] = ("amplitude",)
    of_pairs: ClassVar[bool] = False  # whether its rows are pairs of channels
    # Whether it grows with a channel's gain. Its changes are then ratios, in decibels.
    is_amplitude: ClassVar[bool] = False
    # Whether its values are frequencies. A change then moves a whole mode, and says
    # nothing of where in the mode's band it arose.
    is_frequency: ClassVar[bool] = False
    pools_trials: ClassVar[bool] = False  # whether it is one value for many trials
    signed_statistic: ClassVar[str] = "t"  # its letter, between two cells of trials
    largest_size: ClassVar[float] = np.inf  # that two of its values can differ by
    usual_band: ClassVar[Span] = USUAL_BAND
    sifts: ClassVar[bool] = False  # whether it takes IMFs even of signals
    # The same rhythm in IMF k of each channel.
    needs_aligned_imfs: ClassVar[bool] = False
    extras: ClassVar[tuple[str, ...]] = ()  # untested quantities to show beside it
    blind_spot: ClassVar[str] = ""  # a sentence for a summary that finds nothing

    # Its views, and its maps in them.

    def read(
        self, source: TrialSource, traces: Traces, scope: Scope, n_jobs: int | None
    ) -> np.ndarray:
        """Return what its views take, ``(n_trials, n_channels, ...)``."""
        if scope.has_imfs:
            return source.analytic_imfs(scope, traces.divisors, n_jobs)
        return scope.confine(traces.data)

    def plan_views(self, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the views, the main one first. They are fitted to ``data``, if given."""
        return [
            view
            for view_class in VIEWS
            if set(view_class.outputs) & set(self.inputs)
            and view_class.takes_imfs in (None, scope.has_imfs)
            for view in view_class.plan(scope, data)
        ]

    def of_view(self, name: str) -> "Measure":
        """Return the measure that one of its views shows, which is mostly itself."""
        return self

    def values(self, view: View, series: np.ndarray) -> np.ndarray:
        """Turn ``(n_series, n_times)`` into ``(n_freqs, n_steps, n_series)``.

        Each channel has been divided by its gain. If that changes the values, then
        `subject_values` must undo it, or subjects cannot be compared.
        """
        return view.values(series)

    def maps(
        self, view: View, data: np.ndarray, pairs: np.ndarray | None, n_jobs: int | None
    ) -> Iterator[np.ndarray]:
        """Yield the maps of all rows, or of one run of them after another."""
        yield transform_trials(partial(self.values, view), data, n_jobs=n_jobs)

    def allow_for_subtracted_evoked(
        self, kept_power: np.ndarray, is_level: bool
    ) -> np.ndarray | None:
        """Warn if the trials' mean was subtracted, and return what to divide each by, if at all.

        ``kept_power`` is then under 1: the share of each trial's power that is left. With
        ``is_level``, their power is compared with that of other subjects' trials.
        """
        return None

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

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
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

    def size_of_z(self, z: float, counts: Sequence[float]) -> float:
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

    def subject_share(
        self, maps: SubjectValues, stages: Stages, has_baseline: bool
    ) -> np.ndarray | None:
        """Return `TrialValues.share` for a test of subjects, who are the first axis of ``maps``."""
        return None

    def subject_unit(self, scale: Scale) -> float:
        """Return the size that 1 in `subject_values` stands for."""
        return 1.0

    def average_subjects(self, maps: np.ndarray) -> np.ndarray:
        """Return the mean over the first axis, without NaN; 0 where all are NaN."""
        return np.nan_to_num(mean_of_finite(maps))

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
        self,
        trials: KeptTrials,
        region: Region,
        view: View,
        step: int,
        series: np.ndarray,
    ) -> Estimator:
        """Return that of a finding whose peak lies at a step of a view, which took ``series``."""
        return self.trial_estimator(trials, region)

    def subject_sizes(
        self, subjects: KeptSubjects, region: Region, view: str
    ) -> np.ndarray:
        """Return each subject's tested coefficients in a region, in its `unit`."""
        return subjects.coefficients(region, view, lambda means: means)

    def levels(self, mean: float, extras: dict[str, float]) -> dict[str, float]:
        """Return the further columns of the table, from one cell's means at a finding."""
        return {}

    def explain(self, levels: Levels, channels: list[str]) -> list[str]:
        """Return what a reader must know of a finding at a channel, or a pair's two."""
        return []

    def between_subjects(self) -> str:
        """Return what a reader must know besides, if subjects' levels were compared."""
        return ""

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


def mean_of_finite(maps: np.ndarray) -> np.ndarray:
    """Return the mean over the first axis without its NaN, or NaN if all are."""
    counts = np.isfinite(maps).sum(axis=0)
    return np.nan_to_num(maps).sum(axis=0) / np.where(counts > 0, counts, np.nan)


def list_levels(by_cell: dict[str, float], style: str, unit: str = "") -> str:
    """Write "0.42 in 'A' and 0.31 in 'B'", with numbers in a style of `format`."""
    *firsts, last = (
        f"{value:{style}}{unit} in {cell!r}" for cell, value in by_cell.items()
    )
    return f"{list_some(firsts, 6)} and {last}" if firsts else last


def weigh_trials(weights: np.ndarray, maps: np.ndarray) -> np.ndarray:
    """Return sums of the trials' maps, with weights ``(..., n_trials)``."""
    return np.tensordot(weights.astype(np.float32), maps, 1)
