"""Put a mean map into one of MNE's containers."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from ..._mne.contents import Contents
from ..._mne.tfr import make_average_tfr
from ..scope import Span


@dataclass(frozen=True, kw_only=True)
class MeanMap:
    """One condition's mean in one view, and all that a container says of it."""

    data: np.ndarray  # (n_rows, n_freqs, n_times)
    # The same of the measure's extras, as an axis after the rows.
    extras: np.ndarray | None
    freqs: np.ndarray
    times: np.ndarray
    info: mne.Info  # of the channels
    pairs: np.ndarray | None  # (2, n_rows) among the channels, if the rows are pairs
    method: str  # the view's
    condition: str
    count: int  # of trials or subjects
    is_of_subjects: bool
    baseline: Span | None  # the one that has been subtracted


def as_tfr(mean: MeanMap, quantity: str, binning: str | None) -> Any:
    """Return the ``AverageTFR`` of channels; the arguments are those of `Contents`."""
    times = mean.times
    sfreq = (len(times) - 1) / np.ptp(times) if len(times) > 1 else mean.info["sfreq"]
    tfr = make_average_tfr(
        mne.Info(dict(mean.info.copy()) | {"sfreq": float(sfreq)}),
        mean.data,
        times,
        mean.freqs,
        {"output": quantity, "binning": binning},
        nave=mean.count,
        comment=mean.condition,
        method=mean.method,
    )
    if mean.baseline is not None:  # which MNE records only when it subtracts one itself
        tfr.__setstate__(tfr.__getstate__() | {"baseline": mean.baseline})
    return tfr


def as_connectivity(mean: MeanMap, quantity: str, binning: str | None) -> Any:
    """Return the ``SpectroTemporalConnectivity`` of pairs."""
    from mne_connectivity import SpectroTemporalConnectivity

    assert mean.pairs is not None
    return SpectroTemporalConnectivity(
        mean.data,
        freqs=mean.freqs.copy(),
        times=mean.times.copy(),
        n_nodes=len(mean.info["ch_names"]),
        names=list(mean.info["ch_names"]),
        indices=tuple(mean.pairs.tolist()),
        method=quantity,
        spec_method=mean.method,
        n_epochs_used=mean.count,
        contents=Contents.of(quantity, {"binning": binning}, mean.count).to_json(),
    )
