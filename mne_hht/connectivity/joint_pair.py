"""Two channels' aligned IMFs, binned together at the frequency that they share.

At each time of each epoch, IMF k of both channels has one frequency: the mean of their
two, weighted by their powers. Its cross term and both its powers go there together, and
a bin takes them with a Gaussian weight about its centre.
"""

from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types

from .._utils.blocks import split
from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt
from ..sift.lanes import intrinsic
from ..spectral.grid import Grid
from .coherence import Moments, pool_time

# The planes of a channel's array ``(n_steps, 4, n_epochs, n_imfs)``.
REAL, IMAG, POWER, FREQUENCY = range(4)
# The terms that the kernels compute; a complex one takes two columns.
_COLUMNS = {
    "visits": 0, "cross": 1, "seed_power": 3, "target_power": 4,
    "cross_power": 5, "phase": 6, "lag": 8,
}  # fmt: skip
_N_SPECTRAL, _N_COLUMNS = 5, 9

# A bin's width at half height, as a share of its frequency, since an IMF's jitter grows
# with that. Wider bins are visited by more epochs, and blur frequency more.
_AUTO_BANDWIDTH = 0.125
_REACH = 3  # deviations, where a bin's weight is 1% and beyond which it is 0
_SLOTS_PER_DEVIATION = 4  # more follow a Gaussian more closely, and cost more sums
_MOST_POINTS = 2**16  # of the table from frequencies to slots, to bound its size
_TILE_VALUES = 2**16  # of the slots' sums, so that they stay in the cache


class Gaussians(NamedTuple):
    """Each bin's weight for each frequency.

    Terms are first summed in slots much narrower than a bin, and the Gaussians are
    applied to those sums. A term then costs the same however many bins it reaches.
    """

    points_per_hz: np.float32
    slots: np.ndarray  # of evenly spaced points from 0 Hz; slot 0 reaches no bin
    weights: np.ndarray  # (n_freqs, n_slots)
    band: tuple[float, float]  # in Hz, within which some bin has half its weight
    deviations: np.ndarray  # of each bin, in Hz

    @classmethod
    def make(cls, grid: Grid, bandwidth: float | str | None) -> "Gaussians":
        """Lay out Gaussians that are ``bandwidth`` wide at half height.

        By default none is narrower than its bin, so that nothing falls between two.
        """
        freqs = grid.freqs
        if isinstance(bandwidth, float):
            widths = np.full(len(freqs), bandwidth)
        else:
            least = np.diff(grid.edges) if len(freqs) > 1 else [1e-3]
            widths = np.maximum(_AUTO_BANDWIDTH * freqs, least)
        deviations = widths / np.sqrt(8 * np.log(2))
        low = (freqs - _REACH * deviations).min()
        high = min((freqs + _REACH * deviations).max(), grid.sfreq / 2)
        step = max(deviations.min() / (4 * _SLOTS_PER_DEVIATION), high / _MOST_POINTS)
        points = (np.arange(int(high / step) + 3) + 0.5) * step
        inside = points >= low
        inside[-2] = True  # even if the bins are narrower than a point
        inside[[0, -1]] = False  # where all that is out of range is sent
        density = _SLOTS_PER_DEVIATION / np.interp(points[inside], freqs, deviations)
        _, found = np.unique(np.cumsum(density * step).astype(int), return_inverse=True)
        centres = np.bincount(found, points[inside]) / np.bincount(found)
        distances = np.abs(centres - freqs[:, None]) / deviations[:, None]
        weights = np.zeros((len(freqs), 1 + len(centres)), np.float32)
        weights[:, 1:] = np.exp(-0.5 * distances**2) * (distances < _REACH)
        slots = np.zeros(len(points), np.uint32)
        slots[inside] = 1 + found
        band = float(min(freqs - widths / 2)), float(max(freqs + widths / 2))
        return cls(
            points_per_hz=np.float32(1 / step),
            slots=slots,
            weights=weights,
            band=band,
            deviations=deviations,
        )

    def slots_of(self, frequency: np.ndarray) -> np.ndarray:
        """Return the slot of each frequency in Hz."""
        points = np.clip(frequency * self.points_per_hz, 0, len(self.slots) - 1)
        return self.slots[points.astype(np.intp)]


