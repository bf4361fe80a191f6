"""The plan of a test of subjects: their model, what they share, and each one's job."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils.messages import list_some, naming
from .._utils.summary_warnings import collect_summary_warnings, warn_in_summary
from .._utils.wording import option
from ..design.model import Model
from ..design.stages import Stages
from ..validation.order import (
    common_order_warning,
    one_after_another,
    order_warning,
)
from ..validation.recordings import repeated_person, unmatched_contacts
from .analysis import Rows, Scale
from .gains import GainPlan
from .members import Member, all_channels
from .phase_trials import in_shares, most_trials
from .question import CONDITION, Question
from .scope import Scope
from .subject_maps import Job


class Cohort(NamedTuple):
    """The subjects that can be tested, and the job of each."""

    members: list[Member]
    stages: Stages
    scope: Scope
    rows: Rows
    jobs: list[Job]
    doubts: list[str]
    record: dict[str, Any]

    @classmethod
    def plan(cls, members: list[Member], table: Any, question: Question) -> "Cohort":
        """Check the question against all subjects, without their data."""
        if len(members) < 2:
            raise ValueError(
                "A list is a list of subjects, and needs at least two. To test one "
                "subject's trials, pass the Epochs themselves."
            )
        question.require_one(members[0].layout)
        with collect_summary_warnings() as doubts:
            if table is not None and (column := repeated_person(table)):
                warn_in_summary(
                    f"Some rows of subjects have the same {column!r}, but each counts as "
                    "another person, which makes the p-values wrong. Join the epochs of "
                    "one person, with the session in their metadata."
                )
            model, owners, trials, n_incomplete = _model_trials(
                members, table, question
            )
            stages = Stages.of(model, owners, [member.name for member in members])
            kept = [members[index] for index in stages.subjects]
            layouts = [member.layout for member in kept]
            scope = Scope.choose(layouts, question.limits)
            info = all_channels(kept, may_add=not np.ndim(question.adjacency))
            rows = Rows.choose(info, question)
            each_trials = [trials[owners == index] for index in stages.subjects]
            jobs = _plan_jobs(kept, each_trials, stages, scope, rows, question)
            if question.relative and jobs[0].is_level:
                gain_plan = GainPlan.choose(layouts, info, rows.info, scope)
                jobs = [job._replace(gain_plan=gain_plan) for job in jobs]
            _doubt_the_order(kept, jobs, stages)
            for message in unmatched_contacts(
                [each.info for each in layouts], rows.info
            ):
                warn_in_summary(message)
        record = {
            "subjects": [member.name for member in kept],
            "left_out": [
                m.name for i, m in enumerate(members) if i not in stages.subjects
            ],
            "n_trials": [len(job.trials) for job in jobs],
            "n_incomplete": n_incomplete,
            "sfreqs": sorted({layout.sfreq for layout in layouts}),
        }
        return cls(kept, stages, scope, rows, jobs, doubts, record)


def _model_trials(
    members: list[Member], table: Any, question: Question
) -> tuple[Model, np.ndarray, np.ndarray, int]:
    """Return the model of all trials, each one's subject and index, and how many lack a value."""
    tables = []
    for member in members:
        with naming(member.name):
            tables.append(question.table(member.layout, may_lack=True))
    owners = np.repeat(np.arange(len(members)), list(map(len, tables)))
    found = [subject for subject in tables if len(subject)]
    if question.conditions and (
        not found or not pd.concat(found)[CONDITION].value_counts().all()
    ):
        question.table(members[0].layout)  # which names the condition that nobody has
    every = pd.concat(found)
    trials, every = every.index.to_numpy(), every.reset_index(drop=True)
    if table is not None:
        _add_columns(every, table.iloc[owners].reset_index(drop=True), owners, question)
    if every[CONDITION].dtype != "category":
        every[CONDITION] = pd.Categorical(
            every[CONDITION], every[CONDITION].dropna().unique()
        )
    model, kept = question.model(every)
    owners, trials = owners[kept], trials[kept]
    if question.measure != "power":  # a lone trial has no consistency
        cells = np.transpose([owners, model.combinations])
        _, kinds, counts = np.unique(
            cells, axis=0, return_inverse=True, return_counts=True
        )
        enough = counts[kinds] > 1
        model, owners, trials = model.take(enough), owners[enough], trials[enough]
    return model, owners, trials, int(np.sum(~kept))


