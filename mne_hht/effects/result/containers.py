"""A view's arrays as a `ClusterResult`, with MNE's containers in it."""

from copy import deepcopy
from typing import Any

import numpy as np

from ...contrasts.result import ClusterResult
from ..measures.containers import MeanMap
from .record import Setup, ViewResult


def wrap_view(setup: Setup, view: ViewResult, warnings: list[str]) -> ClusterResult:
    """Give each cell of the tested term a container, or else the trials and their baseline."""
    means, cells, counts = view.means, setup.contrast.cells, setup.contrast.counts
    extras = view.extras
    if setup.compares_changes:
        means = means[..., :-1] - means[..., -1:]
    elif setup.extent.baseline:
        means = beside_baseline(means)
        extras = None if extras is None else beside_baseline(extras)
        cells, counts = [*cells, "Baseline"], 2 * counts
    measure = setup.measure.of_view(view.name)
    observed = [
        measure.container(
            MeanMap(
                data=means[index].copy(),
                extras=None if extras is None else extras[index],
                freqs=view.freqs,
                times=view.times,
                info=setup.rows.info,
                pairs=setup.rows.pairs,
                method=view.method,
                condition=cell,
                count=count,
                is_of_subjects=setup.group is not None,
                baseline=setup.extent.baseline if setup.compares_changes else None,
            )
        )
        for index, (cell, count) in enumerate(zip(cells, counts, strict=True))
    ]
    params = list_params(setup) | {
        "view": view.name,
        "conditions": list(cells),
        "description": view.description,
    }
    axes = setup.rows.names, view.freqs, view.times
    return ClusterResult(
        deepcopy(view.clusters), *axes, observed, params, warnings=warnings
    )


def beside_baseline(means: np.ndarray) -> np.ndarray:
    """Turn one mean map whose last time is the baseline into two maps of one shape."""
    return np.concatenate(np.broadcast_arrays(means[..., :-1], means[..., -1:]))


def list_params(setup: Setup) -> dict[str, Any]:
    """Return the options under the names that ``params`` has, in a result and in a file."""
    extent, test = setup.extent, setup.test
    params = {
        "measure": setup.measure.name,
        "formula": setup.contrast.formula,
        "term": setup.contrast.term,
        "fmin": extent.fmin,
        "fmax": extent.fmax,
        "window": list(extent.window),
        "baseline": list(extent.baseline) if extent.baseline else None,
        "statistic": test.statistic,
        "threshold": test.threshold,
        "n_permutations": test.n_permutations,
        "alpha": test.alpha,
        "seed": test.seed,
    }
    if setup.is_relative is not None:
        params |= {"blocks": setup.contrast.blocks, "relative": setup.is_relative}
    return params
