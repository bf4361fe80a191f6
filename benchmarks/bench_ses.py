"""Stochastic event synchrony against plain NumPy, and its growth with length."""

import itertools
from functools import partial

import numpy as np

from mne_hht import extract_ridges, ses_align, ses_connectivity
from mne_hht.simulation import simulate_flicker, simulate_point_processes
from tests.support.ses_oracle import plain_align

from .harness import Limit, Row, best_time

PEER = "NumPy turns around SciPy's dense assignment"
DENSITY = 100 / 1.5  # ridges a second, as in the paper


def against_numpy(work, pairs):
    def ours():
        return [ses_align(*pair).objective[-1] for pair in pairs]

    def theirs():
        return [plain_align(*pair)[0] for pair in pairs]

    np.testing.assert_allclose(ours(), theirs())  # the same work; and the warm-up
    times = best_time(ours), best_time(theirs)
    note = "{:.2f} against {:.1f} ms a pair".format(*1e3 * np.array(times) / len(pairs))
    return Row(f"SES, {len(pairs)} pairs of {work}", PEER, 1, *times, 5, note=note)


def ridges_of(seconds):
    """Return two channels' ridges in simulated trials, laid end to end."""
    epochs = simulate_flicker(round(seconds / 3), rng=0).crop(0, 1.5).pick([0, 1])
    ridges = extract_ridges(epochs, verbose=False)
    return [
        np.concatenate([epoch[name] + (1.5 * i, 0) for i, epoch in enumerate(ridges)])
        for name in epochs.ch_names
    ]


def growth(work, draw):
    """Fit time = length ** exponent over a hundredfold range of lengths."""
    lengths = [10, 100, 1000]
    times = [best_time(partial(ses_align, *draw(n)), most=3) for n in lengths]
    exponent = np.polyfit(np.log(lengths), np.log(times), 1)[0]
    note = ", ".join(
        f"{n} s in {1e3 * time:.0f} ms" for n, time in zip(lengths, times, strict=True)
    )
    work = f"SES, growth of time with length, {DENSITY:.0f} {work} a second"
    return Limit(work, exponent, 1.2, "as the exponent (1 is linear)", note)


def rows():
    epochs = simulate_flicker(16, rng=0).crop(0, 1.5)
    ridges = extract_ridges(epochs, verbose=False)
    pairs = [p for epoch in ridges for p in itertools.combinations(epoch.values(), 2)]
    yield against_numpy("100 ridges of simulated EEG", pairs)
    drawn = [simulate_point_processes(125, duration=1.5, rng=i) for i in range(200)]
    yield against_numpy("about 100 events from the model", drawn)

    yield growth("ridges", ridges_of)
    yield growth(
        "events from the model",
        lambda n: simulate_point_processes(round(DENSITY * n / 0.8), duration=n, rng=0),
    )

    many = simulate_flicker(64, rng=0).crop(0, 1.5)
    ses_connectivity(epochs, verbose=False)
    two, one = (
        best_time(lambda n=n_jobs: ses_connectivity(many, n_jobs=n, verbose=False))
        for n_jobs in (2, 1)
    )
    yield Row("ses_connectivity, 128 x 4 x 385", "one thread", 2, two, one)
