"""`contrast_group` of SES, of the synchrony of IMFs, and of shares of significant IMFs."""

import copy
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import Connectivity, SpectralConnectivity, read_connectivity
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_hht
from mne_hht import contrast_group
from tests.support.signals import as_epochs, noise

N, PAIRS = 7, [3, 6, 7]  # subjects, and the rows of three channels' lower triangle
TABLE = pd.DataFrame({"who": [*range(N)] * 2, "task": ["a"] * N + ["b"] * N})
FORMULA = {"table": TABLE, "formula": "task", "within_id": "who"}


def epochs(sfreq=100.0, n_times=100, n_epochs=6, names=None):
    return as_epochs(noise(n_epochs, 3, n_times), sfreq, names=names, n_first=2)


@cache
def model(method):
    if method == "plv":
        return mne_hht.imf_connectivity(epochs())
    return mne_hht.ses_connectivity(epochs(), method=method, n_ridges=20)


@cache
def _selected(method, condition):
    return model(method)[condition]


def refill(con, seed):
    con = con.copy()
    con.xarray.values += 0.1 * np.random.default_rng(seed).random(con.shape)
    return con


def group(method, condition="A", start=0):
    return [refill(_selected(method, condition), start + i) for i in range(N)]


def means(cons):
    return np.array([np.nanmean(con.get_data()[:, PAIRS], axis=0) for con in cons])


def test_every_design_tests_the_means_over_epochs_without_nan():
    lists = [group("delay"), group("delay", "B", 10), group("delay", "B", 20)]
    lists[0][2].xarray.values[0, 3] = np.nan
    a, b, c = map(means, lists)
    paired = contrast_group(*lists[:2])
    for result, expected in [
        (paired, stats.ttest_rel(a, b)),
        (contrast_group(lists[0]), stats.ttest_1samp(a, 0)),
        (contrast_group(*lists[:2], paired=False), stats.ttest_ind(a, b)),
        (contrast_group(*lists, paired=False), stats.f_oneway(a, b, c)),
        (contrast_group(lists[0] + lists[1], **FORMULA), stats.ttest_rel(a, b)),
    ]:
        assert_allclose(result.statistic.ravel(), expected.statistic, rtol=1e-4)
    assert type(paired.observed[0]) is Connectivity
    assert_allclose(paired.observed[0].get_data(), a.mean(axis=0))
    words = [paired.params[key] for key in ("axis", "method", "conditions")]
    assert words == ["none", "delay", ["A", "B"]]


@pytest.mark.parametrize("method", ["rho", "plv"])
def test_combined_and_saved_containers_give_the_same_test(method, tmp_path):
    first, second = group(method), group(method, "B", 10)
    expected = contrast_group(first, second)
    first[0].save(tmp_path / "one.h5")
    mixed = [read_connectivity(tmp_path / "one.h5"), first[1].combine(), *first[2:]]
    assert_allclose(contrast_group(mixed, second).statistic, expected.statistic)
    expected.observed[1].save(tmp_path / "mean.h5")
    back = read_connectivity(tmp_path / "mean.h5")
    assert_array_equal(back.get_data(), expected.observed[1].get_data())


@pytest.mark.parametrize(("method", "sign"), [("rho", 1), ("delay", -1)])
def test_a_reversed_pair_keeps_rho_and_turns_the_delay(method, sign):
    first, second = group(method), group(method, "B", 10)
    expected = contrast_group(first, second).statistic
    first[3].rename_nodes({"ch0": "ch2", "ch2": "ch0"})
    first[3].xarray.values[:, PAIRS] = sign * first[3].get_data()[:, PAIRS[::-1]]
    assert_allclose(contrast_group(first, second).statistic, expected)


def test_a_rho_of_zero_is_a_value_and_nan_is_none():
    first, second = group("rho"), group("rho", "B", 10)
    first[1].xarray.values[:, 3] = 0
    first[2].xarray.values[:, 6] = np.nan
    with pytest.warns(
        RuntimeWarning, match=r"ch2-ch0 \(no value in any epoch of first"
    ):
        assert contrast_group(first, second).names == ["ch1-ch0", "ch2-ch1"]


