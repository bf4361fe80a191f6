"""`naic_connectivity` and `connectivity_to_tfr`."""

import json
import tracemalloc

import mne
import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hht
from mne_hht import naic_connectivity
from tests.support.own_oracle import by_definition
from tests.support.signals import as_epochs, noise

FREQS = np.arange(6.0, 31.0, 3.0)
BIVARIATE = ["coh", "cohy", "imcoh", "phase_coh", "plv", "wpli"]
METHODS = [*BIVARIATE, "partial_coh", "multiple_coh"]
NAMES = ["a/b", "Ω-1", "<$&$>", "d"]


def mixed(n_epochs=14, n_times=120):
    data = noise(n_epochs, 4, n_times)
    data[:, 1] += np.roll(data[:, 0], 1, axis=-1)
    return data


@pytest.fixture(scope="module")
def epochs():
    metadata = pd.DataFrame({"trial": np.arange(14)})
    return as_epochs(
        mixed(), 100.0, names=NAMES, n_first=7, metadata=metadata, tmin=-0.2
    )


@pytest.fixture(scope="module")
def imfs(epochs):
    return mne_hht.decompose(epochs, verbose="error")


@pytest.fixture(scope="module")
def tfr(imfs):
    return mne_hht.tfr_hht(
        imfs, FREQS, average=False, output="complex", verbose="error"
    )


@pytest.mark.parametrize(
    ("options", "bins", "reach"),
    [
        ({}, 0, 0),
        ({"window": 0.1}, 0, 5),
        ({"bandwidth": 6}, 1, 0),
        ({"window": 0.12, "bandwidth": 12, "decim": 3}, 2, 2),
        ({"window": 99.0}, 0, 120),
    ],
)
def test_each_method_equals_its_definition(imfs, tfr, options, bins, reach):
    z = tfr.data[..., :: options.get("decim", 1)]
    near = [z[:, :, max(f - bins, 0) : f + bins + 1].sum(axis=2) for f in range(9)]
    z = np.stack(near, axis=2)
    cons = naic_connectivity(imfs, FREQS, method=BIVARIATE, noise_variance=0, **options)
    for method, con in zip(BIVARIATE, cons, strict=True):
        assert con.method == method
        assert_allclose(con.times, imfs.times[:: options.get("decim", 1)])
        for seed, target in [(1, 0), (3, 2)]:
            expected = by_definition(z[:, seed], z[:, target], method, reach)
            assert_allclose(con.get_data("dense")[seed, target], expected, atol=1e-6)


def test_auto_bandwidth_is_a_quarter_of_the_frequency(imfs):
    def at_24_hz(bandwidth):
        con = naic_connectivity(imfs, np.arange(10, 35), bandwidth=bandwidth, rng=0)
        return con.get_data()[:, 14]

    assert_array_equal(at_24_hz("auto"), at_24_hz(6))
    assert not np.allclose(at_24_hz("auto"), at_24_hz(5))


@pytest.mark.filterwarnings("ignore:There were no Annotations")
@pytest.mark.filterwarnings("ignore:.*encountered in divide")
@pytest.mark.parametrize("indices", [None, ([0, 2], [1, 1]), ([0, 0], [0, 1])])
def test_layout_and_signs_are_those_of_mne_connectivity(imfs, tfr, indices):
    methods = ["coh", "cohy", "imcoh", "wpli"][
        : 3 if indices == ([0, 0], [0, 1]) else 4
    ]
    results = naic_connectivity(
        imfs, FREQS, method=methods, indices=indices, noise_variance=0
    )
    as_morlet = type(tfr)(inst=tfr.__getstate__() | {"method": "morlet"})
    peer_results = mne_connectivity.spectral_connectivity_epochs(
        as_morlet, method=methods, indices=indices, fmin=0.0
    )
    for a, b in zip(results, peer_results, strict=True):
        assert type(a) is type(b)
        assert (a.indices, a.names, a.shape) == (b.indices, b.names, b.shape)
        empty = np.isnan(b.get_data())  # they divide 0 by 0
        b.xarray.values[empty] = 0
        assert empty.mean() < 0.5
        assert_allclose(a.get_data("dense"), b.get_data("dense"), atol=1e-9)


