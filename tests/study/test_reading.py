"""From users' files to trials."""

import re
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import loadmat, savemat

from mne_hht.cli.arguments import parse
from mne_hht.cli.contrast.trials import read_trials
from mne_hht.study.reading import read_epochs_file
from mne_hht.study.request import TrialRequest
from tests.support.backgrounds import MOTOR_FOLDER
from tests.support.command import command_line, contrast
from tests.support.signals import noise

ONSETS = 100 * np.arange(1, 9)  # samples at 100 Hz; the conditions alternate
SPAN = ["--tmin", "-0.1", "--tmax", "0.5"]


def read(path, conditions, *options, **more):
    args = parse(command_line(path, *options, conditions=conditions))
    return read_trials(Path(path), TrialRequest.of(args), **more)


def make_raw(first_samp=0):
    info = mne.create_info(["C3", "C4", "STI"], 100.0, ["eeg", "eeg", "stim"])
    return mne.io.RawArray(noise(3, 1000) * [[1e-5], [1e-5], [0]], info, first_samp)


def structs(**columns):
    """Return a MATLAB array of structures."""
    rows = list(zip(*columns.values(), strict=True))
    array = np.empty(len(rows), [(name, object) for name in columns])
    for index, row in enumerate(rows):
        array[index] = row
    return array


def cells(*items):
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array


def rewrite(path, **fields):
    kept = {k: v for k, v in loadmat(path).items() if not k.startswith("__")}
    savemat(path, kept | fields, appendmat=False)


@pytest.mark.parametrize("source", ["annotations", "stim", "file"])
def test_trials_are_cut_at_the_events_of_each_source(source):
    raw, codes = make_raw(first_samp=1234), np.tile([7, 9], 4)
    events = np.column_stack([1234 + ONSETS, 0 * codes, codes])
    if source == "annotations":
        raw.set_annotations(mne.Annotations(ONSETS / 100, 0, codes.astype(str)))
    else:  # annotations that name no condition must not hide the other sources
        raw.set_annotations(mne.Annotations([0.0], 0, "start"))
    if source == "stim":
        raw.add_events(events, "STI")
    if source == "file":
        mne.write_events("r[1.2]-eve.fif", events)
    raw.annotations.append(12.34 + 3.2, 0.1, "BAD_blink")
    raw.save("r[1.2]_raw.fif", fmt="double")
    with pytest.warns(RuntimeWarning, match="1 of 8 trials.*BAD_blink"):
        trials = read("r[1.2]_raw.fif", ["9", "7"], *SPAN)
    expected = [raw.get_data("eeg")[:, i - 10 : i + 51] for i in np.delete(ONSETS, 2)]
    assert_allclose(trials.epochs.get_data("eeg"), expected, 1e-6)
    assert_array_equal(trials.in_first, np.delete(codes, 2) == 9)
    with pytest.raises(
        ValueError, match=r"Unknown condition '8'.*'7' \(4\), '9' \(4\)"
    ):
        read("r[1.2]_raw.fif", ["7", "8"], *SPAN)
    with pytest.raises(ValueError, match="--tmin and --tmax"):
        read("r[1.2]_raw.fif", ["7", "9"])
    with pytest.raises(ValueError, match="in seconds"):
        read("r[1.2]_raw.fif", ["7", "9"], "--tmin", "-100", "--tmax", "500")


def test_the_motor_edf_gets_positions_and_a_reference(data_file, motor_epochs):
    options = "--tmin -1 --tmax 4 --montage colin27_1005 --reference average"
    trials = read(
        data_file(f"{MOTOR_FOLDER}/S001R06.edf"), ["T1", "T2"], *options.split()
    )
    assert trials.layout.ch_names == motor_epochs.ch_names
    assert_allclose(trials.epochs.get_data(), motor_epochs.get_data()[:15], atol=1e-15)
    assert_array_equal(trials.in_first, motor_epochs.events[:15, 2] == 1)
    assert_allclose(
        trials.layout.info["chs"][8]["loc"], motor_epochs.info["chs"][8]["loc"]
    )


def test_an_exact_name_goes_before_a_tag(epochs):
    epochs.events[18:, 2] = 3
    epochs.event_id = {"square": 1, "square/rt": 2, "circle/rt": 3}
    epochs.save("x-epo.fif")
    assert read("x-epo.fif", ["square", "square/rt"]).counts == [12, 6]
    assert read("x-epo.fif", ["rt", "square"]).counts == [12, 12]


def test_every_suggested_name_is_taken(epochs, capsys):
    epochs.events[:, 2] = 1 + np.arange(24) // 4
    names = ["S  8", "S 8", "a\\b", "it's", "no\N{NO-BREAK SPACE}gap", "two\nlines"]
    epochs.event_id = {name: code for code, name in enumerate(names, 1)}
    epochs.export("x.set")
    assert contrast("x.set") == 1
    (line,) = capsys.readouterr().err.splitlines()
    offered = [name for _, name in re.findall(r"""[,f] (['"])(.+?)\1 \(4\)""", line)]
    assert len(offered) == 6
    for index, name in enumerate(offered[1:], 1):
        chosen = read("x.set", [name, offered[0]]).epochs.selection
        assert_array_equal(chosen, np.r_[:4, 4 * index : 4 * index + 4])


