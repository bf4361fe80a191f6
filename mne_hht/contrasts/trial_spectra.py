"""The test between conditions' single-trial spectra, whatever computes them."""

import logging
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._mne.signals import Signals
from .._utils.blocks import split
from .._utils.messages import log_level, logger, quiet, track
from ..design.conditions import Groups
from ..imf.screening import screen
from ..imf.source import Input
from ..permutation.designs import Design
from ..permutation.excursions import cluster_test_in_parts
from ..permutation.inference import ClusterMass
from .comparison import Comparison, Settings
from .result import ClusterResult

# Spectra over 512 MiB are not held at once, but in parts of 128 MiB. Smaller parts would
# take less memory, and repeat more often what each part costs to set up.
_WHOLE_BYTES = 2**29
_PART_BYTES = 2**27
# What `excursions` keeps of one permutation for each cell: 16 bytes for a run of about
# three cells, in the 5% of them beyond the threshold.
_RUN_BYTES = 16 / 3 * 0.05


class TrialSpectra(NamedTuple):
    """A way to get spectra, for all channels or some."""

    shape: tuple[int, int]  # the numbers of frequencies and times
    compute: Callable[[Input], np.ndarray]  # (n_epochs, n_channels, *shape)
    wrap: Callable[[np.ndarray, int, str], Any]  # a mean, its count and its name
    params: dict[str, Any]


def refuse_unfit(data: Input) -> None:
    """Refuse signals that are not finite, and leave any warning to the sift."""
    if isinstance(data, Signals):
        with log_level(logging.ERROR):
            screen(data, data.layout.ch_names)


def contrast_spectra(
    spectra: TrialSpectra,
    trials: Groups,
    settings: Settings,
    adjacency: Any,
    n_jobs: int | None,
) -> ClusterResult:
    """Test the conditions' spectra, all at once or a few channels at a time."""
    data, groups, names = trials
    design = Design.between(groups, *settings.draws)
    comparison = Comparison(design, settings, adjacency)
    n_epochs, n_channels, _ = data.layout.shape
    means = np.empty((len(names), n_channels, *spectra.shape))

    def compute(part: Input, channels: slice) -> np.ndarray:
        values = spectra.compute(part)
        for group, mean in enumerate(means):
            members = (groups == group)[:, None, None, None]
            mean[channels] = values.mean(axis=0, where=members)
        return values

    def compute_quietly(channels: slice) -> np.ndarray:
        with quiet():
            return compute(data.pick(np.r_[channels]), channels)

    def in_parts(size: int) -> Iterator[np.ndarray]:
        parts = split(n_channels, size)
        return track(
            map(compute_quietly, parts), len(parts), "Spectra and permutations"
        )

    channel_bytes = 8 * n_epochs * means[0, 0].size
    inference = comparison.inference
    is_large = n_channels * channel_bytes > _WHOLE_BYTES
    parts_save_memory = _RUN_BYTES * len(design.arrangements) < 8 * n_epochs
    if is_large and parts_save_memory and isinstance(inference, ClusterMass):
        refuse_unfit(data)  # at once, and not when a late channel's turn comes
        parts = map(design.statistic, in_parts(_PART_BYTES // channel_bytes))
        rows = design.arrangements
        clusters = cluster_test_in_parts(parts, rows, inference, n_jobs, track)
    else:
        clusters = comparison.run(compute(data, slice(None)), n_jobs)
    counts = np.bincount(groups).tolist()
    observed = list(map(spectra.wrap, means, counts, names))
    params = {
        "conditions": names,
        "n_epochs": counts,
        **comparison.describe(),
        **spectra.params,
    }
    first = observed[0]
    result = ClusterResult(
        clusters=clusters,
        names=first.ch_names,
        freqs=first.freqs,
        times=first.times,
        observed=observed,
        params=params,
    )
    logger.info(result)
    return result
