"""Every public test meets every kind of unfit input, and says what is wrong with it."""

import inspect
import re
import warnings

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hht
from tests.support.signals import as_epochs, noise

AB, FREQS, N_EPOCHS = ("A", "B"), [10.0, 20.0], 20
FEW = {"n_permutations": 50, "rng": 0}
TESTS = {
    "bootstrap_tfr": lambda f, x: f(x, AB, FREQS, time=0.5, n_resamples=50, rng=0),
    "contrast_imfs": lambda f, x: f(x, AB, decim=10, **FEW),
    "contrast_naic": lambda f, x: f(x, AB, FREQS, decim=10, **FEW),
    "contrast_tfr": lambda f, x: f(x, AB, FREQS, decim=10, **FEW),
    "find_effects": lambda f, x: f(x, AB, **FEW),
    "imf_pac": lambda f, x: f(x, n_surrogates=49, rng=0),
    "imf_significance": lambda f, x: f(x, method="wu-huang", rng=0),
    "naic_significance": lambda f, x: f(x, FREQS, decim=10, **FEW),
    "ses_connectivity": lambda f, x: f(
        x, method="rho_p_value", n_ridges=10, n_partners=1, **FEW
    ),
}
OF_SUBJECTS = {"contrast_group"}  # in test_subjects.py


def cut(step=110, names=("C3", "C4"), note=None):
    """Return epochs of 100 samples from one recording, ten of A and then ten of B."""
    data = signal.lfilter([1], [1, -0.5], noise(2, 2400))
    raw = mne.io.RawArray(data, mne.create_info(list(names), 100.0, "eeg"), 300)
    if note:
        raw.set_annotations(mne.Annotations([1.5, 4.8], 0, note))
    index = np.arange(N_EPOCHS)
    events = np.column_stack([400 + step * index, 0 * index, 1 + (index >= 10)])
    return mne.Epochs(raw, events, {"A": 1, "B": 2}, 0, 0.99, None, preload=True)


def with_nan():
    data = cut().get_data()
    data[3, 1, 7] = np.nan
    return as_epochs(data, 100.0, n_first=10)


OVERLAP = "overlap in time: .* Use shorter epochs"
UNFIT = {
    "overlap": (lambda: cut(25), OVERLAP),
    "sliding windows": (
        lambda: as_epochs(cut(25).get_data(), 100.0, n_first=10),
        OVERLAP,
    ),
    "copies": (
        lambda: as_epochs(np.repeat(noise(10, 2, 100), 2, axis=0), 100.0, n_first=10),
        OVERLAP,
    ),
    "pause": (lambda: cut(note="New Segment/"), "paused or joined inside epoch 0, 3"),
    "boundary": (lambda: cut(note="boundary"), "paused or joined inside epoch 0, 3"),
    "heart": (lambda: cut(names=("EEG C3", "ECG ECG")), "'ECG ECG' are not channels"),
}


def complaints(name, inst):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.filterwarnings("ignore", "All trials of 'A' came before")
        TESTS[name](getattr(mne_hht, name), inst)
    return [str(warning.message) for warning in caught]


@pytest.mark.parametrize("decomposed", [False, True])
@pytest.mark.parametrize("kind", UNFIT)
@pytest.mark.parametrize("name", TESTS)
def test_unfit_trials_get_their_warning_and_no_other(name, kind, decomposed):
    make, message = UNFIT[kind]
    inst = make()
    if decomposed:
        inst = mne_hht.decompose(inst, "mask", mask_freqs=[25, 12, 6])
    found = complaints(name, inst)
    if name == "imf_significance" and message == OVERLAP:  # it tests each epoch alone
        assert not found
    else:
        assert found and all(re.search(message, text) for text in found)


@pytest.mark.parametrize("name", TESTS)
def test_fit_trials_pass_in_silence_and_nan_is_refused(name):
    assert not complaints(name, cut(note="Stimulus/S  1"))
    with pytest.raises(ValueError, match="NaN in epoch 3, channel 'ch1'"):
        complaints(name, with_nan())


def test_no_public_test_is_left_out():
    marks = {"alpha", "n_permutations", "n_resamples"}
    public = {
        name
        for name in mne_hht.__all__
        if inspect.isfunction(member := getattr(mne_hht, name))
        and marks & set(inspect.signature(member).parameters)
    }
    assert public == set(TESTS) | OF_SUBJECTS


def test_a_channel_that_is_named_is_wanted():
    epochs = cut(names=("EEG C3", "ECG ECG"))
    mne_hht.contrast_tfr(epochs, AB, FREQS, picks=["ECG ECG"], **FEW)
    mne_hht.contrast_naic(epochs, AB, FREQS, indices=(["EEG C3"], ["ECG ECG"]), **FEW)


def test_the_bootstrap_sees_overlap_in_decimated_spectra_of_wavelets():
    def intervals(epochs):
        tfr = epochs.compute_tfr("morlet", [20, 30], n_cycles=3, decim=2)
        return mne_hht.bootstrap_tfr(tfr, time=0.5, n_resamples=50)

    intervals(cut())
    with pytest.warns(RuntimeWarning, match=OVERLAP):
        intervals(cut(26))


@pytest.mark.parametrize("name", ["contrast_tfr", "contrast_imfs", "bootstrap_tfr"])
def test_reaction_times_are_no_conditions(name):
    times = 0.3 + noise(N_EPOCHS) ** 2
    options = {"time": 0.5} if name == "bootstrap_tfr" else {}
    for conditions in (times, list(times), (times[:10], times[10:])):
        with pytest.raises((ValueError, IndexError), match=r"'rt < 0\.4'"):
            getattr(mne_hht, name)(cut(), conditions, **options)
