"""A paper's methods paragraph for the very analysis that was run."""

from itertools import islice

import mne
import numpy as np

from .. import __version__
from .._utils.messages import list_some
from .._utils.references import references_in
from ..design.conditions import letter as letter_of
from ..design.conditions import name_condition
from .analysis import Analysis, Tested
from .question import CONDITION

_SCORES = {
    "excess": "a cluster's sum beyond the threshold",
    "mass": "a cluster's sum within one {row}",
    "peak": "the largest value",
    "pooled": "the root sum of squares over the {row}s",
}
_SCALES = {
    "amplitude": "The spectra were compared by their amplitude.",
    "logarithm": "The spectra were compared by the logarithm of each trial's amplitude.",
    "relative change": "Each trial's amplitude a was compared with that of each window b "
    "of its baseline as 2(a - b)/(a + b), and the mean of those was tested.",
    "departure from the mean change": "Each trial's amplitude was divided by its mean over "
    "time. That, and its mean in the baseline, were each divided by their mean over trials, "
    "and their difference was tested.",
    "over the block's mean": "The spectra were compared by their amplitude, divided by "
    "its mean in the block.",
    "over the other terms": "The spectra were compared by their amplitude, divided by a "
    "log-linear fit of the other terms.",
    "over the subject's mean": "The spectra were compared by their amplitude, divided by "
    "the subject's mean, in which all conditions weighed the same.",
}
_PHASES = {"itc": "the trials", "coherence": "the trials' cross-spectra"}


def describe_methods(analysis: Analysis) -> str:
    """Return the paragraph and, after an empty line, its references."""
    question = analysis.question
    text = " ".join(
        [
            *_data(analysis),
            *_search(analysis),
            *_views(analysis),
            *_model(analysis),
            *_test(analysis),
            f"The analysis used find_effects of mne-hht {__version__} and MNE-Python "
            f"{mne.__version__} (Gramfort et al., 2013), with measure={question.measure!r} "
            f"and rng={question.rng}.",
        ]
    )
    return "\n".join([text, "", *references_in(text)])


def _data(analysis: Analysis) -> list[str]:
    record, rows = analysis.record, analysis.rows
    trials = np.atleast_1d(record["n_trials"])
    count = (
        " to ".join(map(str, dict.fromkeys([trials.min(), trials.max()]))) + " trials"
    )
    if "subjects" in record:
        count += f" from each of {len(trials)} subjects"
    model, cells = (
        analysis.model,
        zip(analysis.model.cells()[0], analysis.counts, strict=True),
    )
    if model.tested and not model.slopes and not record.get("within"):
        count += f" ({list_some((f'{name}: {n}' for name, n in cells), 24)})"
    rates = " or ".join(f"{rate:g}" for rate in record["sfreqs"])
    kind, steps = "pair" if rows.ends.size else "channel", analysis.steps
    sentences = [
        f"We analysed {count}, sampled at {rates} Hz, in {len(rows.names)} "
        f"{kind}{'s' * (len(rows.names) > 1)} ({list_some(rows.names, 32)})."
    ]
    if conditions := analysis.question.conditions:
        names = [
            name_condition(each, letter_of(i)) for i, each in enumerate(conditions)
        ]
        if len(conditions) == 1 and not name_condition(conditions[0], ""):
            names = ["a selection by index"]
        sentences.append(f"The trials were those of {list_some(names, 24)}.")
    if record.get("within") and not model.slopes and model.tested != (CONDITION,):
        sentences.append(f"The cells compared were {list_some(model.cells()[0], 24)}.")
    if record["n_incomplete"]:
        sentences.append(
            f"{record['n_incomplete']} trials lacked a value and were left out."
        )
    if steps.n_spared:
        sentences.append(
            f"{steps.n_spared} trials were left out, so that the cells had the same shares "
            "in all blocks."
        )
    if left_out := record.get("left_out"):
        sentences.append(
            f"Subjects without the data for it were left out ({list_some(left_out)})."
        )
    if steps.projectors:
        some = " in some or all subjects" if "subjects" in record else ""
        sentences.append(
            f"Projectors had been applied{some} ({list_some(steps.projectors)})."
        )
    if steps.channels_left_out:
        sentences.append(
            f"Bad or missing channels were left out ({list_some(steps.channels_left_out, 32)})."
        )
    if steps.filled:
        places = (f"{row} in {list_some(names, 3)}" for row, names in steps.filled)
        sentences.append(
            f"Where a subject lacked a {kind} ({'; '.join(islice(places, 12))}"
            f"{'; and others' if len(steps.filled) > 12 else ''}), it was filled in with "
            "the value that the null hypothesis predicts."
        )
    return sentences


def _search(analysis: Analysis) -> list[str]:
    scope, band = analysis.scope, analysis.scope.band
    first, last = scope.span(scope.seen)
    stops = [f"below {band.stop_below:.3g} Hz"] if band.stop_below > 0 else []
    if band.stop_above < band.sfreq / 2:
        stops.append(f"above {band.stop_above:.3g} Hz")
    shut_out = f", and suppressed frequencies {' and '.join(stops)}" if stops else ""
    return [
        "We looked from {:.4g} to {:.4g} Hz and from {:.3g} to {:.3g} s.".format(
            band.fmin, band.fmax, *scope.span(scope.window)
        ),
        f"For that we used the data from {first:.3g} to {last:.3g} s{shut_out}.",
    ]


