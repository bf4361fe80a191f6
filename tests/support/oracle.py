"""Plain NumPy and SciPy sifting, written from the definitions alone.

It shares no code with the package, and is the reference for every fast path.
"""

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import find_peaks


def _mirror_start(p, maxima, minima):
    """Return Rilling's (times, sources) before the start: upper, then lower."""
    flip = minima[0] < maxima[0]
    outer, inner, p = (minima, maxima, -p) if flip else (maxima, minima, p)
    if p[0] <= p[inner[0]]:
        axis, sources = 0, [outer[:2], np.array([0, inner[0]])]
    else:
        axis, sources = outer[0], [outer[1:3], inner[:2]]
        if any(2 * axis - s[-1] > 0 for s in sources):
            axis, sources = 0, [outer[:2], inner[:2]]
    knots = [(2 * axis - s[::-1], s[::-1]) for s in sources]
    return knots[::-1] if flip else knots


def envelopes(x, p, bc_type="natural"):
    """Spline the series ``x`` through the extrema of ``p``; None for too few."""
    extrema = find_peaks(p)[0], find_peaks(-p)[0]
    if sum(map(len, extrema)) < 3:
        return None
    last = len(p) - 1
    starts = _mirror_start(p, *extrema)
    ends = _mirror_start(p[::-1], *(last - e[::-1] for e in extrema))
    splines = []
    for start, middle, end in zip(starts, extrema, ends, strict=True):
        times = np.r_[start[0], middle, last - end[0][::-1]]
        sources = np.r_[start[1], middle, last - end[1][::-1]]
        splines.append(CubicSpline(times, x[:, sources], axis=1, bc_type=bc_type))
    return [spline(np.arange(len(p))) for spline in splines]


def wave_envelopes(x):
    """Spline one series through its extrema and two more waves at each end."""
    extrema = find_peaks(x)[0], find_peaks(-x)[0]
    if sum(map(len, extrema)) < 3:
        return None
    splines = []
    for peaks, other, outermost in zip(extrema, extrema[::-1], (max, min), strict=True):
        periods = np.diff(peaks if len(peaks) > 1 else other)
        before, after = (
            min(peaks[0] - periods[0], 0),
            max(peaks[-1] + periods[-1], len(x) - 1),
        )
        times = np.r_[before - periods[0], before, peaks, after, after + periods[-1]]
        first, last = (
            outermost(x[0], x[peaks[:2]].mean()),
            outermost(x[-1], x[peaks[-2:]].mean()),
        )
        splines.append(
            CubicSpline(
                times, np.r_[first, first, x[peaks], last, last], bc_type="natural"
            )
        )
    return [spline(np.arange(len(x)))[None] for spline in splines]


def _sift(x, directions, stop, n_sifts, threshold, univariate):
    history = []
    for count in range(n_sifts):
        pairs = [
            wave_envelopes(p) if univariate else envelopes(x, p) for p in directions @ x
        ]
        if not (pairs := [pair for pair in pairs if pair is not None]):
            return x if count else None
        upper, lower = np.moveaxis(np.array(pairs), 1, 0)
        mean = (upper + lower).mean(axis=0) / 2
        n_extrema = len(find_peaks(x[0])[0]) + len(find_peaks(-x[0])[0])
        n_crossings = np.count_nonzero(np.diff(x[0] > 0))
        balanced = abs(n_extrema - n_crossings) <= 1
        history.append((n_extrema, n_crossings))
        if stop == "rilling":
            # With more series than directions the rule is evaluated on projections.
            view = directions if len(x) > len(directions) else np.eye(len(x))
            amplitude = np.linalg.norm(view @ (upper - lower), axis=1).mean(axis=0) / 2
            ratio = np.linalg.norm(view @ mean, axis=0) / amplitude
            small = np.mean(ratio > threshold[0]) <= threshold[2]
            if small and ratio.max() <= threshold[1] and (balanced or not univariate):
                break
        if (
            stop == "s-number"
            and balanced
            and history[-threshold:] == [history[-1]] * threshold
        ):
            break
        settled = stop == "sd" and np.sum(mean**2) < threshold * np.sum(x**2)
        x = x - mean
        if settled:
            break
    return x


def memd(
    data,
    directions,
    stop="fixed",
    n_sifts=10,
    threshold=None,
    max_imfs=99,
    univariate=False,
    noise=None,
):
    """Return the IMFs (n_series, n_imfs, n_times) of series sifted together."""
    scale = data.std(axis=1, keepdims=True)
    residual = (data - data.mean(axis=1, keepdims=True)) / scale
    if noise is not None:
        residual = np.vstack([residual, noise])
    imfs = []
    while len(imfs) < max_imfs:
        imf = _sift(residual, directions, stop, n_sifts, threshold, univariate)
        if imf is None:
            break
        imfs.append(imf[: len(data)] * scale)
        residual = residual - imf
    return np.stack(imfs, axis=1)


def emd(series, **options):
    """Return the IMFs (n_imfs, n_times) of one series."""
    return memd(series[None], np.ones((1, 1)), univariate=True, **options)[0]
