"""The test of several subjects, who are the units."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._utils.messages import list_some, naming, progress, track, warn
from .._utils.summary_warnings import (
    collect_summary_warnings,
    note_in_summary,
    warn_in_summary,
)
from ..validation.recordings import unlike_recordings
from .analysis import Analysis, Steps, Tested, require_room, score_rows
from .cohort import Cohort
from .question import Question
from .scales import CHANGE_PER_LOG
from .sizes import DECIBELS, SubjectSizes, widths_in_band
from .subject_maps import SubjectMaps
from .view_plan import plan_views
from .views import View

# Gives the maps of all subjects, in their order.
Gather = Callable[[Cohort, int | None], Iterable[SubjectMaps]]

_ENOUGH = 2 / 3  # the share of the subjects who must have a channel
_MOST_DOUBTS = 3  # about single subjects, that the summary spells out


def one_by_one(cohort: Cohort, n_jobs: int | None) -> Iterator[SubjectMaps]:
    """Compute each subject's maps here."""
    jobs = zip(cohort.members, cohort.jobs, strict=True)
    for member, job in track(jobs, len(cohort.jobs), "Subjects"):
        with naming(member.name):
            maps = job.run(n_jobs)
        yield maps


def analyse_subjects(
    cohort: Cohort, question: Question, gather: Gather = one_by_one
) -> Analysis:
    """Reduce each subject to maps, and then test each view of those."""
    stages, jobs, scope = cohort.stages, cohort.jobs, cohort.scope
    design = stages.design(
        question.n_permutations,
        question.seed,
        uses_all_rows=question.measure == "power",
    )
    views = plan_views(scope, question.measure, None)
    require_room(
        views, len(cohort.rows.names), _count_bytes(cohort, views), question, design
    )
    with collect_summary_warnings() as doubts:
        maps = _stack(gather(cohort, question.n_jobs), cohort.record["subjects"])
        _doubt_the_recordings(cohort, maps["common_share"])
    has = np.isfinite(maps[f"{views[0].name}/values"][:, 0, :, 0, 0])
    kept = _keep_rows(has, cohort)
    rows, has = cohort.rows.keep(kept), has[:, kept]
    gains = None
    if (gain_plan := jobs[0].gain_plan) is not None:
        by_type = gain_plan.gains(maps.pop("levels"))
        gains = np.transpose([by_type[kind] for kind in rows.types])

    names, cells = stages.whole.cells()
    own_cells = np.split(
        cells, np.cumsum([model.n_rows for model in stages.within])[:-1]
    )
    tested, fitted, total = [], {}, sum(view.n_cells for view in views)
    with progress("Finding effects") as advance:
        for view in views:
            values, fits = (
                maps.pop(f"{view.name}/{part}") for part in ("values", "fits")
            )
            if not kept.all():
                values, fits = (own.compress(kept, axis=2) for own in (values, fits))
            is_amplitude = question.measure == "power" and view.quantity == "amplitude"
            if is_amplitude and gains is not None:
                values -= gains[:, None, :, None, None]
                fits /= np.exp(gains)[:, None, :, None, None]
            _fill(values, has, stages.between.bases()[1])
            scoring, scored, deviation = score_rows(
                view, values, design, rows, question.n_jobs,
                lambda share, n=view.n_cells: advance(share * n / total),  # type: ignore[misc]
            )  # fmt: skip
            means = _mean_cells(cohort, fits, own_cells, len(names), is_amplitude)
            if question.measure != "power":
                means = np.sqrt(means.clip(0, 1))
            unit = DECIBELS if is_amplitude else 1.0
            if is_amplitude and jobs[0].scale == "relative change":
                unit /= CHANGE_PER_LOG
            deviation = None if deviation is None else unit * deviation
            tested.append(Tested(view, scoring, scored, means, deviation))
            fitted[view.name] = {
                "freqs": view.freqs,
                "widths": widths_in_band(view.freqs),
                "times": scope.seconds(view.samples),
                "fits": fits,
            }

    estimator = stages.between.estimator()
    models = [job.fitted for job in jobs]
    sizes = SubjectSizes(
        views=fitted,
        main=views[0].name,
        has_baseline=scope.baseline is not None,
        measure=question.measure,
        rows=np.vstack([model.matrix for model in models]),
        weights=np.vstack([model.estimator().T for model in models]),
        owners=np.repeat(np.arange(len(jobs)), [model.n_rows for model in models]),
        matrix=stages.between.matrix,
        n_tested=len(estimator),
    )
    counts = [sum(cell in own for own in own_cells) for cell in range(len(names))]
    (labels, groups), term = stages.between.cells(), stages.between.tested
    first = stages.between.variables[term[0]] if len(term) == 1 else None
    record = cohort.record | {
        "groups": [labels[group] for group in groups],
        "within": list(stages.within[0].tested),
        "between": ":".join(term),
        "covariate": first.values.tolist() if first and not first.levels else None,
    }
    return Analysis(
        question=question,
        scope=scope,
        rows=rows,
        model=stages.whole,
        design=design,
        estimator=estimator,
        tested=tested,
        sizes=sizes,
        counts=counts,
        doubts=cohort.doubts + doubts,
        steps=_steps(cohort, question, kept, has, gains),
        record=record,
    )


