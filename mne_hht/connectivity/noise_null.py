"""The NAIC paper's null: the largest coherence between matrices of pure noise."""

from collections.abc import Callable
from functools import partial

import numpy as np

from .._utils.blocks import split
from .._utils.messages import track
from .._utils.parallel import check_interrupt, map_tasks
from ..permutation.clusters import Clusters, label_clusters
from ..permutation.inference import share_reaching
from .permuted import shuffles

# Maps a value to the chance that the null's maximum reaches it.
Survival = Callable[[np.ndarray], np.ndarray]


def closed_form(n_epochs: int, n_cells: int, alpha: float) -> tuple[float, Survival]:
    """Return the threshold and the p-values for ``"coh"`` in independent cells.

    In one cell of Gaussian noise, coherence exceeds c with chance (1 - c²)^(N - 1).
    Šidák's correction extends that to all cells.
    """
    chance = -np.expm1(np.log1p(-alpha) / n_cells)
    threshold = np.sqrt(1 - chance ** (1 / (n_epochs - 1)))

    def survival(peaks: np.ndarray) -> np.ndarray:
        in_one = np.minimum((1 - peaks**2) ** (n_epochs - 1), 1 - 1e-16)
        return np.maximum(-np.expm1(n_cells * np.log1p(-in_one)), np.finfo(float).tiny)

    return float(threshold), survival


def simulated(
    method: str,
    reach: int,
    n_epochs: int,
    shape: tuple[int, int, int],
    n_draws: int,
    alpha: float,
    seed: int,
    n_jobs: int | None,
) -> tuple[float, Survival]:
    """Return the threshold and the p-values from ``n_draws`` maxima over ``shape``."""
    n_rows, n_steps = shape[0] * shape[1], shape[2]
    draw = partial(_draw_maxima, method, reach, n_epochs, n_steps, n_draws)
    results = map_tasks(draw, (((seed, 0, row),) for row in range(n_rows)), n_jobs)
    maxima = np.zeros(n_draws)
    for of_row in track(results, n_rows, "Drawing noise"):
        np.maximum(maxima, of_row, out=maxima)
    maxima.sort()
    survival = partial(share_reaching, null=maxima)
    passing = maxima[survival(np.nextafter(maxima, 2)) <= alpha]
    threshold = float(passing[0]) if len(passing) else 1.0
    return threshold, survival


def cells_above(values: np.ndarray, threshold: float, survival: Survival) -> Clusters:
    """Group the cells that pass the threshold; a group has the p-value of its peak."""
    labels, _ = label_clusters(np.abs(values), threshold, None)
    groups, inside = labels[labels >= 0], values[labels >= 0]
    peaks = np.zeros(labels.max() + 1)
    np.maximum.at(peaks, groups, np.abs(inside))
    masses = np.bincount(groups, inside).astype(float)
    return Clusters.in_order(values.copy(), labels, masses, survival(peaks))


def _draw_maxima(
    method: str,
    reach: int,
    n_epochs: int,
    n_steps: int,
    n_draws: int,
    key: tuple[int, ...],
) -> np.ndarray:
    """Return the largest value along one frequency of noise, ``n_draws`` times.

    Drawing noise is the slow part, so one draw serves each rotation of the epochs. No
    two rotations share a product, and each has exactly the null distribution.
    """
    random = np.random.default_rng(key)
    rotations = (np.arange(n_epochs)[:, None] + np.arange(n_epochs)) % n_epochs
    maxima = []
    for run in split(n_draws, n_epochs):
        check_interrupt()
        noise = random.standard_normal((2, n_epochs, 2 * n_steps), np.float32)
        x, y = noise.view(np.complex64)
        for values in shuffles(method, reach, x, y, rotations[: run.stop - run.start]):
            maxima.append(np.abs(values).max(axis=1))
    return np.concatenate(maxima)
