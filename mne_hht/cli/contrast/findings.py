"""What a run found, as the report takes it."""

from dataclasses import dataclass, field

import numpy as np

from ..._mne.layout import Layout
from ...contrasts.result import ClusterResult
from ...imf.container import EpochsIMF
from .spectrum_options import SpectrumOptions

# The titles of the tests. A spectrum's is its quantity, and the wavelets' adds to that.
POWER = "Power"
BY_WAVELETS = " by Morlet wavelets"
COHERENCE = "Coherence (NAIC)"


@dataclass(frozen=True)
class Findings:
    """The tests of one recording or of a group, and what they were run on."""

    results: dict[str, ClusterResult]  # by title
    data: dict[str, str]  # the rows of the report's first table
    options: SpectrumOptions
    layout: Layout
    counts: np.ndarray  # (n_files, 2): the epochs of each condition
    subjects: list[str] = field(default_factory=list)  # only of a group
    imfs: EpochsIMF | None = None  # only of one recording

    @property
    def spectrum(self) -> ClusterResult:
        """The test of the Hilbert spectrum, which every run has."""
        return next(iter(self.results.values()))
