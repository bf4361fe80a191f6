"""The cluster test of each aligned IMF's amplitude or frequency."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._mne.adjacency import check_adjacency
from .._mne.tfr import make_average_tfr
from .._utils.checks import Rng, Verbose, check_count, check_option, check_positive
from .._utils.messages import list_some, logger, verbose
from ..design.conditions import split_groups
from ..imf.decomposition import Decomposition
from ..imf.source import Input, ensure_imfs
from ..permutation.clusters import Clusters
from ..permutation.designs import Design
from ..permutation.inference import MassInEachPlane
from ..sift.options import shares_modes
from ..spectral.courses import MEASURES, Courses, mean_frequencies
from ..validation.trials import validate_trials
from .comparison import Comparison, Settings
from .crossings import Repairs, follow_rhythms, plan_repairs
from .result import ClusterResult, keeps_warnings

# The least level at which findings call for a repair, so that a stricter alpha changes no
# p-value.
_USUAL_ALPHA = 0.05


@verbose
@keeps_warnings
def contrast_imfs(
    inst: Any,
    conditions: Sequence[Any],
    *,
    measure: str = "amplitude",
    fmin: float | None = None,
    fmax: float | None = None,
    n_permutations: int = 1024,
    alpha: float = 0.05,
    adjacency: Any = "auto",
    threshold: float | None = None,
    smooth: float | str | None = "auto",
    decim: int = 1,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ClusterResult:
    """Test when and where a rhythm's amplitude or frequency differs between conditions.

    A map of power confounds a rhythm that speeds up with one that grows. This cluster
    permutation test takes the two apart, in each IMF. The statistic is that of
    :func:`contrast_tfr`. A cluster spans times and channels within one IMF, and its
    p-value is corrected over all IMFs tested, each of which has about the same chance
    of a false cluster.

    If you do not know beforehand which of the two changes, :func:`find_effects` is the
    better call: it tests power and frequency under one correction.

    Parameters
    ----------
    inst : Epochs | EpochsIMF
        One object with all conditions. Epochs are decomposed together by ``'mvmd'``.
        The IMFs of an EpochsIMF must be aligned, so that each is the same rhythm in all
        epochs: those of ``'mvmd'`` or ``'memd'``, but not with ``per='epoch'``.
    conditions : tuple
        Two or more selections of epochs; see :func:`contrast_tfr`.
    measure : 'amplitude' | 'frequency'
        The instantaneous amplitude, in the data's unit, or frequency, in Hz.
    fmin, fmax : float | None
        Test only the IMFs whose mean frequency in Hz lies between these, which gives
        more power. None sets no bound.
    %(n_permutations)s
    %(alpha)s
    %(adjacency)s
        IMFs of ``per='channel'`` are not aligned, so ``'auto'`` joins none of them.
    threshold : float | None
        The size of t or F at which a cell joins a cluster. None is its 0.05 point.
    smooth : 'auto' | float | None
        The deviation in seconds of a Gaussian that smooths each trial's time course.
        ``'auto'`` is one period of each IMF's mean frequency. None does not smooth,
        which leaves the frequency very noisy.
    decim : int
        Keep ``times[::decim]``, each as the mean of the ``decim`` samples from it on.
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    result : ClusterResult
        Its ``statistic`` has the shape (n_channels, n_imfs, n_times), fastest IMF first.
        ``freqs`` holds the IMFs' mean frequencies and ``params['imfs']`` their indices.
        ``observed`` holds each condition's mean amplitude or frequency, as an
        :class:`~mne.time_frequency.AverageTFR` with a row for each IMF.

    See Also
    --------
    contrast_tfr, decompose

    Notes
    -----
    An IMF's frequency is that of all it holds, and stays in its band. So for
    ``'frequency'``, the peaks of the conditions' spectra are compared first:

    - A rhythm that lies in different IMFs in different conditions, or that changes within
      an IMF that holds much else, is measured by itself. Each of its IMFs then shows its
      frequency, so one effect can be two clusters. ``params['followed']`` lists the
      ``channel``, the ``imfs`` and the peaks' ``freqs`` of each such rhythm.
    - A rhythm that changes draws the frequency of the IMFs beside it. If that gives a
      finding, they are left out and have a statistic of 0. ``params['untested']`` lists
      them by channel.

    Peaks more than 1.8 times apart count as two rhythms. One rhythm that gives way to
    another nearby cannot be told from one that moves. A stronger line within about 2 Hz
    hides a rhythm, so remove mains first. A rhythm that moves also changes the amplitude
    of its IMFs, so test both measures. For a brief burst, :func:`contrast_tfr` is the
    better test. :ref:`validation-contrasts` gives the sizes.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> result = mne_hht.contrast_imfs(
    ...     epochs, ("flicker", "rest"), measure="amplitude", fmin=10, fmax=30, rng=0
    ... )
    >>> print(result.p_values[0] < 0.05)
    True
    """
    check_option("measure", measure, MEASURES)
    if threshold is not None:
        threshold = check_positive("threshold", threshold)
    settings = Settings.check(n_permutations, alpha, threshold, rng)
    band = _check_band(fmin, fmax)
    decim = check_count("decim", decim)
    if isinstance(smooth, str):
        check_option("smooth", smooth, ("auto", None))
    elif smooth is not None:
        smooth = check_positive("smooth", smooth, or_zero=True)
    data, groups, names = split_groups(inst, conditions, picks)
    layout = data.layout
    validate_trials(data, picks, groups=groups, pools_imfs=True)
    neighbours = check_adjacency(_suit(adjacency, data), layout.info, inst.info)
    design = Design.between(groups, *settings.draws)
    comparison = Comparison(design, settings, neighbours)

    imfs = ensure_imfs(data, "mvmd", n_jobs)
    centres, live = mean_frequencies(imfs, n_jobs)
    rows, freqs = _choose_imfs(centres, live, band)
    seconds = (
        1 / np.maximum(freqs, layout.sfreq / len(layout.times))
        if smooth == "auto"
        else np.full(len(rows), smooth or 0.0)
    )
    courses = Courses(
        measure=measure, rows=rows, deviations=seconds * layout.sfreq, decim=decim
    )
    kept = layout.decimate(decim)
    counts = np.bincount(groups).tolist()
    inference = MassInEachPlane(threshold or design.critical, neighbours)

    def test(repairs: Repairs) -> tuple[np.ndarray, np.ndarray, Clusters]:
        values = courses.compute(imfs, centres, n_jobs)
        follow_rhythms(values, repairs.followed, imfs, courses)
        means, errors = _means_and_errors(values, groups)
        values[:, repairs.untested[:, rows]] = 0
        return means, errors, comparison.run(values, n_jobs, inference)

    if measure == "amplitude":
        means, errors, clusters = test(Repairs.none(centres.shape))
        repaired = {}
    else:
        repairs, if_significant = plan_repairs(imfs, groups, centres, n_jobs)
        means, errors, clusters = test(repairs)
        pending = (if_significant.marked & ~repairs.marked)[:, rows]
        if _touches(clusters, pending, max(settings.alpha, _USUAL_ALPHA)):
            repairs = if_significant
            means, errors, clusters = test(repairs)
        repaired = repairs.report(rows, layout.ch_names)
    record = {
        "output": measure,
        "imfs": rows.tolist(),
        "fmin": None if fmin is None else band[0],
        "fmax": None if fmax is None else band[1],
        "smooth": smooth,
        "decim": decim,
        "decomposition": imfs.params,
    }
    observed = [
        make_average_tfr(
            kept.info, mean, kept.times, freqs, record, nave=count, comment=name
        )
        for mean, count, name in zip(means, counts, names, strict=True)
    ]
    params = {
        "conditions": names,
        "n_epochs": counts,
        "measure": measure,
        **comparison.describe(),
        **record,
        **repaired,
    }
    result = ClusterResult(
        clusters=clusters,
        names=layout.ch_names,
        freqs=freqs,
        times=kept.times,
        observed=observed,
        params=params,
        standard_errors=errors,
    )
    logger.info(result)
    return result


def _means_and_errors(
    values: np.ndarray, groups: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each condition's mean over its trials, and the standard error of that."""
    counts = np.bincount(groups)
    means, errors = np.empty((2, len(counts), *values.shape[1:]))
    for group, count in enumerate(counts):
        members = groups == group
        means[group] = values.mean(axis=0, where=members[:, None, None, None])
        for channel in range(values.shape[1]):  # one at a time, to copy little
            deviation = values[members, channel].std(axis=0, ddof=1)
            errors[group, channel] = deviation / np.sqrt(count)
    return means, errors


