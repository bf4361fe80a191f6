"""The permutations of the NAIC tests, against their definitions."""

from itertools import combinations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage

import mne_hht
from mne_hht import contrast_naic, naic_connectivity, naic_significance
from mne_hht._mne.connectivity import check_pairs
from mne_hht.connectivity.maps import BinnedImfs
from mne_hht.connectivity.options import NaicOptions
from mne_hht.connectivity.permuted import flipped, relabelled, shuffled, shuffles
from mne_hht.imf.source import resolve
from mne_hht.permutation.arrangements import partners_of_pair, signs_of_pair
from tests.support.coupling import TESTABLE
from tests.support.own_oracle import by_definition, ratio
from tests.support.signals import as_epochs, noise

FREQS = np.arange(8.0, 31.0, 2.0)


def largest_mass(scores, threshold):
    masses = [0]
    for plane in scores:
        labels, count = ndimage.label(plane > threshold)
        masses += list(ndimage.sum_labels(plane, labels, np.arange(count) + 1))
    return max(masses)


@pytest.mark.parametrize("method", TESTABLE)
def test_the_contrast_equals_an_exhaustive_test_by_definition(method):
    imfs = mne_hht.decompose(as_epochs(noise(8, 3, 48), 100.0, n_first=3))
    freqs = [15.0, 25.0, 35.0]
    z = mne_hht.tfr_hht(imfs, freqs, average=False, output="complex").data

    def equalised(step):
        """Return the pairs' values in a window, each over its own condition's mean."""
        window = z[..., max(step - 2, 0) : step + 3]
        a, b = (window[:, side] for side in np.tril_indices(3, -1))
        for trials in (slice(0, 3), slice(3, 8)):
            g = a[trials] * b[trials].conj()
            sizes = {
                "plv": (1, 1),
                "wpli": (mean(abs(g.imag)), 1),
                "phase_coh": (mean(abs(g) ** 2) ** 0.5, 1),
            }.get(
                method,
                (mean(abs(a[trials]) ** 2) ** 0.5, mean(abs(b[trials]) ** 2) ** 0.5),
            )
            a[trials], b[trials] = (
                ratio(a[trials], sizes[0]),
                ratio(b[trials], sizes[1]),
            )
        return a, b

    def of(group):
        # A window's samples count as further epochs.
        pooled = (
            [np.concatenate(np.moveaxis(x[group], -1, 0))[..., None] for x in window]
            for window in windows
        )
        return np.concatenate([by_definition(*xy, method, 0) for xy in pooled], axis=-1)

    def mean(terms):
        return terms.mean(axis=(0, -1), keepdims=True)

    windows = [equalised(step) for step in range(48)]
    groups = [np.isin(np.arange(8), first) for first in combinations(range(8), 3)]
    differences = np.array([of(group) - of(~group) for group in groups])
    spread = differences.std(axis=0)
    scores = (differences - differences.mean(axis=0)) / np.where(
        spread > 1e-5, spread, np.inf
    )
    result = contrast_naic(
        imfs,
        ("A", "B"),
        freqs,
        method=method,
        window=0.04,
        bandwidth=None,
        noise_variance=0,
        threshold=1.1,
    )
    assert result.params["n_permutations"] == 56
    assert_allclose(result.statistic, scores[0], atol=2e-3)
    first, second = (con.get_data() for con in result.observed)
    assert_allclose(first - second, differences[0], atol=1e-6)
    for cluster in result.to_data_frame().head(3).itertuples():
        null = np.array([largest_mass(cluster.sign * s, 1.1) for s in scores])
        assert cluster.p == pytest.approx(
            min(2 * np.mean(null >= abs(cluster.mass) * (1 - 1e-5)), 1)
        )


def test_the_flip_test_equals_an_exhaustive_test_by_definition(monkeypatch):
    signs = np.array(list(product([1, -1], repeat=7)))
    monkeypatch.setattr(
        "mne_hht.contrasts.naic_significance.signs_of_pair", lambda *_, **__: signs
    )
    imfs, freqs = (
        mne_hht.decompose(as_epochs(noise(7, 2, 48), 100.0)),
        [15.0, 25.0, 35.0],
    )
    y, x = mne_hht.tfr_hht(imfs, freqs, average=False, output="complex").data.swapaxes(
        0, 1
    )
    values = np.array([by_definition(x * s[:, None, None], y, "coh", 2) for s in signs])
    spread = values.std(axis=0)
    scores = (values - values.mean(axis=0)) / np.where(spread > 1e-5, spread, np.inf)
    result = naic_significance(
        imfs,
        freqs,
        window=0.04,
        bandwidth=None,
        noise_variance=0,
        n_permutations=128,
        threshold=1.1,
    )
    assert_allclose(result.statistic[0], scores[0], atol=5e-3)
    best = result.to_data_frame().iloc[0]
    null = np.array([largest_mass([s], 1.1) for s in scores])
    assert best.p == pytest.approx(np.mean(null >= best.mass * (1 - 1e-4)))


