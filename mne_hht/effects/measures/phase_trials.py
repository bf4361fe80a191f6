"""Which trials give a phase consistency, which is one value for many of them."""

import numpy as np

from ...design.conditions import spread_evenly
from ...design.stages import Stages

_MORE_TRIALS = 1.25  # times as many in one group, which a phase consistency can bear


def most_trials(stages: Stages) -> int:
    """Return how many trials of a cell may give a subject's phase consistency.

    The estimate has no bias, but it is more skewed from fewer trials, which a test takes
    for an effect. So a subject's cells get equal numbers, and so do unequal groups.
    """
    counts = np.array([np.bincount(m.combinations).min() for m in stages.within])
    groups = stages.between.cells()[1]
    usual = [np.median(counts[groups == group]) for group in np.unique(groups)]
    is_unequal = max(usual) > _MORE_TRIALS * min(usual)
    return max(int(min(usual) if is_unequal else counts.max()), 2)


def in_shares(
    cells: np.ndarray,
    shares: np.ndarray,
    blocks: np.ndarray | None,
    onsets: np.ndarray,
    most: int | None = None,
) -> np.ndarray:
    """Return the most trials of which every block gives the cells these ``shares``.

    No block then weighs more in one cell than in another. They are evenly spread in time,
    and no cell has more than ``most``.
    """
    order = np.argsort(onsets, kind="stable")
    blocks = np.zeros(len(cells), int) if blocks is None else blocks
    chosen: list[list[int]] = [[] for _ in shares]
    for block in dict.fromkeys(blocks[order]):
        trials = order[blocks[order] == block]
        scale = np.min(np.bincount(cells[trials], minlength=len(shares)) / shares)
        for cell, share in enumerate(shares):
            members = trials[cells[trials] == cell]
            chosen[cell] += spread_evenly(members, round(scale * share)).tolist()
    kept = [np.array(members, int) for members in chosen]
    if most is not None:
        kept = [spread_evenly(members, min(len(members), most)) for members in kept]
    return np.sort(np.concatenate(kept))
