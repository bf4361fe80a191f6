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

_REACH = 19  # cycles on each side of an impulse, at the first try
_TOLERANCE = 1e-9  # between a band and a replay, on noise of unit deviation
_COLUMNS = 64
_MAX_SIZE = 2**24  # of all bands together: 128 MB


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
    room = _MAX_SIZE // n_times
    for steps in plan:
        if not steps:
            break
        n_cycles = _count_cycles(steps[0])
        # The cost of a sample, in multiplications of a matrix product.
        replaying = len(steps) * (
            10 + 0.7 * len(n_cycles) + 28 * n_cycles.sum() / n_times
        )
        period, band = 2 * _REACH * n_times / max(n_cycles.min(), 1), None
        while band is None:
            # Odd, for a symmetric band; with the probe, the combs then fill the lanes.
            n_combs = min(int(period) | 15, n_times)
            height = min(n_combs + _COLUMNS, n_times)
            cost = n_combs * replaying + n_series * height
            if cost > n_series * replaying or height > room:
                return bands
            band = _measure_band(steps, n_combs, n_times, n_jobs)
            if band is None and n_combs == n_times:
                return bands
            period *= 1.5
        bands.append(band)
        room -= height
    return bands


def _count_cycles(step: Step) -> np.ndarray:
    rises = np.unpackbits(step.rises.view(np.uint8), axis=1, bitorder="little")
    return np.count_nonzero(rises[:, 1:] > rises[:, :-1], axis=1)


def _measure_band(
    steps: list[Step], n_combs: int, n_times: int, n_jobs: int | None
) -> Band | None:
    """Return the band; None if a probe of noise shows that it is too narrow."""
    times, inputs = np.arange(n_times), np.zeros((n_combs + 1, n_times))
    inputs[times % n_combs, times] = 1
    inputs[-1] = np.random.default_rng(0).standard_normal(n_times)
    size = min(-(-len(inputs) // count_workers(n_jobs)), 256)
    tasks = [(inputs[rows], steps) for rows in split(len(inputs), size)]
    responses = np.concatenate(list(map_tasks(_replay_imf, tasks, n_jobs)))
    reach, band = n_combs // 2 if n_combs < n_times else n_times, []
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
