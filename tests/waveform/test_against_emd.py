"""Cycles and coupling of the rat's theta agree with the emd package on the same IMFs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from mne_hht import decompose, find_cycles, imf_pac
from tests.support.waveforms import THETA, rat, rat_theta_imfs

emd = pytest.importorskip("emd")


def transform(imf):
    """Return emd's phase, frequency and amplitude."""
    values = emd.spectra.frequency_transform(imf, 1000, "hilbert")
    return [value[:, 0] for value in values]


def test_cycles_their_shape_and_their_frequency_by_phase():
    imfs = rat_theta_imfs()
    cycles = find_cycles(imfs, *THETA)
    table = cycles.to_data_frame().query("well_formed")
    theta = imfs.get_data()[0, 0, table["imf"].iloc[0]]
    phase, frequency, _ = transform(theta)
    labels = emd.cycles.get_cycle_vector(phase, return_good=True).ravel()
    _, starts, lengths = (
        x[1:] for x in np.unique(labels, return_index=True, return_counts=True)
    )
    in_band = (lengths >= 1000 / THETA[1]) & (lengths <= 1000 / THETA[0])
    first_samples = np.ceil(1000 * table["time"].to_numpy()).astype(int)
    _, rows, emd_rows = np.intersect1d(first_samples, starts, return_indices=True)
    print(f"\nWell formed: {len(table)}; emd {in_band.sum()}; in both {len(rows)}")
    assert len(rows) > 0.97 * max(len(table), in_band.sum())
    table = table.iloc[rows]
    assert_allclose(1000 * table["period"], lengths[emd_rows], atol=1)

    points = emd.cycles.get_control_points(theta, labels)[emd_rows].astype(float)
    _, peak, fall, trough, _ = points.T / lengths[emd_rows]
    for name, other in {
        "rise_fraction": 1 - trough + peak,
        "peak_fraction": fall,
    }.items():
        print(f"{name}: {table[name].mean():.3f}; emd {np.nanmean(other):.3f}")
        assert np.nanquantile(np.abs(table[name] - other), 0.95) < 0.015

    aligned = cycles.phase_align().loc[table.index].to_numpy()
    expected = emd.cycles.phase_align(phase, frequency, cycles=labels)[0].T[emd_rows]
    worst = np.abs(aligned.mean(axis=0) - expected.mean(axis=0)).max()
    span = aligned.mean(axis=0).min(), aligned.mean(axis=0).max()
    print(
        "Mean frequency by phase: {:.2f} to {:.2f} Hz;".format(*span),
        f"{worst=:.3f} Hz",
    )
    assert worst < 0.1 and np.median(np.abs(aligned / expected - 1)) < 0.002


def test_theta_gamma_coupling():
    imfs = decompose(rat(), "mask", mask_freqs=250 / 2 ** np.arange(6))
    coupling = imf_pac(imfs, phase_band=THETA, amplitude_band=(40, 80), rng=0)
    (row,) = coupling.to_data_frame().itertuples()
    waves = imfs.get_data()[0, 0]
    phase, amplitude = (
        transform(waves[row.phase_imf])[0],
        transform(waves[row.amplitude_imf])[2],
    )
    # emd's phase is zero at the rising zero crossing, a quarter cycle before the peak.
    phase = (phase + np.pi / 2) % (2 * np.pi)
    edges = (
        np.arange(20) * 2 * np.pi / 18
    )  # with one to spare: emd leaves its last empty
    profile = emd.cycles.bin_by_phase(phase, amplitude, 19, bin_edges=edges)[0].ravel()[
        :18
    ]
    index = 1 - stats.entropy(profile) / np.log(18)
    print(f"\n{row}\nemd: modulation index {index:.5f}")
    assert_allclose(coupling.profiles[0], profile, rtol=0.005)
    assert row.modulation_index == pytest.approx(index, rel=0.02)
    assert row.p_value == 0.001
