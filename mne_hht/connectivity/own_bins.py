"""The NAIC paper's binning: each channel's IMF goes to the bin of its own frequency."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._mne.connectivity import Pairs
from .._utils.blocks import split
from .._utils.messages import track
from .._utils.parallel import check_interrupt, map_tasks
from ..imf.decomposition import Decomposition
from . import coherence
from .analytic_matrix import BinValues, analytic_rows
from .coherence import BIVARIATE, MULTIVARIATE, Moments, Piece
from .options import NaicOptions

# A share of the frequency, since an IMF's jitter grows with that. Two channels' IMFs
# meet more often in wider bins, which gives the tests power and blurs frequency.
_AUTO_BANDWIDTH = 0.25
_TILE_VALUES = 2**18  # complex values multiplied at once: 4 MB


class OwnPair(NamedTuple):
    """Two channels' analytic matrices, a row for each frequency."""

    seed: Sequence[BinValues]
    target: Sequence[BinValues]

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of bins and of steps."""
        return len(self.seed), self.seed[0].n_steps

    def values(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield both channels' ``(n_epochs, n_steps)``, bin by bin."""
        for x, y in zip(self.seed, self.target, strict=True):
            yield x.single(), y.single()

    def terms(self, names: Collection[str]) -> Iterator[Moments]:
        """Yield what each epoch adds to the moments, ``(n_epochs, n_steps)``, by bin."""
        for x, y in self.values():
            yield {name: coherence.term(name, x, y) for name in names}


class OwnBins:
    """The analytic matrices of some channels, and the measures between them."""

    def __init__(
        self,
        imfs: Decomposition,
        nodes: np.ndarray,
        options: NaicOptions,
        n_jobs: int | None,
    ) -> None:
        grid, bandwidth = options.grid, options.bandwidth
        widths: np.ndarray | float
        if isinstance(bandwidth, str):
            widths = _AUTO_BANDWIDTH * grid.freqs[:, None]
        else:
            widths = bandwidth or 0.0
        reach = np.abs(grid.freqs[:, None] - grid.freqs) <= widths * (0.5 + 1e-9)
        keys = [(options.seed, 1 + node) for node in nodes.tolist()]
        rows = analytic_rows(
            imfs, grid, options.transform, reach, options.noise_variance, keys, n_jobs
        )
        self._rows = dict(zip(nodes.tolist(), rows, strict=True))
        self._options = options

    def pair(self, seed: int, target: int) -> OwnPair:
        """Return all that a test of two nodes needs."""
        return OwnPair(self._rows[seed], self._rows[target])

    def measure(
        self,
        methods: Sequence[str],
        pairs: Pairs,
        epochs: np.ndarray | None,
        n_jobs: int | None,
    ) -> Iterator[Piece]:
        """Yield each method's values for all pairs, one frequency at a time."""
        nodes = list(self._rows)
        n_freqs = len(self._options.grid.freqs)
        local = np.searchsorted(nodes, [pairs.seeds, pairs.targets])
        sets = np.searchsorted(nodes, pairs.predictors)
        shared = methods, local, sets, epochs, self._options.time_reach
        tasks = (
            ([row[freq] for row in self._rows.values()], *shared)
            for freq in range(n_freqs)
        )
        results = map_tasks(_of_frequency, tasks, n_jobs)
        for freq, maps in enumerate(track(results, n_freqs, "Coherence")):
            for method, values in zip(methods, maps, strict=True):
                yield Piece(method, rows=slice(None), freqs=freq, values=values)


def _of_frequency(
    rows: list[BinValues],
    methods: Sequence[str],
    pairs: np.ndarray,
    sets: np.ndarray,
    epochs: np.ndarray | None,
    reach: int,
) -> list[np.ndarray]:
    """Return each method's ``(n_pairs, n_steps)`` at one frequency."""
    names = {name for m in methods for name in BIVARIATE.get(m, ())}
    size = len(rows) * max(rows[0].n_epochs, len(rows))
    steps = split(rows[0].n_steps, max(_TILE_VALUES // size, 16))
    parts = []
    for tiles in zip(*(row.tiles(steps) for row in rows), strict=True):
        check_interrupt()
        values = np.stack(tiles, axis=1)
        values = values if epochs is None else values.take(epochs, axis=2)
        parts.append(coherence.pair_moments(values, names, *pairs))
        if set(methods) & set(MULTIVARIATE):
            parts[-1]["matrix"] = np.moveaxis(values @ values.conj().mT, 0, -1)
    moments = {
        name: coherence.pool_time(
            np.concatenate([part.pop(name) for part in parts], axis=-1), reach
        )
        for name in list(parts[0])
    }
    results = []
    for method in methods:
        if method in BIVARIATE:
            results.append(coherence.from_moments(method, moments))
            continue
        spectra = np.moveaxis(moments["matrix"], -1, 0)
        if method == "partial_coh":
            results.append(coherence.partial_coherence(spectra, *pairs))
        else:
            results.append(coherence.multiple_coherence(spectra, *sets))
    return results
