"""The plan of a test of one subject: its trials, their model, and where to look."""

from dataclasses import dataclass

import numpy as np

from ..._utils.summary_warnings import collect_summary_warnings
from ...design.builder import model_rows
from ...design.model import Model
from ..question import Question
from ..rows import Rows
from ..scope import Scope
from .common import choose_rows
from .imf_rules import choose_scope
from .members import Member


@dataclass(frozen=True, kw_only=True)
class TrialPlan:
    """The trials that are tested, and their model."""

    question: Question
    member: Member
    positions: np.ndarray  # of the trials, among the user's
    rows: Rows
    scope: Scope
    model: Model
    held: list[str]  # variables that are held constant, by the model or as blocks
    n_incomplete: int  # trials left out for lack of a value
    n_spared: int  # trials left out so that all blocks hold the same shares
    warnings: list[str]  # for the summary

    @classmethod
    def of(cls, member: Member, question: Question) -> "TrialPlan":
        """Check the question against one subject, without the data."""
        with collect_summary_warnings() as warnings:
            layout = member.layout
            rows = choose_rows(layout.info, question)
            question.require_one(layout)
            table = question.table(layout)
            complete = model_rows(table, question.hypothesis, "trials")
            positions = table.index[complete.used].to_numpy()
            model, kept = question.measure.select_trials(
                complete.model,
                onsets=layout.events[positions, 0],
                has_baseline=question.limits.baseline is not None,
            )
            scope = choose_scope([member], question)
        return cls(
            question=question,
            member=member,
            positions=positions[kept],
            rows=rows,
            scope=scope,
            model=model,
            held=complete.model.held,
            n_incomplete=complete.n_incomplete,
            n_spared=len(positions) - len(kept),
            warnings=warnings,
        )
