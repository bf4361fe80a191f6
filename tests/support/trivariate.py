"""Score a test of IMFs against sines that are known to be in the data."""

from typing import NamedTuple

import numpy as np

import mne_hht
from mne_hht.simulation import simulate_trivariate


class Share(NamedTuple):
    """A share of IMFs, with its standard error over trials, whose IMFs are not independent."""

    mean: float
    error: float

    @classmethod
    def of(cls, marked, total):
        mean = np.sum(marked) / np.sum(total)
        spread = np.std(marked - mean * np.asarray(total), ddof=1) / np.mean(total)
        return cls(mean, spread / np.sqrt(len(total)))

    def __str__(self):
        """Give both in per cent."""
        return f"{100 * self.mean:.1f} ± {100 * self.error:.1f}%"


# Of the paper's sines, the share found and its deviation from trial to trial, as
# tests/significance/calibration/test_significance.py measures them.
FOUND = {"white": (0.99, 0.05), "pink": (0.905, 0.12)}


def least_found(noise, n_trials):
    """Return the share of sines that lies three standard errors below the expected."""
    mean, deviation = FOUND[noise]
    return mean - 3 * deviation / np.sqrt(n_trials)


def sine_imfs(imfs, components):
    """Mark the IMF that holds most of each sine; every other one counts as noise."""
    overlap = np.einsum("ecit,ecst->ecsi", imfs.get_data(), components)
    holds = overlap.argmax(axis=-1)[..., None] == np.arange(overlap.shape[-1])
    return (holds & components.any(axis=-1)[..., None]).any(axis=2)


def count_marks(result, components):
    """Return [[sine IMFs marked, sine IMFs], [others marked, others]]."""
    sines = sine_imfs(result.imfs, components)
    exists = np.arange(sines.shape[2]) < result.imfs.n_imfs[..., None]
    return np.array(
        [
            [result.significant[kind].sum(), kind.sum()]
            for kind in (sines, exists & ~sines)
        ]
    )


def trivariate_rates(seeds, vary=False, **simulation):
    """Return, for both tests, the `Share` of the sine IMFs and of the others marked.

    With ``vary``, each trial has its own phases and frequencies: the lowest from 8 to
    20 Hz, and each of the others 1.9 to 2.5 times the one before.
    """
    counts = []
    for seed in seeds:
        random = np.random.default_rng(seed)
        if vary:
            simulation["freqs"] = np.cumprod(
                random.uniform([8, 1.9, 1.9], [20, 2.5, 2.5])
            )
            simulation["phases"] = random.uniform(0, 2 * np.pi, 3)
        epochs, components = simulate_trivariate(
            **simulation, return_components=True, rng=random
        )
        wasserstein = mne_hht.imf_significance(epochs, rng=random)
        wu_huang = mne_hht.imf_significance(wasserstein.imfs, method="wu-huang")
        counts.append([count_marks(r, components) for r in (wasserstein, wu_huang)])
    tests = zip(("wasserstein", "wu-huang"), np.moveaxis(counts, 0, -1), strict=True)
    return {name: [Share.of(*kind) for kind in kinds] for name, kinds in tests}
