"""Student's t and Fisher's F for many arrangements of the data, by matrix products.

Each class takes values whose first axis is the trials or the subjects, and overwrites
them. Called with ``(n_arrangements, n_values)``, it returns a map for each arrangement.
A cell without variance gives 0.
"""

import numpy as np


class StudentT:
    """Student's t between the values that are labelled True and the others.

    With each cell centred and of unit length, the sum over the first group is its
    correlation r with the labels, up to a factor, and t = r sqrt((n - 2) / (1 - r^2)).
    """

    def __init__(self, values: np.ndarray) -> None:
        self._shape = values.shape[1:]
        self._cells = _standardise(values, n_blocks=1)

    def __call__(self, labels: np.ndarray) -> np.ndarray:
        """Return t for each row of booleans."""
        n_values, n_first = labels.shape[1], labels[0].sum()
        weights = labels * np.sqrt(n_values / (n_first * (n_values - n_first)))
        return _to_t(weights @ self._cells, n_values - 2).reshape(-1, *self._shape)


class OneSampleT:
    """Student's t of the mean against zero, with each value's sign kept or flipped.

    With each cell of unit length, r is the sum over sqrt(n), and
    t = r sqrt((n - 1) / (1 - r^2)).
    """

    def __init__(self, values: np.ndarray) -> None:
        self._shape = values.shape[1:]
        self._cells = values.reshape(len(values), -1)
        length = np.sqrt(np.einsum("ec,ec->c", self._cells, self._cells))
        varies = np.ptp(self._cells, axis=0) > 1e-10 * length
        self._cells /= np.where(varies, length, np.inf)

    def __call__(self, signs: np.ndarray) -> np.ndarray:
        """Return t for each row of +1 and -1."""
        n_values = signs.shape[1]
        r = (signs / np.sqrt(n_values)) @ self._cells
        return _to_t(r, n_values - 1).reshape(-1, *self._shape)


class FisherF:
    """The F of a one-way analysis of variance between groups 0, 1, 2, ...

    With each cell centred and of unit length, the groups explain the share
    s = sum_k (sum of group k)^2 / n_k, and F = (s / df1) / ((1 - s) / df2). For repeated
    measures the values come subject by subject, and each subject is centred by itself.
    """

    def __init__(self, values: np.ndarray, n_subjects: int = 1) -> None:
        self._shape = values.shape[1:]
        self._n_subjects = n_subjects
        self._cells = _standardise(values, n_subjects)

    def __call__(self, groups: np.ndarray) -> np.ndarray:
        """Return F for each row of group numbers."""
        sizes = np.bincount(groups[0])
        share = np.zeros((len(groups), self._cells.shape[1]))
        for group, size in enumerate(sizes):
            sums = ((groups == group) / np.sqrt(size)) @ self._cells
            share += np.square(sums, out=sums)
        between = len(sizes) - 1
        within = groups.shape[1] - self._n_subjects - between
        for row in share:
            row /= np.maximum(1 - row, 1e-12) * (between / within)
        return share.reshape(-1, *self._shape)


def standardise_over_rows(maps: np.ndarray) -> np.ndarray:
    """Turn all arrangements' ``(n_maps, n_freqs, n_times)`` into z-scores, in place.

    The observed map counts among them, which keeps all of them exchangeable.
    """
    for values in np.moveaxis(maps, 1, 0):
        values -= values[0].copy()  # so that a cell that never changes is exactly 0
        values -= values.mean(axis=0)
        deviation = np.sqrt(np.einsum("pt,pt->t", values, values) / len(values))
        values *= 1 / np.where(deviation > 1e-5, deviation, np.inf)  # above rounding
    return maps


def _standardise(values: np.ndarray, n_blocks: int) -> np.ndarray:
    """Centre each cell within equal blocks of values, and give it unit length."""
    blocks = values.reshape(n_blocks, len(values) // n_blocks, -1)
    means = blocks.mean(axis=1, keepdims=True)
    blocks -= means
    cells = blocks.reshape(len(values), -1)
    length = np.sqrt(np.einsum("ec,ec->c", cells, cells))
    cells /= np.where(length > 1e-10 * np.abs(means).max(axis=(0, 1)), length, np.inf)
    return cells


def _to_t(r: np.ndarray, degrees: int) -> np.ndarray:
    for row in r:
        row /= np.sqrt(np.maximum(1 - row * row, 1e-12) / degrees)
    return r
