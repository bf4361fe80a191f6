"""Align the ridges of many pairs of channels in many epochs, on threads."""

import numpy as np

from .._utils.blocks import split
from .._utils.parallel import check_interrupt, count_workers, map_tasks
from ..permutation.engine import Track, untracked
from .alignment import SESModel, warn_of_cap

_TASK_RIDGES = 10_000  # aligned in one task: about a tenth of a second


def align_pairs(
    seed_events: np.ndarray,
    target_events: np.ndarray,
    pairs: np.ndarray,
    *,
    model: SESModel,
    methods: list[str],
    n_jobs: int | None,
    track: Track = untracked,
) -> np.ndarray:
    """Return ``(n_methods, n_epochs, n_pairs)``.

    The events are ``(n_epochs, n_channels)`` objects, as `RidgeRule.find` gives them, and
    ``pairs`` is ``(2, n_pairs)`` among those channels.
    """
    seeds, targets = pairs
    values = np.empty((len(methods), len(seed_events) * len(seeds)))
    n_ridges = max(1, *map(len, seed_events.flat))
    size = min(_TASK_RIDGES // n_ridges, values.shape[1] // count_workers(n_jobs))
    parts = split(values.shape[1], size)

    def task(part: slice) -> tuple:
        epoch, pair = np.divmod(np.r_[part], len(seeds))
        sets = seed_events[epoch, seeds[pair]], target_events[epoch, targets[pair]]
        return *sets, model, methods

    results = map_tasks(_align_each, map(task, parts), n_jobs)
    most_turns = 0
    for part, (found, n_turns) in zip(
        parts, track(results, len(parts), "Aligning ridges"), strict=True
    ):
        values[:, part] = found
        most_turns = max(most_turns, n_turns)
    warn_of_cap(most_turns)
    return values.reshape(len(methods), len(seed_events), len(seeds))


def _align_each(
    seeds: np.ndarray, targets: np.ndarray, model: SESModel, methods: list[str]
) -> tuple[np.ndarray, int]:
    """Return ``(n_methods, n_alignments)`` and the most turns that any took."""
    values = np.empty((len(methods), len(seeds)))
    most_turns = 0
    for index, (seed, target) in enumerate(zip(seeds, targets, strict=True)):
        check_interrupt()
        alignment = model.align(seed, target)
        values[:, index] = [getattr(alignment, name) for name in methods]
        most_turns = max(most_turns, len(alignment.objective))
    return values, most_turns
