"""The command ``find`` against the same steps in Python, and what it writes."""

import html
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import markupsafe
import mne
import numpy as np
import pandas as pd
import pytest

from mne_hht import decompose, find_effects
from mne_hht.cli import main
from mne_hht.cli.find.labels import in_words
from mne_hht.effects.units.subject_maps import Job
from tests.effects.test_pairs import bursts
from tests.support.command import (
    KILLED,
    LIMITS,
    assert_same_effects,
    find,
    find_line,
    make_epochs,
    make_raw,
)
from tests.support.studies import AB

pytestmark = pytest.mark.filterwarnings("default::RuntimeWarning")
MONTAGE = "colin27_1005"


@pytest.fixture
def people():
    """Write six subjects and their table."""
    every = [make_epochs(seed) for seed in range(6)]
    for index, epochs in enumerate(every):
        epochs.apply_function(lambda x, i=index: x * 2**i)
        epochs.metadata = pd.DataFrame({"rt": np.random.default_rng(index).random(24)})
        epochs.set_montage(MONTAGE).save(f"s{index}-epo.fif", fmt="double")
    rows = [f"s{i}-epo.fif;0{i};{'xy'[i % 2]};2{i * i % 7},5" for i in range(6)]
    Path("t.csv").write_text("\n".join(["File;Subject;Group;Age", *rows]))
    return [mne.read_epochs(f"s{index}-epo.fif") for index in range(6)]


@pytest.fixture
def computed(monkeypatch):
    """Count the subjects that are computed, and not read from the cache."""
    calls, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda *a: calls.append(1) or run(*a))
    return calls


def page():
    return Path("r.html").read_text(encoding="utf-8")


def test_the_steps_on_two_runs_are_those_of_mne(capsys, no_figures):
    parts = []
    for run in (1, 2):
        raw = make_raw(run, ("EEG C3", "C4..", "cz", "T3", "EMG chin"), 400 * run)
        raw[2, 1900] = 1e-3  # in the fifth trial
        raw.info["bads"] = ["T3"] * (run == 2)
        raw.save(f"sub-01_run-{run}_raw.fif", fmt="double")
        raw.rename_channels({"EEG C3": "C3", "C4..": "C4", "cz": "Cz"})
        raw.pick(["C3", "C4", "Cz"]).set_montage(MONTAGE)
        raw.filter(2, None).notch_filter(50).resample(100)
        events, event_id = mne.events_from_annotations(raw)
        parts.append(mne.Epochs(raw, events, event_id, -0.2, 1, None, preload=True))
        parts[-1].metadata = pd.DataFrame({"run": [run] * len(events)})
    epochs = mne.concatenate_epochs([part.set_annotations(None) for part in parts])
    epochs.set_eeg_reference().drop_bad({"eeg": 150e-6})
    ours = find(
        "sub-01_run-1_raw.fif sub-01_run-2_raw.fif --conditions A B --tmin -0.2 --tmax 1 "
        "--highpass 2 --notch 50 --resample 100 --reference average --reject 150"
    )
    assert_same_effects(ours, find_effects(epochs, ("A", "B"), blocks="run", **LIMITS))
    assert ours.p_value == 0.01 and len(epochs) == 30
    out, err = capsys.readouterr()
    assert "1 subject, 2 files and 30 trials (A: 14, B: 16); 2 left out" in out
    assert "runs of one person" in err and "left out of all: T3" in err
    for text in ("1 of A (over the limit)", "standard positions", "150 µV in EEG"):
        assert text in page()


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("--conditions B A", {"conditions": ("B", "A")}),
        (
            "--conditions A --baseline start 0.2",
            {"conditions": "A", "baseline": (None, 0.2)},
        ),
        (
            "--formula 'rt + condition' --term rt",
            {"formula": "rt + condition", "term": "rt"},
        ),
        (
            "--formula 'condition * group + age' --term condition:group",
            {"formula": "condition * group + age", "term": "condition:group"},
        ),
        (
            "--formula age --window 0.1 end --picks C4 Cz",
            {"formula": "age", "tmin": 0.1, "picks": ["C4", "Cz"]},
        ),
        (
            "--conditions A B --pairs C3:C4",
            {
                "conditions": ("A", "B"),
                "measure": "coherence",
                "indices": (["C3"], ["C4"]),
            },
        ),
    ],
)
def test_each_design_of_subjects_is_that_of_python(
    people, options, arguments, no_figures
):
    table = pd.DataFrame({"group": list("xyxyxy"), "age": 20.5 + np.arange(6) ** 2 % 7})
    theirs = find_effects(people, subjects=table, **arguments, **LIMITS)
    assert_same_effects(ours := find(f"t.csv {options}"), theirs)
    for row in ours.to_data_frame(per="subject").query("effect == 0").itertuples():
        assert re.search(
            rf"<td>{row.subject}</td>(<td>[^<]*</td>)?<td>{re.escape(f'{row.value:+.3g}')}",
            page(),
        )


