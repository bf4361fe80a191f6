import pickle

import joblib
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import decompose, imf_significance, read_imfs
from mne_hht._utils.parallel import Team
from mne_hht.significance.wasserstein import (
    PairNull,
    distances_to_noise,
    wasserstein_test,
)
from mne_hht.simulation import simulate_trivariate
from tests.support.signals import as_epochs, noise

NAMES = ["a/b", "$x^$", "<é&>"]


@pytest.fixture(scope="module")
def epochs():
    """Noise, with a 30 Hz sine in the first channel."""
    data = noise(6, 3, 500)
    data[:, 0] += 3 * np.sin(2 * np.pi * 30 * np.arange(500) / 500)
    metadata = pd.DataFrame({"trial": range(6)})
    return as_epochs(1e-6 * data, 500, names=NAMES, n_first=3, metadata=metadata)


@pytest.fixture(scope="module")
def result(epochs):
    return imf_significance(epochs, rng=0, verbose=False)


def test_distances_are_scipys():
    series = noise(20, 150) ** 3
    scores = stats.zscore(series, axis=1)
    expected = [[stats.wasserstein_distance(a, b) for b in scores[5:]] for a in scores]
    with Team() as team:
        distances = distances_to_noise(series, 15, team)
        verdict = wasserstein_test(series, 15, 0.1, True, team)
    assert_allclose(distances, expected, atol=1e-12)
    assert_allclose(verdict.statistic, distances[:5].mean(axis=1))
    pairs = distances[5:][np.triu_indices(15, 1)]
    bounds = np.quantile(pairs, [0.05, 0.95], method="weibull")
    assert_allclose([verdict.lower[0], verdict.upper[0]], bounds)


@pytest.mark.parametrize("level", [0.3, 0.05, 1e-3, 1e-8])
def test_the_null_bound_has_the_asked_p_value(level):
    null = PairNull(np.abs(noise(40, 40)))
    assert_allclose(null.above(null.upper_bound(level)), level)


@pytest.mark.parametrize("per", [None, "epoch", "channel"])
@pytest.mark.parametrize("n_noise", [20, 70])  # fewer and more than the directions
def test_the_imfs_are_those_of_decompose(epochs, per, n_noise):
    options = {"per": per, "n_noise": n_noise, "noise_variance": 0.1, "rng": 3}
    epochs = epochs.copy().crop(0, 0.2)
    tested = imf_significance(epochs[:2], **options).imfs
    expected = decompose(epochs[:2], "na-memd", **options)
    assert tested.params == expected.params
    assert_allclose(tested.get_data(), expected.get_data(), atol=1e-13)
    assert_allclose(tested.to_epochs().get_data(), epochs[:2].get_data(), atol=1e-18)


def test_denoising_keeps_the_sine_and_the_events(epochs, result):
    clean, sine = result.to_epochs(), 3e-6 * np.sin(2 * np.pi * 30 * epochs.times)
    assert np.std(clean.get_data()[:, 0] - sine) < 0.7e-6  # the noise's is 1e-6
    assert clean.get_data()[:, 1:].std() < 0.3e-6
    assert_array_equal(clean["B"].metadata["trial"], [3, 4, 5])
    added = result.to_epochs(residual=True).get_data() - clean.get_data()
    assert_allclose(added, result.imfs.residual, atol=1e-18)
    result.imfs.pick([1]).crop(0, 0.5)
    assert_array_equal(result.to_epochs().get_data(), clean.get_data())


@pytest.mark.parametrize("method", ["wasserstein", "wu-huang"])
@pytest.mark.parametrize(
    "options", [{}, {"tail": "both", "alpha": 0.3}, {"window": 0.5}]
)
def test_significant_means_outside_the_bounds(epochs, result, method, options):
    if method == "wu-huang":
        result = imf_significance(result.imfs, method=method, **options)
    elif options:
        result = imf_significance(epochs, **options, max_imfs=5, rng=0)
    table = result.to_data_frame()
    outside = ~table["statistic"].between(table["lower"], table["upper"])
    assert_array_equal(table["significant"], outside)
    assert 0 < outside.mean() < 0.5
    assert table["p_value"].between(0, 1).all()


