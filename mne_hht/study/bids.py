"""Find and read the recordings of a BIDS dataset, through MNE-BIDS."""

import re
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._mne.annotations import with_pauses
from .._mne.messages import list_some, quiet
from .events import Events, events_of_raw, quote
from .formats import explaining
from .triggers import TriggerRule

_KINDS = ("eeg", "meg", "ieeg")
_NAME = re.compile(
    r"sub-[^_]+(_[a-z]+-[^_]+)*_(eeg|meg|ieeg)\.(vhdr|edf|bdf|set|fif|ds|con|sqd|mefd|nwb)",
    re.IGNORECASE,
)


def is_root(path: Path) -> bool:
    """Say whether a folder is a BIDS dataset."""
    return (path / "dataset_description.json").is_file()


def root_of(path: Path) -> Path | None:
    """Return the dataset of which a file is a recording, if it is one."""
    if not _NAME.fullmatch(path.name) or path.parent.name not in _KINDS:
        return None
    return next(filter(is_root, path.parents[2:4]), None)


def entities(path: Path) -> dict[str, str]:
    """Return the parts of a file's name, such as ``{"sub": "01", "task": "rest"}``."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def find_recordings(root: Path, tasks: list[str] | None) -> list[Path]:
    """Return the files of some tasks, by subject, session and run."""
    _import_mne_bids()
    found = [*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]
    files = {
        path: own
        for path in sorted(filter(root_of, found), key=_naturally)
        if (own := entities(path)).get("sub") != "emptyroom"
        and own.get("split", "1").lstrip("0") == "1"
        and "task" in own
    }
    known = sorted({own["task"] for own in files.values()})
    if not known:
        raise ValueError(f"The BIDS dataset {root} has no EEG, MEG or iEEG of a task.")
    unknown = [task for task in tasks or () if task not in known]
    if unknown or (not tasks and len(known) > 1):
        problem = f"no task {quote(unknown[0])}" if unknown else "several tasks"
        raise ValueError(
            f"The BIDS dataset {root} has {problem}. Give --task with one of "
            f"{list_some(map(quote, known), 30)}."
        )
    chosen = [path for path, own in files.items() if own["task"] in (tasks or known)]
    seen: dict[tuple[str | None, ...], Path] = {}
    for path in chosen:
        key = tuple(map(files[path].get, ("sub", "ses", "task", "acq", "run")))
        if seen.setdefault(key, path) != path:
            raise ValueError(
                f"{seen[key].name} and {path.name} are one run, recorded or processed in "
                "two ways. Name the files that you want, or list them in a table."
            )
    return chosen


def read_bids(path: Path, root: Path, rule: TriggerRule) -> tuple[Any, list[Events]]:
    """Return a recording with all that its sidecars say, and each source of events."""
    mne_bids = _import_mne_bids()
    # The participants' columns are read elsewhere, and lacking events are named there.
    expected = ("Unable to map", "participants.tsv", "Did not find any events.tsv")
    with explaining(path), quiet(*expected):
        place = mne_bids.get_bids_path_from_fname(path, check=False).update(root=root)
        try:
            raw = mne_bids.read_raw_bids(place)
        except RuntimeError as error:
            if "read_epochs_bids" not in str(error):
                raise
            epochs: mne.BaseEpochs = mne_bids.read_epochs_bids(place).load_data()
            return epochs, [Events.of_epochs(epochs)]
        joins = with_pauses(raw)
        for onset in joins.onset[joins.description == "EDGE boundary"]:
            raw.annotations.append(onset, 0.0, "EDGE boundary")
        sources = events_of_raw(raw, rule)
    for events in sources:
        for name in () if events.fields is None else events.fields.columns:
            events.fields[name] = _with_gaps(events.fields[name])
    return raw, sources


def _with_gaps(column: pd.Series) -> pd.Series:
    """MNE-BIDS leaves a column of numbers as text if one of them is ``n/a``."""
    column = column.mask(column == "n/a")
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == column.count() else column


def _naturally(path: Path) -> list[str]:
    return [
        part.zfill(12) if part.isdigit() else part
        for part in re.split(r"(\d+)", path.name)
    ]


def _import_mne_bids() -> Any:
    try:
        import mne_bids
    except ImportError:
        raise ValueError(
            "Reading BIDS needs MNE-BIDS: pip install 'mne-hht[bids]'."
        ) from None
    return mne_bids
