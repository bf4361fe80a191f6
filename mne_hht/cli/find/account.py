"""A study as it was understood, in words: for ``--dry-run`` and for the report."""

from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from ..._utils.messages import list_some
from ..._utils.phrases import counted
from ...study.channels import STANDARD_MONTAGE
from ...study.columns import FILE_COLUMN, stack_tables
from ...study.cuts import Cut
from ...study.preparation import MICROVOLTS, UNITS
from ...study.subjects import Subject, count_trials
from ..phrases import describe_reference
from ..tables import print_rows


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


def account_for(
    subjects: list[Subject],
    labels: dict[str, str],
    args: Namespace,
    tested: list[str] | None = None,
) -> Account:
    """Describe a checked study, of which only the subjects ``tested`` count."""
    used = [s for s in subjects if s.layout and (tested is None or s.name in tested)]
    if not labels:  # no conditions were named, so each kind of event is one
        layouts = [subject.layout for subject in subjects if subject.layout]
        labels = {name: name for layout in layouts for name in layout.event_id}
    return Account(
        headline=_headline(subjects, used, labels),
        facts={name: text for name, text in _facts(used, labels, args) if text},
        runs=_runs_table(subjects, used, labels),
        steps=" ".join(_steps(used, args)),
        is_bids=any(cut.run.sidecars for cut in _cuts(subjects)),
    )


def _cuts(subjects: list[Subject]) -> list[Cut]:
    return [cut for subject in subjects for cut in subject.cuts]


def _headline(
    subjects: list[Subject], used: list[Subject], labels: dict[str, str]
) -> str:
    kept = sum((subject.kept for subject in used), Counter[str]())
    n_lost = sum(len(cut.names) for cut in _cuts(subjects)) - kept.total()
    n_files = sum(cut.has_trials for cut in _cuts(used))
    by_condition = list_some(f"{label}: {kept[name]}" for name, label in labels.items())
    if len(subjects) > 1:
        units = "The subjects are the units of the test."
    else:
        units = (
            "The trials are the units of the test, so it holds for this subject only."
        )
    return (
        f"{counted(len(used), 'subject')}, {counted(n_files, 'file')} and "
        f"{counted(kept.total(), 'trial')} ({by_condition}); {n_lost or 'none'} left out. "
        f"{units}"
    )


def _runs_table(
    subjects: list[Subject], used: list[Subject], labels: dict[str, str]
) -> list[list[str]]:
    """Return a header, and each file's trials by condition with what was left out."""
    used_names = {subject.name for subject in used}
    rows = [["Subject", "File", *labels.values(), "Left out"]]
    for subject in subjects:
        for cut in subject.cuts:
            kept, lost = count_trials(cut)
            reasons = [
                f"{n} of {labels.get(name, name)} ({why})"
                for (name, why), n in lost.items()
            ]
            if cut.left_out:
                reasons.append(f"the file: {cut.left_out}")
            if subject.name not in used_names:
                reasons.append("the subject: see the warnings")
            counts = [str(kept[name]) for name in labels]
            rows.append([subject.name, cut.run.name, *counts, "; ".join(reasons)])
    return rows


def _facts(
    subjects: list[Subject], labels: dict[str, str], args: Namespace
) -> Iterator[tuple[str, str]]:
    layouts = {subject.name: subject.layout for subject in subjects if subject.layout}
    yield "Conditions", "; ".join(f"{v}: {k}" for k, v in labels.items() if k != v)
    spans = (
        f"{layout.times[0]:.4g} to {layout.times[-1]:.4g} s at {layout.sfreq:g} Hz"
        for layout in layouts.values()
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
        channel
        if len(names) == len(layouts)
        else f"{channel} (in {list_some(names, 4)})"
        for channel, names in bads.items()
    )
    yield "Bad or excluded", list_some(places, 80)
    yield "Positions", _positions(subjects, args)
    spellings = {
        old: new for subject in subjects for old, new in subject.spellings.items()
    }
    yield "Renamed", list_some((f"{old} to {new}" for old, new in spellings.items()), 4)
    tables = [
        layout.metadata for layout in layouts.values() if layout.metadata is not None
    ]
    columns = stack_tables(tables).drop(columns=FILE_COLUMN).items() if tables else ()
    yield "Columns", "; ".join(_column(str(name), cells) for name, cells in columns)
    yield "Steps", " ".join(_steps(subjects, args))


def _positions(subjects: list[Subject], args: Namespace) -> str:
    if args.montage:
        return f"The EEG channels have those of the montage {args.montage}."
    if any(cut.is_placed for cut in _cuts(subjects)):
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
    cuts = _cuts(subjects)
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
        what = _what_was_segmented(cuts)
        yield f"{what.capitalize()} were cut into successive trials of {args.segment:g} s."
    if any(len(subject.digests) > 1 for subject in subjects):
        yield "The trials of a subject's runs were joined."
    if args.reference:
        yield describe_reference(args.reference)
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


def _what_was_segmented(cuts: list[Cut]) -> str:
    periods = "the periods marked by the chosen events"
    in_blocks = [cut.is_in_blocks for cut in cuts if cut.names]
    if not any(in_blocks):
        return "recordings"
    return periods if all(in_blocks) else f"recordings and {periods}"
