"""Several files as subjects: check them all, measure those not yet kept, and test."""

from argparse import Namespace
from dataclasses import replace
from functools import partial

import mne
import numpy as np

from ..._mne.adjacency import check_adjacency
from ..._utils.messages import list_some, quiet, track, warn
from ...contrasts.contrast_group import contrast_group
from ...contrasts.result import ClusterResult
from ...study.cache import Cache, Task, gather
from ...study.joining import SAME_TIME
from ...study.people import warn_of_runs
from ...validation.shared_channels import shared_channels
from ...validation.twins import find_twins
from .findings import COHERENCE
from .spectrum_options import SpectrumOptions
from .subject import SubjectFile


def check_subjects(args: Namespace) -> tuple[list[SubjectFile], list[str]]:
    """Read every file once; return the subjects, and the channels that all have."""
    files = track(args.files, len(args.files), "Checking the files")
    subjects = [SubjectFile.check(file, args) for file in files]
    digests = ((subject.name, subject.fingerprint.digest) for subject in subjects)
    if twins := next(find_twins(digests, "trials"), None):
        raise ValueError(twins)
    first = subjects[0]
    for subject in subjects:
        if not _have_same_times(first, subject):
            raise ValueError(
                f"{_span(subject)}, but {_span(first)}. Resample the files to one rate, "
                "and give one interval with --tmin and --tmax."
            )
    warn_of_runs(args.files)
    # Of the 2**n sign flips, the observed one and its opposite are always as extreme.
    least_p = 2.0 ** (1 - len(subjects))
    if least_p > args.alpha:
        warn(
            f"With {len(subjects)} subjects no p-value can be under "
            f"{least_p:g}, so nothing can be significant. Each file "
            "counts as one subject; join the runs of one person beforehand."
        )
    lacking = {
        name: [subject.name for subject in subjects if subject.fault(name)]
        for name in _picked(subjects)
    }
    shared = shared_channels(lacking, len(subjects), fewest=2 if args.pairs else 1)
    options = _with_pairs(subjects, shared, args.pairs)
    return [replace(subject, options=options) for subject in subjects], shared


def contrast_subjects(
    subjects: list[SubjectFile], shared: list[str], cache: Cache, args: Namespace
) -> dict[str, ClusterResult]:
    """Test each measure over subjects: power as log ratios, coherence as differences."""
    first = subjects[0]
    info = first.layout.pick(shared)[1].info
    neighbours = check_adjacency("auto", info, _montage(first, shared))
    tasks = [
        Task(
            name=subject.name,
            label=subject.path.stem,
            key=subject.key,
            compute=partial(subject.measure, args),
        )
        for subject in subjects
    ]
    spectra = list(gather(tasks, cache))
    results = {}
    for measure, params in spectra[0].params.items():
        both = [
            subject.containers(cached, measure)
            for subject, cached in zip(subjects, spectra, strict=True)
        ]
        of_power = {"log": True, "picks": shared, "adjacency": neighbours}
        with quiet("Bad, flat or missing in some subjects", "no p-value can be under"):
            results[measure] = contrast_group(
                *map(list, zip(*both, strict=True)),
                n_permutations=args.permutations,
                alpha=args.alpha,
                n_jobs=args.jobs,
                rng=args.seed,
                **({} if measure == COHERENCE else of_power),
            )
        results[measure].params = params | results[measure].params
    return results


def _have_same_times(first: SubjectFile, second: SubjectFile) -> bool:
    if first.layout.times.shape != second.layout.times.shape:
        return False
    return np.allclose(first.layout.times, second.layout.times, rtol=0, atol=SAME_TIME)


def _span(subject: SubjectFile) -> str:
    times = subject.layout.times
    sfreq = subject.layout.sfreq
    return f"{subject.name} has {times[0]:g} to {times[-1]:g} s at {sfreq:g} Hz"


def _picked(subjects: list[SubjectFile]) -> list[str]:
    return list(dict.fromkeys(name for s in subjects for name in s.picked))


def _with_pairs(
    subjects: list[SubjectFile], shared: list[str], texts: list[str] | None
) -> SpectrumOptions:
    """Give all subjects the same pairs, each in the same direction."""
    known = shared if texts == ["all"] else _picked(subjects)
    unfit = {
        name: list_some(
            (f"{s.fault(name)} in {s.name}" for s in subjects if s.fault(name)), 3
        )
        for name in known
        if name not in shared
    }
    return subjects[0].options.with_pairs(texts, known, unfit)


def _montage(first: SubjectFile, shared: list[str]) -> mne.Info:
    """Mark what is left out as bad, so that neighbours reach across it."""
    montage = first.montage.copy()
    left_out = set(first.layout.ch_names) - set(shared)
    montage["bads"] = sorted(left_out.union(montage["bads"]))
    return montage
