"""One subject's part in a test of subjects: a few maps in each view."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._mne.signals import Signals
from ..._utils.summary_warnings import collect_summary_warnings
from ...design.model import Model
from ...validation.trials import validate_trials
from ..inputs import TrialSource
from ..measures.measure import Measure, Scale, SubjectValues
from ..measures.power import Power
from ..rows import rows_with
from ..scope import Scope
from ..traces import Traces
from ..views.view import View
from .common import join_rows
from .gains import GainPlan
from .screening import read_traces


@dataclass(frozen=True, kw_only=True)
class SubjectMaps:
    """All that the test keeps of a subject."""

    # With a row for each of all subjects' rows; NaN where this one lacks it.
    views: dict[str, SubjectValues]
    # The fits of each channel's plain power, if the views lack it.
    power: np.ndarray | None
    levels: np.ndarray | None  # from which the subject's gain is taken, if it is wanted
    common_share: float  # which tells whether the EEG has the average reference
    warnings: list[str]  # for the summary

    def to_arrays(self) -> dict[str, np.ndarray]:
        """Return it as a cache keeps it."""
        arrays = {
            "views": np.array(list(self.views)),
            "power": self.power,
            "levels": self.levels,
            "common_share": np.array(self.common_share),
            "warnings": np.array(self.warnings, str),
        }
        for view, parts in self.views.items():
            arrays |= {f"{view}/{name}": part for name, part in parts._asdict().items()}
        return {name: array for name, array in arrays.items() if array is not None}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "SubjectMaps":
        """Undo `to_arrays`."""
        return cls(
            views={
                name: SubjectValues._make(
                    arrays.get(f"{name}/{part}") for part in SubjectValues._fields
                )
                for name in arrays["views"].tolist()
            },
            power=arrays.get("power"),
            levels=arrays.get("levels"),
            common_share=float(arrays["common_share"]),
            warnings=arrays["warnings"].tolist(),
        )


@dataclass(frozen=True, kw_only=True)
class Job:
    """All that a subject's maps depend on. It pickles, so it can run anywhere."""

    load: Callable[[], Any]
    positions: np.ndarray  # of the trials that are used, among the subject's
    model: Model  # of those trials
    channels: list[str]  # of all subjects
    has_channel: np.ndarray  # whether this one has each, and it is good
    pairs: np.ndarray | None  # among those channels, if pairs are tested
    named: Any  # the user's picks and indices
    scope: Scope
    measure: Measure
    scale: Scale
    is_level: bool  # whether an amplitude itself is compared, and not a change in it
    gain_plan: GainPlan | None  # if that level is relative

    def inputs(self) -> list[Any]:
        """Return all that the maps depend on besides the data, without any level's name."""
        model = self.model
        numbers = [model.matrix, model.combinations, model.cells()[1], model.blocks]
        others = [
            value for name, value in vars(self).items() if name not in ("load", "model")
        ]
        return [*others, *numbers, len(model.estimator())]

    def run(self, n_jobs: int | None) -> SubjectMaps:
        """Read the subject, and let go of all but the maps."""
        recorded = TrialSource.open(self.load(), self.positions)
        source = recorded.pick(np.compress(self.has_channel, self.channels).tolist())
        signals = source.signals
        with collect_summary_warnings() as warnings:
            validate_trials(
                signals, self.named, pools_epochs=False, positions=self.positions
            )
            traces = read_traces(
                signals,
                self.scope,
                self.model,
                self.measure,
                positions=self.positions,
                n_jobs=n_jobs,
                is_level=self.is_level,
            )
        common_share = _common_share(recorded.signals)
        levels = self._levels(recorded.signals, signals.layout.ch_names, n_jobs)
        power = self._power(traces, n_jobs)
        traces = traces._replace(
            data=self.measure.read(source, traces, self.scope, n_jobs)
        )
        del signals, source, recorded
        views = {
            view.name: self._reduce(view, traces, n_jobs)
            for view in self.measure.plan_views(self.scope, traces.data)
        }
        return SubjectMaps(
            views=views,
            power=power,
            levels=levels,
            common_share=common_share,
            warnings=warnings,
        )

    def _power(self, traces: Traces, n_jobs: int | None) -> np.ndarray | None:
        if not (
            self.measure.of_pairs or (self.scope.has_imfs and self.measure.is_amplitude)
        ):
            return None
        fits = Power().subject_fits(
            traces.data, self.scope, self.model, traces.scales, n_jobs
        )
        return _with_all_rows(fits, self.has_channel, self._are_live(traces))

    def _are_live(self, traces: Traces) -> np.ndarray:
        """Mark those of all subjects' channels that this one has, and that are not flat."""
        is_live = self.has_channel.copy()
        is_live[self.has_channel] = traces.scales > 0
        return is_live

    def _levels(
        self, recorded: Signals, tested: list[str], n_jobs: int | None
    ) -> np.ndarray | None:
        if self.gain_plan is None:
            return None
        bads = set(recorded.layout.info["bads"]) - set(tested)
        good = recorded.pick(
            [name for name in recorded.layout.ch_names if name not in bads]
        )
        return self.gain_plan.levels(good, self.model.estimator()[0], n_jobs)

    def _reduce(self, view: View, traces: Traces, n_jobs: int | None) -> SubjectValues:
        """Return a view's values and fits, with a row for each of all subjects' rows."""
        has_row = rows_with(self.has_channel, self.pairs)
        is_live = rows_with(self._are_live(traces), self.pairs)
        pairs = None
        if self.pairs is not None:  # among this subject's channels
            pairs = (np.cumsum(self.has_channel) - 1)[self.pairs[:, has_row]]

        measure = self.measure.of_view(view.name)
        parts = [
            measure.subject_values(maps, view, self.model, self.scale, traces.scales)
            for maps in measure.maps(view, traces.data, pairs, n_jobs)
        ]
        joined = SubjectValues._make(map(join_rows, zip(*parts, strict=True)))
        return joined.apply(lambda maps: _with_all_rows(maps, has_row, is_live))


def _with_all_rows(
    maps: np.ndarray, has_row: np.ndarray, is_live: np.ndarray
) -> np.ndarray:
    """Spread a subject's rows, the second axis, over those of all; the others are NaN."""
    whole = np.full((len(maps), len(has_row), *maps.shape[2:]), np.nan, np.float32)
    whole[:, is_live] = maps[:, is_live[has_row]]
    return whole


def _common_share(recorded: Signals) -> float:
    """Return the deviation of the EEG's mean over channels, as a share of a channel's."""
    eeg = mne.pick_types(recorded.layout.info, eeg=True)
    if len(eeg) < 3:
        return 1.0
    first = recorded.pick(eeg).read(slice(0, 1))[0]
    typical = first.std(axis=1).mean()
    return float(first.mean(axis=0).std() / typical) if typical else np.nan
