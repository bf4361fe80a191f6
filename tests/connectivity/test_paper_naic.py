"""The simulation of the NAIC paper (figs. 2 to 7), and NAIC on real recordings."""

import numpy as np
import pytest
from pymatreader import read_mat

import mne_hht
from tests.support.coupled_sines import (
    CHANCE,
    FREQS,
    PAIRS,
    blur,
    morlet_coherence,
    rmse,
    rmse_against_noise,
    simulate,
)
from tests.support.signals import as_epochs

SINES = (40, 15, 5)


@pytest.fixture(scope="module")
def simulation():
    return simulate()


def on_lines(values, design):
    rows = np.searchsorted(FREQS, SINES)
    return np.array([values[:, row][design[:, row]].mean() for row in rows])


def test_fig_3_each_sine_is_in_one_imf_in_all_channels(simulation):
    epochs, imfs, _ = simulation
    _, _, active = mne_hht.simulation.simulate_coupled_sines()
    shares = []
    for sine, freq in enumerate(SINES):
        wave = active[:, sine] * np.exp(2j * np.pi * freq * epochs.times)
        sizes = np.abs(np.einsum("eckt,ct->eck", imfs.get_data(), wave))
        sizes /= 10e-6 * active[0, sine].sum() / 2
        assert np.all(sizes.argmax(axis=2) == sine)
        shares.append(sizes[..., sine].mean())
    print(f"\nfig. 3: share of each sine's amplitude in its IMF {np.round(shares, 2)}")
    assert min(shares) > 0.85


def test_fig_4_the_designed_coupling_is_recovered(simulation):
    _, imfs, design = simulation
    plain, pooled = (
        mne_hht.naic_connectivity(
            imfs, FREQS, indices=PAIRS, bandwidth=bandwidth, rng=0
        ).get_data()
        for bandwidth in (None, 2)
    )
    print(
        f"\nfig. 4: on the lines {on_lines(plain, design).round(2)}, with bandwidth=2 "
        f"{on_lines(pooled, design).round(2)}, elsewhere {plain[~design].mean():.2f}"
    )
    assert np.all(on_lines(plain, design) > 3 * CHANCE)
    assert np.all(on_lines(pooled, design) > 0.9)
    assert plain[~design].mean() == pytest.approx(CHANCE, abs=0.03)


def test_fig_5_the_noise_null_removes_the_speckle(simulation):
    _, imfs, design = simulation
    result = mne_hht.naic_significance(imfs, FREQS, null="noise", alpha=0.01, rng=0)
    kept, error = (
        on_lines(result.mask, design),
        rmse(result.thresholded().get_data(), design),
    )
    print(
        f"\nfig. 5: kept of the lines {kept.round(2)}, of other cells "
        f"{result.mask[~design].mean():.3f}, RMSE {error:.2f}"
    )
    assert np.all(kept[1:] > 0.8)  # the 40 Hz IMF strays between bins of 1 Hz
    assert result.mask[~design].mean() < 0.02
    empty = mne_hht.tfr_hht(imfs, FREQS, smooth=None).data == 0
    assert not result.mask[empty[PAIRS[0]] | empty[PAIRS[1]]].any()
    assert error < rmse(result.statistic, design)


@pytest.mark.parametrize("noise", [0.0, 0.2])
def test_fig_6_naic_is_sharper_than_morlet_coherence(simulation, noise):
    epochs, imfs, design = simulate(noise) if noise else simulation
    cons = {"NAIC": mne_hht.naic_connectivity(imfs, FREQS, indices=PAIRS, rng=0)}
    cons |= {
        f"Morlet {n}": morlet_coherence(epochs, FREQS, PAIRS, n) for n in (3, 7, 14)
    }
    scores = {
        name: np.array([*blur(con.get_data(), design), rmse(con.get_data(), design)])
        for name, con in cons.items()
    }
    for name, score in scores.items():
        print(f"\nfig. 6, noise {noise}: {name}: Hz, s, RMSE {score.round(2)}", end="")
    assert np.all(scores["NAIC"] < scores["Morlet 7"])
    assert all(scores["NAIC"][0] <= score[0] for score in scores.values())


@pytest.mark.parametrize("noise", [0.0, 0.2])
def test_joint_coherence_is_sharper_than_morlet_coherence(simulation, noise):
    epochs, imfs, design = simulate(noise) if noise else simulation
    cons = {
        name: mne_hht.naic_connectivity(inst, FREQS, binning="joint", indices=PAIRS)
        for name, inst in [("narrow modes", epochs), ("MEMD", imfs)]
    }
    cons["Morlet 7"] = morlet_coherence(epochs, FREQS, PAIRS)
    narrow, memd, morlet = (
        np.array([*blur(con.get_data(), design), rmse(con.get_data(), design)])
        for con in cons.values()
    )
    print(
        f"\njoint, noise {noise}: Hz, s, RMSE: narrow {narrow.round(2)}, MEMD {memd.round(2)}"
    )
    assert np.all(memd < morlet)
    assert np.all(narrow[::2] < morlet[::2])  # narrow modes are long, so not in time


def test_fig_7_the_error_levels_off_as_the_noise_falls(simulation):
    variances = [1e2, 1, 1e-2, 1e-4, 1e-6, 1e-8]
    everywhere, lines = rmse_against_noise(*simulation[1:], variances, 5).mean(axis=2)
    print(f"\nfig. 7: {variances}: lines {lines.round(3)}, all {everywhere.round(3)}")
    assert np.all(np.diff(lines[:3]) < 0)
    for errors in (everywhere, lines):
        assert errors[3] == pytest.approx(errors[-1], rel=0.05)


def test_a_weak_steady_line_is_found_by_joint_bins_alone(data_file):
    content = read_mat(data_file("two_electrodes/ECoG-1.mat"))
    data = np.stack([content["E1"], content["E2"]], axis=1)
    x, y = np.fft.rfft(data)[..., 24].T
    fourier = abs(np.vdot(y, x)) / np.linalg.norm(x) / np.linalg.norm(y)
    epochs = as_epochs(data, 500.0)
    imfs = mne_hht.decompose(epochs)
    plain, pooled = (
        mne_hht.naic_connectivity(imfs, indices=([1], [0]), decim=5, rng=0, **options)
        .get_data()[0, 22]
        .mean()
        for options in ({}, {"window": 1.0, "bandwidth": "auto"})
    )
    print(f"\n24 Hz: Fourier {fourier:.2f}, NAIC {plain:.2f}, pooled {pooled:.2f}")
    assert fourier == pytest.approx(0.77, abs=0.01)
    assert max(plain, pooled) < fourier / 2
    wide, narrow = (
        mne_hht.naic_connectivity(inst, binning="joint", indices=([1], [0]), decim=5)
        .get_data()[0, 22]
        .mean()
        for inst in (mne_hht.decompose(epochs, "mvmd"), epochs)
    )
    morlet = morlet_coherence(epochs, np.array([24.0]), ([1], [0])).get_data().mean()
    print(f"joint: {narrow:.2f}, with default modes {wide:.2f}; Morlet {morlet:.2f}")
    assert narrow > max(wide, morlet, 0.36)
