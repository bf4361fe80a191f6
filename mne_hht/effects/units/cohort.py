"""The plan of a test of subjects: their model, what they share, and each one's job."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._utils.messages import list_some, naming
from ..._utils.summary_warnings import collect_summary_warnings, warn_in_summary
from ...design.builder import model_subjects
from ...design.conditions import CONDITION
from ...design.stages import Stages
from ...validation.order import common_order_warning, one_after_another, order_warning
from ...validation.recordings import unmatched_contacts
from ...validation.twins import find_repeated_person
from ..question import Question
from ..rows import Rows, rows_with
from ..scope import Scope
from .common import choose_rows
from .gains import GainPlan
from .imf_rules import choose_scope, require_comparable_counts, require_comparable_rates
from .members import Member, all_channels
from .subject_maps import Job


@dataclass(frozen=True, kw_only=True)
class Cohort:
    """The subjects that can be tested, and the job of each."""

    question: Question
    members: list[Member]
    left_out: list[str]  # the names of the others
    n_incomplete: int  # trials left out for lack of a value
    stages: Stages
    scope: Scope
    rows: Rows
    jobs: list[Job]
    warnings: list[str]  # for the summary

    @classmethod
    def plan(cls, listed: list[Member], table: Any, question: Question) -> "Cohort":
        """Check the question against all subjects and their table, without their data."""
        if len(listed) < 2:
            raise ValueError(
                "A list is a list of subjects, and needs at least two. To test one "
                "subject's trials, pass the Epochs themselves."
            )
        question.require_one(listed[0].layout)
        with collect_summary_warnings() as warnings:
            trials, owners, positions = _stack_trials(listed, table, question)
            stages, used, n_incomplete = model_subjects(
                trials,
                question.hypothesis,
                "trials",
                names=[member.name for member in listed],
                owners=owners,
                fewest_in_cell=2 if question.measure.pools_trials else 1,
            )
            members = [listed[index] for index in stages.subjects]
            scope = choose_scope(members, question)
            if scope.has_imfs or question.measure.sifts:
                require_comparable_rates(members, stages.between)
                require_comparable_counts(members, stages.between)
            rows, jobs = _plan_jobs(
                question, members, [positions[rows] for rows in used], stages, scope
            )
            _warn_of_order(members, jobs, stages)
            infos = [member.layout.info for member in members]
            for message in unmatched_contacts(infos, rows.info):
                warn_in_summary(message)
        return cls(
            question=question,
            members=members,
            left_out=[m.name for i, m in enumerate(listed) if i not in stages.subjects],
            n_incomplete=n_incomplete,
            stages=stages,
            scope=scope,
            rows=rows,
            jobs=jobs,
            warnings=warnings,
        )

    @property
    def names(self) -> list[str]:
        """The names of the subjects who are tested."""
        return [member.name for member in self.members]


def _stack_trials(
    members: list[Member], subjects: Any, question: Question
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Return the table of all selected trials, and each one's subject and position there."""
    repeated = None if subjects is None else find_repeated_person(subjects)
    if repeated:
        warn_in_summary(
            f"{repeated[1]} Join the epochs of one person, with the session in their metadata."
        )
    tables = []
    for member in members:
        with naming(member.name):
            tables.append(question.table(member.layout, may_lack=True))
    owners = np.repeat(np.arange(len(members)), list(map(len, tables)))
    tables = [table for table in tables if len(table)]
    if question.conditions and (
        not tables or not pd.concat(tables)[CONDITION].value_counts().all()
    ):
        question.table(members[0].layout)  # which names the condition that nobody has
    trials = pd.concat(tables)
    positions = trials.index.to_numpy()
    trials = trials.reset_index(drop=True)
    if subjects is not None:
        _add_columns(
            trials, subjects.iloc[owners].reset_index(drop=True), owners, question
        )
    if trials[CONDITION].dtype != "category":
        in_order_of_appearance = trials[CONDITION].dropna().unique()
        trials[CONDITION] = pd.Categorical(trials[CONDITION], in_order_of_appearance)
    return trials, owners, positions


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


def _plan_jobs(
    question: Question,
    members: list[Member],
    positions: list[np.ndarray],
    stages: Stages,
    scope: Scope,
) -> tuple[Rows, list[Job]]:
    """Return the rows of all subjects, and a job for each one's trials at ``positions``."""
    measure = question.measure
    info = all_channels(members, may_add=not np.ndim(question.adjacency))
    rows = choose_rows(info, question)
    onsets = [m.layout.events[p, 0] for m, p in zip(members, positions, strict=True)]
    selected = measure.select_subjects_trials(stages, onsets, [m.name for m in members])
    channels = [_good_channels(member, rows) for member in members]
    is_level = measure.is_amplitude and not (stages.within[0].tested or scope.baseline)
    gain_plan = None
    if is_level and question.relative:
        layouts = [member.layout for member in members]
        gain_plan = GainPlan.choose(layouts, info, rows.info, scope)
    scale = measure.subject_scale(stages, has_baseline=scope.baseline is not None)
    subjects = zip(members, positions, selected, channels, strict=True)
    return rows, [
        Job(
            load=member.load,
            positions=trials[kept],
            model=model,
            channels=rows.info["ch_names"],
            has_channel=has_channel,
            pairs=rows.pairs,
            named=(question.picks, question.indices),
            scope=scope,
            measure=measure,
            scale=scale,
            is_level=is_level,
            gain_plan=gain_plan,
        )
        for member, trials, (model, kept), has_channel in subjects
    ]


def _good_channels(member: Member, rows: Rows) -> np.ndarray:
    """Mark those that a subject has. One that is bad in all counts if it was picked."""
    bads = set(member.layout.info["bads"]) - set(rows.info["bads"])
    has_channel = np.isin(
        rows.info["ch_names"], list(set(member.layout.ch_names) - bads)
    )
    if not rows_with(has_channel, rows.pairs).any():
        raise ValueError(
            f"{member.name} has none of {list_some(rows.names)}, or they are bad. Give the "
            "channels the same names in all subjects, or leave that subject out."
        )
    return has_channel


def _warn_of_order(members: list[Member], jobs: list[Job], stages: Stages) -> None:
    term = ":".join(jobs[0].model.tested)
    if not term or stages.crossed:
        return
    sequences, columns = set(), []
    for member, job in zip(members, jobs, strict=True):
        order = np.argsort(member.layout.events[job.positions, 0], kind="stable")
        names, cells = job.model.cells()
        sequences.add(
            None if job.model.slopes else one_after_another(cells, names, order)
        )
        columns.append(job.model.bases()[0][order])
    shared = sequences.pop() if len(sequences) == 1 else None
    if shared:
        warn_in_summary(order_warning(shared))
    elif message := common_order_warning(columns, stages.between.estimator(), term):
        warn_in_summary(message)
