"""The marginal Hilbert spectrum, in MNE's containers."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._utils.checks import Verbose, check_option, check_positive
from .._utils.messages import verbose
from ..imf.source import open_source
from .fourier_check import FourierCheck, log_ratios
from .ripple import log_ripple
from .smoothing import Smooth
from .tfr import Spectrum

if TYPE_CHECKING:
    from mne import time_frequency


@verbose
def marginal_spectrum(
    inst: Any,
    freqs: ArrayLike | None = None,
    *,
    average: bool = True,
    smooth: str | float | None = "auto",
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> "time_frequency.Spectrum | time_frequency.EpochsSpectrum":
    """Compute the marginal Hilbert spectrum: the Hilbert spectrum's mean over time.

    It is a density, in the units of :meth:`mne.Epochs.compute_psd`: a sine of
    amplitude A integrates over frequency to A²/2. That is the mean of :func:`tfr_hht`
    over time, divided by twice the width of each bin.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'emd'``. For an interval of time, crop
        the IMFs, which keeps the sift's end effects outside it.
    %(freqs)s
    average : bool
        Whether to average over epochs.
    smooth : 'auto' | float | None
        The deviation in Hz of a Gaussian that keeps the energy. ``'auto'`` uses a
        twentieth of each frequency and leaves no bin zero, so that decibels work.
    %(transform)s
    %(picks)s
    %(run)s

    Returns
    -------
    spectrum : mne.time_frequency.Spectrum | mne.time_frequency.EpochsSpectrum
        The last line of its ``info['description']`` holds all options, as JSON.

    See Also
    --------
    tfr_hht

    Notes
    -----
    The IMFs of every method but ``'emd'`` keep to bands, so their marginal spectrum has
    a peak for each IMF, even in noise. To look for rhythms, decompose by ``'emd'``, or
    use :func:`tfr_hht` with ``'mvmd'`` and ``smooth='coherent'``.

    With sifted IMFs, ``'emd'`` included, a rhythm can peak at the wrong frequency, and
    this function warns if the Fourier spectrum shows that. **A ratio of two such spectra
    can change at frequencies where the signal does not**, of which it cannot warn; see
    :ref:`spectrum-misleads`.

    A Raw's BAD annotations are left out of the mean; see :ref:`continuous`.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> spectrum = mne_hht.marginal_spectrum(epochs["flicker"], range(10, 31, 2))
    >>> print(spectrum.freqs[spectrum.get_data().mean(axis=0).argmax()])
    20.0
    """
    from .._mne.spectrum import make_average_spectrum, make_epochs_spectrum

    kernel: Smooth
    if isinstance(smooth, str | None):
        check_option("smooth", smooth, ("auto", None))
        kernel = smooth
    else:
        kernel = (check_positive("smooth", smooth, or_zero=True), 0.0)
    source = open_source(inst, picks)
    log_ripple(source)
    log_ratios(source)
    one_step = len(source.layout.times)
    spectrum = Spectrum.check(source, freqs, "power", kernel, one_step, transform)
    grid, params = spectrum.grid, spectrum.describe(source)
    check = FourierCheck(source, grid, "power")
    power = spectrum.compute(source, average, n_jobs, check=check)[..., 0]
    check.warn()
    density = power / (2 * np.diff(grid.edges))
    if average:
        return make_average_spectrum(source.layout, density[0], grid.freqs, params)
    return make_epochs_spectrum(source.layout, density, grid.freqs, params)
