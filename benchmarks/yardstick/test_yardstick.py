"""The yardstick itself: its rivals are MNE's, and it finds what is planted."""

import mne
import numpy as np
from numpy.testing import assert_allclose

from tests.support.signals import as_epochs, noise

from . import contestants, power, rivals
from .effects import EFFECTS, FREQS, TUNING


def test_a_rival_equals_mnes_own_transform():
    series = noise(2, 256)
    expected = mne.time_frequency.tfr_array_morlet(
        series[:, None], 128, FREQS, FREQS / 2, output="complex", decim=4
    )
    assert_allclose(
        rivals.transform("Morlet, f/2 cycles", series, 128), expected, atol=1e-4
    )


def test_the_rival_of_find_effects_is_mnes_amplitude():
    data = noise(4, 1, 256)
    data = data - data.mean(axis=2, keepdims=True)
    expected = mne.time_frequency.tfr_array_morlet(
        data / data.std(), 128, FREQS, FREQS / 2
    )
    ours = contestants.morlet_maps(as_epochs(data, 128.0), "f/2", 4, 40)
    assert_allclose(ours, np.abs(expected[..., ::5]), atol=1e-3)


def test_a_strong_effect_is_found_only_where_it_is(monkeypatch):
    monkeypatch.setitem(EFFECTS, "burst", EFFECTS["burst"]._replace(size=15))
    trials, sfreq, freq = power.plant(
        TUNING["motor"][1], "burst", np.random.default_rng(0)
    )
    labels = power.permute_labels(power.IN_FIRST, 50, 0)
    for _, values in power.maps(trials, sfreq, {"mvmd": power.OURS["mvmd"]}):
        assert power.is_found(values, "burst", freq, labels)
    assert not power.is_found(-values, "burst", freq, labels)
    assert not power.is_found(np.roll(values, 32, axis=3), "burst", freq, labels)
