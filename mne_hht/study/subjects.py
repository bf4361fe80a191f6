"""Join the runs of one subject as trials, and account for each of them."""

import gc
import hashlib
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._mne.layout import Layout
from .._mne.messages import list_some, quiet, warn
from .._mne.signals import Signals
from ..imf.screening import screen
from .channels import respell, set_reference
from .listing import Run
from .preparation import reject_trials
from .problems import CHANGED, MISTAKES, collecting, describe_error
from .request import Request
from .runs import Cut, cut_run

REJECTED = "over the limit"
_HEAD_MOVED = 0.005  # metres


@dataclass
class Subject:
    """What reading a subject showed. It holds none of the data."""

    name: str
    runs: list[Run]
    cuts: list[Cut] = field(default_factory=list)
    layout: Layout | None = None  # of all channels; None if there is no trial
    digests: dict[str, str] = field(default_factory=dict)  # of each run's trials
    fingerprint: str = ""  # of the trials as they are tested
    # By the name of a run, or under "" for the runs together:
    warnings: dict[str, list[str]] = field(default_factory=dict)
    problems: dict[str, list[str]] = field(default_factory=dict)

    @property
    def kept(self) -> Counter[str]:
        """The number of trials in each condition."""
        return sum((count_trials(cut)[0] for cut in self.cuts), Counter())

    @property
    def spellings(self) -> dict[str, str]:
        """The standard name of each channel that has another in a file."""
        return {old: new for cut in self.cuts for old, new in cut.spellings.items()}


def count_trials(cut: Cut) -> tuple[Counter[str], Counter[tuple[str, str]]]:
    """Count a run's kept trials by condition, and the others by condition and reason."""
    both = list(zip(cut.names, cut.reasons, strict=True))
    return Counter(n for n, why in both if not why), Counter(b for b in both if b[1])


def read_subject(runs: list[Run], asked: Request) -> tuple[Subject, Any]:
    """Return the account of a subject, and the Epochs if there are any and no problem."""
    gc.collect(0)  # the subject before; the command collects seldom
    subject, epochs = Subject(runs[0].subject, runs), None
    for run in runs:
        with collecting(subject.warnings.setdefault(run.name, [])):
            try:
                subject.cuts.append(cut_run(run, asked))
            except MISTAKES as error:
                subject.problems[run.name] = [describe_error(error)]
    cuts = [cut for cut in subject.cuts if "" in cut.reasons]
    if cuts and not subject.problems:
        subject.digests = {cut.run.name: _digest(cut.epochs) for cut in cuts}
        with collecting(subject.warnings.setdefault("", [])):
            try:
                epochs = _finish(_join(cuts, asked), cuts, asked, subject.spellings)
                subject.layout, subject.fingerprint = Layout.of(epochs), _digest(epochs)
            except MISTAKES as error:
                subject.problems[""] = [describe_error(error)]
    for cut in subject.cuts:
        cut.epochs = cut.table = None
    return subject, epochs


def load_subject(runs: list[Run], asked: Request, fingerprint: str) -> mne.BaseEpochs:
    """Read a subject again, here or on a worker; the first reading gave the warnings."""
    subject, epochs = read_subject(runs, asked)
    for problems in subject.problems.values():
        raise ValueError(problems[0])
    if subject.fingerprint != fingerprint:
        raise ValueError(CHANGED)
    return epochs


def _digest(epochs: mne.BaseEpochs) -> str:
    digest = hashlib.sha256(repr((epochs.ch_names, epochs.info["sfreq"])).encode())
    digest.update(epochs.times[[0, -1]].tobytes())
    for epoch in epochs.get_data(copy=False):
        digest.update(epoch.tobytes())
    return digest.hexdigest()


def _join(cuts: list[Cut], asked: Request) -> mne.BaseEpochs:
    """Return the trials of all runs, in the channels that all have."""
    layouts = [Layout.of(cut.epochs) for cut in cuts]
    info = _shared_info(layouts, [cut.run.name for cut in cuts])
    names = [
        n
        for cut in cuts
        for n, why in zip(cut.names, cut.reasons, strict=True)
        if not why
    ]
    known = asked.conditions or [k for cut in cuts for k in cut.kinds if k in names]
    event_id = {name: code for code, name in enumerate(dict.fromkeys(known), 1)}
    onsets, codes = _onsets(layouts), [event_id[name] for name in names]
    table = pd.concat([cut.table for cut in cuts], ignore_index=True)
    layout = Layout(
        info,
        layouts[0].times,
        np.column_stack([onsets, 0 * onsets, codes]),
        event_id,
        table if len(table.columns) else None,
        np.arange(len(names)),
        ((),) * len(names),
        raw_sfreq=layouts[0].raw_sfreq,
    )
    parts = []
    for cut in cuts:
        order = [cut.epochs.ch_names.index(name) for name in info["ch_names"]]
        parts.append(cut.epochs.get_data(copy=False).take(order, axis=1))
        cut.epochs = None
    return layout.to_epochs(parts[0] if len(parts) == 1 else np.concatenate(parts))


