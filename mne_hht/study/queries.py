"""Choose events by a query, written as for pandas, whatever type a file gave a column.

Files store the same value as 1, 1.0, "1" or "01". To pandas no text equals a number, so
``run != 1`` would be true of every trial. Here each comparison reads its columns as its
other side asks, and pandas computes only what stands on either side.
"""

import ast
import operator
import re
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from .columns import as_level, as_truth, holds_numbers, to_numbers

# Text in quotes, a column's name in backticks, or an operator that pandas reads as a word
_TOKEN = re.compile(r"""("(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')|`([^`]*)`|([&|])""")
_ORDERS = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


def run_query(query: str, fields: pd.DataFrame) -> tuple[np.ndarray, list[str]] | None:
    """Return which rows fit and which columns were asked; None if it is no query on them."""
    quoted: dict[str, str] = {}

    def as_python(token: re.Match[str]) -> str:
        if token[2] is not None:
            quoted[stand_in := f"_quoted_{len(quoted)}"] = token[2]
            return stand_in
        return token[1] or {"&": " and ", "|": " or "}[token[3]]

    try:
        tree = ast.parse(_TOKEN.sub(as_python, query).strip(), mode="eval").body
        names = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        used = {n: quoted.get(n, n) for n in names if quoted.get(n, n) in fields}
        table = pd.DataFrame({n: fields[used[n]] for n in used}, fields.index)
        if "index" not in table:  # pandas' name for the rows' numbers
            table["index"] = fields.index
        marks = _truth(tree, table)
    except Exception:  # Python and pandas raise all kinds on what is no query
        return None
    return marks.to_numpy(bool, na_value=False), list(used.values())


def _truth(node: ast.expr, table: pd.DataFrame) -> pd.Series:
    """Return for each row true, false or missing."""
    match node:
        case ast.BoolOp(op, parts):
            join = operator.and_ if isinstance(op, ast.And) else operator.or_
            return reduce(join, (_truth(part, table) for part in parts))
        case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
            return ~_truth(operand, table)
        case ast.Compare(left, ops, others):
            sides = [_value(side, table) for side in (left, *others)]
            steps = map(_compare, sides, ops, sides[1:])
            return reduce(operator.and_, steps).astype("boolean")
        case ast.Call(ast.Attribute(column, "isin"), [choices], []):
            return _truth(ast.Compare(column, [ast.In()], [choices]), table)
    values = _value(node, table)
    if not values.dropna().map(as_truth).notna().all():
        raise TypeError("The values are not true or false.")
    return values.map(as_truth).astype("boolean")


def _value(node: ast.expr, table: pd.DataFrame) -> Any:
    """Return a constant, a column as it is, or what pandas computes from columns."""
    if isinstance(node, ast.Name):
        return table[node.id]
    if isinstance(node, ast.BoolOp | ast.Compare):
        return _truth(node, table)
    nodes = list(ast.walk(node))
    if not any(isinstance(part, ast.Name) for part in nodes):
        return pd.eval(
            ast.unparse(node), local_dict={}, global_dict={}, engine="python"
        )
    if any(isinstance(part, ast.Attribute) and part.attr == "str" for part in nodes):
        table = table.map(_as_text, na_action="ignore").astype(object)
    else:
        is_arithmetic = any(isinstance(part, ast.BinOp) for part in nodes)
        table = table.copy()
        for name, column in table.items():
            if holds_numbers(column) or (is_arithmetic and to_numbers(column).count()):
                table[name] = _numeric(column)
    return table.eval(ast.unparse(node), local_dict={}, global_dict={}, engine="python")


def _compare(left: Any, op: ast.cmpop, right: Any) -> pd.Series:
    if type(op) in _ORDERS:
        text = [side for side in (left, right) if isinstance(side, str)]
        if not text or not np.isnan(to_numbers(pd.Series(text))).any():
            left, right = _numeric(left), _numeric(right)
        else:  # such as a date
            left, right = (_comparable_to_text(side) for side in (left, right))
        return _ORDERS[type(op)](left, right).fillna(False)
    if not isinstance(left, pd.Series):
        left, right = right, left
    if isinstance(right, pd.Series) and isinstance(op, ast.Eq | ast.NotEq):
        same = left.notna() & (_levels(left) == _levels(right))
    else:
        is_list = isinstance(right, list | tuple | np.ndarray | pd.Series)
        matches = (_equals(left, choice) for choice in (right if is_list else [right]))
        same = reduce(operator.or_, matches, pd.Series(False, left.index))
    same = same.astype("boolean")
    if pd.api.types.infer_dtype(left.dropna()) == "boolean":  # as in pandas' own type
        same = same.mask(left.isna())
    if isinstance(op, ast.Eq | ast.In):
        return same
    if isinstance(op, ast.NotEq | ast.NotIn):
        return ~same
    raise TypeError("pandas has no such comparison.")


def _equals(column: pd.Series, wanted: Any) -> pd.Series:
    if isinstance(wanted, str):
        as_typed = (column == wanted).fillna(False)
        if as_typed.any():  # then "1.10" is not "1.1"
            return as_typed
        if wanted == "n/a":
            return column.isna()
    return _levels(column) == _levels(pd.Series([wanted])).iloc[0]


def _levels(column: pd.Series) -> pd.Series:
    """Spell each value in one way, and true and false as Python's 1 and 0."""
    levels = column.astype(object).map(as_level, na_action="ignore").astype(object)
    return levels.map(lambda level: {"True": "1", "False": "0"}.get(level, level))


def _numeric(side: Any) -> Any:
    if isinstance(side, str):
        return to_numbers(pd.Series([side])).iloc[0]
    is_text = isinstance(side, pd.Series) and side.dtype.kind in "OSUT"
    return to_numbers(side) if is_text else side


def _comparable_to_text(side: Any) -> Any:
    if isinstance(side, pd.Series) and side.dtype.kind not in "mM":
        return side.map(_as_text, na_action="ignore").astype("string")
    return side


def _as_text(cell: Any) -> str:
    return cell if isinstance(cell, str) else as_level(cell)
