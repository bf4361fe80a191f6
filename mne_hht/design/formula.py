"""Read a formula, and compute its variables from a table.

A formula is data. formulaic finds its terms, but evaluates nothing: each variable is
computed here, from columns, numbers, arithmetic and the few functions that are listed.
"""

import ast
import re
import unicodedata
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._utils.messages import list_some
from .._utils.wording import advice
from .operators import check_left_side, check_operators

Term = tuple[str, ...]  # the variables that interact; none for the mean

# The number of terms grows exponentially with powers and products. These limits lie
# beyond any real design, and keep the parser from working for minutes.
_MOST_CHARACTERS, _HIGHEST_POWER, _MOST_VARIABLES = 1000, 4, 10
_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "I": lambda x: x,
    "abs": np.abs,
    "center": lambda x: x - x.mean(),
    "exp": np.exp,
    "log": np.log,
    "log2": np.log2,
    "log10": np.log10,
    "scale": lambda x: (x - x.mean()) / x.std(),
    "sqrt": np.sqrt,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
}


class Formula:
    """The terms of a formula over the columns of a table, and the variables in them."""

    def __init__(self, text: Any, table: pd.DataFrame, response: str = "") -> None:
        self._text, self._table, self._response = text, table, response
        self._names = [unicodedata.normalize("NFC", str(name)) for name in table]
        self._sources: dict[str, str] = {}  # each variable's expression, by its name
        self.terms = self._parse(text, "formula")
        if not self.terms:
            raise ValueError(f"The formula {text!r} has no term. {self._offer()}")
        self.variables = {
            name: self._compute(name, source) for name, source in self._sources.items()
        }

    def find(self, term: Any) -> Term:
        """Return the term that a user names, or the only one."""
        listed = list_some((repr(":".join(term)) for term in self.terms), 20)
        if term is None and len(self.terms) > 1:
            name = advice(python="term=", command="--term")
            raise ValueError(f"Say which term to test: {name} takes one of {listed}.")
        named = self.terms if term is None else self._parse(term, "term")
        for spell in (str, _bare):
            found = [
                candidate
                for candidate in self.terms
                if [set(map(spell, candidate))] == [set(map(spell, t)) for t in named]
            ]
            if len(found) == 1:
                return found[0]
        raise ValueError(f"Unknown term {term!r}. The formula's terms are {listed}.")

    def _parse(self, text: Any, what: str) -> list[Term]:
        from formulaic.errors import FormulaicError

        if not isinstance(text, str):
            raise TypeError(f"{what} must be text, such as 'load + rt'; got {text!r}.")
        left, _, plain = self._with_plain_names(text).rpartition("~")
        powers = re.findall(r"(?:\*\*|\^)[\s(]*(\d+)", plain)
        if (
            len(text) > _MOST_CHARACTERS
            or sum(map(int, powers)) > 2 * _HIGHEST_POWER
            or plain.replace("**", "").count("*") >= _MOST_VARIABLES
        ):
            raise ValueError(f"The {what} is too large. Use fewer terms.")
        try:
            terms = _terms_of(plain)
        except (FormulaicError, SyntaxError, AttributeError, ValueError) as error:
            raise ValueError(
                f"Cannot read the {what} {text!r}. Join variables by +, * or :, as in "
                f"'condition * load + rt'. Put arithmetic inside I(). Subjects need no "
                f"term. {self._offer()}"
            ) from error
        if what == "formula":
            check_left_side(text, left, self._response)
            check_operators(text, plain, _terms_of)
        self._sources |= {self._spell(s): s for term in terms for s in term}
        return [tuple(map(self._spell, term)) for term in terms]

    def _with_plain_names(self, text: str) -> str:
        """Call the columns _0_, _1_ and so on, whatever signs their names have."""
        names = sorted(filter(None, self._names), key=len, reverse=True)
        quoted = "|".join(map(re.escape, names)) or "(?!)"
        bare = "|".join(re.escape(n) for n in names if re.search(r"[^\W\d]", n))
        return re.sub(
            rf"""`({quoted})`|\bQ\(["']({quoted})["']\)"""
            rf"|(?<![\w.])({bare or '(?!)'})(?![\w.]|\s*\()",
            lambda found: f"_{self._names.index(found[found.lastindex or 0])}_",
            unicodedata.normalize("NFC", text),
        )

    def _spell(self, source: str) -> str:
        def name(found: re.Match[str]) -> str:
            return dict(enumerate(self._names)).get(int(found[1]), found[0])

        return re.sub(r"\b_(\d+)_\b", name, source)

    def _compute(self, name: str, source: str) -> pd.Series:
        try:
            tree = ast.parse(source, mode="eval").body
        except SyntaxError:
            raise ValueError(f"Unknown column {name!r}. {self._offer()}") from None
        with np.errstate(all="ignore"):  # what is not finite is counted as missing
            return pd.Series(self._evaluate(tree), self._table.index)

    def _evaluate(self, node: ast.expr) -> Any:
        match node:
            case ast.Name(id=name):
                place = re.fullmatch(r"_(\d+)_", name)
                if not place or int(place[1]) >= len(self._names):
                    raise ValueError(f"Unknown column {name!r}. {self._offer()}")
                return self._table.iloc[:, int(place[1])].infer_objects()
            case ast.Constant(value=int() | float() as number):
                return float(number)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._number(left), self._number(right))
            case ast.BinOp(_, ast.BitXor()):
                raise ValueError(
                    f"The formula {self._text!r} has a ^, which is not a power. Write "
                    "** instead, as in 'I(rt**2)'."
                )
            case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._number(operand))
            case ast.Call(ast.Name(id="C"), [column, *coding], []) if all(
                ast.unparse(name) in ("Sum", "contr.sum") for name in coding
            ):
                return pd.Series(self._evaluate(column)).astype("category")
            case ast.Call(function, [argument], []) if (
                name := ast.unparse(function).removeprefix("np.")
            ) in _FUNCTIONS:
                return _FUNCTIONS[name](self._number(argument))
        raise ValueError(
            f"The formula {self._text!r} has {self._spell(ast.unparse(node))!r}, which "
            "is not allowed. A formula may use columns, numbers, arithmetic and the "
            f"functions C, {', '.join(_FUNCTIONS)}."
        )

    def _number(self, node: ast.expr) -> pd.Series:
        values = pd.Series(self._evaluate(node), self._table.index)
        if not pd.api.types.is_numeric_dtype(values):
            raise ValueError(
                f"The formula computes with {self._spell(ast.unparse(node))!r}, which "
                "does not hold numbers."
                + advice(python=" Convert it with pandas.to_numeric.")
            )
        numbers = pd.Series(values.to_numpy(float, na_value=np.nan), values.index)
        return numbers.where(np.isfinite(numbers))

    def _offer(self) -> str:
        return f"The columns are {list_some(map(repr, self._names), 30)}."


def _terms_of(text: str) -> list[Term]:
    """Return each term's expressions, without the mean."""
    import formulaic

    parsed: Any = formulaic.Formula(text)
    terms = [
        tuple(factor.expr for factor in term.factors if not factor.expr.isdigit())
        for term in parsed
    ]
    return [term for term in terms if term]


def _bare(name: str) -> str:
    """Return the column that a variable such as ``C(load)`` is made of."""
    return re.sub(r"^[\w.]+\((.*?)(, [\w.]+)?\)$", r"\1", name)
