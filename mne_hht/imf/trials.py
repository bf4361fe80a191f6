"""Cut trials from the IMFs of a continuous recording."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._mne.trials import cut_layout
from .._utils.blocks import cut_blocks
from .decomposition import Decomposition
from .projection import project_trials


def cut_trials(
    imfs: Decomposition,
    events: Any,
    event_id: Any,
    tmin: float,
    tmax: float,
    metadata: Any,
) -> Decomposition:
    """Do the work of `EpochsIMF.epoch`."""
    if not imfs.layout.continuous or len(imfs.layout.events) != 1:
        raise ValueError(
            "Only the IMFs of a Raw can be cut into epochs, and these are not known to "
            "be. Use decompose(raw).epoch(events), or crop for an interval of each epoch."
        )
    starts, layout = cut_layout(imfs.layout, events, event_id, tmin, tmax, metadata)
    params = imfs.params | {"continuous": True}
    trials = Decomposition(layout, imfs.store.cut(starts, len(layout.times)), params)
    trials = project_trials(trials)
    if imfs.layout.bounds is None:
        return trials
    return replace(trials, store=replace(trials.store, n_imfs=_count_imfs(trials)))


def _count_imfs(trials: Decomposition) -> np.ndarray:
    """Count again, since a short stretch has fewer IMFs than the recording."""
    counts = np.zeros_like(trials.n_imfs)
    ranks = np.arange(1, trials.depth + 1)
    for block in cut_blocks(trials.layout.shape, min_series=1):
        counts[block] = (trials.read(block).any(axis=3) * ranks).max(axis=2, initial=0)
    return counts
