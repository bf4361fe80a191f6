"""The views of a user's IMFs: their Hilbert spectrum, its marginal, and their frequency.

Subjects' IMFs differ in number and frequency, and so may one trial's from the next. No view
here asks for an IMF by its index. Each goes by instantaneous frequency, onto frequencies that
follow from the scope alone.

A series is ``(3, n_imfs, n_times)``: the real part, the imaginary part and the frequency.
"""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ..scope import Scope
from .bins import FrequencyBins, Modes
from .frequency import FrequencyView
from .grid import covering_starts, even_steps, middle_step
from .view import View


@dataclass(frozen=True, eq=False, kw_only=True)
class HilbertView(View):
    """The coherent Hilbert spectrum, averaged over each step.

    A sifted IMF's frequency jumps from sample to sample, so one sample would say little.
    """

    method = "hht"
    takes_imfs = True
    density: ClassVar[float] = 2.0  # as that of the view of Epochs' modes

    bins: FrequencyBins
    averages: np.ndarray  # (n_steps, n_times): each step's weights, the baseline's last

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[Self]:
        """Return the view. All of its steps are equally long, so noise reads alike in them."""
        band, window, baseline = scope.band, scope.window, scope.baseline
        bins = FrequencyBins.over(band, cls.density)
        distance = bins.step_distance(band.sfreq)
        samples = even_steps(window, min(distance, len(baseline or window)))
        length = samples.step
        starts = np.clip(
            np.array(samples) - length // 2, window.start, window.stop - length
        )
        if baseline:
            starts = np.r_[starts, covering_starts(baseline, length)]
        view = cls(
            name="modes",
            description="the coherent Hilbert spectrum of the IMFs (Huang et al., 1998), "
            f"averaged over steps of {length / band.sfreq:.2g} s",
            scores=("excess", "mass"),
            freqs=bins.freqs,
            samples=np.array(samples),
            n_baseline_steps=len(starts) - len(samples),
            bins=bins,
            averages=_boxcars(starts, length, band.n_times),
        )
        return [view]

    def values(self, series: np.ndarray) -> np.ndarray:
        """Return the mean amplitude in each step."""
        return self.averages @ np.abs(self.bins.add(*_unpack(series)))

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return the value in the middle of each step, since a phase cannot be averaged."""
        middles = [
            np.flatnonzero(step)[np.count_nonzero(step) // 2] for step in self.averages
        ]
        return self.bins.add(*_unpack(series[..., middles]))

    def level_channels(self, data: np.ndarray) -> np.ndarray:
        """Leave them, since each channel's IMFs have been divided by its scale."""
        return data

    def channel_part(self, series: np.ndarray) -> Modes:
        """Return a channel's IMFs."""
        imfs, freqs = _unpack(series)
        power = imfs.real**2 + imfs.imag**2 + np.float32(1e-30)
        return Modes(imfs, power, power * freqs)

    def cross_spectra(self, seed: Modes, target: Modes) -> np.ndarray:
        """Bin both channels' IMFs at their joint frequency, and average over each step."""
        spectra = self.bins.add_jointly(seed, target)
        return (self.averages @ spectra.view(np.float32)).view(np.complex64)


class MarginalView(HilbertView):
    """The same over all tested times, and twice as fine in frequency, for steady lines."""

    outputs = ("amplitude", "cross-spectrum")
    density = 4.0

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[Self]:
        """Return the view, unless there is a baseline, which would be of another length."""
        if scope.baseline:
            return []
        window = scope.window
        (view,) = super().plan(scope, data)
        return [
            replace(
                view,
                name="marginal",
                description="the same at twice the resolution, averaged over all times",
                scores=("mass",),
                samples=middle_step(window),
                averages=_boxcars(
                    np.array([window.start]), len(window), scope.band.n_times
                ),
            )
        ]


class IMFFrequencyView(FrequencyView):
    """The centroid of the marginal Hilbert spectrum, in the bands of `FrequencyView`."""

    takes_imfs = True
    subject = "the IMFs in {} wide, overlapping bands"

    def power_spectra(self, series: np.ndarray) -> np.ndarray:
        """Add each IMF's power at each time to the bin of its instantaneous frequency."""
        n_series, n_bins = len(series), self.band.n_times
        real, imag, freqs = series.swapaxes(0, 1)
        # What falls in no bin goes to the one at 0 Hz, which no band passes.
        bins = np.rint(freqs * (2 * n_bins / self.band.sfreq)).astype(int)
        bins[(bins < 0) | (bins >= n_bins)] = 0
        bins += n_bins * np.arange(n_series)[:, None, None]
        power = np.bincount(
            bins.ravel(), (real**2 + imag**2).ravel(), n_series * n_bins
        )
        return power.reshape(n_series, n_bins).T


def _unpack(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the analytic IMFs and their frequencies, each ``(n_imfs, n_times, n_series)``."""
    real, imag, freqs = np.ascontiguousarray(np.moveaxis(series, 0, -1))
    return real + 1j * imag, freqs


def _boxcars(starts: np.ndarray, length: int, n_times: int) -> np.ndarray:
    offsets = np.arange(n_times) - starts[:, None]
    return (((offsets >= 0) & (offsets < length)) / length).astype(np.float32)
