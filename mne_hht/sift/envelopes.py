"""The kernels of one multivariate sift.

Series are packed as ``(n_blocks, n_times, WIDTH)``: a block's series share the lanes,
and with them every knot and every factor of the spline systems.
"""

from typing import NamedTuple

import numpy as np

from .._jit import kernel, subkernel
from .extrema import (
    MIN_EXTREMA,
    TIE,
    find_extrema,
    max_knots,
    mirror_ends,
    second_extremum,
    source,
)
from .lanes import WIDTH, aligned_zeros, bits_above, fill, load, store, total

# Rounding grows with the cube of the distance integrated; at 128 it is near 1e-11.
RESTART = 128
# A knot's effect on a spline falls about 3.7-fold with each knot: 24 give 2e-14.
_HALO = 24


class Step(NamedTuple):
    """All that fixes one sift, in 2 bits a sample for each direction."""

    rises: np.ndarray  # (n_directions, n_words)
    falls: np.ndarray
    overshoots: np.ndarray  # (n_directions, 2), see mirror_ends


class Knots(NamedTuple):
    """The knots of a sift. Rows 2k and 2k + 1 belong to direction k."""

    times: np.ndarray  # (2 * n_directions, max_knots)
    pivots: np.ndarray  # inverse pivots of each row's tridiagonal system
    span: np.ndarray  # (2 * n_directions, 2)
    axes: np.ndarray  # (n_directions, 2)
    n_extrema: np.ndarray  # (n_directions,)


def empty_knots(n_directions: int, n_times: int) -> Knots:
    """Allocate room for the knots of any sift."""
    shape = (2 * n_directions, max_knots(n_times))
    return Knots(
        np.empty(shape, np.int32),
        np.empty(shape),
        np.empty((2 * n_directions, 2), np.int64),
        np.empty((n_directions, 2), np.int64),
        np.empty(n_directions, np.int64),
    )


