"""Which of two channels leads: the phase slope index, and Granger causality."""

import numpy as np


def phase_slope(coherency: np.ndarray) -> np.ndarray:
    """Return each bin's share of the phase slope index, ``(n_freqs, n_steps)``.

    The index (Nolte et al., 2008) sums Im(conj(C(f)) C(f')) over neighbouring bins. Each
    of these terms is shared between its two bins.
    """
    halves = (coherency[:-1].conj() * coherency[1:]).imag / 2
    return np.pad(halves, [(1, 0), (0, 0)]) + np.pad(halves, [(0, 1), (0, 0)])


def model_coherency(transfer: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return the coherency of the spectral matrices H N H*, ``(n_freqs,)``."""
    spectra = transfer @ noise @ transfer.conj().mT
    return spectra[:, 0, 1] / np.sqrt(spectra[:, 0, 0].real * spectra[:, 1, 1].real)


def granger(transfer: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Return Geweke's (1982) causality from channel 0 to channel 1, ``(n_freqs,)``.

    The spectral matrices are H N H*, with H causal and ``(n_freqs, 2, 2)``. The causality
    is the log of channel 1's power over the part that is its own.
    """
    from_seed, from_target = transfer[:, 1, 0], transfer[:, 1, 1]
    slope = noise[0, 1] / noise[1, 1]
    intrinsic = noise[1, 1] * np.abs(from_target + slope * from_seed) ** 2
    caused = (noise[0, 0] - slope * noise[0, 1]) * np.abs(from_seed) ** 2
    return np.log1p(np.maximum(caused, 0) / intrinsic)
