"""find_effects and its rivals, which all see the same trials under the same permutations."""

import warnings
from functools import lru_cache

import mne
import numpy as np

from mne_hht import find_effects
from mne_hht._mne.adjacency import check_adjacency
from mne_hht._utils.checks import draw_seed
from mne_hht.permutation.designs import Design
from mne_hht.permutation.engine import permutation_test
from mne_hht.permutation.inference import ClusterMass
from mne_hht.permutation.joining import Scoring, join

from .effects import N_STEPS

N_PERMUTATIONS = 200
CYCLES = {
    "f/4": lambda freqs: freqs / 4,
    "f/2": lambda freqs: freqs / 2,
    "7": lambda freqs: np.full(len(freqs), 7.0),
    "f": lambda freqs: freqs,
    "2f": lambda freqs: 2 * freqs,
    "4f": lambda freqs: 4 * freqs,
}
# Wavelets in place of our views, with the same scores.
MORLET_VIEWS = {"f/4": ["pooled"], "f": ["excess", "mass"], "4f": ["mass"]}


@lru_cache(len(CYCLES))
def _wavelets(cycles, sfreq, n_times, fmin, fmax):
    """Return MNE's wavelets at the kept times, cut off at the ends of the epoch."""
    freqs = np.arange(fmin, fmax + 0.5)
    n_cycles = CYCLES[cycles](freqs)
    deviation = np.min(n_cycles / (2 * np.pi * freqs)) * sfreq
    step = max(round(max(n_times / N_STEPS, deviation / 2)), 1)
    lags = np.arange((n_times - 1) % step // 2, n_times, step) - np.c_[:n_times]
    wavelets = mne.time_frequency.morlet(sfreq, freqs, n_cycles, zero_mean=True)
    columns = [np.pad(w, n_times)[n_times + len(w) // 2 + lags] for w in wavelets]
    return np.stack(columns, axis=1).astype(np.complex64)


def morlet_maps(epochs, cycles, fmin, fmax):
    """Return the amplitude at every whole Hz, of trials without their offsets."""
    data = epochs.get_data()
    data -= data.mean(axis=2, keepdims=True)
    matrix = _wavelets(cycles, epochs.info["sfreq"], data.shape[2], fmin, fmax)
    series = (data / data.std()).reshape(-1, data.shape[2]).astype("f4")
    values = series @ matrix.reshape(len(matrix), -1).view("f4")
    return np.abs(values.view(np.complex64)).reshape(*data.shape[:2], *matrix.shape[1:])


def p_values(epochs, band, seed):
    """Return each contestant's smallest p-value.

    A single wavelet is tested with the neighbours that find_effects has, and with its
    clusters kept within a channel.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All trials of 'A' came before")
        options = {"fmin": band[0], "fmax": band[1], "n_permutations": N_PERMUTATIONS}
        found = {
            "find_effects": find_effects(
                epochs, ("A", "B"), rng=seed, **options
            ).p_value
        }
    mean = np.full((len(epochs), 1), len(epochs) ** -0.5)
    term = mean * np.where(epochs.events[:, 2:] == 1, 1, -1)
    design, views = (
        Design.linear(term, mean, 1, False, N_PERMUTATIONS, draw_seed(seed)),
        [],
    )
    neighbours = check_adjacency("auto", epochs.info)
    for cycles in CYCLES:
        maps = morlet_maps(epochs, cycles, *band)
        test = design.statistic(maps[:, None]), design.arrangements
        for name, adjacency in (("apart", None), ("neighbours", neighbours)):
            if adjacency is None or len(epochs.ch_names) > 1:
                inference = ClusterMass(design.critical, "mirrored", adjacency)
                p_value = permutation_test(*test, inference).p_values.min(initial=1)
                found[f"Morlet, {cycles} cycles, {name}"] = p_value
        if scores := MORLET_VIEWS.get(cycles):
            scoring = Scoring(
                scores, design.critical, False, np.ones(maps.shape[2]), neighbours
            )
            views.append(permutation_test(*test, scoring))
    joined = min(view.p_values.min(initial=1) for view in join(views, 0.05)[0])
    return found | {"Morlet views, joined": joined}
