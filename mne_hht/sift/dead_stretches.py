"""Dead stretches: where a series is flat or straight, and so has no extrema.

Across a long gap between its knots a spline swings far out, and the IMFs then hold
large parts that cancel. So a gap inside a dead stretch gets *pins*: knots on the
signal itself, at half the usual spacing of the extrema. They are written into the rises
and falls, so that the rest of the engine, and a replay, takes them for extrema.

A joint sift rounds to about 1e-10, which makes extrema of its own where nothing else
does. So a *blank* stretch, in which all series are dead, is pinned from end to end.
"""

import numpy as np

from .._utils.jit import subkernel
from .extrema import MIN_EXTREMA, N_OUTER, TIE, find_extrema, is_set
from .lanes import at, put

# The limits below balance a missed stretch, which fakes a burst of power, against pins in
# a slow or coarse signal. tests/sift/test_dead_stretches.py has cases of both.
MIN_SAMPLES = 8  # in the shortest stretch that counts
# The share of a series' mean bend that counts as none. It lets single precision pass.
_STRAIGHT = 0.01
_CHANCE = 0.01  # that a coarsely quantised series has so long a run by accident
_MIN_CYCLES = 1.5  # of the series' usual cycle, for a stretch to count
_BLANK = 1e-9  # the share of a projection's variance that live series may give there
# The same share, for a stretch of a projection that is dead but not blank.
_MOSTLY_DEAD = 0.5
# How far a stretch may stray from its chord, in units of the bend that counts as none.
_MAX_BOW = 4


def for_kernels(stretches: np.ndarray | None) -> np.ndarray | None:
    """Return None for an empty table, so that pins are compiled only if data need them."""
    return stretches if stretches is not None and stretches.size else None


def find_stretches(series: np.ndarray) -> np.ndarray:
    """Return the first and last sample of each dead stretch of standardised series.

    The shape is ``(n_series, most stretches, 4)``, padded with zeros. In the third
    column each sift notes its knots in the stretch, if that is long enough to pin. The
    fourth marks blank stretches, which come first; only projections have them.
    """
    suspects = _has_straight_run(series)
    return _tabulate(
        [_stretches_of(x) if suspects[i] else [] for i, x in enumerate(series)]
    )


