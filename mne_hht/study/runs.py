"""From one run's file to its trials, each with its condition and its columns."""

import mne
import numpy as np

from .._mne.trials import find_joined
from .._utils.messages import list_some, quiet, warn
from . import events_table
from .channels import STANDARD_MONTAGE, has_standard_names, prepare_channels
from .choosing import choose_trials, offer_sources
from .columns import FILE_COLUMN
from .cuts import Cut
from .events import Events, quote
from .listing import Run
from .preparation import PADDING, apply_filters, mark_padding, resample
from .reading import read_recording
from .request import TrialRequest
from .segments import (
    WHOLE_RECORDING,
    find_faults,
)
from .sidecars import read_with_sidecars
from .trials import OUTSIDE, crop_trials, cut_trials, warn_of_idle_rule
from .triggers import TriggerRule

_REPEATED = "on the sample of the trial before, after --resample"
_REASONS = {
    PADDING: "flat padding",
    OUTSIDE: "outside the recording",
    "BAD boundary": "a pause or join",
}


def cut_run(run: Run, asked: TrialRequest) -> Cut:
    """Read and prepare a file, and cut the trials of those conditions that it has."""
    rule = TriggerRule(asked.min_duration, asked.mask)
    if run.sidecars is None:
        inst, sources = read_recording(run.path, rule)
    else:
        inst, sources = read_with_sidecars(run.path, run.sidecars, rule)
    cut, is_raw = Cut(run), isinstance(inst, mne.io.BaseRaw)
    cut.is_placed = asked.montage is None and has_standard_names(inst.info)
    montage = STANDARD_MONTAGE if cut.is_placed else asked.montage
    # The test names the channels that are left without a position.
    with quiet("DigMontage is only a subset"):
        cut.channels = prepare_channels(inst, asked._replace(montage=montage))
    sources = offer_sources(inst, sources, run, asked, rule)
    events, rows = choose_trials(sources, asked, cut, is_raw)
    if not cut.names:
        return cut
    events = events.take(rows)
    warn_of_idle_rule(rule, events)
    is_unlisted = events.source not in (events_table.SOURCE, WHOLE_RECORDING)
    if is_raw and is_unlisted and run.sidecars and run.sidecars.study_has_events:
        warn(f"The trials come from the {events.source}, and not from events.tsv.")
    if is_raw:
        _cut_raw(inst, events, asked, cut)
    else:
        _cut_epochs(inst, rows, asked, cut)
    is_kept = np.array([not reason for reason in cut.reasons])
    cut.table = events.fields[is_kept].assign(**{FILE_COLUMN: run.name})
    return cut


def _cut_raw(
    raw: mne.io.BaseRaw, events: Events, asked: TrialRequest, cut: Cut
) -> None:
    tmin, tmax, reasons = asked.tmin, asked.tmax, [""] * len(cut.names)
    if asked.segment:
        cut.is_in_blocks = events.source != WHOLE_RECORDING
        reasons = find_faults(events, cut.names, asked.segment, raw.info["sfreq"])
    elif None in (tmin, tmax):
        raise ValueError(
            "It holds continuous data. Say with --tmin and --tmax which seconds around "
            "each event make a trial, or cut all of it into trials with --segment. Its "
            f"events are {list_some(map(quote, sorted(events.kinds)), 30)}."
        )
    cut.reasons = reasons
    if not len(rows := np.flatnonzero([not reason for reason in reasons])):
        return
    mark_padding(raw)
    apply_filters(raw, asked)
    samples = resample(raw, events.samples[rows], asked.resample)
    if asked.segment:
        sfreq = raw.info["sfreq"]
        tmin, tmax = 0.0, (round(asked.segment * sfreq) - 1) / sfreq
    is_first = np.r_[True, np.diff(samples) > 0]
    if not is_first.all():
        warn("--resample puts some events on one sample. Only the first is a trial.")
    for row in rows[~is_first]:
        reasons[row] = _REPEATED
    cut.epochs, logs = cut_trials(
        cut.run.path,
        raw,
        samples[is_first],
        events.source,
        tmin,
        tmax,
        cut.channels.reference,
    )
    for row, log in zip(rows[is_first], logs, strict=True):
        if log:
            reasons[row] = _REASONS.get(log[0], log[0])


def _cut_epochs(
    epochs: mne.BaseEpochs, rows: np.ndarray, asked: TrialRequest, cut: Cut
) -> None:
    apply_filters(epochs, asked)
    resample(epochs, rows, asked.resample)
    is_joined = find_joined(crop_trials(epochs, asked.tmin, asked.tmax))[rows]
    with quiet():
        cut.epochs = epochs[rows[~is_joined]]
    cut.reasons = [_REASONS["BAD boundary"] if joined else "" for joined in is_joined]
