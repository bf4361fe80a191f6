"""Rhythms that grow, speed up or come as a burst, to plant in trials."""

import numpy as np
from scipy import special


def rhythm(times, freq, random, n_epochs, *, gain=1.0, shift=0.0, seconds=0.25):
    """Return ``(n_epochs, 1, n_times)`` of unit amplitude and random phase.

    Under a Gaussian around the middle, its amplitude rises to ``gain`` and its
    frequency by ``shift`` Hz.
    """
    lag = (times - times.mean()) / seconds
    cycles = freq * times + shift * seconds * np.sqrt(2 * np.pi) * special.ndtr(lag)
    envelope = 1 + (gain - 1) * np.exp(-0.5 * lag**2)
    return envelope * np.cos(2 * np.pi * (cycles + random.random((n_epochs, 1, 1))))


def broad_rhythm(random, freqs, width, n_times, sfreq):
    """Return noise of variance 1 for each of ``freqs``, with a Gaussian peak there.

    ``width`` is the deviation of that peak of power, in Hz.
    """
    grid = np.fft.rfftfreq(4 * n_times, 1 / sfreq)
    gains = np.exp(-0.25 * ((grid - np.asarray(freqs)[:, None]) / width) ** 2)
    gains /= np.sqrt(np.mean(gains**2, axis=1, keepdims=True))
    white = random.standard_normal((len(gains), 4 * n_times))
    return np.fft.irfft(np.fft.rfft(white) * gains)[:, :n_times]
