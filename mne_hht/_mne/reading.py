"""Read a file of epochs, or say why it cannot be read."""

import warnings
from pathlib import Path

import mne


def read_epochs(path: Path) -> mne.BaseEpochs:
    """Load FIF epochs, also gzipped or split, or EEGLAB epochs."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    is_eeglab = path.suffix.lower() == ".set"
    if not is_eeglab and not path.name.lower().endswith((".fif", ".fif.gz")):
        raise ValueError(
            f"{path} is not a .fif, .fif.gz or EEGLAB .set file of epochs."
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*does not conform to MNE naming")
            warnings.filterwarnings("error", "Invalid tag|FIF tag directory missing")
            if is_eeglab:
                return mne.read_epochs_eeglab(path, verbose="warning")
            return mne.read_epochs(path, verbose="warning")
    except (MemoryError, PermissionError):
        raise
    except Exception as error:  # the readers raise all kinds on a damaged file
        raise ValueError(
            f"Cannot read epochs from {path}: it is truncated, damaged, incomplete or "
            f"holds something else, such as continuous data ({error})."
        ) from error
