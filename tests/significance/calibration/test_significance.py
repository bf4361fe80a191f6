"""Error rates and power of `imf_significance`, on simulations and on recordings."""

import mne
import numpy as np
import pytest

import mne_hht
from tests.support.backgrounds import BACKGROUNDS, cut_trials, scramble_phases
from tests.support.filtered_noise import FILTERS, filtered_noise
from tests.support.rates import N_RUNS, NOMINAL, Rate
from tests.support.signals import as_epochs
from tests.support.trivariate import Share, count_marks, least_found, trivariate_rates

pytestmark = pytest.mark.calibration

ALPHA = 0.05


def show(label, rates):
    cells = (f"{k}: {v[0]} of sines, {v[1]} of others" for k, v in rates.items())
    print(f"\n{label} | " + " | ".join(cells))


@pytest.mark.parametrize(
    ("noise", "vary", "n_trials"),
    [
        ("white", False, 50),
        ("pink", False, 120),
        ("white", True, 25),
        ("pink", True, 25),
    ],
)
def test_trivariate_sines_are_found(noise, vary, n_trials):
    rates = trivariate_rates(range(n_trials), vary, noise=noise)
    show(f"{noise}, {'random' if vary else 'fixed'} sines", rates)
    found, others = rates["wasserstein"]
    assert others.mean <= 0.07
    assert found.mean >= least_found(noise, n_trials)


@pytest.mark.parametrize("snr", [20, 0, -5])
def test_noise_costs_power_and_not_false_marks(snr):
    signal_power = 7 * 0.5 / 3  # seven sines in three channels
    deviation = np.sqrt(signal_power / 10 ** (snr / 10))
    rates = trivariate_rates(range(25), noise_std=deviation)
    show(f"{snr} dB", rates)
    found, others = rates["wasserstein"]
    assert others.mean <= 0.07 + 2 * others.error
    assert found.mean >= 0.9 or snr <= 0  # the paper's power falls from 0 dB down


def existing(result):
    return np.arange(result.p_values.shape[2]) < result.imfs.n_imfs[..., None]


def keeps_level(label, run):
    """Judge the share marked of each IMF index, and of runs with an FDR discovery."""
    marked, tested, any_fdr = np.zeros((N_RUNS, 20)), np.zeros((N_RUNS, 20)), []
    for seed in range(N_RUNS):
        result = run(np.random.default_rng(seed))
        exists = existing(result)
        marked[seed, : exists.shape[2]] = result.significant.sum(axis=(0, 1))
        tested[seed, : exists.shape[2]] = exists.sum(axis=(0, 1))
        any_fdr.append(mne.stats.fdr_correction(result.p_values[exists])[0].any())
    common = np.flatnonzero(np.count_nonzero(tested, axis=0) >= N_RUNS / 2)
    shares = [Share.of(marked[:, index], tested[:, index]) for index in common]
    print(
        f"\n{label} | all IMFs {Share.of(marked.sum(1), tested.sum(1))} | worst "
        f"{max(shares)} (IMF {shares.index(max(shares))}) | FDR {Rate.of(any_fdr)}"
    )
    return max(shares).mean <= NOMINAL[1] and Rate.of(any_fdr).keeps_level


@pytest.mark.parametrize("name", list(FILTERS)[1:])
def test_filtered_pink_noise_keeps_the_level(name):
    def run(random):
        data = filtered_noise(name, "pink", (8, 2, 256), random)
        return mne_hht.imf_significance(as_epochs(*data), rng=random)

    assert keeps_level(f"1/f noise, {name}", run)


@pytest.mark.parametrize("name", FILTERS)
def test_wu_huang_keeps_the_level_in_filtered_white_noise(name):
    def run(random):
        data = filtered_noise(name, "white", (8, 2, 1000), random)
        imfs = mne_hht.decompose(as_epochs(*data), "emd")
        return mne_hht.imf_significance(imfs, method="wu-huang")

    # A stated limit: filtering each epoch leaves slow waves of real energy at its ends.
    assert keeps_level(f"Wu-Huang, white noise, {name}", run) != ("epoching" in name)


@pytest.mark.parametrize(
    ("n_channels", "options"),
    [(16, {}), (3, {"tail": "both"}), (3, {"window": 0.25}), (3, {"n_noise": 15})],
    ids=str,
)
def test_one_epoch_of_white_noise_keeps_the_level(n_channels, options):
    def run(random):
        data = random.standard_normal((1, n_channels, 250))
        if n_channels == 16:  # one source in all, so that they correlate at 0.9
            data += 3 * random.standard_normal(250)
        return mne_hht.imf_significance(as_epochs(data), **options, rng=random)

    assert keeps_level(f"white, 1 x {n_channels}, {options}", run)


def scrambled(name, band, random):
    """Return 16 seconds of a recording, each with its own spectrum and random phases."""
    sfreq = 250 if name == "rat" else None
    data, sfreq = cut_trials(name, random, 16, duration=1, sfreq=sfreq, band=band)
    return scramble_phases(data, random), sfreq


@pytest.mark.parametrize("band", [None, (1, 40)], ids=str)
@pytest.mark.parametrize("name", BACKGROUNDS)
def test_scrambled_recordings_keep_the_level(name, band):
    def run(random):
        epochs = as_epochs(*scrambled(name, band, random))
        return mne_hht.imf_significance(epochs, rng=random)

    assert keeps_level(f"{name}, scrambled, band {band}", run)


@pytest.mark.parametrize("name", BACKGROUNDS)
def test_power_in_filtered_recordings(name):
    """Each trial has a sine from 12 to 30 Hz, as high as the recording's deviation."""
    counts = []
    for seed in range(20):
        random = np.random.default_rng(seed)
        data, sfreq = cut_trials(name, random, 16, sfreq=250, band=(1, 40))
        cycles = random.uniform(12, 30, (16, 1, 1)) * np.arange(500) / sfreq
        sines = np.sin(2 * np.pi * (cycles + random.random((16, 1, 1))))
        result = mne_hht.imf_significance(as_epochs(data + sines, sfreq), rng=random)
        counts.append(count_marks(result, sines[:, :, None])[0])
    found = Share.of(*np.transpose(counts))
    print(f"\n{name}, 1-40 Hz | {found} of sines")
    assert found.mean > 0.5


@pytest.mark.parametrize("n_active", [4, 32])
def test_power_on_a_whole_recording(n_active):
    """Each epoch has its own sine from 8 to 50 Hz, in some of 64 channels."""
    random, times = np.random.default_rng(0), np.arange(1000) / 1000
    sines = np.zeros((60, 64, 1, 1000))
    cycles = random.uniform(8, 50, (60, 1, 1)) * times + random.random(
        (60, n_active, 1)
    )
    sines[:, :n_active, 0] = np.sin(2 * np.pi * cycles)
    epochs = as_epochs(sines[:, :, 0] + random.normal(0, 0.5, (60, 64, 1000)), 1000)
    result = mne_hht.imf_significance(epochs, rng=0)
    found, others = np.divide(*count_marks(result, sines).T)
    exists = existing(result)
    result.significant[exists] = mne.stats.fdr_correction(result.p_values[exists])[0]
    (found_fdr, n_sines), (others_fdr, _) = count_marks(result, sines)
    print(
        f"\n{n_active} channels | {found:.1%} of sines, {others:.1%} of others | "
        f"FDR: {found_fdr / n_sines:.1%} of sines, {others_fdr} others"
    )
    assert others <= ALPHA
    assert found >= 0.85
