"""The public functions that decompose MNE's objects and arrays."""

import shutil
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._mne.signals import require_real
from .._utils.blocks import ArraySource
from .._utils.checks import Rng, Verbose, check_positive
from .._utils.files import PathLike, check_target, clear_leftovers
from .._utils.messages import verbose
from ..sift.options import check_options
from .container import EpochsIMF
from .continuous import choose_options
from .reading import read_imfs
from .sifting import (
    REMEDIES,
    prepare,
    result_size,
    sift_into,
    sift_signals,
    sift_to_memory,
)
from .source import as_signals


@verbose
def decompose(
    inst: mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw | EpochsIMF,
    method: str = "memd",
    *,
    per: str | None = None,
    max_imfs: int | None = None,
    stop: str | None = None,
    n_sifts: int | None = None,
    threshold: float | Sequence[float] | None = None,
    max_sifts: int | None = None,
    directions: str | ArrayLike | None = None,
    n_directions: int | None = None,
    n_noise: int | None = None,
    n_ensemble: int | None = None,
    noise_variance: float | None = None,
    mask_freqs: ArrayLike | None = None,
    mask_amplitude: float | None = None,
    n_modes: int | None = None,
    bandwidth: float | None = None,
    centers: ArrayLike | None = None,
    n_iterations: int | None = None,
    picks: Any = None,
    reject_by_annotation: bool = True,
    fname: PathLike | None = None,
    overwrite: bool = False,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
) -> EpochsIMF:
    """Decompose epochs into intrinsic mode functions (IMFs).

    Each series (one channel of one epoch) is standardised for the sift and restored
    after it, so the result does not depend on units and channel types can be mixed.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The data, which need not be loaded. An Evoked or a Raw is one epoch. An
        EpochsIMF is summed and decomposed anew.
    method : str
        See :ref:`choosing`. The multivariate methods decompose series together, so
        that an IMF has the same scale in each:

        - ``'memd'``: multivariate EMD.
        - ``'na-memd'``: the same, with series of white noise added.
        - ``'mvmd'``: variational modes, which are bands fitted to the data's spectrum.

        The others decompose each series by itself:

        - ``'emd'``: plain EMD.
        - ``'eemd'``, ``'ceemdan'``: EMD with an ensemble of noise, against mode mixing.
        - ``'mask'``: EMD with a masking sine, also against mode mixing.
        - ``'iterated-mask'``: the same, with masks that follow the IMFs found.
        - ``'vmd'``: variational modes.
    per : None | 'epoch' | 'channel'
        What the multivariate methods sift together: everything, each epoch's
        channels, or each channel's epochs.
    max_imfs : int | None
        Stop after so many IMFs, and leave the rest in the residual.
    stop : 'fixed' | 'rilling' | 'sd' | 's-number' | None
        When an IMF is finished. None is ``'rilling'`` for the multivariate methods,
        unless ``n_sifts`` is given or a Raw has several good stretches, and
        ``'fixed'`` for the others.
    n_sifts : int | None
        For ``'fixed'``, the sifts of each IMF, at most a million. None is 10.
    threshold : float | tuple of float | None
        For ``'rilling'``, ``(low, high, share)``: the mean envelope exceeds ``low``
        times the amplitude on at most ``share`` of the samples, and ``high`` times it
        nowhere; None is ``(0.075, 0.75, 0.075)``. For ``'sd'``, the share of the energy
        that a sift still changes; None is 0.2. For ``'s-number'``, the sifts in a row
        with the same, balanced counts of extrema and zero crossings; None is 4.
    max_sifts : int | None
        The cap on an IMF's sifts under those three rules, which warns when reached.
        None is 1000.
    directions : 'orthonormal' | 'hammersley' | array | None
        The directions of projection. None is ``'orthonormal'``, a fixed set that is
        well spread in any dimension. ``'hammersley'`` is the literature's set, which
        collapses with many series. An array has shape (n_directions, n_series), with
        the series ordered epoch by epoch and any noise series last.
    n_directions : int | None
        The number of directions, at most 10,000. None is 64.
    n_noise : int | None
        For ``'na-memd'``, the noise series in each group, at most a million. None is as
        many as the group has series, and at least 15, so that the noise keeps its weight.
    n_ensemble : int | None
        For ``'eemd'`` and ``'ceemdan'``, the noisy copies of each series. They come in
        pairs of opposite sign, so an odd number is rounded up. None is 100, and the
        most is 100,000.
    noise_variance : float | None
        The noise's variance relative to a series'. None is 0.06 for ``'na-memd'`` and
        0.04 for the ensembles.
    mask_freqs : array-like | None
        For ``'mask'``, the mask's frequency in Hz for each IMF. None starts from each
        series' fastest oscillation and halves it for each IMF. For
        ``'iterated-mask'``, the frequencies to start from, one for each IMF.
    mask_amplitude : float | None
        For ``'mask'``, the mask's deviation relative to that of what is left of the
        series. For ``'iterated-mask'``, a factor on the masks' automatic size. None is 1.
    n_modes : int | None
        For ``'mvmd'`` and ``'vmd'``, the number of modes, at most 1,000 and a quarter
        of the samples. None covers the band that the data's filters have left, with
        modes about 2.5 Hz apart at 10 Hz and 9 Hz apart at 40 Hz. More modes are
        narrower. See :ref:`methods-variational`.
    bandwidth : float | None
        The distance in Hz from a lone mode's centre at which it passes half the
        amplitude; the usual ``alpha`` is ``(sfreq / bandwidth) ** 2``. A number gives
        the published method. None lets the width grow with frequency, and fits the
        centres to the peaks of the spectrum and not to its slope.
    centers : array-like | None
        The frequencies in Hz from which the modes start. For ``'mvmd'`` with
        ``per=None``, ``params['fitted_centers']`` of the result says where they ended.
    n_iterations : int | None
        How often the centres move, at most 100,000. None is 30; 0 keeps ``centers``.
    %(picks)s
    reject_by_annotation : bool
        Whether to leave out a Raw's BAD annotations, and decompose the stretches
        between them, and between joined recordings, apart. See :ref:`continuous`.
    fname : path-like | None
        If given, write the IMFs to this file as they are found and read them from it
        as needed, for results larger than memory.
    overwrite : bool
        Whether ``fname`` may replace an existing file.
    %(run_seeded)s

    Returns
    -------
    imfs : EpochsIMF
        The IMFs and the residual, which sum to the input.

    See Also
    --------
    decompose_array, read_imfs, tfr_hht

    Examples
    --------
    Multivariate EMD puts a rhythm into the same IMF in every channel that has it.

    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(freqs=(50, 26, 12), noise_std=0, rng=0)
    >>> imfs = mne_hht.decompose(epochs, "memd", max_imfs=3)
    >>> imfs.get_data().shape  # epochs, channels, IMFs, times
    (1, 3, 3, 1000)
    >>> imfs.to_data_frame().query("imf == 2")["frequency"].round().tolist()
    [12.0, 12.0, 12.0]
    """
    signals = as_signals(inst, picks, reject_by_annotation)
    layout = signals.layout
    options = choose_options(
        layout,
        method,
        rng,
        per=per,
        max_imfs=max_imfs,
        stop=stop,
        n_sifts=n_sifts,
        threshold=threshold,
        max_sifts=max_sifts,
        directions=directions,
        n_directions=n_directions,
        n_noise=n_noise,
        n_ensemble=n_ensemble,
        noise_variance=noise_variance,
        mask_freqs=mask_freqs,
        mask_amplitude=mask_amplitude,
        n_modes=n_modes,
        bandwidth=bandwidth,
        centers=centers,
        n_iterations=n_iterations,
    )
    if fname is None:
        also = " Or pass fname= to write the IMFs to a file."
        return EpochsIMF(sift_signals(signals, options, n_jobs, also))

    from .file_format import create_file

    path = check_target(fname, overwrite)
    clear_leftovers(path)
    size = result_size(signals, options)
    free = shutil.disk_usage(path.parent).free
    if size > free:
        raise OSError(
            f"The IMFs would take about {size / 1e9:,.1f} GB, but {path.parent} has only "
            f"{free / 1e9:,.1f} GB free. {REMEDIES}"
        )
    options = prepare(signals, layout.ch_names, options, n_jobs)
    with create_file(path, layout, options.describe(), overwrite) as sink:
        sift_into(signals, layout.ch_names, options, n_jobs, sink)
    return read_imfs(path, preload=False)


