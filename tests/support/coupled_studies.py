"""Studies of pairs of channels and of IMFs, cut from real EEG.

Each maker takes a generator and a size, which is 0 for a null, and returns the arguments of
`find_effects`. The channels are recorded together, so they have their real coupling.
"""

import numpy as np
import pandas as pd

from mne_hht import decompose
from tests.support.signals import as_epochs
from tests.support.studies import AB, amplify, cut, mixed

SECONDS = 1.5


def rhythm(random, n_trials, n_times, sfreq, band=(16, 24)):
    """Return the analytic signal of simulated narrow-band noise, of unit deviation."""
    freqs = np.fft.fftfreq(2 * n_times, 1 / sfreq)
    spectra = random.normal(size=(n_trials, 2 * n_times, 2)) @ [1, 1j]
    waves = np.fft.ifft(spectra * (freqs >= band[0]) * (freqs <= band[1]))[:, :n_times]
    return waves / waves.real.std()


def band_level(trials, sfreq):
    """Return each channel's deviation from 16 to 24 Hz, ``(n_channels, 1)``."""
    freqs = np.fft.rfftfreq(trials.shape[2], 1 / sfreq)
    inside = np.fft.irfft(np.fft.rfft(trials) * (np.abs(freqs - 20) <= 4))
    return inside.std(axis=(0, 2))[:, None]


def add_lagged(random, trials, sfreq, sizes):
    """Add a rhythm that channel 1 has a quarter of a cycle after channel 0."""
    waves = rhythm(random, *trials.shape[::2], sfreq)
    both = np.stack([waves.real, waves.imag], axis=1)
    trials[:, :2] += sizes * band_level(trials[:, :2], sfreq) * both


def add_bursts(random, trials, sfreq, sizes, are_shared, span=(0.2, 1.3)):
    """Add two bursts to channels 0 and 1; shared ones come 30 ms later in channel 1."""
    times, level = np.arange(trials.shape[2]) / sfreq, trials[:, :2].std(axis=(0, 2))
    for trial, is_shared in zip(trials, are_shared, strict=True):
        for _ in range(2):
            centres, freqs = random.uniform(*span, 2), random.uniform(9, 25, 2)
            if is_shared:
                centres[1], freqs[1] = centres[0] + 0.03, freqs[0]
            bells = np.exp(-0.5 * ((times - centres[:, None]) / 0.08) ** 2)
            waves = np.cos(2 * np.pi * (freqs[:, None] * times + random.random((2, 1))))
            trial[:2] += sizes * level[:, None] * bells * waves


def plant(random, trials, sfreq, measure, size, has_effect):
    """Give some trials the effect that a measure is for."""
    if not size:
        return
    if measure == "power":
        amplify(trials, sfreq, 1 + size * has_effect)
    elif measure == "ses":
        add_bursts(random, trials, sfreq, size, has_effect)
    else:
        add_lagged(random, trials, sfreq, size * has_effect[:, None, None])


def person(
    random, size, measure, counts, louder=1.0, source=0.0, coupling=0.0, method=None
):
    """Return two channels' Epochs, or their IMFs.

    The first condition can be ``louder``, or have a zero-lag ``source`` in both channels.
    Both conditions have the same lagged ``coupling``, on top of their real one.
    """
    trials, sfreq = cut(random, sum(counts), SECONDS, 2)
    is_first = np.arange(len(trials)) < counts[0]
    plant(random, trials, sfreq, measure, size, is_first)
    if coupling:
        add_lagged(random, trials, sfreq, coupling)
    waves = rhythm(random, counts[0], trials.shape[2], sfreq).real[:, None]
    trials[is_first] += source * band_level(trials, sfreq) * waves
    trials[is_first] *= louder
    epochs = mixed(trials, sfreq, random, counts[0])
    return epochs if method is None else decompose(epochs, method)


def of_trials(random, size, measure, counts=(20, 20), **options):
    inst = person(random, size, measure, counts, **options)
    return {"inst": inst, "conditions": AB, "measure": measure}


def of_subjects(random, size, measure, counts=(12, 12), **options):
    people = [person(random, size, measure, counts, **options) for _ in range(8)]
    return {"inst": people, "conditions": AB, "measure": measure}


def of_groups(random, size, measure, counts=(6, 24), method=None):
    """Compare two groups of six, of which the first has fewer trials."""
    people = []
    for is_first in np.arange(12) < 6:
        n_trials = counts[0] if is_first else counts[1]
        trials, sfreq = cut(random, n_trials, SECONDS, 2, ("occipital", 128, (1, 45)))
        plant(random, trials, sfreq, measure, size, np.full(n_trials, is_first))
        epochs = as_epochs(trials, sfreq)
        people.append(epochs if method is None else decompose(epochs, method))
    table = pd.DataFrame({"group": ["first"] * 6 + ["second"] * 6})
    return {"inst": people, "subjects": table, "formula": "group", "measure": measure}


def with_covariate(random, size, measure, method=None):
    """Test conditions beside a covariate, with which the trials grow louder."""
    epochs = person(random, size, measure, (20, 20))
    rt = random.normal(size=40) + (epochs.events[:, 2] == 1)
    epochs.metadata = pd.DataFrame({"rt": rt})
    epochs.get_data(copy=False)[:] *= np.exp(0.3 * rt)[:, None, None]
    inst = epochs if method is None else decompose(epochs, method)
    question = {"formula": "condition + rt", "term": "condition", "measure": measure}
    return {"inst": inst} | question


def from_baseline(random, size, measure, method=None, n_trials=40):
    """Test the second that follows a baseline of 0.8 s, at the epochs' start."""
    trials, sfreq = cut(random, n_trials, 1.8, 2)
    after = np.arange(trials.shape[2]) > 0.9 * sfreq
    if measure == "power":
        amplify(trials, sfreq, 1 + size, after)
    elif measure == "ses" and size:
        add_bursts(random, trials, sfreq, size, [True] * n_trials, span=(1.0, 1.6))
    elif size:
        add_lagged(random, trials, sfreq, size * after)
    epochs = as_epochs(trials, sfreq, tmin=-0.8)
    inst = epochs if method is None else decompose(epochs, method)
    return {"inst": inst, "baseline": (None, 0), "measure": measure}
