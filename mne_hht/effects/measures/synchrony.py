"""Stochastic event synchrony (SES): the share of two channels' ridges that match."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._utils.blocks import split
from ...design.model import Model
from ...design.stages import Stages
from ...ses.alignment import SESModel
from ...ses.pairs import align_pairs
from ..inputs import TrialSource
from ..scope import Scope
from ..sizes import Estimator, KeptTrials, Region, cells_between, least_squares
from ..traces import Traces
from ..views.ridges import RidgeView
from ..views.view import View
from .containers import MeanMap, as_connectivity
from .measure import (
    Levels,
    Measure,
    Scale,
    SubjectValues,
    TrialValues,
    cell_members,
    list_levels,
    mean_of_finite,
    weigh_trials,
)

# The defaults of `ses_connectivity`.
_MODEL = SESModel.check(jitter=(0.05, 2.0), beta=0.05, start_delays=None)
_PART_ALIGNMENTS = 20_000  # between two steps of the progress bar: a few seconds
_SCALE = Scale(
    "In each trial, the ridges of a pair were matched by stochastic event synchrony (Dauwels "
    f"et al., 2008), from a jitter of {_MODEL.jitter[0]:g} s and {_MODEL.jitter[1]:g} Hz and "
    f"with beta = {_MODEL.beta:g}. We compared the share of matched ridges, which is 1 - rho."
)


class EventSynchrony(Measure):
    """1 - rho, so that more is more synchronous, as with every other measure.

    Its maps have a further axis after the pairs: synchrony, delay and jitter.
    """

    name = "ses"
    noun = "event synchrony"
    quantity = "synchrony"
    unit = "share of ridges"
    spelled_unit = "in the share of matched ridges"
    inputs = ("events",)
    of_pairs = True
    # That of `ses_connectivity`; slow IMFs would take all ridges.
    usual_band = (5.0, 30.0)
    sifts = True
    largest_size = 1.0
    extras = ("delay", "jitter")

    def read(
        self, source: TrialSource, traces: Traces, scope: Scope, n_jobs: int | None
    ) -> np.ndarray:
        """Return the ridges of each trial, channel and step."""
        (view,) = RidgeView.plan(scope, None)
        return view.events(source, n_jobs)

    def maps(
        self, view: View, data: np.ndarray, pairs: np.ndarray | None, n_jobs: int | None
    ) -> Iterator[np.ndarray]:
        """Yield the alignments of a few pairs at a time. Delay and jitter may be NaN."""
        assert pairs is not None
        n_trials, n_channels, n_steps = data.shape
        events = data.swapaxes(1, 2).reshape(-1, n_channels)
        for part in split(pairs.shape[1], _PART_ALIGNMENTS // len(events)):
            rho, delay, variance = align_pairs(
                events,
                events,
                pairs[:, part],
                model=_MODEL,
                methods=["rho", "delay", "time_variance"],
                n_jobs=n_jobs,
            )
            values = np.array([1 - rho, delay, np.sqrt(variance)], np.float32)
            values = values.reshape(3, n_trials, n_steps, -1).transpose(1, 3, 0, 2)
            yield values[:, :, :, None]

    def trial_scale(self, model: Model, scope: Scope) -> Scale:
        """Describe the matching."""
        return _SCALE

    def trial_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> TrialValues:
        """Return the synchrony, and each cell's mean delay and jitter."""
        kept = view.average_baseline(maps[:, :, 0, 0].copy())
        extras = _with_one_baseline(maps[:, :, 1:], view)
        means = np.array([mean_of_finite(extras[cell]) for cell in cell_members(model)])
        tested = super().trial_values(maps[:, :, 0].copy(), view, model, scale, gains)
        return tested._replace(extras=means, kept=kept)

    def subject_scale(self, stages: Stages, has_baseline: bool) -> Scale:
        """Describe the matching."""
        return _SCALE

    def subject_values(
        self,
        maps: np.ndarray,
        view: View,
        model: Model,
        scale: Scale,
        gains: np.ndarray,
    ) -> SubjectValues:
        """Fit the synchrony, and the delay and the jitter of the trials with a match."""
        extras, cells = _with_one_baseline(maps[:, :, 1:], view), model.combinations
        for cell in np.unique(cells):
            of_cell = extras[cells == cell]
            extras[cells == cell] = np.where(
                np.isnan(of_cell), mean_of_finite(of_cell), of_cell
            )
        fits = weigh_trials(np.linalg.pinv(self.fitted_model(model).matrix), extras)
        tested = super().subject_values(maps[:, :, 0].copy(), view, model, scale, gains)
        return tested._replace(extras=fits)

    def trial_estimator(self, trials: KeptTrials, region: Region) -> Estimator:
        """Fit each trial's synchrony, less that in its baseline."""
        assert trials.courses is not None
        times, values = trials.courses
        values = values[:, region.rows].mean(axis=1, dtype=float)
        change = values[:, cells_between(times, region.tmin, region.tmax)].mean(axis=1)
        if trials.baseline:
            change -= values[:, -1]
        return least_squares(trials.matrix, change[:, None], trials.n_tested)

    def levels(self, mean: float, extras: dict[str, float]) -> dict[str, float]:
        """Return rho, and the delay and the jitter in seconds."""
        return {"rho": 1 - mean} | extras

    def explain(self, levels: Levels, channels: list[str]) -> list[str]:
        """Give the paper's parameters, and name what passes for synchrony."""
        seed, target = channels
        sentences = [
            f"The share without a match, rho, is {list_levels(levels['rho'], '.2f')}."
        ]
        delay, jitter = (
            {cell: 1000 * seconds for cell, seconds in levels[name].items()}
            for name in self.extras
        )
        if np.isfinite(list(delay.values())).all():
            sentences.append(
                f"The delay of {target} after {seed} is {list_levels(delay, '+.0f', ' ms')}, "
                f"and its jitter {list_levels(jitter, '.0f', ' ms')}."
            )
        return [
            *sentences,
            "A source or a reference that both channels share could explain the effect. So could a "
            "change in each channel's own rhythms or evoked response, since ridges that gather "
            "at one frequency or time match more often by chance.",
        ]

    def container(self, mean: MeanMap) -> Any:
        """Return a connectivity, with each pair's rho, delay and jitter in its ``attrs``."""
        connectivity = as_connectivity(mean, self.quantity, None)
        assert mean.extras is not None
        if mean.baseline is None:  # or else the data are changes, which these are not
            connectivity.attrs["rho"] = 1 - mean.data.mean(axis=(1, 2))
            for name, values in zip(
                self.extras, mean.extras.swapaxes(0, 1), strict=True
            ):
                connectivity.attrs[name] = mean_of_finite(values[:, 0].T)
        return connectivity


def _with_one_baseline(extras: np.ndarray, view: View) -> np.ndarray:
    """Do as `View.average_baseline` does, but in a copy and without the NaN."""
    if not view.n_baseline_steps:
        return extras.copy()
    during, before = np.split(extras, [len(view.samples)], axis=-1)
    mean = mean_of_finite(np.moveaxis(before, -1, 0))
    return np.concatenate([during, mean[..., None]], axis=-1, dtype=np.float32)
