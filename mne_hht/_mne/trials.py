"""Let MNE say which trials a recording has, and where they lie."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._utils.messages import list_some, logger, quiet
from .annotations import find_joins, is_join, join_samples, span_joins
from .layout import Layout


def cut_layout(
    layout: Layout, events: Any, event_id: Any, tmin: float, tmax: float, metadata: Any
) -> tuple[np.ndarray, Layout]:
    """Return each trial's first sample, and the layout that ``mne.Epochs`` would give."""
    with quiet("All epochs were dropped"):
        epochs = mne.Epochs(
            _stand_in(layout), events, event_id, tmin, tmax, None, metadata=metadata
        ).drop_bad()
        drop_joined(epochs, layout.annotations)
    reasons = sorted({why for entry in epochs.drop_log for why in entry} - {"IGNORED"})
    if len(epochs) == 0:
        raise ValueError(
            f"No epoch is left: all were dropped for {list_some(reasons)}. Check tmin "
            "and tmax, the BAD annotations and joins, and that events count samples as "
            "mne.find_events does, at the rate of these IMFs."
        )
    dropped = f"; others were dropped for {list_some(reasons)}" if reasons else ""
    logger.info(f"Cut {len(epochs)} epochs{dropped}")
    with quiet():
        starts = epochs.get_data()[:, 0, 0].astype(int)
    trials = replace(
        layout,
        times=epochs.times,
        raw_sfreq=layout.sfreq,
        continuous=False,
        bounds=None,
    )
    return starts, trials.with_events_of(epochs)


def drop_joined(epochs: mne.BaseEpochs, notes: mne.Annotations | None) -> None:
    """Drop the epochs, just cut from a recording, that span one of its joins."""
    if notes and len(epochs):
        sfreq = epochs.info["sfreq"]
        starts = epochs.events[:, 0] + round(epochs.times[0] * sfreq)
        joins = join_samples(find_joins(notes), sfreq)
        with quiet():
            epochs.drop(span_joins(starts, len(epochs.times), joins), "BAD boundary")


def find_joined(epochs: mne.BaseEpochs) -> np.ndarray:
    """Mark the epochs whose own annotations have a join inside them."""
    notes = epochs.annotations
    if not notes or not len(find_joins(notes)):
        return np.zeros(len(epochs), bool)
    joined = []
    for epoch_notes in epochs.get_annotations_per_epoch():
        onsets = np.array([onset for onset, _, text in epoch_notes if is_join(text)])
        joins = join_samples(onsets - epochs.times[0], epochs.info["sfreq"])
        joined.append(np.any((joins > 0) & (joins < len(epochs.times))))
    return np.array(joined, bool)


def _stand_in(layout: Layout) -> mne.io.RawArray:
    """Return a Raw with the same clock and annotations, whose values count samples."""
    first = layout.events[0, 0] + round(layout.times[0] * layout.sfreq)
    samples = np.arange(float(len(layout.times)))[None]
    raw = mne.io.RawArray(samples, mne.create_info(1, layout.sfreq, "eeg"), int(first))
    if notes := layout.annotations:  # appended as they are, so that no onset is rounded
        raw.annotations.append(notes.onset, notes.duration, notes.description)
    return raw
