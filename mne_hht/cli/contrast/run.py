"""One run of ``contrast``: check everything, compute, print and write."""

from argparse import Namespace
from functools import partial

import numpy as np

from ..._mne.layout import Layout
from ..._utils.checks import check_count
from ..._utils.messages import logger
from ..._utils.parallel import count_workers
from ...contrasts.comparison import check_test
from ...study.cache import Cache
from ...study.formats import parts_of
from ...study.request import TrialRequest
from ...study.split_files import whole_recordings
from ..outputs import Output, Outputs, write_together
from .clusters import print_clusters, write_clusters
from .findings import Findings
from .group import check_subjects, contrast_subjects
from .recording import check_recording, contrast_trials
from .report import POINTER, write_report
from .spectrum_options import SpectrumOptions
from .trials import read_trials


def run_contrast(args: Namespace, warned: list[str]) -> None:
    """Do what ``args`` ask; ``warned`` collects the warnings, for the report."""
    outputs = Outputs.check(args)
    check_test(args.permutations, args.alpha)
    check_count("--seed", args.seed, 0)
    count_workers(args.jobs)
    n_given = len(args.files)
    args.files = whole_recordings(args.files)
    outputs.refuse_to_replace(part for file in args.files for part in parts_of(file))
    if len(args.files) > 1:
        findings = _test_group(args, Cache.check(args.cache, args.dask, outputs.report))
    elif n_given < 2 and (args.cache or args.dask):
        raise ValueError("--cache and --dask are for several files, a subject each.")
    else:
        findings = _test_recording(args)
    for result in findings.results.values():
        result.params["conditions"] = args.labels or args.conditions
    print(f"\n{findings.data['Source']}: {findings.data['Contrast']}")
    for title, result in findings.results.items():
        print_clusters(title, result)
    print()
    report = partial(write_report, findings=findings, args=args, warned=warned)
    table = partial(write_clusters, results=findings.results)
    write_together(
        [
            Output("Report", outputs.report, report),
            Output("Clusters", outputs.csv, table),
        ],
        args.overwrite,
    )
    logger.info(POINTER)


def _test_recording(args: Namespace) -> Findings:
    source = args.files[0].name
    trials = read_trials(args.files[0].expanduser(), TrialRequest.of(args))
    options = check_recording(trials, source, args)
    imfs, results = contrast_trials(trials, options, args)
    first, second = args.labels or args.conditions
    n_first, n_second = trials.counts
    contrast = f"{first} ({n_first} epochs) minus {second} ({n_second})"
    return Findings(
        results=results,
        data=_describe(source, contrast, trials.layout, options, args),
        options=options,
        layout=trials.layout,
        counts=np.array([trials.counts]),
        imfs=imfs,
    )


def _test_group(args: Namespace, cache: Cache) -> Findings:
    subjects, shared = check_subjects(args)
    results = contrast_subjects(subjects, shared, cache, args)
    layout = subjects[0].layout.pick(shared)[1]
    options = subjects[0].options
    contrast = " minus ".join(args.labels or args.conditions) + ", within each subject"
    return Findings(
        results=results,
        data=_describe(f"{len(subjects)} subjects", contrast, layout, options, args),
        options=options,
        layout=layout,
        counts=np.array([subject.counts for subject in subjects]),
        subjects=[subject.name for subject in subjects],
    )


def _describe(
    source: str,
    contrast: str,
    layout: Layout,
    options: SpectrumOptions,
    args: Namespace,
) -> dict[str, str]:
    """Return the rows of the report's first table, without those that are empty."""
    times = layout.times
    freqs = options.freqs
    rows = {
        "Source": source,
        "Contrast": contrast,
        "Events": " and ".join(args.conditions) if args.labels else "",
        "Channels": f"{len(layout.ch_names)}: {', '.join(layout.ch_names)}",
        "Positions": args.montage,
        "Reference": ", ".join(args.reference or ()),
        "Time": f"{times[0]:.3g} to {times[-1]:.3g} s at {layout.sfreq:g} Hz",
        "Frequencies": f"{freqs[0]:g} to {freqs[-1]:g} Hz in {len(freqs)} bins",
        "Seed": str(args.seed),
    }
    return {name: text for name, text in rows.items() if text}
