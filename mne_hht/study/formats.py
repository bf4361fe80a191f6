"""Choose MNE's reader for a file, and name the real cause when it fails."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import mne

from .._utils.messages import quiet, warn

# A file that is only a part of a recording, and the ending of the one that is read.
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".dat": ".vhdr", ".fdt": ".set"}
_BROKEN_FIF = "Invalid tag|FIF tag directory missing"  # which MNE only warns of
_CONVERT = "Read it in Python, and save it as a FIF file with MNE."


class UnfitFileError(ValueError):
    """A file cannot be used, for a reason that its text gives in full."""


def main_file(path: Path) -> Path:
    """Return the header, or the folder, of the recording that a file is part of."""
    if ending := _HEADERS.get(path.suffix.lower()):
        header = path.with_suffix(ending)
        return header if header.is_file() else path
    is_part = path.suffix.lower() in (".meg4", ".res4", ".bin", ".xml")
    folder = path.absolute().parent
    return folder if is_part and folder.suffix.lower() in (".ds", ".mff") else path


def parts_of(path: Path) -> list[Path]:
    """Return the files that a recording may consist of, whether or not they exist."""
    header = main_file(path)
    endings = [part for part, main in _HEADERS.items() if main == header.suffix.lower()]
    return [header, *map(header.with_suffix, endings)]


def read_with_mne(path: Path) -> Any:
    """Return the Epochs or the Raw in any file but MATLAB's."""
    suffix = path.suffix.lower()
    if path.name.lower().endswith((".fif", ".fif.gz")):
        return _read_fif(path)
    if suffix == ".cnt":
        return _read_cnt(path)
    if suffix in (".edf", ".bdf"):
        return _read_edf(path)
    if suffix == ".dat" and path.with_suffix(".dap").is_file():
        return mne.io.read_raw_curry(path)
    if suffix == ".raw":
        return mne.io.read_raw_egi(path)
    if re.fullmatch(r"\.ns[1-6]", suffix):
        return mne.io.read_raw_nsx(path)
    return mne.io.read_raw(path)


@contextmanager
def explaining(path: Path) -> Iterator[None]:
    """Turn whatever a reader raises into one clear error."""
    is_mff = path.suffix.lower() == ".mff"  # whose reader prints at every read
    try:
        with (
            quiet("does not conform to MNE naming"),
            redirect_stdout(io.StringIO()) if is_mff else nullcontext(),
        ):
            warnings.filterwarnings("error", _BROKEN_FIF)
            yield
    except (MemoryError, PermissionError):
        raise
    except Exception as error:
        raise ValueError(f"Cannot read {path}: {_cause(path, error)}") from error


def _cause(path: Path, error: Exception) -> str:
    text = str(error).strip()
    if isinstance(error, UnfitFileError):
        return text
    asked = re.search(r"pip install ([\w.-]+)", text)
    if asked or isinstance(error, ImportError):
        package = asked[1] if asked else str(getattr(error, "name", "") or text)
        package = package.partition(".")[0]
        return (
            f"MNE's reader of this format needs the package {package}, which is missing "
            f"or too old. Install it with: pip install -U {package}"
        )
    if text.startswith("Unsupported file type"):
        if path.is_dir():
            return "it is a folder, and not of CTF (.ds) or EGI (.mff). Name the files."
        ending = f"the ending {path.suffix}" if path.suffix else "no ending"
        return f"MNE knows no format by a name with {ending}. {_CONVERT}"
    if isinstance(error, FileNotFoundError):
        return f"a file that belongs to it is missing ({text}). Keep them together."
    detail = f" ({text})" if text else ""
    if isinstance(error, NotImplementedError):
        return f"MNE does not read this variant of the format{detail}."
    if path.is_file() and not path.stat().st_size:
        return "it is empty."
    if isinstance(error, EOFError) or re.match(_BROKEN_FIF, text):
        return f"it is truncated or damaged{detail}."
    return f"its reader stopped with {type(error).__name__}{detail}."


def _read_fif(path: Path) -> Any:
    try:
        return mne.read_epochs(path)
    except ValueError as error:  # it holds no epochs, or they cannot be read
        try:
            raw = mne.io.read_raw_fif(path, allow_maxshield="yes")
        except ValueError as other:
            # mne.what tries readers in turn, and that of Evoked takes any epochs file.
            blocks = mne.io.show_fiff(path)
            if "FIFFB_MNE_EPOCHS" in blocks:
                raise error from None
            if re.search("FIFFB_(RAW|CONTINUOUS|IAS_RAW)_DATA", blocks):
                raise
            kind = mne.what(path)
            holds = "neither epochs nor continuous data"
            if kind != "unknown" and (kind != "evoked" or "FIFFB_EVOKED" in blocks):
                holds = f"what MNE calls {kind!r}"
            raise UnfitFileError(
                f"it holds {holds}, and a contrast needs single trials. Give the epochs "
                "or the continuous recording."
            ) from other
    if raw.info.get("maxshield"):
        warn(
            "This was recorded with active shielding (MaxShield), which distorts the MEG "
            "channels. Run MaxFilter or mne.preprocessing.maxwell_filter on it before "
            "you trust them."
        )
    return raw


def _read_cnt(path: Path) -> Any:
    """Tell ANT Neuro's files, which are RIFF containers, from Neuroscan's."""
    with open(path, "rb") as file:
        if file.read(4) in (b"RIFF", b"RF64"):
            return mne.io.read_raw_ant(path)
    try:
        return mne.io.read_raw_cnt(path)
    except RuntimeError as error:
        if not re.search("bytes per sample|larger than 2Gb", str(error)):
            raise
        raise UnfitFileError(
            "its header does not say whether a sample has 16 or 32 bits. Read it with "
            "mne.io.read_raw_cnt(data_format=...), and save it as a FIF file."
        ) from error


def _read_edf(path: Path) -> Any:
    try:
        return mne.io.read_raw(path)
    except Exception as error:  # MNE raises no narrower kind
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return mne.io.read_raw(path, encoding="latin1")
