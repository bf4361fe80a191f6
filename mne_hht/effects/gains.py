"""Each subject's overall gain, which relative power leaves out.

The skull, the electrodes and the amplifier scale a whole recording. That factor is taken
from all channels, frequencies and times that were recorded, and not from those that are
searched, in which an effect may be the rule.
"""

from collections.abc import Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from ..gate.doubts import doubt
from .measures import measure_rows
from .scales import logarithms
from .scope import Limits, Scope
from .traces import Traces
from .view_plan import short_wavelets

_LEAST_RANGE = (
    4.0  # the ratio of the recorded band's ends, below which one rhythm fills it
)


class GainPlan(NamedTuple):
    """The map from which every subject's gain is taken."""

    scope: Scope
    channels: list[str]
    types: list[str]

    @classmethod
    def choose(
        cls, layouts: Sequence[Layout], info: mne.Info, tested: mne.Info
    ) -> "GainPlan":
        """Take all channels of ``info`` that are of a ``tested`` type."""
        scope = Scope.choose(layouts, Limits(None, None, None, None))
        if scope.band.fmax < _LEAST_RANGE * scope.band.fmin:
            doubt(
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
        view = short_wavelets(self.scope.band, self.scope.window)
        levels = np.full((len(present), len(view.freqs), len(view.samples)), np.nan)
        for index, channel in enumerate(np.flatnonzero(present)):
            if traces.scales[index] > 0:
                data = traces.data[:, index, None]
                ((_, maps),) = measure_rows(view, data, "power", np.empty(0), None)
                levels[channel] = np.tensordot(
                    weights, logarithms(maps.values[:, 0]), 1
                )
                levels[channel] += np.log(traces.scales[index])
        return levels

    def gains(self, levels: np.ndarray) -> dict[str, np.ndarray]:
        """Return each subject's log gain for each type of channel, given all `levels`."""
        types = np.array(self.types)
        return {kind: _gains(levels[:, types == kind]) for kind in set(self.types)}


def _gains(levels: np.ndarray) -> np.ndarray:
    """Return each subject's median distance from all subjects, where they agree best.

    An effect spreads the subjects in its cells, so the second pass leaves those out without
    seeing any label.
    """
    cells = np.ma.masked_invalid(levels.reshape(len(levels), -1))
    distances = cells - cells.mean(axis=0)
    gains = np.ma.median(distances, axis=1).filled(0)[:, None]
    distances = cells - (cells - gains).mean(axis=0)  # for channels that some lack
    spreads = (distances - gains).var(axis=0)
    is_agreed = (spreads <= np.ma.median(spreads)).filled(False)
    agreed = np.ma.median(distances[:, is_agreed], axis=1) if is_agreed.any() else gains
    return np.where(np.ma.getmaskarray(agreed.ravel()), gains[:, 0], agreed.ravel())