def weigh_live(series: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return what live series give to each projection's variance, at each sample.

    A last column holds what all series give, and is the only one if none is ever dead.
    The result adds up over blocks of series.
    """
    weights = directions**2 * np.einsum("st,st->s", series, series)
    live = weights.sum(axis=1, keepdims=True)
    if (stretches := find_stretches(series)).size:
        live = live.repeat(series.shape[1] + 1, axis=1)
        for s, i in np.argwhere(stretches[:, :, 1]):
            first, last = stretches[s, i, :2]
            live[:, first : last + 1] -= weights[:, s, None]
    return live


def mostly_dead(live: np.ndarray) -> np.ndarray:
    """Return the stretches of the projections, from the sum of `weigh_live`."""
    if live.shape[1] == 1:
        return _tabulate([[]] * len(live))
    blank, dead = (
        [_find_runs(row[:-1] < share * row[-1]) - [0, 1] for row in live]
        for share in (_BLANK, _MOSTLY_DEAD)
    )
    stretches = _tabulate([np.vstack(runs) for runs in zip(blank, dead, strict=True)])
    for row, runs in zip(stretches, blank, strict=True):
        row[: len(runs), 3] = 1
    return stretches


def _find_runs(flags: np.ndarray) -> np.ndarray:
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def _tabulate(found: list) -> np.ndarray:
    stretches = np.zeros((len(found), max(map(len, found)), 4), np.int64)
    for row, bounds in zip(stretches, found, strict=True):
        row[: len(bounds), :2] = np.reshape(bounds, (-1, 2))
    return stretches


def _find_straight(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Say which inner samples lie on the line between their neighbours, and how near."""
    bends = np.diff(series, 2)
    np.abs(bends, out=bends)
    tolerance = np.maximum(_STRAIGHT * bends.mean(axis=-1, keepdims=True), TIE)
    return bends <= tolerance, tolerance


def _has_straight_run(series: np.ndarray) -> np.ndarray:
    suspects = []
    n_rows = max(2**15 // series.shape[1], 1)  # what the cache holds
    for first in range(0, len(series), n_rows):
        run, _ = _find_straight(series[first : first + n_rows])
        for _ in range(MIN_SAMPLES - 3):
            run = run[:, 1:] & run[:, :-1]
        suspects.append(run.any(axis=1))
    return np.concatenate(suspects)


def _stretches_of(x: np.ndarray) -> list[tuple[int, int]]:
    straight, tolerance = _find_straight(x)
    runs = _find_runs(straight)
    steps = np.diff(x)
    moves = np.flatnonzero(np.abs(steps) > TIE)
    turns = moves[1:][np.diff(steps[moves] > 0)]
    if len(turns) < MIN_EXTREMA:
        return []
    lengths = runs[:, 1] - runs[:, 0]
    long = lengths >= MIN_SAMPLES - 2
    by_accident = lengths[~long].sum() / max(len(x) - lengths[long].sum(), 1)
    # Neighbouring bends share samples, so only every other one is a new chance.
    long &= len(x) * by_accident ** (lengths / 2) < _CHANCE
    # The straight parts of a square, triangular or clipped wave leave no gap.
    long &= lengths + 1 > _MIN_CYCLES * np.median(turns[2:] - turns[:-2])
    stretches = []
    for first, stop in runs[long]:
        part = x[first : stop + 2]
        bow = np.abs(part - np.linspace(part[0], part[-1], len(part))).max()
        n_turns = np.ptp(np.searchsorted(turns, [first + 2, stop]))
        # Neither a slow curve nor a faint oscillation is dead.
        if bow <= _MAX_BOW * tolerance[0] and n_turns <= 1:
            stretches.append((first, stop + 1))
    return stretches


@subkernel
def find_knots(
    rises: np.ndarray,
    falls: np.ndarray,
    stretches: np.ndarray | None,
    times: np.ndarray,
    span: np.ndarray,
    row: int,
) -> int:
    """Do as `find_extrema`, with the long gaps in ``stretches[row // 2]`` pinned."""
    count = find_extrema(rises, falls, times, span, row)
    if stretches is not None:
        series_stretches = stretches[row // 2]
        if series_stretches[0, 1] > 0 and count >= MIN_EXTREMA:
            _drop_blank_extrema(series_stretches, times, span, row)
            _pin_gaps(rises, falls, series_stretches, _median_cycle(times, span, row))
            count = find_extrema(rises, falls, times, span, row)
    return count


@subkernel
def _drop_blank_extrema(
    stretches: np.ndarray, times: np.ndarray, span: np.ndarray, row: int
) -> None:
    """Keep the extrema in blank stretches from setting the cycle."""
    for r in range(row, row + 2):
        extrema, stop, j = times[r], N_OUTER, 0
        for i in range(N_OUTER, span[r, 1]):
            t = at(extrema, i)
            while j + 1 < len(stretches) and stretches[j, 3] and stretches[j, 1] < t:
                j += 1
            if not (stretches[j, 3] and stretches[j, 0] <= t <= stretches[j, 1]):
                put(extrema, stop, t)
                stop += 1
        span[r, 1] = stop


@subkernel
def _pin_gaps(
    rises: np.ndarray, falls: np.ndarray, stretches: np.ndarray, cycle: int
) -> None:
    """Pin wherever a stretch is blank, or has no turn, for more than a cycle."""
    for i in range(len(stretches)):
        start, end = stretches[i, 0], stretches[i, 1]
        heading = 0
        for t in range(start, end + 1):
            slope = _slope(rises, falls, t)
            if t == end or (slope * heading < 0 and not stretches[i, 3]):
                if t - start > cycle:
                    _zigzag(rises, falls, start, t, cycle)
                start = t
            heading = slope or heading
        start, n_turns = stretches[i, 0], 0
        for t in range(max(start, 1), end + 1):
            n_turns += _slope(rises, falls, t - 1) * _slope(rises, falls, t) < 0
        stretches[i, 2] = n_turns * (end - start > cycle)


@subkernel
def _slope(rises: np.ndarray, falls: np.ndarray, t: int) -> int:
    return int(is_set(rises, t)) - int(is_set(falls, t))


@subkernel
def _median_cycle(times: np.ndarray, span: np.ndarray, row: int) -> int:
    """Return the median time from an extremum to the next of its kind, by bisection.

    Without two of a kind, it is longer than the series.
    """
    n_cycles = max(span[row, 1] + span[row + 1, 1] - 2 * (N_OUTER + 1), 1)
    low, high = 2, 2 * times.shape[1]
    while low < high:
        middle, n_within = min(2 * low, (low + high) // 2), 0
        for r in range(row, row + 2):
            extrema = times[r]
            for i in range(N_OUTER + 1, span[r, 1]):
                n_within += at(extrema, i) - at(extrema, i - 1) <= middle
        low, high = (low, middle) if 2 * n_within >= n_cycles else (middle + 1, high)
    return low


@subkernel
def _zigzag(
    rises: np.ndarray, falls: np.ndarray, start: int, end: int, cycle: int
) -> None:
    """Go up and down from sample ``start`` to ``end``, with a turn at both."""
    down = start > 0 and is_set(rises, start - 1)
    # Twice as dense as the extrema, so that ringing from the corners dies quickly.
    n_legs = min(4 * (end - start) // cycle, end - start)
    n_legs -= (n_legs % 2 == 1) != (down == is_set(rises, end))
    for t in range(start, end):
        falling = down != ((t - start) * n_legs // (end - start) % 2 == 1)
        word, bit = t >> 6, np.uint64(1) << np.uint64(t & 63)
        rises[word] = rises[word] & ~bit if falling else rises[word] | bit
        falls[word] = falls[word] | bit if falling else falls[word] & ~bit
