"""Apply one of a view's methods to all trials, a few series at a time and on threads."""

from collections.abc import Callable

import numpy as np

from ..._utils.blocks import split
from ..._utils.parallel import check_interrupt, map_tasks

_PART_SAMPLES = 2**16  # transformed at once, which stay in the cache
_FEWEST_SERIES = 32  # in a part, so that the loops over series are vectorised


def transform_trials(
    transform: Callable[[np.ndarray], np.ndarray], data: np.ndarray, n_jobs: int | None
) -> np.ndarray:
    """Turn ``(n_trials, n_channels, ..., n_times)`` into maps of those trials and channels."""
    shape, series = data.shape[:2], data.reshape(-1, *data.shape[2:])
    n_series = len(series)
    parts = split(n_series, max(_PART_SAMPLES // series[0].size, _FEWEST_SERIES))
    tasks = ((transform, series[rows]) for rows in parts)
    maps = np.empty(0)
    for rows, part in zip(parts, map_tasks(_of_part, tasks, n_jobs), strict=True):
        if rows.start == 0:  # the first part tells the shape and the type
            maps = np.empty((n_series, *part.shape[1:]), part.dtype)
        maps[rows] = part
    return maps.reshape(*shape, *maps.shape[1:])


def _of_part(
    transform: Callable[[np.ndarray], np.ndarray], series: np.ndarray
) -> np.ndarray:
    check_interrupt()
    return np.ascontiguousarray(np.moveaxis(transform(series), -1, 0))
