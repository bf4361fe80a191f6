"""``find_effects`` beside Morlet wavelets with MNE's cluster tests, on two cores.

``python -m benchmarks.bench_effects [part ...]`` runs only some of `PARTS`. The
slow ones are ``trials``, for MNE's test, and ``memory``.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import mne
import numpy as np
import pandas as pd
import psutil

import mne_hht
from tests.support.backgrounds import motor_trials

from .bench_contrasts import mesh, trials
from .harness import Limit, Row, best_time, growth_of

FREQS = np.arange(4.0, 41)
OPTIONS = {"n_permutations": 1024, "n_jobs": 2, "rng": 0}
SUBJECTS = (1, 2, 3, 5, 6, 7, 9, 10, 11, 12)
BASE = {"trials": 30, "channels": 16, "samples": 500}

find = partial(mne_hht.find_effects, fmin=4, fmax=40, **OPTIONS)


def best_of_three(function):
    """Return the best time, which is not that of a first call that compiles."""
    return best_time(function, budget=np.inf, most=3)


def once(pipeline):
    """Time MNE's pipeline, after a short run that starts its processes and compiles."""
    pipeline(n_permutations=3)
    return best_time(pipeline, most=1)


def morlet(epochs, **options):
    return epochs.compute_tfr(
        "morlet", FREQS, n_cycles=FREQS / 2, decim=8, n_jobs=2, **options
    )


def neighbours(info, shape):
    channels, _ = mne.channels.find_ch_adjacency(info, "eeg")
    return mne.stats.combine_adjacency(channels, *shape[1:])


def mne_on_trials(epochs, conditions, **options):
    tfr = morlet(epochs)
    mne.stats.permutation_cluster_test(
        [tfr[name].data for name in conditions],
        adjacency=neighbours(tfr.info, tfr.data.shape[1:]),
        **OPTIONS | options,
    )


def mne_on_subjects(subjects, conditions, **options):
    changes = []
    for epochs in subjects:
        a, b = (morlet(epochs[name], average=True).data for name in conditions)
        changes.append(10 * np.log10(a / b))
    mne.stats.permutation_cluster_1samp_test(
        np.array(changes),
        adjacency=neighbours(subjects[0].info, changes[0].shape),
        **OPTIONS | options,
    )


def of_trials(epochs=None):
    """Compare with MNE on the motor recording."""
    epochs, conditions = epochs or motor_trials(), ("fists", "feet")
    yield Row(
        f"find_effects, {size_of(epochs)}, 4 to 40 Hz, 1,024 permutations",
        "Morlet with decim=8 and permutation_cluster_test",
        2,
        best_of_three(partial(find, epochs, conditions)),
        once(partial(mne_on_trials, epochs, conditions)),
        target=15,
    )


def of_questions(epochs=None):
    """Compare other questions with the contrast, on the motor recording."""
    epochs = (epochs or motor_trials()).copy()
    data = epochs.get_data()
    epochs.metadata = pd.DataFrame(
        {"order": np.arange(len(data)), "swing": np.ptp(data, axis=2).max(axis=1)}
    )
    unit = best_of_three(partial(find, epochs, ("fists", "feet")))
    slope = {"formula": "order + condition + swing", "term": "order"}
    for work, question, bound in (
        ("A test against the baseline", {"baseline": (None, 0)}, 1.5),
        ("A slope with two covariates", slope, 2),
    ):
        seconds = best_of_three(partial(find, epochs, **question))
        note = f"{seconds:.3g} s against {unit:.3g} s"
        yield Limit(work, seconds / unit, bound, "times the contrast", note)


def of_subjects():
    """Compare with MNE on the flicker recordings."""
    subjects = [mne_hht.datasets.ssvep.load_epochs(number) for number in SUBJECTS]
    conditions = ("flicker/17", "flicker/13")
    n_trials = sum(len(epochs[list(conditions)]) for epochs in subjects)
    yield Row(
        f"find_effects, {len(subjects)} subjects, {n_trials} trials in all of 8 x 769",
        "Morlet with decim=8 and permutation_cluster_1samp_test",
        2,
        best_of_three(partial(find, subjects, conditions)),
        once(partial(mne_on_subjects, subjects, conditions)),
        target=5,
    )


def size_of(epochs):
    return f"{len(epochs)} x {len(epochs.ch_names)} x {len(epochs.times):,}"


def contrast(inst, n_channels):
    return partial(find, inst, ("A", "B"), adjacency=mesh(n_channels))


def measure_memory(n_epochs, n_channels):
    """Return the peak of this process beyond what it held with the data, and the time."""
    mne.set_log_level("error")
    contrast(trials(20, 2), 2)()  # loads the kernels and the libraries
    epochs = trials(n_epochs, n_channels)
    before = psutil.Process().memory_info().rss
    seconds = best_time(contrast(epochs, n_channels), most=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    return size_of(epochs), (peak - before) / 1e9, seconds


def memory(n_epochs=300, n_channels=306):
    """Measure in a new process, whose peak nothing else has raised."""
    # Linux would pass this process's peak on to one that it started itself.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        size, peak, seconds = pool.submit(measure_memory, n_epochs, n_channels).result()
    work = f"find_effects, {size}: peak memory beyond the data"
    yield Limit(work, peak, 3, "GB", f"{seconds:.3g} s")


def growth(factor=10):
    """Grow one axis at a time, of trials that are cut from the motor recording."""

    def job(sizes):
        return contrast(trials(*sizes.values()), sizes["channels"])

    base = job(BASE)
    for axis, size in BASE.items():
        work = f"find_effects, {factor * size:,} {axis} against {size}"
        yield growth_of(work, base, job(BASE | {axis: factor * size}), 12)
    # Fewer than 12 subjects have under 1,024 arrangements, and so less to do.
    subjects = [trials(10, 4, 500, seed) for seed in range(12 * factor)]
    few, many = contrast(subjects[:12], 4), contrast(subjects, 4)
    yield growth_of(f"find_effects, {len(subjects)} subjects against 12", few, many, 12)


PARTS = {
    "questions": of_questions,
    "subjects": of_subjects,
    "growth": growth,
    "memory": memory,
    "trials": of_trials,
}


def rows(parts=PARTS):
    for name in parts:
        yield from PARTS[name]()


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"unknown part {unknown}; use {', '.join(PARTS)}")
    mne.set_log_level("error")
    for row in rows(sys.argv[1:] or PARTS):
        print(row, flush=True)
