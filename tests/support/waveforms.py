"""Waves of known shape and coupling, the rat's IMFs, and the peer's view of them."""

from functools import cache

import mne
import numpy as np
from scipy import optimize, signal

from mne_hht import decompose, find_cycles

from .backgrounds import recordings
from .signals import as_epochs

THETA = (4, 10)


def phases(n_epochs, freq=6.0, seconds=4.0, sfreq=500.0, seed=0):
    """Return ``(n_epochs, 1, n_times)``: a steady phase with a random start."""
    starts = np.random.default_rng(seed).random((n_epochs, 1, 1))
    return 2 * np.pi * (freq * np.arange(round(seconds * sfreq)) / sfreq + starts)


def skewed(phase, k):
    """Return a wave that rises faster than it falls, for k from 0 to 1."""
    return np.sin(phase + k * np.sin(phase))


def rise_fraction(k):
    """Return that of `skewed`, whose trough and peak lie at -p and p."""
    return optimize.brentq(lambda p: p + k * np.sin(p) - np.pi / 2, 0, np.pi) / np.pi


def warped(phase, rise):
    """Return two half cosines, of which the rising one takes this share of the period."""
    share = phase / (2 * np.pi) % 1
    return -np.cos(np.pi * np.interp(share, [0, rise, 1], [0, 1, 2]))


def arched(phase, peak):
    """Return two half sines of equal area; the upper takes this share of the period."""
    share = phase / (2 * np.pi) % 1
    height = np.where(share < peak, 1 - peak, peak) / max(peak, 1 - peak)
    return height * np.sin(np.pi * np.interp(share, [0, peak, 1], [0, 1, 2]))


# Waves whose second argument is their true fraction, with the column that measures it.
SHAPES = {
    "triangle": (signal.sawtooth, "rise_fraction"),
    "half cosines": (warped, "rise_fraction"),
    "arches": (arched, "peak_fraction"),
}


def coupled(phase, depth=0.5, preferred=0.0, carrier=70.0, sfreq=500.0):
    """Return a fast rhythm whose amplitude follows ``phase``."""
    fast = phases(len(phase), carrier, phase.shape[-1] / sfreq, sfreq, seed=99)
    return (1 + depth * np.cos(phase - preferred)) * np.cos(fast)


def as_raw(data, sfreq=500.0, bad=None):
    """Wrap one series; ``bad`` is the onset and duration of a bad span."""
    info = mne.create_info(["ch0"], sfreq, "eeg")
    raw = mne.io.RawArray(np.reshape(data, (1, -1)), info, verbose="error")
    return raw.set_annotations(bad and mne.Annotations(*bad, "BAD_artefact"))


def rat(seconds=150):
    """Return the start of the rat's recording as one epoch."""
    (data,), sfreq = recordings("rat")
    return as_epochs(data[None, :, : round(seconds * sfreq)], sfreq)


@cache
def rat_theta_imfs(seconds=150):
    """Return the IMFs in which `find_cycles` looks for theta. Do not modify them."""
    sift = find_cycles(rat(2), *THETA).params["decomposition"]
    masks = {name: sift[name] for name in ("mask_freqs", "mask_amplitude")}
    return decompose(rat(seconds), "mask", **masks)
