"""Cycles, bursts and coupling belong to the signal, and not to its sampling rate."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, find_cycles, imf_pac
from mne_hht.imf.upsampling import Upsampling
from tests.support.signals import as_epochs, noise
from tests.support.waveforms import as_raw

pytestmark = pytest.mark.filterwarnings("ignore:A typical cycle has only")

SECONDS, SIGMA = 60, (11, 16)
CENTRES = np.arange(3, SECONDS, 6)


def sleep(sfreq):
    """Return one simulated signal at any rate: ten spindles, in noise of up to 22 Hz."""
    times = np.arange(SECONDS * sfreq) / sfreq
    freqs = np.arange(22 * SECONDS) / SECONDS
    spectrum = ([1, 1j] @ noise(2, len(freqs))) / np.maximum(freqs, 1)
    background = np.fft.irfft(spectrum, len(times))
    envelope = np.exp(-0.5 * ((times - CENTRES[:, None]) / 0.3) ** 2).sum(axis=0)
    return background / background.std() + 2 * envelope * np.cos(
        2 * np.pi * 13.7 * times
    )


def spindles(inst):
    return find_cycles(inst, *SIGMA, burst_threshold=3)


@pytest.mark.parametrize("sfreq", [50, 64, 128])
def test_spindles_are_those_of_a_high_sampling_rate(sfreq):
    low, high = (spindles(as_raw(sleep(rate), rate)) for rate in (sfreq, 500))
    bursts, expected = (found.to_data_frame(per="burst") for found in (low, high))
    assert_allclose(bursts.time + bursts.duration / 2, CENTRES, atol=0.2)
    assert_allclose(bursts.time, expected.time, atol=0.08)  # one cycle
    for column in ("frequency", "amplitude", "duration"):
        assert_allclose(bursts[column].mean(), expected[column].mean(), rtol=0.03)
    assert_allclose(len(low), len(high), rtol=0.05)
    assert_allclose(low.burst_thresholds, high.burst_thresholds, rtol=0.05)
    assert_allclose(low.phase_align().mean(), high.phase_align().mean(), rtol=0.02)
    assert low.params["upsampling"] > high.params["upsampling"] == 1


def test_variational_modes_give_the_spindles_and_name_their_mode():
    modes = decompose(as_raw(sleep(50), 50), "mvmd")
    bursts = spindles(modes).to_data_frame(per="burst")
    assert_allclose(bursts.time + bursts.duration / 2, CENTRES, atol=0.2)
    assert modes.params["fitted_centers"][bursts.imf[0]] == pytest.approx(13.7, abs=0.5)


def test_a_sine_of_under_four_samples_a_cycle_has_its_times_and_amplitude():
    wave = 2 * np.sin(2 * np.pi * (13.7 * np.arange(500) / 50 - 0.3))
    epochs = as_epochs(wave[None, None], 50.0, tmin=-1)
    with pytest.warns(RuntimeWarning, match=r"only 3\.6 samples.* 128 Hz or more\.$"):
        table = find_cycles(epochs, *SIGMA).to_data_frame().query("0 < time < 8")
    assert table.well_formed.all()
    assert_allclose(table.time, -1 + (0.3 + np.arange(14, 124)) / 13.7, atol=1e-3)
    assert_allclose(table.amplitude, 2, rtol=0.02)


def test_imfs_that_were_sifted_at_a_low_rate_are_measured_with_a_warning():
    imfs = decompose(as_raw(np.sin(2 * np.pi * 13.7 * np.arange(500) / 50), 50), "emd")
    with pytest.warns(RuntimeWarning, match="distorts cycles and bursts"):
        table = find_cycles(imfs, *SIGMA).to_data_frame()
    assert table.well_formed.mean() > 0.9
    assert 1 / table.period.mean() == pytest.approx(13.7, abs=0.1)


def test_a_band_beyond_the_recorded_frequencies_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="reaches 30 Hz.*nothing above 25 Hz"):
        find_cycles(as_raw(sleep(50)[:500], 50), 13, 30)


def test_a_bad_span_or_a_join_does_not_leak_into_the_new_samples():
    clean, spoiled = sleep(50), sleep(50)
    spoiled[1000:1200] = np.nan
    one, other = (
        spindles(as_raw(data, 50, bad=(20, 4))).to_data_frame()
        for data in (clean, spoiled)
    )
    assert one.equals(other) and not one.time.between(20, 24).any()
    halves = [as_raw(half, 50) for half in np.split(clean, [750])]  # within a spindle
    table = spindles(mne.concatenate_raws(halves)).to_data_frame()
    assert not np.any((table.time < 15) & (table.time + table.period > 15))


@pytest.mark.parametrize("factor", [2, 5])
def test_interpolation_gives_the_sine_and_the_line_between_the_samples(factor):
    def signal(times):
        return 1000 + 0.3 * times + np.sin(2 * np.pi * 0.45 * times)

    upsampling = Upsampling(factor, [slice(0, 200)])
    dense = upsampling.apply(signal(np.arange(200)))
    inner = slice(32 * factor, -32 * factor)
    assert_allclose(dense[::factor], signal(np.arange(200)), atol=1e-9)
    assert_allclose(
        dense[inner], signal(np.arange(len(dense)) / factor)[inner], 0, 1e-4
    )
    assert_array_equal(upsampling.apply(np.full(200, 0.1)), 0.1)


def test_coupling_is_as_deep_at_four_samples_a_cycle_as_at_thirty():
    def depth(sfreq):
        times = np.arange(SECONDS * sfreq) / sfreq
        slow = np.cos(2 * np.pi * 0.8 * times)
        wave = slow + 0.4 * (1 + 0.5 * slow) * np.cos(2 * np.pi * 13.3 * times)
        bands = {"phase_band": (0.7, 0.9), "amplitude_band": (13, 14)}
        coupling = imf_pac(as_raw(wave, sfreq), **bands, rng=0)
        return coupling.to_data_frame().depth.item()

    assert_allclose([depth(50), depth(400)], 0.5, atol=0.05)
