"""A term of a formula, over a table with a row for each of a user's maps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils.messages import list_some, warn
from ..design.model import Model
from ..design.stages import Stages
from ..validation.recordings import repeated_person


class GroupTerm(NamedTuple):
    """The maps that can be used, and their model."""

    used: np.ndarray  # their positions in the table
    owners: np.ndarray  # the subject of each
    stages: Stages

    @classmethod
    def check(
        cls, n_maps: int, table: Any, formula: Any, term: Any, within_id: Any
    ) -> "GroupTerm":
        """Check a user's options."""
        if (
            formula is None
            or not isinstance(table, pd.DataFrame)
            or len(table) != n_maps
        ):
            raise ValueError(
                "A term is tested with a formula, and a table that is a DataFrame with a "
                f"row for each of the {n_maps} containers; got the formula {formula!r} and "
                f"a {type(table).__name__} of shape {np.shape(table)}."
            )
        table = table.reset_index(drop=True)
        owners, names = np.arange(n_maps), [f"first[{i}]" for i in range(n_maps)]
        if within_id is not None:
            if within_id not in table or table[within_id].isna().any():
                raise ValueError(
                    "within_id must be a column that names the subject of every row, got "
                    f"{within_id!r}. The columns are {list_some(map(repr, table), 30)}."
                )
            owners, found = pd.factorize(table[within_id])
            names = [str(name) for name in found]
        elif column := repeated_person(table):
            warn(
                f"Some rows of the table have the same {column}, but each counts as "
                f"another person, which makes the p-values wrong. Pass within_id={column!r}."
            )
        model, complete = Model.of_formula(table, formula, term, "containers")
        if within_id is None:  # so that a row without a value is reported only once
            owners, names = (
                np.cumsum(complete) - 1,
                np.compress(complete, names).tolist(),
            )
        stages = Stages.of(model, owners[complete], names)
        used = np.flatnonzero(complete & np.isin(owners, stages.subjects))
        return cls(used, owners[used], stages)

    @property
    def columns(self) -> np.ndarray:
        """The tested term's orthonormal columns, with a row for each map that is used."""
        return self.stages.whole.bases()[0]

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """Reduce the used maps to ``(n_subjects, n_contrasts, ...)``."""
        each = zip(self.stages.subjects, self.stages.within, strict=True)
        return np.array(
            [np.tensordot(m.estimator(), values[self.owners == i], 1) for i, m in each]
        )
