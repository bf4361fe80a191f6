"""Where IMFs live: a selection of arrays that are in memory or in a file."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._utils.checks import check_memory
from ..sift.groups import SiftedBlock

_ALL = slice(None)


@dataclass(frozen=True)
class IMFStore:
    """A view of the arrays ``"imfs"`` and ``"residual"``, which never change."""

    opener: Callable[[], AbstractContextManager[Any]]
    epochs: np.ndarray
    channels: np.ndarray
    samples: range
    n_imfs: np.ndarray  # of the view's epochs and channels
    depth: int  # the length of the IMF axis
    path: Path | None = None
    starts: np.ndarray | None = None  # for trials of one epoch, each one's first sample
    parent: "IMFStore | None" = None  # the view from which epochs were first selected
    # Channels of the arrays, which ``channels`` then counts, and directions to remove.
    projector: tuple[np.ndarray, np.ndarray] | None = None

    @classmethod
    def in_memory(
        cls, imfs: np.ndarray, residual: np.ndarray, n_imfs: np.ndarray
    ) -> "IMFStore":
        """Hold ``(n_epochs, n_channels, n_imfs, n_times)`` and its residual."""
        opener = partial(nullcontext, {"imfs": imfs, "residual": residual})
        return cls.whole(opener, imfs.shape, n_imfs)

    @classmethod
    def whole(
        cls,
        opener: Any,
        shape: tuple[int, ...],
        n_imfs: np.ndarray,
        path: Path | None = None,
    ) -> "IMFStore":
        """View all that ``opener`` gives, whose IMFs have this shape."""
        return cls(
            opener=opener,
            epochs=np.arange(shape[0]),
            channels=np.arange(shape[1]),
            samples=range(shape[3]),
            n_imfs=n_imfs,
            depth=shape[2],
            path=path,
        )

    def take(
        self, epochs: Any = _ALL, channels: Any = _ALL, samples: slice = _ALL
    ) -> "IMFStore":
        """Narrow the view, without reading or copying any data."""
        return replace(
            self,
            epochs=self.epochs[epochs],
            channels=self.channels[channels],
            samples=self.samples[samples],
            n_imfs=self.n_imfs[epochs][:, channels],
            starts=None if self.starts is None else self.starts[epochs],
        )

    def select(self, epochs: np.ndarray) -> "IMFStore":
        """Keep some epochs, and remember from which they were selected."""
        return replace(self.take(epochs), parent=self.parent or self)

    def each_epoch(self, selected: bool = True) -> Iterator[np.ndarray]:
        """Yield a copy of each epoch's IMFs, or of each of the parent's epochs."""
        rows = self if selected or self.parent is None else self.parent
        for i in range(len(rows.epochs)):
            one = rows.take([i])
            n_imfs = np.zeros((1, len(self.channels)), int)  # only its shape is read
            one = replace(
                one, channels=self.channels, samples=self.samples, n_imfs=n_imfs
            )
            yield one.read("imfs")[0]

    def cut(self, starts: np.ndarray, n_times: int) -> "IMFStore":
        """View runs of the one epoch's samples as epochs, without copying any data."""
        repeated = self.take(np.zeros(len(starts), int))
        return replace(
            repeated,
            samples=range(n_times),
            parent=None,
            starts=starts + self.samples.start,
        )

    def project(self, directions: np.ndarray) -> "IMFStore":
        """Remove orthonormal ``(n_directions, n_channels)`` from all that is read."""
        n_imfs = self.n_imfs.copy()
        for mixed in directions != 0:  # even a flat channel gets the others' IMFs
            n_imfs[:, mixed] = n_imfs[:, mixed].max(axis=1, keepdims=True)
        return replace(
            self,
            channels=np.arange(len(self.channels)),
            n_imfs=n_imfs,
            projector=(self.channels, directions),
        )

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the part of the arrays in memory that this view shows."""
        if self.path is not None:
            return vars(self)
        imfs, residual = self.read("imfs", False), self.read("residual", False)
        return vars(self.in_memory(imfs, residual, self.n_imfs))

    def read(self, name: str, copy: bool = True) -> np.ndarray:
        """Return an array; with ``copy=False`` possibly a read-only view."""
        epochs, channels = _as_slice(self.epochs), _as_slice(self.channels)
        as_stored = self.path is None and self.projector is None
        with self.opener() as arrays:
            array = arrays[name]
            if as_stored and not copy and epochs and channels:
                view = array[epochs, channels, ..., self._samples_of(0)]
                view.flags.writeable = False
                return view
            shape = (*self.n_imfs.shape, *array.shape[2:-1], len(self.samples))
            check_memory(
                8 * np.prod(shape, dtype=float),
                "These IMFs",
                "Take fewer epochs with imfs[...], or pick or crop first.",
            )
            out = np.empty(shape)
            for index, (row, epoch) in enumerate(zip(out, self.epochs, strict=True)):
                samples = self._samples_of(index)
                if self.projector is None:
                    _fill(row, array, epoch, self.channels, samples)
                    continue
                sources, directions = self.projector
                whole = np.empty((len(sources), *row.shape[1:]))
                _fill(whole, array, epoch, sources, samples)
                row[:] = whole[self.channels]
                # Without BLAS, so that a channel rounds alike in any block.
                for direction in directions:
                    along = np.einsum("c,c...->...", direction, whole)
                    row -= np.multiply.outer(direction[self.channels], along)
        return out

    def _samples_of(self, index: int) -> slice:
        start = 0 if self.starts is None else int(self.starts[index])
        return slice(start + self.samples.start, start + self.samples.stop)


def _fill(
    out: np.ndarray, array: Any, epoch: int, channels: np.ndarray, samples: slice
) -> None:
    if run := _as_slice(channels):
        out[:] = array[epoch, run, ..., samples]
    else:
        for series, channel in zip(out, channels, strict=True):
            series[:] = array[epoch, channel, ..., samples]


def _as_slice(indices: np.ndarray) -> slice | None:
    consecutive = len(indices) > 0 and bool(np.all(np.diff(indices) == 1))
    return slice(int(indices[0]), int(indices[-1]) + 1) if consecutive else None


class MemorySink:
    """Collects pieces into one result, without ever holding a second copy of it."""

    def __init__(self, shape: tuple[int, int, int], expected_imfs: int) -> None:
        # Zeros take no memory until they are written. With the IMF axis first, the array
        # grows and shrinks in place.
        self._imfs = np.zeros((expected_imfs, *shape))
        self._depth = 0
        self._residual = np.empty(shape)
        self._n_imfs = np.zeros(shape[:2], int)

    def write(self, piece: SiftedBlock, samples: slice = _ALL) -> None:
        """Put a piece in its place, which can be a run of the samples."""
        # One at a time, since touching gigabytes of new memory would delay Ctrl-C.
        for index, imf in enumerate(piece.imfs, piece.first):
            self._depth = max(self._depth, index + 1)
            if self._depth > len(self._imfs):
                self._resize()
            self._imfs[index, *piece.block, samples] = imf
        self._n_imfs[piece.block] += piece.n_imfs
        if piece.residual is not None:
            self._residual[*piece.block, samples] = piece.residual

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the IMFs, the residual and the number of IMFs of each series."""
        self._resize()
        return np.moveaxis(self._imfs, 0, 2), self._residual, self._n_imfs

    def _resize(self) -> None:
        self._imfs.resize((self._depth, *self._residual.shape), refcheck=False)
