"""Whether phases are more consistent in one group than in another.

The locking of n unit vectors is the length R of their mean, which ignores amplitudes. Their
pairwise phase consistency, (n R^2 - 1) / (n - 1), estimates its true square without bias at
any n (Vinck et al., 2010).
"""

import numpy as np

from .._utils.blocks import split
from .._utils.jit import kernel

_TILE_VALUES = 2**18  # of sums, which stay in the cache
# Without locking R has Rayleigh's distribution, whose variance is (2 - pi / 2) / 2n.
_NARROWER = 2 - np.pi / 2
# The consistency beyond which the variance of R is taken to fall no further. At 1 it
# would be 0, and the smallest difference would have any z.
_MOST = 0.95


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


def error(level: float, counts: np.ndarray) -> float:
    """Return the deviation of a difference in R, if one of two groups has no locking."""
    return (1 - level) * np.sqrt(_NARROWER * np.sum(0.5 / counts))


class PhaseConsistency:
    """A z between two groups' locking, or an F between more.

    At a consistency c, R has about the mean sqrt(c + pi (1 - c) / 4n) and the variance
    (1 - c)^2 / 2n, or less near 0. Allowing for both puts all cells on one scale. It also
    keeps the test valid if groups are equally locked to different phases.
    """

    def __init__(self, values: np.ndarray) -> None:
        self._shape = values.shape[1:]
        self._live = values.any(axis=0).ravel()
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
            scratch = np.empty((4, lengths.shape[2]), np.float32)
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
    """Sum the groups' squared distances from their mean, each over its variance."""
    zero, one = np.float32(0), np.float32(1)
    two, quarter = np.float32(2), np.float32(0.25)
    level, least, total, mean = scratch[0], scratch[1], scratch[2], scratch[3]
    most = np.float32(_MOST)
    bias = np.float32(np.pi / 4)
    lack = np.float32(1 - _NARROWER)
    n_cells, n_all = lengths.shape[2], np.float32(0)
    for count in counts:
        n_all += count
    for row in range(len(lengths)):
        values, result = lengths[row], out[row, start : start + n_cells]
        for i in range(n_cells):
            level[i] = total[i] = mean[i] = result[i] = zero
            least[i] = one
        for group in range(len(counts)):
            n, squared_length = counts[group], values[group]
            for i in range(n_cells):
                pairwise = (squared_length[i] - n) / (n * (n - one))
                level[i] += pairwise * (n / n_all)
                least[i] = min(least[i], max(pairwise, zero))
        for i in range(n_cells):
            level[i] = min(max(level[i], zero), most)
        for group in range(len(counts)):
            n, locking = counts[group], values[group]
            # The squared length of the group's sum becomes R, less its expectation.
            for i in range(n_cells):
                expected = np.sqrt(level[i] + bias / n * (one - level[i]))
                locking[i] = np.sqrt(locking[i]) / n - expected
            for i in range(n_cells):
                # Chance raises the mean level where groups differ, and lowers the least.
                far = one + n * (least[i] + quarter * level[i])
                weight = two * n / (one - lack / (far * far))
                total[i] += weight
                mean[i] += weight * locking[i]
                result[i] += weight * locking[i] * locking[i]
        for i in range(n_cells):
            spread = max(result[i] - mean[i] * mean[i] / total[i], zero)
            result[i] = spread / ((one - level[i]) ** 2 * np.float32(len(counts) - 1))
        for i in range(n_cells if len(counts) == 2 else 0):
            result[i] = np.copysign(np.sqrt(result[i]), values[0, i] - values[1, i])
