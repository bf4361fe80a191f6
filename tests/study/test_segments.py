"""Conditions that are long blocks, cut into segments."""

from pathlib import Path

import mne
import pytest

from mne_hht.study.problems import ProblemsError
from mne_hht.study.subjects import count_trials
from tests.support.bids import with_triggers
from tests.support.command import check, make_raw, trials_of


def save_blocks(*blocks):
    raw = make_raw().set_annotations(mne.Annotations(*zip(*blocks, strict=True)))
    raw.save("x_raw.fif")


def starts_of(text):
    epochs = trials_of(text)
    return {
        name: (epochs[name].events[:, 0] / 200).tolist() for name in epochs.event_id
    }


def test_blocks_are_cut_over_their_durations():
    save_blocks((1, 7, "open"), (8, 4, "closed"), (13, 9, "other"), (30, 4, "closed"))
    expected = {"closed": [8, 10, 30, 32], "open": [1, 3, 5]}
    assert starts_of("x_raw.fif --segment 2 --conditions closed open") == expected
    assert starts_of("x_raw.fif --segment 2 --events open") == {"open": [1, 3, 5]}
    assert starts_of("x_raw.fif --segment 4 --events duration>8") == {"other": [13, 17]}
    assert starts_of("x_raw.fif --segment 17") == {"segment": [0, 17]}


def test_a_trigger_lasts_while_it_is_held():
    with_triggers(make_raw(), [4, 5], n_samples=350).save("x_raw.fif")
    assert starts_of("x_raw.fif --segment 0.75 --conditions 4 5") == {
        "4": [1, 1.75],
        "5": [3, 3.75],
    }


def test_no_stretch_counts_twice_or_for_two_conditions():
    save_blocks((0, 8, "a"), (1, 2, "a"), (7, 8, "b"), (20, 1, "b"))
    options = "x_raw.fif --segment 2 --conditions a b"
    assert starts_of(options) == {"a": [0, 2, 4], "b": [9, 11, 13]}
    assert count_trials(check(options)[0][0].cuts[0])[1] == {
        ("a", "overlaps another segment"): 2,
        ("b", "overlaps another segment"): 1,
        ("b", "its event is shorter than --segment"): 1,
    }


def test_events_without_a_duration_are_named_as_the_cause():
    make_raw().save("x_raw.fif")
    with pytest.raises(
        ProblemsError, match=r"No trial of 'A', 'B'.*shorter than --segment"
    ):
        check("x_raw.fif --segment 1 --conditions A B")


def test_a_tables_condition_takes_the_whole_file():
    save_blocks((1, 4, "rest"), (8, 4, "task"))
    make_raw(1).save("y_raw.fif")
    Path("t.csv").write_text(
        "file,subject,condition\nx_raw.fif,1,rest\ny_raw.fif,1,task"
    )
    subjects, _ = check("t.csv --segment 2 --conditions rest task")
    assert subjects[0].kept == {"rest": 17, "task": 17}
