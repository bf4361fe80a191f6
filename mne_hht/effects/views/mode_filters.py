"""The filters of a view's variational modes: evenly spread, or drawn to the rhythms.

A variational mode is a band-pass filter about its centre (Dragomiretskiy and Zosso, 2014).
The centres lie on a warped frequency axis, on which the default modes of `decompose` are 1
apart: a few Hz among slow rhythms, and a fixed share of the frequency among fast ones. A
*density* is the number of modes in one unit of that axis.
"""

import numpy as np

from ..._utils.blocks import split
from ...sift.variational_plan import Axis, Filters, ModeRequest, fit_filters
from ..band import Band

# These two are as in `decompose`.
BANDWIDTH = 1.1  # of a mode, in distances between modes
# Of the usual one, which keeps a narrow band's mode from thinning.
_LEAST_DISTANCE = 0.7
_N_ITERATIONS = 60  # of the fit; a mode need only come near its rhythm
_FEWEST_FITTED = 3  # modes; fewer cover the band only if they stay where they are
_PART_SAMPLES = 2**17  # transformed at once, which stay in the cache


def even_filters(band: Band, density: float) -> Filters:
    """Cut the band into equal parts of the warped axis, and centre a mode in each."""
    axis = Axis.warped(band.sfreq, band.n_times)
    low, high = axis(np.array([band.fmin, band.fmax]))
    n_modes = max(round(density * (high - low)), 1)
    middles = np.linspace(high, low, 2 * n_modes + 1)[1::2]
    distance = max((high - low) / n_modes, _LEAST_DISTANCE / density)
    return Filters(tuple(axis.to_hz(middles).tolist()), BANDWIDTH * distance, axis)


def fitted_filters(band: Band, density: float, data: np.ndarray) -> Filters:
    """Let the rhythms in the band draw the modes to them, and not the spectrum's slope."""
    even = even_filters(band, density)
    n_modes = len(even.centers)
    in_band = (band.bins >= band.fmin) & (band.bins <= band.fmax)
    power = _summed_spectrum(band, data, in_band)
    if n_modes < _FEWEST_FITTED or in_band.sum() < n_modes or not power.any():
        return even
    # Whiten: divide by the straight line that fits log power on the warped axis.
    places = even.axis(band.bins[in_band])
    log_power = np.log(power[in_band] + 1e-12 * power.max())
    line = np.polynomial.Polynomial.fit(places, log_power, 1)
    whitened = np.zeros_like(power)
    whitened[in_band] = np.exp(log_power - line(places))
    request = ModeRequest(
        n_modes=n_modes, bandwidth=None, centers=None, n_iterations=_N_ITERATIONS
    )
    return fit_filters(whitened, band.sfreq, request)


def _summed_spectrum(band: Band, data: np.ndarray, in_band: np.ndarray) -> np.ndarray:
    """Sum all series' power spectra, each scaled to the same power in the band."""
    series = data.reshape(-1, band.n_times)
    total = np.zeros(band.n_times)
    for rows in split(len(series), _PART_SAMPLES // band.n_times):
        spectra = np.abs(band.spectra(series[rows], 2 * band.n_times)[:, :-1]) ** 2.0
        band_power = (spectra @ in_band).astype(float)
        weights = (band_power > 0) / (band_power + 1e-300)  # 0 for a flat series
        total += weights @ spectra
    return total
