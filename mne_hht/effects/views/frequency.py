"""The mean frequency of wide modes, for a rhythm that speeds up or slows down.

A mode's instantaneous frequency, averaged with its power as weight, is the centroid of its
power spectrum. So no mode has to be formed.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..band import Band
from ..scope import Scope, Span
from .grid import windows_like_baseline
from .mode_filters import BANDWIDTH, even_filters
from .view import View

NAME = "frequency"

# Half as many modes as `decompose` takes, so that a rhythm can move in one.
_DENSITY = 0.5
# Less than this in a window says little about a frequency.
_FEWEST_CYCLES, _FEWEST_SAMPLES = 3, 8


@dataclass(frozen=True, eq=False, kw_only=True)
class FrequencyView(View):
    """Modes with fixed centres. Those are its ``freqs``, and what a flat series reads."""

    method = "hht"
    outputs = ("frequency",)
    subject: ClassVar[str] = "{} wide variational modes with fixed centres"

    starts: np.ndarray  # of the window that each step averages over
    band: Band  # of such a window
    shares: np.ndarray  # (n_modes, n_bins): the power that each mode passes
    edges: np.ndarray  # (n_modes, 2): in Hz, where a mode passes about half

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the view, unless the window or the baseline is too short for any mode."""
        band = scope.band
        length, samples, starts = windows_like_baseline(scope.window, scope.baseline)
        window_band = band._replace(n_times=length)

        # A second set of modes lies between those of the first, so that no rhythm falls
        # between two. Its outer modes only shape their neighbours, and are not kept.
        first = even_filters(band, _DENSITY)
        axis = first.axis
        half_distance = first.width / (2 * BANDWIDTH)
        places = axis(np.array(first.centers))
        between = axis.to_hz(np.r_[places + half_distance, places[-1] - half_distance])
        second = first._replace(centers=tuple(between.tolist()), kept=(1, -1))

        centers = np.r_[first.centers, between[1:-1]]
        kept = np.argsort(centers)
        kept = kept[centers[kept] * window_band.duration >= _FEWEST_CYCLES]
        if not len(kept) or length < _FEWEST_SAMPLES:
            return []
        bins = window_band.bins
        gains = np.vstack([first.gains(bins), second.gains(bins)])[kept]
        edges = axis.to_hz(
            axis(centers[kept])[:, None] + [-half_distance, half_distance]
        )

        view = cls(
            name=NAME,
            description=f"the instantaneous frequency of {cls.subject.format(len(kept))}, "
            f"averaged over {window_band.duration:.3g} s with their power as weight",
            scores=("peak",),
            freqs=centers[kept],
            samples=samples,
            n_baseline_steps=len(starts) - len(samples),
            starts=starts,
            band=window_band,
            shares=(gains * window_band.gain(bins)) ** 2,
            edges=edges.clip(band.fmin, band.fmax),
        )
        return [view]

    def values(self, series: np.ndarray) -> np.ndarray:
        """Return each mode's mean frequency in Hz."""
        length = self.band.n_times
        hz = np.arange(length) * self.band.sfreq / (2 * length)
        moments = self.shares * (hz - self.freqs[:, None])
        offsets = []  # from the centres
        for start in self.starts:
            power = self.power_spectra(series[..., start : start + length])
            offsets.append(moments @ power / (self.shares @ power + 1e-300))
        return (self.freqs[:, None, None] + np.stack(offsets, axis=1)).astype(
            np.float32
        )

    def power_spectra(self, series: np.ndarray) -> np.ndarray:
        """Return ``(n_bins, n_series)`` of one window, at the `Band.bins`."""
        if self.n_baseline_steps:  # the series are not confined to the band yet
            series = self.band.confine(series)
        spectra = self.band.spectra(series, 2 * self.band.n_times)
        return np.abs(spectra[:, : self.band.n_times]).astype(float).T ** 2

    def locate(self, band: Span, reach: Span, peak: int) -> tuple[Span, Span]:
        """Return the mode's band, and that with half its width more on either side."""
        low, high = self.edges[peak].tolist()
        return (low, high), (1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low)
