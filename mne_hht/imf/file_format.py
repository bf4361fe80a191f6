"""The HDF5 file of an EpochsIMF, whose layout doc/file_format.rst describes."""

import json
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._mne import annotations
from .._mne.layout import Layout, plain_baseline
from .._mne.signals import require_epochs
from .._utils.blocks import cut_blocks
from .._utils.files import PathLike, check_target
from .._utils.hdf5 import Edit, create_checked, open_checked
from .._utils.interrupts import hold_interrupt
from ..sift.groups import SiftedBlock
from .decomposition import Decomposition
from .info_io import read_info, write_info
from .store import IMFStore
from .table_io import read_table, write_table

FORMAT = "mne-hht EpochsIMF"
VERSION = 1

# Samples in a chunk, which is read and written whole. Long chunks have less overhead, but
# a recording is written in stretches and read in trials, which are short.
_CHUNK_OF_EPOCHS = 2**16
_CHUNK_OF_RECORDING = 2**11

_open = partial(open_checked, kind="IMFs", name=FORMAT, newest=VERSION)


class FileSink:
    """Writes pieces to an open file as they come."""

    def __init__(self, edit: Edit) -> None:
        self._edit = edit

    def write(self, piece: SiftedBlock, samples: slice = slice(None)) -> None:
        """Put a piece in its place, which can be a run of the samples."""
        with self._edit() as file:
            _write_piece(file, piece, samples)


@contextmanager
def create_file(
    fname: PathLike, layout: Layout, params: dict[str, Any], overwrite: bool
) -> Iterator[FileSink]:
    """Write all but the arrays, and give out a sink for those."""
    with create_checked(fname, overwrite, FORMAT, VERSION) as edit:
        with edit() as file:
            file.attrs["id"] = secrets.token_hex(16)
            file["params"] = json.dumps(params)
            _write_layout(file, layout)
            _create_arrays(file, layout)
        yield FileSink(edit)


def _write_layout(file: h5py.File, layout: Layout) -> None:
    for name in ("times", "events", "selection"):
        file[name] = getattr(layout, name)
    write_info(file, layout.info)
    file["event_id"] = json.dumps({k: int(v) for k, v in layout.event_id.items()})
    file["drop_log"] = json.dumps(layout.drop_log)
    file["origin"] = json.dumps(_describe_origin(layout))
    if layout.metadata is not None:
        write_table(file.create_group("metadata"), layout.metadata)


def _create_arrays(file: h5py.File, layout: Layout) -> None:
    n_epochs, n_channels, n_times = shape = layout.shape
    run = min(n_times, _CHUNK_OF_RECORDING if layout.continuous else _CHUNK_OF_EPOCHS)
    file.create_dataset(
        "imfs",
        (n_epochs, n_channels, 0, n_times),
        float,
        maxshape=(n_epochs, n_channels, None, n_times),
        chunks=(1, 1, 1, run),
        fletcher32=True,
    )
    file.create_dataset("residual", shape, float, chunks=(1, 1, run), fletcher32=True)
    file.create_dataset("n_imfs", shape[:2], np.int64)


def _write_piece(file: h5py.File, piece: SiftedBlock, samples: slice) -> None:
    imfs = file["imfs"]
    stop = piece.first + len(piece.imfs)
    if stop > imfs.shape[2]:
        imfs.resize(stop, axis=2)
    if len(piece.imfs):
        imfs[*piece.block, piece.first : stop, samples] = np.moveaxis(piece.imfs, 0, 2)
    file["n_imfs"][*piece.block] += piece.n_imfs
    if piece.residual is not None:
        file["residual"][*piece.block, samples] = piece.residual


def write_file(fname: PathLike, imfs: Decomposition, overwrite: bool) -> Path:
    """Save IMFs a block at a time, and return the file's path."""
    require_epochs(imfs.layout)
    if (path := check_target(fname, overwrite)) == imfs.store.path:
        raise ValueError(
            f"These IMFs are read from {path} as needed. Save them under another "
            "name, or read them with preload=True first."
        )
    with create_file(path, imfs.layout, imfs.params, overwrite) as sink:
        for block in cut_blocks(imfs.layout.shape, min_series=1):
            with hold_interrupt():  # they may be read from another file
                piece = SiftedBlock(
                    block=block,
                    first=0,
                    imfs=np.moveaxis(imfs.read(block), 2, 0),
                    residual=imfs.read_residual(block),
                    n_imfs=imfs.n_imfs[block],
                    n_sifts=0,
                    capped=False,
                )
            sink.write(piece)
    return path


def read_file(fname: PathLike) -> tuple[Layout, IMFStore, dict[str, Any]]:
    """Read all but the arrays, which the store reads when asked."""
    path = Path(fname).expanduser().resolve()
    with _open(path) as file:
        selection = file["selection"][()]
        info = read_info(file, path)
        origin = json.loads(file["origin"][()]) if "origin" in file else {}
        has_metadata = "metadata" in file
        layout = Layout(
            info=info,
            times=file["times"][()],
            events=file["events"][()],
            event_id=json.loads(file["event_id"][()]),
            metadata=read_table(file["metadata"], selection) if has_metadata else None,
            selection=selection,
            drop_log=tuple(map(tuple, json.loads(file["drop_log"][()]))),
        )
        layout = _with_origin(layout, origin)
        shape = file["imfs"].shape
        n_imfs = file["n_imfs"][()]
        shapes = {
            (*shape[:2], *shape[3:]),
            file["residual"].shape,
            (*n_imfs.shape, shape[-1]),
        }
        if shapes != {layout.shape}:
            raise KeyError("its arrays do not match its events, channels and times")
        opener = partial(_reopen, path, file.attrs.get("id"))
        return (
            layout,
            IMFStore.whole(opener, shape, n_imfs, path),
            json.loads(file["params"][()]),
        )


def _describe_origin(layout: Layout) -> dict[str, Any]:
    notes = layout.annotations
    return {
        "nave": np.asarray(layout.nave).item(),
        "baseline": layout.baseline,
        "annotations": None if notes is None else annotations.to_plain(notes),
        "raw_sfreq": layout.raw_sfreq,
        "continuous": layout.continuous,
        "stretches": layout.bounds,
        "left_out": layout.left_out,
    }


def _with_origin(layout: Layout, origin: dict[str, Any]) -> Layout:
    """Add what `_describe_origin` wrote, or as much of it as an older file has."""
    info = layout.info
    notes, bounds = origin.get("annotations"), origin.get("stretches")
    # Without a record, any channel that a projector misses may have been a good one.
    spanned = {name for p in info["projs"] for name in p["data"]["col_names"]}
    left_out = origin.get("left_out", sorted(spanned - set(info["ch_names"])))
    return replace(
        layout,
        nave=origin.get("nave", 1),
        baseline=plain_baseline(origin.get("baseline")),
        annotations=None if notes is None else annotations.from_plain(notes),
        raw_sfreq=origin.get("raw_sfreq"),
        continuous=origin.get("continuous", False),
        bounds=None if bounds is None else tuple(map(tuple, bounds)),
        left_out=tuple(left_out),
    )


@contextmanager
def _reopen(path: Path, identity: str | None) -> Iterator[h5py.File]:
    with _open(path, again=True) as file:
        if file.attrs.get("id") != identity:
            raise ValueError(
                f"{path} was replaced after it was read. Call read_imfs again."
            )
        yield file
