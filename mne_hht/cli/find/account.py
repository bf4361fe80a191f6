"""A study as it was understood, in words: for ``--dry-run`` and for the report."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import mne
import pandas as pd

from ..._utils.messages import list_some
from ...study.channels import STANDARD_MONTAGE
from ...study.columns import FILE_COLUMN, stack_tables
from ...study.preparation import MICROVOLTS, UNITS
from ...study.subjects import Subject, count_trials
from ..tables import print_rows

_SEGMENTED = {False: "recordings", True: "the periods marked by the chosen events"}


class Account(NamedTuple):
    """What was read, what was done to it, and what was left out."""

    headline: str
    facts: dict[str, str]
    runs: list[list[str]]  # a header, and a row for each file
    steps: str = ""  # the start of the methods paragraph
    is_bids: bool = False

    def print(self) -> None:
        """Print all but the steps."""
        print(f"\n{self.headline}\n")
        print_rows(self.runs)
        print()
        for name, text in self.facts.items():
            print(f"{name}: {text}")


def account_for_demo(epochs: mne.BaseEpochs) -> Account:
    """Describe the simulated trials."""
    counts = [str(len(epochs[name])) for name in epochs.event_id]
    return Account(
        f"Simulated flash suppression (not a recording): {len(epochs)} trials.",
        {"Channels": ", ".join(epochs.ch_names)},
        [list(epochs.event_id), counts],
        "The trials were simulated.",
    )


def account_for(
    subjects: list[Subject],
    labels: dict[str, str],
    args: Namespace,
    tested: list[str] | None = None,
) -> Account:
    """Describe a checked study, of which only the subjects ``tested`` count."""
    cuts = [cut for subject in subjects for cut in subject.cuts]
    used = [s for s in subjects if s.layout and (tested is None or s.name in tested)]
    kept = sum((subject.kept for subject in used), Counter[str]())
    every = (name for own in subjects if own.layout for name in own.layout.event_id)
    names = list(labels or dict.fromkeys(every))
    rows = [["Subject", "File", *(labels.get(n, n) for n in names), "Left out"]]
    for subject in subjects:
        is_out = not any(subject is own for own in used)
        for cut in subject.cuts:
            own, lost = count_trials(cut)
            reasons = [
                f"{n} of {labels.get(name, name)} ({why})"
                for (name, why), n in lost.items()
            ]
            reasons += [f"the file: {cut.left_out}"] * bool(cut.left_out)
            reasons += ["the subject: see the warnings"] * is_out
            counts = [str(own[name]) for name in names]
            rows.append([subject.name, cut.run.name, *counts, "; ".join(reasons)])
    n_kept = kept.total()
    n_lost = sum(len(cut.names) for cut in cuts) - n_kept
    n_files = sum("" in cut.reasons for subject in used for cut in subject.cuts)
    each = list_some(f"{labels.get(name, name)}: {kept[name]}" for name in names)
    headline = (
        f"{_count(len(used), 'subject')}, {_count(n_files, 'file')} and "
        f"{_count(n_kept, 'trial')} ({each}); {n_lost or 'none'} left out. "
        + ("The subjects are the units of the test." if len(subjects) > 1 else
           "The trials are the units of the test, so it holds for this subject only.")
    )  # fmt: skip
    facts = {name: text for name, text in _facts(used, labels, args) if text}
    is_bids = any(cut.run.sidecars for cut in cuts)
    return Account(headline, facts, rows, " ".join(_steps(used, args)), is_bids)


def _count(n: int, noun: str) -> str:
    return f"{n} {noun}{'s' * (n != 1)}"


def _facts(
    subjects: list[Subject], labels: dict[str, str], args: Namespace
) -> Iterator[tuple[str, str]]:
    layouts = {own.name: own.layout for own in subjects if own.layout}
    yield "Conditions", "; ".join(f"{v}: {k}" for k, v in labels.items() if k != v)
    spans = (
        f"{own.times[0]:.4g} to {own.times[-1]:.4g} s at {own.sfreq:g} Hz"
        for own in layouts.values()
    )
    yield "Trials", list_some(dict.fromkeys(spans))
    good: dict[str, None] = {}
    bads: dict[str, list[str]] = {}
    for name, layout in layouts.items():
        good |= dict.fromkeys(layout.pick(None)[1].ch_names)
        for channel in layout.info["bads"]:
            bads.setdefault(channel, []).append(name)
    yield "Good channels", f"{len(good)}: {list_some(good, 80)}"
    yield "Picked", ", ".join(args.picks or ())
    places = (
        channel if len(own) == len(layouts) else f"{channel} (in {list_some(own, 4)})"
        for channel, own in bads.items()
    )
    yield "Bad or excluded", list_some(places, 80)
    yield "Positions", _positions(subjects, args)
    spellings = {old: new for own in subjects for old, new in own.spellings.items()}
    yield "Renamed", list_some((f"{old} to {new}" for old, new in spellings.items()), 4)
    tables = [own.metadata for own in layouts.values() if own.metadata is not None]
    columns = stack_tables(tables).drop(columns=FILE_COLUMN).items() if tables else ()
    yield "Columns", "; ".join(_column(str(name), cells) for name, cells in columns)
    yield "Steps", " ".join(_steps(subjects, args))


def _positions(subjects: list[Subject], args: Namespace) -> str:
    if args.montage:
        return f"The EEG channels have those of the montage {args.montage}."
    if any(cut.is_placed for own in subjects for cut in own.cuts):
        return (
            "EEG that was read without positions got the standard ones of its channels' "
            f"names ({STANDARD_MONTAGE})."
        )
    return ""


def _column(name: str, values: pd.Series) -> str:
    values = values.dropna().infer_objects()
    if len(values) and values.dtype.kind in "iuf":
        return f"{name} (numbers from {values.min():g} to {values.max():g})"
    return f"{name} ({list_some(dict.fromkeys(map(str, values)), 4) or 'empty'})"


def _steps(subjects: list[Subject], args: Namespace) -> Iterator[str]:
    """Yield a sentence for each step before the test, in the order in which they ran."""
    cuts = [cut for subject in subjects for cut in subject.cuts]
    if args.montage or any(cut.is_placed for cut in cuts):
        yield f"Electrodes were given the standard positions {args.montage or STANDARD_MONTAGE}."
    filters = [f"high-pass filtered at {args.highpass:g} Hz"] if args.highpass else []
    if args.notch:
        filters += [
            f"notch filtered at {' and '.join(f'{f:g}' for f in args.notch)} Hz"
        ]
    if filters:
        yield f"The data were {' and '.join(filters)}, by MNE's zero-phase FIR filters."
    if args.resample:
        yield f"The data were resampled to {args.resample:g} Hz."
    if args.segment:
        in_blocks = sorted({cut.is_in_blocks for cut in cuts if cut.names})
        what = " and ".join(_SEGMENTED[each] for each in in_blocks) or _SEGMENTED[False]
        yield f"{what.capitalize()} were cut into successive trials of {args.segment:g} s."
    if any(len(subject.digests) > 1 for subject in subjects):
        yield "The trials of a subject's runs were joined."
    if args.reference:
        to = " and ".join(args.reference)
        yield f"The EEG was re-referenced to {'the ' * (to == 'average')}{to}."
    if args.reject:
        limits = (
            f"{x:g} {UNITS.get(k, MICROVOLTS)[0]} in {k.upper()}"
            for k, x in args.reject
        )
        yield f"Trials were rejected if they spanned more than {' or '.join(limits)}."
    if lost := Counter(why for cut in cuts for why in cut.reasons if why):
        reasons = "; ".join(f"{why}: {n}" for why, n in lost.items())
        n_all = sum(len(cut.reasons) for cut in cuts)
        yield f"We left out {lost.total()} of {n_all} trials ({reasons})."
