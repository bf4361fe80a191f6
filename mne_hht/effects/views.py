"""Views: ways to turn each trial into a map over frequency and time.

A view treats every series by itself and alike, so the data can be given in any parts. Its
methods take ``(n_series, n_times)``, and give ``(n_freqs, n_steps, n_series)``.
"""

from dataclasses import dataclass

import numpy as np

from .._utils.jit import kernel
from .band import Band
from .filter_bank import FilterBank


@dataclass(frozen=True, eq=False)
class View:
    """One way to look at trials."""

    name: str
    description: str  # its settings, for a methods paragraph
    scores: tuple[str, ...]  # see `Scoring`
    freqs: np.ndarray  # in Hz, rising
    samples: np.ndarray  # evenly spaced: the time of each step
    n_reference: int  # further steps at the end, which lie in the baseline

    quantity = "amplitude"

    @property
    def n_cells(self) -> int:
        """The size of one series' map."""
        return len(self.freqs) * (len(self.samples) + self.n_reference)

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return complex values whose size is the amplitude of a sine."""
        raise NotImplementedError

    def values(self, series: np.ndarray) -> np.ndarray:
        """Return the view's `quantity`."""
        return np.abs(self.analytic(series))

    def spectra(self, seed: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Return the cross-spectrum, and both powers as one complex number."""
        x, y = self.analytic(seed), self.analytic(target)
        return np.array([x * y.conj(), np.abs(x) ** 2 + 1j * np.abs(y) ** 2])


@dataclass(frozen=True, eq=False)
class FilterView(View):
    """Fixed filters over the whole epoch."""

    bank: FilterBank

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return each filter's output."""
        return self.bank.analytic(self.bank.spectra(series))


@dataclass(frozen=True, eq=False)
class ModeView(View):
    """The coherent spectrum of variational modes.

    At each time, a mode adds its analytic value to the frequencies near its
    instantaneous one. The parts of a rhythm that modes share then add up to the whole.
    """

    bank: FilterBank
    spreads: np.ndarray  # in Hz: how near counts as near, for each of freqs

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return the sum of the modes near each frequency."""
        modes, power, moment = self._modes(series)
        return self._bin(modes, moment / power)

    def spectra(self, seed: np.ndarray, target: np.ndarray) -> np.ndarray:
        """Bin both channels' modes at their joint frequency, weighted by power."""
        (x, p, a), (y, q, b) = self._modes(seed), self._modes(target)
        joint = (a + b) / (p + q)
        both = np.array([self._bin(x * y.conj(), joint), self._bin(p + 1j * q, joint)])
        # With one step, the view stands for all times.
        return both.sum(axis=2, keepdims=True) if len(self.samples) == 1 else both

    def _modes(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the analytic modes, their power, and that times their frequency."""
        spectra = self.bank.spectra(series)
        hz = np.arange(len(spectra), dtype=np.float32)[:, None] * self.bank.resolution
        modes = self.bank.analytic(spectra)
        # The derivative over 2 pi i, whose ratio to a mode has its frequency as real part.
        slopes = self.bank.analytic(spectra * hz)
        power = modes.real**2 + modes.imag**2 + np.float32(1e-30)
        return modes, power, modes.real * slopes.real + modes.imag * slopes.imag

    def _bin(self, values: np.ndarray, own: np.ndarray) -> np.ndarray:
        sums = np.zeros((2, len(self.freqs), *values.shape[1:]), np.float32)
        freqs, spreads = self.freqs.astype(np.float32), self.spreads.astype(np.float32)
        _add_modes(values.real.copy(), values.imag.copy(), own, freqs, spreads, *sums)
        return sums[0] + 1j * sums[1]


@dataclass(frozen=True, eq=False)
class WindowView(View):
    """Tapered windows that lie wholly inside the baseline, or inside the times that are seen.

    All windows of one frequency are alike. So steady noise gives the same amplitude in
    each, even at an epoch's ends, and no effect leaks into the baseline.
    """

    kernels: list[tuple[int, np.ndarray]]  # each step's first sample, and its columns

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return each window's Fourier coefficient."""
        steps = [series[:, i : i + len(own)] @ own for i, own in self.kernels]
        return np.array(steps).view(np.complex64).transpose(2, 0, 1)


@dataclass(frozen=True, eq=False)
class FrequencyView(View):
    """Each wide mode's instantaneous frequency in Hz, averaged with power as weight.

    That is the centroid of the mode's power spectrum, so no mode has to be formed.
    ``freqs`` are the modes' centres, which a flat series reads.
    """

    starts: np.ndarray  # of the window that each step averages over
    band: Band  # of such a window
    shares: np.ndarray  # (n_modes, n_bins): the power that each mode passes
    edges: np.ndarray  # (n_modes, 2): in Hz, where a mode passes about half

    quantity = "frequency"

    def values(self, series: np.ndarray) -> np.ndarray:
        """Return each mode's mean frequency."""
        size, steps = self.band.n_times, []
        hz = np.arange(self.shares.shape[1]) * self.band.sfreq / (2 * size)
        moments = self.shares * (hz - self.freqs[:, None])
        for start in self.starts:
            part = series[:, start : start + size]
            if self.n_reference:  # the series are not confined to the band yet
                part = self.band.confine(part)
            spectra = self.band.spectra(part, 2 * size)
            power = np.abs(spectra[:, : len(hz)]).astype(float).T ** 2
            steps.append(moments @ power / (self.shares @ power + 1e-300))
        return (self.freqs[:, None, None] + np.stack(steps, axis=1)).astype(np.float32)


@kernel
def _add_modes(
    real: np.ndarray,
    imag: np.ndarray,
    own: np.ndarray,
    freqs: np.ndarray,
    spreads: np.ndarray,
    sum_real: np.ndarray,
    sum_imag: np.ndarray,
) -> None:
    """Add each mode to each frequency, with the weight (1 + u^2 / 2)^-4.

    u is the distance to the mode's ``own`` frequency, in spreads. The series are the
    last axis, over which the loop is vectorised.
    """
    one, farthest = np.float32(1), np.float32(99)
    for step in range(real.shape[1]):
        for j in range(len(freqs)):
            a, b = sum_real[j, step], sum_imag[j, step]
            freq, scale = freqs[j], np.float32(0.5) / (spreads[j] * spreads[j])
            for mode in range(len(real)):
                x, y, hz = real[mode, step], imag[mode, step], own[mode, step]
                for i in range(len(a)):
                    distance = hz[i] - freq
                    weight = one / (one + min(scale * distance * distance, farthest))
                    weight *= weight
                    weight *= weight
                    a[i] += weight * x[i]
                    b[i] += weight * y[i]
