"""The table of views. To add one, write its class and list it here."""

from .frequency import FrequencyView
from .hilbert import HilbertView, IMFFrequencyView, MarginalView
from .modes import ModeView, SteadyModeView
from .ridges import RidgeView
from .view import View
from .wavelets import LongWavelets, ShortWavelets
from .windows import WindowView

# The first that suits a search is its main view, from which subjects' sizes are read.
VIEWS: tuple[type[View], ...] = (
    WindowView,
    ModeView,
    ShortWavelets,
    SteadyModeView,
    LongWavelets,
    FrequencyView,
    HilbertView,
    MarginalView,
    IMFFrequencyView,
    RidgeView,
)
