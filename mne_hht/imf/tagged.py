"""Turn values that JSON lacks into tagged objects, and back. Nothing is pickled."""

import datetime
import decimal
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

TAG = "__type__"
_SPARSE_FORMATS = ("csc", "csr", "coo", "bsr", "dia", "dok", "lil")

# How a caller encodes what it knows better; it returns None for all else.
Special = Callable[[Any], Any]


def tagged(kind: str, content: Any, **more: Any) -> dict[str, Any]:
    """Return the object that stands for a value of this kind."""
    return {TAG: kind, "value": content, **more}


def encode(value: Any, special: Special = lambda _: None) -> Any:
    """Return ``value`` in types that JSON keeps, or raise a TypeError that names it."""

    def encode_all(items: Any) -> list[Any]:
        return [encode(item, special) for item in items]

    if (encoded := special(value)) is not None:
        return encoded
    if value is pd.NA or value is pd.NaT:
        return tagged("NA" if value is pd.NA else "NaT", None)
    if isinstance(value, np.generic | np.ndarray) and value.dtype.kind != "V":
        if not value.ndim and value.dtype.kind in "biufU":
            return value.item()
        return encode_array(value, special)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return encode_all(value)
    for collection in (tuple, set, frozenset):
        if isinstance(value, collection):
            return tagged(collection.__name__, encode_all(value))
    if isinstance(value, dict):
        return tagged("dict", [encode_all(item) for item in value.items()])
    if sparse.issparse(value):
        cells = value.tocoo()
        kind = "matrix" if sparse.isspmatrix(value) else "array"
        parts = encode_all([cells.data, cells.row, cells.col, cells.shape])
        return tagged("sparse", [value.format, kind, *parts])
    if isinstance(value, pd.Interval):
        return tagged("Interval", encode_all([value.left, value.right, value.closed]))
    return _encode_scalar(value)


def encode_array(value: Any, special: Special = lambda _: None) -> dict[str, Any]:
    """Encode a NumPy array or scalar with its type and shape."""
    array = np.asarray(value)
    kind = value.dtype.kind
    if kind in "biufU":
        items = array.tolist()
    else:
        flat = array.astype(np.int64).ravel() if kind in "mM" else array.ravel()
        items = [encode(item, special) for item in flat.tolist()]
    name = "scalar" if isinstance(value, np.generic) else "array"
    return tagged(name, items, dtype=array.dtype.str, shape=list(array.shape))


def _encode_scalar(value: Any) -> dict[str, Any]:
    if isinstance(value, datetime.timedelta):
        return tagged("Timedelta", pd.Timedelta(value).value)
    if isinstance(value, datetime.date):
        kind = "Timestamp" if isinstance(value, datetime.datetime) else "date"
        return tagged(kind, value.isoformat())
    if isinstance(value, datetime.time):
        return tagged("time", value.isoformat())
    if isinstance(value, pd.Period):
        return tagged("Period", [value.ordinal, value.freqstr])
    if isinstance(value, complex):
        return tagged("complex", [value.real, value.imag])
    if isinstance(value, decimal.Decimal):
        return tagged("Decimal", str(value))
    if isinstance(value, bytes):
        return tagged("bytes", value.hex())
    raise TypeError(f"a {type(value).__name__}")


def decode(item: dict[str, Any]) -> Any:
    """Undo `encode` for one object, as the ``object_hook`` of `json.loads`."""
    kind, content = item[TAG], item["value"]
    if kind in ("array", "scalar") and "dtype" in item:
        array = _decode_array(content, np.dtype(item["dtype"])).reshape(item["shape"])
        return array[()] if kind == "scalar" else array
    return _MAKERS[kind](content)


def _decode_array(items: Any, dtype: np.dtype) -> np.ndarray:
    if dtype.kind == "O":
        return np.fromiter(items, object, len(items))
    return np.array(items, np.int64 if dtype.kind in "mM" else dtype).astype(dtype)


def _decode_sparse(parts: list[Any]) -> Any:
    form, kind, data, rows, columns, shape = parts
    if form not in _SPARSE_FORMATS:
        raise KeyError(form)
    make = sparse.coo_matrix if kind == "matrix" else sparse.coo_array
    native = data.astype(data.dtype.newbyteorder("="))  # SciPy converts no other
    return make((native, (rows, columns)), shape).asformat(form)


_MAKERS: dict[str, Callable[[Any], Any]] = {
    "NA": lambda _: pd.NA,
    "NaT": lambda _: pd.NaT,
    "array": np.array,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "dict": dict,
    "sparse": _decode_sparse,
    "Interval": lambda parts: pd.Interval(*parts),
    "Timedelta": pd.Timedelta,
    "Timestamp": pd.Timestamp,
    "date": datetime.date.fromisoformat,
    "time": datetime.time.fromisoformat,
    "Period": lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    "complex": lambda parts: complex(*parts),
    "Decimal": decimal.Decimal,
    "bytes": bytes.fromhex,
}
