"""The Hilbert spectrum in which IMFs near one frequency add as complex values.

A rhythm is often shared between neighbouring IMFs. The parts then have its frequency
and its phase, so their analytic values add up to the whole rhythm, where their powers
would add up to half of it. Parts that cancel each other add up to nothing.
"""

from collections.abc import Sequence

import numpy as np

from .._utils.jit import kernel
from .._utils.parallel import check_interrupt
from ..sift.lanes import WIDTH, aligned_zeros, at, fill, put, store
from .bells import BellTable, bell_table, find_piece, weights_at
from .grid import Grid
from .instantaneous import analytic, kept_frequencies

_RUN = 64  # steps at a time, which stay in the cache


def coherent_spectrum(
    imfs: np.ndarray,
    grid: Grid,
    output: str,
    transform: str,
    sum_epochs: bool,
    stretches: Sequence[slice],
) -> tuple[np.ndarray, np.ndarray]:
    """Return what `hilbert_spectrum` does, for ``"power"`` or ``"amplitude"``.

    A sine's values sum over the bins to A² or A, before `ripple` levels them. As with
    wavelets, they are taken at the kept times.
    """
    n_epochs, n_channels, n_imfs, _ = imfs.shape
    out = np.zeros((1 if sum_epochs else n_epochs, n_channels, *grid.shape))
    energy = np.zeros((n_channels, 2))
    squared = output == "power"
    table = bell_table(tuple(grid.edges), grid.sfreq, squared)
    values = np.empty((_RUN, n_imfs, 2))
    places = np.empty((_RUN, n_imfs), np.float32)
    pieces = np.empty((_RUN, n_imfs), np.int64)
    cells = aligned_zeros(_RUN * WIDTH)
    # The epochs of a channel come together, so that their sum stays in the cache.
    for channel, epoch in np.ndindex(n_channels, n_epochs):
        check_interrupt()
        for stretch in stretches:
            series = imfs[epoch, channel, :, stretch]
            if not series[:, 0].all():  # seldom, unless some are empty
                series = series[series.any(axis=1)]
            real, imag = analytic(series, transform)
            offset = -stretch.start % grid.decim
            imf_freqs = kept_frequencies(
                real, imag, grid.sfreq, series.shape[1], offset, grid.decim
            )
            _add_sums(
                real,
                imag,
                imf_freqs,
                offset=offset,
                decim=grid.decim,
                table=table,
                edges=grid.edges,
                squared=squared,
                first_step=(stretch.start + offset) // grid.decim,
                out=out[0 if sum_epochs else epoch, channel],
                energy=energy[channel],
                values=values,
                places=places,
                pieces=pieces,
                cells=cells,
            )
    return out, energy


@kernel
def _add_sums(
    real: np.ndarray,
    imag: np.ndarray,
    imf_freqs: np.ndarray,
    offset: int,
    decim: int,
    table: BellTable,
    edges: np.ndarray,
    squared: bool,
    first_step: int,
    out: np.ndarray,
    energy: np.ndarray,
    values: np.ndarray,
    places: np.ndarray,
    pieces: np.ndarray,
    cells: np.ndarray,
) -> None:
    """Add |sum of w z| or its square to each cell, w being an IMF's share of the bin.

    ``imf_freqs`` has the IMFs' frequencies at every ``decim`` samples from ``offset`` on.
    A lane is a bin, so a step's sums stay in registers. The last four arrays are
    scratch space.
    """
    n_rows, n_steps = imf_freqs.shape
    lowest, highest, lost, whole = edges[0], edges[-1], 0.0, 0.0
    for start in range(0, n_steps, _RUN):
        size = min(_RUN, n_steps - start)
        for row in range(n_rows):
            xs, ys, frequencies = real[row], imag[row], imf_freqs[row]
            for i in range(size):
                sample = offset + (start + i) * decim
                x, y, hz = at(xs, sample), at(ys, sample), at(frequencies, start + i)
                pieces[i, row], places[i, row] = find_piece(hz, table)
                values[i, row, 0], values[i, row, 1] = x, y
                whole += x * x + y * y
                lost += (x * x + y * y) * ((hz < lowest) | (hz >= highest))
        for first in range(0, len(out), WIDTH):
            terms = table.terms[first // WIDTH]
            for i in range(size):
                a = b = fill(0.0)
                for row in range(n_rows):
                    weights = weights_at(terms, pieces[i, row], places[i, row])
                    a = a + weights * values[i, row, 0]
                    b = b + weights * values[i, row, 1]
                store(cells, i * WIDTH, a * a + b * b)
            for i in range(0 if squared else size * WIDTH):
                cells[i] = np.sqrt(cells[i])
            for lane in range(min(WIDTH, len(out) - first)):
                sums = out[first + lane, first_step + start :]
                for i in range(size):
                    put(sums, i, at(sums, i) + at(cells, i * WIDTH + lane))
    energy[0] += lost
    energy[1] += whole
