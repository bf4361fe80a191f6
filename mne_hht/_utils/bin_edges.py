"""The edges of bins, for spectra and for their plots."""

import numpy as np
from numpy.typing import ArrayLike


def cell_edges(centres: ArrayLike) -> np.ndarray:
    """Return edges midway between the centres; a lone cell has a width of 1."""
    centres = np.asarray(centres, float)
    half = np.diff(centres) / 2 if len(centres) > 1 else np.array([0.5])
    return np.r_[centres[0] - half[0], centres[:-1] + half, centres[-1] + half[-1]]
