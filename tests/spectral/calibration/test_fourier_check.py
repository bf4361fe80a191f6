"""How often the spectra of sifted IMFs mislead, and how often the user is warned."""

import warnings

import numpy as np
import pytest
from scipy import signal

from mne_hht import decompose, marginal_spectrum
from tests.support.backgrounds import cut_trials
from tests.support.misleading import check_conditions, sines
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration
METHODS = ("emd", "memd")


def background(name, random, n_epochs, sfreq=None, band=None):
    """Return four channels of 2 s, each of unit deviation, and their rate."""
    if name == "white":
        return random.standard_normal((n_epochs, 4, 2 * sfreq)), sfreq
    return cut_trials(name, random, n_epochs, 4, sfreq=sfreq, band=band)


def warned(function, *args):
    """Return the result, and whether a peak and whether a change was warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = function(*args)
    text = " ".join(str(warning.message) for warning in caught)
    return result, "misplaces a peak" in text, "signals lack" in text


@pytest.mark.parametrize("method", METHODS)
def test_how_often_a_misplaced_peak_is_warned_of(method):
    freqs, counts = np.arange(25, 86.0), np.zeros((2, 2), int)
    for seed in range(36):
        random = np.random.default_rng(seed)
        name = ("white", "motor", "occipital")[seed % 3]
        sfreq, size = (200, 220, 250, 440)[seed % 4], (0.3, 0.45, 0.6)[seed // 12]
        data, _ = background(name, random, 30, sfreq)
        data += size * (1 if name == "white" else 0.3) * sines(54, data, sfreq, random)
        imfs = decompose(as_epochs(data, sfreq), method)
        spectrum, peak, _ = warned(marginal_spectrum, imfs, freqs)
        is_misplaced = False
        for row in 10 * np.log10(spectrum.get_data()):
            tops = freqs[signal.find_peaks(row, prominence=1)[0]]
            is_misplaced |= 5.4 < np.abs(tops - 54).min(initial=np.inf) < 16
        counts[int(is_misplaced), int(peak)] += 1
    print(
        f"\n{method}: [not misplaced, misplaced] x [silent, warned] {counts.tolist()}"
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sizes", [(1, 0.5), (2, 1), (4, 1)])
@pytest.mark.parametrize("name", ["white", "motor"])
def test_how_often_a_false_change_is_warned_of(method, sizes, name):
    n_warned, ratios = 0, []
    for seed in range(10):
        random = np.random.default_rng(seed)
        data, sfreq = background(name, random, 60, 160)
        data += np.repeat(sizes, 30)[:, None, None] * sines(10, data, sfreq, random)
        imfs = decompose(as_epochs(data, sfreq), method)
        spectra, _, change = warned(check_conditions, imfs, np.arange(2, 41))
        power = spectra.reshape(2, 120, 39, -1).mean(axis=(1, 3))
        bands = np.array([power[:, :4].sum(axis=1), power[:, 12:19].sum(axis=1)])
        ratios.append(10 * np.log10(bands[:, 0] / bands[:, 1]))
        n_warned += change
    slow, fast = np.mean(ratios, axis=0)
    print(
        f"\n{method} {name} {sizes}: {slow:+.1f} dB at 2-5 Hz, {fast:+.1f} dB at "
        f"14-20 Hz, {n_warned} of 10 warned"
    )


@pytest.mark.parametrize("method", METHODS)
def test_random_halves_of_real_eeg_are_seldom_warned_of(method):
    n_runs, counts = 100, np.zeros(2, int)
    for seed in range(n_runs):
        random = np.random.default_rng(seed)
        name, band = ("motor", "occipital")[seed % 2], (None, (1, 40))[seed // 2 % 2]
        data, sfreq = background(name, random, 40, band=band)
        imfs = decompose(as_epochs(data, sfreq), method)
        counts += warned(check_conditions, imfs, None)[1:]
    print(
        f"\n{method}: of {n_runs}, {counts[0]} for a peak and {counts[1]} for a change"
    )
    assert counts[0] <= 0.1 * n_runs and counts[1] <= 0.05 * n_runs
