"""One run of ``contrast``: check everything, compute, print and write."""

from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np

from ..._mne.layout import Layout
from ..._utils.checks import check_count
from ..._utils.messages import logger
from ..._utils.parallel import count_workers
from ...contrasts.comparison import check_test
from ...study.cache import cache_folder
from ...study.formats import parts_of
from ...study.request import TrialRequest
from ...study.split_files import whole_recordings
from ..outputs import Output, Outputs, write_together
from ..tables import print_clusters, write_csv
from .analysis import SpectrumOptions, contrast_trials
from .findings import Findings
from .group import check_subjects, contrast_subjects
from .report import POINTER, write_report
from .trials import TwoConditions, read_trials


def run_contrast(args: Namespace, warned: list[str]) -> None:
    """Do what ``args`` ask; ``warned`` collects the warnings, for the report."""
    outputs = Outputs.check(args)
    check_test(args.permutations, args.alpha)
    check_count("--seed", args.seed, 0)
    count_workers(args.jobs)
    n_given, args.files = len(args.files), whole_recordings(args.files)
    outputs.spare(part for file in args.files for part in parts_of(file))
    if len(args.files) > 1:
        findings = _many(args, cache_folder(args.cache, outputs.report))
    elif n_given < 2 and (args.cache or args.dask):
        raise ValueError("--cache and --dask are for several files, a subject each.")
    else:
        findings = _one(args)
    for result in findings.results.values():
        result.params["conditions"] = args.labels or args.conditions
    print(f"\n{findings.data['Source']}: {findings.data['Contrast']}")
    for title, result in findings.results.items():
        print_clusters(title, result)
    print()
    report = partial(write_report, findings=findings, args=args, warned=warned)
    table = partial(write_csv, results=findings.results)
    write_together(
        [
            Output("Report", outputs.report, report),
            Output("Clusters", outputs.csv, table),
        ],
        args.overwrite,
    )
    logger.info(POINTER)


def _one(args: Namespace) -> Findings:
    source = args.files[0].name
    trials = read_trials(args.files[0].expanduser(), TrialRequest.of(args))
    analysis = _with_pairs(
        SpectrumOptions.check(args, trials.layout), trials, source, args
    )
    imfs, results = contrast_trials(trials, analysis, args)
    (first, second), counts = args.labels or args.conditions, trials.counts
    contrast = f"{first} ({counts[0]} epochs) minus {second} ({counts[1]})"
    data = _describe(source, contrast, trials.layout, analysis, args)
    return Findings(
        results, data, analysis, trials.layout, np.array([counts]), imfs=imfs
    )


def _with_pairs(
    analysis: SpectrumOptions, trials: TwoConditions, source: str, args: Namespace
) -> SpectrumOptions:
    picked = trials.layout.ch_names
    bads = [] if args.pairs == ["all"] else trials.epochs.info["bads"]
    bads = [name for name in bads if name not in picked]
    unfit = dict.fromkeys(bads, f"bad in {source}")
    unfit |= dict.fromkeys(trials.flat_channels(), f"flat in {source}")
    return analysis.with_pairs(args.pairs, picked + bads, unfit)


def _many(args: Namespace, folder: Path) -> Findings:
    subjects, shared = check_subjects(args)
    results = contrast_subjects(subjects, shared, folder, args)
    layout, analysis = subjects[0].layout.pick(shared)[1], subjects[0].analysis
    contrast = " minus ".join(args.labels or args.conditions) + ", within each subject"
    data = _describe(f"{len(subjects)} subjects", contrast, layout, analysis, args)
    counts = np.array([subject.counts for subject in subjects])
    return Findings(results, data, analysis, layout, counts, [s.name for s in subjects])


def _describe(
    source: str,
    contrast: str,
    layout: Layout,
    analysis: SpectrumOptions,
    args: Namespace,
) -> dict[str, str]:
    times, freqs = layout.times, analysis.freqs
    rows = {
        "Source": source,
        "Contrast": contrast,
        "Events": args.labels and " and ".join(args.conditions),
        "Channels": f"{len(layout.ch_names)}: {', '.join(layout.ch_names)}",
        "Positions": args.montage,
        "Reference": args.reference and ", ".join(args.reference),
        "Time": f"{times[0]:.3g} to {times[-1]:.3g} s at {layout.sfreq:g} Hz",
        "Frequencies": f"{freqs[0]:g} to {freqs[-1]:g} Hz in {len(freqs)} bins",
        "Seed": str(args.seed),
    }
    return {name: text for name, text in rows.items() if text}
