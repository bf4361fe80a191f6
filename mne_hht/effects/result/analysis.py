"""What a test of trials or of subjects hands over, once it has scored every view."""

from dataclasses import dataclass

import numpy as np

from ...design.model import Model
from ...permutation.joining import Scored, Scoring
from ..measures.measure import Measure
from ..sizes import KeptSubjects, KeptTrials
from ..views.view import View
from .record import Setup, Steps
from .signal_power import SignalPower


@dataclass(frozen=True, kw_only=True)
class ScoredView:
    """One view under all arrangements, before the views are joined."""

    view: View
    measure: Measure  # that it shows
    times: np.ndarray  # of its steps
    scoring: Scoring
    scored: Scored
    means: np.ndarray  # (n_cells, n_rows, n_freqs, n_steps); a baseline is a last step
    # Of one unit's value, in the unit of a size. A statistic of many trials' phases has none.
    deviation: np.ndarray | None
    # Like the means, with an axis of them after the rows.
    extras: np.ndarray | None = None
    trial_values: np.ndarray | None = None  # see `TrialValues.kept`


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """All that the findings are made from."""

    setup: Setup
    steps: Steps
    views: list[ScoredView]  # the main one first
    model: Model  # of all trials
    estimator: np.ndarray  # the tested coefficients' weights on the units
    n_tested: (
        int  # coefficients, within and between subjects: the first degrees of an F
    )
    units: KeptTrials | KeptSubjects
    signal_power: SignalPower | None  # None if the subjects' views show it themselves
    series: np.ndarray | None = None  # one subject's, as a view of frequency takes them
    unit_names: list[int] | list[str]  # each trial's position, or each subject's name
    window: range  # the tested samples, on the grid of the kept trials
    gains: np.ndarray | None = None  # that were taken out: (n_subjects, n_rows), in dB

    @property
    def spectra(self) -> list[ScoredView]:
        """The views whose cells each speak of their own frequency."""
        return [view for view in self.views if not view.measure.is_frequency]