def _views(analysis: Analysis) -> list[str]:
    def describe(tested: Tested) -> str:
        view, row = tested.view, "pair" if analysis.rows.ends.size else "channel"
        scores = " and ".join(_SCORES[kind].format(row=row) for kind in view.scores)
        shape = f"{len(view.freqs)} x {len(view.samples)} cells of frequency and time"
        return f"{view.description} ({shape}), scored by {scores}"

    measure, scope = analysis.question.measure, analysis.scope
    joint = measure == "coherence" and not scope.baseline
    sentences = [
        f"Each trial was seen in {len(analysis.tested)} views: "
        f"{'; '.join(map(describe, analysis.tested))}.",
        *["A pair's modes were binned at their joint frequency."] * joint,
    ]
    if measure == "power":
        sentences.append(_SCALES[analysis.steps.scale])
    else:
        how = (
            "for its bias and its spread"
            if "subjects" not in analysis.record
            else "as PPC"
        )
        sentences.append(
            f"We compared the phase locking of {_PHASES[measure]}, corrected {how}. Sizes "
            "are in pairwise phase consistency (PPC; Vinck et al., 2010)."
        )
    if scope.baseline:
        interval = "from {:.3g} to {:.3g} s".format(*scope.span(scope.baseline))
        if measure == "power" and analysis.steps.scale.endswith("change"):
            sentences.append(f"The baseline was {interval}.")
        else:
            sentences.append(f"The mean {interval} was subtracted as a baseline.")
    return sentences


def _model(analysis: Analysis) -> list[str]:
    model, steps, sentences = analysis.model, analysis.steps, []
    if analysis.question.formula is not None:
        used = {*model.tested, *steps.held}
        terms = " + ".join(":".join(t) for t in model.terms[1:] if used >= set(t))
        sentences.append(
            f"We tested the term {':'.join(model.tested)} of the linear model {terms}, with "
            "factors coded to sum to zero and covariates centred."
        )
    if steps.blocks:
        role = (
            "weighed the same in each subject" if steps.weighs_blocks else "were blocks"
        )
        sentences.append(f"The levels of {steps.blocks} {role}.")
    if "subjects" not in analysis.record:
        return sentences
    reduced = "the coefficients of the model within subjects"
    if analysis.question.measure != "power":
        reduced += ", from equal numbers of evenly spaced trials in its cells"
    sentences.append(f"Each subject's trials were first reduced to {reduced}.")
    ways = (
        (steps.by_slopes, "by each subject's own slope, at the mean of all subjects"),
        (steps.by_means, "by each subject's mean of it"),
        (steps.crossed, "by the order that each subject had, as in a crossover"),
    )
    for names, way in ways:
        if names:
            sentences.append(
                f"Between subjects, we held {list_some(names)} constant {way}."
            )
    if (scope := steps.gain_scope) is not None:
        first, last = scope.span(scope.window)
        sentences.append(
            "Power was relative: each subject's gain was taken out, which was a median over "
            f"all channels of a type, {scope.band.fmin:.3g} to {scope.band.fmax:.3g} Hz and "
            f"{first:.3g} to {last:.3g} s."
        )
    return sentences


def _test(analysis: Analysis) -> list[str]:
    design, record = analysis.design, analysis.record
    units = "subjects" if "subjects" in record else "trials"
    blocks = [*analysis.steps.held, *filter(None, [analysis.steps.blocks])]
    how = {
        "permutations": f"permutations of the {units}",
        "permutations in blocks": f"permutations of the {units} within each level of "
        f"{' and '.join(blocks if units == 'trials' else blocks[-1:])}",
        "signs": f"flips of the signs of the {units}' values",
        "signs of residuals": f"flips of the signs of the {units}' residuals (Freedman "
        "and Lane, 1983; Winkler et al., 2014)",
    }[design.scheme]
    joined = analysis.rows.has_neighbours
    axes = (
        "frequency, time and neighbouring channels" if joined else "frequency and time"
    )
    return [
        f"Clusters (Maris and Oostenveld, 2007) joined cells with |{letter(analysis)}| > "
        f"{design.critical:.3g} over {axes}.",
        f"All views were tested under the same {len(design.arrangements)} {how}, the "
        "observed arrangement among them.",
        "Each score was standardised over these, and the largest over all views gave "
        f"p-values that are corrected for the whole search, at the level "
        f"{analysis.question.alpha:g}.",
        "A p-value does not vouch for a cluster's extent (Sassenhagen and Draschkow, 2019).",
    ]


def letter(analysis: Analysis) -> str:
    """Return the statistic's name."""
    is_z = analysis.design.name == "t" and analysis.tested[0].deviation is None
    return "z" if is_z else analysis.design.name
