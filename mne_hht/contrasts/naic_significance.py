"""Where NAIC is higher than chance."""

from dataclasses import replace
from functools import partial
from math import factorial
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.connectivity import Pairs, check_pairs
from .._utils.checks import Rng, Verbose, check_option, check_positive
from .._utils.messages import logger, verbose
from ..connectivity import noise_null
from ..connectivity.inputs import inspect_pairs
from ..connectivity.maps import BinnedImfs
from ..connectivity.memory import check_naic_memory
from ..connectivity.options import NaicOptions
from ..connectivity.permuted import check_testable, cluster_pairs, flipped, shuffled
from ..imf.source import Input, resolve
from ..permutation.arrangements import partners_of_pair, signs_of_pair
from ..permutation.inference import ClusterMass
from ..validation.trials import validate_trials
from .comparison import check_power, check_test
from .result import ClusterResult, keeps_warnings

_CELL_BYTES = 48  # allowed for each cell of each pair's result: six floats
# Epochs that give about a million flips, which is as many as can be asked for. Counting
# the arrangements of more would only make huge numbers.
_ENOUGH_EPOCHS = 20


@verbose
@keeps_warnings
def naic_significance(
    inst: Any,
    freqs: ArrayLike | None = None,
    *,
    null: str = "flip",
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
    """Test where NAIC is higher than chance, corrected over all pairs tested.

    Parameters
    ----------
    inst : Epochs | EpochsIMF
        The IMFs, or signals to decompose: by ``'memd'``, or by ``'mvmd'`` for joint
        binning.
    %(freqs)s
    null : 'flip' | 'shuffle' | 'noise'
        What chance is. The first two standardise each cell over the permutations, and
        test cluster mass.

        - ``'flip'`` gives each epoch of each channel a random sign. It tests for zero
          coherence. A response that is locked to the event in both channels counts as
          coherence; :meth:`mne.Epochs.subtract_evoked` removes it.
        - ``'shuffle'`` re-pairs the channels' epochs. It discounts what is locked to
          the event, but it tests for independence, **not for zero coherence**: channels
          whose power rises and falls together from epoch to epoch, as in most real
          recordings, pass for coupled. It refuses IMFs sifted with ``per='epoch'``.
        - ``'noise'`` is the NAIC paper's test, for own bins: a cell must exceed the
          largest coherence of pure noise. That removes what the added noise causes
          **and nothing else**, so it marks cells in independent data too.
    %(naic_pairs)s
    n_permutations : int
        The number of flips, shuffles or draws of noise, the observed data among them;
        at most 1,000,000. The noise null of ``'coh'`` without a ``window`` has a closed
        form and needs none.
    %(alpha)s
    threshold : float | None
        The z-score at which a cell joins a cluster. None is the normal 0.05 point: 1.64,
        or 1.96 for ``'imcoh'``, whose test is two-sided. ``'noise'`` takes none.
    %(naic_options)s
    bandwidth : float | 'auto' | None
        See :func:`naic_connectivity`. For ``'noise'``, ``'auto'`` is None.
    %(naic_decim)s
    %(transform)s
    %(naic_picks)s
    %(run_seeded)s

    Returns
    -------
    result : ClusterResult
        Its ``observed`` holds the coherence, with a row for each pair, and its
        ``thresholded()`` is that container with zeros where it is not significant. With
        ``null='noise'`` the statistic is the coherence itself, and a cluster is a
        patch of significant cells with the p-value of its peak.

    See Also
    --------
    contrast_naic, naic_connectivity

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_coherent_burst(amplitude=2, sfreq=125, rng=0)
    >>> result = mne_hht.naic_significance(epochs, range(10, 31), binning="joint", rng=0)
    >>> print(result.p_values[0] < 0.05)
    True
    """
    check_option("null", null, ("flip", "shuffle", "noise"))
    check_testable(method)
    n_permutations, alpha = check_test(n_permutations, alpha)
    pairs = replace(check_pairs(inst, indices, picks), square=False)
    data = resolve(inst, pairs.picks)
    layout = inspect_pairs(data, pairs, aligned=binning == "joint")
    if null == "noise" and isinstance(bandwidth, str) and bandwidth == "auto":
        bandwidth = None
    options = NaicOptions.check(
        layout, freqs, binning, noise_variance, window, bandwidth, decim, transform, rng
    )
    n_epochs = len(layout.events)
    two_sided = method == "imcoh"
    exact = null == "noise" and method == "coh" and options.window is None
    if null == "noise":
        _check_noise(options, pairs, threshold)
        if not exact:
            check_power(n_permutations, alpha, two_sided=False)
    else:
        _check_permutable(null, data, n_permutations, alpha, two_sided)
        if threshold is None:
            threshold = NormalDist().inv_cdf(0.975 if two_sided else 0.95)
        threshold = check_positive("threshold", threshold)
    options.check_epochs(n_epochs)
    n_arrangements = 0 if null == "noise" else n_permutations
    check_naic_memory(options, layout, _CELL_BYTES * len(pairs), n_jobs, n_arrangements)
    validate_trials(
        data.pick(pairs.used), (picks, indices), pairs_epochs=null == "shuffle"
    )

    binned = BinnedImfs(data, pairs, options, n_jobs)
    (con,) = binned.containers([method], pairs)
    if threshold is not None:
        permute = flipped if null == "flip" else shuffled
        draw = signs_of_pair if null == "flip" else partners_of_pair
        clusters = cluster_pairs(
            partial(permute, method, options.time_reach),
            binned.bins.pair,
            pairs,
            partial(draw, shape=(n_permutations, n_epochs), seed=options.seed),
            ClusterMass(threshold, "both" if two_sided else "upper"),
            n_jobs,
        )
    else:
        values = con.get_data()
        if exact:
            threshold, survival = noise_null.closed_form(n_epochs, values.size, alpha)
        else:
            threshold, survival = noise_null.simulated(
                method,
                options.time_reach,
                n_epochs,
                values.shape,
                n_permutations - 1,
                alpha,
                options.seed,
                n_jobs,
            )
        clusters = noise_null.cells_above(values, threshold, survival)
    params = {
        "statistic": method if null == "noise" else "z",
        "method": method,
        "null": null,
        "n_epochs": n_epochs,
        "n_permutations": None if exact else n_permutations,
        "alpha": alpha,
        "threshold": threshold,
        **binned.params,
    }
    times = np.array(con.times)
    result = ClusterResult(
        clusters=clusters,
        names=pairs.labels,
        freqs=options.grid.freqs,
        times=times,
        observed=[con],
        params=params,
    )
    logger.info(result)
    return result


def _check_permutable(
    null: str, data: Input, n_permutations: int, alpha: float, two_sided: bool
) -> None:
    n_epochs = min(len(data.layout.events), _ENOUGH_EPOCHS)
    if n_epochs == 1:
        done = "shuffled" if null == "shuffle" else "flipped"
        raise ValueError(
            f"One epoch cannot be {done} against others. Use more epochs; "
            "mne.make_fixed_length_epochs cuts a continuous recording into some."
        )
    # Flipping all epochs changes nothing but the sign.
    n_flips = 2 ** (n_epochs if two_sided else n_epochs - 1)
    n_distinct = factorial(n_epochs) if null == "shuffle" else n_flips
    check_power(min(n_permutations, n_distinct), alpha, two_sided)


def _check_noise(options: NaicOptions, pairs: Pairs, threshold: float | None) -> None:
    if options.joint:
        raise ValueError(
            "null='noise' tests against the added noise, and binning='joint' adds none. "
            "Use null='flip'."
        )
    if threshold is not None:
        raise ValueError(
            "With null='noise' the threshold follows from alpha. Leave threshold out."
        )
    if options.noise_variance == 0:
        raise ValueError(
            "null='noise' tests against the added noise, so noise_variance cannot be 0."
        )
    if np.any(pairs.seeds == pairs.targets):
        raise ValueError(
            "indices pairs a channel with itself, and so with its own added noise, "
            "which null='noise' would mark everywhere. Leave that pair out."
        )
