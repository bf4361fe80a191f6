"""Five effects, to be planted at random phase in trials of 2 s of a real recording."""

from typing import NamedTuple

import numpy as np
from scipy import signal, special

DURATION = 2.0
FREQS = np.arange(4.0, 41.0)  # of every method's map
N_STEPS = 64  # about as many times has every map

# Each case is a background, its sampling rate and the band it is filtered to.
TUNING = {"motor": [("motor", 160, None), ("motor", 128, (1, 45))]}
REPORTED = {
    "occipital": [("occipital", 256, None), ("occipital", 128, (1, 45))],
    "rat": [("rat", 500, None), ("rat", 250, (1, 100))],
}
PLANTED_FREQS = (11.0, 28.0)  # each run draws one between these, evenly in octaves


class Effect(NamedTuple):
    """A rhythm around the middle of the trial."""

    size: float  # its amplitude, over the background's deviation in a band of 1 Hz
    seconds: float  # the deviation of its Gaussian envelope
    sweep: float = 0.0  # how far its frequency rises in that time, as a share of it
    shift: float = 0.0  # Hz by which it speeds up; then it is there without the effect

    def wave(self, times, freq, present=True):
        """Return the analytic signal, of peak amplitude 1 and without random phase."""
        lag = times - DURATION / 2
        if self.shift:  # a steady rhythm, faster under the Gaussian
            area = self.seconds * np.sqrt(2 * np.pi) * special.ndtr(lag / self.seconds)
            return np.exp(2j * np.pi * (freq * lag + present * self.shift * area))
        cycles = freq * lag * (1 + self.sweep * lag / self.seconds / 2)
        envelope = np.exp(-0.5 * (lag / self.seconds) ** 2)
        return present * envelope * np.exp(2j * np.pi * cycles)

    def region(self, freqs, times, freq):
        """Return the cells ``(n_freqs, n_times)`` that a cluster must touch."""
        hz = max(2.0, 0.1 * freq) + self.sweep * freq
        during = np.abs(times - DURATION / 2) <= 2 * self.seconds
        return (np.abs(freqs - freq) <= hz)[:, None] & during


EFFECTS = {
    "burst": Effect(5.2, 0.1),
    "brief": Effect(9.0, 0.035),
    "steady": Effect(2.2, np.inf),
    "shift": Effect(6.0, 0.25, shift=0.5),
    "chirp": Effect(4.3, 0.15, sweep=0.17),
}


def draw_freq(random):
    return float(np.exp(random.uniform(*np.log(PLANTED_FREQS))))


def background_size(trials, sfreq, freq):
    """Return each channel's deviation in a band of 1 Hz at ``freq``, ``(n, 1)``.

    An effect is sized by it, so that it is about as hard to find in any recording.
    """
    freqs, density = signal.welch(trials, sfreq, nperseg=round(sfreq))
    near = np.abs(freqs - freq) <= 2
    return np.sqrt(density[..., near].mean(axis=(0, 2)))[:, None]
