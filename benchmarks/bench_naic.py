"""NAIC beside mne-connectivity's Morlet coherence, on trials of the motor recording."""

import warnings
from functools import partial

import joblib
import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs

import mne_hht
from mne_hht.simulation import simulate_flash_suppression
from tests.support.backgrounds import recordings
from tests.support.signals import as_epochs

from .harness import Limit, Row, best_time, growth_of

FREQS = np.arange(6.0, 46.0)
THREADS = 2


def trials(n_epochs, n_channels, n_times):
    data = np.concatenate(recordings("motor", 500)[0], axis=1)[:n_channels]
    starts = np.linspace(0, data.shape[1] - n_times, n_epochs).astype(int)
    return as_epochs(np.array([data[:, s : s + n_times] for s in starts]), 500.0)


def naic(epochs, binning, **options):
    options = {"n_jobs": THREADS, "rng": 0} | options
    mne_hht.naic_connectivity(epochs, FREQS, binning=binning, **options)


def morlet(epochs):
    with warnings.catch_warnings(), joblib.parallel_config("threading"):
        warnings.filterwarnings("ignore", "There were no Annotations")
        spectral_connectivity_epochs(
            epochs, method="coh", mode="cwt_morlet", cwt_freqs=FREQS, n_jobs=THREADS
        )


def all_pairs(shape=(100, 32, 1000)):
    calls = partial(naic, binning="joint"), partial(naic, binning="own"), morlet
    for call in calls:
        call(trials(10, 4, shape[2]))
    joint, own_bins, theirs = (
        best_time(partial(call, trials(*shape))) for call in calls
    )
    work = (
        f"with its decomposition, all pairs of {shape[1]} channels, {shape[0]} epochs x "
        f"{shape[2]:,} samples, {len(FREQS)} frequencies"
    )
    peer = "mne-connectivity, Morlet coherence"
    yield Row(f"NAIC in own bins {work}", peer, THREADS, own_bins, theirs, target=1.0)
    yield Row(f"NAIC in joint bins {work}", peer, THREADS, joint, theirs, target=1.0)
    yield Row(
        "The same in joint bins", "own bins", THREADS, joint, own_bins, target=1.0
    )


def growth(base=(40, 6, 1000)):
    """Yield the cost of ten times as much; one seed makes pairs grow as channels do."""

    def job(shape):
        indices = [0] * shape[1], list(range(shape[1]))
        return partial(naic, trials(*shape), "joint", indices=indices, n_jobs=1)

    for axis, name in enumerate(["epochs", "channels", "samples"]):
        larger = [size * (10 if i == axis else 1) for i, size in enumerate(base)]
        work = f"Joint coherence at ten times the {name} of {base}"
        yield growth_of(work, job(base), job(larger), 13)


def contrasts():
    epochs = simulate_flash_suppression(rng=0)
    for binning in ("own", "joint"):
        contrast = partial(
            mne_hht.contrast_naic, epochs, ("Visible", "Invisible"), FREQS,
            binning=binning, indices=("V1", "V4"), n_jobs=THREADS, rng=0,
        )  # fmt: skip
        contrast(n_permutations=40)
        yield Limit(
            f"NAIC contrast in {binning} bins with its decomposition, one pair, 130 "
            f"simulated epochs x 651 samples, {len(FREQS)} frequencies, 1,024 permutations",
            best_time(contrast, budget=1.0),
            10,
            "s",
        )


def rows():
    with mne.use_log_level("error"):
        measured = [*all_pairs(), *growth(), *contrasts()]
    yield from measured