def test_whole_files_are_conditions_and_padding_is_left_out(capsys, no_figures):
    parts = []
    for code, name in enumerate(["rest", "task"], 1):
        raw = make_raw(code, first_samp=70).set_annotations(None).set_montage(MONTAGE)
        raw[:, 6500:] = 0.0
        raw.save(f"{name}_raw.fif", fmt="double")
        raw.crop(0, 32.5, include_tmax=False).filter(2, None)
        parts.append(mne.make_fixed_length_epochs(raw, 1, preload=True, id=code))
    epochs = mne.concatenate_epochs(parts)
    Path("t.csv").write_text(
        "file,subject,condition\nrest_raw.fif,a,rest\ntask_raw.fif,a,task"
    )
    ours = find("t.csv --segment 1 --highpass 2 --conditions task rest")
    assert "2 of rest (flat padding)" in page()
    assert "All trials of 'rest' came before those of 'task'" in capsys.readouterr().err
    assert_same_effects(ours, find_effects(epochs, ("2", "1"), **LIMITS))


def test_a_tables_conditions_may_be_groups(people, no_figures):
    Path("t.csv").write_text(Path("t.csv").read_text().replace("Group", "Condition"))
    table = pd.DataFrame({"group": list("xyxyxy")})
    theirs = find_effects(people, "A", formula="group", subjects=table, **LIMITS)
    assert_same_effects(find("t.csv --conditions x y --events A"), theirs)


def test_the_report_opens_on_the_finding_and_names_stay_text(epochs, capsys):
    names = ("<b>seen</b>&$x_$", "=1+1")
    epochs.event_id = dict(zip(names, (1, 2), strict=True))
    epochs.rename_channels({"C4": "=<u>$y_$"}).save("<i>-epo.fif")
    options = f"'<i>-epo.fif' --csv c.csv --conditions {shlex.join(names)}"
    effects, text = find(options), page()
    parts = [
        markupsafe.escape(effects.summary),
        "<img",
        "<table",
        "Trials and channels</h2>",
    ]
    parts += ["Warnings (2)</h2>", "We analysed", "<pre>", mne.__version__ + "</td>"]
    assert (places := list(map(text.index, parts))) == sorted(places)
    assert not re.search("<[biu]>|custom-html", text)
    repeated = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", text)[1]))
    assert repeated == ["mne-hht", *find_line(options)]
    table, expected = pd.read_csv("c.csv"), effects.to_data_frame()
    assert list(table) == ["effect", *expected] and len(table) == len(expected)
    assert table["peak_channel"][0] == "'=<u>$y_$" and table["p_value"][0] == 0.01


def test_a_null_result_reads_as_one_and_queries_get_words(people, no_figures):
    effects = find("s0-epo.fif --conditions 'rt < 0.4' 'rt >= 0.4'")
    assert effects.p_value > 0.05 and "<h1>No significant effect</h1>" in page()
    assert "between 'rt below 0.4' and 'rt at least 0.4'" in effects.summary
    assert "(not significant)" in page()


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("side=='a<b' & ~late", "side is a<b and not late"),
        ("0.2 < rt <= 0.4", "rt above 0.2 and at most 0.4"),
        ("correct", "correct"),
    ],
)
def test_a_query_in_words(query, words):
    assert in_words(query) == words


def test_a_name_is_not_taken_for_the_tag_of_another(epochs, capsys, no_figures):
    epochs.event_id = {"left": 1, "visual/left": 2}
    epochs.save("x-epo.fif")
    assert find("x-epo.fif --conditions left visual/left").p_value == 0.01


