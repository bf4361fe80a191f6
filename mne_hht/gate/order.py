"""Trials are not exchangeable if both the tested variable and the data drift."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

_SLOW = 0.3  # the correlation of successive trials' values from which drift misleads


def one_after_another(
    cells: np.ndarray, names: Sequence[str], order: np.ndarray
) -> tuple[str, str] | None:
    """Return two cells of which all the first's trials precede all the second's."""
    places = [np.flatnonzero(cells[order] == cell) for cell in range(len(names))]
    for first, second in permutations(range(len(names)), 2):
        before, after = places[first], places[second]
        if min(len(before), len(after)) > 3 and before[-1] < after[0]:
            return names[first], names[second]
    return None


def doubt_of_order(pair: tuple[str, str]) -> str:
    """Say that one condition came wholly before another."""
    return (
        f"All trials of {pair[0]!r} came before those of {pair[1]!r}, so slow drift, as "
        "from fatigue or drying electrodes, could explain a difference."
    )


def doubt_of_drift(columns: np.ndarray, term: str, order: np.ndarray) -> str | None:
    """Say so if a term's orthonormal columns change slowly from trial to trial."""
    own = columns[order]
    lagged = own[1:].T @ own[:-1]
    likeness = np.linalg.eigvalsh(lagged + lagged.T).max() / 2
    if likeness < max(_SLOW, (2 + np.sqrt(own.shape[1])) / np.sqrt(len(own))):
        return None
    return (
        f"{term!r} changes slowly: its values in successive trials correlate by "
        f"{likeness:.2f}. Power drifts too, so the p-values can be far too small. Hold the "
        "trial number constant in the formula, or test the term over subjects."
    )
