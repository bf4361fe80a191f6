"""Find the filters of variational modes again, from the modes of one series.

They are recorded only where all series share them. But the cosine coefficients X_k of
mode k and R of the residual obey (u - c_k)^2 X_k = b^2 R at every place u of the axis,
and that is linear in c_k, c_k^2 and b^2.
"""

import numpy as np

from .variational_plan import Axis, Filters

# Relative to the modes' norm. Rounding leaves far less, and cropping far more.
_MISFIT = 1e-4


def recover_filters(
    modes: np.ndarray, residual: np.ndarray, sfreq: float, axis: Axis
) -> Filters | None:
    """Return the filters that made ``(n_modes, n_times)``, or None if none did.

    None do if the modes were cropped, or if some are missing.
    """
    from scipy import fft

    # The mean is left out: it goes to the residual unfiltered.
    freqs = np.arange(1, len(residual)) * (sfreq / 2 / len(residual))
    places = axis(freqs)
    rest = fft.dct(residual, workers=1)[1:]
    cosines = fft.dct(modes, workers=1)[:, 1:]
    centers, squares = [], []
    for mode in cosines:
        terms = np.column_stack([2 * places * mode, -mode, rest])
        center, _, square = np.linalg.lstsq(terms, places**2 * mode, rcond=None)[0]
        centers.append(center)
        squares.append(square)
    if not (square := np.median(squares)) > 0:
        return None
    hz = axis.to_hz(np.array(centers).clip(*axis(np.array([0, sfreq / 2]))))
    filters = Filters(tuple(hz.tolist()), float(np.sqrt(square)), axis)
    misfit = filters.gains(freqs) * (cosines.sum(axis=0) + rest) - cosines
    if np.linalg.norm(misfit) < _MISFIT * np.linalg.norm(cosines):
        return filters
    return None
