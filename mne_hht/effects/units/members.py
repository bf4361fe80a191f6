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
from ..._mne.signals import Signals, refuse_source_estimate, require_epochs
from ..._utils.messages import list_some, naming, quiet, warn
from ...imf.continuous import choose_options
from ...imf.decompose import decompose
from ...imf.decomposition import decomposition_of
from ...imf.reading import read_imfs
from ...study.people import warn_of_runs
from ...study.reading import read_epochs_file
from ...study.split_files import whole_recordings
from ...validation.twins import require_distinct
from ..question import Question


class Member(NamedTuple):
    """A subject whose data are not held."""

    name: str
    layout: Layout  # of all channels
    load: Callable[[], Any]  # gives Epochs or an EpochsIMF
    digest: str | None = None  # of the data, under which a cache can keep their maps
    # Its options, if what is loaded are IMFs.
    decomposition: dict[str, Any] | None = None
    n_imfs: int | None = None  # the most of any series, if they have been made

    @classmethod
    def of(cls, name: str, load: Callable[[], Any]) -> "Member":
        """Look at the Epochs or the EpochsIMF that ``load`` gives."""
        inst = load()
        _require_trials(inst, name)
        imfs = decomposition_of(inst)
        if imfs is None:
            return cls(name, Signals(inst, slice(None)).layout, load)
        return cls(
            name, imfs.layout, load, decomposition=imfs.params, n_imfs=imfs.depth
        )

    @classmethod
    def holding(cls, name: str, inst: Any) -> "Member":
        """Look at what is in memory already."""
        return cls.of(name, partial(_itself, inst))

    def decomposed(self, question: Question) -> "Member":
        """Return the member whose Epochs the question's method decomposes on loading."""
        if question.method is None:
            return self
        picks = question.picks and [
            p for p in question.picks if p in self.layout.ch_names
        ]
        layout = self.layout.pick(picks or None)[1]
        params = choose_options(layout, question.method, question.rng).describe()
        sift = partial(
            decompose,
            method=question.method,
            picks=layout.ch_names,
            n_jobs=question.n_jobs,
            rng=question.rng,
        )
        return self._replace(
            layout=layout,
            load=partial(_sift_loaded, self.load, sift),
            digest=f"{self.digest} {params} {layout.ch_names}",
            decomposition=params,
        )


def read_members(items: Sequence[Any], table: Any) -> list[Member]:
    """Look at each of some Epochs, IMFs or files, and name it. A `Member` is taken as it is."""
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
            load = partial(_read_file, Path(item).expanduser().absolute())
        else:
            name = f"inst[{index}]"
            load = partial(_itself, item)
        if table is not None and "subject" in table:
            name = str(table["subject"].iloc[index])
        with naming(name):
            members.append(Member.of(name, load))
    require_distinct([member.name for member in members])
    return members


def _require_trials(inst: Any, name: str) -> None:
    """Refuse all but Epochs and their IMFs, and name the call that takes it."""
    imfs = decomposition_of(inst)
    if imfs is not None and not imfs.layout.continuous:
        require_epochs(imfs.layout)
        return
    if isinstance(inst, mne.BaseEpochs):
        return
    refuse_source_estimate(inst)
    if imfs is not None:
        raise ValueError(
            f"{name} holds the IMFs of a continuous recording. Cut them into trials first, "
            "with their method epoch."
        )
    if isinstance(inst, mne.io.BaseRaw):
        remedy = "Cut trials first, with mne.Epochs or mne.make_fixed_length_epochs."
    elif isinstance(inst, mne.Evoked):
        remedy = "An average has no trials left to test. Pass the Epochs."
    elif isinstance(inst, str | os.PathLike):
        remedy = "Read one subject with mne.read_epochs or read_imfs, or pass a list of files."
    elif hasattr(inst, "freqs"):
        remedy = "To test subjects' maps that you have computed, use contrast_group."
    else:
        remedy = "Wrap an array in mne.EpochsArray."
    raise TypeError(
        f"{name} must be Epochs or an EpochsIMF, not {type(inst).__name__}. {remedy}"
    )


def _read_file(path: Path) -> Any:
    if path.suffix.lower() in (".h5", ".hdf5"):
        with quiet():
            return read_imfs(path, preload=False)
    return read_epochs_file(path)


def _sift_loaded(load: Callable[[], Any], sift: Callable[[Any], Any]) -> Any:
    return sift(load())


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
