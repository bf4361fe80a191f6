"""Each subject's overall gain, which relative power leaves out.

The skull, the electrodes and the amplifier scale a whole recording. That factor is taken
from all channels, frequencies and times that were recorded, and not from those that are
searched, in which an effect may be the rule.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import mne
import numpy as np

from ..._mne.layout import Layout
from ..._mne.signals import Signals
from ..._utils.messages import log_level
from ..._utils.summary_warnings import collect_summary_warnings, warn_in_summary
from ..band import Band
from ..measures.amplitude_scales import logarithms
from ..measures.transform import transform_trials
from ..scope import Limits, Scope
from ..sizes import widths_in_band
from ..traces import Traces
from ..views.grid import Lengths, even_steps
from ..views.view import View
from ..views.wavelets import ShortWavelets

# The ratio of the recorded band's ends, below which one rhythm fills it.
_LEAST_RANGE = 4.0
# Wavelets that are sharp enough for one rhythm to stay within an octave. A median needs
# few cells, so they lie two bandwidths and two deviations apart.
_LENGTHS = Lengths(
    seconds=0.2,
    min_cycles=6.0,
    max_cycles=20.0,
    cycles_per_period=2 * np.pi,
    spacing=2.0,
)
_STEP = 2


class GainPlan(NamedTuple):
    """The map from which every subject's gain is taken."""

    scope: Scope
    channels: list[str]
    types: list[str]

    @classmethod
    def choose(
        cls, layouts: Sequence[Layout], info: mne.Info, tested: mne.Info, search: Scope
    ) -> "GainPlan":
        """Take all channels of ``info`` that are of a ``tested`` type.

        A search that ends by 0 s must not see the response, so its gain ends there too.
        """
        _, end = search.span(search.seen)
        limits = Limits(fmin=None, fmax=None, tmin=None, tmax=0 if end <= 0 else None)
        # The search has already said all that is wrong with its times.
        with log_level("error"), collect_summary_warnings():
            scope = Scope.choose(layouts, limits)
        if scope.band.fmax < _LEAST_RANGE * scope.band.fmin:
            warn_in_summary(
                f"The recordings hold only {scope.band.fmin:.3g} to {scope.band.fmax:.3g} "
                "Hz, so relative power takes a change of that whole band for a gain, and "
                "removes it. Use a wider band of data, or test absolute power."
            )
        types = np.array(info.get_channel_types())
        is_wanted = np.isin(types, tested.get_channel_types())
        names = np.compress(is_wanted, info["ch_names"]).tolist()
        return cls(scope, names, types[is_wanted].tolist())

    def levels(
        self, signals: Signals, weights: np.ndarray, n_jobs: int | None
    ) -> np.ndarray:
        """Return a subject's log amplitudes, summed over trials with ``weights``.

        The shape is ``(n_channels, n_freqs, n_steps)``. A channel that is missing, flat or
        not finite is NaN.
        """
        present = np.isin(self.channels, signals.layout.ch_names)
        signals = signals.pick(np.compress(present, self.channels).tolist())
        traces = Traces.read(signals, self.scope, n_jobs)
        view = _wavelets(self.scope.band, self.scope.window)
        levels = np.full((len(present), len(view.freqs), len(view.samples)), np.nan)
        for index, channel in enumerate(np.flatnonzero(present)):
            if traces.scales[index] > 0:
                data = traces.data[:, index, None]
                amplitudes = transform_trials(view.values, data, n_jobs=None)[:, 0]
                levels[channel] = np.tensordot(weights, logarithms(amplitudes), 1)
                levels[channel] += np.log(traces.scales[index])
        return levels

    def gains(self, levels: np.ndarray) -> dict[str, np.ndarray]:
        """Return each subject's log gain for each type of channel, given all `levels`."""
        types = np.array(self.types)
        freqs = _wavelets(self.scope.band, self.scope.window).freqs
        # Each octave weighs the same, or the muscles' band would be most of the cells.
        octaves = widths_in_band(np.log2(freqs))[:, None]
        return {
            kind: _gains(levels[:, types == kind], octaves) for kind in set(self.types)
        }


@lru_cache(2)  # all subjects have the same
def _wavelets(band: Band, window: range) -> View:
    freqs, deviations = _LENGTHS.sample(band, longest=band.duration / 3)
    samples = even_steps(window, np.median(deviations) * _STEP * band.sfreq)
    return ShortWavelets.design(
        "gain", (), band, freqs=freqs, deviations=deviations, samples=samples
    )


def _gains(levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return each subject's median distance from all subjects, where they agree best.

    An effect spreads the subjects in its cells, so the second pass leaves those out without
    seeing any label.
    """
    weights = np.broadcast_to(weights, levels.shape[1:]).ravel()
    cells = np.ma.masked_invalid(levels.reshape(len(levels), -1))
    gains = _medians(cells - cells.mean(axis=0), weights, 0.0)[:, None]
    distances = cells - (cells - gains).mean(axis=0)  # for channels that some lack
    spreads = (distances - gains).var(axis=0)
    is_agreed = (spreads <= _medians(spreads[None], weights, 0.0)).filled(False)
    return _medians(distances, weights * is_agreed, gains[:, 0])


def _medians(
    rows: np.ma.MaskedArray, weights: np.ndarray, default: float | np.ndarray
) -> np.ndarray:
    """Return each row's weighted median, or the default if none of its cells has a weight."""
    medians = np.full(len(rows), default)
    for index, row in enumerate(rows):
        counts = weights * ~np.ma.getmaskarray(row)
        if counts.any():
            medians[index] = np.quantile(
                row.filled(0), 0.5, weights=counts, method="inverted_cdf"
            )
    return medians
