"""One subject's part in a test of subjects: a few maps in each view."""

from collections.abc import Callable
from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne.signals import Signals
from ..gate.trials import admit
from ..imf.screening import screen
from ..permutation.phases import consistency, unit_phases
from .analysis import from_baseline, with_one_baseline
from .measures import measure_rows
from .scope import Scope
from .traces import Traces
from .view_plan import plan_views
from .views import View

# "<view>/values" is (n_contrasts, n_rows, n_freqs, n_steps), and "<view>/fits" has the
# coefficients of all columns, with the baseline as a last step. What is lacking is NaN.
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
    matrix: np.ndarray  # the model of the trials or, for phases, of their cells
    estimator: np.ndarray
    cells: np.ndarray  # for phases, each trial's row of that model
    is_level: bool  # whether amplitudes are compared between subjects as they are

    def run(self, n_jobs: int | None) -> SubjectMaps:
        """Read the subject, and let go of all but the maps."""
        signals = Signals(self.load(), np.compress(self.has, self.channels).tolist())
        if len(self.trials) < signals.shape[0]:
            signals = signals.select(self.trials)
        admit(signals, self.named, pools_epochs=False)
        screen(signals, signals.layout.ch_names, "nothing to test")
        traces = Traces.read(signals, self.scope, n_jobs)
        del signals
        live, place = self.has.copy(), np.cumsum(self.has) - 1
        live[self.has] = traces.scales > 0
        present = self.has[self.ends].all(axis=0) if self.ends.size else self.has
        live = live[self.ends].all(axis=0) if self.ends.size else live
        ends, maps = place[self.ends[:, present]] if self.ends.size else self.ends, {}
        for view in plan_views(self.scope, self.measure, traces.data):
            parts = measure_rows(view, traces.data, self.measure, ends, n_jobs)
            reduced = [
                self._reduce(view, own.values, traces.scales) for _, own in parts
            ]
            for name, each in zip(
                ("values", "fits"), zip(*reduced, strict=True), strict=True
            ):
                own = np.concatenate(each, axis=1)
                whole = np.full(
                    (len(own), len(live), *own.shape[2:]), np.nan, np.float32
                )
                whole[:, live] = own[:, live[present]]
                maps[f"{view.name}/{name}"] = whole
        return maps

    def _reduce(
        self, view: View, values: np.ndarray, scales: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return values that neither a gain nor the number of trials biases, and the fits."""
        if self.measure != "power":
            units = unit_phases(values)
            kinds = range(len(self.matrix))
            values = np.array(
                [consistency(units[self.cells == kind]) for kind in kinds]
            )
            # One window is as skewed as any other, and a mean of several is not.
            values[..., len(view.samples) :] = values[..., -1:]
        values = with_one_baseline(values, view)
        estimator = self.estimator.astype(np.float32)
        fits = np.tensordot(np.linalg.pinv(self.matrix).astype(np.float32), values, 1)
        tested = from_baseline(fits[: len(estimator)], view)
        if self.measure != "power" or view.quantity != "amplitude":
            return tested, fits
        mean, scales = values.mean(axis=0) + np.float32(1e-30), scales[:, None, None]
        if self.is_level:  # a mean of logarithms, unlike the logarithm of a mean
            values += mean / 100
            tested = np.tensordot(estimator, np.log(values, out=values), 1)
            tested = tested + np.log(scales + 1e-300)
        else:
            tested = tested / (
                (mean[..., :-1] + mean[..., -1:]) / 2 if view.n_reference else mean
            )
        return tested, fits * scales
