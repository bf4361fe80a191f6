"""Band-pass filters whose analytic signals are computed only at the kept samples.

Keeping every d-th sample of a signal folds its spectrum onto 1/d of its length. So one
sparse matrix filters and folds, and a short inverse transform gives the kept samples.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft, sparse

from ..band import Band

_NEGLIGIBLE = 1e-4  # of a gain, or -80 dB, below which the matrix has no entry


class FilterBank(NamedTuple):
    """Filters that are ready to be applied to the series of a `Band`."""

    band: Band
    n_fft: int
    folding: sparse.csr_array  # (n_filters * n_folded, n_bins)
    # (n_filters, n_steps); they keep noise level to the epoch's ends.
    weights: np.ndarray

    @classmethod
    def design(
        cls,
        band: Band,
        gains: Callable[[np.ndarray], np.ndarray],
        centers: np.ndarray,
        samples: range,
        reach: float,
    ) -> "FilterBank":
        """Prepare filters that pass a sine at their ``centers`` unchanged.

        ``gains(freqs)`` is ``(n_filters, n_freqs)``, and ``reach`` is the time in
        seconds after which their responses to an impulse have died away.
        """
        n_padded = band.n_times + reach * band.sfreq
        n_folded = fft.next_fast_len(int(np.ceil(n_padded / samples.step)))
        n_fft = n_folded * samples.step
        freqs = fft.rfftfreq(n_fft, 1 / band.sfreq)
        freqs = freqs[: np.flatnonzero(band.gain(freqs))[-1] + 1]
        passed = gains(freqs) * band.gain(freqs)
        filters, bins = np.nonzero(passed > _NEGLIGIBLE)
        values = passed[filters, bins] * np.exp(2j * np.pi * bins * samples[0] / n_fft)
        rows = filters * n_folded + bins % n_folded
        shape = (len(centers) * n_folded, len(freqs))
        folding = sparse.csr_array((values.astype(np.complex64), (rows, bins)), shape)

        # What each filter makes of a cosine at its centre in the middle of the epoch, and
        # of white noise at each time. Both fade as the data do.
        fade, middle = band.fade(), band.n_times // 2
        impulses = fft.ifft(passed, n_fft)
        lags = middle - np.arange(band.n_times)
        cosines = np.exp(-2j * np.pi / band.sfreq * np.outer(centers, lags)) * fade / 2
        sizes = np.abs(np.sum(impulses[:, lags] * cosines, axis=1, keepdims=True))
        noise = fft.irfft(
            fft.rfft(np.abs(impulses) ** 2) * fft.rfft(fade**2, n_fft), n_fft
        )
        weights = np.sqrt(noise[:, [middle]] / noise[:, samples]) / (
            sizes * samples.step
        )
        return cls(
            band=band, n_fft=n_fft, folding=folding, weights=weights.astype(np.float32)
        )

    @property
    def resolution(self) -> float:
        """The distance of the `spectra`'s bins in Hz."""
        return float(self.band.sfreq / self.n_fft)

    def spectra(self, series: np.ndarray) -> np.ndarray:
        """Return the spectra ``(n_bins, n_series)`` for `analytic`."""
        spectra = self.band.spectra(series, self.n_fft)
        return np.ascontiguousarray(spectra[:, : self.folding.shape[1]].T)

    def analytic(self, spectra: np.ndarray) -> np.ndarray:
        """Return the analytic signals, ``(n_filters, n_steps, n_series)``."""
        n_filters, n_steps = self.weights.shape
        folded = (self.folding @ spectra).reshape(n_filters, -1, spectra.shape[1])
        values = fft.ifft(folded, axis=1, overwrite_x=True, workers=1)
        return values[:, :n_steps] * self.weights[..., None]
