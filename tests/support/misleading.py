"""Rhythms that the spectra of sifted IMFs misplace, and the check between conditions."""

import numpy as np

from mne_hht.imf.source import open_source
from mne_hht.spectral.fourier_check import FourierCheck
from mne_hht.spectral.tfr import Spectrum


def sines(freq, like, sfreq, random):
    """Return unit sines of the shape of ``like``, each with a random phase."""
    phases = random.random((*like.shape[:2], 1))
    return np.sin(2 * np.pi * (freq * np.arange(like.shape[2]) / sfreq + phases))


def check_conditions(inst, freqs, output="power", n_groups=2):
    """Check equal runs of epochs as ``contrast_tfr`` would, and return their spectra."""
    source = open_source(inst, None)
    spectrum = Spectrum.check(source, freqs, output, "auto", 16, "hilbert")
    groups = np.arange(len(inst)) * n_groups // len(inst)
    check = FourierCheck(source, spectrum.grid, output, groups, "ABC")
    spectra = spectrum.compute(source, False, None, check=check)
    check.warn()
    return spectra
