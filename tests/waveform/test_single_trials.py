import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import decompose, marginal_spectrum, read_imfs, tfr_hht
from tests.support.signals import as_epochs, noise

TIMES = np.arange(1000) / 500


def sine(freq, amplitude=1.0):
    return amplitude * np.sin(2 * np.pi * freq * TIMES)


@pytest.fixture(scope="module")
def epochs():
    """Return a 10 Hz sine of amplitude 2 in all epochs but the last, under 60 Hz in two."""
    data = np.array(
        [sine(10, 2) + sine(60), sine(10, 2), sine(10, 2) + sine(60), sine(60)]
    )
    metadata = pd.DataFrame({"trial": range(4)})
    return as_epochs(data[:, None], 500, names=["a/b"], n_first=2, metadata=metadata)


@pytest.fixture(scope="module")
def imfs(epochs):
    return decompose(epochs, "emd", max_imfs=2, verbose=False)


def test_the_table_gives_each_sines_frequency_and_power(imfs):
    table = imfs.to_data_frame()
    assert len(table) == imfs.n_imfs.sum()
    table = table[table["power"] > 0.1]
    assert table["epoch"].tolist() == [0, 0, 1, 2, 2, 3]
    assert "".join(table["condition"]) == "AAABBB"
    assert_allclose(table["frequency"], [60, 10, 10, 60, 10, 60], rtol=0.01)
    assert_allclose(table["power"], [1, 4, 4, 1, 4, 1], rtol=0.05)


@pytest.mark.parametrize("by", ["peak", "mode"])
def test_the_band_is_found_whatever_its_index(imfs, by):
    alpha, indices = imfs[:3].select_band(8, 12, by=by, return_indices=True)
    assert indices.ravel().tolist() == [1, 0, 1]
    assert np.abs(alpha.get_data() - sine(10, 2))[..., 100:-100].max() < 0.05


def test_the_strongest_imf_in_the_band_wins(imfs):
    _, indices = imfs.select_band(5, 100, return_indices=True)
    assert indices.ravel().tolist() == [1, 0, 1, 0]


def test_the_mode_is_the_longest_frequency_and_the_peak_the_strongest():
    data = np.where(TIMES < 0.5, sine(20, 8), sine(40))
    imfs = decompose(as_epochs(data[None, None], 500), "emd", max_imfs=1)
    assert len(imfs.select_band(19, 21, by="peak")) == 1
    assert len(imfs.select_band(39, 41, by="mode")) == 1
    with pytest.raises(ValueError, match="no IMF in 19 to 21 Hz"):
        imfs.select_band(19, 21, by="mode")


def test_a_trial_without_the_band_is_reported(imfs):
    with pytest.warns(RuntimeWarning, match="'a/b' in epoch 1.*dropped"):
        kept, indices = imfs.select_band(55, 65, return_indices=True)
    assert kept.metadata["trial"].tolist() == [0, 2, 3]
    assert kept.drop_log[1] == ("NO IMF IN 55 to 65 Hz",)
    assert indices.ravel().tolist() == [0, -1, 0, 0]
    with pytest.warns(RuntimeWarning, match="Those series are zero"):
        assert not imfs.select_band(55, 65, on_missing="zero").get_data()[1].any()
    with pytest.raises(ValueError, match="1 of 4 epochs"):
        imfs.select_band(55, 65, on_missing="raise")


@pytest.mark.parametrize(
    ("band", "options", "message"),
    [
        ((12, 8), {}, "fmax must be above fmin"),
        ((300, 400), {}, "below 250"),
        ((8, 12), {"by": "mean"}, "'mode'"),
        ((8, 12), {"on_missing": "fill"}, "'zero'"),
    ],
)
def test_a_bad_band_is_explained(imfs, band, options, message):
    with pytest.raises(ValueError, match=message):
        imfs.select_band(*band, **options)


@pytest.mark.parametrize(("start", "skip"), [("after", 1), ("at", 0)])
def test_the_trend_follows_scipys_t_test(start, skip):
    imfs = decompose(as_epochs(noise(10, 2, 400) + np.linspace(0, 3, 400) ** 2), "emd")
    trend, first = imfs.trend(start=start, return_indices=True)
    assert len(np.unique(first)) > 1
    for where in np.ndindex(10, 2):
        series_imfs = imfs.get_data()[where][: imfs.n_imfs[where]]
        departs = stats.ttest_1samp(series_imfs.cumsum(axis=0), 0, axis=1).pvalue < 0.01
        index = departs.argmax() + skip if departs.any() else len(series_imfs)
        assert first[where] == index
        assert_allclose(
            trend.get_data()[where], series_imfs[index:].sum(0) + imfs.residual[where]
        )


