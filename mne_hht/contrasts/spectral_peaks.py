"""The peaks of each condition's spectrum, and those that differ between conditions.

Modes are fitted to all conditions together, so they cannot tell whether two of them hold
two rhythms, or one rhythm at two speeds. The spectra of their sum can.
"""

from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..sift.variational_plan import Axis

# The bounds below trade missed moves against false ones. doc/validation/contrasts.rst gives
# the rates, and tests/contrasts/test_crossings.py the cases that they must tell apart.

# Places are on the axis of the default variational modes, which lie 1 apart on it.
_STEP = 0.125  # between frequencies: 0.3 Hz at 10 Hz, and 1.1 Hz at 40 Hz
_BACKGROUND_STEPS = 41  # of a running median that passes under a broad rhythm
FLANK_STEPS = 3  # how far from its top a peak that moves a little differs most
_SEGMENT_CYCLES = 8  # of the axis's knee: 1.1 s, which parts 10 from 11 Hz
_LEAST_HEIGHT_DB = 2.0  # of a peak, over the background and over the next valley
_LEAST_HEIGHT_ERRORS = 3.0  # and in standard errors, for conditions with few trials
_HALF_DB = 3.0  # half the power
_FAMILY_LEVEL = 0.05  # for a difference anywhere, by Bonferroni's rule
_CHANNEL_LEVEL = 0.005  # for the same difference in a further channel
# Peaks further apart are two rhythms, as alpha and beta are, or a rhythm's harmonics.
_WIDEST_RATIO = 1.8
# A rhythm can leave a peak behind, as of alpha or mains. It has moved if that peak has lost
# most of its power, or if the peaks are close and one has gained about what the other lost.
# Looser bounds would find more moves, and take more changes of power for one.
_MOST_DB = 6.0  # three quarters of the power
_CLOSE_RATIO = 1.35  # of the two frequencies
_BALANCE = 4.0  # the larger change in power over the smaller
_PADDING = 4  # times a segment's length, so that the bins are finer than _STEP
_OVERLAP = 4  # segments start a quarter of their length apart, as suits a Hann window


@dataclass(frozen=True)
class Spectrogram:
    """Power in overlapping segments, smoothed more at higher frequencies.

    The mean over the segments is Welch's estimate of the spectrum.
    """

    freqs: np.ndarray
    n_per_segment: int
    weights: np.ndarray  # (n_bins, n_freqs)

    @classmethod
    def plan(cls, sfreq: float, n_times: int) -> "Spectrogram":
        """Choose the segments and frequencies for epochs of this length."""
        axis = Axis.warped(sfreq, n_times)
        n_per_segment = min(round(_SEGMENT_CYCLES * sfreq / axis.knee), n_times)
        bins = axis(np.fft.rfftfreq(_PADDING * n_per_segment, 1 / sfreq))
        places = np.arange(bins[0] + _STEP, bins[-1], _STEP)
        weights = np.exp(-0.5 * ((bins[:, None] - places) / _STEP) ** 2)
        return cls(axis.to_hz(places), n_per_segment, weights / weights.sum(axis=0))

    def power(self, series: np.ndarray) -> np.ndarray:
        """Return ``(n_series, n_segments, n_freqs)``."""
        from scipy import fft, signal

        length = self.n_per_segment
        spare = series.shape[1] - self.n_per_segment
        starts = np.linspace(0, spare, 1 + round(_OVERLAP * spare / length)).astype(int)
        taper = signal.get_window("hann", length)
        segments = []
        for start in starts:
            part = series[:, start : start + length]
            part = taper * (part - part.mean(axis=1, keepdims=True))
            segments.append(
                np.abs(fft.rfft(part, _PADDING * length)) ** 2 @ self.weights
            )
        return np.stack(segments, axis=1)


