"""Hilbert-Huang analysis of EEG and MEG for MNE-Python."""

from importlib.metadata import version

import lazy_loader

__version__ = version("mne-hht")

# The public names are in __init__.pyi. Each is imported when first used, so that
# importing the package loads neither numba, scikit-learn nor mne-connectivity.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