def test_rho_is_tested_against_its_chance_level_and_against_nothing_else():
    rho, chance = group("rho"), group("rho_chance", start=10)
    result = contrast_group(rho, chance)
    assert result.params["conditions"] == [c.method for c in result.observed]
    assert result.params["conditions"] == ["rho", "rho_chance"]
    p_value = mne_hht.ses_connectivity(epochs(), method="rho_p_value", n_ridges=20)
    for lists, error, message in [
        ([rho + chance], ValueError, "a list of its own"),
        ([rho, group("delay")], ValueError, "holds 'delay'"),
        ([rho, group("plv")], TypeError, "holds values of IMFs"),
        ([[p_value] * N], ValueError, "a test and not a measure"),
        ([[rho[0][:0], *rho]], ValueError, "has no epochs"),
    ]:
        with pytest.raises(error, match=message):
            contrast_group(*lists)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({}, {"n_ridges": 30}, "n_ridges is '20'"),
        ({}, {"jitter": (0.1, 2)}, "jitter is"),
        ({"sfreq": 200.0, "n_times": 200}, {}, "the sampling rate is"),
        ({"n_times": 150}, {}, r"lasts 1 s in first\[0\] but 1.5 s in second\[6\]"),
    ],
)
def test_other_options_give_a_warning(data, options, message):
    odd = mne_hht.ses_connectivity(epochs(**data), **{"n_ridges": 20} | options)
    with pytest.warns(RuntimeWarning, match=message):
        contrast_group(group("rho"), [*group("rho", "B", 10)[1:], odd])


def test_averages_must_be_over_the_same_pairs():
    def averaged(seeds, targets, start):
        con = mne_hht.ses_connectivity(
            epochs(names=["a-1", "b", "c"]),
            method="delay",
            indices=(seeds, targets),
            average_pairs=True,
        )
        return [refill(con, start + i) for i in range(N)]

    first = averaged([0, 1], [1, 2], 0)
    assert contrast_group(first, averaged([1, 0], [2, 1], 10)).names == ["average"]
    with pytest.warns(RuntimeWarning, match="only one has b-c"):
        contrast_group(first, averaged([0], [1], 10))
    with pytest.raises(ValueError, match=r"over b-\(a-1\).*opposite sign"):
        contrast_group(first, averaged([1, 1], [0, 2], 10))


def at_frequencies(freqs, level):
    """Return a subject whose PLV is a line over the logarithm of frequency."""
    line = level + 0.1 * np.log2(freqs)
    return SpectralConnectivity(
        np.tile(line, (9, 1)),
        freqs,
        3,
        indices=None,
        method="plv",
        n_epochs_used=5,
        decomposition=model("plv").attrs["decomposition"],
    )


def test_imfs_are_matched_by_frequency_and_not_by_index():
    levels = 0.05 * noise(2, N)
    usual = np.array([32.0, 16, 8, 4])
    freqs = [usual * 0.9, np.r_[64, usual, 2], [40, 22, 12, 7, 3.5], *[usual] * 4]
    freqs[0] = np.r_[50, freqs[0]]
    lists = [list(map(at_frequencies, freqs, row)) for row in levels]
    result = contrast_group(*lists)
    assert result.params["axis"] == "imf"
    assert_allclose(result.freqs, usual[::-1])
    expected = levels[0].mean() + 0.1 * np.log2(result.freqs)
    assert_allclose(result.observed[0].get_data(), np.tile(expected, (3, 1)))
    assert_allclose(result.statistic, stats.ttest_rel(*levels).statistic)
    assert_allclose(contrast_group(*(x[::-1] for x in lists)).freqs, result.freqs)
    lists[1][4] = at_frequencies([24, 12, 4], 0)  # too slow for 32 Hz
    assert_allclose(contrast_group(*lists).freqs, [4, 8, 16, 24])
    lists[1][4] = at_frequencies([60, 30], 0)
    with pytest.warns(RuntimeWarning, match=r"second\[4\] has IMFs.*Only 32 Hz"):
        contrast_group(*lists)
    lists[1][4] = at_frequencies([400, 200], 0)
    with pytest.raises(ValueError, match="no frequency near which all subjects"):
        contrast_group(*lists)


def test_unequal_trials_give_a_warning_only_if_they_shape_the_values():
    contrast_group(group("plv"), group("plv", "B", 10))
    apart = mne_hht.imf_connectivity(epochs()["B"])
    with pytest.warns(RuntimeWarning, match="2 and 4 epochs.*decomposed apart"):
        contrast_group(group("plv"), [refill(apart, i) for i in range(N)])
    evoked = [mne_hht.ses_connectivity(epochs()[name].average()) for name in "AB"]
    with pytest.warns(RuntimeWarning, match="2 and 4 epochs.*holds more noise"):
        contrast_group(*([refill(con, i) for i in range(N)] for con in evoked))


@cache
def verdicts(seed):
    """Return the Wu-Huang test of one subject's first two IMFs."""
    data = as_epochs(noise(4, 2, 100, seed=seed), 100.0)
    imfs = mne_hht.decompose(data, max_imfs=2)
    return mne_hht.imf_significance(imfs, method="wu-huang")