class Levels(NamedTuple):
    """One channel's power in dB. The windows are the segments, and then the whole epoch."""

    means: np.ndarray  # (n_conditions, n_windows, n_freqs)
    deviation: np.ndarray  # (n_windows, n_freqs), between the trials of a condition
    counts: np.ndarray  # of trials

    @classmethod
    def of(cls, power: np.ndarray, groups: np.ndarray) -> "Levels":
        """Summarise `Spectrogram.power` of the trials."""
        power = np.concatenate([power, power.mean(axis=1, keepdims=True)], axis=1)
        decibels = 10 * np.log10(power / (power.max() or 1.0) + 1e-16)
        counts = np.bincount(groups)
        means = np.array(
            [decibels[groups == g].mean(axis=0) for g in range(len(counts))]
        )
        squares = np.sum((decibels - means[groups]) ** 2, axis=0)
        return cls(means, np.sqrt(squares / (len(groups) - len(counts))), counts)

    def t_values(self) -> np.ndarray:
        """Return Student's t for each condition minus each, on the first two axes."""
        shares = np.sqrt(1 / self.counts[:, None] + 1 / self.counts)
        error = np.multiply.outer(shares, np.maximum(self.deviation, 1e-6))
        return (self.means[:, None] - self.means) / error

    def peaks(self, condition: int, window: int) -> list[int]:
        """Return the indices of the frequencies at which a rhythm stands out."""
        from scipy import ndimage, signal

        mean = self.means[condition, window]
        excess = mean - ndimage.median_filter(mean, _BACKGROUND_STEPS, mode="nearest")
        error = self.deviation[window] / np.sqrt(self.counts[condition])
        height = np.maximum(_LEAST_HEIGHT_DB, _LEAST_HEIGHT_ERRORS * error)
        tops, _ = signal.find_peaks(excess, height, prominence=_LEAST_HEIGHT_DB)
        return tops.tolist()


class SpectralPeak(NamedTuple):
    """A peak of one condition's spectrum."""

    condition: int
    bin: int  # the index of its frequency


class ChannelPeaks(NamedTuple):
    """The peaks of one channel, in any window."""

    peaks: set[SpectralPeak]
    changed: set[SpectralPeak]  # those around which the conditions differ
    moves: list[set[SpectralPeak]]  # for each rhythm that moves, its peaks


def find_rhythms(channels: list[Levels], freqs: np.ndarray) -> list[ChannelPeaks]:
    """Find each channel's peaks, and which of them change or move.

    A difference counts only at a frequency where some channel shows it beyond the chance
    of the whole search. A move takes two such differences, of opposite sign, so chance
    alone hardly ever makes one.
    """
    from scipy import ndimage, stats

    counts = channels[0].counts
    n_cells = channels[0].deviation.size * len(channels)
    n_tests = n_cells * len(counts) * (len(counts) - 1)
    anywhere, again = stats.t.isf(
        [_FAMILY_LEVEL / n_tests, _CHANNEL_LEVEL], counts.sum() - len(counts)
    )
    largest = np.max([levels.t_values().max(axis=2) for levels in channels], axis=0)
    shown = ndimage.maximum_filter1d(largest, 2 * FLANK_STEPS + 1) > anywhere
    return [
        _of_channel(levels, (levels.t_values() > again) & shown[:, :, None], freqs)
        for levels in channels
    ]


def _of_channel(levels: Levels, exceeds: np.ndarray, freqs: np.ndarray) -> ChannelPeaks:
    """``exceeds[a, b, window]`` marks where condition a has more power than b."""
    found = ChannelPeaks(peaks=set(), changed=set(), moves=[])
    if not exceeds.any():
        return found
    for index in range(len(levels.deviation)):
        peaks = [
            SpectralPeak(condition, top)
            for condition in range(len(levels.counts))
            for top in levels.peaks(condition, index)
        ]
        window = _Window(freqs, levels.means[:, index], exceeds[:, :, index], peaks)
        found.peaks.update(peaks)
        found.changed.update(filter(window.is_changed, peaks))
        for move in window.moves():
            found.changed.update(move)
            _merge(found.moves, move)
    return found