@verbose
def decompose_array(
    data: ArrayLike,
    method: str = "memd",
    *,
    sfreq: float = 1.0,
    n_jobs: int | None = None,
    rng: Rng = None,
    verbose: Verbose = None,
    **options: Any,
) -> tuple[np.ndarray, np.ndarray]:
    """Decompose an array into intrinsic mode functions (IMFs).

    Parameters
    ----------
    data : array-like, shape (..., n_times)
        Real series. For ``per``, the axis before time holds the channels, and any
        before that the epochs.
    method : str
        The method; see :func:`decompose`.
    sfreq : float
        The sampling frequency in Hz, for the options in Hz and for the default
        variational modes.
    %(run_seeded)s
    **options
        The options of :func:`decompose` from ``per`` to ``n_iterations``.

    Returns
    -------
    imfs : ndarray, shape (..., n_imfs, n_times)
        Fastest first. Series with fewer IMFs than others are padded with zeros.
    residual : ndarray, shape (..., n_times)
        What the IMFs leave of ``data``.

    Examples
    --------
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(1000) / 500
    >>> fast, slow = np.sin(2 * np.pi * 40 * times), np.sin(2 * np.pi * 5 * times)
    >>> imfs, residual = mne_hht.decompose_array(fast + slow, "emd")
    >>> print(np.corrcoef(imfs[0], fast)[0, 1] > 0.99)
    True
    """
    if hasattr(data, "ch_names"):
        raise TypeError(
            f"For {type(data).__name__}, use decompose, not decompose_array."
        )
    checked = check_options(method, check_positive("sfreq", sfreq), rng, **options)
    if np.ma.is_masked(data):
        raise ValueError(
            "The data have masked samples. Interpolate or cut out the gaps."
        )
    array = require_real(np.asarray(data))
    if array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"The data are empty or have no time axis (shape {array.shape}). Pass at "
            "least one series, with time on the last axis."
        )
    source = ArraySource(array.reshape(-1, *np.atleast_2d(array).shape[-2:]))
    _, (imfs, residual, _) = sift_to_memory(
        source, range(source.shape[1]), checked, n_jobs
    )
    imfs = imfs.reshape(*array.shape[:-1], *imfs.shape[2:])
    return imfs, residual.reshape(array.shape)
