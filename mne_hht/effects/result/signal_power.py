"""Whether the signal's plain power differs where an effect of another kind was found.

Coupling is easier to see in a louder rhythm, and a sift can move a change of power to
another frequency. So findings of pairs and of IMFs are held against it.
"""

from typing import NamedTuple

import numpy as np

from ..measures.power import Power
from ..sizes import KeptSubjects, KeptTrials, Region, Size, jackknife

POWER_VIEW = "power"  # the name under which subjects' fits of it are kept


class SignalPower(NamedTuple):
    """What gives the size of an effect in the power of some channels."""

    units: KeptTrials | KeptSubjects
    channels: list[str]

    def size(
        self, channel: str, region: Region, weights: np.ndarray, confidence: float
    ) -> Size:
        """Return one comparison's size in a region's band and times, with its interval."""
        region = region._replace(rows=np.array([self.channels.index(channel)]))
        estimator = Power().estimator(self.units, region, POWER_VIEW)
        _, kinds = np.unique(self.units.matrix, axis=0, return_inverse=True)
        value, half = jackknife(estimator, kinds, weights[None], confidence)
        return Size(value, value - half, value + half, Power.unit)
