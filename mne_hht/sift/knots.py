"""The knots of one multivariate sift: found on projections, kept as bits, expanded.

Series are packed as ``(n_blocks, n_times, WIDTH)``: a block's series share the lanes,
and with them every knot and every factor of the spline systems.
"""

from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .dead_stretches import find_knots
from .extrema import (
    MIN_EXTREMA,
    TIE,
    count_words,
    max_knots,
    mirror_ends,
    second_extremum,
    source,
)
from .lanes import WIDTH, aligned_zeros, at, fill, keep_if_above, load, put, store

# Envelopes are integrated from exact values at least this far apart. Rounding grows with
# the cube of the distance; through the densest knots it is here near 1e-10.
RESTART = 128


class Step(NamedTuple):
    """All that fixes one sift, in 2 bits a sample for each direction."""

    rises: np.ndarray  # (n_directions, n_words)
    falls: np.ndarray
    overshoots: np.ndarray  # (n_directions, 2), see mirror_ends


class Knots(NamedTuple):
    """The knots of a sift. Rows 2k and 2k + 1 belong to direction k."""

    times: np.ndarray  # (2 * n_directions, max_knots)
    sources: np.ndarray  # the sample whose value each knot takes
    inverse_widths: np.ndarray  # of the interval after each knot
    pivots: np.ndarray  # inverse pivots of each row's tridiagonal system
    ratios: np.ndarray  # minus each pivot times the width after it
    span: np.ndarray  # (2 * n_directions, 2)
    n_extrema: np.ndarray  # (n_directions,)
    marks: np.ndarray  # of each row, the knot that starts the interval of each restart
    roughness: np.ndarray  # (n_directions,): how large y''' can be; 1 for knots 2 apart


def empty_step(n_directions: int, n_times: int) -> Step:
    """Allocate a step."""
    rises, falls = np.empty((2, n_directions, count_words(n_times)), np.uint64)
    return Step(rises, falls, np.zeros((n_directions, 2), bool))


