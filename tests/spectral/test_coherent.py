"""The spectrum in which IMFs add as complex values."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import contrast_tfr, decompose, read_imfs, tfr_hht
from mne_hht.spectral.coherent import coherent_spectrum
from mne_hht.spectral.grid import make_grid
from mne_hht.spectral.instantaneous import instantaneous
from tests.support.signals import as_epochs, noise

TIMES = np.arange(1000) / 250
FREQS = np.arange(4.0, 41)
SPLIT = {"centers": [17, 23], "bandwidth": 30, "n_iterations": 0}


@pytest.mark.parametrize(("output", "whole"), [("power", 9), ("amplitude", 3)])
@pytest.mark.parametrize("freqs", [np.arange(2, 60, 0.5), np.geomspace(3, 90, 9)])
def test_a_sine_that_two_modes_share_is_whole_again(output, whole, freqs):
    epochs = as_epochs(3 * np.sin(2 * np.pi * 20 * TIMES)[None, None])
    imfs = decompose(epochs, "mvmd", **SPLIT)
    grid, stretches = make_grid(freqs, 250, 1000), [slice(0, 1000)]
    sums, _ = coherent_spectrum(
        imfs.get_data(), grid, output, "hilbert", True, stretches
    )
    joined = sums[0, 0, :, 200:-200]
    assert_allclose(joined.sum(axis=0), whole, rtol=0.02)
    assert joined.mean(axis=1).argmax() == np.abs(freqs - 20).argmin()
    apart = tfr_hht(imfs, freqs, smooth=None).data[0, :, 200:-200]
    assert_allclose(apart.sum(axis=0), 9 / 2, rtol=0.03)


@pytest.mark.parametrize(("output", "freedom"), [("amplitude", 4), ("power", 8)])
def test_it_is_the_sum_of_analytic_values_under_students_bell(output, freedom):
    imfs, freqs = decompose(as_epochs(noise(2, 1, 700)), "emd"), np.arange(5.0, 60, 2)
    amplitude, phase, frequency = (v[:, :, :, None, ::2] for v in imfs.instantaneous())
    distance = (np.arange(4.0, 61, 2)[:, None] - frequency) / (
        0.1 * np.abs(frequency) + 6e-8
    )
    shares = np.diff(stats.t.cdf(distance * np.sqrt(freedom), freedom), axis=3)
    exponent = 2 if output == "power" else 1
    sums = np.sum(shares ** (1 / exponent) * amplitude * np.exp(1j * phase), axis=2)
    options = {"output": output, "smooth": "coherent", "decim": 2}
    single = tfr_hht(imfs, freqs, average=False, **options).data
    assert_allclose(single, np.abs(sums) ** exponent, atol=1e-6)
    mean = tfr_hht(imfs, freqs, **options).data
    assert_allclose(mean, single.mean(axis=0), atol=1e-12)
    assert_array_equal(mean, tfr_hht(imfs, freqs, n_jobs=2, **options).data)


@pytest.mark.parametrize(("output", "freedom"), [("amplitude", 4), ("power", 8)])
@pytest.mark.parametrize(
    "freqs", [np.arange(126.0), np.geomspace(0.05, 100, 19), np.arange(9, 10, 0.1), [7]]
)
def test_the_table_of_bells_holds_for_any_bins_and_frequencies(output, freedom, freqs):
    # Noise, which is no IMF, has frequencies of both signs up to Nyquist.
    series = np.r_[noise(1, 1000), np.cumsum(noise(1, 1000, seed=1), axis=1) / 30]
    amplitude, phase, imf_freqs = (v[:, None] for v in instantaneous(series, 250))
    assert (
        imf_freqs.min() < -100
        and imf_freqs.max() > 110
        and np.abs(imf_freqs).min() < 0.05
    )
    grid, exponent = make_grid(freqs, 250, 1000), 2 if output == "power" else 1
    distance = (grid.edges[:, None] - imf_freqs) / (
        0.1 * np.abs(imf_freqs) + 1e-9 * grid.edges[-1]
    )
    shares = np.diff(stats.t.cdf(distance * np.sqrt(freedom), freedom), axis=1)
    sums = np.sum(shares ** (1 / exponent) * amplitude * np.exp(1j * phase), axis=0)
    expected = np.abs(sums) ** exponent
    found, _ = coherent_spectrum(
        series[None, None], grid, output, "hilbert", True, [slice(0, 1000)]
    )
    assert_allclose(found[0, 0], expected, rtol=0, atol=5e-7 * expected.max())


def test_a_huge_drift_leaks_no_rounding_error_into_far_bins():
    series = 1e6 * np.cos(2 * np.pi * 0.5 * TIMES[None])
    amplitude, _, imf_freqs = instantaneous(series, 250)
    grid = make_grid(np.arange(20, 30), 250, 1000)
    distance = (grid.edges[:, None] - imf_freqs) / (
        0.1 * np.abs(imf_freqs) + 1e-9 * grid.edges[-1]
    )
    expected = -np.diff(stats.t.sf(distance * np.sqrt(8), 8), axis=0) * amplitude**2
    found, _ = coherent_spectrum(
        series[None, None], grid, "power", "hilbert", True, [slice(0, 1000)]
    )
    assert_allclose(found[0, 0], expected, rtol=1e-5)


@pytest.mark.parametrize("decim", [2, 6, 9, 200])
def test_decim_changes_no_value_even_at_the_ends_of_short_stretches(decim):
    imfs = noise(1, 2, 3, 109) * [[[[1]], [[0]]]]  # the second channel is flat
    stretches = [slice(*ends) for ends in ((0, 19), (20, 23), (36, 37), (53, 109))]
    every, few = (
        coherent_spectrum(
            imfs, make_grid(FREQS, 250, 109, n), "power", "hilbert", True, stretches
        )[0]
        for n in (1, decim)
    )
    assert every[0, 0, :, [0, 18, 36, 108]].any(axis=1).all() and not every[0, 1].any()
    assert_array_equal(few, every[..., ::decim])


def test_a_bad_span_is_empty_and_the_rest_keeps_its_power():
    raw = mne.io.RawArray(
        np.sin(2 * np.pi * 20 * np.arange(3000) / 250)[None],
        mne.create_info(1, 250, "eeg"),
    ).set_annotations(mne.Annotations(5.004, 2, "BAD"))
    tfr = tfr_hht(decompose(raw, "mvmd"), np.arange(5, 50), smooth="coherent", decim=7)
    total = tfr.data[0].sum(axis=0)
    assert 0 < total[(tfr.times > 5.01) & (tfr.times < 6.99)].max() < 1e-6
    assert_allclose(total[np.abs(np.abs(tfr.times - 6) - 3.5) < 1.5], 1, rtol=0.05)


def test_decim_keeps_the_same_times_after_a_bad_span():
    raw = mne.io.RawArray(noise(1, 1000), mne.create_info(1, 250, "eeg"))
    imfs = decompose(raw.set_annotations(mne.Annotations(1, 0.5, "BAD")), "mvmd")
    every, few = (tfr_hht(imfs, smooth="coherent", decim=n).data for n in (1, 7))
    assert_allclose(few, every[..., ::7], atol=1e-9)


def level(imfs, freqs=FREQS, output="power"):
    """Return the first channel's mean over time, in dB of power per Hz."""
    tfr = tfr_hht(imfs, freqs, output=output, smooth="coherent", decim=16)
    mean = tfr.data[0].mean(axis=1)
    if output == "power":
        return 10 * np.log10(mean / np.gradient(freqs))
    return 20 * np.log10(mean)


