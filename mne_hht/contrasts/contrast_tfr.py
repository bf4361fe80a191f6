"""The cluster test of conditions' Hilbert spectra."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._mne.adjacency import check_adjacency
from .._utils.checks import Rng, Verbose, check_option
from .._utils.messages import verbose
from ..design.conditions import split_groups
from ..imf.source import stream
from ..spectral.fourier_check import FourierCheck
from ..spectral.smoothing import Smooth
from ..spectral.tfr import Spectrum
from ..validation.trials import validate_trials
from .comparison import Settings
from .result import ClusterResult, keeps_warnings
from .trial_spectra import TrialSpectra, contrast_spectra


@verbose
@keeps_warnings
def contrast_tfr(
    inst: Any,
    conditions: Sequence[Any],
    freqs: ArrayLike | None = None,
    *,
    n_permutations: int = 1024,
    alpha: float = 0.05,
    adjacency: Any = "auto",
    threshold: float | str | dict[str, float] | None = None,
    output: str = "power",
    smooth: Smooth = "auto",
    decim: int = 1,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> ClusterResult:
    """Test where the Hilbert spectra of two or more conditions differ.

    A cluster permutation test over channels, frequency and time. The statistic is
    Student's t between the single trials of two conditions, tested on both sides, or
    the F of a one-way analysis of variance between more. It has no unit, so channel
    types can be mixed; a cluster stays within one type.

    If you do not need this one map, or do not know how long and how wide the effect is,
    :func:`find_effects` is the better call: it tests several resolutions at once.

    Parameters
    ----------
    inst : Epochs | EpochsIMF
        One object with all conditions. Epochs are decomposed by ``'emd'``; an
        EpochsIMF of any method is valid.
    conditions : tuple
        Two or more of whatever ``epochs[...]`` takes: event names, tags, metadata
        queries. The contrast of two is the first minus the second.
    %(freqs)s
    %(n_permutations)s
        The smallest p-value is ``2 / n_permutations`` for t, and half of that for F.
    %(alpha)s
    %(adjacency)s
    %(threshold)s
        It is slower, and holds all trials' spectra in memory.
    output : 'power' | 'amplitude'
        See :func:`tfr_hht`.
    smooth : 'auto' | 'coherent' | tuple of float | None
        See :func:`tfr_hht`.
    decim : int
        See :func:`tfr_hht`. Time and memory fall in proportion.
    %(transform)s
    %(picks)s
    %(run_seeded)s

    Returns
    -------
    result : ClusterResult
        Its ``observed`` holds each condition's :class:`~mne.time_frequency.AverageTFR`.

    See Also
    --------
    contrast_group, contrast_imfs, contrast_naic, tfr_hht

    Notes
    -----
    With sifted IMFs, a rhythm that changes can make a cluster at other frequencies too.
    A warning says when the Fourier spectrum of the same trials lacks a change, or has a
    peak elsewhere; see :ref:`spectrum-misleads`.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> result = mne_hht.contrast_tfr(
    ...     epochs, ("flicker", "rest"), range(10, 31), decim=16, rng=0
    ... )
    >>> print(result.p_values[0] < 0.05)
    True
    """
    settings = Settings.check(n_permutations, alpha, threshold, rng)
    check_option("output", output, ("power", "amplitude"))
    trials = split_groups(inst, conditions, picks)
    source = stream(trials.data)
    spectrum = Spectrum.check(source, freqs, output, smooth, decim, transform)
    neighbours = check_adjacency(adjacency, source.layout.info, inst.info)
    validate_trials(trials.data, picks, groups=trials.groups)
    check = FourierCheck(source, spectrum.grid, output, trials.groups, trials.names)
    spectra = TrialSpectra(
        shape=spectrum.grid.shape,
        compute=lambda data: spectrum.compute(stream(data), False, n_jobs, check=check),
        wrap=partial(spectrum.to_average, source),
        params=spectrum.describe(source),
    )
    result = contrast_spectra(spectra, trials, settings, neighbours, n_jobs)
    check.warn()
    return result
