"""Arrangements of labels, signs or partners: a row for each, the observed one first.

If labels have no more distinct arrangements than are asked for, each is returned once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations, product
from math import comb, factorial, prod

import numpy as np

from .._utils.checks import check_memory

# Rows that `pair_within` draws at once. A seed's pairings depend on it.
_BATCH = 64


def permute_labels(in_first: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    """Arrange the booleans that divide epochs or subjects into two groups."""
    n_epochs, n_first = len(in_first), int(in_first.sum())
    if comb(n_epochs, n_first) <= n_permutations:
        members = np.array(
            list(combinations(np.argsort(~in_first, kind="stable"), n_first))
        )
        labels = np.zeros((len(members), n_epochs), bool)
        np.put_along_axis(labels, members, True, axis=1)
        return labels
    return shuffle(in_first, n_permutations, seed)


def permute_groups(groups: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    """Arrange the numbers that divide epochs or subjects into several groups.

    Exchanging the names of equally large groups changes no F, so it is not distinct.
    """
    sizes = np.bincount(groups).tolist()
    n_distinct = factorial(len(groups)) // prod(map(factorial, sizes))
    n_distinct //= prod(factorial(sizes.count(size)) for size in set(sizes))
    if n_distinct > n_permutations:
        return shuffle(groups.astype(np.int16), n_permutations, seed)
    # In this order of the epochs, the first partition is the observed one.
    order = np.argsort(groups, kind="stable")
    rows = np.empty((n_distinct, len(groups)), np.int16)
    rows[:, order] = list(_partitions(sizes, sizes, ()))
    return rows


def _partitions(
    sizes: list[int], left: list[int], head: tuple[int, ...]
) -> Iterator[tuple[int, ...]]:
    """Yield the ways to go on from ``head``, starting equal groups in their order."""
    if not any(left):
        yield head
    for group, size in enumerate(sizes):
        waits = any(left[g] == sizes[g] == size for g in range(group))
        if left[group] and not waits:
            fewer = [n - (g == group) for g, n in enumerate(left)]
            yield from _partitions(sizes, fewer, (*head, group))


def permute_in_blocks(
    labels: np.ndarray, blocks: np.ndarray, n_permutations: int, seed: int
) -> np.ndarray:
    """Arrange the labels within each block, and never between two."""
    members = [np.flatnonzero(blocks == block) for block in np.unique(blocks)]
    n_distinct = prod(_count_orders(labels[rows]) for rows in members)
    if n_distinct <= n_permutations:
        orders = [list(_orders(labels[rows].tolist())) for rows in members]
        arranged = np.empty((n_distinct, len(labels)), labels.dtype)
        arranged[:, np.concatenate(members)] = [
            np.concatenate(parts) for parts in product(*orders)
        ]
        return arranged
    check_memory(
        2.0 * n_permutations * labels.nbytes, "The permutations", "Use fewer of them."
    )
    arranged = np.tile(labels, (n_permutations, 1))
    random = np.random.default_rng(seed)
    for rows in members:
        arranged[1:, rows] = random.permuted(arranged[1:, rows], axis=1)
    return arranged


def without_mirrors(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Keep one of each set of arrangements that no data can tell apart, given all there are.

    ``columns`` has each label's row of an orthonormal model. Exchanging two balanced
    conditions everywhere only turns t round, so it would tie with the observed arrangement
    but for rounding. Such arrangements project every vector onto the same length.
    """
    probes = np.random.default_rng(0).standard_normal((rows.shape[1], 2))
    lengths = np.linalg.norm(columns[rows].swapaxes(1, 2) @ probes, axis=1)
    order = np.argsort(lengths[:, 0])
    is_new = np.abs(np.diff(lengths[order], axis=0, prepend=-1)).max(axis=1) > 1e-9
    return rows[np.sort(np.minimum.reduceat(order, np.flatnonzero(is_new)))]


