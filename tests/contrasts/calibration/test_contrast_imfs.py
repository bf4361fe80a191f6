"""The error rate and power of contrast_imfs, on trials cut from real recordings."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pytest

from benchmarks.yardstick.effects import background_size, draw_freq
from mne_hht import contrast_imfs, decompose
from tests.support.backgrounds import cut_trials
from tests.support.rates import N_RUNS, Rate, measure_null
from tests.support.real_nulls import NULLS, null_epochs
from tests.support.rhythms import broad_rhythm, rhythm
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

AB, MEASURES = ("A", "B"), ("amplitude", "frequency")
OPTIONS = {"n_permutations": 200, "decim": 8}
# The rhythm's amplitude, over the background's deviation in 1 Hz, and how it changes.
CHANGES = {
    "a rhythm grows by half": (10, {"gain": 1.5}),
    "a weak rhythm triples": (3, {"gain": 3.0}),
    "a rhythm speeds up by 0.5 Hz": (10, {"shift": 0.5}),
    "a burst": (5.2, None),
}


def findings(imfs, seed, **options):
    """Return whether each measure gives a significant cluster."""
    options |= OPTIONS | {"rng": seed}
    return [contrast_imfs(imfs, AB, measure=m, **options).mask.any() for m in MEASURES]


@pytest.mark.parametrize("null", NULLS)
@pytest.mark.parametrize("method", ["memd", "mvmd"])
def test_false_positives(method, null):
    @cache
    def run(seed):
        imfs = decompose(null_epochs(null, seed), method)
        return findings(imfs, seed, adjacency=np.ones((2, 2)))

    amplitude = measure_null(lambda seed: run(seed)[0])
    frequency = measure_null(lambda seed: run(seed)[1])
    print(f"\ncontrast_imfs | {method} | {null} | {amplitude=!s} | {frequency=!s}")
    assert amplitude.keeps_level and frequency.keeps_level


def planted(change, seed):
    """Return 20 against 20 trials of occipital EEG, with the change in the first."""
    random, (size, options) = np.random.default_rng(seed), CHANGES[change]
    data, sfreq = cut_trials("occipital", random, 40, sfreq=128, band=(1, 45))
    times, freq = np.arange(data.shape[-1]) / sfreq, draw_freq(random)
    waves = rhythm(times, freq, random, 40)
    if options is None:
        waves[:20] *= np.exp(-0.5 * ((times - 1) / 0.1) ** 2)
        waves[20:] = 0
    else:
        waves[:20] = rhythm(times, freq, random, 20, **options)
    data += size * background_size(data, sfreq, freq) * waves
    return as_epochs(data, sfreq, n_first=20)


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("method", ["memd", "mvmd"])
def test_each_measure_finds_its_own_change(method, change):
    seeds = range(N_RUNS if change == "a rhythm grows by half" else 100)
    found = [findings(decompose(planted(change, seed), method), seed) for seed in seeds]
    amplitude, frequency = map(Rate.of, np.transpose(found))
    print(f"\ncontrast_imfs | {method} | {change} | {amplitude=!s} | {frequency=!s}")
    if change == "a burst":  # the manual says that it is mostly missed
        assert amplitude.share < 0.5
        return
    changed, other = (
        (frequency, amplitude) if "speeds" in change else (amplitude, frequency)
    )
    assert changed.share > other.share + 3 * np.hypot(changed.error, other.error)


class Shift(NamedTuple):
    """A rhythm's frequency in A and in B, and its amplitude in A over that in B."""

    first: float
    second: float
    gain: float = 1.0
    is_broad: bool = False


SHIFTS = {
    "10.5 against 10 Hz": Shift(10.5, 10),
    "11 against 10 Hz": Shift(11, 10),
    "12 against 10 Hz": Shift(12, 10),
    "5 against 7 Hz": Shift(5, 7),
    "52 against 44 Hz": Shift(52, 44),
    "a broad 19 against 24 Hz": Shift(19, 24, is_broad=True),
    "11 Hz triples": Shift(11, 11, gain=3),
}
DECOMPOSITIONS = {
    "mvmd": {"method": "mvmd"},
    "six modes": {"method": "mvmd", "n_modes": 6},
    "memd": {"method": "memd"},
}


def shifted(shift, seed):
    """Return 20 against 20 trials of occipital EEG, with a rhythm of size 10 in all."""
    random = np.random.default_rng(seed)
    data, sfreq = cut_trials("occipital", random, 40, sfreq=128, band=(1, None))
    freqs, n_times = np.repeat([shift.first, shift.second], 20), data.shape[-1]
    if shift.is_broad:
        waves = broad_rhythm(random, freqs, shift.second / 10, n_times, sfreq) / 2**0.5
    else:
        cycles = np.outer(freqs, np.arange(n_times) / sfreq) + random.random((40, 1))
        waves = np.cos(2 * np.pi * cycles)
    waves[:20] *= shift.gain
    data += 10 * background_size(data, sfreq, shift.second) * waves[:, None]
    return as_epochs(data, sfreq, n_first=20)


@pytest.mark.parametrize("name", SHIFTS)
@pytest.mark.parametrize("decomposition", DECOMPOSITIONS)
def test_a_shift_is_found_with_its_sign_alone(decomposition, name):
    shift = SHIFTS[name]
    true_sign = np.sign(shift.first - shift.second)

    @cache
    def signs(seed):
        imfs = decompose(shifted(shift, seed), **DECOMPOSITIONS[decomposition])
        result = contrast_imfs(imfs, AB, measure="frequency", rng=seed, **OPTIONS)
        return result.to_data_frame().query("significant")["sign"].to_numpy()

    right = Rate.of([np.any(signs(seed) == true_sign) for seed in range(100)])
    wrong = Rate.of([np.any(signs(seed) != true_sign) for seed in range(100)])
    print(f"\ncontrast_imfs | {decomposition} | {name} | {right=!s} | {wrong=!s}")
    assert right.share >= 0.9 or true_sign == 0
    assert wrong.share <= 0.05 + 3 * (0.05 * 0.95 / 100) ** 0.5
