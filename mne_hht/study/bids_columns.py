"""The columns that a BIDS dataset gives a recording: of its person, session and scan."""

import re
from collections.abc import Callable
from pathlib import Path

from .._utils.messages import warn
from . import bids
from .events import quote
from .table import Table, Value

Columns = dict[str, Value]

_NAMED_PARTS = {"ses": "session", "task": "task", "acq": "acquisition", "run": "run"}


def read_columns(
    roots: dict[Path, Path], question: str, problems: list[str]
) -> dict[Path, Columns]:
    """Return the columns of each recording, given with its root. All get the same ones.

    A derivative that lacks a table takes that of the dataset from which it was made.
    """
    columns: dict[Path, Columns] = {path: {} for path in roots}
    for suffix, key, is_row_of in (
        ("participants", "participant_id", _is_person_of),
        ("sessions", "session_id", _is_session_of),
        ("scans", "filename", _is_scan_of),
    ):
        rows = _find_rows(roots, suffix, key, is_row_of, question, problems)
        for path, row in rows.items():
            for name, value in row.items():
                earlier = columns[path].get(name)
                # A session has its time too, but the scan's is that of the recording.
                if earlier is None or (name == "acq_time" and value is not None):
                    columns[path][name] = value
                elif value not in (None, earlier) and _is_named_in(name, question):
                    warn(
                        f"The column {quote(name)} of {suffix}.tsv is not used, because a "
                        "table above it has one of that name. Rename it to use it."
                    )
    for path in roots:
        parts = bids.entities(path)
        columns[path] |= {
            name: parts[k] for k, name in _NAMED_PARTS.items() if k in parts
        }
    names = dict.fromkeys(name for row in columns.values() for name in row)
    return {
        path: {name: row.get(name) for name in names} for path, row in columns.items()
    }


def tables_of(path: Path, root: Path) -> list[Path]:
    """Return the tables in which a recording's columns are looked up."""
    places = (_find_table(path, root, s) for s in ("participants", "sessions", "scans"))
    return [file for file, _ in filter(None, places)]


def _find_rows(
    roots: dict[Path, Path],
    suffix: str,
    key: str,
    is_row_of: Callable[[str, Path], bool],
    question: str,
    problems: list[str],
) -> dict[Path, Columns]:
    """Read all tables of one kind as one, and return the row of each recording."""
    places = {path: _find_table(path, root, suffix) for path, root in roots.items()}
    tables: dict[Path, Table] = {}
    levels: dict[str, set[str]] = {}
    for file, root in dict.fromkeys(filter(None, places.values())):
        try:
            tables[file] = Table.read(file, (key,))
        except ValueError as error:
            if suffix == "participants":
                raise
            warn(f"{error} Its columns are not used.")
        for name, described in bids.read_levels(file, root, suffix).items():
            levels.setdefault(name, set()).update(described)
    whole = Table.stack(list(tables.values()))
    is_asked = any(_is_named_in(name, question) for name in whole.columns)
    if suffix != "participants" and not is_asked:
        for problem in whole.problems:
            warn(f"{problem} That row is not used.")
        whole.problems.clear()
    keys = whole.take(key, is_path=suffix != "participants") or []
    # One sessions.tsv at the root lists the sessions of all people.
    people = whole.take("participant_id", is_path=True) or [None] * len(keys)
    files = [file for file, table in tables.items() for _ in table.rows]
    rows: dict[Path, list[tuple[str, str | None, Columns]]] = {}
    for file, cell, person, row in zip(
        files, keys, people, whole.values(question, levels), strict=True
    ):
        rows.setdefault(file, []).append((cell or "", person, row))
    problems += whole.problems
    found = {}
    for path, place in places.items():
        if place is None:
            continue
        for cell, person, row in rows.get(place[0], []):
            is_same_person = person is None or _is_person_of(person, path)
            is_better = path not in found or Path(cell).name == path.name
            if is_same_person and is_better and is_row_of(cell, path):
                found[path] = row
    return found


def _find_table(path: Path, root: Path, suffix: str) -> tuple[Path, Path] | None:
    """Return the table that has a row for a recording, and the dataset that holds it."""
    parts = bids.entities(path)
    person = f"sub-{parts['sub']}"
    names = [f"{person}/{person}_{suffix}.tsv", f"{suffix}.tsv"]
    if "ses" in parts:
        session = f"ses-{parts['ses']}"
        names.insert(0, f"{person}/{session}/{person}_{session}_{suffix}.tsv")
    for dataset in filter(None, (root, bids.source_of(root))):
        for name in names:
            if (dataset / name).is_file():
                return dataset / name, dataset
    return None


def _is_person_of(cell: str, path: Path) -> bool:
    return cell.removeprefix("sub-") == bids.entities(path)["sub"]


def _is_session_of(cell: str, path: Path) -> bool:
    return cell.removeprefix("ses-") == bids.entities(path).get("ses")


def _is_scan_of(cell: str, path: Path) -> bool:
    """Say whether a row lists the recording, a part of it or another version."""
    listed = Path(cell.replace("\\", "/"))
    is_same_kind = listed.parent.name in ("", path.parent.name)
    return is_same_kind and bids.run_of(listed) == bids.run_of(path)


def _is_named_in(name: str, question: str) -> bool:
    return re.search(rf"(?<!\w){re.escape(name)}(?!\w)", question) is not None