def empty_knots(n_directions: int, n_times: int) -> Knots:
    """Allocate space for the knots of any sift."""
    shape = (2 * n_directions, max_knots(n_times))
    return Knots(
        times=np.empty(shape, np.int32),
        sources=np.empty(shape, np.int32),
        inverse_widths=np.empty(shape),
        pivots=np.empty(shape),
        ratios=np.empty(shape),
        span=np.empty((shape[0], 2), np.int64),
        n_extrema=np.empty(n_directions, np.int64),
        marks=np.empty((shape[0], n_times // RESTART + 3), np.int32),
        roughness=np.empty(n_directions),
    )


def pack(series: np.ndarray) -> np.ndarray:
    """Put ``(n_series, n_times)`` into blocks, with zeros in the spare lanes."""
    packed = aligned_zeros(-(-len(series) // WIDTH), series.shape[1], WIDTH)
    _transpose(np.require(series, float, ["C", "W"]), packed, True)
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
            row, block, lane = series[s], packed[s // WIDTH], np.uint64(s % WIDTH)
            for t in range(start, min(start + 64, n_times)):
                if inward:
                    block[np.uint64(t), lane] = at(row, t)
                else:
                    put(row, t, block[np.uint64(t), lane])


class Axes(NamedTuple):
    """Directions, laid out so that a block of them shares the lanes."""

    directions: np.ndarray  # (n_directions, n_series)
    packed: np.ndarray  # (n_blocks, n_series, WIDTH)
    n_plain: int  # so many leading blocks only pick out the same block of series


def lay_out(directions: np.ndarray) -> Axes:
    """Prepare directions for `find_slopes`."""
    plain = np.all(directions == np.eye(*directions.shape), axis=1)
    plain[directions.shape[1] :] = False
    n_plain = -(-len(plain) // WIDTH) if plain.all() else int(plain.argmin()) // WIDTH
    return Axes(np.array(directions, order="C"), pack(directions), n_plain)


def find_slopes(x: np.ndarray, axes: Axes, step: Step, first: int, stop: int) -> None:
    """Set words ``first`` to ``stop`` of each projection's rises and falls."""
    _find_slopes(x, axes, step, np.empty(WIDTH * (32 * len(x) + 34)), first, stop)


@kernel
def _find_slopes(
    x: np.ndarray, axes: Axes, step: Step, spare: np.ndarray, first: int, stop: int
) -> None:
    """Project the changes of 32 samples at a time, with directions in the lanes.

    Each lane sums the powers of two of its rises, which a float holds exactly.
    """
    (n_directions, n_series), last = axes.directions.shape, x.shape[1] - 1
    projected, sums = 32 * WIDTH * len(x), 32 * WIDTH * (len(x) + 1)
    for half in range(2 * first, 2 * stop):
        for block in range(len(x)):
            series = x[block]
            for i in range(32):
                t = min(32 * half + i, last)
                change = load(series, min(t + 1, last)) - load(series, t)
                store(spare, WIDTH * (32 * block + i), change)
        for block in range(len(axes.packed)):
            place = WIDTH * 32 * block
            if block >= axes.n_plain:
                place = projected
                _project(spare, axes.packed[block], n_series, place)
            up, down, bit = fill(0), fill(0), fill(1)
            for i in range(32):
                change = load(spare, place + WIDTH * i)
                up = up + keep_if_above(bit, change, TIE)
                down = down + keep_if_above(bit, -TIE, change)
                bit = bit + bit
            store(spare, sums, up)
            store(spare, sums + WIDTH, down)
            word = np.uint64(half >> 1)
            for lane in range(min(WIDTH, n_directions - WIDTH * block)):
                k = np.uint64(WIDTH * block + lane)
                rises = np.uint64(np.int64(at(spare, sums + lane)))
                falls = np.uint64(np.int64(at(spare, sums + WIDTH + lane)))
                if half & 1:
                    rises = rises << np.uint64(32) | step.rises[k, word]
                    falls = falls << np.uint64(32) | step.falls[k, word]
                step.rises[k, word], step.falls[k, word] = rises, falls


@subkernel
def _project(spare: np.ndarray, weights: np.ndarray, n_series: int, out: int) -> None:
    """Multiply 32 samples' changes by a block of directions, four samples at a time."""
    for i in range(0, 32 * WIDTH, 4 * WIDTH):
        a, b, c, d = fill(0), fill(0), fill(0), fill(0)
        for first in range(0, n_series, WIDTH):
            for s in range(first, min(first + WIDTH, n_series)):
                weight, place = load(weights, s), 31 * first + s + i
                a = a + weight * at(spare, place)
                b = b + weight * at(spare, place + WIDTH)
                c = c + weight * at(spare, place + 2 * WIDTH)
                d = d + weight * at(spare, place + 3 * WIDTH)
        store(spare, out + i, a)
        store(spare, out + i + WIDTH, b)
        store(spare, out + i + 2 * WIDTH, c)
        store(spare, out + i + 3 * WIDTH, d)


@kernel
def place_knots(
    x: np.ndarray,
    directions: np.ndarray,
    stretches: np.ndarray | None,
    step: Step,
    knots: Knots,
    first: int,
    stop: int,
) -> None:
    """Expand a step into knots and factors, for directions ``first`` to ``stop``.

    With ``directions``, the step's ``overshoots`` are first measured on ``x``; with an
    empty array, as in a replay, they are read. Pins in the projections' ``stretches``
    become part of the step.
    """
    n_times, times, span = x.shape[1], knots.times, knots.span
    for k in range(first, stop):
        row, knots.roughness[k] = 2 * k, 0
        knots.n_extrema[k] = find_knots(
            step.rises[k], step.falls[k], stretches, times, span, row
        )
        if knots.n_extrema[k] < MIN_EXTREMA:
            continue
        for side in range(2 if len(directions) else 0):
            r, t = second_extremum(times, span, row, side)
            excess = 0.0
            for s in range(directions.shape[1]):
                block, lane = s // WIDTH, s % WIDTH
                change = x[block, side * (n_times - 1), lane] - x[block, t, lane]
                excess += directions[k, s] * change
            step.overshoots[k, side] = (excess if r == row else -excess) >= -TIE
        overshoots = (step.overshoots[k, 0], step.overshoots[k, 1])
        left, right = mirror_ends(times, span, row, n_times, overshoots)
        for r in range(row, row + 2):
            _factorise(knots, r, left, right)
            _mark_restarts(knots, r)


@subkernel
def _mark_restarts(knots: Knots, row: int) -> None:
    """Let each knot claim the next restart; one that nobody claims inherits."""
    times, marks = knots.times[row], knots.marks[row]
    for r in range(len(marks)):
        put(marks, r, knots.span[row, 0])
    for i in range(knots.span[row, 0], knots.span[row, 1] - 1):
        following = (max(at(times, i), 0) + RESTART - 1) // RESTART
        put(marks, min(following, len(marks) - 1), i)
    for r in range(1, len(marks)):
        put(marks, r, max(at(marks, r), at(marks, r - 1)))


@subkernel
def _factorise(knots: Knots, row: int, left: int, right: int) -> None:
    """Find the pivots of h0 c0 + 2 (h0 + h1) c1 + h1 c2 as ratios of determinants.

    They are those of the Thomas algorithm. The determinants' recurrence has no
    division, so the divisions vectorise.
    """
    times, sources = knots.times[row], knots.sources[row]
    inverse_widths, pivots = knots.inverse_widths[row], knots.pivots[row]
    ratios = knots.ratios[row]
    first, last = knots.span[row, 0], knots.span[row, 1] - 1
    for i in range(first, last + 1):
        put(sources, i, source(at(times, i), left, right))
    older, old, tightest = 0.0, 1.0, np.inf
    for i in range(first + 1, last):
        before = float(at(times, i) - at(times, i - 1))
        after = float(at(times, i + 1) - at(times, i))
        tightest = min(tightest, min(before, after) ** 2 * (before + after))
        older, old = old, 2 * (before + after) * old - before * before * older
        put(pivots, i, older)
        put(inverse_widths, i, old)
        if old > 1e200:  # only ratios count, so rescale before an overflow
            older, old = older * 1e-200, old * 1e-200
    pivots[first], inverse_widths[first] = 0, 1
    for i in range(first, last):
        width = float(at(times, i + 1) - at(times, i))
        put(pivots, i, at(pivots, i) / at(inverse_widths, i))
        put(ratios, i, -width * at(pivots, i))
        put(inverse_widths, i, 1 / width)
    knots.roughness[row >> 1] = max(knots.roughness[row >> 1], 16 / tightest)
