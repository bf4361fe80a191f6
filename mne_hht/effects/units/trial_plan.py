"""The plan of a test of one subject: its trials, their model, and where to look."""

from dataclasses import dataclass

import mne
import numpy as np

from ..._mne.signals import Signals
from ..._utils.summary_warnings import collect_summary_warnings
from ...design.builder import model_rows
from ...design.model import Model
from ..question import Question
from ..rows import Rows
from ..scope import Scope
from .common import choose_rows


@dataclass(frozen=True, kw_only=True)
class TrialPlan:
    """The trials that are tested, and their model."""

    question: Question
    signals: Signals  # of those trials, and of the channels that are read
    positions: np.ndarray  # of the trials, among the user's
    rows: Rows
    bad_channels: list[str]  # that are left out
    scope: Scope
    model: Model
    held: list[str]  # variables that are held constant, by the model or as blocks
    n_incomplete: int  # trials left out for lack of a value
    n_spared: int  # trials left out so that all blocks hold the same shares
    warnings: list[str]  # for the summary

    @classmethod
    def of(cls, epochs: mne.BaseEpochs, question: Question) -> "TrialPlan":
        """Check the question against one subject, without the data."""
        with collect_summary_warnings() as warnings:
            rows = choose_rows(epochs.info, question)
            signals = Signals(epochs, rows.info["ch_names"])
            layout = signals.layout
            question.require_one(layout)
            table = question.table(layout)
            complete = model_rows(table, question.hypothesis, "trials")
            positions = table.index[complete.used].to_numpy()
            model, kept = question.measure.select_trials(
                complete.model,
                onsets=layout.events[positions, 0],
                has_baseline=question.limits.baseline is not None,
            )
            scope = Scope.choose([layout], question.limits)
        if len(kept) < len(layout.events):
            signals = signals.select(positions[kept])
        return cls(
            question=question,
            signals=signals,
            positions=positions[kept],
            rows=rows,
            bad_channels=rows.bad_in([epochs.info]),
            scope=scope,
            model=model,
            held=complete.model.held,
            n_incomplete=complete.n_incomplete,
            n_spared=len(positions) - len(kept),
            warnings=warnings,
        )
