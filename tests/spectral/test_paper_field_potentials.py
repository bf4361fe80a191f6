"""The simulations of the paper on EMD of field potentials; run with -s for numbers."""

import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from scipy import ndimage, signal

import mne_hht
from mne_hht.simulation import simulate_test_signal
from mne_hht.simulation.noise import pink_noise
from tests.support.signals import as_epochs

INNER = slice(200, -200)  # clear of the ends, for the wavelets as for the sift
FREQS = np.arange(5.0, 101)


def sift(name, seed=None):
    epochs, components, frequencies = simulate_test_signal(name, rng=seed)
    return mne_hht.decompose(epochs, "emd", verbose=False), components, frequencies


def rmse(estimate, truth):
    return np.sqrt(np.mean((estimate - truth) ** 2, axis=-1))


def correlations(imfs, components):
    """Return the correlation of each of the first two IMFs with each component."""
    return np.corrcoef(imfs.get_data()[0, 0, :2], components)[:2, 2:]


def morlet(imfs, freqs):
    """Return the power of the paper's wavelet, scaled so that a sine peaks in place."""
    data = imfs.to_epochs().get_data()
    return tfr_array_morlet(data, 1000, freqs, 6, output="power")[0, 0] * freqs[:, None]


def shares_near_truth(imfs, frequencies, hz, samples):
    """Return each spectrum's share of energy within ``hz`` of a true frequency."""
    window = signal.windows.hann(250)
    stft = signal.ShortTimeFFT(window, 1, 1000, mfft=1000)
    fourier = stft.spectrogram(imfs.to_epochs().get_data()[0, 0], p0=0, p1=2000)
    spectra = {
        "hilbert": mne_hht.tfr_hht(imfs, FREQS, smooth=None).data[0],
        "morlet": morlet(imfs, FREQS) / FREQS[:, None],
        "fourier": fourier[FREQS.astype(int)],
    }
    near = (np.abs(FREQS[:, None] - frequencies[:, None]) <= hz).any(axis=0)
    return {
        name: round(
            float((power * near)[:, samples].sum() / power[:, samples].sum()), 3
        )
        for name, power in spectra.items()
    }


def test_fig_1_separates_a_chirp_from_a_triangle_wave():
    imfs, components, _ = sift("chirp-triangle")
    chirp, triangle = np.diag(correlations(imfs, components))
    rest = imfs.to_epochs(slice(2, None)).get_data().var() / components.sum(0).var()
    print(f"\nchirp r {chirp:.4f}, triangle r {triangle:.4f}, rest {rest:.1%}")
    assert chirp > 0.99
    assert triangle > 0.9
    assert rest < 0.05


def test_fig_2_places_a_frequency_step_more_sharply_than_windows_do():
    imfs, _, frequencies = sift("frequency-step")
    shares = shares_near_truth(imfs, frequencies, 2, slice(900, 1100))
    wrong = np.abs(imfs.instantaneous()[2][0, 0, 0] - frequencies[0])[INNER] > 2
    print(f"\n0.1 s around the step, within 2 Hz: {shares}; off for {wrong.sum()} ms")
    assert wrong.sum() < 25  # a cycle of the faster sine
    assert shares["hilbert"] > 0.9
    assert max(shares["morlet"], shares["fourier"]) < 0.6


def test_fig_3_separates_components_that_no_fixed_filter_can():
    imfs, components, frequencies = sift("overlapping-fm")
    assert frequencies[1].max() > frequencies[0].min()
    found = np.diag(correlations(imfs, components))
    print(f"\nr {found.round(4)}")
    assert found.min() > 0.99


@pytest.fixture(scope="module")
def four_rhythms():
    return [sift("four-rhythms", seed) for seed in range(20)]


def test_table_1(four_rhythms):
    errors = np.array(
        [(i.get_data()[0, 0, :4] - components) for i, components, _ in four_rhythms]
    )
    whole, inner = (np.median(rmse(e, 0), axis=0) for e in (errors, errors[..., INNER]))
    print(f"\nRMSE {whole.round(4)}; without 0.2 s at each end {inner.round(4)}")
    papers = [0.0701, 0.1031, 0.1301, 0.1487]
    print(f"signals under the paper's RMSE: {(rmse(errors, 0) <= papers).sum(axis=0)}")
    assert np.all(whole <= papers)


def test_fig_4b_is_sharper_than_morlet_and_fourier(four_rhythms):
    imfs, _, frequencies = four_rhythms[0]
    shares = shares_near_truth(imfs, frequencies, 1, INNER)
    print(f"\nwithin 1 Hz: {shares}")
    assert shares["hilbert"] > 0.9
    assert max(shares["morlet"], shares["fourier"]) < 0.6


