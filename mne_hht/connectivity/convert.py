"""Connectivity as a time-frequency container."""

from typing import TYPE_CHECKING

import numpy as np

from .._mne.connectivity import make_pairs_tfr, read_maps

if TYPE_CHECKING:
    from mne.time_frequency import AverageTFR
    from mne_connectivity import SpectroTemporalConnectivity


def connectivity_to_tfr(con: "SpectroTemporalConnectivity") -> "AverageTFR":
    """Turn time-frequency connectivity into an AverageTFR, a channel for each pair.

    MNE's ``plot``, ``crop``, ``apply_baseline``, :func:`mne.grand_average` and group
    statistics then work on it. Topographic plots do not: a pair has no position.

    Parameters
    ----------
    con : mne_connectivity.SpectroTemporalConnectivity
        Real values, from :func:`naic_connectivity` or from mne-connectivity.

    Returns
    -------
    tfr : mne.time_frequency.AverageTFR
        Its channels are named ``'seed-target'``, and are of type EEG so that MNE picks
        them by default. ``comment`` is the method and ``nave`` the number of epochs.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_coherent_burst(amplitude=2, sfreq=125, rng=0)
    >>> con = mne_hht.naic_connectivity(
    ...     epochs, range(10, 31), binning="joint", indices=("X", "Y")
    ... )
    >>> tfr = mne_hht.connectivity_to_tfr(con)
    >>> tfr.ch_names
    ['X-Y']
    """
    pairs, maps = read_maps(con)
    if np.iscomplexobj(maps):
        raise ValueError(
            f"An AverageTFR holds real values, but method {con.method!r} is complex. "
            "Use 'coh' for its magnitude or 'imcoh' for its imaginary part."
        )
    return make_pairs_tfr(con, pairs, maps[pairs.rows])
