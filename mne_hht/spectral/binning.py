"""The Hilbert spectrum: each IMF adds to the bin of its instantaneous frequency."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt
from ..sift.lanes import at
from .grid import Grid
from .instantaneous import analytic, frequency_of, row_batches

OUTPUTS = ("power", "amplitude", "complex")

# Cells of the table that finds a bin. With far more cells than bins, few hold an edge.
_TABLE_SIZE = 4096


class _Bins(NamedTuple):
    """Edges, and a table over evenly spaced frequencies that finds a bin at once."""

    edges: np.ndarray
    table: np.ndarray
    scale: float


def hilbert_spectrum(
    imfs: np.ndarray,
    grid: Grid,
    output: str,
    transform: str,
    sum_epochs: bool = False,
    stretches: Sequence[slice] | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Bin IMFs of shape ``(n_epochs, n_channels, n_imfs, n_times)``.

    Returns the spectrum ``(n_epochs, n_channels, n_freqs, n_steps)``, with the first
    axis of length 1 if ``sum_epochs``, and ``(n_channels, 2)``: the energy that fell in
    no bin, and all energy. Power and amplitude are averaged over each step of
    ``decim`` samples; complex values are taken at its first sample. Each of
    ``stretches`` is transformed by itself, and other samples count in no mean.
    """
    n_epochs, n_channels, _, n_times = imfs.shape
    n_freqs, n_steps = grid.shape
    n_parts = 2 if output == "complex" else 1
    out = np.zeros(
        (1 if sum_epochs else n_epochs, n_channels, n_freqs, n_steps * n_parts)
    )
    energy = np.zeros((n_channels, 2))
    bins = _make_bins(grid.edges)
    scratch = np.empty(n_times)
    good = np.zeros(n_times, int)
    for stretch in stretches or [slice(0, n_times)]:
        part = imfs[..., stretch]
        good[stretch] = 1
        live = part[..., 0] != 0
        live[~live] = part[~live].any(axis=1)  # few, since IMFs seldom start at zero
        channel, epoch, imf = np.nonzero(np.swapaxes(live, 0, 1))
        slot = np.zeros_like(epoch) if sum_epochs else epoch.copy()
        channel = channel.copy()
        for rows in row_batches(len(imf), part.shape[3]):
            check_interrupt()
            real, imag = analytic(
                part[epoch[rows], channel[rows], imf[rows]], transform
            )
            _add_to_bins(
                real,
                imag,
                sfreq=grid.sfreq,
                bins=bins,
                decim=grid.decim,
                start=stretch.start,
                output=OUTPUTS.index(output),
                slot=slot[rows],
                channel=channel[rows],
                out=out,
                energy=energy,
                frequency=scratch[stretch],
            )
    if output == "complex":
        return out.view(complex), energy
    if grid.decim > 1:
        out /= np.maximum(np.add.reduceat(good, grid.decim * np.arange(n_steps)), 1)
    return out, energy


def _make_bins(edges: np.ndarray) -> _Bins:
    # A cell's entry counts the inner edges that are surely below it.
    scale = _TABLE_SIZE / (edges[-1] - edges[0])
    starts = edges[0] + (np.arange(_TABLE_SIZE + 1) - 0.001) / scale
    table = np.searchsorted(edges[1:-1], starts, side="right").astype(np.int32)
    return _Bins(edges, table, scale)


@subkernel
def _find_bin(frequency: float, lowest: float, bins: _Bins) -> np.uint64:
    """Return the bin of a frequency that is within the edges."""
    index = at(bins.table, int((frequency - lowest) * bins.scale))
    while frequency >= at(bins.edges, index + 1):
        index += 1
    return np.uint64(index)


@kernel
def _add_to_bins(
    real: np.ndarray,
    imag: np.ndarray,
    sfreq: float,
    bins: _Bins,
    decim: int,
    start: int,
    output: int,
    slot: np.ndarray,
    channel: np.ndarray,
    out: np.ndarray,
    energy: np.ndarray,
    frequency: np.ndarray,
) -> None:
    """Go from analytic signals to bins a row at a time, while the row is in cache.

    ``output`` is an index into `OUTPUTS`, and ``frequency`` is scratch space.
    """
    lowest, highest = bins.edges[0], bins.edges[-1]
    for row in range(len(real)):
        x, y, plane = real[row], imag[row], out[slot[row], channel[row]]
        frequency_of(x, y, sfreq, frequency)
        lost = whole = 0.0
        step, phase = divmod(start, decim)
        for t in range(len(frequency)):
            power = x[t] * x[t] + y[t] * y[t]
            whole += power
            if not lowest <= frequency[t] < highest:
                lost += power
            elif output < 2:
                cell = _find_bin(frequency[t], lowest, bins), np.uint64(step)
                plane[cell] += np.sqrt(power) if output else power
            elif phase == 0:
                index = _find_bin(frequency[t], lowest, bins)
                plane[index, 2 * step] += x[t]
                plane[index, 2 * step + 1] += y[t]
            phase += 1
            if phase == decim:
                step, phase = step + 1, 0
        energy[channel[row], 0] += lost
        energy[channel[row], 1] += whole
