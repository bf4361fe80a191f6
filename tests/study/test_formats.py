"""Pauses, channels and events in other makers' files, and why a file is not read."""

import sys
from contextlib import nullcontext
from pathlib import Path

import mne
import numpy as np
import pybv
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht._mne.annotations import add_marks, with_pauses
from tests.study.test_reading import (
    ONSETS,
    SPAN,
    cells,
    make_raw,
    read,
    rewrite,
    structs,
)
from tests.support.command import check, contrast, trials_of
from tests.support.edf import write_edf, write_polysomnogram

CODES = np.tile([1, 2], 4)
EVENTS = np.column_stack([ONSETS, 0 * CODES, CODES])
NAMES = ["EEG C3", "EEG C4-A1", "EEG Cz", "EEG A2-A1", "ECG ECG"]


def test_trials_across_a_pause_are_left_out():
    raw, pauses = make_raw().pick("eeg"), np.array([90, 220, 351])  # only one is inside
    pybv.write_brainvision(
        data=raw.get_data(),
        sfreq=100,
        ch_names=raw.ch_names,
        fname_base="x",
        folder_out=".",
        events=EVENTS[:, ::2],
    )
    with open("x.vmrk", "a") as file:
        file.writelines(f"Mk{p}=New Segment,,{p + 1},1,0\n" for p in pauses)
    raw.export("x.set")
    event = structs(
        type=[*CODES * 1.0, *[-99.0] * 3], latency=np.r_[ONSETS + 1, pauses + 0.5]
    )
    rewrite("x.set", event=event)
    for name, conditions in ("x.eeg", ["S  1", "S  2"]), ("x.set", ["1", "2.0"]):
        with pytest.warns(RuntimeWarning, match="1 of 8 trials.*pause"):
            trials = read(name, conditions, *SPAN)
        assert_array_equal(trials.epochs.events[:, 0], np.delete(ONSETS, 1))


def test_saved_epochs_across_a_pause_are_left_out():
    raw = make_raw().set_annotations(mne.Annotations([0.9, 2.2], 0, "New Segment/"))
    mne.Epochs(raw, EVENTS, None, -0.1, 0.5).save("x-epo.fif")
    with pytest.warns(RuntimeWarning, match="1 of 8 trials.*pause"):
        assert read("x-epo.fif", ["1", "2"]).counts == [4, 3]
    assert read("x-epo.fif", ["1", "2"], "--tmax", "0.1").counts == [4, 4]


def test_events_after_a_gap_in_edf_stay_on_their_samples():
    onsets = [11, 14, 17, 20, 23, 36]
    write_edf("x.edf", ["C3"], onsets, "ababab", pause=(20, 30))
    with pytest.warns(RuntimeWarning, match="1 of 6 trials.*pause"):
        trials = read("x.edf", ["a", "b"], *SPAN)
    assert_array_equal(trials.epochs.events[:, 0], [1100, 1400, 1700, 2300, 3600])


@pytest.mark.parametrize(
    ("options", "kept", "said"),
    [
        ([], [0, 1, 2], r"not of the brain: EEG A2-A1 \(misc\), ECG ECG \(ecg\)"),
        (["--picks", "eeg"], [0, 1, 2], "not of the brain"),
        (["--picks", "EEG C3", "ECG ECG"], [0, 4], None),
        (["--picks", "ecg"], [4], None),
        (["--pairs", "EEG C3:ECG ECG"], [0, 1, 2, 4], r"brain: EEG A2-A1 \(misc\)\."),
        (["--exclude", "EEG Cz", "ecg", "misc", "Oz"], [0, 1], "'Oz'|by --exclude"),
    ],
)
def test_channels_that_are_not_of_the_brain_are_left_out(options, kept, said):
    write_edf("x.edf", NAMES, range(1, 5), "abab")
    with pytest.warns(RuntimeWarning, match=said) if said else nullcontext():
        trials = read("x.edf", ["a", "b"], *SPAN, *options)
    assert trials.layout.ch_names == [NAMES[i] for i in kept]


@pytest.mark.filterwarnings("ignore:Left out")
def test_the_heart_is_no_part_of_the_average_and_an_ear_can_be_the_reference():
    write_edf("x.edf", NAMES, range(1, 5), "abab")

    def data(*options):
        return read("x.edf", ["a", "b"], *SPAN, *options).epochs.get_data()

    plain = data()
    for options, reference in [
        (["average"], [0, 1, 2]),
        (["average", "--picks", *NAMES], [0, 1, 2]),
        (["average", "--exclude", "EEG Cz"], [0, 1]),
        (["EEG A2-A1"], [3]),
    ]:
        expected = plain[:, 0] - plain[:, reference].mean(axis=1)
        assert_allclose(data("--reference", *options)[:, 0], expected, atol=1e-15)