def test_all_problems_are_listed_before_any_work(people, computed, capsys):
    Path("s1-epo.fif").unlink()
    Path("s2-epo.fif").write_text("notes")
    people[0].save("s3-epo.fif", fmt="double", overwrite=True)
    people[4].apply_function(lambda x: x * np.nan).save("s4-epo.fif", overwrite=True)
    before = sorted(os.listdir())
    assert main(find_line("t.csv --conditions A B")) == 1
    lines = capsys.readouterr().err.splitlines()
    expected = [
        "row 3: there is no file",
        "Cannot read",
        "Subject 04: The data hold NaN",
    ]
    expected += ["s0-epo.fif and s3-epo.fif hold the same trials"]
    assert all(text in line for text, line in zip(expected, lines, strict=True))
    assert not computed and sorted(os.listdir()) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("x-epo.fif", "There is no question"),
        (
            "x-epo.fif --conditions A C",
            "No file has trials of 'C'. x-epo.fif has 'A' (12)",
        ),
        ("x-epo.fif --conditions A A", "given twice"),
        ("x-epo.fif x-epo.fif --conditions A B", "given twice"),
        ("x-epo.fif --conditions A B --labels a", "--labels takes"),
        ("x-epo.fif --conditions A B --segment 1", "holds epochs already"),
        ("x-epo.fif --conditions A B --reject 150e-6", "µV in eeg. Raise the limit"),
        ("x-epo.fif --conditions A B --reject mag=4000", "are of the types eeg"),
        ("x-epo.fif --conditions A B --notch 150", "Nyquist"),
        ("x-epo.fif --conditions A B --task rest", "root of a BIDS dataset"),
        ("x-epo.fif --conditions A B --save x-epo.fif", "would replace the epochs"),
        ("x-epo.fif --formula load --dry-run", "Unknown column 'load'"),
        ("x_raw.fif --conditions A B", "or cut all of it into trials with --segment"),
        ("x_raw.fif --baseline 0 1 --segment 60", "recording's 34 s"),
        ("t.csv --conditions A B --csv t.csv", "would replace the study's table"),
        ("t.csv x-epo.fif --conditions A B", "Give it alone"),
        ("t.xlsx --conditions A B", "as a CSV file"),
    ],
)
def test_a_mistake_gets_one_line_and_no_file(epochs, options, message, capsys):
    epochs.save("x-epo.fif"), make_raw().save("x_raw.fif")
    Path("t.csv").write_text("file,subject\nx-epo.fif,1")
    before = sorted(os.listdir())
    assert main(find_line(options)) == 1
    (line,) = [
        text for text in capsys.readouterr().err.splitlines() if "error:" in text
    ]
    assert message in line and sorted(os.listdir()) == before


def test_a_dry_run_prints_the_study_and_writes_nothing(people, computed, capsys):
    people[5]["A"].save("s5-epo.fif", overwrite=True)
    before = sorted(os.listdir())
    assert main(find_line("t.csv --conditions A B --dry-run")) == 0
    out, err = capsys.readouterr()
    assert re.search(
        r"04 +s4-epo.fif +12 +12\n +05 +s5-epo.fif +12 +0 +the subject", out
    )
    assert "5 subjects, 5 files and 120 trials" in out and "05 (lacks 'B')" in err
    assert "Age (numbers from 20.5 to 24.5)" in out
    assert not computed and sorted(os.listdir()) == before


def test_a_killed_run_goes_on_to_the_same_result(people, computed, no_figures):
    options = "t.csv --conditions A B"
    assert (
        subprocess.run([sys.executable, "-c", KILLED, *find_line(options)]).returncode
        == 9
    )
    assert len(os.listdir("mne-hht-cache")) == 4 and not Path("r.html").exists()
    resumed = find(options)
    assert len(computed) == 3
    assert_same_effects(resumed, find(f"{options} --cache fresh"))
    assert sorted(os.listdir("mne-hht-cache")) == sorted(os.listdir("fresh"))


def test_a_subject_is_computed_again_only_if_it_has_to_be(people, computed, no_figures):
    for options, count in [
        ("--conditions A B", 6),
        ("--conditions A B --seed 1 --alpha 0.1 --labels on off", 0),
        ("--conditions B A", 6),
        ("--conditions A B --fmax 29", 6),
        ("--conditions A B --reference average", 6),
    ]:
        computed.clear(), find(f"t.csv {options}")
        assert len(computed) == count, options
    make_epochs(99).set_montage(MONTAGE).save("s2-epo.fif", overwrite=True)
    computed.clear(), find("t.csv --conditions A B")
    assert len(computed) == 1