def test_partial_and_multiple_coherence_equal_regressions(imfs, tfr):
    options = {"window": 99.0, "noise_variance": 0}
    z = np.moveaxis(tfr.data[:, :, 4], 1, -1).reshape(-1, 4)

    def unexplained(channel, by):
        return z[:, channel] - z[:, by] @ np.linalg.lstsq(z[:, by], z[:, channel])[0]

    def multiple(channel, by):
        left = np.linalg.norm(unexplained(channel, by)) / np.linalg.norm(z[:, channel])
        return np.sqrt(1 - left**2)

    methods = ["partial_coh", "multiple_coh"]
    indices = [1, 1, 3], [0, 2, 0]
    partial, some = naic_connectivity(
        imfs, FREQS, method=methods, indices=indices, **options
    )
    x, y = unexplained(1, [2, 3]), unexplained(0, [2, 3])
    expected = abs(np.vdot(y, x)) / np.linalg.norm(x) / np.linalg.norm(y)
    assert_allclose(partial.get_data()[0, 4], expected)
    alone = naic_connectivity(
        imfs, FREQS, method=methods[0], indices=([1], [0]), **options
    )
    assert_allclose(alone.get_data()[0, 4], expected)
    assert some.indices == ([1, 3], [1, 3])
    assert_allclose(some.get_data()[:, 4, 0], [multiple(1, [0, 2]), multiple(3, [0])])
    every = naic_connectivity(imfs, FREQS, method="multiple_coh", **options)
    assert_allclose(every.get_data("dense")[0, 0, 4], multiple(0, [1, 2, 3]))


def test_the_noise_is_relative_to_each_channels_variance():
    phases = np.random.default_rng(0).random((400, 1, 1))
    sine = np.sin(2 * np.pi * (20 * np.arange(200) / 200 + phases))
    epochs = as_epochs(sine * [[1], [1e-6]], 200.0)
    con = naic_connectivity(epochs, [10, 20, 30], noise_variance=2, rng=0)
    # The analytic power is 1, and so is twice the variance: coherence is 1 / (1 + 1).
    assert con.get_data("dense")[1, 0, 1, 20:-20].mean() == pytest.approx(0.5, abs=0.01)
    assert np.mean(con.get_data("dense")[1, 0, 0] ** 2) == pytest.approx(
        1 / 400, rel=0.25
    )


def test_units_jobs_and_other_pairs_change_nothing(epochs):
    options = {"method": METHODS, "window": 0.05, "rng": 1}
    reference = naic_connectivity(epochs, FREQS, **options)
    scaled = as_epochs(mixed() * np.c_[[1e-15, 1e-6, 1, 1e9]], 100.0)
    for a, b in zip(
        reference, naic_connectivity(scaled, FREQS, **options), strict=True
    ):
        assert_allclose(a.get_data(), b.get_data(), atol=1e-6)
    for a, b in zip(
        reference, naic_connectivity(epochs, FREQS, n_jobs=2, **options), strict=True
    ):
        assert_array_equal(a.get_data(), b.get_data())
    one = naic_connectivity(epochs, FREQS, indices=("d", "Ω-1"), **options)
    for a, b in zip(reference[:-1], one, strict=False):
        assert_allclose(a.get_data("dense")[3, 1], b.get_data()[0], atol=1e-9)
    assert_array_equal(epochs.get_data(), mixed())


def test_scattered_pairs_and_many_blocks_equal_all_pairs(monkeypatch):
    imfs = mne_hht.decompose(as_epochs(noise(12, 20, 64), 100.0), "emd")
    dense = naic_connectivity(imfs, FREQS, method="cohy", rng=0).get_data("dense")
    monkeypatch.setattr("mne_hht._utils.blocks._BLOCK_SAMPLES", 300)
    monkeypatch.setattr("mne_hht.connectivity.own_bins._TILE_VALUES", 1)
    indices = np.arange(1, 20, 2), np.arange(0, 20, 2)
    con = naic_connectivity(imfs, FREQS, method="cohy", indices=indices, rng=0)
    assert_allclose(con.get_data(), dense[indices], atol=1e-9)


