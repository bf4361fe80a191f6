"""A model of rows that belong to subjects, as two stages.

Each subject's own rows give the coefficients of the tested term's part within subjects.
Those are then the data of a model between subjects: the summary-statistics approach. For a
balanced design, that is the analysis of variance with repeated measures.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._utils.messages import list_some, warn
from .._utils.summary_warnings import warn_in_summary
from ..permutation.designs import Design
from .formula import Term
from .model import Model, Variable, span

# Permuting groups is safe if their sizes or their variances are about equal (the
# Behrens-Fisher problem). Flips are a little less powerful, so small ratios are borne.
_UNEQUAL = 1.2  # the ratio of groups' sizes from which their variances matter
_NOISIER = 2.0  # and that of their variances from which they matter at any size
# The variance between subjects, in units of that between one subject's rows. It only
# chooses between two valid ways to hold a covariate constant, so a guess will do.
_SUBJECT_VARIANCE = 0.25
_NOT_IN_BLOCKS = "the term does not vary within its blocks"


class Stages(NamedTuple):
    """The subjects that can be used, the model of each, and the model of them all."""

    subjects: list[int]
    within: list[Model]
    between: Model
    whole: Model  # of all their rows, with the tested variables within subjects first
    crossed: tuple[str, ...] = ()  # held constant by the order that each subject had
    by_slopes: tuple[str, ...] = ()  # held between subjects by each one's own slope
    by_means: tuple[str, ...] = ()  # held between subjects by each one's mean of it

    @classmethod
    def of(cls, model: Model, owners: np.ndarray, names: list[str]) -> "Stages":
        """Split a model; a variable is within subjects if it varies in any of them."""
        rows = [np.flatnonzero(owners == index) for index in range(len(names))]
        split = _Split(
            model,
            {name for name, v in model.variables.items() if _varies(v.values, rows)},
        )
        first = split.first_stage()
        if first.variables:
            first.check("rows")
            first.warn_of_curved_covariates()
        second = split.second_stage()
        if model.blocks is not None and model.tested:
            # Blocks that hold whole subjects, such as sites, belong to the second stage.
            if second.tested and not _varies(model.blocks, rows):
                second = replace(second, blocks=model.blocks)
            else:
                first = replace(first, blocks=model.blocks)
        crossed = _crossed_over(first, rows)
        within = [first.without(crossed).take(subject) for subject in rows]
        kept = _keep_subjects(within, names)
        between = second.take(np.array([rows[index][0] for index in kept]))
        if crossed:
            aliases = [_aliases(within[i], first.take(rows[i]), crossed) for i in kept]
            between = _with_aliases(between, np.array(aliases), crossed)
        between.check("subjects")
        between.warn_of_curved_covariates()
        whole = Model.of(
            model.n_rows, model.variables, model.terms, first.tested + between.tested
        )
        stages = cls(
            subjects=kept,
            within=[within[index] for index in kept],
            between=between,
            whole=whole.take(np.isin(owners, kept)),
            crossed=crossed,
        )
        if between.tested:
            stages = _hold_covariates(stages, split)
            _warn_of_unheld(stages)
        return stages

    @property
    def held(self) -> list[str]:
        """The variables that either stage really holds constant."""
        held = {*self.within[0].held, *self.between.held, *self.crossed}
        return [name for name in self.whole.held if name in held]

    def design(self, count: int, seed: int, uses_all_rows: bool = True) -> Design:
        """Return the test of each subject's coefficients.

        Permuting takes the subjects for equally noisy, and misleads if groups differ in
        both size and variance, or widely in variance, as they do with unlike numbers of rows.
        Flipping each subject's residual keeps its size.
        """
        model, n_contrasts = self.between, len(self.within[0].estimator())
        factors = [model.variables[name] for name in model.tested]
        sizes = [np.bincount(factor.values) for factor in factors if factor.levels]
        is_unequal = any(n.max() > _UNEQUAL * n.min() for n in sizes)
        noise, groups = _noise(self.within), model.cells()[1]
        typical = [noise[groups == group].mean() for group in np.unique(groups)]
        if uses_all_rows and max(typical) > _NOISIER * min(typical):
            is_unequal = True
        flips = is_unequal or not model.is_exchangeable
        return Design.linear(
            *model.bases(), n_contrasts, flips, count, seed, model.blocks
        )


class _Split(NamedTuple):
    """A model, and those of its variables that vary within subjects."""

    model: Model
    inner: set[str]

    def within(self, term: Term) -> Term:
        return tuple(name for name in term if name in self.inner)

    def between(self, term: Term) -> Term:
        return tuple(name for name in term if name not in self.inner)

    def first_stage(self) -> Model:
        model, tested = self.model, self.within(self.model.tested)
        terms = [self.within(term) for term in model.terms]
        return Model.of(model.n_rows, model.variables, terms, tested)

    def second_stage(self) -> Model:
        model, inner = self.model, set(self.within(self.model.tested))
        terms = [self.between(t) for t in model.terms if set(self.within(t)) == inner]
        return Model.of(
            model.n_rows, model.variables, terms, self.between(model.tested)
        )

    def covariate_terms(self) -> list[Term]:
        """Return what covariates of the rows add to the subjects' tested coefficients."""
        model, tested = self.model, set(self.within(self.model.tested))
        terms = []
        for term in model.terms:
            rest = tuple(name for name in self.within(term) if name not in tested)
            are_numbers = not any(model.variables[name].levels for name in rest)
            if rest and are_numbers and tested <= set(term):
                terms.append(self.between(term) + rest)
        return terms


def _varies(values: np.ndarray, rows: list[np.ndarray]) -> bool:
    return any(len(set(values[subject])) > 1 for subject in rows)


