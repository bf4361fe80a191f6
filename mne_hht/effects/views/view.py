"""What every view is: a way to turn each trial into a map over frequency and time.

A view treats every series by itself and alike, so the data can be given in any parts. Its
methods take ``(n_series, n_times)``, and give ``(n_freqs, n_steps, n_series)``. A *step* is
one time of the map, and a *cell* is one frequency at one step.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from ..scope import Scope, Span

# What a view can give of a channel: its amplitude or its analytic signal, in the data's unit;
# its frequency in Hz; or its events. Of a pair, it can give the cross-spectrum.
Output = Literal[
    "amplitude", "analytic signal", "frequency", "events", "cross-spectrum"
]


@dataclass(frozen=True, eq=False, kw_only=True)
class View(ABC):
    """One way to look at trials, with its settings for one search."""

    method: ClassVar[str]  # as MNE's containers name it
    outputs: ClassVar[tuple[Output, ...]] = (
        "amplitude",
        "analytic signal",
        "cross-spectrum",
    )
    # Whether it serves a search of a user's IMFs, or one of signals. None is both.
    takes_imfs: ClassVar[bool | None] = False
    # Or else its one frequency is the whole band.
    resolves_frequency: ClassVar[bool] = True

    name: str  # its key in `Effects.views`
    description: str  # its settings, for a methods paragraph
    scores: tuple[str, ...]  # what is kept of a map of the statistic; see `Scoring`
    freqs: np.ndarray  # in Hz, rising
    samples: np.ndarray  # evenly spaced: the sample at which each step lies
    n_baseline_steps: int = 0  # further steps at the end, which lie in the baseline

    @classmethod
    @abstractmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> Sequence["View"]:
        """Return the views of this class that suit a search, which may be none.

        A view may be fitted to ``data``, ``(n_trials, n_channels, n_times)``, but never
        sees their conditions. Its frequencies and steps must follow from the scope alone,
        so that all subjects share them. With None, only those are wanted.
        """

    @property
    def n_cells(self) -> int:
        """The size of one series' map."""
        return len(self.freqs) * (len(self.samples) + self.n_baseline_steps)

    def analytic(self, series: np.ndarray) -> np.ndarray:
        """Return complex values whose size is the amplitude of a sine."""
        raise NotImplementedError(f"The view {self.name!r} has no analytic signal.")

    def values(self, series: np.ndarray) -> np.ndarray:
        """Return the real value of each cell: the amplitude, or else a frequency."""
        return np.abs(self.analytic(series))

    def level_channels(self, data: np.ndarray) -> np.ndarray:
        """Give all channels the same power, by which a pair's joint frequency weighs them."""
        rms = np.sqrt(np.einsum("ect,ect->c", data, data) / data[:, 0].size)
        return data / np.where(rms > 0, rms, 1)[:, None]

    def channel_part(self, series: np.ndarray) -> Any:
        """Return what `cross_spectra` needs of one channel, which serves all its pairs."""
        return self.analytic(series)

    def cross_spectra(self, seed: Any, target: Any) -> np.ndarray:
        """Return two complex maps: the cross-spectrum, and seed's + i target's power."""
        x, y = seed, target
        return np.array([x * y.conj(), np.abs(x) ** 2 + 1j * np.abs(y) ** 2])

    def locate(self, band: Span, reach: Span, peak: int) -> tuple[Span, Span]:
        """Return the band in Hz that a cluster speaks for, and how far it may be off.

        The arguments are what the cluster's cells suggest, and the index of its peak
        among ``freqs``. They are right for a view whose cells see little beyond themselves.
        """
        return band, reach

    def average_baseline(self, maps: np.ndarray) -> np.ndarray:
        """Replace the baseline's steps of ``(..., n_steps)`` with their mean, in place."""
        if not self.n_baseline_steps:
            return maps
        n_steps = len(self.samples)
        maps[..., n_steps] = maps[..., n_steps:].mean(axis=-1)
        return maps[..., : n_steps + 1]

    def subtract_baseline(self, maps: np.ndarray) -> np.ndarray:
        """Subtract the step that `average_baseline` made from the others."""
        return maps[..., :-1] - maps[..., -1:] if self.n_baseline_steps else maps
