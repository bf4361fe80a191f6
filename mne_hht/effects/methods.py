"""A paper's methods paragraph for the very analysis that was run."""

import mne
import numpy as np

from .. import __version__
from .._mne.messages import list_some
from .._references import references_in
from .analysis import Analysis, Tested

_SCORES = {
    "excess": "a cluster's sum beyond the threshold",
    "mass": "a cluster's sum within one {row}",
    "peak": "the largest value",
    "pooled": "the root sum of squares over the {row}s",
}
_PHASES = {"itc": "the trials", "coherence": "the trials' cross-spectra"}


def describe_methods(analysis: Analysis) -> str:
    """Return the paragraph and, after an empty line, its references."""
    question = analysis.question
    text = " ".join(
        [
            *_data(analysis),
            *_views(analysis),
            *_model(analysis),
            *_test(analysis),
            f"The analysis used find_effects of mne-hht {__version__} and MNE-Python "
            f"{mne.__version__} (Gramfort et al., 2013), with measure={question.measure!r} "
            f"and rng={question.seed}.",
        ]
    )
    return "\n".join([text, "", *references_in(text)])


def _data(analysis: Analysis) -> list[str]:
    record, scope, rows = analysis.record, analysis.scope, analysis.rows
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
    first, last = scope.span(range(scope.band.n_times))
    rates = " or ".join(f"{rate:g}" for rate in record["sfreqs"])
    kind = "pair" if rows.ends.size else "channel"
    sentences = [
        f"We analysed {count}, from {first:.3g} to {last:.3g} s and sampled at {rates} Hz, in "
        f"{len(rows.names)} {kind}{'s' * (len(rows.names) > 1)} ({list_some(rows.names, 32)}).",
        "We looked from {:.4g} to {:.4g} Hz and from {:.3g} to {:.3g} s.".format(
            scope.band.fmin, scope.band.fmax, *scope.span(scope.window)
        ),
    ]
    if record.get("within"):
        sentences.append(f"The cells compared were {list_some(model.cells()[0], 24)}.")
    if record["n_incomplete"]:
        sentences.append(
            f"{record['n_incomplete']} trials lacked a value and were left out."
        )
    if left_out := record.get("left_out"):
        sentences.append(
            f"Subjects without the data for it were left out ({list_some(left_out)})."
        )
    return sentences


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
        sentences.append("The spectra were compared by their amplitude.")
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
        sentences.append(
            "The mean from {:.3g} to {:.3g} s was subtracted as a baseline.".format(
                *scope.span(scope.baseline)
            )
        )
    return sentences


def _model(analysis: Analysis) -> list[str]:
    model, record, sentences = analysis.model, analysis.record, []
    if analysis.question.formula is not None:
        terms = " + ".join(":".join(term) for term in model.terms[1:])
        sentences.append(
            f"We tested the term {':'.join(model.tested)} of the linear model {terms}, with "
            "factors coded to sum to zero and covariates centred."
        )
    if "subjects" in record:
        scaled = "were divided by the subject's mean amplitude"
        if not record["within"] and not analysis.scope.baseline:
            scaled = "were means of logarithms, less the subject's overall gain"
        sentences.append(
            "Each subject's trials were first reduced to the coefficients of the model "
            "within subjects"
            + (
                f"; amplitudes {scaled}."
                if analysis.question.measure == "power"
                else ", from equal numbers of evenly spaced trials in its cells."
            )
        )
    return sentences


def _test(analysis: Analysis) -> list[str]:
    design, record, adjacency = (
        analysis.design,
        analysis.record,
        analysis.rows.adjacency,
    )
    units = "subjects" if "subjects" in record else "trials"
    how = (
        f"flips of the signs of the {units}"
        if design.arrangements.min() < 0
        else f"permutations of the {units}"
    )
    if design.arrangements.min() < 0 and (
        record.get("between") if units == "subjects" else analysis.model.tested
    ):
        how += "' residuals (Freedman and Lane, 1983; Winkler et al., 2014)"
    joined = adjacency is not None and adjacency.sum() > adjacency.diagonal().sum()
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
