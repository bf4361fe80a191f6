"""Whether one channel leads another more consistently in one group than in another.

The weighted phase lag index (wPLI; Vinck et al., 2011) of n imaginary cross-spectra s is
|S| / A, where S is their sum and A that of their sizes. With Q the sum of their squares,
(S^2 - Q) / (A^2 - Q) estimates its square, and is zero on average if neither channel leads.
"""

import numpy as np

from .._utils.blocks import split
from .._utils.jit import kernel

_TILE_VALUES = 2**17  # of each of the three sums, which stay in the cache together
_MOST = 0.95  # the squared wPLI beyond which its variance is taken to fall no further


def debiased_wpli(lags: np.ndarray) -> np.ndarray:
    """Return the debiased squared wPLI over the first axis; 0 where at most one counts."""
    lags = lags.astype(float)
    squares = np.sum(lags**2, axis=0)
    weights = np.abs(lags).sum(axis=0) ** 2 - squares
    return (lags.sum(axis=0) ** 2 - squares) / np.where(weights > 0, weights, np.inf)


class LagConsistency:
    """A z between two groups' wPLI, or an F between more.

    At a squared wPLI c, the signed index S / A has about the variance q (1 - c), with
    q = Q / A^2. Its size then has the mean sqrt(c + 2 q (1 - c) / pi), and less variance
    near 0. Each group has its own q. So neither fewer trials nor another spread of the
    lags, as a shared source causes, passes for a difference.
    """

    def __init__(self, lags: np.ndarray) -> None:
        self._shape = lags.shape[1:]
        cells = lags.reshape(len(lags), -1).astype(np.float32)
        self._terms = np.array([cells, np.abs(cells), cells**2])
        self._totals = self._terms.sum(axis=1, dtype=float).astype(np.float32)

    def __call__(self, groups: np.ndarray) -> np.ndarray:
        """Return the map for each row of group numbers."""
        counts = np.bincount(groups[0]).astype(np.float32)
        # The largest group's sums are what the others leave of the totals.
        order = np.argsort(counts, kind="stable")
        members = groups[:, None] == order[:-1, None]
        weights = members.reshape(-1, groups.shape[1]).astype(np.float32)
        out = np.empty((len(groups), self._totals.shape[1]), np.float32)
        sign = np.float32(1 if order[0] == 0 else -1)
        for cells in split(out.shape[1], max(_TILE_VALUES // len(weights), 256)):
            sums = weights @ self._terms[:, :, cells]
            width = sums.shape[2]
            _compare(
                sums.reshape(3, len(groups), len(counts) - 1, width),
                totals=np.ascontiguousarray(self._totals[:, cells]),
                counts=counts[order],
                sign=sign,
                by_group=np.empty((2, len(counts), width), np.float32),
                scratch=np.empty((7, width), np.float32),
                out=out,
                start=cells.start,
            )
        return out.reshape(len(groups), *self._shape)


@kernel
def _compare(
    sums: np.ndarray,
    totals: np.ndarray,
    counts: np.ndarray,
    sign: float,
    by_group: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
    start: int,
) -> None:
    """Sum the groups' squared distances from their mean, each over its variance.

    ``sums`` is S, A and Q of all groups but the last, ``(3, n_rows, n_groups - 1, n_cells)``.
    The cells are the inner loop, over which it is vectorised.
    """
    zero, one, tiny = np.float32(0), np.float32(1), np.float32(1e-12)
    folded, most = np.float32(2 / np.pi), np.float32(_MOST)
    half, quarter = np.float32(0.5), np.float32(0.25)
    level, least, total, mean = scratch[0], scratch[1], scratch[2], scratch[3]
    rest_s, rest_a, rest_q = scratch[4], scratch[5], scratch[6]
    n_groups, n_cells, n_all = len(counts), sums.shape[3], np.float32(0)
    for count in counts:
        n_all += count
    for row in range(sums.shape[1]):
        result = out[row, start : start + n_cells]
        for i in range(n_cells):
            level[i] = total[i] = mean[i] = result[i] = zero
            least[i] = one
        for term in range(3):
            rest, whole = scratch[4 + term], totals[term]
            for i in range(n_cells):
                rest[i] = whole[i]
            for group in range(n_groups - 1):
                part = sums[term, row, group]
                for i in range(n_cells):
                    rest[i] -= part[i]
        for group in range(n_groups):
            s, a, q = rest_s, rest_a, rest_q
            if group < n_groups - 1:
                s, a, q = sums[0, row, group], sums[1, row, group], sums[2, row, group]
            index, variance = by_group[0, group], by_group[1, group]
            share, evenly = counts[group] / n_all, one / counts[group]
            for i in range(n_cells):
                inverse = one / max(a[i], tiny)
                index[i] = min(abs(s[i]) * inverse, one)
                variance[i] = min(max(q[i] * inverse * inverse, evenly), most)
            for i in range(n_cells):
                debiased = (index[i] * index[i] - variance[i]) / (one - variance[i])
                level[i] += share * debiased
                least[i] = min(least[i], max(debiased, zero))
        for i in range(n_cells):
            level[i] = min(max(level[i], zero), most)
        for group in range(n_groups):
            index, variance = by_group[0, group], by_group[1, group]
            for i in range(n_cells):
                index[i] -= np.sqrt(level[i] + folded * variance[i] * (one - level[i]))
            for i in range(n_cells):
                # Chance raises the mean level where groups differ, and lowers the least.
                far = variance[i] + half * (least[i] + quarter * level[i])
                far *= far
                near = folded * variance[i] * variance[i]
                weight = far / (variance[i] * (far - near))
                total[i] += weight
                mean[i] += weight * index[i]
                result[i] += weight * index[i] * index[i]
        live = totals[1]
        for i in range(n_cells):
            spread = max(result[i] - mean[i] * mean[i] / total[i], zero)
            spread = spread if live[i] > zero else zero
            result[i] = spread / ((one - level[i]) * np.float32(n_groups - 1))
        if n_groups == 2:
            first, second = by_group[0, 0], by_group[0, 1]
            for i in range(n_cells):
                result[i] = np.copysign(
                    np.sqrt(result[i]), sign * (first[i] - second[i])
                )
