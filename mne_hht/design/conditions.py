"""The epochs that a user's conditions stand for."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from mne.event import match_event_names

from .._mne.layout import Layout
from .._utils.messages import list_some
from ..imf.source import Input, resolve

CONDITION = (
    "condition"  # their column in a table of trials, and their name in a formula
)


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
    check_conditions(conditions, 2, 2 if only_two else None)
    data = resolve(inst, picks)
    groups, names = assign_groups(data.layout, conditions)
    used = np.flatnonzero(groups >= 0)
    data = data if len(used) == len(groups) else data.select(used)
    return Groups(data, groups[used], names)


def check_conditions(conditions: Any, fewest: int, most: int | None = None) -> None:
    """Refuse what is not a list of enough selections."""
    if (
        isinstance(conditions, str)
        or not hasattr(conditions, "__len__")
        or not fewest <= len(conditions) <= (most or np.inf)
    ):
        raise ValueError(
            f"conditions must be {'' if most else 'at least '}two selections of "
            f"epochs, such as ('Visible', 'Invisible'); got {conditions!r}."
        )


def assign_groups(
    layout: Layout, conditions: Sequence[Any], may_lack: bool = False
) -> tuple[np.ndarray, list[str]]:
    """Return each epoch's condition or -1, and the conditions' names.

    With ``may_lack``, a condition that is unknown or too small just has no epochs.
    """
    if 2 < len(conditions) == len(layout.events) and all(map(np.isscalar, conditions)):
        raise ValueError(
            "conditions has a value for each epoch, but must list selections of epochs. "
            "Put the values in epochs.metadata, and compare queries such as "
            "('rt < 0.4', 'rt >= 0.4')."
        )
    names = [name_condition(c, letter(i)) for i, c in enumerate(conditions)]
    groups = np.full(len(layout.events), -1)
    for group, (condition, name) in enumerate(zip(conditions, names, strict=True)):
        try:
            members = _select(layout, condition, name)
        except (KeyError, ValueError):
            if may_lack:
                continue
            raise
        if (other := groups[members].max()) >= 0:
            raise ValueError(
                f"Conditions {names[other]!r} and {name!r} overlap in epochs "
                f"{list_some(members[groups[members] == other])}. Each epoch may "
                "belong to only one."
            )
        groups[members] = group
    return groups, names


def letter(index: int) -> str:
    """Name a condition that has no name: A, B, C and so on."""
    return chr(ord("A") + index) if index < 26 else f"Condition {index}"


def name_condition(condition: Any, default: str) -> str:
    """Name a selection of epochs by its own words, if it has any."""
    items = condition if isinstance(condition, list | tuple) else [condition]
    if items and all(isinstance(item, str) for item in items):
        return " + ".join(items)
    return default


def select_epochs(layout: Layout, condition: Any) -> np.ndarray:
    """Return the epochs that a user's condition stands for, each once."""
    if isinstance(condition, str):
        names = match_event_names(layout.event_id, [condition], on_missing="ignore")
        if names:  # the usual case, which needs no Epochs
            codes = [layout.event_id[name] for name in names]
            return np.flatnonzero(np.isin(layout.events[:, 2], codes))
    try:
        return np.unique(layout.find(condition)[0])
    except (IndexError, TypeError) as error:
        raise type(error)(
            f"A condition must select some of the {len(layout.events)} epochs: an event's "
            "name, a query such as 'rt < 0.4' on epochs.metadata, indices or a mask. Got "
            f"{condition!r:.60}."
        ) from None


def spread_evenly(members: np.ndarray, count: int) -> np.ndarray:
    """Return so many of some epochs, evenly spaced from the first to the last."""
    return members[np.linspace(0, len(members) - 1, count).round().astype(int)]


def _select(layout: Layout, condition: Any, name: str) -> np.ndarray:
    indices = select_epochs(layout, condition)
    if len(indices) < 2:
        state = "has only one epoch" if len(indices) else "is empty"
        raise ValueError(
            f"Condition {name!r} {state}, and a contrast needs at least two epochs in "
            "each. Check the selection and the drop_log."
        )
    return indices
