"""The kernels of stochastic event synchrony: exact matchings, and turns around them.

Events are ``(2, n)``, times then frequencies, in units of the starting jitter and in
order of time. With the parameters fixed, matching i with j rather than leaving both
out gains ``reward - |x_i - x_j|^2`` once the axes are shifted and scaled. The matching
of most gain is found by the Hungarian method (Kuhn, 1955), which keeps a price of at
least zero on each event such that

1. no pair gains more than its two prices,
2. a matched pair gains exactly its two prices,
3. an unmatched event has no price.

These prove a matching optimal. Only events within ``sqrt(reward)`` in time can gain,
so each looks at a short run of the other set and the work is linear in the length.
"""

import math
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel

# Caps on the turns of one climb, and on the climbs from the best result so far. They only
# bound the time: both loops end when the gain falls under _TOLERANCE.
MAX_TURNS = 1000
_MAX_RESTARTS = 20
# Without a bound, a long recording's fit trades ever more variance in time for less in
# frequency, until it pairs events that are seconds apart.
_MAX_VARIANCE = 9.0  # squared jitters: a deviation of three
_PRIOR_PAIRS = 1.0  # the prior counts as so many pairs that are one jitter apart
# A gain below this for each event counts as none. Otherwise some match somewhere in a
# long recording always changes, and the number of turns would grow with the length.
_TOLERANCE = 1e-5


class Fit(NamedTuple):
    """The best alignment of all starts."""

    mates: np.ndarray  # for each event of the first set its partner, or -1
    shift: np.ndarray  # in time and frequency
    variance: np.ndarray
    objective: np.ndarray  # after each turn


class _Side(NamedTuple):
    """One set of events, as the Hungarian method sees it."""

    time: np.ndarray
    freq: np.ndarray
    price: np.ndarray
    mate: np.ndarray
    first: np.ndarray  # the run of the other set that is within reach
    stop: np.ndarray


class _Tree(NamedTuple):
    """The scratch of a search for the cheapest alternating path."""

    distance: np.ndarray  # infinite unless reached and not yet settled
    bits: np.ndarray  # the same memory as integers, whose minimum vectorises
    parent: np.ndarray
    settled: np.ndarray  # in the order of settling, as are the next two
    settled_distance: np.ndarray
    settled_price: np.ndarray


def fit(a: np.ndarray, b: np.ndarray, starts: np.ndarray, beta: float) -> Fit:
    """Climb from each starting delay, and return the highest summit.

    Variances that shrink early hold the delay near its start. So the climb is repeated
    from the best delay and offset with the variances reset, for as long as that helps.
    """
    size = max(a.shape[1], b.shape[1])
    reals = np.empty((9, size))
    whole = np.empty((8, size), np.int64)
    mates = np.empty(a.shape[1], np.int64)
    params = np.empty(4)
    history = np.empty((2, MAX_TURNS))
    least_gain = _TOLERANCE * (a.shape[1] + b.shape[1])
    n_turns = _climb_from_each(
        a,
        b,
        starts,
        math.log(beta),
        least_gain,
        reals,
        reals.view(np.int64),
        whole,
        mates,
        params,
        history,
    )
    return Fit(
        mates=mates,
        shift=params[:2],
        variance=params[2:],
        objective=history[0, :n_turns],
    )


@kernel
def _climb_from_each(
    a: np.ndarray,
    b: np.ndarray,
    starts: np.ndarray,
    log_beta: float,
    least_gain: float,
    reals: np.ndarray,
    bits: np.ndarray,
    whole: np.ndarray,
    mates: np.ndarray,
    params: np.ndarray,
    history: np.ndarray,
) -> int:
    """Fill ``mates``, ``params`` and ``history[0]``; return the best start's turns."""
    n, m = a.shape[1], b.shape[1]
    left = _Side(
        reals[0, :n], reals[1, :n], reals[2, :n], whole[0, :n], whole[1], whole[2]
    )
    right = _Side(
        reals[3, :m], reals[4, :m], reals[5, :m], whole[3, :m], whole[4], whole[5]
    )
    tree = _Tree(reals[6], bits[6], whole[6], whole[7], reals[7], reals[8])
    for j in range(max(n, m)):
        tree.distance[j] = np.inf
    best, best_turns = -np.inf, 0
    for climb in range(len(starts) + _MAX_RESTARTS):
        again = climb >= len(starts)
        delay, offset = (params[0], params[1]) if again else (starts[climb], 0.0)
        theta, n_turns = (delay, offset, 1.0, 1.0), 0
        for j in range(m):
            right.price[j] = 0.0
        while n_turns < history.shape[1]:
            reward = _place(a, b, theta, log_beta, left, right)
            _match(left, right, reward, tree)
            theta, objective = _estimate(a, b, left.mate, log_beta)
            history[1, n_turns] = objective
            n_turns += 1
            if n_turns > 1 and objective <= history[1, n_turns - 2] + least_gain:
                break
        if history[1, n_turns - 1] > best + least_gain:
            best, best_turns = history[1, n_turns - 1], n_turns
            params[0], params[1], params[2], params[3] = theta
            for i in range(n):
                mates[i] = left.mate[i]
            for turn in range(n_turns):
                history[0, turn] = history[1, turn]
        elif again:
            break
    return best_turns


