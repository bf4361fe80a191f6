"""Read a file of epochs or of continuous data, with its events and its pauses."""

import re
import warnings
from pathlib import Path
from typing import Any

import mne

from .._mne.channel_types import guess_types
from .._mne.edf_gaps import find_resumptions, read_gaps
from .._mne.messages import list_some, quiet, warn
from .events import Events, events_of_raw
from .formats import explaining, main_file, read_with_mne
from .matlab import read_eeglab, read_fieldtrip
from .triggers import TriggerRule


def read_recording(
    path: Path, rule: TriggerRule | None = None
) -> tuple[Any, list[Events]]:
    """Return loaded Epochs or a Raw that need not be, and each source of events."""
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}.")
    path = main_file(path)
    with explaining(path):
        sources: list[Events] = []
        if path.suffix.lower() == ".set":
            inst, sources = read_eeglab(path)
        elif path.suffix.lower() == ".mat":
            inst = read_fieldtrip(path)
        elif path.suffix.lower() in (".edf", ".bdf"):
            inst = _read_with_pauses(path)
        else:
            inst = read_with_mne(path)
        if isinstance(inst, mne.BaseEpochs):
            inst.load_data()
            return inst, sources or [Events.of_epochs(inst)]
        sources = sources or events_of_raw(inst, rule or TriggerRule())
    return inst, _events_beside(path) + sources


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


def _read_with_pauses(path: Path) -> mne.io.BaseRaw:
    """Read EDF or BDF, with a join at each pause and the annotations in their places."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        raw = read_with_mne(path)
    gaps = read_gaps(raw)
    for message in (str(warning.message) for warning in caught):
        if gaps is None or "annotation(s)" not in message:  # those are read again
            warn(message)
    if gaps is not None:
        raw.set_annotations(gaps.annotations)
    for onset in find_resumptions(raw) if gaps is None else gaps.pauses:
        raw.annotations.append(onset, 0.0, "EDGE boundary")
    return raw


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
