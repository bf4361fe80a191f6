"""Build MNE's own time-frequency containers."""

from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFR, EpochsTFR, EpochsTFRArray

from .contents import Contents, with_record
from .layout import Layout


def make_epochs_tfr(
    layout: Layout, data: np.ndarray, freqs: np.ndarray, params: dict[str, Any]
) -> EpochsTFR:
    """Wrap ``(n_epochs, n_channels, n_freqs, n_times)``, with ``params`` on record."""
    copied = layout.copy()
    contents = Contents.of(
        params["output"], params, copied.nave, evoked=copied.nave > 1
    )
    array = EpochsTFRArray(
        with_record(copied.info, params, contents),
        data,
        copied.times,
        freqs.copy(),
        method="hht",
        events=copied.events,
        event_id=copied.event_id,
        selection=copied.selection,
        drop_log=copied.drop_log,
        metadata=copied.metadata,
    )
    # Arithmetic between the Array subclass and a file read back would fail.
    return EpochsTFR(inst=array.__getstate__() | {"data_type": contents.title})


def make_average_tfr(
    info: mne.Info,
    data: np.ndarray,
    times: np.ndarray,
    freqs: np.ndarray,
    params: dict[str, Any],
    *,
    nave: int,
    comment: str,
    contents: Contents | None = None,
    method: str = "hht",
) -> AverageTFR:
    """Wrap ``(n_channels, n_freqs, n_times)``; by default it holds ``params["output"]``."""
    contents = contents or Contents.of(params["output"], params, nave)
    info = with_record(info.copy(), params, contents)
    single = EpochsTFRArray(info, data[None], times.copy(), freqs.copy(), method=method)
    # MNE's summaries name the type of data, which no constructor takes.
    title = f"Average {contents.title}" if contents.unit else contents.title
    state = {"nave": nave, "comment": comment, "data_type": title}
    return AverageTFR(inst=single.average().__getstate__() | state)
