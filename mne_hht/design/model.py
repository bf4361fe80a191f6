"""A linear model, and the one of its terms that is tested.

Factors are coded to sum to zero and covariates are centred. So a main effect weighs all
cells equally, however many rows each has, and holds the covariates at their means.
"""

import itertools
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg

from .._utils.messages import list_some
from .._utils.summary_warnings import warn_in_summary
from .._utils.wording import option
from .formula import Term

_MOST_COLUMNS = 500  # of a model; more mostly come from numbers that were read as text
# The correlation of a term with a covariate's square from which it misleads. With few
# rows it must also lie so many standard errors above what chance gives.
_CURVED, _CURVED_ERRORS = 0.25, 2.5
_COLLINEAR = 1e-6  # the share of a column's length that other columns must leave


class Variable(NamedTuple):
    """A covariate's numbers, or a factor's levels and the level of each row."""

    values: np.ndarray
    levels: list[str] | None = None
    origin: float | None = None  # where a covariate is held; None is its mean

    @classmethod
    def of(cls, column: pd.Series) -> "Variable":
        """Take numbers for a covariate, and all else for a factor."""
        if pd.api.types.is_timedelta64_dtype(column):
            column = column.dt.total_seconds()
        if pd.api.types.infer_dtype(column) == "boolean":
            return cls(1 - column.to_numpy(int), ["True", "False"])
        if pd.api.types.is_numeric_dtype(column):
            return cls(column.to_numpy(float))
        factor = pd.Categorical(column).remove_unused_categories()
        levels = [
            f"{c:g}" if isinstance(c, float) else str(c) for c in factor.categories
        ]
        return cls(factor.codes.astype(int), levels)

    @property
    def codes(self) -> np.ndarray:
        """Each level's Helmert contrasts; with two, the coefficient is first - second."""
        n_levels = len(self.levels or ())
        return linalg.helmert(n_levels).T / np.sqrt(2)

    @property
    def columns(self) -> np.ndarray:
        """The variable's columns of a model."""
        if self.levels is None:
            origin = self.values.mean() if self.origin is None else self.origin
            return self.values[:, None] - origin
        return self.codes[self.values]


