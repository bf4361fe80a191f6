"""Coupling's error rate and power, sharp waves, and shape and modulation in noise."""

import numpy as np
import pytest
from scipy import ndimage, signal

from mne_hht import decompose, find_cycles, holospectrum, imf_pac
from mne_hht.waveform.pac_sums import flip_test
from tests.support.backgrounds import cut_trials, scramble_phases
from tests.support.rates import Rate, measure, measure_null
from tests.support.signals import as_epochs, noise
from tests.support.waveforms import (
    SHAPES,
    THETA,
    coupled,
    phases,
    rat,
    rise_fraction,
    skewed,
)

pytestmark = pytest.mark.calibration

SFREQ = 256
# Each null's background, its options, and the decomposition if not the default.
NULLS = {
    "motor": ("motor", {}, None),
    "occipital, filtered": ("occipital", {"band": (1, 40)}, None),
    "rat": ("rat", {"sfreq": 250}, None),
    "four channels": ("motor", {"n_epochs": 10, "n_channels": 4}, None),
    "continuous": ("rat", {"n_epochs": 1, "duration": 30, "sfreq": 250}, None),
    "memd": ("motor", {}, {"n_sifts": 4, "n_directions": 16, "max_imfs": 6}),
    "mvmd": ("motor", {}, {"method": "mvmd", "n_modes": 6}),
    "mvmd, filtered": ("occipital", {"band": (1, 40)}, {"method": "mvmd"}),
    "vmd": ("rat", {"n_epochs": 1, "duration": 30, "sfreq": 250}, {"method": "vmd"}),
}


def couples(inst, seed, **bands):
    return imf_pac(inst, n_surrogates=199, rng=seed, **bands).significant.any()


@pytest.mark.parametrize("null", NULLS)
def test_false_positives_with_scrambled_phases(null):
    name, options, sift = NULLS[null]

    def run(seed):
        random = np.random.default_rng(seed)
        data, sfreq = cut_trials(name, random, **{"n_epochs": 20} | options)
        epochs = as_epochs(scramble_phases(data, random), sfreq)
        return couples(decompose(epochs, **sift) if sift else epochs, seed)

    rate = measure_null(run)
    print(f"\nCoupling in scrambled {null}: {rate}")
    assert rate.keeps_level


@pytest.mark.parametrize(
    ("name", "method"), [("motor", None), ("rat", None), ("motor", "mvmd")]
)
def test_false_positives_with_slow_and_fast_parts_from_other_trials(name, method):
    """Both parts keep their blinks, bursts and shape, but cannot be coupled."""

    def run(seed):
        data, sfreq = cut_trials(name, np.random.default_rng(seed), 20, sfreq=250)
        low = signal.butter(6, 20, fs=sfreq, output="sos")
        slow = signal.sosfiltfilt(low, data)
        epochs = as_epochs(slow + np.roll(data - slow, 1, axis=0), sfreq)
        inst = decompose(epochs, method) if method else epochs
        return couples(inst, seed, phase_band=(1, 10), amplitude_band=(40, 125))

    rate = measure_null(run)
    print(f"\nCoupling in spliced {name}, {method}: {rate}")
    assert rate.keeps_level


def test_how_often_eeg_as_recorded_is_coupled():
    def run(seed):
        return couples(
            as_epochs(*cut_trials("motor", np.random.default_rng(seed), 20)), seed
        )

    rate = measure(run, 100)
    print(f"\nCoupling in the motor recording as it is, blinks and all: {rate}")
    assert not rate.keeps_level


def background_and_theta(random):
    """Return scrambled EEG of unit deviation, and a phase that wanders around 6 Hz."""
    data = scramble_phases(cut_trials("motor", random, 20, sfreq=SFREQ)[0], random)
    data += 0.1 * random.standard_normal(data.shape)  # above the recording's own 80 Hz
    wander = ndimage.gaussian_filter1d(random.standard_normal(data.shape), SFREQ / 8)
    turns = np.cumsum(6 + 0.5 * wander / wander.std(), axis=-1) / SFREQ
    return data, 2 * np.pi * (turns + random.random((20, 1, 1)))