def _shared_info(layouts: list[Layout], files: list[str]) -> mne.Info:
    first, infos = layouts[0], [layout.info for layout in layouts]
    for own, file in zip(layouts, files, strict=True):
        if own.times.shape != first.times.shape or not np.allclose(
            own.times, first.times, 0, 1e-6
        ):
            raise ValueError(
                f"{file} has {_span(own)}, but {files[0]} has {_span(first)}. Make the "
                "runs alike with --resample, --tmin and --tmax."
            )
    every = dict.fromkeys(name for info in infos for name in info["ch_names"])
    shared = [name for name in every if all(name in i["ch_names"] for i in infos)]
    if not shared:
        raise ValueError("The runs have no channel in common. Name the channels alike.")
    good = [set(info["ch_names"]) - set(info["bads"]) for info in infos]
    if lost := [n for n in every if n in set.union(*good) - set.intersection(*good)]:
        warn(
            f"Bad or missing in some runs, and so left out of all: {list_some(lost, 20)}."
        )
    bands = {(info["highpass"] or 0, info["lowpass"]) for info in infos}
    if len(bands) > 1:
        listed = list_some(f"{low:g} to {high:g} Hz" for low, high in sorted(bands))
        warn(
            f"The runs were filtered differently ({listed}), which can look like an effect."
        )
    heads = [
        i["dev_head_t"]["trans"][:3, 3] for i in infos if i["dev_head_t"] is not None
    ]
    if (
        heads
        and (moved := np.linalg.norm(heads - heads[0], axis=1).max()) > _HEAD_MOVED
    ):
        warn(
            f"The head's position differs by {1000 * moved:.0f} mm between runs, which can "
            "look like an effect. Align them with mne.preprocessing.maxwell_filter."
        )
    with quiet():
        info = mne.pick_info(infos[0], [first.ch_names.index(name) for name in shared])
    lows, highs = zip(*bands, strict=True)
    bads = [name for name in shared if any(name in own["bads"] for own in infos)]
    return mne.Info(
        dict(info) | {"highpass": max(lows), "lowpass": min(highs), "bads": bads}
    )


def _span(layout: Layout) -> str:
    return f"{layout.times[0]:g} to {layout.times[-1]:g} s at {layout.sfreq:g} Hz"


def _onsets(layouts: list[Layout]) -> np.ndarray:
    """Put all events on one clock: the runs by their dates if those differ, or as listed."""
    dates = [layout.info["meas_date"] for layout in layouts]
    order = list(range(len(layouts)))
    if None not in dates and len(set(dates)) == len(dates):
        order.sort(key=dates.__getitem__)
    rate, start, onsets = layouts[0].raw_sfreq or 1.0, 0, {}
    for index in order:
        own = layouts[index]
        samples = np.round(own.events[:, 0] * rate / (own.raw_sfreq or rate)).astype(
            int
        )
        onsets[index] = samples + start
        start = onsets[index].max() + int(2 * len(own.times) * rate / own.sfreq)
    return np.concatenate([onsets[index] for index in range(len(layouts))])


def _finish(
    epochs: Any, cuts: list[Cut], asked: Request, spellings: dict[str, str]
) -> mne.BaseEpochs:
    """Give all runs one reference, of the same channels, and only then reject trials."""
    if asked.reference is not None:
        set_reference(epochs, respell(asked.reference, spellings))
    if asked.reject:
        reject_trials(epochs, dict(asked.reject))
        logs = iter(epochs.drop_log)
        for cut in cuts:
            cut.reasons = [why or REJECTED * bool(next(logs)) for why in cut.reasons]
    good = [name for name in epochs.ch_names if name not in epochs.info["bads"]]
    named = [name for name in cuts[0].picks or () if name in good]
    signals = Signals(epochs, named or None)
    with quiet("A flat channel"):  # which the test says
        screen(signals, signals.layout.ch_names)
    return epochs
