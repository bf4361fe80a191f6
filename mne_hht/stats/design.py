"""The conditions of a contrast, and the arrangements of their labels.

Each function that arranges labels returns a row for each arrangement, the observed one
first. If there are no more distinct ones than are asked for, each is returned once.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations, product
from math import comb, factorial, prod
from typing import Any, NamedTuple

import numpy as np

from .._checks import check_count, check_memory, check_positive
from .._mne.layout import Layout
from .._mne.messages import list_some, warn
from ..imf.source import Input, resolve

MAX_PERMUTATIONS = 1_000_000


class Groups(NamedTuple):
    """The epochs of a contrast of two or more conditions."""

    data: Input  # those of any condition, in their original order
    groups: np.ndarray  # the condition of each of them, from 0
    names: list[str]


def split_groups(
    inst: Any, conditions: Sequence[Any], picks: Any, only_two: bool = False
) -> Groups:
    """Check two or more conditions of Epochs or an EpochsIMF."""
    if isinstance(inst, list | tuple):
        raise TypeError(
            "Pass one object that holds all conditions. Conditions that are sifted "
            "apart pass through different filters, which a test takes for an effect. "
            "To test a list of subjects, give each one's tfr_hht or naic_connectivity "
            "to contrast_group."
        )
    if (
        isinstance(conditions, str)
        or not hasattr(conditions, "__len__")
        or len(conditions) < 2
        or (only_two and len(conditions) > 2)
    ):
        raise ValueError(
            f"conditions must be {'' if only_two else 'at least '}two selections of "
            f"epochs, such as ('Visible', 'Invisible'); got {conditions!r}."
        )
    data = resolve(inst, picks)
    layout = data.layout
    if 2 < len(conditions) == len(layout.events) and all(map(np.isscalar, conditions)):
        raise ValueError(
            "conditions has a value for each epoch, but must list selections of epochs. "
            "Put the values in epochs.metadata, and compare queries such as "
            "('rt < 0.4', 'rt >= 0.4')."
        )
    names = [name_condition(c, letter(i)) for i, c in enumerate(conditions)]
    groups = np.full(len(layout.events), -1)
    for group, (condition, name) in enumerate(zip(conditions, names, strict=True)):
        members = _select(layout, condition, name)
        if (other := groups[members].max()) >= 0:
            raise ValueError(
                f"Conditions {names[other]!r} and {name!r} overlap in epochs "
                f"{list_some(members[groups[members] == other])}. Each epoch may "
                "belong to only one."
            )
        groups[members] = group
    used = np.flatnonzero(groups >= 0)
    data = data if len(used) == len(groups) else data.select(used)
    return Groups(data, groups[used], names)


def letter(index: int) -> str:
    """Name a condition that has no name: A, B, C and so on."""
    return chr(ord("A") + index) if index < 26 else f"Condition {index}"


def name_condition(condition: Any, default: str) -> str:
    """Name a selection of epochs by its own words, if it has any."""
    items = condition if isinstance(condition, list | tuple) else [condition]
    return (
        " + ".join(items)
        if items and all(isinstance(i, str) for i in items)
        else default
    )


def select_epochs(layout: Layout, condition: Any) -> np.ndarray:
    """Return the epochs that a user's condition stands for, each once."""
    try:
        return np.unique(layout.select(condition)[0])
    except (IndexError, TypeError) as error:
        raise type(error)(
            f"A condition must select some of the {len(layout.events)} epochs: an event's "
            "name, a query such as 'rt < 0.4' on epochs.metadata, indices or a mask. Got "
            f"{condition!r:.60}."
        ) from None


def _select(layout: Layout, condition: Any, name: str) -> np.ndarray:
    indices = select_epochs(layout, condition)
    if len(indices) < 2:
        state = "has only one epoch" if len(indices) else "is empty"
        raise ValueError(
            f"Condition {name!r} {state}, and a contrast needs at least two epochs in "
            "each. Check the selection and the drop_log."
        )
    return indices


def check_test(n_permutations: int, alpha: float) -> tuple[int, float]:
    """Check the two options that every permutation test has."""
    count = check_count("n_permutations", n_permutations, 2, MAX_PERMUTATIONS)
    return count, check_positive("alpha", alpha, below=1)


def warn_if_powerless(n_permutations: int, alpha: float, two_sided: bool) -> None:
    """Warn if no p-value can reach ``alpha``."""
    if (smallest := (1 + two_sided) / n_permutations) > alpha:
        warn(
            f"With {n_permutations} permutations no p-value can be under {smallest:.3g}, "
            f"so nothing can be significant at alpha={alpha:g}. Use more permutations "
            "or, if these are all that the data allow, more epochs or subjects."
        )


def permute_labels(in_first: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    """Arrange the booleans that divide epochs or subjects into two groups."""
    n_epochs, n_first = len(in_first), int(in_first.sum())
    if comb(n_epochs, n_first) <= n_permutations:
        members = np.array(
            list(combinations(np.argsort(~in_first, kind="stable"), n_first))
        )
        labels = np.zeros((len(members), n_epochs), bool)
        np.put_along_axis(labels, members, True, axis=1)
        return labels
    return _shuffle(in_first, n_permutations, seed)


def permute_groups(groups: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    """Arrange the numbers that divide epochs or subjects into several groups.

    Exchanging the names of equally large groups changes no F, so it is not distinct.
    """
    sizes = np.bincount(groups).tolist()
    n_distinct = factorial(len(groups)) // prod(map(factorial, sizes))
    n_distinct //= prod(factorial(sizes.count(size)) for size in set(sizes))
    if n_distinct > n_permutations:
        return _shuffle(groups.astype(np.int16), n_permutations, seed)
    # In this order of the epochs, the first partition is the observed one.
    order = np.argsort(groups, kind="stable")
    rows = np.empty((n_distinct, len(groups)), np.int16)
    rows[:, order] = list(_partitions(sizes, sizes, ()))
    return rows


def _partitions(
    sizes: list[int], left: list[int], head: tuple[int, ...]
) -> Iterator[tuple[int, ...]]:
    """Yield the ways to go on from ``head``, starting equal groups in their order."""
    if not any(left):
        yield head
    for group, size in enumerate(sizes):
        waits = any(left[g] == sizes[g] == size for g in range(group))
        if left[group] and not waits:
            fewer = [n - (g == group) for g, n in enumerate(left)]
            yield from _partitions(sizes, fewer, (*head, group))


def permute_within(
    n_subjects: int, n_conditions: int, n_permutations: int, seed: int
) -> np.ndarray:
    """Arrange the conditions 0, 1, 2, ... within each subject, one after another.

    Renaming the conditions in all subjects alike is not distinct.
    """
    own = np.arange(n_conditions, dtype=np.int16)
    if factorial(n_conditions) ** (n_subjects - 1) <= n_permutations:
        others = product(permutations(own), repeat=n_subjects - 1)
        rows = np.array([(own, *orders) for orders in others])
    else:
        rows = _shuffle(np.tile(own, (n_subjects, 1)), n_permutations, seed)
    return rows.reshape(len(rows), -1)


def _shuffle(labels: np.ndarray, n_permutations: int, seed: int) -> np.ndarray:
    check_memory(
        2.0 * n_permutations * labels.nbytes, "The permutations", "Use fewer of them."
    )
    rows = np.repeat(labels[None], n_permutations, axis=0)
    rows[1:] = np.random.default_rng(seed).permuted(rows[1:], axis=-1)
    return rows
