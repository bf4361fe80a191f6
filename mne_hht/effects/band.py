"""The band of a search, and how all other frequencies are shut out of short series.

A filter alone cannot do that. Where a series ends, a strong rhythm such as the mains is cut
off, and the step spreads over all frequencies. So the part outside the band is first
estimated and removed by a Wiener filter of the finite series, which holds up to its ends.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, linalg

from .._utils.blocks import split

# The stop band begins a share of each limit away from it, or at least so many of the
# frequency steps that the series resolve. With fewer, a sine at the limit would be lost.
_MARGIN_SHARE, _MARGIN_STEPS = 0.1, 2.5
# Slower rhythms are stronger, as alpha is below beta. So in series under a second, a wide
# band that lies well above 0 Hz gives up some of its lowest sine to keep its margin narrow.
_NEAR_HZ, _FEWEST_STEPS = 2.5, 1.5
_LOWEST_SKIRT = 0.25  # of fmin; below it the gain is 0, however short the series
# The Wiener filter expects so much more power in the stop band than at the band's edge.
# Mains that stands 50 dB above the background then adds under 0.1 dB at the ends.
_STOP_POWER = 3e4
# It also expects power to grow inwards over a decade, by these exponents of frequency.
# That keeps strong rhythms inside the band from showing at its edges. The upper edge needs
# more, since real spectra fall.
_LOWER_SLOPE, _UPPER_SLOPE = 2.0, -4.0
# The filter is a square matrix, so series of more samples are cut into blocks. So many
# begin within each, which keeps its poorly filtered ends from counting.
_LONGEST_BLOCK, _BLOCK_OVERLAP = 1024, 3
_PART_SERIES = 256  # filtered at once

_FADE_CYCLES = 4.0  # of the band's highest frequency, over which each end fades
_MOST_FADE = 0.1  # of the series
# Drift is a polynomial. It gets a degree for every three cycles of the band's lowest
# frequency, and so stays well below it, up to a degree that is still well conditioned.
_CYCLES_PER_DEGREE, _MOST_DEGREE = 3, 12
_PADDING = 16  # of the spectrum that gives a covariance, so that it does not wrap round


def stop_edges(fmin: float, fmax: float, seconds: float) -> tuple[float, float]:
    """Return the frequencies beyond which series of this length can be kept blind."""
    below = above = _MARGIN_STEPS / seconds
    if min(fmin, fmax - fmin) >= 2 * below:
        below = min(below, max(_NEAR_HZ, _FEWEST_STEPS / seconds))
    below = max(below, _MARGIN_SHARE * fmin)
    above = max(above, _MARGIN_SHARE * fmax)
    return float(max(fmin - below, 0)), fmax + above


def _filtered_seconds(n_times: int, sfreq: float) -> float:
    """Return the length that decides how sharply `Band.confine` can cut."""
    if n_times > _LONGEST_BLOCK:  # of a block, only the middle is used
        return _LONGEST_BLOCK / 2 / sfreq
    return n_times / sfreq


class Band(NamedTuple):
    """The frequencies of interest in series of one length."""

    sfreq: float
    n_times: int
    fmin: float
    fmax: float
    stop_below: float  # Hz; 0 if the series are too short to shut anything out there
    stop_above: float

    @classmethod
    def of(
        cls, sfreq: float, n_times: int, limits: tuple[float, float], n_filtered: int
    ) -> "Band":
        """Give a band the stop edges that runs of ``n_filtered`` samples allow."""
        fmin, fmax = limits
        below, above = stop_edges(fmin, fmax, _filtered_seconds(n_filtered, sfreq))
        return cls(
            sfreq=sfreq,
            n_times=n_times,
            fmin=fmin,
            fmax=fmax,
            stop_below=below,
            stop_above=above,
        )

    @property
    def duration(self) -> float:
        """The length of a series in seconds."""
        return self.n_times / self.sfreq

    @property
    def bins(self) -> np.ndarray:
        """The frequencies of a series' spectrum, padded to twice its length."""
        return np.arange(self.n_times) * (self.sfreq / 2 / self.n_times)

    def gain(self, freqs: np.ndarray) -> np.ndarray:
        """Return 1 inside the band, and a smooth fall to 0 outside it."""
        bottom = max(self.stop_below, _LOWEST_SKIRT * self.fmin)
        corners = [bottom, self.fmin, self.fmax, self.stop_above]
        return np.sin(np.pi / 2 * np.interp(freqs, corners, [0, 1, 1, 0])) ** 2

    def fade(self) -> np.ndarray:
        """Return the taper, without which the ends spread slow rhythms over fast ones."""
        ramp = min(_FADE_CYCLES * self.sfreq / self.fmax, _MOST_FADE * self.n_times)
        inward = np.arange(self.n_times) + 0.5
        inward = np.minimum(inward, inward[::-1])
        return np.sin(np.pi / 2 * np.minimum(inward / ramp, 1)) ** 2

    def spectra(self, series: np.ndarray, n_fft: int) -> np.ndarray:
        """Return ``(n_series, n_bins)``, without drift, faded and padded with zeros."""
        drifts, fade = _drifts_and_fade(self)
        level = series - (series @ drifts) @ drifts.T
        level *= fade
        return fft.rfft(level, n_fft, workers=1)

    def confine(self, data: np.ndarray) -> np.ndarray:
        """Return ``(..., n_times)`` without what lies in the stop bands."""
        series = data.reshape(-1, self.n_times)
        confined = np.zeros_like(series)
        matrix, blocks = _blocks(self)
        for rows in split(len(series), _PART_SERIES):
            for samples, weights in blocks:
                confined[rows, samples] += series[rows, samples] @ matrix * weights
        return confined.reshape(data.shape)

    def wiener_matrix(self) -> np.ndarray:
        """Return the matrix by which a row of samples loses its trend and its stop bands."""
        freqs = fft.rfftfreq(_PADDING * self.n_times, 1 / self.sfreq)
        trends = _polynomials(self.n_times, 1)
        matrix = np.eye(self.n_times) - trends @ trends.T
        lower = None
        if self.stop_below > 0:
            power = np.clip(freqs / self.fmin, 1, 10) ** _LOWER_SLOPE
            lower = _wiener(power, freqs >= self.stop_below, self.n_times)
            matrix = matrix @ lower
        if self.stop_above < self.sfreq / 2:
            power = np.clip(freqs / self.fmax, 0.1, 1) ** _UPPER_SLOPE
            matrix = matrix @ _wiener(power, freqs <= self.stop_above, self.n_times)
            if lower is not None:  # the upper filter has spread what the lower one left
                matrix = matrix @ lower
        return matrix


