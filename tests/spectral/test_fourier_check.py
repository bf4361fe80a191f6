"""The warnings of spectra that mislead. Any other warning is an error here."""

import re

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from mne_hht import decompose, marginal_spectrum, tfr_hht
from mne_hht._utils.summary_warnings import collect_summary_warnings
from mne_hht.spectral.fourier_check import Marginals
from mne_hht.spectral.grid import make_grid
from tests.support.misleading import check_conditions, sines
from tests.support.signals import as_epochs, noise

FREQS = np.arange(25, 86.0)


def with_sine(freq, sizes, n_channels=1):
    """Return white noise at 200 Hz, with a sine of each size in 30 epochs."""
    data = noise(30 * len(sizes), n_channels, 400)
    rhythm = sines(freq, data, 200, np.random.default_rng(1))
    return as_epochs(data + np.repeat(sizes, 30)[:, None, None] * rhythm, 200.0)


def numbers(pattern, caught):
    (warning,) = caught
    return [float(text) for text in re.search(pattern, str(warning.message)).groups()]


@pytest.fixture(scope="module")
def weak_gamma():
    return decompose(with_sine(54, [0.5], 2), "memd")


@pytest.mark.parametrize("average", [True, False])
def test_a_misplaced_peak_is_named_where_it_is(weak_gamma, average):
    with pytest.warns(RuntimeWarning, match="'memd' misplaces.*'mvmd'") as caught:
        spectrum = marginal_spectrum(weak_gamma, FREQS, average=average, picks=[1])
    shown, true = numbers(r"'ch1'.* near ([\d.]+) Hz, but .* near ([\d.]+) Hz", caught)
    density = spectrum.get_data().reshape(-1, len(FREQS)).mean(axis=0)
    assert abs(shown - FREQS[10 + density[10:30].argmax()]) <= 1
    assert abs(true - 54) <= 1 and shown < 48


def test_tfr_hht_warns_too_and_the_advice_helps(weak_gamma):
    with pytest.warns(RuntimeWarning, match="also misplaced on 'ch[01]'"):
        tfr_hht(weak_gamma, FREQS, decim=7)
    modes = decompose(weak_gamma.to_epochs(), "mvmd")
    power = tfr_hht(modes, FREQS, smooth="coherent", decim=8).data.mean(axis=(0, 2))
    assert abs(FREQS[power.argmax()] - 54) <= 0.03 * 54


@pytest.mark.parametrize("size", [0, 4])
def test_noise_and_a_strong_rhythm_pass(size):
    marginal_spectrum(decompose(with_sine(54, [size]), "memd"), FREQS)


@pytest.mark.parametrize("output", ["power", "amplitude"])
def test_a_change_that_the_signals_lack_is_warned_of(output):
    with collect_summary_warnings() as kept, pytest.warns(RuntimeWarning) as caught:
        spectra = check_conditions(with_sine(10, [4, 1]), range(2, 6), output)
    low, high, hilbert, fourier = numbers(
        r"at ([\d.]+) to ([\d.]+) Hz, 'A' over 'B' is (\S+) dB, but (\S+) dB", caught
    )
    assert kept == [str(caught[0].message)]
    band = (
        spectra[:, 0, round(low - 1.5) : round(high - 1.5)].reshape(2, -1).sum(axis=1)
    )
    assert (hilbert > 0) == (band[0] > band[1])
    assert abs(hilbert) >= 1.5 and abs(fourier) < 2.5  # 0, with an error of 0.8 dB


def test_the_pair_that_differs_is_found_among_three():
    with pytest.warns(RuntimeWarning, match="'[AB]' over 'C' is -"):
        check_conditions(with_sine(10, [1, 1, 4]), range(2, 6), n_groups=3)


@pytest.mark.parametrize("output", ["power", "amplitude"])
def test_a_true_change_passes_beside_a_flat_channel(output):
    data = noise(60, 2, 400) * np.repeat([3, 1], 30)[:, None, None]
    data[:, 1] = 0
    with pytest.warns(RuntimeWarning, match="(?i)flat|constant"):
        imfs = decompose(as_epochs(data, 200.0), "emd")
    check_conditions(imfs, None, output)


@pytest.mark.parametrize("freqs", [[0], [0, 1], [10], [99, 100], [0.01, 0.02], [3, 90]])
def test_any_grid_can_be_checked(freqs):
    check_conditions(as_epochs(noise(4, 2, 64), 200.0), freqs)


def test_the_fourier_spectrum_is_scipys():
    imfs, grid = noise(3, 2, 4, 400), make_grid([20, 40], 200.0, 400)
    marginals = Marginals(grid, [slice(0, 400)])
    _, fourier = marginals(imfs, np.zeros((3, 2, *grid.shape)))
    freqs, density = signal.periodogram(
        imfs.sum(axis=2), 200, ("tukey", 0.5), detrend=False
    )
    low, high = marginals.fourier_edges[[0, -1]]
    shares = (np.minimum(freqs + 0.25, high) - np.maximum(freqs - 0.25, low)).clip(0)
    scale = np.sum(marginals.taper**2) / 2  # of the window, and for one side
    assert_allclose(fourier.sum(axis=2), scale * density @ shares, rtol=0.01)


@pytest.mark.parametrize("function", [tfr_hht, marginal_spectrum])
def test_the_log_says_that_ratios_of_sifted_imfs_are_not_checked(function):
    epochs = as_epochs(noise(2, 1, 200))
    for method in ("emd", "mvmd"):
        with mne.utils.catch_logging() as log:
            function(decompose(epochs, method), verbose=True)
            assert ("nothing checks the ratios" in log.getvalue()) == (method == "emd")
