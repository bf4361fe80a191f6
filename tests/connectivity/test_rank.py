"""Partial and multiple coherence of channels that are weighted sums of each other."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_hht
from tests.support.signals import as_epochs, noise

N = 8
EYE = np.eye(N)
BELOW = np.tril_indices(N, -1)
MIXING = EYE + 0.2 * noise(N, N, seed=1)
KEPT = np.linalg.qr(noise(N, 3, seed=2))[0]
# What each step does to the channels, and the rank that it leaves.
STEPS = {
    "average reference": (EYE - 1 / N, 7),
    "linked reference": (EYE - (EYE[0] + EYE[1]) / 2, 7),
    "ICA": (MIXING[:, 2:] @ np.linalg.inv(MIXING)[2:], 6),
    "interpolation": (np.r_[[[0, 0.5, 0.3, 0.2, 0, 0, 0, 0]], EYE[1:]], 7),
    "few components": (KEPT @ KEPT.T, 3),
    "copy": (EYE[[1, *range(1, N)]], 7),
}


def sources():
    return 1e-5 * noise(40, N, 64)


def measure(inst, method="partial_coh", binning="joint", **options):
    return mne_hht.naic_connectivity(
        inst, [12, 16, 20], method=method, binning=binning, window=9, decim=4, **options
    )


@pytest.mark.parametrize("method", ["partial_coh", "multiple_coh"])
@pytest.mark.parametrize("step", STEPS)
def test_lost_rank_is_named(step, method):
    matrix, rank = STEPS[step]
    with pytest.warns(RuntimeWarning, match=f"8 channels have rank {rank}.*before"):
        con = measure(as_epochs(matrix @ sources(), 64.0), method)
    assert np.median(con.get_data()[con.get_data() > 0]) < 0.6


def test_an_average_reference_leaves_what_the_pseudo_inverse_predicts():
    epochs = as_epochs(1e-5 * noise(300, N, 64), 64.0).set_eeg_reference()
    with pytest.warns(RuntimeWarning, match="pseudo-inverse"):
        partial, multiple = measure(epochs, ["partial_coh", "multiple_coh"])
    assert partial.get_data("dense")[BELOW].mean() == pytest.approx(1 / 7, abs=0.02)
    assert multiple.get_data().mean() < 0.15


@pytest.mark.parametrize("kind", ["single", "integers", "own", "apart"])
def test_lost_rank_is_found_however_the_data_come(kind, tmp_path):
    data = sources() + 1e-3 * noise(N, 1)
    data[:, :5] -= data[:, :5].mean(axis=1, keepdims=True)
    data = np.round(data / 1e-8) * 1e-8 if kind == "integers" else data
    data[:, 5:] *= 1e-8
    inst = as_epochs(data, 64.0, ["eeg"] * 5 + ["mag"] * 3)
    if kind == "single":
        inst.save(tmp_path / "a-epo.fif")
        inst = mne.read_epochs(tmp_path / "a-epo.fif")
    elif kind == "apart":
        inst = mne_hht.decompose(inst, "emd")
    with pytest.warns(RuntimeWarning, match="'ch3', 'ch4': the 8 channels have rank 7"):
        measure(inst, binning="own" if kind in ("own", "apart") else "joint")


def test_channels_that_are_not_tied_keep_their_value_without_a_warning():
    data = sources()
    data[:, 2:4] += data[:, [1]]
    data[:, 0] = data[:, 1]
    imfs = mne_hht.decompose(as_epochs(data, 64.0), "mvmd")
    for method, indices in {
        "partial_coh": (["ch2"], ["ch3"]),
        "multiple_coh": (["ch2"] * 2, ["ch0", "ch1"]),
    }.items():
        without = indices[0][-1:], indices[1][-1:]
        assert_allclose(
            measure(imfs, method, indices=indices).get_data(),
            measure(imfs, method, indices=without, picks=range(1, N)).get_data(),
            atol=0.05,
        )


def test_a_huge_shared_source_is_no_loss_of_rank():
    data = sources() + 1e-2 * np.sin(np.arange(64) * 2.9)
    assert np.isfinite(measure(as_epochs(data, 64.0)).get_data()).all()
