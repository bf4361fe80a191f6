"""How often each method finds coupling that is planted in real, independent trials.

Both channels are cut from one recording at different times, so they are independent.
"""

from functools import partial
from statistics import NormalDist

import joblib
import mne
import numpy as np

import mne_hht
from mne_hht._mne.connectivity import check_pairs
from mne_hht._utils.checks import draw_seed
from mne_hht.connectivity.permuted import cluster_pairs, flipped
from mne_hht.permutation.arrangements import signs_of_pair
from mne_hht.permutation.inference import ClusterMass
from tests.support.coupling import Coefficients, independent_trials
from tests.support.rates import Rate
from tests.support.signals import as_epochs

from . import effects, rivals
from .effects import EFFECTS, FREQS

N_EPOCHS = 30
N_PERMUTATIONS = 200
LAG = np.pi / 4
# As `Effect.size`: the best wavelet for each finds it in about 0.6 of the tuning runs.
SIZES = {"burst": 3.35, "brief": 6.0, "steady": 1.2, "shift": 1.25, "chirp": 2.95}


def plant(case, name, seed, coupled=True):
    """Return two channels with the effect in both, and the effect's frequency.

    Its phase is new in each trial. If it is not ``coupled``, it is new in each channel
    too, so that the channels have the effect's power and no coherence.
    """
    random = np.random.default_rng([seed, list(EFFECTS).index(name), coupled])
    background, sfreq, band = case
    trials, sfreq = independent_trials(
        background, random, N_EPOCHS, effects.DURATION, sfreq=sfreq, band=band
    )
    freq = effects.draw_freq(random)
    phases = random.uniform(0, 2 * np.pi, (N_EPOCHS, 1 if coupled else 2, 1))
    wave = EFFECTS[name].wave(np.arange(trials.shape[2]) / sfreq, freq)
    size = SIZES[name] * effects.background_size(trials, sfreq, freq)
    trials += size * np.real(wave * np.exp(1j * (phases - [[0], [LAG]])))
    return as_epochs(trials, sfreq), freq


def by_rival(rival, epochs, decim, seed):
    """Return the significant cells, by the flips and the test of `naic_significance`."""
    series = np.vstack(epochs.get_data())
    values = rivals.transform(rival, series, epochs.info["sfreq"])
    pair = Coefficients(values.reshape(len(epochs), 2, *values.shape[1:]))
    pairs = check_pairs(epochs, None, None)
    signs = partial(
        signs_of_pair, shape=(N_PERMUTATIONS, len(epochs)), seed=draw_seed(seed)
    )
    clusters = cluster_pairs(
        partial(flipped, "coh", 0), lambda *nodes: pair, pairs, signs,
        ClusterMass(NormalDist().inv_cdf(0.95), "upper"), None,
    )  # fmt: skip
    return np.isin(clusters.labels[0], np.flatnonzero(clusters.p_values <= 0.05))


def by_joint_bins(epochs, decim, seed):
    return mne_hht.naic_significance(
        epochs, FREQS, binning="joint", n_permutations=N_PERMUTATIONS, decim=decim,
        rng=seed,
    ).mask[0]  # fmt: skip


METHODS = {
    "Joint bins": by_joint_bins,
    **{rival: partial(by_rival, rival) for rival in rivals.RIVALS},
}


def run(case, name, seed, coupled):
    """Say if each method finds the effect or, where it is not coupled, anything."""
    with mne.use_log_level("error"):
        epochs, freq = plant(case, name, seed, coupled)
        decim = rivals.decimation(epochs.info["sfreq"])
        region = EFFECTS[name].region(FREQS, epochs.times[::decim], freq) | (
            not coupled
        )
        return [(find(epochs, decim, seed) & region).any() for find in METHODS.values()]


def measure(cases, n_runs, coupled, n_jobs):
    """Return ``(n_effects, n_runs, n_methods)``; the cases take turns."""
    found = joblib.Parallel(n_jobs)(
        joblib.delayed(run)(cases[seed % len(cases)], name, seed, coupled)
        for name in EFFECTS
        for seed in range(n_runs)
    )
    return np.reshape(found, (len(EFFECTS), n_runs, len(METHODS)))


def report(backgrounds, n_runs, n_jobs=1):
    """Print a table for each background, and one for those that were not tuned on."""
    untuned = []
    for name, cases in backgrounds.items():
        found = measure(cases, n_runs, True, n_jobs)
        false = measure(cases, max(n_runs // 3, 1), False, n_jobs)
        print_table(name, found, false)
        untuned += [(found, false)] * (name not in effects.TUNING)
    if len(untuned) > 1:
        print_table("not tuned on", *map(np.hstack, zip(*untuned, strict=True)))


def print_table(title, found, false):
    """Print each method's rates, and its lead over the best Morlet in the same runs."""
    means = found.mean(axis=(0, 1))
    best = max(np.flatnonzero(["Morlet" in m for m in METHODS]), key=means.__getitem__)
    print(f"\nCoupling, {title}: {found.shape[1]} runs of each effect")
    print(f"{'':20}", *(f"{name:>6}" for name in EFFECTS), " mean; lead; null")
    for index, method in enumerate(METHODS):
        lead = (1.0 * found[..., index] - found[..., best]).ravel()
        print(
            f"{method:20}",
            *(f"{rate:6.2f}" for rate in found[..., index].mean(axis=1)),
            f" {Rate.of(found[..., index].ravel())};",
            f"{lead.mean():+.3f} ± {lead.std() / np.sqrt(len(lead)):.3f};",
            Rate.of(false[..., index].ravel()),
            flush=True,
        )
