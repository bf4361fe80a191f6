"""A user's question: the options of `find_effects`, checked as far as no data are needed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._mne.layout import Layout
from .._utils.checks import Rng, check_option, draw_seed
from .._utils.messages import list_some
from .._utils.parallel import count_workers
from .._utils.wording import option
from ..contrasts.comparison import check_test
from ..design.builder import Hypothesis
from ..design.conditions import CONDITION, assign_groups, check_conditions
from ..sift.options import METHODS
from .measures.measure import Measure
from .measures.table import MEASURES
from .scope import Limits


@dataclass(frozen=True, kw_only=True)
class Question:
    """The options of `find_effects`, which describes them."""

    conditions: Sequence[Any] | None
    formula: str | None
    term: str | None
    blocks: str | None
    relative: bool
    measure: Measure
    method: str | None  # by which to decompose Epochs first; only the command has this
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
    def check(
        cls,
        conditions: Any,
        *,
        baseline: Any,
        formula: str | None,
        term: str | None,
        relative: bool,
        measure: str,
        fmin: Any,
        fmax: Any,
        tmin: Any,
        tmax: Any,
        n_permutations: int,
        alpha: float,
        n_jobs: int | None,
        rng: Rng,
        blocks: str | None = None,
        picks: Any = None,
        indices: Any = None,
        adjacency: Any = "auto",
        method: str | None = None,
    ) -> "Question":
        """Check all that needs no data."""
        limits = Limits.check(fmin, fmax, tmin, tmax, baseline)
        check_option("measure", measure, tuple(MEASURES))
        limits = limits._replace(usual_band=MEASURES[measure].usual_band)
        if method is not None:
            check_option(option("method"), method, METHODS)
        count_workers(n_jobs)
        n_permutations, alpha = check_test(n_permutations, alpha)
        if not isinstance(relative, bool | np.bool_):
            raise TypeError(f"relative must be True or False, got {relative!r}.")
        if not isinstance(blocks, str | None):
            raise TypeError(
                "blocks must name a column of the metadata, such as 'run'; got "
                f"{blocks!r:.60}."
            )
        seed = draw_seed(rng)
        conditions = _list_conditions(conditions)
        if indices is not None and not MEASURES[measure].of_pairs:
            raise ValueError(
                f"{option('indices')} names pairs, so pass "
                f"{option('measure', 'coherence')} or another measure of pairs too."
            )
        if term is not None and formula is None:
            raise ValueError(
                f"{option('term', term)} needs the formula that it is part of."
            )
        return cls(
            conditions=conditions,
            formula=formula,
            term=term,
            blocks=blocks,
            relative=relative,
            measure=MEASURES[measure],
            method=method,
            limits=limits,
            picks=picks,
            indices=indices,
            adjacency=adjacency,
            n_permutations=n_permutations,
            alpha=alpha,
            n_jobs=n_jobs,
            rng=int(rng) if isinstance(rng, int | np.integer) else seed,
            seed=seed,
        )

    @property
    def compares(self) -> bool:
        """Whether there are two or more conditions."""
        return self.conditions is not None and len(self.conditions) > 1

    @property
    def hypothesis(self) -> Hypothesis:
        """What the model of the trials is to test."""
        return Hypothesis(
            formula=self.formula,
            term=self.term,
            compares_conditions=self.compares,
            blocks=self.blocks,
            response=self.measure.name,
        )

    def uses(self, column: str) -> bool:
        """Say whether the formula or the blocks name a column."""
        word = rf"(?<![\w.]){re.escape(column)}(?![\w.])"
        return column == self.blocks or bool(re.search(word, str(self.formula or "")))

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
        needs_metadata = self.formula is not None or self.blocks is not None
        if needs_metadata and layout.metadata is not None:
            table = layout.metadata.reset_index(drop=True)
        if self.conditions is not None:
            groups, names = assign_groups(layout, self.conditions, may_lack)
            table[CONDITION] = pd.Categorical.from_codes(groups, names)
            return table[groups >= 0]
        if CONDITION not in table:
            name_of = {code: name for name, code in layout.event_id.items()}
            event_names = [name_of[code] for code in layout.events[:, 2]]
            table[CONDITION] = pd.Categorical(event_names, list(name_of.values()))
        return table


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
