"""A question that has been checked against its trials or subjects, and is ready to run."""

from typing import Any, NamedTuple

import numpy as np

from .._utils.parallel import single_blas_thread
from ..study.cache import Cache
from .question import Question
from .result.conclusion import conclude
from .result.effects import Effects
from .units.cohort import Cohort
from .units.members import Member, read_members
from .units.subjects import analyse_subjects
from .units.trial_plan import TrialPlan
from .units.trials import analyse_trials


class Search(NamedTuple):
    """The plan of one test. Its units are one subject's trials, or else subjects."""

    plan: TrialPlan | Cohort

    @property
    def subjects(self) -> list[str] | None:
        """The names of the subjects who are tested, or None for a test of trials."""
        return self.plan.names if isinstance(self.plan, Cohort) else None

    @property
    def n_incomplete(self) -> int:
        """The number of trials that are left out for lack of a value."""
        return self.plan.n_incomplete

    @property
    def n_spared(self) -> int:
        """Those of one subject that are left out, so that all blocks hold the same shares."""
        return self.plan.n_spared if isinstance(self.plan, TrialPlan) else 0

    def term_variances(self) -> dict[str, float]:
        """Return the variance that the design gives the term, if that of a trial is 1.

        There is one for each subject within whom the term varies. A lone one has no name.
        """
        if isinstance(self.plan, TrialPlan):
            models = {"": self.plan.model}
        else:
            jobs = zip(self.plan.names, self.plan.jobs, strict=True)
            models = {name: job.model for name, job in jobs}
        return {
            name: float(np.sum(model.estimator() ** 2))
            for name, model in models.items()
            if model.tested
        }

    def run(self, cache: Cache | None = None) -> Effects:
        """Read the data and test them. A cache keeps each subject's maps for another run."""
        with single_blas_thread():
            if isinstance(self.plan, TrialPlan):
                analysis = analyse_trials(self.plan)
            else:
                analysis = analyse_subjects(self.plan, cache)
            return Effects(conclude(analysis))


def plan_search(inst: Any, question: Question, subjects: Any = None) -> Search:
    """Check a question against Epochs or IMFs, or a list of those, their files or `Member`.

    ``subjects`` is the table of such a list.
    """
    with single_blas_thread():
        if isinstance(inst, list | tuple):
            members = [m.decomposed(question) for m in read_members(inst, subjects)]
            return Search(Cohort.plan(members, subjects, question))
        member = Member.holding("inst", inst).decomposed(question)
        if subjects is not None:
            raise ValueError("subjects describes a list of subjects, but inst is one.")
        return Search(TrialPlan.of(member, question))
