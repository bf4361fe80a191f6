"""The cluster test of two conditions' NAIC."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.connectivity import check_pairs
from .._utils.checks import Rng, Verbose, check_positive
from .._utils.messages import logger, verbose
from ..connectivity.inputs import inspect_pairs
from ..connectivity.maps import BinnedImfs
from ..connectivity.memory import check_naic_memory
from ..connectivity.options import NaicOptions
from ..connectivity.permuted import check_testable, cluster_pairs, relabelled
from ..design.conditions import split_groups
from ..permutation.arrangements import permute_labels
from ..permutation.inference import ClusterMass
from ..validation.trials import validate_trials
from .comparison import check_power, check_test
from .result import ClusterResult, keeps_warnings

_CELL_BYTES = 56  # allowed for each cell of each pair's result: seven floats


@verbose
@keeps_warnings
def contrast_naic(
    inst: Any,
    conditions: Sequence[Any],
    freqs: ArrayLike | None = None,
    *,
    binning: str = "own",
    indices: Any = None,
    n_permutations: int = 1024,
    alpha: float = 0.05,
    threshold: float | None = None,
    method: str = "coh",
    noise_variance: float = 1e-4,
    window: float | None = None,
    bandwidth: float | str | None = "auto",
    decim: int = 1,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ClusterResult:
    """Test where the NAIC of two conditions differs.

    A two-sided cluster permutation test over frequency and time, corrected over all
    pairs tested. Each permutation of the epochs' labels recomputes both conditions'
    coherence, which also cancels the bias from unequal numbers of epochs. The conditions
    are first brought to the same power in each cell, so that a difference in power is
    not taken for one in coupling. The statistic is the difference, standardised in each
    cell over the permutations.

    To learn whether coherence differs at all, :func:`find_effects` with
    ``measure='coherence'`` is the better call: it tests several resolutions at once.

    Parameters
    ----------
    inst : Epochs | EpochsIMF
        One object with both conditions. Epochs of both are decomposed together: by
        ``'memd'``, or by ``'mvmd'`` for joint binning.
    conditions : tuple of length 2
        Two of whatever ``epochs[...]`` takes: event names, tags, metadata queries.
        The contrast is the first minus the second.
    %(freqs)s
    %(naic_pairs)s
    %(n_permutations)s
        The smallest possible p-value is ``2 / n_permutations``.
    %(alpha)s
    threshold : float | None
        The size of z at which a cell joins a cluster. None is 1.96.
    %(naic_options)s
    bandwidth : float | 'auto' | None
        See :func:`naic_connectivity`. With own bins and None, the test has little
        power.
    %(naic_decim)s
    %(transform)s
    %(naic_picks)s
    %(run_seeded)s

    Returns
    -------
    result : ClusterResult
        Its ``observed`` holds each condition's
        :class:`~mne_connectivity.SpectroTemporalConnectivity`, with a row for each pair.

    See Also
    --------
    contrast_tfr, naic_connectivity, naic_significance

    Notes
    -----
    A coupled rhythm that is stronger against the same background is truly more coherent,
    by every method. :func:`contrast_tfr` shows whether that may be the cause.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flash_suppression(30, rng=0).pick(["V1", "V4"])
    >>> result = mne_hht.contrast_naic(
    ...     epochs, ("Visible", "Invisible"), range(8, 25), binning="joint", decim=10, rng=0
    ... )
    >>> print(result.p_values[0] < 0.05)
    True
    """
    check_testable(method)
    n_permutations, alpha = check_test(n_permutations, alpha)
    if threshold is None:
        threshold = NormalDist().inv_cdf(0.975)
    threshold = check_positive("threshold", threshold)
    data, members, names = split_groups(inst, conditions, slice(None), only_two=True)
    in_first = members == 0
    pairs = replace(check_pairs(inst, indices, picks), square=False)
    data = data.pick(pairs.picks)
    layout = inspect_pairs(data, pairs, aligned=binning == "joint")
    options = NaicOptions.check(
        layout, freqs, binning, noise_variance, window, bandwidth, decim, transform, rng
    )
    groups = np.flatnonzero(in_first), np.flatnonzero(~in_first)
    labels = permute_labels(in_first, n_permutations, options.seed)
    check_power(len(labels), alpha, two_sided=True)
    for epochs, name in zip(groups, names, strict=True):
        options.check_epochs(len(epochs), f" in {name!r}")
    check_naic_memory(options, layout, _CELL_BYTES * len(pairs), n_jobs, len(labels))
    validate_trials(data.pick(pairs.used), (picks, indices), groups=members)

    binned = BinnedImfs(data, pairs, options, n_jobs)
    observed = [binned.containers([method], pairs, epochs)[0] for epochs in groups]
    permuted = partial(relabelled, method, options.time_reach)
    clusters = cluster_pairs(
        permuted,
        binned.bins.pair,
        pairs,
        lambda _: labels,
        ClusterMass(threshold),
        n_jobs,
    )
    params = {
        "statistic": "z",
        "method": method,
        "conditions": list(names),
        "n_epochs": [len(epochs) for epochs in groups],
        "n_permutations": len(labels),
        "alpha": alpha,
        "threshold": threshold,
        **binned.params,
    }
    times = np.array(observed[0].times)
    result = ClusterResult(
        clusters=clusters,
        names=pairs.labels,
        freqs=options.grid.freqs,
        times=times,
        observed=observed,
        params=params,
    )
    logger.info(result)
    return result
