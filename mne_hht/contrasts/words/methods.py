"""A paper's methods paragraph for the very cluster test that was run."""

import json
from collections.abc import Mapping
from typing import Any

import mne
import numpy as np

from ... import __version__
from ..._mne.contents import read_params
from ..._utils.messages import list_some
from ..._utils.phrases import and_list, capital, counted
from ..._utils.references import references_in
from ...viz.tested import TestedMaps
from .inference_methods import describe_test
from .map_methods import (
    describe_coupling,
    describe_decomposition,
    describe_grid,
    describe_naic_settings,
    describe_spectrum,
    describe_wavelets,
)
from .question import ClusterQuestion

_MOST_NAMES = 32  # channels, pairs or cells that are listed by name, as `Effects` does


def describe_methods(params: Mapping[str, Any], test: TestedMaps, first: Any) -> str:
    """Return the paragraph and its references. ``first`` is the first tested container."""
    question = ClusterQuestion.of(params, test)
    if question.view:
        sentences = _view(question, params)
    else:
        if question.is_of_subjects:
            maps = _group_maps(question, params, test, first)
        elif "imfs" in params:
            maps = _imf_courses(question, params, test)
        else:
            maps = _recorded_maps(question, params, test, "the")
        sentences = [
            *_data(question, params, test),
            *maps,
            *describe_test(params, test),
            "A p-value does not vouch for a cluster's extent (Sassenhagen and Draschkow, "
            "2019).",
        ]
    text = " ".join([*sentences, describe_software(params["seed"])])
    return "\n".join([text, "", *references_in(text)])


def describe_software(seed: int) -> str:
    """Give the versions, and the seed that repeats the analysis."""
    return (
        f"The analysis used mne-hht {__version__} and MNE-Python {mne.__version__} "
        f"(Gramfort et al., 2013), with the random seed {seed}."
    )


def _view(question: ClusterQuestion, params: Mapping[str, Any]) -> list[str]:
    return [
        f"This is the view {question.view!r} of find_effects: {params['description']}.",
        f"It tested {question.quantity.definition} by clusters (Maris and Oostenveld, "
        f"2007) of cells with |{params['statistic']}| > {params['threshold']:.3g}, under "
        f"{params['n_permutations']} arrangements.",
        "Its p-values are corrected over all views of that search, at the level "
        f"{params['alpha']:g}, so report it with Effects.methods, which describes the "
        "data, the model and the other views.",
    ]


def _data(
    question: ClusterQuestion, params: Mapping[str, Any], test: TestedMaps
) -> list[str]:
    names = params.get("averaged_pairs", test.names)
    rows = f"{counted(len(names), question.row)} ({list_some(names, _MOST_NAMES)})"
    if "averaged_pairs" in params:
        rows = f"the mean over {rows}"
    times = ""
    if test.times is not None and test.has_course:
        times = f", from {test.times[0]:.3g} to {test.times[-1]:.3g} s"
    sentences = [f"We {_units(question, params)}, in {rows}{times}."]
    if left_out := params.get("left_out"):
        sentences.append(
            f"{capital(question.row)}s that were bad, flat or missing in some subjects were "
            f"left out ({list_some(left_out, _MOST_NAMES)})."
        )
    return sentences


def _units(question: ClusterQuestion, params: Mapping[str, Any]) -> str:
    """Say what was analysed: how many trials or subjects, of which conditions."""
    if question.kind == "chance":
        return f"analysed {counted(params['n_epochs'], 'trial')}"
    names = [f"“{name}”" for name in question.conditions]
    counts = params["n_subjects" if question.is_of_subjects else "n_epochs"]
    cells = list(zip(names, counts, strict=True))
    if not question.is_of_subjects:
        return f"compared {and_list([f'{n} trials of {name}' for name, n in cells])}"
    if params.get("formula"):  # a subject can have several maps, even in one cell
        text = f"analysed {sum(counts)} maps of subjects"
        if question.kind in ("slope", "zero"):
            return text
        listed = list_some((f"{name}: {n}" for name, n in cells), _MOST_NAMES)
        return f"{text} ({listed})"
    if question.kind == "zero":
        return f"analysed one map from each of {counts[0]} subjects"
    if params["paired"]:
        return f"compared the conditions {and_list(names)} within {counts[0]} subjects"
    groups = [f"{name} ({n} subjects)" for name, n in cells]
    return f"compared the independent groups {and_list(groups)}"


