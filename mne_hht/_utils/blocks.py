"""Cut epochs x channels into blocks, to bound memory and to share out work."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

_CHUNK_SAMPLES = 2**24  # read at once: 128 MB
_BLOCK_SAMPLES = 2**17  # in one task: a fraction of a second


class Source(Protocol):
    """Epochs of real numbers that can be read a few at a time."""

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""

    def read(self, epochs: slice) -> np.ndarray:
        """Return those epochs as float64, possibly as a view not to be written to."""


class ArraySource(NamedTuple):
    """A `Source` in memory."""

    data: np.ndarray

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""
        return self.data.shape

    def read(self, epochs: slice) -> np.ndarray:
        """Return those epochs as float64."""
        return np.asarray(self.data[epochs], float)


class Block(NamedTuple):
    """A rectangle of epochs and channels; it indexes an array as it is."""

    epochs: slice
    channels: slice

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of epochs and channels."""
        return (
            self.epochs.stop - self.epochs.start,
            self.channels.stop - self.channels.start,
        )

    def series(self, n_channels: int) -> np.ndarray:
        """Return the position of each series among all, counted epoch by epoch."""
        return (np.r_[self.epochs][:, None] * n_channels + np.r_[self.channels]).ravel()


def split(n_items: int, size: int) -> list[slice]:
    """Cut a range into nearly equal slices of at most ``size``."""
    n_parts = -(-n_items // max(size, 1))
    bounds = [n_items * i // n_parts for i in range(1, n_parts + 1)]
    return list(map(slice, [0, *bounds], bounds))


def epoch_chunks(shape: tuple[int, int, int]) -> list[slice]:
    """Return runs of epochs that are small enough to read at once."""
    return split(shape[0], _CHUNK_SAMPLES // (shape[1] * shape[2]))


def cut_blocks(
    shape: tuple[int, int, int],
    n_workers: int = 1,
    *,
    cost: int = 1,
    min_series: int = 8,
) -> list[Block]:
    """Cover epochs x channels with blocks, for work ``cost`` times that of one EMD.

    Blocks take many epochs of few channels, so that a sum over a block's epochs is
    small. Epochs are cut alike at any ``n_workers``, so such sums round alike.
    """
    n_epochs, n_channels, n_times = shape
    n_series = max(_BLOCK_SAMPLES // (n_times * cost), min_series // cost, 1)
    n_rows = min(n_series, _CHUNK_SAMPLES // (n_channels * n_times))
    blocks = []
    for epochs in split(n_epochs, n_rows):
        width = min(
            n_series // (epochs.stop - epochs.start), -(-n_channels // n_workers)
        )
        blocks += [Block(epochs, channels) for channels in split(n_channels, width)]
    return blocks


def cut_groups(shape: tuple[int, int, int], per: str | None) -> list[Block]:
    """Return the blocks whose series are sifted together."""
    n_epochs, n_channels, _ = shape
    return [
        Block(epochs, channels)
        for epochs in split(n_epochs, 1 if per == "epoch" else n_epochs)
        for channels in split(n_channels, 1 if per == "channel" else n_channels)
    ]


def read_blocks(
    source: Source, blocks: list[Block]
) -> Iterator[tuple[Block, np.ndarray]]:
    """Yield each block with a copy of its data, reading each run of epochs once."""
    epochs, chunk = None, np.empty(0)
    for block in blocks:
        if block.epochs != epochs:
            epochs, chunk = block.epochs, source.read(block.epochs)
        yield block, np.array(chunk[:, block.channels], order="C")
