"""A pair of autoregressive processes whose direction of influence is known."""

import numpy as np
from scipy import signal

from .signals import as_epochs, noise

SFREQ = 200.0
POLES = [1, -0.55, 0.8]  # both resonate at 40 Hz (Dhamala et al., 2008)


def driven_pair(seed, coupling, mixing=0.0, n_epochs=100, n_times=200, lag=1):
    """Return epochs in which channel 0 drives channel 1, ``lag`` samples later.

    With ``mixing``, each channel also records that share of the other, without a lag.
    """
    first, second = np.random.default_rng(seed).normal(
        size=(2, n_epochs, n_times + 100)
    )
    x = signal.lfilter([1], POLES, first)
    y = signal.lfilter(
        [1], POLES, second + signal.lfilter([0] * lag + [coupling], [1], x)
    )
    data = np.stack([x + mixing * y, y + mixing * x], axis=1)
    return as_epochs(data[..., 100:], SFREQ)


def delayed_noise(sfreq, delay, forward, backward=0.0, n_epochs=40, seconds=1.2):
    """Return white noises, to each of which the other's past is added with a gain.

    The way back takes half the delay. Geweke's measure is log(1 + gain^2) either way.
    """
    lag, n_times = round(delay * sfreq), round(seconds * sfreq)
    data = noise(n_epochs, 2, n_times + 10 * lag)
    for t in range(lag, data.shape[2]):
        data[:, 1, t] += forward * data[:, 0, t - lag]
        data[:, 0, t] += backward * data[:, 1, t - lag // 2]
    return as_epochs(data[..., -n_times:], sfreq)


def true_spectra(freqs, coupling):
    """Return the cross-spectral matrices, ``(n_freqs, 2, 2)``."""
    delay = np.exp(-2j * np.pi * np.asarray(freqs) / SFREQ)
    response = 1 / np.polyval(POLES[::-1], delay)
    transfer = np.moveaxis(
        [[response, 0 * response], [coupling * delay * response**2, response]], -1, 0
    )
    return transfer @ transfer.conj().mT


def true_causality(freqs, coupling):
    """Return Geweke's measure from channel 0 to 1; the other way it is 0."""
    return np.log1p(coupling**2 * true_spectra(freqs, 0)[:, 0, 0].real)
