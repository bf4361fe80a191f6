"""How often find_effects and wavelets find real and planted differences between conditions."""

import joblib
import mne
import numpy as np

from .contestants import p_values
from .planted import PLANTED
from .real import REAL


def measure(effect, half, n_runs):
    """Return the share of draws in which each contestant finds an effect."""
    with mne.use_log_level("warning"):
        runs = [
            p_values(effect.draw(half, seed), effect.band, seed)
            for seed in range(n_runs)
        ]
    return {name: np.mean([run[name] <= 0.05 for run in runs]) for name in runs[0]}


def report(half, n_runs, n_jobs):
    """Print a table of the real effects, and one of the planted ones."""
    for effects in (REAL, PLANTED):
        tasks = (
            joblib.delayed(measure)(effect, half, n_runs) for effect in effects.values()
        )
        shares = joblib.Parallel(n_jobs)(tasks)
        print(f"\nShare of {n_runs} draws, {half}", *effects, "mean", sep="; ")
        for name in shares[0]:
            row = [of_effect[name] for of_effect in shares]
            print(
                name, *(f"{x:.2f}" for x in (*row, np.mean(row))), sep="; ", flush=True
            )
