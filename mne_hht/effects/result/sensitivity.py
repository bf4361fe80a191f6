"""How large an effect would have been found, where none was.

A change is added to the observed statistic, in one channel and at many places in turn,
until the main view's own scores pass the joined test's limit.
"""

import numpy as np

from .analysis import Analysis
from .record import Sensitivity

_N_PLACES = 25  # enough for a size that is given with "about"
# The share of them at which it must be found, as is usual in a power analysis.
_POWER = 0.8
_POWER_QUANTILE = 0.84  # of the normal distribution, at that share
_HZ, _SECONDS = 4.0, 1.0  # the extent of the change, that of a usual band and response
_USUAL_FMAX = 20.0  # Hz; a slower recording has narrower bands and longer effects
_WIDENINGS = (1, 3, 9)  # of that extent, which are tried in turn
# Of the statistic, from unseen to certain, 10% apart.
_SHIFTS = np.geomspace(0.7, 25, 40)


def measure_sensitivity(analysis: Analysis, limits: np.ndarray) -> Sensitivity | None:
    """Widen the change until some size is found; return None if none is.

    ``limits`` are the main view's scores beyond which a cluster is significant.
    """
    extent = analysis.setup.extent
    start, stop = extent.window
    largest = analysis.setup.measure.largest_size
    if not analysis.views[0].view.resolves_frequency:  # so the change fills the search
        whole = extent.fmax - extent.fmin, stop - start
        size = _size_found(analysis, limits, *whole)
        return Sensitivity(size, *whole) if size < largest else None
    slowing = min(extent.fmax / _USUAL_FMAX, 1)
    for widening in _WIDENINGS:
        hz = min(widening * _HZ * slowing, extent.fmax - extent.fmin)
        seconds = min(widening * _SECONDS / slowing, stop - start)
        size = _size_found(analysis, limits, hz, seconds)
        if size < largest:
            return Sensitivity(size, hz, seconds)
    return None


def _size_found(
    analysis: Analysis, limits: np.ndarray, hz: float, seconds: float
) -> float:
    main, extent, contrast = (
        analysis.views[0],
        analysis.setup.extent,
        analysis.setup.contrast,
    )
    scoring = main.scoring._replace(adjacency=None)
    live_rows = np.flatnonzero(main.scored.statistic.any(axis=(1, 2)))
    if not len(live_rows) or not np.isfinite(limits).any():
        return np.inf
    # The standard error of the first comparison, if the deviation of a unit is 1.
    weights = contrast.comparisons[0].reshape(-1, len(analysis.estimator))
    error = np.linalg.norm(weights @ analysis.estimator)
    start, stop = extent.window
    random, sizes = np.random.default_rng(0), []
    for row in random.choice(live_rows, _N_PLACES):
        freq = random.choice(main.view.freqs)
        freq = np.clip(freq, extent.fmin + hz / 2, extent.fmax - hz / 2)
        time = start + seconds / 2 + random.random() * (stop - start - seconds)
        inside = np.outer(
            _near(main.view.freqs, freq, hz), _near(main.times, time, seconds)
        )
        plane = main.scored.statistic[row]
        noise = np.sqrt(plane) if scoring.is_f else plane
        if (
            not main.view.resolves_frequency
        ):  # its few cells would be no fair sample of noise
            noise = np.full_like(plane, -_POWER_QUANTILE)
        maps = noise + _SHIFTS[:, None, None] * inside / np.sqrt(analysis.n_tested)
        scores = scoring.summarise((maps**2 if scoring.is_f else maps)[:, None])
        shift = min(_SHIFTS[np.any(scores >= limits, axis=1)], default=np.inf)
        if main.deviation is None:
            sizes.append(main.measure.size_of_z(shift, contrast.counts))
        else:
            size_of_one = error * np.median(main.deviation[row][inside])
            sizes.append(shift * size_of_one if size_of_one else np.nan)
    return float(np.sort(sizes)[round(_POWER * (_N_PLACES - 1))])


def _near(centres: np.ndarray, middle: float, width: float) -> np.ndarray:
    distances = np.abs(centres - middle)
    return distances <= max(width / 2, distances.min())
