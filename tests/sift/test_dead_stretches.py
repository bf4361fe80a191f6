"""Flat and straight stretches make no burst, and other data are left as they were."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_hht import decompose, decompose_array, tfr_hht
from mne_hht.sift.dead_stretches import find_stretches
from mne_hht.sift.directions import orthonormal_frames
from mne_hht.sift.scale import standardise
from tests.support import oracle
from tests.support.backgrounds import BACKGROUNDS, recordings
from tests.support.dead_stretches import FREQS, KINDS, deaden, power_ratios
from tests.support.signals import as_epochs, noise

SFREQ = 500.0
FEW = {"n_directions": 8}


def assert_no_burst(data, dead, **options):
    imfs = decompose(as_epochs(data, SFREQ), rng=0, **options)
    hilbert, morlet = power_ratios(imfs, data, dead, SFREQ)
    assert hilbert <= max(1, morlet)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["emd", "memd"])
def test_each_kind_of_stretch_makes_no_burst(method, kind):
    data, dead = deaden(noise(20, 1, 1000), kind, SFREQ)
    assert_no_burst(data, dead, method=method, **(FEW if method == "memd" else {}))


@pytest.mark.parametrize("kind", ["zero", "padded"])
@pytest.mark.parametrize(
    "options",
    [
        {"method": "emd", "stop": "rilling"},
        {"method": "emd", "stop": "s-number"},
        {"method": "emd", "stop": "sd"},
        {"method": "memd", "per": "epoch", **FEW},
        {"method": "na-memd", **FEW},
        {"method": "eemd", "n_ensemble": 4, "noise_variance": 1e-6},
        {"method": "ceemdan", "n_ensemble": 4},
        {"method": "mask"},
        {"method": "iterated-mask"},
        {"method": "mask", "mask_freqs": [10, 5]},
    ],
    ids=str,
)
def test_no_method_or_stop_rule_makes_a_burst_or_reaches_a_cap(options, kind):
    assert_no_burst(*deaden(noise(6, 2, 1000), kind, SFREQ), **options)


@pytest.mark.parametrize("per", [None, "epoch", "channel"])
def test_a_stretch_in_only_some_series_makes_no_burst(per):
    data = noise(6, 2, 1000)
    data[:5, :1], dead = deaden(data[:5, :1], "zero", SFREQ)
    assert_no_burst(data, dead, per=per, **FEW)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n_series", [4, 70])  # sifted directly, and by a plan
def test_rounding_in_a_stretch_does_not_change_the_imfs(kind, n_series):
    data = deaden(noise(n_series, 2000), kind, 1000)[0]
    (imfs, _), (in_volts, _) = (
        decompose_array(data * k, max_imfs=3) for k in (1, 1e-6)
    )
    assert_allclose(in_volts * 1e6, imfs, rtol=0, atol=1e-8)


def test_a_replay_keeps_the_pins_of_its_plan():
    data = deaden(noise(6, 1000), "straight", SFREQ)[0]
    directions = orthonormal_frames(4, 6)
    planned, _ = decompose_array(data, directions=directions, n_sifts=3, max_imfs=4)
    twice = np.tile(directions, (2, 1))  # the same mean, by the direct route
    direct, _ = decompose_array(data, directions=twice, n_sifts=3, max_imfs=4)
    assert_allclose(planned, direct, atol=1e-8)
    assert np.abs(planned[:, 0, 465:485]).max() < 0.01


def test_stretches_are_found_to_the_sample_even_in_single_precision():
    data = noise(3, 500)
    data[0, :40] = data[0, 300:308] = 0
    data[1, 100:200] = np.linspace(-1, 2, 100)
    data[2, 100:107] = 0  # too short to matter
    found = find_stretches(standardise((data + 1000).astype(np.float32) * 1.0)[0])
    expected = [[[0, 39], [300, 307]], [[100, 199], [0, 0]], [[0, 0], [0, 0]]]
    assert_array_equal(found[..., :2], expected)


def test_slow_faint_and_coarse_signals_are_not_dead():
    times = np.arange(10_000) / 1000
    data = [
        signal.chirp(times, 0, 10, 100),
        np.sin(0.2 * np.pi * times),
        np.sin(200 * times) * np.where(times < 5, 1, 1e-4),
        np.round(0.6 * noise(10_000)),
    ]
    assert not find_stretches(standardise(np.array(data))[0]).any()


@pytest.mark.parametrize("wave", [signal.square, lambda x: signal.sawtooth(x, 0.5)])
def test_a_wave_made_of_straight_lines_keeps_its_imfs(wave):
    series = wave(np.arange(1000) / 13) + np.arange(1000) / 1000
    imfs, _ = decompose_array(series, "emd", stop="rilling", max_imfs=1)
    rule = {"stop": "rilling", "n_sifts": 1000, "threshold": (0.075, 0.75, 0.075)}
    assert_allclose(imfs, oracle.emd(series, max_imfs=1, **rule), atol=1e-8)


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_real_recordings_have_no_dead_stretch_and_raise_no_alarm(name):
    data = recordings(name)[0][0]
    assert not find_stretches(standardise(data)[0]).any()
    decompose_array(data[:8, :19_200].reshape(-1, 320), "emd")  # a warning would fail


def test_imfs_that_still_cancel_are_reported_with_their_place():
    data = noise(3, 2, 1000)
    data[2, 1, 400:700] = np.linspace(1, -1, 300) ** 2  # smooth, but not straight
    epochs = as_epochs(data, SFREQ, tmin=-1)
    place = (
        r"not real: epoch 2, channel 'ch1' at (-0\.[01]|0\.[0-3])\d+ s \([^,]*\. This"
    )
    with pytest.warns(RuntimeWarning, match=place):
        decompose(epochs, "emd")
    with pytest.warns(RuntimeWarning, match=place):
        tfr_hht(epochs, FREQS)
    with pytest.warns(RuntimeWarning, match=r"epoch 0, channel 0 at sample [456]\d\d"):
        decompose_array(data[2, 1], "memd", n_sifts=10)
