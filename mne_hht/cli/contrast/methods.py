"""A paper's methods paragraph for the very analysis that was run."""

from argparse import Namespace
from typing import Any

import mne
import numpy as np

from ... import __version__
from ..._utils.references import references_in
from ...spectral.smoothing import _AUTO_BANDWIDTH, _AUTO_CYCLES
from ..phrases import counted, describe_reference
from .findings import COHERENCE, Findings

_HUANG = "Huang et al., 1998"
_MEMD = "Rehman and Mandic, 2010"
_MASK = "Deering and Kaiser, 2005"
_METHODS = {
    "emd": ("empirical mode decomposition", _HUANG),
    "memd": ("multivariate empirical mode decomposition", _MEMD),
    "na-memd": ("multivariate empirical mode decomposition with added noise", _MEMD),
    "eemd": ("ensemble empirical mode decomposition", "Wu and Huang, 2009"),
    "ceemdan": ("complete ensemble EMD with adaptive noise", "Colominas et al., 2014"),
    "mask": ("masked empirical mode decomposition", _MASK),
    "iterated-mask": ("iterated masking EMD", "Fabus et al., 2021"),
    "vmd": ("variational mode decomposition", "Dragomiretskiy and Zosso, 2014"),
    "mvmd": ("multivariate variational mode decomposition", "Rehman and Aftab, 2019"),
}
_MEASURES = {
    "coh": "the magnitude of coherency",
    "imcoh": "the imaginary part of coherency (Nolte et al., 2004)",
    "phase_coh": "phase coherence",
    "plv": "the phase-locking value",
    "wpli": "the weighted phase lag index (Vinck et al., 2011)",
}


def describe_methods(findings: Findings, args: Namespace) -> tuple[str, list[str]]:
    """Return the paragraph, and the references that it cites."""
    sentences = [
        *_trials(findings, args),
        *_spectra(findings),
        *_tests(findings),
        f"The analysis used mne-hht {__version__} and MNE-Python {mne.__version__} "
        f"(Gramfort et al., 2013), with the random seed {args.seed}.",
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
    name, source = _METHODS[options.method]
    freqs = options.freqs
    decomposition = params["decomposition"]
    whose = "each subject's" if findings.subjects else "the"
    how = (
        f"All of {whose} trials and channels were decomposed together"
        if "n_directions" in decomposition or options.method == "mvmd"
        else "Each trial of each channel was decomposed"
    )
    smoothing = (
        "; each mode was spread over the bins near its frequency, and the modes were "
        "added as complex values"
        if params["smooth"] == "coherent"
        else f", and smoothed by a Gaussian with deviations of {_AUTO_BANDWIDTH:.0%} of "
        f"the frequency and {_AUTO_CYCLES:g} cycles"
    )
    sentences = [
        f"{how} by {name} ({source}{_settings(decomposition)}).",
        f"The Hilbert spectrum ({_HUANG}) was taken in {len(freqs)} bins from "
        f"{freqs[0]:g} to {freqs[-1]:g} Hz and in steps of "
        f"{1000 * options.decim / findings.layout.sfreq:.3g} ms{smoothing}.",
    ]
    if options.n_cycles:
        sentences.append(
            f"For comparison, {params['output']} was also computed with Morlet wavelets of "
            f"{options.n_cycles[0]:.3g} to {options.n_cycles[-1]:.3g} cycles, in "
            "proportion to frequency."
        )
    if COHERENCE in findings.results:
        n_pairs = len(findings.results[COHERENCE].names)
        binning = (
            "a variant of instantaneous coherence (Hu and Liang, 2012) that puts both "
            "channels' modes in the bin of their joint frequency"
            if options.binning == "joint"
            else "noise-assisted instantaneous coherence (Hu and Liang, 2012)"
        )
        sentences.append(
            f"Coupling in {counted(n_pairs, 'pair')} of channels was measured "
            f"as {_MEASURES[options.coherence]}, by {binning}."
        )
    return sentences


def _settings(params: dict[str, Any]) -> str:
    words = {
        "n_directions": "directions",
        "n_sifts": "sifts a mode",
        "n_ensemble": "noisy copies",
        "n_modes": "modes",
    }
    parts = [f"{params[key]} {text}" for key, text in words.items() if params.get(key)]
    if params.get("stop") == "rilling":
        parts.append("Rilling's stop rule")
    return f"; {', '.join(parts)}" if parts else ""


def _tests(findings: Findings) -> list[str]:
    params = findings.spectrum.params
    if findings.subjects:
        permuted = "each subject's conditions"
        statistic = "a paired t of log power"
    else:
        permuted = "the trials' labels"
        statistic = f"Student's t of {params['output']}"
    space = "neighbouring channels, " if params["spans_channels"] else ""
    sentences = [
        "The conditions were compared by a two-sided cluster permutation test (Maris and "
        f"Oostenveld, 2007), with {params['n_permutations']} permutations of {permuted} "
        f"and a level of {params['alpha']:g}.",
        f"Cells in which {statistic} exceeded {params['threshold']:.3g} in size were "
        f"joined over {space}frequency and time, and each cluster's sum was compared "
        "with the largest one of each permutation, over all channels.",
    ]
    if COHERENCE in findings.results:
        statistic = (
            "a paired t of its values"
            if findings.subjects
            else "the difference, standardised over the permutations, after equalising "
            "the conditions' power"
        )
        threshold = np.round(findings.results[COHERENCE].params["threshold"], 2)
        sentences.append(
            f"For coupling the statistic was {statistic} (threshold {threshold:g}), and "
            "the test was corrected over all pairs."
        )
    if len(findings.results) > 1:
        sentences.append("The measures were not corrected for each other.")
    return sentences
