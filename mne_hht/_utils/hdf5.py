"""Write and open the package's HDF5 files, with checksums over whatever they hold."""

import json
import os
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import BinaryIO

import h5py

from .checksums import SCHEME, CheckedReader, append_checksums, has_checksums
from .files import PathLike, UnfailingFile, atomic_write
from .interrupts import hold_interrupt
from .messages import warn

Edit = Callable[[], AbstractContextManager[h5py.File]]

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_ADVICE_BY_FORMAT = {
    "mne-hht EpochsIMF": "it holds IMFs. Use read_imfs",
    "mne-hht Effects": "it holds effects. Use read_effects",
}
_SIGNS_OF_DAMAGE = (OSError, KeyError, RuntimeError, UnicodeError, json.JSONDecodeError)


@contextmanager
def create_checked(
    fname: PathLike, overwrite: bool, name: str, version: int
) -> Iterator[Edit]:
    """Write a file of the format ``name``, whole or not at all.

    Write within ``with edit() as file``, as often as needed, and keep no h5py object
    beyond that block. Ctrl-C and a write that failed are raised at its end.
    """

    @contextmanager
    def edit() -> Iterator[h5py.File]:
        with hold_interrupt():
            yield weakref.proxy(file)  # so that the file too is freed under a hold
            disk.raise_failure()

    with atomic_write(fname, overwrite) as temporary:
        with open(temporary, "wb+", buffering=0) as stream:
            disk = UnfailingFile(stream)
            file = None
            try:
                with hold_interrupt():
                    file = h5py.File(disk, "w")
                    file.attrs.update(format=name, version=version, checksums=SCHEME)
                yield edit
            finally:
                with hold_interrupt():
                    if file is not None:
                        file.close()
                    file = None
            disk.raise_failure()
        append_checksums(temporary)


@contextmanager
def open_checked(
    path: Path, kind: str, name: str, newest: int, again: bool = False
) -> Iterator[h5py.File]:
    """Open a file of the format ``name``, or say why it cannot be read.

    With ``again``, the warning of its first opening is not repeated.
    """
    foreign = f"{path} is not a file of {kind} from mne-hht"
    with open(path, "rb") as stream:
        signature = stream.read(len(_HDF5_SIGNATURE))
        checked = has_checksums(stream)
        if not checked and not _HDF5_SIGNATURE.startswith(signature):
            raise ValueError(
                f"{foreign}: it is not HDF5. For epochs, use mne.read_epochs."
            )
        try:
            with _read_checked(stream) if checked else h5py.File(path, "r") as file:
                if (found := str(file.attrs.get("format"))) != name:
                    cause = _ADVICE_BY_FORMAT.get(
                        found, "another program wrote this HDF5 file"
                    )
                    raise ValueError(f"{foreign}: {cause}.")
                if (version := file.attrs["version"]) > newest:
                    raise ValueError(
                        f"{path} has format version {version}, but this release reads "
                        f"versions up to {newest}. Upgrade mne-hht."
                    )
                if not checked and not again and "checksums" in file.attrs:
                    _report_lost_checksums(stream, path)
                yield file
        except _SIGNS_OF_DAMAGE as error:
            raise OSError(
                f"{path} is truncated or damaged ({error}). Copy or save it again."
            ) from error


@contextmanager
def _read_checked(stream: BinaryIO) -> Iterator[h5py.File]:
    with hold_interrupt() as deliver_interrupt:
        reader = CheckedReader(stream, before_read=deliver_interrupt)
        try:
            with h5py.File(reader, "r") as file:
                yield file
        finally:
            if reader.failure is not None:  # whatever HDF5 made of it
                raise reader.failure from None


def _report_lost_checksums(stream: BinaryIO, path: Path) -> None:
    """Refuse a file whose checksums are damaged, and warn if HDF5 took them off.

    HDF5 ends a file that it has changed at the address that its superblock records.
    """
    stream.seek(len(_HDF5_SIGNATURE))
    superblock_version = stream.read(1)[0]
    # The byte at which each version of the superblock has that address.
    stream.seek({0: 40, 1: 44}.get(superblock_version, 28))
    if int.from_bytes(stream.read(8), "little") != stream.seek(0, os.SEEK_END):
        raise OSError("the checksums at its end are not whole")
    warn(
        f"{path} has lost the checksums that it was saved with, as when another program "
        "changes it. It is read unchecked, and may not hold what was saved. If you trust "
        "it, save what was read as a new file."
    )
