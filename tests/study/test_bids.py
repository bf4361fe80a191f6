"""BIDS datasets, as MNE-BIDS writes them."""

import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from mne_hht import find_effects
from mne_hht.cli import main
from mne_hht.study.listing import list_runs
from mne_hht.study.request import TrialRequest
from mne_hht.study.subjects import read_subject
from tests.support.command import LIMITS, assert_same_effects, find, make_raw

mne_bids = pytest.importorskip("mne_bids")
FIRST = "sub-01/eeg/sub-01_task-look_run-2_eeg.vhdr"


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Write three subjects with the runs 2 and 10, and one recording of another task."""
    root = tmp_path_factory.mktemp("bids")
    names = [(f"0{s}", "look", run) for s in (1, 2, 3) for run in (2, 10)]
    for seed, (subject, task, run) in enumerate([*names, ("01", "rest", None)]):
        raw = make_raw(seed, ("C3", "C4", "Cz", "Pz", "X"))
        raw.set_channel_types({"X": "eog"}).info["bads"] = ["Pz"]
        place = mne_bids.BIDSPath(
            subject, task=task, run=run, root=root, datatype="eeg"
        )
        options = {"format": "BrainVision", "allow_preload": True, "verbose": "error"}
        mne_bids.write_raw_bids(raw, place, event_id={"A": 1, "B": 2}, **options)
        path = place.copy().update(suffix="events", extension=".tsv").fpath
        events = pd.read_csv(path, sep="\t").assign(rt=["n/a", *np.arange(15) / 10])
        events.to_csv(path, sep="\t", index=False)
    rows = "participant_id\tage\nsub-01\t30\nsub-02\tn/a\nsub-03\t25\n"
    (root / "participants.tsv").write_text(rows)
    return root


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_a_dataset_gives_the_result_of_its_joined_runs(root, no_figures):
    people = []
    for subject in ("01", "02", "03"):
        parts = []
        for run in (2, 10):
            place = mne_bids.BIDSPath(subject, task="look", run=run, root=root)
            raw = mne_bids.read_raw_bids(place).set_montage("colin27_1005")
            events, event_id = mne.events_from_annotations(raw)
            epochs = mne.Epochs(raw, events, event_id, 0, 1, None, preload=True)
            epochs.metadata = pd.DataFrame({"run": [run] * len(epochs)})
            parts.append(epochs.set_annotations(None))
        people.append(mne.concatenate_epochs(parts))
    effects = find(f"{root} --task look --conditions A B --tmin 0 --tmax 1")
    assert_same_effects(
        effects, find_effects(people, ("A", "B"), blocks="run", **LIMITS)
    )
    assert effects.to_data_frame(per="subject")["subject"].tolist() == [
        "01",
        "02",
        "03",
    ]


def test_a_file_named_alone_gets_its_sidecars(root):
    runs, _ = list_runs([root / FIRST], None, False, "")
    _, epochs = read_subject(runs, TrialRequest(["rt < 0.45", "rt > 1"], 0, 1))
    assert epochs.info["bads"] == ["Pz"] and epochs.get_channel_types("X") == ["eog"]
    assert epochs.metadata["rt"].tolist() == [0, 0.1, 0.2, 0.3, 0.4, 1.1, 1.2, 1.3, 1.4]
    assert set(epochs.metadata["age"]) == {30}


def test_runs_are_in_order_and_several_tasks_are_conditions(root):
    runs, _ = list_runs([root], ["look", "rest"], False, "")
    found = [
        (r.subject, r.condition, r.columns.get("run"), r.columns["age"]) for r in runs
    ]
    assert found[:4] == [
        ("01", "look", "2", 30),
        ("01", "look", "10", 30),
        ("01", "rest", None, 30),
        ("02", "look", "2", None),
    ]


@pytest.mark.parametrize("tasks", [None, ["lok"]])
def test_the_tasks_are_offered(root, tasks):
    with pytest.raises(ValueError, match="Give --task with one of 'look', 'rest'"):
        list_runs([root], tasks, False, "")


def test_the_missing_extra_is_named(root, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    assert main(["find", str(root), "--task", "look", "--conditions", "A", "B"]) == 1
    assert "mne-hht[bids]" in capsys.readouterr().err and not list(Path().iterdir())
