"""The trials as every view takes them: on the scope's samples, in single precision."""

from typing import NamedTuple

import numpy as np

from .._mne.signals import Signals
from .._utils.blocks import split
from .._utils.parallel import map_tasks
from ..sift.scale import standardise
from .scope import Scope

_PART_SAMPLES = 2**19  # read at once
_RUN = 48  # new samples that one small matrix gives
# By Kaiser's formulas for 70 dB: the window's shape, and its seconds times the transition
# band's Hz.
_KAISER_BETA, _KAISER_SPAN = 6.8, 4.4
_LEAST_TRANSITION = 0.1  # of the new sampling rate, which bounds the filter's length


class Traces(NamedTuple):
    """Trials without their offsets, each channel divided by its scale."""

    data: np.ndarray  # (n_epochs, n_channels, n_samples)
    scales: np.ndarray  # 0 for a flat channel
    trial_scales: np.ndarray | None = None  # by which each trial was divided as well

    @property
    def divisors(self) -> np.ndarray:
        """What each series was divided by, ``(n_epochs, n_channels)``."""
        trials = (
            np.ones(len(self.data)) if self.trial_scales is None else self.trial_scales
        )
        return np.outer(trials, np.where(self.scales > 0, self.scales, 1))

    @classmethod
    def read(cls, signals: Signals, scope: Scope, n_jobs: int | None) -> "Traces":
        """Read and resample a few epochs at a time."""
        n_epochs, n_channels, n_times = signals.shape
        resampler = _Resampler.design(signals.layout.times, signals.layout.sfreq, scope)
        data = np.empty((n_epochs, n_channels, scope.band.n_times), np.float32)
        sizes = np.empty((n_epochs, n_channels))
        parts = split(n_epochs, _PART_SAMPLES // (n_channels * n_times))
        results = map_tasks(
            resampler.apply, ((signals.read(p),) for p in parts), n_jobs
        )
        for epochs, (series, part_sizes) in zip(parts, results, strict=True):
            data[epochs] = series.reshape(-1, *data.shape[1:])
            sizes[epochs] = part_sizes.reshape(-1, n_channels)
        scales = sizes.mean(axis=0)
        data *= (sizes / np.where(scales > 0, scales, 1)).astype(np.float32)[..., None]
        return cls(data, scales)


class _Resampler(NamedTuple):
    """A windowed sinc at any times, as a matrix for each run of the new samples."""

    kept: slice  # the samples that the scope spans; no other is read
    gap: slice  # those of them between a baseline and the times that are seen
    margin: int  # samples that are mirrored at each end
    runs: list[tuple[slice, np.ndarray | None]]

    @classmethod
    def design(cls, times: np.ndarray, sfreq: float, scope: Scope) -> "_Resampler":
        band = scope.band
        places = (scope.seconds(range(band.n_times)) - times[0]) * sfreq
        first = round(places[0])
        if np.allclose(places, first + np.arange(band.n_times), 0, 1e-4):
            kept = slice(first, first + band.n_times)
            return cls(kept=kept, gap=slice(0), margin=0, runs=[(slice(None), None)])
        kept = slice(first, round(places[-1]) + 1)
        places = places - first
        spans = (np.array(scope.spans_used()) - times[first]) * sfreq
        earlier, *later = sorted(spans.round().astype(int).tolist())
        gap = slice(earlier[1] + 1, later[0][0]) if later else slice(0)
        transition = max(
            band.sfreq - 2 * band.stop_above, _LEAST_TRANSITION * band.sfreq
        )
        reach = _KAISER_SPAN / 2 * sfreq / transition
        margin, runs = int(reach) + 2, []
        for rows in split(band.n_times, _RUN):
            centres = places[rows] + margin
            samples = np.arange(int(centres[0] - reach), int(centres[-1] + reach) + 1)
            lags = (samples[:, None] - centres) / reach
            window = np.i0(_KAISER_BETA * np.sqrt(np.maximum(1 - lags**2, 0)))
            taps = np.sinc(lags * reach * band.sfreq / sfreq) * window * (abs(lags) < 1)
            runs.append((slice(samples[0], samples[-1] + 1), taps / taps.sum(axis=0)))
        return cls(kept=kept, gap=gap, margin=margin, runs=runs)

    def apply(self, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        data = data[..., self.kept]
        count = self.gap.stop - (self.gap.start or 0)
        if count > 0:
            # A pulse there would reach the baseline through the filter, so it is bridged.
            ends = data[..., self.gap.start - 1], data[..., self.gap.stop]
            data = data.copy()
            data[..., self.gap] = np.linspace(*ends, count + 2, axis=-1)[..., 1:-1]
        series, sizes = standardise(data)
        if self.margin:
            widths = [(0, 0), (self.margin, self.margin)]
            series = np.pad(series, widths, "reflect", reflect_type="odd")
        parts = [
            series[:, samples] if taps is None else series[:, samples] @ taps
            for samples, taps in self.runs
        ]
        return np.concatenate(parts, axis=1, dtype=np.float32), sizes
