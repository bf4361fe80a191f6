"""The sifts of an IMF as a banded matrix, which is faster for very many series.

A plan's sifts are linear, so replaying them on impulses gives their matrix. The
response dies out within some twenty cycles of an impulse, so one series can carry a
whole comb of them. Fast IMFs, whose many knots make replaying dear, have the narrowest
bands; slow ones are cheaper to replay.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._utils.blocks import split
from .._utils.parallel import count_workers, map_tasks
from .knots import Step
from .memd import replay

# Cycles on each side of an impulse, at the first try. A band that is too narrow is
# measured again, `_WIDENING` times as wide; one that is too wide is slower to apply.
_REACH = 19
_WIDENING = 1.5
# Between a band and a replay, on noise of unit deviation. It lies above a replay's
# rounding (1e-10) and below the 1e-8 to which tests/sift/test_oracle.py holds a sift.
_TOLERANCE = 1e-9
# Samples in a panel. More make larger matrix products, which hold more zeros.
_COLUMNS = 64
# Values in all bands together: 128 MB.
_MAX_SIZE = 2**24
# What one replayed sift costs, in multiplications of a matrix product: for each sample,
# for each sample and direction, and for each cycle of a projection. These estimates
# only choose between a band and a replay.
_SAMPLE_COST, _DIRECTION_COST, _CYCLE_COST = 10, 0.7, 28


class Panel(NamedTuple):
    """A few columns of a band, without the rows that are zero."""

    rows: slice
    columns: slice
    values: np.ndarray


Band = list[Panel]


def apply_band(residual: np.ndarray, band: Band) -> np.ndarray:
    """Return the IMF that a band takes from ``(n_series, n_times)``."""
    imf = np.empty(residual.shape)
    for rows, columns, values in band:
        np.matmul(residual[:, rows], values, out=imf[:, columns])
    return imf


def make_bands(
    plan: Iterable[list[Step]], n_series: int, n_times: int, n_jobs: int | None
) -> list[Band]:
    """Return the bands of as many of the first IMFs as gain by them."""
    bands: list[Band] = []
    rows_left = _MAX_SIZE // n_times
    for steps in plan:
        if not steps:
            break
        n_cycles = _count_cycles(steps[0])
        # The cost of a sample, in multiplications of a matrix product.
        replaying = len(steps) * (
            _SAMPLE_COST
            + _DIRECTION_COST * len(n_cycles)
            + _CYCLE_COST * n_cycles.sum() / n_times
        )
        period = 2 * _REACH * n_times / max(n_cycles.min(), 1)
        band = None
        while band is None:
            # Odd, for a symmetric band; with the probe, the combs then fill the lanes.
            n_combs = min(int(period) | 15, n_times)
            height = min(n_combs + _COLUMNS, n_times)
            cost = n_combs * replaying + n_series * height
            if cost > n_series * replaying or height > rows_left:
                return bands
            band = _measure_band(steps, n_combs, n_times, n_jobs)
            if band is None and n_combs == n_times:
                return bands
            period *= _WIDENING
        bands.append(band)
        rows_left -= height
    return bands


def _count_cycles(step: Step) -> np.ndarray:
    rises = np.unpackbits(step.rises.view(np.uint8), axis=1, bitorder="little")
    return np.count_nonzero(rises[:, 1:] > rises[:, :-1], axis=1)


def _measure_band(
    steps: list[Step], n_combs: int, n_times: int, n_jobs: int | None
) -> Band | None:
    """Return the band; None if a probe of noise shows that it is too narrow."""
    times = np.arange(n_times)
    inputs = np.zeros((n_combs + 1, n_times))
    inputs[times % n_combs, times] = 1
    inputs[-1] = np.random.default_rng(0).standard_normal(n_times)
    size = min(-(-len(inputs) // count_workers(n_jobs)), 256)
    tasks = [(inputs[rows], steps) for rows in split(len(inputs), size)]
    responses = np.concatenate(list(map_tasks(_replay_imf, tasks, n_jobs)))
    reach = n_combs // 2 if n_combs < n_times else n_times
    band = []
    for start in range(0, n_times, _COLUMNS):
        columns = slice(start, start + _COLUMNS)
        rows = slice(max(start - reach, 0), columns.stop + reach)
        near = np.abs(times[rows, None] - times[columns]) <= reach
        band.append(
            Panel(rows, columns, responses[times[rows] % n_combs, columns] * near)
        )
    error = np.abs(apply_band(inputs[-1:], band) - responses[-1]).max()
    return band if error < _TOLERANCE else None


def _replay_imf(series: np.ndarray, steps: list[Step]) -> np.ndarray:
    return next(replay(series, [steps], len(steps[0].rises)))
