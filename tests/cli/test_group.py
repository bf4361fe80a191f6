"""Several files as subjects."""

import os
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mne_hht
from mne_hht.cli.contrast import subject
from mne_hht.cli.contrast.group import check_subjects
from mne_hht.cli.contrast.trials import read_trials
from mne_hht.study.people import warn_of_runs
from mne_hht.study.request import TrialRequest
from tests.support.command import FREQS, KILLED, command_line, contrast, make_epochs

FILES = [f"s{i}-epo.fif" for i in range(6)]
OUTPUT = ["-o", "r.html", "--csv", "c.csv", "--overwrite", "--method", "mvmd"]


@pytest.fixture(autouse=True)
def _subjects(_in_a_scratch_folder):
    for seed, name in enumerate(FILES):
        epochs = make_epochs(seed).apply_function(lambda x, seed=seed: x * 3**seed)
        epochs.reorder_channels(np.roll(epochs.ch_names, seed).tolist())
        epochs.save(name, fmt="double")


@pytest.fixture
def computed(monkeypatch):
    """Count the subjects that are computed, and not read from the cache."""
    calls, compute = [], subject._compute
    monkeypatch.setattr(subject, "_compute", lambda *a: calls.append(1) or compute(*a))
    return calls


def run(*options):
    assert contrast(FILES, *OUTPUT, *options) == 0
    return Path("c.csv").read_bytes()


def test_the_clusters_are_those_of_the_library_on_log_power():
    run(
        "--wavelets", "--pairs", "C3:C4", "--binning", "joint", "--labels", "=on", "off"
    )
    table = pd.read_csv("c.csv").set_index("measure")
    subjects = [mne.read_epochs(name) for name in FILES]
    imfs = [mne_hht.decompose(epochs, "mvmd") for epochs in subjects]
    pair = {
        "indices": (["C3"], ["C4"]),
        "binning": "joint",
        "bandwidth": "auto",
        "rng": 0,
    }
    morlet = {"n_cycles": 0.275 * FREQS, "average": True}
    for title, inputs, measure in [
        ("Power", imfs, lambda x: mne_hht.tfr_hht(x, FREQS, smooth="coherent")),
        (
            "Power by Morlet wavelets",
            subjects,
            lambda x: x.compute_tfr("morlet", FREQS, **morlet),
        ),
        (
            "Coherence (NAIC)",
            imfs,
            lambda x: mne_hht.naic_connectivity(x, FREQS, **pair),
        ),
    ]:
        lists = (
            [measure(trials[condition]) for trials in inputs] for condition in "AB"
        )
        expected = mne_hht.contrast_group(*lists, log="Power" in title).to_data_frame()
        assert_allclose(
            table.loc[[title], ["p", "mass"]], expected[["p", "mass"]], 1e-6
        )
    best = table.iloc[0]
    assert (best["first"], best["peak"], best["sign"], best["p"]) == (
        "'=on",
        "C4",
        1,
        1 / 32,
    )
    page = Path("r.html").read_text(encoding="utf-8")
    assert "in 6 subjects, with 12 trials a condition" in page and FILES[5] in page


def test_a_subject_is_computed_again_only_if_it_has_to_be(computed, no_figures):
    first = run()
    assert run() == first and len(computed) == 6
    kept = sorted(Path("mne-hht-cache").iterdir())
    damaged = bytearray(kept[0].read_bytes())
    damaged[5000] ^= 1
    kept[0].write_bytes(damaged)
    assert run() == first and len(computed) == 7
    stamp = os.stat(FILES[2])
    make_epochs(99).save(FILES[2], fmt="double", overwrite=True)
    os.utime(FILES[2], ns=(stamp.st_atime_ns, stamp.st_mtime_ns))
    assert run() != first and len(computed) == 8


@pytest.mark.parametrize(
    "options",
    [
        "--fstep 1",
        "--decim 2",
        "--method emd",
        "--seed 1",
        "--tmin 0.1",
        "--picks C3 C4",
        "--reference average",
        "--conditions B A",
        "--wavelets",
        "--pairs all",
    ],
)
def test_each_option_of_the_spectra_changes_the_kept_files_name(options):
    def key(*more):
        args = mne_hht.cli.arguments.parse(
            command_line(FILES[:2], "--alpha", "0.5", *more)
        )
        return check_subjects(args)[0][0].key

    assert key(*options.split()) != key() == key("--alpha", "0.6", "--jobs", "1")


def test_a_killed_run_goes_on_to_the_same_result(computed, no_figures):
    command = [sys.executable, "-c", KILLED, *command_line(FILES, *OUTPUT)]
    assert subprocess.run(command).returncode == 9
    assert len(os.listdir("mne-hht-cache")) == 4 and not Path("r.html").exists()
    resumed = run()
    assert len(computed) == 3
    assert resumed == run("--cache", "fresh")
    assert sorted(os.listdir("mne-hht-cache")) == sorted(os.listdir("fresh"))


