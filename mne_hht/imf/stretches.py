"""Apply a measure to each good stretch of continuous IMFs, and join the results.

A Raw's bad spans and joins cut it into ``layout.stretches``; other data have one. Both
functions can be given to `IMFSource.map`, and with one whole stretch they only call
``function(imfs, *args)``.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def along_time(
    imfs: np.ndarray,
    stretches: Sequence[slice],
    function: Callable[..., Any],
    *args: Any,
) -> Any:
    """Join an array, or a tuple of them, with time last. The gaps are zero."""
    n_times = imfs.shape[-1]
    if list(stretches) == [slice(0, n_times)]:
        return function(imfs, *args)
    joined: list[np.ndarray] = []
    for stretch in stretches:
        result = function(imfs[..., stretch], *args)
        parts = result if isinstance(result, tuple) else (result,)
        if not joined:
            joined = [np.zeros((*p.shape[:-1], n_times), p.dtype) for p in parts]
        for whole, part in zip(joined, parts, strict=True):
            whole[..., stretch] = part
    return tuple(joined) if isinstance(result, tuple) else joined[0]


def mean_over_time(
    imfs: np.ndarray,
    stretches: Sequence[slice],
    function: Callable[..., np.ndarray],
    *args: Any,
) -> np.ndarray:
    """Join an array that is a mean over time, weighting each stretch by its length."""
    lengths = np.array([stretch.stop - stretch.start for stretch in stretches])
    if len(stretches) == 1:
        return function(imfs[..., stretches[0]], *args)
    shares = zip(stretches, lengths / lengths.sum(), strict=True)
    return np.asarray(sum(share * function(imfs[..., s], *args) for s, share in shares))
