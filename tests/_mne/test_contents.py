"""A container says what it holds, through copying, saving and conversion."""

import copy

import mne
import numpy as np
import pytest
from mne_connectivity import read_connectivity

import mne_hht
from mne_hht._mne.contents import Contents, read_contents
from tests.support.signals import as_epochs, noise

FREQS = [10.0, 20.0]
EPOCHS = as_epochs(noise(12, 2, 100), 100.0, n_first=6)
READERS = {
    "TFR": mne.time_frequency.read_tfrs,
    "Spectrum": mne.time_frequency.read_spectrum,
    "Connectivity": read_connectivity,
}


def amplitude(**options):
    return mne_hht.tfr_hht(EPOCHS, FREQS, output="amplitude", **options)


def coherence():
    return mne_hht.naic_connectivity(EPOCHS, FREQS, binning="joint")


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (
            lambda: amplitude(smooth="coherent"),
            ("amplitude", "{}", "coherent", 12, False),
        ),
        (lambda: amplitude(average=False), ("amplitude", "{}", "own", 1, False)),
        (
            lambda: amplitude(average=False)["A"].average(),
            ("amplitude", "{}", "own", 6, False),
        ),
        (lambda: amplitude(return_itc=True)[1], ("itc", "", "own", 12, True)),
        (
            lambda: mne_hht.marginal_spectrum(EPOCHS, FREQS),
            ("power density", "{}²/Hz", "own", 12, False),
        ),
        (coherence, ("coh", "", "joint", 12, True)),
        (
            lambda: mne_hht.connectivity_to_tfr(coherence()),
            ("coh", "", "joint", 12, True),
        ),
        (
            lambda: EPOCHS.compute_psd().average(),
            ("power density", "{}²/Hz", None, 12, False),
        ),
    ],
)
def test_the_record_survives(make, expected, tmp_path):
    container = make()
    container.save(tmp_path / "x-tfr.h5")
    (read,) = (f for kind, f in READERS.items() if kind in type(container).__name__)
    for version in (container, copy.deepcopy(container), read(tmp_path / "x-tfr.h5")):
        assert read_contents(version) == Contents(*expected)


def test_only_power_calls_itself_power():
    assert repr(amplitude()).startswith("<Average Amplitude")
    assert repr(amplitude(average=False)).startswith("<Amplitude")
    assert repr(mne_hht.connectivity_to_tfr(coherence())).startswith("<coh ")
    assert repr(mne_hht.tfr_hht(EPOCHS, FREQS)).startswith("<Average Power")


@pytest.mark.parametrize("output", ["power", "amplitude"])
def test_halving_a_signal_reads_minus_six_decibels(output):
    data = noise(6, 1, 100)
    halved = [
        as_epochs(gain * data[i : i + 1], 100.0) for gain in (0.5, 1) for i in range(6)
    ]
    maps = [mne_hht.tfr_hht(epochs, FREQS, output=output) for epochs in halved]
    with pytest.warns(RuntimeWarning, match="exactly the same difference"):
        figure = mne_hht.contrast_group(maps[:6], maps[6:], log=True).plot(show=False)
    assert figure.axes[3].get_ylabel().startswith(output)
    ratio = figure.axes[2].collections[0].get_array()
    np.testing.assert_allclose(ratio, 20 * np.log10(0.5), atol=1e-6)


def test_the_marginal_spectrum_is_plotted_as_a_density():
    spectra = [mne_hht.marginal_spectrum(EPOCHS[i], FREQS) for i in range(12)]
    figure = mne_hht.contrast_group(spectra[:6], spectra[6:], log=True).plot(show=False)
    assert figure.axes[0].get_ylabel() == "power density (µV²/Hz)"
