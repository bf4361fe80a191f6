"""The cluster test of conditions' Hilbert spectra."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from .._checks import Rng, Verbose, check_option
from .._mne.adjacency import check_adjacency
from .._mne.messages import verbose
from ..gate.trials import admit
from ..imf.source import stream
from ..spectral.smoothing import Smooth
from ..spectral.tfr import Spectrum
from .comparison import Settings
from .conditions import split_groups
from .result import ClusterResult
from .trial_spectra import TrialSpectra, contrast_spectra


@verbose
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

    To find the most planted effects, pass ``decompose(epochs, "mvmd")`` with
    ``output="amplitude"`` and ``smooth="coherent"``; see :ref:`yardstick`.

    Parameters
    ----------
    inst : Epochs | EpochsIMF
        One object with all conditions. Epochs are decomposed by ``'emd'``; an
        EpochsIMF of any method is valid.
    conditions : tuple
        Two or more of whatever ``epochs[...]`` takes: event names, tags, metadata
        queries. The contrast of two is the first minus the second.
    freqs : array-like | None
        The bins' centres in Hz; see :func:`tfr_hht`.
    n_permutations : int
        The number of arrangements of the labels, the observed one among them; at most
        1,000,000. The smallest possible p-value is ``2 / n_permutations`` for t, and
        half of that for F.
    alpha : float
        The level at which clusters enter the result's ``mask``.
    adjacency : 'auto' | None | array or sparse matrix
        Which channels a cluster may span. ``'auto'`` finds the neighbours within each
        channel type from the positions of all good channels, picked or not; see
        :ref:`methods-clusters`. With None each cluster stays in one channel. The
        p-values are corrected over all channels in any case. A matrix is over the
        picked channels, in the order of ``picks`` if that lists them.
    threshold : float | 'tfce' | dict | None
        The size of t or F at which a cell joins a cluster. None is its 0.05 point.
        ``'tfce'`` is threshold-free cluster enhancement, which gives each cell a
        p-value; it stands for MNE's ``dict(start=0, step=0.2)``, and such a dictionary
        is taken too. It is slower, and holds all trials' spectra in memory.
    output : 'power' | 'amplitude'
        See :func:`tfr_hht`.
    smooth : 'auto' | 'coherent' | tuple of float | None
        See :func:`tfr_hht`.
    decim : int
        See :func:`tfr_hht`. Time and memory fall in proportion.
    transform : 'hilbert' | 'normalized'
        See :func:`tfr_hht`.
    picks : str | array-like | slice | None
        The channels, by name, type or index. None takes the good data channels.
    n_jobs : int | None
        The number of threads; see :func:`decompose`.
    rng : int | numpy.random.Generator | None
        The seed of the permutations.
    verbose : bool | str | int | None
        How much to log; see :func:`mne.verbose`.

    Returns
    -------
    result : ClusterResult
        Its ``observed`` holds each condition's :class:`~mne.time_frequency.AverageTFR`.

    See Also
    --------
    contrast_group, contrast_imfs, contrast_naic, tfr_hht
    """
    settings = Settings.check(n_permutations, alpha, threshold, rng)
    check_option("output", output, ("power", "amplitude"))
    trials = split_groups(inst, conditions, picks)
    source = stream(trials.data)
    spectrum = Spectrum.check(source, freqs, output, smooth, decim, transform)
    neighbours = check_adjacency(adjacency, source.layout.info, inst.info)
    admit(trials.data, picks, groups=trials.groups)
    spectra = TrialSpectra(
        spectrum.grid.shape,
        lambda data: spectrum.compute(stream(data), False, n_jobs),
        partial(spectrum.to_average, source),
        spectrum.describe(source),
    )
    return contrast_spectra(spectra, trials, settings, neighbours, n_jobs)
