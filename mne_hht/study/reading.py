"""Read a file of epochs or of continuous data, with its events and its pauses."""

import re
from pathlib import Path
from typing import Any

import mne

from .._mne.channel_types import guess_types
from .._utils.messages import list_some, quiet
from .brainvision import restore_marks
from .edf import read_edf
from .events import Events, events_of_annotations, events_of_stims
from .formats import explaining, main_file, read_with_mne
from .matlab import read_eeglab, read_fieldtrip
from .triggers import TriggerRule


def read_recording(
    path: Path, rule: TriggerRule | None = None, *, as_epochs: bool = False
) -> tuple[Any, list[Events]]:
    """Return loaded Epochs or a Raw that need not be, and each source of events."""
    inst, in_file = open_recording(path, as_epochs=as_epochs)
    return inst, find_events(path, inst, in_file, rule or TriggerRule())


def read_epochs_file(path: Path) -> Any:
    """Return the Epochs in a file as they are, or a Raw for the caller to refuse."""
    is_named_epochs = path.is_file() and path.name.endswith(("epo.fif", "epo.fif.gz"))
    with quiet():
        return read_recording(path, as_epochs=is_named_epochs)[0]


def open_recording(path: Path, *, as_epochs: bool = False) -> tuple[Any, list[Events]]:
    """Return the Epochs or the Raw, and the events of which MNE would lose the fields.

    With ``as_epochs`` it must be MNE's file of epochs, and no other reader is tried.
    """
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    path = main_file(path)
    suffix = path.suffix.lower()
    sources: list[Events] = []
    with explaining(path):
        if as_epochs:
            inst = mne.read_epochs(path)
        elif suffix == ".set":
            inst, sources = read_eeglab(path)
        elif suffix == ".mat":
            inst = read_fieldtrip(path)
        elif suffix in (".edf", ".bdf"):
            inst = read_edf(path)
        else:
            inst = read_with_mne(path)
        # GDF's signals may differ in rate, as those of EDF may; see `read_edf`.
        if isinstance(inst, mne.BaseEpochs) or suffix == ".gdf":
            inst.load_data()
        if suffix == ".vhdr":
            restore_marks(inst, path)
    return inst, sources


def find_events(
    path: Path, inst: Any, in_file: list[Events], rule: TriggerRule
) -> list[Events]:
    """Return each source of events of what `open_recording` gave, in order of preference."""
    if isinstance(inst, mne.BaseEpochs):
        return in_file or [Events.of_epochs(inst)]
    path = main_file(path)
    with explaining(path):
        sources = (in_file or events_of_annotations(inst)) + events_of_stims(inst, rule)
    return _events_beside(path) + sources


def set_positions(inst: Any, name: str) -> None:
    """Give the EEG channels a standard montage's positions, and its spelling.

    A file that has no EEG may have lost its types, so its ``misc`` channels are tried.
    """
    if name not in (known := mne.channels.get_builtin_montages()):
        raise ValueError(f"Unknown montage {name!r}. Use one of {', '.join(known)}.")
    montage = mne.channels.make_standard_montage(name)
    eeg = [inst.ch_names[i] for i in mne.pick_types(inst.info, eeg=True, exclude=())]
    eeg = eeg or [
        inst.ch_names[i] for i in mne.pick_types(inst.info, misc=True, exclude=())
    ]
    found = standard_names(eeg, montage)
    if not found:
        raise ValueError(
            f"The montage {name!r} has none of the EEG channels, which are "
            f"{list_some(eeg, 20) or 'none'}. Choose another, or leave it out."
        )
    unplaced = set(eeg) - set(found) - set(guess_types(inst.info))
    with quiet():
        inst.set_channel_types(dict.fromkeys(found, "eeg"), on_unit_change="ignore")
        inst.rename_channels(found)
        inst.set_montage(montage, on_missing="warn" if unplaced else "ignore")


def standard_names(names: list[str], montage: Any) -> dict[str, str]:
    """Return a montage's spelling of those channels that it has."""
    spelling = {label.lower(): label for label in montage.ch_names}
    # EDF files pad names with dots, or wrap them as "EEG C3-REF".
    bare = {ch: re.sub(r"^eeg |-(ref|le)$|\.+$", "", ch.lower()) for ch in names}
    return {ch: spelling[bare[ch]] for ch in names if bare[ch] in spelling}


def _events_beside(path: Path) -> list[Events]:
    """Read ``x-eve.fif`` beside ``x_raw.fif``, by any of MNE's ways to name them."""
    stem = Path(path.name.removesuffix(".gz")).stem
    stems = dict.fromkeys([stem, re.sub(r"[-_](raw|eeg|meg|ieeg)$", "", stem)])
    endings = ("-eve.fif", "_eve.fif", "-eve.fif.gz", "-eve.txt", ".eve")
    for beside in (path.with_name(s + ending) for s in stems for ending in endings):
        if beside.is_file():
            with explaining(beside):
                events = mne.read_events(beside)
            return [Events.named(f"file {beside.name}", events[:, 0], events[:, 2])]
    return []
