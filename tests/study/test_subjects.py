"""Runs, joined as one subject's trials."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht.study.channels import has_standard_names
from mne_hht.study.listing import list_runs
from mne_hht.study.request import TrialRequest
from mne_hht.study.subjects import read_subject
from tests.support.command import make_epochs, make_raw


def join(insts, **asked):
    files = [Path(f"{index}.fif") for index in range(len(insts))]
    for inst, file in zip(insts, files, strict=True):
        inst.save(file, fmt="double", verbose="error")
    return read_subject(
        list_runs(files, None, True, "")[0], TrialRequest(["A", "B"], **asked)
    )


def test_runs_are_matched_by_channel_name_and_ordered_by_their_dates():
    raws = [make_raw(0), make_raw(1)]
    expected = raws[1].get_data()[:, 200:401]
    for raw, hour in zip(raws, (11, 10), strict=True):
        raw.set_meas_date(datetime(2020, 1, 1, hour, tzinfo=UTC))
    raws[1].reorder_channels(["Cz", "C3", "C4"])
    _, epochs = join(raws, tmin=0, tmax=1)
    assert_allclose(epochs.get_data()[16], expected)
    assert np.argsort(epochs.events[:, 0]).tolist() == [*range(16, 32), *range(16)]


def test_a_run_may_lack_a_condition_but_not_have_another_rate():
    subject, _ = join([make_epochs(0)["A"], make_epochs(1)])
    assert subject.kept == {"A": 24, "B": 12} and not subject.problems
    Path("0.fif").unlink(), Path("1.fif").unlink()
    subject, _ = join([make_epochs(0), make_epochs(1).resample(200)])
    assert "--resample" in subject.problems[""][0]


def test_a_filter_does_not_reach_across_a_pause():
    raw = make_raw(first_samp=300)
    raw[:, 2100:] = raw.get_data()[:, 2100:] + 1  # a step of a volt, between two trials
    raw.annotations.append(raw.first_time + 10.5, 0, "New Segment/")
    _, epochs = join([raw], tmin=0, tmax=1, highpass=1, notch=[50])
    assert len(epochs) == 16 and np.abs(epochs.get_data()).max() < 0.02
    assert epochs.info["highpass"] == 1


def test_the_notch_works_on_epochs_too():
    line = 1e-3 * np.sin(2 * np.pi * 50 * np.arange(6800) / 200)
    raw = make_raw().apply_function(lambda x: x + line)
    _, epochs = join([raw], tmin=0, tmax=10)
    Path("0.fif").unlink()
    _, notched = join([epochs], notch=[50])
    assert np.abs(notched.get_data()[..., 700:-700]).max() < 1e-4


@pytest.mark.parametrize(
    ("names", "is_standard"),
    [
        (["EEG Fp1", "Fp2.", "T3", "ECG", "EOG"], True),
        ([f"{row}{n}" for row in "ABC" for n in range(1, 33)], False),  # BioSemi's
        (["Fp1-F7", "F7-T3"], False),
        (["T3", "EEG T3"], False),
    ],
)
def test_positions_are_given_only_where_the_names_tell_them(names, is_standard):
    raw = make_raw(names=names)
    assert has_standard_names(raw.info) == is_standard
    assert not has_standard_names(make_raw().set_montage("biosemi32").info)
