"""What the measures of a pair's cross-spectrum share."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..._utils.blocks import split
from ..._utils.parallel import check_interrupt, map_tasks
from ..scope import Scope
from ..sizes import KeptTrials, Region
from ..views.view import View
from .containers import MeanMap, as_connectivity
from .measure import Measure

_PART_BYTES = 2**27  # for the pairs that are tested at once, whose number has no bound
_KEPT_BYTES = 2**29  # for what the view needs of each channel, which many pairs use
_CELL_BYTES = 24  # the cross-spectrum, both powers and the phasor, in single precision


class CrossSpectral(Measure):
    """A measure of pairs. Its maps have a further axis after the pairs.

    That holds the cross-spectrum, and the seed's + i the target's power.
    """

    inputs = ("cross-spectrum",)
    of_pairs = True
    needs_aligned_imfs = True

    def plan_views(self, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the views. No score may span the pairs, which come in parts."""
        return [
            replace(view, scores=("excess",)) if "pooled" in view.scores else view
            for view in super().plan_views(scope, data)
        ]

    def maps(
        self, view: View, data: np.ndarray, pairs: np.ndarray | None, n_jobs: int | None
    ) -> Iterator[np.ndarray]:
        """Yield the cross-spectra and powers of a few pairs at a time."""
        assert pairs is not None
        data = view.level_channels(data)
        pair_bytes = len(data) * (_CELL_BYTES * view.n_cells + 8 * data[0, 0].size)
        channels: dict[int, Any] = {}
        for part in split(pairs.shape[1], _PART_BYTES // pair_bytes):
            needed = np.unique(pairs[:, part]).tolist()
            for channel in list(channels)[_KEPT_BYTES // pair_bytes :]:
                if channel not in needed:
                    del channels[channel]
            missing = [channel for channel in needed if channel not in channels]
            found = map_tasks(
                view.channel_part, ((data[:, c],) for c in missing), n_jobs
            )
            channels |= zip(missing, found, strict=True)
            tasks = ((view, channels[s], channels[t]) for s, t in pairs[:, part].T)
            yield np.stack(list(map_tasks(_of_pair, tasks, n_jobs)), axis=1)

    def trial_bytes(self, shape: tuple[int, int, int], copies: int) -> float:
        """Return the memory for two parts of at least one pair, and for the channels."""
        n_trials, n_channels, n_cells = shape
        pair_bytes = float(_CELL_BYTES * n_trials * n_cells)
        return 2 * max(_PART_BYTES, pair_bytes) + min(
            _KEPT_BYTES, n_channels * pair_bytes
        )

    def remarks(self, views: Sequence[View]) -> list[str]:
        """Say how modes were binned, if there were any."""
        if any(view.method == "hht" for view in views):
            return ["A pair's modes were binned at their joint frequency."]
        return []

    def container(self, mean: MeanMap) -> Any:
        """Return a connectivity."""
        return as_connectivity(mean, self.quantity, joint_binning(mean))


def joint_binning(mean: MeanMap) -> str | None:
    """Return how the view of a mean map binned its modes, if it had any."""
    return "joint" if mean.method == "hht" else None


def imaginary_coherency(maps: np.ndarray) -> np.ndarray:
    """Return each trial's imaginary cross-spectrum over the root of its two powers.

    It lies between -1 and 1, and is positive where the seed leads. No gain changes it.
    """
    powers = maps[:, :, 1]
    scale = np.sqrt(powers.real) * np.sqrt(powers.imag)
    return maps[:, :, 0].imag / (scale + np.float32(1e-30))


def region_spectra(
    trials: KeptTrials, region: Region, length: int, samples: range | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the seeds' and the targets' Fourier coefficients in a region."""
    assert trials.pairs is not None
    seeds, targets = trials.pairs[:, region.rows]
    return trials.fourier(region, seeds, length, samples), trials.fourier(
        region, targets, length, samples
    )


def _of_pair(view: View, seed: Any, target: Any) -> np.ndarray:
    check_interrupt()
    return np.ascontiguousarray(np.moveaxis(view.cross_spectra(seed, target), -1, 0))
