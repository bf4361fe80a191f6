"""A term of a formula, over a table with a row for each of a user's maps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._utils.messages import list_some
from .._utils.summary_warnings import warn_in_summary
from ..design.builder import Hypothesis, model_subjects
from ..design.stages import Stages
from ..validation.twins import find_repeated_person


class GroupTerm(NamedTuple):
    """The maps that can be used, and their model."""

    stages: Stages
    used: np.ndarray  # their positions in the table, in its order
    subject_maps: list[np.ndarray]  # each subject's, as indices into those

    @classmethod
    def check(
        cls, n_maps: int, table: Any, formula: Any, term: Any, within_id: Any
    ) -> "GroupTerm":
        """Check a user's options."""
        is_table = isinstance(table, pd.DataFrame) and len(table) == n_maps
        if formula is None or not is_table:
            raise ValueError(
                "A term is tested with a formula, and a table that is a DataFrame with a "
                f"row for each of the {n_maps} containers; got the formula {formula!r} and "
                f"a {type(table).__name__} of shape {np.shape(table)}."
            )
        table = table.reset_index(drop=True)
        owners, names = None, [f"first[{i}]" for i in range(n_maps)]
        if within_id is not None:
            if within_id not in table or table[within_id].isna().any():
                raise ValueError(
                    "within_id must be a column that names the subject of every row, got "
                    f"{within_id!r}. The columns are {list_some(map(repr, table), 30)}."
                )
            owners, labels = pd.factorize(table[within_id])
            names = [str(label) for label in labels]
        elif repeated := find_repeated_person(table):
            column, message = repeated
            warn_in_summary(f"{message} Pass within_id={column!r}.")
        hypothesis = Hypothesis(formula=formula, term=term)
        model = model_subjects(
            table, hypothesis, "containers", names=names, owners=owners
        )
        used = np.sort(np.concatenate(model.used))
        return cls(model.stages, used, [np.searchsorted(used, r) for r in model.used])

    @property
    def columns(self) -> np.ndarray:
        """The tested term's orthonormal columns, with a row for each map that is used."""
        return self.stages.whole.bases()[0]

    def coefficients(self, values: np.ndarray) -> np.ndarray:
        """Reduce the used maps to ``(n_subjects, n_contrasts, ...)``."""
        subjects = zip(self.stages.within, self.subject_maps, strict=True)
        return np.array(
            [
                np.tensordot(model.estimator(), values[maps], 1)
                for model, maps in subjects
            ]
        )
