"""Noise-assisted instantaneous coherence, or NAIC (Hu and Liang, 2012)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.connectivity import Pairs, check_pairs
from .._utils.checks import Rng, Verbose, check_methods
from .._utils.messages import verbose
from ..imf.source import resolve
from .coherence import BIVARIATE, DIRECTED, GRANGER, MULTIVARIATE
from .inputs import inspect_pairs
from .maps import BinnedImfs
from .memory import check_naic_memory
from .options import NaicOptions

if TYPE_CHECKING:
    from mne_connectivity import SpectroTemporalConnectivity


@verbose
def naic_connectivity(
    inst: Any,
    freqs: ArrayLike | None = None,
    *,
    method: str | Sequence[str] = "coh",
    binning: str = "own",
    indices: Any = None,
    noise_variance: float = 1e-4,
    window: float | None = None,
    bandwidth: float | str | None = None,
    decim: int = 1,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> "SpectroTemporalConnectivity | list[SpectroTemporalConnectivity]":
    """Compute noise-assisted instantaneous coherence (NAIC) across epochs.

    At each time, each IMF adds its analytic value to the bin of its instantaneous
    frequency, and coherence is ``|Sxy| / sqrt(Sxx Syy)``, with the spectra averaged over
    epochs. For new work, pass ``binning='joint'``. See :ref:`methods-naic`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose: by ``'memd'``, or into narrow ``'mvmd'``
        modes for joint binning. One epoch needs a ``window``.
    %(freqs)s
    method : str | list of str
        The measure, or several from one pass. With ``G = x conj(y)`` for one epoch's
        seed x and target y, and E the mean over epochs:

        - ``'cohy'``: ``E[G] / sqrt(E[|x|²] E[|y|²])``. Its angle is positive where the
          seed leads.
        - ``'coh'``: its magnitude, not squared.
        - ``'imcoh'``: its imaginary part, which is blind to coupling without a lag.
        - ``'phase_coh'``: ``|E[G]| / sqrt(E[|G|²])``.
        - ``'plv'``: ``|E[G / |G|]|``.
        - ``'wpli'``: ``|E[Im G]| / E[|Im G|]``.
        - ``'partial_coh'``: coherence given all the other picked channels. This and the
          next warn of data of reduced rank, as after an average reference or ICA.
        - ``'multiple_coh'``: each seed's coherence with all its targets together, or
          with all other channels if ``indices`` is None. The result has a row for each
          distinct seed, on the diagonal of the dense matrix.

        Three more need ``binning='joint'`` and say which channel leads. Their signs are
        those of mne-connectivity.

        - ``'psi'``: each bin's share of the phase slope index. Its sum over a band is
          positive where the seed leads.
        - ``'gc'``: Granger causality from the seed to the target. It needs ``indices``.
          It comes from an autoregressive model of the summed IMFs, in a ``window`` of
          at least 0.3 s, so the options of the bins do not change it.
        - ``'gc_tr'``: the same with time reversed, a control for shared sources.
    binning : 'own' | 'joint'
        ``'own'`` is the NAIC paper's estimator: each channel's IMF goes to the bin of
        its own frequency, and faint noise fills the empty cells. Two noisy IMFs seldom
        choose the same bin, so **its values are not on the scale of Fourier coherence
        and depend on the bins**: a true 0.8 can read as 0.2. ``'joint'`` puts IMF k of
        both channels at the frequency that they share. Its values are on Fourier's
        scale, and it finds weaker coupling. It needs channels that were decomposed
        together.
    indices : tuple of array-like | None
        ``(seeds, targets)``, as names or integers. Integers count the channels in
        ``picks`` or, if that is None, all channels of ``inst``. None is all pairs, in
        the lower triangle of the dense matrix.
    noise_variance : float
        With own bins, the variance of the complex noise in each cell, relative to the
        channel's; with 0, cells that hold no IMF are 0. Joint binning draws no noise,
        and adds this share of each IMF's mean power to its power.
    window : float | None
        Also average the spectra over a sliding window of so many seconds.
    bandwidth : float | 'auto' | None
        With own bins, each bin also takes the IMFs of the bins whose centres are within
        half of so many Hz, and ``'auto'`` is a quarter of each frequency. With joint
        bins, it is the width at half height of each bin's Gaussian, and None or
        ``'auto'`` is an eighth of each frequency, or the bin's width if that is more.
    %(naic_decim)s
    %(transform)s
    %(naic_picks)s
    %(run_seeded)s

    Returns
    -------
    con : mne_connectivity.SpectroTemporalConnectivity | list
        Of shape (n_pairs, n_freqs, n_times), or with n_channels² rows if ``indices`` is
        None; a list if ``method`` is one. Its ``attrs`` hold all options.

    See Also
    --------
    naic_significance, contrast_naic, connectivity_to_tfr, imf_connectivity

    Notes
    -----
    A Raw's bad spans are 0 in the result and count in no window.

    A delay between the channels lowers coherence in joint bins, with a warning.
    ``'psi'`` and ``'gc'`` allow for delays.

    Coherence from a limited number of epochs is above 0 by chance. Test a map with
    :func:`naic_significance` before you interpret it.

    Examples
    --------
    Two simulated channels share a burst at 20 Hz, from 0.4 to 0.7 s.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_coherent_burst(amplitude=2, sfreq=125, rng=0)
    >>> con = mne_hht.naic_connectivity(
    ...     epochs, range(10, 31), binning="joint", indices=("X", "Y")
    ... )
    >>> at_20 = con.get_data()[0, con.freqs.index(20)]
    >>> print(0.4 < con.times[at_20.argmax()] < 0.7)
    True
    """
    methods = check_methods(method, [*BIVARIATE, *MULTIVARIATE, *DIRECTED])
    pairs = check_pairs(inst, indices, picks)
    # Partial coherence reads the channels that are in no pair, too.
    involved = _all_pairs(pairs) if "partial_coh" in methods else pairs
    data = resolve(inst, pairs.picks)
    layout = inspect_pairs(data, involved, aligned=binning == "joint")
    options = NaicOptions.check(
        layout, freqs, binning, noise_variance, window, bandwidth, decim, transform, rng
    )
    options.check_epochs(len(layout.events))
    _check_multivariate(options, methods, pairs, len(layout.events))
    _check_directed(options, methods, pairs)
    per_cell = 8 * (len(methods) + methods.count("cohy")) * pairs.n_rows
    if set(methods) & set(MULTIVARIATE):  # one frequency's cross-spectral matrices
        per_cell += 16 * len(involved.used) ** 2 // len(options.grid.freqs)
    check_naic_memory(options, layout, per_cell, n_jobs)

    binned = BinnedImfs(data, involved, options, n_jobs)
    results = binned.containers(methods, pairs)
    return results[0] if isinstance(method, str) else results


def _all_pairs(pairs: Pairs) -> Pairs:
    seeds, targets = np.tril_indices(len(pairs.names), -1)
    return replace(pairs, seeds=seeds, targets=targets)


def _check_directed(options: NaicOptions, methods: Sequence[str], pairs: Pairs) -> None:
    for method in (method for method in methods if method in DIRECTED):
        if not options.joint:
            raise ValueError(
                f"Method {method!r} needs coherency on Fourier's scale. Pass "
                "binning='joint'."
            )
        if method == "psi" and len(options.grid.freqs) < 2:
            raise ValueError(
                "Method 'psi' is a slope over frequency. Give at least two freqs."
            )
        if method in GRANGER and (pairs.square or np.any(pairs.seeds == pairs.targets)):
            raise ValueError(
                f"Method {method!r} runs from one channel to another, so indices must "
                "name each direction, such as (['C3', 'C4'], ['C4', 'C3'])."
            )


def _check_multivariate(
    options: NaicOptions, methods: Sequence[str], pairs: Pairs, n_epochs: int
) -> None:
    """Refuse a cross-spectral matrix with more channels than values to average."""
    sizes = {
        "partial_coh": len(pairs.names),
        "multiple_coh": 1 + np.bincount(pairs.predictors[0]).max(),
    }
    for method in set(methods) & set(sizes):
        if n_epochs * (options.time_reach + 1) < sizes[method]:
            raise ValueError(
                f"{method!r} of {sizes[method]} channels from {n_epochs} epochs is 1 "
                "everywhere. Use more epochs than channels, fewer picks, or a longer "
                "window."
            )
