"""The table of measures. To add one, write its class and list it here."""

from .coherence import Coherence
from .imcoh import ImaginaryCoherence
from .itc import InterTrialCoherence
from .measure import Measure
from .power import Power
from .synchrony import EventSynchrony
from .wpli import WeightedPhaseLag

MEASURES: dict[str, Measure] = {
    measure.name: measure
    for measure in (
        Power(),
        InterTrialCoherence(),
        Coherence(),
        ImaginaryCoherence(),
        WeightedPhaseLag(),
        EventSynchrony(),
    )
}
