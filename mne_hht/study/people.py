"""Tell from their names which files may be runs of one person."""

import os
import re
from itertools import takewhile
from pathlib import Path

from .._utils.messages import list_some, warn

_RUN = re.compile(
    r"(?:(?<![a-z])(?:run|ses|sess|session|block|blk|day|visit|split)"
    r"|(?<=[a-z])(?:run|session|block)|(?<=[-_ ])part|(?<=\d)[-_]?[rb])[-_ ]?\d+"
    r"|(?<![a-z])ses-[a-z0-9]+"
)
_PERSON = re.compile(
    r"(?<![a-z])(?:(?:sub|subj|sbj|subject|participant|patient)[-_ ]?\d+[a-z0-9]*"
    r"|sub-[a-z]+(?:\d[a-z0-9]*|(?=_[a-z]+-|/)))"
)
# S01 or p12, but not the component P300.
_INITIAL = re.compile(r"(?<![a-z0-9])(?!p[1-6]00)(?:s|p|pp|vp)\d{2,}(?![a-z0-9])")


def group_by_person(files: list[Path]) -> dict[str, list[Path]]:
    """Put the files that seem to be one person's under a name for that person."""
    paths = [Path(os.path.abspath(file.expanduser())).parts for file in files]
    levels = zip(*(parts[:-1] for parts in paths), strict=False)
    n_shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    # Of the folders that all files share, only one that is named for a person tells.
    folders = [part.lower() for part in paths[0][:n_shared][-3:]]
    in_person_folder = any(_PERSON.fullmatch(folder) for folder in folders)
    people: dict[str, list[Path]] = {}
    for file, parts in zip(files, paths, strict=True):
        person = _person("/".join(parts[n_shared:]).lower(), in_person_folder)
        people.setdefault(person, []).append(file)
    return {_name(person, runs): runs for person, runs in people.items()}


def _name(person: str, files: list[Path]) -> str:
    """Call a person by the label in the files' names, or else by the first file."""
    path = files[0].as_posix()
    start = path.lower().rfind(person) if person else -1
    return str(files[0]) if start < 0 else path[start : start + len(person)]


def warn_of_runs(files: list[Path]) -> None:
    """Warn if several of the files, which count as subjects, seem to be one person's."""
    people = group_by_person(list({os.path.abspath(f): f for f in files}.values()))
    if repeated := [runs for runs in people.values() if len(runs) > 1]:
        groups = list_some((f"({list_some(runs, 3)})" for runs in repeated), 3)
        warn(
            f"By their names, these files look like runs of one person: {groups}. Each "
            f"file counts as a subject, so if the {len(files)} files are of "
            f"{len(people)} {'people' if len(people) > 1 else 'person'}, the p-values "
            "are too small for a claim about people. Join each person's runs into one "
            "file first, with mne.concatenate_raws or mne.concatenate_epochs. The "
            "command mne-hht find does that by itself."
        )


def _person(name: str, in_person_folder: bool) -> str:
    """Return what the runs of one person have in common."""
    name = _RUN.sub("#", name)
    labels = [*_PERSON.finditer(name)] or [*_INITIAL.finditer(name)]
    if labels:
        return name[: labels[-1].end()]
    return "" if in_person_folder else name
