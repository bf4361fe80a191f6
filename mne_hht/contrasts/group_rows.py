"""Subjects' containers, checked against each other and matched by channel name."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.time_frequency import Spectrum

from .._mne.contents import SHARE
from .._mne.layout import Layout
from .._mne.subjects import Key, SubjectContainer, pair_keys
from ..validation.shared_channels import shared_channels


def match_subjects(
    subjects: Sequence[SubjectContainer], picks: Any
) -> tuple[list[Key], list[str], list[str]]:
    """Return the rows to test in the first subject's order, their names, and the rest.

    The rest are the names of those that were picked but are not good in all subjects.
    """
    first = subjects[0]
    keys, names, named = _pick(first, picks)
    if picks is None and first.pairs is None:  # name those that only others have, too
        for subject in subjects[1:]:
            if subject.rows.keys() - first.rows.keys():
                names += [n for n in _pick(subject, None)[1] if n not in first.rows]
        names = list(dict.fromkeys(names))
        keys = list(names)
    lacking, missing = {}, set()
    for key, name in zip(keys, names, strict=True):
        lacking[name] = [
            s.where for s in subjects if key not in s.rows or key in s.bads
        ]
        if lacking[name]:
            missing.add(name)
            continue
        empty = [_why_empty(s) for s in subjects if s.lacks_data(key)]
        # Zeros in all give no evidence, and do no harm.
        if first.axis or len(empty) < len(subjects):
            lacking[name] = empty
    kept = shared_channels(lacking, len(subjects), required=named & missing)
    key_of = dict(zip(names, keys, strict=True))
    return [key_of[name] for name in kept], kept, [n for n in names if lacking[n]]


def _why_empty(subject: SubjectContainer) -> str:
    if subject.axis is None:
        return f"all zero in {subject.where}"
    if subject.pairs is None or subject.container.is_epoched:
        return f"no value in any epoch of {subject.where}"
    return f"NaN in {subject.where}, as combine() gives if one epoch has no value"


def _pick(first: SubjectContainer, picks: Any) -> tuple[list[Key], list[str], set[str]]:
    """Return the picked rows, bad or not, their names, and the names asked for."""
    if first.pairs is None:
        info = first.container.info.copy()
        info["bads"] = []
    else:
        info = mne.create_info(first.pairs.labels, 1.0, "eeg")
    rows, picked = Layout.of_channels(info).pick(picks)
    every: Sequence[Key] = (
        info.ch_names if first.pairs is None else pair_keys(first.pairs)
    )
    asked = {str(pick) for pick in np.ravel(np.array(picks, object))}
    return [every[row] for row in rows], list(picked.ch_names), asked


def require_alike(first: SubjectContainer, other: SubjectContainer) -> None:
    """Refuse two containers of different kinds, axes or quantities."""
    if first.axis != other.axis:
        raise TypeError(
            f"{other.where} holds {_kind(other)}, but {first.where} holds {_kind(first)}. "
            "Give all subjects in one kind of container."
        )
    kinds = [
        (s.pairs is None, isinstance(s.container, Spectrum)) for s in (first, other)
    ]
    if kinds[0] != kinds[1]:
        raise TypeError(
            f"{other.where} is of type {_type(other)}, but {first.where} of type "
            f"{_type(first)}. Give all subjects in one kind of container."
        )
    # IMFs are brought to common frequencies, and SES has none.
    axes = () if first.axis else (("freqs", "Hz"), ("times", "s"))
    for axis, unit in axes:
        expected_axis, found_axis = getattr(first, axis), getattr(other, axis)
        if expected_axis.shape != found_axis.shape or not np.allclose(
            expected_axis, found_axis, 1e-6, 1e-6
        ):
            raise ValueError(
                f"{other.where} has other {axis} ({_span(found_axis, unit)}) than "
                f"{first.where} ({_span(expected_axis, unit)}). Compute all subjects with the "
                "same frequencies, interval, sampling rate and decim."
            )
    (expected,), (found,) = first.quantity.values(), other.quantity.values()
    if found != expected and (first.pairs is not None or "output" in first.quantity):
        raise ValueError(
            f"{other.where} holds {found!r}, but {first.where} holds {expected!r}. "
            "Compute all subjects alike."
        )


def _kind(subject: SubjectContainer) -> str:
    kinds = {"imf": "values of IMFs", "none": "SES", None: "values over frequency"}
    return kinds[subject.axis]


def _type(subject: SubjectContainer) -> str:
    is_share = subject.contents.quantity == SHARE
    return "IMFSignificance" if is_share else type(subject.container).__name__


def _span(values: np.ndarray, unit: str) -> str:
    return f"{len(values)} from {values[0]:g} to {values[-1]:g} {unit}"
