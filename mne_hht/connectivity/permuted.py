"""One pair's coherence under many permutations of the epochs, and its cluster test.

Clusters do not cross pairs, so each pair is a task that goes through all permutations.
Single precision is ample for values that are only ranked, and twice as fast.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .._mne.connectivity import Pairs
from .._utils.blocks import split
from .._utils.checks import check_option
from .._utils.jit import kernel
from .._utils.messages import track
from .._utils.parallel import check_interrupt
from ..permutation.clusters import Clusters
from ..permutation.engine import standardised_test
from ..permutation.inference import ClusterMass
from .coherence import (
    BIVARIATE,
    DIRECTED,
    MULTIVARIATE,
    Moments,
    factor,
    from_moments,
    pool_time,
    term,
    trust,
)
from .joint_bins import measure_pair
from .joint_pair import JointPair
from .own_bins import OwnPair

Pair = OwnPair | JointPair
# Maps a pair and its permutations to (n_permutations, n_freqs, n_steps).
Permuted = Callable[[Pair, np.ndarray], np.ndarray]

_BATCH_VALUES = 2**16  # of one moment, computed at once so as to stay in the cache
_TILE_STEPS = 256  # of both channels, which stay in the cache for all permutations


def check_testable(method: Any) -> None:
    """Refuse a method that is not one real value from two channels."""
    if isinstance(method, str) and method in ("cohy", *MULTIVARIATE, *DIRECTED):
        raise ValueError(
            f"Method {method!r} has no test: a test needs one real value from each cell "
            "of a pair by itself. Use 'coh', 'imcoh', 'phase_coh', 'plv' or 'wpli'."
        )
    check_option("method", method, [name for name in BIVARIATE if name != "cohy"])


def flipped(method: str, reach: int, pair: Pair, signs: np.ndarray) -> np.ndarray:
    """Return the value when each epoch's cross term takes a sign from ``signs``.

    A sign changes no power and no frequency, so all else is computed once.
    """
    values = np.empty((len(signs), *pair.shape), np.float32)
    weights = (signs / signs.shape[1]).astype(np.float32)
    name = "phase" if method == "plv" else "cross"
    for freq, terms in enumerate(_pooled_terms(method, reach, pair)):
        fixed = {other: of_epochs.mean(axis=0) for other, of_epochs in terms.items()}
        for rows in _batches(len(signs), pair.shape[1]):
            moments = fixed | {name: _weigh(weights[rows], terms[name])}
            values[rows, freq] = from_moments(method, moments)
    return values


def relabelled(method: str, reach: int, pair: Pair, labels: np.ndarray) -> np.ndarray:
    """Return the first group's value minus the second's, for each row of ``labels``.

    Row 0 is the conditions. A group's moments are one product of its weights with each
    epoch's terms.
    """
    values = np.empty((len(labels), *pair.shape), np.float32)
    sizes = int(labels[0].sum()), int((~labels[0]).sum())
    groups = labels / np.float32(sizes[0]), ~labels / np.float32(sizes[1])
    for freq, terms in enumerate(_pooled_terms(method, reach, pair)):
        visits = terms.get("visits")
        terms = equalise(method, terms, labels[0])
        for rows in _batches(len(labels), pair.shape[1]):
            first, second = (
                from_moments(
                    method, {n: _weigh(weights[rows], t) for n, t in terms.items()}
                )
                for weights in groups
            )
            values[rows, freq] = first - second
            if visits is not None:  # compare only where both groups have a value
                values[rows, freq] *= np.minimum(
                    trust(groups[0][rows] @ visits, sizes[0]),
                    trust(groups[1][rows] @ visits, sizes[1]),
                )
    return values


def equalise(method: str, terms: Moments, in_first: np.ndarray) -> Moments:
    """Rescale each condition's terms so that, in each cell, both weigh the same.

    Otherwise a permuted group mixes loud and quiet epochs, which no condition does, and
    a difference in power passes for one in coupling. The conditions' own values stay.
    """

    def gain(name: str) -> np.ndarray:
        means = np.array(
            [terms[name][members].mean(axis=0) for members in (~in_first, in_first)]
        )
        return (1 / np.where(means > 1e-30, means, np.inf))[in_first.astype(int)]

    if method == "plv":
        gains = dict.fromkeys(terms, gain("visits")) if "visits" in terms else {}
    elif method == "wpli":
        gains = dict.fromkeys(("cross", "lag"), gain("lag"))
    elif method == "phase_coh":
        gains = {name: gain(name) for name in terms if name != "cross"}
        gains["cross"] = np.sqrt(gains["cross_power"] * gains.get("visits", 1))
    else:
        gains = {name: gain(name) for name in ("seed_power", "target_power")}
        gains["cross"] = np.sqrt(gains["seed_power"]) * np.sqrt(gains["target_power"])
    if not gains:  # unit phases in own bins weigh the same already
        return terms
    return {name: terms[name] * gains[name] for name in gains}


def shuffled(method: str, reach: int, pair: Pair, partners: np.ndarray) -> np.ndarray:
    """Return the value when the seed's epoch i meets the target's ``partners[:, i]``."""
    values = np.empty((len(partners), *pair.shape), np.float32)
    if isinstance(pair, JointPair):  # new partners share new frequencies
        for row, order in zip(values, partners, strict=True):
            repaired = pair._replace(target=pair.target.take(order, axis=2))
            (row[:],) = measure_pair(repaired, [method], reach)
        return values
    for freq, (x, y) in enumerate(pair.values()):
        check_interrupt()
        values[:, freq] = np.concatenate([*shuffles(method, reach, x, y, partners)])
    return values


def shuffles(
    method: str, reach: int, x: np.ndarray, y: np.ndarray, partners: np.ndarray
) -> Iterator[np.ndarray]:
    """Yield runs of rows of `shuffled`, for one bin's values ``(n_epochs, n_steps)``."""
    powers, planes = {}, {}
    for name in BIVARIATE[method]:
        if name in ("seed_power", "target_power"):  # which no shuffle changes
            powers[name] = pool_time(term(name, x, y).mean(axis=0), reach)
        else:
            a, b = factor(name, x) / len(x), factor(name, y)
            planes[name] = np.array([a.real, a.imag, b.real, b.imag])
    for rows in _batches(len(partners), x.shape[1]):
        moments = dict(powers)
        for name, parts in planes.items():
            sums = np.zeros((2, rows.stop - rows.start, x.shape[1]), np.float32)
            _add_products(parts, partners[rows], name == "lag", sums)
            real, imag = pool_time(sums, reach)
            if name in ("cross", "phase"):
                moments[name] = np.stack([real, imag], -1).view(np.complex64)[..., 0]
            else:
                moments[name] = imag if name == "lag" else real
        yield from_moments(method, moments)


