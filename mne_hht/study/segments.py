"""Successive trials of one length: of a whole recording, or of its long events."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .events import Events

SEGMENT = "segment"
WHOLE_RECORDING = "segments"  # as a source of events
TOO_SHORT = "its event is shorter than --segment"
OVERLAPPING = "overlaps another segment"


def segment_recording(raw: Any, seconds: float) -> Events:
    """Return an event at the start of each segment."""
    if not isinstance(raw, mne.io.BaseRaw):
        raise ValueError("It holds epochs already. Leave --segment out.")
    step = seconds * raw.info["sfreq"]
    if not 2 <= step <= raw.n_times:
        raise ValueError(
            f"--segment {seconds:g} does not fit the recording's "
            f"{raw.n_times / raw.info['sfreq']:g} s. It is a length in seconds."
        )
    starts = raw.first_samp + np.arange(raw.n_times // round(step)) * round(step)
    return Events.named(WHOLE_RECORDING, starts, [SEGMENT] * len(starts))


def segment_events(raw: mne.io.BaseRaw, events: Events, seconds: float) -> Events:
    """Repeat each event for every segment that fits into its duration.

    One that holds no segment stays, so that it is counted among what is left out.
    """
    sfreq = raw.info["sfreq"]
    step = round(seconds * sfreq)
    durations = np.zeros(len(events.samples))
    if events.durations is not None:
        durations = events.durations
    starts = np.maximum(events.samples, raw.first_samp)
    stops = np.minimum(events.samples + np.round(durations * sfreq), raw.last_samp + 1)
    lengths = np.maximum(stops - starts, 0).astype(int)
    order = np.argsort(lengths < step, kind="stable")  # at one sample, the first counts
    counts = np.maximum(lengths[order] // step, 1)
    rows = np.repeat(order, counts)
    steps = np.concatenate([np.arange(count) for count in counts])
    return replace(
        events.take(rows),
        samples=starts[rows] + step * steps,
        durations=np.minimum(lengths[rows], step) / sfreq,
    )


def find_faults(
    events: Events, names: list[str], seconds: float, sfreq: float
) -> list[str]:
    """Return why each of the chosen segments, in rising order, is left out, or "".

    Where two events overlap, no stretch counts twice, and none for two conditions.
    """
    if events.durations is None:
        return [""] * len(names)
    step = round(seconds * sfreq)
    faults = ["" if round(d * sfreq) >= step else TOO_SHORT for d in events.durations]
    whole = [index for index, fault in enumerate(faults) if not fault]
    for rank, index in enumerate(whole):
        for later in range(rank + 1, len(whole)):
            other = whole[later]
            # Onsets are rounded, so abutting events may share one sample.
            if events.samples[other] - events.samples[index] >= step - 1:
                break
            if names[other] != names[index]:
                faults[index] = faults[other] = OVERLAPPING
            elif not faults[index]:
                faults[other] = OVERLAPPING
    return faults
