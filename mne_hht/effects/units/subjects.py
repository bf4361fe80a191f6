"""The test of several subjects, who are the units."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._utils.messages import progress
from ..._utils.summary_warnings import collect_summary_warnings, warn_in_summary
from ...design.stages import Stages
from ...permutation.designs import Design
from ...study.cache import Cache
from ...validation.recordings import unlike_recordings
from ...validation.shared_channels import shared_channels
from ..measures.measure import Measure, SubjectValues, mean_of_finite
from ..measures.power import Power
from ..result.analysis import Analysis, ScoredView
from ..result.record import Adjustments, Group, Setup, Steps
from ..result.signal_power import POWER_VIEW, SignalPower
from ..rows import Rows
from ..sizes import DECIBELS, KeptSubjects, SubjectFits, widths_in_band
from ..views.view import View
from . import common
from .cohort import Cohort
from .gathering import StackedMaps, gather_maps
from .imf_rules import unlike_decompositions

# The share of the subjects who must have a channel. The others add no evidence there.
_ENOUGH = 2 / 3


class _SharedRows(NamedTuple):
    """The rows that enough subjects have."""

    rows: Rows
    is_kept: np.ndarray  # among those of all subjects
    has_row: np.ndarray  # (n_subjects, n_kept)


def analyse_subjects(cohort: Cohort, cache: Cache | None) -> Analysis:
    """Reduce each subject to maps, and then score each view of those."""
    question, stages, measure = cohort.question, cohort.stages, cohort.question.measure
    design = stages.design(
        question.n_permutations, question.seed, uses_all_rows=not measure.pools_trials
    )
    views = measure.plan_views(cohort.scope, None)
    common.check_feasible(
        views, cohort.rows, _count_bytes(cohort, views), question, design
    )
    with collect_summary_warnings() as warnings:
        stacked = gather_maps(cohort, cache)
        _warn_of_unlike_recordings(cohort, stacked.common_shares)
    shared = _share_rows(cohort, stacked.views[views[0].name].values)
    log_gains = _log_gains(cohort, shared.rows, stacked.levels)
    power = _power_fits(cohort, stacked)

    scored, fits = [], {}
    n_cells = sum(view.n_cells for view in views)
    with progress("Finding effects") as advance:
        for view in views:
            maps = stacked.views.pop(view.name)
            if not shared.is_kept.all():
                maps = maps.apply(lambda array: array.compress(shared.is_kept, axis=2))
            if log_gains is not None and measure.of_view(view.name).is_amplitude:
                maps.values[:] -= log_gains[:, None, :, None, None]
                maps.fits[:] /= np.exp(log_gains)[:, None, :, None, None]
            share = view.n_cells / n_cells
            scored.append(
                _score_view(cohort, design, shared, view, maps, advance, share)
            )
            fits[view.name] = _subject_fits(cohort, view, maps.fits)
            if power is not None and measure.of_view(view.name).is_amplitude:
                # A sift exaggerates a change: 6 dB can read 8 in the spectrum of MEMD.
                fits[view.name] = power._replace(fits=power.fits[:, :, shared.is_kept])
    return Analysis(
        setup=_record_setup(cohort, design, shared.rows),
        steps=_record_steps(cohort, design, views, shared, warnings),
        views=scored,
        model=stages.whole,
        estimator=stages.between.estimator(),
        n_tested=design.degrees[0],
        units=_keep_subjects(cohort, measure, fits),
        signal_power=_signal_power(cohort, power),
        unit_names=cohort.names,
        window=cohort.scope.window,
        gains=None if log_gains is None else DECIBELS * log_gains,
    )


def _count_bytes(cohort: Cohort, views: list[View]) -> float:
    """Return the memory for all subjects' maps, and for the work on the largest subject."""
    job = max(cohort.jobs, key=lambda job: len(job.positions))
    n_fits = job.measure.fitted_model(job.model).matrix.shape[1]
    n_maps = len(cohort.jobs) * (n_fits + 2 * len(job.model.estimator()))
    stacked = (
        4.0 * n_maps * len(cohort.rows.names) * sum(view.n_cells for view in views)
    )
    largest_view = max(view.n_cells for view in views)
    trial_maps = 16.0 * len(job.positions) * len(job.channels) * largest_view
    data = max(
        8.0 * np.prod(member.layout.shape, dtype=float) for member in cohort.members
    )
    n_series = len(job.positions) * len(job.channels)
    imfs = max(common.imf_bytes(m, cohort.scope, n_series) for m in cohort.members)
    return stacked + trial_maps + 2 * data + imfs


