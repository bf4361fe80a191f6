"""Hann windows, the views of a search with a baseline.

A filter over the whole trial would smear an effect into the baseline. So each Hann window
lies wholly inside the baseline, or inside ``scope.seen``: the tested times, which are
``scope.window``, and the little around them that the test may see. All windows of one
frequency are alike, so steady noise gives the same amplitude in each, even at a trial's ends.

A *step* is one time of the map. A view's *scores* are what the test keeps of its map of t: a
cluster's sum within one channel ("mass"), its sum beyond the threshold over neighbouring
channels ("excess"), or the sum of squares over all channels in one cell ("pooled").

The constants are judgements; doc/validation/effects.rst measures the test that they give.
"""

from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np

from ..band import Band
from ..scope import Scope
from .grid import Lengths, covering_starts, even_steps, range_text
from .view import View

# The lengths suit a brief response, a burst and a steady line; the last is whatever the
# baseline allows. Each is lengthened to hold two cycles of a slow rhythm, and shortened to at
# most so many cycles of a fast one, which seldom keeps its frequency for longer. A Hann window
# of T seconds is 1.44 / T Hz wide at half power, so frequencies that are spaced 0.7 / T apart
# take two in each such width. One period of a window counts as one cycle.
_hann = partial(Lengths, min_cycles=2.0, cycles_per_period=1.0, spacing=0.7)
_LENGTHS = {
    "short": _hann(seconds=0.3, max_cycles=9.0),
    "medium": _hann(seconds=0.8, max_cycles=50.0),
    "long": _hann(seconds=np.inf, max_cycles=150.0),
}
_STEPS_PER_WINDOW = 4  # the usual overlap of 75%
_FEWEST_SAMPLES = 4  # in a window: two go to its offset and its trend
_LEAST_GROWTH = 1.4  # from one length to the next, below which the longer adds nothing
# A short window cannot both pass the band's edge and shut out what lies beyond. It is kept
# while it passes no frequency by more than this factor over its own.
_MOST_OFF_CENTRE = 1.25
_PADDING = 4  # points of a spectrum for each that its window resolves


class _Step(NamedTuple):
    """The windows of all frequencies at one time."""

    start: int  # the first sample that any of them takes
    # (n_samples, 2 * n_freqs): the real and the imaginary part of each, in turn.
    kernels: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class WindowView(View):
    """A short-time Fourier transform with Hann windows."""

    method = "hann"

    steps: list[_Step]  # the tested ones, and then the baseline's

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list["WindowView"]:
        """Return a view for each length that the baseline allows, the longest first."""
        return _plan(scope) if scope.baseline else []

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return each window's Fourier coefficient."""
        parts = [
            series[:, start : start + len(kernels)] @ kernels
            for start, kernels in self.steps
        ]
        return np.array(parts).view(np.complex64).transpose(2, 0, 1)


@lru_cache(2)  # all subjects have the same
def _plan(scope: Scope) -> list[WindowView]:
    band = scope.band
    views: list[WindowView] = []
    covered_length = 0.0  # of the last windows that served the whole band
    for name, rule in _LENGTHS.items():
        # The frequencies from one end of the band to the other, and the window of each.
        freqs, seconds = rule.sample(band, scope.longest_window / band.sfreq)
        lengths = np.maximum(
            np.round(seconds * band.sfreq).astype(int), _FEWEST_SAMPLES
        )
        if np.median(lengths) < _LEAST_GROWTH * covered_length:
            continue
        waves = [_wave(band, n, freq) for n, freq in zip(lengths, freqs, strict=True)]
        is_kept = np.array([_peak_gain(wave) <= _MOST_OFF_CENTRE for wave in waves])
        if name == "long" and not views:  # something must be tested
            is_kept[:] = True
        if not is_kept.any():
            continue
        if is_kept.all():
            covered_length = np.median(lengths)
        if any(np.array_equal(freqs[is_kept], view.freqs) for view in views):
            continue  # the baseline has cut two lengths down to the same

        centres = _fitting_centres(scope, lengths.min())
        samples = np.array(even_steps(centres, np.median(lengths) / _STEPS_PER_WINDOW))
        # The shortest windows find brief responses, which show in many channels at once.
        scores = ("excess", "mass") if views else ("excess", "pooled")
        waves = list(compress(waves, is_kept))
        views.insert(0, _make_view(scope, name, scores, freqs[is_kept], samples, waves))
    return views