def test_one_pair_does_not_allocate_for_all():
    imfs = mne_hht.decompose(as_epochs(noise(10, 60, 100), 100.0), "emd")
    naic_connectivity(imfs, FREQS, indices=([1], [0]))
    tracemalloc.start()
    naic_connectivity(imfs, FREQS, indices=([1], [0]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60 * 60 * len(FREQS) * 100 * 8 / 10


def test_integers_count_bad_channels_unless_picks_is_given(epochs):
    marked = epochs.copy().set_channel_types({"d": "mag"}, on_unit_change="ignore")
    marked.info["bads"] = NAMES[:1]

    def labels(**options):
        con = naic_connectivity(marked, FREQS, **options)
        return mne_hht.connectivity_to_tfr(con).ch_names

    assert labels() == ["<$&$>-(Ω-1)", "d-(Ω-1)", "d-<$&$>"]
    assert labels(indices=([2], [-1])) == ["<$&$>-d"]
    assert labels(indices=([0], [3])) == ["a/b-d"]
    assert labels(indices=([0], [1]), picks=["d", "a/b"]) == ["d-a/b"]


def test_lazy_and_cropped_inputs_are_taken(epochs, imfs, tmp_path):
    expected = naic_connectivity(imfs, FREQS, rng=0).get_data()
    imfs.save(tmp_path / "x-imf.h5")
    lazy = mne_hht.read_imfs(tmp_path / "x-imf.h5", preload=False)
    assert_allclose(
        naic_connectivity(lazy, FREQS, rng=0).get_data(), expected, atol=1e-9
    )
    assert naic_connectivity(lazy.crop(0, 0.5), FREQS).times[0] == pytest.approx(0)
    raw = mne.io.RawArray(np.hstack(mixed()), epochs.info)
    unloaded = mne.make_fixed_length_epochs(raw, 1.2)
    assert_allclose(
        naic_connectivity(unloaded, FREQS, rng=0).get_data(), expected, atol=1e-9
    )
    assert not unloaded.preload


@pytest.mark.parametrize("indices", [None, ([1], [0])])
@pytest.mark.parametrize("method", ["cohy", "multiple_coh"])
@pytest.mark.parametrize("chosen", ["A", [0]])
def test_the_result_saves_and_reloads_with_its_options(
    imfs, tmp_path, indices, method, chosen
):
    con = naic_connectivity(
        imfs[chosen], FREQS, method=method, indices=indices, window=0.2, decim=2
    )
    con.save(tmp_path / "con.h5")
    back = mne_connectivity.read_connectivity(tmp_path / "con.h5")
    assert type(back) is mne_connectivity.SpectroTemporalConnectivity
    assert_array_equal(back.get_data("dense"), con.get_data("dense"))
    assert (back.names, back.freqs, back.times) == (NAMES, list(FREQS), con.times)
    assert (back.method, back.n_epochs_used) == (method, len(imfs[chosen]))
    assert_array_equal(back.events, con.events)
    assert back.metadata["trial"].tolist() == list(range(len(imfs[chosen])))
    recorded = [
        back.attrs[k] for k in ("window", "bandwidth", "decim", "noise_variance")
    ]
    assert recorded == [0.2, None, 2, 1e-4]
    assert json.loads(back.attrs["decomposition"]) == imfs.params


def test_one_epoch_needs_a_window_and_few_give_a_warning(epochs):
    for one in (epochs[0], epochs.average(), mne.io.RawArray(mixed()[0], epochs.info)):
        with pytest.raises(ValueError, match=r"one epoch is 1 everywhere.*window"):
            naic_connectivity(one, FREQS)
        assert (
            naic_connectivity(one, FREQS, window=0.5).get_data("dense")[3, 2].mean()
            < 0.5
        )
    with pytest.warns(RuntimeWarning, match="only 7 epochs"):
        naic_connectivity(epochs["A"], FREQS)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"picks": ["d"]}, ValueError, "at least two channels"),
        ({"indices": (["d"], ["Oz"])}, ValueError, "Unknown channel 'Oz'"),
        ({"indices": ([0], [4])}, ValueError, "out of range for 4 channels"),
        ({"indices": ([0, 1], [2])}, ValueError, "2 seeds and 1 targets"),
        ({"indices": ([], [])}, ValueError, "0 seeds"),
        ({"indices": ([1, 1], [0, 0])}, ValueError, "2 times"),
        ({"indices": ([0.5], [1])}, TypeError, "names or integers"),
        ({"indices": "ab"}, ValueError, r"\(seeds, targets\)"),
        ({"method": "pli"}, ValueError, "Unknown method 'pli'"),
        ({"method": []}, ValueError, "Unknown method"),
        ({"noise_variance": -1}, ValueError, "noise_variance"),
        ({"window": 0.05, "decim": 5}, ValueError, "only one time point"),
        ({"bandwidth": "wide"}, ValueError, "Unknown bandwidth"),
        ({"bandwidth": np.nan}, ValueError, "bandwidth"),
        ({"freqs": [10, 60]}, ValueError, "Nyquist"),
        ({"freqs": np.linspace(1, 40, 10**7)}, MemoryError, "fewer pairs"),
    ],
)
def test_bad_options_are_refused_before_sifting(
    epochs, monkeypatch, options, error, message
):
    monkeypatch.setattr("mne_hht.imf.source.sift_signals", None)
    with pytest.raises(error, match=message):
        naic_connectivity(epochs, **options)


