"""The subjects that a user lists: their names, their files and the channels among them."""

import os
from collections import Counter
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from ..._mne.layout import Layout
from ..._mne.signals import Signals, refuse_source_estimate
from ..._utils.messages import list_some, naming, warn
from ...imf.decomposition import decomposition_of
from ...study.people import warn_of_runs
from ...study.reading import read_epochs_file
from ...study.split_files import whole_recordings
from ...validation.twins import require_distinct


class Member(NamedTuple):
    """A subject whose data are not held."""

    name: str
    layout: Layout  # of all channels
    load: Callable[[], mne.BaseEpochs]
    digest: str | None = None  # of the data, under which a cache can keep their maps


def read_members(items: Sequence[Any], table: Any) -> list[Member]:
    """Look at each of some Epochs or files, and name it. A `Member` is taken as it is."""
    if table is not None and (
        not isinstance(table, pd.DataFrame) or len(table) != len(items)
    ):
        raise ValueError(
            f"subjects must be a DataFrame with a row for each of the {len(items)} items "
            f"of inst; got a {type(table).__name__} of shape {np.shape(table)}."
        )
    files = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    if len(whole_recordings(files)) < len(files):
        raise ValueError(
            "Some files are parts of one split file. List only its first part."
        )
    if files:
        warn_of_runs(files)
    members = []
    for index, item in enumerate(items):
        if isinstance(item, Member):
            members.append(item)
            continue
        if isinstance(item, str | os.PathLike):
            name = str(item)
            load = partial(read_epochs_file, Path(item).expanduser().absolute())
        else:
            name = f"inst[{index}]"
            load = partial(_itself, item)
        if table is not None and "subject" in table:
            name = str(table["subject"].iloc[index])
        with naming(name):
            members.append(Member(name, _layout_of(load(), name), load))
    require_distinct([member.name for member in members])
    return members


def require_epochs(inst: Any, name: str = "inst") -> None:
    """Refuse all but Epochs, and name the call that takes it."""
    if isinstance(inst, mne.BaseEpochs):
        return
    refuse_source_estimate(inst)
    if decomposition_of(inst) is not None:
        remedy = (
            "find_effects makes its own modes, so pass the Epochs. To test these IMFs, "
            "use contrast_tfr or contrast_imfs."
        )
    elif isinstance(inst, mne.io.BaseRaw):
        remedy = "Cut trials first, with mne.Epochs or mne.make_fixed_length_epochs."
    elif isinstance(inst, mne.Evoked):
        remedy = "An average has no trials left to test. Pass the Epochs."
    elif isinstance(inst, str | os.PathLike):
        remedy = "Read one subject with mne.read_epochs, or pass a list of files."
    elif hasattr(inst, "freqs"):
        remedy = "To test subjects' maps that you have computed, use contrast_group."
    else:
        remedy = "Wrap an array in mne.EpochsArray."
    raise TypeError(f"{name} must be Epochs, not {type(inst).__name__}. {remedy}")


def _layout_of(epochs: Any, name: str) -> Layout:
    require_epochs(epochs, name)
    return Signals(epochs, slice(None)).layout


def _itself(epochs: Any) -> Any:
    return epochs


def all_channels(members: Sequence[Member], may_add: bool) -> mne.Info:
    """Return every subject's channels, of which only those bad in all are marked so.

    The order is that of the first subject who has the most, and the others' follow. Each
    lies at its median position, so that no order of the subjects changes its neighbours.
    """
    infos = [member.layout.info for member in members]

    def size(info: mne.Info) -> tuple[int, int]:
        data = mne.pick_types(info, meg=True, eeg=True, exclude=())
        return len(data), len(info["ch_names"])

    union = max(infos, key=size).copy()
    for info in infos:
        added = [name for name in info["ch_names"] if name not in union["ch_names"]]
        if added and may_add:
            union = _with_channels(union, info, added)
    known = set(union["ch_names"])
    if others := sorted({n for info in infos for n in info["ch_names"]} - known):
        warn(f"adjacency has no row for {list_some(others)}, so they are left out.")
    n_good = Counter(n for i in infos for n in i["ch_names"] if n not in i["bads"])
    union["bads"] = [name for name in union["ch_names"] if not n_good[name]]
    positions: dict[str, list[np.ndarray]] = {}
    for channel in (channel for info in infos for channel in info["chs"]):
        place = channel["loc"][:3]
        if np.isfinite(place).all() and place.any():
            positions.setdefault(channel["ch_name"], []).append(place)
    for channel in union["chs"]:
        if channel["ch_name"] in positions:
            channel["loc"][:3] = np.median(positions[channel["ch_name"]], axis=0)
    return union


def _with_channels(info: mne.Info, source: mne.Info, names: list[str]) -> mne.Info:
    """Return ``info`` with some of another's channels after its own."""
    added = [source["chs"][source["ch_names"].index(name)] for name in names]
    return mne.Info(
        dict(info)
        | {
            "chs": [*info["chs"], *deepcopy(added)],
            "ch_names": [*info["ch_names"], *names],
            "nchan": info["nchan"] + len(names),
        }
    )
