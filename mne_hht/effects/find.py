"""The one call that answers a question."""

from collections.abc import Sequence
from typing import Any

from .._utils.checks import Rng, Verbose
from .._utils.messages import logger, verbose
from .question import Question
from .result.effects import Effects
from .search import plan_search


@verbose
def find_effects(
    inst: Any,
    conditions: Sequence[Any] | str | None = None,
    *,
    baseline: tuple[float | None, float | None] | None = None,
    formula: str | None = None,
    term: str | None = None,
    subjects: Any = None,
    blocks: str | None = None,
    relative: bool = True,
    measure: str = "power",
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Any = None,
    indices: Any = None,
    adjacency: Any = "auto",
    n_permutations: int = 1024,
    alpha: float = 0.05,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> Effects:
    """Find where rhythms differ between conditions, from a baseline, or with a variable.

    No one resolution suits a steady line, a burst and a rhythm that speeds up. So the data
    are seen in a few views, among them variational modes, and one permutation test corrects
    for all views, channels, frequencies and times. See :ref:`methods-effects`.

    Parameters
    ----------
    inst : Epochs | EpochsIMF | list
        One subject's Epochs, whose trials are then the units of the test. Or a list with
        each subject's Epochs or file of epochs; files are read one at a time. IMFs of any
        decomposition, or their ``.h5`` files, can take the place of Epochs. Their Hilbert
        spectrum and their frequency are then the only views.
    conditions : tuple | str | None
        Two or more of whatever ``epochs[...]`` takes: event names, tags, metadata queries.
        The contrast of two is the first minus the second. One only selects the trials for
        ``baseline`` or ``formula``, and None takes all. Several that a formula does not name
        are held constant.
    baseline : tuple of length 2 | None
        An interval in seconds, of which either end may be None. With one condition or
        none, the change from it is tested. Otherwise the test is whether that change, as a
        ratio, follows the conditions or the term. Frequencies of which it holds under two
        cycles are left out.
    formula : str | None
        A linear model, such as ``'condition * load + rt'``. It may name ``condition``, the
        columns of the metadata and those of ``subjects``. Numbers are slopes, and anything
        else or ``C(load)`` is a factor. Trials that lack a value are left out.
    term : str | None
        The term of ``formula`` to test, such as ``'condition:load'``. The others are held
        constant. It is not needed if there is only one.
    subjects : pandas.DataFrame | None
        A row for each item of ``inst``, with columns such as a group or an age. A column
        ``subject`` names them.
    blocks : str | None
        A column of the metadata, such as ``'run'``. Trials are compared within its levels,
        so that no difference between runs can pass for an effect.
    relative : bool
        For a term that lies only between subjects, such as a group. True takes out each
        subject's overall gain, as estimated from all that was recorded. False tests
        absolute power.
    measure : 'power' | 'itc' | 'coherence' | 'imcoh' | 'wpli' | 'ses'
        The strength and frequency of rhythms, or their phase locking to the event. Of pairs
        of channels: their coherence; its imaginary part or the weighted phase lag index,
        which a shared source cannot create; or the synchrony of their bursts. Within one
        subject, ``'itc'``, ``'coherence'`` and ``'wpli'`` compare only conditions.
    fmin, fmax : float | None
        The band in Hz. None is 1 to 100 Hz, or 5 to 30 Hz for ``'ses'``, as far as the
        recording's filters, its sampling rate and the epochs' length allow. A narrower band
        finds more within it. Rhythms outside it are shut out, but for a margin that
        ``methods`` states, unless IMFs or ``'ses'`` are tested.
    tmin, tmax : float | None
        The times in seconds to test. None is the epochs' ends, or the end of the baseline.
        No view of Epochs sees more than 0.05 s beyond them, or past 0 s if they end by then.
    %(picks)s
    indices : tuple of array-like | None
        For a measure of pairs, ``(seeds, targets)`` as names or integers. None takes all pairs.
    %(adjacency)s
    %(n_permutations)s
    alpha : float
        The level at which an effect is significant.
    %(run_seeded)s

    Returns
    -------
    effects : Effects
        The finding in words, as a table and as a figure, with each view's maps.

    See Also
    --------
    contrast_tfr, contrast_naic, contrast_group, read_effects

    Examples
    --------
    The simulated flicker is at 20 Hz.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> effects = mne_hht.find_effects(epochs, ("flicker", "rest"), fmin=10, fmax=30, rng=0)
    >>> effects.p_value < 0.05
    True
    >>> round(effects.to_data_frame()["peak_freq"][0])
    20
    """
    question = Question.check(
        conditions,
        baseline=baseline,
        formula=formula,
        term=term,
        blocks=blocks,
        relative=relative,
        measure=measure,
        fmin=fmin,
        fmax=fmax,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        adjacency=adjacency,
        n_permutations=n_permutations,
        alpha=alpha,
        n_jobs=n_jobs,
        rng=rng,
    )
    effects = plan_search(inst, question, subjects).run()
    logger.info(effects.summary)
    return effects
