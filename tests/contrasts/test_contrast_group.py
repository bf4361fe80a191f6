"""The cluster test over subjects."""

import mne
import numpy as np
import pytest
from mne.time_frequency import AverageTFRArray, SpectrumArray
from mne_connectivity import SpectroTemporalConnectivity
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht.contrasts.contrast_group import contrast_group
from mne_hht.spectral.marginal import marginal_spectrum
from mne_hht.spectral.tfr import tfr_hht
from tests.support.clusters import assert_same_clusters, graph_of, tolerance
from tests.support.signals import as_epochs, noise

NAMES = ["Fz", "F3", "F4", "Cz", "C3", "C4", "Pz"]
FREQS, TIMES = np.arange(5.0, 10), np.arange(6) / 10
INFO = mne.create_info(NAMES, 10.0, "eeg").set_montage("colin27_1020")
NEIGHBOURS = mne.channels.find_ch_adjacency(INFO, "eeg")[0]
MNE_OPTIONS = {"out_type": "mask", "buffer_size": None, "rng": 0}


def as_tfrs(data, comment=None):
    return [
        AverageTFRArray(INFO.copy(), d, TIMES, FREQS, comment=comment) for d in data
    ]


def as_connectivity(maps, names, method="coh", n_epochs=20):
    """Wrap ``(n_nodes, n_nodes, n_freqs, n_times)`` as the lower triangle."""
    lower = maps * np.tri(len(names), k=-1)[:, :, None, None]
    return SpectroTemporalConnectivity(
        lower.reshape(-1, *maps.shape[2:]),
        FREQS,
        TIMES,
        len(names),
        names,
        indices=None,
        method=method,
        n_epochs_used=n_epochs,
    )


@pytest.fixture(scope="module")
def data():
    """Three conditions of nine subjects, who differ; the first has an effect."""
    values = noise(3, 9, 7, 5, 6) + 3 * noise(1, 9, 1, 1, 1, seed=1)
    values[0, :, :3, 1:3, 2:5] += 2
    return values


def test_a_paired_test_is_mnes_exact_test(data):
    first, second = as_tfrs(data[0], "on"), as_tfrs(data[1], "off")
    result = contrast_group(first, second)
    assert_allclose(result.statistic, stats.ttest_rel(data[0], data[1]).statistic)
    _, clusters, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        data[0] - data[1], adjacency=graph_of(result, NEIGHBOURS), **MNE_OPTIONS
    )
    assert_same_clusters(result, clusters, p_values)
    assert result.p_values[0] == pytest.approx(1 / 256)
    assert result.params["conditions"] == ["on", "off"]
    assert_allclose(result.observed[1].data, mne.grand_average(second).data)
    assert result.observed[1].nave == 9
    assert_array_equal([tfr.data for tfr in first], data[0])
    alone = contrast_group(as_tfrs(data[0] - data[1]))
    assert_array_equal(alone.p_values, result.p_values)


def test_independent_groups_of_unequal_size_have_students_t(data):
    groups = data[0] - data[2], (data[1] - data[2])[:6]
    result = contrast_group(*map(as_tfrs, groups), paired=False, rng=0)
    assert_allclose(result.statistic, stats.ttest_ind(*groups).statistic)
    _, clusters, p_values, _ = mne.stats.permutation_cluster_test(
        groups,
        stats.t.isf(0.025, 13),
        tail=1,
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=graph_of(result, NEIGHBOURS),
        **MNE_OPTIONS,
    )
    best = p_values.argmin()
    assert_array_equal(result.clusters[0], clusters[best])
    assert abs(result.p_values[0] / 2 - p_values[best]) < tolerance(
        p_values[best], 1024
    )


def test_three_independent_groups_are_mnes_f_test(data):
    groups = [data[0], data[1, :7], data[2, :5]]
    groups = [group - group.mean(axis=(1, 2, 3), keepdims=True) for group in groups]
    result = contrast_group(*map(as_tfrs, groups), paired=False, rng=0)
    f, clusters, p_values, _ = mne.stats.permutation_cluster_test(
        groups,
        stats.f.isf(0.05, 2, 18),
        tail=1,
        adjacency=graph_of(result, NEIGHBOURS),
        **MNE_OPTIONS,
    )
    assert_allclose(result.statistic, f)
    assert result.params["threshold"] == pytest.approx(stats.f.isf(0.05, 2, 18))
    assert_same_clusters(result, clusters, p_values, 1024)


