"""A view's arrays as a `ClusterResult`, with MNE's containers in it."""

from typing import Any

import mne
import numpy as np

from .._mne.contents import Contents
from .._mne.tfr import make_average_tfr
from ..contrasts.result import ClusterResult
from ..permutation.clusters import Clusters
from .record import Record


def wrap_view(record: Record, name: str) -> ClusterResult:
    """Give each cell of the tested term a container, or else the trials and their baseline."""
    about, view, baseline = record.about, record.views[name], None
    means, cells, counts = view["means"], about["cells"], about["counts"]
    if about["params"]["baseline"] and about["params"]["term"]:
        means, baseline = means[..., :-1] - means[..., -1:], about["params"]["baseline"]
    elif about["params"]["baseline"]:
        means = np.concatenate(np.broadcast_arrays(means[..., :-1], means[..., -1:]))
        cells, counts = [*cells, "Baseline"], 2 * counts
    params = about["params"] | {"view": name, "conditions": list(cells)}
    params["description"] = about["views"][name]
    observed = [
        _wrap(record, name, mean.copy(), cell, count, baseline)
        for mean, cell, count in zip(means, cells, counts, strict=True)
    ]
    arrays = (view[key].copy() for key in ("statistic", "labels", "masses", "p_values"))
    axes = about["names"], view["freqs"], view["times"]
    return ClusterResult(Clusters._make([*arrays, None]), *axes, observed, params)


def _wrap(
    record: Record, name: str, mean: np.ndarray, cell: str, count: int, baseline: Any
) -> Any:
    about, view = record.about, record.views[name]
    freqs, times, measure = view["freqs"], view["times"], about["params"]["measure"]
    method = "hht" if name in ("modes", "steady", "frequency") else "morlet"
    method = "hann" if about["params"]["baseline"] and name != "frequency" else method
    if measure == "coherence":
        from mne_connectivity import SpectroTemporalConnectivity

        quantity = "plv" if "subjects" in about["data"] else "coh"
        binning = {"binning": "joint" if method == "hht" else None}
        return SpectroTemporalConnectivity(
            mean,
            freqs=freqs.copy(),
            times=times.copy(),
            n_nodes=len(record.info["ch_names"]),
            names=list(record.info["ch_names"]),
            indices=tuple(map(list, about["ends"])),
            method=quantity,
            spec_method=method,
            n_epochs_used=count,
            contents=Contents.of(quantity, binning, count).to_json(),
        )
    quantity = (
        "frequency" if name == "frequency" else measure.replace("power", "amplitude")
    )
    sfreq = (len(times) - 1) / np.ptp(times) if len(times) > 1 else record.info["sfreq"]
    info = mne.Info(dict(record.info.copy()) | {"sfreq": float(sfreq)})
    params = {"output": quantity, "binning": "coherent" if name == "modes" else None}
    tfr = make_average_tfr(
        info, mean, times, freqs, params, nave=count, comment=cell, method=method
    )
    if baseline is not None:  # which MNE records only when it subtracts one itself
        tfr.__setstate__(tfr.__getstate__() | {"baseline": tuple(baseline)})
    return tfr
