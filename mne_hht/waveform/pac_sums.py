"""Phase-amplitude coupling as arrays: the sums over time, and the test on them.

Pairs are counted slow IMF by slow IMF, as by ``np.tril_indices(n_imfs, -1)``, so that
one more IMF only appends pairs.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel
from .._utils.messages import track
from .._utils.parallel import check_interrupt
from ..imf.stretches import along_time
from ..permutation.arrangements import RandomSigns
from ..permutation.engine import permutation_test
from ..permutation.inference import Peak
from ..spectral.instantaneous import instantaneous, mean_frequency
from .sidebands import widened_amplitude

N_BINS = 18  # of phase, as in Tort et al. (2010)
SEGMENT_CYCLES = 4  # at least; shorter segments would depend on their neighbours


class Sums(NamedTuple):
    """What the coupling needs of some series. All but the first are sums over epochs."""

    vectors: np.ndarray  # (n_epochs, n_channels, n_slots, n_pairs), complex
    amplitude: np.ndarray  # (n_channels, n_pairs, N_BINS): the fast IMF's, by phase
    counts: np.ndarray  # (n_channels, n_imfs, N_BINS): the samples at each phase
    energy: np.ndarray  # (n_channels, n_imfs)
    moment: np.ndarray  # the same, times the frequency


def sum_coupling(
    imfs: np.ndarray,
    stretches: Sequence[slice],
    sfreq: float,
    n_slots: int,
    narrow: bool = False,
) -> Sums:
    """Sum over the good samples of IMFs ``(n_epochs, n_channels, n_imfs, n_times)``.

    Each series is cut into at most ``n_slots`` segments, for each slow IMF anew. A
    segment's vector is the sum of (amplitude - its mean) x exp(i phase). ``narrow``
    modes end with their residual, and get their sidebands back.
    """
    parts = imfs
    if narrow:
        imfs = parts[:, :, :-1]
    n_epochs, n_channels, n_imfs, _ = imfs.shape
    n_pairs = n_imfs * (n_imfs - 1) // 2
    sums = empty_sums(n_epochs, n_channels, n_slots, n_imfs)
    if not n_pairs:
        return sums
    good = np.concatenate([np.r_[stretch] for stretch in stretches])
    for channel in range(n_channels):
        check_interrupt()
        amplitude, phase, frequency = (
            values.take(good, axis=-1)
            for values in along_time(imfs[:, channel], stretches, instantaneous, sfreq)
        )
        energy = np.einsum("ekt,ekt->ek", amplitude, amplitude)
        mean = mean_frequency(amplitude, frequency)
        sums.energy[channel] = energy.sum(0)
        sums.moment[channel] = (energy * mean).sum(0)
        n_segments = (frequency.sum(axis=-1) / sfreq / SEGMENT_CYCLES).astype(int)
        n_segments = np.where(energy > 0, n_segments.clip(1, n_slots), 0)
        bins = ((phase + np.pi) * (N_BINS / (2 * np.pi))).astype(np.uint8) % N_BINS
        cosine, sine = np.cos(phase), np.sin(phase)
        for slow in range(1, n_imfs):
            if narrow:
                check_interrupt()
                amplitude = along_time(
                    parts[:, channel], stretches, widened_amplitude, mean, slow, sfreq
                ).take(good, axis=-1)
            _add_up(
                amplitude,
                cosine,
                sine,
                bins,
                n_segments,
                slow,
                channel,
                sums.vectors,
                sums.amplitude[channel],
                sums.counts[channel],
            )
    return sums


def empty_sums(n_epochs: int, n_channels: int, n_slots: int, n_imfs: int) -> Sums:
    """Return sums of zero."""
    n_pairs = n_imfs * (n_imfs - 1) // 2
    return Sums(
        vectors=np.zeros((n_epochs, n_channels, n_slots, n_pairs), complex),
        amplitude=np.zeros((n_channels, n_pairs, N_BINS)),
        counts=np.zeros((n_channels, n_imfs, N_BINS)),
        energy=np.zeros((n_channels, n_imfs)),
        moment=np.zeros((n_channels, n_imfs)),
    )


def modulation_index(profile: np.ndarray) -> np.ndarray:
    """Return how far the mean amplitude by phase is from uniform (Tort et al., 2010)."""
    from scipy import special

    total = profile.sum(axis=-1, keepdims=True)
    shares = profile / np.where(total > 0, total, 1)
    divergence = special.rel_entr(shares, 1 / N_BINS).sum(axis=-1)
    return np.maximum(divergence, 0) / np.log(N_BINS)


def flip_test(vectors: np.ndarray, n_surrogates: int, seed: int) -> np.ndarray:
    """Test each column of ``(n_segments, n_tests)`` for a sum that is not zero.

    A surrogate inverts the slow wave in a random half of the segments, which changes
    the signs of their vectors. The sum of squared lengths stays, so dividing by it puts
    all columns on one scale, and the largest of them corrects for their number (a
    max-statistic permutation test).
    """
    length = np.linalg.norm(vectors, axis=0)
    scaled = np.ascontiguousarray(vectors / np.where(length > 0, length, 1))
    statistic = partial(_resultant, scaled.view(float))
    signs = RandomSigns(len(vectors), n_surrogates + 1, seed)
    return permutation_test(statistic, signs, Peak(), 1, track)


def _resultant(parts: np.ndarray, signs: np.ndarray) -> np.ndarray:
    return np.abs((signs @ parts).view(complex))


@kernel
def _add_up(
    amplitude: np.ndarray,
    cosine: np.ndarray,
    sine: np.ndarray,
    bins: np.ndarray,
    n_segments: np.ndarray,
    slow: int,
    channel: int,
    vectors: np.ndarray,
    by_phase: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add one slow IMF of one channel. A segment takes the slot at its start."""
    n_epochs, _, n_times = amplitude.shape
    for epoch in range(n_epochs):
        n, place = n_segments[epoch, slow], bins[epoch, slow]
        x, y = cosine[epoch, slow], sine[epoch, slow]
        for segment in range(n):
            first, stop = segment * n_times // n, (segment + 1) * n_times // n
            slot, centre = segment * vectors.shape[2] // n, 0j
            for t in range(first, stop):
                counts[slow, place[t]] += 1
                centre += complex(x[t], y[t])
            centre /= stop - first
            for fast in range(slow):
                pair, size = slow * (slow - 1) // 2 + fast, amplitude[epoch, fast]
                real = imag = total = 0.0
                for t in range(first, stop):
                    real += size[t] * x[t]
                    imag += size[t] * y[t]
                    total += size[t]
                    by_phase[pair, place[t]] += size[t]
                vector = complex(real, imag) - total * centre
                vectors[epoch, channel, slot, pair] = vector