def _warn_of_unlike_recordings(cohort: Cohort, common_shares: list[float]) -> None:
    between, band = cohort.stages.between, cohort.scope.band
    if not between.tested:
        return
    for message in unlike_decompositions(cohort.members, between):
        warn_in_summary(message)
    for message in unlike_recordings(
        infos=[member.layout.info for member in cohort.members],
        names=cohort.names,
        columns=between.bases()[0],
        band=(band.fmin, band.fmax) if cohort.jobs[0].is_level else None,
        common_shares=common_shares,
    ):
        warn_in_summary(message)


def _share_rows(cohort: Cohort, values: np.ndarray) -> _SharedRows:
    """Keep the rows that enough subjects have, given the values of any view."""
    has_row = np.isfinite(values[:, 0, :, 0, 0])
    lacking = _who_lacks(cohort.rows.names, has_row, cohort.names)
    kept = shared_channels(lacking, len(cohort.names), least_share=_ENOUGH)
    is_kept = np.isin(cohort.rows.names, kept)
    return _SharedRows(cohort.rows.keep(is_kept), is_kept, has_row[:, is_kept])


def _who_lacks(
    rows: list[str], has_row: np.ndarray, subjects: list[str]
) -> dict[str, list[str]]:
    return {
        row: np.compress(~has, subjects).tolist()
        for row, has in zip(rows, has_row.T, strict=True)
    }


def _log_gains(
    cohort: Cohort, rows: Rows, levels: np.ndarray | None
) -> np.ndarray | None:
    """Return ``(n_subjects, n_rows)``, if the test is of relative levels."""
    gain_plan = cohort.jobs[0].gain_plan
    if gain_plan is None or levels is None:
        return None
    by_type = gain_plan.gains(levels)
    return np.transpose([by_type[kind] for kind in rows.types])


def _score_view(
    cohort: Cohort,
    design: Design,
    shared: _SharedRows,
    view: View,
    maps: SubjectValues,
    advance: Callable[[float], None],
    share: float,
) -> ScoredView:
    """Test one view, which is ``share`` of all the work."""
    measure = cohort.question.measure.of_view(view.name)
    for values in (maps.values, maps.masked):
        if values is not None:
            _fill(values, shared.has_row, cohort.stages.between.bases()[1])
    counted = measure.subject_share(maps, cohort.stages, view.n_baseline_steps > 0)
    scoring, scored, deviation = common.score_rows(
        view,
        maps.values,
        design,
        adjacency=shared.rows.adjacency,
        n_jobs=cohort.question.n_jobs,
        advance=advance,
        share=share,
        counted=counted,
    )
    extras = None
    if maps.extras is not None:
        extras = _cell_means(cohort.stages, maps.extras, mean_of_finite)
    assert deviation is not None  # subjects are tested by a linear model
    return ScoredView(
        view=view,
        measure=measure,
        times=cohort.scope.seconds(view.samples),
        scoring=scoring,
        scored=scored,
        means=_cell_means(cohort.stages, maps.fits, measure.average_subjects),
        extras=extras,
        deviation=measure.subject_unit(cohort.jobs[0].scale) * deviation,
    )


def _fill(values: np.ndarray, has_row: np.ndarray, nuisance: np.ndarray) -> None:
    """Give a subject who lacks a row the value that leaves no residual, and no evidence."""
    for row in np.flatnonzero(~has_row.all(axis=0)):
        has = has_row[:, row]
        weights = nuisance[~has] @ np.linalg.pinv(nuisance[has])
        values[~has, :, row] = np.tensordot(weights, values[has, :, row], 1)


def _trial_cells(stages: Stages) -> list[np.ndarray]:
    """Return, for each subject, the cell of the tested term in which each trial lies."""
    ends = np.cumsum([model.n_rows for model in stages.within])
    return np.split(stages.whole.cells()[1], ends[:-1])