def _touches(clusters: Clusters, marked: np.ndarray, alpha: float) -> bool:
    """Say whether a significant cluster has cells in the marked channels and IMFs."""
    labels = clusters.labels[marked]
    return bool(np.any(clusters.p_values[labels[labels >= 0]] <= alpha))


def _check_band(fmin: float | None, fmax: float | None) -> tuple[float, float]:
    low = 0.0 if fmin is None else check_positive("fmin", fmin, or_zero=True)
    high = np.inf if fmax is None else check_positive("fmax", fmax)
    if low >= high:
        raise ValueError(f"fmin must be below fmax, got {low:g} and {high:g} Hz.")
    return low, high


def _suit(adjacency: Any, data: Input) -> Any:
    """Join no channels by default if their IMFs are not aligned."""
    if not isinstance(data, Decomposition):
        return adjacency
    is_auto = isinstance(adjacency, str) and adjacency == "auto"
    return None if is_auto and not shares_modes(data.params, "channel") else adjacency


def _choose_imfs(
    centres: np.ndarray, live: np.ndarray, band: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the IMFs in the band, and their mean frequencies over the channels."""
    (rows,) = np.nonzero(live.any(axis=0))
    if not len(rows):
        raise ValueError("There are no IMFs to test: the picked channels are flat.")
    freqs = centres[:, rows].mean(axis=0, where=live[:, rows])
    inside = (band[0] <= freqs) & (freqs <= band[1])
    if not inside.any():
        raise ValueError(
            f"No IMF has a mean frequency from {band[0]:g} to {band[1]:g} Hz. Theirs are "
            f"{list_some((f'{freq:.3g}' for freq in freqs), 30)} Hz. Widen fmin and fmax."
        )
    return rows[inside], freqs[inside]