def test_corrections_run_over_all_imfs(epochs, result):
    raw = result.p_values.ravel()
    expected = {
        "fdr": stats.false_discovery_control(raw),
        "bonferroni": np.minimum(raw * raw.size, 1),
    }
    for correction, p_values in expected.items():
        corrected = imf_significance(epochs, correction=correction, rng=0)
        assert_allclose(corrected.p_values.ravel(), p_values)
        assert_array_equal(corrected.significant.ravel(), p_values <= 0.05)
        assert_array_equal(corrected.window_significant[..., 0], corrected.significant)


def test_windows_find_when_a_rhythm_is_present():
    times, data = np.arange(2000) / 500, noise(4, 1, 2000)
    data += 5 * np.sin(2 * np.pi * 60 * times) * (times >= 2)
    result = imf_significance(as_epochs(data, 500), window=1, max_imfs=4, rng=0)
    assert_allclose(result.windows[:, 0], np.arange(0, 3.1, 0.5))
    assert result.windows[-1, 1] == times[-1]
    strongest = result.imfs.get_data().var(axis=-1).sum(axis=(0, 1)).argmax()
    marked = result.window_significant[:, 0, strongest]
    assert marked[:, 4:].all()
    assert not marked[:, :3].any()
    red = [line for line in result.plot().axes[0].lines if line.get_color() == "C3"]
    red_trace = red[result.significant[0, 0, :strongest].sum()].get_ydata()
    assert np.isnan(red_trace[:750]).all()
    assert np.isfinite(red_trace[1000:]).all()


def test_a_gaussian_rhythm_passes_as_noise_but_not_the_energy_test():
    rhythm = mne.filter.filter_data(noise(20, 1, 1000), 250, 16, 24, verbose=False)
    epochs = as_epochs(4 * rhythm + noise(20, 1, 1000, seed=1))
    result = imf_significance(epochs, max_imfs=5, rng=0)
    strongest = (
        result.imfs.get_data().var(axis=-1)[..., 1:].sum(axis=(0, 1)).argmax() + 1
    )
    assert result.significant[..., strongest].mean() < 0.3
    energy = imf_significance(result.imfs, method="wu-huang")
    assert energy.significant[..., strongest].all()


@pytest.mark.parametrize("method", ["wasserstein", "wu-huang"])
def test_pure_noise_is_rarely_marked(method):
    result = imf_significance(as_epochs(noise(20, 8, 250)), method=method, rng=0)
    assert 0 < result.significant.mean() <= 0.05


@pytest.mark.parametrize("per", [None, "epoch"])
def test_the_same_rng_gives_the_same_result_at_any_n_jobs(epochs, per):
    epochs = epochs.copy().crop(0, 0.25)
    one, two = (imf_significance(epochs[:3], per=per, rng=1, n_jobs=n) for n in (1, 2))
    assert_array_equal(one.p_values, two.p_values)
    assert_array_equal(one.imfs.get_data(), two.imfs.get_data())
    other = imf_significance(epochs[:3], per=per, rng=2)
    assert not np.array_equal(one.statistic[..., 0], other.statistic[..., 0])


def test_groups_can_be_sent_to_other_processes(epochs):
    here = imf_significance(epochs[:2], per="epoch", max_imfs=2, rng=1)
    with joblib.parallel_config("loky", n_jobs=2):
        there = imf_significance(epochs[:2], per="epoch", max_imfs=2, rng=1)
    assert_array_equal(pickle.loads(pickle.dumps(there)).p_values, here.p_values)


def test_units_do_not_matter(epochs, result):
    scaled = as_epochs(epochs.get_data() * [[1e-7], [1], [1e12]], 500)
    assert_allclose(
        imf_significance(scaled, rng=0).statistic, result.statistic, atol=1e-6
    )


@pytest.mark.parametrize("method", ["wasserstein", "wu-huang"])
@pytest.mark.parametrize("n_flat", [1, 2])
def test_flat_channels_are_never_significant(method, n_flat):
    data = noise(2, 2, 100)
    data[:, :n_flat] = 3
    with pytest.warns(RuntimeWarning, match="flat channel"):
        result = imf_significance(
            as_epochs(data), method=method, correction="fdr", rng=0
        )
    assert np.all(result.p_values[:, 0] == 1)
    assert np.isfinite(result.bounds).all()
    assert "ch0" not in set(result.to_data_frame()["channel"])
    assert not result.to_epochs().get_data()[:, 0].any()
    for plot in (result.plot, result.plot_statistic, result.plot_summary):
        plot().canvas.draw()