def test_dask_workers_give_the_same_result(people, dask_cluster, no_figures):
    there = find(f"t.csv --conditions A B --dask {dask_cluster.scheduler_address}")
    assert (
        sum(worker.state.executed_count for worker in dask_cluster.workers.values())
        == 6
    )
    assert_same_effects(there, find_effects(people, ("A", "B"), **LIMITS))


@pytest.mark.parametrize("varies", [True, False])
def test_runs_are_blocks_where_the_term_varies_within_them(varies, no_figures):
    epochs = make_epochs(0)
    runs = np.arange(len(epochs)) % 2 if varies else epochs.events[:, 2] - 1
    epochs.get_data(copy=False)[runs == 1] *= 3
    for run in (0, 1):
        epochs[runs == run].save(f"sub-01_run-{run + 1}-epo.fif", fmt="double")
    ours = find("sub-01_run-1-epo.fif sub-01_run-2-epo.fif --conditions A B")
    assert ("within each recording_file" in ours.summary) == varies
    if varies:
        epochs.metadata = pd.DataFrame({"run": runs})
        epochs = epochs[np.argsort(runs, kind="stable")].set_montage(MONTAGE)
        epochs.events[:, 0].sort()
        assert_same_effects(
            ours, find_effects(epochs, ("A", "B"), blocks="run", **LIMITS)
        )


def test_absolute_power_is_that_of_python(people, no_figures):
    ours = find("t.csv --conditions A --formula Group --absolute")
    table = pd.DataFrame({"Group": list("xyxyxy")})
    question = {"formula": "Group", "subjects": table, "relative": False}
    assert_same_effects(ours, find_effects(people, "A", **question, **LIMITS))


def test_runs_that_hardly_mix_the_conditions_are_said_to_tell_little(
    epochs, no_figures, capsys
):
    runs = [range(3, 12), [0, 1, 2, 12, 13, 14], range(15, 24)]
    for run, trials in enumerate(runs):
        epochs[list(trials)].save(f"sub-01_run-{run}-epo.fif")
    assert main(find_line("sub-01_run-*-epo.fif --conditions A B --measure itc")) == 0
    said = capsys.readouterr()
    # A difference has the variance 1/12 + 1/12 across the runs, and 1/3 + 1/3 within.
    assert "rests on about 25%" in said.err and "are not tested (18)" in said.out


@pytest.mark.filterwarnings("ignore:At C")
def test_a_method_decomposes_each_subject_as_python_does(people, computed, no_figures):
    files = " ".join(f"s{index}-epo.fif" for index in range(len(people)))
    question = "--conditions A B --picks C3 C4 --method"
    imfs = [decompose(epochs, "memd", picks=["C3", "C4"]) for epochs in people]
    assert_same_effects(
        find(f"{files} {question} memd"), find_effects(imfs, AB, **LIMITS)
    )
    lone = find(f"s0-epo.fif {question} memd")
    assert_same_effects(lone, find_effects(imfs[0], AB, **LIMITS))
    assert "by multivariate empirical mode decomposition" in lone.methods
    find(f"{files} {question} mvmd")
    assert len(computed) == 3 * len(
        people
    )  # another method is not taken from the cache


def test_a_baseline_after_memd_is_refused_before_the_sift(people, capsys, monkeypatch):
    monkeypatch.setattr("mne_hht.effects.units.members._sift_loaded", pytest.fail)
    assert main(find_line("s0-epo.fif --baseline 0 0.2 --method memd"))
    assert "after MEMD (--method memd)" in capsys.readouterr().err


def test_synchrony_has_its_parameters_in_the_table(no_figures):
    bursts(names=["C3", "C4"]).save("x-epo.fif", fmt="double")
    effects = find(
        "x-epo.fif --conditions A B --measure ses --pairs C3:C4 --csv ses.csv"
    )
    options = {"measure": "ses", "indices": (["C3"], ["C4"])} | LIMITS
    assert_same_effects(
        effects, find_effects(mne.read_epochs("x-epo.fif"), AB, **options)
    )
    table = pd.read_csv("ses.csv")
    assert table["rho in A"][0] == pytest.approx(effects.to_data_frame()["rho"][0]["A"])
    assert {"delay in B", "jitter in A"} <= set(table)