def pack(series: np.ndarray) -> np.ndarray:
    """Put ``(n_series, n_times)`` into blocks, with zeros in the spare lanes."""
    packed = aligned_zeros(-(-len(series) // WIDTH), series.shape[1], WIDTH)
    _transpose(np.ascontiguousarray(series), packed, True)
    return packed


def unpack(packed: np.ndarray, n_series: int) -> np.ndarray:
    """Undo `pack`."""
    series = np.empty((n_series, packed.shape[1]))
    _transpose(series, packed, False)
    return series


@kernel
def _transpose(series: np.ndarray, packed: np.ndarray, inward: bool) -> None:
    n_series, n_times = series.shape
    for start in range(0, n_times, 64):
        for s in range(n_series):
            block, lane = divmod(s, WIDTH)
            for t in range(start, min(start + 64, n_times)):
                if inward:
                    packed[block, t, lane] = series[s, t]
                else:
                    series[s, t] = packed[block, t, lane]


def find_slopes(
    x: np.ndarray, directions: np.ndarray, step: Step, first: int, stop: int
) -> None:
    """Set words ``first`` to ``stop`` of each projection's rises and falls."""
    changes = aligned_zeros(64 * directions.shape[1])  # a word's worth of each series
    used = np.empty((len(directions), 2), np.int64)
    _find_slopes(x, directions, step, changes, used, first, stop)


@kernel
def _find_slopes(
    x: np.ndarray,
    directions: np.ndarray,
    step: Step,
    changes: np.ndarray,
    used: np.ndarray,
    first: int,
    stop: int,
) -> None:
    n_directions, n_series = directions.shape
    # Leading and trailing zeros are skipped, so an identity costs one term a row.
    for k in range(n_directions):
        low, high = 0, n_series
        while low < high and directions[k, low] == 0:
            low += 1
        while low < high and directions[k, high - 1] == 0:
            high -= 1
        used[k, 0], used[k, 1] = low, high
    for word in range(first, stop):
        n_steps = min(64, x.shape[1] - 1 - 64 * word)
        for s in range(n_series):
            block, lane = divmod(s, WIDTH)
            for i in range(n_steps):
                t = 64 * word + i
                changes[64 * s + i] = x[block, t + 1, lane] - x[block, t, lane]
            for i in range(n_steps, 64):
                changes[64 * s + i] = 0
        for k in range(n_directions):
            a, b, c, d = fill(0), fill(0), fill(0), fill(0)
            for s in range(used[k, 0], used[k, 1]):
                weight = fill(directions[k, s])
                a = a + weight * load(changes, 64 * s)
                b = b + weight * load(changes, 64 * s + 16)
                c = c + weight * load(changes, 64 * s + 32)
                d = d + weight * load(changes, 64 * s + 48)
            up = down = np.uint64(0)
            for part in (d, c, b, a):
                up = up << np.uint64(WIDTH) | bits_above(part, TIE)
                down = down << np.uint64(WIDTH) | bits_above(-TIE, part)
            step.rises[k, word], step.falls[k, word] = up, down


@kernel
def place_knots(
    x: np.ndarray,
    directions: np.ndarray,
    step: Step,
    knots: Knots,
    first: int,
    stop: int,
) -> None:
    """Expand a step into knots and pivots, for directions ``first`` to ``stop``.

    With ``directions``, the step's ``overshoots`` are first measured on ``x``; with an
    empty array, as in a replay, they are read.
    """
    n_times, times, span = x.shape[1], knots.times, knots.span
    for k in range(first, stop):
        row = 2 * k
        knots.n_extrema[k] = find_extrema(
            step.rises[k], step.falls[k], times, span, row
        )
        if knots.n_extrema[k] < MIN_EXTREMA:
            continue
        for side in range(2 if len(directions) else 0):
            r, t = second_extremum(times, span, row, side)
            excess = 0.0
            for s in range(directions.shape[1]):
                block, lane = divmod(s, WIDTH)
                change = x[block, side * (n_times - 1), lane] - x[block, t, lane]
                excess += directions[k, s] * change
            step.overshoots[k, side] = (excess if r == row else -excess) >= -TIE
        overshoots = (step.overshoots[k, 0], step.overshoots[k, 1])
        knots.axes[k, 0], knots.axes[k, 1] = mirror_ends(
            times, span, row, n_times, overshoots
        )
        for r in (row, row + 1):
            _factorise(times[r], span[r, 0], span[r, 1], knots.pivots[r])


@subkernel
def _factorise(times: np.ndarray, first: int, stop: int, pivots: np.ndarray) -> None:
    """Find the pivots of h0 c0 + 2 (h0 + h1) c1 + h1 c2 as ratios of determinants.

    The determinants' recurrence has no division, so the divisions overlap.
    """
    older, old = 0.0, 1.0
    for i in range(first + 1, stop - 1):
        before = float(times[i] - times[i - 1])
        new = 2.0 * (times[i + 1] - times[i - 1]) * old - before * before * older
        pivots[i] = old / new
        older, old = old, new
        if new > 1e200:
            older, old = pivots[i], 1.0


def subtract_mean(
    x: np.ndarray,
    knots: Knots,
    tile: int,
    out: np.ndarray,
    norms: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Write x minus the mean of all envelopes, in tiles ``first`` to ``stop``.

    A sum of cubic splines is a piecewise cubic whose third derivative jumps at the
    knots. The jumps of all envelopes are added up and integrated once, so an envelope
    costs its knots and not its samples. Tiles of time keep that in the cache.

    Unless it is empty, ``norms`` (2, n_times) receives the norm of the mean over the
    series, and the mean over directions of half the norm of upper minus lower.
    """
    n_measured = tile if norms.size else 0
    scratch = _Scratch(
        jumps=aligned_zeros(tile, WIDTH),
        restarts=aligned_zeros(4 * (tile // RESTART), WIDTH),
        curvature=aligned_zeros(tile // 2 + 2 * _HALO + 4, WIDTH),
        inverse_widths=np.empty(tile // 2 + 2 * _HALO + 4),
        gap=aligned_zeros(n_measured, WIDTH),
        squares=np.empty((len(knots.n_extrema), n_measured)),
        ranges=np.empty((len(knots.times), 2), np.int64),
    )
    _subtract_mean(x, knots, scratch, out, norms, first, stop)


class _Scratch(NamedTuple):
    jumps: np.ndarray
    restarts: np.ndarray
    curvature: np.ndarray
    inverse_widths: np.ndarray
    gap: np.ndarray
    squares: np.ndarray
    ranges: np.ndarray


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
    jumps, restarts, curvature, inverse_widths, gap, squares, ranges = scratch
    n_directions, tile = len(knots.n_extrema), len(jumps)
    n_used = 0
    for k in range(n_directions):
        n_used += knots.n_extrema[k] >= MIN_EXTREMA
    for start in range(first * tile, stop * tile, tile):
        end = min(start + tile, x.shape[1])
        _find_ranges(knots, start, end, ranges)
        _clear(squares)
        for t in range(start, end if norms.size else start):
            norms[0, t] = norms[1, t] = 0
        for block in range(len(x)):
            _clear(jumps)
            _clear(restarts)
            for row in range(2 * n_directions):
                if knots.n_extrema[row // 2] >= MIN_EXTREMA:
                    low, high = ranges[row, 0], ranges[row, 1]
                    _eliminate(
                        x[block], knots, row, low, high, curvature, inverse_widths
                    )
                    _substitute(
                        knots,
                        row,
                        low,
                        high,
                        start,
                        end,
                        curvature,
                        inverse_widths,
                        jumps,
                    )
                    _evaluate(
                        x[block], knots, row, low, start, end, curvature,
                        inverse_widths, restarts, gap, squares[row // 2],
                    )  # fmt: skip
            _integrate(
                x[block], start, end, jumps, restarts, 0.5 / n_used, out[block], norms
            )
        if norms.size:
            mean, amplitude = norms[0, start:end], norms[1, start:end]
            for t in range(end - start):
                mean[t] = np.sqrt(mean[t])
            for k in range(n_directions):
                for t in range(end - start):
                    amplitude[t] += np.sqrt(squares[k, t]) * (0.5 / n_used)


@subkernel
def _clear(array: np.ndarray) -> None:
    for i in range(array.shape[0]):
        for j in range(array.shape[1]):
            array[i, j] = 0


@subkernel
def _bisect(times: np.ndarray, low: int, high: int, time: int) -> int:
    """Return the last i in [low, high) with ``times[i] <= time``."""
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if times[middle] <= time else (low, middle)
    return low


@subkernel
def _find_ranges(knots: Knots, start: int, end: int, ranges: np.ndarray) -> None:
    """Find each envelope's first and last knot with any effect on a tile."""
    for row in range(len(ranges)):
        if knots.n_extrema[row // 2] >= MIN_EXTREMA:
            times, low, high = knots.times[row], knots.span[row, 0], knots.span[row, 1]
            ranges[row, 0] = max(_bisect(times, low, high, start) - _HALO, low)
            ranges[row, 1] = min(_bisect(times, low, high, end) + 1 + _HALO, high - 1)


@subkernel
def _eliminate(
    x: np.ndarray,
    knots: Knots,
    row: int,
    low: int,
    high: int,
    curvature: np.ndarray,
    inverse_widths: np.ndarray,
) -> None:
    """Run the forward sweep of h0 c0 + 2 (h0 + h1) c1 + h1 c2 = slope1 - slope0."""
    times, pivots = knots.times[row], knots.pivots[row]
    left, right = knots.axes[row // 2, 0], knots.axes[row // 2, 1]
    value = load(x, source(times[low], left, right))
    slope, c, width = fill(0), fill(0), 0.0
    for i in range(low, high):
        pivot = pivots[i] if i > low else 0.0
        carried = c * (width * pivot)
        width = float(times[i + 1] - times[i])
        inverse_widths[i - low] = inverse = 1 / width
        previous, value = value, load(x, source(times[i + 1], left, right))
        before, slope = slope, (value - previous) * inverse
        c = (slope - before) * pivot - carried
        store(curvature, i - low, c)


@subkernel
def _substitute(
    knots: Knots,
    row: int,
    low: int,
    high: int,
    start: int,
    end: int,
    curvature: np.ndarray,
    inverse_widths: np.ndarray,
    jumps: np.ndarray,
) -> None:
    """Finish c = y'' / 6, and add the jumps of y''' / 6 at the tile's knots."""
    times, pivots = knots.times[row], knots.pivots[row]
    c, cube = fill(0), fill(0)
    store(curvature, high - low, c)
    for i in range(high - 1, low - 1, -1):
        time = times[i + 1]
        if time <= start:
            break
        ratio = (time - times[i]) * pivots[i] if i > low else 0.0
        after, c = c, load(curvature, i - low) - c * ratio
        store(curvature, i - low, c)
        cube_after, cube = cube, (after - c) * inverse_widths[i - low]
        if time < end:
            store(jumps, time - start, load(jumps, time - start) + (cube_after - cube))


@subkernel
def _evaluate(
    x: np.ndarray,
    knots: Knots,
    row: int,
    low: int,
    start: int,
    end: int,
    curvature: np.ndarray,
    inverse_widths: np.ndarray,
    restarts: np.ndarray,
    gap: np.ndarray,
    squares: np.ndarray,
) -> None:
    """Add the envelope's exact cubic at each restart, and measure the gap if asked.

    An upper envelope is kept in ``gap``; the lower one that follows adds the squared
    distance between them to ``squares``.
    """
    times, last = knots.times[row], knots.span[row, 1] - 1
    left, right = knots.axes[row // 2, 0], knots.axes[row // 2, 1]
    i, t, restart = low, start, start
    while t < end:
        while i + 1 < last and times[i + 1] <= t:
            i += 1
        inverse = inverse_widths[i - low]
        c, after = load(curvature, i - low), load(curvature, i + 1 - low)
        value = load(x, source(times[i], left, right))
        slope = (load(x, source(times[i + 1], left, right)) - value) * inverse
        linear = slope - (2 * c + after) * (times[i + 1] - times[i])
        square, cube = 3 * c, (after - c) * inverse
        until = min(times[i + 1], end) if i + 1 < last else end
        while restart < until:
            u, r = restart - times[i], 4 * ((restart - start) // RESTART)
            half_second = square + cube * (3 * u)
            first = linear + (square + half_second) * u
            level = ((cube * u + square) * u + linear) * u + value
            for term in (level, first, half_second, cube):
                store(restarts, r, load(restarts, r) + term)
                r += 1
            restart += RESTART
        if len(gap) == 0:
            t = restart
            continue
        offset = fill(t - times[i])
        for j in range(t - start, until - start):
            level = ((cube * offset + square) * offset + linear) * offset + value
            offset = offset + 1
            if row % 2 == 0:
                store(gap, j, level)
            else:
                distance = load(gap, j) - level
                squares[j] += total(distance * distance)
        t = until


@subkernel
def _integrate(
    x: np.ndarray,
    start: int,
    end: int,
    jumps: np.ndarray,
    restarts: np.ndarray,
    weight: float,
    out: np.ndarray,
    norms: np.ndarray,
) -> None:
    """Step the summed cubic through the tile, and subtract it with ``weight``."""
    for restart in range(start, end, RESTART):
        r = 4 * ((restart - start) // RESTART)
        level, first = load(restarts, r), load(restarts, r + 1)
        half_second, cube = load(restarts, r + 2), load(restarts, r + 3)
        for t in range(restart, min(restart + RESTART, end)):
            if t > restart:
                level = level + (first + half_second + cube)
                first = first + (2 * half_second + 3 * cube)
                half_second = half_second + 3 * cube
                cube = cube + load(jumps, t - start)
            mean = level * weight
            store(out, t, load(x, t) - mean)
            if norms.size:
                norms[0, t] += total(mean * mean)
