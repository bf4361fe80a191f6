"""Power: 25 trials with an effect against 25 without, by one cluster test for all."""

from functools import partial

import joblib
import mne
import numpy as np
from scipy import stats

import mne_hht
from mne_hht.permutation.arrangements import permute_labels
from mne_hht.permutation.engine import permutation_test
from mne_hht.permutation.inference import ClusterMass
from mne_hht.permutation.statistics import StudentT
from tests.support.backgrounds import cut_trials
from tests.support.rates import Rate
from tests.support.signals import as_epochs

from .effects import DURATION, EFFECTS, FREQS, background_size, draw_freq
from .rivals import RIVALS, decimation, transform

N_EPOCHS, N_PERMUTATIONS = 50, 200
IN_FIRST = np.arange(N_EPOCHS) < N_EPOCHS // 2
COLUMNS = (*EFFECTS, "null")
# Each decomposition's spectra, as their output and smooth.
OURS = {
    "mvmd": [("amplitude", "coherent"), ("power", "coherent"), ("power", "auto")],
    "memd": [("amplitude", "coherent"), ("power", "auto")],
    "emd": [("power", "auto")],
}


def plant(case, column, random):
    """Return trials ``(n_epochs, 1, n_times)``, their rate, and the planted frequency."""
    name, sfreq, band = case
    trials, sfreq = cut_trials(name, random, N_EPOCHS, sfreq=sfreq, band=band)
    freq = draw_freq(random)
    if effect := EFFECTS.get(column):
        times = np.arange(trials.shape[2]) / sfreq
        waves = np.array([effect.wave(times, freq, present) for present in IN_FIRST])
        waves *= np.exp(2j * np.pi * random.random((N_EPOCHS, 1)))
        trials[:, 0] += effect.size * background_size(trials, sfreq, freq) * waves.real
    return trials, sfreq, freq


def maps(trials, sfreq, ours):
    """Yield each method's name and its ``(n_epochs, 1, n_freqs, n_steps)``."""
    for rival in RIVALS:
        power = np.mean(np.abs(transform(rival, trials[:, 0], sfreq)) ** 2, axis=1)
        yield f"{rival}, amplitude", np.sqrt(power)[:, None]
        yield f"{rival}, power", power[:, None]
    for method, spectra in ours.items():
        imfs = mne_hht.decompose(as_epochs(trials, sfreq), method)
        options = {"average": False, "decim": decimation(sfreq)}
        for output, smooth in spectra:
            tfr = mne_hht.tfr_hht(imfs, FREQS, output=output, smooth=smooth, **options)
            yield f"{method}, {smooth}, {output}", tfr.data


def is_found(values, column, freq, labels):
    """Say whether a significant cluster touches the effect; for the null, anything."""
    threshold = stats.t.isf(0.025, N_EPOCHS - 2)
    clusters = permutation_test(
        StudentT(values.astype(float)), labels, ClusterMass(threshold)
    )
    significant = np.flatnonzero(clusters.p_values <= 0.05)
    if not (effect := EFFECTS.get(column)):
        return len(significant) > 0
    if not effect.shift:  # which lowers power below the rhythm as it raises it above
        significant = significant[clusters.masses[significant] > 0]
    times = np.linspace(0, DURATION, values.shape[3], endpoint=False)
    return np.isin(
        clusters.labels[0][effect.region(FREQS, times, freq)], significant
    ).any()


def run(cases, column, ours, seed):
    """Return whether each method finds one planted effect."""
    random = np.random.default_rng([seed, COLUMNS.index(column)])
    labels = permute_labels(IN_FIRST, N_PERMUTATIONS, seed)
    with mne.use_log_level("warning"):
        trials, sfreq, freq = plant(cases[seed % len(cases)], column, random)
        return {
            name: is_found(values, column, freq, labels)
            for name, values in maps(trials, sfreq, ours)
        }


def measure(cases, n_runs, n_jobs=1, ours=OURS):
    """Return each method's rate in each column."""
    rates = {}
    for column in COLUMNS:
        task = joblib.delayed(partial(run, cases, column, ours))
        runs = joblib.Parallel(n_jobs)(map(task, range(n_runs)))
        for name in runs[0]:
            rates.setdefault(name, {})[column] = Rate.of(
                [found[name] for found in runs]
            )
    return rates


def report(backgrounds, n_runs, n_jobs):
    """Print a table for each background."""
    for background, cases in backgrounds.items():
        print(f"\nPower, {background}: share of {n_runs} runs ± standard error")
        print(f"{'':32}", *(f"{name:>10}" for name in (*COLUMNS, "mean")))
        for name, rates in measure(cases, n_runs, n_jobs).items():
            planted = [rates[effect] for effect in EFFECTS]
            mean = np.mean([rate.share for rate in planted])
            error = np.linalg.norm([rate.error for rate in planted]) / len(planted)
            cells = [f"{rate.share:.2f} ±{rate.error:.2f}" for rate in rates.values()]
            print(f"{name:32}", *cells, f"{mean:.3f} ±{error:.3f}", flush=True)