def _count_orders(labels: np.ndarray) -> int:
    counts = np.unique(labels, return_counts=True)[1].tolist()
    return factorial(len(labels)) // prod(map(factorial, counts))


def _orders(labels: list[int]) -> Iterator[list[int]]:
    """Yield each distinct order of some labels, the given one first."""
    if len(set(labels)) < 2:
        yield labels
        return
    for label in dict.fromkeys(labels):
        rest = labels.copy()
        rest.remove(label)
        yield from ([label, *order] for order in _orders(rest))


def permute_within(
    n_subjects: int, n_conditions: int, n_permutations: int, seed: int
) -> np.ndarray:
    """Arrange the conditions 0, 1, 2, ... within each subject, one after another.

    Renaming the conditions in all subjects alike is not distinct.
    """
    conditions = np.arange(n_conditions, dtype=np.int16)
    if factorial(n_conditions) ** (n_subjects - 1) <= n_permutations:
        others = product(permutations(conditions), repeat=n_subjects - 1)
        rows = np.array([(conditions, *orders) for orders in others])
    else:
        rows = shuffle(np.tile(conditions, (n_subjects, 1)), n_permutations, seed)
    return rows.reshape(len(rows), -1)


def shuffle(labels: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    """Arrange the labels along their last axis at random."""
    check_memory(
        2.0 * n_permutations * labels.nbytes, "The permutations", "Use fewer of them."
    )
    rows = np.repeat(labels[None], n_permutations, axis=0)
    rows[1:] = np.random.default_rng(seed).permuted(rows[1:], axis=-1)
    return rows


def pair_within(sizes: Sequence[int], n_permutations: int, seed: int) -> np.ndarray:
    """Give each item a partner from 0 to the size of its group, group after group."""
    observed = np.concatenate([np.arange(size, dtype=np.int32) for size in sizes])
    rows = np.tile(observed, (n_permutations, 1))
    random = np.random.default_rng(seed)
    for start in range(1, n_permutations, _BATCH):
        for part in np.split(rows[start : start + _BATCH], np.cumsum(sizes)[:-1], 1):
            part[:] = random.random(part.shape).argsort(axis=1)
    return rows


@dataclass(frozen=True)
class RandomSigns:
    """Rows of +1 and -1 that are drawn only when they are sliced, so any number fits."""

    n_values: int
    n_permutations: int
    seed: int

    def __len__(self) -> int:
        """Return the number of rows."""
        return self.n_permutations

    def __getitem__(self, rows: slice) -> np.ndarray:
        """Return a run of rows."""
        start, stop, _ = rows.indices(len(self))
        signs = np.ones((stop - start, self.n_values))
        first = max(start, 1)  # row 0 is the observed one, and stays +1
        bits = np.random.PCG64(self.seed).advance((first - 1) * self.n_values)
        drawn = signs[first - start :]
        drawn[np.random.Generator(bits).random(drawn.shape) < 0.5] = -1
        return signs


def signs_of_pair(ends: Sequence[int], shape: tuple[int, int], seed: int) -> np.ndarray:
    """Give each epoch the product of a sign of each of two channels."""
    randoms = (np.random.default_rng([seed, 0, end]) for end in ends)
    first, second = (r.choice(np.array([-1, 1], np.int8), shape) for r in randoms)
    first[0] = second[0] = 1
    return first * second


def partners_of_pair(
    ends: Sequence[int], shape: tuple[int, int], seed: int
) -> np.ndarray:
    """Pair two channels' epochs anew, with each channel's in an order of its own.

    One order for all targets would tie together pairs that share a channel in a way
    that the observed pairs are not.
    """
    first, second = orders = np.tile(np.arange(shape[1]), (2, shape[0], 1))
    for order, end in zip(orders, ends, strict=True):
        order[1:] = np.random.default_rng([seed, 0, end]).permuted(order[1:], axis=1)
    return np.take_along_axis(second, np.argsort(first), axis=1)
