"""How often the intervals of `bootstrap_tfr` hold the true mean.

Samples of trials are drawn with replacement from a population, whose mean is the truth.
"""

from functools import cache

import numpy as np
import pytest
from mne.time_frequency import EpochsTFRArray

import mne_hht
from mne_hht.simulation.noise import pink_noise
from tests.support.backgrounds import recordings, scramble_phases
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

N_RUNS, FREQS, SIZES = 300, np.arange(4.0, 41, 2), (10, 20, 60, 300)
# What the docstring states for those sizes. The occipital EEG has rare, huge artefacts.
STATED, STATED_WITH_OUTLIERS = (0.91, 0.92, 0.94, 0.94), 0.90


@cache
def population(name, method):
    """Return the Hilbert spectra of trials of 1 s at their middle, (n_trials, n_freqs)."""
    random, sfreq = np.random.default_rng(0), 128
    if name == "1/f noise":
        trials = pink_noise((2000, sfreq), random)
    else:
        background, _, kind = name.partition(", ")
        parts, _ = recordings(
            background, sfreq, (1, 45) if kind == "filtered" else None
        )
        # C3 or Oz in three runs or subjects.
        series = [part[8 if background == "motor" else 0] for part in parts[:3]]
        series = [x[: len(x) // sfreq * sfreq] / x.std() for x in series]
        trials = np.concatenate(series).reshape(-1, sfreq)
        trials = scramble_phases(trials, random) if kind == "scrambled" else trials
    imfs = mne_hht.decompose(as_epochs(trials[:, None], float(sfreq)), method)
    return mne_hht.tfr_hht(imfs, FREQS, average=False).data[:, 0, :, sfreq // 2]


def coverage(values, n_trials, random):
    """Return each run's share of the frequencies whose interval holds the truth."""
    shares = []
    for _ in range(10):  # one call takes 30 runs, as if they were channels
        samples = values[random.integers(len(values), size=(n_trials, N_RUNS // 10))]
        info = as_epochs(samples).info
        tfr = EpochsTFRArray(info, samples[..., None], np.zeros(1), FREQS)
        table = mne_hht.bootstrap_tfr(tfr, time=0, rng=random)
        lower, upper = table[["lower", "upper"]].to_numpy().T.reshape(2, -1, len(FREQS))
        truth = values.mean(axis=0)
        shares.append(np.mean((lower <= truth) & (truth <= upper), axis=1))
    return np.concatenate(shares)


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("1/f noise", "emd"),
        *(("motor", method) for method in ("emd", "memd", "mvmd")),
        ("motor, scrambled", "emd"),
        *(("occipital, filtered", method) for method in ("emd", "memd", "mvmd")),
    ],
)
def test_intervals_cover_as_often_as_is_stated(name, method):
    random = np.random.default_rng(1)
    runs = np.array([coverage(population(name, method), n, random) for n in SIZES])
    # A run's frequencies are not independent, so the error is taken over the runs.
    means, errors = runs.mean(axis=1), runs.std(axis=1, ddof=1) / np.sqrt(N_RUNS)
    values = population(name, method)
    largest = np.median(values.max(axis=0) / values.mean(axis=0))
    cells = (
        f"{n}: {m:.3f} ± {e:.3f}" for n, m, e in zip(SIZES, means, errors, strict=True)
    )
    print(f"\nbootstrap_tfr | {name} | {method} | {' | '.join(cells)}")
    print(
        f"    the largest of {len(values)} trials has {largest:.0f} times the mean power"
    )
    stated = STATED_WITH_OUTLIERS if "occipital" in name else STATED
    assert np.all(means + 3 * errors >= stated)
    assert np.all(means - 3 * errors <= 0.96)