def test_series_without_imfs_are_their_own_trend():
    ramps = as_epochs(np.tile(TIMES, (2, 1, 1)))
    imfs = decompose(ramps, "emd")
    assert_array_equal(imfs.trend().get_data(), ramps.get_data())
    assert imfs.to_data_frame().empty
    with pytest.raises(ValueError, match="2 of 2 epochs"):
        imfs.select_band(1, 10)


def test_lazy_cropped_imfs_with_bads_work_at_any_n_jobs(tmp_path):
    epochs = as_epochs(noise(4, 3, 300), types=["eeg", "mag", "eeg"])
    held = decompose(epochs, "emd")
    held.save(tmp_path / "a-imf.h5")
    lazy = read_imfs(tmp_path / "a-imf.h5", preload=False)
    for imfs in (held, lazy):
        imfs.crop(0.1, 1).info["bads"] = ["ch0"]
    pd.testing.assert_frame_equal(held.to_data_frame(), lazy.to_data_frame(n_jobs=2))
    assert set(lazy.to_data_frame()["channel"]) == {"ch0", "ch1", "ch2"}
    assert lazy.trend().ch_names == ["ch1", "ch2"]
    assert lazy.trend(picks=["ch0"]).ch_names == ["ch0"]
    assert_array_equal(held.trend().get_data(), lazy.trend(n_jobs=2).get_data())
    assert_array_equal(
        held.select_band(20, 125).get_data(),
        lazy.select_band(20, 125, n_jobs=2).get_data(),
    )


@pytest.mark.parametrize("smooth", ["auto", None, 1.5])
@pytest.mark.parametrize("freqs", [np.arange(2, 40, 0.5), np.geomspace(2, 40, 40)])
def test_the_marginal_spectrum_integrates_to_a_sines_variance(epochs, smooth, freqs):
    density = marginal_spectrum(epochs[1], freqs, smooth=smooth).get_data()[0]
    assert_allclose(np.trapezoid(density, freqs), 2**2 / 2, rtol=0.01)
    assert abs(freqs[density.argmax()] - 10) < 0.5


def test_the_marginal_spectrum_is_the_hilbert_spectrums_mean(imfs):
    freqs = np.arange(2, 80, 2)
    by_epoch = marginal_spectrum(imfs, freqs, average=False, smooth=None)
    tfr = tfr_hht(imfs, freqs, average=False, smooth=None)
    assert_allclose(by_epoch.get_data(), tfr.data.mean(axis=-1) / 4, atol=1e-12)
    mean = marginal_spectrum(imfs, freqs, smooth=None)
    assert_allclose(mean.get_data(), by_epoch.average().get_data(), atol=1e-12)
    assert (mean.nave, mean.method) == (4, "hht")


def test_the_marginal_spectrum_is_at_home_in_mne(imfs, tmp_path):
    by_epoch = marginal_spectrum(imfs[1:], average=False)
    assert by_epoch["trial > 1"].selection.tolist() == [2, 3]
    by_epoch.metadata = None  # MNE saves a spectrum's metadata only with PyTables
    for spectrum in (by_epoch["B"], marginal_spectrum(imfs)):
        spectrum.save(tmp_path / "spectrum.h5", overwrite=True)
        read = mne.time_frequency.read_spectrum(tmp_path / "spectrum.h5")
        assert_array_equal(read.get_data(), spectrum.get_data())
        assert '"decomposition"' in read.info["description"]
        read.plot(spatial_colors=False, show=False)  # in dB, which zeros would break
    with pytest.raises(TypeError, match="smooth must be"):
        marginal_spectrum(imfs, smooth=(1, 0.1))


@pytest.mark.parametrize("average", [True, False])
def test_the_marginal_spectrum_takes_any_channel_type(average):
    types = ["misc", "eog", "grad"]
    epochs = as_epochs(noise(2, 3, 200), types=types)
    spectrum = marginal_spectrum(epochs, picks="all", average=average)
    assert spectrum.get_channel_types() == types
    assert np.all(spectrum.get_data("all") > 0)


def test_only_a_joint_sift_puts_peaks_in_the_marginal_spectrum_of_noise():
    epochs, ripple = as_epochs(noise(60, 1, 500)), {}
    for method in ("emd", "memd"):
        density = marginal_spectrum(decompose(epochs, method)).get_data(fmin=8, fmax=45)
        ripple[method] = density.max() / density.min()
    assert ripple["emd"] < 2 < ripple["memd"]
