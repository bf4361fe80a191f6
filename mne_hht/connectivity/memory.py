"""How much memory the NAIC functions will take, known before any sifting."""

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import check_memory
from .._utils.parallel import count_workers
from .options import NaicOptions


def check_naic_memory(
    options: NaicOptions,
    layout: Layout,
    per_cell: int,
    n_jobs: int | None,
    n_permutations: int = 0,
) -> None:
    """Refuse work that will not fit, given the result's bytes for each cell."""
    n_epochs, n_channels, n_times = layout.shape
    n_freqs, n_steps = options.grid.shape
    # All sizes are in bytes: per_series for each step, and per_task for each cell.
    per_task = 4.0 * n_permutations  # a map in single precision for each
    if options.joint:  # every IMF is held, and a task has all of one pair's moments
        per_series = 16 * 3 * np.log2(n_times)  # four planes, and three modes an octave
        epoch_terms = 2 * n_epochs * per_series / n_freqs if n_permutations else 0
        per_task += 100 + epoch_terms
    else:  # only the cells that hold an IMF, and a task has one bin of all pairs
        # A cell is a complex value and its place.
        per_series = 24 * min(n_freqs, np.log2(n_times) / 2)
        per_task += 8 * per_cell / n_freqs
    check_memory(
        n_epochs * n_channels * (per_series * n_steps + 8 * n_times)  # and waveforms
        + (per_cell + per_task * count_workers(n_jobs)) * n_freqs * n_steps,
        "This connectivity",
        "Name fewer pairs in indices, raise decim, or use fewer frequencies"
        + (" or permutations." if n_permutations else "."),
    )
