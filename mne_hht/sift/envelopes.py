"""The mean of all envelopes of one multivariate sift, for packed series.

A sum of cubic splines is a piecewise cubic whose third derivative jumps at the knots.
The jumps of all envelopes are added up and integrated once, so an envelope costs its
knots and not its samples. Tiles of time keep the work in the cache at any length, and
are independent of each other.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from .._jit import kernel, subkernel
from .extrema import MIN_EXTREMA
from .knots import Knots
from .lanes import WIDTH, aligned_zeros, at, fill, load, put, store, total

# Rounding grows with the cube of the distance integrated; at 128 it is near 1e-11.
_RESTART = 128
# A knot's effect on a spline falls about 3.7-fold with each knot: 24 give 2e-14.
_HALO = 24


class _Scratch(NamedTuple):
    jumps: np.ndarray  # (tile, WIDTH)
    restarts: np.ndarray  # four coefficients of the summed cubic at each restart
    gap_jumps: np.ndarray  # the same two for one direction's upper minus lower
    gap_start: np.ndarray
    curvature: np.ndarray  # y'' / 6 at the knots of one envelope
    squares: np.ndarray  # (n_directions, tile): |upper - lower|^2
    # Of each envelope: the knot before each restart, then the first and last to solve.
    marks: np.ndarray


class MeanEnvelope:
    """Subtracts the mean envelope, tile by tile, on any number of threads."""

    def __init__(self, knots: Knots, tile: int) -> None:
        self._knots, self._tile = knots, tile
        self._local = threading.local()

    def __call__(
        self, x: np.ndarray, out: np.ndarray, norms: np.ndarray, first: int, stop: int
    ) -> None:
        """Write ``x`` minus the mean envelope to ``out``, in tiles first to stop.

        ``norms`` has n_times columns and up to two rows. The first receives the norm
        of the mean over the series, the second the amplitude: the mean over directions
        of half the norm of upper minus lower, which costs every sample.
        """
        if not hasattr(self._local, "scratch"):
            tile, n_rows = self._tile, len(self._knots.times)
            self._local.scratch = _Scratch(
                aligned_zeros(tile, WIDTH),
                aligned_zeros(4 * (tile // _RESTART), WIDTH),
                aligned_zeros(tile, WIDTH),
                aligned_zeros(4, WIDTH),
                aligned_zeros(tile // 2 + 2 * _HALO + 4, WIDTH),
                np.empty((n_rows // 2, tile)),
                np.empty((n_rows, tile // _RESTART + 2), np.int64),
            )
        _subtract_mean(x, self._knots, self._local.scratch, out, norms, first, stop)


@kernel
def _subtract_mean(
    x: np.ndarray,
    knots: Knots,
    scratch: _Scratch,
    out: np.ndarray,
    norms: np.ndarray,
    first: int,
    stop: int,
) -> None:
    tile, n_envelopes = len(scratch.jumps), 0
    for count in knots.n_extrema:
        n_envelopes += 2 * (count >= MIN_EXTREMA)
    for start in range(first * tile, stop * tile, tile):
        end = min(start + tile, x.shape[1])
        _mark_knots(knots, start, end, scratch.marks)
        _clear(norms, start, end)
        if len(norms) > 1:
            _clear(scratch.squares, 0, tile)
        for block in range(len(x)):
            for row in range(len(knots.times)):
                if knots.n_extrema[row // 2] >= MIN_EXTREMA:
                    sign = 1 - 2 * (row % 2) if len(norms) > 1 else 0
                    _add_envelope(x[block], knots, row, start, end, sign, scratch)
                    if sign < 0:
                        _measure_gap(scratch, end - start, scratch.squares[row // 2])
            _integrate(
                x[block], start, end, scratch, 1 / n_envelopes, out[block], norms
            )
        for t in range(start, end if len(norms) else start):
            put(norms[0], t, np.sqrt(at(norms[0], t)))
        for k in range(len(knots.n_extrema) if len(norms) > 1 else 0):
            amplitude, squares = norms[1], scratch.squares[k]
            for t in range(start, end):
                half_gap = np.sqrt(at(squares, t - start)) * (1 / n_envelopes)
                put(amplitude, t, at(amplitude, t) + half_gap)


@subkernel
def _clear(array: np.ndarray, start: int, end: int) -> None:
    for i in range(len(array)):
        row = array[i]
        for t in range(start, end):
            put(row, t, 0.0)


@subkernel
def _bisect(times: np.ndarray, low: int, last: int, time: int) -> int:
    """Return the last i in [low, last) with ``times[i] <= time``."""
    count = last - low
    while count > 1:
        half = count >> 1
        low += half * (at(times, low + half) <= time)
        count -= half
    return low


@subkernel
def _mark_knots(knots: Knots, start: int, end: int, marks: np.ndarray) -> None:
    for row in range(len(marks)):
        if knots.n_extrema[row // 2] >= MIN_EXTREMA:
            times, first, last = (
                knots.times[row],
                knots.span[row, 0],
                knots.span[row, 1] - 1,
            )
            low = _bisect(times, first, last, start)
            high = min(low + len(marks[row]) * _RESTART, last)
            for r, restart in enumerate(range(start, end, _RESTART)):
                marks[row, r] = _bisect(times, low, high, restart)
            marks[row, -2] = max(low - _HALO, first)
            marks[row, -1] = min(_bisect(times, low, high, end) + 1 + _HALO, last)


@subkernel
def _add_envelope(
    x: np.ndarray,
    knots: Knots,
    row: int,
    start: int,
    end: int,
    sign: int,
    scratch: _Scratch,
) -> None:
    """Solve h0 c0 + 2 (h0 + h1) c1 + h1 c2 = slope1 - slope0 for c = y'' / 6.

    The jumps of y''' / 6 go to their samples, and the exact cubic to each restart.
    With a ``sign``, they also go to the gap.
    """
    times, sources = knots.times[row], knots.sources[row]
    inverse_widths, pivots = knots.inverse_widths[row], knots.pivots[row]
    curvature, marks = scratch.curvature, scratch.marks[row]
    low, high = marks[-2], marks[-1]

    value = load(x, at(sources, low + 1))
    slope = (value - load(x, at(sources, low))) * at(inverse_widths, low)
    c = fill(0)
    store(curvature, 0, c)
    for i in range(low + 1, high):
        previous, value = value, load(x, at(sources, i + 1))
        before, slope = slope, (value - previous) * at(inverse_widths, i)
        pivot = at(pivots, i)
        c = (slope - before) * pivot - c * ((at(times, i) - at(times, i - 1)) * pivot)
        store(curvature, i - low, c)

    c, cube = fill(0), fill(0)
    store(curvature, high - low, c)
    for i in range(high - 1, marks[0] - 1, -1):
        time = at(times, i + 1)
        ratio = (time - at(times, i)) * at(pivots, i)
        after, c = c, load(curvature, i - low) - c * ratio
        store(curvature, i - low, c)
        cube_after, cube = cube, (after - c) * at(inverse_widths, i)
        if time < end:
            _add(scratch.jumps, time - start, cube_after - cube)
            if sign:
                _add(scratch.gap_jumps, time - start, (cube_after - cube) * sign)

    for r, restart in enumerate(range(start, end, _RESTART)):
        i = at(marks, r)
        inverse, u = at(inverse_widths, i), restart - at(times, i)
        c, after = load(curvature, i - low), load(curvature, i + 1 - low)
        value = load(x, at(sources, i))
        slope = (load(x, at(sources, i + 1)) - value) * inverse
        linear = slope - (2 * c + after) * (at(times, i + 1) - at(times, i))
        cube = (after - c) * inverse
        half_second = 3 * (c + cube * u)
        level = ((cube * u + 3 * c) * u + linear) * u + value
        cubic = level, linear + (3 * c + half_second) * u, half_second, cube
        for term in range(4):
            _add(scratch.restarts, 4 * r + term, cubic[term])
            if sign and r == 0:
                _add(scratch.gap_start, term, cubic[term] * sign)


@subkernel
def _add(array: np.ndarray, row: int, value: Any) -> None:
    store(array, row, load(array, row) + value)


@subkernel
def _take(array: np.ndarray, row: int) -> Any:
    """Return a row of sums, and clear it for the next use."""
    value = load(array, row)
    store(array, row, fill(0))
    return value


@subkernel
def _take_cubic(array: np.ndarray, row: int) -> tuple:
    return (
        _take(array, row),
        _take(array, row + 1),
        _take(array, row + 2),
        _take(array, row + 3),
    )


@subkernel
def _advance(cubic: tuple, jump: Any) -> tuple:
    """Move a cubic's origin on by a sample, past a jump of its last coefficient."""
    level, first, half_second, cube = cubic
    cube = cube + jump
    next_half_second = half_second + 3 * cube
    next_first = first + (half_second + next_half_second)
    return level + (first + half_second + cube), next_first, next_half_second, cube


@subkernel
def _measure_gap(scratch: _Scratch, n_times: int, squares: np.ndarray) -> None:
    """Integrate upper minus lower. A stop rule can do without restarts."""
    cubic = _take_cubic(scratch.gap_start, 0)
    for t in range(n_times):
        put(squares, t, at(squares, t) + total(cubic[0] * cubic[0]))
        cubic = _advance(cubic, _take(scratch.gap_jumps, t))


@subkernel
def _integrate(
    x: np.ndarray,
    start: int,
    end: int,
    scratch: _Scratch,
    weight: float,
    out: np.ndarray,
    norms: np.ndarray,
) -> None:
    """Step the summed cubic through the tile, and subtract it with ``weight``."""
    for r, restart in enumerate(range(start, end, _RESTART)):
        cubic = _take_cubic(scratch.restarts, 4 * r)
        store(scratch.jumps, restart - start, fill(0))  # the restart has this one
        for t in range(restart, min(restart + _RESTART, end)):
            mean = cubic[0] * weight
            store(out, t, load(x, t) - mean)
            if len(norms):
                put(norms[0], t, at(norms[0], t) + total(mean * mean))
            cubic = _advance(cubic, _take(scratch.jumps, t - start))
