"""What stochastic event synchrony must show, on simulated data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

from benchmarks import ses_experiment as experiment
from mne_hht import ses_align, ses_connectivity
from mne_hht.simulation import simulate_flicker, simulate_point_processes
from tests.support.signals import noise


def recover(n_runs, *, rho, delay, freq_offset, jitter, duration):
    """Return each run's errors: rho, delay, offset, and the variances' ratios - 1."""
    truth = {"rho": rho, "delay": delay, "freq_offset": freq_offset}
    errors = []
    for seed in range(n_runs):
        events = simulate_point_processes(
            duration=duration, jitter=jitter, rng=seed, **truth
        )
        found = ses_align(*events)
        variances = np.array([found.time_variance, found.freq_variance])
        errors.append(
            [getattr(found, name) - value for name, value in truth.items()]
            + [*(variances / np.square(jitter) - 1)]
        )
    return np.array(errors)


def neighbour_delays(n_trials, **options):
    """Return ``(n_trials, 3)``: each channel's delay after the one before it."""
    epochs = simulate_flicker(n_trials, **options)["flicker"].crop(0, 1.5)
    con = ses_connectivity(epochs, method="delay", indices=([0, 1, 2], [1, 2, 3]))
    return con.get_data()


@pytest.mark.parametrize("rho", [0.0, 0.3])
@pytest.mark.parametrize("jitter", [(0.025, 1.0), (0.05, 1.0)])
@pytest.mark.parametrize(("delay", "offset"), [(0.0, 0.0), (0.05, -1.0), (-0.1, 2.0)])
def test_all_five_parameters_are_recovered(rho, jitter, delay, offset):
    errors = recover(
        50, rho=rho, delay=delay, freq_offset=offset, jitter=jitter, duration=30
    )
    limits = [0.03, 0.1 * jitter[0], 0.1 * jitter[1], 0.15, 0.15]
    assert np.all(np.abs(errors.mean(axis=0)) < limits)


def test_rho_separates_flicker_from_rest():
    segments = experiment.cut(simulate_flicker(rng=0))
    rho = experiment.ses_features(segments, 20)["rho"]
    assert rho[segments.flicker].mean() < rho[~segments.flicker].mean()
    assert experiment.error_rate(segments, rho) <= 14  # the paper's error


def test_without_a_response_rho_does_not_differ():
    segments = experiment.cut(simulate_flicker(amplitude=0, rng=0))
    rho = experiment.ses_features(segments, 20)["rho"]
    assert stats.ttest_ind(rho[segments.flicker], rho[~segments.flicker]).pvalue > 0.01


def test_a_known_lag_comes_back_with_its_sign():
    delays = neighbour_delays(128, lag=0.05, rng=0).mean(axis=1)
    assert stats.ttest_1samp(delays, 0, alternative="greater").pvalue < 0.001
    assert delays.mean() < 0.06


def test_the_simulated_response_has_its_frequency_amplitude_and_lag():
    options = {"freq": 17, "lag": 4 / 256, "rng": 0}
    response = simulate_flicker(40, amplitude=2, **options).get_data()
    response -= simulate_flicker(40, amplitude=0, **options).get_data()
    assert not response[::2].any()
    response = response[1::2] / 10e-6
    assert_allclose(response[:, 1:, 4:], response[:, :-1, :-4], atol=1e-9)
    freqs, power = signal.periodogram(response, 256)
    assert freqs[power.mean(axis=(0, 1)).argmax()] == 17
    assert np.median(np.abs(signal.hilbert(response))) == pytest.approx(2, rel=0.1)


def test_the_simulated_events_have_their_parameters():
    a, b = simulate_point_processes(
        4000, duration=1e9, rho=0.3, delay=0.2, freq_offset=-1, jitter=(0.1, 3), rng=0
    )
    nearest = np.searchsorted(b[:, 0], a[:, 0] - 1).clip(max=len(b) - 1)
    differences = b[nearest] - a
    differences = differences[np.abs(differences[:, 0]) < 1]
    assert_allclose([len(a), len(b), len(differences)], [2800, 2800, 1960], rtol=0.05)
    assert_allclose((differences.mean(axis=0) - (0.2, -1)) / (0.1, 3), 0, atol=0.08)
    assert_allclose(differences.std(axis=0), (0.1, 3), rtol=0.05)


def test_the_segments_of_a_trial_share_a_fold():
    epochs = simulate_flicker(20, rng=0)
    segments = experiment.cut(epochs)
    assert_array_equal(
        np.hstack(segments.data[segments.trial == 3]), epochs[3].get_data()[0]
    )
    # Features that only identify the trial would classify a trial's other half.
    fingerprints = noise(40, 45)[segments.trial] + 1e-3 * noise(80, 45, seed=1)
    leaky = segments._replace(trial=np.arange(80))
    assert experiment.error_rate(leaky, fingerprints) < 20
    assert experiment.error_rate(segments, fingerprints) > 30


def test_the_directed_measures_tell_a_chain_from_a_direct_path():
    coefs = np.zeros((3, 3, experiment.LAGS))
    coefs[1, 0, 0], coefs[2, 1, 1] = 0.5, 2.0
    exact = experiment.directed_measures(coefs, np.eye(3), [0.1, 0.2])
    assert_allclose(exact["PDC"][:, :, 0], [[0.8, 0.2, 0]] * 2)
    assert_allclose(exact["DTF"][:, 2], [[1 / 6, 4 / 6, 1 / 6]] * 2)
    assert_allclose(exact["ffDTF"], exact["DTF"] / 2)
    assert_allclose(exact["dDTF"][:, 1, 0], 0.1 * 0.25 / (1.25 * 5))
    assert_allclose(exact["dDTF"][:, 2, 0], 0, atol=1e-15)

    data = noise(2, 3, 5000)
    data[:, 1, 1:] += 0.5 * data[:, 0, :-1]
    data[:, 2, 2:] += 2.0 * data[:, 1, :-2]
    fitted, covariance = experiment.fit_var(data)
    assert_allclose(fitted, [coefs] * 2, atol=0.12)
    assert_allclose(covariance, [np.eye(3)] * 2, atol=0.06)


def test_the_experiment_scores_every_measure_and_pair():
    errors = experiment.run(experiment.cut(simulate_flicker(4, amplitude=2, rng=0)), 20)
    assert len(errors) == 1 + 8 + 28
    assert errors["power"] == errors["COH"] == 0
