"""Sifts that add a sine to each series, the mask, against mode mixing.

Each takes standardised series and yields their IMFs, fastest first. Frequencies are in
cycles a sample. A mask is added at four phases, so it cancels in their mean.
"""

from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from scipy import fft

from .dead_stretches import find_stretches
from .emd import Mode, Sifter
from .ensembles import oscillates, sift_copies
from .stopping import StopRule

# A mask within this share of its IMF's frequency stays. A smaller one costs more sifts.
_SETTLED = 0.1
# Of an iterated mask's frequency to that of the one before. Below 1, it keeps the masks
# in order and ends the search.
_MAX_RATIO = 0.8
# Of the mask that extracts an IMF, in deviations of that IMF: strong enough that noise
# does not split the rhythm. doc/validation/engine.rst has the errors that these leave.
_FINAL_SIZE = 3


def mask_sift(
    series: np.ndarray, freqs: Sequence[float] | None, amplitude: float, rule: StopRule
) -> Iterator[Mode]:
    """Sift with a mask for each IMF (Deering and Kaiser, 2005).

    Without ``freqs``, the first mask has the energy-weighted frequency of the plain
    first IMF, and each later one half the last. ``amplitude`` is the mask's deviation
    over the residual's.
    """
    n_series, n_times = series.shape
    sift = _MaskedSifter(series, rule)
    if freqs is None:
        fastest = sift.fastest()
        schedule = [fastest / 2**k for k in range(n_times.bit_length())]
    else:
        schedule = [np.full(n_series, freq) for freq in freqs]
    for freq in schedule:
        found = oscillates(sift.residual) & (freqs is not None or freq * n_times >= 1)
        mode = sift(found, freq, amplitude * sift.residual.std(axis=1))
        if not mode.found.any():
            return
        yield sift.remove(mode)


def iterated_mask_sift(
    series: np.ndarray, freqs: Sequence[float] | None, amplitude: float, rule: StopRule
) -> Iterator[Mode]:
    """Move each mask to the mean frequency of the IMF it gives (Fabus et al., 2021).

    An IMF depends only on the masks up to its own, so they are settled in turn. The
    search uses a weak mask, the size of the IMF before, which a rhythm can capture.
    A strong mask at that frequency then keeps noise from splitting the rhythm.
    """
    n_series, n_times = series.shape
    sift = _MaskedSifter(series, rule)
    start = sift.fastest() if freqs is None else np.zeros(n_series)
    highest = np.full(n_series, 0.5)  # Nyquist
    size = series.std(axis=1)
    for k in count() if freqs is None else range(len(freqs)):
        freq = np.minimum(start if freqs is None else freqs[k], highest)
        found = oscillates(sift.residual) & (freqs is not None or freq * n_times >= 1)
        freq, deviation = _settle(sift, found, freq, highest, amplitude * size)
        mode = sift(found, freq, amplitude * np.maximum(size, _FINAL_SIZE * deviation))
        if not mode.found.any():
            return
        yield sift.remove(mode)
        start, highest = freq / 2, _MAX_RATIO * freq
        size = mode.imf.std(axis=1)


class _MaskedSifter:
    """Holds what is left of some series, and sifts it with masks."""

    def __init__(self, series: np.ndarray, rule: StopRule) -> None:
        self.residual = series.copy()
        self._stretches = find_stretches(series)
        self._sifter = Sifter(series.shape[1], rule)

    def fastest(self) -> np.ndarray:
        """Return the frequency of a sine that is as steep as the plain first IMF."""
        imf = self._sifter(self.residual, self._stretches).imf
        energy = np.sum(imf**2, axis=1)
        share = np.sum(np.diff(imf) ** 2, axis=1) / np.where(energy > 0, 4 * energy, 1)
        return np.arcsin(np.sqrt(np.minimum(share, 1))) / np.pi

    def __call__(self, wanted: np.ndarray, freq: np.ndarray, size: np.ndarray) -> Mode:
        """Return the next IMF of the ``wanted`` series, by masks of deviation ``size``."""
        imf = np.zeros(self.residual.shape)
        found = wanted.copy()
        if not wanted.any():
            return Mode(imf, found, n_sifts=0, capped=False)
        x = self.residual[wanted]
        waves = _waves(freq[wanted], np.sqrt(2) * size[wanted], x.shape[1])
        copies = np.empty((len(x), 4, x.shape[1]))
        for phase, mask in enumerate((waves.imag, waves.real)):
            np.add(x, mask, out=copies[:, phase])
            np.subtract(x, mask, out=copies[:, phase + 2])
        _, mode = sift_copies(self._sifter, copies, self._stretches[wanted])
        imf[wanted], found[wanted] = mode.imf, mode.found
        return mode._replace(imf=imf, found=found)

    def remove(self, mode: Mode) -> Mode:
        """Take an IMF out of the residual, and return it."""
        self.residual -= mode.imf
        self.residual[~mode.found] = 0  # a series that has ended stays ended
        return mode


def _waves(freq: np.ndarray, height: np.ndarray, n_times: int) -> np.ndarray:
    """Return height * exp(2 pi i freq t), as products, which cost less than sines."""
    step = 2j * np.pi * freq[:, None]
    coarse = height[:, None] * np.exp(step * np.arange(0, n_times, 64))
    waves = coarse[:, :, None] * np.exp(step * np.arange(64))[:, None]
    return waves.reshape(len(freq), -1)[:, :n_times]


def _settle(
    sift: _MaskedSifter,
    wanted: np.ndarray,
    freq: np.ndarray,
    highest: np.ndarray,
    size: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies at which masks settle, and the deviations of their IMFs.

    A mask that would turn back has passed its goal, and stops half-way. The others
    move one way between bounds, by a tenth or more, so the loop needs no cap.
    """
    freq, moving = freq.copy(), wanted.copy()
    heading, deviation = np.zeros((2, len(freq)))
    lowest = 0.5 / sift.residual.shape[1]
    while moving.any():
        imf = sift(moving, freq, size).imf[moving]
        deviation[moving] = imf.std(axis=1)
        old = freq[moving]
        new = np.minimum(np.maximum(_mean_frequency(imf), lowest), highest[moving])
        far = np.abs(new - old) > _SETTLED * old
        back = (new - old) * heading[moving] < 0
        freq[moving] = np.where(far, np.where(back, np.sqrt(old * new), new), old)
        heading[moving] = new - old
        moving[moving] = far & ~back
    return freq, deviation


def _mean_frequency(imf: np.ndarray) -> np.ndarray:
    """Return the power-weighted mean instantaneous frequency: the spectrum's centroid."""
    n_fft = fft.next_fast_len(imf.shape[1], real=True)
    spectrum = fft.rfft(imf, n_fft)
    power = spectrum.real**2 + spectrum.imag**2
    total = power.sum(axis=1)
    return np.sum(power * fft.rfftfreq(n_fft), axis=1) / np.where(total > 0, total, 1)
