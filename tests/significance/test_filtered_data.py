"""A filter is no finding, and hides none; nor is a marked artefact."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import decompose, imf_significance
from mne_hht._utils.parallel import Team
from mne_hht.significance.spectra import (
    LeakageCheck,
    draw_surrogates,
    level_below_low_pass,
    periodogram,
)
from mne_hht.significance.wasserstein import wasserstein_test
from mne_hht.significance.wu_huang import wu_huang_test
from tests.support.filtered_noise import FILTERS, filtered_noise
from tests.support.signals import as_epochs, noise
from tests.support.trivariate import sine_imfs


def draw(name, colour, *shape):
    return filtered_noise(name, colour, shape, np.random.default_rng(0))


def most_marked(n_series):
    """Return the share of an IMF's tests that a level of 5% exceeds once in 1,000."""
    return stats.binom.ppf(0.999, n_series, 0.05) / n_series


@pytest.mark.parametrize("name", list(FILTERS)[1:])
def test_no_imf_of_filtered_noise_is_marked_above_its_level(name):
    epochs = as_epochs(*draw(name, "pink", 60, 1, 400))
    result = imf_significance(epochs, max_imfs=5, rng=0)
    assert result.significant.mean(axis=(0, 1)).max() <= most_marked(60)


def test_the_imf_at_a_filters_edge_keeps_its_level_in_long_epochs():
    """It holds real power, so it is tested; the paper's null marks a third or more."""
    epochs = as_epochs(*draw("1-40 Hz at 250 Hz", "pink", 30, 1, 5000))
    result = imf_significance(epochs, max_imfs=2, rng=0)
    assert np.isfinite(result.bounds[..., 1, 1]).all()
    assert result.significant[..., 1].mean() <= most_marked(30)


def test_one_filtered_channel_among_many_is_known_for_leakage():
    data = noise(2, 40, 500)
    data[:, :1] = draw("1-40 Hz at 1000 Hz", "pink", 2, 1, 500)[0]
    result = imf_significance(as_epochs(data, 1000), max_imfs=5, rng=0)
    leaks = np.isinf(result.bounds[..., 1])
    assert leaks[:, 0, :3].all() and not leaks[:, 0, 4].any() and not leaks[:, 1:].any()
    assert np.all(result.p_values[leaks] == 1)
    figure = result.plot_statistic()
    figure.canvas.draw()
    assert "Leakage" in [line.get_label() for line in figure.axes[0].lines]


@pytest.mark.parametrize("method", ["wasserstein", "wu-huang"])
@pytest.mark.parametrize("freq", [14, 33])
def test_a_sine_in_filtered_noise_is_found(method, freq):
    data, sfreq = draw("1-40 Hz at 250 Hz", "white", 20, 1, 500)
    sines = 1.5 * np.sin(2 * np.pi * (freq * np.arange(500) / sfreq + noise(20, 1, 1)))
    epochs = as_epochs(data + sines, sfreq)
    result = imf_significance(epochs, method=method, max_imfs=5, rng=0)
    assert result.significant[sine_imfs(result.imfs, sines[:, :, None])].mean() >= 0.9


def test_each_rule_for_leakage_works_where_the_other_cannot():
    times, white = np.arange(1000) / 1000, noise(8, 1000)
    fast = mne.filter.filter_data(white, 1000, 250, None, verbose=False)
    wave = np.sin(2 * np.pi * 10 * times)
    # No low-pass edge, but the IMF has power in a band where its series has none.
    assert LeakageCheck(1e-3 * white + wave)(fast, fast).all()
    assert not LeakageCheck(white + wave)(fast, fast).any()
    # The power is the series' own, but it is what a filter has let through.
    slow = mne.filter.filter_data(white, 1000, None, 40, verbose=False)
    assert LeakageCheck(slow + 0.01 * white)(0.01 * fast, fast).all()


def test_surrogates_like_the_noise_leave_the_papers_test_as_it_is():
    data, white, heavy = noise(5, 300), noise(128, 300, seed=1), noise(64, 300) ** 3
    with Team() as team:
        paper, alike, widened = (
            wasserstein_test(np.vstack([data, s, white[:64]]), 64, 0.05, False, team, n)
            for s, n in ((white[:0], 0), (white[64:], 64), (heavy, 64))
        )
        of_surrogates = wasserstein_test(
            np.vstack([heavy, white[:64]]), 64, 0.05, False, team
        )
    assert_array_equal(alike, paper)
    assert_array_equal(widened.statistic, paper.statistic)
    assert np.sum(of_surrogates.statistic > widened.upper[0]) == 1  # 2.5% of 64


def test_surrogates_keep_a_filters_edge_and_lose_a_sine():
    data, sfreq = draw("1-40 Hz at 250 Hz", "white", 200, 500)
    data += np.sin(2 * np.pi * 20 * np.arange(500) / sfreq)
    surrogates = draw_surrogates(periodogram(data), 500, np.random.default_rng(0))
    power = periodogram(surrogates).mean(axis=0)  # in steps of 0.5 Hz
    assert power[10:75].min() > 0.5 and power[10:75].max() < 2  # the sine has 80
    assert power[110:].max() < 1e-4


def test_a_low_pass_filter_is_read_from_the_data():
    def level(name, colour):
        return level_below_low_pass(periodogram(draw(name, colour, 200, 1000)[0]), 100)

    assert_allclose(level("1-40 Hz at 250 Hz", "white").mean(), 1, rtol=0.25)
    assert not level("none", "white").any() and not level("none", "pink").any()


@pytest.mark.parametrize("tail", ["upper", "both"])
@pytest.mark.parametrize("name", ["none", "1-40 Hz at 250 Hz", "Butterworth 1-30 Hz"])
def test_wu_huang_keeps_its_level_in_white_noise_filtered_or_not(name, tail):
    imfs = decompose(as_epochs(*draw(name, "white", 300, 1, 1000)), "emd", max_imfs=4)
    result = imf_significance(imfs, method="wu-huang", tail=tail)
    assert result.significant.mean(axis=(0, 1)).max() <= most_marked(300)


def test_wu_huang_has_half_a_degree_of_freedom_a_cycle():
    """200 cycles of amplitude 1 and 20 of amplitude 0.4 have a ratio of 1.6."""
    times = (np.arange(2000) + 0.5) / 2000
    imfs = [[1], [0.4]] * np.cos(2 * np.pi * np.outer([200, 20], times) + 0.1)
    verdict = wu_huang_test(imfs, 0.05, False)
    assert_allclose(verdict.statistic[1], 1.6)
    assert_allclose(verdict.p_value[1], stats.chi2.sf(10 * 1.6 / 0.8, 10))
    assert_allclose(verdict.upper[1], 0.8 * stats.chi2.isf(0.05, 10) / 10)


@pytest.mark.parametrize("method", ["wasserstein", "wu-huang"])
def test_a_raws_bad_span_has_no_say(method):
    data = noise(2, 1500)
    data[0] += 3 * np.sin(2 * np.pi * 30 * np.arange(1500) / 250)
    results = []
    for artefact in (0, 100, np.nan):
        data[:, 620:780] += artefact * noise(2, 160, seed=1) ** 3
        raw = mne.io.RawArray(data, mne.create_info(2, 250.0, "eeg"), copy="both")
        raw.set_annotations(mne.Annotations([2.4], [0.8], "BAD_movement"))
        results.append(imf_significance(raw, method=method, max_imfs=4, rng=0))
        assert_allclose(results[-1].imfs.to_epochs().get_data()[0], data, atol=1e-9)
    clean, spoilt, missing = results
    assert_array_equal(missing.p_values, clean.p_values)
    assert_array_equal(spoilt.p_values, clean.p_values)
    imfs = spoilt.imfs.get_data()[0]
    assert not imfs[..., 600:800].any()
    assert spoilt.significant[0, 0, imfs[0].var(axis=1).argmax()]
    assert not spoilt.significant[0, 1].any()
    if method == "wasserstein":
        curve = spoilt.plot_distribution(0).axes[0].lines[1].get_ydata()
        assert 1280 < len(curve) < 1300  # the good samples, less four margins


def test_variational_modes_are_sifted_anew_or_refused():
    epochs = as_epochs(noise(4, 1, 250))
    modes = decompose(epochs, "mvmd")
    direct, summed = (imf_significance(x, max_imfs=2, rng=0) for x in (epochs, modes))
    assert_allclose(summed.statistic, direct.statistic, atol=1e-6)
    with pytest.raises(
        ValueError, match=r"width of a variational mode.*Pass the Epochs"
    ):
        imf_significance(modes, method="wu-huang")