def test_fig_4d_tracks_the_40_hz_rhythm_better_than_morlets_ridge(four_rhythms):
    """The wavelet averages over time, so the frequency is averaged over as long."""
    freqs, errors = np.arange(38, 42, 0.02), []
    deviation = 1000 * 6 / (2 * np.pi * 40)  # of the wavelet at 40 Hz, in samples
    for imfs, _, frequencies in four_rhythms:
        raw = imfs.instantaneous()[2][0, 0, 0]
        smooth = ndimage.gaussian_filter1d(raw, deviation)
        ridge = freqs[morlet(imfs, freqs).argmax(axis=0)]
        errors.append(
            rmse(np.array([smooth, ridge, raw])[:, INNER], frequencies[0, INNER])
        )
    smooth, ridge, raw = np.median(errors, axis=0)
    print(
        f"\nRMSE in Hz: Hilbert {smooth:.3f}, Morlet {ridge:.3f}, unsmoothed {raw:.3f}"
    )
    assert all(hilbert < wavelet for hilbert, wavelet, _ in errors)


def test_fig_7_trends_average_to_the_slow_evoked_response():
    random, times = np.random.default_rng(0), np.arange(1000) / 1000
    evoked = 3 * np.exp(-(((times - 0.5) / 0.12) ** 2))
    gamma = np.sin(2 * np.pi * (50 * times + random.random((100, 1, 1))))
    epochs = as_epochs(evoked + gamma + 0.5 * pink_noise((100, 1, 1000), random), 1000)
    imfs, peaks = mne_hht.decompose(epochs, "emd"), {}
    for start in ("after", "at"):
        trend = imfs.trend(start=start)
        average = trend.average().data[0]
        match, peaks[start] = np.corrcoef(average, evoked)[0, 1], average.max() / 3
        single, before = (
            np.median(rmse(e.get_data(), evoked)) for e in (trend, epochs)
        )
        print(
            f"\n{start}: r {match:.2f}, peak {peaks[start]:.0%}, "
            f"single-trial RMSE {single:.2f} against {before:.2f}"
        )
        assert match > 0.8
        assert single < before
    assert peaks["at"] > peaks["after"]


def test_fig_8_fails_on_crossing_chirps():
    """IMF 0 follows whichever chirp is faster, so it is half of each."""
    imfs, components, frequencies = sift("crossing-chirps")
    found = correlations(imfs, components)
    first = imfs.get_data()[0, 0, 0]
    early, late = slice(50, 400), slice(-400, -50)
    falling = np.corrcoef(first[early], components[1, early])[0, 1]
    rising = np.corrcoef(first[late], components[0, late])[0, 1]
    print(f"\nr {found.round(2).tolist()}; early {falling:.3f}, late {rising:.3f}")
    assert frequencies[0, 1000] == frequencies[1, 1000]
    assert found.max() < 0.7
    assert min(falling, rising) > 0.95


@pytest.mark.parametrize("by", ["peak", "mode"])
def test_band_selection_finds_the_rats_theta(data_file, by):
    lfp = np.load(data_file("lfp/sample_data_2.npy")).astype(float)
    imfs = mne_hht.decompose(as_epochs(lfp.reshape(30, 1, 5000), 1000), "emd")
    theta = imfs.select_band(4, 12, by=by)
    freqs, power = signal.periodogram(theta.get_data()[:, 0], 1000)
    peak, peaks = freqs[power.mean(axis=0).argmax()], freqs[power.argmax(axis=1)]
    marginal = mne_hht.marginal_spectrum(imfs, np.arange(1, 20, 0.25))
    hilbert = marginal.freqs[marginal.get_data().argmax()]
    share = theta.get_data().var() / lfp.var()
    print(
        f"\n{len(theta)} epochs, peak {peak:.1f} Hz, {np.sum((peaks >= 6) & (peaks <= 7))} "
        f"within 6 to 7 Hz, {share:.0%} of the variance; marginal peak {hilbert} Hz"
    )
    assert len(theta) == 30
    assert 6 <= peak <= 7
    assert 6 <= hilbert <= 7


def test_signals_are_the_sum_of_their_components():
    epochs, components, frequencies = simulate_test_signal("overlapping-fm")
    np.testing.assert_allclose(epochs.get_data()[0, 0], components.sum(axis=0))
    n_cycles = np.sum(np.diff(components > 0), axis=1) / 2
    np.testing.assert_allclose(n_cycles, 2 * frequencies.mean(axis=1), atol=1)
    with pytest.raises(ValueError, match="'four-rhythms'"):
        simulate_test_signal("table-1")