def test_dask_workers_give_the_same_result(dask_cluster, no_figures):
    there = run("--dask", dask_cluster.scheduler_address)
    counts = [worker.state.executed_count for worker in dask_cluster.workers.values()]
    assert sum(counts) == 6 and min(counts) > 0
    assert there == run("--cache", "here")


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda epochs: epochs["A"], "s5-epo.fif: Unknown condition 'B'"),
        (lambda epochs: epochs.resample(200), "s5-epo.fif has 0 to 0.495 s at 200 Hz"),
        (lambda epochs: epochs.apply_function(lambda x: x * np.nan), "s5-epo.fif: "),
        (lambda epochs: epochs.rename_channels(str.lower), "Too few are left"),
        (lambda _: make_epochs(0), "s0-epo.fif and s5-epo.fif hold the same trials"),
    ],
)
def test_the_last_file_is_checked_before_the_first_is_sifted(
    spoil, message, computed, capsys
):
    spoil(make_epochs(5)).save(FILES[5], fmt="double", overwrite=True)
    assert contrast(FILES) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line and not computed and sorted(os.listdir()) == FILES


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_a_bad_or_flat_channel_is_left_out_and_its_file_named(capsys, no_figures):
    bad, flat = make_epochs(4), make_epochs(5).apply_function(lambda x: 0 * x, "Cz")
    bad.info["bads"] = ["C3"]
    bad.save(FILES[4], overwrite=True), flat.save(FILES[5], overwrite=True)
    run()
    assert set(pd.read_csv("c.csv")["names"]) == {"C4"}
    for text in (capsys.readouterr().err, Path("r.html").read_text(encoding="utf-8")):
        assert "C3 (s4-epo.fif), Cz (s5-epo.fif)" in text


def test_surplus_trials_are_dropped_evenly_over_the_recording():
    make_epochs()[3:17].save("x-epo.fif", fmt="double")  # 9 of A and 5 of B
    args = mne_hht.cli.arguments.parse(command_line(FILES))
    kept = read_trials(
        Path("x-epo.fif"), TrialRequest.of(args), equalize=True
    ).epochs.selection
    assert kept.tolist() == [3, 5, 7, 9, 11, 12, 13, 14, 15, 16]


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_five_subjects_are_told_that_nothing_can_be_significant(capsys, no_figures):
    assert contrast(FILES[:5], *OUTPUT) == 0
    assert "With 5 subjects no p-value can be under 0.0625" in capsys.readouterr().err


def spoiled(fault, seed):
    epochs = make_epochs(seed)
    if fault == "bad":
        epochs.info["bads"] = ["Cz"]
    elif fault == "flat":
        epochs.apply_function(lambda x: 0 * x + 1e-5, "Cz")
    return epochs.drop_channels("Cz") if fault == "missing" else epochs


@pytest.mark.filterwarnings("default::RuntimeWarning")
@pytest.mark.parametrize(
    ("fault", "options"),
    [
        ("flat", "--pairs all"),
        ("bad", "--pairs all --picks C3 C4 Cz"),
        ("missing", "--pairs C3:C4 Cz:C4"),
    ],
)
def test_an_unfit_channel_costs_only_its_own_pairs(fault, options, capsys, no_figures):
    for seed, name in enumerate(
        FILES
    ):  # in the order of --picks: NAIC's noise follows it
        spoiled(fault if seed == 1 else None, seed).save(name, overwrite=True)
    found = run(*options.split())
    assert "Cz (s1-epo.fif)" in capsys.readouterr().err
    assert b"Coherence" in found and b"Cz" not in found
    assert found == run("--pairs", "C3:C4")


@pytest.mark.filterwarnings("default::RuntimeWarning")
@pytest.mark.parametrize("fault", ["flat", "bad", "missing"])
def test_losing_the_only_pair_is_said_before_any_sift(fault, computed, capsys):
    spoiled(fault, 5).save(FILES[5], overwrite=True)
    assert contrast(FILES, "--pairs", "C3:Cz") == 1 and not computed
    assert f"is left: Cz is {fault} in s5-epo.fif" in capsys.readouterr().err


@pytest.mark.filterwarnings("default::RuntimeWarning")
def test_a_flat_channel_of_a_single_file_costs_only_its_pairs(capsys, no_figures):
    spoiled("flat", 0).save("x-epo.fif")
    tables = []
    for pairs in ("all", "C3:C4"):
        assert contrast("x-epo.fif", *OUTPUT, "--pairs", pairs) == 0
        tables.append(Path("c.csv").read_bytes())
    assert tables[0] == tables[1]
    assert "2 of the 3 pairs: Cz is flat in x-epo.fif" in capsys.readouterr().err


@pytest.mark.parametrize(
    "names",
    [
        "sub-01_run-1 sub-01_run-2 sub-02_run-1",
        "sub-01_ses-1 sub-01_ses-2",
        "sub-ab_ses-pre_eeg sub-ab_ses-post_eeg",
        "sub-01_task-a_eeg sub-01_task-b_eeg",
        "S001/S001R06 S001/S001R10",
        "subj3_run2 subj3_run10",
        "p01_block1 p01_block2",
        "Subject00_1 Subject00_2",
        "day1/anna day2/anna",
        "subject03/monday subject03/friday",
        "subject03/a subject03/b subject04/a",
    ],
)
def test_runs_of_one_person_are_named(names):
    files = [Path(f"{name}.fif") for name in names.split()]
    with pytest.warns(RuntimeWarning, match="runs of one person") as caught:
        warn_of_runs(files)
    assert f"({files[0]}, {files[1]})." in str(caught[0].message)


@pytest.mark.parametrize(
    "names",
    [
        "sub-01_run-1 sub-02_run-1 sub-03_run-2",
        "S001R06 S002R06",
        "s-1 s-2",
        "R01 R02",
        "P300_01 P300_02",
        "anna_run1 ben_run2",
        "patients/sub-01 controls/sub-01",
        "s01/sub-01 s01/sub-02",
        "01/run1 02/run1",
    ],
)
def test_different_people_are_not_taken_for_runs(names, recwarn):
    warn_of_runs([Path(f"{name}.fif") for name in names.split()])
    assert not recwarn


def test_the_command_warns_of_runs():
    names = [Path(file).rename(f"sub-01_run-{file[1:]}") for file in FILES]
    with pytest.warns(RuntimeWarning, match="the 6 files are of 1 person"):
        check_subjects(mne_hht.cli.arguments.parse(command_line(names)))
