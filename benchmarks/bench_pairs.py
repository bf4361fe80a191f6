"""``find_effects`` on all pairs of 32 channels, beside mne-connectivity, on one core."""

from functools import partial

import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import mne_hht
from tests.support.backgrounds import cut_trials
from tests.support.studies import AB, mixed

from .harness import Limit, Row, best_time, peak_mb

FREQS = np.arange(4.0, 41)


def trials():
    """Return 100 trials of 2 s at 250 Hz. A run of the motor recording holds only half."""
    random = np.random.default_rng(0)
    halves = [cut_trials("motor", random, 50, 32, 2.0, sfreq=250)[0] for _ in range(2)]
    return mixed(np.concatenate(halves), 250.0, random, 50)


def rows():
    epochs = trials()
    find = partial(mne_hht.find_effects, epochs, AB, rng=0, verbose="error")
    wpli = partial(find, measure="wpli", fmin=4, fmax=40)
    ses = partial(find, measure="ses")
    for call in (wpli, ses):
        call(picks=[0, 1])  # which compiles
    morlet = partial(
        spectral_connectivity_epochs,
        epochs,
        method="wpli",
        mode="cwt_morlet",
        cwt_freqs=FREQS,
        cwt_n_cycles=FREQS / 2,
        verbose="error",
    )
    yield Row(
        "wPLI of 496 pairs in 100 x 32 x 500, 4 to 40 Hz, with 1,024 permutations",
        "mne-connectivity's Morlet wPLI, with no test",
        1,
        best_time(wpli, most=1),
        best_time(morlet, most=1),
        target=1,
    )
    yield Limit("SES of the same pairs, with its test", best_time(ses, most=1), 60, "s")
    yield Limit("Its memory", peak_mb(ses), 2000, "MB")
