"""What the tables of a BIDS dataset add to a recording, and what they must not replace."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht.study.problems import ProblemsError
from mne_hht.study.subjects import count_trials
from tests.study.test_reading import rewrite, structs
from tests.support.bids import (
    ONSETS,
    add_recording,
    make_events,
    make_root,
    save,
    sidecar,
    with_triggers,
    write_tsv,
)
from tests.support.command import check, find, make_epochs, make_raw, trials_of
from tests.support.edf import write_edf

mne_bids = pytest.importorskip("mne_bids")
SPAN = "--tmin 0 --tmax 1"


def onsets_of(text):
    epochs = trials_of(f"{text} {SPAN}")
    return (epochs.events[:, 0] / epochs.info["sfreq"]).tolist()


def add_runs(*tables):
    for run, events in enumerate(tables, 1):
        add_recording(make_raw(run), events, f"sub-01_task-x_run-{run}")


@pytest.mark.parametrize(
    "root", ["ds/derivatives", "ds/derivatives/ica", "ds/sourcedata"]
)
def test_a_file_is_not_swapped_for_the_raw_one_of_its_name(root):
    add_recording(make_raw(0), make_events(onset=ONSETS + 0.5))
    path = add_recording(make_raw(1), root=root)
    assert_allclose(
        trials_of(f"{path} {SPAN}").get_data()[0], make_raw(1).get_data()[:, 200:401]
    )


@pytest.mark.parametrize(
    ("row", "is_break"),
    [
        ({"value": "boundary"}, True),
        ({"trial_type": "STATUS", "value": "boundary"}, True),
        ({"trial_type": "discontinuity"}, True),
        ({"trial_type": "boundary", "value": 4, "duration": 9}, True),
        ({"value": -99.0}, True),
        ({"type": "New Segment"}, True),
        ({"trial_type": "Comment/BAD_move", "duration": 0.1}, True),
        ({"trial_type": "artefact", "value": "BAD_blink", "duration": 0.1}, True),
        ({"trial_type": "feedback", "value": "bad", "duration": 0.1}, False),
        ({"trial_type": "response", "value": -99}, False),
        ({"trial_type": "word", "text": "boundary"}, False),
    ],
)
def test_a_row_that_marks_a_break_costs_the_trial_around_it(row, is_break):
    rows = [*make_events().to_dict("records"), {"onset": 3.5} | row]
    add_recording(make_raw(), rows)
    assert onsets_of("ds --conditions A B") == [
        t for t in ONSETS if t != 3 or not is_break
    ]


def test_a_pause_counts_even_as_the_first_marker_of_brainvision():
    path = add_recording(
        make_raw().set_annotations(None), make_events(), ending=".vhdr"
    )
    with open(path.with_suffix(".vmrk"), "a") as file:
        file.write("Mk1=New Segment,,701,1,0\n")
    assert onsets_of("ds") == [t for t in ONSETS if t != 3]


def test_a_value_goes_before_a_trigger_of_that_number_in_every_run():
    raw = with_triggers(make_raw(), [2, 3] * 8)
    add_recording(raw, make_events(value=[1, 2, 3, 4] * 4), "sub-01_task-x_run-1")
    assert onsets_of("ds --conditions 2 3") == [3, 5, 11, 13, 19, 21, 27, 29]
    raw = with_triggers(make_raw(1), [2, 3] * 8)
    add_recording(raw, make_events(value=9), "sub-01_task-x_run-2")
    with pytest.warns(RuntimeWarning, match="run-2_eeg.fif: It is left out"):
        assert len(onsets_of("ds --conditions 2 3")) == 8


def test_triggers_serve_where_the_table_has_none_of_their_codes():
    add_recording(
        with_triggers(make_raw(), [11, 12, 13]), make_events(value=[1, 2] * 8)
    )
    with pytest.warns(
        RuntimeWarning, match="from the channel STI, and not from events.tsv"
    ):
        assert onsets_of("ds --conditions 11 13") == [1, 5]


def test_a_value_that_is_also_a_tag_is_said_to_be_taken_as_the_value():
    add_runs(make_events(trial_type=["load/1", "load/2"] * 8, value=[2, 1] * 8))
    with pytest.warns(RuntimeWarning, match="'1' is taken as a value.*'load/1'"):
        assert onsets_of("ds --conditions 1") == ONSETS[1::2].tolist()


@pytest.mark.parametrize("conditions", ["key/1 key/2", "1 2", "value==1 value>1"])
def test_a_run_with_one_code_keeps_it(conditions):
    add_runs(
        make_events(trial_type="key", value=[1, 2] * 8),
        make_events(trial_type="key", value=1.0),
    )
    codes = trials_of(f"ds --conditions {conditions} {SPAN}").events[:, 2]
    assert codes.tolist() == [1, 2] * 8 + [1] * 16


def test_rows_without_a_type_are_trials_only_if_they_are_asked_for():
    columns = {"trial_type": ["A", None] * 8, "value": [1, 5] * 8, "duration": ONSETS}
    add_recording(make_raw(), make_events(**columns), "sub-01_task-x_run-2")
    for options, expected in {
        "": ONSETS[::2],
        "--events run!=1": ONSETS[::2],
        "--conditions 5": ONSETS[1::2],
        "--events value==5": ONSETS[1::2],
        "--conditions 'duration < 6'": ONSETS[:3],
    }.items():
        assert onsets_of(f"ds {options}") == expected.tolist(), options


def test_a_tables_conditions_are_not_taken_for_values_or_for_names_in_other_runs():
    rows = ["file,subject,condition"]
    for run, (condition, name) in enumerate([("1", "cue"), ("2", "A"), ("cue", "A")]):
        events = make_events(trial_type=[name, None] * 8, value=[1, 2] * 8)
        path = add_recording(make_raw(run), events, f"sub-01_task-x_run-{run}")
        rows.append(f"{path},a,{condition}")
    Path("t.csv").write_text("\n".join(rows))
    for options, kept in {
        "--conditions 1 2": [{"1": 8}, {"2": 8}, {}],
        "--conditions 1 2 --events value==2": [{"1": 8}, {"2": 8}, {}],
        "--conditions 2 cue": [{"cue": 8}, {"2": 8}, {"cue": 8}],
    }.items():
        (subject,), _ = check(f"t.csv {options} {SPAN}")
        assert [count_trials(cut)[0] for cut in subject.cuts] == kept, options


def test_marks_beyond_the_recording_change_nothing():
    path = add_recording(make_raw(), make_events())
    expected = trials_of(f"ds {SPAN} --highpass 2").get_data()
    marks = {"onset": [-1, -0.0025, 34, 50], "trial_type": "boundary", "duration": 3}
    write_tsv(
        sidecar(path, "events.tsv"), pd.concat([make_events(), pd.DataFrame(marks)])
    )
    assert_allclose(trials_of(f"ds {SPAN} --highpass 2").get_data(), expected)


def test_columns_are_typed_for_the_whole_study():
    add_runs(
        make_events(level=[1.0, 2.0] * 8, load=[1, 2] * 8, rt=0.5, rating=range(16)),
        make_events(level=[1, 2, "catch", None] * 4, load=3, rt=["0,25", "NaN"] * 8),
    )
    described = {
        "load": {"Levels": dict.fromkeys("123", "")},
        "rating": {"Levels": {"0": "none"}},
    }
    Path("ds/task-x_events.json").write_text(json.dumps(described))
    metadata = trials_of(f"ds {SPAN}").metadata
    assert set(metadata["level"].dropna()) == {"1", "2", "catch"}
    assert set(metadata["load"]) == {"1", "2", "3"}
    assert set(metadata["rt"].dropna()) == {0.5, 0.25}
    assert set(metadata["rating"].dropna()) == set(range(16))
    assert set(trials_of(f"ds {SPAN} --formula 'I(load)'").metadata["load"]) == {
        1,
        2,
        3,
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_groups_with_levels_are_tested_as_groups(no_figures):
    people = [f"sub-0{index}" for index in range(6)]
    for seed, person in enumerate(people):
        add_recording(make_raw(seed), make_events(), f"{person}_task-x")
    columns = {"participant_id": people, "group": [1, 2, 3] * 2, "duration": range(6)}
    write_tsv("ds/participants.tsv", columns)
    levels = {"Levels": {"1": "control", "2": "mild", "3": "severe"}}
    as_factor = find(f"ds {SPAN} --formula 'C(group)'")
    Path("ds/participants.json").write_text(json.dumps({"group": levels}))
    declared = find(f"ds {SPAN} --formula group")
    for name, view in as_factor.views.items():
        assert_allclose(declared.views[name].statistic, view.statistic)
    subjects, _ = check(
        f"ds {SPAN}"
    )  # whose duration is not hidden by that of the events
    assert [set(s.layout.metadata["duration"]) for s in subjects] == [
        {i} for i in range(6)
    ]


def test_sessions_and_scans_give_columns_and_the_order_of_runs():
    for seed, name in enumerate(["01_ses-a", "01_ses-b", "02_ses-a"]):
        path = add_recording(make_raw(seed), make_events(), f"sub-{name}_task-x")
        scans = {
            "filename": [f"eeg/{path.name}"],
            "acq_time": f"2020-01-0{9 - seed}T10:00:00",
        }
        write_tsv(path.parents[1] / f"sub-{name}_scans.tsv", scans | {"lux": 10 * seed})
    sessions = {"session_id": ["ses-b", "ses-a"], "drug": ["none", "high"]}
    write_tsv("ds/sub-01/sub-01_sessions.tsv", sessions)
    write_tsv("ds/sub-02/sub-02_sessions.tsv", {"session_id": ["ses-a"], "drug": [5]})
    first, second = (subject.layout for subject in check(f"ds {SPAN}")[0])
    assert first.metadata[["drug", "lux"]][::16].values.tolist() == [
        ["high", 0],
        ["none", 10],
    ]
    assert second.metadata[["drug", "lux"]][::16].values.tolist() == [["5", 20]]
    assert first.events[:16, 0].min() > first.events[16:, 0].max()


def test_a_pipelines_cleaned_epochs_are_read_with_the_columns_of_their_source():
    make_root(), make_root(root := "ds/derivatives/mne-bids-pipeline")
    write_tsv(
        "ds/participants.tsv", {"participant_id": ["sub-01", "sub-02"], "age": [30, 40]}
    )
    for seed, person in enumerate(["sub-01", "sub-02", "sub-03"]):
        stem = f"{root}/{person}/eeg/{person}_task-x"
        save(make_epochs(seed), f"{stem}_epo.fif")
        save(make_raw(seed), f"{stem}_proc-filt_raw.fif")
        if person != "sub-03":
            save(make_epochs(seed)[2:], f"{stem}_proc-clean_epo.fif")
    with pytest.warns(RuntimeWarning, match="left out: sub-03_task-x_epo.fif"):
        subjects, _ = check(f"{root} --conditions A B")
    assert [subject.kept for subject in subjects] == [{"A": 10, "B": 12}] * 2
    assert [set(subject.layout.metadata["age"]) for subject in subjects] == [{30}, {40}]


def test_a_run_whose_data_are_not_fetched_is_not_passed_over():
    add_runs(make_events())
    Path("ds/sub-01/eeg/sub-01_task-x_run-2_eeg.fif").symlink_to("annex")
    with pytest.raises(ProblemsError, match=r"There is no file .*run-2"):
        check(f"ds {SPAN}")


def test_a_misnamed_run_is_not_passed_over_in_silence():
    add_runs(make_events())
    add_recording(make_raw(), name="sub-01_task-x_take-2")
    with pytest.warns(RuntimeWarning, match="no names of BIDS: sub-01_task-x_take-2"):
        assert len(onsets_of("ds")) == 16


@pytest.mark.parametrize(
    "name", ["Copy of {}", "old_{}", "._{}", "{}.bak", "{}.old-1_x"]
)
def test_a_stray_file_changes_nothing(name):
    path = add_recording(make_raw(), make_events())
    path.with_name(name.format(path.name)).touch()
    assert len(onsets_of("ds")) == 16


def test_the_events_of_another_run_are_not_borrowed():
    add_runs(make_events(onset=ONSETS + 0.5))
    assert onsets_of(str(add_recording(make_raw()))) == ONSETS.tolist()


@pytest.mark.parametrize("all_events", [False, True])
def test_an_epoched_set_keeps_its_fields_and_gains_the_tables(epochs, all_events):
    events = pd.DataFrame(
        {"onset": np.arange(24) / 2, "trial_type": "cue", "rt": range(24)}
    )
    if all_events:
        events = pd.concat([events, events.assign(onset=events["onset"] + 0.2, rt=-1)])
    path = add_recording(epochs, events, ending=".set")
    rewrite(
        path,
        epoch=structs(
            eventtype=["A"] * 24, eventlatency=[0.0] * 24, eventside=[1.0, 2.0] * 12
        ),
    )
    assert trials_of("ds --conditions side==2").metadata["rt"].tolist() == list(
        range(1, 24, 2)
    )
    write_tsv(sidecar(path, "events.tsv"), events[:20].assign(onset=ONSETS[1]))
    with pytest.warns(RuntimeWarning, match="20 rows of events.tsv cannot be matched"):
        assert len(trials_of("ds --conditions side==2")) == 12


def test_epochs_in_a_continuous_format_are_those_of_mne_bids():
    path = add_recording(
        make_raw(), make_events(rt=ONSETS, value=[1, 2] * 8), ending=".vhdr"
    )
    sidecar(path, "eeg.json").write_text(
        '{"RecordingType": "epoched", "EpochLength": 2}'
    )
    expected = mne_bids.read_epochs_bids(
        mne_bids.get_bids_path_from_fname(path), verbose="error"
    )
    actual = trials_of("ds --conditions A B")
    assert_allclose(actual.get_data(), expected.get_data())
    assert actual.metadata["rt"].tolist() == ONSETS.tolist()


@pytest.mark.parametrize("onsets", [[11, 14, 53, 66], [11, 14, 23, 36]])
def test_onsets_after_a_pause_of_edf_may_count_the_clock_or_the_samples(onsets):
    path = add_recording(
        make_raw(), {"onset": onsets, "trial_type": "a"}, ending=".edf"
    )
    write_edf(path, ["C3"], [11, 14, 23, 36], "aaaa", pause=(20, 30))
    assert onsets_of("ds") == [11, 14, 23, 36]


@pytest.mark.parametrize(
    "text", ["", "onset\tduration\n", "onset\tduration\ttrial_type"]
)
def test_an_events_table_without_rows_leaves_the_files_own(text):
    sidecar(add_recording(make_raw()), "events.tsv").write_text(text)
    assert onsets_of("ds --conditions A B") == ONSETS.tolist()


def test_an_events_table_is_read_however_it_was_saved():
    lines = ['"onset"\t"trial_type"\tword\t', '1\t"null"\t"Hello\t', "", "3,5\tnull"]
    text = "\r\n".join([*lines, '5\tnull\tsaid"'])
    sidecar(add_recording(make_raw()), "events.tsv").write_bytes(
        text.encode("utf-8-sig")
    )
    assert onsets_of("ds --conditions null") == [1, 3.5, 5]


@pytest.mark.parametrize(
    ("ending", "text", "message"),
    [
        ("events.tsv", "onset,duration\n1,0", "no column 'onset' between tabs"),
        ("events.tsv", "onset\n1\n2 s", "row 3: the onset '2 s' is no number"),
        ("events.tsv", "onset\tonset\n1\t2", "several columns called 'onset'"),
        ("events.tsv", "onset\n1\t2", "row 2: it has more cells"),
        (
            "channels.tsv",
            "name\nC3\nC4\nCZ",
            "does not have: 'CZ'. The recording has 'Cz'",
        ),
    ],
)
def test_a_faulty_sidecar_is_named_with_its_fault(ending, text, message):
    sidecar(add_recording(make_raw()), ending).write_text(text)
    with pytest.raises(ProblemsError, match=f"{ending}.*{message}"):
        check(f"ds {SPAN}")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(
    ("kind", "system"),
    [("eeg", "CapTrak"), ("eeg", "EEGLAB"), ("ieeg", "ACPC"), ("ieeg", "Other")],
)
def test_positions_are_those_of_mne_bids(kind, system):
    make_root()
    raw = make_raw(names=["a", "b", "é"])
    path = save(raw, f"ds/sub-01/{kind}/sub-01_task-x_{kind}.vhdr")
    channels = {"name": raw.ch_names, "type": "EEG" if kind == "eeg" else "SEEG"}
    write_tsv(sidecar(path, "channels.tsv"), channels)
    places = {
        "name": raw.ch_names,
        "x": [70, 0, -10],
        "y": [0, 60, 5],
        "z": [40, 50, 90],
    }
    write_tsv(path.with_name(f"sub-01_space-{system}_electrodes.tsv"), places)
    key = "EEG" if kind == "eeg" else "iEEG"
    frame = {f"{key}CoordinateSystem": system, f"{key}CoordinateUnits": "mm"}
    path.with_name(f"sub-01_space-{system}_coordsystem.json").write_text(
        json.dumps(frame)
    )
    expected = mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(path))
    sidecar(path, "events.tsv").write_text("onset\tduration\n")
    actual = trials_of(f"ds {SPAN}")
    assert actual.get_channel_types() == expected.get_channel_types()
    for one, other in zip(actual.info["chs"], expected.info["chs"], strict=True):
        assert np.isfinite(other["loc"][:3]).all()
        assert_allclose(one["loc"][:3], other["loc"][:3], atol=1e-7)


def test_types_keep_their_names_where_runs_number_them_differently():
    types = ["go", "go/catch", "stop", "stop"] * 4
    add_runs(
        make_events(trial_type=types, value=[1, 2, 3, 3] * 4),
        make_events(trial_type=types, value=[2, 3, 4, 4] * 4),
    )
    for option in ("--conditions", "--events"):
        (subject,), _ = check(f"ds {option} go stop {SPAN}")
        assert subject.kept == {"go": 8, "stop": 16}
    with pytest.warns(RuntimeWarning, match="'3'.*mixes 'go/catch', 'stop'"):
        assert len(onsets_of("ds --conditions 3")) == 12


def test_a_value_is_not_taken_for_a_numbered_type_in_silence():
    add_runs(make_events(trial_type=["10", "3"] * 8, value=[1, 2] * 8))
    with pytest.warns(RuntimeWarning, match="'1'.*chooses the trial_type '10'"):
        assert onsets_of("ds --conditions 1") == ONSETS[::2].tolist()


def test_a_condition_called_boundary_is_not_lost_in_silence():
    levels = ["boundary", "within"] * 8
    path = add_recording(make_raw(), make_events(trial_type="image", event_type=levels))
    assert onsets_of("ds") == ONSETS.tolist()
    write_tsv(
        sidecar(path, "events.tsv"), make_events(trial_type="image", value=levels)
    )
    with pytest.warns(RuntimeWarning, match="pauses, and not as trials of 'image'"):
        assert onsets_of("ds") == ONSETS[1::2].tolist()


def test_sidecars_with_a_run_serve_a_file_that_lacks_it():
    path = add_recording(make_raw())
    channels = {"name": ["C3", "C4", "Cz"], "status": ["good", "bad", "good"]}
    write_tsv(sidecar(path, "run-1_channels.tsv"), channels)
    write_tsv(sidecar(path, "run-1_events.tsv"), make_events(onset=ONSETS + 0.5))
    epochs = trials_of(f"ds {SPAN}")
    assert epochs.info["bads"] == ["C4"] and epochs.events[0, 0] == 300


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["task-x_run-01_channels"], "No single channels.tsv"),
        (["task-x_run-1_channels"], r"are 'misc': Cz \(EGG\)"),
        (["space-A_electrodes", "space-B_electrodes"], "several spaces .'A', 'B'"),
    ],
)
def test_what_a_sidecar_cannot_give_is_said(names, message):
    add_runs(make_events())
    table = {"name": ["C3", "C4", "Cz"], "type": ["EEG", "EEG", "EGG"]}
    for name in names:
        write_tsv(f"ds/sub-01/eeg/sub-01_{name}.tsv", table)
    with pytest.warns(RuntimeWarning) as caught:
        check(f"ds {SPAN}")
    assert any(re.search(message, str(warning.message)) for warning in caught)


def test_runs_are_in_the_order_of_their_scans_though_sessions_have_times():
    days = {"post": "2020-01-09", "pre": "2020-01-02"}
    times = {"session_id": list(days), "acq_time": list(days.values())}
    for seed, (session, day) in enumerate(days.items()):
        name = f"sub-01_ses-{session}"
        paths = [
            add_recording(make_raw(2 * seed + run), None, f"{name}_task-x_run-{run}")
            for run in (0, 1)
        ]
        scans = {
            "filename": [f"eeg/{path.name}" for path in paths],
            "acq_time": [f"{day}T10:00:00", f"{day}T11:00:00"],
        }
        write_tsv(paths[0].parents[1] / f"{name}_scans.tsv", scans)
    write_tsv("ds/sub-01/sub-01_sessions.tsv", times)
    assert np.argsort(onsets_of("ds")[::16]).tolist() == [2, 3, 0, 1]


def test_a_harmless_fault_of_a_table_does_not_stop_the_study():
    path = add_recording(make_raw(), name="sub-01_ses-a_task-x")
    sidecar(path, "events.tsv").write_text("onset\trt\trt\n1\t2\t2\n3\t4\t4")
    Path("ds/sub-01/sub-01_sessions.tsv").write_text("session_id\tnote\na\ttired\tvery")
    with pytest.warns(RuntimeWarning, match="sessions.tsv, row 2.*not used"):
        assert onsets_of("ds") == [1, 3]
    with pytest.raises(ProblemsError, match=r"sessions\.tsv, row 2"):
        check(f"ds --formula note {SPAN}")


@pytest.mark.parametrize(
    "other", ["task-x_acq-b", "sub-01/eeg/sub-01_task-x_run-1_desc-blinks"]
)
def test_an_inherited_table_goes_before_one_of_another_name(other):
    add_runs(None)
    write_tsv("ds/task-x_events.tsv", make_events(onset=ONSETS + 0.5))
    write_tsv(f"ds/{other}_events.tsv", make_events(onset=ONSETS + 0.25))
    assert onsets_of("ds") == (ONSETS + 0.5).tolist()