def _crossed_over(first: Model, rows: list[np.ndarray]) -> tuple[str, ...]:
    """Return the variables that most subjects' own rows cannot tell from the tested term.

    In a crossover each subject has one condition in each session. Only the subjects who
    had them in another order separate the two.
    """
    subjects = [first.take(subject) for subject in rows if len(subject)]
    subjects = [s for s in subjects if s.tested and s.is_estimable(s.tested, [()])]
    return tuple(
        name
        for name in first.held
        if 2 * sum(not s.is_estimable(s.tested, [(), (name,)]) for s in subjects)
        > len(subjects)
    )


def _aliases(reduced: Model, full: Model, crossed: tuple[str, ...]) -> np.ndarray:
    """Return how much of each left-out column a subject's coefficients take in."""
    terms = [term for term in full.terms if not set(term).isdisjoint(crossed)]
    return (reduced.estimator() @ full.columns(*terms)).ravel()


def _with_aliases(
    between: Model, aliases: np.ndarray, crossed: tuple[str, ...]
) -> Model:
    aliases = np.where(np.abs(aliases) > 1e-9 * np.abs(aliases).max(), aliases, 0)
    between = replace(between, controls=span(aliases))
    if not (between.is_testable and between.n_spare):
        raise ValueError(
            f"The tested term is confounded with {list_some(map(repr, crossed))}: no "
            "subject's own data tell them apart, and too few subjects had them in another "
            "order. Leave one of them out."
        )
    return between


def _keep_subjects(within: list[Model], names: list[str]) -> list[int]:
    """Return the subjects who give coefficients, and name the others."""
    faults = [_fault(subject) for subject in within]
    kept = [index for index, fault in enumerate(faults) if not fault]
    left_out = [
        f"{n} ({fault})" for n, fault in zip(names, faults, strict=True) if fault
    ]
    listed = f" Left out: {list_some(left_out, 20)}." if left_out else ""
    if len(kept) < 2:
        if _NOT_IN_BLOCKS in faults:
            listed += " For a crossover, put the sessions in the formula instead."
        raise ValueError(
            f"A test of subjects needs at least two, not {len(kept)}.{listed}"
        )
    if left_out:
        warn(f"{len(kept)} of {len(names)} subjects are tested.{listed}")
    return kept


def _fault(subject: Model) -> str | None:
    """Say why a subject gives no coefficients, if that is so."""
    if not subject.n_rows:
        return "nothing to test"
    for name in subject.tested:
        values, levels, _ = subject.variables[name]
        if lacking := [repr(x) for i, x in enumerate(levels or ()) if i not in values]:
            return f"lacks {list_some(lacking)}"
        if np.ptp(values) == 0:
            return f"{name!r} is constant"
    if not subject.is_estimable(subject.tested, subject.others):
        return "lacks a combination of levels, or its terms are confounded"
    if not subject.is_testable:
        return _NOT_IN_BLOCKS
    return None


def _hold_covariates(stages: Stages, split: _Split) -> Stages:
    """Hold the rows' covariates constant between subjects too.

    A subject's coefficients hold at that subject's own mean of a covariate. Either its own
    slope carries them to the mean of all, or its mean enters the second stage. The first
    fails where the covariate hardly varies within subjects, and the second where it
    follows the tested term. The design alone says which is the more precise.
    """
    terms = [t for t in split.covariate_terms() if set(t).isdisjoint(stages.crossed)]
    means = {}
    for name in dict.fromkeys(n for term in terms for n in split.within(term)):
        values = np.array([s.variables[name].values.mean() for s in stages.within])
        if np.ptp(values) > 1e-9 * np.ptp(split.model.variables[name].values):
            means[name] = values
    if not means:
        return stages

    def at_common_mean(subject: Model) -> Model:
        moved = {
            name: subject.variables[name]._replace(origin=values.mean())
            for name, values in means.items()
        }
        return replace(subject, variables=subject.variables | moved)

    between = stages.between
    with_means = Model.of(
        between.n_rows,
        split.model.variables
        | between.variables
        | {name: Variable(values) for name, values in means.items()},
        between.terms + [t for t in terms if set(split.within(t)) <= set(means)],
        between.tested,
    )
    with_means = replace(with_means, blocks=between.blocks, controls=between.controls)
    ways = [
        stages._replace(between=with_means, by_means=tuple(means)),
        stages._replace(
            within=list(map(at_common_mean, stages.within)), by_slopes=tuple(means)
        ),
    ]
    best = min(ways, key=_variance)
    if not np.isfinite(_variance(best)):
        raise ValueError(
            f"{list_some(map(repr, means))} cannot be held constant between these "
            f"subjects: it follows {':'.join(between.tested)!r}, and does not vary within "
            "all of them. Leave it out."
        )
    return best


def _variance(stages: Stages) -> float:
    """Return the variance that the design gives the tested coefficients."""
    models = [stages.between, *stages.within]
    if not stages.between.n_spare or not all(model.is_testable for model in models):
        return np.inf
    variances = _noise(stages.within) + _SUBJECT_VARIANCE
    return np.sum(stages.between.estimator() ** 2 @ variances)


def _noise(within: list[Model]) -> np.ndarray:
    """Return the variance of each subject's coefficients, if that of a row is 1."""
    return np.array([np.sum(model.estimator() ** 2, axis=1).mean() for model in within])


def _warn_of_unheld(stages: Stages) -> None:
    inner = ":".join(stages.within[0].tested)
    if unheld := [name for name in stages.whole.held if name not in stages.held]:
        warn_in_summary(
            f"{list_some(map(repr, unheld))} has no part in this test, since it cancels "
            f"in each subject's effect of {inner}. To hold it constant, add "
            f"'{inner}:{unheld[0]}' to the formula."
        )