def cluster_pairs(
    permuted: Permuted,
    pair_of: Callable[[int, int], Pair],
    pairs: Pairs,
    arrange: Callable[[tuple[int, int]], np.ndarray],
    inference: ClusterMass,
    n_jobs: int | None,
) -> Clusters:
    """Test all pairs, each under the arrangements that ``arrange`` gives for its ends.

    How far coherence strays by chance depends on how many epochs visit a cell, so each
    cell is standardised over the arrangements.
    """
    rows = (
        (partial(_nothing if s == t else permuted, pair_of(s, t)), arrange((s, t)))
        for s, t in zip(pairs.seeds, pairs.targets, strict=True)
    )
    return standardised_test(rows, len(pairs), inference, n_jobs, track)


def _nothing(pair: Pair, arrangements: np.ndarray) -> np.ndarray:
    """Return the statistic of a channel with itself, which has nothing to test."""
    return np.zeros((len(arrangements), *pair.shape), np.float32)


def _pooled_terms(method: str, reach: int, pair: Pair) -> Iterator[Moments]:
    for terms in pair.terms(BIVARIATE[method]):
        check_interrupt()
        yield {name: pool_time(values, reach) for name, values in terms.items()}


def _weigh(weights: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Return ``weights @ terms``, by a real product even if the terms are complex."""
    return (weights @ terms.view(np.float32)).view(terms.dtype)


def _batches(n_permutations: int, n_steps: int) -> list[slice]:
    return split(n_permutations, max(_BATCH_VALUES // n_steps, 64))


@kernel
def _add_products(
    parts: np.ndarray, partners: np.ndarray, rectify: bool, out: np.ndarray
) -> None:
    """Add x[i] conj(y[partners[p, i]]) over epochs i into ``out[:, p]``.

    ``parts`` is the real and imaginary parts of x and then of y, apart so that the loop
    vectorises. Short runs of time keep them in the cache for all permutations.
    """
    for start in range(0, parts.shape[2], _TILE_STEPS):
        stop = start + _TILE_STEPS
        for row in range(len(partners)):
            real, imag = out[0, row, start:stop], out[1, row, start:stop]
            for i, j in enumerate(partners[row]):
                a, b = parts[0, i, start:stop], parts[1, i, start:stop]
                c, d = parts[2, j, start:stop], parts[3, j, start:stop]
                for t in range(len(real)):
                    real[t] += a[t] * c[t] + b[t] * d[t]
                    sine = b[t] * c[t] - a[t] * d[t]
                    imag[t] += abs(sine) if rectify else sine
