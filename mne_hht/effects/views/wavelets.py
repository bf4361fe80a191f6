"""Morlet wavelets: short ones for brief responses, and long ones for steady lines.

A Morlet wavelet is a Gaussian filter. Its deviations in time and in frequency multiply to
1 / (2 pi), so no one length resolves both. The modes lie between these two views. The
constants are judgements; doc/validation/yardstick.rst measures what the views find together.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ..band import Band
from ..scope import Scope
from .filter_bank import FilterBank
from .grid import Lengths, even_steps, range_text
from .view import View

_SHORT = Lengths(
    seconds=0.06,
    min_cycles=2.0,
    max_cycles=10.0,
    cycles_per_period=2 * np.pi,
    spacing=1.25,
)
_LONG = Lengths(
    seconds=0.64,
    min_cycles=12.0,
    max_cycles=160.0,
    cycles_per_period=2 * np.pi,
    spacing=1.3,
)
# The distance between steps, in deviations of the median wavelet. Closer steps would
# nearly repeat each other.
_SHORT_STEP, _LONG_STEP = 1.5, 1.0
_LEAST_LONG = 0.3  # seconds of deviation; a shorter wavelet adds nothing to the modes
_REACH = 4  # deviations, after which a Gaussian has died away


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveletView(View):
    """Morlet wavelets over the whole trial."""

    method = "morlet"

    bank: FilterBank

    @classmethod
    def design(
        cls,
        name: str,
        scores: tuple[str, ...],
        band: Band,
        *,
        freqs: np.ndarray,
        deviations: np.ndarray,
        samples: range,
    ) -> Self:
        """Make a wavelet at each of ``freqs``, with these deviations in seconds."""

        def gains(hz: np.ndarray) -> np.ndarray:
            offsets = hz - freqs[:, None]
            return np.exp(-2 * (np.pi * deviations[:, None] * offsets) ** 2)

        reach = _REACH * deviations.max()
        cycles = range_text(2 * np.pi * freqs * deviations)
        return cls(
            name=name,
            description=f"{name} Morlet wavelets of {cycles} cycles",
            scores=scores,
            freqs=freqs,
            samples=np.array(samples),
            bank=FilterBank.design(band, gains, freqs, samples, reach),
        )

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return each wavelet's output."""
        return self.bank.analytic(self.bank.spectra(series))


class ShortWavelets(WaveletView):
    """For brief responses, which mostly show in many channels at once."""

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the view, unless there is a baseline, into which a filter would smear."""
        return [] if scope.baseline else [_short(scope.band, scope.window)]


class LongWavelets(WaveletView):
    """For steady lines. Pairs have the steady modes instead."""

    outputs = ("amplitude", "analytic signal")

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[View]:
        """Return the view, unless there is a baseline or the trials are too short."""
        return [] if scope.baseline else _long(scope.band, scope.window)


@lru_cache(2)  # all subjects have the same
def _short(band: Band, window: range) -> View:
    freqs, deviations = _SHORT.sample(band, longest=np.inf)
    samples = even_steps(window, _SHORT_STEP * np.median(deviations) * band.sfreq)
    return ShortWavelets.design(
        "short", ("pooled",), band, freqs=freqs, deviations=deviations, samples=samples
    )


@lru_cache(2)
def _long(band: Band, window: range) -> list[View]:
    freqs, deviations = _LONG.sample(band, longest=band.duration / 2)
    typical = np.median(deviations)
    if deviations[0] < _LEAST_LONG or typical > len(window) / band.sfreq:
        return []
    samples = even_steps(window, _LONG_STEP * typical * band.sfreq)
    view = LongWavelets.design(
        "long", ("mass",), band, freqs=freqs, deviations=deviations, samples=samples
    )
    return [view]
