"""Which files a study has and whose they are: from a list, a table or a BIDS dataset."""

import os
import unicodedata
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._utils.messages import list_some, warn
from . import bids
from .bids_columns import read_columns, tables_of
from .formats import main_file, parts_of
from .people import group_by_person
from .sidecars import Sidecars, find_sidecars
from .split_files import whole_recordings
from .table import Row, Table, Value

_TABLES = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xls", ".ods", ".numbers")


@dataclass(frozen=True)
class Run:
    """One file of one subject."""

    path: Path  # absolute, so that a worker finds it
    name: str  # as the user wrote it
    subject: str
    condition: str | None = None  # of all its trials
    columns: dict[str, Value] = field(default_factory=dict)
    study_conditions: frozenset[str] = frozenset()  # those of all files
    sidecars: Sidecars | None = None  # of a recording in a BIDS dataset

    @property
    def files(self) -> list[Path]:
        """The recording with its parts, and the tables that BIDS has about it."""
        files = parts_of(self.path)
        if root := bids.root_of(self.path):
            files += tables_of(self.path, root)
        return files + (self.sidecars.files if self.sidecars else [])


def list_runs(
    sources: list[Path], tasks: list[str] | None, one_subject: bool, question: str
) -> tuple[list[Run], list[str]]:
    """Return the runs, and the problems of those that had to be passed over.

    ``question`` is the text that may name columns of a table.
    """
    first = sources[0].expanduser()
    problems: list[str] = []
    for source in sources:
        if source.suffix.lower() in _WORKBOOKS:
            raise ValueError(f"{source} is a workbook. Save its sheet as a CSV file.")
        is_study = source.suffix.lower() in _TABLES or bids.is_root(source.expanduser())
        if is_study and (len(sources) > 1 or one_subject):
            raise ValueError(
                f"{source} lists a whole study and its subjects. Give it alone, without "
                "other files or --runs."
            )
    if bids.is_root(first):
        found = bids.find_recordings(_absolute(first), tasks)
        runs = [Run(path, path.name, bids.entities(path)["sub"]) for path in found]
        if len(set(tasks or ())) > 1:
            runs = [replace(r, condition=bids.entities(r.path)["task"]) for r in runs]
    elif tasks:
        raise ValueError(
            f"--task is for the root of a BIDS dataset, and {first} has no "
            "dataset_description.json."
        )
    elif first.suffix.lower() in _TABLES:
        runs, problems = _of_table(first, question)
    else:
        runs = _of_files(whole_recordings(sources), one_subject)
    conditions = frozenset(run.condition for run in runs if run.condition)
    runs = [replace(run, study_conditions=conditions) for run in runs]
    return _with_bids(runs, question, problems), problems


def _absolute(path: Path) -> Path:
    """Follow no link: in an annexed dataset, the target has lost the name."""
    return main_file(Path(os.path.abspath(path.expanduser())))


def _of_files(files: list[Path], one_subject: bool) -> list[Run]:
    people = {"1": files} if one_subject else group_by_person(files)
    joined = [runs for runs in people.values() if len(runs) > 1]
    if joined and not one_subject:
        names = (f"({list_some((file.name for file in runs), 3)})" for runs in joined)
        warn(
            "By their names, these files are runs of one person, so their trials are "
            f"joined: {list_some(names, 3)}. If "
            "they are not, list the files with their subjects in a table."
        )
    return [
        Run(_absolute(file), str(file), person)
        for person, runs in people.items()
        for file in runs
    ]


def _of_table(path: Path, question: str) -> tuple[list[Run], list[str]]:
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    table = Table.read(path, ("file", "subject"))
    keys = {
        key: table.take(key, key == "file") for key in ("file", "subject", "condition")
    }
    given = {key: column for key, column in keys.items() if column is not None}
    runs: dict[Path, tuple[Row, Run]] = {}
    for index, columns in enumerate(table.values(question)):
        row = table.rows[index]
        cells = {key: column[index] or "" for key, column in given.items()}
        if lacking := [key for key, cell in cells.items() if not cell]:
            table.complain(
                row, f"it has no {lacking[0]}. Fill it in, or delete the row."
            )
        elif not (file := _locate(path.parent, cells["file"])).exists():
            table.complain(row, f"there is no file {file}. Paths start at the table.")
        elif (file := _absolute(whole_recordings([file])[0])) in runs:
            table.complain(
                row,
                f"{cells['file']} is in row {runs[file][0].number} too, or is a part of that "
                "recording. List each recording once.",
            )
        else:
            run = Run(
                path=file,
                name=cells["file"],
                subject=cells["subject"],
                condition=cells.get("condition"),
                columns=columns,
            )
            runs[file] = (row, run)
    if not runs and not table.problems:
        raise ValueError(f"{path.name} has no rows below its header.")
    return [run for _, run in runs.values()], table.problems


def _locate(folder: Path, text: str) -> Path:
    """Take either slash, and either of the ways in which systems code an accent."""
    text = text.replace("\\", "/")
    forms = [
        text,
        unicodedata.normalize("NFC", text),
        unicodedata.normalize("NFD", text),
    ]
    paths = [folder / os.path.expanduser(form) for form in forms]
    return next(filter(os.path.exists, paths), paths[0])


def _with_bids(runs: list[Run], question: str, problems: list[str]) -> list[Run]:
    """Give the recordings of a BIDS dataset its columns and their sidecars."""
    roots = {run.path: root for run in runs if (root := bids.root_of(run.path))}
    columns = read_columns(roots, question, problems)
    recorded = {
        path: root
        for path, root in roots.items()
        if path.exists() and not bids.is_derived(path)
    }
    sidecars = find_sidecars(recorded, problems)
    return [
        replace(
            run,
            columns=columns.get(run.path, {}) | run.columns,
            sidecars=sidecars.get(run.path),
        )
        for run in runs
    ]
