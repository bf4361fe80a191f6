"""The test of `contrast_tfr` on Morlet wavelets, to set beside it."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._mne.adjacency import check_adjacency
from .._mne.signals import Signals
from .._mne.tfr import make_average_tfr
from .._utils.blocks import cut_blocks, read_blocks
from .._utils.checks import Rng, Verbose, check_memory
from .._utils.messages import quiet, verbose
from .._utils.parallel import count_workers, map_tasks
from ..design.conditions import split_groups
from ..spectral.grid import Grid, make_grid
from ..validation.trials import validate_trials
from .comparison import Settings
from .result import ClusterResult, keeps_warnings
from .trial_spectra import TrialSpectra, contrast_spectra, refuse_unfit


@verbose
@keeps_warnings
def contrast_morlet(
    epochs: mne.BaseEpochs,
    conditions: Sequence[Any],
    freqs: ArrayLike | None = None,
    *,
    n_cycles: ArrayLike | None = None,
    n_permutations: int = 1024,
    alpha: float = 0.05,
    adjacency: Any = "auto",
    threshold: float | str | dict[str, float] | None = None,
    output: str = "power",
    decim: int = 1,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ClusterResult:
    """Test MNE's Morlet power or amplitude as `contrast_tfr` tests the Hilbert spectrum.

    The options are the same, and the same ``rng`` gives the same permutations.
    ``n_cycles`` is MNE's; None is half of each frequency.
    """
    settings = Settings.check(n_permutations, alpha, threshold, rng)
    trials = split_groups(epochs, conditions, picks)
    if not isinstance(trials.data, Signals):
        raise TypeError("Wavelets need the Epochs themselves, not their IMFs.")
    layout = trials.data.layout
    grid = make_grid(freqs, layout.sfreq, len(layout.times), decim)
    cycles = grid.freqs / 2 if n_cycles is None else np.asarray(n_cycles, float)
    cycles = np.broadcast_to(cycles, grid.freqs.shape).copy()
    neighbours = check_adjacency(adjacency, layout.info, epochs.info)
    validate_trials(trials.data, picks, groups=trials.groups)
    refuse_unfit(trials.data)
    params = {"output": output, "n_cycles": cycles.tolist(), "decim": grid.decim}
    kept = layout.decimate(grid.decim)

    def compute(signals: Any) -> np.ndarray:
        shape = (*signals.shape[:2], *grid.shape)
        check_memory(8.0 * np.prod(shape, dtype=float), "The spectra", "Raise decim.")
        power = np.empty(shape)
        blocks = cut_blocks(signals.shape, count_workers(n_jobs))
        tasks = ((data, grid, cycles) for _, data in read_blocks(signals, blocks))
        for block, part in zip(blocks, map_tasks(_power, tasks, n_jobs), strict=True):
            power[block] = part
        return power if output == "power" else np.sqrt(power, out=power)

    def wrap(mean: np.ndarray, nave: int, name: str) -> Any:
        axes = kept.times, grid.freqs
        return make_average_tfr(
            kept.info, mean, *axes, params, nave=nave, comment=name, method="morlet"
        )

    spectra = TrialSpectra(shape=grid.shape, compute=compute, wrap=wrap, params=params)
    return contrast_spectra(spectra, trials, settings, neighbours, n_jobs)


def _power(data: np.ndarray, grid: Grid, n_cycles: np.ndarray) -> np.ndarray:
    with quiet():
        return mne.time_frequency.tfr_array_morlet(
            data,
            grid.sfreq,
            grid.freqs,
            n_cycles,
            decim=grid.decim,
            output="power",
            n_jobs=1,
        )
