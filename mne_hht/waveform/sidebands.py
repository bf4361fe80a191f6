"""The amplitude of a variational mode, with the sidebands that the mode leaves out.

A carrier at f whose amplitude follows a rhythm at g has sidebands at f - g and f + g.
A variational mode is narrower than that, so its own amplitude is steady.
"""

import numpy as np

from .._utils.blocks import Block
from ..imf.decomposition import Decomposition
from ..spectral.instantaneous import analytic, row_batches

# The band is flat to _REACH * g + _STRAY * f on either side, since neither frequency is
# steady, and then falls to zero over _FALL * g.
# A wider band keeps more of the sidebands, and lets in more of the background.
_REACH = 1.25
_STRAY = 0.05
_FALL = 0.5
# The band sets in between these multiples of g, to leave out the slow rhythm itself.
_FLOOR = (1.2, 1.5)
_LEAST_RATIO = 2  # of f to g; under it the lower sideband lies below the slow rhythm


class WithResidual(Decomposition):
    """Modes followed by their residual, which can hold a sideband too."""

    def read(self, block: Block | None = None, copy: bool = False) -> np.ndarray:
        """Return ``(n_epochs, n_channels, depth + 1, n_times)``."""
        residual = self.read_residual(block)[:, :, None]
        return np.concatenate([super().read(block), residual], axis=2)


def widened_amplitude(
    parts: np.ndarray, freqs: np.ndarray, slow: int, sfreq: float
) -> np.ndarray:
    """Return the amplitudes of the modes before ``slow``, with its sidebands.

    ``parts`` is ``(n_epochs, n_modes + 1, n_times)`` and sums to the signal. ``freqs`` is
    ``(n_epochs, n_modes)``, in Hz. The result is ``(n_epochs, slow, n_times)``.
    """
    from scipy import fft

    n_times = parts.shape[-1]
    hz = np.arange(n_times) * (sfreq / 2 / n_times)
    signal = parts.sum(axis=1)
    out = np.zeros((len(parts), slow, n_times))
    for fast in range(slow):
        for rows in row_batches(len(parts), n_times):
            mode = parts[rows, fast]
            f = freqs[rows, fast]
            g = freqs[rows, slow]
            wide = mode.copy()
            if (apart := (g > 0) & (f >= _LEAST_RATIO * g)).any():
                others = fft.dct((signal[rows] - mode)[apart], workers=1)
                others *= _band(hz, f[apart, None], g[apart, None])
                wide[apart] += fft.idct(others, overwrite_x=True, workers=1)
            real, imag = analytic(wide)
            out[rows, fast] = np.hypot(real[:, :n_times], imag[:, :n_times])
    return out


def _band(hz: np.ndarray, f: np.ndarray, g: np.ndarray) -> np.ndarray:
    """Return the gain at ``hz`` of the band about a carrier f that g modulates."""
    inside = 1 - (np.abs(hz - f) - _REACH * g - _STRAY * f) / (_FALL * g)
    above = (hz / g - _FLOOR[0]) / (_FLOOR[1] - _FLOOR[0])
    return np.minimum(inside, above).clip(0, 1)