def marked(share, seed):
    results = [copy.copy(verdicts(i)) for i in range(N)]
    for result, draw in zip(results, noise(N, 4, 2, 2, seed=seed), strict=True):
        result.significant = stats.norm.cdf(draw) < share
    return results


@pytest.mark.parametrize("options", [{}, {"paired": False}, FORMULA])
def test_shares_without_variance_count_if_they_differ(options):
    first, second = marked([[1, 1], [0, 0]], 0), marked(0, 1)
    lists = [first + second] if "table" in options else [first, second]
    result = contrast_group(*lists, adjacency=False, rng=0, **options)
    assert_array_equal(result.statistic[..., 0], [[100, 100], [0, 0]])
    assert result.mask[0].all()
    assert result.params["output"] == "share of significant IMFs"
    assert isinstance(result.observed[0], mne.time_frequency.Spectrum)
    assert_allclose(result.thresholded().get_data(), [[1, 1], [0, 0]])


def test_a_share_is_that_of_the_epochs_at_the_imfs_frequency():
    first, second = marked(0.7, 0), marked(0.3, 1)
    result = contrast_group(first, second, adjacency=False)

    def shares(one):
        table = one.to_data_frame().groupby(["channel", "imf"])
        octaves = np.log2(table.frequency.mean().unstack().mean())[::-1]
        rows = table.significant.mean().unstack().to_numpy()[:, ::-1]
        return [np.interp(np.log2(result.freqs), octaves, row) for row in rows]

    expected = stats.ttest_rel(list(map(shares, first)), list(map(shares, second)))
    assert_allclose(result.statistic[..., 0], expected.statistic, rtol=1e-6)


def test_three_lists_of_shares_without_variance_have_a_finite_f():
    lists = marked([[1, 1], [0, 0]], 0), marked(0, 1), marked(0, 2)
    result = contrast_group(*lists, adjacency=False, rng=0)
    assert_array_equal(result.statistic[..., 0], [[10_000, 10_000], [0, 0]])
    assert result.mask[0].all()


@pytest.mark.parametrize("method", ["rho", "plv"])
def test_a_difference_that_all_share_is_found_unless_it_is_rounding(method):
    first = group(method)
    for shift, t in [(0.125, -100), (1e-15, 0)]:
        second = [con.copy() for con in first]
        for con in second:
            con.xarray.values += shift
        assert_array_equal(contrast_group(first, second).statistic, t)


def test_the_chance_level_of_another_condition_gives_a_warning():
    with pytest.warns(RuntimeWarning, match="of 'A' and the other of 'B'.*no test"):
        contrast_group(group("rho"), group("rho_chance", "B", 10))


def test_a_pair_without_any_match_gives_a_warning():
    first, second = group("rho"), group("rho", "B", 10)
    second[2].xarray.values[:, 6] = 1
    with pytest.warns(RuntimeWarning, match=r"any epoch of ch2-ch0 in second\[2\],"):
        contrast_group(first, second)


def test_a_mean_over_pairs_is_not_called_a_pair():
    con = mne_hht.ses_connectivity(epochs(), n_ridges=20, average_pairs=True)
    first, second = ([refill(con, at + i) for i in range(N)] for at in (0, 10))
    for each in first:
        each.xarray.values -= 0.2
    result = contrast_group(first, second)
    assert "The effect is in the mean over 3 pairs." in result.summary
    assert "in the mean over 3 pairs (ch1-ch0, ch2-ch0, ch2-ch1)." in result.methods


def test_the_methods_say_how_each_epochs_value_came_about():
    ses = contrast_group(group("rho"), group("rho", "B", 10)).methods
    assert "the 20 strongest samples" in ses and "(0.05 s, 2 Hz) and beta=0.05" in ses
    assert (
        "within each trial" in contrast_group(group("plv"), group("plv", "B")).methods
    )
    shares = contrast_group(marked(0.7, 0), marked(0.3, 1), adjacency=False).methods
    assert "'wu-huang' of imf_significance, at the level 0.05 with no corr" in shares


def test_of_three_lists_the_lowest_rho_has_the_highest_synchrony():
    lists = [group("rho", start=start) for start in (0, 10, 20)]
    for members, factor in zip(lists, (0.6, 0.2, 1), strict=True):
        for con in members:
            con.xarray.values *= factor
    summary = contrast_group(*lists, conditions=["a", "b", "c"], rng=0).summary
    assert "synchrony is highest in 'b' and lowest in 'c'" in summary