def test_the_options_for_triggers_reach_the_stim_channel():
    raw = make_raw()
    for onset, code in zip(ONSETS, CODES, strict=True):
        raw[2, onset : onset + 5] = 256 + np.array([1, 1, *[2 * code - 1] * 3])
    raw.save("x_raw.fif")
    with pytest.raises(ValueError, match=r"Unknown condition '1'.*--mask 255"):
        read("x_raw.fif", ["1", "3"], *SPAN)
    with pytest.warns(RuntimeWarning, match="code 1 in 4 places.*--min-duration"):
        read("x_raw.fif", ["1", "3"], *SPAN, "--mask", "0xff")
    options = ["--mask", "255", "--min-duration", "0.03"]
    assert read("x_raw.fif", ["1", "3"], *SPAN, *options).counts == [4, 4]


@pytest.mark.parametrize(("a", "b"), [("A", "B"), ("go/A", "go/B"), (1.0, 2.0)])
def test_an_eeglab_epoch_is_named_by_its_event_at_time_zero(epochs, a, b):
    epochs.export("x.set")
    types = [[b, a, "key"], [a, b, "key"]] * 12
    types[2] = [b, a, "boundary"]
    rt = ["n/a", *(str(0.305 + 0.01 * i) for i in range(1, 24))]
    epoch = structs(
        eventtype=[cells(*in_epoch) for in_epoch in types],
        eventlatency=[cells(-80.0, 0.0, 200.0 + 10 * i) for i in range(24)],
        eventrt=[cells("0.1", seconds, "") for seconds in rt],
    )
    event = structs(
        type=[t for in_epoch in types for t in in_epoch],
        latency=1.0 + 40 * np.arange(72),
    )
    rewrite("x.set", epoch=epoch, event=event)
    names = [str(name).removesuffix(".0") for name in (a, b)]
    with pytest.warns(RuntimeWarning, match="1 of 2. trials.*pause"):
        trials = read("x.set", names)
        assert read("x.set", ["rt < 0.4", "rt >= 0.4"]).counts == [8, 14]
    assert_array_equal(trials.in_first, np.delete(np.arange(24), 2) % 2 == 0)
    assert read("x.set", ["key < 0.245", "key > 0.245"]).counts == [4, 19]


def test_events_beyond_a_cropped_file_cost_only_their_trials():
    make_raw().pick("eeg").crop(1.5, 6).save("x_raw.fif")
    mne.write_events("x-eve.fif", EVENTS)
    with pytest.warns(RuntimeWarning, match="4 of 8 trials.*4 outside"):
        assert read("x_raw.fif", ["1", "2"], *SPAN).counts == [2, 2]
    with pytest.raises(ValueError, match=r"No trial lies within.*--tmin"):
        read("x_raw.fif", ["1", "2"], "--tmin", "50", "--tmax", "51")


def test_maxshield_is_read_with_a_warning():
    raw = make_raw()
    raw.add_events(EVENTS, "STI")
    with raw.info._unlock():
        raw.info["maxshield"] = True
    raw.save("x_raw.fif")
    with pytest.warns(RuntimeWarning, match="MaxShield"):
        assert read("x_raw.fif", ["1", "2"], *SPAN).counts == [4, 4]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("x.mff", "pip install -U mffpy"),
        ("x.cdt", "pip install -U curryreader"),
        ("ant.cnt", "pip install -U antio"),
        ("lone.cdt", "belongs to it is missing"),
        ("x.xdf", "no format by a name with the ending .xdf"),
        ("folder", "it is a folder"),
        ("x-ave.fif", "'evoked'"),
    ],
)
def test_a_healthy_file_is_not_called_damaged(name, cause, epochs, monkeypatch, capsys):
    for package in ("mffpy", "curryreader", "antio"):
        monkeypatch.setitem(sys.modules, package, None)
    for folder in ("x.mff", "folder"):
        Path(folder).mkdir()
    for empty in ("x.cdt", "lone.cdt", "x.xdf", "x.mff/signal1.bin"):
        Path(empty).touch()
    Path("x.cdt.dpa").write_text("SampleFreqHz = 100\nSampleTimeUsec = 10000\n")
    Path("ant.cnt").write_bytes(b"RIFF\0\0\0\0CNT ")
    epochs.average().save("x-ave.fif")
    assert contrast(name) == 1
    said = capsys.readouterr().err
    assert cause in said and "damaged" not in said


