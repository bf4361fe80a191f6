"""Place a view's frequencies and steps about as finely as it resolves them."""

from dataclasses import dataclass

import numpy as np

from ..band import Band

_N_FINE = 1024  # frequencies over which the resolution is integrated


@dataclass(frozen=True, kw_only=True)
class Lengths:
    """How long a wavelet or a window is at each frequency.

    It has one length where it can. That would hold too few cycles of a slow rhythm, and be
    narrower in frequency than a fast one is, so the number of cycles is bounded.
    """

    seconds: float  # the length: a Gaussian's deviation, or a whole window
    min_cycles: float
    max_cycles: float
    # The cycles in a length of one period. A window has 1. A Morlet wavelet has 2 pi, as
    # its cycles are counted as 2 pi f times its deviation.
    cycles_per_period: float
    # The distance between frequencies, in bandwidths of 1 / (cycles_per_period * length).
    spacing: float

    def sample(self, band: Band, longest: float) -> tuple[np.ndarray, np.ndarray]:
        """Return frequencies from one end of a band to the other, and the length at each.

        No length exceeds ``longest`` seconds.
        """
        fine = np.geomspace(band.fmin, band.fmax, _N_FINE)
        lengths = self._lengths(fine[1:], longest)
        # How many spacings each fine frequency lies above the band's lower end.
        increments = np.diff(fine) * self.cycles_per_period * lengths / self.spacing
        places = np.r_[0, np.cumsum(increments)]
        even = np.linspace(0, places[-1], 2 + int(places[-1]))
        freqs = np.interp(even, places, fine)
        return freqs, self._lengths(freqs, longest)

    def _lengths(self, freqs: np.ndarray, longest: float) -> np.ndarray:
        per_second = self.cycles_per_period * freqs
        cycles = np.clip(per_second * self.seconds, self.min_cycles, self.max_cycles)
        return np.minimum(cycles / per_second, longest)


def even_steps(samples: range, distance: float) -> range:
    """Return some of the samples, about ``distance`` apart and centred among them."""
    stride = int(np.clip(round(distance), 1, len(samples)))
    n_steps = max(round(len(samples) / stride), 1)
    n_spare = len(samples) - 1 - (n_steps - 1) * stride
    return samples[n_spare // 2 :: stride][:n_steps]


def middle_step(samples: range) -> np.ndarray:
    """Return the one step of a view that stands for all the samples."""
    return np.array([samples[len(samples) // 2]])


def covering_starts(samples: range, lengths: np.ndarray | int) -> np.ndarray:
    """Return the starts of windows that cover the samples, and overlap by about half.

    Given several lengths, the result is ``(n_windows, n_lengths)``.
    """
    n_windows = 1 + round(2 * (len(samples) / np.median(lengths) - 1))
    shares = np.linspace(0, 1, n_windows) if n_windows > 1 else np.array([0.5])
    offsets = np.multiply.outer(shares, np.maximum(len(samples) - lengths, 0))
    return samples.start + offsets.round().astype(int)


def windows_like_baseline(
    window: range, baseline: range | None
) -> tuple[int, np.ndarray, np.ndarray]:
    """Return the length of the longest windows that suit both, their middles and their starts.

    Without a baseline, there is one window of all tested samples. With one, the windows
    overlap by about half, and the starts of the baseline's own follow the others.
    """
    if not baseline:
        return len(window), middle_step(window), np.array([window.start])
    length = min(len(window), len(baseline))
    starts = np.array(
        even_steps(range(window.start, window.stop - length + 1), length / 2)
    )
    return (
        length,
        starts + length // 2,
        np.r_[starts, covering_starts(baseline, length)],
    )


def range_text(values: np.ndarray) -> str:
    """Write "2 to 10", or just "2" if the values are all alike."""
    least, most = f"{values.min():.3g}", f"{values.max():.3g}"
    return least if least == most else f"{least} to {most}"
