"""MNE's wavelets and tapers, as the yardstick's rivals."""

from functools import cache

import numpy as np
from mne.time_frequency import tfr_array_morlet, tfr_array_multitaper

from .effects import DURATION, FREQS, N_STEPS

RIVALS = {
    "Morlet, f/2 cycles": (tfr_array_morlet, FREQS / 2),
    "Morlet, 7 cycles": (tfr_array_morlet, 7.0),
    "Morlet, f cycles": (tfr_array_morlet, FREQS),
    "Multitaper": (tfr_array_multitaper, FREQS / 2),  # 0.5 s, three tapers
}


def decimation(sfreq):
    return round(sfreq * DURATION / N_STEPS)


def transform(rival, series, sfreq):
    """Return the complex ``(n_series, n_tapers, n_freqs, n_steps)`` of a rival."""
    matrix = _as_matrix(rival, sfreq, series.shape[1])
    flat = matrix.reshape(len(matrix), -1).view(np.float32)
    values = (series.astype(np.float32) @ flat).view(np.complex64)
    return values.reshape(len(series), *matrix.shape[1:])


@cache
def _as_matrix(rival, sfreq, n_times):
    """Return what MNE makes of each single sample, since its transforms are linear.

    MNE pads with zeros, and refuses wavelets longer than the data; more zeros let the
    longest through and change nothing else.
    """
    function, n_cycles = RIVALS[rival]
    impulse = np.eye(1, 2 * n_times + 1, n_times)[None]
    response = function(
        impulse, sfreq, FREQS, n_cycles=n_cycles, output="complex", verbose="error"
    ).reshape(-1, len(FREQS), 2 * n_times + 1)
    kept = np.arange(0, n_times, decimation(sfreq))
    lags = n_times + kept - np.arange(n_times)[:, None]
    return np.ascontiguousarray(np.moveaxis(response[..., lags], 2, 0), np.complex64)
