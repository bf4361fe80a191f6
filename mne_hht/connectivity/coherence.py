"""Coherence and its relatives, from complex values in many trials.

Each measure is a function of a few *moments*: means over trials, and perhaps over time,
of a term that depends on one trial's values x and y. With G = x conj(y) these are

=============  ===========
cross          G
seed_power     abs(x) ** 2
target_power   abs(y) ** 2
cross_power    abs(G) ** 2
phase          G / abs(G)
lag            abs(Im G)
=============  ===========

With joint bins a term is weighted by how near its IMF is to the bin, and one more moment,
``visits``, is the mean of those weights.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel
from .rank import Span

Moments = dict[str, np.ndarray]

_SPECTRA = ("cross", "seed_power", "target_power")
BIVARIATE = {
    "coh": _SPECTRA,
    "cohy": _SPECTRA,
    "imcoh": _SPECTRA,
    "phase_coh": ("cross", "cross_power"),
    "plv": ("phase",),
    "wpli": ("cross", "lag"),
}
MULTIVARIATE = ("partial_coh", "multiple_coh")
GRANGER = ("gc", "gc_tr")
DIRECTED = ("psi", *GRANGER)

_TINY = 1e-300  # against division by zero
_ENOUGH_VISITS = 5  # epochs, among which chance coherence is about 0.4
# Of the epochs, if that is fewer, so that a small study's maps do not fade everywhere.
_ENOUGH_SHARE = 0.25


class Piece(NamedTuple):
    """Part of one method's map: ``values`` belongs at ``[rows, freqs]``."""

    method: str
    rows: int | slice | np.ndarray
    freqs: int | slice
    values: np.ndarray


def from_moments(method: str, moments: Moments) -> np.ndarray:
    """Return a bivariate measure; it is 0 where there is no power.

    ``"plv"`` is the phase-locking value (Lachaux et al., 1999), ``"imcoh"`` the
    imaginary part of coherency (Nolte et al., 2004), and ``"wpli"`` the weighted phase
    lag index (Vinck et al., 2011).
    """
    if method == "plv":
        visits = np.maximum(moments.get("visits", 1), np.float32(1e-18))
        return np.minimum(np.abs(moments["phase"]) / visits, 1)
    cross = moments["cross"]
    if method == "wpli":
        scale = moments["lag"]
    elif method == "phase_coh":
        scale = np.sqrt(moments["cross_power"] * moments.get("visits", 1))
    else:
        scale = np.sqrt(moments["seed_power"] * moments["target_power"])
    scale = np.maximum(scale, np.sqrt(np.finfo(scale.dtype).tiny))
    if method == "cohy":
        return cross / scale
    if method == "imcoh":
        return np.clip(cross.imag / scale, -1, 1)
    return np.minimum(np.abs(cross.imag if method == "wpli" else cross) / scale, 1)


def trust(visits: np.ndarray, n_epochs: int, n_channels: int = 2) -> np.ndarray:
    """Return the factor, from 0 to 1, that fades out cells which few epochs visit.

    One epoch alone has a coherence of 1. A cell keeps its whole value once it has five
    visits for each channel beyond the first, or visits from a quarter of the epochs.
    """
    enough = min(_ENOUGH_VISITS * max(n_channels - 1, 1) / n_epochs, _ENOUGH_SHARE)
    return np.minimum(visits * (1 / enough), 1)


def factor(name: str, values: np.ndarray) -> np.ndarray:
    """Return f(values), for a moment whose term is built on f(x) conj(f(y))."""
    if name in ("cross", "lag"):
        return values
    if name == "phase":
        size = np.abs(values)
        return values * (1 / np.where(size > 0, size, np.inf))
    return values.real**2 + values.imag**2


