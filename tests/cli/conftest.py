import pytest

from tests.support.command import make_epochs


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def epochs():
    return make_epochs()


@pytest.fixture
def no_figures(monkeypatch):
    """Leave out the tests' figures, which take most of a small run's time."""
    for command in ("contrast", "find"):
        monkeypatch.setattr(f"mne_hht.cli.{command}.report._pictures", lambda *_: [])


@pytest.fixture
def dask_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster
