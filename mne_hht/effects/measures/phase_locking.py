"""What the measures of phase share: they ask how alike many trials' phases are.

Amplitudes are left out. Sizes are in pairwise phase consistency (PPC; Vinck et al., 2010),
which estimates the square of the phase locking without bias at any number of trials.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from ..._utils.messages import list_some
from ..._utils.summary_warnings import warn_in_summary
from ..._utils.wording import option
from ...design.conditions import CONDITION
from ...design.model import Model
from ...design.stages import Stages
from ...permutation.designs import Design
from ...permutation.phases import consistency, error, unit_phases
from ..scope import Scope
from ..sizes import Estimator, KeptTrials, Region
from ..views.view import View
from .measure import Measure, Scale, SubjectValues, TrialValues, cell_members
from .phase_trials import in_shares, most_trials

_FEWEST_TRIALS = 3  # in a cell of one subject's test: one more than a consistency needs
# Phase changes within a trial, so a size takes it from windows of at most so many cycles,
# or of a third of a second if that is longer.
_SIZE_CYCLES, _SIZE_WINDOWS_PER_SECOND = 4, 3
_N_CONSISTENCIES = 201  # from 0 to 1, among which the one that gives a z is sought
_SPLIT = ("rt < 0.4", "rt >= 0.4")  # an example of conditions in place of a slope


class PhaseLocking(Measure, ABC):
    """A measure of the consistency of some phase over trials."""

    unit = "PPC"
    spelled_unit = "in pairwise phase consistency"
    pools_trials = True
    largest_size = 1.0
    signed_statistic = "z"

    phases_of: ClassVar[str]  # for the methods paragraph

    @abstractmethod
    def phasors(self, maps: np.ndarray) -> np.ndarray:
        """Return the complex values of some `maps` whose phase is tested."""

    @abstractmethod
    def locking(self, maps: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the mean map that is shown of some trials, between 0 and 1."""

    @abstractmethod
    def region_phasors(
        self, trials: KeptTrials, region: Region, length: int
    ) -> np.ndarray:
        """Return the `phasors` of a region's Fourier windows of ``length`` samples."""

    def normalise(self, phasors: np.ndarray) -> np.ndarray:
        """Prepare ``(n_trials, ...)`` for `consistency`, in place."""
        return unit_phases(phasors)

    def consistency(self, phasors: np.ndarray) -> np.ndarray:
        """Return the square of the locking over the first axis, without its bias."""
        return consistency(phasors)

    def cell_locking(self, maps: np.ndarray, model: Model) -> np.ndarray:
        """Return the `locking` of each cell of the tested term."""
        return np.array(
            [self.locking(maps, members) for members in cell_members(model)]
        )

    def select_trials(
        self, model: Model, onsets: np.ndarray, has_baseline: bool
    ) -> tuple[Model, np.ndarray]:
        """Return a model of one factor, and trials that give it the same shares in all blocks."""
        measure = option("measure", self.name)
        if model.held == [CONDITION] and max(map(len, model.terms)) == 1:
            # Conditions are held constant by making them blocks, or parts of blocks.
            blocks = model.variables[CONDITION].values
            if model.blocks is not None:
                blocks = blocks + (1 + blocks.max()) * model.blocks
            model = replace(model.without([CONDITION]), blocks=blocks)
        if has_baseline or not model.is_one_way:
            raise ValueError(
                f"{measure} is one value for many trials, so within one subject it can only "
                "be compared between the levels of one factor, without a baseline. Give "
                f"{option('conditions', _SPLIT)} or the like, or several "
                "subjects. naic_significance tests whether there is any coherence."
            )
        names, cells = model.cells()
        kept = np.arange(model.n_rows)
        if model.blocks is not None:
            kept = in_shares(cells, np.bincount(cells), model.blocks, onsets)
        counts = np.bincount(cells[kept], minlength=len(names))
        few = [
            name for name, n in zip(names, counts, strict=True) if n < _FEWEST_TRIALS
        ]
        if few:
            raise ValueError(
                f"{measure} needs at least three trials of each condition, and "
                f"{list_some(map(repr, few))} has fewer."
            )
        return model.take(kept), kept

    def trial_design(self, model: Model, n_permutations: int, seed: int) -> Design:
        """Return the comparison of the cells' locking."""
        return Design.of_phases(model.cells()[1], n_permutations, seed, model.blocks)

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
        """Describe the statistic of `trial_design`."""
        return self._scale("for its bias and its spread")

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Return the phasors, and each cell's locking."""
        means = self.cell_locking(maps, model)
        return TrialValues(self.phasors(maps), means)

    def size_of_z(self, z: float, counts: Sequence[float]) -> float:
        """Return the consistency that lies ``z`` errors above none, in the smallest cells."""
        candidates = np.linspace(0, 1, _N_CONSISTENCIES)
        fewest = np.sort(counts)[:2]
        errors = np.array([error(candidate / 2, fewest) for candidate in candidates])
        # The mean phasor of n trials has about the length sqrt(consistency + 1 / n).
        rise = np.sqrt(candidates + 1 / fewest[0]) - np.sqrt(1 / fewest[0])
        return float(min(candidates[rise >= z * errors], default=np.inf))

    def select_subjects_trials(
        self, stages: Stages, onsets: Sequence[np.ndarray], names: Sequence[str]
    ) -> list[tuple[Model, np.ndarray]]:
        """Give each subject equally many trials in all of its cells."""
        if not stages.within[0].is_factorial:
            raise ValueError(
                f"{option('measure', self.name)} is one value for many trials, so it "
                "cannot follow a number that changes from trial to trial. Use C() for a few "
                f"levels, or {option('conditions', _SPLIT)} or the like."
            )
        most, selected = most_trials(stages), []
        for model, trial_onsets, name in zip(stages.within, onsets, names, strict=True):
            cells = model.combinations
            n_cells = 1 + cells.max()
            kept = in_shares(cells, np.ones(n_cells), model.blocks, trial_onsets, most)
            if model.blocks is not None and not model.tested:
                warn_in_summary(
                    f"The blocks have no part in this test of {self.name}, which pools "
                    "each subject's trials. Give all subjects the same shares of them."
                )
                model = replace(model, blocks=None)
            if len(kept) < 2 * n_cells:
                raise ValueError(
                    f"{name} has under two trials of each condition in the "
                    f"{option('blocks')} that hold all conditions. Leave that subject out."
                )
            selected.append((model.take(kept), kept))
        return selected

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Describe what `subject_values` does."""
        return self._scale("as PPC")

    def fitted_model(self, model: Model) -> Model:
        """Return the model with one row for each cell."""
        _, first_trials = np.unique(model.combinations, return_index=True)
        return replace(model, blocks=None).take(first_trials)

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Fit the consistency of each cell."""
        phasors, cells = self.normalise(self.phasors(maps)), model.combinations
        values = np.array(
            [self.consistency(phasors[cells == c]) for c in np.unique(cells)]
        )
        return self._fit(last_baseline(values, view), view, model)

    def average_subjects(self, maps: np.ndarray) -> np.ndarray:
        """Return the phase locking that the mean consistency implies."""
        return np.sqrt(super().average_subjects(maps).clip(0, 1))

    def trial_estimator(self, trials: KeptTrials, region: Region) -> Estimator:
        """Return how the cells' consistency follows the term."""
        longest = max(
            _SIZE_CYCLES * trials.cycle_length(region),
            trials.sfreq / _SIZE_WINDOWS_PER_SECOND,
        )
        length = trials.window_length(region, longest)
        phasors = self.normalise(self.region_phasors(trials, region, length))
        cell_rows, cells = np.unique(trials.matrix, axis=0, return_inverse=True)
        weights = np.linalg.pinv(cell_rows)[: trials.n_tested]

        def estimate(kept: np.ndarray) -> np.ndarray:
            members = (kept[cells[kept] == cell] for cell in range(len(cell_rows)))
            return weights @ [
                self.consistency(phasors[some]).mean() for some in members
            ]

        return estimate

    def _scale(self, correction: str) -> Scale:
        return Scale(
            f"We compared the phase locking of {self.phases_of}, corrected {correction}. "
            "Sizes are in pairwise phase consistency (PPC; Vinck et al., 2010)."
        )


def last_baseline(values: np.ndarray, view: View) -> np.ndarray:
    """Let the last of the baseline's steps stand for them all.

    One window's consistency is as skewed as any other's, and a mean of several is not.
    """
    if not view.n_baseline_steps:
        return values
    return np.concatenate([values[..., : len(view.samples)], values[..., -1:]], axis=-1)
