"""Each cycle of a rhythm, with its shape, and runs of cycles as bursts."""

from typing import Any

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import (
    Verbose,
    check_count,
    check_memory,
    check_option,
    check_positive,
)
from .._utils.messages import list_some, logger, verbose, warn
from ..imf.decomposition import Decomposition
from ..imf.source import IMFSource, as_signals, resolve, stream
from ..imf.upsampling import Upsampling
from ..sift.options import VARIATIONAL_METHODS
from ..spectral.instantaneous import TRANSFORMS
from .cycle_shape import CYCLE, RhythmCycles, cycles_of, number_bursts, strongest_imf
from .cycles_result import Cycles
from .masks import rhythm_masks, upsampling_factor
from .whole_shape import FRACTIONS, warn_of_lost_shape, whole_shapes

# Samples in a cycle. With fewer, the fourth harmonic is above half the sampling rate, and
# the samples hardly show the shape.
_FEW_SAMPLES = 8
_RECORDED_SHARE = 0.45  # of the sampling rate, above which filters against aliasing cut


@verbose
def find_cycles(
    inst: Any,
    fmin: float,
    fmax: float,
    *,
    burst_threshold: float = 1.5,
    min_burst_cycles: int = 3,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Cycles:
    """Find each cycle of the rhythm in a band, and measure its shape.

    A cycle runs from one rising zero crossing of an IMF to the next. In each channel of
    each epoch, the rhythm is the IMF that has the most energy in cycles of ``fmin`` to
    ``fmax``, so the IMFs need not be aligned. See :ref:`methods-waveform`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, or signals to decompose by ``'mask'``, with masks that keep the band's
        rhythm and its first harmonics in one IMF. Do not filter them to the band: that
        makes every wave a sine. No cycle touches a Raw's bad spans. The modes of
        ``'vmd'`` and ``'mvmd'`` are such filters, so they are summed and treated as
        signals.
    fmin, fmax : float
        The band in Hz that one over a cycle's period must lie in. Other cycles are left
        out, so make it wide enough for the rhythm's slowest and fastest ones.
    burst_threshold : float
        The least amplitude of a cycle in a burst, as a multiple of the rhythm's median
        amplitude in that channel. It is the same for all epochs and conditions. With
        0, any run of well-formed cycles is a burst.
    min_burst_cycles : int
        The fewest such cycles in a row that make a burst.
    %(transform)s
    %(picks)s
    %(run)s

    Returns
    -------
    cycles : Cycles
        The cycles. If there are none, its tables are empty, and a warning says why.

    See Also
    --------
    imf_pac, holospectrum, contrast_imfs

    Notes
    -----
    Noise has cycles in every band, so finding some does not show that there is a
    rhythm.

    Data with fewer than 12 samples in a cycle of ``fmax`` are interpolated first, so that
    cycles and bursts hardly depend on the sampling rate. That cannot restore harmonics
    above half the rate, and a warning says when the shape suffers from it.

    To study shape, pass the signals. The rise and peak fractions then include the higher
    harmonics that a cycle shares with its neighbours. A bias towards 0.5 remains, which
    grows with noise and with the wave's sharpness. In the usual theta, alpha and beta
    bands, a true rise fraction of 0.30 reads 0.31 to 0.33 without noise, 0.34 to 0.37 in
    EEG whose deviation is 0.3 of the wave's amplitude, and 0.38 to 0.42 at 0.6. A peak
    fraction of 0.30 reads 0.32 to 0.34, 0.36 to 0.40 and 0.41 to 0.46. A true 0.70 is
    pulled about as far, and a symmetric wave reads 0.5. See :ref:`validation-waveform`.

    The peak fraction is the time above the cycle's mean, not above half its height. A
    wave that is above half its height for 0.30 of the time can have one of 0.42.

    Sifted IMFs are measured as they are. Those of ``'mask'`` with its default masks, or
    of ``'memd'``, lack the harmonics and read as sines; a warning says if the signal
    shows clearly more asymmetry.

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(1000) / 250
    >>> wave = np.sin(2 * np.pi * 10 * times)
    >>> raw = mne.io.RawArray([wave], mne.create_info(["A"], 250.0, "eeg"))
    >>> cycles = mne_hht.find_cycles(raw, 8, 12)
    >>> print(cycles.to_data_frame()["frequency"].median().round(1))
    10.0
    """
    data = resolve(inst, picks)
    layout = data.layout
    fmin = check_positive("fmin", fmin, below=layout.sfreq / 2)
    if (fmax := check_positive("fmax", fmax)) <= fmin:
        raise ValueError(f"fmax must be above fmin, got {fmin:g} to {fmax:g} Hz.")
    burst_threshold = check_positive("burst_threshold", burst_threshold, or_zero=True)
    min_burst_cycles = check_count("min_burst_cycles", min_burst_cycles)
    check_option("transform", transform, TRANSFORMS)
    fastest = min(fmax, layout.sfreq / 2)
    up = upsampling_factor(fastest, layout.sfreq)
    upsampling = Upsampling(up, layout.stretches)
    sfreq = up * layout.sfreq
    bytes_a_sample = 8 * up + 2 * CYCLE.itemsize * fastest / layout.sfreq
    check_memory(
        np.prod(layout.shape, dtype=float) * bytes_a_sample,
        "The cycles",
        "Pick fewer channels or epochs, or crop the data.",
    )
    modes = None
    if isinstance(data, Decomposition) and data.params["method"] in VARIATIONAL_METHODS:
        logger.info("Variational modes hold no harmonics, so their sum is sifted anew")
        modes = data
        data = as_signals(data, slice(None))
    source = stream(data, rhythm_masks(fmin, fastest, sfreq), up)
    periods = (sfreq / fastest, sfreq / fmin)
    cycles, signal, level = _gather(source, upsampling, periods, transform, n_jobs)
    if isinstance(data, Decomposition):
        warn_of_lost_shape(data, cycles, signal, upsampling, n_jobs)
    else:
        shapes = whole_shapes(data, cycles, signal, upsampling, n_jobs)
        for name, values in zip(FRACTIONS, shapes.T, strict=True):
            cycles[name] = values
    if modes is not None and len(cycles):
        holders = np.empty(layout.shape[:2], int)
        for block, part in stream(modes, up=up).map(
            strongest_imf, periods, n_jobs=n_jobs, message="Modes"
        ):
            holders[block] = part
        cycles["imf"] = holders.ravel()[cycles["series"]]

    channel = cycles["series"] % len(layout.ch_names)
    typical = np.ma.median(np.ma.masked_equal(level, 0), axis=0).filled(0)
    thresholds = burst_threshold * typical
    bursts = number_bursts(cycles, thresholds[channel], min_burst_cycles)
    _report(cycles, layout, fmin, fmax)
    _warn_of_few_samples(
        cycles["period"] / up, layout.sfreq, fmax, isinstance(data, Decomposition)
    )
    params = {
        "fmin": fmin,
        "fmax": fmax,
        "burst_threshold": burst_threshold,
        "min_burst_cycles": min_burst_cycles,
        "transform": transform,
        "upsampling": up,
        "decomposition": dict(source.params),
    }
    return Cycles(
        layout=layout.copy(),
        cycles=cycles,
        bursts=bursts,
        thresholds=thresholds,
        signal=signal,
        sfreq=sfreq,
        params=params,
    )


def _gather(
    source: IMFSource,
    upsampling: Upsampling,
    periods: tuple[float, float],
    transform: str,
    n_jobs: int | None,
) -> RhythmCycles:
    """Join the blocks' cycles, in order of epoch, channel and time."""
    layout = source.layout
    found = []
    level = np.empty(layout.shape[:2])
    stretches = upsampling.new_stretches
    signal = np.empty((*level.shape, upsampling.count(len(layout.times))), np.complex64)
    for block, part in source.map(
        cycles_of, stretches, periods, transform, n_jobs=n_jobs, message="Cycles"
    ):
        signal[block], level[block] = part.signal, part.level
        cycles = part.cycles
        cycles["series"] = block.series(len(layout.ch_names))[cycles["series"]]
        found.append(cycles)
    cycles = np.concatenate(found)
    return RhythmCycles(
        cycles[np.argsort(cycles["series"], kind="stable")], signal, level
    )


def _report(cycles: np.ndarray, layout: Layout, fmin: float, fmax: float) -> None:
    band = f"from {fmin:g} to {fmax:g} Hz"
    names = np.array(layout.ch_names)
    counts = np.bincount(cycles["series"], minlength=len(layout.events) * len(names))
    lacking = ~counts.reshape(-1, len(names)).any(axis=0)
    longest = max(part.stop - part.start for part in layout.stretches) / layout.sfreq
    if lacking.all() and longest < 2 / fmin:
        warn(
            f"There is no whole cycle {band} in epochs of {longest:.3g} s: a cycle takes "
            f"{1 / fmax:.3g} to {1 / fmin:.3g} s. Use longer epochs."
        )
    elif lacking.any():
        warn(
            f"There is no cycle {band} on {list_some(map(repr, names[lacking].tolist()))}"
            ". Widen the band, or leave out flat channels."
        )
    if len(cycles):
        logger.info(
            f"{len(cycles)} cycles {band}, {cycles['well_formed'].mean():.0%} of them "
            f"well formed; {np.sum(counts == 0)} of {len(counts)} series have none"
        )


def _warn_of_few_samples(
    periods: np.ndarray, sfreq: float, fmax: float, of_imfs: bool
) -> None:
    """Say what interpolation cannot restore. ``periods`` count the data's samples."""
    causes = []
    if fmax > _RECORDED_SHARE * sfreq:
        causes.append(
            f"The band reaches {fmax:g} Hz, but data sampled at {sfreq:g} Hz hold nothing "
            f"above {sfreq / 2:g} Hz and little above {_RECORDED_SHARE * sfreq:g} Hz, so "
            "its fastest cycles are missed."
        )
    if len(periods) and (n_samples := np.median(periods)) < _FEW_SAMPLES:
        causes.append(
            f"A typical cycle has only {n_samples:.1f} samples, too few to show its "
            f"shape. For that, record at {_FEW_SAMPLES * fmax:g} Hz or more."
        )
        if of_imfs:
            causes.append(
                "A sift of so few samples also distorts cycles and bursts, so pass the "
                "signals and not their IMFs."
            )
    if causes:
        warn(" ".join(causes))