def test_three_paired_conditions_have_the_repeated_measures_f(data):
    result = contrast_group(*map(as_tfrs, data), rng=0)
    by_subject = np.swapaxes(data, 0, 1).reshape(9, 3, -1)
    f = mne.stats.f_mway_rm(by_subject, [3], "A", return_pvals=False)[0]
    assert_allclose(result.statistic.ravel(), f)
    assert result.params["threshold"] == pytest.approx(
        mne.stats.f_threshold_mway_rm(9, [3], "A")
    )
    assert result.p_values[0] < 0.01 and result.mask[:3, 1:3, 2:5].mean() > 0.8
    spread = np.ptp(data.mean(axis=1), axis=0)
    assert_allclose(result.thresholded().data, spread * result.mask, atol=1e-12)


@pytest.mark.parametrize(
    "options",
    [{"start": 0, "step": 0.2}, {"start": 1, "step": 0.7, "h_power": 1, "e_power": 1}],
)
def test_tfce_gives_each_cell_mnes_p_value(data, options):
    differences = (data[0] - data[1])[:7]
    result = contrast_group(as_tfrs(differences), threshold=options)
    _, _, p_values, _ = mne.stats.permutation_cluster_1samp_test(
        differences, options, adjacency=graph_of(result, NEIGHBOURS), rng=0
    )
    assert_allclose(result.cell_p_values.ravel(), p_values)
    assert_array_equal(result.mask, result.cell_p_values <= 0.05)
    assert result.mask.any() and result.p_values[0] == pytest.approx(p_values.min())


def test_tfce_without_an_effect_reports_its_best_cell(data):
    result = contrast_group(as_tfrs(data[1]), as_tfrs(data[2]), threshold="tfce")
    assert result.p_values.tolist() == [result.cell_p_values.min()]
    assert result.clusters[0].sum() == 1 and not result.mask.any()


def test_log_ratios_do_not_depend_on_the_subjects_gains(data):
    power = np.exp(data[:2])
    result = contrast_group(*map(as_tfrs, power), log=True)
    assert_allclose(result.statistic, stats.ttest_rel(data[0], data[1]).statistic)
    assert_allclose(result.observed[0].data, stats.gmean(power[0]))
    ratio = np.log10(power[0] / power[1]).mean(axis=0)
    assert_allclose(result.thresholded().data, ratio * result.mask, atol=1e-12)
    ratios = contrast_group(as_tfrs(power[0] / power[1]), log=True)
    assert_allclose(ratios.statistic, result.statistic)


def test_channels_are_matched_by_name_and_bad_ones_named(data):
    first, second = as_tfrs(data[0]), as_tfrs(data[1])
    expected = contrast_group(first, second)
    second[2].reorder_channels(NAMES[::-1])
    assert_array_equal(contrast_group(first, second).statistic, expected.statistic)
    first[0].drop_channels(["F3"])
    second[4].info["bads"] = ["C3"]
    message = r"C3 \(second\[4\]\), F3 \(first\[0\]\)"
    with pytest.warns(RuntimeWarning, match=message):
        result = contrast_group(first, second)
    assert result.names == result.observed[1].ch_names == ["Fz", "F4", "Cz", "C4", "Pz"]
    assert result.params["left_out"] == ["C3", "F3"]
    assert_allclose(result.statistic, expected.statistic[[0, 2, 3, 5, 6]])
    with pytest.raises(ValueError, match=r"C3 \(second\[4\]\). Interpolate"):
        contrast_group(first, second, picks=["Cz", "C3"])
    chosen = contrast_group(first, second, picks=["Pz", "Cz"])
    assert_allclose(chosen.observed[0].data, data[0].mean(axis=0)[[6, 3]])
    assert chosen.observed[0].ch_names == ["Pz", "Cz"]


def test_spectra_have_no_times(data):
    power = np.exp(data[:2, ..., 3])
    result = contrast_group(
        *([SpectrumArray(p, INFO, FREQS) for p in condition] for condition in power),
        log=True,
    )
    assert_allclose(result.statistic[..., 0], stats.ttest_rel(*np.log(power)).statistic)
    assert_allclose(result.observed[1].get_data(), stats.gmean(power[1]))
    assert "tmin" not in result.to_data_frame()
    assert result.thresholded().get_data().shape == (7, 5)
    assert result.plot(show=False).axes[0].get_ylabel() == "power density (µV²/Hz)"
    result.plot_cluster(show=False).canvas.draw()


def test_mnes_inter_trial_coherence_is_not_taken_for_power():
    options = {"average": True, "return_itc": True, "n_cycles": 2}
    power, itc = as_epochs(noise(4, 1, 64)).compute_tfr("morlet", [30], **options)
    with pytest.raises(ValueError, match=r"holds 'itc', but first\[0\] holds 'power'"):
        contrast_group([power] * 6, [itc] * 6)


