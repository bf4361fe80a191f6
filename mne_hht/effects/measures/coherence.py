"""Coherence: how alike the phase difference of two channels is from trial to trial."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..._utils.blocks import split
from ..sizes import KeptTrials, Region
from ..views.view import View
from .containers import MeanMap, as_connectivity
from .phase_locking import PhaseLocking
from .transform import transform_trials

_PART_BYTES = 2**27  # for the pairs that are tested at once, whose number has no bound
_CELL_BYTES = 24  # the cross-spectrum, both powers and the phasor, in single precision


class Coherence(PhaseLocking):
    """The locking of a pair's cross-spectrum.

    Its maps have a further axis after the pairs, as `View.cross_spectra` gives it.
    """

    name = noun = "coherence"
    quantity = "coh"
    inputs = ("cross-spectrum",)
    of_pairs = True
    phases_of = "the trials' cross-spectra"
    scores_for_pooled = ("excess",)  # no score may span the pairs, which come in parts

    def maps(
        self, view: View, data: np.ndarray, pairs: np.ndarray | None, n_jobs: int | None
    ) -> Iterator[np.ndarray]:
        """Yield the cross-spectra and powers of a few pairs at a time."""
        assert pairs is not None
        n_trials, _, n_times = data.shape
        pair_bytes = n_trials * (_CELL_BYTES * view.n_cells + 8 * n_times)
        # A pair's joint frequency weighs its channels by their power, so that must be equal.
        rms = np.sqrt(np.einsum("ect,ect->c", data, data) / (n_trials * n_times))
        data = data / np.where(rms > 0, rms, 1)[:, None]
        for part in split(pairs.shape[1], _PART_BYTES // pair_bytes):
            seeds, targets = pairs[:, part]
            yield transform_trials(
                view.cross_spectra, data[:, seeds], data[:, targets], n_jobs=n_jobs
            )

    def phasors(self, maps: np.ndarray) -> np.ndarray:
        """Return the cross-spectra."""
        return np.ascontiguousarray(maps[:, :, 0])

    def locking(self, maps: np.ndarray, members: np.ndarray) -> np.ndarray:
        """Return the magnitude of coherency."""
        cross = maps[members, :, 0].sum(axis=0, dtype=complex)
        powers = maps[members, :, 1].sum(axis=0, dtype=complex)
        return np.minimum(
            np.abs(cross) / np.sqrt(powers.real * powers.imag + 1e-300), 1
        )

    def region_phasors(
        self, trials: KeptTrials, region: Region, length: int
    ) -> np.ndarray:
        """Return the pairs' Fourier cross-spectra."""
        assert trials.pairs is not None
        seeds, targets = trials.pairs[:, region.rows]
        seed_spectra = trials.fourier(region, seeds, length)
        target_spectra = trials.fourier(region, targets, length)
        return seed_spectra * target_spectra.conj()

    def trial_bytes(self, shape: tuple[int, int, int], copies: int) -> float:
        """Return the memory for two parts, each of at least one pair."""
        n_trials, _, n_cells = shape
        return 2.0 * max(_PART_BYTES, _CELL_BYTES * n_trials * n_cells)

    def remarks(self, views: Sequence[View]) -> list[str]:
        """Say how modes were binned, if there were any."""
        if any(view.method == "hht" for view in views):
            return ["A pair's modes were binned at their joint frequency."]
        return []

    def container(self, mean: MeanMap) -> Any:
        """Return a connectivity. A mean over subjects is one of phases alone."""
        quantity = "plv" if mean.is_of_subjects else self.quantity
        return as_connectivity(
            mean, quantity, "joint" if mean.method == "hht" else None
        )
