"""Threads, processes and clusters give the serial result, and stop when told."""

import os
import threading
import time
from pathlib import Path

import joblib
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info, threadpool_limits

import mne_hht
from mne_hht._utils.parallel import check_interrupt, map_tasks, run_ahead
from mne_hht.sift import groups, schedule
from tests.support.signals import as_epochs, noise


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((2, 3, 2500), {}),
        ((9, 15, 600), {}),
        ((40, 9, 64), {}),
        ((1, 20, 9000), {"n_directions": 20}),  # tiles of each length, shared out
        ((3, 4, 100), {"per": "epoch"}),
        ((3, 4, 100), {"method": "na-memd", "per": "channel"}),
        ((9, 9, 100), {"method": "na-memd"}),
        ((3, 7, 100), {"method": "emd"}),
        ((3, 7, 100), {"method": "mask"}),
        ((3, 7, 100), {"method": "eemd", "n_ensemble": 4}),
        ((3, 7, 100), {"method": "ceemdan", "n_ensemble": 4}),
    ],
)
def test_imfs_are_identical_at_any_n_jobs(shape, options):
    serial, threaded = (
        mne_hht.decompose_array(noise(*shape), rng=1, n_jobs=n_jobs, **options)
        for n_jobs in (1, 3)
    )
    for result, expected in zip(threaded, serial, strict=True):
        assert_array_equal(result, expected)


@pytest.mark.parametrize("method", ["emd", "mask", "ceemdan"])
@pytest.mark.parametrize("n_jobs", [1, 3])
@pytest.mark.filterwarnings("ignore:A flat channel")
def test_long_series_get_the_same_imfs_one_at_a_time(
    method, n_jobs, tmp_path, monkeypatch
):
    data = noise(2, 21, 200)
    data[:, :3] = np.sin(np.arange(200) / 5)  # so that blocks differ in depth
    data[:, 20] = 0
    epochs = as_epochs(data)
    expected = mne_hht.decompose(epochs, method, rng=0)
    monkeypatch.setattr(schedule, "_LONG", 200)
    monkeypatch.delattr(groups, "sift_apart")
    for fname in (None, tmp_path / "a-imf.h5"):
        imfs = mne_hht.decompose(epochs, method, rng=0, n_jobs=n_jobs, fname=fname)
        assert_array_equal(imfs.get_data(), expected.get_data())
        assert_array_equal(imfs.residual, expected.residual)
        assert_array_equal(imfs.n_imfs, expected.n_imfs)


def test_sources_run_ahead_together_and_pass_on_their_errors():
    together = threading.Barrier(3, timeout=30)

    def source(name, n_items):
        if name != "d":
            together.wait()
        yield from name * n_items

    sources = map(source, "abcd", [1, 7, 0, 2])
    assert "".join(sorted(run_ahead(sources, 3))) == "abbbbbbbdd"
    with pytest.raises(ZeroDivisionError):
        list(run_ahead([(1 / x for x in (1, 0))], 1))


def analysis():
    epochs = as_epochs(noise(24, 4, 128), n_first=12)
    imfs = mne_hht.decompose(epochs)
    options = {"n_permutations": 100, "rng": 0}
    power = mne_hht.contrast_tfr(epochs, ("A", "B"), **options)
    coherence = mne_hht.contrast_naic(imfs, ("A", "B"), **options)
    significance = mne_hht.imf_significance(epochs[:3], per="epoch", n_noise=15, rng=0)
    return [
        significance.p_values,
        imfs.get_data(),
        mne_hht.tfr_hht(imfs).data,
        power.statistic,
        power.p_values,
        coherence.statistic,
        coherence.p_values,
    ]


def assert_same_analysis(**config):
    expected = analysis()
    with joblib.parallel_config(**config):
        for result, serial in zip(analysis(), expected, strict=True):
            assert_array_equal(result, serial)


def test_threads_give_the_serial_analysis():
    assert_same_analysis(backend="threading", n_jobs=3)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_backend_that_cannot_stream_gives_the_serial_result(n_jobs):
    data = noise(11, 3, 100)
    expected, _ = mne_hht.decompose_array(data, per="epoch")
    with joblib.parallel_config(backend="multiprocessing", n_jobs=n_jobs):
        assert_array_equal(mne_hht.decompose_array(data, per="epoch")[0], expected)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    # Even without a dashboard, the scheduler would take port 8787 on every interface.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    options = {"host": "127.0.0.1", "scheduler_kwargs": scheduler, "silence_logs": 50}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, **options
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.mark.usefixtures("client")
def test_a_dask_cluster_gives_the_serial_analysis():
    with joblib.parallel_config(backend="dask"):
        assert os.getpid() not in set(map_tasks(os.getpid, [()] * 4, None))
    assert_same_analysis(backend="dask")


_sift_group = groups.sift_group


class DiesOnce:
    """A task that takes its worker down with it, the first time it gets group 5."""

    def __init__(self, marker):
        self.marker = marker

    def __call__(self, *task):
        if task[-1] == 5 and not Path(self.marker).exists():
            Path(self.marker).touch()
            os._exit(1)
        return _sift_group(*task)


@pytest.mark.usefixtures("client")
def test_losing_a_worker_midway_changes_nothing(tmp_path, monkeypatch):
    data = noise(12, 3, 200)
    expected, _ = mne_hht.decompose_array(data, per="epoch")
    monkeypatch.setattr(groups, "sift_group", DiesOnce(tmp_path / "died"))
    with joblib.parallel_config(backend="dask"):
        imfs, _ = mne_hht.decompose_array(data, per="epoch")
    assert (tmp_path / "died").exists()
    assert_array_equal(imfs, expected)


@pytest.mark.parametrize("ahead", [False, True])
def test_running_tasks_end_when_their_results_are_abandoned(ahead):
    started, ended = threading.Event(), threading.Event()

    def task(endless):
        try:
            for _ in range(60_000 * endless):
                started.set()
                check_interrupt()
                time.sleep(0.001)
        finally:
            if endless:
                ended.set()
        return 0

    with pytest.raises(KeyboardInterrupt):
        for _ in (
            run_ahead([map(task, [False, True])], 1)
            if ahead
            else map_tasks(task, [(False,), (True,)], 2)
        ):
            started.wait()
            raise KeyboardInterrupt
    assert ended.wait(30)


def test_blas_has_one_thread_in_tasks_and_is_restored_after():
    def blas_threads():
        return {
            pool["num_threads"]
            for pool in threadpool_info()
            if pool["user_api"] == "blas"
        }

    np.ones((2, 2)) @ np.ones((2, 2))
    with threadpool_limits(2, "blas"):
        before = blas_threads()
        assert all(counts <= {1} for counts in map_tasks(blas_threads, [()] * 3, 2))
        assert blas_threads() == before