def _make_view(
    scope: Scope,
    name: str,
    scores: tuple[str, ...],
    freqs: np.ndarray,
    samples: np.ndarray,
    waves: list[np.ndarray],
) -> WindowView:
    """Centre each frequency's wave on each sample, as far as it stays in what is seen."""
    assert scope.baseline is not None
    lengths = np.array([len(wave) for wave in waves])
    centred = samples[:, None] - lengths // 2
    tested_starts = np.clip(centred, scope.seen.start, scope.seen.stop - lengths)
    baseline_starts = covering_starts(scope.baseline, lengths)
    seconds = range_text(lengths / scope.band.sfreq)
    return WindowView(
        name=name,
        description=f"{name} Hann windows of {seconds} s",
        scores=scores,
        freqs=freqs,
        samples=samples,
        n_baseline_steps=len(baseline_starts),
        steps=_make_steps(np.vstack([tested_starts, baseline_starts]), waves),
    )


def _wave(band: Band, length: int, freq: float) -> np.ndarray:
    """Return a Hann-tapered wave that takes no offset, no trend and no other band.

    It reads 1 for a sine of amplitude 1 at ``freq``.
    """
    lags = np.arange(length) - length // 2
    taper = np.hanning(length + 2)[1:-1]
    carrier = np.exp(-2j * np.pi * freq / band.sfreq * lags)
    # The straight line that fits the carrier best, with the taper as weights.
    line = np.polynomial.polynomial.polyvander(lags, 1)
    fit = np.linalg.solve(line.T * taper @ line, line.T * taper @ carrier)
    band_pass = _wiener_matrix(band._replace(n_times=length))
    wave = band_pass @ (taper * (carrier - line @ fit))
    return 2 * wave / (wave @ carrier.conj())


# The band-pass filter of a short series, as a matrix. Most frequencies share one length.
_wiener_matrix = lru_cache(1)(Band.wiener_matrix)


def _peak_gain(wave: np.ndarray) -> float:
    """Return the most that a wave reads for a sine of amplitude 1, at any frequency."""
    return float(np.abs(np.fft.fft(wave, _PADDING * len(wave))).max() / 2)


def _fitting_centres(scope: Scope, length: int) -> range:
    """Return the tested samples about which a window fits into what is seen, or else all."""
    lowest = scope.seen.start + length // 2
    highest = scope.seen.stop - length // 2 - 1
    first, last = np.clip([scope.window[0], scope.window[-1]], lowest, highest)
    if first in scope.window and last in scope.window:
        return range(first, last + 1)
    return scope.window


def _make_steps(starts: np.ndarray, waves: list[np.ndarray]) -> list[_Step]:
    """Lay out the waves at ``starts``, ``(n_steps, n_freqs)``. Like steps share a matrix."""
    lengths = np.array([len(wave) for wave in waves])
    steps, matrices = [], {}
    for step_starts in starts:
        offsets = step_starts - step_starts.min()
        key = offsets.tobytes()
        if key not in matrices:
            matrix = np.zeros(((offsets + lengths).max(), len(waves)), np.complex64)
            for column, offset, wave in zip(matrix.T, offsets, waves, strict=True):
                column[offset : offset + len(wave)] = wave
            matrices[key] = matrix.view(np.float32)
        steps.append(_Step(int(step_starts.min()), matrices[key]))
    return steps
