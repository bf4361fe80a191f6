"""The cluster test of Hilbert spectra."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from mne_hht import contrast_tfr, decompose, tfr_hht
from mne_hht.contrasts.contrast_morlet import contrast_morlet
from mne_hht.simulation import simulate_flash_suppression
from tests.support.clusters import assert_same_clusters, graph_of, tolerance
from tests.support.signals import as_epochs, noise

FREQS = np.arange(6, 41, 2)
AB = ("A", "B")


@pytest.fixture(scope="module")
def epochs():
    data = noise(24, 3, 125)
    data[:10, 1, 50:] += 2 * np.sin(
        2 * np.pi * (20 * np.arange(75) / 250 + noise(10, 1))
    )
    metadata = pd.DataFrame({"rt": np.arange(24)})
    return as_epochs(data, names=["x", "$y_$", "z"], n_first=10, metadata=metadata)


def test_statistic_and_clusters_are_scipys_and_mnes(epochs):
    result = contrast_tfr(epochs, AB, FREQS, decim=2, n_permutations=2000, rng=0)
    tfr = tfr_hht(epochs, FREQS, decim=2, average=False)
    groups = [tfr[name].data for name in AB]
    assert_allclose(result.statistic, stats.ttest_ind(*groups).statistic, atol=1e-9)
    for observed, name in zip(result.observed, AB, strict=True):
        assert (observed.nave, observed.comment) == (len(tfr[name]), name)
        assert_allclose(observed.data, tfr[name].average().data)
    p_by_cluster = {
        c.tobytes(): p for c, p in zip(result.clusters, result.p_values, strict=True)
    }
    for sign in (1, -1):
        _, clusters, p_values, _ = mne.stats.permutation_cluster_test(
            groups[::sign],
            result.params["threshold"],
            1000,
            tail=1,
            stat_fun=mne.stats.ttest_ind_no_p,
            adjacency=mne.stats.combine_adjacency(
                sparse.eye(3), *result.statistic.shape[1:]
            ),
            out_type="mask",
            buffer_size=None,
            rng=0,
        )
        for cluster, p in zip(clusters, p_values, strict=True):
            error = 2 * np.sqrt(p * (1 - p) * (1 / 1000 + 1 / 2000))
            assert p_by_cluster.pop(cluster.tobytes()) == pytest.approx(
                min(2 * p, 1), abs=4 * error + 0.004
            )
    assert not p_by_cluster


THREE = ("rt < 10", "rt >= 10 and rt < 16", "rt >= 16")


def test_three_conditions_are_mnes_f_test(epochs):
    result = contrast_tfr(epochs, THREE, FREQS, decim=5, rng=0)
    tfr = tfr_hht(epochs, FREQS, decim=5, average=False)
    f, clusters, p_values, _ = mne.stats.permutation_cluster_test(
        [tfr[query].data for query in THREE],
        stats.f.isf(0.05, 2, 21),
        tail=1,
        adjacency=graph_of(result),
        out_type="mask",
        rng=0,
    )
    assert_allclose(result.statistic, f, atol=1e-9)
    assert_same_clusters(result, clusters, p_values, 1024)
    assert [tfr.nave for tfr in result.observed] == [10, 6, 8]


def test_tfce_doubles_the_p_values_of_mnes_test_of_each_sign(epochs):
    options, chosen = {"start": 0, "step": 0.5}, epochs.copy().pick([1])
    result = contrast_tfr(chosen, AB, FREQS, decim=10, threshold=options, rng=0)
    tfr = tfr_hht(chosen, FREQS, decim=10, average=False)
    _, _, p, _ = mne.stats.permutation_cluster_test(
        [tfr[name].data for name in AB],
        options,
        300,
        1,
        mne.stats.ttest_ind_no_p,
        graph_of(result),
        buffer_size=None,
        rng=0,
    )
    larger = (result.statistic.ravel() > 0) & (p < 0.4)
    errors = np.abs(result.cell_p_values.ravel() / 2 - p)[larger]
    assert result.mask.any() and np.all(errors < tolerance(p[larger], 500))


@pytest.mark.parametrize("conditions", [AB, THREE])
@pytest.mark.parametrize("test", [contrast_tfr, contrast_morlet])
def test_a_few_channels_at_a_time_give_the_same_result(
    epochs, monkeypatch, conditions, test
):
    options = {"adjacency": np.eye(3, k=2), "n_permutations": 200, "decim": 2, "rng": 0}
    options |= {"n_cycles": 1.5} if test is contrast_morlet else {}
    whole = test(epochs, conditions, FREQS, **options)
    monkeypatch.setattr("mne_hht.contrasts.trial_spectra._WHOLE_BYTES", 0)
    monkeypatch.setattr("mne_hht.contrasts.trial_spectra._PART_BYTES", 500_000)
    monkeypatch.setattr("mne_hht.contrasts.comparison.Comparison.run", None)
    parts = test(epochs, conditions, FREQS, n_jobs=2, **options)
    assert_allclose(parts.statistic, whole.statistic, atol=1e-9)
    assert_array_equal(parts.p_values, whole.p_values)
    assert_array_equal(parts.clusters, whole.clusters)
    assert_allclose(parts.observed[1].data, whole.observed[1].data)


def test_a_nan_in_the_last_channel_is_refused_before_any_work(epochs, monkeypatch):
    data = epochs.get_data()
    data[3, 2, 7] = np.nan
    monkeypatch.setattr("mne_hht.contrasts.trial_spectra._WHOLE_BYTES", 0)
    monkeypatch.setattr("mne_hht.contrasts.trial_spectra.cluster_test_in_parts", None)
    with pytest.raises(ValueError, match="NaN in epoch 3, channel 'ch2'"):
        contrast_tfr(as_epochs(data, n_first=10), AB)


def test_the_morlet_contrast_tests_mnes_power(epochs):
    result = contrast_morlet(epochs, AB, FREQS[3:], n_cycles=3, decim=2, rng=0)
    tfr = epochs.compute_tfr("morlet", FREQS[3:], n_cycles=3, decim=2)
    expected = stats.ttest_ind(tfr["A"].data, tfr["B"].data).statistic
    assert_allclose(result.statistic, expected, atol=1e-9)
    assert_allclose(result.times, tfr.times)
    assert result.observed[0].method == "morlet" and result.mask[1].any()


def test_the_effect_is_found_with_its_sign_by_any_kind_of_condition(epochs):
    result = contrast_tfr(epochs, AB, FREQS, rng=0)
    best = result.to_data_frame().iloc[0]
    assert (best.sign, best.peak, best.significant) == (1, "$y_$", True)
    assert best.fmin <= 20 <= best.fmax and 0.1 < best.tmin < 0.25
    assert best.n_cells == result.clusters[0].sum()
    assert best.mass == pytest.approx(result.statistic[result.clusters[0]].sum())
    difference = (result.observed[0] - result.observed[1]).data
    assert_array_equal(result.thresholded().data, np.where(result.mask, difference, 0))
    result.plot(show=False).canvas.draw()
    swapped = contrast_tfr(
        decompose(epochs, "emd"), ("rt >= 10", "rt < 10"), FREQS, rng=0
    )
    assert_allclose(swapped.statistic, -result.statistic, atol=1e-9)
    assert swapped.to_data_frame().sign[0] == -1


def test_epochs_outside_both_conditions_are_left_out(epochs):
    result = contrast_tfr(epochs, ("rt < 6", "rt > 17"), FREQS, rng=0)
    assert result.params["n_epochs"] == [6, 6]
    assert result.params["n_permutations"] == 924  # 12 choose 6: all of them
    assert_allclose(result.observed[1].data, tfr_hht(epochs[18:], FREQS).data)


def test_no_cluster_is_an_ordinary_result(epochs):
    result = contrast_tfr(epochs, AB, FREQS, threshold=100, n_permutations=50)
    assert (
        len(result.clusters) == len(result.p_values) == len(result.to_data_frame()) == 0
    )
    assert not result.mask.any() and "0 of 0" in repr(result)
    assert "No cluster" in result.plot("z", show=False).get_suptitle()


def test_mixed_types_and_a_flat_channel_give_the_same_finite_statistic(epochs):
    data = epochs.get_data() * np.c_[[1e-13, 1e-5, 0]]
    mixed = as_epochs(data, types=["mag", "eeg", "grad"], n_first=10)
    with pytest.warns(RuntimeWarning, match="flat"):
        result = contrast_tfr(mixed, AB, FREQS, n_permutations=50)
    expected = contrast_tfr(epochs, AB, FREQS, n_permutations=50).statistic
    assert_allclose(result.statistic[:2], expected[:2], atol=1e-6)
    assert not result.statistic[2].any()
    labels = {ax.get_ylabel() for ax in result.plot(show=False).axes}
    assert {"power (fT²)", "power (µV²)", "power ((fT/cm)²)"} <= labels


def test_clusters_span_channels_only_by_the_adjacency():
    epochs = simulate_flash_suppression(20, rng=0)
    for adjacency, extent in ((None, 1), (np.ones((3, 3)), 3)):
        result = contrast_tfr(
            epochs, ("Visible", "Invisible"), decim=10, adjacency=adjacency
        )
        assert len(result.to_data_frame().names[0]) == extent


@pytest.mark.parametrize(
    ("conditions", "options", "message"),
    [
        (("A", "C"), {}, "Unknown condition 'C'.*'A', 'B'"),
        (("A", "rt < 12"), {}, "overlap in epochs 0, 1"),
        (("A", "rt > 99"), {}, "'rt > 99' is empty"),
        (("A", "rt == 20"), {}, "only one epoch"),
        ("AB", {}, "two selections"),
        (AB, {"n_permutations": 10**7}, "at most 1,000,000"),
        (AB, {"alpha": 5}, "below 1"),
        (AB, {"adjacency": np.eye(2)}, r"shape \(3, 3\)"),
        (AB, {"output": "complex"}, "Unknown output"),
    ],
)
def test_bad_designs_say_what_to_do(epochs, conditions, options, message):
    with pytest.raises((ValueError, KeyError), match=message):
        contrast_tfr(epochs, conditions, **options)


def test_conditions_sifted_apart_are_refused_and_a_powerless_test_warns(epochs):
    with pytest.raises(TypeError, match=r"one object.*contrast_group"):
        contrast_tfr([decompose(epochs[name], "emd") for name in AB], AB)
    with pytest.warns(RuntimeWarning, match="nothing can be significant"):
        contrast_tfr(epochs[8:12], AB)


def test_imagined_fists_lower_the_mu_rhythm_at_c3(motor_epochs):
    imfs = decompose(motor_epochs, n_jobs=2)
    with pytest.warns(RuntimeWarning, match="'memd' misplaces a peak. On 'T8'"):
        result = contrast_tfr(
            imfs, ("fists", "feet"), np.arange(4, 31), decim=8, rng=0, n_jobs=2
        )
    band = (result.freqs >= 10) & (result.freqs <= 14)
    window = (result.times >= 1) & (result.times <= 3.5)
    covered = result.clusters[0][result.names.index("C3")][np.ix_(band, window)].mean()
    print(f"p = {result.p_values[0]:.3f}, covering {covered:.0%}")
    assert result.p_values[0] < 0.01 and result.to_data_frame().sign[0] == -1
    assert covered > 0.5
