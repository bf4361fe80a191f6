import itertools
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from mne_hht import decompose, imf_pac
from mne_hht.waveform.pac_sums import flip_test, sum_coupling
from tests.support.signals import as_epochs, noise
from tests.support.waveforms import as_raw, coupled, phases

BANDS = {"phase_band": (4, 9), "amplitude_band": (55, 90)}


@pytest.fixture(scope="module")
def epochs():
    """Only the second channel is coupled."""
    phase = phases(8, seconds=2)
    fast = np.hstack([coupled(phase, 0), coupled(phase, 0.5, 1.0)])
    data = np.cos(phase) + 0.3 * fast + 0.05 * noise(8, 2, 1000)
    return as_epochs(data, 500, names=["a", "$b$"])


@pytest.mark.parametrize(("depth", "preferred"), [(0.3, 2.0), (0.6, -1.0)])
def test_depth_phase_profile_and_index_are_the_analytic_ones(depth, preferred):
    phase = phases(4)
    epochs = as_epochs(np.cos(phase) + 0.4 * coupled(phase, depth, preferred), 500)
    imfs = decompose(epochs, "mask", mask_freqs=[70, 6])
    coupling = imf_pac(imfs, rng=0)
    (row,) = coupling.to_data_frame().itertuples()
    assert (row.phase_imf, row.amplitude_imf, row.p_value) == (1, 0, 0.001)
    assert_allclose([row.phase_freq, row.amplitude_freq], [6, 70], rtol=0.01)
    assert_allclose([row.depth, row.preferred_phase], [depth, preferred], rtol=0.03)
    shape = 1 + depth * np.cos(coupling.phases - preferred)
    assert_allclose(coupling.profiles[0], 0.4 * shape, atol=0.015)
    index = np.mean(shape * np.log(shape)) / np.log(18)
    assert row.modulation_index == pytest.approx(index, rel=0.06)


@pytest.mark.parametrize(("carrier", "slow"), [(40, 6), (20, 3), (80, 10)])
@pytest.mark.parametrize(
    "sift",
    [
        {"method": "mvmd"},
        {"method": "mvmd", "n_modes": 4},
        {"method": "vmd"},
        {"method": "vmd", "bandwidth": 1},  # leaves the sidebands in the residual
    ],
)
def test_variational_modes_get_their_sidebands_back(carrier, slow, sift):
    phase = phases(
        1, slow, 90 / slow, 250
    )  # a narrow mode's phase is off near its ends
    data = np.cos(phase) + 0.3 * coupled(phase, 0.9, 1.0, carrier, 250)
    raw = as_raw(data + 0.02 * noise(*data.shape), 250, bad=(4, 0.5))
    centers = {"centers": [carrier, slow]} if "bandwidth" in sift else {}
    table = imf_pac(decompose(raw, **sift, **centers), rng=0).to_data_frame()
    off = abs(table["phase_freq"] / slow - 1) + abs(
        table["amplitude_freq"] / carrier - 1
    )
    row = table.loc[off.idxmin()]
    assert row["significant"]
    assert_allclose([row["depth"], row["preferred_phase"]], [0.9, 1], atol=0.06)


def test_a_steady_carrier_in_variational_modes_is_not_coupled(epochs):
    table = imf_pac(decompose(epochs, "mvmd"), rng=0, **BANDS).to_data_frame()
    assert set(table.loc[table["significant"], "channel"]) == {"$b$"}


def test_a_skewed_slow_wave_does_not_make_a_steady_amplitude_look_coupled():
    phase = phases(2)
    imfs = np.stack([coupled(phase, 0), np.sin(phase + 0.8 * np.sin(phase))], axis=2)
    sums = sum_coupling(imfs, [slice(0, 2000)], 500.0, 32)
    assert abs(sums.vectors.sum()) < 1e-3 * sums.amplitude.sum()
    assert np.count_nonzero(sums.vectors, axis=2).max() <= 24 / 4  # cycles a segment