def test_bad_data_are_refused():
    data = mixed()
    with pytest.raises(TypeError, match="EpochsArray"):
        naic_connectivity(data)
    with pytest.raises(ValueError, match="more epochs than channels"):
        naic_connectivity(as_epochs(noise(10, 11, 50)), method="partial_coh")
    data[:, 2] = 5.0
    with pytest.raises(ValueError, match="'ch2' is flat"):
        naic_connectivity(as_epochs(data))
    with pytest.warns(RuntimeWarning, match="flat"):
        imfs = mne_hht.decompose(as_epochs(data))
    with pytest.raises(ValueError, match="'ch2' is flat"):
        naic_connectivity(imfs)
    assert np.isfinite(naic_connectivity(imfs, indices=([0], [1])).get_data()).all()
    data[:, 2], data[3, 1, 7] = data[:, 0], np.nan
    with pytest.raises(ValueError, match="NaN in epoch 3, channel 'ch1'"):
        naic_connectivity(as_epochs(data))


def test_a_copied_channel_leaves_every_method_finite():
    data = mixed()
    data[:, 2] = data[:, 0]
    with pytest.warns(RuntimeWarning, match="have rank 3"):
        cons = naic_connectivity(
            as_epochs(data), FREQS, method=METHODS, noise_variance=0
        )
    for con in cons:
        assert np.all(np.abs(con.get_data()) <= 1 + 1e-9)


def test_as_a_tfr_it_plots_averages_and_saves(imfs, tmp_path):
    con = naic_connectivity(imfs, FREQS, decim=2, rng=0)
    tfr = mne_hht.connectivity_to_tfr(con)
    assert type(tfr) is mne.time_frequency.AverageTFR
    assert (tfr.nave, tfr.comment, tfr.sfreq) == (14, "coh", 50)
    assert_array_equal(tfr.data, con.get_data("dense")[np.tril_indices(4, -1)])
    assert_allclose(tfr.times, con.times)
    assert len(tfr.plot(picks=["d-a/b"], baseline=(None, 0), show=False)) == 1
    assert_allclose(mne.grand_average([tfr, tfr]).data, tfr.data)
    tfr.save(tmp_path / "con-tfr.h5")
    assert (
        mne.time_frequency.read_tfrs(tmp_path / "con-tfr.h5").ch_names == tfr.ch_names
    )
    with pytest.raises(ValueError, match="complex"):
        mne_hht.connectivity_to_tfr(naic_connectivity(imfs, FREQS, method="cohy"))
    with pytest.raises(TypeError, match="SpectroTemporalConnectivity"):
        mne_hht.connectivity_to_tfr([con])


@pytest.mark.filterwarnings("ignore:There were no Annotations")
def test_morlet_connectivity_converts_too(epochs):
    con = mne_connectivity.spectral_connectivity_epochs(
        epochs.copy(), mode="cwt_morlet", cwt_freqs=FREQS, cwt_n_cycles=3.0
    )
    tfr = mne_hht.connectivity_to_tfr(con)
    assert (tfr.method, tfr.sfreq) == ("cwt_morlet", pytest.approx(100))
    assert_array_equal(tfr.data[0], con.get_data("dense")[1, 0])
