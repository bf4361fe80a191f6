"""The Wasserstein test of one scale's IMFs against those of noise, on arrays."""

from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel
from .._utils.parallel import Team

MIN_NOISE = 15  # with fewer, the null is too rough to keep its level
QUANTILES = (np.arange(200) + 0.5) / 200  # at which the noise's shape is kept

_TAIL = 0.05  # the share of the null that is modelled and not counted
# Of the surrogates, before the null is widened: 4 of 64, where a null that fits marks
# at most about 3.
_MOST_MARKED = 1 / 16


class Verdict(NamedTuple):
    """What a test says of each of some IMFs, all in arrays of one shape."""

    statistic: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray


def sorted_scores(series: np.ndarray) -> np.ndarray:
    """Return each row's inverse distribution function: its z-scores, sorted."""
    scores = np.sort(series, axis=-1)
    scores -= scores.mean(axis=-1, keepdims=True)
    deviation = scores.std(axis=-1, keepdims=True)
    scores /= np.where(deviation > 0, deviation, 1)
    return scores


def noise_shape(noise: np.ndarray) -> np.ndarray:
    """Return the 2.5th, 50th and 97.5th percentile of the rows' `QUANTILES`."""
    scores = sorted_scores(noise)
    kept = scores[:, (QUANTILES * scores.shape[1]).astype(int)]
    return np.quantile(kept, (0.025, 0.5, 0.975), axis=0)


def distances_to_noise(series: np.ndarray, n_noise: int, team: Team) -> np.ndarray:
    """Return each row's Wasserstein distance to each of the last ``n_noise`` rows."""
    scores = sorted_scores(series)
    noise = np.ascontiguousarray(scores[-n_noise:].T)
    out = np.zeros((len(series), n_noise))
    team.run(_add_differences, len(series), noise.size // 4, scores, noise, out)
    return out / series.shape[1]


@kernel
def _add_differences(
    scores: np.ndarray, noise: np.ndarray, out: np.ndarray, first: int, stop: int
) -> None:
    """Add up |scores[i, t] - noise[t, j]| over t; j is innermost, and vectorises."""
    n_times, n_noise = noise.shape
    for start in range(0, n_times, 64):  # a stretch of the noise that stays in cache
        for row in range(first, stop):
            sums = out[row]
            for t in range(start, min(start + 64, n_times)):
                value, others = scores[row, t], noise[t]
                for j in range(n_noise):
                    sums[j] += abs(value - others[j])


class PairNull:
    """The distribution of the distances between pairs of noise series.

    Its upper 5% are too few to count in, so there it falls off as a Lomax
    distribution: an exponential tail whose scale, the mean excess over the upper
    quartile, is only known from a quarter of the noise series.
    """

    def __init__(self, between: np.ndarray) -> None:
        self._pairs = pairs = np.sort(between[np.triu_indices(len(between), 1)])
        self._shares = np.arange(1, len(pairs) + 1) / (len(pairs) + 1)
        self._start = np.interp(1 - _TAIL, self._shares, pairs)
        top = pairs[3 * len(pairs) // 4 :]
        self._shape = len(between) / 4
        self._scale = self._shape * max(top.mean() - top[0], 1e-12)

    def below(self, distance: np.ndarray) -> np.ndarray:
        """Return the probability of so small a distance."""
        return np.interp(distance, self._pairs, self._shares)

    def above(self, distance: np.ndarray) -> np.ndarray:
        """Return the probability of so large a distance."""
        excess = np.maximum(distance - self._start, 0)
        tail = _TAIL * (1 + excess / self._scale) ** -self._shape
        return np.where(excess > 0, tail, 1 - self.below(distance))

    def lower_bound(self, level: float) -> float:
        """Invert `below`; zero if no distance is that unlikely."""
        return float(np.interp(level, self._shares, self._pairs, left=0))

    def upper_bound(self, level: float) -> float:
        """Invert `above`."""
        if level >= _TAIL:
            return self.lower_bound(1 - level)
        return self._start + self._scale * ((_TAIL / level) ** (1 / self._shape) - 1)


def wasserstein_test(
    series: np.ndarray,
    n_noise: int,
    alpha: float,
    both: bool,
    team: Team,
    n_surrogates: int = 0,
) -> Verdict:
    """Test the first rows of ``series``; the surrogates follow, and then the noise."""
    distances = distances_to_noise(series, n_noise, team)
    means = distances[:-n_noise].mean(axis=1)
    statistic, surrogates = np.split(means, [len(means) - n_surrogates])
    null = PairNull(distances[-n_noise:])
    widening = _widening(surrogates, null)
    p_value = null.above(statistic / widening)
    lower = 0.0
    if both:
        p_value = np.minimum(2 * np.minimum(p_value, null.below(statistic)), 1)
        lower = null.lower_bound(alpha / 2)
    upper = widening * null.upper_bound(alpha / 2 if both else alpha)
    return Verdict._make(np.broadcast_arrays(statistic, lower, upper, p_value))


def _widening(surrogates: np.ndarray, null: PairNull) -> float:
    """Return the factor by which the null must grow to hold the surrogates' statistics.

    It is 1, the paper's test, unless clearly more than 5% of them would be marked.
    """
    bound = null.upper_bound(_TAIL)
    if np.sum(surrogates > bound) <= _MOST_MARKED * len(surrogates) or bound == 0:
        return 1.0
    return float(np.quantile(surrogates, 1 - _TAIL / 2, method="weibull") / bound)
