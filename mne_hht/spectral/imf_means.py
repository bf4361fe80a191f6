"""Each IMF's mean frequency and power, as its tables and plots give them."""

from collections.abc import Sequence

import numpy as np

from .._mne.layout import Layout
from ..imf.decomposition import Decomposition
from .instantaneous import instantaneous, mean_frequency


def in_good_samples(
    imfs: np.ndarray, sfreq: float, stretches: Sequence[slice] | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the amplitude and the frequency in the stretches, end to end."""
    parts = [instantaneous(imfs[..., s], sfreq) for s in stretches or [slice(None)]]
    if len(parts) == 1:
        return parts[0][0], parts[0][2]
    amplitudes, _, frequencies = zip(*parts, strict=True)
    return np.concatenate(amplitudes, axis=-1), np.concatenate(frequencies, axis=-1)


def mean_frequency_and_power(
    imfs: np.ndarray, sfreq: float, stretches: Sequence[slice] | None = None
) -> np.ndarray:
    """Return ``(..., 2)``: the frequency weighted by power, and the mean power."""
    amplitude, frequency = in_good_samples(imfs, sfreq, stretches)
    power = np.mean(amplitude**2, axis=-1)
    return np.stack([mean_frequency(amplitude, frequency), power], axis=-1)


def mean_frequencies(imfs: np.ndarray, layout: Layout) -> np.ndarray:
    """Return the frequency in Hz of each of ``(..., n_times)``, or NaN for padding."""
    means = mean_frequency_and_power(imfs, layout.sfreq, layout.stretches)
    return np.where(means[..., 1] > 0, means[..., 0], np.nan)


def tabulate_means(imfs: Decomposition, n_jobs: int | None) -> np.ndarray:
    """Return ``(n_epochs, n_channels, depth, 2)``: frequency and power, 0 for padding."""
    layout, n_imfs = imfs.layout, imfs.n_imfs
    values = np.zeros((*n_imfs.shape, imfs.depth, 2))
    if values.size:
        for block, part in imfs.map(
            mean_frequency_and_power,
            layout.sfreq,
            layout.stretches,
            n_jobs=n_jobs,
            message="IMFs",
        ):
            values[block] = part
    return values


def usual_frequencies(imfs: Decomposition) -> np.ndarray:
    """Return the median frequency of the series that have each IMF, or NaN if none has.

    Series count alike, since their powers may be in different units.
    """
    means = tabulate_means(imfs, None).reshape(imfs.n_imfs.size, imfs.depth, 2)
    held = [freqs[power > 0] for freqs, power in means.transpose(1, 2, 0)]
    return np.array([np.median(freqs) if len(freqs) else np.nan for freqs in held])
