"""Stochastic event synchrony between the Hilbert spectra of channels."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.connectivity import Pairs, check_pairs, make_connectivity
from .._mne.contents import layout_params
from .._utils.checks import Rng, Verbose, check_memory, check_methods
from .._utils.messages import track, verbose, warn
from ..imf.source import IMFSource, resolve, stream
from ..validation.trials import validate_trials
from .alignment import PARAMETERS, SESModel
from .chance import CHANCE_METHODS, Pairings
from .pairs import align_pairs
from .ridges import RidgeRule

if TYPE_CHECKING:
    from mne_connectivity import Connectivity, EpochConnectivity


@verbose
def ses_connectivity(
    inst: Any,
    *,
    method: str | Sequence[str] = "rho",
    indices: Any = None,
    average_pairs: bool = False,
    fmin: float = 5.0,
    fmax: float = 30.0,
    n_ridges: int = 100,
    ridges: str = "samples",
    jitter: tuple[float, float] = (0.05, 2.0),
    beta: float = 0.05,
    start_delays: ArrayLike | None = None,
    n_partners: int = 4,
    n_permutations: int = 1024,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> "EpochConnectivity | Connectivity | list[EpochConnectivity | Connectivity]":
    """Compute the stochastic event synchrony (SES) of channels in each epoch.

    The strongest points of two channels' Hilbert spectra, their ridges, are matched
    one to one :cite:p:`ses`. Synchronous channels leave few ridges unmatched, so their
    ``'rho'`` is **low**. See :ref:`methods-ses`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'emd'``.
    method : str | list of str
        ``'rho'``, the share of unmatched ridges; ``'delay'`` (s) and ``'freq_offset'``
        (Hz), the mean of target minus seed over the matches, so that a positive delay
        means that the target lags; ``'time_variance'`` (s²) and ``'freq_variance'``
        (Hz²), the variances of those differences. A list costs no more than one.

        Two more pair each epoch's seed with the target of other epochs of the same
        condition. ``'rho_chance'`` is the rho of those pairings, for each epoch.
        ``'rho_p_value'`` tests whether rho lies below it, over all epochs, and is
        corrected for the number of channel pairs.
    indices : tuple of array-like | None
        ``(seeds, targets)``, as channel names or integers. None takes all pairs and
        fills the lower triangle, where the row is the seed. The rest is NaN, or 1 for
        ``'rho_p_value'``.
    average_pairs : bool
        Whether to average over the pairs, which gives the paper's global measures. The
        container then has a single node, ``'average'``.
    %(ridges)s
    %(ses_model)s
    n_partners : int
        For the chance level, how many neighbouring epochs each one is paired with: at
        least so many if its condition has them, and at most twice as many. Each
        partner costs as much time as rho itself.
    n_permutations : int
        For ``'rho_p_value'``, the pairings to compare, with the true one; at most
        100,000.
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    con : mne_connectivity.EpochConnectivity | list
        One for each method, with the events and metadata of ``inst`` and all options
        in ``attrs``. ``get_data()`` has shape (n_epochs, n_pairs), with
        ``n_channels ** 2`` columns for ``indices=None`` and one for ``average_pairs``.
        ``'rho_p_value'`` gives a ``Connectivity``, of shape (n_pairs,).

        ``con['A']`` selects epochs by all that ``epochs['A']`` takes, and
        :func:`contrast_group` tests one container for each subject. What
        ``read_connectivity`` gives back cannot be indexed, so select before you save.

    See Also
    --------
    contrast_group, ses_align, extract_ridges, mne_hht.decoding.SESFeatures

    Notes
    -----
    A pair with no match, as when a channel is flat or has no ridge in the band, has a
    ``'rho'`` of 1 and NaN for the other four, with a warning. Averages leave NaN out.

    Independent channels match by chance, so read ``'rho'`` beside ``'rho_chance'``.
    Whatever is the same in every epoch, such as a rhythm's frequency or a response
    locked to the stimulus, counts as chance. Volume conduction does not.

    Examples
    --------
    Simulated flicker, which the channels share, leaves fewer ridges unmatched.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> flicker = mne_hht.ses_connectivity(epochs["flicker"], average_pairs=True)
    >>> rest = mne_hht.ses_connectivity(epochs["rest"], average_pairs=True)
    >>> print(flicker.get_data().mean() < rest.get_data().mean())
    True
    """
    methods = check_methods(method, PARAMETERS + CHANCE_METHODS)
    model = SESModel.check(jitter, beta, start_delays)
    pairs = check_pairs(inst, indices, picks)
    resolved = resolve(inst, pairs.picks[pairs.used])
    source = stream(resolved)
    layout = source.layout
    rule = RidgeRule.check(fmin, fmax, n_ridges, ridges, layout.sfreq)
    params = asdict(rule) | asdict(model) | {"decomposition": source.params}
    params |= layout_params(layout)
    plain = [name for name in methods if name in PARAMETERS]
    pairings, epochs = None, None
    if plain != methods:
        pairings = Pairings.check(layout, n_partners, n_permutations, rng)
        validate_trials(resolved, (picks, indices), pairs_epochs=True)
        epochs = pairings.epochs
        plain = [*plain, "rho"]
        params["n_partners"] = pairings.n_partners

    values = compute_ses(source, pairs, rule, model, plain, n_jobs, epochs)
    same: Any = slice(None)
    if epochs is not None:
        same = np.flatnonzero(epochs[0] == epochs[1])
        same = same[np.argsort(epochs[0, same])]
    if (unmatched := np.isnan(values[:, same]).any(axis=0)).any():
        warn(
            f"In {unmatched.sum()} of {unmatched.size} alignments no ridges match, so "
            "all but rho are NaN there. Raise n_ridges or jitter, or lower beta."
        )
    if average_pairs:
        values = mean_over_pairs(values)
        params["averaged_pairs"] = pairs.labels
        only = np.zeros(1, int)
        pairs = Pairs(
            picks=only, names=["average"], seeds=only, targets=only, square=False
        )

    def wrap(name: str) -> Any:
        if pairings is None or name in PARAMETERS:
            data = values[plain.index(name), same]
        elif name == "rho_chance":
            data = pairings.chance(values[-1])
        else:
            p_values = np.ones((len(layout.events), pairs.n_rows))
            p_values[:, pairs.rows] = pairings.p_values(values[-1])
            test = {"n_permutations": pairings.n_permutations, "seed": pairings.seed}
            con = make_connectivity(p_values, pairs, layout, name, params | test)
            return con.combine(lambda rows: rows[0])
        return make_connectivity(data, pairs, layout, name, params)

    return wrap(method) if isinstance(method, str) else [wrap(m) for m in methods]


def compute_ses(
    source: IMFSource,
    pairs: Pairs,
    rule: RidgeRule,
    model: SESModel,
    methods: list[str],
    n_jobs: int | None,
    epochs: np.ndarray | None = None,
) -> np.ndarray:
    """Return ``(n_methods, n, n_pairs)``; ``source`` holds ``pairs.used``.

    ``epochs`` is ``(2, n)``, the seed's and the target's. None pairs each with itself.
    """
    n_epochs, n_channels, n_times = source.layout.shape
    if epochs is None:
        first = second = np.arange(n_epochs)
    else:
        first, second = epochs
    n_values = len(methods) * (len(first) * len(pairs) + n_epochs * pairs.n_rows)
    n_coordinates = 2 * n_epochs * n_channels * min(rule.n_ridges, 2 * n_times)
    check_memory(
        8.0 * (n_values + n_coordinates),
        "The ridges and their synchrony",
        "Use fewer epochs or ridges, or name the pairs in indices.",
    )
    events = rule.find(source, n_jobs)
    seeds, targets = np.searchsorted(pairs.used, [pairs.seeds, pairs.targets])
    return align_pairs(
        events[first],
        events[second],
        np.array([seeds, targets]),
        model=model,
        methods=methods,
        n_jobs=n_jobs,
        track=track,
    )


def mean_over_pairs(values: np.ndarray) -> np.ndarray:
    """Average the last axis down to length 1, over the values that are not NaN."""
    counts = np.sum(~np.isnan(values), axis=-1, keepdims=True)
    return np.nansum(values, axis=-1, keepdims=True) / np.where(counts, counts, np.nan)
