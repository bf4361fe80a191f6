"""Extrema, and their mirror images beyond the ends: the knots of the envelopes.

A series is described by two bit strings, ``rises`` and ``falls``, whose bit t says
that it goes up, or down, from sample t to t + 1. Knots come in pairs of rows, the
upper envelope's and the lower's. Row r holds its knots' times in
``times[r, span[r, 0]:span[r, 1]]``; the first ``N_OUTER`` places are kept free for
knots beyond the start.
"""

import numpy as np

from .._utils.jit import subkernel
from .lanes import at, lowest_bit, put

# Steps of a standardised series below this size are rounding, and count as ties.
TIE = 1e-11
N_OUTER = 2  # knots beyond each end of an envelope, as Rilling et al. (2003) mirror
MIN_EXTREMA = 3  # with fewer, a series or projection holds no further IMF

_ONE = np.uint64(1)


def count_words(n_times: int) -> int:
    """Return the number of 64-bit words in a bit string of ``n_times`` samples."""
    return -(-n_times // 64)


def max_knots(n_times: int) -> int:
    """Return the most knots that an envelope can have."""
    return n_times // 2 + 2 * N_OUTER


@subkernel
def is_set(bits: np.ndarray, t: int) -> bool:
    """Say whether bit ``t`` of a bit string is set."""
    return at(bits, t >> 6) >> np.uint64(t & 63) & _ONE != 0


@subkernel
def _find_turns(before: np.ndarray, after: np.ndarray, times: np.ndarray) -> int:
    """Write the times where a step in ``before`` is next followed by one in ``after``.

    Adding the shifted steps to the ties carries each step across its plateau, so 64
    samples cost a few instructions. A plateau is one extremum, at its middle.
    """
    stop = N_OUTER
    carry = np.uint64(0)
    for word in range(len(before)):
        ties = ~(before[word] | after[word])
        turns = ((before[word] << _ONE | carry) + ties) & after[word]
        has_ties = ties != 0 or (carry != 0 and not is_set(before, 64 * word - 1))
        if ~ties:
            carry = np.uint64(before[word] > after[word])
        while turns:
            last = first = 64 * word + lowest_bit(turns)
            turns &= turns - _ONE
            while has_ties and not is_set(before, first - 1):
                first -= 1
            put(times, stop, (first + last) >> 1)
            stop += 1
    return stop


@subkernel
def find_extrema(
    rises: np.ndarray, falls: np.ndarray, times: np.ndarray, span: np.ndarray, row: int
) -> int:
    """Put the maxima in ``row`` and the minima in the next; return how many."""
    span[row, 0] = span[row + 1, 0] = N_OUTER
    span[row, 1] = _find_turns(rises, falls, times[row])
    span[row + 1, 1] = _find_turns(falls, rises, times[row + 1])
    return span[row, 1] + span[row + 1, 1] - 2 * N_OUTER


@subkernel
def second_extremum(
    times: np.ndarray, span: np.ndarray, row: int, side: int
) -> tuple[int, int]:
    """Return the row and time of the second extremum from the start (0) or end (1)."""
    upper = times[row, span[row, 1] - 1 if side else N_OUTER]
    lower = times[row + 1, span[row + 1, 1] - 1 if side else N_OUTER]
    return (row, upper) if (upper < lower) == bool(side) else (row + 1, lower)


@subkernel
def mirror_ends(
    times: np.ndarray,
    span: np.ndarray,
    row: int,
    n_times: int,
    overshoots: tuple[bool, bool],
) -> tuple[int, int]:
    """Continue both envelopes past both ends, and return the two mirror axes.

    The rule is that of Rilling, Flandrin and Goncalves (2003). Two knots are mirrored
    about the outermost extremum. If the end sample ``overshoots`` the second extremum,
    it becomes a knot and the axis. It is also the axis if the images would fall short.
    """
    counts = (span[row, 1] - N_OUTER, span[row + 1, 1] - N_OUTER)
    inners = (
        second_extremum(times, span, row, 0)[0],
        second_extremum(times, span, row, 1)[0],
    )
    left, right = 0, n_times - 1
    for side in range(2):
        end, inward = (n_times - 1, -1) if side else (0, 1)
        inner = inners[side]
        outer = 2 * row + 1 - inner
        axis = times[outer, N_OUTER + side * (counts[outer - row] - 1)]
        on_extremum = not overshoots[side]
        for r in (inner, outer):
            edge = N_OUTER + side * (counts[r - row] - 1)
            reach = min(N_OUTER + (r == outer), counts[r - row]) - 1
            if (2 * axis - times[r, edge + inward * reach] - end) * inward > 0:
                on_extremum = False
        axis = axis if on_extremum else end
        for r in (inner, outer):
            place = edge = N_OUTER + side * (counts[r - row] - 1)
            if r == inner and overshoots[side]:
                place -= inward
                times[r, place] = end
            for i in range(int(on_extremum and r == outer), counts[r - row]):
                if abs(place - edge) == N_OUTER:
                    break
                place -= inward
                times[r, place] = 2 * axis - times[r, edge + inward * i]
            span[r, side] = place + side
        left, right = (left, axis) if side else (axis, right)
    return left, right


@subkernel
def source(time: int, left: int, right: int) -> int:
    """Return the sample whose value a knot takes, given the mirror axes."""
    time = max(time, 2 * left - time)
    return min(time, 2 * right - time)