def _wiener(power: np.ndarray, is_passed: np.ndarray, n_times: int) -> np.ndarray:
    """Return (C_pass + C_stop)^-1 C_pass, of the covariances that a spectrum implies."""
    passed = linalg.toeplitz(fft.irfft(power * is_passed)[:n_times])
    stopped = linalg.toeplitz(fft.irfft(_STOP_POWER * power * ~is_passed)[:n_times])
    return linalg.cho_solve(linalg.cho_factor(passed + stopped), passed)


@lru_cache(4)
def _blocks(band: Band) -> tuple[np.ndarray, list[tuple[slice, np.ndarray]]]:
    """Return the filter of a block, and each block's samples and weights in the sum."""
    size = min(band.n_times, _LONGEST_BLOCK)
    count = 1 + int(np.ceil(_BLOCK_OVERLAP * (band.n_times - size) / size))
    starts = np.linspace(0, band.n_times - size, count).round().astype(int)
    blocks = []
    for index, start in enumerate(starts):
        # A block counts fully at its middle, and hands over to its neighbours by theirs.
        samples = np.arange(start, start + size)
        ramp = np.interp(samples, starts + size / 2, np.arange(count) == index)
        weights = np.sin(np.pi / 2 * ramp).astype(np.float32) ** 2
        blocks.append((slice(start, start + size), weights))
    return band._replace(n_times=size).wiener_matrix().astype(np.float32), blocks


@lru_cache(16)
def _drifts_and_fade(band: Band) -> tuple[np.ndarray, np.ndarray]:
    """Return orthonormal polynomials that are slower than the band, and its fade."""
    degree = min(1 + int(band.fmin * band.duration / _CYCLES_PER_DEGREE), _MOST_DEGREE)
    drifts = _polynomials(band.n_times, degree)
    return drifts.astype(np.float32), band.fade().astype(np.float32)


def _polynomials(n_times: int, degree: int) -> np.ndarray:
    ramp = np.linspace(-1, 1, n_times)
    return np.linalg.qr(np.polynomial.legendre.legvander(ramp, degree))[0]
