"""The analytic signal of IMFs, and their amplitude, phase and frequency."""

import math
from functools import lru_cache

import numpy as np

from .._utils.blocks import split
from .._utils.checks import check_option
from .._utils.jit import kernel, subkernel
from ..sift.lanes import at, put

TRANSFORMS = ("hilbert", "normalized")

_BATCH_SAMPLES = 2**15  # transformed at once, so that each pass stays in the cache
_MAX_NORMALISATIONS = 10  # a cap, for a row whose peaks still exceed 1
_SPARSE = 6  # the decim from which it pays to pick samples before their frequencies


def row_batches(n_rows: int, n_times: int, at_least: int = 0) -> list[slice]:
    """Return runs of rows to give to `analytic` at a time."""
    return split(n_rows, max(_BATCH_SAMPLES // n_times, at_least, 2))


def analytic(
    imfs: np.ndarray, transform: str = "hilbert"
) -> tuple[np.ndarray, np.ndarray]:
    """Return the real and imaginary parts of the analytic signal of each row.

    The rows of both run on past ``n_times``, with padding that is to be ignored.
    """
    from scipy import fft

    n_rows, n_times = imfs.shape
    real = np.empty((n_rows, fft.next_fast_len(n_times + n_times // 2 + 2, real=True)))
    real[:, :n_times] = imfs
    if transform == "normalized":
        envelope = np.ones((n_rows, n_times))
        _normalise(real, envelope, np.empty(n_times), np.empty(n_times + 2, np.int64))
    _continue_ends(real, n_times, _fade(real.shape[1] - n_times))
    spectrum = fft.rfft(real, workers=1)
    spectrum *= -1j  # and the inverse drops what that makes of 0 Hz and Nyquist
    imag = fft.irfft(spectrum, real.shape[1], overwrite_x=True, workers=1)
    if transform == "normalized":
        length = np.hypot(real[:, :n_times], imag[:, :n_times])
        gain = envelope / np.where(length > 0, length, 1)
        real[:, :n_times] *= gain
        imag[:, :n_times] *= gain
    return real, imag


def instantaneous(
    imfs: np.ndarray, sfreq: float, transform: str = "hilbert"
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return amplitude, phase and frequency in Hz, each of the shape of ``imfs``."""
    check_option("transform", transform, TRANSFORMS)
    n_times = imfs.shape[-1]
    rows = imfs.reshape(-1, n_times)
    amplitude, phase, frequency = (np.empty(rows.shape) for _ in range(3))
    for batch in row_batches(*rows.shape):
        real, imag = analytic(rows[batch], transform)
        np.hypot(real[:, :n_times], imag[:, :n_times], out=amplitude[batch])
        np.arctan2(imag[:, :n_times], real[:, :n_times] + 0.0, out=phase[batch])
        _frequencies(real, imag, sfreq, frequency[batch])
    return (
        amplitude.reshape(imfs.shape),
        phase.reshape(imfs.shape),
        frequency.reshape(imfs.shape),
    )


def kept_frequencies(
    real: np.ndarray,
    imag: np.ndarray,
    sfreq: float,
    n_times: int,
    offset: int,
    decim: int,
) -> np.ndarray:
    """Return the frequencies of `analytic`'s rows at the samples ``offset::decim``."""
    kept = np.arange(offset, n_times, decim)
    if decim < _SPARSE or n_times < 2:
        out = np.empty((len(real), n_times))
        _frequencies(real, imag, sfreq, out)
        return np.ascontiguousarray(out[:, offset::decim])
    # A frequency needs only the samples on either side, so the others are left out.
    near = (kept[:, None] + [-1, 0, 1]).clip(0, n_times - 1).ravel()
    out = np.empty((len(real), len(near)))
    if len(near):
        _frequencies(real.take(near, axis=1), imag.take(near, axis=1), sfreq, out)
    # At an end, one of the two steps is from a sample to itself.
    at_end = (kept == 0) | (kept == n_times - 1)
    return out[:, 1::3] * np.where(at_end, 2, 1)


def mean_frequency(amplitude: np.ndarray, frequency: np.ndarray) -> np.ndarray:
    """Average the frequency over time, weighted by power; 0 where there is none."""
    power = amplitude**2
    energy = power.sum(axis=-1)
    return (power * frequency).sum(axis=-1) / np.where(energy > 0, energy, 1)


@kernel
def _frequencies(
    real: np.ndarray, imag: np.ndarray, sfreq: float, out: np.ndarray
) -> None:
    for row in range(len(out)):
        frequency_of(real[row], imag[row], sfreq, out[row])


@subkernel
def frequency_of(
    real: np.ndarray, imag: np.ndarray, sfreq: float, out: np.ndarray
) -> None:
    """Write the mean of the phase steps into and out of each sample, in Hz.

    A step is the angle of z[t + 1] conj(z[t]), which needs no unwrapping.
    """
    n_steps = len(out) - 1
    next_real, next_imag = real[1:], imag[1:]
    for t in range(n_steps):
        sine = next_imag[t] * real[t] - next_real[t] * imag[t]
        cosine = next_real[t] * real[t] + next_imag[t] * imag[t]
        out[t] = _angle(sine, cosine) * (sfreq / (2 * np.pi))
    before = out[0] if n_steps else 0.0
    for t in range(n_steps):
        before, out[t] = out[t], 0.5 * (before + out[t])
    out[n_steps] = before


@subkernel
def _angle(y: float, x: float) -> float:
    """Return atan2(y, x) to 1e-11, without the library call that stops vectorising."""
    small, large = min(abs(x), abs(y)), max(abs(x), abs(y))
    folded = small > 0.41421356237309503 * large  # tan(pi / 8)
    above, below = (small - large, small + large) if folded else (small, large)
    ratio = above / below if below > 0 else 0.0
    square, series = ratio * ratio, 0.0
    for k in range(11, -1, -1):  # the arctangent's Taylor series, by Horner's rule
        series = 1 / (2 * k + 1) - square * series
    angle = ratio * series + (np.pi / 4 if folded else 0.0)
    angle = np.pi / 2 - angle if abs(y) > abs(x) else angle
    return math.copysign(np.pi - angle if x < 0 else angle, y)


@lru_cache(maxsize=2)
def _fade(n_pad: int) -> np.ndarray:
    """Return a fall from 1 to 0 whose slope and curvature are 0 at both ends."""
    u = np.arange(1, n_pad + 1) * (1 / (n_pad + 1))
    return 1 - u * u * u * (10 - u * (15 - 6 * u))


@kernel
def _continue_ends(padded: np.ndarray, n_times: int, fade: np.ndarray) -> None:
    """Fill the padding with each end's own sinusoid, fading from one to the other.

    The FFT is circular, so without this the jump from the last sample to the first
    would ring through both ends.
    """
    n_pad = padded.shape[1] - n_times
    for row in range(len(padded)):
        x, pad = padded[row, :n_times], padded[row, n_times:]
        left, right = _fit_cosine(x, 0, 1), _fit_cosine(x, n_times - 1, -1)
        inner = min(1, n_times - 1)
        first, second = x[0], x[inner]
        last, last_but_one = x[n_times - 1], x[n_times - 1 - inner]
        for i in range(n_pad):
            pad[i] = 0
        for i in range(n_pad):
            last, last_but_one = 2 * right * last - last_but_one, last
            first, second = 2 * left * first - second, first
            put(pad, i, at(pad, i) + at(fade, i) * last)
            put(pad, n_pad - 1 - i, at(pad, n_pad - 1 - i) + at(fade, i) * first)


@subkernel
def _fit_cosine(x: np.ndarray, end: int, inward: int) -> float:
    """Fit cos(w) in x[t - 1] + x[t + 1] = 2 cos(w) x[t] to the cycle next to an end."""
    product = energy = 0.0
    n_crossings, n_used = 0, 2
    while n_used < len(x) and n_crossings < 3:
        t = end + inward * (n_used - 1)
        here = at(x, t)
        product += here * (at(x, t - 1) + at(x, t + 1))
        energy += 2 * here * here
        n_crossings += (here > 0) != (at(x, t + inward) > 0)
        n_used += 1
    # Nearer to 0 or to Nyquist than the stretch resolves, the amplitude would run away.
    bound = math.cos(np.pi / max(2 * n_used, 16))
    return min(max(product / energy, -bound), bound) if energy > 0 else 0.0


@kernel
def _normalise(
    carrier: np.ndarray, envelope: np.ndarray, size: np.ndarray, peaks: np.ndarray
) -> None:
    """Split each row into envelope x carrier, |carrier| <= 1 (Huang et al., 2009).

    The row is divided by a curve through the peaks of its absolute value until none
    exceeds 1. The curve is a monotone cubic (PCHIP), since a spline could reach zero.
    """
    n_times = len(size)
    for row in range(len(carrier)):
        for turn in range(_MAX_NORMALISATIONS):
            largest = 0.0
            for t in range(n_times):
                size[t] = abs(carrier[row, t])
                largest = max(largest, size[t])
            if largest == 0:
                for t in range(n_times):
                    envelope[row, t] = 0
            if largest == 0 or (turn > 0 and largest <= 1 + 1e-9):
                break
            n_peaks = _find_peaks(size, peaks)
            for i in range(-1, n_peaks):
                a, b = peaks[max(i, 0)], peaks[min(i + 1, n_peaks - 1)]
                out_of = _peak_slope(size, peaks, i, n_peaks) * (b - a)
                into = _peak_slope(size, peaks, i + 1, n_peaks) * (b - a)
                for t in range(a if i >= 0 else 0, b if i + 1 < n_peaks else n_times):
                    u = (t - a) / (b - a) if b > a else 0.0
                    level = size[a] + (size[b] - size[a]) * u * u * (3 - 2 * u)
                    level += u * (1 - u) * (out_of * (1 - u) - into * u)
                    carrier[row, t] /= level
                    envelope[row, t] *= level


@subkernel
def _find_peaks(size: np.ndarray, peaks: np.ndarray) -> int:
    """List the local maxima; an end counts if it is above the nearest of them."""
    count, last = 0, len(size) - 1
    for t in range(1, last):
        if size[t - 1] < size[t] >= size[t + 1]:
            if count == 0 and size[0] > size[t]:
                peaks[0], count = 0, 1
            peaks[count] = t
            count += 1
    if count == 0 and size[0] > 0:
        peaks[0], count = 0, 1
    if count == 0 or size[last] > size[peaks[count - 1]]:
        peaks[count] = last
        count += 1
    return count


@subkernel
def _peak_slope(size: np.ndarray, peaks: np.ndarray, i: int, n_peaks: int) -> float:
    """Return the harmonic mean of the slopes on both sides, or zero at a turn."""
    if i <= 0 or i >= n_peaks - 1:
        return 0.0
    before = (size[peaks[i]] - size[peaks[i - 1]]) / (peaks[i] - peaks[i - 1])
    after = (size[peaks[i + 1]] - size[peaks[i]]) / (peaks[i + 1] - peaks[i])
    return 2 * before * after / (before + after) if before * after > 0 else 0.0