def filters_couple(data, band, seed):
    """Return whether tensorpac's filters show coupling, by our test and by its own."""
    tensorpac = pytest.importorskip("tensorpac")
    pac = tensorpac.Pac((1, 2, 0), f_pha=[4, 8], f_amp=list(band), verbose=False)
    phase, amplitude = (
        pac.filter(SFREQ, data[:, 0], part, n_jobs=1) for part in ("phase", "amplitude")
    )
    halves = amplitude.reshape(40, -1)
    vectors = (halves - halves.mean(1, keepdims=True)) * np.exp(
        1j * phase.reshape(40, -1)
    )
    same_test = flip_test(vectors.sum(axis=1, keepdims=True), 199, seed)[0] <= 0.05
    joined = phase.reshape(1, 1, -1), amplitude.reshape(1, 1, -1)
    pac.fit(*joined, n_perm=200, n_jobs=1, random_state=seed, verbose=False)
    return same_test, np.sum(pac.surrogates >= pac.pac) < 10


def compare(title, make, band, n_runs=100):
    found = []
    for seed in range(n_runs):
        data = make(np.random.default_rng(seed))
        epochs = as_epochs(data, SFREQ)
        theta_gamma = couples(
            epochs, seed, phase_band=(4, 9), amplitude_band=(band[0], 128)
        )
        found.append(
            [couples(epochs, seed), theta_gamma, *filters_couple(data, band, seed)]
        )
    rates = [Rate.of(column) for column in np.transpose(found)]
    labels = ("all pairs", "theta-gamma", "filters, same test", "filters, own test")
    print(f"\n{title}", *map("{}: {}".format, labels, rates), sep="\n    ")
    return rates


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # the peer's imports
@pytest.mark.parametrize("depth", [0, 0.05, 0.1, 0.2])
def test_power_beside_filters(depth):
    def make(random):
        data, theta = background_and_theta(random)
        return (
            data + np.cos(theta) + 0.25 * coupled(theta, depth, carrier=60, sfreq=SFREQ)
        )

    rates = compare(f"60 Hz modulated to a depth of {depth}", make, (45, 75))
    assert depth < 0.2 or rates[1].share > 0.8


@pytest.mark.parametrize("depth", [0, 0.1, 0.2])
def test_power_of_variational_modes(depth):
    def run(seed):
        data, theta = background_and_theta(np.random.default_rng(seed))
        data += np.cos(theta) + 0.25 * coupled(theta, depth, carrier=60, sfreq=SFREQ)
        modes = decompose(as_epochs(data, SFREQ), "mvmd")
        return couples(modes, seed, phase_band=(4, 9), amplitude_band=(45, 128))

    rate = measure(run, 100)
    print(f"\nVariational modes, depth {depth}: {rate}")
    assert depth < 0.2 or rate.share > 0.8


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("wave", ["skewed", "sawtooth"])
def test_a_sharp_wave_without_a_fast_rhythm(wave):
    def make(random):
        data, theta = background_and_theta(random)
        return data + 3 * (
            skewed(theta, 0.5) if wave == "skewed" else signal.sawtooth(theta, 0.15)
        )

    rates = compare(f"A {wave} wave alone", make, (30, 70))
    assert not rates[0].keeps_level  # the manual warns of this


@pytest.mark.parametrize("shape", SHAPES)
def test_sharp_waves_in_the_usual_bands(shape):
    """Print the range over rhythms, bands and both directions of the skew."""
    wave, column = SHAPES[shape]
    rhythms = [(6, 4, 10), (8, 4, 10), (8, 5, 12), (10, 8, 13), (20, 13, 30)]
    eeg = cut_trials("motor", np.random.default_rng(11), 20, 1, 4, sfreq=500)[0]
    for deviation in (0, 0.1, 0.3, 0.6):
        means = {0.3: [], 0.5: [], 0.7: []}
        for freq, *band in rhythms:
            for truth, found in means.items():
                data = wave(phases(20, freq, seed=11), truth) + deviation * eeg
                table = find_cycles(as_epochs(data, 500), *band).to_data_frame()
                found.append(table.query("well_formed")[column].mean())
        ranges = (f"{k}: {min(v):.3f} to {max(v):.3f}" for k, v in means.items())
        print(f"\n{shape}, EEG {deviation}", *ranges, sep="; ", end="")
        assert np.allclose(means[0.5], 0.5, atol=0.02)


@pytest.mark.filterwarnings("ignore:The IMF of the rhythm lacks")
@pytest.mark.parametrize("background", ["white", "motor"])
def test_the_rise_fraction_in_noise(background):
    truth = rise_fraction(0.5)
    print(
        f"\nRise fraction {truth:.3f}, {background}: mean (well-formed share of 23 cycles)"
    )
    for deviation in (0.1, 0.3, 0.6):
        data = noise(20, 1, 2000, seed=7)
        if background == "motor":
            data = cut_trials("motor", np.random.default_rng(7), 20, 1, 4, sfreq=500)[0]
        epochs = as_epochs(skewed(phases(20, seed=7), 0.5) + deviation * data, 500)
        means = {}
        for method in (None, "iterated-mask", "emd", "mask"):
            inst = decompose(epochs, method) if method else epochs
            good = find_cycles(inst, *THETA).to_data_frame().query("well_formed")
            means[method] = good["rise_fraction"].mean()
            print(
                f"    {deviation}, {method}: {means[method]:.3f} ({len(good) / 460:.0%})"
            )
        assert abs(means[None] - truth) < (0.02 if deviation < 0.6 else 0.06)


@pytest.mark.filterwarnings("ignore:The IMF of the rhythm lacks")
def test_the_rats_theta_by_each_sift():
    epochs = rat(60)
    for method in (None, "iterated-mask", "emd", "mask"):
        inst = decompose(epochs, method, max_imfs=8) if method else epochs
        table = find_cycles(inst, *THETA).to_data_frame()
        rise = table.query("well_formed")["rise_fraction"]
        print(
            f"\n{method}: {len(rise)} of {len(table)} well formed, rise {rise.mean():.3f}",
            end="",
        )
        assert method or rise.mean() < 0.47  # hippocampal theta is known to be skewed


def test_a_weak_rhythm_takes_its_frequency_from_the_background():
    data, sfreq = cut_trials("motor", np.random.default_rng(7), 50)
    errors = []
    for amplitude in (0.25, 0.5, 1, 2):
        rhythm = amplitude * np.sin(phases(50, 10, 2, sfreq))
        table = find_cycles(as_epochs(data + rhythm, sfreq), 8, 16).to_data_frame()
        mean = table.query("well_formed")["frequency"].mean()
        print(f"\n10 Hz of amplitude {amplitude}: cycles of {mean:.2f} Hz", end="")
        errors.append(abs(mean - 10))
    assert errors == sorted(errors, reverse=True) and errors[-1] < 0.1


def test_the_holospectrum_in_noise():
    phase, grids = phases(20), (np.arange(10, 121, 10), np.arange(2, 21, 2))
    for deviation in (0, 0.1, 0.3):
        data = coupled(phase) + np.cos(phase) + deviation * noise(20, 1, 2000, seed=7)
        plane = holospectrum(as_epochs(data, 500), *grids).data[0] / 0.25
        row, column = np.unravel_index(plane.argmax(), plane.shape)
        print(
            f"\nNoise {deviation}: peak at {grids[0][row]} and {grids[1][column]} Hz; of "
            f"the power {plane[6, 2]:.2f} in its cell, {plane[5:8, 1:4].sum():.2f} in the nine",
            end="",
        )
        assert column == 2 and abs(row - 6) <= 1
