"""Coupling with a delay: the right value, or a warning."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

import mne_hht
from mne_hht.connectivity.autoregression import Autoregression
from tests.support.autoregression import delayed_noise
from tests.support.signals import as_epochs, noise

FREQS = np.arange(10.0, 41.0, 2.0)


def measure(inst, method, freqs=FREQS, **options):
    return mne_hht.naic_connectivity(
        inst, freqs, method=method, binning="joint", indices=([0, 1], [1, 0]),
        **{"decim": int(inst.info["sfreq"] / 20)} | options,
    ).get_data()  # fmt: skip


def test_the_summed_products_are_those_of_the_lagged_samples():
    data, times = noise(2, 3, 60), np.r_[5:9, 20:41]
    rows = np.stack([data[..., times - lag] for lag in range(6)]).reshape(12, -1)
    assert_allclose(Autoregression(data, [], 5, 0)._products(times), rows @ rows.T)


@pytest.mark.parametrize(
    ("sfreq", "delay", "gains"),
    [
        (100, 0.1, (0.75, 0)),
        (1000, 0.05, (1.9, 0)),
        (500, 0.1, (0.7, 0.5)),
        (200, 0.2, (0, 0.75)),
        (200, 0.1, (0, 0)),
    ],
)
def test_causality_is_gewekes_at_any_delay_and_rate(sfreq, delay, gains):
    gc = measure(delayed_noise(sfreq, delay, *gains), "gc").mean(axis=(1, 2))
    assert_allclose(gc, np.log1p(np.square(gains)), rtol=0.1, atol=0.025)


def test_reversing_time_reverses_a_delayed_influence():
    gc = measure(delayed_noise(200, 0.1, 0.75), "gc_tr").mean(axis=(1, 2))
    assert_allclose(gc, [0, np.log1p(0.75**2)], rtol=0.1, atol=0.025)


def test_two_bands_may_have_different_delays():
    data, gain = noise(100, 2, 500), 0j
    for band, lag in (([8, 18], 20), ([28, 42], 4)):
        b, a = signal.butter(2, band, "bandpass", fs=200)
        b = np.r_[np.zeros(lag), b]
        data[:, 1] += signal.lfilter(b, a, data[:, 0])
        gain += signal.freqz(b, a, FREQS, fs=200)[1]
    gc = measure(as_epochs(data[..., 100:], 200.0), "gc").mean(axis=2)
    assert_allclose(gc, [np.log1p(abs(gain) ** 2), 0 * FREQS], atol=0.12)


def test_causality_starts_when_the_influence_arrives():
    data = noise(200, 2, 400)
    data[:, 1, 200:] += data[:, 0, 180:-20]
    gc = measure(as_epochs(data, 200.0), "gc")[0].mean(axis=0)
    assert gc[:16].max() < 0.03
    assert gc[24:].mean() == pytest.approx(np.log(2), rel=0.1)


def test_filtering_and_bad_spans_leave_the_causality():
    epochs = delayed_noise(200, 0.08, 1, n_epochs=1, seconds=60)
    raw = mne.io.RawArray(epochs.get_data()[0], epochs.info).filter(1, 50)
    raw[:, 4000:4200] = 1e3
    raw.set_annotations(mne.Annotations(20, 1, "BAD"))
    gc = measure(raw, "gc", window=20)
    assert not gc[..., 400:420].any()
    assert_allclose(np.median(gc, axis=(1, 2)), [np.log(2), 0], rtol=0.1, atol=0.025)


@pytest.mark.parametrize("delay", [0.03, 0.1])
def test_the_phase_slope_keeps_its_size(delay):
    psi = measure(delayed_noise(200, delay, 1), "psi").mean(axis=2).sum(axis=1)
    true = 0.5 * (len(FREQS) - 1) * np.sin(2 * np.pi * 2 * delay)
    assert_allclose(psi, [true, -true], rtol=0.15)


@pytest.mark.parametrize(
    ("method", "delay", "freqs", "message"),
    [
        ("coh", 0.1, FREQS, r"'coh' is too low.*about (9\d|10\d) ms.*Shift"),
        ("partial_coh", 0.1, FREQS, "'partial_coh' is too low"),
        ("psi", 0.1, FREQS[::3], r"wrong sign.*at most 2\.\d Hz apart"),
        ("gc", 0.4, FREQS, "looks back only"),
    ],
)
def test_a_value_that_a_delay_spoils_is_named(method, delay, freqs, message):
    with pytest.warns(RuntimeWarning, match=message):
        measure(delayed_noise(500, delay, 1, seconds=2), method, freqs)


def test_short_delays_lines_and_overlapping_epochs_give_no_warning():
    near, nearer = (measure(delayed_noise(200, d, 0.75), "coh") for d in (0.01, 0.005))
    assert near.mean() > 0.9 * nearer.mean()
    data = noise(2, 6000) + 3 * np.sin(np.arange(6000) + np.c_[[0, 2]])
    raw = mne.io.RawArray(data, mne.create_info(2, 200.0, "eeg"))
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=1.75)
    assert measure(epochs, "coh")[:, :5].mean() < 0.2
