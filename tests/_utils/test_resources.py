"""Limits of memory are respected, and a killed run's files are cleared."""

import os
import subprocess
import sys

import psutil
import pytest

from mne_hht._utils import files as _files
from mne_hht._utils import memory as _memory
from mne_hht._utils.checks import check_count, check_memory
from mne_hht._utils.files import atomic_write

MB = 10**6


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/slurm/job/step",
            {
                "slurm/job/step/memory.max": "max",
                "slurm/job/memory.max": 300 * MB,
                "slurm/job/memory.current": 250 * MB,
                "slurm/job/memory.stat": f"anon 1\ninactive_file {50 * MB}\n",
            },
        ),
        (  # in a container, the group that the host names is mounted as the root
            "5:cpu:/other\n4:memory:/docker/abc",
            {
                "memory/memory.limit_in_bytes": 300 * MB,
                "memory/memory.usage_in_bytes": 250 * MB,
                "memory/memory.stat": f"active_file 0\ntotal_active_file {50 * MB}\n",
            },
        ),
    ],
)
def test_a_job_may_take_what_its_cgroup_has_left(
    membership, files, tmp_path, monkeypatch
):
    for name, content in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(_memory, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(_memory, "_CGROUPS", tmp_path)
    check_memory(99 * MB, "This", "")
    with pytest.raises(MemoryError, match=r"only 0\.1 GB.*job or container\. Crop\."):
        check_memory(101 * MB, "This", "Crop.")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_a_process_may_take_what_its_ulimit_leaves():
    import resource

    before = resource.getrlimit(resource.RLIMIT_AS)
    limit = psutil.Process().memory_info().vms + 300 * MB
    resource.setrlimit(resource.RLIMIT_AS, (limit, before[1]))
    try:
        check_memory(100 * MB, "This", "")
        with pytest.raises(MemoryError, match="ulimit"):
            check_memory(400 * MB, "This", "")
    finally:
        resource.setrlimit(resource.RLIMIT_AS, before)


def test_a_count_beyond_its_limit_is_refused():
    assert check_count("n", 1000, maximum=1000) == 1000
    with pytest.raises(ValueError, match="n must be at most 1,000, got 1,001"):
        check_count("n", 1001, maximum=1000)


def write(target):
    with atomic_write(target, overwrite=True) as temporary:
        temporary.write_text("whole")


def test_a_temporary_file_is_cleared_once_its_writer_is_gone(tmp_path):
    target = tmp_path / "sub[01]-imf.h5"
    code = (
        "import sys; from mne_hht._utils.files import atomic_write\n"
        "with atomic_write(sys.argv[1], True) as path:\n"
        "    path.write_text('half'); print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, target], **pipes) as writer:
        writer.stdout.readline()
        (leftover,) = tmp_path.iterdir()
        assert leftover.name.startswith(target.name)
        write(target)
        assert leftover.exists()
        writer.kill()
    write(tmp_path / "other-imf.h5")
    assert leftover.exists()
    write(target)
    assert sorted(os.listdir(tmp_path)) == ["other-imf.h5", target.name]


def test_another_machines_temporary_file_is_named_and_left(tmp_path, monkeypatch):
    with atomic_write(tmp_path / "x.h5", overwrite=True) as foreign:
        foreign.write_text("half")
        monkeypatch.setattr(_files, "_machine", lambda: "00000000")
        with pytest.warns(RuntimeWarning, match=foreign.name):
            write(tmp_path / "x.h5")
        assert foreign.exists()


def test_the_longest_name_can_be_written(tmp_path):
    write(target := tmp_path / ("é" * 125 + ".h5"))
    assert target.read_text() == "whole"
