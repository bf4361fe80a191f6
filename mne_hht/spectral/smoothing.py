"""Gaussian smoothing of a Hilbert spectrum that keeps its energy."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._utils.checks import check_positive
from .grid import Grid

Smooth = str | tuple[float, float] | None

# "auto" has half the spread, in each direction, of a 7-cycle Morlet wavelet's power.
_AUTO_BANDWIDTH = 0.05  # of the frequency
_AUTO_CYCLES = 0.4  # the deviation in time, in periods
# It also spreads these shares of the energy evenly, so that no cell is zero.
_ROW_FLOOR = 1e-3  # over the times of its bin
_PLANE_FLOOR = 1e-9  # over all cells, for bins that are empty at all times


def check_smooth(smooth: Any) -> Smooth:
    """Return None, ``"auto"``, ``"coherent"`` or two deviations."""
    if smooth is None or (isinstance(smooth, str) and smooth in ("auto", "coherent")):
        return smooth
    if np.shape(smooth) != (2,):
        raise ValueError(
            f"Unknown smooth {smooth!r}. Use 'auto', 'coherent', None, or (hz, seconds): the "
            "deviations of a Gaussian."
        )
    hz, seconds = (check_positive("Each of smooth", x, or_zero=True) for x in smooth)
    return hz, seconds


class Smoother:
    """Smooths arrays of shape ``(..., n_freqs, n_steps)`` on one grid.

    No energy passes into the gaps between ``stretches``, or across them.
    """

    def __init__(
        self, grid: Grid, smooth: Smooth, stretches: Sequence[slice] | None = None
    ) -> None:
        self._smooth = smooth
        if smooth in (None, "coherent"):  # which spreads IMFs as it adds them
            return
        if isinstance(smooth, str):
            freqs = np.maximum(grid.freqs, grid.edges[1] / 2)
            hz, seconds = _AUTO_BANDWIDTH * freqs, _AUTO_CYCLES / freqs
        else:
            hz, seconds = np.array(smooth[:1]), np.array(smooth[1:])
        # Column j is where bin j's energy goes; each sums to 1.
        weights = (
            _gaussian(grid.freqs[:, None] - grid.freqs, hz)
            * np.diff(grid.edges)[:, None]
        )
        self._across = weights / weights.sum(axis=0)
        self._runs = []
        stop = 0
        for stretch in stretches or [slice(0, grid.n_times)]:
            start = max(stretch.start // grid.decim, stop)  # two can share a step
            if (stop := -(-stretch.stop // grid.decim)) > start:
                gains = _cosine_gains(seconds * grid.sfreq / grid.decim, stop - start)
                self._runs.append((slice(start, stop), gains))

    def __call__(self, spectrum: np.ndarray) -> np.ndarray:
        """Return the smoothed spectrum."""
        from scipy import fft

        if self._smooth is None:
            return spectrum
        if self._smooth == "coherent":
            return _lift_zeros(spectrum, row_floor=0)
        out = self._across @ spectrum
        for steps, gains in self._runs:
            if gains.min() < 1:
                run = fft.dct(out[..., steps], overwrite_x=True, workers=1)
                run *= gains
                run = fft.idct(run, overwrite_x=True, workers=1)
                # Rounding leaves specks below zero.
                np.maximum(run, 0, out=out[..., steps])
        return _lift_zeros(out, _ROW_FLOOR) if self._smooth == "auto" else out


def _lift_zeros(spectrum: np.ndarray, row_floor: float) -> np.ndarray:
    """Spread a little of the energy evenly, in place."""
    rows = spectrum.mean(axis=-1, keepdims=True)
    floor = row_floor * rows + _PLANE_FLOOR * rows.mean(axis=-2, keepdims=True)
    spectrum *= 1 - row_floor - _PLANE_FLOOR
    spectrum += np.maximum(floor, 1e-150)  # even a flat channel has a ratio
    return spectrum


def _gaussian(distance: np.ndarray, deviation: Any) -> np.ndarray:
    return np.exp(
        -0.5 * np.minimum(np.abs(distance) / np.maximum(deviation, 1e-100), 40) ** 2
    )


def _cosine_gains(deviations: np.ndarray, n_steps: int) -> np.ndarray:
    """Return what a Gaussian, reflected at both ends, does to each cosine.

    The cosine transform makes the cost independent of the Gaussian's width.
    """
    angles = np.pi / n_steps * np.arange(n_steps)
    gains = np.empty((len(deviations), n_steps))
    for row, deviation in zip(gains, deviations, strict=True):
        if deviation < 1:  # few samples matter, so add up their cosines
            lags = np.arange(1, 10)
            row[:] = 1 + 2 * _gaussian(lags, deviation) @ np.cos(lags[:, None] * angles)
        else:  # a Gaussian again, and its images; beyond 9 deviations each is 0
            row[:] = 0
            for distance in (angles, 2 * np.pi - angles, 2 * np.pi + angles):
                near = distance * deviation < 9
                row[near] += _gaussian(distance[near], 1 / deviation)
    return gains / gains[:, :1]
