"""What a recording's annotations say about its samples, and their form in a file."""

import datetime
import re
from itertools import pairwise
from typing import Any

import mne
import numpy as np

Bounds = tuple[tuple[int, int], ...]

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


def find_stretches(raw: mne.io.BaseRaw, shortest: int) -> Bounds | None:
    """Return the first sample and the stop of each good stretch; None if all is one.

    A sample is bad where ``raw.get_data(reject_by_annotation="NaN")`` says so. A join
    is a bad span of no length, or the "EDGE boundary" of ``mne.concatenate_raws``.
    """
    notes, n_times = raw.annotations, int(raw.n_times)
    good, cuts = np.ones(n_times, bool), {0, n_times}
    for onset, duration, text in zip(
        notes.onset - raw.first_time, notes.duration, notes.description, strict=True
    ):
        if str(text).upper().startswith(("BAD", "EDGE BOUNDARY")):
            ends = raw.time_as_index([onset, onset + duration], use_rounding=True)
            start, stop = np.clip(ends, 0, n_times).tolist()
            cuts |= {start, stop}
            good[start:stop] &= not str(text).upper().startswith("BAD")
    if len(cuts) == 2 and good.all():
        return None
    bounds = tuple(
        (a, b) for a, b in pairwise(sorted(cuts)) if good[a] and b - a >= shortest
    )
    if not bounds:
        raise ValueError(
            f"The recording has no stretch of {shortest} samples outside its BAD "
            "annotations. Remove some from raw.annotations, or use "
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
        "orig_time": start and start.isoformat(),
    }


def from_plain(fields: dict[str, Any]) -> mne.Annotations:
    """Undo `to_plain`."""
    start = fields["orig_time"] and datetime.datetime.fromisoformat(fields["orig_time"])
    names = ("onset", "duration", "description", "ch_names", "extras")
    return mne.Annotations(orig_time=start, **{name: fields[name] for name in names})
