"""The masked sifts by which cycles and coupling decompose signals.

A mask takes from a series what is faster than about two thirds of its frequency. Fixed
masks give IMFs of the same scale in all series, though each is sifted by itself.
"""

import math

import numpy as np

from .._mne.layout import Layout
from ..sift.options import SiftOptions, check_options

_HIGHEST = 0.4  # of the sampling rate
# Samples in a band's fastest cycle. With fewer than the first, the mask above the band has
# no room below _HIGHEST, and cycles and bursts depend on the sampling rate.
_FEWEST_SAMPLES, _UPSAMPLED_TO = 12, 16
_MOST_OCTAVES = 12


def upsampling_factor(fmax: float, sfreq: float) -> int:
    """Return by how much to raise the sampling rate, for cycles of up to ``fmax``."""
    if sfreq >= _FEWEST_SAMPLES * fmax:
        return 1
    return math.ceil(_UPSAMPLED_TO * fmax / sfreq)


def rhythm_masks(fmin: float, fmax: float, sfreq: float) -> SiftOptions:
    """Return a sift whose last IMF is a band's rhythm with its first harmonics.

    A wave's shape lies in its harmonics, which masks an octave apart would put in other
    IMFs. So the masks come down by octaves only to three times the band's top, and the
    next one is at its centre. They are strong, so that they and not the harmonics set
    the extrema. ``sfreq`` is the rate after `upsampling_factor`.
    """
    centre = math.sqrt(fmin * fmax)
    above = max(3 * fmax, 4.5 * centre)
    count = int(math.log2(_HIGHEST * sfreq / above)) + 1
    freqs = [*above * 2.0 ** np.arange(count)[::-1], centre]
    return check_options("mask", sfreq, mask_freqs=freqs, mask_amplitude=2.0)


def octave_masks(layout: Layout, slowest: float) -> SiftOptions:
    """Return a sift with a mask in each octave of the data, down to ``slowest`` Hz."""
    first = min(layout.sfreq / 4, layout.info["lowpass"] or layout.sfreq)
    count = int(np.clip(np.log2(first / slowest) + 1, 2, _MOST_OCTAVES))
    return check_options("mask", layout.sfreq, mask_freqs=first / 2 ** np.arange(count))