@pytest.mark.filterwarnings("ignore:.*Left out")
def test_an_edfs_band_is_that_of_the_tested_channels():
    eeg = [(name, 200, "HP:0,3Hz LP:70Hz N:50Hz") for name in ("C3", "C4")]
    others = [("EMG chin", 200, "HP:10Hz LP:0.1kHz"), ("Airflow", 200, "HP:DC LP:15Hz")]
    write_polysomnogram("x.edf", [others[0], *eeg, others[1]])

    def band(options=""):
        info = trials_of(f"x.edf --tmin 0 --tmax 1 {options}").info
        return info["highpass"], info["lowpass"]

    assert band() == (0.3, 70) and band("--highpass 1") == (1, 70)
    assert band("--picks emg") == (10, 100)
    with pytest.warns(
        RuntimeWarning, match="tested channels were filtered differently"
    ):
        assert band("--picks C3 Airflow") == (0.3, 15)


@pytest.mark.parametrize(
    ("filters", "band"),
    [
        ("HP:16mHz LP:70Hz", (0.016, 70)),
        ("HP:1.6e-02Hz LP:7e+01Hz", (0.016, 70)),
        ("HP:0.3sec LP:70. Hz", (0, 70)),
        ("HP:30ms LP:70Hz", (0, 70)),
    ],
)
def test_an_edfs_filters_are_read_in_their_units(filters, band):
    write_polysomnogram("x.edf", [("C3", 200, filters), ("C4", 200, filters)])
    info = trials_of("x.edf --tmin 0 --tmax 1").info
    assert_allclose((info["highpass"], info["lowpass"]), band)


@pytest.mark.filterwarnings("ignore:.*Left out")
def test_a_faster_channel_of_an_edf_does_not_distort_the_trials():
    write_polysomnogram("x.edf", [("C3", 100, ""), ("C4", 100, ""), ("ECG", 500, "")])
    recorded = mne.io.read_raw("x.edf", exclude=["ECG"]).get_data()[:, 101:202]
    options = "--tmin 0 --tmax 1"
    for epochs in (
        trials_of(f"x.edf {options}"),
        read("x.edf", "AB", *options.split()).epochs,
    ):
        assert_allclose(epochs.get_data()[0, :2, ::5], recorded, atol=1e-12)
        assert epochs.info["lowpass"] == 50


def test_events_that_resampling_puts_on_one_sample_give_one_trial():
    raw = make_raw().set_annotations(mne.Annotations([1, 1.01, 3], 0, ["a", "a", "b"]))
    raw.pick("eeg").save("x_raw.fif")
    with pytest.warns(
        RuntimeWarning, match="--resample puts some events on one sample"
    ):
        subjects, epochs = check("x_raw.fif --tmin 0 --tmax 1 --resample 20")
    assert epochs.events[:, 0].tolist() == [20, 60]
    assert list(map(bool, subjects[0].cuts[0].reasons)) == [False, True, False]


def test_epochs_that_mne_cannot_read_get_its_reason(epochs, capsys):
    epochs.event_id["a:b;c"] = 3
    epochs.save("x-epo.fif")
    with pytest.raises(ValueError) as mne_error:
        mne.read_epochs("x-epo.fif")
    assert contrast("x-epo.fif") == 1
    said = capsys.readouterr().err
    assert (
        str(mne_error.value) in said and "evoked" not in said and "damaged" not in said
    )


@pytest.mark.parametrize("date", [None, 1e9])
def test_marks_can_be_added_to_annotations_with_hed_strings(date):
    class WithHed(mne.Annotations):
        """Like MNE's HEDAnnotations, which need the package hedtools."""

        def append(self, *, onset, duration, description, hed_string): ...

    raw = make_raw(first_samp=300).set_meas_date(date)
    raw.set_annotations(
        mne.Annotations([1], [0], ["a"])
    ).annotations.__class__ = WithHed
    assert type(with_pauses(raw)) is mne.Annotations
    add_marks(raw, [5.0])
    assert raw.annotations.onset.tolist() == [4, 5]
    assert raw.annotations.description.tolist() == ["a", "EDGE boundary"]
