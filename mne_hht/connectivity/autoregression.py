"""A pair's autoregressive model, fitted across epochs in a sliding window.

Each sample of both channels is regressed on the past of both, by least squares. The
past may lie before the window, so a short window costs a long delay nothing.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._utils.parallel import check_interrupt
from ..spectral.grid import Grid

# How far a model looks back, in seconds or samples, whichever is more. A longer past
# holds longer delays and sharper peaks, but has more weights to fit, and so more bias.
# tests/connectivity/test_delays.py holds the result to Geweke's at several delays.
_LEAST_PAST = 0.125, 12
_MOST_PAST = 0.3, 128
_LEAST_WINDOW = 0.3  # seconds; a shorter one follows changes better, and is noisier
_SAMPLES_PER_LAG = 20  # in a window, over all epochs: ten for each weight
_HOPS = 8  # by which a window moves on by its own length
_FLOOR = 1e-10  # of the power: white noise, which keeps copies and stop bands regular
# A model looks back so many times a delay that was found, and a quarter of the least
# past besides, since a delay is only estimated and an influence is spread about it.
_DELAY_MARGIN = 1.2
# The share of the longest stretch that may serve only as the past of the rest.
_MOST_OF_STRETCH = 0.6

# From H, ``(n_freqs, 2, 2)``, and the covariance N of the innovations, to ``(n_freqs,)``.
Measure = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Autoregression(NamedTuple):
    """Two channels, and the size of their model."""

    data: np.ndarray  # (2, n_epochs, n_times)
    stretches: Sequence[slice]
    order: int
    window: float  # in samples

    @classmethod
    def plan(
        cls,
        data: np.ndarray,
        stretches: Sequence[slice],
        sfreq: float,
        delays: Sequence[float],
        window: float | None,
    ) -> "Autoregression":
        """Look back past the ``delays`` in seconds, as far as the data allow."""
        least, most = (max(s * sfreq, n) for s, n in (_LEAST_PAST, _MOST_PAST))
        lags = [abs(delay) * sfreq for delay in delays]
        wanted = max(
            (_DELAY_MARGIN * lag + least / 4 for lag in lags if lag < most), default=0
        )
        n_epochs = data.shape[1]
        lengths = [s.stop - s.start for s in stretches]
        order = int(min(max(wanted, least), most, _MOST_OF_STRETCH * max(lengths)))
        while order > 1 and (
            n_epochs * sum(max(n - order, 0) for n in lengths)
            < _SAMPLES_PER_LAG / 2 * order
        ):
            order -= 1
        seconds = max(window or 0, _LEAST_WINDOW)
        size = max(seconds * sfreq, _SAMPLES_PER_LAG * order / n_epochs, _HOPS)
        return cls(data=data, stretches=stretches, order=order, window=size)

    def reversed(self) -> "Autoregression":
        """Return the model of the same data with time running backwards."""
        n_times = self.data.shape[2]
        stretches = [slice(n_times - s.stop, n_times - s.start) for s in self.stretches]
        return self._replace(data=self.data[..., ::-1], stretches=stretches[::-1])

    def map(self, measure: Measure, grid: Grid, samples: np.ndarray) -> np.ndarray:
        """Return a measure at the grid's frequencies and some samples.

        It is interpolated between the windows' centres, and level beyond them.
        """
        usable = np.concatenate(
            [np.arange(s.start + self.order, s.stop) for s in self.stretches]
        )
        size = min(round(self.window), len(usable))
        spare = len(usable) - size
        n_hops = -(-_HOPS * spare // size)
        starts = np.linspace(0, spare, 1 + n_hops).round().astype(int)
        lags = np.arange(1, self.order + 1)
        turns = np.exp(-2j * np.pi * np.outer(grid.freqs / grid.sfreq, lags))
        values = [
            measure(*_fit(self._products(usable[start : start + size]), turns))
            for start in starts
        ]
        places = np.searchsorted(usable, samples)
        centres = starts + (size - 1) / 2
        return np.array([np.interp(places, centres, v) for v in np.transpose(values)])

    def _products(self, times: np.ndarray) -> np.ndarray:
        """Return the sums of z(t - i) z(t - j) over epochs and times, by lag and channel.

        Those of i = 0 are a correlation. A step along a diagonal moves each run of times
        back by one sample, which adds one product at its head and drops one at its tail.
        """
        from scipy import fft

        check_interrupt()
        order = self.order
        sums = np.zeros((order + 1, 2, order + 1, 2))
        for run in np.split(times, 1 + np.flatnonzero(np.diff(times) > 1)):
            z = self.data[..., run[0] - order : run[-1] + 1].astype(float)
            n_fft = fft.next_fast_len(z.shape[2], real=True)
            now, past = fft.rfft(z[..., order:], n_fft), fft.rfft(z, n_fft)
            lagged = fft.irfft(np.einsum("cef,def->cfd", now.conj(), past), n_fft, 1)
            sums[0] += lagged[:, order::-1]
            for sign, end in ((1, z[..., :order]), (-1, z[..., -order:])):
                rows = end[..., ::-1].transpose(1, 2, 0).reshape(-1, 2 * order)
                sums[1:, :, 1:] += sign * (rows.T @ rows).reshape(order, 2, order, 2)
        sums[1:, :, 0] = sums[0, :, 1:].transpose(1, 2, 0)
        for lag in range(order):
            sums[lag + 1, :, 1:] += sums[lag, :, :-1]
        return sums.reshape(2 * order + 2, -1)


def _fit(gram: np.ndarray, turns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return H and N by least squares, so that the spectral matrix is H N H*."""
    gram = gram / (gram.diagonal().mean() or 1) + _FLOOR * np.eye(len(gram))
    weights = np.linalg.solve(gram[2:, 2:], gram[2:, :2])
    noise = gram[:2, :2] - gram[:2, 2:] @ weights
    response = (turns @ weights.reshape(-1, 4)).reshape(-1, 2, 2).mT
    return np.linalg.inv(np.eye(2) - response), noise
