"""Each trial's slow trend, by the fine-to-coarse test of Liang et al. (2005)."""

from typing import Any

import mne
import numpy as np
from scipy import special

from .._utils.checks import check_option, check_positive
from .._utils.messages import logger
from ..imf.decomposition import Decomposition
from ..imf.source import require_imfs


def find_change_point(
    imfs: np.ndarray, alpha: float, good: np.ndarray | None = None
) -> np.ndarray:
    """Return the first K for which IMFs 0 to K sum to a mean that is not zero, or -1.

    ``imfs`` is ``(..., n_imfs, n_times)``, and the test a two-sided one-sample t-test
    on the ``good`` samples.
    """
    if imfs.shape[-2] == 0:
        return np.full(imfs.shape[:-2], -1)
    if good is not None and not good.all():
        imfs = imfs[..., good]
    sums = np.cumsum(imfs, axis=-2)
    n_times = imfs.shape[-1]
    error = sums.std(axis=-1, ddof=1) / np.sqrt(n_times)
    critical = -special.stdtrit(n_times - 1, alpha / 2)
    departs = np.abs(sums.mean(axis=-1)) > critical * error
    return np.where(departs.any(axis=-1), departs.argmax(axis=-1), -1)


def extract_trend(
    imfs: Decomposition, alpha: float, start: str, picks: Any, n_jobs: int | None
) -> tuple[mne.EpochsArray, np.ndarray]:
    """Do the work of `EpochsIMF.trend`."""
    check_option("start", start, ("after", "at"))
    alpha = check_positive("alpha", alpha, below=1)
    if imfs.layout.good.sum() < 2:
        raise ValueError("A trend needs at least two samples. Crop less.")
    imfs = require_imfs(imfs, picks)
    change = np.empty(imfs.n_imfs.shape, int)
    for block, part in imfs.map(
        find_change_point, alpha, imfs.layout.good, n_jobs=n_jobs, message="Trends"
    ):
        change[block] = part
    offset = 1 if start == "after" else 0
    first = np.where(change < 0, imfs.n_imfs, change + offset)
    logger.info(
        f"In {np.sum(first == imfs.n_imfs)} of {first.size} series the trend is the "
        "residual alone"
    )
    chosen = np.arange(imfs.depth) >= first[..., None]
    return imfs.to_epochs(chosen, residual=True), first
