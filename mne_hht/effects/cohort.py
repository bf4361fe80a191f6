"""The subjects of a test: who they are, what they share, and what each has to compute."""

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._mne.layout import Layout
from .._mne.messages import list_some, naming, quiet
from .._mne.signals import Signals
from ..contrasts.conditions import spread_evenly
from ..gate.order import doubt_of_order, one_after_another
from ..models.model import Model, Variable
from ..models.stages import Stages
from ..study.formats import explaining
from ..study.people import warn_of_runs
from ..study.reading import read_recording
from ..study.split_files import whole_recordings
from .analysis import Rows
from .question import CONDITION, Question, require_trials
from .scope import Scope
from .subject_maps import Job

_MORE_TRIALS = 1.25  # times as many in one group, which a phase consistency can bear


class Member(NamedTuple):
    """A subject whose data are not held."""

    name: str
    layout: Layout  # of all channels
    load: Callable[[], mne.BaseEpochs]


def read_members(items: Sequence[Any], table: Any) -> list[Member]:
    """Look at each of some Epochs or files, and name it."""
    if table is not None and (
        not isinstance(table, pd.DataFrame) or len(table) != len(items)
    ):
        raise ValueError(
            f"subjects must be a DataFrame with a row for each of the {len(items)} items "
            f"of inst; got a {type(table).__name__} of shape {np.shape(table)}."
        )
    files = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if len(whole_recordings(files)) < len(files):
        raise ValueError(
            "Some files are parts of one split file. List only its first part."
        )
    if files:
        warn_of_runs(files)
    members = []
    for index, item in enumerate(items):
        is_file = isinstance(item, str | os.PathLike)
        name, load = f"inst[{index}]", partial(_itself, item)
        if is_file:
            name, load = (
                str(item),
                partial(_read_epochs, Path(item).expanduser().absolute()),
            )
        if table is not None and "subject" in table:
            name = str(table["subject"].iloc[index])
        with naming(name):
            members.append(Member(name, _layout_of(load(), name), load))
    if len({member.name for member in members}) < len(members):
        raise ValueError(
            "A subject is listed twice, which would count one person as two. Join the "
            "runs of one person with mne.concatenate_epochs."
        )
    return members


def _layout_of(epochs: Any, name: str) -> Layout:
    require_trials(epochs, name)
    return Signals(epochs, slice(None)).layout


def _itself(epochs: Any) -> Any:
    return epochs


def _read_epochs(path: Path) -> Any:
    with quiet():
        if path.is_file() and path.name.endswith(("epo.fif", "epo.fif.gz")):
            with explaining(path):
                return mne.read_epochs(path)
        return read_recording(path)[0]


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
        model, owners, trials, n_incomplete = _model_trials(members, table, question)
        stages = Stages.of(model, owners, [member.name for member in members])
        kept = [members[index] for index in stages.subjects]
        scope = Scope.choose([member.layout for member in kept], question.limits)
        rows = _choose_rows(kept, question)
        own_trials = [trials[owners == index] for index in stages.subjects]
        each = list(zip(kept, stages.within, own_trials, strict=True))
        most = _most_trials(stages) if question.measure != "power" else None
        jobs = [_plan_job(*own, most, scope, rows, question) for own in each]
        pairs = {_sequence(*own) for own in each}
        doubts = [doubt_of_order(p) for p in pairs if p and len(pairs) == 1]
        record = {
            "subjects": [member.name for member in kept],
            "left_out": [
                m.name for i, m in enumerate(members) if i not in stages.subjects
            ],
            "n_trials": [len(job.trials) for job in jobs],
            "n_incomplete": n_incomplete,
            "sfreqs": sorted({member.layout.sfreq for member in kept}),
        }
        return cls(kept, stages, scope, rows, jobs, doubts, record)


