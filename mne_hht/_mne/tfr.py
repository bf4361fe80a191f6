"""Build MNE's own time-frequency containers."""

import json
from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFR, EpochsTFR, EpochsTFRArray

from .layout import Layout


def make_epochs_tfr(
    layout: Layout, data: np.ndarray, freqs: np.ndarray, params: dict[str, Any]
) -> EpochsTFR:
    """Wrap ``(n_epochs, n_channels, n_freqs, n_times)``, with ``params`` on record."""
    own = layout.copy()
    array = EpochsTFRArray(
        with_params(own.info, params),
        data,
        own.times,
        freqs.copy(),
        method="hht",
        events=own.events,
        event_id=own.event_id,
        selection=own.selection,
        drop_log=own.drop_log,
        metadata=own.metadata,
    )
    # Arithmetic between the Array subclass and a file read back would fail.
    return EpochsTFR(inst=array.__getstate__())


def make_average_tfr(
    info: mne.Info,
    data: np.ndarray,
    times: np.ndarray,
    freqs: np.ndarray,
    params: dict[str, Any],
    *,
    nave: int,
    comment: str,
) -> AverageTFR:
    """Wrap ``(n_channels, n_freqs, n_times)``, with ``params`` on record."""
    info = with_params(info.copy(), params)
    single = EpochsTFRArray(info, data[None], times.copy(), freqs.copy(), method="hht")
    average = single.average()  # a true AverageTFR, not the Array subclass
    average.nave, average.comment = nave, comment
    return average


def with_params(info: mne.Info, params: dict[str, Any]) -> mne.Info:
    """Add a last line of JSON to the description, which survives copying and saving."""
    lines = [info["description"], json.dumps({"mne-hht": params})]
    info["description"] = "\n".join(line for line in lines if line)
    return info