def _cell_means(
    stages: Stages, fits: np.ndarray, average: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Average, for each cell of the term, what the subjects' models predict for it."""
    matrices = [replace(model, blocks=None).matrix for model in stages.within]
    subjects = list(zip(matrices, _trial_cells(stages), fits, strict=True))
    means = np.zeros((len(stages.whole.cells()[0]), *fits.shape[2:]))
    for cell in range(len(means)):
        predicted = [
            np.tensordot(matrix[cells == cell].mean(axis=0), fit, 1)
            for matrix, cells, fit in subjects
            if cell in cells
        ]
        if predicted:
            means[cell] = average(np.array(predicted))
    return means


def _subject_fits(cohort: Cohort, view: View, fits: np.ndarray) -> SubjectFits:
    return SubjectFits(
        freqs=view.freqs,
        widths=widths_in_band(view.freqs),
        times=cohort.scope.seconds(view.samples),
        fits=fits,
    )


def _power_fits(cohort: Cohort, stacked: StackedMaps) -> SubjectFits | None:
    """Return the fits of the undecomposed signals' power, if the views do not show that."""
    fits = stacked.power
    if fits is None:
        return None
    log_gains = _log_gains(cohort, cohort.rows, stacked.levels)
    if log_gains is not None:
        fits = fits / np.exp(log_gains)[:, None, :, None, None]
    return _subject_fits(cohort, Power().main_view(cohort.scope), fits)


def _signal_power(cohort: Cohort, power: SubjectFits | None) -> SignalPower | None:
    if power is None:
        return None
    units = _keep_subjects(cohort, Power(), {POWER_VIEW: power})
    return SignalPower(units, cohort.rows.info["ch_names"])


def _keep_subjects(
    cohort: Cohort, measure: Measure, fits: dict[str, SubjectFits]
) -> KeptSubjects:
    between = cohort.stages.between
    models = [measure.fitted_model(job.model) for job in cohort.jobs]
    return KeptSubjects(
        views=fits,
        has_baseline=cohort.scope.baseline is not None,
        within_matrix=np.vstack([model.matrix for model in models]),
        within_weights=np.vstack([model.estimator().T for model in models]),
        owners=np.repeat(np.arange(len(models)), [model.n_rows for model in models]),
        matrix=between.matrix,
        n_tested=len(between.estimator()),
    )


def _record_setup(cohort: Cohort, design: Design, rows: Rows) -> Setup:
    question, stages, between = cohort.question, cohort.stages, cohort.stages.between
    trial_cells = _trial_cells(stages)
    n_cells = len(stages.whole.cells()[0])
    counts = [sum(cell in cells for cells in trial_cells) for cell in range(n_cells)]
    has_blocks = cohort.jobs[0].model.blocks is not None or between.blocks is not None
    group_names, groups = between.cells()
    covariate = None
    if len(between.tested) == 1 and between.slopes:
        covariate = between.variables[between.tested[0]].values.tolist()
    return Setup(
        measure=question.measure,
        is_relative=cohort.jobs[0].gain_plan is not None,
        rows=rows,
        extent=common.record_extent(cohort.scope),
        contrast=common.record_contrast(question, stages.whole, counts, has_blocks),
        test=common.record_test(question, design, "t"),
        n_trials=[len(job.positions) for job in cohort.jobs],
        n_incomplete=cohort.n_incomplete,
        sfreqs=sorted({member.layout.sfreq for member in cohort.members}),
        group=Group(
            names=cohort.names,
            left_out=cohort.left_out,
            cells=[group_names[group] for group in groups],
            within=stages.within[0].tested,
            between=":".join(between.tested),
            covariate=covariate,
        ),
    )


def _record_steps(
    cohort: Cohort,
    design: Design,
    views: list[View],
    shared: _SharedRows,
    warnings: list[str],
) -> Steps:
    question, stages, job = cohort.question, cohort.stages, cohort.jobs[0]
    infos = [member.layout.info for member in cohort.members]
    unshared = np.compress(~shared.is_kept, cohort.rows.names).tolist()
    lacking = _who_lacks(shared.rows.names, shared.has_row, cohort.names)
    return Steps(
        selections=common.name_selections(question.conditions),
        projectors=common.applied_projectors(infos),
        channels_left_out=sorted({*cohort.rows.bad_in(infos), *unshared}),
        filled={row: subjects for row, subjects in lacking.items() if subjects},
        margins=common.record_margins(cohort.scope, question),
        decompositions=common.list_decompositions(cohort.members),
        scores={view.name: view.scores for view in views},
        remarks=question.measure.remarks(views),
        scale=job.scale,
        gain_extent=common.record_extent(job.gain_plan.scope)
        if job.gain_plan
        else None,
        adjustments=Adjustments(
            tested=stages.whole.tested,
            slopes=stages.whole.slopes,
            terms=common.terms_in_use(stages.whole, stages.held),
            held=stages.held,
            weighs_blocks=job.model.blocks is not None and not job.model.tested,
            by_slopes=stages.by_slopes,
            by_means=stages.by_means,
            by_order=stages.crossed,
        ),
        scheme=design.scheme,
        is_exhaustive=len(design.arrangements) < question.n_permutations,
        rng=question.rng,
        warnings=cohort.warnings + warnings,
    )
