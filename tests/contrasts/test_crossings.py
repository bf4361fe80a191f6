"""The frequency of rhythms that cross between modes, share one, or leak into others."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import contrast_imfs, decompose
from mne_hht.contrasts.crossings import strongest_frequency
from mne_hht.spectral.courses import Courses, mean_frequencies
from tests.support.signals import as_epochs, noise

AB, SFREQ = ("A", "B"), 128.0
TIMES = np.arange(256) / SFREQ
OPTIONS = {"measure": "frequency", "decim": 4, "n_permutations": 200, "rng": 0}


def wave(freqs, gains=(1, 1), seed=1):
    """Return 15 trials for each condition, at its frequency or course of frequencies."""
    courses = np.repeat([np.broadcast_to(freq, TIMES.shape) for freq in freqs], 15, 0)
    phases = np.random.default_rng(seed).random((len(courses), 1))
    cycles = np.cumsum(courses, axis=1) / SFREQ + phases
    return np.repeat(gains, 15)[:, None] * np.cos(2 * np.pi * cycles)


def study(waves):
    """Return simulated noise in two channels, with the waves in the second."""
    data = 0.5 * noise(len(waves), 2, len(TIMES))
    data[:, 1] += waves
    return as_epochs(data, SFREQ, n_first=15)


def findings(result):
    """Return the clusters that are clear enough not to be chance."""
    return result.to_data_frame().query("p <= 0.01")


def means(result, imf, times=slice(16, -16)):
    row = result.params["imfs"].index(imf)
    return [tfr.data[1, row, times].mean() for tfr in result.observed]


@pytest.mark.parametrize(
    ("freqs", "n_modes"),
    [((12, 10), None), ((52, 44), None), ((5, 7), None), ((10, 12), 6), ((5, 7), 6)],
)
def test_a_crossing_rhythm_has_its_sign_and_its_frequencies(freqs, n_modes):
    modes = decompose(study(wave(freqs)), "mvmd", n_modes=n_modes)
    result = contrast_imfs(modes, AB, **OPTIONS)
    table, (followed,) = findings(result), result.params["followed"]
    assert set(table.sign) == {np.sign(freqs[0] - freqs[1])}
    assert set(table.peak) == {followed["channel"]} == {"ch1"}
    assert set(table.imf) == set(followed["imfs"])
    for imf in followed["imfs"]:
        assert_allclose(means(result, imf), freqs, atol=0.15)
    assert json.loads(json.dumps(result.params["followed"])) == [followed]


def test_a_rhythm_that_crosses_late_differs_only_then():
    result = contrast_imfs(
        study(wave([np.where(TIMES < 1, 10, 13), 10])), AB, **OPTIONS
    )
    table = findings(result)
    assert set(table.sign) == {1} and table.tmin.min() > 0.6
    assert_allclose(means(result, table.imf[0], slice(6, 20)), [10, 10], atol=0.15)
    assert_allclose(means(result, table.imf[0], slice(44, 58)), [13, 10], atol=0.15)


def test_three_conditions_and_a_band_with_one_of_the_modes():
    epochs = study(wave([10, 12, 14], gains=[1, 1, 1]))
    thirds = [slice(0, 15), slice(15, 30), slice(30, 45)]
    result = contrast_imfs(epochs, thirds, fmin=9, fmax=11, **OPTIONS)
    assert_allclose(means(result, findings(result).imf[0]), [10, 12, 14], atol=0.15)
    result.plot(show=False).canvas.draw()


def test_a_rhythm_crosses_beside_mains_as_strong_as_itself():
    epochs = study(wave([52, 44]) + wave([50, 50], seed=2))
    assert set(findings(contrast_imfs(epochs, AB, **OPTIONS)).sign) == {1}


@pytest.mark.parametrize("method", ["mvmd", "memd"])
def test_the_modes_beside_a_rhythm_do_not_get_its_opposite_sign(method):
    freqs = (10.5, 10) if method == "mvmd" else (13, 9)
    imfs = decompose(study(wave(freqs, gains=[8, 8])), method)
    result = contrast_imfs(imfs, AB, **OPTIONS)
    assert set(findings(result).sign) == {1}
    assert list(result.params["untested"]) == ["ch1"]
    assert not result.statistic[1, result.params["untested"]["ch1"]].any()


def test_two_rhythms_can_move_opposite_ways():
    epochs = study(wave([12, 10]) + wave([25, 30], seed=2))
    table = findings(contrast_imfs(epochs, AB, **OPTIONS))
    assert set(zip(table.fmin > 20, table.sign, strict=True)) == {
        (False, 1),
        (True, -1),
    }


@pytest.mark.parametrize(
    ("waves", "method"),
    [
        (wave([11, 11], [9, 3]), "mvmd"),
        (wave([10, 10], [2, 1]) + wave([13, 13], [1, 2], seed=2), "mvmd"),
        (wave([10, 10], [1, 0]) + wave([20, 20], [0, 1], seed=2), "mvmd"),
        (wave([10, 10], [2, 1]) + wave([13, 13], [1.4, 1.4], seed=2), "memd"),
    ],
    ids=["grows", "two trade power", "an octave apart", "grows in a shared IMF"],
)
def test_a_change_of_power_is_no_change_of_frequency(waves, method):
    imfs = decompose(study(waves), method)
    assert "ch1" not in set(findings(contrast_imfs(imfs, AB, **OPTIONS)).peak)


@pytest.mark.parametrize("freqs", [(10, 10), (10.3, 10)])
def test_without_a_crossing_each_mode_is_tested_by_its_own_frequency(freqs):
    modes = decompose(study(wave(freqs, gains=[0.5, 0.5])), "mvmd")
    result = contrast_imfs(modes, AB, **OPTIONS)
    imfs, rows = modes._decomposition, np.array(result.params["imfs"])
    courses = Courses("frequency", rows, SFREQ / np.maximum(result.freqs, 0.5), 4)
    values = courses.compute(imfs, mean_frequencies(imfs, None)[0], None)
    expected = stats.ttest_ind(values[:15], values[15:]).statistic
    assert_allclose(result.statistic, expected, atol=1e-8)
    assert (result.params["followed"], result.params["untested"]) == ([], {})


def test_units_the_order_of_conditions_and_threads_do_not_matter():
    epochs = study(wave([12, 10]))
    result = contrast_imfs(epochs, AB, **OPTIONS)
    scaled = as_epochs(epochs.get_data() * [[1e-13], [1e-6]], SFREQ, n_first=15)
    other = contrast_imfs(scaled, AB[::-1], n_jobs=2, **OPTIONS)
    assert_allclose(other.statistic, -result.statistic, atol=1e-5)
    assert_array_equal(other.params["followed"], result.params["followed"])


def test_the_strongest_frequency_is_measured_and_not_the_nearest_given():
    series = np.vstack([wave([9.6, 12.3])[[0, 15]], np.zeros(len(TIMES))])
    found = strongest_frequency(series, SFREQ, [10.0, 12.0], 10.0, 1)
    assert_allclose(found[:, 96:160].T, np.tile([9.6, 12.3, 11], (64, 1)), atol=0.01)
