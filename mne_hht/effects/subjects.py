"""The test of several subjects, who are the units."""

import hashlib
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._mne.messages import list_some, naming, progress, track, warn
from .analysis import Analysis, Rows, Tested, require_room, score_rows
from .cohort import Cohort
from .question import Question
from .sizes import DECIBELS, SubjectSizes
from .subject_maps import SubjectMaps
from .view_plan import plan_views
from .views import View

# Gives the maps of all subjects, in their order.
Gather = Callable[[Cohort, int | None], Iterable[SubjectMaps]]

_ENOUGH = 2 / 3  # the share of the subjects who must have a channel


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
    design = stages.design(question.n_permutations, question.seed)
    views = plan_views(scope, question.measure, None)
    require_room(
        views, len(cohort.rows.names), _count_bytes(cohort, views), question, design
    )
    for doubt in cohort.doubts:
        warn(doubt)
    maps = _stack(gather(cohort, question.n_jobs), cohort.record["subjects"])
    has = np.isfinite(maps[f"{views[0].name}/values"][:, 0, :, 0, 0])
    kept = _keep_rows(has, cohort)
    rows, has = cohort.rows.keep(kept), has[:, kept]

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
            if is_amplitude and jobs[0].is_level:
                _remove_gains(values, fits, has, rows)
            _fill(values, has, stages.between.bases()[1])
            scoring, scored, deviation = score_rows(
                view, values, design, rows, question.n_jobs,
                lambda share, n=view.n_cells: advance(share * n / total),  # type: ignore[misc]
            )  # fmt: skip
            means = _mean_cells(cohort, fits, own_cells, len(names), is_amplitude)
            if question.measure != "power":
                means = np.sqrt(means.clip(0, 1))
            unit = DECIBELS if is_amplitude else 1.0
            deviation = None if deviation is None else unit * deviation
            tested.append(Tested(view, scoring, scored, means, deviation))
            times = scope.seconds(view.samples)
            fitted[view.name] = {"freqs": view.freqs, "times": times, "fits": fits}

    estimator = stages.between.estimator()
    sizes = SubjectSizes(
        fitted,
        views[0].name,
        scope.baseline is not None,
        question.measure,
        np.vstack([job.matrix for job in jobs]),
        np.vstack([job.estimator.T for job in jobs]),
        np.repeat(np.arange(len(jobs)), [len(job.matrix) for job in jobs]),
        stages.between.matrix,
        len(estimator),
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
        question, scope, rows, stages.whole, design, estimator, tested, sizes, counts,
        cohort.doubts, record,
    )  # fmt: skip


def _count_bytes(cohort: Cohort, views: list[View]) -> float:
    job, n_rows = (
        max(cohort.jobs, key=lambda own: len(own.trials)),
        len(cohort.rows.names),
    )
    n_maps = len(cohort.jobs) * (job.matrix.shape[1] + 2 * len(job.estimator))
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
    for index, maps in enumerate(each):
        for key, own in maps.items():
            if key not in stacked:
                stacked[key] = np.empty((len(names), *own.shape), np.float32)
            stacked[key][index] = own
        twin = seen.setdefault(hashlib.sha256(own.tobytes()).digest(), names[index])
        if twin != names[index]:
            warn(
                f"{twin} and {names[index]} hold the same trials, but count as two "
                "subjects, which makes the p-values too small. Give each subject once."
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


def _remove_gains(
    values: np.ndarray, fits: np.ndarray, has: np.ndarray, rows: Rows
) -> None:
    """Take out of each subject's logarithms their median distance from all subjects'."""
    for kind in np.unique(rows.types):
        own = rows.types == kind
        shared = own & has.all(axis=0) if (own & has.all(axis=0)).any() else own
        mean = np.nanmean(values[:, :, shared], axis=0)
        for logs, fit, present in zip(values, fits, has, strict=True):
            if (present & shared).any():
                gain = np.nanmedian(logs[:, shared] - mean)
                logs[:, own] -= gain
                fit[:, own] /= np.exp(gain)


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
    for model, fit, own in zip(cohort.stages.within, fits, cells, strict=True):
        for cell in np.unique(own):
            mean = np.tensordot(model.matrix[own == cell].mean(axis=0), fit, 1)
            mean = (
                np.log(np.maximum(mean, 1e-3 * np.abs(mean) + 1e-300)) if logs else mean
            )
            sums[cell] += np.nan_to_num(mean)
            counts[cell] += np.isfinite(mean)
    means = sums / np.maximum(counts, 1)
    return np.exp(means) * (counts > 0) if logs else means
