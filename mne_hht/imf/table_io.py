"""Store a metadata table in HDF5, column by column, with its values and types."""

import json
import re
from typing import Any

import h5py
import numpy as np
import pandas as pd

from .._utils.messages import warn
from .tagged import decode, encode


def write_table(group: h5py.Group, table: Any) -> None:
    """Write a DataFrame's columns as members "0", "1", ... of ``group``."""
    group["columns"] = _dump(list(table.columns), "names")
    for index, (name, column) in enumerate(table.items()):
        _write_column(group.create_group(str(index)), column, name)


def read_table(group: h5py.Group, index: np.ndarray) -> Any:
    """Read what `write_table` wrote, with the rows labelled by ``index``."""
    names = _load(group["columns"])
    columns = {i: _read_column(group[str(i)]) for i in range(len(names))}
    table = pd.DataFrame(columns, index=pd.RangeIndex(len(index)))
    table.columns, table.index = names, index
    return table


def _write_column(group: h5py.Group, column: Any, name: Any) -> None:
    group.attrs["dtype"] = str(column.dtype)
    if column.dtype == "category":
        group.attrs["ordered"] = column.cat.ordered
        group["values"] = column.cat.codes.to_numpy()
        _write_column(group.create_group("categories"), column.cat.categories, name)
    elif isinstance(column.dtype, np.dtype) and column.dtype.kind in "biufc":
        group["values"] = column.to_numpy()
    else:
        if isinstance(column.dtype, pd.SparseDtype):
            group["fill_value"] = _dump([column.dtype.fill_value], name)
        group["values"] = _dump(list(column), name)


def _read_column(group: h5py.Group) -> Any:
    dtype = group.attrs["dtype"]
    values = group["values"]
    if dtype == "category":
        categories = _read_column(group["categories"])
        ordered = bool(group.attrs["ordered"])
        return pd.Series(pd.Categorical.from_codes(values[()], categories, ordered))
    if values.shape:
        return pd.Series(values[()])
    column = pd.Series(_load(values), dtype=object)
    if dtype == "str":  # before pandas 3, astype("str") turns a missing value to "nan"
        return column.astype("str").where(column.notna())
    if sparse := re.fullmatch(r"Sparse\[(.+?), (.*)\]", dtype):
        dense = column.astype(sparse[1])
        if "fill_value" in group:
            return dense.astype(pd.SparseDtype(sparse[1], *_load(group["fill_value"])))
        return _convert(dense, dtype)
    if zoned := re.fullmatch(r"datetime64\[(\w+), (.*)\]", dtype):
        # dateutil names a zone by its file.
        named = re.sub(r"tzfile\('(?:.*zoneinfo/)?(.*)'\)", r"dateutil/\1", dtype)
        in_utc = pd.to_datetime(column, utc=True).dt.as_unit(zoned[1])
        return _convert(in_utc, named)
    return _convert(column, dtype)


def _convert(column: Any, dtype: str) -> Any:
    """Give a column its type, which may be of a package that is not installed here."""
    try:
        return column.astype(dtype)
    except (TypeError, ValueError, ImportError, NotImplementedError):
        warn(
            f"A metadata column of the type {dtype}, which pandas cannot make here, is "
            f"read as {column.dtype}, with the same values. Convert it with astype."
        )
        return column


def _dump(values: list[Any], name: Any) -> str:
    try:
        return json.dumps(encode(values))
    except TypeError as error:
        raise TypeError(
            f"Metadata column {name!r} holds {error}, which cannot be saved. Convert "
            "the column to numbers or text, or drop it."
        ) from None


def _load(dataset: h5py.Dataset) -> list[Any]:
    return json.loads(dataset[()], object_hook=decode)