@subkernel
def _estimate(
    a: np.ndarray, b: np.ndarray, mate: np.ndarray, log_beta: float
) -> tuple[tuple[float, float, float, float], float]:
    """Return the best parameters for a matching, and the log objective there."""
    n_pairs, delay, offset = 0, 0.0, 0.0
    for i in range(len(mate)):
        if mate[i] >= 0:
            n_pairs += 1
            delay += b[0, mate[i]] - a[0, i]
            offset += b[1, mate[i]] - a[1, i]
    delay, offset = delay / max(n_pairs, 1), offset / max(n_pairs, 1)
    squares_t = squares_f = _PRIOR_PAIRS
    for i in range(len(mate)):
        if mate[i] >= 0:
            squares_t += (b[0, mate[i]] - a[0, i] - delay) ** 2
            squares_f += (b[1, mate[i]] - a[1, i] - offset) ** 2
    weight = n_pairs + _PRIOR_PAIRS
    s_t = min(squares_t / weight, _MAX_VARIANCE)
    s_f = min(squares_f / weight, _MAX_VARIANCE)
    objective = (a.shape[1] + b.shape[1] - 2 * n_pairs) * log_beta
    objective -= n_pairs * math.log(2 * np.pi) + weight * math.log(s_t * s_f) / 2
    objective -= (squares_t / s_t + squares_f / s_f) / 2
    return (delay, offset, s_t, s_f), objective


@subkernel
def _place(
    a: np.ndarray,
    b: np.ndarray,
    theta: tuple[float, float, float, float],
    log_beta: float,
    left: _Side,
    right: _Side,
) -> float:
    """Shift and scale the events for these parameters, and return the reward."""
    delay, offset, s_t, s_f = theta
    per_t, per_f = 1 / math.sqrt(2 * s_t), 1 / math.sqrt(2 * s_f)
    for i in range(a.shape[1]):
        left.time[i], left.freq[i] = a[0, i] * per_t, a[1, i] * per_f
    for j in range(b.shape[1]):
        right.time[j] = (b[0, j] - delay) * per_t
        right.freq[j] = (b[1, j] - offset) * per_f
    reward = -2 * log_beta - math.log(2 * np.pi * math.sqrt(s_t * s_f))
    reach = math.sqrt(max(reward, 0.0))
    _find_runs(left, right, reach)
    _find_runs(right, left, reach)
    return reward


@subkernel
def _find_runs(side: _Side, other: _Side, reach: float) -> None:
    first = stop = 0
    for i in range(len(side.time)):
        while first < len(other.time) and other.time[first] < side.time[i] - reach:
            first += 1
        while stop < len(other.time) and other.time[stop] <= side.time[i] + reach:
            stop += 1
        side.first[i], side.stop[i] = first, stop


@subkernel
def _match(left: _Side, right: _Side, reward: float, tree: _Tree) -> None:
    """Find the matching of most gain, from whatever prices ``right`` has."""
    for j in range(len(right.mate)):
        right.mate[j] = -1
    for i in range(len(left.mate)):
        most, choice = 0.0, np.int64(-1)
        for j in range(np.uint64(left.first[i]), np.uint64(left.stop[i])):
            dt, df = right.time[j] - left.time[i], right.freq[j] - left.freq[i]
            profit = reward - right.price[j] - dt * dt - df * df
            if profit > most:
                most, choice = profit, np.int64(j)
        left.price[i], left.mate[i] = most, -1
        if choice >= 0 and right.mate[choice] < 0:
            left.mate[i], right.mate[choice] = choice, i
    for i in range(len(left.mate)):
        if left.mate[i] < 0 and left.price[i] > 0:
            _settle(i, left, right, reward, tree)
    for j in range(len(right.mate)):
        if right.mate[j] < 0 and right.price[j] > 0:
            _settle(j, right, left, reward, tree)


@subkernel
def _settle(root: int, side: _Side, other: _Side, reward: float, tree: _Tree) -> None:
    """Match ``root`` or take its price away, by Dijkstra's search on the slacks.

    A pair's slack is its two prices minus its gain. The cheapest alternating path ends
    at an unmatched event of the other set, or releases one of its own set, whose price
    falls to zero. A settled event's price is infinite meanwhile, which closes it
    without a branch in the inner loop.
    """
    distance, parent = tree.distance, tree.parent
    first, stop = side.first[root], side.stop[root]
    i, reached, n_settled = root, 0.0, 0
    cheapest, released, end = np.inf, root, -1
    while True:
        if reached + side.price[i] < cheapest:
            cheapest, released = reached + side.price[i], i
        base, time, freq = reached + side.price[i] - reward, side.time[i], side.freq[i]
        for j in range(np.uint64(side.first[i]), np.uint64(side.stop[i])):
            dt, df = other.time[j] - time, other.freq[j] - freq
            through = base + other.price[j] + dt * dt + df * df
            parent[j] = i if through < distance[j] else parent[j]
            distance[j] = min(through, distance[j])
        first, stop = min(first, side.first[i]), max(stop, side.stop[i])
        if first == stop:  # nothing is within reach of the root
            break
        least = 2**63 - 1
        for j in range(np.uint64(first), np.uint64(stop)):
            least = min(least, tree.bits[j])
        k = first
        while tree.bits[np.uint64(k)] != least:
            k += 1
        if distance[k] >= cheapest:
            break
        reached = distance[k]
        if other.mate[k] < 0:
            cheapest, end = reached, k
            break
        tree.settled[n_settled], tree.settled_distance[n_settled] = k, reached
        tree.settled_price[n_settled] = other.price[k]
        other.price[k] = distance[k] = np.inf
        n_settled += 1
        i = other.mate[k]
    side.price[root] -= cheapest
    for rank in range(n_settled):
        k, change = tree.settled[rank], cheapest - tree.settled_distance[rank]
        other.price[k] = tree.settled_price[rank] + change
        side.price[other.mate[k]] -= change
    for j in range(np.uint64(first), np.uint64(stop)):
        distance[j] = np.inf
    if end < 0:
        end, side.mate[released], side.price[released] = side.mate[released], -1, 0.0
    while end >= 0:
        i = parent[end]
        other.mate[end] = i
        end, side.mate[i] = side.mate[i], end
