"""The results of the paper on information-bearing IMFs; run with -s for numbers."""

import numpy as np
import pytest
from scipy import stats
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import mne_hht
from mne_hht.simulation import simulate_trivariate
from tests.support.signals import as_epochs
from tests.support.trivariate import least_found, sine_imfs, trivariate_rates


@pytest.mark.parametrize(
    ("noise", "vary"), [("white", False), ("white", True), ("pink", False)]
)
def test_tables_1_and_2_mark_the_sines_and_little_else(noise, vary):
    rates = trivariate_rates(range(8), vary, noise=noise)
    found, others = rates["wasserstein"]
    assert found.mean >= least_found(noise, 8)
    assert others.mean <= 0.07 + 2 * others.error
    assert rates["wu-huang"][1].mean > 2 * others.mean  # fig. 3


def test_sine_imfs_lie_near_the_distance_of_a_sine_from_a_gaussian():
    shares = (np.arange(10000) + 0.5) / 10000
    limit = np.abs(-np.sqrt(2) * np.cos(np.pi * shares) - stats.norm.ppf(shares)).mean()
    epochs, components = simulate_trivariate(return_components=True, rng=0)
    result = mne_hht.imf_significance(epochs, rng=1)
    distances = result.statistic[sine_imfs(result.imfs, components)]
    print(f"\nsine IMFs {distances.round(3)}, a pure sine {limit:.3f}")
    assert len(distances) == 7
    np.testing.assert_allclose(distances, 0.23, atol=0.06)  # the paper's Table 1
    assert distances.mean() < limit


def test_fig_4_loses_the_sines_in_noise_but_marks_no_more_of_the_rest():
    found, others = trivariate_rates(range(4), noise_std=8)["wasserstein"]
    assert found.mean < 0.5
    assert others.mean <= 0.07


def test_fig_4_strong_sines_leave_few_false_marks_through_the_epochs_ends():
    """With the ends in the test, a quarter of the other IMFs are marked at 20 dB."""
    found, others = trivariate_rates(range(5), noise_std=0.108)["wasserstein"]
    assert found.mean >= 0.9
    assert others.mean <= stats.binom.ppf(0.99, 120, 0.07) / 120  # 7%, of so few IMFs


def test_the_rats_theta_is_significant(data_file):
    lfp = np.load(data_file("lfp/sample_data_2.npy")).astype(float)
    epochs = as_epochs(lfp.reshape(30, 1, 5000), 1000)
    result = mne_hht.imf_significance(epochs, max_imfs=9, rng=0)
    table = result.to_data_frame().groupby("imf")[["frequency", "power", "significant"]]
    print(f"\n{table.mean().round(2)}")
    strongest = table.mean().sort_values("power").iloc[-1]
    assert 6 <= strongest["frequency"] <= 7
    assert strongest["significant"] > 0.5


def decode(power, labels):
    """Return the leave-one-out accuracy of a linear SVM on log power in µV²."""
    features = np.log1p(1e12 * power).reshape(len(labels), -1)
    model = make_pipeline(StandardScaler(), SVC(kernel="linear"))
    return cross_val_score(model, features, labels, cv=LeaveOneOut()).mean()


@pytest.mark.parametrize("n_seeds", [1, pytest.param(5, marks=pytest.mark.calibration)])
def test_fig_8_decoding_of_fists_against_feet(motor_epochs, n_seeds):
    """Selecting IMFs is reported as it comes out; the IMFs themselves must decode."""
    epochs = motor_epochs.copy().pick(["C3", "Cz", "C4"]).crop(0.5, 3.5)
    labels, scores = epochs.events[:, 2], []
    for seed in range(n_seeds):
        result = mne_hht.imf_significance(epochs, rng=seed)
        wu_huang = mne_hht.imf_significance(result.imfs, method="wu-huang")
        power = np.mean(result.imfs.get_data() ** 2, axis=-1)
        masks = result.significant, wu_huang.significant, np.ones(power.shape)
        scores.append([(decode(power * mask, labels), mask.mean()) for mask in masks])
    spectrum = epochs.compute_psd()
    bands = [
        spectrum.get_data(fmin=a, fmax=b).mean(axis=-1) for a, b in ((8, 13), (13, 30))
    ]
    band_power = decode(np.stack(bands, axis=-1), labels)
    accuracy, kept = np.transpose(scores)
    for name, accuracies, share in zip(
        ("wasserstein", "wu-huang", "all"), accuracy, kept, strict=True
    ):
        low, median, high = np.percentile(accuracies, [0, 50, 100])
        print(
            f"\n{name}: {median:.0%} ({low:.0%} to {high:.0%}), keeps {share.mean():.0%}"
        )
    chance = stats.binom.ppf(0.95, len(labels), 24 / 45) / len(labels)
    print(f"band power: {band_power:.0%}; guessing stays at or under {chance:.0%}")
    assert band_power > chance
    assert np.median(accuracy[2]) > chance
