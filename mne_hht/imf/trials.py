"""How measures get at IMFs, whether the user hands them IMFs or signals."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._mne.messages import track
from .._mne.recording import Recording, require_epochs
from .._parallel import count_workers, map_tasks
from ..sift.blocks import Block, cut_blocks, read_blocks
from ..sift.groups import sift_apart
from ..sift.options import SiftOptions, check_options
from .container import EpochsIMF
from .decompose import decompose
from .screening import screen, warn_of_caps


def ensure_imfs(inst: Any, picks: Any, method: str, n_jobs: int | None) -> EpochsIMF:
    """Return the picked channels' IMFs, decomposing by ``method`` if need be."""
    if not isinstance(inst, EpochsIMF):
        return decompose(inst, method, picks=picks, n_jobs=n_jobs)
    require_epochs(inst._layout)
    return inst.copy().pick(picks, exclude="bads")


class Trials:
    """The IMFs of the picked channels, block by block.

    Signals are sifted by ``"emd"`` inside each task, so their IMFs are never all held.
    """

    def __init__(self, inst: Any, picks: Any) -> None:
        self._source: EpochsIMF | Recording
        if isinstance(inst, EpochsIMF):
            self._source = ensure_imfs(inst, picks, inst.method, None)
            self.layout, self.params = self._source._layout, inst.params
        else:
            self._source = Recording(inst, picks)
            self.layout = self._source.layout
            self._options = check_options("emd", self.layout.sfreq)
            self.params = self._options.describe()

    def map(
        self, function: Callable[..., Any], *args: Any, n_jobs: int | None, message: str
    ) -> Iterator[tuple[Block, Any]]:
        """Yield each block with ``function(imfs, *args)``, under a progress bar.

        ``imfs`` is ``(n_epochs, n_channels, n_imfs, n_times)``, may be read-only, and
        may differ in ``n_imfs`` between blocks. ``function`` and ``args`` must pickle.
        """
        blocks = cut_blocks(self.layout.shape, count_workers(n_jobs), min_series=4)
        if isinstance(self._source, EpochsIMF):
            parts = (self._source._store.take(*block) for block in blocks)
            tasks = ((part.read("imfs", copy=False), *args) for part in parts)
            results = map_tasks(function, tasks, n_jobs)
        else:
            results = self._sift_and_map(self._source, blocks, function, args, n_jobs)
        return zip(blocks, track(results, len(blocks), message), strict=True)

    def _sift_and_map(
        self,
        recording: Recording,
        blocks: list[Block],
        function: Callable[..., Any],
        args: tuple,
        n_jobs: int | None,
    ) -> Iterator[Any]:
        screen(recording, self.layout.ch_names)
        tasks = (
            (*block, self._options, function, args)
            for block in read_blocks(recording, blocks)
        )
        most_imfs = 0
        for n_imfs, result in map_tasks(_sift_and_apply, tasks, n_jobs):
            most_imfs = max(most_imfs, n_imfs)
            yield result
        warn_of_caps(False, most_imfs, self._options, recording.shape[2])


def _sift_and_apply(
    block: Block,
    data: np.ndarray,
    options: SiftOptions,
    function: Callable[..., Any],
    args: tuple,
) -> tuple[int, Any]:
    imfs = sift_apart(block, data, options, data.shape[1]).imfs
    return len(imfs), function(np.moveaxis(imfs, 0, 2), *args)
