"""Store the measurement info in HDF5, with the type of everything in it.

MNE's own JSON turns sparse matrices into text and forgets the types of arrays. It is
written too, for readers that know only it.
"""

import datetime
import json
from pathlib import Path
from typing import Any

import h5py
import mne
import numpy as np
from mne.io.constants import FIFF

from .._utils.messages import list_some, warn
from .tagged import TAG, decode, encode, encode_array, tagged

_CONSTANT = type(FIFF.FIFFV_COORD_HEAD)  # an int that prints as "4 (FIFFV_COORD_HEAD)"


def write_info(file: h5py.File, info: mne.Info) -> None:
    """Write the datasets ``info`` and ``typed_info``."""
    entries = []
    for key, value in info.items():
        try:
            entries.append([key, encode(value, _encode_special)])
        except TypeError as error:
            warn(
                f"info[{key!r}] holds {error}, which is saved as text. To keep it, "
                "convert it to numbers, text, arrays, lists or dicts."
            )
    file["typed_info"] = json.dumps(tagged("dict", entries))
    file["info"] = json.dumps(info.to_json_dict(), skipkeys=True)


def read_info(file: h5py.File, path: Path) -> mne.Info:
    """Read what `write_info` wrote, or as much as an older file has."""
    plain = json.loads(file["info"][()])
    typed = {}
    if "typed_info" in file:
        typed = json.loads(file["typed_info"][()], object_hook=_decode)
    rest = {key: value for key, value in plain.items() if key not in typed}
    if typed:
        return mne.Info(typed | dict(mne.Info.from_json_dict(rest)))
    info = mne.Info.from_json_dict(rest)
    if lost := _drop_matrices_in_text(info):
        warn(
            f"{path} lacks MaxFilter's cross-talk matrix, {list_some(lost)}, which an "
            "earlier release saved as text. It is left out. The IMFs are whole, and no "
            "analysis here needs it; to have it, decompose the recording again."
        )
    return info


def _drop_matrices_in_text(info: mne.Info) -> list[str]:
    """Remove what MNE could not write to a FIF file, and say where it was."""
    lost = []
    for index, record in enumerate(info.get("proc_history") or []):
        cross_talk = record.get("max_info", {}).get("sss_ctc") or {}
        if isinstance(cross_talk.get("decoupler"), str):
            del cross_talk["decoupler"]
            lost.append(
                f"info['proc_history'][{index}]['max_info']['sss_ctc']['decoupler']"
            )
    return lost


def _encode_special(value: Any) -> Any:
    if isinstance(value, _CONSTANT):
        return tagged("constant", [repr(value).partition("(")[2][:-1], int(value)])
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind in "biufU":
        return encode_array(value)
    if isinstance(value, mne.Transform):
        parts = [value["from"], value["to"], value["trans"]]
        return tagged("Transform", encode(parts, _encode_special))
    if type(value) is datetime.datetime:
        return tagged("datetime", value.isoformat())
    return None


def _decode(item: dict[str, Any]) -> Any:
    kind, content = item[TAG], item["value"]
    if kind == "constant":
        name, number = content
        return FIFF[name] if FIFF.get(name) == number else number
    if kind == "Transform":
        transform = mne.Transform(*content)
        transform["trans"] = content[2]  # in its own precision
        return transform
    if kind == "datetime":
        return datetime.datetime.fromisoformat(content)
    return decode(item)
