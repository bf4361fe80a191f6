"""A model of rows that belong to subjects, as two stages.

Each subject's own rows give the coefficients of the tested term's part within subjects.
Those are then the data of a model between subjects. For a balanced design, that is the
analysis of variance with repeated measures.
"""

from typing import NamedTuple

import numpy as np

from .._mne.messages import list_some, warn
from ..permutation.designs import Design
from .formula import Term
from .model import Model

_UNEQUAL = 1.2  # the ratio of groups' sizes from which their variances matter


class Stages(NamedTuple):
    """The subjects that can be used, the model of each, and the model of them all."""

    subjects: list[int]
    within: list[Model]
    between: Model
    whole: Model  # of all their rows, with the tested variables within subjects first

    @classmethod
    def of(cls, model: Model, owners: np.ndarray, names: list[str]) -> "Stages":
        """Split a model; a variable is within subjects if it varies in any of them."""
        rows = [np.flatnonzero(owners == index) for index in range(len(names))]
        inner = {
            name
            for name, variable in model.variables.items()
            if any(len(set(variable.values[own])) > 1 for own in rows)
        }

        def part(term: Term, is_within: bool) -> Term:
            return tuple(name for name in term if (name in inner) == is_within)

        own_term, variables = part(model.tested, True), model.variables
        terms = [part(term, True) for term in model.terms]
        first = Model.of(model.n_rows, variables, terms, own_term)
        if first.variables:
            first.check("rows")
        within = {i: first.take(own) for i, own in enumerate(rows) if len(own)}
        faults = {i: _fault(within.get(i)) for i in range(len(names))}
        kept = [index for index, fault in faults.items() if not fault]
        _report([f"{names[i]} ({fault})" for i, fault in faults.items() if fault], kept)
        terms = [part(t, False) for t in model.terms if {*part(t, True)} == {*own_term}]
        second = Model.of(model.n_rows, variables, terms, part(model.tested, False))
        between = second.take(np.array([rows[index][0] for index in kept]))
        between.check("subjects")
        whole = Model.of(
            model.n_rows, variables, model.terms, own_term + between.tested
        )
        whole = whole.take(np.isin(owners, kept))
        return cls(kept, [within[index] for index in kept], between, whole)

    def design(self, count: int, seed: int) -> Design:
        """Return the test of each subject's coefficients.

        Permuting takes the subjects for equally noisy, and misleads if groups differ in
        both size and variance. Flipping each subject's residual keeps its size.
        """
        model, n_contrasts = self.between, len(self.within[0].estimator())
        factors = [model.variables[name] for name in model.tested]
        sizes = [np.bincount(own.values) for own in factors if own.levels]
        is_unequal = any(n.max() > _UNEQUAL * n.min() for n in sizes)
        flips = is_unequal or not model.is_exchangeable
        return Design.linear(*model.bases(), n_contrasts, flips, count, seed)


def _fault(own: Model | None) -> str | None:
    """Say why a subject gives no coefficients, if that is so."""
    if own is None:
        return "nothing to test"
    for name in own.tested:
        values, levels = own.variables[name]
        if lacking := [repr(x) for i, x in enumerate(levels or ()) if i not in values]:
            return f"lacks {list_some(lacking)}"
        if np.ptp(values) == 0:
            return f"{name!r} is constant"
    if not own.is_estimable(own.tested, own.others):
        return "lacks a combination of levels, or its terms are confounded"
    return None


def _report(left_out: list[str], kept: list[int]) -> None:
    listed = f" Left out: {list_some(left_out, 20)}." if left_out else ""
    if len(kept) < 2:
        raise ValueError(
            f"A test of subjects needs at least two, not {len(kept)}.{listed}"
        )
    if left_out:
        warn(f"{len(kept)} of {len(kept) + len(left_out)} subjects are tested.{listed}")
