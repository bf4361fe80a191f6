"""Add modes to the frequencies near their instantaneous ones, as complex values.

The parts of a rhythm that several modes share then add up to the whole. The frequencies are
even on a warped axis, on which the default modes of `decompose` are 1 apart: a few Hz among
slow rhythms, and a fixed share of the frequency among fast ones. The constants are judgements;
doc/validation/yardstick.rst measures what the views find together.
"""

from typing import NamedTuple

import numpy as np

from ..._utils.jit import kernel
from ...sift.variational_plan import Axis
from ..band import Band

_FREQS_PER_WIDTH = 1.3
_SPREAD = 1.1  # how far a mode adds to the map, in widths
# A mode that is B Hz wide changes within about 1 / B seconds. The steps of a map are a share
# of that apart, for the B that three quarters of the widths stay under.
_STEP_SHARE, _FAST_QUANTILE = 0.25, 0.75


class Modes(NamedTuple):
    """One channel's modes. Each array is ``(n_modes, n_times, n_series)``."""

    analytic: np.ndarray
    power: np.ndarray  # just above zero at the least
    moment: np.ndarray  # the power times the instantaneous frequency


class FrequencyBins(NamedTuple):
    """The frequencies of a Hilbert spectrum, and the width that each resolves, in Hz."""

    freqs: np.ndarray
    widths: np.ndarray

    @classmethod
    def over(cls, band: Band, density: float) -> "FrequencyBins":
        """Cover a band, with ``density`` widths in one unit of the warped axis."""
        axis = Axis.warped(band.sfreq, band.n_times)
        low, high = axis(np.array([band.fmin, band.fmax]))
        n_freqs = 1 + max(round(_FREQS_PER_WIDTH * density * (high - low)), 1)
        places, half = np.linspace(low, high, n_freqs), 0.5 / density
        widths = axis.to_hz(places + half) - axis.to_hz(places - half)
        return cls(np.clip(axis.to_hz(places), band.fmin, band.fmax), widths)

    def step_distance(self, sfreq: float) -> float:
        """Return the samples between the steps of a map with these frequencies."""
        return sfreq * _STEP_SHARE / np.quantile(self.widths, _FAST_QUANTILE)

    def add(self, values: np.ndarray, mode_freqs: np.ndarray) -> np.ndarray:
        """Turn complex ``(n_modes, n_times, n_series)`` into ``(n_freqs, ...)``."""
        real, imag = values.real.copy(), values.imag.copy()
        freqs = self.freqs.astype(np.float32)
        spreads = (_SPREAD * self.widths).astype(np.float32)
        sums = np.zeros((2, len(freqs), *values.shape[1:]), np.float32)
        _add_modes(real, imag, mode_freqs, freqs, spreads, *sums)
        binned = np.empty(sums.shape[1:], np.complex64)
        binned.real, binned.imag = sums
        return binned

    def add_jointly(self, seed: Modes, target: Modes) -> np.ndarray:
        """Return the cross-spectrum, and the seed's + i the target's power.

        The two powers are packed as one complex number, so that one pass bins both.
        Both channels' mode k go to their joint frequency, the mean weighted by power.
        """
        joint_freqs = (seed.moment + target.moment) / (seed.power + target.power)
        cross = self.add(seed.analytic * target.analytic.conj(), joint_freqs)
        return np.array([cross, self.add(seed.power + 1j * target.power, joint_freqs)])


@kernel
def _add_modes(
    real: np.ndarray,
    imag: np.ndarray,
    mode_freqs: np.ndarray,
    freqs: np.ndarray,
    spreads: np.ndarray,
    sum_real: np.ndarray,
    sum_imag: np.ndarray,
) -> None:
    """Add each mode to each frequency, with the weight (1 + u^2 / 2)^-4.

    u is the distance to the mode's instantaneous frequency, in spreads. The weight is a
    bell that needs no exponential. The series are the last axis, over which the loop is
    vectorised.
    """
    one = np.float32(1)
    farthest = np.float32(99)  # of u^2 / 2; it keeps products from becoming denormal
    for step in range(real.shape[1]):
        for j in range(len(freqs)):
            real_sums, imag_sums = sum_real[j, step], sum_imag[j, step]
            freq = freqs[j]
            scale = np.float32(0.5) / (spreads[j] * spreads[j])
            for mode in range(len(real)):
                x, y, hz = real[mode, step], imag[mode, step], mode_freqs[mode, step]
                for i in range(len(x)):
                    distance = hz[i] - freq
                    weight = one / (one + min(scale * distance * distance, farthest))
                    weight *= weight
                    weight *= weight
                    real_sums[i] += weight * x[i]
                    imag_sums[i] += weight * y[i]
