"""How far a real flicker response stands out, by variational modes and by wavelets."""

import numpy as np
import pytest
from scipy import stats

import mne_hht
from tests.support.backgrounds import find_data

pytestmark = pytest.mark.calibration

FREQS = np.arange(6.0, 31)


def decibels(epochs):
    """Return each method's power at 17 Hz and Oz in flicker over that at rest."""
    modes = mne_hht.decompose(epochs, "mvmd")
    narrow = mne_hht.decompose(epochs, "mvmd", n_modes=30)

    def morlet(n_cycles):
        return epochs.compute_tfr("morlet", FREQS, n_cycles=n_cycles, picks="Oz")

    def hilbert(imfs, smooth):
        return mne_hht.tfr_hht(imfs, FREQS, average=False, smooth=smooth, picks="Oz")

    spectra = {
        "Morlet, f/2": morlet(FREQS / 2),
        "Morlet, f": morlet(FREQS),
        "mvmd": hilbert(modes, "auto"),
        "mvmd, coherent": hilbert(modes, "coherent"),
        "mvmd of 30, coherent": hilbert(narrow, "coherent"),
    }
    return {
        name: 10
        * np.log10(
            np.divide(*(tfr[c].data[:, 0, FREQS == 17].mean() for c in ("17", "rest")))
        )
        for name, tfr in spectra.items()
    }


def test_flicker_stands_out_at_least_as_far_as_by_morlet():
    subjects = []
    for folder in sorted(find_data("ssvep").glob("subject*")):
        epochs = mne_hht.datasets.ssvep.load_epochs(int(folder.name[-2:]))
        subjects.append(decibels(epochs["recording == 0"][["flicker/17", "rest"]]))
    found = {}
    for name in subjects[0]:
        values = [subject[name] for subject in subjects]
        found[name] = np.mean(values), stats.ttest_1samp(values, 0).statistic
        print(f"\n{name}: {found[name][0]:.1f} dB, t = {found[name][1]:.1f}", end="")
    for name in ("mvmd", "mvmd, coherent"):
        assert np.all(np.greater_equal(found[name], found["Morlet, f/2"]))
