"""Cycles of IMFs, as arrays: where each starts, its shape, and its frequency by phase.

A cycle runs from one rising zero crossing to the next. Positions are in samples, and
are interpolated: a crossing by a line, a peak or a trough by a parabola.
"""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt
from ..spectral.instantaneous import analytic, row_batches

CYCLE = np.dtype(
    [
        ("series", np.int64),
        ("imf", np.int64),
        ("start", float),
        ("period", float),
        ("amplitude", float),
        ("rise_fraction", float),
        ("peak_fraction", float),
        ("scale", float),  # of the IMF, over `RhythmCycles.signal`
        ("well_formed", bool),
        ("follows", bool),  # whether it starts where the cycle before it ends
    ],
    align=True,
)

# Every sift leaves faint slow IMFs behind a fast rhythm. A band that holds less than
# this share of the energy of all that is faster has nothing else.
_MIN_SHARE = 1e-3
# A sift also leaves a stray cycle or two at the ends. Fewer cycles than this are a rhythm
# only if they take up this share of the time.
_MIN_CYCLES = 3
_MIN_TIME = 0.2


class RhythmCycles(NamedTuple):
    """The cycles of some series, and what is kept of the IMFs that hold them."""

    cycles: np.ndarray  # of CYCLE; in order of time within a series
    signal: np.ndarray  # (n_epochs, n_channels, n_times): analytic, at any scale
    level: np.ndarray  # (n_epochs, n_channels): the median amplitude, or 0


def cycles_of(
    imfs: np.ndarray,
    stretches: Sequence[slice],
    periods: tuple[float, float],
    transform: str,
) -> RhythmCycles:
    """Find the cycles with a period in a range, in the IMF where they are strongest.

    ``imfs`` is ``(n_epochs, n_channels, n_imfs, n_times)``.
    """
    *shape, n_imfs, n_times = imfs.shape
    series = imfs.reshape(math.prod(shape), n_imfs, n_times)
    signal = np.zeros((len(series), n_times), np.complex64)
    amplitude = np.zeros(signal.shape)
    found = [np.empty(0, CYCLE)]
    if not n_imfs:  # all series are flat
        no_level = np.zeros(shape)
        return RhythmCycles(found[0], signal.reshape(*shape, n_times), no_level)
    for stretch in stretches:
        part = series[..., stretch]
        length = stretch.stop - stretch.start
        rows, chosen, counts = _choose_imfs(part, periods)
        if not len(rows):
            continue
        for batch in row_batches(len(rows), length):
            check_interrupt()
            waves = part[rows[batch], chosen[batch]]
            scale = waves.max(axis=1, keepdims=True)
            analytic_waves = np.empty(waves.shape, "c8")
            real, imag = analytic(waves / scale, transform)
            analytic_waves.real = real[:, :length]
            analytic_waves.imag = imag[:, :length]
            signal[rows[batch], stretch] = analytic_waves
            amplitude[rows[batch], stretch] = scale * np.abs(analytic_waves)
            cycles = np.zeros(counts[batch].sum(), CYCLE)
            _measure(waves, analytic_waves, *periods, cycles)
            cycles["imf"] = np.repeat(chosen[batch], counts[batch])
            cycles["series"] = np.repeat(rows[batch], counts[batch])
            cycles["scale"] = np.repeat(scale[:, 0], counts[batch])
            cycles["start"] += stretch.start
            found.append(cycles)
    good = np.hstack([amplitude[:, stretch] for stretch in stretches])
    level = np.median(good, axis=1, overwrite_input=True)
    return RhythmCycles(
        np.concatenate(found), signal.reshape(*shape, n_times), level.reshape(shape)
    )


def number_bursts(
    cycles: np.ndarray, threshold: np.ndarray, min_cycles: int
) -> np.ndarray:
    """Return each cycle's burst, a run of strong and well-formed ones, or -1."""
    strong = cycles["well_formed"] & (cycles["amplitude"] >= threshold)
    continues = strong & cycles["follows"] & np.roll(strong, 1)
    run = np.cumsum(~continues) - 1
    inside = strong & (np.bincount(run)[run] >= min_cycles)
    return np.where(inside, np.cumsum(inside & ~continues) - 1, -1)


