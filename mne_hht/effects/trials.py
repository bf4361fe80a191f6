"""The test of one subject, whose trials are the units."""

from collections.abc import Callable
from functools import partial

import mne
import numpy as np

from .._mne.messages import list_some, progress, warn
from .._mne.signals import Signals
from ..gate.order import doubt_of_drift, doubt_of_order, one_after_another
from ..gate.trials import admit
from ..imf.screening import screen
from ..models.model import Model
from ..permutation.designs import Design
from ..permutation.joining import Scored
from .analysis import (
    Analysis,
    Rows,
    Tested,
    from_baseline,
    require_room,
    score_rows,
    with_one_baseline,
)
from .measures import PAIR_BYTES, measure_rows
from .question import Question
from .scope import Scope
from .sizes import DECIBELS, TrialSizes
from .traces import Traces
from .view_plan import plan_views
from .views import View


def analyse_trials(epochs: mne.BaseEpochs, question: Question) -> Analysis:
    """Check everything, and then test each view."""
    rows = Rows.choose(epochs.info, question)
    signals = Signals(epochs, rows.info["ch_names"])
    layout = signals.layout
    question.require_one(layout)
    table = question.table(layout)
    model, complete = question.model(table)
    model.check("trials")
    if len(used := table.index[complete].to_numpy()) < len(layout.events):
        signals = signals.select(used)
    scope, design = Scope.choose([layout], question.limits), _design(model, question)
    views = plan_views(scope, question.measure, None)
    n_bytes = _count_bytes(signals, scope, views, question.measure)
    require_room(views, len(rows.names), n_bytes, question, design)
    names, cells = model.cells()
    groups = cells if model.tested else None
    admit(signals, (question.picks, question.indices), groups=groups)
    screen(signals, rows.info["ch_names"], "nothing to test")
    doubts = _doubt_the_order(model, signals.layout.events[:, 0])

    members = cells == np.arange(len(names))[:, None]
    with progress("Finding effects") as advance:
        traces = Traces.read(signals, scope, question.n_jobs)
        views = plan_views(scope, question.measure, traces.data)
        test = partial(_test_view, traces, members, rows, design, question)
        total = sum(view.n_cells for view in views) * len(rows.names)
        tested = [test(view, lambda cells: advance(cells / total)) for view in views]

    typical = {kind: traces.scales[rows.types == kind].mean() for kind in rows.types}
    estimator = model.estimator()
    sizes = TrialSizes(
        traces.data,
        traces.scales / [typical[kind] or 1 for kind in rows.types],
        rows.ends,
        scope.start,
        scope.band.sfreq,
        [scope.baseline.start, scope.baseline.stop] if scope.baseline else None,
        question.measure,
        model.matrix,
        len(estimator),
    )
    record = {"n_trials": len(used), "n_incomplete": int(np.sum(~complete))}
    record |= {"sfreqs": [layout.sfreq]}  # type: ignore[dict-item]
    counts = members.sum(axis=1).tolist()
    return Analysis(
        question, scope, rows, model, design, estimator, tested, sizes, counts, doubts, record
    )  # fmt: skip


def _design(model: Model, question: Question) -> Design:
    draws = question.n_permutations, question.seed
    if question.measure == "power":
        return Design.linear(*model.bases(), 1, not model.is_exchangeable, *draws)
    if question.limits.baseline or not model.is_one_way:
        raise ValueError(
            f"measure={question.measure!r} is one value for many trials, so within one "
            "subject it can only be compared between the levels of one factor, without a "
            "baseline. Give conditions, such as ('rt < 0.4', 'rt >= 0.4'), or a list of "
            "subjects. naic_significance tests whether there is any coherence."
        )
    names, cells = model.cells()
    if few := [
        repr(n) for n, k in zip(names, np.bincount(cells), strict=True) if k < 3
    ]:
        raise ValueError(
            f"measure={question.measure!r} needs at least three trials of each condition, "
            f"and {list_some(few)} has fewer."
        )
    return Design.of_phases(cells, *draws)


def _count_bytes(
    signals: Signals, scope: Scope, views: list[View], measure: str
) -> float:
    n_series, largest = (
        np.prod(signals.shape[:2], dtype=float),
        max(v.n_cells for v in views),
    )
    if measure == "coherence":
        maps = 2 * max(PAIR_BYTES, 24.0 * signals.shape[0] * largest)
    else:
        maps = n_series * largest * (8 if measure == "itc" or scope.baseline else 4)
    return maps + 4 * n_series * scope.band.n_times


def _doubt_the_order(model: Model, onsets: np.ndarray) -> list[str]:
    if not model.tested:
        return []
    order, (names, cells) = np.argsort(onsets, kind="stable"), model.cells()
    if not model.slopes and (pair := one_after_another(cells, names, order)):
        doubt: str | None = doubt_of_order(pair)
    else:
        doubt = doubt_of_drift(model.bases()[0], ":".join(model.tested), order)
    # MNE's default events are a sample apart. With them, conditions in blocks are
    # mostly stacked arrays, and not the order of time.
    if doubt and (model.slopes or np.median(np.diff(onsets[order])) > 1):
        warn(doubt)
    return [doubt] if doubt else []


def _test_view(
    traces: Traces,
    members: np.ndarray,
    rows: Rows,
    design: Design,
    question: Question,
    view: View,
    advance: Callable[[float], None],
) -> Tested:
    measure, n_jobs, parts, means = question.measure, question.n_jobs, [], []
    for run, maps in measure_rows(view, traces.data, measure, rows.ends, n_jobs):
        values = with_one_baseline(maps.values, view)
        means.append([maps._replace(values=values).mean(own) for own in members])
        values = from_baseline(values, view)[:, None] if measure == "power" else values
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
    mean = np.concatenate(means, axis=1, dtype=float)
    if deviation is not None and view.quantity == "amplitude":
        level = np.average(mean, 0, members.sum(axis=1))[..., : len(view.samples)]
        deviation = DECIBELS * deviation / np.where(level > 0, level, np.nan)
        mean *= traces.scales[:, None, None]
    return Tested(view, scoring, Scored.stack(parts), mean, deviation)
