"""Each channel's analytic matrices, kept sparse, with the noise added as they are read.

About one cell in ten holds an IMF. Storing only those, and drawing the noise one
frequency at a time, takes a fraction of the memory of the dense matrices.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..imf.decomposition import Decomposition
from ..spectral.binning import hilbert_spectrum
from ..spectral.grid import Grid


class _Cells(NamedTuple):
    """Some epochs' cells of one bin that hold an IMF, in order of time."""

    places: np.ndarray  # step * n_epochs + epoch
    values: np.ndarray


class BinValues(NamedTuple):
    """One channel at one frequency, in units of the channel's deviation."""

    cells: list[_Cells]
    n_steps: int
    n_epochs: int
    noise_variance: float
    key: tuple[int, ...]  # the seed of its noise

    def tiles(self, steps: Sequence[slice]) -> Iterator[np.ndarray]:
        """Yield ``(n_steps, n_epochs)`` for consecutive runs of steps from the first.

        The noise is the same however the steps are cut.
        """
        random = np.random.default_rng(self.key)
        for run in steps:
            first, stop = run.start * self.n_epochs, run.stop * self.n_epochs
            parts = random.standard_normal(2 * (stop - first))
            parts *= np.sqrt(self.noise_variance / 2)
            tile = parts.view(complex)
            for places, values in self.cells:
                inside = slice(*np.searchsorted(places, (first, stop)))
                tile[places[inside] - first] += values[inside]
            yield tile.reshape(-1, self.n_epochs)

    def single(self) -> np.ndarray:
        """Return ``(n_epochs, n_steps)`` in single precision, for permutations."""
        (tile,) = self.tiles([slice(0, self.n_steps)])
        return np.ascontiguousarray(tile.T, np.complex64)


def analytic_rows(
    imfs: Decomposition,
    grid: Grid,
    transform: str,
    reach: np.ndarray,
    noise_variance: float,
    keys: Sequence[tuple[int, ...]],
    n_jobs: int | None,
) -> list[list[BinValues]]:
    """Return a `BinValues` for each channel and frequency.

    Row ``i`` sums the bins marked in ``reach[i]``. ``keys`` seeds each channel's noise.
    """
    n_epochs, n_channels, _ = imfs.layout.shape
    n_freqs, n_steps = grid.shape
    bins: list[list[list[_Cells]]] = [[[] for _ in range(n_freqs)] for _ in keys]
    variances = np.zeros(n_channels)
    for block, (found, variance) in imfs.map(
        _find_cells,
        grid,
        transform,
        imfs.layout.stretches,
        n_jobs=n_jobs,
        message="Analytic matrices",
    ):
        variances[block.channels] += variance / n_epochs
        for channel, block_cells in zip(bins[block.channels], found, strict=True):
            for cells, (places, values) in zip(channel, block_cells, strict=True):
                step, epoch = np.divmod(places, block.shape[0])
                cells.append(
                    _Cells(step * n_epochs + block.epochs.start + epoch, values)
                )

    rows = []
    for channel, variance, key in zip(bins, variances, keys, strict=True):
        for cells in channel:
            for part in cells:
                part.values[:] /= np.sqrt(variance) or 1.0
        pooled = (
            [c for j in np.flatnonzero(near) for c in channel[j]] for near in reach
        )
        rows.append(
            [
                BinValues(
                    cells=cells,
                    n_steps=n_steps,
                    n_epochs=n_epochs,
                    noise_variance=noise_variance,
                    key=(*key, freq),
                )
                for freq, cells in enumerate(pooled)
            ]
        )
    return rows


def _find_cells(
    imfs: np.ndarray, grid: Grid, transform: str, stretches: Sequence[slice]
) -> tuple[list[list[_Cells]], np.ndarray]:
    """Return a block's cells by channel and bin, and each channel's summed variance."""
    found = []
    variances = np.empty(imfs.shape[1])
    for channel in range(imfs.shape[1]):
        # A contiguous copy rounds alike in any block.
        channel_imfs = np.ascontiguousarray(imfs[:, [channel]])
        variances[channel] = channel_imfs.sum(axis=2).var(axis=2).sum()
        dense, _ = hilbert_spectrum(
            channel_imfs, grid, "complex", transform, stretches=stretches
        )
        by_bin = np.moveaxis(dense[:, 0], 0, -1)
        occupied = np.flatnonzero(by_bin != 0)
        values = by_bin[np.unravel_index(occupied, by_bin.shape)]
        size = by_bin[0].size
        bounds = np.searchsorted(occupied, size * np.arange(len(by_bin) + 1))
        found.append(
            [_Cells(occupied[a:b] % size, values[a:b]) for a, b in pairwise(bounds)]
        )
    return found, variances
