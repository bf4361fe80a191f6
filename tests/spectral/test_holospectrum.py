import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, holospectrum
from tests.support.signals import as_epochs, noise
from tests.support.waveforms import coupled, phases

FREQS, AM_FREQS = np.arange(10, 121, 10), np.arange(2, 21, 2)


def peak(spectrum, channel=0):
    plane = spectrum.data[channel]
    row, column = np.unravel_index(plane.argmax(), plane.shape)
    return spectrum.freqs[row], spectrum.am_freqs[column]


@pytest.fixture(scope="module")
def epochs():
    data = 2e-6 * coupled(phases(3)), 1e-6 * coupled(phases(3, 2), 0.4, carrier=40)
    return as_epochs(np.hstack(data), 500, names=["$a$", "b"])


@pytest.mark.parametrize("transform", ["hilbert", "normalized"])
def test_a_modulated_carrier_has_its_power_in_its_cell(epochs, transform):
    spectrum = holospectrum(epochs, FREQS, AM_FREQS, transform=transform)
    assert spectrum.data.shape == (2, 12, 10)
    assert [peak(spectrum, 0), peak(spectrum, 1)] == [(70, 6), (40, 2)]
    for power in (spectrum.data.max(axis=(1, 2)), spectrum.data.sum(axis=(1, 2))):
        # The second has only eight cycles of modulation, so the sift's ends weigh more.
        assert_allclose(power, [1e-12, 0.16e-12], rtol=0.12)
        assert transform != "hilbert" or power[0] / 1e-12 == pytest.approx(1, rel=0.03)


@pytest.mark.parametrize("method", ["vmd", "mvmd"])
def test_variational_modes_give_the_power_of_the_modulation(method):
    modes = decompose(as_epochs(coupled(phases(3), 0.9, carrier=40), 500), method)
    spectrum = holospectrum(modes, FREQS, AM_FREQS)
    assert peak(spectrum) == (40, 6)
    assert spectrum.data.sum() == pytest.approx(0.81, rel=0.05)


def test_the_peak_stays_beside_a_slow_rhythm_and_noise():
    phase = phases(4)
    data = coupled(phase) + np.cos(phase) + 0.1 * noise(4, 1, 2000)
    spectrum = holospectrum(as_epochs(data, 500), FREQS, AM_FREQS)
    assert peak(spectrum) == (70, 6)
    assert spectrum.data[0, 5:8, 1:4].sum() == pytest.approx(0.25, rel=0.15)


def test_two_modulations_of_one_carrier_are_told_apart():
    envelope = 1 + 0.3 * np.cos(phases(2, 2)) + 0.2 * np.cos(phases(2, 12))
    epochs = as_epochs(envelope * np.cos(phases(2, 70)), 500)
    row = holospectrum(epochs, FREQS, AM_FREQS).data[0, 6]
    assert_allclose(row[[0, 5]], [0.09, 0.04], rtol=0.1)


def test_a_steady_carrier_has_no_power_and_no_modulation_outruns_its_carrier():
    steady = holospectrum(as_epochs(coupled(phases(2), 0), 500), FREQS, AM_FREQS)
    assert steady.data.sum() < 1e-3
    grid = np.arange(2, 60, 2)
    plane = holospectrum(as_epochs(noise(4, 1, 500)), grid, grid).data[0]
    assert plane.any() and not np.triu(plane, 1).any()


def test_the_mean_is_the_same_from_single_epochs_imfs_and_threads():
    epochs = as_epochs(noise(3, 3, 300))
    spectrum = holospectrum(epochs)
    singles = [holospectrum(epochs[index]).data for index in range(3)]
    assert_allclose(spectrum.data, np.mean(singles, axis=0), atol=1e-12)
    assert_allclose(
        holospectrum(decompose(epochs, "emd")).data, spectrum.data, atol=1e-12
    )
    assert_array_equal(holospectrum(epochs, n_jobs=2).data, spectrum.data)


def test_the_default_bins_and_the_container(epochs):
    spectrum = holospectrum(epochs)
    assert_allclose(peak(spectrum), (70, 6), rtol=0.06)
    restored = pickle.loads(pickle.dumps(spectrum))
    assert_array_equal(restored.data, spectrum.data)
    assert restored.ch_names == ["$a$", "b"]
    assert restored.params["second_decomposition"]["method"] == "emd"
    assert repr(restored) == (
        "<Holospectrum | 2 channels, 46 carriers of 1 to 181 Hz, 52 modulations of 0.25 "
        "to 90.5 Hz, nave: 3>"
    )


def test_the_plot_has_units_and_refuses_to_mix_them(epochs):
    spectrum = holospectrum(epochs, FREQS, AM_FREQS)
    ax, bar = spectrum.plot("$a$", show=False).axes
    assert_allclose(ax.collections[0].get_array(), 1e12 * spectrum.data[0])
    assert (ax.get_title(), ax.get_yscale()) == (r"\$a\$", "linear")
    assert "µV²" in bar.get_ylabel()
    _, ax = plt.subplots()
    holospectrum(epochs).plot(relative=True, axes=ax, show=False)
    assert ax.collections[0].get_array().sum(axis=1).max() == pytest.approx(100)
    assert ax.get_yscale() == "log"
    mixed = holospectrum(as_epochs(noise(1, 2, 200), types=["eeg", "mag"]))
    with pytest.raises(ValueError, match="picks='eeg'"):
        mixed.plot()


@pytest.mark.parametrize(
    "data", [np.sin(phases(2, seconds=0.1)), np.zeros((2, 1, 500))]
)
def test_a_holospectrum_of_zeros_gets_a_warning(data):
    with pytest.warns(RuntimeWarning) as caught:
        spectrum = holospectrum(as_epochs(data, 500))
    assert "holospectrum of 'ch0' is zero" in str(caught[-1].message)
    assert not spectrum.data.any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freqs": [100, 300]}, "^freqs reach 300 Hz"),
        ({"am_freqs": [3, 2]}, "^am_freqs must"),
        ({"freqs": [4, 6], "am_freqs": [60, 70]}, "slower than its carrier"),
        ({"transform": "teager"}, "Unknown transform"),
    ],
)
def test_bad_options_are_refused(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        holospectrum(epochs, **options)
