"""Measure how far epochs repeat the same stretch of a recording."""

from collections.abc import Callable

import numpy as np

from .._mne.layout import Layout

# Returns some epochs of some channels, (n_epochs, n_channels, n_times).
Reader = Callable[[slice, slice], np.ndarray]

# The correlation from which two stretches are the same. It is well under 1, because
# resampling may shift repeats by half a sample.
_SAME = 0.8
_N_CHECKED = 5  # pairs of epochs: few to read, and their median outvotes two odd ones
_RUN = 12  # samples, too many to recur by chance
# Samples that are searched for copies, which bounds the time of the sorts.
_MOST_SAMPLES = 2**20
_SAME_MARK = 1e-10  # of a typical run's number: copies differ only by rounding


def share_by_events(layout: Layout, read: Reader, event_rate: float) -> float:
    """Return the share of samples that the events put in an earlier epoch too.

    The events of an ``EpochsArray`` are often made up, so the data must confirm them.
    """
    n_epochs, _, n_times = layout.shape
    order = np.argsort(layout.events[:, 0])
    steps = np.diff(layout.events[order, 0])
    shifts = np.round(steps * layout.sfreq / event_rate).astype(int)
    # MNE's default events are a sample apart.
    (pairs,) = np.nonzero((steps > 1) & (shifts < n_times - 2))
    if not len(pairs):
        return 0.0

    def epoch(rank: int) -> np.ndarray:
        return read(slice(order[rank], order[rank] + 1), slice(None))[0]

    correlations = [
        _correlate(epoch(i)[:, shifts[i] :], epoch(i + 1)[:, : n_times - shifts[i]])
        for i in pairs[:: -(-len(pairs) // _N_CHECKED)]
    ]
    share = (n_times - shifts[pairs]).sum() / (n_epochs * n_times)
    return float(share) if np.median(correlations) > _SAME else 0.0


def share_by_values(layout: Layout, read: Reader) -> float:
    """Return the share of one channel's samples that are exact copies from another epoch.

    This needs no events. Each run of samples is reduced to one number, which a baseline
    does not change. Runs that recur within an epoch are flat or periodic, and no copies.
    """
    _, n_channels, n_times = layout.shape
    if n_times <= _RUN:
        return 0.0
    middle = slice(n_channels // 2, n_channels // 2 + 1)
    series = read(slice(0, max(_MOST_SAMPLES // n_times, 2)), middle)[:, 0]
    if not np.isfinite(series).all():  # the sift reports that
        return 0.0
    runs = np.lib.stride_tricks.sliding_window_view(np.diff(series), _RUN, axis=1)
    # A hash: the weights are irrational, so that runs of whole numbers do not collide.
    marks = np.sort(runs @ np.sqrt(np.arange(2, 2 + _RUN) + np.pi), axis=1)
    tolerance = _SAME_MARK * np.median(np.abs(marks))
    gaps = np.diff(marks, axis=1, prepend=-np.inf, append=np.inf) > tolerance
    once = np.sort(marks[gaps[:, 1:] & gaps[:, :-1]])
    return np.count_nonzero(np.diff(once) <= tolerance) / marks.size


def _correlate(first: np.ndarray, second: np.ndarray) -> float:
    """Return the median correlation of the channels that are neither flat nor NaN."""
    with np.errstate(invalid="ignore"):  # the sift reports those
        a, b = (x - x.mean(axis=1, keepdims=True) for x in (first, second))
        values = (a * b).sum(axis=1) / (
            np.linalg.norm(a, axis=1) * np.linalg.norm(b, axis=1)
        )
    values = values[np.isfinite(values)]
    return float(np.median(values)) if len(values) else 0.0
