"""Find the events in a stim channel, and say which of them are ambiguous."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

# Seconds in which a port's lines settle, and at least one sample. A judgement: a longer
# time would swallow short pulses, and a shorter one would count the steps between codes.
_SETTLING = 0.002
# Seconds, and at least two samples, under which a code that another one ends gets a warning.
# A judgement between missed steps and warnings of real pulses; it changes no event.
_BRIEF = 0.01
_LOW = 0xFF  # the lines of a stimulus computer's port; buttons use higher ones


@dataclass(frozen=True)
class TriggerRule:
    """The user's choices; None leaves each to the channel."""

    min_duration: float | None = None
    mask: int | None = None


def find_triggers(
    values: np.ndarray, name: str, sfreq: float, rule: TriggerRule
) -> tuple[np.ndarray, np.ndarray, list[tuple[int, str]]]:
    """Return the events' samples and codes, and ambiguous codes with a warning for each.

    Every change to a code other than 0 is an event, unless the channel only passes
    through that code, or is left with it when one of two overlapping pulses ends.
    """
    values = _masked(values, name, rule.mask)
    starts = np.r_[0, np.flatnonzero(np.diff(values)) + 1]
    codes = values[starts]
    lengths = np.diff(starts, append=len(values))
    ambiguities = []
    if rule.min_duration is None:
        skipped = _passing(codes, lengths, max(int(_SETTLING * sfreq), 1))
        ambiguities += _describe_codes(
            codes[skipped],
            "only for an instant on the way to another value, which is not counted as an "
            "event. Use --min-duration 0 to count it",
        )
    else:
        skipped = lengths < rule.min_duration * sfreq - 1e-6
        skipped[0] = False
    starts, codes = starts[~skipped], codes[~skipped]
    changes = np.r_[True, np.diff(codes) != 0]
    starts, codes = starts[changes], codes[changes]
    lengths = np.diff(starts, append=len(values))

    before = np.r_[0, codes][:-1]  # the code before each
    earlier = np.r_[0, 0, codes][:-2]  # and the one before that
    is_event = (codes != 0) & (starts > 0)
    # A pulse on top of another adds lines, and when either ends the rest is left.
    added = before ^ earlier
    on_top = (earlier != 0) & (before & earlier == earlier)
    is_rest = is_event & on_top & ((codes == earlier) | (codes == added))
    by_button = (added & _LOW == 0) | (earlier & _LOW == 0)
    is_held = np.mean(values == 0) < 0.5  # codes stay on, and are no pulses
    if is_held:  # then 1, 3, 1 are three events
        if np.count_nonzero(codes[1:-1] == 0) > 1:
            ambiguities += _describe_codes(
                codes[is_rest & ~by_button],
                "after a higher one that includes it, which is counted as a new event. "
                "If two pulses overlap there, choose their lines with --mask",
            )
        is_rest &= (earlier & _LOW != 0) & (added & _LOW == 0)
    ambiguities += _describe_codes(
        codes[is_rest & ~by_button],
        "when one of two overlapping pulses ends, which is not counted as an event. If "
        "it is one, list the events in an -eve.fif file",
    )
    is_event &= ~is_rest
    if not is_held:
        ambiguities += _describe_codes(
            codes[is_event & (codes & before == codes)],
            "after a higher one that includes it, which is counted as a new event. If "
            "that is only the end of a pulse, set --min-duration above its length",
        )
    if rule.min_duration is None:
        cut_short = (lengths <= max(_BRIEF * sfreq, 2)) & (np.r_[codes[1:], 0] != 0)
        ambiguities += _describe_codes(
            codes[is_event & cut_short & (np.r_[codes[1:], 0] != before)],
            "just before another code, and both are counted. If the first is only a "
            "step on the way, set --min-duration above its length",
        )
    if rule.mask is None:
        mixed = is_event & (codes > _LOW) & (codes & _LOW != before & _LOW)
        ambiguities += _describe_codes(
            codes[mixed & (codes & _LOW != 0)] & _LOW,
            "together with bits above 255, such as a button's, which makes another code "
            "of it. Use --mask 255 to ignore those bits",
        )
    return starts[is_event], codes[is_event], ambiguities


def held_for(
    values: np.ndarray, name: str, rule: TriggerRule, samples: np.ndarray
) -> np.ndarray:
    """Return the number of samples for which the channel keeps each event's code."""
    changes = np.flatnonzero(np.diff(_masked(values, name, rule.mask))) + 1
    stops = np.r_[changes, len(values)]
    return stops[np.searchsorted(stops, samples, "right")] - samples


def _masked(values: np.ndarray, name: str, mask: int | None) -> np.ndarray:
    values = np.rint(np.nan_to_num(values)).astype(np.int64)
    if mask is not None:
        return values & mask
    # BioSemi's upper bits are its status, and Neuromag's line 16 is stored as a sign.
    if name.lower() == "status" or (name.startswith("STI") and values.min() < -_LOW):
        return values & 0xFFFF
    return np.abs(values)


def _passing(codes: np.ndarray, lengths: np.ndarray, most: int) -> np.ndarray:
    """Mark the short runs that lie on the way from one value to a different one."""
    passing = np.zeros(len(codes), bool)
    inner = range(1, len(codes) - 1)
    for is_short, group in groupby(inner, lambda i: codes[i] and lengths[i] <= most):
        if is_short:
            runs = list(group)
            low, high = sorted(codes[[runs[0] - 1, runs[-1] + 1]])
            steps = codes[runs]
            between = ((low < steps) & (steps < high)) | (steps & ~(low | high) == 0)
            passing[runs] = between & (low != high)
    return passing


def _describe_codes(codes: np.ndarray, text: str) -> list[tuple[int, str]]:
    """Return each distinct code with the rest of a sentence about its channel."""
    described = []
    for code, count in zip(*np.unique(codes, return_counts=True), strict=True):
        places = "places" if count > 1 else "place"
        described.append(
            (int(code), f"has the code {code} in {count} {places} {text}.")
        )
    return described
