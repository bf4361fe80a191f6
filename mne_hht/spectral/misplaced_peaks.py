"""Peaks of a Hilbert spectrum that lie beside the rhythm that the Fourier spectrum shows.

An IMF's frequency is a mean over all that it holds, weighted by power. A rhythm that does
not dominate its IMF therefore leaves the peak near the middle of the IMF's band.
"""

from typing import NamedTuple

import numpy as np

from .grid import Grid, rebin

# These bounds trade missed peaks against warnings on ordinary EEG, whose rates
# doc/validation/engine.rst gives. Distances are in log frequency.
_FOURIER_WIDTH = 0.025  # the deviation of its smoothing, which leaves a line sharp
_HILBERT_WIDTH = 0.05  # as smooth="auto" does
_STEPS_PER_WIDTH = 4  # of the axis on which peaks are placed, to about 1%
_RHYTHM_DB = 3.0  # the least prominence of a rhythm: twice the power on both sides
_PEAK_DB = 1.0  # the least prominence that a reader would take for a peak
_N_ERRORS = 4.0  # standard errors that a prominence must have besides
_NEAR = 0.1  # peaks that are closer are the same
_NEAR_BINS = 1.5  # and so are those within so many bins of either spectrum
_REACH = np.log(2) / 2  # from the middle of an IMF's band to its end


class MisplacedPeak(NamedTuple):
    """A rhythm's frequency in both spectra, in Hz."""

    channel: int
    fourier: float
    hilbert: float
    prominence: float  # of the rhythm, in dB


class _Peaks(NamedTuple):
    freqs: np.ndarray
    prominences: np.ndarray  # in dB
    beyond_chance: np.ndarray  # what is left of them without their sampling error


def find_misplaced_peaks(
    hilbert: np.ndarray,
    grid: Grid,
    fourier: np.ndarray,
    fourier_edges: np.ndarray,
    *,
    seconds: float,
    resolution: float,
) -> list[MisplacedPeak]:
    """Return the rhythms with a Hilbert peak beside them and none at them, clearest first.

    The spectra are ``(n_channels, n_bins)``, from so many ``seconds`` of signal.
    ``resolution`` is that of the Fourier transform, in Hz.
    """
    centres = np.sqrt(fourier_edges[1:] * fourier_edges[:-1])
    in_fourier = _find_peaks(fourier, centres, fourier_edges, _FOURIER_WIDTH, seconds)
    in_hilbert = _find_peaks(hilbert, grid.freqs, grid.edges, _HILBERT_WIDTH, seconds)
    found = []
    for channel, (true, shown) in enumerate(zip(in_fourier, in_hilbert, strict=True)):
        is_rhythm = true.beyond_chance >= _RHYTHM_DB
        is_rhythm &= (true.freqs > grid.freqs[0]) & (true.freqs < grid.freqs[-1])
        for rhythm, prominence in zip(
            true.freqs[is_rhythm], true.prominences[is_rhythm], strict=True
        ):
            width = np.interp(rhythm, grid.freqs, np.diff(grid.edges))
            near = max(_NEAR * rhythm, _NEAR_BINS * max(width, resolution))
            if np.any(np.abs(shown.freqs - rhythm) <= near):
                continue
            real = true.freqs[true.prominences >= _PEAK_DB]
            beside = [
                freq
                for freq in shown.freqs[shown.beyond_chance >= _PEAK_DB]
                if abs(np.log(freq / rhythm)) <= _REACH
                and np.abs(real - freq).min() > near
            ]
            if beside:
                found.append(
                    MisplacedPeak(
                        channel=channel,
                        fourier=float(rhythm),
                        hilbert=float(min(beside, key=lambda freq: abs(freq - rhythm))),
                        prominence=float(prominence),
                    )
                )
    return sorted(found, key=lambda peak: -peak.prominence)


def _find_peaks(
    power: np.ndarray,
    freqs: np.ndarray,
    edges: np.ndarray,
    width: float,
    seconds: float,
) -> list[_Peaks]:
    """Find the peaks of each row's smoothed density.

    A prominence is the height above the higher of the two lowest points within reach, one
    on each side.
    """
    from scipy import ndimage, signal

    # An even axis of log frequency, on which one kernel serves all peaks.
    step = width / _STEPS_PER_WIDTH
    lowest = freqs[0] or edges[1] / 2
    n_steps = int(np.log(max(freqs[-1] / lowest, 1)) / step) + 1
    axis = lowest * np.exp(step * np.arange(n_steps))
    cuts = lowest * np.exp(step * (np.arange(n_steps + 1) - 0.5))
    density = rebin(power, edges, cuts) / np.diff(cuts)
    density = ndimage.gaussian_filter1d(density, _STEPS_PER_WIDTH)
    levels = 10 * np.log10(np.maximum(density, np.finfo(float).tiny))
    # A mean of n periodogram values has the relative error 1 / sqrt(n).
    n_values = seconds * 2 * np.sqrt(np.pi) * width * axis
    chance = _N_ERRORS * 10 / np.log(10) / np.sqrt(n_values)
    peaks = []
    for row in levels:
        tops = 1 + np.flatnonzero((row[1:-1] > row[:-2]) & (row[1:-1] > row[2:]))
        heights = signal.peak_prominences(row, tops, 2 * _REACH / step)[0]
        peaks.append(_Peaks(axis[tops], heights, heights - chance[tops]))
    return peaks
