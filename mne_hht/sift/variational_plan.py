"""Where variational modes lie: their filters, fitted to one power spectrum.

Variational mode decomposition (Dragomiretskiy and Zosso, 2014) looks for modes that
add up to the signal and are each narrow about a centre c. For given centres, mode k of
every series is the same filter applied to it:

    H_k = w_k / (1 + sum of all w),    w_k = (bandwidth / (f - c_k))^2

For given filters, c_k is the mean frequency of H_k^2 P, where P is the power spectrum
summed over the series. The plan takes these two steps by turns, so its cost does not
depend on the number of series.
"""

from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt

# The default modes are about _STEP * (f + _KNEE) apart: a few Hz among slow rhythms and
# a fixed share of f among fast ones. Beyond _ROOF they spread out, so that their number
# is bounded at any sampling rate. _KNEE and _ROOF are in Hz. The defaults were tuned on
# the motor recording; see doc/methods/variational.rst.
_STEP, _KNEE, _ROOF = 0.125, 7.0, 100.0
_WIDTH = 1.1  # the default bandwidth, in distances between modes
_GAP = 0.7  # the least distance between them, as a share of the usual one
_LIVE = 1e-4  # of the most power in a step, below which a filter has left nothing
_COLLAPSED = 0.1  # centres within so many bandwidths hold one rhythm
_MOST_POINTS = 4096  # of a spectrum, unless the bandwidth needs more
# A coarsened spectrum keeps so many points in the narrowest mode's bandwidth.
_POINTS_PER_WIDTH = 32
# Hz. Below this sampling rate the knee falls in proportion.
_FULL_RATE = 64
# Modes further apart than so many default distances are fitted to the squared spectrum.
_WIDE_SPACING = 1.5
# The background is a median over 17 cells of a quarter of the default distance, so
# about four modes: wider than a rhythm's peak, and narrow enough to follow the slope.
_BACKGROUND_CELL, _BACKGROUND_CELLS = 0.25, 17


class Axis(NamedTuple):
    """The frequency axis on which all modes are equally wide: in Hz, or warped."""

    knee: float = 0.0  # 0 for Hz
    roof: float = 0.0

    @classmethod
    def warped(cls, sfreq: float, n_times: int) -> "Axis":
        """Return the axis on which the default modes are 1 apart."""
        # Slow recordings, such as fNIRS, get modes too.
        shrink = min(sfreq / _FULL_RATE, 1)
        knee = max(_KNEE * shrink, sfreq / n_times / _STEP)  # as the epoch resolves
        return cls(knee, knee * _ROOF / _KNEE)

    def __call__(self, hz: np.ndarray) -> np.ndarray:
        """Return the places of frequencies on this axis."""
        return np.log((hz + self.knee) / (hz + self.roof)) / _STEP if self.knee else hz

    def to_hz(self, place: np.ndarray) -> np.ndarray:
        """Return the frequencies of places on this axis."""
        if not self.knee:
            return place
        ratio = np.exp(_STEP * place)
        return (ratio * self.roof - self.knee) / (1 - ratio)


class Filters(NamedTuple):
    """All that fixes the modes of any series."""

    centers: tuple[float, ...]  # in Hz, fastest first
    width: float  # on the axis
    axis: Axis
    kept: tuple[int, int | None] = (0, None)  # the run of modes that is applied

    def gains(self, freqs: np.ndarray) -> np.ndarray:
        """Return each kept mode's H at ``freqs``, ``(n_modes, n_freqs)``."""
        weights = self.axis(freqs) - self.axis(np.array(self.centers))[:, None]
        weights **= 2
        weights += 1e-30 * self.width**2
        np.divide(self.width**2, weights, out=weights)
        weights /= 1 + weights.sum(axis=0)
        return weights[slice(*self.kept)]

    @property
    def collapsed(self) -> np.ndarray:
        """Whether each mode lies on top of the next faster one."""
        gaps = -np.diff(self.axis(np.array(self.centers)), prepend=np.inf)
        return gaps < _COLLAPSED * self.width


class ModeRequest(NamedTuple):
    """What the user fixed; None leaves it to the data."""

    n_modes: int | None
    bandwidth: float | None
    centers: tuple[float, ...] | None
    n_iterations: int


