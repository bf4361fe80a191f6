"""The HDF5 file of `Effects`, whose layout doc/file_format.rst describes."""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from .._utils.files import PathLike
from .._utils.hdf5 import create_checked, open_checked
from ..imf.info_io import read_info, write_info
from .record import Record
from .sizes import SubjectSizes, TrialSizes

FORMAT = "mne-hht Effects"
VERSION = 1

_SIZES: dict[str, Any] = {"trials": TrialSizes, "subjects": SubjectSizes}


def write_record(fname: PathLike, record: Record, overwrite: bool) -> None:
    """Write the file whole, or not at all."""
    unit = "trials" if isinstance(record.sizes, TrialSizes) else "subjects"
    tree = {"views": record.views, unit: record.sizes._asdict()}
    with create_checked(fname, overwrite, FORMAT, VERSION) as edit, edit() as file:
        file["about"] = json.dumps(record.about)
        write_info(file, record.info)
        _write(file, tree)


def read_record(fname: PathLike) -> Record:
    """Read all of a file."""
    path = Path(fname).expanduser().resolve()
    with open_checked(path, "effects", FORMAT, VERSION) as file:
        unit = "trials" if "trials" in file else "subjects"
        about, views, sizes = (_read(file[key]) for key in ("about", "views", unit))
        kind, views = _SIZES[unit], {name: views[name] for name in about["views"]}
        own = kind(*(sizes[field] for field in kind._fields))
        return Record(about, read_info(file, path), views, own)


def _write(group: h5py.Group, tree: dict[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, dict):
            _write(group.create_group(name), value)
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value, fletcher32=bool(value.size))
        else:
            group[name] = json.dumps(value)


def _read(node: Any) -> Any:
    if isinstance(node, h5py.Group):
        return {name: _read(node[name]) for name in node}
    return node[()] if node.shape else json.loads(node[()])
