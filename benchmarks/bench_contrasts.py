"""The contrasts of spectra and of groups, on trials cut from the motor recording.

``python -m benchmarks.bench_contrasts`` runs the whole head, which takes minutes.
"""

import resource
import sys
import time

import mne
import numpy as np
from mne.time_frequency import AverageTFRArray
from scipy import sparse, stats

import mne_hht
from tests.support.backgrounds import recordings
from tests.support.signals import as_epochs

from .harness import Limit, Row, best_time, peak_mb

FREQS = np.arange(4.0, 44)
OPTIONS = {"n_permutations": 1024, "n_jobs": 1, "rng": 0}


def trials(n_epochs, n_channels, n_times=1000, seed=0):
    """Return epochs at 250 Hz. Every 64 channels are cut at times of their own."""
    data = np.concatenate(recordings("motor", 250)[0], axis=1)
    random, out = np.random.default_rng(seed), np.empty((n_epochs, n_channels, n_times))
    for epoch in out:
        for first in range(0, n_channels, 64):
            start, rows = (
                random.integers(data.shape[1] - n_times),
                epoch[first : first + 64],
            )
            rows[:] = data[: len(rows), start : start + n_times]
    return as_epochs(out, n_first=n_epochs // 2)


def mesh(n_channels):
    """Return the neighbours of a triangular mesh, in which a channel has six."""
    steps = [step for step in (0, 1, 7, 8) if step < n_channels]
    upper = sum(sparse.eye_array(n_channels, k=step) for step in steps)
    return sparse.csr_array(upper + upper.T, dtype=bool)


def contrast(epochs, **options):
    options = OPTIONS | {"adjacency": mesh(len(epochs.ch_names))} | options
    return mne_hht.contrast_tfr(epochs, ("A", "B"), FREQS, decim=5, **options)


def morlet_with_mnes_test(epochs):
    tfr = epochs.compute_tfr("morlet", FREQS, n_cycles=FREQS / 2, decim=5)
    graph = mne.stats.combine_adjacency(mesh(len(tfr.ch_names)), *tfr.data.shape[2:])
    mne.stats.permutation_cluster_test(
        [tfr["A"].data, tfr["B"].data],
        stats.f.isf(
            0.05, 1, len(epochs) - 2
        ),  # F is t squared: one test for both signs
        adjacency=graph,
        **OPTIONS,
    )


def group_time(spectra, n_subjects=10, n_channels=6, n_times=20):
    """Time a group test in which single trials stand in for subjects."""
    info = mne.create_info(n_channels, spectra.sfreq, "eeg")
    maps = spectra.data[: 2 * n_subjects, np.arange(n_channels) % 6, :, :n_times]
    tfrs = [AverageTFRArray(info, m, spectra.times[:n_times], FREQS) for m in maps]
    options = OPTIONS | {"n_permutations": 512, "adjacency": mesh(n_channels)}
    return best_time(
        lambda: mne_hht.contrast_group(tfrs[::2], tfrs[1::2], log=True, **options), 1.0
    )


def rows():
    epochs = trials(300, 2)
    contrast(epochs, n_permutations=50)  # compiles
    yield Row(
        "contrast_tfr, 300 x 2 x 1,000, 40 frequencies, decim=5, 1,024 permutations",
        "Morlet and MNE's test",
        1,
        best_time(lambda: contrast(epochs)),
        best_time(lambda: morlet_with_mnes_test(epochs)),
        target=1,
    )
    epochs = trials(300, 48)
    yield Limit(
        "The memory of that contrast for 48 channels",
        peak_mb(lambda: contrast(epochs, n_jobs=2)),
        round(8 * 300 * 48 * 40 * 200 / 1e6),
        "MB",
        "the bound is the size of the trials' spectra",
    )
    spectra = mne_hht.tfr_hht(trials(200, 6), FREQS, average=False, decim=5)
    base = group_time(spectra)
    for axis, size in (("n_subjects", 100), ("n_channels", 60), ("n_times", 200)):
        yield Limit(
            f"contrast_group with ten times {axis}",
            group_time(spectra, **{axis: size}) / base,
            12,
            "times as long",
        )


def whole_head():
    """Return the peak resident memory of this process, data included, beside its bound."""
    epochs, start = trials(300, 306), time.process_time()
    contrast(epochs)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Limit(
        "contrast_tfr, 300 x 306 x 1,000, 40 frequencies, decim=5, 1,024 permutations",
        peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024),
        4,
        "GB",
        f"{time.process_time() - start:.0f} s of one core",
    )


if __name__ == "__main__":
    mne.set_log_level("warning")
    print(whole_head())
