"""Clusters of cells on (space, frequency, time), and their masses.

A compiled flood fill forms the clusters, which are those of MNE without its graph of all
cells.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt


class Clusters(NamedTuple):
    """Clusters in order of their p-values."""

    statistic: np.ndarray  # (n_space, n_freqs, n_times)
    labels: np.ndarray  # of that shape: each cell's cluster, or -1
    masses: np.ndarray  # the sum of the statistic over each cluster, with its sign
    p_values: np.ndarray
    cell_p_values: np.ndarray | None = None  # of an inference that gives each cell one

    @classmethod
    def in_order(
        cls,
        statistic: np.ndarray,
        labels: np.ndarray,
        masses: np.ndarray,
        p_values: np.ndarray,
    ) -> "Clusters":
        """Renumber clusters by their p-values, and then by their size."""
        order = np.lexsort((-np.abs(masses), p_values))
        renumbered = np.append(np.argsort(order), -1).astype(np.int32)[labels]
        return cls(
            statistic=statistic,
            labels=renumbered,
            masses=masses[order],
            p_values=p_values[order],
        )


def label_clusters(
    values: np.ndarray, threshold: float, adjacency: Any = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's cluster of either sign, or -1, and the clusters' masses."""
    flat = np.require(values, float, ["C", "W"]).ravel()
    labels = np.full(flat.size, -1, np.int32)
    graph = neighbour_lists(adjacency, len(values))
    rule = threshold, 0.0, np.ones(values.shape[1])
    _flood_fill(flat, values.shape, *rule, *graph, *_scratch(flat.size), labels)
    inside = labels >= 0
    masses = np.bincount(labels[inside], flat[inside]).astype(float)
    return labels.reshape(values.shape), masses


def largest_masses(
    maps: np.ndarray,
    threshold: float,
    adjacency: Any = None,
    weights: np.ndarray | None = None,
    origin: float = 0.0,
) -> np.ndarray:
    """Return ``(n_maps, 2)``: the size of each map's largest mass of either sign.

    A cell adds its size beyond ``origin``, times its frequency's entry in ``weights``.
    """
    if weights is None:
        weights = np.ones(maps.shape[2])
    rule = threshold, origin, weights
    graph = neighbour_lists(adjacency, maps.shape[1])
    scratch = _scratch(maps[0].size)
    masses = np.empty((len(maps), 2))
    no_labels = np.empty(0, np.int32)
    shape = maps.shape[1:]
    flat = np.require(maps, requirements=["C", "W"])
    for row, values in zip(masses, flat.reshape(len(maps), -1), strict=True):
        check_interrupt()
        row[:] = _flood_fill(values, shape, *rule, *graph, *scratch, no_labels)
    return masses


def neighbour_lists(adjacency: Any, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each row's neighbours start, and all of them one after another."""
    if adjacency is None:
        return np.zeros(size + 1, np.int64), np.empty(0, np.int64)
    given = sparse.csr_array(adjacency, dtype=bool)
    matrix = given + given.T
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64)


def _scratch(n_cells: int) -> tuple[np.ndarray, np.ndarray]:
    return np.empty(n_cells, np.int8), np.empty(n_cells, np.int64)


@subkernel
def neighbour(
    i: int,
    first: int,
    place: int,
    beside: tuple[int, int, int, int],
    plane: int,
    neighbours: np.ndarray,
) -> int:
    """Return a cell's neighbour: in its plane for the four ``i`` under ``first``."""
    return neighbours[i] * plane + place if i >= first else beside[first - 1 - i]


@subkernel
def locate(
    cell: int, shape: tuple[int, int, int]
) -> tuple[int, int, int, tuple[int, int, int, int]]:
    """Return a cell's row, frequency and place in its plane, and the cells beside it.

    At an edge of the plane the cell stands in for its missing neighbour.
    """
    _, n_freqs, n_times = shape
    space, place = divmod(cell, n_freqs * n_times)
    freq, time = divmod(place, n_times)
    beside = (
        cell - (time > 0),
        cell + (time < n_times - 1),
        cell - n_times * (freq > 0),
        cell + n_times * (freq < n_freqs - 1),
    )
    return space, freq, place, beside


@kernel
def _flood_fill(
    values: np.ndarray,
    shape: tuple[int, int, int],
    threshold: float,
    origin: float,
    weights: np.ndarray,
    starts: np.ndarray,
    neighbours: np.ndarray,
    signs: np.ndarray,
    stack: np.ndarray,
    labels: np.ndarray,
) -> tuple[float, float]:
    """Return the largest cluster mass above ``threshold``, and below its negative.

    Unless ``labels`` is empty, it receives the number of each cluster in its cells.
    """
    plane = shape[1] * shape[2]
    for cell in range(len(values)):
        signs[cell] = (values[cell] > threshold) - (values[cell] < -threshold)
    positive = negative = 0.0
    n_clusters = 0
    for seed in range(len(values)):
        sign = signs[seed]
        if sign == 0:
            continue
        signs[seed], stack[0], depth, mass = 0, seed, 1, 0.0
        while depth:
            depth -= 1
            cell = stack[depth]
            if len(labels):
                labels[cell] = n_clusters
            space, freq, place, beside = locate(cell, shape)
            mass += (values[cell] - sign * origin) * weights[freq]
            for i in range(starts[space] - 4, starts[space + 1]):
                other = neighbour(i, starts[space], place, beside, plane, neighbours)
                if signs[other] == sign:
                    signs[other], stack[depth] = 0, other
                    depth += 1
        positive, negative = max(positive, mass), max(negative, -mass)
        n_clusters += 1
    return positive, negative
