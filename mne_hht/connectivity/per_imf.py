"""Synchrony within each epoch, IMF by IMF."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._mne.connectivity import check_pairs, make_connectivity
from .._mne.contents import layout_params
from .._mne.layout import Layout
from .._utils.checks import (
    Verbose,
    check_memory,
    check_methods,
    check_option,
    check_positive,
)
from .._utils.messages import list_some, logger, track, verbose, warn
from .._utils.parallel import map_tasks
from ..imf.decomposition import Decomposition
from ..imf.source import Input, resolve
from ..imf.stretches import along_time
from ..sift.options import shares_modes
from ..spectral.instantaneous import TRANSFORMS, instantaneous, mean_frequency
from .coherence import pool_time
from .inputs import inspect_pairs, paired_imfs

if TYPE_CHECKING:
    from mne_connectivity import EpochSpectralConnectivity


@verbose
def imf_connectivity(
    inst: Any,
    *,
    method: str | Sequence[str] = "plv",
    indices: Any = None,
    tolerance: float = 0.25,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> "EpochSpectralConnectivity | list[EpochSpectralConnectivity]":
    """Compute the synchrony of channels over time, for each epoch and IMF.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'memd'``. An IMF must have the same scale
        in each channel, so decompositions that sift channels apart give a warning.
    method : 'plv' | 'env_corr' | 'segment' | list of str
        ``'plv'`` is the length of the mean unit vector of the phase difference.
        ``'env_corr'`` is the Pearson correlation of the amplitude envelopes.
        ``'segment'`` cuts each envelope into segments above and below its mean, and
        gives the share of their boundaries that coincide, scaled so that chance is 0
        and all is 1. See :ref:`methods-naic`.
    indices : tuple of array-like | None
        ``(seeds, targets)``; see :func:`naic_connectivity`. None is all pairs.
    tolerance : float
        For ``'segment'``, how many of the IMF's periods apart two boundaries may be and
        still coincide.
    %(transform)s
    %(naic_picks)s
    %(run)s

    Returns
    -------
    con : mne_connectivity.EpochSpectralConnectivity | list
        Of shape (n_epochs, n_pairs, n_imfs), or with n_channels² rows if ``indices`` is
        None; a list if ``method`` is one. It has the IMFs that all series have, fastest
        first, and ``freqs`` is their mean frequency, weighted by power in each series.
        Both come from all epochs that were decomposed, so that the results for
        ``imfs['A']`` and ``imfs['B']`` can be appended. ``con['A']`` selects epochs as
        ``epochs['A']`` does, and :func:`contrast_group` takes one for each subject.

    See Also
    --------
    naic_connectivity, ses_connectivity

    Notes
    -----
    The slowest IMFs have few cycles in an epoch, so their values are large by chance.
    Compare an IMF between conditions, not with other IMFs.

    Examples
    --------
    X and Z share simulated sines at 26 and 50 Hz.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(noise_std=0, rng=0)
    >>> con = mne_hht.imf_connectivity(epochs, method="plv", indices=("X", "Z"))
    >>> print(con.get_data()[0, 0, 0] > 0.9)  # in the fastest IMF
    True
    """
    methods = check_methods(method, ("plv", "env_corr", "segment"))
    check_option("transform", transform, TRANSFORMS)
    tolerance = check_positive("tolerance", tolerance)
    pairs = check_pairs(inst, indices, picks)
    data = resolve(inst, pairs.picks)
    layout = inspect_pairs(data, pairs)
    _warn_if_unaligned(data)
    n_epochs, _, n_times = layout.shape
    n_bytes = 8.0 * len(methods) * n_epochs * (len(pairs) + pairs.n_rows)
    check_memory(
        n_bytes * np.log2(n_times), "This connectivity", "Name fewer pairs in indices."
    )

    imfs = paired_imfs(data, pairs, n_jobs)
    present = imfs.n_imfs > 0
    freqs = shared_frequencies(imfs, transform, n_jobs)
    n_imfs = len(freqs)
    if n_imfs < imfs.n_imfs.max():
        logger.info(f"Keeping the first {n_imfs} IMFs, which all series have")
    local = np.searchsorted(pairs.used, [pairs.seeds, pairs.targets])
    tasks = (
        (epoch[:, :n_imfs], layout, transform, methods, tolerance, local)
        for epoch in imfs.each_epoch()
    )
    values = np.empty((len(methods), n_epochs, len(pairs), n_imfs))
    results = track(map_tasks(_of_epoch, tasks, n_jobs), n_epochs, "Synchrony")
    for epoch, of_epoch in enumerate(results):
        values[:, epoch] = of_epoch
    undefined = ~(present[:, local[0]] & present[:, local[1]])
    if undefined.any():
        values[:, undefined] = np.nan
        warn(
            f"In epoch {list_some(np.flatnonzero(undefined.any(axis=1)))} a channel is "
            "flat or has no IMFs, so its pairs are NaN there. Drop those epochs."
        )
    params = {
        "tolerance": tolerance,
        "transform": transform,
        "tmin": float(layout.times[0]),
        "tmax": float(layout.times[-1]),
        "decomposition": imfs.params,
        **layout_params(layout),
    }
    containers = [
        make_connectivity(array, pairs, imfs.layout, name, params, freqs=freqs)
        for name, array in zip(methods, values, strict=True)
    ]
    return containers[0] if isinstance(method, str) else containers


def phase_locking(phase: np.ndarray) -> np.ndarray:
    """Return the PLV over time of all pairs of rows of ``(n_channels, n_times)``."""
    unit = np.exp(1j * phase)
    return np.minimum(np.abs(unit @ unit.conj().T) / phase.shape[1], 1)


def envelope_correlation(amplitude: np.ndarray) -> np.ndarray:
    """Return the Pearson correlation of all pairs of rows; 0 for a constant one."""
    centred = amplitude - amplitude.mean(axis=1, keepdims=True)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    varies = length > 1e-10 * amplitude.max(axis=1, keepdims=True)
    centred /= np.where(varies, length, np.inf)
    return np.clip(centred @ centred.T, -1, 1)


def segment_synchrony(
    amplitude: np.ndarray, periods: np.ndarray, tolerance: float
) -> np.ndarray:
    """Return how far the segment boundaries of all pairs of rows coincide above chance.

    ``periods`` is each row's, in samples. A boundary coincides if it is near one of the
    other row's, which by chance happens as often as time is near those. The result is
    (coinciding - chance) / (all - chance) over both rows, and 0 if that is 0 / 0.
    """
    boundaries, near = np.zeros((2, len(amplitude), amplitude.shape[1] - 1))
    for row, (envelope, period) in enumerate(zip(amplitude, periods, strict=True)):
        smooth = pool_time(envelope, int(period / 2))  # ripple would split a boundary
        boundaries[row] = np.diff(smooth > envelope.mean() * (1 + 1e-10))
        near[row] = pool_time(boundaries[row], round(tolerance * period)) > 0
    counts = boundaries.sum(axis=1, keepdims=True)
    chance = counts * near.mean(axis=1)
    excess = boundaries @ near.T - chance
    most_excess = counts - chance
    most_excess = most_excess + most_excess.T
    return (excess + excess.T) / np.where(most_excess > 0, most_excess, np.inf)


def shared_frequencies(
    imfs: Decomposition, transform: str, n_jobs: int | None
) -> np.ndarray:
    """Return the mean frequency of each IMF that all series have, before any selection."""
    tasks = ((epoch, imfs.layout, transform) for epoch in imfs.all_epochs())
    rows = [
        row for of_epoch in map_tasks(_frequencies, tasks, n_jobs) for row in of_epoch
    ]
    n_imfs = min(map(len, rows))
    return np.mean([row[:n_imfs] for row in rows], axis=0)


def _frequencies(imfs: np.ndarray, layout: Layout, transform: str) -> list[np.ndarray]:
    """Return the mean frequencies of the IMFs of each channel that has any."""
    _, _, freqs = _analytic(imfs, layout, transform)
    held = np.asarray(imfs.any(axis=2))
    return [
        row[present] for row, present in zip(freqs, held, strict=True) if present.any()
    ]


def _analytic(
    imfs: np.ndarray, layout: Layout, transform: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the amplitude and the phase at the good times, and the mean frequencies."""
    parts = along_time(imfs, layout.stretches, instantaneous, layout.sfreq, transform)
    good = slice(None) if layout.bounds is None else layout.good
    amplitude, phase, frequency = (part[..., good] for part in parts)
    return amplitude, phase, mean_frequency(amplitude, frequency)


def _of_epoch(
    imfs: np.ndarray,
    layout: Layout,
    transform: str,
    methods: Sequence[str],
    tolerance: float,
    pairs: np.ndarray,
) -> np.ndarray:
    """Return ``(n_methods, n_pairs, n_imfs)``."""
    amplitude, phase, freqs = _analytic(imfs, layout, transform)
    periods = layout.sfreq / np.maximum(freqs, layout.sfreq / phase.shape[2])
    values = np.empty((len(methods), pairs.shape[1], imfs.shape[1]))
    for index, imf in np.ndindex(len(methods), imfs.shape[1]):
        if methods[index] == "plv":
            matrix = phase_locking(phase[:, imf])
        elif methods[index] == "env_corr":
            matrix = envelope_correlation(amplitude[:, imf])
        else:
            matrix = segment_synchrony(amplitude[:, imf], periods[:, imf], tolerance)
        values[index, :, imf] = matrix[*pairs]
    return values


def _warn_if_unaligned(data: Input) -> None:
    if isinstance(data, Decomposition) and not shares_modes(data.params, "channel"):
        warn(
            "These channels were sifted apart, so an IMF may have a different scale in "
            "each. Use decompose(epochs, 'memd'), or pass the Epochs themselves."
        )
