"""Compute each subject once, here or on Dask's workers, and keep the result in a file."""

import gc
import json
import re
import threading
import zipfile
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._utils.files import (
    atomic_write,
    check_target,
    clear_leftovers,
    naming_failed_write,
)
from .._utils.messages import logger, naming, track, warn
from .._utils.parallel import single_blas_thread
from .._utils.wording import current_flags, using_flags
from .dask_workers import run_on_dask
from .problems import collecting, merge

_REMEDY = "Another folder can be given with --cache."
_one_at_a_time = threading.Lock()  # a Dask worker may run tasks on several threads


@dataclass(frozen=True)
class CachedMaps:
    """A subject's maps by name, with the parameters of each and the warnings."""

    maps: dict[str, np.ndarray]
    params: dict[str, dict[str, Any]]
    warnings: list[str]

    def save(self, path: Path) -> None:
        """Write the file whole, or not at all."""
        record = json.dumps({"params": self.params, "warnings": self.warnings})
        with (
            naming_failed_write(path, _REMEDY),
            atomic_write(path, overwrite=True) as temporary,
            open(temporary, "wb") as file,
        ):
            np.savez(file, *(self.maps[name] for name in self.params), record=record)

    @classmethod
    def load(cls, path: Path) -> "CachedMaps | None":
        """Return None if the file is missing, or fails its checksums."""
        try:
            with open(path, "rb") as stream, np.load(stream) as file:
                record = json.loads(str(file["record"]))
                maps = {
                    name: file[f"arr_{i}"] for i, name in enumerate(record["params"])
                }
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        return cls(maps, **record)


class Task(NamedTuple):
    """One subject's work. It pickles, so that a worker can do it."""

    name: str
    label: str  # starts the name of its file
    key: str  # changes with anything that the maps depend on
    compute: Callable[[], tuple[dict[str, np.ndarray], dict[str, dict[str, Any]]]]

    def cache_file(self, folder: Path) -> Path:
        """Return the name of the file with the result."""
        label = re.sub(r"[^\w.-]", "_", self.label)[:40]
        return folder / f"{label}-{self.key}.npz"

    def run(self, flags: Mapping[str, str]) -> CachedMaps:
        """Compute the maps, and collect the warnings, which name options by ``flags``."""
        warned: list[str] = []
        with (
            _one_at_a_time,
            using_flags(flags),
            collecting(warned),
            single_blas_thread(),
        ):
            gc.collect(0)  # the subject before; see `main`
            maps, params = self.compute()
        return CachedMaps(maps, params, warned)


class Cache(NamedTuple):
    """Where subjects are kept, and who computes those that are not there yet."""

    folder: Path  # which need not exist yet
    dask: str | None  # a scheduler's address; None computes them here

    @classmethod
    def check(cls, folder: Path | None, dask: str | None, report: Path) -> "Cache":
        """Take the user's folder, or else one beside the report."""
        folder = (folder or report.parent / "mne-hht-cache").expanduser().resolve()
        if not folder.parent.is_dir() or folder.is_file():
            raise ValueError(
                f"Cannot make the folder {folder}. Choose another --cache."
            )
        return cls(folder, dask)


def gather(tasks: list[Task], cache: Cache) -> Iterator[CachedMaps]:
    """Compute what no earlier run has left, and then yield all in order, one at a time."""
    folder, dask = cache
    with naming_failed_write(folder, _REMEDY):
        folder.mkdir(exist_ok=True)
    missing = []
    for task in tasks:
        clear_leftovers(check_target(task.cache_file(folder), overwrite=True))
        if not CachedMaps.load(task.cache_file(folder)):
            missing.append(task)
    n_cached = len(tasks) - len(missing)
    logger.info(f"{n_cached} of {len(tasks)} subjects are already in {folder}")
    if missing:
        with closing(_on_dask(missing, dask) if dask else _here(missing)) as finished:
            for task, result in track(finished, len(missing), "Subjects"):
                result.save(task.cache_file(folder))
    warned = {}
    for task in tasks:
        if not (cached := CachedMaps.load(task.cache_file(folder))):
            raise OSError(
                f"{task.cache_file(folder)} was removed or damaged during the run. Run the "
                "command again."
            )
        warned[task.name] = cached.warnings
        yield cached
    for message in merge(warned, "subject"):
        warn(message)


def _here(tasks: list[Task]) -> Generator[tuple[Task, CachedMaps], None, None]:
    for task in tasks:
        with naming(task.name):
            result = task.run(current_flags())
        yield task, result


def _on_dask(
    tasks: list[Task], address: str
) -> Generator[tuple[Task, CachedMaps], None, None]:
    """Yield subjects as workers finish them. Each worker reads its own files."""
    by_name = {task.name: task for task in tasks}
    calls = {task.name: partial(task.run, current_flags()) for task in tasks}
    with closing(run_on_dask(calls, address)) as finished:
        for name, result in finished:
            yield by_name[name], result
