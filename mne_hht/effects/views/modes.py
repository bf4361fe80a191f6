"""The coherent Hilbert spectrum of variational modes, for bursts, chirps and broad changes.

At each time, a mode adds its analytic value to the frequencies near its instantaneous one.
The parts of a rhythm that several modes share then add up to the whole. The constants were
chosen on the tuning half of the yardstick (doc/validation/yardstick.rst).
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ..._utils.jit import kernel
from ..scope import Scope
from .filter_bank import FilterBank
from .grid import even_steps, middle_step
from .mode_filters import even_filters, fitted_filters
from .view import View

_DENSITY = 2.0  # twice as many modes as `decompose` takes, and so half as wide
_FREQS_PER_MODE = 1.3  # of the map
_SPREAD = 1.1  # how far a mode adds to the map, in distances between modes
# A mode that is B Hz wide changes within about 1 / B seconds. The steps are a share of
# that apart, for the B that three quarters of the modes stay under.
_STEP_SHARE, _FAST_QUANTILE = 0.25, 0.75


class _Modes(NamedTuple):
    """Each is ``(n_modes, n_steps, n_series)``."""

    analytic: np.ndarray
    power: np.ndarray
    moment: np.ndarray  # the power times the instantaneous frequency


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeView(View):
    """Narrow modes that are fitted to all trials."""

    method = "hht"

    bank: FilterBank  # the modes' filters
    spreads: np.ndarray  # in Hz: how near counts as near, for each of freqs

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[Self]:
        """Return the view, unless there is a baseline, into which a filter would smear."""
        if scope.baseline:
            return []
        band = scope.band
        if data is None:
            filters = even_filters(band, _DENSITY)
        else:
            filters = fitted_filters(band, _DENSITY, data)

        # The map's frequencies are even on the modes' warped axis.
        axis = filters.axis
        low, high = axis(np.array([band.fmin, band.fmax]))
        n_freqs = 1 + max(round(_FREQS_PER_MODE * _DENSITY * (high - low)), 1)
        places = np.linspace(low, high, n_freqs)
        half = 0.5 / _DENSITY
        widths = axis.to_hz(places + half) - axis.to_hz(
            places - half
        )  # of a mode, in Hz

        distance = band.sfreq * _STEP_SHARE / np.quantile(widths, _FAST_QUANTILE)
        samples = even_steps(scope.window, distance)
        centers = np.array(filters.centers)
        view = cls(
            name="modes",
            description=f"the coherent Hilbert spectrum of {len(centers)} multivariate "
            "variational modes (Dragomiretskiy and Zosso, 2014; Rehman and Aftab, 2019), "
            "fitted to all trials without regard to their conditions",
            scores=("excess", "mass"),
            freqs=np.clip(axis.to_hz(places), band.fmin, band.fmax),
            samples=np.array(samples),
            bank=FilterBank.design(
                band, filters.gains, centers, samples, 1 / widths[0]
            ),
            spreads=_SPREAD * widths,
        )
        return [view]

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return the sum of the modes near each frequency."""
        modes = self._modes(series)
        return self._bin(modes.analytic, modes.moment / modes.power)

    def cross_spectra(self, seed: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Bin both channels' modes at their joint frequency, weighted by power."""
        x, y = self._modes(seed), self._modes(target)
        joint_freqs = (x.moment + y.moment) / (x.power + y.power)
        cross = self._bin(x.analytic * y.analytic.conj(), joint_freqs)
        return np.array([cross, self._bin(x.power + 1j * y.power, joint_freqs)])

    def _modes(self, series: np.ndarray) -> _Modes:
        spectra = self.bank.spectra(series)
        hz = np.arange(len(spectra), dtype=np.float32)[:, None] * self.bank.resolution
        modes = self.bank.analytic(spectra)
        # The derivative over 2 pi i, whose ratio to a mode has its frequency as real part.
        slopes = self.bank.analytic(spectra * hz)
        power = modes.real**2 + modes.imag**2 + np.float32(1e-30)
        return _Modes(modes, power, modes.real * slopes.real + modes.imag * slopes.imag)

    def _bin(self, values: np.ndarray, mode_freqs: np.ndarray) -> np.ndarray:
        real, imag = values.real.copy(), values.imag.copy()
        freqs, spreads = self.freqs.astype(np.float32), self.spreads.astype(np.float32)
        sums = np.zeros((2, len(self.freqs), *values.shape[1:]), np.float32)
        _add_modes(real, imag, mode_freqs, freqs, spreads, *sums)
        return sums[0] + 1j * sums[1]


class SteadyModeView(ModeView):
    """The same modes' cross-spectra summed over time, for a steady coupling."""

    outputs = ("cross-spectrum",)

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[Self]:
        """Return the view of the modes with one step, which stands for all times."""
        return [
            replace(
                view,
                name="steady",
                description="the same modes, summed over time",
                samples=middle_step(scope.window),
            )
            for view in super().plan(scope, data)
        ]

    def cross_spectra(self, seed: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Sum over the steps of the modes' filters."""
        return super().cross_spectra(seed, target).sum(axis=2, keepdims=True)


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
