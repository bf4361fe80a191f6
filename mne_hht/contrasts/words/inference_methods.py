"""The sentences of a methods paragraph on the test itself. The command uses them too."""

from collections.abc import Mapping
from typing import Any

from ..._utils.phrases import and_list, capital
from ...viz.tested import TestedMaps
from .question import ClusterQuestion

NAIC_DIFFERENCE = (
    "the difference, standardised over the permutations, after equalising the "
    "conditions' power"
)
_NULLS = {
    "flip": "sets of random signs for each trial of each channel",
    "shuffle": "pairings of one channel's trials with the other's",
}
# The arrangements of a model's term, by `Design.scheme`.
_SCHEMES = {
    "permutations": "permutations of the subjects",
    "signs": "flips of the signs of the subjects' values",
    "signs of residuals": "flips of the signs of the subjects' residuals (Freedman and "
    "Lane, 1983; Winkler et al., 2014)",
}


def describe_test(params: Mapping[str, Any], test: TestedMaps) -> list[str]:
    """Say what was rearranged, how cells were joined, and what they were compared with."""
    question = ClusterQuestion.of(params, test)
    if params.get("null") == "noise":
        return _noise_null(question, params)
    # Only imaginary coherence can lie on both sides of chance.
    is_one_sided = test.letter == "F" or (
        question.kind == "chance" and params["method"] != "imcoh"
    )
    is_two_sided = not is_one_sided
    sides = "two-sided " if is_two_sided else ""
    sentences = [
        f"{_subject(question, params)} by a {sides}cluster permutation test (Maris and "
        f"Oostenveld, 2007), with {params['n_permutations']} "
        f"{_arrangements(question, params)} and a level of {params['alpha']:g}.",
        _clusters(question, params, test, is_two_sided),
    ]
    if params.get("formula") and params["paired"]:
        reduced = "the coefficients of the model within subjects"
        sentences.insert(0, f"Each subject's maps were first reduced to {reduced}.")
    if "imfs" in params and not question.is_of_subjects:
        sentences.append(
            "A cluster stayed within one IMF, and the sums of each IMF and sign were first "
            "put on one scale."
        )
    return sentences


def _subject(question: ClusterQuestion, params: Mapping[str, Any]) -> str:
    if question.kind == "chance":
        return f"{capital(question.what)} was tested against chance"
    if params.get("formula"):
        term = f"term {params['term']}" if question.term else "intercept"
        return (
            f"The {term} of the linear model {params['formula']!r}, with factors coded to "
            "sum to zero and covariates centred, was tested"
        )
    if question.kind == "zero":
        return f"The maps were tested against {'1' if question.is_log else 'zero'}"
    are_groups = question.is_of_subjects and not params["paired"]
    return f"The {'groups' if are_groups else 'conditions'} were compared"


def _arrangements(question: ClusterQuestion, params: Mapping[str, Any]) -> str:
    if question.kind == "chance":
        return _NULLS[params["null"]]
    if not question.is_of_subjects:
        return "permutations of the trials' labels"
    if params.get("formula"):
        return _SCHEMES.get(params.get("scheme", ""), "rearrangements of the subjects")
    if question.kind == "zero":
        return _SCHEMES["signs"]
    if params["paired"]:
        return "permutations of each subject's conditions"
    return "permutations of the subjects between the groups"


def _statistic(question: ClusterQuestion, params: Mapping[str, Any]) -> str:
    letter = params["statistic"]
    if question.kind == "chance":
        return f"{question.what}, standardised over these arrangements,"
    if letter == "z":
        return f"{NAIC_DIFFERENCE},"
    values = question.quantity.inverse or question.what
    if question.is_log:
        values = f"log {values}" if values.isalpha() else f"the logarithm of {values}"
    if params.get("formula"):
        return f"the term's {letter} for {values}"
    if letter == "F":
        repeated = "repeated-measures " if params.get("paired") else ""
        return f"the F of a one-way {repeated}analysis of variance of {values}"
    if question.kind == "zero":
        return f"a one-sample t of {values}"
    name = "a paired t" if params.get("paired") else "Student's t"
    return f"{name} of {values}"


def _clusters(
    question: ClusterQuestion,
    params: Mapping[str, Any],
    test: TestedMaps,
    is_two_sided: bool,
) -> str:
    axes = []
    if params.get("spans_channels"):
        axes.append(f"neighbouring {question.row}s")
    if test.has_freqs:
        axes.append("frequency")
    elif params.get("axis") == "imf":
        axes.append("adjacent IMFs")
    if test.has_course:
        axes.append("time")
    statistic, threshold = _statistic(question, params), params["threshold"]
    over = f" over {and_list(axes)}" if axes else ""
    rows = f"{question.row}s" if test.imfs is None else f"{question.row}s and IMFs"
    scope = "" if "averaged_pairs" in params else f", over all {rows}"
    largest = f"was compared with the largest one of each permutation{scope}."
    if isinstance(threshold, Mapping):
        return (
            f"Threshold-free cluster enhancement (Smith and Nichols, 2009) was applied to "
            f"{statistic}{over}, with heights from {threshold['start']:g} in steps of "
            f"{threshold['step']:g} and exponents of {threshold['h_power']:g} for height "
            f"and {threshold['e_power']:g} for extent, and each cell's score {largest}"
        )
    size = " in size" if is_two_sided else ""
    joined = f"were joined{over}" if axes else "made the clusters"
    return (
        f"Cells in which {statistic} exceeded {threshold:.3g}{size} {joined}, and each "
        f"cluster's sum {largest}"
    )


def _noise_null(question: ClusterQuestion, params: Mapping[str, Any]) -> list[str]:
    count = params["n_permutations"]
    source = (
        "in closed form, with Šidák's correction"
        if count is None
        else f"from {count - 1} draws of noise"
    )
    return [
        f"A cell was significant if {question.what} exceeded {params['threshold']:.3g} in "
        "size, which the largest value of pure noise over all cells and pairs does with a "
        f"chance of at most {params['alpha']:g} (Hu and Liang, 2012; {source}).",
        "Adjacent significant cells made a cluster, with the p-value of its peak.",
        "This test allows only for the added noise, and not for chance in the data.",
    ]
