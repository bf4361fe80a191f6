"""A user's question, checked, and the model of trials that it stands for."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._checks import Rng, check_option, draw_seed
from .._mne.layout import Layout
from .._mne.messages import list_some
from .._mne.signals import refuse_source_estimate
from .._parallel import count_workers
from ..contrasts.comparison import check_test
from ..contrasts.conditions import assign_groups, check_conditions
from ..imf.decomposition import decomposition_of
from ..models.model import Model, Variable
from .measures import MEASURES
from .scope import Limits

CONDITION = "condition"


class Question(NamedTuple):
    """The options of `find_effects`."""

    conditions: Sequence[Any] | None
    formula: str | None
    term: str | None
    measure: str
    limits: Limits
    picks: Any
    indices: Any
    adjacency: Any
    n_permutations: int
    alpha: float
    n_jobs: int | None
    seed: int

    @classmethod
    def check(cls, conditions: Any, rng: Rng, **given: Any) -> "Question":
        """Check all that needs no data."""
        check_option("measure", given["measure"], MEASURES)
        count_workers(given["n_jobs"])
        test = check_test(given["n_permutations"], given["alpha"])
        given["n_permutations"], given["alpha"] = test
        conditions = [conditions] if isinstance(conditions, str) else conditions
        if conditions is not None:
            check_conditions(conditions, 1)
        own = cls(conditions, seed=draw_seed(rng), **given)
        if own.indices is not None and own.measure != "coherence":
            raise ValueError("indices names pairs, so pass measure='coherence' too.")
        if own.term is not None and own.formula is None:
            raise ValueError(f"term={own.term!r} needs the formula that it is part of.")
        return own

    @property
    def compares(self) -> bool:
        """Whether there are two or more conditions."""
        return self.conditions is not None and len(self.conditions) > 1

    def require_one(self, layout: Layout) -> None:
        """Refuse a call that asks nothing."""
        if not (self.compares or self.formula is not None or self.limits.baseline):
            raise ValueError(
                "There is no question. Give two or more conditions, of "
                f"{list_some(map(repr, layout.event_id))}; or a baseline, such as "
                "baseline=(None, 0); or a formula over the metadata."
            )

    def table(self, layout: Layout, may_lack: bool = False) -> pd.DataFrame:
        """Return the selected trials' metadata and condition, indexed by their position."""
        table = pd.DataFrame(index=range(len(layout.events)))
        if layout.metadata is not None and self.formula is not None:
            table = layout.metadata.reset_index(drop=True)
        if self.conditions is not None:
            groups, names = assign_groups(layout, self.conditions, may_lack)
            table[CONDITION] = pd.Categorical.from_codes(groups, names)
            return table[groups >= 0]
        if CONDITION not in table:
            known = {code: name for name, code in layout.event_id.items()}
            own = [known[code] for code in layout.events[:, 2]]
            table[CONDITION] = pd.Categorical(own, list(known.values()))
        return table

    def model(self, table: pd.DataFrame) -> tuple[Model, np.ndarray]:
        """Return the model of a table's complete rows, and which those are."""
        if self.formula is not None:
            return Model.of_formula(table, self.formula, self.term, "trials")
        term, column = (CONDITION,) * self.compares, table[CONDITION].cat
        variable = Variable(column.codes.to_numpy(int), list(column.categories))
        model = Model.of(len(table), {CONDITION: variable}, [term], term)
        return model, np.ones(len(table), bool)


def require_trials(inst: Any, name: str = "inst") -> None:
    """Refuse all but Epochs, and name the call that takes it."""
    if isinstance(inst, mne.BaseEpochs):
        return
    refuse_source_estimate(inst)
    if decomposition_of(inst) is not None:
        remedy = (
            "find_effects makes its own modes, so pass the Epochs. To test these IMFs, "
            "use contrast_tfr or contrast_imfs."
        )
    elif isinstance(inst, mne.io.BaseRaw):
        remedy = "Cut trials first, with mne.Epochs or mne.make_fixed_length_epochs."
    elif isinstance(inst, mne.Evoked):
        remedy = "An average has no trials left to test. Pass the Epochs."
    elif isinstance(inst, str | os.PathLike):
        remedy = "Read one subject with mne.read_epochs, or pass a list of files."
    elif hasattr(inst, "freqs"):
        remedy = "To test subjects' maps that you have computed, use contrast_group."
    else:
        remedy = "Wrap an array in mne.EpochsArray."
    raise TypeError(f"{name} must be Epochs, not {type(inst).__name__}. {remedy}")