def test_the_eeglab_sample_offers_its_names_and_fields(data_file, capsys):
    path = data_file("formats/eeglab_epochs.set")
    assert contrast(path) == 1
    assert "'S  8' (1), 'S255/S  9' (2)" in capsys.readouterr().err
    with pytest.raises(ValueError, match="'S  8' has only one epoch"):
        read(path, ["S  8", "S  9"])
    trials = read(path, ["urevent < 18", "urevent >= 18"])
    assert list(trials.epochs.metadata["type"]) == ["S255", "S  8", "S255", "S  9"]


def test_eeglab_fields_are_those_of_the_event_at_time_zero(epochs):
    epochs.export("x.set")
    position, empty = np.arange(24) % 3 + 1, np.empty(0)
    epoch = structs(
        eventtype=[cells("square", "square", "rt")] * 24,
        eventlatency=[cells(-80.0, 0.0, 300.0)] * 24,
        eventposition=[cells(9, p, empty) for p in position],
        eventspeed=[cells(empty, empty, float(i)) for i in range(24)],
    )
    event = structs(
        type=["square", "square", "rt"] * 24, latency=1.0 + 40 * np.arange(72)
    )
    rewrite("x.set", epoch=epoch, event=event)
    trials = read("x.set", ["position==1", "position==2"])
    assert_array_equal(trials.epochs.selection, np.flatnonzero(position < 3))
    assert_array_equal(trials.in_first, position[position < 3] == 1)
    assert read("x.set", ["speed < 5", "speed >= 5"]).counts == [5, 19]
    with pytest.raises(
        ValueError, match=r"'place==1'.*query on type, latency, position"
    ):
        read("x.set", ["place==1", "position==2"])


def test_continuous_eeglab_has_fields_too():
    raw = make_raw().pick("eeg")
    raw.export("x.set")
    event = structs(
        type=["square"] * 8 + ["rt"],
        latency=np.r_[ONSETS, 850] + 1.0,
        position=[1, 2] * 4 + [np.empty(0)],
    )
    rewrite("x.set", event=event)
    trials = read("x.set", ["position==1", "position==2"], *SPAN)
    assert_array_equal(trials.epochs.events[:, 0], ONSETS)
    assert_array_equal(trials.in_first, [True, False] * 4)


def test_fieldtrip_epochs_are_read_under_any_name(epochs):
    data = {
        "label": cells(*epochs.ch_names),
        "trial": cells(*epochs.get_data()),
        "time": cells(*[epochs.times - 0.1] * 24),
        "fsample": 250.0,
        "trialinfo": np.column_stack([epochs.events[:, 2], np.arange(24) % 4]) * 1.0,
    }
    savemat("x.mat", {"cleaned": data})
    trials = read("x.mat", ["1", "2"], "--tmin", "0")
    assert_array_equal(trials.epochs.get_data(), epochs.get_data()[..., 25:])
    assert trials.layout.ch_names == epochs.ch_names and trials.counts == [12, 12]
    assert read("x.mat", ["trialinfo2==0", "trialinfo2>0"]).counts == [6, 18]
    placed = read("x.mat", ["1", "2"], "--montage", "biosemi64").layout.info
    assert placed.get_channel_types() == ["eeg"] * 3 and placed["chs"][0]["loc"][0] < 0
    data["time"][3] = epochs.times
    savemat("x.mat", {"data": data})
    with pytest.raises(ValueError, match="ft_redefinetrial"):
        read("x.mat", ["1", "2"])


def test_a_subjects_conditions_get_equal_numbers_from_all_over_the_recording(epochs):
    epochs[:16].save("x-epo.fif")
    trials = read("x-epo.fif", ["A", "B"], equalize=True)
    assert_array_equal(trials.epochs.selection, [0, 4, 7, 11, 12, 13, 14, 15])


def test_a_file_of_epochs_is_read_as_it_is_and_its_name_is_trusted(epochs):
    epochs.save("x-epo.fif", fmt="double")
    epochs.export("x.set")
    assert_array_equal(
        read_epochs_file(Path("x-epo.fif")).get_data(), epochs.get_data()
    )
    assert_allclose(read_epochs_file(Path("x.set")).get_data(), epochs.get_data(), 1e-6)
    make_raw().save("x_raw.fif")
    assert isinstance(read_epochs_file(Path("x_raw.fif")), mne.io.BaseRaw)
    with pytest.raises(ValueError, match="Cannot read"):
        read_epochs_file(Path("x_raw.fif").rename("y-epo.fif"))
