"""Coherence: how alike the phase difference of two channels is from trial to trial."""

from typing import Any

import numpy as np

from ..sizes import KeptTrials, Region
from .containers import MeanMap, as_connectivity
from .cross_spectral import CrossSpectral, joint_binning, region_spectra
from .measure import Levels
from .phase_locking import PhaseLocking


class Coherence(CrossSpectral, PhaseLocking):
    """The locking of a pair's cross-spectrum."""

    name = noun = "coherence"
    quantity = "coh"
    phases_of = "the trials' cross-spectra"

    def phasors(self, maps: np.ndarray) -> np.ndarray:
        """Return the cross-spectra."""
        return np.ascontiguousarray(maps[:, :, 0])

    def locking(self, maps: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the magnitude of coherency."""
        cross, powers = maps[members].sum(axis=0, dtype=complex).swapaxes(0, 1)
        return np.minimum(
            np.abs(cross) / np.sqrt(powers.real * powers.imag + 1e-300), 1
        )

    def region_phasors(
        self, trials: KeptTrials, region: Region, length: int
    ) -> np.ndarray:
        """Return the pairs' Fourier cross-spectra."""
        seeds, targets = region_spectra(trials, region, length)
        return seeds * targets.conj()

    def explain(self, levels: Levels, channels: list[str]) -> list[str]:
        """Name what passes for coupling."""
        return [
            "A source or a reference that both channels share could explain it; the measures "
            "'imcoh' and 'wpli' leave those out."
        ]

    def container(self, mean: MeanMap) -> Any:
        """Return a connectivity. A mean over subjects is one of phases alone."""
        quantity = "plv" if mean.is_of_subjects else self.quantity
        return as_connectivity(mean, quantity, joint_binning(mean))
