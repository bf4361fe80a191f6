"""Simulated contrasts, real uncoupled trials and wavelets, for the tests of NAIC."""

from typing import NamedTuple

import numpy as np

from mne_hht.connectivity.coherence import term
from mne_hht.simulation import simulate_coherent_burst

from .backgrounds import cut_trials
from .signals import as_epochs

TESTABLE = ("coh", "imcoh", "phase_coh", "plv", "wpli")


class Coefficients(NamedTuple):
    """Two channels' wavelet or taper coefficients, as our cluster tests take a pair."""

    values: np.ndarray  # (n_epochs, 2, n_tapers, n_freqs, n_steps)

    @property
    def shape(self):
        return self.values.shape[3:]

    def terms(self, names):
        scaled = (self.values / np.abs(self.values).mean()).astype(np.complex64)
        for x, y in scaled.transpose(3, 1, 2, 0, 4):
            yield {name: term(name, x, y).mean(axis=0) for name in names}


def two_bursts(seed, first, second, gain=1.0, **shared):
    """Return conditions "A" and "B" of the burst; A is multiplied by ``gain``."""
    random = np.random.default_rng(seed)
    options = {"n_epochs": 30, "sfreq": 125.0, "rng": random, **shared}
    a, b = (
        simulate_coherent_burst(**options | condition) for condition in (first, second)
    )
    data = np.concatenate([gain * a.get_data(), b.get_data()])
    return as_epochs(data, options["sfreq"], names=a.ch_names, n_first=len(a))


def independent_trials(name, random, n_epochs, duration, **options):
    """Return real trials of two channels that share no stretch of time, and the rate."""
    n_channels = 1 if name == "rat" else 2
    trials, sfreq = cut_trials(
        name, random, 2 * n_epochs, n_channels, duration, **options
    )
    return np.stack([trials[:n_epochs, 0], trials[n_epochs:, -1]], axis=1), sfreq
