"""What a series' spectrum says of its noise, filters included, on arrays.

Filters are read from the data and not from ``info``, which often lacks them.
"""

import numpy as np
from scipy import fft, ndimage

# A median over so many bins ignores a sine, which fills four, and keeps a filter's edge.
_MEDIAN_BINS = 11
# The limits of `LeakageCheck` balance marking leakage against leaving a rhythm untested.
# tests/significance/test_filtered_data.py has cases of both.
_LEAST_EXPLAINED = 0.25  # of an IMF's power, that the series must have in its band
_LEAST_CYCLES = 8  # slower IMFs span too few bins to tell where their power lies
_SHARP_FALL = 1000  # of power at a filter's edge: more than beyond a rat's theta peak
_STOP_BAND = 0.01  # of the pass band's power, below which a band counts as emptied


def periodogram(series: np.ndarray) -> np.ndarray:
    """Return the rows' power under a Hann taper; unit white noise has 1 in each bin."""
    n_times = series.shape[-1]
    taper = np.sin(np.pi * (np.arange(n_times) + 0.5) / n_times) ** 2
    centred = series - np.average(series, axis=-1, weights=taper, keepdims=True)
    return np.abs(fft.rfft(centred * taper)) ** 2 / (taper @ taper)


def draw_surrogates(
    power: np.ndarray, n_times: int, random: np.random.Generator
) -> np.ndarray:
    """Return Gaussian noise with the smoothed form of each row's `periodogram`."""
    smooth = ndimage.median_filter(power[:, 1:], (1, _MEDIAN_BINS), mode="nearest")
    gain = np.sqrt(np.pad(smooth, ((0, 0), (1, 0))))
    white = random.standard_normal((len(power), n_times))
    return fft.irfft(fft.rfft(white) * gain, n_times)


class LeakageCheck:
    """Finds the IMFs of some series whose band a filter has emptied.

    Such an IMF is mostly the error with which envelopes follow slower waves, and the
    ringing at the epoch's ends. Neither is Gaussian, and neither is a finding.
    """

    def __init__(self, series: np.ndarray) -> None:
        self._power = periodogram(series)
        self._level = level_below_low_pass(self._power, _SHARP_FALL)

    def __call__(self, imfs: np.ndarray, white: np.ndarray) -> np.ndarray:
        """Judge one scale's IMFs, given those of white noise of unit variance."""
        held = periodogram(imfs)
        passed = periodogram(white).mean(axis=0)
        total = held.sum(axis=1)
        stopped = total < _STOP_BAND * self._level * passed.sum()
        # The scale's band holds the middle 90% of the power that it passes.
        edges = passed.sum() * np.array([0.05, 0.5, 0.95])
        low, centre, high = np.searchsorted(np.cumsum(passed), edges)
        if centre < _LEAST_CYCLES:
            return stopped
        explained = np.minimum(held, self._power)[:, low : high + 1].sum(axis=1)
        return stopped | (explained < _LEAST_EXPLAINED * total)


def level_below_low_pass(power: np.ndarray, fall: float) -> np.ndarray:
    """Return the noise's level in the octave below a low-pass filter's edge, or 0.

    An edge is where a `periodogram` drops by the factor ``fall`` from one octave to
    about the next. A spectrum of 1/f^3 drops by 13.
    """
    n_bins = power.shape[-1]
    level = np.zeros(power.shape[:-1])
    top = n_bins - max(n_bins // 32, 4)  # leaves some bins above any edge
    # Edges are tried a quarter of an octave apart, down to the twelfth bin.
    edges = n_bins / 2 ** np.arange(0.25, np.log2(n_bins / 12), 0.25)
    for edge in edges.astype(int):
        below = np.median(power[..., edge // 2 : edge], axis=-1)
        above = np.median(power[..., min(3 * edge // 2, top) : 2 * edge], axis=-1)
        level = np.maximum(level, below * (below > fall * above))
    return level / np.log(2)  # a bin's power is exponential, with this median