@pytest.fixture(scope="module")
def white():
    return decompose(as_epochs(noise(600, 1, 256), 128.0, n_first=300), "mvmd")


@pytest.mark.parametrize("freqs", [FREQS, np.geomspace(4, 50, 20)])
def test_the_power_of_white_noise_is_flat(white, freqs):
    assert np.ptp(level(white, freqs)) < 1


def test_the_amplitude_of_white_noise_is_that_of_linear_filters(white):
    # The bells widen with frequency, so an amplitude that keeps a sine's total slopes.
    fine = np.arange(0.01, 64, 0.01)
    below = stats.t.cdf(2 * (np.arange(3.5, 41)[:, None] - fine) / (0.1 * fine), 4)
    expected = 10 * np.log10((np.diff(below, axis=0) ** 2).sum(axis=1))
    assert np.ptp(level(white, output="amplitude") - expected) < 1


@pytest.mark.parametrize(
    ("sfreq", "options"), [(1000, {}), (128, {"n_modes": 8}), (128, {"per": "channel"})]
)
def test_trials_of_other_rates_and_modes_are_flat(sfreq, options):
    epochs = as_epochs(noise(300, 1, 2 * sfreq), sfreq)
    assert np.ptp(level(decompose(epochs, "mvmd", **options), FREQS[2::2])) < 1


