"""From a user's checked input to binned IMFs, and from those to containers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._mne.connectivity import Pairs, make_connectivity
from ..imf.source import Input
from .coherence import MULTIVARIATE, Piece
from .inputs import paired_imfs
from .joint_bins import JointBins
from .joint_pair import Gaussians
from .options import NaicOptions
from .own_bins import OwnBins
from .rank import Spans
from .sets import check_ranks
from .waveforms import Waveforms


class BinnedImfs:
    """The IMFs of the paired channels, binned once for any number of measures."""

    def __init__(
        self,
        data: Input,
        pairs: Pairs,
        options: NaicOptions,
        n_jobs: int | None,
    ) -> None:
        band = None
        if options.joint:
            band = Gaussians.make(options.grid, options.bandwidth).band
        imfs = paired_imfs(data, pairs, n_jobs, band)
        kind = JointBins if options.joint else OwnBins
        self.bins: JointBins | OwnBins = kind(imfs, pairs.used, options, n_jobs)
        self._waveforms = Waveforms.of(imfs)
        self._used = pairs.used
        self.params = options.describe(imfs)
        self._layout, self._grid, self._n_jobs = imfs.layout, options.grid, n_jobs

    def containers(
        self, methods: Sequence[str], pairs: Pairs, epochs: np.ndarray | None = None
    ) -> list[Any]:
        """Return a container for each method, of all epochs or of those listed."""
        distinct = list(dict.fromkeys(methods))
        stored = {
            m: _seeds_alone(pairs) if m == "multiple_coh" else pairs for m in distinct
        }
        rows, arrays = {}, {}
        for method, method_pairs in stored.items():
            rows[method] = method_pairs.rows
            dtype = complex if method == "cohy" else float
            arrays[method] = np.zeros((method_pairs.n_rows, *self._grid.shape), dtype)
        for method, which, freqs, values in self._measure(distinct, pairs, epochs):
            arrays[method][rows[method][which], freqs] = values

        layout = self._layout if epochs is None else self._layout.select(epochs)[1]
        axes = {"freqs": self._grid.freqs, "times": layout.times[:: self._grid.decim]}
        containers = {}
        for method, method_pairs in stored.items():
            arrays[method][..., ~layout.good[:: self._grid.decim]] = 0
            params = dict(self.params)
            if method == "multiple_coh":
                params["predictors"] = pairs.predictors.tolist()
            containers[method] = make_connectivity(
                arrays[method], method_pairs, layout, method, params, **axes
            )
        return [containers[method] for method in methods]

    def _measure(
        self, methods: Sequence[str], pairs: Pairs, epochs: np.ndarray | None
    ) -> Iterator[Piece]:
        bins = self.bins
        waveforms = self._waveforms.select(epochs)
        if set(methods) & set(MULTIVARIATE):
            joint = isinstance(bins, JointBins)
            check_ranks(methods, pairs, self._used, Spans(waveforms), joint)
        if isinstance(bins, JointBins):
            return bins.measure(methods, pairs, epochs, waveforms, self._n_jobs)
        return bins.measure(methods, pairs, epochs, self._n_jobs)


def _seeds_alone(pairs: Pairs) -> Pairs:
    """Return the rows of multiple coherence: each distinct seed with itself."""
    seeds = np.unique(pairs.predictors[0])
    return replace(pairs, seeds=seeds, targets=seeds, square=False)
