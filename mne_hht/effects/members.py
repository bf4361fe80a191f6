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

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._utils.messages import list_some, naming, quiet, warn
from ..study.formats import explaining
from ..study.people import warn_of_runs
from ..study.reading import read_recording
from ..study.split_files import whole_recordings
from .question import require_trials


class Member(NamedTuple):
    """A subject whose data are not held."""

    name: str
    layout: Layout  # of all channels
    load: Callable[[], mne.BaseEpochs]


def read_members(items: Sequence[Any], table: Any) -> list[Member]:
    """Look at each of some Epochs or files, and name it."""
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
        is_file = isinstance(item, str | os.PathLike)
        name, load = f"inst[{index}]", partial(_itself, item)
        if is_file:
            name, load = (
                str(item),
                partial(_read_epochs, Path(item).expanduser().absolute()),
            )
        if table is not None and "subject" in table:
            name = str(table["subject"].iloc[index])
        with naming(name):
            members.append(Member(name, _layout_of(load(), name), load))
    if len({member.name for member in members}) < len(members):
        raise ValueError(
            "A subject is listed twice, which would count one person as two. Join the "
            "runs of one person with mne.concatenate_epochs."
        )
    return members


def _layout_of(epochs: Any, name: str) -> Layout:
    require_trials(epochs, name)
    return Signals(epochs, slice(None)).layout


def _itself(epochs: Any) -> Any:
    return epochs


def _read_epochs(path: Path) -> Any:
    with quiet():
        if path.is_file() and path.name.endswith(("epo.fif", "epo.fif.gz")):
            with explaining(path):
                return mne.read_epochs(path)
        return read_recording(path)[0]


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
        if np.isfinite(place := channel["loc"][:3]).all() and place.any():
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
