"""Which files of a BIDS dataset are recordings, and which sidecars belong to each."""

import json
import re
from pathlib import Path
from typing import Any

from .._utils.messages import list_some, quiet, warn
from .events import quote
from .table import decode

_KINDS = ("eeg", "meg", "ieeg")
_ENDING = r"\.(vhdr|edf|bdf|set|fif|ds|con|sqd|mefd|nwb)"
# What MNE-BIDS-Pipeline writes, in the order of preference. These need no sidecars.
_DERIVED = ("epo", "raw")
_NAME = re.compile(
    r"sub-[^_]+(_[a-z]+-[^_]+)*"
    rf"_(({'|'.join(_KINDS)}){_ENDING}|({'|'.join(_DERIVED)})\.fif)",
    re.IGNORECASE,
)
_ONE_RUN = ("sub", "ses", "task", "acq", "run")  # the parts of a name that tell a run


def is_root(path: Path) -> bool:
    """Say whether a folder is a BIDS dataset, or holds the subjects of its derivative."""
    if (path / "dataset_description.json").is_file():
        return True
    return source_of(path.absolute()) is not None and any(path.glob("sub-*/"))


def source_of(root: Path) -> Path | None:
    """Return the dataset among whose derivatives a folder is, if there is one."""
    for folder in (root, root.parent):
        has_description = (folder.parent / "dataset_description.json").is_file()
        if folder.name == "derivatives" and has_description:
            return folder.parent
    return None


def root_of(path: Path) -> Path | None:
    """Return the dataset of which a file is a recording, if it is one."""
    if not _NAME.fullmatch(path.name) or path.parent.name not in _KINDS:
        return None
    folder = path.parent.parent
    if folder.name.startswith("ses-"):
        folder = folder.parent
    is_placed = folder.name.startswith("sub-") and is_root(folder.parent)
    return folder.parent if is_placed else None


def entities(path: Path) -> dict[str, str]:
    """Return the parts of a file's name, such as ``{"sub": "01", "task": "rest"}``."""
    return dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))


def run_of(path: Path) -> tuple[str | None, ...]:
    """Return what the name of a recording shares with those of its other versions."""
    return tuple(map(entities(path).get, _ONE_RUN))


def is_derived(path: Path) -> bool:
    """Say whether a file is MNE's own, which holds all that sidecars would say."""
    return _suffix(path) in _DERIVED


def find_recordings(root: Path, tasks: list[str] | None) -> list[Path]:
    """Return the files of some tasks, by subject, session and run."""
    files = [
        path for path in sorted(_every_file(root), key=_naturally) if _is_run(path)
    ]
    files = [path for path in files if not is_derived(path)] or files
    known = sorted({entities(path)["task"] for path in files})
    if not known:
        raise ValueError(f"The BIDS dataset {root} has no EEG, MEG or iEEG of a task.")
    unknown = [task for task in tasks or () if task not in known]
    if unknown or (not tasks and len(known) > 1):
        problem = f"no task {quote(unknown[0])}" if unknown else "several tasks"
        raise ValueError(
            f"The BIDS dataset {root} has {problem}. Give --task with one of "
            f"{list_some(map(quote, known), 30)}."
        )
    chosen = [
        path
        for task in dict.fromkeys(tasks or known)
        for path in _last_stage([p for p in files if entities(p)["task"] == task])
    ]
    seen: dict[tuple[str | None, ...], Path] = {}
    for path in sorted(chosen, key=_naturally):
        if (twin := seen.setdefault(run_of(path), path)) != path:
            raise ValueError(
                f"{twin.name} and {path.name} are one run, recorded or processed in "
                "two ways. Name the files that you want, or list them in a table."
            )
    return list(seen.values())


def find_sidecar(path: Path, root: Path, suffix: str, extension: str) -> Path | None:
    """Return the sidecar of a recording, from its own dataset."""
    mne_bids = import_mne_bids()
    named = mne_bids.get_entities_from_fname(path.name, on_error="ignore")
    parts = {key: named[key] for key in mne_bids.BIDSPath(root=root).entities}
    with quiet():
        place = mne_bids.BIDSPath(
            **parts, root=root, datatype=path.parent.name, check=False
        )
        found = place.find_matching_sidecar(suffix, extension, on_error="ignore")
    if suffix in ("electrodes", "coordsystem"):
        return found
    if found is not None and _applies(found, path):
        return found
    # MNE-BIDS also takes names with more parts than the recording's, such as another run's.
    # It then gives that one or none, and misses the one that is inherited.
    for sidecar in reversed(_inherited(path, root, suffix + extension)):
        if re.fullmatch(rf"([a-z]+-[^_]+_)*{suffix}", sidecar.stem):
            return sidecar
    recordings = (file for file in path.parent.iterdir() if _NAME.fullmatch(file.name))
    if found is None or any(_applies(found, file) for file in recordings):
        return None
    return found


