"""Read the runs of one subject as trials, and account for each of them."""

import gc
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._utils.messages import quiet
from ..imf.screening import screen
from .channels import set_reference
from .cuts import Cut
from .fingerprint import Fingerprint, digest_of
from .joining import join_runs
from .listing import Run
from .preparation import reject_trials
from .problems import MISTAKES, collecting, describe_error
from .request import TrialRequest
from .runs import cut_run

REJECTED = "over the limit"


@dataclass
class Subject:
    """What reading a subject showed. It holds none of the data."""

    name: str
    runs: list[Run]
    cuts: list[Cut] = field(default_factory=list)
    layout: Layout | None = None  # of all channels; None if there is no trial
    digests: dict[str, str] = field(default_factory=dict)  # of each run's trials
    fingerprint: Fingerprint | None = None  # of the trials as they are tested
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
        return {
            old: new for cut in self.cuts for old, new in cut.channels.spellings.items()
        }


def count_trials(cut: Cut) -> tuple[Counter[str], Counter[tuple[str, str]]]:
    """Count a run's kept trials by condition, and the others by condition and reason."""
    trials = list(zip(cut.names, cut.reasons, strict=True))
    kept = Counter(name for name, reason in trials if not reason)
    dropped = Counter((name, reason) for name, reason in trials if reason)
    return kept, dropped


def read_subject(runs: list[Run], asked: TrialRequest) -> tuple[Subject, Any]:
    """Return the account of a subject, and the Epochs if there are any and no problem."""
    gc.collect(0)  # the subject before; the command collects seldom
    subject = Subject(runs[0].subject, runs)
    epochs = None
    for run in runs:
        with collecting(subject.warnings.setdefault(run.name, [])):
            try:
                subject.cuts.append(cut_run(run, asked))
            except MISTAKES as error:
                subject.problems[run.name] = [describe_error(error)]
    cuts = [cut for cut in subject.cuts if cut.has_trials]
    if cuts and not subject.problems:
        subject.digests = {
            cut.run.name: digest_of(
                cut.epochs.get_data(copy=False), _outline(cut.epochs)
            )
            for cut in cuts
        }
        with collecting(subject.warnings.setdefault("", [])):
            try:
                epochs = _finish(join_runs(cuts, asked), cuts, asked)
                subject.layout = Layout.of(epochs)
                subject.fingerprint = Fingerprint.of(
                    epochs.get_data(copy=False),
                    epochs.get_channel_types(),
                    _outline(epochs),
                )
            except MISTAKES as error:
                subject.problems[""] = [describe_error(error)]
    for cut in subject.cuts:
        cut.epochs = cut.table = None
    return subject, epochs


def load_subject(
    runs: list[Run], asked: TrialRequest, fingerprint: Fingerprint
) -> mne.BaseEpochs:
    """Read a subject again, here or on a worker; the first reading gave the warnings."""
    subject, epochs = read_subject(runs, asked)
    if subject.problems:
        first_problems = next(iter(subject.problems.values()))
        raise ValueError(first_problems[0])
    fingerprint.require_same(subject.fingerprint)
    return epochs


def _outline(epochs: mne.BaseEpochs) -> str:
    ends = np.round(epochs.times[[0, -1]], 9).tolist()
    return repr((epochs.ch_names, float(epochs.info["sfreq"]), ends))


def _finish(epochs: Any, cuts: list[Cut], asked: TrialRequest) -> mne.BaseEpochs:
    """Give all runs one reference, of the same channels, and only then reject trials."""
    if asked.reference is not None:
        set_reference(epochs, cuts[0].channels.reference)
    if asked.reject:
        monitors = {
            name: kind
            for name, kind in cuts[0].channels.monitors.items()
            if all(name in cut.channels.monitors for cut in cuts)
        }
        reject_trials(epochs, dict(asked.reject), monitors)
        _note_rejected(cuts, epochs.drop_log)
    good = [name for name in epochs.ch_names if name not in epochs.info["bads"]]
    named = [name for name in cuts[0].channels.picks or () if name in good]
    signals = Signals(epochs, named or None)
    with quiet("A flat channel"):  # which the test says
        screen(signals, signals.layout.ch_names)
    return epochs


def _note_rejected(cuts: list[Cut], drop_log: tuple[tuple[str, ...], ...]) -> None:
    """Enter in each run's record the trials that were dropped from the joined epochs."""
    joined = [
        (cut, index)
        for cut in cuts
        for index, reason in enumerate(cut.reasons)
        if not reason
    ]
    for (cut, index), reasons in zip(joined, drop_log, strict=True):
        if reasons:
            cut.reasons[index] = REJECTED
