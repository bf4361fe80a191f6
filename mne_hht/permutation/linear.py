"""The t or F of one term of a linear model, for many arrangements of the data.

What is arranged is the residuals of the model without the term (Freedman and Lane, 1983).
Arranging the model's columns instead gives the same, and costs one matrix product.
"""

import numpy as np

from .._utils.blocks import split
from .._utils.jit import kernel

_TILE_VALUES = 2**18  # of products, which stay in the cache


class LinearTerm:
    """Gives t for one column and one value a unit, and otherwise F.

    Parameters
    ----------
    values : ndarray, shape (n_units, n_contrasts, ...)
        Overwritten; the statistic has its precision. A unit's orthonormal contrasts pool
        their sums of squares, as in an analysis of repeated measures.
    term, nuisance : ndarray, shape (n_units, n_columns)
        Orthonormal columns, also to each other.
    kinds : ndarray of int, shape (n_units,) | None
        Numbers that are equal for units with the same row of the model. An arrangement is
        a permutation of these or, with None, a sign for each unit.
    is_nuisance_fixed : bool
        Whether no permutation changes the nuisance, which then needs no product.

    Attributes
    ----------
    deviation : ndarray
        Each cell's deviation about the model without the term.
    """

    def __init__(
        self,
        values: np.ndarray,
        term: np.ndarray,
        nuisance: np.ndarray,
        kinds: np.ndarray | None,
        is_nuisance_fixed: bool = False,
    ) -> None:
        n_units, n_contrasts, *self._shape = values.shape
        self._cells = values.reshape(n_units, n_contrasts, -1)
        tiles = split(self._cells.shape[2], _TILE_VALUES // n_units)
        lengths = [_leave_residuals(self._cells[..., c], nuisance) for c in tiles]
        reduced_degrees = (n_units - nuisance.shape[1]) * n_contrasts
        self.deviation = np.concatenate(lengths).reshape(self._shape) / np.sqrt(
            reduced_degrees
        )
        self._n_tested = term.shape[1] * n_contrasts
        self._degrees = (n_units - term.shape[1] - nuisance.shape[1]) * n_contrasts
        self._flips = kinds is None
        columns = term if is_nuisance_fixed else np.c_[term, nuisance]
        if kinds is not None:  # no permutation gives the residuals a mean
            columns = columns[np.unique(kinds, return_index=True)[1]]
            columns = columns[:, np.ptp(columns, axis=0) > 1e-12]
        self._columns = columns.astype(values.dtype)

    def __call__(self, rows: np.ndarray) -> np.ndarray:
        """Return the statistic's map for each arrangement."""
        n_units, n_contrasts, n_cells = self._cells.shape
        columns = self._columns
        arranged = columns * rows[..., None] if self._flips else columns[rows]
        weights = arranged.transpose(0, 2, 1).reshape(-1, n_units)
        weights = weights.astype(self._cells.dtype)
        out: np.ndarray = np.empty((len(rows), n_cells), weights.dtype)
        floor = out.dtype.type(max(1e-12, 8 * np.finfo(out.dtype).eps))
        scale = out.dtype.type(self._degrees / self._n_tested)
        for cells in split(n_cells, max(_TILE_VALUES // len(weights), 512)):
            sums = [weights @ self._cells[:, i, cells] for i in range(n_contrasts)]
            shares = np.stack(sums, axis=1) if n_contrasts > 1 else sums[0]
            shares = shares.reshape(len(rows), -1, shares.shape[-1])
            _to_statistic(shares, self._n_tested, scale, floor, out, cells.start)
        return out.reshape(len(rows), *self._shape)


def _leave_residuals(cells: np.ndarray, nuisance: np.ndarray) -> np.ndarray:
    """Take the nuisance out of each cell, divide by the length left, and return that."""
    values: np.ndarray = cells.reshape(len(cells), -1).astype(float)
    size = np.sqrt(np.einsum("uc,uc->c", values, values))
    values -= nuisance @ (nuisance.T @ values)
    values = values.reshape(cells.shape)
    length = np.sqrt(np.einsum("ukc,ukc->c", values, values))
    least = max(1e-10, 4 * np.finfo(cells.dtype).eps) * size.reshape(cells.shape[1:])
    cells[:] = values / np.where(length > least.max(axis=0), length, np.inf)
    return length


@kernel
def _to_statistic(
    shares: np.ndarray,
    n_tested: int,
    scale: float,
    floor: float,
    out: np.ndarray,
    start: int,
) -> None:
    """Turn correlations r with the term's columns, and then the others, into t or F.

    ``left`` first holds the share that the model leaves, 1 - sum of r^2.
    """
    n_cells, one = shares.shape[2], out.dtype.type(1)
    for row in range(len(shares)):
        r, left = shares[row], out[row, start : start + n_cells]
        for i in range(n_cells):
            left[i] = one
        for column in range(len(r)):
            for i in range(n_cells):
                left[i] -= r[column, i] * r[column, i]
        if n_tested == 1:
            for i in range(n_cells):
                left[i] = r[0, i] * np.sqrt(scale / max(left[i], floor))
            continue
        for i in range(n_cells):
            r[0, i] *= r[0, i]
        for column in range(1, n_tested):
            for i in range(n_cells):
                r[0, i] += r[column, i] * r[column, i]
        for i in range(n_cells):
            left[i] = r[0, i] * scale / max(left[i], floor)
