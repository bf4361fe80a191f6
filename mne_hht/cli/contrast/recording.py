"""One file, with its trials as the units of the test."""

from argparse import Namespace
from typing import Any

from ..._mne.adjacency import check_adjacency
from ...contrasts.contrast_morlet import contrast_morlet
from ...contrasts.contrast_tfr import contrast_tfr
from ...contrasts.result import ClusterResult
from ...imf.container import EpochsIMF
from .findings import BY_WAVELETS, COHERENCE
from .spectrum_options import SpectrumOptions
from .trials import TwoConditions


def check_recording(
    trials: TwoConditions, source: str, args: Namespace
) -> SpectrumOptions:
    """Return the options for the file called ``source``, with the pairs that it allows."""
    options = SpectrumOptions.check(args, trials.layout)
    picked = trials.layout.ch_names
    bads = [] if args.pairs == ["all"] else trials.epochs.info["bads"]
    bads = [name for name in bads if name not in picked]
    unfit = dict.fromkeys(bads, f"bad in {source}")
    unfit |= dict.fromkeys(trials.flat_channels(), f"flat in {source}")
    return options.with_pairs(args.pairs, picked + bads, unfit)


def contrast_trials(
    trials: TwoConditions, options: SpectrumOptions, args: Namespace
) -> tuple[EpochsIMF, dict[str, ClusterResult]]:
    """Test one recording's conditions against each other, over its trials."""
    neighbours = check_adjacency("auto", trials.layout.info, trials.epochs.info)
    common: dict[str, Any] = {
        "conditions": trials.conditions,
        "freqs": options.freqs,
        "n_permutations": args.permutations,
        "alpha": args.alpha,
        "decim": options.decim,
        "picks": trials.layout.ch_names,
        "n_jobs": args.jobs,
        "rng": args.seed,
    }
    imfs = options.decompose(trials, args.jobs)
    output = "amplitude" if options.smooth == "coherent" else "power"  # it finds more
    title = output.capitalize()
    spectra: dict[str, Any] = {"output": output, "adjacency": neighbours}
    results = {title: contrast_tfr(imfs, smooth=options.smooth, **spectra, **common)}
    if options.n_cycles:
        results[title + BY_WAVELETS] = contrast_morlet(
            trials.epochs, n_cycles=options.n_cycles, **spectra, **common
        )
    if options.pairs:
        from ...contrasts.contrast_naic import contrast_naic

        results[COHERENCE] = contrast_naic(imfs, **options.of_pairs, **common)
    return imfs, results
