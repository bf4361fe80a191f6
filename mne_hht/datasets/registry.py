"""Find public recordings on disk, or download them and check their hashes."""

import csv
import difflib
import logging
import os
from importlib import resources
from pathlib import Path
from typing import NamedTuple

import mne
import pooch

from .._utils.checks import Verbose
from .._utils.files import PathLike
from .._utils.messages import list_some, logger, verbose

_TIMEOUT = 30.0  # seconds of silence from the server
_CREDITS = {
    "MNE-eegbci-data": (
        "Schalk et al. 2004; PhysioNet, Goldberger et al. 2000 (ODC-By 1.0)"
    ),
    "arithmetic": "Zyma et al. 2019; PhysioNet, Goldberger et al. 2000 (ODC-By 1.0)",
    "lfp": (
        "Cole et al. 2017; Mizuseki et al., CRCNS hc-2; through NeuroDSP (Apache-2.0)"
    ),
    "meg": "MNE-Python (BSD-3-Clause)",
    "oddball": "Barachant and NeuroTechX, EEG-Notebooks (BSD-3-Clause)",
    "ssvep": "Kalunga, Chevallier and Barthelemy 2016 (CC0)",
    "two_electrodes": "Kramer and Eden (MIT)",
}


class Entry(NamedTuple):
    """Where a file comes from, and how to know it."""

    sha256: str
    url: str


@verbose
def fetch(name: str, *, path: PathLike | None = None, verbose: Verbose = None) -> Path:
    """Return the path of a public recording, downloading it if need be.

    A file that is there with the right SHA-256 is used as it is, so the folder may be
    read-only and the computer offline. A damaged file is downloaded anew. The data's
    credit and licence are logged.

    Parameters
    ----------
    name : str
        The file, relative to the data folder, such as ``'lfp/sample_data_2.npy'``.
        :ref:`datasets` lists them.
    path : path-like | None
        The data folder. None is ``MNE_DATA``, from the environment or MNE's
        configuration, or else ``~/mne_data``.
    %(verbose)s

    Returns
    -------
    fname : pathlib.Path
        The file, whose hash has been checked.

    Examples
    --------
    The first call downloads the file.

    >>> import numpy as np
    >>> import mne_hht
    >>> fname = mne_hht.datasets.fetch("lfp/sample_data_2.npy")  # doctest: +SKIP
    >>> np.load(fname).shape  # doctest: +SKIP
    (150000,)
    """
    fname = find_or_download(name, path)
    log_credit(name.split("/")[0])
    return fname


def read_manifest() -> dict[str, Entry]:
    """Return the entry of each file, by its path within the data folder."""
    text = (resources.files(__package__) / "manifest.tsv").read_text("utf-8")
    rows = csv.DictReader(text.splitlines(), delimiter="\t")
    return {row["file"]: Entry(row["sha256"], row["url"]) for row in rows}


def log_credit(dataset: str) -> None:
    """Say whose data these are."""
    logger.info(f"The {dataset} data are by {_CREDITS[dataset]}")


def find_or_download(name: str, path: PathLike | None) -> Path:
    """Return the path of a file with the right hash."""
    entry = _look_up(name)
    folder = (mne.get_config("MNE_DATA") or "~/mne_data") if path is None else path
    fname = Path(folder).expanduser().absolute() / name
    if not (fname.is_file() and pooch.file_hash(str(fname)) == entry.sha256):
        _require_writable(fname)
        _download(entry, fname)
    return fname


def _look_up(name: str) -> Entry:
    manifest = read_manifest()
    if not isinstance(name, str):
        raise TypeError(
            f"name must be a string such as 'lfp/sample_data_2.npy', got {name!r}."
        )
    if name not in manifest:
        nearest = difflib.get_close_matches(name, manifest, 3, cutoff=0)
        raise ValueError(
            f"There is no public recording {name!r}. The nearest names are "
            f"{list_some(map(repr, nearest))}."
        )
    return manifest[name]


def _require_writable(fname: Path) -> None:
    nearest = next(folder for folder in fname.parents if folder.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        raise PermissionError(
            f"{fname} is {'damaged' if fname.exists() else 'missing'}, and {nearest} "
            "is not a writable folder. Set MNE_DATA, or path, to one that is."
        )


def _download(entry: Entry, fname: Path) -> None:
    from requests import RequestException

    logger.info(f"Downloading {entry.url} to {fname}")
    downloader = pooch.HTTPDownloader(
        progressbar=logger.getEffectiveLevel() <= logging.INFO,
        chunk_size=2**16,
        timeout=_TIMEOUT,
    )
    chatter = pooch.get_logger()  # it would repeat the line above, whatever verbose is
    was_disabled = chatter.disabled
    chatter.disabled = True
    try:
        pooch.retrieve(
            entry.url, entry.sha256, fname.name, fname.parent, downloader=downloader
        )
    except RequestException as error:
        raise ConnectionError(
            f"Could not download {entry.url} ({type(error).__name__}). Check the "
            f"connection and try again, or save that file yourself as {fname}."
        ) from error
    except ValueError as error:
        raise OSError(
            f"The download of {entry.url} is corrupt: its SHA-256 is not "
            f"{entry.sha256}. Nothing was kept. Try again; if that fails too, the file "
            "has changed at its source or a proxy alters it."
        ) from error
    finally:
        chatter.disabled = was_disabled
