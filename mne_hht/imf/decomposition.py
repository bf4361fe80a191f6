"""IMFs as the measures see them: a layout, and blocks of IMFs on request."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._mne.layout import Layout
from .._mne.signals import require_epochs
from .._utils.blocks import Block, cut_blocks
from .._utils.messages import track
from .._utils.parallel import count_workers, map_tasks
from .store import IMFStore


@dataclass(frozen=True)
class Decomposition:
    """The IMFs of epochs, in memory or in a file.

    `EpochsIMF` is its public face. Every method returns a new view and copies no IMFs.
    """

    layout: Layout
    store: IMFStore  # for the package ``imf`` alone
    params: dict[str, Any]

    @property
    def n_imfs(self) -> np.ndarray:
        """Each series' true number of IMFs, ``(n_epochs, n_channels)``."""
        return self.store.n_imfs

    @property
    def depth(self) -> int:
        """The length of the IMF axis, to which shorter series are padded."""
        return self.store.depth

    def pick(self, picks: Any, exclude: Any = "bads") -> "Decomposition":
        """Keep some channels; None keeps the good data channels."""
        indices, layout = self.layout.pick(picks, exclude)
        return replace(self, layout=layout, store=self.store.take(channels=indices))

    def select(self, item: Any) -> "Decomposition":
        """Keep the epochs that ``epochs[item]`` would."""
        require_epochs(self.layout)
        indices, layout = self.layout.select(item)
        return replace(self, layout=layout, store=self.store.select(indices))

    def crop(self, samples: slice) -> "Decomposition":
        """Keep a run of samples."""
        layout = self.layout.keep(samples)
        if not layout.stretches:
            raise ValueError(
                "That interval lies wholly inside a BAD annotation, where there are no "
                "IMFs. Choose another."
            )
        return replace(self, layout=layout, store=self.store.take(samples=samples))

    def read(self, block: Block | None = None, copy: bool = False) -> np.ndarray:
        """Return ``(n_epochs, n_channels, depth, n_times)``, read-only unless copied."""
        return (self.store.take(*block) if block else self.store).read("imfs", copy)

    def read_residual(self, block: Block | None = None) -> np.ndarray:
        """Return a copy of what the IMFs leave, ``(n_epochs, n_channels, n_times)``."""
        return (self.store.take(*block) if block else self.store).read("residual")

    def one_epoch(
        self, epoch: int, picks: Any
    ) -> tuple[np.ndarray, np.ndarray, Layout]:
        """Return the IMFs, residual and layout to plot: by default of three channels."""
        n_epochs = len(self.layout.events)
        if not isinstance(epoch, int | np.integer) or not -n_epochs <= epoch < n_epochs:
            raise IndexError(
                f"epoch must be an index from 0 to {n_epochs - 1}, got {epoch!r}."
            )
        one = self.select(epoch).pick(slice(3) if picks is None else picks, exclude=())
        return one.read()[0, :, : one.n_imfs.max()], one.read_residual()[0], one.layout

    def each_epoch(self) -> Iterator[np.ndarray]:
        """Yield a copy of each epoch's IMFs, ``(n_channels, depth, n_times)``."""
        return self.store.each_epoch()

    def all_epochs(self) -> Iterator[np.ndarray]:
        """Like `each_epoch`, but also yield those that a `select` left out."""
        return self.store.each_epoch(selected=False)

    def map(
        self, function: Callable[..., Any], *args: Any, n_jobs: int | None, message: str
    ) -> Iterator[tuple[Block, Any]]:
        """Yield each block with ``function(imfs, *args)``; see `IMFSource`."""
        blocks = cut_blocks(self.layout.shape, count_workers(n_jobs), min_series=4)
        tasks = ((self.read(block), *args) for block in blocks)
        results = track(map_tasks(function, tasks, n_jobs), len(blocks), message)
        return zip(blocks, results, strict=True)

    def mark(self, imfs: Any) -> np.ndarray:
        """Return a mask of the IMFs that a user's indices stand for; None is all."""
        marked = np.full(self.depth, imfs is None)
        if imfs is not None:
            try:
                index = (
                    imfs if isinstance(imfs, slice) else np.atleast_1d(imfs).tolist()
                )
                marked[index] = True
            except IndexError:
                raise IndexError(
                    f"imfs must be indices from 0 to {self.depth - 1}, got {imfs!r}."
                ) from None
        return marked

    def to_epochs(self, chosen: Any = True, residual: bool = True) -> mne.EpochsArray:
        """Sum the IMFs marked in ``chosen``, for all series or for each by itself."""
        require_epochs(self.layout)
        shape = self.layout.shape
        chosen = np.broadcast_to(chosen, (*shape[:2], self.depth))
        data = self.read_residual() if residual else np.zeros(shape)
        for block in cut_blocks(shape, min_series=1):
            data[block] += self.read(block).sum(axis=2, where=chosen[block][..., None])
        return self.layout.to_epochs(data)


def decomposition_of(inst: Any) -> Decomposition | None:
    """Return the IMFs that a user's object holds, or None if it holds none."""
    held = getattr(inst, "_decomposition", inst)
    return held if isinstance(held, Decomposition) else None
