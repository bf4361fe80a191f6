"""Give each column of the trials one type, the same in all files of a study."""

import re
from collections.abc import Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

FILE_COLUMN = "recording_file"  # tells apart the files that are joined for a subject

_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|\.\d+)([eE][-+]?\d+)?|[-+]?[iI]nf", re.ASCII)
# Missing among numbers; in a column of text, "null" and "NA" can be meant as they stand.
_NO_NUMBER = ("", "n/a", "#n/a", "na", "nan", "null")
_TRUTHS = {"true": True, "false": False}


def as_number(cell: Any) -> float:
    """Return the number that a cell is or spells, or NaN."""
    if isinstance(cell, str):
        text = cell.strip()
        return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else np.nan
    return float(cell) if isinstance(cell, Real | np.bool_) else np.nan


def as_truth(cell: Any) -> bool | None:
    """Return the truth value that a cell is or spells, or None."""
    if isinstance(cell, str):
        return _TRUTHS.get(cell.casefold())
    return bool(cell) if isinstance(cell, bool | np.bool_) else None


def as_level(cell: Any) -> str:
    """Spell a cell so that 1, 1.0 and "01" are one level."""
    if (truth := as_truth(cell)) is not None:
        return str(truth)
    number = as_number(cell)
    return str(cell) if np.isnan(number) else f"{number:.15g}"


def to_numbers(column: pd.Series) -> pd.Series:
    """Return a column's numbers, with NaN for all else."""
    if column.dtype.kind in "iuf":
        return column.astype(float)
    return pd.Series([as_number(cell) for cell in column], column.index, float)


def is_factor(cells: Collection[Any], levels: Collection[str]) -> bool:
    """Say whether the ``Levels`` of a BIDS sidecar describe a column's values.

    They do not if they explain only a few, such as the ends of a rating scale.
    """
    values = set(map(as_level, cells))
    return 2 * len(values & set(map(as_level, levels))) > len(values)


def holds_numbers(cells: pd.Series) -> bool:
    """Say whether every cell is or spells a number, or is missing."""
    return _kinds(cells.dropna()) <= {"number", "numeral", "gap"}


def type_text(cells: pd.Series, levels: Collection[str]) -> pd.Series:
    """Return a column that was read as text: numbers if all are, unless it has levels."""
    if holds_numbers(cells):
        numbers = to_numbers(cells)
        if not is_factor(numbers.dropna().unique(), levels):
            return numbers
        cells = numbers.map(as_level, na_action="ignore")
    # A program writes 1 in a file without gaps, and 1.0 in one with them.
    return cells.map(without_decimals, na_action="ignore").astype(object)


def without_decimals(text: str) -> str:
    """Take the ".0" off a whole number."""
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def stack_tables(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join tables; a column that is empty in one takes its type from the others."""
    names = list(dict.fromkeys(name for table in tables for name in table))
    filled = [table.dropna(axis=1, how="all") for table in tables]
    return pd.concat(filled, ignore_index=True).reindex(columns=names)


def type_alike(tables: Sequence[pd.DataFrame], formula: str | None) -> None:
    """Make, in place, each column numbers in all tables or text in all.

    A column is left alone where the tables agree. One that the formula computes with, as
    in ``I(dose)``, becomes numbers if it can.
    """
    for name in dict.fromkeys(name for table in tables for name in table):
        holders = [table for table in tables if name in table]
        kinds = {kind for table in holders for kind in _kinds(table[name].dropna())}
        if "other" in kinds or kinds == {"truth"}:
            continue
        is_mixed = len(kinds) > 1 and not kinds.isdisjoint({"number", "truth"})
        if "text" not in kinds and (is_mixed or _is_computed_with(name, formula)):
            for table in holders:
                table[name] = to_numbers(table[name])
        elif is_mixed:
            for table in holders:
                known = table[name].astype(object).mask(table[name].isin(["", "n/a"]))
                table[name] = known.map(as_level, na_action="ignore").astype(object)


def _is_gap(text: str) -> bool:
    return text.strip().casefold() in _NO_NUMBER


def _kinds(cells: pd.Series) -> set[str]:
    return set(map(_kind, cells.iloc[:1] if cells.dtype.kind in "iufb" else cells))


def _kind(cell: Any) -> str:
    if isinstance(cell, str):
        if _is_gap(cell):
            return "gap"
        return "text" if np.isnan(as_number(cell)) else "numeral"
    if isinstance(cell, bool | np.bool_):
        return "truth"
    return "number" if isinstance(cell, Real) else "other"


def _is_computed_with(name: Any, formula: str | None) -> bool:
    """Say whether a column stands in a function other than C, which makes a factor."""
    call = rf"\b(?![CQ]\()\w+\([^()]*(?<!\w){re.escape(str(name))}(?!\w)"
    return re.search(call, formula or "") is not None
