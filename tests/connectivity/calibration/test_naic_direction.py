"""The direction of coupling in a simulated autoregressive pair, over many runs."""

import numpy as np
import pytest

import mne_hht
from tests.support.autoregression import delayed_noise, driven_pair, true_causality

pytestmark = pytest.mark.calibration

FREQS = np.arange(20.0, 61.0, 2.0)
N_RUNS = 20


def measure(coupling, mixing):
    """Return each run's phase slope index, and mean causality forward and backward."""
    runs = []
    for seed in range(N_RUNS):
        psi, gc = mne_hht.naic_connectivity(
            driven_pair(seed, coupling, mixing), FREQS, method=["psi", "gc"],
            binning="joint", indices=([0, 1], [1, 0]), decim=20,
        )  # fmt: skip
        runs.append(
            [psi.get_data()[0].sum(axis=0).mean(), *gc.get_data().mean(axis=(1, 2))]
        )
    print(f"\ncoupling {coupling}, mixing {mixing}: PSI, forward, backward")
    print(
        "mean",
        np.mean(runs, axis=0).round(3),
        "deviation",
        np.std(runs, axis=0).round(3),
    )
    print(f"true forward {true_causality(FREQS, coupling).mean():.3f}", end="")
    return np.transpose(runs)


def test_the_driver_is_found_and_none_where_there_is_none():
    psi, forward, backward = measure(0.25, 0)
    assert np.all(psi > 0) and np.all(forward > 5 * backward)
    for mixing in (0, 0.4):
        null_psi, *causality = measure(0, mixing)
        assert np.abs(null_psi).max() < psi.min() / 5
        assert np.max(causality) < forward.min() / 10
        for signed in (null_psi, causality[0] - causality[1]):
            assert abs(signed.mean()) < 3 * signed.std() / np.sqrt(N_RUNS)


@pytest.mark.filterwarnings("ignore:'coh' is too low")  # which the table shows
@pytest.mark.parametrize("sfreq", [200.0, 2000.0])
@pytest.mark.parametrize("delay", [0.005, 0.05, 0.1])
def test_the_directed_measures_keep_their_size_at_any_delay(sfreq, delay):
    gc, psi, coh = (
        con.get_data().mean(axis=2)
        for con in mne_hht.naic_connectivity(
            delayed_noise(sfreq, delay, 0.75, n_epochs=100), FREQS, binning="joint",
            method=["gc", "psi", "coh"], indices=([0, 1], [1, 0]), decim=int(sfreq / 20),
        )
    )  # fmt: skip
    slope = 0.36 * (len(FREQS) - 1) * np.sin(2 * np.pi * 2 * delay)
    print(
        f"\n{sfreq:g} Hz, {delay:g} s: gc {gc.mean(axis=1).round(3)}, "
        f"psi {psi[0].sum():.2f} of {slope:.2f}, coh {coh[0].mean():.2f}",
        end="",
    )
    assert gc.mean(axis=1) == pytest.approx([np.log1p(0.75**2), 0], abs=0.045)
    assert psi[0].sum() == pytest.approx(slope, rel=0.15)
