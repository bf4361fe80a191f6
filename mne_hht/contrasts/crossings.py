"""Rhythms that cross from one mode to another, and modes that a rhythm leaks into.

A mode's frequency stays in its band. If a rhythm is at 10 Hz in one condition and at 12 Hz
in the other, each gets a mode, and neither mode's frequency differs. Such a rhythm is
therefore followed across the modes that hold it. So is one that shares its mode with much
else, whose frequency is otherwise that of the mixture. A mode beside a rhythm holds a trace
of it, which draws that mode's frequency, often the opposite way to the rhythm's own.
"""

from typing import Any, NamedTuple

import numpy as np

from .._utils.blocks import Block
from .._utils.messages import list_some, logger, track
from .._utils.parallel import check_interrupt, map_tasks
from ..imf.decomposition import Decomposition
from ..sift.variational_plan import Axis
from ..spectral.courses import Courses
from .spectral_peaks import (
    FLANK_STEPS,
    ChannelPeaks,
    Levels,
    SpectralPeak,
    Spectrogram,
    find_rhythms,
)

# These bounds trade modes that are left untested against findings of the wrong sign, whose
# rate doc/validation/contrasts.rst gives.
_LEAK_RATIO = 2.0  # a rhythm draws the modes within an octave of it, and the next ones
_OUTWEIGHS = 10.0  # a peak with so many times the power of a trace is not drawn by it
_LEAST_SHARE = 0.5  # of a mode's power, for the mode's frequency to be the rhythm's
# The deviation of a filter around a peak, as a share of its frequency plus the knee of the
# modes' axis: 1 Hz at 10 Hz, or half the distance between two default modes.
_FILTER_WIDTH = 0.06


class FollowedRhythm(NamedTuple):
    """A rhythm whose frequency is not that of any one mode."""

    channel: int
    imfs: list[int]
    freqs: list[float]  # of its peaks, in Hz


class Repairs(NamedTuple):
    """The modes that are not to be tested by their own frequency."""

    followed: list[FollowedRhythm]
    untested: np.ndarray  # (n_channels, n_imfs): a rhythm in another mode draws these

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> "Repairs":
        """Leave all modes as they are."""
        return cls(followed=[], untested=np.zeros(shape, bool))

    @property
    def marked(self) -> np.ndarray:
        """Whether each mode of each channel is either followed or untested."""
        marked = self.untested.copy()
        for rhythm in self.followed:
            marked[rhythm.channel, rhythm.imfs] = True
        return marked

    def report(self, rows: np.ndarray, names: list[str]) -> dict[str, Any]:
        """Log what concerns the modes in ``rows``, and return it as plain values."""
        followed = [
            rhythm._asdict() | {"channel": names[rhythm.channel]}
            for rhythm in self.followed
            if np.isin(rhythm.imfs, rows).any()
        ]
        untested = {
            name: rows[marked].tolist()
            for name, marked in zip(names, self.untested[:, rows], strict=True)
            if marked.any()
        }
        if channels := dict.fromkeys(repr(rhythm["channel"]) for rhythm in followed):
            logger.info(
                f"On {list_some(channels, 4)}, a rhythm crosses between IMFs or shares "
                "one. They show that rhythm's frequency; see params['followed']."
            )
        if untested:
            logger.info(
                f"On {list_some(map(repr, untested), 4)}, a rhythm that changes draws "
                "the IMFs beside it, which are not tested; see params['untested']."
            )
        return {"followed": followed, "untested": untested}


def plan_repairs(
    imfs: Decomposition, groups: np.ndarray, centres: np.ndarray, n_jobs: int | None
) -> tuple[Repairs, Repairs]:
    """Return the repairs against missed findings, and with them those against false ones.

    The second are needed only if the modes that they mark would give a finding.
    ``centres`` are the modes' mean frequencies.
    """
    _, n_channels, n_times = imfs.layout.shape
    spectrogram = Spectrogram.plan(imfs.layout.sfreq, n_times)
    blocks = [_block_of(imfs, channel) for channel in range(n_channels)]
    tasks = (
        (spectrogram, imfs.read(block).sum(axis=2) + imfs.read_residual(block), groups)
        for block in blocks
    )
    levels = list(track(map_tasks(_levels, tasks, n_jobs), n_channels, "Spectra"))
    of_moves, of_all = Repairs.none(centres.shape), Repairs.none(centres.shape)
    for channel, rhythms in enumerate(find_rhythms(levels, spectrogram.freqs)):
        if not rhythms.changed:
            continue
        modes = imfs.read(blocks[channel])[:, 0]
        power = _power_of_modes(modes, groups, spectrogram)
        for peaks in [*rhythms.moves, *_unmoved(rhythms, power)]:
            holders = sorted({_holder(peak, power) for peak in peaks})
            indices = sorted({peak.bin for peak in peaks})
            rhythm = FollowedRhythm(
                channel, holders, spectrogram.freqs[indices].tolist()
            )
            share = _least_share(power[:, holders[0]], indices, spectrogram.freqs)
            if len(holders) > 1 or share < _LEAST_SHARE:
                of_all.followed.append(rhythm)
                if peaks in rhythms.moves:
                    of_moves.followed.append(rhythm)
        of_all.untested[channel] = _drawn_modes(
            rhythms, power, spectrogram.freqs, centres[channel]
        )
    return of_moves, of_all


