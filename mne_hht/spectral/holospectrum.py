"""The holospectrum: power by the frequency of a carrier and of its modulation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._mne.layout import Layout
from .._utils.blocks import split
from .._utils.checks import Verbose, check_memory, check_option
from .._utils.jit import kernel, subkernel
from .._utils.messages import list_some, logger, verbose, warn
from .._utils.parallel import check_interrupt
from ..imf.decomposition import Decomposition
from ..imf.screening import MIN_TIMES
from ..imf.source import as_signals, resolve, stream
from ..imf.stretches import mean_over_time
from ..sift.emd import emd
from ..sift.groups import limit
from ..sift.options import VARIATIONAL_METHODS, SiftOptions, check_options
from ..sift.scale import standardise
from .grid import Grid, make_grid
from .holospectrum_result import Holospectrum
from .instantaneous import (
    TRANSFORMS,
    analytic,
    frequency_of,
    instantaneous,
    row_batches,
)

# Of the default grids. Finer bins resolve more, and leave more cells empty. The cap on
# the octaves bounds the grid of a long recording.
_BINS_AN_OCTAVE = 6
_MOST_OCTAVES = 9
_SIFT_SAMPLES = 2**17  # of envelopes sifted at once
_SIFT_ROWS = 8  # at least, which fills the sift's lanes


@verbose
def holospectrum(
    inst: Any,
    freqs: ArrayLike | None = None,
    am_freqs: ArrayLike | None = None,
    *,
    transform: str = "hilbert",
    picks: Any = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Holospectrum:
    """Compute how strongly each frequency waxes and wanes, and how fast.

    The amplitude envelope of each IMF, the *carrier*, is sifted a second time
    :cite:p:`huang2016holo`. At each time, each mode of the envelope adds its squared
    amplitude to the cell of the carrier's frequency and its own, if its own is the
    lower. So ``(A + B cos(2π 6 t)) cos(2π 70 t)`` has a power of B² at 70 Hz and 6 Hz.
    See :ref:`methods-waveform`.

    Parameters
    ----------
    inst : Epochs | Evoked | Raw | EpochsIMF
        The IMFs, aligned or not, or signals to decompose by ``'emd'``. The mean is
        accumulated block by block, so epochs that are not loaded never have to fit in
        memory. A Raw's bad spans are left out. The modes of ``'vmd'`` and ``'mvmd'`` are
        too narrow to wax and wane, so they are summed and treated as signals.
    freqs : array-like | None
        The centres of the carrier's bins in Hz, increasing; edges lie midway. None is
        six bins an octave, from four cycles an epoch to 0.4 of the sampling rate or the
        data's low-pass, over at most nine octaves.
    am_freqs : array-like | None
        Those of the amplitude modulation. None is six bins an octave, from one cycle an
        epoch to half the highest of ``freqs``, over at most nine octaves.
    transform : 'hilbert' | 'normalized'
        How to compute amplitude and frequency, in both layers; see :func:`tfr_hht`.
    %(picks)s
    %(run)s

    Returns
    -------
    spectrum : Holospectrum
        The mean over time and epochs.

    See Also
    --------
    imf_pac, tfr_hht

    Notes
    -----
    The envelope of noise varies too, and two steady rhythms in one IMF beat at the
    difference of their frequencies. To test whether a modulation follows a slow
    rhythm, use :func:`imf_pac`.

    Examples
    --------
    Simulated gamma at 70 Hz waxes and wanes six times a second.

    >>> import mne
    >>> import numpy as np
    >>> import mne_hht
    >>> times = np.arange(10_000) / 500
    >>> theta = np.cos(2 * np.pi * 6 * times)
    >>> gamma = 0.3 * (1 + 0.5 * theta) * np.cos(2 * np.pi * 70 * times)
    >>> noise = np.random.default_rng(0).normal(0, 0.05, len(times))
    >>> raw = mne.io.RawArray([theta + gamma + noise], mne.create_info(["A"], 500.0, "eeg"))
    >>> spectrum = mne_hht.holospectrum(raw, [50, 70, 90], [3, 6, 9, 12])
    >>> print(spectrum.am_freqs[spectrum.data[0, 1].argmax()])
    6.0
    """
    check_option("transform", transform, TRANSFORMS)
    given = resolve(inst, picks)
    if (
        isinstance(given, Decomposition)
        and given.params["method"] in VARIATIONAL_METHODS
    ):
        logger.info("Variational modes hold no sidebands, so their sum is sifted anew")
        given = as_signals(given, slice(None))
    source = stream(given)
    layout = source.layout
    carrier, modulation = _make_grids(freqs, am_freqs, layout)
    shape = (len(layout.ch_names), len(carrier.freqs), len(modulation.freqs))
    check_memory(
        16 * np.prod(shape, dtype=float), "The holospectrum", "Use fewer frequencies."
    )
    second = check_options("emd", layout.sfreq)
    data = np.zeros(shape)
    for block, part in source.map(
        mean_over_time,
        layout.stretches,
        sum_holospectra,
        carrier,
        modulation,
        second,
        transform,
        n_jobs=n_jobs,
        message="Holospectrum",
    ):
        data[block.channels] += part / len(layout.events)
    planes = zip(layout.ch_names, data, strict=True)
    if empty := [name for name, plane in planes if not plane.any()]:
        warn(
            f"The holospectrum of {list_some(map(repr, empty))} is zero: no envelope "
            "varies at these frequencies. Use longer epochs or wider freqs and "
            "am_freqs, or leave out flat channels."
        )
    params = {
        "transform": transform,
        "decomposition": dict(source.params),
        "second_decomposition": second.describe(),
    }
    return Holospectrum(
        info=layout.info.copy(),
        data=data,
        freqs=carrier.freqs,
        am_freqs=modulation.freqs,
        nave=len(layout.events),
        params=params,
    )


def sum_holospectra(
    imfs: np.ndarray,
    carrier: Grid,
    modulation: Grid,
    second: SiftOptions,
    transform: str,
) -> np.ndarray:
    """Return ``(n_channels, n_freqs, n_am_freqs)``: time's mean, summed over epochs."""
    n_times, sfreq = imfs.shape[-1], carrier.sfreq
    out = np.zeros((imfs.shape[1], len(carrier.freqs), len(modulation.freqs)))
    if n_times < MIN_TIMES:  # what a crop left of a stretch
        return out
    scratch = np.empty(n_times)
    # IMFs of one index have about as many modes, so they are sifted side by side.
    imf, channel, epoch = np.nonzero(imfs.any(axis=3).T)
    size = max(_SIFT_SAMPLES // n_times, _SIFT_ROWS)
    for part in split(len(imf), size):
        waves = imfs[epoch[part], channel[part], imf[part]]
        envelope, _, frequency = instantaneous(waves, sfreq, transform)
        series, scale = standardise(envelope[None])
        for mode in limit(emd(series, second.rule), second, n_times):
            rows = np.flatnonzero(mode.found)
            for batch in row_batches(len(rows), n_times):
                check_interrupt()
                chosen = rows[batch]
                real, imag = analytic(mode.imf[chosen] * scale[chosen], transform)
                _add_to_cells(
                    real,
                    imag,
                    sfreq=sfreq,
                    carriers=frequency,
                    rows=chosen,
                    channels=channel[part][chosen],
                    edges=carrier.edges,
                    am_edges=modulation.edges,
                    out=out,
                    modulation=scratch,
                )
    return out / n_times


def _make_grids(
    freqs: ArrayLike | None, am_freqs: ArrayLike | None, layout: Layout
) -> tuple[Grid, Grid]:
    sfreq = layout.sfreq
    n_times = max(s.stop - s.start for s in layout.stretches)
    slowest = sfreq / n_times
    if freqs is None:
        freqs = _octaves(4 * slowest, min(0.4 * sfreq, layout.info["lowpass"] or sfreq))
    carrier = make_grid(freqs, sfreq, n_times)
    if am_freqs is None:
        am_freqs = _octaves(slowest, carrier.edges[-1] / 2)
    try:
        modulation = make_grid(am_freqs, sfreq, n_times)
    except ValueError as error:
        raise ValueError(f"am_{error}") from None
    if modulation.edges[0] >= carrier.edges[-1]:
        raise ValueError(
            f"am_freqs start at {modulation.freqs[0]:g} Hz, above all of freqs, but a "
            "modulation is slower than its carrier. Give the carrier's frequencies first."
        )
    return carrier, modulation


def _octaves(lowest: float, highest: float) -> np.ndarray:
    """Return the powers of the sixth root of 2 in a range: at least an octave of them."""
    last = np.floor(_BINS_AN_OCTAVE * np.log2(highest))
    count = last - np.ceil(_BINS_AN_OCTAVE * np.log2(lowest))
    count = np.clip(count, _BINS_AN_OCTAVE, _BINS_AN_OCTAVE * _MOST_OCTAVES)
    return 2 ** (np.arange(last - count, last + 1) / _BINS_AN_OCTAVE)


@subkernel
def _walk_to(frequency: float, edges: np.ndarray, index: int) -> int:
    """Find the bin of a frequency within the edges, from that of the sample before."""
    while frequency < edges[index]:
        index -= 1
    while frequency >= edges[index + 1]:
        index += 1
    return index


@kernel
def _add_to_cells(
    real: np.ndarray,
    imag: np.ndarray,
    sfreq: float,
    carriers: np.ndarray,
    rows: np.ndarray,
    channels: np.ndarray,
    edges: np.ndarray,
    am_edges: np.ndarray,
    out: np.ndarray,
    modulation: np.ndarray,
) -> None:
    """Add the power of analytic modes of envelopes; ``rows`` name their carriers."""
    for row in range(len(real)):
        x, y = real[row], imag[row]
        carrier, plane = carriers[rows[row]], out[channels[row]]
        frequency_of(x, y, sfreq, modulation)
        i = j = 0
        for t in range(len(modulation)):
            fast, slow = carrier[t], modulation[t]
            if edges[0] <= fast < edges[-1] and am_edges[0] <= slow < min(
                am_edges[-1], fast
            ):
                i, j = _walk_to(fast, edges, i), _walk_to(slow, am_edges, j)
                plane[i, j] += x[t] * x[t] + y[t] * y[t]
