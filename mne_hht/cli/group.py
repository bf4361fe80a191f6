"""Several files as subjects: check them all, measure those not yet kept, and test."""

from argparse import Namespace
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import mne
import numpy as np

from .._files import check_target, clear_leftovers
from .._mne.adjacency import check_adjacency
from .._mne.messages import list_some, logger, naming, quiet, track, warn
from ..contrasts.contrast_group import contrast_group
from ..contrasts.result import ClusterResult
from ..study.people import warn_of_runs
from .analysis import COHERENCE, Analysis
from .subject import Spectra, Subject

_CONNECT_SECONDS = 10


def check_subjects(args: Namespace) -> tuple[list[Subject], list[str]]:
    """Read every file once; return the subjects, and the channels that all have."""
    files = track(args.files, len(args.files), "Checking the files")
    subjects = [Subject.check(file, args) for file in files]
    first = subjects[0]
    seen: dict[str, str] = {}
    for subject in subjects:
        if subject.fingerprint in seen:
            raise ValueError(
                f"{seen[subject.fingerprint]} and {subject.name} hold the same trials. "
                "Give each subject once."
            )
        seen[subject.fingerprint] = subject.name
        ours, theirs = first.layout.times, subject.layout.times
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, 0, 1e-6):
            raise ValueError(
                f"{_span(subject)}, but {_span(first)}. Resample the files to one rate, "
                "and give one interval with --tmin and --tmax."
            )
    warn_of_runs(args.files)
    if 2.0 ** (1 - len(subjects)) > args.alpha:
        warn(
            f"With {len(subjects)} subjects no p-value can be under "
            f"{2.0 ** (1 - len(subjects)):g}, so nothing can be significant. Each file "
            "counts as one subject; join the runs of one person beforehand."
        )
    shared = _shared_channels(subjects, 2 if args.pairs else 1)
    analysis = _with_pairs(subjects, shared, args.pairs)
    return [replace(subject, analysis=analysis) for subject in subjects], shared


def contrast_subjects(
    subjects: list[Subject], shared: list[str], folder: Path, args: Namespace
) -> dict[str, ClusterResult]:
    """Test each measure over subjects: power as log ratios, coherence as differences."""
    first = subjects[0]
    info = first.layout.pick(shared)[1].info
    neighbours = check_adjacency("auto", info, _montage(first, shared))
    spectra = _gather(subjects, folder, args)
    results = {}
    for measure, params in spectra[0].params.items():
        both = [
            s.containers(own, measure) for s, own in zip(subjects, spectra, strict=True)
        ]
        of_power = {"log": True, "picks": shared, "adjacency": neighbours}
        with quiet("Bad or missing in some subjects", "no p-value can be under"):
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


def _span(subject: Subject) -> str:
    times, sfreq = subject.layout.times, subject.layout.sfreq
    return f"{subject.name} has {times[0]:g} to {times[-1]:g} s at {sfreq:g} Hz"


def _picked(subjects: list[Subject]) -> list[str]:
    return list(dict.fromkeys(name for s in subjects for name in s.picked))


def _with_pairs(
    subjects: list[Subject], shared: list[str], texts: list[str] | None
) -> Analysis:
    """Give all subjects the same pairs, each in the same direction."""
    known = shared if texts == ["all"] else _picked(subjects)
    unfit = {
        name: list_some(
            (f"{s.fault(name)} in {s.name}" for s in subjects if s.fault(name)), 3
        )
        for name in known
        if name not in shared
    }
    return subjects[0].analysis.with_pairs(texts, known, unfit)


def _shared_channels(subjects: list[Subject], fewest: int) -> list[str]:
    every = _picked(subjects)
    lacking = {name: [s.name for s in subjects if s.fault(name)] for name in every}
    shared = [name for name, files in lacking.items() if not files]
    if len(shared) < len(every):
        places = (f"{name} ({list_some(f, 3)})" for name, f in lacking.items() if f)
        text = f"Bad, flat or missing in some files: {list_some(places, 12)}."
        if len(shared) < fewest:
            raise ValueError(
                f"{text} Too few are left. Name the channels alike in all, interpolate "
                "them, or pick others."
            )
        warn(f"{text} They are left out for all. Interpolate them to keep them.")
    return shared


def _montage(first: Subject, shared: list[str]) -> mne.Info:
    """Mark what is left out as bad, so that neighbours reach across it."""
    montage = first.montage.copy()
    left_out = set(first.layout.ch_names) - set(shared)
    montage["bads"] = sorted(left_out.union(montage["bads"]))
    return montage


def _gather(subjects: list[Subject], folder: Path, args: Namespace) -> list[Spectra]:
    """Return each subject's spectra, from its file if an earlier run left one."""
    folder.mkdir(exist_ok=True)
    found = {}
    for subject in subjects:
        clear_leftovers(check_target(subject.kept_in(folder), overwrite=True))
        if spectra := Spectra.load(subject.kept_in(folder)):
            found[subject.key] = spectra
    logger.info(f"{len(found)} of {len(subjects)} subjects are already in {folder}")
    if missing := [subject for subject in subjects if subject.key not in found]:
        with closing((_on_dask if args.dask else _here)(missing, args)) as finished:
            for subject, spectra in track(finished, len(missing), "Subjects"):
                spectra.save(subject.kept_in(folder))
                found[subject.key] = spectra
    for subject in subjects:
        for message in found[subject.key].warnings:
            warn(f"{subject.name}: {message}")
    return [found[subject.key] for subject in subjects]


def _here(
    subjects: list[Subject], args: Namespace
) -> Generator[tuple[Subject, Spectra], None, None]:
    for subject in subjects:
        with naming(subject.name):
            spectra = subject.measure(args)
        yield subject, spectra


def _on_dask(
    subjects: list[Subject], args: Namespace
) -> Generator[tuple[Subject, Spectra], None, None]:
    """Yield subjects as workers finish them. Each worker reads its own files."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise ValueError(
            "--dask needs Dask: pip install 'dask[distributed]'."
        ) from None

    with Client(args.dask, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
        if not client.nthreads():
            warn(f"The scheduler at {args.dask} has no workers yet. Waiting for them.")
        waiting = {
            client.submit(partial(s.measure, args), pure=False): s for s in subjects
        }
        for future in as_completed(list(waiting), loop=client.loop):
            subject = waiting.pop(future)
            try:
                spectra = future.result()
            except KilledWorker:
                raise MemoryError(
                    f"Dask's workers died on {subject.name}. Give them more memory."
                ) from None
            except Exception as error:
                error.add_note(subject.name)
                raise
            yield subject, spectra
