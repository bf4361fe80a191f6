"""Build the model of a table's rows: trials, subjects' trials, or subjects' maps.

`find_effects` gets its model here, and so does `contrast_group` with a formula.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._utils.messages import list_some, warn
from .._utils.wording import option
from .conditions import CONDITION
from .formula import Formula
from .model import Model, Variable
from .stages import Stages


@dataclass(frozen=True, kw_only=True)
class Hypothesis:
    """What is to be tested of a table. Without a formula or conditions, it is the mean."""

    formula: str | None = None
    term: str | None = None
    compares_conditions: bool = (
        False  # the levels of the categorical column "condition"
    )
    blocks: str | None = None  # a column within whose levels the rows are compared
    response: str = ""  # the name of what is explained, which may stand before a ~


class RowModel(NamedTuple):
    """The model of a test whose units are the rows."""

    model: Model
    used: np.ndarray  # the positions of its rows in the table
    n_incomplete: int  # rows that lack a value


class SubjectModel(NamedTuple):
    """The model of a test whose units are subjects, each with one row or more."""

    stages: Stages
    used: list[np.ndarray]  # for each tested subject, the positions of its rows
    n_incomplete: int  # rows that lack a value


def model_rows(table: pd.DataFrame, hypothesis: Hypothesis, row_noun: str) -> RowModel:
    """Return the checked model of the complete rows, which messages call ``row_noun``."""
    model, used = _model_complete_rows(table, hypothesis, row_noun)
    if not model.tested:  # no two rows are compared, so blocks have no part
        model = replace(model, blocks=None)
    model.check(row_noun)
    model.warn_of_curved_covariates()
    return RowModel(model, used, len(table) - len(used))


def model_subjects(
    table: pd.DataFrame,
    hypothesis: Hypothesis,
    row_noun: str,
    *,
    names: Sequence[str],
    owners: np.ndarray | None,
    fewest_in_cell: int = 1,
) -> SubjectModel:
    """Return the checked models within and between subjects.

    Parameters
    ----------
    table, hypothesis, row_noun
        As for `model_rows`.
    names : sequence of str
        Of the subjects, for messages.
    owners : numpy.ndarray | None
        Each row's subject, as an index into ``names``. None makes each row a subject.
    fewest_in_cell : int
        A subject's rows in one combination of levels are left out if they are fewer.
    """
    model, used = _model_complete_rows(table, hypothesis, row_noun)
    n_incomplete = len(table) - len(used)
    if owners is None:  # an incomplete row has been reported, and is no subject
        owners, names = np.arange(len(used)), [names[row] for row in used]
    else:
        owners = owners[used]
    if fewest_in_cell > 1:
        is_kept = _cell_sizes(model, owners) >= fewest_in_cell
        model, owners, used = model.take(is_kept), owners[is_kept], used[is_kept]
    stages = Stages.of(model, owners, list(names))
    rows = [used[owners == subject] for subject in stages.subjects]
    return SubjectModel(stages, rows, n_incomplete)


def _model_complete_rows(
    table: pd.DataFrame, hypothesis: Hypothesis, row_noun: str
) -> tuple[Model, np.ndarray]:
    """Return the model of the rows that have every value, and their positions."""
    used = np.arange(len(table))
    if hypothesis.blocks is not None:
        used = used[_have_blocks(table, hypothesis.blocks, row_noun)]
    if hypothesis.formula is None:
        conditions = table[CONDITION].iloc[used].cat
        variable = Variable(conditions.codes.to_numpy(int), list(conditions.categories))
        term = (CONDITION,) if hypothesis.compares_conditions else ()
        model = Model.of(len(used), {CONDITION: variable}, [term], term)
    else:
        model, is_complete = _model_formula(table.iloc[used], hypothesis, row_noun)
        used = used[is_complete]
        if hypothesis.compares_conditions and CONDITION not in model.variables:
            model = _hold_conditions(model, table[CONDITION].iloc[used])
    if hypothesis.blocks is not None:
        blocks, _ = pd.factorize(table[hypothesis.blocks].iloc[used])
        model = replace(model, blocks=blocks)
    return model, used


def _model_formula(
    table: pd.DataFrame, hypothesis: Hypothesis, row_noun: str
) -> tuple[Model, np.ndarray]:
    """Return the model of a formula, and whether each row has all of its variables."""
    formula = Formula(hypothesis.formula, table, hypothesis.response)
    tested = formula.find(hypothesis.term)
    values = pd.DataFrame(formula.variables).replace([np.inf, -np.inf], np.nan)
    is_complete = values.notna().all(axis=1).to_numpy()
    if not is_complete.all():
        missing = values.isna().sum()
        lacking = list_some(f"{name} in {n}" for name, n in missing.items() if n)
        text = f"{np.sum(~is_complete)} of {len(table)} {row_noun} lack a value ({lacking})"
        if not is_complete.any():
            raise ValueError(f"{text}. Fill them in, or change the formula.")
        warn(f"{text}, and are left out.")
    variables = {name: Variable.of(values[name][is_complete]) for name in values}
    n_rows = int(is_complete.sum())
    return Model.of(n_rows, variables, formula.terms, tested), is_complete


def _have_blocks(table: pd.DataFrame, column: str, row_noun: str) -> np.ndarray:
    if column not in table or table[column].isna().all():
        raise ValueError(
            f"{option('blocks', column)} is not a column with values. The columns are "
            f"{list_some(map(repr, table), 30)}."
        )
    has_block = np.array(table[column].notna())
    if not has_block.all():
        warn(
            f"{np.sum(~has_block)} of {len(table)} {row_noun} lack a value of "
            f"{column!r}, and are left out."
        )
    return has_block


def _hold_conditions(model: Model, conditions: pd.Series) -> Model:
    """Hold constant conditions that the formula does not name, unless they restate it."""
    variable = Variable.of(conditions)
    if len(variable.levels or ()) < 2:
        return model
    variables = model.variables | {CONDITION: variable}
    terms = [*model.terms, (CONDITION,)]
    larger = Model.of(model.n_rows, variables, terms, model.tested)
    return larger if larger.is_estimable((CONDITION,), model.terms) else model


def _cell_sizes(model: Model, owners: np.ndarray) -> np.ndarray:
    """Return, for each row, how many share its subject and its levels of all factors."""
    cells = np.transpose([owners, model.combinations])
    _, cell, sizes = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    return sizes[cell]
