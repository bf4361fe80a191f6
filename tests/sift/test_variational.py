"""Variational modes, against a direct implementation and known signals."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft

import mne_hht
from mne_hht import decompose, decompose_array
from tests.support import variational_oracle
from tests.support.signals import as_epochs, noise

SFREQ = 200.0
PUBLISHED = {"centers": [8, 20, 55], "bandwidth": 4, "n_iterations": 400}


def sines(
    n_epochs, n_channels, freqs=(10, 24, 50), sfreq=SFREQ, seconds=1.5, level=0.3
):
    times = np.arange(round(seconds * sfreq)) / sfreq
    phases = 7 * noise(len(freqs), n_epochs, n_channels, 1, seed=1)
    waves = [
        np.sin(2 * np.pi * f * times + p) for f, p in zip(freqs, phases, strict=True)
    ]
    return sum(waves) + level * noise(n_epochs, n_channels, len(times))


def direct(series):
    scale = series.std(axis=1, keepdims=True)
    unit = (series - series.mean(axis=1, keepdims=True)) / scale
    alpha = (SFREQ / PUBLISHED["bandwidth"]) ** 2
    start = np.array(PUBLISHED["centers"]) / SFREQ
    modes, centers = variational_oracle.mvmd(unit, start, alpha, 400)
    return modes[:, ::-1] * scale[..., None], SFREQ * centers[::-1]


def test_mvmd_equals_the_direct_implementation():
    data = sines(3, 2) * np.array([[1e-6], [3.0]]) + 5e-6
    imfs = decompose(as_epochs(data, SFREQ), "mvmd", **PUBLISHED)
    expected, centers = direct(data.reshape(6, -1))
    scale = data.std(axis=2).reshape(6, 1, 1)
    assert_allclose(
        imfs.get_data().reshape(6, 3, -1) / scale, expected / scale, atol=1e-8
    )
    assert_allclose(imfs.params["fitted_centers"], centers, atol=1e-8)
    assert_allclose(imfs.to_epochs().get_data(), data, atol=1e-14)


@pytest.mark.parametrize(
    ("options", "group"),
    [
        ({"method": "mvmd", "per": "epoch"}, np.s_[1]),
        ({"method": "mvmd", "per": "channel"}, np.s_[:, 1]),
        ({"method": "vmd"}, np.s_[2, :1]),
    ],
)
def test_each_group_has_modes_of_its_own(options, group):
    data = sines(3, 2)
    modes, _ = decompose_array(data, sfreq=SFREQ, **options, **PUBLISHED)
    assert_allclose(modes[group], direct(data[group])[0], atol=1e-8)


@pytest.mark.parametrize(
    ("sfreq", "seconds", "freqs", "band"),
    [
        (128, 2, (10, 24), None),
        (5000, 2, (7, 40), None),
        (1000, 1, (10, 24), (1, 40)),
        (250, 0.6, (12, 40), None),
        (250, 200, (10, 24), (2, 45)),
        (8, 100, (1.0, 2.2), None),
    ],
)
def test_the_defaults_give_each_rhythm_a_mode(sfreq, seconds, freqs, band):
    data = sines(4, 2, freqs, sfreq, seconds)
    if band:
        data = mne.filter.filter_data(data, sfreq, *band, method="iir")
    imfs = decompose(as_epochs(data, sfreq), "mvmd")
    centers = np.array(imfs.params["fitted_centers"])
    middle = imfs.copy().crop(seconds / 4, 3 * seconds / 4)  # the ends are mirrored
    power = 2 * middle.get_data().var(axis=-1).mean(axis=(0, 1))
    assert np.all(np.diff(centers) < 0) and len(centers) <= 22
    assert not band or centers[0] < 2 * band[1]
    for freq in freqs:
        nearest = np.abs(centers - freq).argmin()
        assert centers[nearest] == pytest.approx(freq, rel=0.03)
        assert power[nearest] == pytest.approx(1, abs=0.25)


def test_towering_mains_leaves_the_whole_band_covered():
    mains = sines(1, 2, (50,), seconds=100, level=0)
    data = noise(*mains.shape) + 300 * mains
    centers = decompose(as_epochs(data, SFREQ), "mvmd").params["fitted_centers"]
    for freq in (3, 6, 10, 24, 50):  # modes are about a quarter of (f + 2 Hz) apart
        assert np.abs(np.array(centers) - freq).min() < 0.15 * (freq + 2)


def test_two_modes_find_two_rhythms():
    imfs = decompose(
        as_epochs(sines(9, 1, (10, 24), level=0.1), SFREQ), "mvmd", n_modes=2
    )
    slow = sines(9, 1, (10,), level=0)
    for mode, sine in enumerate([sines(9, 1, (10, 24), level=0) - slow, slow]):
        assert (
            np.corrcoef(imfs.get_data()[:, :, mode].ravel(), sine.ravel())[0, 1] > 0.98
        )


def test_centres_stay_without_iterations_and_max_imfs_keeps_the_fastest():
    epochs = as_epochs(sines(2, 2), SFREQ)
    options = {"centers": [9, 30, 60], "n_iterations": 0}
    every = decompose(epochs, "mvmd", **options)
    assert every.params["fitted_centers"] == [60, 30, 9]
    two = decompose(epochs, "mvmd", max_imfs=2, **options)
    assert_array_equal(two.get_data(), every.get_data()[:, :, :2])


@pytest.mark.parametrize("method", ["mvmd", "vmd"])
def test_threads_files_and_flat_channels_change_nothing(method, tmp_path):
    data = sines(3, 3)
    data[:, 1] = 2.0
    epochs = as_epochs(data, SFREQ)
    with pytest.warns(RuntimeWarning, match="flat channel"):
        first = decompose(epochs, method)
        second = decompose(epochs, method, n_jobs=2, fname=tmp_path / "a-imf.h5")
    assert_array_equal(first.get_data(), second.get_data())
    assert first.params == second.params and not first.n_imfs[:, 1].any()
    alone = decompose(epochs, method, picks=[0, 2])
    assert_allclose(first.get_data([0, 2]), alone.get_data(), atol=1e-10)


def test_the_modes_serve_every_measure():
    imfs = decompose(as_epochs(sines(20, 2), SFREQ, n_first=10), "mvmd")
    spectrum = mne_hht.marginal_spectrum(imfs, np.arange(15.0, 35))
    assert spectrum.freqs[spectrum.get_data()[0].argmax()] == 24
    assert mne_hht.imf_connectivity(imfs).get_data().shape[-1] == imfs.n_imfs.max()
    rho = mne_hht.ses_connectivity(imfs[:2], indices=([1], [0]))
    assert np.isfinite(rho.get_data()).all()
    band = imfs.select_band(20, 30).get_data()
    assert 2 * band.var() == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("options", [{}, {"per": "epoch"}])
def test_modes_that_collapse_are_named(options):
    epochs = as_epochs(sines(4, 2, (20,), level=0.001), SFREQ)
    with pytest.warns(RuntimeWarning, match=r"collapsed onto (\S+ Hz|one frequency)"):
        decompose(epochs, "mvmd", centers=[17, 19, 22], bandwidth=30, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_modes": 76}, "300 samples cannot hold 76 modes"),
        ({"centers": [10, 101]}, "above the Nyquist"),
        ({"centers": [10, 10]}, "repeats a frequency"),
        ({"centers": [10, 20], "n_modes": 3}, "n_modes is 3"),
        ({"centers": []}, "number of centers"),
        ({"bandwidth": 0}, "above 0"),
        ({"n_sifts": 3}, "n_sifts applies only to"),
        ({"n_iterations": 10**9}, "100,?000"),
    ],
)
@pytest.mark.parametrize("method", ["mvmd", "vmd"])
def test_bad_options_say_what_is_wrong(method, options, message):
    with pytest.raises(ValueError, match=message):
        decompose_array(sines(1, 2), method, sfreq=SFREQ, **options)


@pytest.mark.parametrize(
    ("method", "name"),
    [("memd", "n_directions"), ("eemd", "n_ensemble"), ("na-memd", "n_noise")],
)
def test_counts_far_beyond_any_use_are_refused_at_once(method, name):
    with pytest.raises(ValueError, match=name):
        decompose_array(noise(2, 50), method, **{name: 10**7})


def test_a_long_series_has_the_centres_of_the_direct_implementation():
    data = sines(1, 1, seconds=100)  # so long that the plan merges its frequencies
    fitted = decompose(as_epochs(data, SFREQ), "mvmd", **PUBLISHED).params
    assert_allclose(fitted["fitted_centers"], direct(data[0])[1], atol=1e-3)


def test_the_default_filters_are_those_of_the_manual():
    data, centers = noise(4, 400), np.array([60, 31, 12, 5])
    modes, _ = decompose_array(
        data, "mvmd", sfreq=SFREQ, centers=centers, n_iterations=0
    )
    places, center_places = (
        8 * np.log((hz + 7) / (hz + 100)) for hz in (np.arange(400) / 4 + 1e-9, centers)
    )
    weights = (1.1 * np.ptp(places) / 4 / (places - center_places[:, None])) ** 2
    cosines = fft.dct(data - data.mean(axis=1, keepdims=True))[:, None]
    expected = fft.idct(cosines * weights / (1 + weights.sum(axis=0)))
    assert_allclose(modes, expected, atol=1e-8)


def test_the_slope_of_the_background_does_not_move_the_centres():
    white = noise(400, 1, 400)
    red = fft.idct(fft.dct(white) / (2 + np.arange(400) / 4))
    flat, sloped = (
        decompose(as_epochs(x, SFREQ), "mvmd", n_modes=12).params["fitted_centers"]
        for x in (white, red)
    )
    # The running median cannot follow the slope down to the very end of the axis.
    assert_allclose(sloped[:-3], flat[:-3], rtol=0.03, atol=0.3)


def test_every_stretch_of_a_raw_draws_a_mode_to_its_rhythm():
    freqs = (11, 26, 47)
    parts = [
        sines(1, 1, (f,), seconds=s)[0] for f, s in zip(freqs, (6, 9, 4), strict=True)
    ]
    raw = mne.concatenate_raws(
        [mne.io.RawArray(part, mne.create_info(1, SFREQ, "eeg")) for part in parts]
    )
    centers = np.array(decompose(raw, "mvmd").params["fitted_centers"])
    assert_allclose(
        [centers[np.abs(centers - f).argmin()] for f in freqs], freqs, 0.005
    )
