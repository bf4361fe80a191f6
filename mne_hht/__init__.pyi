from . import datasets, simulation, viz
from .imf.container import EpochsIMF, read_imfs
from .imf.decompose import decompose, decompose_array
from .spectral.tfr import tfr_hht

__all__ = [
    "EpochsIMF",
    "datasets",
    "decompose",
    "decompose_array",
    "read_imfs",
    "simulation",
    "tfr_hht",
    "viz",
]

__version__: str
