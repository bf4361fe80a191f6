"""A paper's methods paragraph for the very analysis that was run."""

from argparse import Namespace

import numpy as np

from ..._utils.phrases import counted
from ..._utils.references import references_in
from ...contrasts.words.inference_methods import NAIC_DIFFERENCE, describe_test
from ...contrasts.words.map_methods import (
    describe_coupling,
    describe_decomposition,
    describe_spectrum,
    describe_wavelets,
)
from ...contrasts.words.methods import describe_software
from ..phrases import describe_reference
from .findings import COHERENCE, Findings


def describe_methods(findings: Findings, args: Namespace) -> tuple[str, list[str]]:
    """Return the paragraph, and the references that it cites."""
    sentences = [
        *_trials(findings, args),
        *_spectra(findings),
        *_tests(findings),
        describe_software(args.seed),
    ]
    text = " ".join(sentences)
    return text, references_in(text)


def _trials(findings: Findings, args: Namespace) -> list[str]:
    layout = findings.layout
    counts = findings.counts
    first, second = (f"“{name}”" for name in args.labels or args.conditions)
    if findings.subjects:
        least, most = counts.min(), counts.max()
        compared = (
            f"We compared the conditions {first} and {second} in {len(counts)} subjects, "
            f"with {least if least == most else f'{least} to {most}'} trials a condition. "
            "Where a subject had more trials in one condition, evenly spaced ones were "
            "kept to equal the other."
        )
    else:
        compared = (
            f"We compared {counts[0, 0]} trials of "
            f"the condition {first} with {counts[0, 1]} of {second}."
        )
    sentences = [
        compared,
        f"Trials ran from {layout.times[0]:.3g} to {layout.times[-1]:.3g} s, in "
        f"{counted(len(layout.ch_names), 'channel')} sampled at {layout.sfreq:g} Hz.",
    ]
    if args.reference:
        sentences.append(describe_reference(args.reference))
    return sentences


def _spectra(findings: Findings) -> list[str]:
    options = findings.options
    params = findings.spectrum.params
    whose = "each subject's" if findings.subjects else "the"
    step = options.decim / findings.layout.sfreq
    sentences = [
        describe_decomposition(params["decomposition"], whose),
        describe_spectrum(params["smooth"], options.freqs, step),
    ]
    if options.n_cycles:
        sentences.append(
            f"For comparison, {params['output']} was also computed with "
            f"{describe_wavelets(options.n_cycles)}, in proportion to frequency."
        )
    if COHERENCE in findings.results:
        n_pairs = len(findings.results[COHERENCE].names)
        sentences.append(describe_coupling(options.coherence, options.binning, n_pairs))
    return sentences


def _tests(findings: Findings) -> list[str]:
    sentences = describe_test(findings.spectrum.params, findings.spectrum._tested())
    if COHERENCE in findings.results:
        statistic = "a paired t of its values" if findings.subjects else NAIC_DIFFERENCE
        threshold = np.round(findings.results[COHERENCE].params["threshold"], 2)
        sentences.append(
            f"For coupling the statistic was {statistic} (threshold {threshold:g}), and "
            "the test was corrected over all pairs."
        )
    if len(findings.results) > 1:
        sentences.append("The measures were not corrected for each other.")
    return sentences
