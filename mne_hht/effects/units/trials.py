"""The test of one subject, whose trials are the units."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._mne.layout import Layout
from ..._mne.signals import Signals
from ..._utils.messages import progress
from ..._utils.summary_warnings import (
    collect_summary_warnings,
    note_in_summary,
    warn_in_summary,
)
from ...design.model import Model
from ...permutation.designs import Design
from ...permutation.joining import Scored
from ...validation.artefacts import dominant_trials, loud_trials_warning, name_epochs
from ...validation.order import (
    drift_warning,
    one_after_another,
    order_warning,
    runs_warning,
)
from ...validation.trials import validate_trials
from ..inputs import TrialSource
from ..measures.measure import cell_members
from ..result.analysis import Analysis, ScoredView
from ..result.record import Adjustments, Setup, Steps
from ..result.signal_power import SignalPower
from ..sizes import KeptTrials, TrialCourses
from ..traces import Traces
from ..views.view import View
from . import common
from .screening import read_traces
from .trial_plan import TrialPlan


def analyse_trials(plan: TrialPlan) -> Analysis:
    """Check the trials, read them, and score each view under the same arrangements."""
    question, scope, model = plan.question, plan.scope, plan.model
    measure = question.measure
    design = measure.trial_design(model, question.n_permutations, question.seed)
    _check_feasible(plan, design)
    with collect_summary_warnings() as warnings:
        source = TrialSource.open(plan.member.load(), plan.positions)
        source = source.pick(plan.rows.info["ch_names"])
        _validate(plan, source.signals)
        with progress("Finding effects") as advance:
            traces = read_traces(
                source.signals,
                scope,
                model,
                measure,
                positions=plan.positions,
                n_jobs=question.n_jobs,
            )
            series = measure.read(source, traces, scope, question.n_jobs)
            del source
            if measure.is_amplitude and not scope.baseline:
                confined = scope.confine(traces.data) if scope.has_imfs else series
                _warn_of_loud_trials(plan, confined)
            views = measure.plan_views(scope, series)
            n_cells = sum(view.n_cells for view in views)
            scored = [
                _score_view(
                    plan,
                    design,
                    traces._replace(data=series),
                    view,
                    advance,
                    view.n_cells / n_cells,
                )
                for view in views
            ]
    trials = _keep_trials(plan, traces)
    return Analysis(
        setup=_record_setup(plan, design),
        steps=_record_steps(plan, design, views, warnings),
        views=scored,
        model=model,
        estimator=model.estimator(),
        n_tested=design.degrees[0],
        units=_for_measure(plan, trials, scored[0]),
        signal_power=SignalPower(trials, plan.rows.info["ch_names"]),
        series=series if scope.has_imfs else traces.data,
        unit_names=plan.positions.tolist(),
        window=scope.window,
    )


def _check_feasible(plan: TrialPlan, design: Design) -> None:
    question, scope, model = plan.question, plan.scope, plan.model
    views = question.measure.plan_views(scope, None)
    n_trials, n_channels = model.n_rows, len(plan.rows.info["ch_names"])
    shape = n_trials, n_channels, max(view.n_cells for view in views)
    copies = 2 if scope.baseline or len(model.terms) > 2 else 1
    n_bytes = question.measure.trial_bytes(shape, copies)
    n_bytes += 8.0 * n_trials * n_channels * scope.band.n_times  # as read, and confined
    n_bytes += common.imf_bytes(plan.member, scope, n_trials * n_channels)
    common.check_feasible(views, plan.rows, n_bytes, question, design)


def _validate(plan: TrialPlan, signals: Signals) -> None:
    """Warn of what can mislead the test."""
    question, model = plan.question, plan.model
    validate_trials(
        signals,
        (question.picks, question.indices),
        groups=model.cells()[1] if model.tested else None,
        positions=plan.positions,
    )
    if model.tested:
        _warn_of_order(model, signals.layout)


def _warn_of_order(model: Model, layout: Layout) -> None:
    onsets, term = layout.events[:, 0], ":".join(model.tested)
    order = np.argsort(onsets, kind="stable")
    names, cells = model.cells()
    columns, _ = model.bases()
    sequence = None if model.slopes else one_after_another(cells, names, order)
    if sequence:
        message: str | None = order_warning(sequence)
    elif runs := runs_warning(columns, term, layout.metadata, has_blocks=True):
        warn_in_summary(runs)
        return
    else:
        message = drift_warning(columns, term, order)
    if message is None:
        return
    # MNE's default events are a sample apart. With them, conditions in blocks are
    # mostly stacked arrays, and not the order of time.
    if model.slopes or np.median(np.diff(onsets[order])) > 1:
        warn_in_summary(message)
    else:
        note_in_summary(message)


def _warn_of_loud_trials(plan: TrialPlan, data: np.ndarray) -> None:
    factors = np.c_[plan.model.combinations, plan.model.block_columns]
    _, groups = np.unique(factors, axis=0, return_inverse=True)
    is_loud = dominant_trials(np.einsum("ect,ect->ec", data, data), groups)
    if is_loud.any():
        warn_in_summary(loud_trials_warning(name_epochs(plan.positions[is_loud])))


def _score_view(
    plan: TrialPlan,
    design: Design,
    traces: Traces,
    view: View,
    advance: Callable[[float], None],
    share: float,
) -> ScoredView:
    """Test one view, which is ``share`` of all the work."""
    model, rows, n_jobs = plan.model, plan.rows, plan.question.n_jobs
    measure = plan.question.measure.of_view(view.name)
    scale = measure.trial_scale(model, plan.scope)
    parts, results, deviations = [], [], []
    for maps in measure.maps(view, traces.data, rows.pairs, n_jobs):
        trials = measure.trial_values(maps, view, model, scale, traces.scales)
        scoring, scored, deviation = common.score_rows(
            view,
            trials.values,
            design,
            adjacency=rows.adjacency,
            n_jobs=n_jobs,
            advance=advance,
            share=share * maps.shape[1] / len(rows.names),
            counted=trials.share,
        )
        parts.append(scored)
        # The test has used the values up.
        results.append(trials._replace(values=np.empty(0)))
        if deviation is not None:
            deviations.append(measure.trial_deviation(deviation, trials.level))
    return ScoredView(
        view=view,
        measure=measure,
        times=plan.scope.seconds(view.samples),
        scoring=scoring,
        scored=Scored.stack(parts),
        means=np.concatenate([part.means for part in results], axis=1),
        extras=common.join_rows([part.extras for part in results]),
        trial_values=common.join_rows([part.kept for part in results]),
        deviation=np.concatenate(deviations) if deviations else None,
    )


def _keep_trials(plan: TrialPlan, traces: Traces) -> KeptTrials:
    types, model = plan.rows.types, plan.model
    typical = {kind: traces.scales[types == kind].mean() or 1 for kind in set(types)}
    return KeptTrials(
        data=traces.data,
        gains=traces.scales / [typical[kind] for kind in types],
        pairs=plan.rows.pairs,
        start=plan.scope.start,
        sfreq=plan.scope.band.sfreq,
        baseline=plan.scope.baseline,
        matrix=model.matrix,
        n_tested=len(model.estimator()),
    )


def _for_measure(plan: TrialPlan, trials: KeptTrials, main: ScoredView) -> KeptTrials:
    """Return the kept trials as the measure's sizes take them."""
    if plan.question.measure.pools_trials:  # over the blocks too
        trials = replace(trials, matrix=replace(plan.model, blocks=None).matrix)
    if main.trial_values is not None:
        trials = replace(trials, courses=TrialCourses(main.times, main.trial_values))
    return trials