@pytest.mark.parametrize("method", TESTABLE)
@pytest.mark.parametrize("reach", [0, 3])
def test_a_shuffle_equals_the_definition_on_reordered_epochs(method, reach):
    x, y = noise(2, 9, 600).astype(np.float32).view(np.complex64)
    partners = np.random.default_rng(0).permuted(np.tile(np.arange(9), (3, 1)), axis=1)
    expected = [by_definition(x, y[order], method, reach) for order in partners]
    assert_allclose(
        np.vstack([*shuffles(method, reach, x, y, partners)]), expected, atol=1e-5
    )


def binned_pair(inst, binning):
    data, pairs = resolve(inst, None), check_pairs(inst, None, None)
    options = NaicOptions.check(
        data.layout, FREQS, binning, 0, None, 6, 4, "hilbert", 0
    )
    return BinnedImfs(data, pairs, options, None).bins.pair(1, 0)


def recomputed(data, binning, method):
    """Return the public estimate from fixed filters, which pass all data alike."""
    con = naic_connectivity(
        filtered(data),
        FREQS,
        binning=binning,
        method=method,
        indices=([1], [0]),
        noise_variance=0,
        window=0.08,
        bandwidth=6,
        decim=4,
    )
    return con.get_data()[0]


def filtered(data):
    options = {"centers": [8, 14, 20, 26, 32], "bandwidth": 4, "n_iterations": 0}
    return mne_hht.decompose(as_epochs(data, 100.0), "mvmd", **options)


@pytest.mark.parametrize("binning", ["own", "joint"])
@pytest.mark.parametrize("method", TESTABLE)
def test_a_permutation_equals_the_estimate_from_permuted_data(method, binning):
    data = noise(12, 2, 64)
    pair, random = binned_pair(filtered(data), binning), np.random.default_rng(0)
    signs, order = random.choice([-1, 1], 12), random.permutation(12)
    for permute, how, target in [
        (flipped, signs, signs[:, None] * data[:, 0]),
        (shuffled, order, data[order, 0]),
    ]:
        (values,) = permute(method, 1, pair, how[None])
        expected = recomputed(np.stack([target, data[:, 1]], 1), binning, method)
        trusted = np.abs(expected - values) < 1e-3
        # A flip leaves out the fading of rarely visited cells, which it cannot change.
        assert trusted.mean() > (
            0.8 if (permute, binning) == (flipped, "joint") else 0.99
        )


@pytest.mark.parametrize("binning", ["own", "joint"])
@pytest.mark.parametrize("method", TESTABLE)
def test_a_conditions_gain_changes_no_permutation(method, binning):
    data, louder = noise(40, 2, 64), np.arange(40) < 20
    # The same series in other pairs, so that the channels' variances keep their ratio.
    data[20:] = np.stack([data[:20, 0], data[19::-1, 1]], axis=1)
    labels = np.array([louder, np.arange(40) % 2 == 0])
    plain, scaled = (
        relabelled(method, 1, binned_pair(filtered(version), binning), labels)
        for version in (data, data * np.where(louder, 5, 1)[:, None, None])
    )
    assert np.abs(plain - scaled).mean() < 2e-4 < 0.01 * np.abs(plain).max()
    difference = recomputed(data[:20], binning, method) - recomputed(
        data[20:], binning, method
    )
    assert np.median(np.abs(plain[0] - difference)) < 0.02


def test_a_contrast_ignores_cells_that_one_condition_does_not_visit():
    phases = np.random.default_rng(0).uniform(0, 7, (24, 1, 1))
    freqs = np.where(np.arange(24) < 12, 10, 26)[:, None, None]
    data = np.sin(2 * np.pi * freqs * np.arange(200) / 100 + phases + [[0], [1]])
    imfs = mne_hht.decompose(as_epochs(data, 100.0), per="epoch", max_imfs=1)
    labels = (np.arange(24) < 12)[None]
    assert not relabelled("coh", 0, binned_pair(imfs, "joint"), labels)[..., 5:-5].any()


def test_each_channel_has_signs_and_an_order_of_its_own():
    pairs = (1, 0), (2, 0), (2, 1)
    ba, ca, cb = (signs_of_pair(ends, (400, 10), 0) for ends in pairs)
    assert_array_equal(ba * ca, cb)
    assert np.all(ba[0] == 1) and np.all(ca[0] == 1)
    assert max(abs(signs[1:].mean()) for signs in (ba, ca, cb)) < 0.06
    ba, ca, cb = (partners_of_pair(ends, (400, 10), 0) for ends in pairs)
    assert_array_equal(np.take_along_axis(ba, cb, axis=1), ca)  # from c to b to a
    assert_array_equal([ba[0], ca[0]], [range(10)] * 2)
    for partners in (ba, ca, cb):
        assert np.mean(partners[1:] == np.arange(10)) == pytest.approx(0.1, abs=0.02)
