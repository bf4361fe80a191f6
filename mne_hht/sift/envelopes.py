"""The envelopes of one multivariate sift, for packed series: their mean and their gap.

A sum of cubic splines is a piecewise cubic whose third derivative jumps at the knots.
The jumps of all envelopes are added up and integrated once, so an envelope costs its
knots and not its samples. Tiles of time keep the work in the cache at any length, and
are independent of each other.
"""

import math
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .._utils.parallel import Team
from .extrema import MIN_EXTREMA
from .knots import RESTART, Knots
from .lanes import WIDTH, aligned_zeros, at, fill, load, put, ramp, store, total

# Samples whose amplitude is measured at once, which sizes the scratch arrays.
LONGEST_SPAN = 1024
# A tile's length in restarts, and its bound in samples. Long tiles repeat fewer halos,
# and short ones stay in the cache.
_RESTARTS_A_TILE = 16
_LONGEST_TILE = 8192
# A knot's effect on a spline falls about 3.7-fold with each knot: 24 give 2e-14.
_HALO = 24
_GAP_HALO = 16  # 1e-9 is enough for a stop rule
# Where knots lie so many samples apart, it is cheaper to square cubics than samples.
_PIECE = 4


class _Scratch(NamedTuple):
    jumps: np.ndarray  # (longest tile, WIDTH)
    restarts: np.ndarray  # four coefficients of the summed cubic at each restart
    curvature: np.ndarray  # y'' / 6 at the knots of one envelope
    squares: np.ndarray  # of samples or of cubics, summed over the blocks of series
    sums: np.ndarray  # those summed over the lanes
    cuts: np.ndarray  # the starts of the pieces in which a gap is one cubic


