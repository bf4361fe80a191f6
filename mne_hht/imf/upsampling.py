"""Interpolate between samples, for measures that need many of them in a cycle."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The kernel is a sinc under Kaiser's window. With so many samples on either side and this
# shape, it is right to 1e-4 for frequencies up to 0.45 of the sampling rate.
_REACH = 32
_KAISER_BETA = 9.0


class Upsampling(NamedTuple):
    """Puts ``factor - 1`` new samples between any two that lie in one stretch."""

    factor: int
    stretches: Sequence[slice]  # in the samples as they were

    @property
    def new_stretches(self) -> tuple[slice, ...]:
        """The stretches in the new samples."""
        return tuple(
            slice(stretch.start * self.factor, self.count(stretch.stop))
            for stretch in self.stretches
        )

    def count(self, n_times: int) -> int:
        """Return the number of samples that a run of ``n_times`` becomes."""
        return (n_times - 1) * self.factor + 1

    def apply(self, data: np.ndarray) -> np.ndarray:
        """Interpolate along the last axis. Outside the stretches, it may leave zeros."""
        if self.factor == 1:
            return data
        out = np.zeros((*data.shape[:-1], self.count(data.shape[-1])))
        for old, new in zip(self.stretches, self.new_stretches, strict=True):
            out[..., new] = self._interpolate(data[..., old])
        return out

    def _interpolate(self, data: np.ndarray) -> np.ndarray:
        from scipy import signal

        n_times = data.shape[-1]
        half = _REACH * self.factor
        if n_times == 1 or data.size == 0:
            return data[..., :1]
        lags = np.arange(-half, half + 1)
        kernel = np.sinc(lags / self.factor) * np.kaiser(len(lags), _KAISER_BETA)
        # Each new sample's weights sum to 1, or a drift would gain a ripple.
        kernel /= np.bincount(lags % self.factor, kernel)[lags % self.factor]
        offset = data[..., :1]  # taken off, so that a flat series stays exactly flat
        widths = [(0, 0)] * (data.ndim - 1) + [(_REACH, _REACH)]
        padded = np.pad(data - offset, widths, "reflect", reflect_type="odd")
        dense = signal.upfirdn(kernel, padded, up=self.factor)
        return dense[..., 2 * half : 2 * half + self.count(n_times)] + offset
