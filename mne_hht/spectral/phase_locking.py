"""Inter-trial coherence: how alike the trials' phases are in each cell.

Most cells of one trial's Hilbert spectrum hold no IMF, and so no phase. Here an IMF
adds to the cells around its frequency, with a weight that falls steeply. IMFs lie at
most about an octave apart, so a trial has a phase nearly everywhere, as with wavelets.
Where it has none it adds nothing, so few trials in a cell never look locked.
"""

import numpy as np

from .._utils.jit import kernel
from .._utils.parallel import check_interrupt
from .grid import Grid
from .instantaneous import instantaneous

# Both balance the sharpness in frequency against cells in which a trial has no phase.
_REACH = 0.1  # of the frequency: with half a bin, where an IMF's weight is a quarter
_CUT = 0.002  # the weight at about half of the frequency away, beyond which it is 0


def sum_phases(imfs: np.ndarray, grid: Grid, transform: str) -> np.ndarray:
    """Sum the epochs' unit phase vectors into ``(n_channels, n_freqs, n_steps)``."""
    sums = np.zeros((imfs.shape[1], 2, *grid.shape))
    reach = _REACH * grid.freqs + np.diff(grid.edges) / 2
    scratch = np.empty((2, grid.shape[1]))
    for epoch, channel in np.ndindex(imfs.shape[:2]):
        check_interrupt()
        amplitude, phase, frequency = (
            np.ascontiguousarray(values[:, :: grid.decim])
            for values in instantaneous(imfs[epoch, channel], grid.sfreq, transform)
        )
        real, imag = amplitude * np.cos(phase), amplitude * np.sin(phase)
        _add_phases(real, imag, frequency, grid.freqs, reach, sums[channel], scratch)
    return sums[:, 0] + 1j * sums[:, 1]


@kernel
def _add_phases(
    real: np.ndarray,
    imag: np.ndarray,
    frequency: np.ndarray,
    freqs: np.ndarray,
    reach: np.ndarray,
    out: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Add z / |z| for z = sum of z_k / (1 + ((f_k - f) / reach)^2)^2 to each cell."""
    x, y = scratch[0], scratch[1]
    for row in range(len(freqs)):
        for t in range(len(x)):
            x[t] = y[t] = 0.0
        for k in range(len(real)):
            hz, a, b = frequency[k], real[k], imag[k]
            for t in range(len(x)):
                distance = (hz[t] - freqs[row]) * (1 / reach[row])
                weight = max(1 / (1 + distance * distance) ** 2 - _CUT, 0.0)
                x[t] += weight * a[t]
                y[t] += weight * b[t]
        for t in range(len(x)):
            gain = 1 / np.sqrt(x[t] * x[t] + y[t] * y[t] + 1e-300)
            out[0, row, t] += gain * x[t]
            out[1, row, t] += gain * y[t]
