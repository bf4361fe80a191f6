import numpy as np
import pandas as pd
import pytest
from mne.time_frequency import EpochsTFRArray
from numpy.testing import assert_allclose
from scipy import stats

from mne_hht import bootstrap_tfr, tfr_hht
from mne_hht.viz import plot_bootstrap
from tests.support.signals import as_epochs, noise

FREQS = np.arange(10.0, 41)


@pytest.fixture(scope="module")
def epochs():
    """Noise, and in condition A a 25 Hz sine of 3 µV."""
    data = noise(30, 2, 200)
    data[:15] += 3 * np.sin(2 * np.pi * 25 * np.arange(200) / 250)
    return as_epochs(1e-6 * data, names=["$a^$", "b/c"], n_first=15)


@pytest.fixture(scope="module")
def tfr(epochs):
    return tfr_hht(epochs, FREQS, average=False, verbose=False)


def as_tfr(data):
    info = as_epochs(data[:, :, 0]).info
    freqs, times = np.arange(data.shape[2]) + 1.0, np.arange(data.shape[3]) / 250
    return EpochsTFRArray(info, data, times, freqs)


def test_gaussian_trials_give_students_interval():
    data = noise(200, 1, 1, 5)
    table = bootstrap_tfr(
        as_tfr(data), freq=1, confidence=0.9, n_resamples=20000, rng=0
    )
    values = data[:, 0, 0]
    expected = stats.t.interval(0.9, 199, values.mean(axis=0), stats.sem(values))
    assert_allclose(table[["lower", "upper"]].T, expected, atol=0.006)


def test_skewed_trials_are_covered():
    data = np.random.default_rng(0).exponential(size=(20, 1, 1, 1500))
    table = bootstrap_tfr(as_tfr(data), freq=1, rng=0)
    assert 0.93 < np.mean((table["lower"] < 1) & (table["upper"] > 1)) < 0.97


def test_slices_are_the_conditions_means(tfr):
    table = bootstrap_tfr(tfr, "B", time=0.401, picks=["b/c"], rng=0)
    assert_allclose(table["frequency"], FREQS)
    assert_allclose(table["mean"], tfr["B"].data[:, 1, :, 100].mean(axis=0))
    table = bootstrap_tfr(tfr, freq=(20, 30), rng=0)
    first, second = (table[table["condition"] == name] for name in "AB")
    assert_allclose(first["mean"], tfr["A"].data[:, :, 10:21].mean(axis=(0, 2)).ravel())
    assert np.mean(first["lower"].to_numpy() > second["upper"].to_numpy()) > 0.9


@pytest.mark.parametrize("cut", [{"time": (0.2, 0.4)}, {"freq": 25}])
def test_epochs_give_what_their_spectra_give_at_any_n_jobs(epochs, tfr, cut):
    direct = bootstrap_tfr(epochs, None, FREQS, **cut, rng=1)
    pd.testing.assert_frame_equal(direct, bootstrap_tfr(tfr, **cut, rng=1), atol=0)
    threaded = bootstrap_tfr(epochs, None, FREQS, **cut, rng=1, n_jobs=2)
    pd.testing.assert_frame_equal(direct, threaded, check_exact=True)


def test_equal_trials_have_an_interval_of_no_width():
    table = bootstrap_tfr(as_tfr(np.full((12, 1, 1, 3), 2.0)), freq=1, rng=0)
    assert np.all(table[["mean", "lower", "upper"]] == 2)


def test_unreliable_intervals_warn(epochs, tfr):
    with pytest.warns(RuntimeWarning, match="only 5 epochs"):
        bootstrap_tfr(tfr[:5], time=0.4)
    sparse = tfr_hht(epochs, FREQS, average=False, smooth=None)
    with pytest.warns(RuntimeWarning, match="Smooth the spectrum"):
        bootstrap_tfr(sparse, time=0.4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either time"),
        ({"time": 0.1, "freq": 20}, "either time"),
        ({"time": 400}, "0 to 0.796 s"),
        ({"freq": (30, 20)}, "rising order"),
        ({"freq": np.nan}, "freq must be"),
        ({"freq": 20, "freqs": FREQS}, "its own frequencies"),
        ({"freq": 20, "confidence": 95}, "confidence must be"),
        ({"freq": 20, "n_resamples": 10}, "at least 40"),
        ({"freq": 20, "n_resamples": 10**7}, "at most 1,000,000"),
        ({"freq": 20, "conditions": [[0]]}, "at least two"),
    ],
)
def test_bad_options_are_explained(tfr, options, message):
    with pytest.raises(ValueError, match=message):
        bootstrap_tfr(tfr, **options)


def test_unfit_spectra_are_refused(tfr):
    with pytest.raises(TypeError, match="single trials"):
        bootstrap_tfr(tfr.average(), freq=20)
    data = np.ones((12, 1, 1, 3))
    with pytest.raises(ValueError, match="real values"):
        bootstrap_tfr(as_tfr(data * 1j), freq=1)
    data[4] = np.nan
    with pytest.raises(ValueError, match="epoch 4, channel 'ch0'"):
        bootstrap_tfr(as_tfr(data), freq=1)


def test_the_plot_has_each_condition_in_display_units(epochs, tfr):
    table = bootstrap_tfr(tfr, time=0.4, rng=0)
    figure = plot_bootstrap(table)
    figure.canvas.draw()
    ax = figure.axes[1]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Power (µV²)")
    assert_allclose(ax.lines[1].get_ydata(), 1e12 * table["mean"][-len(FREQS) :])
    others = {
        "Amplitude (µV)": tfr_hht(epochs, FREQS, average=False, output="amplitude"),
        "Change from baseline": tfr.copy().apply_baseline((0, 0.1), "logratio"),
    }
    for label, other in others.items():
        table = bootstrap_tfr(other, freq=25, rng=0)
        assert plot_bootstrap(table, "b/c").axes[0].get_ylabel() == label
    with pytest.raises(ValueError, match="bootstrap_tfr returned"):
        plot_bootstrap(tfr)
