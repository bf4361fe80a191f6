"""Inter-trial coherence."""

import numpy as np
import pytest

import mne_hht
from mne_hht.imf import source
from tests.support.signals import as_epochs, noise

TIMES, FREQS, N_EPOCHS = np.arange(500) / 250, np.arange(4.0, 41), 60
CHANCE = np.sqrt(np.pi / 4 / N_EPOCHS)  # the mean length of a mean of random phases


def rhythm(phases):
    sines = np.cos(2 * np.pi * 12 * TIMES + phases[:, None, None])
    return as_epochs(sines + 0.4 * noise(N_EPOCHS, 2, len(TIMES)))


@pytest.mark.parametrize("method", ["emd", "memd", "mvmd"])
def test_it_is_at_chance_without_locking_and_near_one_with_it(method):
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, N_EPOCHS)
    plain = as_epochs(noise(N_EPOCHS, 2, len(TIMES)))
    (_, null), (_, loose), (_, locked) = (
        mne_hht.tfr_hht(mne_hht.decompose(epochs, method), FREQS, return_itc=True)
        for epochs in (plain, rhythm(phases), rhythm(0 * phases))
    )
    assert np.isfinite(loose.data).all()
    assert null.data.mean() == pytest.approx(CHANCE, rel=0.15)
    assert loose.data[:, FREQS == 12].mean() < 2.5 * CHANCE
    assert locked.data[:, FREQS == 12, 50:-50].mean() > 0.95
    assert locked.data[:, FREQS > 35].mean() < 2.5 * CHANCE


def test_it_is_the_length_of_the_planted_phases_mean():
    phases = np.random.default_rng(2).vonmises(0, 1.5, N_EPOCHS)
    imfs = mne_hht.decompose(rhythm(phases), "mvmd")
    _, itc = mne_hht.tfr_hht(imfs, FREQS, return_itc=True)
    expected = np.abs(np.exp(1j * phases).mean())
    assert itc.data[:, FREQS == 12].mean() == pytest.approx(expected, abs=0.02)


def test_it_comes_beside_the_unchanged_power_at_any_n_jobs(tmp_path):
    epochs = rhythm(np.zeros(N_EPOCHS))
    power, itc = mne_hht.tfr_hht(epochs, FREQS, decim=3, return_itc=True)
    assert np.array_equal(power.data, mne_hht.tfr_hht(epochs, FREQS, decim=3).data)
    _, every = mne_hht.tfr_hht(epochs, FREQS, return_itc=True, n_jobs=2)
    assert np.array_equal(itc.data, every.data[..., ::3])
    assert np.array_equal(itc.times, power.times) and itc.nave == N_EPOCHS
    assert "Inter-trial" in repr(itc)
    itc.plot(picks=[0], show=False)
    itc.save(tmp_path / "itc-tfr.h5")


def test_it_needs_several_epochs_and_their_average():
    epochs = rhythm(np.zeros(N_EPOCHS))
    for inst, average in ((epochs, False), (epochs.average(), True)):
        with pytest.raises(ValueError, match="at least two epochs"):
            mne_hht.tfr_hht(inst, average=average, return_itc=True)


def test_signals_are_sifted_once_for_power_and_phase(monkeypatch):
    sifted, sift_block = [], source.sift_block

    def counting(block, data, *args):
        sifted.append(data.shape[0] * data.shape[1])
        return sift_block(block, data, *args)

    monkeypatch.setattr(source, "sift_block", counting)
    mne_hht.tfr_hht(as_epochs(noise(6, 2, 500)), FREQS, return_itc=True, n_jobs=1)
    assert sum(sifted) == 6 * 2
