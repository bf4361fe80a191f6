"""The cluster-mass test of more trials than fit in memory, a few channels at a time.

A cluster can span all channels, so each permutation's whole map is needed at once. But
only the twentieth of it beyond the threshold counts, and that comes in runs along time.
Each run is kept as its place, length and mean, which leaves every mass as it is.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._utils.blocks import split
from .._utils.checks import check_memory
from .._utils.jit import kernel
from .._utils.parallel import check_interrupt, map_tasks, single_blas_thread
from .clusters import Clusters
from .engine import Statistic, Track
from .inference import ClusterMass

_TASK_PERMUTATIONS = 64  # more cost less to send, and fewer share out more evenly
_BATCH_CELLS = 2**22  # computed at once: 32 MB
_RUN_BYTES = 16.0  # two bounds of 4 bytes, and a mean of 8


class Runs(NamedTuple):
    """The stretches of some channels' flattened map that lie beyond the threshold."""

    bounds: np.ndarray  # (n_runs, 2): the first cell and the one after the last
    means: np.ndarray


def cluster_test_in_parts(
    statistics: Iterable[Statistic],
    permutations: np.ndarray,
    inference: ClusterMass,
    n_jobs: int | None,
    track: Track,
) -> Clusters:
    """Do what `permutation_test` does; each of ``statistics`` has the next few channels."""
    threshold, n_channels = inference.threshold, inference.adjacency.shape[0]
    shares = split(len(permutations) - 1, _TASK_PERMUTATIONS)
    observed: list[np.ndarray] = []
    packed: list[list[list[Runs]]] = []  # by part, share and permutation
    for statistic in statistics:
        with single_blas_thread():
            observed.append(statistic(permutations[:1])[0])
        batch = _BATCH_CELLS // observed[-1].size
        tasks = [(statistic, permutations[1:][s], batch, threshold) for s in shares]
        packed.append(list(map_tasks(_pack, tasks, n_jobs)))
        del statistic, tasks  # before the next part is computed
        if len(packed) == 1:
            n_runs = sum(len(runs.means) for share in packed[0] for runs in share)
            check_memory(
                _RUN_BYTES * n_runs * (n_channels / len(observed[0]) - 1),
                "The permutations' clusters",
                "Raise decim, or use fewer permutations, channels or frequencies.",
            )
    whole = np.concatenate(observed)
    offsets = np.cumsum([0, *(part.size for part in observed[:-1])])
    jobs = (
        (parts, offsets, whole.shape, inference) for parts in zip(*packed, strict=True)
    )
    masses = track(map_tasks(_null_masses, jobs, n_jobs), len(shares), "Clustering")
    return inference.conclude(whole, np.concatenate(list(masses)))


def _pack(
    statistic: Statistic, permutations: np.ndarray, batch: int, threshold: float
) -> list[Runs]:
    packed = []
    for rows in split(len(permutations), batch):
        check_interrupt()
        maps = statistic(permutations[rows])
        bounds = np.empty((maps[0].size, 2), np.int32)
        means = np.empty(maps[0].size)
        for values in maps:
            lines = values.reshape(-1, values.shape[-1])
            n_runs = _find_runs(lines, threshold, bounds, means)
            packed.append(Runs(bounds[:n_runs].copy(), means[:n_runs].copy()))
    return packed


def _null_masses(
    parts: tuple[list[Runs], ...],
    offsets: np.ndarray,
    shape: tuple[int, int, int],
    inference: ClusterMass,
) -> np.ndarray:
    values = np.empty((1, *shape))
    masses = []
    for permutation in zip(*parts, strict=True):
        values[:] = 0
        for runs, offset in zip(permutation, offsets, strict=True):
            _fill_runs(runs.bounds, runs.means, values.ravel()[offset:])
        masses.append(inference.summarise(values))
    return np.concatenate(masses)


@kernel
def _find_runs(
    lines: np.ndarray, threshold: float, bounds: np.ndarray, means: np.ndarray
) -> int:
    """List each line's runs of one sign beyond the threshold, and count them."""
    n_runs, n_times = 0, lines.shape[1]
    for row in range(len(lines)):
        line, t = lines[row], 0
        while t < n_times:
            if abs(line[t]) <= threshold:
                t += 1
                continue
            first, sign, total = t, 1.0 if line[t] > 0 else -1.0, 0.0
            while t < n_times and sign * line[t] > threshold:
                total += line[t]
                t += 1
            bounds[n_runs, 0] = row * n_times + first
            bounds[n_runs, 1] = row * n_times + t
            means[n_runs] = total / (t - first)
            n_runs += 1
    return n_runs


@kernel
def _fill_runs(bounds: np.ndarray, means: np.ndarray, values: np.ndarray) -> None:
    for run in range(len(means)):
        for cell in range(bounds[run, 0], bounds[run, 1]):
            values[cell] = means[run]
