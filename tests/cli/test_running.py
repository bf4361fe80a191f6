"""Other machines, other systems, full disks and Ctrl-C."""

import errno
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_hht.cli import main
from mne_hht.cli.arguments import parse
from mne_hht.study import dask_workers as cluster
from mne_hht.study.fingerprint import Fingerprint
from mne_hht.study.request import TrialRequest
from mne_hht.study.subjects import load_subject
from tests.support.bids import add_recording, make_events, sidecar
from tests.support.command import (
    check,
    command_line,
    find_line,
    make_epochs,
    make_raw,
)
from tests.support.signals import noise

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
LINES = {
    "find": find_line("x-epo.fif --conditions A B --csv c.csv"),
    "contrast": command_line("x-epo.fif", "-o", "r.html", "--csv", "c.csv"),
}


def test_a_worker_may_round_otherwise_but_not_read_other_data(monkeypatch):
    raw = make_raw()
    raw.save("x_raw.fif", fmt="double")
    (subject,), here = check("x_raw.fif --tmin 0 --tmax 1 --highpass 2")
    asked, apply = TrialRequest([], 0, 1, highpass=2), mne.io.BaseRaw.filter

    def on_another_processor(*args, **kwargs):
        return apply(*args, **kwargs).apply_function(lambda x: np.nextafter(x, 1))

    monkeypatch.setattr(mne.io.BaseRaw, "filter", on_another_processor)
    there = load_subject(subject.runs, asked, subject.fingerprint)
    assert not np.array_equal(there.get_data(), here.get_data())
    raw[0, 300] = raw.get_data()[0, 300] + 1e-8
    raw.save("x_raw.fif", fmt="double", overwrite=True)
    with pytest.raises(ValueError, match="The file has changed"):
        load_subject(subject.runs, asked, subject.fingerprint)


def test_a_change_in_teslas_is_seen_beside_volts():
    data, types = noise(4, 2, 50) * [[1e-5], [1e-15]], ["eeg", "mag"]
    before = Fingerprint.of(data, types, "")
    data[2, 1, 7] += 1e-18
    with pytest.raises(ValueError, match="has changed"):
        before.require_same(Fingerprint.of(data, types, ""))


def test_what_dask_unpickles_needs_nothing_of_the_package():
    cloudpickle = pytest.importorskip("cloudpickle")
    code = "import pickle, sys; sys.modules['mne_hht'] = None; pickle.load(sys.stdin.buffer)"

    def is_loaded(payload):
        command = [sys.executable, "-c", code]
        return not subprocess.run(
            command, input=payload, capture_output=True
        ).returncode

    assert is_loaded(cloudpickle.dumps(cluster._make_runner()))
    assert not is_loaded(pickle.dumps(cluster.run_on_dask))


def test_a_worker_that_lacks_the_package_or_its_version_is_named(
    dask_cluster, monkeypatch
):
    def run():
        return dict(cluster.run_on_dask({"s1": int}, dask_cluster.scheduler_address))

    assert run() == {"s1": 0}
    monkeypatch.setattr(cluster, "__version__", "99")
    with pytest.raises(
        ValueError, match=r"worker tcp://.* has mne_hht .*machine has 99"
    ):
        run()
    monkeypatch.setitem(sys.modules, "mne_hht", None)
    with pytest.raises(ValueError, match=r"worker tcp://.* cannot import mne-hht"):
        run()


def disk_is_full(*_, **__):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_failed_write_to_the_cache_names_its_path(monkeypatch, capsys):
    for seed in range(2):
        make_epochs(seed).save(f"s{seed}-epo.fif")
    monkeypatch.setattr(np, "savez", disk_is_full)
    assert main(find_line("s0-epo.fif s1-epo.fif --conditions A B")) == 1
    line = capsys.readouterr().err.splitlines()[-1]
    assert f"Cannot write {Path.cwd() / 'mne-hht-cache'}" in line and "--cache" in line


def test_a_result_that_cannot_be_saved_does_not_cost_the_report(
    epochs, monkeypatch, capsys, no_figures
):
    epochs.save("x-epo.fif")
    monkeypatch.setattr("mne_hht.Effects.save", disk_is_full)
    assert main(find_line("x-epo.fif --conditions A B")) == 1
    assert sorted(path.name for path in Path().iterdir()) == ["r.html", "x-epo.fif"]
    assert "e.h5: No space left" in capsys.readouterr().err


def test_a_report_that_cannot_be_written_does_not_cost_the_result(
    epochs, monkeypatch, capsys, no_figures
):
    epochs.save("x-epo.fif")
    monkeypatch.setattr(Path, "write_text", disk_is_full)
    assert main(LINES["find"]) == 1
    out, err = capsys.readouterr()
    assert sorted(os.listdir()) == ["c.csv", "e.h5", "x-epo.fif"]
    assert (
        "e.h5" in out
        and "c.csv" in out
        and f"Cannot write {Path.cwd() / 'r.html'}" in err
    )


@pytest.mark.parametrize("command", LINES)
@pytest.mark.parametrize("is_renaming", [False, True])
def test_a_late_interrupt_leaves_all_outputs_or_none(
    epochs, command, is_renaming, monkeypatch, capsys, no_figures
):
    epochs.save("x-epo.fif")
    replace, to_csv = os.replace, sys.modules["pandas"].DataFrame.to_csv

    def rename(source, target):
        replace(source, target)
        if is_renaming and Path(target).name == "c.csv":
            signal.raise_signal(signal.SIGINT)

    def write(*args, **kwargs):
        to_csv(*args, **kwargs)
        if not is_renaming:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(os, "replace", rename)
    monkeypatch.setattr("pandas.DataFrame.to_csv", write)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert main(LINES[command]) == (0 if is_renaming else 130)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    written, out = set(os.listdir()) - {"x-epo.fif"}, capsys.readouterr().out
    assert written >= {"r.html", "c.csv"} if is_renaming else not written
    assert all(name in out for name in written)


def test_patterns_are_expanded_where_the_shell_did_not():
    Path("a[1]").mkdir()
    for name in ("b.edf", "a.edf", "c.txt"):
        Path("a[1]", name).touch()
    files = parse(["find", "a[1]/*.edf", "*.bdf"]).files
    assert files == [Path("a[1]/a.edf"), Path("a[1]/b.edf"), Path("*.bdf")]


def test_no_input_is_replaced_under_another_spelling(capsys):
    pytest.importorskip("mne_bids")
    path = add_recording(make_raw(), make_events(), ending=".vhdr")
    Path("study.csv").write_text(f"file,subject\n{path},1")
    Path("ds/participants.tsv").write_text("participant_id\nsub-01")
    if not Path("Study.csv").exists():  # it does on a disk that ignores letter case
        os.link("study.csv", "Study.csv")
    parts = [path.with_suffix(".eeg"), sidecar(path, "events.tsv")]
    for target in ("Study.csv", "ds/participants.tsv", *parts):
        assert main(find_line(f"study.csv --conditions A B --csv {target}")) == 1
        assert "--csv would replace" in capsys.readouterr().err
    assert main(find_line("study.csv --conditions A B --csv R.html")) == 1
    assert "name the same file" in capsys.readouterr().err