@pytest.mark.parametrize("spectrum", [tfr_hht, marginal_spectrum])
def test_our_own_containers_are_taken_and_the_result_can_be_saved(spectrum, tmp_path):
    subjects = [as_epochs(noise(4, 2, 64, seed=i), n_first=2) for i in range(6)]
    lists = [[spectrum(s[name], [20, 30]) for s in subjects] for name in "AB"]
    result = contrast_group(*lists, log=True)
    assert result.params["output"] == "power"
    assert_allclose(result.observed[0].data, stats.gmean([c.data for c in lists[0]]))
    result.observed[0].save(tmp_path / "mean-tfr.h5")


@pytest.mark.parametrize(("method", "sign"), [("coh", 1), ("imcoh", -1)])
def test_pairs_are_matched_whichever_channel_comes_first(method, sign):
    maps = noise(2, 7, 3, 3, 5, 6)
    maps = maps + sign * np.swapaxes(maps, 2, 3)
    first, second = ([as_connectivity(m, [*"xyz"], method) for m in c] for c in maps)
    second[3] = as_connectivity(maps[1, 3, ::-1, ::-1], [*"zyx"], method)
    result = contrast_group(first, second)
    lower = maps[:, :, [1, 2, 2], [0, 0, 1]]
    assert result.names == ["y-x", "z-x", "z-y"]
    assert_allclose(result.statistic, stats.ttest_rel(*lower).statistic)
    assert_allclose(result.observed[1].get_data(), lower[1].mean(axis=0))
    one = contrast_group(first, second, picks="z-x")
    assert_allclose(one.statistic, result.statistic[1:2])
    assert one.plot(show=False).axes[3].get_ylabel() == method
    assert "of 3 pairs" in result.plot_cluster(show=False).axes[0].get_title()


def test_designs_that_would_mislead_warn(data):
    maps = np.abs(noise(6, 2, 2, 5, 6))
    few, many = (
        [as_connectivity(m, [*"xy"], n_epochs=n) for m in maps] for n in (10, 40)
    )
    with pytest.warns(RuntimeWarning, match="about 10 and 40 epochs"):
        contrast_group(few, many)
    with pytest.warns(RuntimeWarning, match="none of its values is negative"):
        contrast_group(as_tfrs(np.exp(data[0])))
    with pytest.warns(RuntimeWarning, match="no p-value can be under 0.0625"):
        contrast_group(as_tfrs(data[0, :5]))


def test_the_result_is_the_same_at_any_n_jobs(data):
    one, two = (
        contrast_group(*map(as_tfrs, data), threshold="tfce", rng=3, n_jobs=n)
        for n in (1, 2)
    )
    assert_array_equal(one.cell_p_values, two.cell_p_values)


def test_unfit_input_is_refused_by_name(data):
    good = as_tfrs(data[0])
    with_nan = good[1].copy()
    with_nan.data[2, 1, 0] = np.nan
    cases = [
        ((good, good[:5]), {}, "first has 9 subjects and second has 5"),
        ((good[0], good[1]), {}, "first must be a list"),
        ((good[:1],), {}, "at least two subjects"),
        ((good, None, good), {}, "second must be a list"),
        (([*good, data[0, 0]],), {}, r"first\[9\] is of type ndarray"),
        (([*good, good[0].copy().crop(0, 0.3)],), {}, r"first\[9\] has other times"),
        (([good[0], with_nan],), {}, r"first\[1\] is not finite in 'F4' at 6 Hz"),
        (([good[0], SpectrumArray(data[0, 0, ..., 0], INFO, FREQS)],), {}, "one kind"),
        (([good[0], good[1].copy().apply_baseline((0, 0.2))],), {}, "from baseline"),
        ((good, good), {"log": True}, "needs positive values"),
        ((good, good), {"conditions": ["on"]}, "must be 2 names"),
        ((good, good), {"paired": "no"}, "True or False"),
        ((good,), {"threshold": "auto"}, "a number, None or 'tfce'"),
        ((good,), {"threshold": {"start": 0}}, "needs 'start' and 'step'"),
        ((good,), {"threshold": {"start": 0, "step": 1e-9}}, "at least 0.01"),
        ((good,), {"n_permutations": 10**7}, "at most 1,000,000"),
    ]
    for lists, options, message in cases:
        with pytest.raises((TypeError, ValueError), match=message):
            contrast_group(*lists, **options)
