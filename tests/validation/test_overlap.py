"""Tests that need independent epochs warn of those that repeat samples, and no others."""

import mne
import numpy as np
import pytest
from scipy import signal

import mne_hht
from mne_hht.imf.source import resolve
from mne_hht.validation.trials import measure_overlap, validate_trials
from tests.support.signals import as_epochs, noise


def recording():
    data = signal.lfilter([1], [1, -0.9], noise(2, 4000))
    return mne.io.RawArray(data, mne.create_info(2, 100.0, "eeg"), verbose="error")


def events(step):
    return np.array([[100 + step * i, 0, 1] for i in range(12)])


def cut(step, **options):
    """Return 12 epochs of 200 samples, each with a baseline of its own subtracted."""
    return mne.Epochs(
        recording(), events(step), tmin=-0.5, tmax=1.49, verbose="error", **options
    )


def test_overlap_is_seen_after_resampling_reordering_and_decomposing():
    epochs = cut(51, preload=True)
    modes = mne_hht.decompose(recording(), "mvmd")
    for inst in (
        epochs.copy().resample(60, verbose="error"),
        epochs[::-1],
        mne_hht.decompose(epochs, "emd"),
        modes.epoch(events(51), tmin=-0.5, tmax=1.49),
    ):
        with pytest.warns(RuntimeWarning, match="overlap in time: 68% of"):
            validate_trials(resolve(inst, None), None)


def test_slight_overlap_and_made_up_events_give_no_warning(recwarn):
    evoked = np.sin(np.arange(200) / 20) + noise(12, 2, 200) / 10
    for epochs in (
        cut(185),
        as_epochs(evoked),
        as_epochs(noise(12, 2, 200), events=events(10)),
        as_epochs(np.zeros((12, 2, 200)), events=events(10)),
        as_epochs(np.round(3 * noise(12, 2, 200))),
        as_epochs(np.tile(noise(1, 2, 20), (12, 1, 10))),
    ):
        validate_trials(resolve(epochs, None), None)
    assert not recwarn


def test_copies_are_counted_without_events():
    windows = as_epochs(cut(50).get_data()[::-1])
    twice = as_epochs(np.tile(noise(6, 2, 200), (2, 1, 1)))
    # Of 188 runs of 13 samples in an epoch, 138 are in the one before.
    assert measure_overlap(resolve(windows, None)) == pytest.approx(11 / 12 * 138 / 188)
    assert measure_overlap(resolve(twice, None)) == 0.5


def test_some_overlap_misleads_a_contrast_only_if_its_conditions_come_in_blocks():
    data = resolve(cut(130), None)
    validate_trials(data, None, groups=np.array([0, 1, 1, 0, 1, 0, 0, 0, 1, 0, 1, 1]))
    with pytest.warns(RuntimeWarning, match="overlap in time: 32% of"):
        validate_trials(data, None, groups=np.repeat([0, 1], 6))
