"""Empirical mode decomposition (Huang et al., 1998), several series at a time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt
from . import stopping
from .dead_stretches import find_knots, find_stretches, for_kernels
from .extrema import (
    MIN_EXTREMA,
    N_OUTER,
    TIE,
    count_words,
    max_knots,
)
from .lanes import (
    WIDTH,
    aligned_zeros,
    at,
    bits_above,
    fill,
    keep_if_above,
    load,
    put,
    ramp,
    store,
)
from .stopping import StopRule

BATCH = WIDTH // 2  # each series has two envelopes, each envelope a lane
# Samples that are drawn at a time, and knots that are fitted at a time besides a halo
# on each side. Both keep the work in the cache.
_WINDOW = 512
_RUN = 640
# Knots. The effect of one on a spline falls by 2 + sqrt(3), about 3.7, with each evenly
# spaced knot, and at least by 2 with any. So a run's cut ends leave only rounding.
_HALO = 40


class Mode(NamedTuple):
    """One IMF of each of several series."""

    imf: np.ndarray  # (n_series, n_times), zero where not found
    found: np.ndarray  # (n_series,), False for too few extrema
    n_sifts: int  # summed over the series that were sifted apart
    capped: bool  # whether max_sifts came before the stop rule


class _Workspace(NamedTuple):
    series: np.ndarray  # (BATCH, padded times)
    envelopes: np.ndarray  # (WIDTH, padded times)
    slopes: np.ndarray  # (2, n_words): rises and falls
    times: np.ndarray  # (WIDTH, max_knots)
    span: np.ndarray  # (WIDTH, 2)
    ends: np.ndarray  # (WIDTH, 2): the value of the knots beyond each end
    n_knots: np.ndarray  # (WIDTH,)
    drawn: np.ndarray  # (WIDTH,): the knot up to which each envelope is drawn
    done: np.ndarray  # (BATCH,): and the sample
    cubics: np.ndarray  # (5, knots of a run, WIDTH): knot time, then four coefficients
    state: np.ndarray  # (BATCH, 3): extrema, last extrema + crossings, S-number


class Sifter:
    """Extracts the fastest IMF of standardised series of one length."""

    def __init__(self, n_times: int, rule: StopRule) -> None:
        self._rule = rule
        n_words = count_words(n_times)
        padded = 64 * n_words + WIDTH + 8  # and rows that do not share cache sets
        self._work = _Workspace(
            series=aligned_zeros(BATCH, padded),
            envelopes=aligned_zeros(WIDTH, padded),
            slopes=np.zeros((2, n_words), np.uint64),
            times=np.zeros((WIDTH, max_knots(n_times)), np.int32),
            span=np.zeros((WIDTH, 2), np.int64),
            ends=np.zeros((WIDTH, 2)),
            n_knots=np.zeros(WIDTH),
            drawn=np.zeros(WIDTH, np.int64),
            done=np.zeros(BATCH, np.int64),
            cubics=aligned_zeros(5, min(max_knots(n_times), _RUN + 2 * _HALO), WIDTH),
            state=np.zeros((BATCH, 3), np.int64),
        )

    def __call__(self, series: np.ndarray, stretches: np.ndarray | None = None) -> Mode:
        """Sift each row of ``series`` by itself, with pins in its dead ``stretches``."""
        work, n_times = self._work, series.shape[1]
        imf = np.empty(series.shape)
        n_sifts = np.zeros(len(imf), np.int64)
        pending = np.ones(len(imf), bool)
        found = np.zeros(len(imf), bool)
        for first in range(0, len(imf), BATCH):
            rows = slice(first, first + BATCH)
            batch = work.series[: len(imf[rows]), :n_times]
            batch[:] = series[rows]
            work.state.fill(0)
            progress = n_sifts[rows], pending[rows], found[rows]
            dead = None if stretches is None else for_kernels(stretches[rows])
            check_interrupt()
            while _sift(n_times, self._rule, work, dead, *progress):
                check_interrupt()
            imf[rows] = batch
        imf[~found] = 0
        capped = self._rule.kind != stopping.FIXED and bool(
            (n_sifts == self._rule.max_sifts).any()
        )
        return Mode(imf, found, n_sifts=int(n_sifts.sum()), capped=capped)


def emd(series: np.ndarray, rule: StopRule) -> Iterator[Mode]:
    """Yield the IMFs of standardised series, fastest first, until none has any."""
    sifter = Sifter(series.shape[1], rule)
    residual = series.copy()
    stretches = find_stretches(series)
    while (mode := sifter(residual, stretches)).found.any():
        residual -= mode.imf
        yield mode


@kernel
def _sift(
    n_times: int,
    rule: StopRule,
    work: _Workspace,
    stretches: np.ndarray | None,
    n_sifts: np.ndarray,
    pending: np.ndarray,
    found: np.ndarray,
) -> bool:
    """Sift the pending series for a while, for Ctrl-C's sake; say if any is left."""
    for _ in range(1 + 2_000_000 // n_times):
        for lane in range(WIDTH):
            work.n_knots[lane] = work.drawn[lane] = work.done[lane // 2] = 0
        for s in range(len(pending)):
            pending[s] = pending[s] and _place_knots(work, s, n_times, stretches)
            found[s] |= pending[s]
        fixed = rule.kind == stopping.FIXED
        _make_envelopes(work, pending, n_times, fixed)
        left = False
        for s in range(len(pending)):
            if pending[s]:
                sifted, go_on = (
                    (True, True)
                    if fixed
                    else _sift_once(work, s, n_times, rule, stretches)
                )
                n_sifts[s] += sifted
                pending[s] = go_on and n_sifts[s] < rule.max_sifts
                left |= pending[s]
        if not left:
            return False
    return True


@subkernel
def _place_knots(
    work: _Workspace, s: int, n_times: int, stretches: np.ndarray | None
) -> bool:
    """Find the knots of series ``s``; say whether it has enough for envelopes."""
    x, rises, falls = work.series[s], work.slopes[0], work.slopes[1]
    for t in range(n_times, len(x)):
        x[t] = x[n_times - 1]  # no slopes in the padding
    for word in range(len(rises)):
        up = down = np.uint64(0)
        for bit in range(0, 64, WIDTH):
            step = load(x, 64 * word + bit + 1) - load(x, 64 * word + bit)
            up |= bits_above(step, TIE) << np.uint64(bit)
            down |= bits_above(-TIE, step) << np.uint64(bit)
        rises[word], falls[word] = up, down
    times, span, row = work.times, work.span, 2 * s
    work.state[s, 0] = find_knots(rises, falls, stretches, times, span, row)
    if work.state[s, 0] < MIN_EXTREMA:
        return False
    for lane in range(row, row + 2):
        _add_end_waves(x, n_times, times, span, lane, work.ends[lane])
        work.n_knots[lane] = span[lane, 1] + N_OUTER
    return True


@subkernel
def _add_end_waves(
    x: np.ndarray,
    n_times: int,
    times: np.ndarray,
    span: np.ndarray,
    lane: int,
    ends: np.ndarray,
) -> None:
    """Continue an envelope by two waves like the last one (Liang et al., 2005).

    They have the spacing and the mean value of the two outer extrema, or the value of
    the end sample if that lies outside. Mirror images would bend a slower rhythm back
    at the ends, and miss the accuracy of that paper's Table 1.
    """
    knots, sign = times[lane], 1 - 2 * (lane % 2)
    # A lone extremum has no period, and takes that of the other envelope.
    period_lane = lane if span[lane, 1] > N_OUTER + 1 else lane ^ 1
    for side in range(2):
        end, inward = (n_times - 1, -1) if side else (0, 1)
        edge, period_edge = (
            (span[lane, 1] - 1, span[period_lane, 1] - 1)
            if side
            else (N_OUTER, N_OUTER)
        )
        period = abs(
            times[period_lane, period_edge + inward] - times[period_lane, period_edge]
        )
        level = 0.5 * (x[knots[edge]] + x[knots[edge + inward * (period_lane == lane)]])
        ends[side] = sign * max(sign * level, sign * x[end])
        knots[edge - inward] = knots[edge] - inward * max(
            period, abs(knots[edge] - end)
        )
        knots[edge - 2 * inward] = knots[edge - inward] - inward * period


@subkernel
def _make_envelopes(
    work: _Workspace, pending: np.ndarray, n_times: int, subtract: bool
) -> None:
    """Draw the natural cubic spline through the knots of each lane.

    The splines are fitted to overlapping runs of knots, which fit the cache at any
    length. If no rule needs whole envelopes, we ``subtract`` their mean on the way.
    """
    n_rows = 0
    for count in work.n_knots:
        n_rows = max(n_rows, int(count))
    for first in range(0, max(n_rows - 2 * _HALO, min(n_rows, 1)), _RUN):
        stop = min(first + _RUN + 2 * _HALO, n_rows)
        _gather_knots(work, first, stop)
        _solve(work.cubics, load(work.n_knots, 0) - first, stop - first)
        for s in range(len(pending)):
            if not pending[s]:
                continue
            end = n_times
            for lane in range(2 * s, 2 * s + 2):
                if stop < n_rows and stop - _HALO < work.n_knots[lane] - N_OUTER:
                    end = min(end, work.times[lane, stop - _HALO] // WIDTH * WIDTH)
            x = work.series[s]
            upper, lower = work.envelopes[2 * s], work.envelopes[2 * s + 1]
            for start in range(work.done[s], end, _WINDOW):
                length = min(_WINDOW, end - start)
                _draw(work, s, first, start, start + length, start * subtract)
                for t in range(0, length * subtract, WIDTH):
                    mean = 0.5 * (load(upper, t) + load(lower, t))
                    store(x, start + t, load(x, start + t) - mean)
            work.done[s] = end


@subkernel
def _gather_knots(work: _Workspace, first: int, stop: int) -> None:
    """Put knots ``first`` to ``stop`` of each envelope into its lane."""
    knots, values = work.cubics[0], work.cubics[1]
    n_kept = 2 * _HALO if first else 0  # whose samples may be sifted already
    for i in range(n_kept):
        store(knots, i, load(knots, _RUN + i))
        store(values, i, load(values, _RUN + i))
    for start in range(first + n_kept, stop, 128):
        for lane in range(WIDTH):
            x, times = work.series[lane // 2], work.times[lane]
            count = int(work.n_knots[lane])
            for i in range(start, min(start + 128, stop, count)):
                time, row = at(times, i), np.uint64(i - first)
                outer = work.ends[lane, int(i >= N_OUTER)]
                is_inner = N_OUTER <= i < count - N_OUTER
                put(knots[row], lane, float(time))
                put(values[row], lane, at(x, time) if is_inner else outer)


@subkernel
def _draw(
    work: _Workspace, s: int, first: int, start: int, end: int, origin: int
) -> None:
    """Write samples ``start`` to ``end`` of both envelopes, counted from ``origin``."""
    values, linear = work.cubics[1], work.cubics[2]
    square, cube = work.cubics[3], work.cubics[4]
    for lane in range(2 * s, 2 * s + 2):
        envelope, times = work.envelopes[lane], work.times[lane]
        i, t = work.drawn[lane], start
        while t < end:
            knot, stop = at(times, i), min(at(times, i + 1), end)
            place = np.uint64(i - first), np.uint64(lane)
            while t < stop:  # may run past the next knot, whose own store mends that
                u = ramp() + (t - knot)
                value = (u * cube[place] + square[place]) * u + linear[place]
                store(envelope, t - origin, value * u + values[place])
                t += WIDTH
            i, t = i + 1, max(stop, start)
        work.drawn[lane] = i - 1


@subkernel
def _solve(cubics: np.ndarray, n_knots: Any, n_rows: int) -> None:
    """Solve h0 c0 + 2 (h0 + h1) c1 + h1 c2 = slope1 - slope0 for c = y'' / 6.

    The system is tridiagonal, and this is the Thomas algorithm. Each step of the
    elimination waits for the last one's division, so the systems in all lanes take the
    time of one. Rows past a lane's last knot hold junk, which is masked.
    """
    knots, values = cubics[0], cubics[1]
    linear, square, cube = cubics[2], cubics[3], cubics[4]
    width, slope, ratio, c = fill(0), fill(0), fill(0), fill(0)
    for i in range(n_rows - 1):
        before, slope_before = width, slope
        width = load(knots, i + 1) - load(knots, i)
        slope = (load(values, i + 1) - load(values, i)) / width
        if i > 0:
            pivot = 1 / (2 * (before + width) - before * ratio)
            ratio = width * pivot
            c = (slope - slope_before - before * c) * pivot
        store(linear, i, slope)
        store(square, i, c)
        store(cube, i, ratio)
    c = fill(0)
    for i in range(n_rows - 2, -1, -1):
        after = c
        c = keep_if_above(load(square, i) - load(cube, i) * after, n_knots, i + 1)
        width = load(knots, i + 1) - load(knots, i)
        store(linear, i, load(linear, i) - width * (2 * c + after))
        store(square, i, 3 * c)
        store(cube, i, (after - c) / width)


@subkernel
def _sift_once(
    work: _Workspace, s: int, n_times: int, rule: StopRule, stretches: np.ndarray | None
) -> tuple[bool, bool]:
    """Subtract the mean envelope unless the rule is met; return (sifted, go on)."""
    x, upper, lower = work.series[s], work.envelopes[2 * s], work.envelopes[2 * s + 1]
    go_on = True
    for t in range(0, n_times, WIDTH):
        half_gap = 0.5 * (load(upper, t) - load(lower, t))
        store(upper, t, load(lower, t) + half_gap)
        store(lower, t, half_gap)
    mean, amplitude = upper[:n_times], lower[:n_times]
    n_extrema, n_crossings = work.state[s, 0], stopping.count_crossings(x[:n_times])
    n_parts = 1
    if stretches is not None:  # no rule can be met where there is no amplitude
        for i in range(stretches.shape[1]):
            if stretches[s, i, 2]:
                start, stop = stretches[s, i, 0], stretches[s, i, 1] + 1
                n_extrema -= stretches[s, i, 2]
                n_crossings -= stopping.count_crossings(x[start:stop])
                n_parts += 1
                for t in range(start, stop):
                    put(amplitude, t, np.inf)
    balanced = abs(n_extrema - n_crossings) <= n_parts
    if rule.kind == stopping.SD:
        go_on = not stopping.meets_sd(mean, x[:n_times], rule)
    elif rule.kind == stopping.RILLING:
        if balanced and stopping.meets_rilling(mean, amplitude, rule):
            return False, False
    else:
        unchanged = work.state[s, 1] == n_extrema + n_crossings
        work.state[s, 1] = n_extrema + n_crossings
        work.state[s, 2] = balanced * (1 + unchanged * work.state[s, 2])
        if work.state[s, 2] >= rule.threshold:
            return False, False
    for t in range(0, n_times, WIDTH):
        store(x, t, load(x, t) - load(upper, t))
    return True, go_on
