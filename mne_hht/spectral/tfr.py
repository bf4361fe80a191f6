"""The Hilbert spectrum of epochs, in MNE's containers."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.contents import Contents
from .._utils.checks import Verbose, check_memory, check_option
from .._utils.messages import logger, verbose
from .._utils.parallel import map_tasks
from ..imf.source import IMFSource, open_source
from ..sift.options import shares_varying_filter
from .binning import OUTPUTS, hilbert_spectrum
from .coherent import coherent_spectrum
from .fourier_check import FourierCheck, Marginals, log_ratios
from .grid import Grid, make_grid
from .instantaneous import TRANSFORMS
from .phase_locking import sum_phases
from .ripple import level_factors, log_ripple, warn_of_ripple
from .smoothing import Smooth, Smoother, check_smooth

if TYPE_CHECKING:
    from mne.time_frequency import AverageTFR, EpochsTFR


@verbose
def tfr_hht(
    inst: Any,
    freqs: ArrayLike | None = None,
    *,
    average: bool = True,
    output: str = "power",
    smooth: Smooth = "auto",
    decim: int = 1,
    transform: str = "hilbert",
    return_itc: bool = False,
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> "AverageTFR | EpochsTFR | tuple[AverageTFR, AverageTFR]":
    """Compute the Hilbert spectrum.

    At each time, each IMF adds to the bin of its instantaneous frequency. A sine of
    amplitude A has power A², summed over frequency. The residual adds nothing, and
    the share of energy that falls in no bin is logged.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'emd'``. An average is accumulated block
        by block, so epochs that are not loaded never have to fit in memory.
    freqs : array-like | None
        The bins' centres in Hz, increasing and evenly spaced or not. Edges lie midway;
        a lone bin is 1 Hz wide. None is 1 Hz steps from 2 to 50 Hz, or to a quarter of
        the sampling rate if that is lower (20 bins, if that is under 10 Hz).
    average : bool
        Whether to average over epochs.
    output : 'power' | 'amplitude' | 'complex'
        What an IMF adds: its squared amplitude, its amplitude, or its analytic value.
        ``'complex'`` needs ``average=False`` and is not smoothed.
    smooth : 'auto' | 'coherent' | tuple of float | None
        None gives the sparse spectrum. ``(hz, seconds)`` are the deviations of a
        Gaussian that keeps the energy. ``'auto'`` uses a twentieth of each frequency
        and 0.4 of its period, and spreads a thousandth of each bin's energy over all
        times, so that no cell is zero and ratios and decibels work.
        ``'coherent'`` spreads each IMF over nearby bins and adds the IMFs as complex
        values, which rejoins a rhythm that several IMFs share. With ``'mvmd'`` its bins
        are scaled so that the power of white noise is flat, and a sine's total is then
        only near A² or A; see :ref:`methods-spectrum`.
    decim : int
        Keep ``times[::decim]``. Power and amplitude are averaged over the ``decim``
        samples from each kept time on, so that no energy is lost. With
        ``smooth='coherent'`` they are taken at the kept times.
    %(transform)s
    return_itc : bool
        Whether to return the inter-trial coherence too, which needs ``average=True``.
    %(picks)s
    %(run)s

    Returns
    -------
    tfr : mne.time_frequency.AverageTFR | mne.time_frequency.EpochsTFR
        The last line of its ``info['description']`` holds all options, as JSON.
    itc : mne.time_frequency.AverageTFR
        If asked for, how alike the epochs' phases are, from 0 to 1. Chance is about
        ``0.89 / sqrt(n_epochs)`` or less. It is taken at the kept times, and is
        not smoothed; see :ref:`methods-spectrum`.

    See Also
    --------
    contrast_tfr, decompose

    Notes
    -----
    IMFs of ``'memd'`` and ``'na-memd'`` share one filter that changes over time, so do
    not test their spectra against a baseline; see :ref:`choosing`.

    To compare frequencies, use ``'mvmd'`` with ``smooth='coherent'`` and power, or
    ``'emd'``. Other spectra have a peak for each IMF, even in noise.

    Sifted IMFs, which are those of every method but ``'mvmd'`` and ``'vmd'``, can
    mislead in two more ways; see :ref:`spectrum-misleads`. A rhythm can peak at the
    wrong frequency, and this function warns if the Fourier spectrum shows that. And
    **a ratio between conditions, or to a baseline, can change at frequencies where the
    signal does not**: a 10 Hz rhythm that grows can add decibels at 2 to 5 Hz. This
    function cannot see the ratios that you take, so it cannot warn of that. Take them
    from ``'mvmd'`` with ``smooth='coherent'``, away from the epoch's ends, or use
    :func:`find_effects`.

    Inside a Raw's BAD annotations the spectrum is empty. For a mean over time that
    leaves them out, use :func:`marginal_spectrum`; see :ref:`continuous`.

    Examples
    --------
    A simulated sine steps from 20 to 40 Hz at 1 s.

    >>> import mne_hht
    >>> epochs, _, _ = mne_hht.simulation.simulate_test_signal("frequency-step")
    >>> tfr = mne_hht.tfr_hht(epochs, range(10, 51, 2))
    >>> strongest = tfr.freqs[tfr.data[0].argmax(axis=0)]
    >>> strongest[[500, 1500]].tolist()  # at 0.5 and 1.5 s
    [20.0, 40.0]
    """
    from .._mne.tfr import make_epochs_tfr

    if output == "complex" and (average or check_smooth(smooth) not in ("auto", None)):
        raise ValueError(
            "Complex values cancel when they are averaged or smoothed. With "
            "output='complex', pass average=False and leave smooth out."
        )
    source = open_source(inst, picks)
    n_epochs = len(source.layout.events)
    if return_itc and (not average or n_epochs < 2):
        raise ValueError(
            "Inter-trial coherence is one value for many epochs. With return_itc=True, "
            "pass average=True and at least two epochs."
        )
    smooth = None if output == "complex" else smooth
    spectrum = Spectrum.check(source, freqs, output, smooth, decim, transform)
    if shares_varying_filter(source.params):
        logger.info(
            "These IMFs were sifted together, so their spectrum is not for tests "
            "against a baseline. For those, decompose by 'mvmd' or 'emd'."
        )
    if output == "amplitude":
        logger.info(
            "MNE's plot(dB=True) takes amplitude for power: double its decibels"
        )
    if spectrum.smooth == "coherent":
        warn_of_ripple(source, spectrum.grid, output, n_jobs)
    else:
        log_ripple(source)
    log_ratios(source)
    shape = (source.layout.shape[1], *spectrum.grid.shape)
    phases = np.zeros(shape, complex) if return_itc else None
    check = FourierCheck(source, spectrum.grid, output)
    data = spectrum.compute(source, average, n_jobs, phases, check)
    check.warn()
    if average:
        mean = spectrum.to_average(source, data[0], n_epochs * source.layout.nave)
        return mean if phases is None else (mean, _to_itc(source, spectrum, phases))
    layout = source.layout.decimate(spectrum.grid.decim)
    return make_epochs_tfr(layout, data, spectrum.grid.freqs, spectrum.describe(source))


def _to_itc(source: IMFSource, spectrum: "Spectrum", sums: np.ndarray) -> "AverageTFR":
    n_epochs = len(source.layout.events)
    values = np.minimum(np.abs(sums) / n_epochs, 1)
    itc = replace(spectrum, output="itc", smooth=None)
    return itc.to_average(source, values, n_epochs)


@dataclass(frozen=True)
class Spectrum:
    """The options of a Hilbert spectrum, and the way to compute it."""

    grid: Grid
    output: str
    smooth: Smooth
    transform: str

    @classmethod
    def check(
        cls,
        source: IMFSource,
        freqs: ArrayLike | None,
        output: str,
        smooth: Smooth,
        decim: int,
        transform: str,
    ) -> "Spectrum":
        """Check a user's options."""
        check_option("output", output, OUTPUTS)
        check_option("transform", transform, TRANSFORMS)
        grid = make_grid(freqs, source.layout.sfreq, len(source.layout.times), decim)
        return cls(
            grid=grid, output=output, smooth=check_smooth(smooth), transform=transform
        )

    def describe(self, source: IMFSource) -> dict[str, Any]:
        """Return all that the result depends on, in types that JSON keeps."""
        return {
            "output": self.output,
            "smooth": self.smooth,
            "decim": self.grid.decim,
            "transform": self.transform,
            "decomposition": source.params,
        }

    def compute(
        self,
        source: IMFSource,
        average: bool,
        n_jobs: int | None,
        phases: np.ndarray | None = None,
        check: FourierCheck | None = None,
    ) -> np.ndarray:
        """Return ``(n_epochs, n_channels, n_freqs, n_steps)``, or one mean epoch.

        The epochs' unit phase vectors are added to ``phases``, if it is given, in the
        same pass: signals are sifted anew in each. So is ``check`` given its spectra.
        """
        n_epochs, n_channels, _ = source.layout.shape
        shape = (1 if average else n_epochs, n_channels, *self.grid.shape)
        dtype: np.dtype = np.dtype(complex if self.output == "complex" else float)
        check_memory(
            dtype.itemsize * np.prod(shape, dtype=float),
            "The spectrum",
            "Raise decim, use fewer channels or frequencies, or average over epochs.",
        )
        stretches = source.layout.stretches
        smoother = Smoother(self.grid, self.smooth, stretches)
        data = np.zeros(shape, dtype)
        energy = np.zeros((n_channels, 2))  # in no bin, and in all
        for block, (part, part_energy, part_phases, means) in source.map(
            self._of_block,
            smoother,
            average,
            stretches,
            phases is not None,
            check.marginals if check and check.applies else None,
            n_jobs=n_jobs,
            message="Hilbert spectrum",
        ):
            data[slice(None) if average else block.epochs, block.channels] += part
            energy[block.channels] += part_energy
            if phases is not None:
                phases[block.channels] += part_phases
            if check and means:
                check.add(block, source.layout.ch_names, *means)
        if average:
            smoothed = map_tasks(smoother, ((p / n_epochs,) for p in data[0]), n_jobs)
            for plane, mean in zip(data[0], smoothed, strict=True):
                plane[:] = mean
        if self.smooth == "coherent":
            data *= level_factors(source, self.grid, self.output, n_jobs)[..., None]
        if (live := energy[:, 1] > 0).any():
            lost = np.mean(energy[live, 0] / energy[live, 1])
            edges = self.grid.edges
            logger.info(
                f"{lost:.1%} of the IMFs' energy lies outside {edges[0]:g} to "
                f"{edges[-1]:g} Hz and falls in no bin"
            )
        return data

    def to_average(
        self, source: IMFSource, data: np.ndarray, nave: int, comment: str | None = None
    ) -> "AverageTFR":
        """Wrap the mean ``(n_channels, n_freqs, n_steps)`` of ``nave`` epochs."""
        from .._mne.tfr import make_average_tfr

        layout = source.layout.decimate(self.grid.decim)
        params = self.describe(source)
        return make_average_tfr(
            layout.info,
            data,
            layout.times,
            self.grid.freqs,
            params,
            nave=nave,
            contents=Contents.of(self.output, params, nave, evoked=layout.nave > 1),
            comment=" + ".join(layout.event_id) if comment is None else comment,
        )

    def _of_block(
        self,
        imfs: np.ndarray,
        smoother: Smoother,
        average: bool,
        stretches: tuple,
        with_phases: bool,
        marginals: Marginals | None,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray | None, tuple | None]:
        add_up = coherent_spectrum if self.smooth == "coherent" else hilbert_spectrum
        part, energy = add_up(
            imfs, self.grid, self.output, self.transform, average, stretches
        )
        means = marginals(imfs, part) if marginals else None
        if not average and self.smooth is not None:
            for epoch in part:
                epoch[:] = smoother(epoch)
        phases = sum_phases(imfs, self.grid, self.transform) if with_phases else None
        return part, energy, phases, means
