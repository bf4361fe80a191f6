"""Each IMF's frequency and power, and the IMF of each trial that lies in a band."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._utils.checks import check_memory, check_option, check_positive
from .._utils.messages import list_some, logger, quiet, warn
from ..imf.decomposition import Decomposition
from ..imf.source import require_imfs
from ..imf.stretches import along_time
from ..spectral.imf_means import in_good_samples, tabulate_means
from ..spectral.instantaneous import instantaneous
from .cycles_result import name_conditions

if TYPE_CHECKING:
    from pandas import DataFrame

_PADDING = 4  # times the length: a peak is placed to a quarter of the resolution


def instantaneous_values(
    imfs: Decomposition, transform: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Do the work of `EpochsIMF.instantaneous`."""
    layout = imfs.layout
    n_bytes = 32.0 * np.prod(layout.shape) * imfs.depth
    check_memory(n_bytes, "The result", "Take fewer epochs, or pick or crop first.")
    return along_time(
        imfs.read(), layout.stretches, instantaneous, layout.sfreq, transform
    )


def peak_frequency(
    imfs: np.ndarray, sfreq: float, stretches: Sequence[slice] | None = None
) -> np.ndarray:
    """Return the frequency at which each periodogram, padded fourfold, is largest.

    The stretches' periodograms are summed, since a rhythm's phase jumps between them.
    """
    from scipy import fft

    parts = [imfs[..., stretch] for stretch in stretches or [slice(None)]]
    n_fft = fft.next_fast_len(
        _PADDING * max(part.shape[-1] for part in parts), real=True
    )
    power = sum(np.abs(fft.rfft(part, n_fft)) ** 2 for part in parts)
    return np.argmax(power, axis=-1) * (sfreq / n_fft)


def modal_frequency(
    imfs: np.ndarray, sfreq: float, stretches: Sequence[slice] | None = None
) -> np.ndarray:
    """Return the mode of the instantaneous frequency.

    It is the median of the narrowest range that holds a quarter of the samples, which
    needs no bins.
    """
    ordered = np.sort(in_good_samples(imfs, sfreq, stretches)[1], axis=-1)
    span = max(ordered.shape[-1] // 4, 1)
    if span == ordered.shape[-1]:
        return ordered[..., 0]
    start = (ordered[..., span:] - ordered[..., :-span]).argmin(axis=-1, keepdims=True)
    return np.take_along_axis(ordered, start + span // 2, axis=-1)[..., 0]


_FREQUENCY = {"peak": peak_frequency, "mode": modal_frequency}


def find_in_band(
    imfs: np.ndarray,
    sfreq: float,
    fmin: float,
    fmax: float,
    by: str,
    stretches: Sequence[slice] | None = None,
) -> np.ndarray:
    """Return the index of each series' strongest IMF in the band, or -1."""
    if imfs.shape[-2] == 0:
        return np.full(imfs.shape[:-2], -1)
    frequency = _FREQUENCY[by](imfs, sfreq, stretches)
    energy = np.einsum("...t,...t->...", imfs, imfs)
    energy *= (frequency >= fmin) & (frequency <= fmax)
    return np.where(energy.any(axis=-1), energy.argmax(axis=-1), -1)


def tabulate(imfs: Decomposition, picks: Any, n_jobs: int | None) -> "DataFrame":
    """Do the work of `EpochsIMF.to_data_frame`."""
    import pandas as pd

    imfs = require_imfs(imfs, slice(None) if picks is None else picks)
    layout, n_imfs = imfs.layout, imfs.n_imfs
    values = tabulate_means(imfs, n_jobs)
    epoch, channel, imf = np.nonzero(np.arange(values.shape[2]) < n_imfs[..., None])
    conditions = np.array(name_conditions(layout))
    return pd.DataFrame(
        {
            "epoch": epoch,
            "condition": conditions[epoch],
            "channel": np.array(layout.ch_names)[channel],
            "imf": imf,
            "frequency": values[epoch, channel, imf, 0],
            "power": values[epoch, channel, imf, 1],
        }
    )


def select_band(
    imfs: Decomposition,
    fmin: float,
    fmax: float,
    by: str,
    on_missing: str,
    picks: Any,
    n_jobs: int | None,
) -> tuple[mne.EpochsArray, np.ndarray]:
    """Do the work of `EpochsIMF.select_band`."""
    check_option("by", by, _FREQUENCY)
    check_option("on_missing", on_missing, ("drop", "zero", "raise"))
    sfreq = imfs.layout.sfreq
    fmin = check_positive("fmin", fmin, below=sfreq / 2, or_zero=True)
    if (fmax := check_positive("fmax", fmax)) <= fmin:
        raise ValueError(f"fmax must be above fmin, got {fmin:g} to {fmax:g} Hz.")
    imfs = require_imfs(imfs, picks)
    indices = np.empty(imfs.n_imfs.shape, int)
    for block, part in imfs.map(
        find_in_band,
        sfreq,
        fmin,
        fmax,
        by,
        imfs.layout.stretches,
        n_jobs=n_jobs,
        message="Selecting IMFs",
    ):
        indices[block] = part
    missing = indices < 0
    band = f"{fmin:g} to {fmax:g} Hz"
    if missing.any():
        _report(missing, imfs.layout.ch_names, band, on_missing)
    chosen = indices[..., None] == np.arange(imfs.depth)
    epochs = imfs.to_epochs(chosen, residual=False)
    if on_missing == "drop" and missing.any():
        with quiet():
            epochs.drop(missing.any(axis=1), f"NO IMF IN {band}")
    logger.info(f"{np.sum(~missing)} of {missing.size} series have an IMF in {band}")
    return epochs, indices


def _report(
    missing: np.ndarray, ch_names: list[str], band: str, on_missing: str
) -> None:
    """Say which series have no IMF in the band, and what becomes of them."""
    lacking = missing.any(axis=1)
    places = (
        f"{name!r} in epoch {list_some(np.flatnonzero(column), 5)}"
        for name, column in zip(ch_names, missing.T, strict=True)
        if column.any()
    )
    found = (
        f"{lacking.sum()} of {len(missing)} epochs have a channel with no IMF in "
        f"{band}: {list_some(places, 4)}."
    )
    if on_missing == "zero":
        warn(f"{found} Those series are zero.")
    elif on_missing == "drop" and not lacking.all():
        warn(f"{found} Those epochs are dropped; see drop_log.")
    else:
        raise ValueError(
            f"{found} Widen the band, pick fewer channels, or pass on_missing='zero'."
        )
