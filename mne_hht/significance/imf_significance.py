"""Which IMFs differ from those of noise."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._mne.layout import Layout
from .._mne.signals import Signals
from .._utils.blocks import cut_groups
from .._utils.checks import (
    Rng,
    Verbose,
    check_memory,
    check_option,
    check_positive,
)
from .._utils.messages import logger, verbose
from ..imf.decomposition import Decomposition, decomposition_of
from ..imf.sifting import prepare, sift_signals
from ..imf.source import as_signals, require_imfs
from ..sift.options import SiftOptions, check_options
from ..sift.schedule import expected_imfs
from ..validation.trials import validate_trials
from .criterion import Criterion, make_criterion
from .noise_reference import N_SURROGATES, sift_against_noise
from .result import IMFSignificance
from .wasserstein import MIN_NOISE
from .wu_huang import wu_huang_windows

# An epoch's channels get at most one part in so many of a group's variance. Noise
# that steers the sift gets IMFs that are too regular, and passes for a rhythm.
_DILUTION = 8
# The default number of noise series. All series share one null, whose error more of
# them reduce, but its pairs cost their square. doc/validation/significance.rst has the
# rates.
_LEAST_NOISE, _MOST_NOISE = 64, 256


@verbose
def imf_significance(
    epochs: Any,
    *,
    method: str = "wasserstein",
    alpha: float = 0.05,
    window: float | None = None,
    tail: str = "upper",
    correction: str | None = None,
    per: str | None = None,
    n_noise: int | None = None,
    noise_variance: float | None = None,
    max_imfs: int | None = None,
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> IMFSignificance:
    """Test each IMF of each epoch and channel against noise.

    The data are sifted together with series of white noise (``'na-memd'``). An IMF is
    significant if the distribution of its z-scored samples lies further from those of
    the noise's IMFs than these lie from each other, and further than the data's
    spectrum alone explains. The data may thus be filtered, whether or not ``info``
    says so. See :ref:`methods-significance`.

    Parameters
    ----------
    epochs : Epochs | Evoked | Raw | EpochsIMF
        The data. ``'wu-huang'`` tests an EpochsIMF as it is. ``'wasserstein'`` needs
        the noise's own IMFs, so it sums an EpochsIMF and sifts it anew. Variational
        modes are therefore never tested themselves, and ``'wu-huang'`` refuses them.
        A Raw's ``BAD_`` spans are left out, also when its IMFs are given.
    method : 'wasserstein' | 'wu-huang'
        ``'wu-huang'`` compares an IMF's energy with that of white noise at its period.
        The noise's level is taken from IMF 0 or, after a low-pass filter, from the
        octave below the filter's edge. This is a retuned variant of the published
        test, with wider bounds. It marks most IMFs of 1/f noise, and so of EEG.
    alpha : float
        The level of each test or, with ``correction``, of all together.
    window : float | None
        The length in seconds of windows that overlap by at least half. An IMF is then
        significant if it is so in any window, at ``alpha`` over the number of windows.
        None tests the whole epoch.
    tail : 'upper' | 'both'
        ``'both'`` also marks a statistic that is smaller than noise allows.
    correction : None | 'fdr' | 'bonferroni'
        The correction for the number of epochs, channels and IMFs: none, Benjamini
        and Hochberg's false discovery rate, or the family-wise error rate.
    per : None | 'epoch' | 'channel'
        What is sifted together; see :func:`decompose`. None aligns the IMFs over the
        whole recording, and is the fastest.
    n_noise : int | None
        The noise series in each group, at least 15; :func:`decompose` has the limit.
        None is as many as the group has
        series, from 64 to 256. More give smaller p-values to clear rhythms.
    noise_variance : float | None
        The variance of each noise series, relative to a series of the data. None is
        0.06, or more if one epoch's channels would hold over an eighth of the group's
        variance: noise that steers the sift looks like a rhythm.
    max_imfs : int | None
        Stop after so many IMFs, and leave the rest in the residual.
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    result : IMFSignificance
        The IMFs, and which of them are significant.

    Notes
    -----
    The Wasserstein test sees the shape of a distribution and not its width. A steady
    rhythm or a burst stands out, but a Gaussian narrow-band rhythm passes as noise
    however strong it is.

    Examples
    --------
    Channel X holds three simulated sines in noise, of which the fastest is at 50 Hz.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(rng=0)
    >>> table = mne_hht.imf_significance(epochs, max_imfs=6, rng=0).to_data_frame()
    >>> print(table.query("channel == 'X' and 40 < frequency < 60")["significant"].any())
    True
    """
    check_option("method", method, ("wasserstein", "wu-huang"))
    check_option("tail", tail, ("upper", "both"))
    check_option("correction", correction, (None, "fdr", "bonferroni"))
    alpha = check_positive("alpha", alpha, below=1)
    given = {
        "per": per,
        "n_noise": n_noise,
        "noise_variance": noise_variance,
        "max_imfs": max_imfs,
    }
    sifted = decomposition_of(epochs)
    shapes = None  # of the noise's IMFs, which only the Wasserstein test has
    if method == "wu-huang" and sifted:
        _refuse_variational(sifted.params)
        _refuse_sift_options(given)
        imfs = require_imfs(sifted, picks)
        criterion = make_criterion(imfs.layout, window, alpha, tail)
        validate_trials(imfs, picks, pools_epochs=False)
        verdicts = _wu_huang(imfs, criterion, n_jobs)
    else:
        if sifted:
            logger.info(
                f"Summing the modes of {sifted.params['method']!r}, to sift them anew "
                "with noise. The result's indices refer to its own IMFs, result.imfs."
            )
        signals = as_signals(epochs, picks)
        criterion = make_criterion(signals.layout, window, alpha, tail)
        options = _choose_noise(signals.layout, rng, given)
        validate_trials(signals, picks, pools_epochs=False)
        if method == "wu-huang":
            imfs = sift_signals(signals, options, n_jobs)
            verdicts = _wu_huang(imfs, criterion, n_jobs)
        else:
            _check_size(signals, options, len(criterion.windows))
            options = prepare(signals, signals.layout.ch_names, options, n_jobs)
            store, verdicts, shapes = sift_against_noise(
                signals, options, criterion, n_jobs
            )
            imfs = Decomposition(signals.layout, store, options.describe())
    params = {
        "method": method,
        "alpha": alpha,
        "window": None if window is None else float(window),
        "tail": tail,
        "correction": correction,
    }
    result = IMFSignificance(
        imfs, verdicts=verdicts, criterion=criterion, noise=shapes, params=params
    )
    logger.info(
        f"{result.significant.sum()} of {imfs.n_imfs.sum()} IMFs are significant"
    )
    return result


def _refuse_sift_options(given: dict[str, Any]) -> None:
    if names := [name for name, value in given.items() if value is not None]:
        raise ValueError(
            f"'wu-huang' tests an EpochsIMF as it is, so {', '.join(names)} cannot "
            "apply. Pass the Epochs, or give these options to decompose."
        )


def _refuse_variational(params: dict[str, Any]) -> None:
    if params["method"] in ("mvmd", "vmd"):
        raise ValueError(
            f"'wu-huang' cannot test the modes of {params['method']!r}: it expects each "
            "IMF to span about an octave, as sifting makes them, whereas the width of "
            "a variational mode is an option. Pass the Epochs, which are then sifted."
        )


def _choose_noise(layout: Layout, rng: Rng, given: dict[str, Any]) -> SiftOptions:
    """Check the options of the sift, and size its noise to the group."""
    options = check_options("na-memd", layout.sfreq, rng, **given)
    n_epochs, n_channels = cut_groups(layout.shape, options.per)[0].shape
    n_series = n_epochs * n_channels
    n_noise = options.n_noise or min(max(n_series, _LEAST_NOISE), _MOST_NOISE)
    if n_noise < MIN_NOISE:
        raise ValueError(
            f"n_noise={n_noise} gives too few pairs of noise series for a null "
            f"distribution. Use at least {MIN_NOISE}, or leave n_noise out."
        )
    variance = options.noise_variance
    if given["noise_variance"] is None:
        # An epoch's channels may all carry one source, so they count together.
        variance = max(variance, (_DILUTION * n_channels - n_series) / n_noise)
    return replace(options, n_noise=n_noise, noise_variance=variance)


def _check_size(signals: Signals, options: SiftOptions, n_windows: int) -> None:
    n_epochs, n_channels, n_times = signals.shape
    n_imfs = expected_imfs(n_times, options)
    in_group = int(np.prod(cut_groups(signals.shape, options.per)[0].shape))
    n_noise = options.count_noise(in_group)
    kept = n_epochs * n_channels * (n_imfs + 1) * (n_times + 10 * n_windows)
    at_work = (in_group + n_noise + N_SURROGATES) * (12 * n_times + 3 * n_noise)
    check_memory(
        8.0 * (kept + at_work),
        "The test",
        "Use fewer channels, epochs or noise series, crop or resample the data, or "
        "set max_imfs.",
    )


def _wu_huang(
    imfs: Decomposition, criterion: Criterion, n_jobs: int | None
) -> np.ndarray:
    verdicts = np.zeros((4, *imfs.n_imfs.shape, imfs.depth, len(criterion.windows)))
    for block, part in imfs.map(
        wu_huang_windows, criterion, n_jobs=n_jobs, message="Testing IMFs"
    ):
        verdicts[:, *block] = part
    return verdicts
