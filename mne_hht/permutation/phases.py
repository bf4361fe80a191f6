"""Whether phases are more consistent in one group than in another.

The pairwise phase consistency of n unit vectors with the sum S is
(|S|^2 - n) / (n (n - 1)) (Vinck et al., 2010). It estimates the squared length of their
true mean without bias at any n, and it ignores their amplitudes.
"""

import numpy as np

from .._jit import kernel
from ..sift.blocks import split

_TILE_VALUES = 2**18  # of sums, which stay in the cache
_MOST = 0.95  # the consistency beyond which its variance is taken to fall no further


def unit_phases(values: np.ndarray) -> np.ndarray:
    """Give complex ``(n_values, ...)`` unit length, in place.

    A zero has no phase, and gets one that agrees with no other.
    """
    for index, row in enumerate(values):
        size = np.abs(row)
        row /= np.maximum(size, 1e-30)
        row[size < 1e-30] = np.exp(2j * np.pi * (np.sqrt(2) * index**2 % 1))
    return values


def consistency(units: np.ndarray) -> np.ndarray:
    """Return the pairwise phase consistency over the first axis."""
    count = len(units)
    return (np.abs(units.sum(axis=0)) ** 2 - count) / (count * (count - 1))


def variance(level: float, count: int) -> float:
    """Return about the variance of a consistency whose true value is ``level``."""
    return (1 - level) ** 2 * (1 + 2 * (count - 2) * level) / (count * (count - 1))


class PhaseConsistency:
    """A z between two groups' consistencies, or an F between more.

    Dividing by the `variance` at the groups' own level keeps the test valid if they are
    equally consistent about different phases, which a permutation would mix.
    """

    def __init__(self, values: np.ndarray) -> None:
        self._shape, self._live = values.shape[1:], values.any(axis=0).ravel()
        self._cells = unit_phases(values).reshape(len(values), -1).view(np.float32)

    def __call__(self, groups: np.ndarray) -> np.ndarray:
        """Return the map for each row of group numbers."""
        counts = np.bincount(groups[0]).astype(np.float32)
        members = groups[:, None] == np.arange(len(counts))[:, None]
        weights = members.reshape(-1, groups.shape[1]).astype(np.float32)
        out = np.empty((len(groups), len(self._live)), np.float32)
        for cells in split(out.shape[1], max(_TILE_VALUES // len(weights) // 2, 256)):
            sums = weights @ self._cells[:, 2 * cells.start : 2 * cells.stop]
            sums *= sums
            lengths = (sums[:, ::2] + sums[:, 1::2]).reshape(*members.shape[:2], -1)
            scratch = np.empty((3, lengths.shape[2]), np.float32)
            _compare(lengths, counts, scratch, out, cells.start)
        out *= self._live
        return out.reshape(len(groups), *self._shape)


@kernel
def _compare(
    lengths: np.ndarray,
    counts: np.ndarray,
    scratch: np.ndarray,
    out: np.ndarray,
    start: int,
) -> None:
    """Sum the groups' squared distances from their mean, each over its `variance`."""
    zero, one, most = np.float32(0), np.float32(1), np.float32(_MOST)
    level, total, mean = scratch[0], scratch[1], scratch[2]
    n_cells, n_all = lengths.shape[2], np.float32(0)
    for count in counts:
        n_all += count
    for row in range(len(lengths)):
        values, result = lengths[row], out[row, start : start + n_cells]
        for i in range(n_cells):
            level[i] = total[i] = mean[i] = result[i] = zero
        for group in range(len(counts)):
            n, own = counts[group], values[group]
            for i in range(n_cells):
                own[i] = (own[i] - n) / (n * (n - one))
                level[i] += own[i] * (n / n_all)
        for i in range(n_cells):
            level[i] = min(max(level[i], zero), most)
        for group in range(len(counts)):
            n, own = counts[group], values[group]
            for i in range(n_cells):
                weight = n * (n - one) / (one + (n + n - np.float32(4)) * level[i])
                total[i] += weight
                mean[i] += weight * own[i]
                result[i] += weight * own[i] * own[i]
        for i in range(n_cells):
            spread = max(result[i] - mean[i] * mean[i] / total[i], zero)
            result[i] = spread / ((one - level[i]) ** 2 * np.float32(len(counts) - 1))
        for i in range(n_cells if len(counts) == 2 else 0):
            result[i] = np.copysign(np.sqrt(result[i]), values[0, i] - values[1, i])
