"""What a recording's annotations say about its samples, and their form in a file."""

import datetime
import re
from copy import deepcopy
from itertools import pairwise
from typing import Any

import mne
import numpy as np

from .._utils.messages import warn
from .edf_gaps import find_resumptions, read_gaps

Bounds = tuple[tuple[int, int], ...]

JOIN = "EDGE boundary"  # the name at which MNE's filters stop
# BrainVision's and EEGLAB's marks, also as the other's files and MNE's exports spell them.
_PAUSE = re.compile(
    r"(new segment|dc correction)(/.*)?|(comment/)?(boundary|new segment/?)|-99(\.0*)?",
    re.IGNORECASE,
)
_JOIN = re.compile(r"(bad|edge)[ _]boundary.*|bad_acq_skip", re.IGNORECASE)


def find_joins(annotations: mne.Annotations) -> np.ndarray:
    """Return the sorted onsets of all pauses and joins, on the annotations' own clock.

    One may lie at the recording's first sample, where it separates nothing.
    """
    marks = [is_join(text) for text in annotations.description]
    return np.unique(annotations.onset[np.array(marks, bool)])


def is_join(description: str) -> bool:
    """Say whether an annotation marks a place where the samples do not follow on."""
    text = str(description).strip()
    return bool(_PAUSE.fullmatch(text) or _JOIN.fullmatch(text))


def join_samples(onsets: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the first sample after each join. EEGLAB marks one between two samples."""
    # A mark on a sample and one half a sample before it both give that sample, with a
    # quarter of a sample to spare for rounding.
    return np.floor(np.asarray(onsets) * sfreq + 0.75).astype(int)


def span_joins(starts: np.ndarray, n_times: int, joins: np.ndarray) -> np.ndarray:
    """Mark the trials that have samples on both sides of one of the sorted ``joins``."""
    first, last = np.searchsorted(joins, [starts, starts + n_times - 1], "right")
    return first < last


def add_marks(
    raw: mne.io.BaseRaw, onsets: Any, durations: Any = 0.0, descriptions: Any = JOIN
) -> None:
    """Annotate joins or other spans, at onsets on the clock of ``raw.annotations``."""
    if not np.size(onsets):
        return
    if type(raw.annotations) is not mne.Annotations:
        notes = _without_hed(raw.annotations)
        # Without a date, MNE counts from the first sample and adds its time.
        if notes.orig_time is None:
            notes.onset -= raw.first_time
        raw.set_annotations(notes)
    _append(raw.annotations, onsets, durations, descriptions)


def _append(
    notes: mne.Annotations, onsets: Any, durations: Any = 0.0, descriptions: Any = JOIN
) -> None:
    if np.size(onsets):
        notes.append(onset=onsets, duration=durations, description=descriptions)


def _without_hed(notes: mne.Annotations) -> mne.Annotations:
    """Return a plain copy. MNE's HEDAnnotations take no new one without a HED string."""
    return mne.Annotations(
        onset=notes.onset,
        duration=notes.duration,
        description=notes.description,
        orig_time=notes.orig_time,
        ch_names=notes.ch_names,
        extras=deepcopy(list(notes.extras)),
    )


def with_pauses(raw: mne.io.BaseRaw) -> mne.Annotations:
    """Return a copy of the annotations, with a join at each pause of EDF or BDF."""
    notes = _without_hed(raw.annotations)
    _append(notes, find_resumptions(raw))
    if (gaps := read_gaps(raw)) is None:
        return notes
    sfreq = raw.info["sfreq"]
    marked = join_samples(find_joins(notes), sfreq)
    pauses = gaps.pauses[~np.isin(join_samples(gaps.pauses, sfreq), marked)]
    pauses = pauses[pauses < raw.first_time + raw.times[-1]]
    if len(pauses) and np.any(gaps.annotations.onset >= pauses[0]):
        warn(
            f"This EDF+D recording pauses, first at {pauses[0]:g} s. MNE reads it without "
            "the pauses, so each later annotation is late by their length. Move those "
            "annotations back, or use the command mne-hht, which does."
        )
    _append(notes, pauses[pauses > raw.first_time])
    return notes


def find_stretches(
    raw: mne.io.BaseRaw, notes: mne.Annotations, shortest: int
) -> Bounds | None:
    """Return the first sample and the stop of each good stretch; None if all is one.

    A sample is bad where ``raw.get_data(reject_by_annotation="NaN")`` says so. A join
    is a bad span of no length, or what `find_joins` finds. The duration of a pause is
    that of the data which are missing, so it covers no sample.
    """
    n_times = int(raw.n_times)
    good = np.ones(n_times, bool)
    cuts = {0, n_times}
    for onset, duration, text in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, strict=True
    ):
        if str(text).upper().startswith(("BAD", "EDGE BOUNDARY")):
            ends = raw.time_as_index([onset, onset + duration], use_rounding=True)
            start, stop = np.clip(ends, 0, n_times).tolist()
            cuts |= {start, stop}
            if str(text).upper().startswith("BAD"):
                good[start:stop] = False
        elif is_join(text):
            cuts.add(int(np.clip(join_samples(onset, raw.info["sfreq"]), 0, n_times)))
    if len(cuts) == 2 and good.all():
        return None
    bounds = tuple(
        (a, b) for a, b in pairwise(sorted(cuts)) if good[a] and b - a >= shortest
    )
    if not bounds:
        raise ValueError(
            f"The recording has no stretch of {shortest} samples outside its BAD "
            "annotations and joins. Remove some from raw.annotations, or use "
            "decompose(raw, reject_by_annotation=False)."
        )
    return bounds


def to_plain(annotations: mne.Annotations) -> dict[str, Any]:
    """Return annotations in types that JSON keeps."""
    start = annotations.orig_time
    return {
        "onset": annotations.onset.tolist(),
        "duration": annotations.duration.tolist(),
        "description": annotations.description.tolist(),
        "ch_names": [list(names) for names in annotations.ch_names],
        "extras": [
            {k: v.item() if isinstance(v, np.generic) else v for k, v in extra.items()}
            for extra in annotations.extras
        ],
        "orig_time": None if start is None else start.isoformat(),
    }


def from_plain(fields: dict[str, Any]) -> mne.Annotations:
    """Undo `to_plain`."""
    written = fields["orig_time"]
    start = datetime.datetime.fromisoformat(written) if written else None
    names = ("onset", "duration", "description", "ch_names", "extras")
    return mne.Annotations(orig_time=start, **{name: fields[name] for name in names})