def _steps(
    cohort: Cohort,
    question: Question,
    kept: np.ndarray,
    has: np.ndarray,
    gains: np.ndarray | None,
) -> Steps:
    stages, job, subjects = cohort.stages, cohort.jobs[0], cohort.record["subjects"]
    infos = [member.layout.info for member in cohort.members]
    names = np.array(cohort.rows.names)
    has_blocks = job.model.blocks is not None or stages.between.blocks is not None
    return Steps(
        scale=job.scale,
        held=stages.held,
        blocks=question.blocks if has_blocks else None,
        weighs_blocks=job.model.blocks is not None and not job.model.tested,
        units=subjects,
        projectors=Steps.applied_projectors(infos),
        channels_left_out=sorted({*cohort.rows.bad_in(infos), *names[~kept].tolist()}),
        gains=None if gains is None else DECIBELS * gains,
        gain_scope=None if job.gain_plan is None else job.gain_plan.scope,
        filled=tuple(
            (name, np.compress(~present, subjects).tolist())
            for name, present in zip(names[kept].tolist(), has.T, strict=True)
            if not present.all()
        ),
        crossed=stages.crossed,
        by_slopes=stages.by_slopes,
        by_means=stages.by_means,
    )


def _doubt_the_recordings(cohort: Cohort, common_shares: np.ndarray) -> None:
    between, band = cohort.stages.between, cohort.scope.band
    if between.tested:
        for message in unlike_recordings(
            [member.layout.info for member in cohort.members],
            cohort.record["subjects"],
            between.bases()[0],
            (band.fmin, band.fmax) if cohort.jobs[0].is_level else None,
            common_shares.tolist(),
        ):
            warn_in_summary(message)


def _count_bytes(cohort: Cohort, views: list[View]) -> float:
    job, n_rows = (
        max(cohort.jobs, key=lambda own: len(own.trials)),
        len(cohort.rows.names),
    )
    n_maps = len(cohort.jobs) * (
        job.fitted.matrix.shape[1] + 2 * len(job.model.estimator())
    )
    largest = max(view.n_cells for view in views)
    held = max(
        8.0 * np.prod(member.layout.shape, dtype=float) for member in cohort.members
    )
    own = 16.0 * len(job.trials) * len(job.channels) * largest
    return 4.0 * n_maps * n_rows * sum(view.n_cells for view in views) + own + 2 * held


def _stack(each: Iterable[SubjectMaps], names: list[str]) -> SubjectMaps:
    """Put the subjects' maps together as they come, and notice one who comes twice."""
    stacked: SubjectMaps = {}
    seen: dict[bytes, str] = {}
    doubted: dict[str, list[str]] = {}
    for index, (name, maps) in enumerate(zip(names, each, strict=True)):
        for message in maps.pop("doubts").tolist():
            doubted.setdefault(message, []).append(name)
        digest = hashlib.sha256()
        for key, values in maps.items():
            if key not in stacked:
                stacked[key] = np.empty((len(names), *values.shape), np.float32)
            stacked[key][index] = values
            digest.update(values.tobytes() if key.endswith("/fits") else b"")
        if (twin := seen.setdefault(digest.digest(), name)) != name:
            warn_in_summary(
                f"{twin} and {name} hold the same trials, but count as two subjects, "
                "which makes the p-values too small. Give each subject once."
            )
    for message, subjects in list(doubted.items())[:_MOST_DOUBTS]:
        note_in_summary(f"In {list_some(subjects, 3)}: {message}")
    if others := {n for some in list(doubted.values())[_MOST_DOUBTS:] for n in some}:
        note_in_summary(
            f"There are further warnings about {list_some(sorted(others))}."
        )
    return stacked


def _keep_rows(has: np.ndarray, cohort: Cohort) -> np.ndarray:
    """Mark the channels or pairs that enough subjects have, and say who lacks which."""
    kept, subjects = (
        has.mean(axis=0) >= _ENOUGH - 1e-9,
        np.array(cohort.record["subjects"]),
    )

    def listed(chosen: np.ndarray) -> str:
        rows = np.flatnonzero(chosen)
        places = (
            f"{cohort.rows.names[r]} ({list_some(subjects[~has[:, r]], 3)})"
            for r in rows
        )
        return f"Bad, flat or missing in some subjects: {list_some(places, 12)}."

    if not kept.any():
        raise ValueError(
            f"{listed(~kept)} Nothing is left that two thirds of them have. Interpolate "
            "those channels, or name them alike in all subjects."
        )
    if not kept.all():
        warn(
            f"{listed(~kept)} They are left out for all. Interpolate them to keep them."
        )
    if (some := kept & ~has.all(axis=0)).any():
        warn(f"{listed(some)} Each is tested in the subjects who have it.")
    return kept


def _fill(values: np.ndarray, has: np.ndarray, nuisance: np.ndarray) -> None:
    """Give a subject who lacks a row the value that leaves no residual, and no evidence."""
    for row in np.flatnonzero(~has.all(axis=0)):
        own = has[:, row]
        weights = nuisance[~own] @ np.linalg.pinv(nuisance[own])
        values[~own, :, row] = np.tensordot(weights, values[own, :, row], 1)


def _mean_cells(
    cohort: Cohort, fits: np.ndarray, cells: list[np.ndarray], n_cells: int, logs: bool
) -> np.ndarray:
    """Return each cell's mean over subjects; with ``logs``, the geometric one."""
    sums, counts = np.zeros((2, n_cells, *fits.shape[2:]))
    for model, fit, trial_cells in zip(cohort.stages.within, fits, cells, strict=True):
        matrix = replace(model, blocks=None).matrix
        for cell in np.unique(trial_cells):
            mean = np.tensordot(matrix[trial_cells == cell].mean(axis=0), fit, 1)
            mean = (
                np.log(np.maximum(mean, 1e-3 * np.abs(mean) + 1e-300)) if logs else mean
            )
            sums[cell] += np.nan_to_num(mean)
            counts[cell] += np.isfinite(mean)
    means = sums / np.maximum(counts, 1)
    return np.exp(means) * (counts > 0) if logs else means