def _record_setup(plan: TrialPlan, design: Design) -> Setup:
    question, model = plan.question, plan.model
    counts = cell_members(model).sum(axis=1).tolist()
    return Setup(
        measure=question.measure,
        is_relative=False,
        rows=plan.rows,
        extent=common.record_extent(plan.scope),
        contrast=common.record_contrast(
            question, model, counts, has_blocks=model.blocks is not None
        ),
        test=common.record_test(question, design, question.measure.signed_statistic),
        n_trials=[model.n_rows],
        n_incomplete=plan.n_incomplete,
        sfreqs=[plan.member.layout.sfreq],
        group=None,
    )


def _record_steps(
    plan: TrialPlan, design: Design, views: list[View], warnings: list[str]
) -> Steps:
    question, model = plan.question, plan.model
    return Steps(
        selections=common.name_selections(question.conditions),
        n_spared=plan.n_spared,
        projectors=common.applied_projectors([plan.member.layout.info]),
        channels_left_out=plan.rows.bad_in([plan.member.layout.info]),
        margins=common.record_margins(plan.scope, question),
        decompositions=common.list_decompositions([plan.member]),
        scores={view.name: view.scores for view in views},
        remarks=question.measure.remarks(views),
        scale=question.measure.trial_scale(model, plan.scope),
        adjustments=Adjustments(
            tested=model.tested,
            slopes=model.slopes,
            terms=common.terms_in_use(model, plan.held),
            held=plan.held,
        ),
        scheme=design.scheme,
        is_exhaustive=len(design.arrangements) < question.n_permutations,
        rng=question.rng,
        warnings=plan.warnings + warnings,
    )