def align_to_phase(
    cycles: np.ndarray, signal: np.ndarray, n_phases: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return phases, and well-formed cycles' frequency at each, in cycles a sample.

    This is the phase alignment of Quinn et al. (2021).
    """
    phases = 2 * np.pi * (np.arange(n_phases) + 0.5) / n_phases - np.pi / 2
    frequency = np.empty((len(cycles), n_phases))
    _align(cycles, signal.reshape(-1, signal.shape[-1]), phases, frequency)
    return phases, frequency


def align_to_period(
    cycles: np.ndarray, signal: np.ndarray, n_points: int
) -> np.ndarray:
    """Return each cycle at even shares of its period, scaled to an amplitude of 1."""
    place = cycles["start"][:, None] + np.outer(
        cycles["period"], np.linspace(0, 1, n_points)
    )
    before = np.minimum(place.astype(int), signal.shape[-1] - 2)
    waves = signal.reshape(-1, signal.shape[-1]).real
    row = cycles["series"][:, None]
    shapes = waves[row, before] * (before + 1 - place) + waves[row, before + 1] * (
        place - before
    )
    return 2 * shapes / np.ptp(shapes, axis=1, keepdims=True)


def strongest_imf(imfs: np.ndarray, periods: tuple[float, float]) -> np.ndarray:
    """Return ``(n_epochs, n_channels)``: the IMF with most energy in such cycles."""
    series = imfs.reshape(math.prod(imfs.shape[:2]), *imfs.shape[2:])
    return _tallies(series, periods)[..., 1].argmax(axis=1).reshape(imfs.shape[:2])


def _tallies(series: np.ndarray, periods: tuple[float, float]) -> np.ndarray:
    tallies = np.zeros((*series.shape[:2], 4))
    waves = np.ascontiguousarray(series).view()
    waves.flags.writeable = False  # so that one compiled kernel serves any input
    _tally(waves, *periods, tallies)
    return tallies


def _choose_imfs(
    series: np.ndarray, periods: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the series that have cycles in the band, their IMF, and how many."""
    counts, inside, faster, time = np.moveaxis(_tallies(series, periods), 2, 0)
    inside *= (counts >= _MIN_CYCLES) | (time >= _MIN_TIME * series.shape[2])
    rows = np.flatnonzero(inside.max(axis=1) > _MIN_SHARE * faster.sum(axis=1))
    chosen = inside[rows].argmax(axis=1)
    return rows, chosen, counts[rows, chosen].astype(int)


@subkernel
def _crossing(x: np.ndarray, t: int) -> float:
    """Return where the line from sample t - 1 to sample t crosses zero."""
    return t - x[t] / (x[t] - x[t - 1])


@subkernel
def vertex(x: np.ndarray, t: int) -> tuple[float, float]:
    """Return the position and height of the parabola through an extremum."""
    slope, bend = (x[t + 1] - x[t - 1]) / 2, x[t + 1] - 2 * x[t] + x[t - 1]
    shift = -slope / bend if bend != 0 else 0.0
    shift = min(max(shift, -1.0), 1.0)  # at the end of a slope there is no extremum
    return t + shift, x[t] + slope * shift / 2


@subkernel
def _turn(signal: np.ndarray, t: int) -> complex:
    """Return a number whose angle is the advance in phase from sample t - 1 to t."""
    return np.complex128(signal[t]) * np.complex128(signal[t - 1]).conjugate()


@kernel
def _tally(
    series: np.ndarray, shortest: float, longest: float, out: np.ndarray
) -> None:
    """Count each IMF's cycles in the band; sum their energy, faster ones', and time."""
    for row in range(series.shape[0]):
        for imf in range(series.shape[1]):
            x, start, energy = series[row, imf], -np.inf, 0.0
            for t in range(1, len(x)):
                if (x[t - 1] <= 0) & (x[t] > 0):
                    end = _crossing(x, t)
                    if end - start < shortest:
                        out[row, imf, 2] += energy
                    elif end - start <= longest:
                        out[row, imf, 0] += 1
                        out[row, imf, 1] += energy
                        out[row, imf, 3] += end - start
                    start, energy = end, 0.0
                energy += x[t] * x[t]


@kernel
def _measure(
    waves: np.ndarray,
    signal: np.ndarray,
    shortest: float,
    longest: float,
    out: np.ndarray,
) -> None:
    """Describe the cycles that `_tally` counted, row after row."""
    count = 0
    for row in range(len(waves)):
        x, start, first, follows = waves[row], -np.inf, 0, False
        for t in range(1, len(x)):
            if (x[t - 1] <= 0) & (x[t] > 0):
                end = _crossing(x, t)
                inside = shortest <= end - start <= longest
                if inside:
                    _describe(x, signal[row], first, t, out[count])
                    out[count].follows = follows
                    count += 1
                start, first, follows = end, t, inside


@subkernel
def _describe(
    x: np.ndarray, signal: np.ndarray, first: int, stop: int, cycle: np.record
) -> None:
    """Describe the cycle that holds the samples from ``first`` to before ``stop``."""
    top = bottom = fall = first
    advances = _turn(signal, stop).imag > 0
    for t in range(first, stop):
        top = t if x[t] > x[top] else top
        bottom = t if x[t] < x[bottom] else bottom
        fall = t + 1 if x[t] > 0 else fall
        advances &= _turn(signal, t).imag > 0
    start, middle, end = _crossing(x, first), _crossing(x, fall), _crossing(x, stop)
    (peak, high), (trough, low) = vertex(x, top), vertex(x, bottom)
    period = end - start
    cycle.start, cycle.period, cycle.amplitude = start, period, (high - low) / 2
    cycle.rise_fraction = max(1 - (trough - peak) / period, 0.0)
    cycle.peak_fraction = (middle - start) / period
    cycle.well_formed = advances


@kernel
def _align(
    cycles: np.ndarray, signal: np.ndarray, phases: np.ndarray, out: np.ndarray
) -> None:
    """Interpolate each step in phase, placed at its own middle, at the given phases."""
    for index in range(len(cycles)):
        cycle = cycles[index]
        row, t = signal[cycle.series], int(cycle.start) + 1
        last = min(math.ceil(cycle.start + cycle.period - 1e-6), len(row) - 1)
        step = step_before = cmath.phase(_turn(row, t))
        here = before = cmath.phase(1j * row[t - 1]) - np.pi / 2 + step / 2
        for k in range(len(phases)):
            while here < phases[k] and t < last:
                t += 1
                before, step_before, step = here, step, cmath.phase(_turn(row, t))
                here = before + (step_before + step) / 2
            share = (phases[k] - before) / (here - before) if here > before else 1.0
            share = min(max(share, 0.0), 1.0)
            out[index, k] = (step_before + share * (step - step_before)) / (2 * np.pi)