def _add_columns(
    trials: pd.DataFrame, subjects: pd.DataFrame, owners: np.ndarray, question: Question
) -> None:
    """Give each trial its subject's columns, but replace none that varies within subjects."""
    for name, column in subjects.items():
        if name == CONDITION:
            if question.conditions is None:
                trials[name] = column
        elif name not in trials:
            trials[name] = column
        else:
            varies = trials[name].groupby(owners).nunique().max() > 1
            is_same = trials[name].astype(object) == column.astype(object)
            if question.uses(str(name)) and not (is_same | trials[name].isna()).all():
                used = "trials'" if varies else "subjects'"
                warn_in_summary(
                    f"Both the trials' metadata and subjects have a column {name!r}, with "
                    f"different values. The {used} was used. Rename one of them."
                )
            if not varies:
                trials[name] = column


def _scale(stages: Stages, has_baseline: bool) -> Scale:
    """Choose the scale of all subjects' amplitudes.

    One contrast of mean amplitudes, over the subject's mean, uses the trials best. But a
    difference of two such contrasts is not one of ratios, and needs the trials' own.
    """
    model = stages.within[0]
    if has_baseline:
        return "relative change" if model.variables else "over the subject's mean"
    n_factors_held = len(model.held) - len(model.held_covariates)
    if len(model.tested) == 1 and n_factors_held < 2 and not stages.by_slopes:
        return "over the subject's mean"
    return "logarithm"


def _plan_jobs(
    members: list[Member],
    each_trials: list[np.ndarray],
    stages: Stages,
    scope: Scope,
    rows: Rows,
    question: Question,
) -> list[Job]:
    is_power, jobs = question.measure == "power", []
    if not is_power and not stages.within[0].is_factorial:
        raise ValueError(
            f"{option('measure', question.measure)} is one value for many trials, so it "
            "cannot follow a number that changes from trial to trial. Use C() for a few "
            f"levels, or {option('conditions', ('rt < 0.4', 'rt >= 0.4'))} or the like."
        )
    scale = _scale(stages, scope.baseline is not None)
    most = None if is_power else most_trials(stages)
    for member, model, trials in zip(members, stages.within, each_trials, strict=True):
        if not is_power:
            cells, onsets = model.combinations, member.layout.events[trials, 0]
            kept = in_shares(
                cells, np.ones(1 + cells.max()), model.blocks, onsets, most
            )
            if model.blocks is not None and not model.tested:
                warn_in_summary(
                    f"The blocks have no part in this test of {question.measure}, which "
                    "pools each subject's trials. Give all subjects the same shares of them."
                )
                model = replace(model, blocks=None)
            if len(kept) < 2 * (1 + cells.max()):
                raise ValueError(
                    f"{member.name} has under two trials of each condition in the "
                    f"{option('blocks')} that hold all conditions. Leave that subject out."
                )
            model, trials = model.take(kept), trials[kept]
        job = Job(
            load=member.load,
            trials=trials,
            channels=rows.info["ch_names"],
            has=_good_channels(member, rows),
            ends=rows.ends,
            named=(question.picks, question.indices),
            scope=scope,
            measure=question.measure,
            model=model,
            scale=scale,
            gain_plan=None,
        )
        jobs.append(job)
    return jobs


def _good_channels(member: Member, rows: Rows) -> np.ndarray:
    """Mark those that a subject has. One that is bad in all counts if it was picked."""
    bads = set(member.layout.info["bads"]) - set(rows.info["bads"])
    has = np.isin(rows.info["ch_names"], list(set(member.layout.ch_names) - bads))
    if not (has[rows.ends].all(axis=0) if rows.ends.size else has).any():
        raise ValueError(
            f"{member.name} has none of {list_some(rows.names)}, or they are bad. Give the "
            "channels the same names in all subjects, or leave that subject out."
        )
    return has


def _doubt_the_order(members: list[Member], jobs: list[Job], stages: Stages) -> None:
    if not (term := ":".join(jobs[0].model.tested)) or stages.crossed:
        return
    pairs, columns = set(), []
    for member, job in zip(members, jobs, strict=True):
        order = np.argsort(member.layout.events[job.trials, 0], kind="stable")
        names, cells = job.model.cells()
        pairs.add(None if job.model.slopes else one_after_another(cells, names, order))
        columns.append(job.model.bases()[0][order])
    if len(pairs) == 1 and (pair := pairs.pop()):
        warn_in_summary(order_warning(pair))
    elif message := common_order_warning(columns, stages.between.estimator(), term):
        warn_in_summary(message)
