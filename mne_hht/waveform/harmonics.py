"""A cycle's shape, with the harmonics that its IMF lacks.

The sift leaves a rhythm's higher harmonics in faster IMFs, among noise. What the signal
has beyond the IMF is therefore expanded, cycle by cycle, in harmonics of that cycle.
Those that neighbouring cycles share are added to the IMF, and the others are noise.
"""

import cmath

import numpy as np

from .._utils.jit import kernel, subkernel
from .cycle_shape import vertex

# At most; the fundamental is the first. More would follow sharper edges, and take longer.
_HARMONICS = 24
# Cycles on either side. More average out more noise, and blur a shape that changes.
_NEIGHBOURS = 10
# The largest factor on the shared harmonics in one cycle. It lets a cycle be sharper than
# its neighbours, and keeps its noise from being taken for that.
_MOST_GAIN = 2.0


def restored_shapes(
    cycles: np.ndarray, rows: np.ndarray, waves: np.ndarray, signals: np.ndarray
) -> np.ndarray:
    """Return ``(n_cycles, 2)``: the rise fraction and the peak fraction.

    ``rows`` gives each cycle's series in ``waves``, the real part of `RhythmCycles.signal`,
    and in ``signals``. Both are ``(n_series, n_times)``.
    """
    lacking = np.zeros((len(cycles), _HARMONICS), complex)
    lags = np.empty(len(cycles))
    _expand(cycles, rows, waves, signals, lacking, lags)
    shapes = np.empty((len(cycles), 2))
    scratch = np.empty(int(cycles["period"].max(initial=0)) + 4)
    _measure(
        cycles,
        rows,
        waves,
        lacking,
        lags,
        np.empty(_HARMONICS, complex),
        scratch,
        shapes,
    )
    return shapes


@subkernel
def _samples(cycle: np.record, n_times: int) -> tuple[int, int]:
    """Return the first sample after a cycle's start, and the first after its end."""
    stop = min(int(cycle.start + cycle.period) + 1, n_times - 1)
    return int(cycle.start) + 1, stop


@kernel
def _expand(
    cycles: np.ndarray,
    rows: np.ndarray,
    waves: np.ndarray,
    signals: np.ndarray,
    out: np.ndarray,
    lags: np.ndarray,
) -> None:
    """Find the Fourier series of signal minus IMF, less the line between its ends.

    It counts phase from that of the signal's fundamental, which is ``lags`` at the
    cycle's start. That aligns cycles better than a crossing on a gentle slope does.
    """
    for index in range(len(cycles)):
        cycle, wave, signal = cycles[index], waves[rows[index]], signals[rows[index]]
        first, stop = _samples(cycle, len(wave))
        # The IMF is zero at both ends.
        left = signal[first] + (cycle.start - first) * (
            signal[first] - signal[first - 1]
        )
        end = cycle.start + cycle.period
        right = signal[stop] + (end - stop) * (signal[stop] - signal[stop - 1])
        fundamental = 0j
        for t in range(first, stop):
            share = (t - cycle.start) / cycle.period
            height = signal[t] - left - share * (right - left)
            turn = cmath.exp(-2j * np.pi * share)
            fundamental += height * turn
            term = complex(2 * (height - cycle.scale * wave[t]) / cycle.period)
            for k in range(min(out.shape[1], int(cycle.period / 2 - 0.5))):
                term *= turn
                out[index, k] += term
        lags[index] = cmath.phase(fundamental)
        term, turn = 1 + 0j, cmath.exp(-1j * lags[index])
        for k in range(out.shape[1]):
            term *= turn
            out[index, k] *= term


@subkernel
def _share(
    cycles: np.ndarray,
    rows: np.ndarray,
    lacking: np.ndarray,
    index: int,
    out: np.ndarray,
) -> None:
    """Write the harmonics that a cycle shares with its neighbours.

    Each is regressed on the cycles' amplitudes, and the slope b is shrunk by the factor
    1 - var(b) / |b|^2. The cycle then gets as much of this pattern as it has itself, so
    a sine among skewed waves stays a sine.
    """
    first, stop = max(index - _NEIGHBOURS, 0), min(index + _NEIGHBOURS + 1, len(rows))
    while rows[first] != rows[index]:
        first += 1
    while rows[stop - 1] != rows[index]:
        stop -= 1
    height, overlap, energy = cycles[index].amplitude, 0.0, 0.0
    for k in range(len(out)):
        product, weight, power = 0j, 0.0, 0.0
        for other in range(first, stop):
            size = cycles[other].amplitude / height
            term = lacking[other, k] / height
            product += size * term
            weight += size * size
            power += term.real**2 + term.imag**2
        explained = (product.real**2 + product.imag**2) / weight
        noise = (power - explained) / (stop - first - 1) if stop - first > 2 else np.inf
        out[k] = product / weight * (1 - noise / explained) if explained > noise else 0j
        if k:
            overlap += (lacking[index, k] / height * out[k].conjugate()).real
            energy += out[k].real ** 2 + out[k].imag ** 2
    gain = min(max(overlap / energy, 0.0), _MOST_GAIN) if energy > 0 else 0.0
    for k in range(len(out)):
        out[k] *= height * gain if k else height


@kernel
def _measure(
    cycles: np.ndarray,
    rows: np.ndarray,
    waves: np.ndarray,
    lacking: np.ndarray,
    lags: np.ndarray,
    shared: np.ndarray,
    whole: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add the shared harmonics to each cycle, and find its two fractions."""
    for index in range(len(cycles)):
        cycle, wave = cycles[index], waves[rows[index]]
        _share(cycles, rows, lacking, index, shared)
        first, stop = _samples(cycle, len(wave))
        start, last = cycle.start - (first - 1), stop - (first - 1)  # within ``whole``
        for t in range(last + 1):
            phase = 2 * np.pi * (t - start) / cycle.period + lags[index]
            turn, total = cmath.exp(1j * phase), 0j
            # The Fourier series, by Horner's rule.
            for k in range(min(len(shared), int(cycle.period / 2 - 0.5)) - 1, -1, -1):
                total = (total + shared[k]) * turn
            whole[t] = wave[first - 1 + t] + total.real / cycle.scale
        top, bottom, mean = 1, 1, 0.0
        for t in range(1, last):
            mean += whole[t] / cycle.period
            top = t if whole[t] > whole[top] else top
            bottom = t if whole[t] < whole[bottom] else bottom
        rise = vertex(whole, top)[0] - vertex(whole, bottom)[0]
        out[index, 0] = (rise / cycle.period) % 1
        for t in range(last + 1):
            whole[t] -= mean
        out[index, 1] = _time_above(whole, start, start + cycle.period) / cycle.period


@subkernel
def _time_above(x: np.ndarray, start: float, end: float) -> float:
    """Return for how long the lines between samples are above zero in an interval."""
    total = 0.0
    for t in range(int(np.ceil(end))):
        low, high = max(start, t), min(end, t + 1)
        if (x[t] > 0) != (x[t + 1] > 0):
            crossing = t + x[t] / (x[t] - x[t + 1])
            low, high = (
                (low, min(high, crossing)) if x[t] > 0 else (max(low, crossing), high)
            )
        elif x[t] <= 0:
            continue
        total += max(high - low, 0.0)
    return total
