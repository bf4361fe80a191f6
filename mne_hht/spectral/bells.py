"""The bell by which an IMF is shared between the bins around its frequency."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from ..sift.lanes import WIDTH, aligned_zeros, polynomial

# Of an IMF's frequency: its bell is at half height 0.56 of this away. Wider bells
# rejoin more of a rhythm that IMFs share, and blur frequency more.
_SPREAD = 0.1
_NARROWEST = 1e-9  # of the highest edge, which is added to every bell's width
_RUN = 256  # steps at a time, which stay in the cache
# These two set the error that `BellTable` states, against its cost and its size.
_N_TERMS = 7  # of each polynomial of a table
_PIECE_BITS = 5  # an octave has 32 pieces
_SHIFT = 52 - _PIECE_BITS  # leaves a float's exponent and so many more bits
_FIRST = 1023 << _PIECE_BITS  # what it leaves of 1.0

# Gives the weights of a run of bins, from its terms and what `find_piece` returns.
weights_at = polynomial(_N_TERMS)


class BellTable(NamedTuple):
    """Each bin's weight, as polynomials in pieces of an IMF's frequency.

    The formula costs two roots and a division for each bin. The table costs six products
    in single precision, and errs by a few parts in 1e7 of the bin's largest weight.
    A bell widens with its frequency f, so the pieces divide the octaves of
    ``1 + |f| / unit``, and the leading bits of that number say which piece it is in.
    """

    terms: np.ndarray  # (runs of bins, pieces x 2 signs x _N_TERMS, WIDTH)
    unit: float


@lru_cache(maxsize=4)
def bell_table(edges: tuple[float, ...], sfreq: float, squared: bool) -> BellTable:
    """Interpolate `bell_weights` at Chebyshev's nodes, up to Nyquist in both signs."""
    unit = edges[0] / 8 + _NARROWEST * edges[-1] / _SPREAD
    n_pieces = int(np.log2(1 + sfreq / 2 / unit) + 1.01) << _PIECE_BITS
    octave, piece = np.divmod(np.arange(n_pieces)[:, None, None], 2**_PIECE_BITS)
    nodes = np.polynomial.chebyshev.chebpts1(_N_TERMS) / 2
    places = 2.0**octave * (1 + (piece + 0.5 + nodes) / 2**_PIECE_BITS)
    freqs = ((places - 1) * unit * [[1], [-1]]).ravel()
    to_terms = np.linalg.inv(np.vander(nodes))  # the highest power first
    weights = bell_weights(freqs, np.array(edges), squared)
    terms = aligned_zeros(
        -(-len(weights) // WIDTH), len(freqs), WIDTH, dtype=np.float32
    )
    for index, row in enumerate(weights):
        fitted = row.reshape(-1, _N_TERMS) @ to_terms.T
        fitted[np.abs(fitted) < 1e-30] = 0  # subnormal numbers are slow
        terms[index // WIDTH, :, index % WIDTH] = fitted.ravel()
    return BellTable(terms, unit)


@subkernel
def find_piece(frequency: float, table: BellTable) -> tuple[Any, Any]:
    """Return the first row of a frequency's piece, and its place there, within ±0.5."""
    bits = np.float64(1 + abs(frequency) * (1 / table.unit)).view(np.uint64)
    piece = np.int64(bits >> np.uint64(_SHIFT)) - _FIRST
    row = (2 * piece + (frequency < 0)) * _N_TERMS
    within = np.int64(bits & np.uint64(2**_SHIFT - 1)) * 0.5**_SHIFT - 0.5
    return min(row, table.terms.shape[1] - _N_TERMS), within  # NaN stays in bounds


def sum_values(values: np.ndarray, edges: np.ndarray, squared: bool) -> np.ndarray:
    """Return the ``(n_freqs, n_steps)`` of IMFs that are given as `_add_sums` takes them."""
    out = np.zeros((len(edges) - 1, values.shape[2]))
    sums = np.empty((2, len(out), _RUN))
    rows = np.empty((3, _RUN))
    _add_sums(values, edges, squared, out, sums, rows)
    return out


def bell_weights(freqs: np.ndarray, edges: np.ndarray, squared: bool) -> np.ndarray:
    """Return the weight in each bin of an IMF at each of ``freqs``."""
    units = np.array([[np.ones_like(freqs)], [np.zeros_like(freqs)], [freqs]])
    shares = sum_values(units, edges, squared)
    return np.sqrt(shares) if squared else shares


@subkernel
def _shares_below(
    edge: float, centres: np.ndarray, scale: np.ndarray, squared: bool, out: np.ndarray
) -> None:
    """Write the area of each centre's bell up to ``edge``, less 1 from the centre on.

    The bell is (1 + u^2)^-2.5. For power it is (1 + u^2)^-4.5, whose root is alike.
    These are the shapes of Student's t with 4 and 8 degrees of freedom.
    The area of a tail is written as a product, so that even far out no digits cancel.
    """
    for i in range(len(centres)):
        distance = abs(edge - centres[i]) * scale[i]
        root = np.sqrt(1 + distance * distance)
        rest = 1 / (root * (root + distance))
        s, q = 1 - rest, rest * rest
        tail = q * (
            q * (16 + s * (29 + s * (20 + 5 * s))) / 32 if squared else (2 + s) / 4
        )
        out[i] = tail if edge < centres[i] else -tail


@kernel
def _add_sums(
    values: np.ndarray,
    edges: np.ndarray,
    squared: bool,
    out: np.ndarray,
    sums: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Add |sum of w z| or its square to each cell, w being an IMF's share of the bin.

    ``values`` holds the IMFs' real parts, imaginary parts and frequencies. ``sums``
    and ``rows`` are scratch space.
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
            hz = values[2, row, start:stop]
            for i in range(len(hz)):
                scale[i] = 1 / (_SPREAD * abs(hz[i]) + _NARROWEST * edges[-1])
            _shares_below(edges[0], hz, scale, squared, below)
            # Loops that each do one thing are vectorised, where one for all is not.
            for j in range(n_freqs):
                low, high = edges[j], edges[j + 1]
                _shares_below(high, hz, scale, squared, above)
                weight = below  # in place
                for i in range(len(hz)):
                    inside = (low < hz[i]) & (hz[i] <= high)
                    weight[i] = abs(above[i] - weight[i] + inside)
                for i in range(len(hz) if squared else 0):
                    weight[i] = np.sqrt(weight[i])
                a, b = real_sums[j], imag_sums[j]
                for i in range(len(hz)):
                    a[i] += weight[i] * x[i]
                for i in range(len(hz)):
                    b[i] += weight[i] * y[i]
                below, above = above, below  # this bin's top is the next one's bottom
        for j in range(n_freqs):
            a, b = real_sums[j], imag_sums[j]
            cells = out[j, start:stop]
            for i in range(len(cells)):
                power = a[i] * a[i] + b[i] * b[i]
                cells[i] += power if squared else np.sqrt(power)