def _group_maps(
    question: ClusterQuestion, params: Mapping[str, Any], test: TestedMaps, first: Any
) -> list[str]:
    """Describe maps that the user made, as far as they hold a record."""
    held = f"The maps held {question.quantity.definition}"
    if test.imfs is not None:
        held += (
            f", for {_imfs(test)}; the subjects' IMFs were matched by their frequencies"
        )
    elif params.get("axis") == "none" and "fmin" in params:
        held += f", of ridges from {params['fmin']:g} to {params['fmax']:g} Hz"
    record = read_params(first) | dict(params)
    how = _recorded_maps(question, record, test, "a map's")
    if not how:
        if test.has_freqs:
            held += f", {describe_grid(test.freqs, _step(test))}"
        return [f"{held}."]
    if params.get("axis"):
        how += _epoch_values(read_params(first))
    return [f"{held}.", *how, "These settings are those that the first map records."]


def _epoch_values(record: Mapping[str, Any]) -> list[str]:
    """Say how each epoch's SES, synchrony of IMFs or verdict on an IMF came about."""
    if "test" in record:
        correction = record.get("correction")
        corrected = f"the correction {correction!r}" if correction else "no correction"
        return [
            f"Each trial's IMFs were tested by the method {record['test']!r} of "
            f"imf_significance, at the level {record['alpha']:g} with {corrected}, and the "
            "share is that of the trials."
        ]
    sentences = []
    if "n_ridges" in record:
        seconds, hertz = json.loads(record["jitter"])
        sentences.append(
            f"The ridges were the {record['n_ridges']} strongest {record['ridges']} of each "
            f"Hilbert spectrum, matched with jitter=({seconds:g} s, {hertz:g} Hz) and "
            f"beta={record['beta']:g}."
        )
    if record.get("nave", 1) == 1:
        sentences.append("The values were taken within each trial, and then averaged.")
    return sentences


def _recorded_maps(
    question: ClusterQuestion, params: Mapping[str, Any], test: TestedMaps, whose: str
) -> list[str]:
    sentences = []
    grid = describe_grid(test.freqs, _step(test))
    if params.get("decomposition"):
        sentences.append(describe_decomposition(params["decomposition"], whose))
    if params.get("transform") == "normalized":
        sentences.append(
            "Each mode was divided by its envelope before the Hilbert transform."
        )
    if not test.has_freqs:
        return sentences
    if "n_cycles" in params:
        wavelets = describe_wavelets(params["n_cycles"])
        sentences.append(
            f"{capital(question.what)} was computed with {wavelets}, {grid}."
        )
    elif params.get("binning"):
        method = params.get("method") or params["output"]
        sentences.append(describe_coupling(method, params["binning"], len(test.names)))
        sentences.append(describe_naic_settings(params, grid))
    elif "transform" in params and "smooth" in params:
        is_marginal = test.times is None
        sentences.append(
            describe_spectrum(params["smooth"], test.freqs, _step(test), is_marginal)
        )
    return sentences


def _imf_courses(
    question: ClusterQuestion, params: Mapping[str, Any], test: TestedMaps
) -> list[str]:
    """Say how `contrast_imfs` measured its IMFs."""
    text = (
        f"We took the instantaneous {question.quantity.noun} (Huang et al., 1998) of "
        f"{_imfs(test)}, counted from 0"
    )
    if step := _step(test):
        text += f", in steps of {1000 * step:.3g} ms"
    sentences = [describe_decomposition(params["decomposition"]), f"{text}."]
    if smooth := params["smooth"]:
        width = (
            "one period of its mean frequency" if smooth == "auto" else f"{smooth:g} s"
        )
        smoothed = "Each IMF's amplitude"
        if params["measure"] == "frequency":
            smoothed = "Each IMF's analytic signal, demodulated at its mean frequency,"
        sentences.append(
            f"{smoothed} was smoothed by a Gaussian with a deviation of {width}."
        )
    if followed := params.get("followed"):
        channels = list_some(dict.fromkeys(rhythm["channel"] for rhythm in followed))
        sentences.append(
            f"At {channels}, a rhythm crossed between IMFs or shared one, and its own "
            "frequency took the place of theirs."
        )
    if untested := params.get("untested"):
        sentences.append(
            f"At {list_some(untested)}, IMFs beside a rhythm that changed were not tested."
        )
    return sentences


def _imfs(test: TestedMaps) -> str:
    return test.name_imfs(range(len(test.freqs)))


def _step(test: TestedMaps) -> float | None:
    if test.times is None or not test.has_course:
        return None
    return float(np.diff(test.times).mean())
