"""A pause in a recording is a join, however its format marks it."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_hht
from mne_hht._mne.annotations import find_joins
from mne_hht._mne.signals import Signals
from tests.support.edf import write_biosemi, write_edf
from tests.support.signals import noise


@pytest.mark.parametrize(
    ("text", "sample", "duration"),
    [
        ("New Segment/", 501, 0.01),
        ("DC Correction/", 501, 0.01),
        ("boundary", 500.5, 2.0),
        ("-99.0", 500.5, 0),
        ("EDGE boundary", 501, 0),
    ],
)
def test_a_step_at_a_pause_reaches_no_imf_and_no_trial(text, sample, duration):
    def decompose(step):
        data = noise(1, 1000) + step * (np.arange(1000) >= 501)
        raw = mne.io.RawArray(data, mne.create_info(1, 100.0, "eeg"), first_samp=77)
        raw.set_annotations(mne.Annotations([0, sample / 100], duration, text))
        return mne_hht.decompose(raw, "emd")

    stepped = decompose(80)
    first = [imfs.get_data()[0, 0, 0] for imfs in (decompose(0), stepped)]
    assert_array_equal(first[0][:501], first[1][:501])
    samples = 77 + np.array([0, 450, 451, 500, 501])  # each trial has 51 samples
    trials = stepped.epoch(np.c_[samples, [0] * 5, [1] * 5], tmin=0, tmax=0.5)
    assert_array_equal(trials.events[:, 0], samples[[0, 1, 4]])


def test_other_annotations_are_no_joins():
    texts = ["BAD_blink", "phrase boundary", "99", "BAD_ACQ_SKIP", "BAD boundary"]
    assert_array_equal(find_joins(mne.Annotations(range(5), 0, texts)), [3, 4])


def test_pauses_without_an_annotation_are_found_in_the_file(tmp_path):
    write_edf(tmp_path / "x.edf", ["C3"], [12, 25], ["a", "b"], pause=(20, 7))
    raw = mne.io.read_raw(tmp_path / "x.edf").crop(5)
    with pytest.warns(RuntimeWarning, match="pauses, first at 20 s.*is late"):
        assert Signals(raw).layout.bounds == ((0, 1500), (1500, 3500))
    assert len(raw.annotations) == 2
    write_biosemi(tmp_path / "x.bdf", np.repeat([1, 0, 1, 0], [50, 250, 50, 150]) << 16)
    raw = mne.io.read_raw(tmp_path / "x.bdf")
    assert Signals(raw).layout.bounds == ((0, 300), (300, 500))
