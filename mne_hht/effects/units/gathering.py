"""Compute or recall every subject's maps, and stack them as they come."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import joblib
import mne
import numpy as np

from ... import __version__
from ..._utils.messages import list_some, naming, track
from ..._utils.summary_warnings import note_in_summary, warn_in_summary
from ...study.cache import Cache, Task, gather
from ...validation.twins import digest_arrays, find_twins
from ..measures.measure import SubjectValues
from .cohort import Cohort
from .subject_maps import Job, SubjectMaps

_MOST_WARNINGS = 3  # about single subjects, that the summary spells out


@dataclass(frozen=True, kw_only=True)
class StackedMaps:
    """The `SubjectMaps` of all subjects, who are the first axis."""

    views: dict[str, SubjectValues]
    power: np.ndarray | None
    levels: np.ndarray | None
    common_shares: list[float]


def gather_maps(cohort: Cohort, cache: Cache | None) -> StackedMaps:
    """Hold one subject's data at a time, and warn of what the subjects' maps show."""

    def allocate(array: np.ndarray) -> np.ndarray:
        return np.empty((len(cohort.members), *array.shape), np.float32)

    views: dict[str, SubjectValues] = {}
    power, levels, common_shares, digests = [], [], [], []
    warned: dict[str, list[str]] = {}  # the subjects who gave each message
    source = _compute(cohort) if cache is None else _recall(cohort, cache)
    for index, (name, maps) in enumerate(zip(cohort.names, source, strict=True)):
        for view, arrays in maps.views.items():
            if view not in views:
                views[view] = arrays.apply(allocate)
            for stacked, array in zip(views[view], arrays, strict=True):
                if stacked is not None:
                    stacked[index] = array
        telling = [view.fits for view in maps.views.values()]
        if maps.power is not None:
            power.append(maps.power)
            telling.append(maps.power)  # one pair's synchrony can be the same by chance
        if maps.levels is not None:
            levels.append(maps.levels.astype(np.float32))
        common_shares.append(maps.common_share)
        digests.append((name, digest_arrays(telling)))
        for message in maps.warnings:
            warned.setdefault(message, []).append(name)
    for message in find_twins(digests, "trials"):
        warn_in_summary(message)
    _note_warnings(warned)
    return StackedMaps(
        views=views,
        power=np.array(power) if power else None,
        levels=np.array(levels) if levels else None,
        common_shares=common_shares,
    )


def _compute(cohort: Cohort) -> Iterator[SubjectMaps]:
    jobs = zip(cohort.names, cohort.jobs, strict=True)
    for name, job in track(jobs, len(cohort.jobs), "Subjects"):
        with naming(name):
            maps = job.run(cohort.question.n_jobs)
        yield maps


def _recall(cohort: Cohort, cache: Cache) -> Iterator[SubjectMaps]:
    """Yield each subject's maps, from its file if an earlier run left one."""
    tasks = []
    for member, job in zip(cohort.members, cohort.jobs, strict=True):
        assert member.digest is not None  # or another person's maps could be taken
        key = joblib.hash([__version__, mne.__version__, member.digest, job.inputs()])
        compute = partial(_run_for_cache, job, cohort.question.n_jobs)
        tasks.append(
            Task(name=member.name, label=member.name, key=key, compute=compute)
        )
    for kept in gather(tasks, cache):
        yield SubjectMaps.from_arrays(kept.maps)


def _run_for_cache(
    job: Job, n_jobs: int | None
) -> tuple[dict[str, np.ndarray], dict[str, dict[str, Any]]]:
    arrays = job.run(n_jobs).to_arrays()
    return arrays, {name: {} for name in arrays}


def _note_warnings(warned: dict[str, list[str]]) -> None:
    for message, subjects in list(warned.items())[:_MOST_WARNINGS]:
        note_in_summary(f"In {list_some(subjects, 3)}: {message}")
    others = {
        name for names in list(warned.values())[_MOST_WARNINGS:] for name in names
    }
    if others:
        note_in_summary(
            f"There are further warnings about {list_some(sorted(others))}."
        )