def test_pink_noise_falls_smoothly_in_a_raw_and_in_trials_cut_from_it():
    spectrum = np.fft.rfft(noise(1, 2**17))
    pink = np.fft.irfft(spectrum / np.sqrt(np.arange(1, spectrum.size + 1)))
    raw = mne.io.RawArray(pink, mne.create_info(1, 128, "eeg"))
    events = mne.make_fixed_length_events(raw, duration=2)[:-1]
    trials = decompose(raw, "mvmd").epoch(events, tmin=0, tmax=2)
    for imfs in (trials, decompose(raw, "vmd")):
        assert np.ptp(level(imfs) + 10 * np.log10(FREQS)) < 1


@pytest.mark.parametrize(("output", "whole"), [("power", 9), ("amplitude", 3)])
@pytest.mark.parametrize(("hz", "step"), [(10, 1), (23, 1), (20, 4)])
def test_a_rhythm_keeps_its_peak_and_nearly_its_total(output, whole, hz, step):
    data = 3 * np.sin(2 * np.pi * hz * TIMES) + 0.1 * noise(4, 1, 1000)
    imfs, freqs = decompose(as_epochs(data), "mvmd"), np.arange(4, 50, step)
    tfr = tfr_hht(imfs, freqs, output=output, smooth="coherent")
    mean = tfr.data[0, :, 200:-200].mean(axis=1)
    assert freqs[mean.argmax()] == hz
    assert mean.sum() == pytest.approx(whole, rel=0.2)


@pytest.mark.parametrize("per", [None, "channel"])
def test_a_value_depends_on_no_selection_and_survives_a_file(per, tmp_path):
    data = noise(6, 2, 256)
    data[:, 1] += np.sin(np.arange(256))  # so that the channels' modes differ
    imfs = decompose(as_epochs(data, 128.0), "mvmd", per=per)
    options = {"smooth": "coherent", "average": False}
    every = tfr_hht(imfs, FREQS, **options).data
    imfs[3:].save(tmp_path / "some-imf.h5")
    read = read_imfs(tmp_path / "some-imf.h5")
    some = tfr_hht(read, FREQS[5:20], picks=[1], n_jobs=2, **options).data
    assert_allclose(some, every[3:, 1:, 5:20], rtol=1e-5, atol=1e-8)


def test_levelling_changes_no_t(white, monkeypatch):
    def t():
        options = {"smooth": "coherent", "decim": 16, "n_permutations": 50, "rng": 0}
        return contrast_tfr(white[280:320], ("A", "B"), FREQS, **options).statistic

    levelled = t()
    monkeypatch.setattr("mne_hht.spectral.tfr.level_factors", lambda *_: np.ones(1))
    assert_allclose(levelled, t(), atol=1e-9)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda x: decompose(x, "vmd"), "known filters"),
        (lambda x: decompose(x, "mask"), "known filters"),
        (lambda x: decompose(x, "mvmd", per="epoch"), "known filters"),
        (lambda x: decompose(x, "mvmd", per="channel").crop(0.2, 1.5), "known filters"),
        (lambda x: decompose(x, "mvmd", centers=[8, 30], bandwidth=1), "far apart"),
    ],
)
def test_a_ripple_that_stays_warns_except_in_a_contrast(make, cause):
    imfs = make(as_epochs(noise(12, 1, 256), 128.0, n_first=6))
    with pytest.warns(RuntimeWarning, match=f"{cause}.*peak for each IMF"):
        tfr_hht(imfs, FREQS, smooth="coherent")
    contrast_tfr(imfs, ("A", "B"), FREQS, smooth="coherent", n_permutations=50, rng=0)