class JointPair(NamedTuple):
    """Two channels' IMFs, each ``(n_steps, 4, n_epochs, n_imfs)`` in single precision."""

    seed: np.ndarray
    target: np.ndarray
    gaussians: Gaussians

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of bins and of steps."""
        return len(self.gaussians.weights), len(self.seed)

    def moments(self, names: Collection[str], reach: int) -> Moments:
        """Return the means over epochs and the window, each ``(n_freqs, n_steps)``."""
        n_steps, _, n_epochs, n_imfs = self.seed.shape
        scale, slots, weights, *_ = self.gaussians
        x, y = (planes.reshape(n_steps, 4, -1) for planes in (self.seed, self.target))
        n_columns = _count_columns(names)
        scratch = np.empty((_N_COLUMNS, n_epochs * n_imfs), np.float32)
        points = np.empty(n_epochs * n_imfs, np.int32)
        means = np.empty((*self.shape, n_columns), np.float32)
        weights = weights / n_epochs
        for steps in split(n_steps, _TILE_VALUES // (weights.shape[1] * n_columns)):
            check_interrupt()
            shape = (weights.shape[1], steps.stop - steps.start, n_columns)
            sums = np.zeros(shape, np.float32)
            _sum_slots(x[steps], y[steps], scale, slots, points, scratch, sums)
            binned = weights @ sums.reshape(len(sums), -1)
            means[:, steps] = binned.reshape(-1, *shape[1:])
        columns = np.ascontiguousarray(np.moveaxis(means, -1, 0))
        return {
            name: pool_time(values, reach)
            for name, values in _by_name(columns, names).items()
        }

    def terms(self, names: Collection[str]) -> Iterator[Moments]:
        """Yield what each epoch adds to the moments, ``(n_epochs, n_steps)``, by bin."""
        n_steps, _, n_epochs, n_imfs = self.seed.shape
        scale, slots, weights, *_ = self.gaussians
        x, y = (planes.reshape(n_steps, 4, -1) for planes in (self.seed, self.target))
        terms = np.empty((n_steps, _count_columns(names), x.shape[2]), np.float32)
        points = np.empty((n_steps, x.shape[2]), np.int32)
        _list_terms(x, y, scale, len(slots), points, terms)
        for of_slot in weights:
            sums = np.zeros((terms.shape[1], n_epochs, n_steps), np.float32)
            _sum_imfs(terms, points, of_slot[slots], n_imfs, sums)
            yield _by_name(sums, names)


def _count_columns(names: Collection[str]) -> int:
    spectral = all(_COLUMNS[name] < _N_SPECTRAL for name in names)
    return _N_SPECTRAL if spectral else _N_COLUMNS


def _by_name(columns: np.ndarray, names: Collection[str]) -> Moments:
    moments = {name: columns[_COLUMNS[name]] for name in ("visits", *names)}
    for name in {"cross", "phase"} & set(names):
        parts = np.stack([moments[name], columns[_COLUMNS[name] + 1]], axis=-1)
        moments[name] = parts.view(np.complex64)[..., 0]
    return moments


@intrinsic
def _add_four(typing_context: Any, row: Any, values: Any) -> Any:
    """Add four single-precision values to ``row[1:5]`` at once, as numba would not."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind, index = ir.VectorType(ir.FloatType(), 4), ir.IntType(32)
        vector = ir.Constant(kind, None)
        for lane in range(4):
            value = builder.extract_value(arguments[1], lane)
            vector = builder.insert_element(vector, value, index(lane))
        start = context.make_array(row)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(start, [index(1)]), kind.as_pointer())
        builder.store(
            builder.fadd(builder.load(place, align=4), vector), place, align=4
        )

    return types.void(row, values), generate


@subkernel
def _terms_of_step(
    x: np.ndarray,
    y: np.ndarray,
    scale: np.float32,
    n_points: int,
    n_columns: int,
    points: np.ndarray,
    out: np.ndarray,
) -> None:
    """Write each IMF's shared frequency, as a point, and its terms in `_COLUMNS`.

    Each loop has few arrays, so that it vectorises.
    """
    zero, one, last = np.float32(0), np.float32(1), np.float32(n_points - 1)
    for i in range(len(points)):
        p, q = x[POWER, i], y[POWER, i]
        shared = (p * x[FREQUENCY, i] + q * y[FREQUENCY, i]) / (p + q)
        shared = shared * scale if (p > zero) & (q > zero) else zero
        points[i] = np.int32(min(max(shared, zero), last))
    for i in range(len(points)):
        out[1, i] = x[REAL, i] * y[REAL, i] + x[IMAG, i] * y[IMAG, i]
        out[2, i] = x[IMAG, i] * y[REAL, i] - x[REAL, i] * y[IMAG, i]
    if n_columns > _N_SPECTRAL:
        for i in range(len(points)):
            out[5, i] = x[POWER, i] * y[POWER, i]
            out[8, i] = abs(out[2, i])
        for i in range(len(points)):
            gain = one / np.sqrt(max(out[5, i], np.float32(1e-37)))
            out[6, i], out[7, i] = gain * out[1, i], gain * out[2, i]


@kernel
def _sum_slots(
    x: np.ndarray,
    y: np.ndarray,
    scale: np.float32,
    slots: np.ndarray,
    points: np.ndarray,
    terms: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add the terms of all epochs and IMFs into ``(n_slots, n_steps, n_columns)``."""
    for step in range(len(x)):
        a, b = x[step], y[step]
        _terms_of_step(a, b, scale, len(slots), sums.shape[2], points, terms)
        for i in range(len(points)):
            out = sums[slots[np.uint32(points[i])], step]
            _add_four(out, (terms[1, i], terms[2, i], a[POWER, i], b[POWER, i]))
            out[0] += np.float32(1)
        for column in range(_N_SPECTRAL, sums.shape[2]):
            for i in range(len(points)):
                sums[slots[np.uint32(points[i])], step, column] += terms[column, i]


@kernel
def _list_terms(
    x: np.ndarray,
    y: np.ndarray,
    scale: np.float32,
    n_points: int,
    points: np.ndarray,
    terms: np.ndarray,
) -> None:
    """Write every IMF's point, and its terms ``(n_steps, n_columns, n_entries)``."""
    for step in range(len(x)):
        a, b, out = x[step], y[step], terms[step]
        _terms_of_step(a, b, scale, n_points, len(out), points[step], out)
        for i in range(points.shape[1]):
            out[0, i], out[3, i], out[4, i] = 1, a[POWER, i], b[POWER, i]


@kernel
def _sum_imfs(
    terms: np.ndarray,
    points: np.ndarray,
    weights: np.ndarray,
    n_imfs: int,
    sums: np.ndarray,
) -> None:
    """Add each epoch's IMFs' terms, by their points' weights in one bin."""
    for step in range(len(terms)):
        for epoch in range(sums.shape[1]):
            for i in range(epoch * n_imfs, (epoch + 1) * n_imfs):
                weight = weights[np.uint32(points[step, i])]
                if weight > 0:
                    for column in range(len(sums)):
                        sums[column, epoch, step] += weight * terms[step, column, i]