class Envelopes:
    """Evaluates the envelopes through some knots, on any number of threads."""

    def __init__(self, knots: Knots, n_times: int, team: Team) -> None:
        self._knots, self._team = knots, team
        self._local = threading.local()
        self._longest = min(n_times, _LONGEST_TILE)
        self._stride = RESTART

    def subtract_mean(
        self, x: np.ndarray, out: np.ndarray, squares: np.ndarray
    ) -> None:
        """Write ``x`` minus the mean envelope to ``out``.

        ``squares``, unless it is empty, receives each block's squared norm of the mean.
        """
        # Sparse knots allow rare restarts, and need long tiles to pay for their halos.
        slack = max(self._knots.roughness.max(), 1e-9) ** (-1 / 3)
        self._stride = min(RESTART << max(int(math.log2(slack)), 0), _LONGEST_TILE)
        tile = min(self._stride * _RESTARTS_A_TILE, self._longest)
        n_tiles = -(-x.shape[1] // tile)
        cost = 4 * (int(self._knots.n_extrema.sum()) + 2 * x.shape[1]) // n_tiles
        arguments = _subtract_mean, x, tile, out, squares
        self._team.run(self._call, n_tiles * len(x), cost, *arguments)

    def measure(self, x: np.ndarray, spans: np.ndarray, out: np.ndarray) -> None:
        """Write the mean over directions of half the norm of upper minus lower.

        This amplitude costs every direction at every sample, so it is found only in
        ``spans``. Each starts at a multiple of `RESTART` and is within `LONGEST_SPAN`.
        """
        cost = len(x) * len(self._knots.n_extrema) * LONGEST_SPAN
        self._team.run(self._call, len(spans), cost, _measure, x, spans, out)

    def _call(self, function: Callable[..., None], *args: Any) -> None:
        if not hasattr(self._local, "scratch"):
            self._local.scratch = _Scratch(
                jumps=aligned_zeros(self._longest, WIDTH),
                restarts=aligned_zeros(4 * _RESTARTS_A_TILE, WIDTH),
                curvature=aligned_zeros(self._longest // 2 + 2 * _HALO + 8, WIDTH),
                squares=aligned_zeros(
                    max(7 * LONGEST_SPAN // _PIECE, LONGEST_SPAN), WIDTH
                ),
                sums=aligned_zeros(LONGEST_SPAN + WIDTH),
                cuts=np.empty(LONGEST_SPAN // _PIECE + 1, np.int64),
            )
        function(self._knots, self._stride, self._local.scratch, *args)


@kernel
def _subtract_mean(
    knots: Knots,
    stride: int,
    scratch: _Scratch,
    x: np.ndarray,
    tile: int,
    out: np.ndarray,
    squares: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Sift items ``first`` to ``stop``, each of which is one tile of one block."""
    weight, rows = 1 / _count_envelopes(knots), (np.int64(0), len(knots.times))
    for item in range(first, stop):
        block, start = item % len(x), item // len(x) * tile
        end, series, sifted = min(start + tile, x.shape[1]), x[block], out[block]
        if stride < tile < len(series):  # many knots, and data beyond the cache
            _fetch(series, start - tile // 4, end + tile // 4, scratch)
        _add_envelopes(series, knots, rows, 1.0, start, end, stride, scratch)
        for r, restart in enumerate(range(start, end, stride)):
            state = _to_differences(_restart(scratch, r, stride))
            for t in range(restart, min(restart + stride, end)):
                value, state = _advance(state, _take(scratch.jumps, t - start))
                mean = value * weight
                store(sifted, t, load(series, t) - mean)
                if len(squares):
                    put(squares[np.uint64(block)], t, total(mean * mean))


@kernel
def _measure(
    knots: Knots,
    stride: int,
    scratch: _Scratch,
    x: np.ndarray,
    spans: np.ndarray,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    weight = 1 / _count_envelopes(knots)
    for i in range(first, stop):
        start, end = spans[i, 0], spans[i, 1]
        for t in range(start, end):
            put(out, t, 0.0)
        for k in range(len(knots.n_extrema)):
            if knots.n_extrema[k] < MIN_EXTREMA:
                continue
            n_pieces = _cut_pieces(knots, 2 * k, start, end, stride, scratch.cuts)
            rows = (2 * k, 2 * k + 2)
            for block in range(len(x)):
                _add_envelopes(x[block], knots, rows, -1.0, start, end, stride, scratch)
                if n_pieces:
                    _square_pieces(scratch, n_pieces, stride)
                else:
                    _square_samples(scratch, end - start, stride)
            if n_pieces:
                _draw_squares(scratch, n_pieces)
            for t in range(0 if n_pieces else end - start):
                put(scratch.sums, t, total(_take(scratch.squares, t)))
            for t in range(end - start):
                gap = np.sqrt(abs(at(scratch.sums, t)))
                put(out, start + t, at(out, start + t) + gap * weight)


@subkernel
def _fetch(series: np.ndarray, start: int, end: int, scratch: _Scratch) -> None:
    """Bring samples into the cache in order; the knots would wait for each in turn."""
    unused = fill(0)
    for t in range(max(start, 0), min(end, len(series))):
        unused = unused + load(series, t)
    store(scratch.curvature, 0, unused)


@subkernel
def _cut_pieces(
    knots: Knots, row: int, start: int, end: int, stride: int, cuts: np.ndarray
) -> int:
    """Cut a span at each restart and each knot of two rows; 0 if pieces are too short."""
    upper, lower = knots.times[row], knots.times[row + 1]
    mark, last_mark = start // RESTART, (end + RESTART - 1) // RESTART
    i, j = knots.marks[row, mark] + 1, knots.marks[row + 1, mark] + 1
    n_knots = knots.marks[row, last_mark] + knots.marks[row + 1, last_mark] + 4 - i - j
    if _PIECE * (n_knots + last_mark - mark) > end - start:
        return 0
    n_pieces, t = 0, start
    while t < end:
        put(cuts, n_pieces, t - start)
        n_pieces += 1
        above = at(upper, i) if i < knots.span[row, 1] else end
        below = at(lower, j) if j < knots.span[row + 1, 1] else end
        t = min(above, below, start + ((t - start) | (stride - 1)) + 1, end)
        i, j = i + (above == t), j + (below == t)
    put(cuts, n_pieces, end - start)
    return n_pieces


@subkernel
def _square_samples(scratch: _Scratch, n_times: int, stride: int) -> None:
    for r, restart in enumerate(range(0, n_times, stride)):
        state = _to_differences(_restart(scratch, r, stride))
        for t in range(restart, min(restart + stride, n_times)):
            gap, state = _advance(state, _take(scratch.jumps, t))
            _add(scratch.squares, t, gap * gap)


@subkernel
def _square_pieces(scratch: _Scratch, n_pieces: int, stride: int) -> None:
    """Add the seven coefficients of each piece's squared cubic, the odd ones halved."""
    a, b, c, d, squares = fill(0), fill(0), fill(0), fill(0), scratch.squares
    for piece in range(n_pieces):
        t, row = at(scratch.cuts, piece), 7 * piece
        if t & (stride - 1) == 0:
            a, b, c, d = _restart(scratch, t // stride, stride)
        d = d + _take(scratch.jumps, t)
        _add(squares, row, a * a)
        _add(squares, row + 1, a * b)
        _add(squares, row + 2, b * b + (a + a) * c)
        _add(squares, row + 3, a * d + b * c)
        _add(squares, row + 4, c * c + (b + b) * d)
        _add(squares, row + 5, c * d)
        _add(squares, row + 6, d * d)
        u = fill(at(scratch.cuts, piece + 1) - t)
        a, moved = ((d * u + c) * u + b) * u + a, d * (3 * u) + c
        b, c = (c + moved) * u + b, moved


@subkernel
def _draw_squares(scratch: _Scratch, n_pieces: int) -> None:
    """Evaluate the pieces' polynomials, now with time in the lanes."""
    squares = scratch.squares
    for piece in range(n_pieces):
        start, row = at(scratch.cuts, piece), 7 * piece
        p0, p1 = total(_take(squares, row)), 2 * total(_take(squares, row + 1))
        p2, p3 = total(_take(squares, row + 2)), 2 * total(_take(squares, row + 3))
        p4, p5 = total(_take(squares, row + 4)), 2 * total(_take(squares, row + 5))
        p6 = total(_take(squares, row + 6))
        # The last store may run past the piece; the next one's mends that.
        for t in range(start, at(scratch.cuts, piece + 1), WIDTH):
            u = ramp() + (t - start)
            high = ((u * p6 + p5) * u + p4) * u + p3
            store(scratch.sums, t, ((high * u + p2) * u + p1) * u + p0)


@subkernel
def _count_envelopes(knots: Knots) -> int:
    n_envelopes = 0
    for count in knots.n_extrema:
        n_envelopes += 2 * (count >= MIN_EXTREMA)
    return n_envelopes


@subkernel
def _add_envelopes(
    x: np.ndarray,
    knots: Knots,
    rows: tuple[int, int],
    lower_sign: float,
    start: int,
    end: int,
    stride: int,
    scratch: _Scratch,
) -> None:
    """Solve h0 c0 + 2 (h0 + h1) c1 + h1 c2 = slope1 - slope0 for c = y'' / 6.

    This is the Thomas algorithm, with the pivots that `place_knots` has found. For a
    range of ``rows``, the jumps of y''' / 6 are added to their samples, and the exact
    cubic to each restart. A ``lower_sign`` of -1 gives their gap.
    """
    curvature, jumps, restarts = scratch.curvature, scratch.jumps, scratch.restarts
    first_mark, last_mark = start // RESTART, (end + RESTART - 1) // RESTART
    halo = _GAP_HALO if lower_sign < 0 else _HALO
    for row in range(rows[0], rows[1]):
        if at(knots.n_extrema, row >> 1) < MIN_EXTREMA:
            continue
        # An unsigned index spares numba's test for a negative one.
        index, sign = np.uint64(row), lower_sign if row & 1 else 1.0
        times, sources = knots.times[index], knots.sources[index]
        inverse_widths, pivots = knots.inverse_widths[index], knots.pivots[index]
        ratios, marks = knots.ratios[index], knots.marks[index]
        inner, outer = at(marks, first_mark), at(marks, last_mark)
        while at(times, outer) >= end:
            outer -= 1
        low = max(inner - halo, knots.span[index, 0])
        high = min(outer + 1 + halo, knots.span[index, 1] - 1)

        value = load(x, at(sources, low + 1))
        slope = (value - load(x, at(sources, low))) * at(inverse_widths, low)
        c = fill(0)
        store(curvature, 0, c)
        for i in range(low + 1, high):
            previous, value = value, load(x, at(sources, i + 1))
            before, slope = slope, (value - previous) * at(inverse_widths, i)
            c = c * at(ratios, i - 1) + (slope - before)
            store(curvature, i - low, c * at(pivots, i))

        c = after = fill(0)
        for i in range(high - 1, outer - 1, -1):
            after, c = c, c * at(ratios, i) + load(curvature, i - low)
        store(curvature, outer + 1 - low, after)
        store(curvature, outer - low, c)
        cube = (after - c) * at(inverse_widths, outer)
        for i in range(outer - 1, inner - 1, -1):
            after, c = c, c * at(ratios, i) + load(curvature, i - low)
            store(curvature, i - low, c)
            cube_after, cube = cube, (after - c) * at(inverse_widths, i)
            _add(jumps, at(times, i + 1) - start, (cube_after - cube) * sign)

        for r, restart in enumerate(range(start, end, stride)):
            i = at(marks, restart // RESTART)
            inverse, u = at(inverse_widths, i), fill(restart - at(times, i))
            c, after = load(curvature, i - low), load(curvature, i + 1 - low)
            value = load(x, at(sources, i))
            slope = (load(x, at(sources, i + 1)) - value) * inverse
            linear = slope - (2 * c + after) * (at(times, i + 1) - at(times, i))
            cube = (after - c) * inverse
            half_second = 3 * (c + cube * u)
            level = ((cube * u + 3 * c) * u + linear) * u + value
            _add(restarts, 4 * r, level * sign)
            _add(restarts, 4 * r + 1, (linear + (3 * c + half_second) * u) * sign)
            _add(restarts, 4 * r + 2, half_second * sign)
            _add(restarts, 4 * r + 3, cube * sign)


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
def _restart(scratch: _Scratch, r: int, stride: int) -> tuple:
    """Take the summed cubic at restart ``r``, which includes the jump there."""
    store(scratch.jumps, r * stride, fill(0))
    return (
        _take(scratch.restarts, 4 * r),
        _take(scratch.restarts, 4 * r + 1),
        _take(scratch.restarts, 4 * r + 2),
        _take(scratch.restarts, 4 * r + 3),
    )


@subkernel
def _to_differences(cubic: tuple) -> tuple:
    """Return y - s, its last step, s, and the slope of s, where s is y'' / 6.

    With knots on samples, the second difference of y - s is exactly 6 s.
    """
    level, linear, square, cube = cubic
    bend = square * (1 / 3)
    return level - bend, linear - square, bend, cube


@subkernel
def _advance(differences: tuple, jump: Any) -> tuple:
    """Return a spline's value, and its forward differences a sample on, past a jump."""
    base, step, bend, cube = differences
    step, cube = step + 6 * bend, cube + jump
    return base + bend, (base + step, step, bend + cube, cube)
