"""The Hilbert spectrum in which IMFs near one frequency add as complex values.

A rhythm is often shared between neighbouring IMFs. The parts then have its frequency
and its phase, so their analytic values add up to the whole rhythm, where their powers
would add up to half of it. Parts that cancel each other add up to nothing.
"""

from collections.abc import Sequence

import numpy as np

from .._jit import kernel, subkernel
from .._parallel import check_interrupt
from .grid import Grid
from .instantaneous import analytic, frequency_of

_SPREAD = 0.1  # of an IMF's frequency: its bell is at half height 0.56 of this away
_RUN = 256  # steps at a time, which stay in the cache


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
    n_epochs, n_channels, _, n_times = imfs.shape
    out = np.zeros((1 if sum_epochs else n_epochs, n_channels, *grid.shape))
    energy, frequency = np.zeros((n_channels, 2)), np.empty(n_times)
    sums, rows = np.empty((2, len(grid.freqs), _RUN)), np.empty((3, _RUN))
    for epoch, channel in np.ndindex(n_epochs, n_channels):
        check_interrupt()
        for stretch in stretches:
            series = imfs[epoch, channel, :, stretch]
            real, imag = analytic(series[series.any(axis=1)], transform)
            offset = -stretch.start % grid.decim
            kept = slice(offset, series.shape[1], grid.decim)
            values = np.empty((3, len(real), len(range(n_times)[kept])))
            values[0], values[1] = real[:, kept], imag[:, kept]
            _sample_frequencies(
                real,
                imag,
                grid.sfreq,
                offset,
                grid.decim,
                frequency[stretch],
                values[2],
            )
            _add_sums(
                values, grid.edges, output == "power", (stretch.start + offset) // grid.decim,
                out[0 if sum_epochs else epoch, channel], energy[channel], sums, rows,
            )  # fmt: skip
    return out, energy


def sum_values(values: np.ndarray, edges: np.ndarray, squared: bool) -> np.ndarray:
    """Return the ``(n_freqs, n_steps)`` of IMFs that are given as `_add_sums` takes them."""
    out = np.zeros((len(edges) - 1, values.shape[2]))
    sums, rows = np.empty((2, len(out), _RUN)), np.empty((3, _RUN))
    _add_sums(values, edges, squared, 0, out, np.zeros(2), sums, rows)
    return out


def bell_weights(freqs: np.ndarray, edges: np.ndarray, squared: bool) -> np.ndarray:
    """Return the weight in each bin of an IMF at each of ``freqs``."""
    units = np.array([[np.ones_like(freqs)], [np.zeros_like(freqs)], [freqs]])
    shares = sum_values(units, edges, squared)
    return np.sqrt(shares) if squared else shares


@kernel
def _sample_frequencies(
    real: np.ndarray,
    imag: np.ndarray,
    sfreq: float,
    offset: int,
    decim: int,
    frequency: np.ndarray,
    out: np.ndarray,
) -> None:
    for row in range(len(real)):
        frequency_of(real[row], imag[row], sfreq, frequency)
        for step in range(out.shape[1]):
            out[row, step] = frequency[offset + step * decim]


@subkernel
def _shares_below(
    edge: float, centres: np.ndarray, scale: np.ndarray, squared: bool, out: np.ndarray
) -> None:
    """Write the area of each centre's bell up to ``edge``, less a half.

    The bell is (1 + u^2)^-2.5. For power it is (1 + u^2)^-4.5, whose root is alike.
    """
    a, b, c, d = (
        (35 / 32, 35 / 32, 21 / 32, 5 / 32) if squared else (0.75, 0.25, 0.0, 0.0)
    )
    for i in range(len(centres)):
        distance = (edge - centres[i]) * scale[i]
        s = distance / np.sqrt(1 + distance * distance)
        q = s * s
        out[i] = s * (a - q * (b - q * (c - q * d)))


@kernel
def _add_sums(
    values: np.ndarray,
    edges: np.ndarray,
    squared: bool,
    first_step: int,
    out: np.ndarray,
    energy: np.ndarray,
    sums: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Add |sum of w z| or its square to each cell, w being an IMF's share of the bin.

    ``values`` holds the IMFs' real parts, imaginary parts and frequencies. ``sums``
    and ``rows`` are room to work in.
    """
    n_freqs, real_sums, imag_sums = len(out), sums[0], sums[1]
    scale, below, above = rows[0], rows[1], rows[2]
    for start in range(0, values.shape[2], _RUN):
        stop = min(start + _RUN, values.shape[2])
        for j in range(n_freqs):
            for i in range(stop - start):
                real_sums[j, i] = 0
            for i in range(stop - start):
                imag_sums[j, i] = 0
        for row in range(values.shape[1]):
            x, y = values[0, row, start:stop], values[1, row, start:stop]
            own, lost, whole = values[2, row, start:stop], 0.0, 0.0
            for i in range(len(own)):
                power = x[i] * x[i] + y[i] * y[i]
                whole += power
                lost += power * ((own[i] < edges[0]) | (own[i] >= edges[-1]))
            energy[0] += lost
            energy[1] += whole
            for i in range(len(own)):
                scale[i] = 1 / (_SPREAD * abs(own[i]) + 1e-9 * edges[-1])
            _shares_below(edges[0], own, scale, squared, below)
            # Loops that each do one thing are vectorised, where one for all is not.
            for j in range(n_freqs):
                _shares_below(edges[j + 1], own, scale, squared, above)
                weight = below  # in place
                for i in range(len(own)):
                    weight[i] = abs(above[i] - weight[i])
                for i in range(len(own) if squared else 0):
                    weight[i] = np.sqrt(weight[i])
                a, b = real_sums[j], imag_sums[j]
                for i in range(len(own)):
                    a[i] += weight[i] * x[i]
                for i in range(len(own)):
                    b[i] += weight[i] * y[i]
                below, above = above, below  # this bin's top is the next one's bottom
        for j in range(n_freqs):
            a, b = real_sums[j], imag_sums[j]
            cells = out[j, first_step + start : first_step + stop]
            for i in range(len(cells)):
                power = a[i] * a[i] + b[i] * b[i]
                cells[i] += power if squared else np.sqrt(power)