def _model_trials(
    members: list[Member], table: Any, question: Question
) -> tuple[Model, np.ndarray, np.ndarray, int]:
    """Return the model of all trials, each one's subject and index, and how many lack a value."""
    tables = []
    for index, member in enumerate(members):
        with naming(member.name):
            own = question.table(member.layout, may_lack=True)
        given = {} if table is None else dict(table.iloc[[index] * len(own)].items())
        for name, column in given.items():
            if name != CONDITION or question.conditions is None:
                own[name] = column.array
        tables.append(own)
    owners = np.repeat(np.arange(len(members)), list(map(len, tables)))
    found = [own for own in tables if len(own)]
    if question.conditions and (
        not found or not pd.concat(found)[CONDITION].value_counts().all()
    ):
        question.table(members[0].layout)  # which names the condition that nobody has
    every = pd.concat(found)
    trials, every = every.index.to_numpy(), every.reset_index(drop=True)
    if every[CONDITION].dtype != "category":
        every[CONDITION] = pd.Categorical(
            every[CONDITION], every[CONDITION].dropna().unique()
        )
    model, kept = question.model(every)
    if question.compares and CONDITION not in model.variables:  # to weigh them equally
        variables = model.variables | {CONDITION: Variable.of(every[CONDITION][kept])}
        model = Model.of(
            model.n_rows, variables, [*model.terms, (CONDITION,)], model.tested
        )
    owners, trials = owners[kept], trials[kept]
    if question.measure != "power":  # a lone trial has no consistency
        factors = [own.values for own in model.variables.values() if own.levels]
        cells = np.transpose([owners, *factors])
        _, kinds, counts = np.unique(
            cells, axis=0, return_inverse=True, return_counts=True
        )
        enough = counts[kinds] > 1
        model, owners, trials = model.take(enough), owners[enough], trials[enough]
    return model, owners, trials, int(np.sum(~kept))


def _choose_rows(members: list[Member], question: Question) -> Rows:
    """Take the channels of the first subject who has the most, bad or not."""

    def count(member: Member) -> int:
        return len(mne.pick_types(member.layout.info, meg=True, eeg=True, exclude=()))

    info = max(
        members, key=lambda m: (count(m), len(m.layout.ch_names))
    ).layout.info.copy()
    info["bads"] = [
        n for n in info["bads"] if all(n in m.layout.info["bads"] for m in members)
    ]
    return Rows.choose(info, question)


def _most_trials(stages: Stages) -> int:
    """Return how many trials of a cell may give its phase consistency.

    The estimate has no bias, but it is more skewed from fewer trials, which a test takes
    for an effect. So a subject's cells get equal numbers, and so do unequal groups.
    """
    counts = np.array(
        [
            np.unique(m.matrix, axis=0, return_counts=True)[1].min()
            for m in stages.within
        ]
    )
    groups = stages.between.cells()[1]
    usual = [np.median(counts[groups == group]) for group in np.unique(groups)]
    return max(
        int(min(usual) if max(usual) > _MORE_TRIALS * min(usual) else counts.max()), 2
    )


def _plan_job(
    member: Member,
    model: Model,
    trials: np.ndarray,
    most: int | None,
    scope: Scope,
    rows: Rows,
    question: Question,
) -> Job:
    layout, channels = member.layout, rows.info["ch_names"]
    bads = set(layout.info["bads"]) - set(rows.info["bads"])
    has = np.isin(channels, list(set(layout.ch_names) - bads))
    if not (has[rows.ends].all(axis=0) if rows.ends.size else has).any():
        raise ValueError(
            f"{member.name} has none of {list_some(rows.names)}, or they are bad. Give the "
            "channels the same names in all subjects, or leave that subject out."
        )
    cells = np.arange(len(trials))
    if most is not None:
        if not model.is_factorial:
            raise ValueError(
                f"measure={question.measure!r} is one value for many trials, so it cannot "
                "follow a number that changes from trial to trial. Use C() for a few "
                "levels, or conditions such as ('rt < 0.4', 'rt >= 0.4')."
            )
        _, first, cells = np.unique(model.matrix, True, True, axis=0)
        count = min(np.bincount(cells).min(), most)
        members = (np.flatnonzero(cells == cell) for cell in range(len(first)))
        kept = np.sort(np.concatenate([spread_evenly(own, count) for own in members]))
        model, trials, cells = model.take(first), trials[kept], cells[kept]
    return Job(
        member.load, trials, channels, has, rows.ends, (question.picks, question.indices),
        scope, question.measure, model.matrix, model.estimator(), cells,
        is_level=question.measure == "power" and not model.tested and not scope.baseline,
    )  # fmt: skip


def _sequence(
    member: Member, model: Model, trials: np.ndarray
) -> tuple[str, str] | None:
    if model.slopes:
        return None
    names, cells = model.cells()
    order = np.argsort(member.layout.events[trials, 0], kind="stable")
    return one_after_another(cells, names, order)
