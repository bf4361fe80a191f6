"""One subject's part in a test of subjects: a few maps in each view."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne.signals import Signals
from .._utils.summary_warnings import collect_summary_warnings
from ..design.model import Model
from ..permutation.phases import consistency, unit_phases
from ..validation.trials import validate_trials
from . import scales
from .analysis import Scale, from_baseline, with_one_baseline
from .gains import GainPlan
from .measures import measure_rows
from .scope import Scope
from .screening import read_traces
from .view_plan import plan_views
from .views import View

# "<view>/values" is (n_contrasts, n_rows, n_freqs, n_steps), and "<view>/fits" has the
# coefficients of all terms, with the baseline as a last step. What is lacking is NaN.
# "levels" is for the subject's gain, "doubts" is text, and "common_share" tells whether
# the EEG has the average reference.
SubjectMaps = dict[str, np.ndarray]


class Job(NamedTuple):
    """All that a subject's maps depend on. It pickles, so it can run anywhere."""

    load: Callable[[], mne.BaseEpochs]
    trials: np.ndarray
    channels: list[str]  # of all subjects
    has: np.ndarray  # whether this one has each, and it is good
    ends: np.ndarray
    named: Any  # the user's picks and indices
    scope: Scope
    measure: str
    model: Model  # of the trials
    scale: Scale
    gain_plan: GainPlan | None  # for relative power

    @property
    def fitted(self) -> Model:
        """The model of the fits: without blocks and, for phases, with a row for each cell."""
        model = replace(self.model, blocks=None)
        if self.measure == "power":
            return model
        return model.take(np.unique(model.combinations, return_index=True)[1])

    @property
    def is_level(self) -> bool:
        """Whether power itself is compared between subjects, and not a change in it."""
        is_change = self.model.tested or self.scope.baseline
        return self.measure == "power" and not is_change

    def inputs(self) -> list[Any]:
        """Return all that the maps depend on besides the data, without any level's name."""
        model = self.model
        numbers = [model.matrix, model.combinations, model.cells()[1], model.blocks]
        others = (
            field for field in self if field is not self.load and field is not model
        )
        return [*others, *numbers, len(model.estimator())]

    def run(self, n_jobs: int | None) -> SubjectMaps:
        """Read the subject, and let go of all but the maps."""
        recorded = Signals(self.load(), slice(None))
        if len(self.trials) < recorded.shape[0]:
            recorded = recorded.select(self.trials)
        signals = recorded.pick(np.compress(self.has, self.channels).tolist())
        with collect_summary_warnings() as doubts:
            validate_trials(
                signals, self.named, pools_epochs=False, positions=self.trials
            )
            traces = read_traces(
                signals,
                self.scope,
                self.model,
                self.trials,
                self.measure,
                n_jobs,
                self.is_level,
            )
        maps = {
            "doubts": np.array(doubts, str),
            "common_share": _common_share(recorded),
        }
        if self.gain_plan is not None:
            bads = set(recorded.layout.info["bads"]) - set(signals.layout.ch_names)
            good = recorded.pick([n for n in recorded.layout.ch_names if n not in bads])
            maps["levels"] = self.gain_plan.levels(
                good, self.model.estimator()[0], n_jobs
            )
            del good
        del signals, recorded
        data = self.scope.confine(traces.data)
        for view in plan_views(self.scope, self.measure, data):
            maps |= self._maps_of(view, data, traces.scales, n_jobs)
        return maps

    def _maps_of(
        self,
        view: View,
        data: np.ndarray,
        channel_scales: np.ndarray,
        n_jobs: int | None,
    ) -> SubjectMaps:
        """Return a view's values and fits, with a row for each of all subjects' rows."""
        present, live, ends = self.has, self.has.copy(), self.ends
        live[self.has] = channel_scales > 0
        if ends.size:
            present, live = present[ends].all(axis=0), live[ends].all(axis=0)
            ends = (np.cumsum(self.has) - 1)[ends[:, present]]
        parts = measure_rows(view, data, self.measure, ends, n_jobs)
        reduced = [self._reduce(view, maps.values, channel_scales) for _, maps in parts]
        maps = {}
        for name, runs in zip(
            ("values", "fits"), zip(*reduced, strict=True), strict=True
        ):
            joined = np.concatenate(runs, axis=1)
            shape = len(joined), len(live), *joined.shape[2:]
            maps[f"{view.name}/{name}"] = whole = np.full(shape, np.nan, np.float32)
            whole[:, live] = joined[:, live[present]]
        return maps

    def _reduce(
        self, view: View, values: np.ndarray, channel_scales: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return values that no gain and no number of trials biases, and the fits."""
        if self.measure == "power" and view.quantity == "amplitude":
            return self._reduce_amplitudes(view, values, channel_scales[:, None, None])
        if self.measure != "power":
            units, cells = unit_phases(values), self.model.combinations
            values = np.array(
                [consistency(units[cells == c]) for c in np.unique(cells)]
            )
            # One window is as skewed as any other, and a mean of several is not.
            values[..., len(view.samples) :] = values[..., -1:]
        else:
            scales.remove_side_effects(values, self.model, are_gains=False)
        fits = _apply(
            np.linalg.pinv(self.fitted.matrix), with_one_baseline(values, view)
        )
        return from_baseline(fits[: len(self.fitted.estimator())], view), fits

    def _reduce_amplitudes(
        self, view: View, amplitudes: np.ndarray, channel_scales: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        estimator = self.model.estimator()
        scales.remove_side_effects(amplitudes, self.model, are_gains=True)
        if self.scale == "relative change":
            changes = scales.relative_changes(amplitudes, view.n_reference)
            tested = _apply(estimator, changes)
        elif self.scale == "logarithm":
            tested = _apply(estimator, scales.logarithms(amplitudes))
            if self.is_level:
                tested = tested + np.log(channel_scales + 1e-300)
        amplitudes = with_one_baseline(amplitudes, view)
        if self.scale == "over the subject's mean" and view.n_reference:
            mean = amplitudes.mean(axis=0, keepdims=True) + np.float32(1e-30)
            tested = 2 * from_baseline(mean, view) / (mean[..., :-1] + mean[..., -1:])
        elif self.scale == "over the subject's mean":
            cells = self.model.combinations
            tested = scales.over_mean_of_cells(amplitudes, estimator, cells)
        fits = _apply(np.linalg.pinv(self.fitted.matrix), amplitudes)
        return tested, fits * channel_scales


def _apply(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.tensordot(weights.astype(np.float32), values, 1)


def _common_share(recorded: Signals) -> np.ndarray:
    """Return the deviation of the EEG's mean over channels, as a share of a channel's."""
    eeg = mne.pick_types(recorded.layout.info, eeg=True)
    if len(eeg) < 3:
        return np.array(1.0)
    first = recorded.pick(eeg).read(slice(0, 1))[0]
    return np.array(first.mean(axis=0).std() / (first.std(axis=1).mean() or np.nan))
