"""Bias and spread of the SES parameters, and how often a lag has the right sign."""

import itertools

import numpy as np
import pytest
from scipy import stats

from mne_hht import extract_ridges, ses_align
from mne_hht.simulation import simulate_flicker, simulate_point_processes

from ..test_paper_ses import neighbour_delays, recover

pytestmark = pytest.mark.calibration

SHIFTS = [(0.0, 0.0), (0.05, -1.0), (-0.1, 2.0)]
UNITS = np.array([1, 1e3, 1, 100, 100])


@pytest.mark.parametrize("duration", [30, 10, 1.5])
def test_bias_and_spread_over_a_grid(duration):
    print(f"\n100 events in {duration} s; bias ± SD at the worst of {SHIFTS}")
    print("jitter, rho: rho | delay (ms) | offset (Hz) | s_t (%) | s_f (%)")
    for jitter, rho in itertools.product([(0.02, 1), (0.05, 2)], [0, 0.2, 0.4]):
        model = {"rho": rho, "jitter": jitter, "duration": duration}
        errors = np.array(
            [recover(200, delay=d, freq_offset=f, **model) for d, f in SHIFTS]
        )
        worst = np.abs(errors.mean(axis=1)).argmax(axis=0), np.arange(5)
        bias, spread = errors.mean(axis=1)[worst], errors.std(axis=1)[worst]
        cells = zip(bias * UNITS, spread * UNITS, (3, 1, 2, 0, 0), strict=True)
        texts = (f"{b:+.{n}f} ± {s:.{n}f}" for b, s, n in cells)
        print(f"{jitter}, {rho}: {' | '.join(texts)}")
        # Crowded events match strangers, which only the means withstand.
        assert np.all(
            np.abs(bias[1:3]) < np.multiply(jitter, 1 if duration < 10 else 0.2)
        )
        if duration == 30:
            assert np.all(np.abs(bias[[0, 3, 4]]) < [0.05, 0.2, 0.2])


def test_rho_of_independent_events_falls_with_their_density():
    means = []
    for duration in (30, 10, 1.5):
        sets = [
            simulate_point_processes(duration=duration, rho=0, rng=seed)[0]
            for seed in range(400)
        ]
        rho = [ses_align(a, b).rho for a, b in zip(sets[::2], sets[1::2], strict=True)]
        print(
            f"\nIndependent, {duration} s: rho {np.mean(rho):.2f} ± {np.std(rho):.2f}"
        )
        means.append(np.mean(rho))
    assert means == sorted(means, reverse=True)


def test_how_much_of_rho_needs_the_same_trial():
    epochs = simulate_flicker(400, rng=0).crop(0, 1.5).pick(["F3", "F4"])
    means = {}
    for condition in ("rest", "flicker"):
        ridges = extract_ridges(epochs[condition])
        for step, label in enumerate(("the same trial", "another trial")):
            means[condition, step] = mean = np.mean(
                [
                    ses_align(epoch["F3"], ridges[i - step]["F4"]).rho
                    for i, epoch in enumerate(ridges)
                ]
            )
            print(f"\n{condition}, F3 against F4 of {label}: rho {mean:.2f}", end="")
    assert means["flicker", 0] < means["flicker", 1] - 0.03
    assert means["rest", 0] == pytest.approx(means["rest", 1], abs=0.03)


@pytest.mark.parametrize("amplitude", [1, 3])
@pytest.mark.parametrize("lag", [0, 0.02, 0.05])
def test_the_sign_of_a_lag(amplitude, lag):
    delays = neighbour_delays(16 * 40, amplitude=amplitude, lag=lag, rng=0)
    runs = delays.reshape(40, -1).mean(axis=1)
    print(
        f"\nAmplitude {amplitude}, lag {1e3 * lag:g} ms: delay {1e3 * delays.mean():.1f}"
        f" ± {1e3 * delays.std():.0f} ms, positive in {np.mean(delays > 0):.0%} of "
        f"pairs and {np.sum(runs > 0)} of 40 means over 16 trials"
    )
    low, high = stats.binom.interval(0.999, 40, 0.5)
    assert np.sum(runs > 0) > high if lag else low <= np.sum(runs > 0) <= high
