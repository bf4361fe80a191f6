"""The cluster-mass permutation test, for any statistic on (space, frequency, time).

MNE forms the clusters of the observed statistic. Of a permutation only the largest
mass matters, which a compiled flood fill finds without building the clusters.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import mne
import numpy as np

from .._jit import kernel
from .._mne.messages import track
from .._parallel import check_interrupt, map_tasks, single_blas_thread
from ..sift.blocks import split

# Maps some rows of the permutations to (n_rows, n_space, n_freqs, n_times).
Statistic = Callable[[np.ndarray], np.ndarray]

_TASK_PERMUTATIONS = 32  # each task takes the statistic's data to its worker
_BATCH_CELLS = 2**24  # computed at once


class Clusters(NamedTuple):
    """Clusters in order of their p-values."""

    statistic: np.ndarray  # (n_space, n_freqs, n_times)
    labels: np.ndarray  # of that shape: each cell's cluster, or -1
    masses: np.ndarray  # the sum of the statistic over each cluster, with its sign
    p_values: np.ndarray


def cluster_test(
    statistic: Statistic,
    permutations: np.ndarray,
    threshold: float,
    *,
    two_sided: bool,
    adjacency: Any = None,
    n_jobs: int | None = None,
) -> Clusters:
    """Test the clusters of cells whose statistic exceeds ``threshold``.

    Row 0 of ``permutations`` is the observed arrangement, and counts among them.
    ``statistic`` must pickle and return finite values. ``adjacency`` is a sparse
    matrix over the first axis; with None, clusters do not cross that axis. Either way
    the p-values are corrected over the whole array. A two-sided test compares each
    sign with its own null distribution and doubles the p-values.
    """
    from scipy import sparse

    with single_blas_thread():
        observed = np.array(statistic(permutations[:1])[0], float)
    if adjacency is None:
        adjacency = sparse.eye_array(len(observed))
    adjacency = sparse.csr_array(adjacency, dtype=bool)
    adjacency = adjacency + adjacency.T
    neighbours = adjacency.indptr.astype(np.int64), adjacency.indices.astype(np.int64)
    shares = split(len(permutations) - 1, _TASK_PERMUTATIONS)
    batch = max(_BATCH_CELLS // observed.size, 1)
    tasks = (
        (statistic, permutations[1:][rows], batch, threshold, *neighbours)
        for rows in shares
    )
    maxima = track(map_tasks(_null_masses, tasks, n_jobs), len(shares), "Permuting")
    null = np.concatenate([np.empty((0, 2)), *maxima])

    cells: list[np.ndarray] = []
    masses, p_values = [], []
    for side, sign in enumerate((1, -1) if two_sided else (1,)):
        for indices in find_clusters(sign * observed, threshold, adjacency):
            mass = observed.ravel()[indices].sum()
            # A permutation that repeats the observed one must not lose by rounding.
            n_as_large = 1 + np.count_nonzero(null[:, side] >= abs(mass) * (1 - 1e-5))
            cells.append(indices)
            masses.append(mass)
            p_values.append(min((1 + two_sided) * n_as_large / len(permutations), 1.0))
    order = np.lexsort((-np.abs(masses), np.array(p_values)))
    labels = np.full(observed.shape, -1, np.int32)
    for label, index in enumerate(order):
        labels.ravel()[cells[index]] = label
    return Clusters(
        observed, labels, np.array(masses)[order], np.array(p_values)[order]
    )


def find_clusters(
    values: np.ndarray, threshold: float, adjacency: Any
) -> list[np.ndarray]:
    """Return the flat indices of each of MNE's clusters of ``values > threshold``."""
    if values.max() <= threshold:
        return []
    # MNE clusters only within a test, so it gets one of a statistic that is given.
    stand_in = np.zeros((1, values.size))
    _, clusters, _, _ = mne.stats.permutation_cluster_test(
        [stand_in, stand_in],
        threshold=threshold,
        n_permutations=1,
        tail=1,
        stat_fun=lambda *groups: values.ravel(),
        adjacency=mne.stats.combine_adjacency(adjacency.astype(int), *values.shape[1:]),
        n_jobs=1,
        buffer_size=None,
        rng=0,
        verbose="error",
    )
    return [np.asarray(cluster[0]) for cluster in clusters]


def _null_masses(
    statistic: Statistic,
    permutations: np.ndarray,
    batch: int,
    threshold: float,
    starts: np.ndarray,
    neighbours: np.ndarray,
) -> np.ndarray:
    masses = []
    for rows in split(len(permutations), batch):
        maps = statistic(permutations[rows])
        scratch = np.empty(maps[0].size, np.int8), np.empty(maps[0].size, np.int64)
        for values in maps:
            check_interrupt()
            flat = np.require(values, float, "CW").ravel()
            masses.append(
                _largest_masses(
                    flat, values.shape, threshold, starts, neighbours, *scratch
                )
            )
    return np.array(masses)


@kernel
def _largest_masses(
    values: np.ndarray,
    shape: tuple[int, int, int],
    threshold: float,
    starts: np.ndarray,
    neighbours: np.ndarray,
    signs: np.ndarray,
    stack: np.ndarray,
) -> tuple[float, float]:
    """Return the largest cluster mass above ``threshold``, and below its negative."""
    _, n_freqs, n_times = shape
    plane = n_freqs * n_times
    for cell in range(len(values)):
        signs[cell] = (values[cell] > threshold) - (values[cell] < -threshold)
    positive = negative = 0.0
    for seed in range(len(values)):
        sign = signs[seed]
        if sign == 0:
            continue
        signs[seed], stack[0], depth, mass = 0, seed, 1, 0.0
        while depth:
            depth -= 1
            cell = stack[depth]
            mass += values[cell]
            space, place = divmod(cell, plane)
            freq, time = divmod(place, n_times)
            nearby = (
                cell - (time > 0),
                cell + (time < n_times - 1),
                cell - n_times * (freq > 0),
                cell + n_times * (freq < n_freqs - 1),
            )
            for i in range(starts[space] - 4, starts[space + 1]):
                across = i >= starts[space]
                other = (
                    neighbours[i] * plane + place
                    if across
                    else nearby[starts[space] - 1 - i]
                )
                if signs[other] == sign:
                    signs[other], stack[depth] = 0, other
                    depth += 1
        positive, negative = max(positive, mass), max(negative, -mass)
    return positive, negative
