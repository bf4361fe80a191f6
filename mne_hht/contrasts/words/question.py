"""What a cluster test asked, as its ``params`` record it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ...viz.tested import TestedMaps
from .quantities import Quantity, quantity_of

# What the quantity was compared with, or between.
Kind = Literal["chance", "zero", "baseline", "conditions", "slope", "interaction"]


@dataclass(frozen=True, kw_only=True)
class ClusterQuestion:
    """The quantity and the comparison of one test."""

    kind: Kind
    quantity: Quantity
    what: str  # the quantity as a sentence names it
    conditions: list[str]
    term: list[str]  # the tested variables of a model
    model: str | None  # its formula, if it has more than the tested term
    row: str  # "channel" or "pair"
    view: str | None  # of `find_effects`
    is_of_subjects: bool
    is_log: bool
    chance_list: int | None  # of two, the one that holds the chance level of the other

    @classmethod
    def of(cls, params: Mapping[str, Any], test: TestedMaps) -> "ClusterQuestion":
        """Read the record of a result."""
        term = params["term"].split(":") if params.get("term") else []
        kind = _kind(params, term)
        quantity, chance_list = quantity_of(_recorded(params, test)), None
        if sorted(test.quantities) == ["rho", "rho_chance"]:
            quantity, chance_list = (
                quantity_of("rho"),
                test.quantities.index("rho_chance"),
            )
        if kind == "zero" and quantity.inverse:  # no more or less of anything follows
            quantity = Quantity(quantity.inverse, quantity.definition)
        what = quantity.noun
        if "view" in params:
            if params.get("relative") and test.contents.decibels:
                what = f"relative {what}"
            if params["baseline"] and term:
                what = f"the change in {what} from the baseline"
        formula = params.get("formula")
        is_whole_model = formula is None or formula.strip("~ ") in term
        return cls(
            kind=kind,
            quantity=quantity,
            what=what,
            conditions=list(params.get("conditions", [])),
            term=term,
            model=None if is_whole_model else formula,
            row="pair" if test.info is None else "channel",
            view=params.get("view"),
            is_of_subjects="n_subjects" in params,
            chance_list=chance_list,
            is_log=bool(params.get("log")),
        )


def _kind(params: Mapping[str, Any], term: list[str]) -> Kind:
    conditions = list(params.get("conditions", []))
    if "null" in params:
        return "chance"
    if "view" in params and not term:
        return "baseline"
    if len(term) > 1:
        return "interaction"
    if term and conditions == [f"high {term[0]}", f"low {term[0]}"]:
        return "slope"  # the cells of a number, which is split at its median
    return "conditions" if len(conditions) > 1 else "zero"


def _recorded(params: Mapping[str, Any], test: TestedMaps) -> str:
    """Return the name under which the tested quantity is recorded."""
    if "view" not in params:
        return params.get("method") or params.get("output") or test.contents.quantity
    # A search for power has a view of the modes' frequency too.
    return "frequency" if test.contents.quantity == "frequency" else params["measure"]
