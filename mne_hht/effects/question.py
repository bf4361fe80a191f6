"""A user's question, checked, and the model of trials that it stands for."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._mne.layout import Layout
from .._mne.signals import refuse_source_estimate
from .._utils.checks import Rng, check_option, draw_seed
from .._utils.messages import list_some, warn
from .._utils.parallel import count_workers
from .._utils.wording import option
from ..contrasts.comparison import check_test
from ..design.conditions import assign_groups, check_conditions
from ..design.model import Model, Variable
from ..imf.decomposition import decomposition_of
from .measures import MEASURES
from .scope import Limits

CONDITION = "condition"


class Question(NamedTuple):
    """The options of `find_effects`."""

    conditions: Sequence[Any] | None
    formula: str | None
    term: str | None
    blocks: str | None
    relative: bool
    measure: str
    limits: Limits
    picks: Any
    indices: Any
    adjacency: Any
    n_permutations: int
    alpha: float
    n_jobs: int | None
    rng: int  # as the user gave it, or else a number that gives the same seed
    seed: int

    @classmethod
    def check(cls, conditions: Any, rng: Rng, **given: Any) -> "Question":
        """Check all that needs no data."""
        check_option("measure", given["measure"], MEASURES)
        count_workers(given["n_jobs"])
        test = check_test(given["n_permutations"], given["alpha"])
        given["n_permutations"], given["alpha"] = test
        if not isinstance(given["relative"], bool | np.bool_):
            raise TypeError(
                f"relative must be True or False, got {given['relative']!r}."
            )
        if not isinstance(given["blocks"], str | None):
            raise TypeError(
                "blocks must name a column of the metadata, such as 'run'; got "
                f"{given['blocks']!r:.60}."
            )
        seed = draw_seed(rng)
        question = cls(
            _list_conditions(conditions),
            rng=int(rng) if isinstance(rng, int | np.integer) else seed,
            seed=seed,
            **given,
        )
        if question.indices is not None and question.measure != "coherence":
            raise ValueError(
                f"{option('indices')} names pairs, so pass "
                f"{option('measure', 'coherence')} too."
            )
        if question.term is not None and question.formula is None:
            raise ValueError(
                f"{option('term', question.term)} needs the formula that it is part of."
            )
        return question

    def uses(self, column: str) -> bool:
        """Say whether the formula or the blocks name a column."""
        word = rf"(?<![\w.]){re.escape(column)}(?![\w.])"
        return column == self.blocks or bool(re.search(word, str(self.formula or "")))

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
                f"{option('baseline', (None, 0))}; or a formula over the metadata."
            )

    def table(self, layout: Layout, may_lack: bool = False) -> pd.DataFrame:
        """Return the selected trials' metadata and condition, indexed by their position."""
        table = pd.DataFrame(index=range(len(layout.events)))
        if layout.metadata is not None and (self.formula, self.blocks) != (None, None):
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
        is_complete = self._have_blocks(table)
        if self.formula is None:
            term, column = (
                (CONDITION,) * self.compares,
                table[CONDITION][is_complete].cat,
            )
            variable = Variable(column.codes.to_numpy(int), list(column.categories))
            model = Model.of(is_complete.sum(), {CONDITION: variable}, [term], term)
        else:
            rows = table[is_complete]
            model, kept = Model.of_formula(rows, self.formula, self.term, "trials")
            is_complete[is_complete] = kept
            if self.compares and CONDITION not in model.variables:
                model = _holding_conditions(model, rows[CONDITION][kept])
        if self.blocks is not None:
            model = replace(
                model, blocks=pd.factorize(table[self.blocks][is_complete])[0]
            )
        return model, is_complete

    def _have_blocks(self, table: pd.DataFrame) -> np.ndarray:
        if self.blocks is None:
            return np.ones(len(table), bool)
        if self.blocks not in table or table[self.blocks].isna().all():
            raise ValueError(
                f"{option('blocks', self.blocks)} is not a column with values. The "
                f"columns are {list_some(map(repr, table), 30)}."
            )
        has_block = np.array(table[self.blocks].notna())
        if not has_block.all():
            warn(
                f"{np.sum(~has_block)} of {len(table)} trials lack a value of "
                f"{self.blocks!r}, and are left out."
            )
        return has_block


def _list_conditions(conditions: Any) -> list[Any] | None:
    """Return the selections as a list, in which names are plain text."""
    if conditions is None:
        return None
    conditions = [conditions] if isinstance(conditions, str) else conditions
    check_conditions(conditions, 1)

    def plain(item: Any) -> Any:
        if isinstance(item, np.ndarray | np.generic) and item.dtype.kind in "UO":
            return item.tolist()
        return item

    return [plain(item) for item in conditions]


def _holding_conditions(model: Model, conditions: pd.Series) -> Model:
    """Hold constant conditions that the formula does not name, unless they restate it."""
    variable = Variable.of(conditions)
    if len(variable.levels or ()) < 2:
        return model
    variables, terms = (
        model.variables | {CONDITION: variable},
        [*model.terms, (CONDITION,)],
    )
    larger = Model.of(model.n_rows, variables, terms, model.tested)
    return larger if larger.is_estimable((CONDITION,), model.terms) else model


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
