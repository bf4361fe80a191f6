"""The coherent Hilbert spectrum of variational modes, for bursts, chirps and broad changes.

A variational mode is a narrow band-pass filter, whose centre the rhythms of all trials draw
to them. At each time, each mode adds its analytic value to the map's frequencies near its
instantaneous one (`FrequencyBins`), so the parts of a rhythm that modes share add up again.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ..scope import Scope
from .bins import FrequencyBins, Modes
from .filter_bank import FilterBank
from .grid import even_steps, middle_step
from .mode_filters import even_filters, fitted_filters
from .view import View

_DENSITY = 2.0  # twice as many modes as `decompose` takes, and so half as wide


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeView(View):
    """Narrow modes that are fitted to all trials."""

    method = "hht"

    bank: FilterBank  # the modes' filters
    bins: FrequencyBins

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list[Self]:
        """Return the view, unless there is a baseline, into which a filter would smear."""
        if scope.baseline:
            return []
        band = scope.band
        if data is None:  # only the map's shape is wanted, which no fit changes
            filters = even_filters(band, _DENSITY)
        else:
            filters = fitted_filters(band, _DENSITY, data)

        bins = FrequencyBins.over(band, _DENSITY)
        samples = even_steps(scope.window, bins.step_distance(band.sfreq))
        centers = np.array(filters.centers)
        ringing = 1 / bins.widths[0]  # in seconds, of the narrowest mode
        view = cls(
            name="modes",
            description=f"the coherent Hilbert spectrum of {len(centers)} multivariate "
            "variational modes (Dragomiretskiy and Zosso, 2014; Rehman and Aftab, 2019), "
            "fitted to all trials without regard to their conditions",
            # A cluster is judged by its strong core over neighbouring channels, and by its
            # whole sum within one.
            scores=("excess", "mass"),
            freqs=bins.freqs,
            samples=np.array(samples),
            bank=FilterBank.design(band, filters.gains, centers, samples, ringing),
            bins=bins,
        )
        return [view]

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return the sum of the modes near each frequency."""
        modes = self.channel_part(series)
        return self.bins.add(modes.analytic, modes.moment / modes.power)

    def cross_spectra(self, seed: Modes, target: Modes) -> np.ndarray:
        """Bin both channels' modes at their joint frequency."""
        return self.bins.add_jointly(seed, target)

    def channel_part(self, series: np.ndarray) -> Modes:
        """Return a channel's modes."""
        spectra = self.bank.spectra(series)
        hz = np.arange(len(spectra), dtype=np.float32)[:, None] * self.bank.resolution
        modes = self.bank.analytic(spectra)
        # The derivative over 2 pi i, whose ratio to a mode has its frequency as real part.
        slopes = self.bank.analytic(spectra * hz)
        power = modes.real**2 + modes.imag**2 + np.float32(1e-30)
        return Modes(modes, power, modes.real * slopes.real + modes.imag * slopes.imag)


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

    def cross_spectra(self, seed: Modes, target: Modes) -> np.ndarray:
        """Sum over the steps of the modes' filters."""
        return super().cross_spectra(seed, target).sum(axis=2, keepdims=True)