@dataclass(frozen=True)
class Model:
    """Terms, each with all its margins, among which the mean is the first."""

    n_rows: int
    variables: dict[str, Variable]
    terms: list[Term]
    tested: Term
    blocks: np.ndarray | None = None  # each row's; rows are compared within a block
    controls: np.ndarray | None = None  # further columns that are held at zero

    @classmethod
    def of(
        cls,
        n_rows: int,
        variables: dict[str, Variable],
        terms: list[Term],
        tested: Term,
    ) -> "Model":
        """Add the terms' margins, without which an interaction would hold them too."""
        every: dict[frozenset[str], Term] = {frozenset(): (), frozenset(tested): tested}
        for term in terms:
            for size in range(1, len(term) + 1):
                for margin in itertools.combinations(term, size):
                    every.setdefault(frozenset(margin), margin)
        used = {name: variables[name] for term in every.values() for name in term}
        return cls(n_rows, used, sorted(every.values(), key=len), tested)

    def take(self, rows: np.ndarray) -> "Model":
        """Return the model of some rows, in which factors keep all their levels."""
        return replace(
            self,
            n_rows=len(np.arange(self.n_rows)[rows]),
            variables={
                name: variable._replace(values=variable.values[rows])
                for name, variable in self.variables.items()
            },
            blocks=None if self.blocks is None else self.blocks[rows],
            controls=None if self.controls is None else self.controls[rows],
        )

    def without(self, names: Collection[str]) -> "Model":
        """Return the model that lacks some variables, and every term with one of them."""
        return replace(
            self,
            variables={k: v for k, v in self.variables.items() if k not in names},
            terms=[term for term in self.terms if set(term).isdisjoint(names)],
        )

    def columns(self, *terms: Term) -> np.ndarray:
        """Return the columns of some terms, side by side."""
        blocks = [np.empty((self.n_rows, 0))]
        for term in terms:
            block = np.ones((self.n_rows, 1))
            for name in term:
                both = block[:, :, None] * self.variables[name].columns[:, None]
                block = both.reshape(self.n_rows, -1)
            blocks.append(block)
        return np.hstack(blocks)

    @property
    def others(self) -> list[Term]:
        """The terms that are held constant."""
        return [term for term in self.terms if term != self.tested]

    @property
    def held(self) -> list[str]:
        """The variables that are held constant."""
        return [name for name in self.variables if name not in self.tested]

    @property
    def held_covariates(self) -> list[str]:
        """Those of them that are numbers."""
        return [name for name in self.held if not self.variables[name].levels]

    @property
    def block_columns(self) -> np.ndarray:
        """The columns of the blocks that have rows, coded as a factor's are."""
        if self.blocks is None:
            return np.empty((self.n_rows, 0))
        present, codes = np.unique(self.blocks, return_inverse=True)
        return Variable(codes, list(map(str, present))).columns

    @property
    def nuisance(self) -> np.ndarray:
        """All columns but those of the tested term."""
        controls = [] if self.controls is None else [self.controls]
        return np.hstack([self.columns(*self.others), self.block_columns, *controls])

    @property
    def matrix(self) -> np.ndarray:
        """All columns, those of the tested term first."""
        return np.hstack([self.columns(self.tested), self.nuisance])

    @property
    def combinations(self) -> np.ndarray:
        """For each row, a number that stands for its levels of all factors."""
        factors = [v.values for v in self.variables.values() if v.levels]
        table = np.transpose([np.zeros(self.n_rows, int), *factors])
        return np.unique(table, axis=0, return_inverse=True)[1]

    @property
    def is_factorial(self) -> bool:
        """Whether all variables are factors."""
        return all(variable.levels for variable in self.variables.values())

    @property
    def is_one_way(self) -> bool:
        """Whether the model is one factor and nothing else."""
        return len(self.terms) == 2 and self.is_factorial

    @property
    def slopes(self) -> list[str]:
        """The tested variables that are numbers, and not factors."""
        return [name for name in self.tested if not self.variables[name].levels]

    @property
    def is_exchangeable(self) -> bool:
        """Whether rows may be permuted: a term is tested, and nothing is held constant.

        With blocks, they are permuted within each.
        Another term's effect changes the variance too, so permuted residuals would be
        too quiet for some rows and too loud for others. Their signs are flipped instead.
        """
        return self.others == [()] and self.controls is None

    def bases(self) -> tuple[np.ndarray, np.ndarray]:
        """Return orthonormal columns for the tested term, and for all the others."""
        left, _, right = np.linalg.svd(self.estimator().T, full_matrices=False)
        return left @ right, span(self.nuisance)

    def estimator(self) -> np.ndarray:
        """Return the weights ``(n_columns, n_rows)`` of the tested coefficients.

        By the Frisch-Waugh-Lovell theorem, only what the nuisance leaves of them counts.
        """
        tested, nuisance = self.columns(self.tested), span(self.nuisance)
        return np.linalg.pinv(tested - nuisance @ (nuisance.T @ tested))

    def is_estimable(self, term: Term, beside: list[Term]) -> bool:
        """Say whether some other terms leave all of a term's columns their own part."""
        return _is_independent(self.columns(term), self.columns(*beside))

    @property
    def is_testable(self) -> bool:
        """Whether all that is held constant leaves the tested term its own part."""
        return _is_independent(self.columns(self.tested), self.nuisance)

    @property
    def n_spare(self) -> int:
        """The degrees of freedom that are left for the error."""
        return self.n_rows - span(self.matrix).shape[1]

    def check(self, rows: str) -> None:
        """Refuse a term that is constant or confounded, and a model that leaves no error."""
        for name, variable in self.variables.items():
            if np.ptp(variable.values) <= 1e-12 * np.abs(variable.values).max():
                raise ValueError(
                    f"The term {name!r} is constant: it has one value in all "
                    f"{self.n_rows} {rows}. Leave it out, or check the selection."
                )
        sizes = {
            name: len(variable.levels) - 1 if variable.levels else 1
            for name, variable in self.variables.items()
        }
        widths = [np.prod([sizes[k] for k in term], dtype=float) for term in self.terms]
        if sum(widths) >= min(self.n_rows, _MOST_COLUMNS):
            widest = ":".join(self.terms[-1 - int(np.argmax(widths[::-1]))])
            raise ValueError(
                f"{self.n_rows} {rows} are too few for a model with {sum(widths):.0f} "
                f"columns, of which {widest or 'the mean'!r} takes {max(widths):.0f}. Use "
                "fewer terms or levels; text counts as a factor, even if it is numbers."
            )
        for index, term in enumerate(self.terms):
            earlier = self.terms[:index]
            if not self.is_estimable(term, earlier):
                alone = [t for t in earlier[1:] if not self.is_estimable(term, [(), t])]
                names = list_some(repr(":".join(t)) for t in alone or earlier[1:])
                raise ValueError(
                    f"The term {':'.join(term)!r} is confounded with {names}: in these "
                    f"{rows} the one follows from the other, or a combination of levels "
                    "never occurs. Leave one of them out."
                )
        if self.blocks is not None and not (self.is_testable and self.n_spare):
            raise ValueError(
                f"{':'.join(self.tested)!r} cannot be tested within the "
                f"{option('blocks')}: too few of them hold {rows} that differ in it. "
                "Leave them out, or give larger ones."
            )

    def warn_of_curved_covariates(self) -> None:
        """Name a covariate that a line cannot hold, since its square follows the term."""
        if not (self.tested and self.held_covariates and self.is_testable):
            return
        tested, nuisance = self.bases()
        rests = {}
        for name in self.held_covariates:
            square = span(self.variables[name].columns ** 2)
            rests[name] = square - nuisance @ (nuisance.T @ square)
        if min(map(np.linalg.norm, rests.values())) < _COLLINEAR:
            return  # a curve is held already
        by_chance = (_CURVED_ERRORS + np.sqrt(tested.shape[1])) / np.sqrt(self.n_rows)
        least = max(_CURVED, by_chance)
        for name, rest in rests.items():
            if np.linalg.norm(tested.T @ rest) > least * np.linalg.norm(rest):
                warn_in_summary(
                    f"The spread of {name!r} differs with {':'.join(self.tested)!r}. It is "
                    "held constant as a straight line, so a curved effect of it can pass "
                    f"for the term's. Add 'I({name}**2)' to the formula."
                )

    def cells(self) -> tuple[list[str], np.ndarray]:
        """Return the tested term's cells, and each row's; a covariate is high or low."""
        names, index = [], np.zeros(self.n_rows, int)
        for name in self.tested:
            values, levels, _ = self.variables[name]
            if levels is None:
                middle = np.median(values)
                is_low = values <= middle if middle < values.max() else values < middle
                values, levels = is_low, ["high", "low"]
            names.append([_name_level(name, level) for level in levels])
            index = index * len(levels) + values
        return [", ".join(cell) for cell in itertools.product(*names)], index

    def comparisons(self) -> tuple[np.ndarray, list[list[list[str]]]]:
        """Return the weights on the tested coefficients of each difference of levels.

        Each comes with the two levels that it takes of each factor.
        """
        weights, pairs = np.ones((1, 1)), []
        for name in self.tested:
            variable = self.variables[name]
            if levels := variable.levels:
                ends = list(itertools.combinations(range(len(levels)), 2))
                first, second = variable.codes[np.transpose(ends)]
                weights = np.kron(weights, first - second)
                pairs.append([[_name_level(name, levels[i]) for i in e] for e in ends])
        return weights, [list(factors) for factors in itertools.product(*pairs)]


def _name_level(variable: str, level: str) -> str:
    """Add the variable's name to a level that says nothing by itself."""
    if level in ("high", "low"):
        return f"{level} {variable}"
    is_mute = level in ("True", "False") or not any(map(str.isalpha, level))
    return f"{variable} = {level}" if is_mute and variable != "condition" else level


def _is_independent(columns: np.ndarray, others: np.ndarray) -> bool:
    together = span(np.c_[columns, others]).shape[1]
    return together == columns.shape[1] + span(others).shape[1]


def span(columns: np.ndarray) -> np.ndarray:
    """Return an orthonormal basis, whatever the columns' units."""
    lengths = np.linalg.norm(columns, axis=0)
    live = columns[:, lengths > 0] / lengths[lengths > 0]
    return linalg.orth(live, _COLLINEAR) if live.size else live
