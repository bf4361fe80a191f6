"""The test of one subject, whose trials are the units."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import mne
import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._utils.messages import list_some, progress
from .._utils.summary_warnings import (
    collect_summary_warnings,
    note_in_summary,
    warn_in_summary,
)
from .._utils.wording import option
from ..design.model import Model
from ..permutation.designs import Design
from ..permutation.joining import Scored
from ..validation.artefacts import dominant_trials, loud_trials_warning, name_epochs
from ..validation.order import (
    drift_warning,
    one_after_another,
    order_warning,
    runs_warning,
)
from ..validation.trials import validate_trials
from . import scales
from .analysis import (
    Analysis,
    Rows,
    Scale,
    Steps,
    Tested,
    from_baseline,
    require_room,
    score_rows,
    with_one_baseline,
)
from .measures import PAIR_BYTES, Maps, measure_rows
from .phase_trials import in_shares
from .question import CONDITION, Question
from .scope import Scope
from .screening import read_traces
from .sizes import DECIBELS, TrialSizes
from .view_plan import plan_views
from .views import View


class TrialPlan(NamedTuple):
    """The trials that are tested, and their model."""

    model: Model
    used: np.ndarray  # their positions among the user's
    held: list[str]  # variables that are held constant, by the model or as blocks
    n_incomplete: int  # left out for lack of a value
    n_spared: int  # left out so that all blocks hold the same shares


def plan_trials(layout: Layout, question: Question) -> TrialPlan:
    """Check the question against one subject, without the data."""
    question.require_one(layout)
    table = question.table(layout)
    model, is_complete = question.model(table)
    if not model.tested:  # each trial is compared with its own baseline
        model = replace(model, blocks=None)
    model.check("trials")
    model.warn_of_curved_covariates()
    used, held = table.index[is_complete].to_numpy(), model.held
    if question.measure != "power":
        model, used = _for_phases(model, used, layout.events[used, 0], question)
    n_complete = int(is_complete.sum())
    return TrialPlan(model, used, held, len(table) - n_complete, n_complete - len(used))


def analyse_trials(epochs: mne.BaseEpochs, question: Question) -> Analysis:
    """Check everything, and then test each view."""
    with collect_summary_warnings() as doubts:
        return _analyse(epochs, question, doubts)


def _analyse(epochs: mne.BaseEpochs, question: Question, doubts: list[str]) -> Analysis:
    rows = Rows.choose(epochs.info, question)
    signals = Signals(epochs, rows.info["ch_names"])
    layout, measure = signals.layout, question.measure
    model, used, held, n_incomplete, n_spared = plan_trials(layout, question)
    if len(used) < len(layout.events):
        signals = signals.select(used)
    scope, design = Scope.choose([layout], question.limits), _design(model, question)
    views = plan_views(scope, measure, None)
    n_bytes = _count_bytes(signals, scope, views, measure, model)
    require_room(views, len(rows.names), n_bytes, question, design)
    names, cells = model.cells()
    groups = cells if model.tested else None
    validate_trials(
        signals, (question.picks, question.indices), groups=groups, positions=used
    )
    _doubt_the_order(model, signals.layout)

    members = cells == np.arange(len(names))[:, None]
    with progress("Finding effects") as advance:
        traces = read_traces(signals, scope, model, used, measure, question.n_jobs)
        data = scope.confine(traces.data)
        if measure == "power" and not scope.baseline:
            kinds = np.unique(
                np.c_[model.combinations, model.block_columns],
                axis=0,
                return_inverse=True,
            )[1]
            loud = dominant_trials(np.einsum("ect,ect->ec", data, data), kinds)
            if loud.any():
                warn_in_summary(loud_trials_warning(name_epochs(used[loud])))
        views = plan_views(scope, measure, data)
        test = partial(_test_view, data, traces.scales, model, rows, design, question)
        total = sum(view.n_cells for view in views) * len(rows.names)
        tested = [test(view, lambda cells: advance(cells / total)) for view in views]

    typical = {kind: traces.scales[rows.types == kind].mean() for kind in rows.types}
    estimator = model.estimator()
    sizes = TrialSizes(
        data=traces.data,
        gains=traces.scales / [typical[kind] or 1 for kind in rows.types],
        ends=rows.ends,
        start=scope.start,
        sfreq=scope.band.sfreq,
        baseline=(scope.baseline and [scope.baseline.start, scope.baseline.stop])
        or None,
        measure=measure,
        matrix=(model if measure == "power" else replace(model, blocks=None)).matrix,
        n_tested=len(estimator),
    )
    steps = Steps(
        scale=_scale(model, scope.baseline is not None),
        held=held,
        blocks=question.blocks if model.tested else None,
        units=used.tolist(),
        projectors=Steps.applied_projectors([layout.info]),
        channels_left_out=rows.bad_in([epochs.info]),
        n_spared=n_spared,
    )
    return Analysis(
        question=question,
        scope=scope,
        rows=rows,
        model=model,
        design=design,
        estimator=estimator,
        tested=tested,
        sizes=sizes,
        counts=members.sum(axis=1).tolist(),
        doubts=doubts,
        steps=steps,
        record={
            "n_trials": len(used),
            "n_incomplete": n_incomplete,
            "sfreqs": [layout.sfreq],
        },
    )


def _for_phases(
    model: Model, used: np.ndarray, onsets: np.ndarray, question: Question
) -> tuple[Model, np.ndarray]:
    """Return a model of one factor, and trials that give it the same shares in all blocks."""
    measure = option("measure", question.measure)
    if model.held == [CONDITION] and max(map(len, model.terms)) == 1:
        conditions, blocks = model.variables[CONDITION].values, model.blocks
        if blocks is not None:
            conditions = conditions + (1 + conditions.max()) * blocks
        model = replace(model.without([CONDITION]), blocks=conditions)
    if question.limits.baseline or not model.is_one_way:
        raise ValueError(
            f"{measure} is one value for many trials, so within one subject it can only "
            "be compared between the levels of one factor, without a baseline. Give "
            f"{option('conditions', ('rt < 0.4', 'rt >= 0.4'))} or the like, or several "
            "subjects. naic_significance tests whether there is any coherence."
        )
    names, cells = model.cells()
    if model.blocks is not None:
        kept = in_shares(cells, np.bincount(cells), model.blocks, onsets)
        model, used, cells = model.take(kept), used[kept], cells[kept]
    counts = np.bincount(cells, minlength=len(names))
    if few := [repr(name) for name, n in zip(names, counts, strict=True) if n < 3]:
        raise ValueError(
            f"{measure} needs at least three trials of each condition, and "
            f"{list_some(few)} has fewer."
        )
    return model, used


def _design(model: Model, question: Question) -> Design:
    count, seed = question.n_permutations, question.seed
    if question.measure != "power":
        return Design.of_phases(model.cells()[1], count, seed, model.blocks)
    flips = not model.is_exchangeable
    return Design.linear(*model.bases(), 1, flips, count, seed, model.blocks)


def _scale(model: Model, has_baseline: bool) -> Scale:
    if has_baseline and model.tested:
        is_alone = len(model.terms) == 2
        return "departure from the mean change" if is_alone else "relative change"
    # One factor that is held has a level for each of its cells, on any scale.
    if len(model.tested) > 1 or len(model.held) > 1 or model.held_covariates:
        return "over the other terms"
    return "amplitude" if model.blocks is None else "over the block's mean"


def _count_bytes(
    signals: Signals, scope: Scope, views: list[View], measure: str, model: Model
) -> float:
    n_series = np.prod(signals.shape[:2], dtype=float)
    largest = max(view.n_cells for view in views)
    if measure == "coherence":
        maps = 2 * max(PAIR_BYTES, 24.0 * signals.shape[0] * largest)
    else:
        has_two = measure == "itc" or scope.baseline or len(model.terms) > 2
        maps = n_series * largest * (8 if has_two else 4)
    return maps + 8 * n_series * scope.band.n_times


def _doubt_the_order(model: Model, layout: Layout) -> None:
    if not model.tested:
        return
    onsets, term = layout.events[:, 0], ":".join(model.tested)
    order, (names, cells) = np.argsort(onsets, kind="stable"), model.cells()
    columns = model.bases()[0]
    if not model.slopes and (pair := one_after_another(cells, names, order)):
        message: str | None = order_warning(pair)
    elif runs := runs_warning(columns, term, layout.metadata, has_blocks=True):
        warn_in_summary(runs)
        return
    else:
        message = drift_warning(columns, term, order)
    # MNE's default events are a sample apart. With them, conditions in blocks are
    # mostly stacked arrays, and not the order of time.
    if message and (model.slopes or np.median(np.diff(onsets[order])) > 1):
        warn_in_summary(message)
    elif message:
        note_in_summary(message)


def _test_view(
    data: np.ndarray,
    channel_scales: np.ndarray,
    model: Model,
    rows: Rows,
    design: Design,
    question: Question,
    view: View,
    advance: Callable[[float], None],
) -> Tested:
    measure, n_jobs, parts, means = question.measure, question.n_jobs, [], []
    names, cells = model.cells()
    members = cells == np.arange(len(names))[:, None]
    for run, maps in measure_rows(view, data, measure, rows.ends, n_jobs):
        if measure == "power":
            values, cell_means, level = _to_test_scale(
                maps.values, members, model, view
            )
            values = values[:, None]
        else:
            values, cell_means = maps.values, [maps.mean(cell) for cell in members]
        n_cells = view.n_cells * (run.stop - run.start)
        scoring, scored, deviation = score_rows(
            view,
            values,
            design,
            rows,
            n_jobs,
            lambda share, n=n_cells: advance(n * share),  # type: ignore[misc]
        )
        parts.append(scored)
        means.append(cell_means)
    mean = np.concatenate(means, axis=1, dtype=float)
    if deviation is not None and view.quantity == "amplitude":
        deviation = DECIBELS * deviation / np.where(level > 0, level, np.nan)
        mean *= channel_scales[:, None, None]
    return Tested(view, scoring, Scored.stack(parts), mean, deviation)


def _to_test_scale(
    values: np.ndarray, members: np.ndarray, model: Model, view: View
) -> tuple[np.ndarray, list[np.ndarray], np.ndarray]:
    """Return what is tested, the cells' means, and the level that a change is relative to."""
    is_amplitude = view.quantity == "amplitude"
    scale = _scale(model, view.n_reference > 0) if is_amplitude else None
    tested = None
    if scale == "relative change":
        tested = scales.relative_changes(values, view.n_reference)
    elif scale == "departure from the mean change":
        tested = scales.departures_from_mean_change(values, view.n_reference)
    elif scale == "over the other terms":
        tested = values.copy()
        scales.divide_by_other_terms(tested, model)
    scales.remove_side_effects(values, model, are_gains=is_amplitude)
    values = with_one_baseline(values, view)
    means = [Maps(values).mean(cell) for cell in members]
    if tested is None:
        tested = values
    if scale == "relative change":
        return tested, means, np.array(scales.CHANGE_PER_LOG)
    if scale == "departure from the mean change":
        return tested, means, np.array(1.0)
    if scale == "over the block's mean":
        assert model.blocks is not None
        scales.divide_by_block_means(tested, model.blocks)
    level = tested.mean(axis=0)[..., : len(view.samples)]
    return from_baseline(tested, view), means, level