def term(name: str, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return what each trial contributes to a moment."""
    if name in ("seed_power", "target_power"):
        return factor(name, x if name == "seed_power" else y)
    product = factor(name, x) * factor(name, y).conj()
    return np.abs(product.imag) if name == "lag" else product


def pair_moments(
    values: np.ndarray, names: Collection[str], seeds: np.ndarray, targets: np.ndarray
) -> Moments:
    """Average ``(n_steps, n_channels, n_epochs)`` into moments ``(n_pairs, n_steps)``."""
    sums = {}
    if "seed_power" in names:
        power = np.vecdot(values, values).real
        sums = {"seed_power": power[:, seeds], "target_power": power[:, targets]}
    for name in set(names) - set(sums):
        sums[name] = _sum_products(name, factor(name, values), seeds, targets)
    return {name: total.T / values.shape[2] for name, total in sums.items()}


def _sum_products(
    name: str, factors: np.ndarray, seeds: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Return ``(n_steps, n_pairs)``, by one matrix product if the pairs are many."""
    rows, row_of = np.unique(seeds, return_inverse=True)
    columns, column_of = np.unique(targets, return_inverse=True)
    if name == "lag":  # an absolute value is no matrix product
        sums = np.empty((len(factors), len(seeds)))
        _sum_lags(factors.real.copy(), factors.imag.copy(), seeds, targets, sums)
        return sums
    if len(rows) * len(columns) <= 8 * len(seeds):
        products = factors[:, rows] @ factors[:, columns].conj().mT
        return products[:, row_of, column_of]
    pairs = zip(seeds, targets, strict=True)
    return np.stack([np.vecdot(factors[:, t], factors[:, s]) for s, t in pairs], axis=1)


@kernel
def _sum_lags(
    real: np.ndarray,
    imag: np.ndarray,
    seeds: np.ndarray,
    targets: np.ndarray,
    out: np.ndarray,
) -> None:
    """Sum abs(Im(x conj(y))) over trials, a step at a time while it is in the cache."""
    for step in range(len(real)):
        a, b = real[step], imag[step]
        for pair in range(len(seeds)):
            x, y, total = seeds[pair], targets[pair], 0.0
            for trial in range(a.shape[1]):
                total += abs(b[x, trial] * a[y, trial] - a[x, trial] * b[y, trial])
            out[step, pair] = total


def pool_time(values: np.ndarray, reach: int) -> np.ndarray:
    """Average the last axis over ``reach`` steps on either side, where they exist."""
    if reach == 0:
        return values
    n_steps = values.shape[-1]
    reach = min(reach, n_steps)
    # Unlike a running sum, differences of a cumulative one keep zeros exactly zero.
    totals = np.zeros(
        (*values.shape[:-1], n_steps + 2 * reach + 1), np.result_type(values, float)
    )
    np.cumsum(values, -1, totals.dtype, totals[..., reach + 1 : reach + 1 + n_steps])
    totals[..., reach + 1 + n_steps :] = totals[..., reach + n_steps, None]
    means = (totals[..., 2 * reach + 1 :] - totals[..., :n_steps]).astype(values.dtype)
    steps = np.arange(n_steps)
    counts = np.minimum(steps, reach) + np.minimum(steps[::-1], reach) + 1
    means *= (1 / counts).astype(values.real.dtype)
    return means


def partial_coherence(
    spectra: np.ndarray,
    seeds: np.ndarray,
    targets: np.ndarray,
    span: Span | None = None,
) -> np.ndarray:
    """Return each pair's coherence given all other channels, ``(n_pairs, n_steps)``.

    With P the inverse of the cross-spectral matrices ``(n_steps, n, n)``, or their
    pseudo-inverse within a ``span``, it is abs(P_xy) / sqrt(P_xx P_yy).
    """
    inverse = _invert(spectra, span)
    diagonal = np.einsum("tii->ti", inverse).real
    scale = np.sqrt(diagonal[:, seeds] * diagonal[:, targets])
    return np.minimum(
        np.abs(inverse[:, seeds, targets]) / np.maximum(scale, _TINY), 1
    ).T


def multiple_coherence(
    spectra: np.ndarray,
    seeds: np.ndarray,
    targets: np.ndarray,
    span: Span | None = None,
) -> np.ndarray:
    """Return each distinct seed's coherence with all its targets, ``(n_seeds, n_steps)``.

    With P the inverse of the coherency matrix of a seed x and its targets, it is
    sqrt(1 - 1 / P_xx). A ``span`` is that of every seed with its targets. With Q its
    projector, Q_xx^2 then replaces the 1 above P_xx, so that white noise still gives 0.
    """
    inverses: dict[tuple[int, ...], np.ndarray] = {}
    values = []
    for seed in np.unique(seeds):
        group = np.union1d(seed, targets[seeds == seed])
        if (key := tuple(group)) not in inverses:
            inverse = _invert(spectra[:, group[:, None], group], span)
            inverses[key] = np.einsum("tii->it", inverse).real.copy()
            if span is not None:
                inverses[key] /= span.projector.diagonal()[:, None] ** 2
        values.append(inverses[key][key.index(seed)])
    return np.sqrt(1 - 1 / np.maximum(values, 1))


def _invert(spectra: np.ndarray, span: Span | None = None) -> np.ndarray:
    """Invert cross-spectral matrices after scaling them to a unit diagonal."""
    size = np.sqrt(np.einsum("tii->ti", spectra).real)
    divisor = np.where(size > 0, size, np.inf)
    coherency = spectra / (divisor[:, :, None] * divisor[:, None, :])
    # The margin keeps channels without power, or copies of another, invertible.
    np.einsum("tii->ti", coherency)[:] = 1 + 1e-12
    if span is None:
        return np.linalg.inv(coherency)
    basis, _ = np.linalg.qr(np.where(size > 0, size, 1)[:, :, None] * span.basis)
    return basis @ np.linalg.inv(basis.mT @ coherency @ basis) @ basis.mT
