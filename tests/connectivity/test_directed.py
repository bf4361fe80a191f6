"""The phase slope index and Granger causality."""

import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht import naic_connectivity, naic_significance
from mne_hht.connectivity.directed import granger
from tests.support.autoregression import driven_pair, true_causality, true_spectra

FREQS = np.arange(20.0, 61.0, 2.0)
BOTH_WAYS = {"binning": "joint", "indices": ([0, 1], [1, 0]), "decim": 20}


@pytest.mark.parametrize("lag", [1, 10, 20, 30])
def test_resonating_channels_give_gewekes_measure_at_any_lag(lag):
    epochs = driven_pair(0, 0.25, lag=lag)
    gc = naic_connectivity(epochs, FREQS, method="gc", **BOTH_WAYS).get_data()
    true = true_causality(FREQS, 0.25).mean()
    assert_allclose(gc.mean(axis=(1, 2)), [true, 0], atol=0.1 * true)


def test_the_phase_slope_of_resonating_channels_has_its_true_size():
    spectra = true_spectra(FREQS, 0.25)
    true = spectra[:, 0, 1] / np.sqrt(spectra[:, 0, 0] * spectra[:, 1, 1])
    psi = naic_connectivity(driven_pair(0, 0.25), FREQS, method="psi", **BOTH_WAYS)
    expected = np.vdot(true[:-1], true[1:]).imag
    assert psi.get_data()[0].sum(axis=0).mean() == pytest.approx(expected, rel=0.15)


def test_correlated_innovations_are_not_taken_for_causality():
    # y(t) = 0.8 x(t - 1) + e(t), where x and e are white with a correlation of 0.5.
    delay = np.exp(-1j * np.linspace(0, np.pi, 129))
    transfer = np.moveaxis([[delay**0, 0 * delay], [0.8 * delay, delay**0]], -1, 0)
    noise = np.array([[1, 0.5], [0.5, 1]])
    spectra = transfer @ noise @ transfer.conj().mT
    expected = -np.log(1 - 0.75 * 0.8**2 / spectra[:, 1, 1].real)
    assert_allclose(granger(transfer, noise), expected)


@pytest.mark.filterwarnings("ignore:There were no Annotations")
def test_the_driver_is_found_with_the_signs_of_mne_connectivity():
    epochs = driven_pair(0, 0.25)
    psi, gc, reversed_gc = (
        con.get_data().mean(axis=2)
        for con in naic_connectivity(
            epochs, FREQS, method=["psi", "gc", "gc_tr"], **BOTH_WAYS
        )
    )
    assert_allclose(psi[0], -psi[1], atol=1e-6)
    assert gc[0].mean() > 8 * gc[1].mean()
    assert reversed_gc[1].mean() > 8 * reversed_gc[0].mean()
    assert abs(FREQS[gc[0].argmax()] - 40) <= 4
    band = {"fmin": 20, "fmax": 60, "mode": "fourier"}
    peer = mne_connectivity.phase_slope_index(epochs, indices=([0], [1]), **band)
    assert peer.get_data().item() > 0.3 and psi[0].sum() > 0.3
    peer = mne_connectivity.spectral_connectivity_epochs(
        epochs,
        method="gc",
        indices=([[0], [1]], [[1], [0]]),
        gc_n_lags=10,
        mode="fourier",
    )
    assert peer.get_data()[0].mean() > 2 * peer.get_data()[1].mean()


def test_the_phase_slope_sums_to_the_index_of_the_coherency():
    psi, cohy = naic_connectivity(
        driven_pair(0, 0.25, n_epochs=20), FREQS, method=["psi", "cohy"], **BOTH_WAYS
    )
    values = cohy.get_data()
    index = np.sum(values[:, :-1].conj() * values[:, 1:], axis=1).imag
    assert_allclose(psi.get_data().sum(axis=1), index, atol=1e-5)


@pytest.mark.parametrize("mixing", [0, 0.4])
def test_no_direction_is_reported_where_there_is_none(mixing):
    psi, gc = naic_connectivity(
        driven_pair(0, 0, mixing), FREQS, method=["psi", "gc"], **BOTH_WAYS
    )
    assert abs(psi.get_data()[0].sum(axis=0).mean()) < 0.1
    assert gc.get_data().mean() < 0.1 * true_causality(FREQS, 0.25).mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "psi", "binning": "own"}, "binning='joint'"),
        ({"method": "psi", "freqs": [20]}, "at least two freqs"),
        ({"method": "gc", "indices": None}, "name each direction"),
        ({"method": "gc_tr", "indices": ([0], [0])}, "name each direction"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        naic_connectivity(driven_pair(0, 0, n_epochs=10), **BOTH_WAYS | options)


def test_the_cluster_tests_refuse_directed_methods():
    with pytest.raises(ValueError, match="has no test"):
        naic_significance(driven_pair(0, 0, n_epochs=10), method="gc", **BOTH_WAYS)