def fit_filters(power: np.ndarray, sfreq: float, request: ModeRequest) -> Filters:
    """Fit the modes to the squared cosine coefficients, summed over the series.

    With a bandwidth in Hz this is the published method. Without one, it runs on the
    warped axis and on the whitened spectrum, where rhythms draw the centres to them and
    the slope of the background does not.
    """
    n_times = len(power)
    warped = Axis.warped(sfreq, n_times)
    freqs = np.arange(n_times) * (sfreq / 2 / n_times)
    finest = request.bandwidth or _STEP * warped.knee
    freqs, power = _coarsen(freqs, power, finest / _POINTS_PER_WIDTH)
    places = warped(freqs)
    low, high = _live_band(places, power)
    n_modes = request.n_modes or len(request.centers or ()) or round(high - low) or 1
    spacing = (high - low) / n_modes
    start = warped.to_hz(low + spacing * (np.arange(n_modes) + 0.5))
    start = start if request.centers is None else np.array(request.centers)
    if request.bandwidth:
        axis, width, weights = Axis(), request.bandwidth, power
    else:
        axis, width = warped, _WIDTH * spacing
        # A few wide modes would each sit in the middle of their share of the background.
        weights = _whiten(places, power) ** (2 if spacing > _WIDE_SPACING else 1)
        weights *= np.gradient(places) * ((places >= low) & (places <= high))
    places, centers = axis(freqs), axis(np.sort(start))
    gap = 0.0
    if not request.bandwidth:
        gap = _GAP * np.diff(centers).min(initial=min(spacing, 1))
    scratch = np.empty((n_modes + 2, len(places)))
    masses = np.empty(n_modes)
    step = 1 + 2**24 // scratch.size  # iterations between two chances for Ctrl-C
    for first in range(0, request.n_iterations, step):
        check_interrupt()
        n_iterations = min(step, request.n_iterations - first)
        _move_centers(
            places, weights, width, gap, centers, n_iterations, scratch, masses
        )
    fitted = axis.to_hz(centers).clip(0) if request.n_iterations else start
    return Filters(tuple(np.sort(fitted)[::-1].tolist()), float(width), axis)


def _coarsen(
    freqs: np.ndarray, power: np.ndarray, hz: float
) -> tuple[np.ndarray, np.ndarray]:
    """Merge the points of a long spectrum in runs of at most ``hz``."""
    size = min(int(hz / freqs[1]), len(freqs) // _MOST_POINTS)
    if size < 2:
        return freqs, power
    starts = np.arange(0, len(freqs), size)
    power = power + 1e-30 * power.max()  # so that every run has a mean frequency
    total = np.add.reduceat(power, starts)
    return np.add.reduceat(power * freqs, starts) / total, total


def _cells(places: np.ndarray, size: float) -> np.ndarray:
    """Return the cell of each place, counted from the lowest."""
    return ((places - places[0]) / size).astype(int)


def _live_band(places: np.ndarray, power: np.ndarray) -> tuple[float, float]:
    """Return the part of the axis that the recording's filters have left.

    Drift and mains can outweigh all else, so neither the slowest cells nor a few
    towering ones set the reference.
    """
    cells = _cells(places, 0.5)  # two for each default mode
    sums = np.bincount(cells, power)
    # Past the three slowest cells, the reference is the largest sum, but at most 100
    # times the sixth largest.
    largest = np.sort(sums[min(3, len(sums) - 1) :])[-6:]
    live = np.flatnonzero(sums >= _LIVE * min(largest[-1], 100 * largest[0]))
    inside = places[(cells >= live[0]) & (cells <= live[-1])]
    return inside[0], max(inside[-1], min(inside[0] + 1, places[-1]))


def _whiten(places: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Return the power over its smooth background.

    The background is a running median, which passes under peaks and follows the edges
    of filters.
    """
    from scipy import ndimage

    cells = _cells(places, _BACKGROUND_CELL)
    counts = np.bincount(cells)
    seen = counts > 0
    centres = np.bincount(cells, places)[seen] / counts[seen]
    levels = np.log(
        np.bincount(cells, power)[seen] / counts[seen] + 1e-12 * power.max()
    )
    median = ndimage.median_filter(levels, _BACKGROUND_CELLS, mode="nearest")
    return power / np.exp(np.interp(places, centres, median))


@kernel
def _move_centers(
    places: np.ndarray,
    power: np.ndarray,
    width: float,
    gap: float,
    centers: np.ndarray,
    n_iterations: int,
    scratch: np.ndarray,
    masses: np.ndarray,
) -> None:
    """Move each centre to the mean place of H^2 P, again and again."""
    total, share = scratch[-2], scratch[-1]
    for _ in range(n_iterations):
        for j in range(len(places)):
            total[j] = 1.0
        for k in range(len(centers)):
            weights, center = scratch[k], centers[k]
            for j in range(len(places)):
                distance = (places[j] - center) * (1 / width)
                weights[j] = 1 / (distance * distance + 1e-30)
                total[j] += weights[j]
        for j in range(len(places)):
            share[j] = power[j] / (total[j] * total[j])
        for k in range(len(centers)):
            weights, mass, moment = scratch[k], 0.0, 0.0
            for j in range(len(places)):
                part = weights[j] * weights[j] * share[j]
                mass += part
                moment += part * places[j]
            if mass > 0:
                centers[k] = moment / mass
            masses[k] = mass + 1e-300
        if gap > 0:
            _keep_apart(centers, masses, gap, places[0], places[-1])


@subkernel
def _keep_apart(
    centers: np.ndarray, masses: np.ndarray, gap: float, low: float, high: float
) -> None:
    """Push neighbours apart, the weaker one more, so that a rhythm keeps one mode."""
    for _ in range(len(centers)):
        for k in range(len(centers) - 1):
            lack = max(gap - (centers[k + 1] - centers[k]), 0.0)
            share = masses[k + 1] / (masses[k] + masses[k + 1])
            centers[k] = max(centers[k] - lack * share, low)
            centers[k + 1] = min(centers[k + 1] + lack * (1 - share), high)