def list_beside(path: Path, suffix: str) -> list[str]:
    """Return the names of all tables of one kind in a recording's folder."""
    return sorted(file.name for file in path.parent.glob(f"sub-*_{suffix}.tsv"))


def read_descriptions(path: Path, root: Path, suffix: str) -> dict[str, Any]:
    """Return what the JSON sidecars of one kind say of a file; nearer ones prevail."""
    described: dict[str, Any] = {}
    for sidecar in _inherited(path, root, f"{suffix}.json"):
        for key, entry in _read_json(sidecar).items():
            if isinstance(entry, dict) and isinstance(described.get(key), dict):
                entry = described[key] | entry
            described[key] = entry
    return described


def read_levels(path: Path, root: Path, suffix: str) -> dict[str, set[str]]:
    """Return the ``Levels`` of each column of a table that has them."""
    return {
        column: set(map(str, entry["Levels"]))
        for column, entry in read_descriptions(path, root, suffix).items()
        if isinstance(entry, dict) and isinstance(entry.get("Levels"), dict | list)
    }


def import_mne_bids() -> Any:
    """Return the optional package, or say how to get it."""
    try:
        import mne_bids
    except ImportError:
        raise ValueError(
            "Reading BIDS needs MNE-BIDS: pip install 'mne-hht[bids]'."
        ) from None
    return mne_bids


def _every_file(root: Path) -> set[Path]:
    """Return the recordings that MNE-BIDS finds, and let none go missing without a word."""
    mne_bids = import_mne_bids()
    beside = [*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]
    likely = {path for path in beside if root_of(path) == root}
    try:
        with quiet():
            places = mne_bids.find_matching_paths(
                root,
                suffixes=[*_KINDS, *_DERIVED],
                datatypes=_KINDS,
                ignore_json=True,
                ignore_nosub=True,
            )
    except (KeyError, ValueError):
        # It stops at a stray file, such as "Copy of sub-01..."
        return likely
    found = {place.fpath for place in places if root_of(place.fpath) == root}
    # It passes over names with a part that it does not know, and over what is not a file,
    # as a MEF folder or a link to data that are not fetched yet.
    missed = likely - found
    if misnamed := sorted(p.name for p in missed if p.is_file() and not is_derived(p)):
        warn(f"Left out, because these are no names of BIDS: {list_some(misnamed)}.")
    return found | {path for path in missed if not path.is_file()}


def _is_run(path: Path) -> bool:
    parts = entities(path)
    is_empty_room = parts["sub"] == "emptyroom" or (
        is_derived(path) and parts.get("task") == "noise"
    )
    is_start = parts.get("split", "1").lstrip("0") == "1"
    return "task" in parts and is_start and not is_empty_room


def _last_stage(files: list[Path]) -> list[Path]:
    """Of the stages that a pipeline saved of one task, take the cleaned epochs."""
    if not is_derived(files[0]):
        return files
    suffix = min(map(_suffix, files), key=_DERIVED.index)
    chosen = [path for path in files if _suffix(path) == suffix]
    cleaned = [
        path
        for path in chosen
        if "clean" in (entities(path).get("proc"), entities(path).get("desc"))
    ]
    chosen = cleaned or chosen
    have = set(map(run_of, chosen))
    # Epochs that have no run in their name are those of all runs.
    lacking = [
        path.name
        for path in files
        if have.isdisjoint([run_of(path), (*run_of(path)[:-1], None)])
    ]
    if lacking:
        warn(
            f"Files such as {chosen[0].name} are read. These are of an earlier stage, and "
            f"have none like it, so they are left out: {list_some(lacking)}."
        )
    return chosen


def _inherited(path: Path, root: Path, ending: str) -> list[Path]:
    """Return the sidecars of one kind that apply to a file, the nearest last."""
    sidecars = []
    for folder in reversed(path.parents[: path.parents.index(root) + 1]):
        found = [*folder.glob(ending), *folder.glob(f"*_{ending}")]
        sidecars += sorted(found, key=lambda file: len(entities(file)))
    return [sidecar for sidecar in sidecars if _applies(sidecar, path)]


def _applies(sidecar: Path, path: Path) -> bool:
    return entities(sidecar).items() <= entities(path).items()


def _read_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(decode(path.read_bytes()))
    except ValueError as error:
        warn(f"{path} is no valid JSON ({error}), so what it says is not used.")
        return {}
    return content if isinstance(content, dict) else {}


def _suffix(path: Path) -> str:
    return path.stem.rpartition("_")[2].lower()


def _naturally(path: Path) -> list[str]:
    return [
        part.zfill(12) if part.isdigit() else part
        for part in re.split(r"(\d+)", path.name)
    ]
