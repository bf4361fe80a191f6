"""Open the package's HDF5 files."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_OURS = {
    "mne-hht EpochsIMF": "it holds IMFs. Use read_imfs",
    "mne-hht Effects": "it holds effects. Use read_effects",
}


@contextmanager
def open_checked(path: Path, kind: str, name: str, newest: int) -> Iterator[h5py.File]:
    """Open a file of the format ``name``, or say why it cannot be read."""
    foreign = f"{path} is not a file of {kind} from mne-hht"
    with open(path, "rb") as raw:
        signature = raw.read(len(_HDF5_SIGNATURE))
    if not _HDF5_SIGNATURE.startswith(signature):
        raise ValueError(f"{foreign}: it is not HDF5. For epochs, use mne.read_epochs.")
    try:
        with h5py.File(path, "r") as file:
            if (found := str(file.attrs.get("format"))) != name:
                cause = _OURS.get(found, "another program wrote this HDF5 file")
                raise ValueError(f"{foreign}: {cause}.")
            if (version := file.attrs["version"]) > newest:
                raise ValueError(
                    f"{path} has format version {version}, but this release reads "
                    f"versions up to {newest}. Upgrade mne-hht."
                )
            yield file
    except (
        OSError,
        KeyError,
        RuntimeError,
        UnicodeError,
        json.JSONDecodeError,
    ) as error:
        raise OSError(
            f"{path} is truncated or damaged ({error}). Copy or save it again."
        ) from error
