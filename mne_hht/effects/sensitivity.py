"""How large an effect would have been found, where none was.

A change is added to the observed statistic, in one channel and at many places in turn,
until the main view's own scores pass the joined test's limit.
"""

from typing import NamedTuple

import numpy as np

from ..permutation.phases import error as phase_error
from .analysis import Analysis

_N_PLACES, _POWER = 25, 0.8
_HZ, _SECONDS = 4.0, 1.0  # the extent of the change, if the scope is as large


class Sensitivity(NamedTuple):
    """A size that four in five tests would find, and the extent that it is for."""

    size: float
    hz: float
    seconds: float


def measure_sensitivity(analysis: Analysis, limits: np.ndarray) -> Sensitivity | None:
    """Widen the change until some size is found; return None if none is."""
    band, (start, stop) = (
        analysis.scope.band,
        analysis.scope.span(analysis.scope.window),
    )
    pace = min(band.fmax / 20, 1)  # a slow recording has narrow bands and long effects
    for scale in (1, 3, 9):
        hz = min(scale * _HZ * pace, band.fmax - band.fmin)
        seconds = min(scale * _SECONDS / pace, stop - start)
        if np.isfinite(size := _size_found(analysis, limits, hz, seconds)):
            return Sensitivity(size, hz, seconds)
    return None


def _size_found(
    analysis: Analysis, limits: np.ndarray, hz: float, seconds: float
) -> float:
    view, scoring, scored, _, deviation = analysis.tested[0]
    scope, (n_tested, _) = analysis.scope, analysis.design.degrees
    scoring, times = scoring._replace(adjacency=None), scope.seconds(view.samples)
    live = np.flatnonzero(scored.statistic.any(axis=(1, 2)))
    if not len(live) or not np.isfinite(limits).any():
        return np.inf
    (start, stop), band = scope.span(scope.window), scope.band
    weights = analysis.model.comparisons()[0][0]
    error = np.linalg.norm(
        weights.reshape(-1, len(analysis.estimator)) @ analysis.estimator
    )
    random, sizes = np.random.default_rng(0), []
    for row in random.choice(live, _N_PLACES):
        freq = np.clip(
            random.choice(view.freqs), band.fmin + hz / 2, band.fmax - hz / 2
        )
        time = start + seconds / 2 + random.random() * (stop - start - seconds)
        inside = np.outer(_near(view.freqs, freq, hz), _near(times, time, seconds))
        plane = scored.statistic[row]
        noise = np.sqrt(plane) if scoring.is_f else plane
        shifts = np.geomspace(0.7, 25, 40)
        maps = noise + shifts[:, None, None] * inside / np.sqrt(n_tested)
        scores = scoring.summarise((maps**2 if scoring.is_f else maps)[:, None])
        shift = min(shifts[np.any(scores >= limits, axis=1)], default=np.inf)
        if deviation is None:
            sizes.append(_consistency(shift, analysis.counts))
        else:
            sizes.append(shift * (error * np.median(deviation[row][inside]) or np.nan))
    return float(np.sort(sizes)[round(_POWER * (_N_PLACES - 1))])


def _near(centres: np.ndarray, middle: float, width: float) -> np.ndarray:
    distances = np.abs(centres - middle)
    return distances <= max(width / 2, distances.min())


def _consistency(z: float, counts: list[int]) -> float:
    """Return the consistency that lies ``z`` errors above none, between the smallest groups."""
    levels, fewest = np.linspace(0, 1, 201), np.sort(counts)[:2]
    errors = np.array([phase_error(own / 2, fewest) for own in levels])
    rise = np.sqrt(levels + 1 / fewest[0]) - np.sqrt(1 / fewest[0])
    return float(min(levels[rise >= z * errors], default=np.inf))