def test_evoked_raw_and_lazy_imfs_are_taken(epochs, result, tmp_path):
    raw = mne.io.RawArray(epochs.get_data()[0], epochs.info)
    for inst in (raw, epochs.average()):
        assert imf_significance(inst, picks=[0], rng=0).significant.any()
    result.imfs.save(tmp_path / "a-imf.h5")
    lazy = read_imfs(tmp_path / "a-imf.h5", preload=False)
    assert_allclose(
        imf_significance(lazy, rng=0).statistic, result.statistic, atol=1e-6
    )
    assert_allclose(
        imf_significance(lazy, method="wu-huang").p_values,
        imf_significance(epochs, method="wu-huang", rng=0).p_values,
        atol=1e-6,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_noise": 5}, "too few pairs.*at least 15"),
        ({"window": 1.1}, "longer than the epochs of 1 s"),
        ({"window": 0.01}, "5 samples.*at least 32"),
        ({"window": -1}, "window must be"),
        ({"alpha": 5}, "alpha must be"),
        ({"method": "ks"}, "'wu-huang'"),
        ({"tail": "lower"}, "'both'"),
        ({"correction": "holm"}, "'fdr'"),
        ({"per": "trial"}, "'epoch'"),
    ],
)
def test_bad_options_are_explained(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        imf_significance(epochs, **options)


def test_impossible_requests_are_refused(epochs, result):
    with pytest.raises((MemoryError, ValueError), match=r"noise series|n_noise"):
        imf_significance(epochs, n_noise=10**7)
    with pytest.raises(ValueError, match="n_noise cannot apply"):
        imf_significance(result.imfs, method="wu-huang", n_noise=20)
    with pytest.raises(ValueError, match="plot_statistic"):
        imf_significance(result.imfs, method="wu-huang").plot_distribution(0)
    with pytest.raises(IndexError, match="imf must be"):
        result.plot_distribution(99)
    with pytest.raises(IndexError, match="epoch must be"):
        result.plot(6)
    with pytest.raises(ValueError, match="three finite numbers"):
        simulate_trivariate(freqs=[10, 20])


def test_plots_give_the_frequencies_of_the_table(result):
    table = result.to_data_frame()
    freq = table.query("epoch == 1 and imf == 1")["frequency"].iloc[0]
    label = f"1: {freq:.0f} Hz"
    assert result.plot(1, [0]).axes[0].get_yticklabels()[2].get_text() == f"IMF {label}"
    assert result.plot_statistic(1, [0]).axes[0].texts[1].get_text() == label
    assert label in result.plot_distribution(1, 1, [0]).axes[0].lines[1].get_label()
    median = table.query("imf == 1")["frequency"].median()
    tick = result.plot_summary().axes[0].get_xticklabels()[1]
    assert tick.get_text() == f"1\n{median:.0f}"


def test_plots_show_the_result(result):
    ax = result.plot(1, NAMES[0]).axes[0]
    n_red = sum(line.get_color() == "C3" for line in ax.lines)
    assert n_red == result.significant[1, 0].sum() > 0

    _, ax = plt.subplots()
    assert result.plot_statistic(1, [0], axes=[ax]) is ax.figure
    marked = result.statistic[1, 0][result.significant[1, 0]]
    assert_array_equal(ax.lines[1].get_ydata(), marked)

    curve = result.plot_distribution(2, 1, [2]).axes[0].lines[1].get_ydata()
    margin = (500 - len(curve)) // 2
    assert 7 <= margin <= 10  # a period of IMF 2
    tested = result.imfs.get_data()[1, 2, 2, margin:-margin]
    assert_allclose(curve, np.sort(stats.zscore(tested)))

    figure = result.plot_summary()
    image = figure.axes[0].collections[0].get_array()
    assert_allclose(image, 100 * result.significant.mean(axis=0))
    for drawn in (figure, result.plot(), result.plot_statistic()):
        drawn.canvas.draw()  # the names are not read as mathematics