def follow_rhythms(
    values: np.ndarray,
    rhythms: list[FollowedRhythm],
    imfs: Decomposition,
    courses: Courses,
) -> None:
    """Write each rhythm's frequency over those of the modes that hold it."""
    for rhythm in rhythms:
        rows = np.flatnonzero(np.isin(courses.rows, rhythm.imfs))
        if not len(rows):
            continue
        modes = imfs.read(_block_of(imfs, rhythm.channel))[:, 0]
        around = slice(max(rhythm.imfs[0] - 1, 0), rhythm.imfs[-1] + 2)
        values[:, rhythm.channel, rows] = strongest_frequency(
            modes[:, around].sum(axis=1),
            imfs.layout.sfreq,
            rhythm.freqs,
            courses.deviations[rows].mean(),
            courses.decim,
        )[:, None]


def strongest_frequency(
    series: np.ndarray, sfreq: float, freqs: list[float], deviation: float, decim: int
) -> np.ndarray:
    """Return the instantaneous frequency, near whichever of ``freqs`` is strongest then.

    The analytic signal z is narrowed around each. The product z[t + 1] conj(z[t]), under a
    Gaussian of ``deviation`` samples, has the power for its size and the frequency for its
    angle.
    """
    from scipy import fft, ndimage

    n_times = series.shape[1]
    knee = Axis.warped(sfreq, n_times).knee
    n_fft = fft.next_fast_len(2 * n_times)
    spectrum, bins = fft.fft(series, n_fft), fft.fftfreq(n_fft, 1 / sfreq)
    starts = np.arange(0, n_times, decim)
    strongest = np.zeros((len(series), len(starts)), complex)
    for freq in freqs:
        check_interrupt()
        gain = np.exp(-0.5 * ((bins - freq) / (_FILTER_WIDTH * (freq + knee))) ** 2)
        analytic = fft.ifft(spectrum * gain * (bins > 0))
        steps = analytic * np.roll(analytic, 1, axis=1).conj()
        steps += np.roll(steps, -1, axis=1)
        steps = fft.ifft(ndimage.fourier_gaussian(fft.fft(steps), (0, deviation)))
        steps = np.add.reduceat(steps[:, :n_times], starts, axis=1)
        strongest = np.where(np.abs(steps) > np.abs(strongest), steps, strongest)
    measured = np.angle(strongest) * sfreq / (2 * np.pi)
    return np.where(strongest == 0, np.mean(freqs), measured)  # of a flat trial


def _block_of(imfs: Decomposition, channel: int) -> Block:
    return Block(slice(0, imfs.layout.shape[0]), slice(channel, channel + 1))


def _levels(spectrogram: Spectrogram, data: np.ndarray, groups: np.ndarray) -> Levels:
    return Levels.of(spectrogram.power(data[:, 0]), groups)


def _power_of_modes(
    modes: np.ndarray, groups: np.ndarray, spectrogram: Spectrogram
) -> np.ndarray:
    """Return the mean spectra, ``(n_conditions, n_imfs, n_freqs)``."""
    spectra = np.stack(
        [spectrogram.power(mode).mean(axis=1) for mode in np.swapaxes(modes, 0, 1)], 1
    )
    return np.array([spectra[groups == g].mean(axis=0) for g in np.unique(groups)])


def _holder(peak: SpectralPeak, power: np.ndarray) -> int:
    return int(power[peak.condition, :, peak.bin].argmax())


def _unmoved(rhythms: ChannelPeaks, power: np.ndarray) -> list[set[SpectralPeak]]:
    """Return the strongest changed rhythm of each mode in which none moves."""

    def strength(peak: SpectralPeak) -> float:
        return power[peak.condition, :, peak.bin].max()

    taken = {_holder(peak, power) for move in rhythms.moves for peak in move}
    found = []
    for top in sorted(sorted(rhythms.changed), key=strength, reverse=True):
        if _holder(top, power) not in taken:
            peaks = {
                peak
                for peak in rhythms.changed
                if abs(peak.bin - top.bin) <= FLANK_STEPS
                and _holder(peak, power) not in taken
            }
            taken |= {_holder(peak, power) for peak in peaks}
            found.append(peaks)
    return found


def _least_share(spectra: np.ndarray, indices: list[int], freqs: np.ndarray) -> float:
    """Return the share of a mode's power around some peaks, where it is least."""
    in_cells = spectra * np.gradient(freqs)
    around = slice(max(indices[0] - FLANK_STEPS, 0), indices[-1] + FLANK_STEPS + 1)
    totals = np.maximum(in_cells.sum(axis=1), np.finfo(float).tiny)
    return float(np.min(in_cells[:, around].sum(axis=1) / totals))


def _drawn_modes(
    rhythms: ChannelPeaks, power: np.ndarray, freqs: np.ndarray, centres: np.ndarray
) -> np.ndarray:
    """Mark the modes near a changed peak that have no rhythm to outweigh its trace."""
    held_peak, trace = np.zeros((2, len(centres)))
    for peak in rhythms.peaks - rhythms.changed:
        mode = _holder(peak, power)
        held_peak[mode] = max(held_peak[mode], power[peak.condition, mode, peak.bin])
    for peak in rhythms.changed:
        freq = freqs[peak.bin]
        holder = _holder(peak, power)
        near = (centres > freq / _LEAK_RATIO) & (centres < freq * _LEAK_RATIO)
        near[max(holder - 1, 0) : holder + 2] = True
        trace = np.maximum(trace, near * power[peak.condition, :, peak.bin])
        held_peak[holder] = np.inf
    return held_peak < _OUTWEIGHS * trace
