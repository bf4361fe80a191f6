"""Standardisation, which makes every sift independent of units and offsets."""

import numpy as np


def is_flat(lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """Say whether series with these extremes are constant but for rounding."""
    return highest - lowest <= 8 * np.spacing(
        np.maximum(np.abs(lowest), np.abs(highest))
    )


def has_signal(series: np.ndarray) -> np.ndarray:
    """Say which rows are not all zero."""
    return np.asarray(series.any(axis=1))


def standardise(data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``(n_series, n_times)`` at zero mean and unit deviation, and the scales.

    Flat series become zeros, with a scale of zero.
    """
    series = data.reshape(-1, data.shape[-1])
    lowest = series.min(axis=1, keepdims=True)
    highest = series.max(axis=1, keepdims=True)
    flat = is_flat(lowest, highest)
    extent = np.where(flat, np.inf, highest - lowest)
    unit = series - lowest
    unit /= extent  # before any square, which could overflow or underflow
    unit -= unit.mean(axis=1, keepdims=True)
    deviation = np.sqrt(np.einsum("st,st->s", unit, unit)[:, None] / unit.shape[1])
    unit /= np.where(flat, 1, deviation)
    return unit, np.where(flat, 0, extent) * deviation