def test_p_values_are_those_of_all_sign_changes_with_the_largest_of_all_columns():
    vectors = (noise(8, 3) + 1j * noise(8, 3, seed=1) + [0, 0.5, 1.5j]) * [100, 1, 0.01]
    signs = np.array(list(itertools.product([1, -1], repeat=8)))
    every = np.abs(signs @ vectors) ** 2 / np.sum(np.abs(vectors) ** 2, axis=0)
    expected = np.mean(every.max(axis=1, keepdims=True) >= every[0] - 1e-9, axis=0)
    assert_allclose(flip_test(vectors, 40_000, 0), expected, atol=0.01)


def test_only_the_coupled_channel_is_found(epochs):
    table = imf_pac(epochs, rng=0).to_data_frame()
    assert set(table.loc[table["significant"], "channel"]) == {"$b$"}
    table = imf_pac(epochs, rng=0, **BANDS).to_data_frame()
    assert table["phase_freq"].between(4, 9).all()
    assert table["amplitude_freq"].between(55, 90).all()
    assert_array_equal(table["significant"], table["channel"] == "$b$")
    assert_allclose(table.loc[table["significant"], "preferred_phase"], 1, atol=0.2)


def test_one_continuous_series_of_any_decomposition_is_tested_in_segments():
    phase = phases(1, seconds=12)
    imfs = decompose(as_raw(np.cos(phase) + 0.4 * coupled(phase)), "emd")
    assert imf_pac(imfs, rng=0, **BANDS).p_values.tolist() == [0.001]


def test_noise_is_not_coupled():
    table = imf_pac(as_epochs(noise(60, 1, 500)), rng=0).to_data_frame()
    assert not table["significant"].any() and len(table) >= 15


def test_threads_pickling_and_the_recorded_seed_change_nothing(epochs):
    coupling = imf_pac(epochs)
    again = imf_pac(epochs, rng=coupling.params["seed"], n_jobs=2)
    for other in (again, pickle.loads(pickle.dumps(coupling))):
        assert_frame_equal(other.to_data_frame(), coupling.to_data_frame())
    assert repr(coupling) == (
        f"<IMFCoupling | {coupling.significant.sum()} of {len(coupling.profiles)} pairs "
        "of IMFs are coupled at alpha 0.05, in 2 channels>"
    )


def test_the_plot_shows_the_strongest_channel_or_the_picked_one(epochs):
    coupling = imf_pac(epochs, rng=0)
    table = coupling.to_data_frame()
    pairs = coupling.plot(show=False).axes[0]
    assert pairs.get_title().startswith(r"\$b\$")
    assert len(pairs.lines[0].get_xdata()) == coupling.significant.sum()
    _, axes = plt.subplots(2)
    coupling.plot("a", axes=axes, show=False)
    shown = axes[0].images[0].get_array().compressed()
    assert_allclose(np.sort(shown), np.sort(table.query("channel == 'a'")["depth"]))


def test_unaligned_imfs_are_refused(epochs):
    with pytest.raises(ValueError, match="not aligned across epochs"):
        imf_pac(decompose(epochs, "emd"))


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (np.sin(phases(3, seconds=0.1)), {"phase_band": (4, 9)}),
        (noise(3, 1, 500), {"amplitude_band": (400, 500)}),
        (np.zeros((3, 1, 500)), {}),
    ],
)
def test_without_pairs_the_table_is_empty_and_a_warning_says_why(data, options):
    with pytest.warns(RuntimeWarning) as caught:
        coupling = imf_pac(as_epochs(data, 500), **options)
    assert "No pair of IMFs can be tested on 'ch0'" in str(caught[-1].message)
    assert coupling.to_data_frame().shape == (0, 10) and "0 of 0" in repr(coupling)
    with pytest.raises(ValueError, match="nothing to plot"):
        coupling.plot()


def test_too_little_data_for_any_significance_gets_a_warning(epochs):
    with pytest.warns(RuntimeWarning, match="segments of data"):
        imf_pac(epochs[0], **BANDS)


@pytest.mark.parametrize(
    "options",
    [
        {"phase_band": (9, 4)},
        {"amplitude_band": 70},
        {"n_surrogates": 10**7},
        {"alpha": 1},
    ],
)
def test_bad_options_are_refused(epochs, options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        imf_pac(epochs, **options)
