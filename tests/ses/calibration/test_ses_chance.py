"""The test of rho against chance: its error rate, its power, and a real head."""

import mne
import numpy as np
import pytest
from scipy import signal, stats

from mne_hht import decompose, ses_connectivity
from tests.support.backgrounds import cut_trials, motor_trials, scramble_phases
from tests.support.rates import Rate, measure_null
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

PEAKS = {"ridges": "peaks", "n_ridges": 10}
N_EPOCHS, SECONDS = 20, 1.5


def finds(inst, seed, **options):
    con = ses_connectivity(
        inst, method="rho_p_value", n_permutations=200, rng=seed, **options
    )
    return con.get_data().min() <= 0.05


def independent(name, random, n_channels=2, **options):
    return cut_trials(
        name, random, N_EPOCHS, n_channels, SECONDS, independent=True, **options
    )


@pytest.mark.parametrize(
    "null", ["motor", "samples", "three pairs", "filtered", "scrambled", "gain", "memd"]
)
def test_false_positives(null):
    def run(seed):
        random = np.random.default_rng(seed)
        name, band = ("occipital", (5, 30)) if null == "filtered" else ("motor", None)
        data, sfreq = independent(name, random, 2 + (null == "three pairs"), band=band)
        if null == "scrambled":
            data = scramble_phases(data, random)
        if null == "gain":
            data *= random.lognormal(0, 0.5, (N_EPOCHS, 1, 1))
        inst = as_epochs(data, sfreq)
        if null == "memd":
            inst = decompose(inst, n_sifts=4, n_directions=16, max_imfs=5)
        return finds(inst, seed, **({"n_ridges": 50} if null == "samples" else PEAKS))

    rate = measure_null(run)
    print(f"\nSES against chance, null {null!r}: {rate}")
    assert rate.keeps_level


def envelopes_correlate(data, sfreq, band, random):
    """Test the correlation of band-passed envelopes, by pairing other trials too."""
    sos = signal.butter(2, band, "bandpass", fs=sfreq, output="sos")
    envelopes = stats.zscore(np.abs(signal.hilbert(signal.sosfiltfilt(sos, data))), -1)
    square = envelopes[:, 0] @ envelopes[:, 1].T
    orders = random.random((199, len(data))).argsort(axis=1)
    shuffled = square[np.arange(len(data)), orders].sum(axis=1)
    return (1 + np.sum(shuffled >= np.trace(square))) / 200 <= 0.05


@pytest.mark.parametrize("amplitude", [0.5, 1.0, 2.0])
def test_power_for_shared_bursts_of_unrelated_phase(amplitude):
    found = []
    for seed in range(60):
        random = np.random.default_rng(seed)
        data, sfreq = independent("motor", random)
        for _ in range(3):
            centre = random.uniform(0.2, SECONDS - 0.2, (N_EPOCHS, 1, 1))
            lag = np.arange(data.shape[2]) / sfreq - centre
            turns = random.uniform(8, 28, centre.shape) * lag
            wave = np.cos(2 * np.pi * (turns + random.random((N_EPOCHS, 2, 1))))
            data += amplitude * np.exp(-0.5 * (lag / 0.08) ** 2) * wave
        epochs = as_epochs(data, sfreq)
        found.append(
            [
                finds(epochs, seed, **PEAKS),
                finds(epochs, seed, n_ridges=50),
                envelopes_correlate(data, sfreq, (5, 30), random),
            ]
        )
    peaks, samples, peer = map(Rate.of, np.transpose(found))
    print(
        f"\nBursts of {amplitude}: peaks {peaks}, samples {samples}, envelopes {peer}"
    )
    assert amplitude < 2 or max(peaks.share, samples.share) > 0.8


def test_what_it_detects_in_the_motor_recording():
    pairs = ["C3-C1", "C3-CP3", "C3-Cz", "C3-C4", "C3-Oz", "T7-T8", "Fpz-Oz"]
    indices = tuple(zip(*(pair.split("-") for pair in pairs), strict=True))
    epochs = motor_trials().copy().crop(0.5, 3.5)
    laplacian = mne.preprocessing.compute_current_source_density(epochs)
    for name, inst in {"average reference": epochs, "Laplacian": laplacian}.items():
        rho, chance, p_values = (
            con.get_data()
            for con in ses_connectivity(
                inst,
                method=["rho", "rho_chance", "rho_p_value"],
                indices=indices,
                rng=0,
            )
        )
        fists = inst.events[:, 2] == inst.event_id["fists"]
        excess = chance - rho
        contrast = stats.ttest_ind(excess[fists], excess[~fists]).pvalue
        print(f"\n{name}: rho, chance, p; p of fists against feet (uncorrected)")
        for row in zip(
            pairs, rho.mean(0), chance.mean(0), p_values, contrast, strict=True
        ):
            print("{}: {:.2f}, {:.2f}, {:.3f}; {:.3f}".format(*row))
        assert inst is laplacian or p_values[0] < 0.05  # neighbours share their sources
