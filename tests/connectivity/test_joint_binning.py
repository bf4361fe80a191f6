"""`naic_connectivity` with ``binning="joint"``."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hht
from mne_hht import naic_connectivity
from mne_hht.imf.decomposition import decomposition_of
from tests.support.joint_oracle import joint_by_definition, shared_weights
from tests.support.signals import as_epochs, noise

FREQS = np.arange(10.0, 31.0, 4.0)
BIVARIATE = ["coh", "cohy", "imcoh", "phase_coh", "plv", "wpli"]
METHODS = [*BIVARIATE, "partial_coh", "multiple_coh"]


def joint(inst, freqs=FREQS, **options):
    return naic_connectivity(inst, freqs, binning="joint", **options)


def mixed():
    data = noise(24, 3, 100)
    data[:, 1] += np.roll(data[:, 0], 1, axis=-1)
    return data


@pytest.fixture(scope="module")
def imfs():
    return mne_hht.decompose(as_epochs(mixed(), 100.0), "mvmd")


@pytest.mark.parametrize(
    ("options", "widths", "reach"),
    [
        ({}, 4, 0),  # never narrower than the bins
        ({"bandwidth": 9, "window": 0.12, "decim": 3}, 9, 2),
    ],
)
def test_each_method_equals_its_definition(imfs, options, widths, reach):
    cons = joint(
        imfs, method=BIVARIATE, indices=([1], [0]), noise_variance=0, **options
    )
    parts = [a[:, [1, 0], :, :: options.get("decim", 1)] for a in imfs.instantaneous()]
    scale = imfs.get_data().sum(axis=2).var(axis=2).mean(axis=0)[[1, 0]] ** 0.5
    parts[0] = parts[0] / scale[:, None, None]
    for con in cons:
        expected = joint_by_definition(*parts, FREQS, widths, con.method, reach)
        error = np.abs(con.get_data()[0] - expected)
        # Frequencies are rounded to a quarter of a Gaussian's deviation.
        assert error.mean() < 0.01 and np.quantile(error, 0.99) < 0.06


def test_partial_and_multiple_coherence_equal_weighted_regressions(imfs):
    options = {"window": 99.0, "noise_variance": 0, "bandwidth": 6}
    partial, multiple = joint(imfs, method=METHODS[6:], **options)
    amplitude, phase, frequency = imfs.instantaneous()
    amplitude /= (
        imfs.get_data().sum(axis=2).var(axis=2).mean(axis=0)[:, None, None] ** 0.5
    )
    weights = shared_weights(amplitude, frequency, FREQS, 6)[2]
    z = np.sqrt(weights)[:, None] * amplitude * np.exp(1j * phase)
    z = np.moveaxis(z, 1, -1).reshape(-1, 3)

    def left(channel, by):
        return z[:, channel] - z[:, by] @ np.linalg.lstsq(z[:, by], z[:, channel])[0]

    x, y, norm = left(1, [2]), left(0, [2]), np.linalg.norm
    expected = abs(np.vdot(y, x)) / norm(x) / norm(y)
    assert_allclose(partial.get_data("dense")[1, 0, 2], expected, atol=0.003)
    expected = [
        (1 - (norm(left(c, [c - 1, c - 2])) / norm(z[:, c])) ** 2) ** 0.5
        for c in range(3)
    ]
    assert_allclose(multiple.get_data()[:, 2, 0], expected, atol=0.003)


def test_partial_coherence_removes_a_common_source():
    source = noise(60, 1, 128, seed=1)
    data = np.concatenate([source + noise(60, 2, 128), source], axis=1)
    plain, partial = joint(
        as_epochs(data, 128.0), method=["coh", "partial_coh"], window=9, decim=4
    )
    assert_allclose(plain.get_data("dense")[1, 0], 0.5, atol=0.1)
    assert partial.get_data("dense")[1, 0].max() < 0.15


@pytest.mark.parametrize("method", ["mvmd", "memd"])
@pytest.mark.parametrize("true", [0.3, 0.5, 0.8])
def test_the_true_coherence_is_read_at_any_bin_width(method, true):
    data = noise(200, 2, 128)
    data[:, 1] = true * data[:, 0] + np.sqrt(1 - true**2) * data[:, 1]
    epochs = as_epochs(data, 128.0)
    inst = epochs if method == "mvmd" else mne_hht.decompose(epochs, method)
    means = [
        joint(inst, np.arange(6, 41, step), indices=([1], [0]), decim=8)
        .get_data()
        .mean()
        for step in (0.25, 1, 5)
    ]
    print(f"\n{method}, true {true}, bins of 0.25, 1 and 5 Hz: {np.round(means, 3)}")
    assert_allclose(means, true, atol=0.05)


def test_cells_that_few_epochs_visit_do_not_read_as_coherent():
    times = np.arange(400) / 200
    phases = np.random.default_rng(0).uniform(0, 7, (40, 1, 1))
    freqs = np.where(np.arange(40) == 0, 60, 20)[:, None, None]
    data = np.sin(2 * np.pi * freqs * times + phases + [[0], [1]])
    imfs = mne_hht.decompose(as_epochs(data, 200.0), "memd", per="epoch", max_imfs=1)
    for con in joint(imfs, [10, 20, 40, 60], method=METHODS, bandwidth=4):
        values = np.abs(con.get_data()).max(axis=0)[:, 50:-50]
        assert values[1].min() > 0.8
        assert not values[0].any()
        assert values[2:].max() < 0.21  # one epoch's worth, out of five


def test_faint_leakage_of_a_coherent_rhythm_is_not_coherent():
    phases = np.random.default_rng(0).uniform(0, 7, (20, 1, 1))
    sine = np.sin(2 * np.pi * 20 * np.arange(400) / 200 + phases + [[0], [1]])
    sine[10:] *= 1e-3
    imfs = mne_hht.decompose(as_epochs(sine, 200.0), "memd", per="epoch", max_imfs=1)
    # The floor is 1e-4 of the mean power, 0.5, and the faint epochs have 1e-6.
    floored, bare = (
        joint(imfs, [20], method="plv", noise_variance=floor).get_data("dense")[1, 0]
        for floor in (1e-4, 0)
    )
    assert_allclose(floored[:, 50:-50], (1 + 1 / 51) / 2, atol=0.005)
    assert_allclose(bare[:, 50:-50], 1, atol=0.005)


def test_strong_mains_and_drift_outside_the_band_do_not_leak_into_it():
    times = np.arange(400) / 200
    phases = np.random.default_rng(0).uniform(0, 7, (2, 40, 1, 1))
    outside = np.sin(
        2 * np.pi * np.array([0.7, 50])[:, None, None, None] * times + phases
    )
    epochs = as_epochs(noise(40, 2, 400) + 10 * outside.sum(axis=0), 200.0)
    some, every = (
        joint(epochs, np.arange(*ends), indices=([1], [0]), decim=4).get_data()[0]
        for ends in [(15, 26), (2, 90)]
    )
    assert some[:, 25:-25].mean() < 0.2  # chance is 0.14
    assert np.abs(some - every[13:24]).mean() < 0.02


def test_units_jobs_and_blocks_change_nothing(monkeypatch):
    options = {"method": METHODS, "window": 0.05}
    epochs = as_epochs(mixed(), 100.0)
    reference = joint(epochs, **options)
    assert reference[0].attrs["binning"] == "joint"
    assert json.loads(reference[0].attrs["decomposition"])["method"] == "mvmd"
    for a, b in zip(reference, joint(epochs, n_jobs=2, **options), strict=True):
        assert_array_equal(a.get_data(), b.get_data())
    monkeypatch.setattr("mne_hht._utils.blocks._BLOCK_SAMPLES", 500)
    monkeypatch.setattr("mne_hht.connectivity.joint_pair._TILE_VALUES", 1)
    monkeypatch.setattr("mne_hht.connectivity.joint_bins._TILE_VALUES", 1)
    scaled = as_epochs(mixed() * np.c_[[1e-25, 1, 1e20]], 100.0)
    for a, b in zip(reference, joint(scaled, **options), strict=True):
        assert np.abs(a.get_data() - b.get_data()).mean() < 1e-4
    assert_array_equal(epochs.get_data(), mixed())


@pytest.mark.parametrize("options", [{"method": "emd"}, {"per": "channel"}])
def test_imfs_that_are_not_aligned_are_refused(options):
    imfs = mne_hht.decompose(as_epochs(mixed()[:10], 100.0), **options)
    with pytest.raises(ValueError, match=r"not aligned.*'mvmd'"):
        joint(imfs)


def test_a_flat_epoch_and_a_copied_channel_leave_every_method_finite():
    data = mixed()
    data[:, 2], data[3, 1] = data[:, 0], 0
    with (
        pytest.warns(RuntimeWarning, match="flat"),
        pytest.warns(RuntimeWarning, match="have rank 2"),
    ):
        cons = joint(
            as_epochs(data, 100.0), [0, 20, 50], method=METHODS, noise_variance=0
        )
    for con in cons:
        assert np.all(np.abs(con.get_data()) <= 1 + 1e-6)


@pytest.mark.parametrize("binning", ["own", "joint"])
def test_bad_spans_are_zero_and_reach_no_other_time(imfs, binning):
    def with_gap(held):
        layout = replace(held.layout, bounds=((0, 40), (60, 100)))
        return mne_hht.EpochsIMF(replace(held, layout=layout))

    options = {"binning": binning, "indices": ([1], [0]), "noise_variance": 0}
    gapped = naic_connectivity(with_gap(decomposition_of(imfs)), FREQS, **options)
    alone = naic_connectivity(imfs.copy().crop(0.6, None), FREQS, **options)
    assert not gapped.get_data()[..., 40:60].any()
    assert np.abs(gapped.get_data()[..., 60:] - alone.get_data()).mean() < 0.01


def test_a_narrow_band_reads_as_it_does_within_a_wide_one():
    epochs, wide = as_epochs(mixed(), 100.0), np.arange(4.0, 45)
    whole = joint(epochs, wide, indices=([1], [0])).get_data()[0]
    for first in range(8, 30, 3):
        part = joint(epochs, wide[first : first + 2], indices=([1], [0])).get_data()[0]
        assert np.abs(part - whole[first : first + 2]).mean() < 0.01
