"""Coloured noise."""

import numpy as np


def pink_noise(shape: tuple[int, ...], random: np.random.Generator) -> np.ndarray:
    """Return Gaussian 1/f noise of unit expected variance along the last axis."""
    n_times = shape[-1]
    n_long = 2 * n_times  # half is discarded, so that the series are not periodic
    gain = np.r_[0, np.arange(1, n_long // 2 + 1) ** -0.5]
    gain /= np.sqrt(np.sum(np.fft.irfft(gain, n_long) ** 2))
    white = random.standard_normal((*shape[:-1], n_long))
    return np.fft.irfft(np.fft.rfft(white) * gain, n_long)[..., :n_times]
