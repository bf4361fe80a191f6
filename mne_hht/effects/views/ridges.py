"""Ridges: the strongest peaks of the IMFs' amplitude in the band, as events.

The view has one frequency, which stands for the whole band. Its series are sets of events,
so it has none of the maps that other views have.
"""

from dataclasses import dataclass

import numpy as np

from ..._mne.signals import Signals
from ..._utils.messages import quiet
from ...imf.source import IMFSource, stream
from ...ses.ridges import RidgeRule
from ..inputs import TrialSource
from ..scope import Scope
from .grid import windows_like_baseline
from .view import View

# With one to six simulated bursts in 2 s of the motor recording, about 4 peaks a second told
# shared bursts from unshared ones best. Unlike samples, peaks do not multiply with the rate.
_RIDGES_PER_SECOND, _FEWEST_RIDGES = 4, 3


@dataclass(frozen=True, eq=False, kw_only=True)
class RidgeView(View):
    """Windows of one length, since events that lie closer match more often by chance."""

    method = "hht"
    outputs = ("events",)
    takes_imfs = None
    resolves_frequency = False

    scope: Scope
    starts: np.ndarray  # of each step's window
    length: int
    rule: RidgeRule

    @classmethod
    def plan(cls, scope: Scope, data: np.ndarray | None) -> list["RidgeView"]:
        """Return the view, which has one step unless there is a baseline."""
        band = scope.band
        length, samples, starts = windows_like_baseline(scope.window, scope.baseline)
        seconds = length / band.sfreq
        n_ridges = max(round(_RIDGES_PER_SECOND * seconds), _FEWEST_RIDGES)
        imfs = "the IMFs" if scope.has_imfs else "its IMFs by EMD (Huang et al., 1998)"
        view = cls(
            name="ridges",
            description=f"the {n_ridges} strongest peaks in the amplitude of {imfs}, in "
            f"{seconds:.3g} s",
            scores=("peak",),
            freqs=np.array([(band.fmin + band.fmax) / 2]),
            samples=samples,
            n_baseline_steps=len(starts) - len(samples),
            scope=scope,
            starts=starts,
            length=length,
            rule=RidgeRule(
                fmin=band.fmin, fmax=band.fmax, n_ridges=n_ridges, ridges="peaks"
            ),
        )
        return [view]

    def events(self, source: TrialSource, n_jobs: int | None) -> np.ndarray:
        """Return ``(n_trials, n_channels, n_steps)`` objects, each an array ``(n, 2)``.

        Signals are cut to a window before they are sifted, so it sees no other time.
        """
        firsts = source.samples(self.scope, self.starts)
        lasts = source.samples(self.scope, self.starts + self.length - 1)
        n_samples = np.min(lasts - firsts) + 1
        with quiet():
            steps = [
                self.rule.find(
                    _imfs_of(source, slice(first, first + n_samples)), n_jobs
                )
                for first in firsts
            ]
        return np.stack(steps, axis=-1)


def _imfs_of(source: TrialSource, samples: slice) -> IMFSource:
    if source.imfs is not None:
        return source.imfs.crop(samples)
    data = source.signals.read(slice(None))[..., samples]
    return stream(
        Signals(source.signals.layout.keep(samples).to_epochs(data), slice(None))
    )
