"""The masked sifts (Deering and Kaiser, 2005) that cycles and coupling apply to signals.

A mask takes from a series what is faster than about two thirds of its frequency. Fixed
masks give IMFs of the same scale in all series, though each is sifted by itself.
"""

import math

import numpy as np

from .._mne.layout import Layout
from ..sift.options import SiftOptions, check_options

_HIGHEST = 0.4  # of the sampling rate: a mask stays clear of the Nyquist frequency, 0.5
# Samples in a band's fastest cycle. With fewer than the first, the mask above the band has
# little space below _HIGHEST, and cycles and bursts depend on the sampling rate.
_FEWEST_SAMPLES = 12
_UPSAMPLED_TO = 16
# The mask above a band lies at least so many times above its top, and above its centre.
# It then leaves what is slower than twice the top, or three times the centre.
_ABOVE_TOP = 3
_ABOVE_CENTRE = 4.5
_MASK_AMPLITUDE = 2.0  # deviations of the series: twice the default; see `rhythm_masks`
# Each octave costs a sift; at 1000 Hz sampling, the last mask is at 0.12 Hz.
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
    above = max(_ABOVE_TOP * fmax, _ABOVE_CENTRE * centre)
    count = int(math.log2(_HIGHEST * sfreq / above)) + 1
    freqs = [*above * 2.0 ** np.arange(count)[::-1], centre]
    return check_options(
        "mask", sfreq, mask_freqs=freqs, mask_amplitude=_MASK_AMPLITUDE
    )


def octave_masks(layout: Layout, slowest: float) -> SiftOptions:
    """Return a sift with a mask in each octave of the data, down to ``slowest`` Hz."""
    first = min(layout.sfreq / 4, layout.info["lowpass"] or layout.sfreq)
    count = int(np.clip(np.log2(first / slowest) + 1, 2, _MOST_OCTAVES))
    return check_options("mask", layout.sfreq, mask_freqs=first / 2 ** np.arange(count))
