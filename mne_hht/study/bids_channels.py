"""Give a recording the types, bad channels and positions that its BIDS sidecars list."""

import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._utils.messages import list_some, quiet, warn
from .bids import import_mne_bids
from .events import quote
from .table import decode, read_tsv

# MNE's type for each of BIDS. Any other is "misc", but MEG sensors keep the file's.
_TYPES = {
    "DBS": "dbs",
    "ECG": "ecg",
    "ECOG": "ecog",
    "EEG": "eeg",
    "EMG": "emg",
    "EOG": "eog",
    "GSR": "gsr",
    "HEOG": "eog",
    "RESP": "resp",
    "SEEG": "seeg",
    "TEMP": "temperature",
    "TRIG": "stim",
    "VEOG": "eog",
}
_ELECTRODES = ("eeg", "seeg", "ecog", "dbs")


def apply_channels(inst: Any, path: Path) -> None:
    """Set the types and the bad channels by name, in whatever order they are listed."""
    table = read_tsv(path).fillna("n/a")
    if "name" not in table:
        warn(f"{path.name} has no column 'name' between tabs, so it is not used.")
        return
    is_known = table["name"].isin(inst.ch_names)
    if not is_known.all():
        text = (
            f"{path.name} lists channels that the recording does not have: "
            f"{list_some(map(quote, table['name'][~is_known]))}."
        )
        if unlisted := [n for n in inst.ch_names if n not in set(table["name"])]:
            text += f" The recording has {list_some(map(quote, unlisted))} instead."
        if unlisted and len(table) == len(inst.ch_names):
            raise ValueError(f"{text} Name them alike in both.")
        warn(text)
    table = table[is_known].set_index("name")
    in_file = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    listed = table["type"].str.upper().items() if "type" in table else ()
    types = {
        name: _TYPES.get(kind, "misc")
        for name, kind in listed
        if not kind.startswith(("MEG", "HLU"))
    }
    changed = {name: kind for name, kind in types.items() if kind != in_file[name]}
    if untyped := [n for n in changed if table["type"][[n]].eq("n/a").all()]:
        warn(f"{path.name} gives no type, so these are 'misc': {list_some(untyped)}.")
    unknown = [
        f"{name} ({kind})"
        for name, kind in table.get("type", {}).items()
        if name in changed and kind.upper() not in (*_TYPES, "MISC", "N/A")
    ]
    if unknown:
        warn(f"By their types in channels.tsv, these are 'misc': {list_some(unknown)}.")
    try:
        inst.set_channel_types(changed, on_unit_change="ignore")
    except RuntimeError as error:  # a projector spans the channel
        raise ValueError(f"The types in {path.name} cannot be set: {error}") from error
    if "status" in table:
        status = table["status"].str.lower()
        # The sidecar is the later word, also where it calls a channel good again.
        still_bad = [
            n for n in inst.info["bads"] if n not in status.index[status == "good"]
        ]
        inst.info["bads"] = list(
            dict.fromkeys([*status.index[status == "bad"], *still_bad])
        )


def apply_positions(
    inst: Any, electrodes: Path, coordsystem: Path | None, datatype: str
) -> None:
    """Set the positions of the electrodes.

    MNE-BIDS knows the units and frames, but reads them only along with a recording and
    all its other sidecars, any of which can make it fail. So it is given a dataset that
    has nothing but one sample and these two files.
    """
    types = dict(zip(inst.ch_names, inst.get_channel_types(), strict=True))
    names = {_in_ascii(name): name for name in types if types[name] in _ELECTRODES}
    if not names:
        return
    if coordsystem is None:
        warn(
            f"{electrodes.name} has no coordsystem.json, so its positions are not used."
        )
        return
    mne_bids = import_mne_bids()
    info = mne.create_info(list(names), 1.0, [types[name] for name in names.values()])
    info["bads"] = [plain for plain in names if names[plain] in inst.info["bads"]]
    absent = ("Did not find any", "participants.tsv", "nasion not found")
    with tempfile.TemporaryDirectory() as root, quiet(*absent):
        place = mne_bids.BIDSPath(
            subject="1",
            task="positions",
            root=root,
            datatype=datatype,
            suffix=datatype,
            extension=".fif",
            check=False,
        ).mkdir()
        mne.io.RawArray(np.zeros((len(names), 1)), info).save(place.fpath)
        for file in (electrodes, coordsystem):
            copy = place.directory / f"sub-1_{file.name.rpartition('_')[2]}"
            text = decode(file.read_bytes())
            copy.write_bytes((_in_ascii(text) if file is electrodes else text).encode())
        try:
            montage = mne_bids.read_raw_bids(place).get_montage()
        except (ValueError, LookupError) as error:
            raise ValueError(
                f"MNE-BIDS cannot read the positions in {electrodes} and "
                f"{coordsystem.name} ({type(error).__name__}: {error})."
            ) from error
        if montage is not None:
            montage.ch_names = [names[name] for name in montage.ch_names]
            inst.set_montage(montage, on_missing="ignore")


def _in_ascii(text: str) -> str:
    """Spell names so that a FIF file can hold them."""
    return text.encode("ascii", "backslashreplace").decode()
