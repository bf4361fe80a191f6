"""Sifts that add noise to each series, against mode mixing.

Each takes standardised series and yields their IMFs, fastest first. Noise comes in
pairs of opposite sign, so it cancels in the mean and stays out of the residual.
"""

from collections.abc import Iterator

import numpy as np

from .dead_stretches import find_stretches
from .emd import Mode, Sifter
from .extrema import MIN_EXTREMA, TIE
from .scale import has_signal
from .stopping import StopRule


def eemd(series: np.ndarray, noise: np.ndarray, rule: StopRule) -> Iterator[Mode]:
    """Average the IMFs of noisy copies (Wu and Huang, 2009).

    ``noise`` is ``(n_series, n_pairs, n_times)``, at the size to be added.
    """
    sifter = Sifter(series.shape[1], rule)
    noise = noise * has_signal(series)[:, None, None]
    copies = series[:, None] + np.concatenate([noise, -noise], axis=1)
    stretches = find_stretches(series)
    while True:
        imfs, mode = sift_copies(sifter, copies, stretches)
        if not mode.found.any():
            return
        copies -= imfs
        yield mode


def ceemdan(series: np.ndarray, noise: np.ndarray, rule: StopRule) -> Iterator[Mode]:
    """Take each residual as the mean local mean of noisy copies of the last one.

    This is the improved CEEMDAN of Colominas, Schlotthauer and Torres (2014). Stage k
    adds the k-th IMF of ``noise``, in proportion to the residual's deviation.
    """
    n_times = series.shape[1]
    sifter = Sifter(n_times, rule)
    residual, noise = series.copy(), noise.copy()
    stretches = find_stretches(series)
    size: np.ndarray | None = noise.std(axis=2, keepdims=True)
    while (found := oscillates(residual)).any():
        added, _ = sift_copies(sifter, noise)
        noise -= added
        if size is not None:  # only the first stage's noise is brought to full size
            deviation = added.std(axis=2, keepdims=True)
            added *= size / np.where(deviation > 0, deviation, 1)
            size = None
        added *= residual.std(axis=1)[:, None, None]
        copies = residual[:, None] + np.concatenate([added, -added], axis=1)
        _, mode = sift_copies(sifter, copies, stretches)
        mode = mode._replace(imf=mode.imf * found[:, None], found=mode.found & found)
        if not mode.found.any():
            return
        residual -= mode.imf
        residual[~mode.found] = 0  # a series that has ended stays ended
        yield mode


def sift_copies(
    sifter: Sifter, copies: np.ndarray, stretches: np.ndarray | None = None
) -> tuple[np.ndarray, Mode]:
    """Return the first IMF of each copy, and their mean for each series."""
    if stretches is not None:
        stretches = stretches.repeat(copies.shape[1], axis=0)
    mode = sifter(copies.reshape(-1, copies.shape[2]), stretches)
    imfs = mode.imf.reshape(copies.shape)
    found = has_signal(mode.found.reshape(copies.shape[:2]))
    return imfs, mode._replace(imf=imfs.mean(axis=1), found=found)


def oscillates(series: np.ndarray) -> np.ndarray:
    """Say which series have enough extrema for another IMF."""
    found = np.zeros(len(series), bool)
    for n_times in (256, series.shape[1]):  # the start mostly settles it
        rows = np.flatnonzero(~found)
        steps = np.diff(series[rows, :n_times])
        which, places = np.nonzero(np.abs(steps) > TIE)
        turns = np.diff(steps[which, places] > 0) & (np.diff(which) == 0)
        found[rows] = np.bincount(which[1:][turns], minlength=len(rows)) >= MIN_EXTREMA
    return found