class _Window(NamedTuple):
    """One channel's spectra in one window."""

    freqs: np.ndarray
    means: np.ndarray  # (n_conditions, n_freqs), in dB
    exceeds: np.ndarray  # (n_conditions, n_conditions, n_freqs)
    peaks: list[SpectralPeak]

    def is_changed(self, peak: SpectralPeak) -> bool:
        """Say whether any two conditions differ at a peak or on its flanks."""
        height = self.means[peak.condition, peak.bin]
        for other in self.peaks:
            shares_flank = 1 < abs(other.bin - peak.bin) <= 2 * FLANK_STEPS
            if (
                shares_flank
                and self.means[other.condition, other.bin] > height + _HALF_DB
            ):
                return False  # a difference there is the higher peak's
        around = slice(max(peak.bin - FLANK_STEPS, 0), peak.bin + FLANK_STEPS + 1)
        return bool(self.exceeds[..., around].any())

    def moves(self) -> list[set[SpectralPeak]]:
        """Pair the peaks that one condition has in place of another's, nearest first."""
        candidates = [p for p in combinations(self.peaks, 2) if self._is_move(*p)]
        pairs: list[set[SpectralPeak]] = []
        taken: set[tuple[SpectralPeak, int]] = set()
        for a, b in sorted(candidates, key=lambda pair: abs(pair[0].bin - pair[1].bin)):
            roles = {(a, b.condition), (b, a.condition)}
            if not roles & taken:
                pairs.append({a, b})
                # A rhythm that comes beside a steady peak seems to move it by a step.
                if abs(a.bin - b.bin) > 1:
                    taken |= roles
        return pairs

    def _is_move(self, a: SpectralPeak, b: SpectralPeak) -> bool:
        slow, fast = sorted(self.freqs[[a.bin, b.bin]])
        if not slow < fast <= _WIDEST_RATIO * slow:
            return False
        smaller, larger = sorted([self._excess(a, b), self._excess(b, a)])
        if smaller <= 0:
            return False
        left_behind = [pair for pair in [(a, b), (b, a)] if self._stays(*pair)]
        if len(left_behind) != 1:  # if both stay, one rhythm grows and another shrinks
            return not left_behind
        ((peak, other),) = left_behind
        high, low = self.means[[peak.condition, other.condition], peak.bin]
        is_balanced = fast <= _CLOSE_RATIO * slow and larger <= _BALANCE * smaller
        return bool(high - low > _MOST_DB or is_balanced)

    def _excess(self, peak: SpectralPeak, other: SpectralPeak) -> float:
        """Return a peak's power beyond the other condition's, or 0 if not significant."""
        outward = np.sign(peak.bin - other.bin) * np.arange(FLANK_STEPS + 1)
        flank = np.clip(peak.bin + outward, 0, len(self.freqs) - 1)
        high, low = 10 ** (self.means[[peak.condition, other.condition]][:, flank] / 10)
        significant = self.exceeds[peak.condition, other.condition, flank]
        return float(np.max((high - low) * significant))

    def _stays(self, peak: SpectralPeak, other: SpectralPeak) -> bool:
        """Say whether the other peak's condition has a second one where ``peak`` is."""
        return any(
            second != other
            and second.condition == other.condition
            and abs(second.bin - peak.bin) <= 1
            for second in self.peaks
        )


def _merge(moves: list[set[SpectralPeak]], move: set[SpectralPeak]) -> None:
    """Add a move, joined with those whose frequencies it overlaps."""
    for other in list(moves):
        move_bins = [peak.bin for peak in move]
        other_bins = [peak.bin for peak in other]
        if min(move_bins) <= max(other_bins) and min(other_bins) <= max(move_bins):
            moves.remove(other)
            move = move | other
    moves.append(move)
