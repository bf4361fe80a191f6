"""Connectivity of epochs is taken by condition, and stays mne-connectivity's container."""

import pickle

import mne_connectivity
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import read_connectivity
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import imf_connectivity, ses_connectivity
from tests.support.signals import as_epochs, noise

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")  # in MNE's reader


@pytest.fixture(scope="module")
def epochs():
    return as_epochs(
        noise(6, 3, 100),
        100.0,
        events=np.c_[100 * np.arange(6), np.zeros(6, int), [1, 2, 3, 1, 2, 3]],
        event_id={"seen/left": 1, "seen/right": 2, "missed": 3},
        metadata=pd.DataFrame({"rt": [3, 1, 4, 1, 5, 9]}),
    )[1:]


@pytest.fixture(scope="module", params=[ses_connectivity, imf_connectivity])
def con(request, epochs):
    return request.param(epochs)


@pytest.mark.parametrize(
    "item", ["seen", ["left", "missed"], "rt > 3", -1, [3, 0], np.arange(5) > 2]
)
def test_selection_equals_that_of_the_epochs(epochs, con, item):
    expected, found = epochs[item], con[item]
    assert_array_equal(found.get_data(), con.get_data()[expected.selection - 1])
    assert found.metadata.equals(expected.metadata)
    assert found.n_epochs_used == len(expected)
    assert not np.shares_memory(found.get_data(), con.get_data())
    if len(expected) > 1:
        assert_array_equal(found.events, expected.events)


def test_a_selection_saves_combines_pickles_and_is_appended(con, tmp_path):
    item = "left" if con.method == "plv" else "seen"  # the first is a lone epoch
    con.combine()  # which leaves the metadata among the attributes
    part = pickle.loads(pickle.dumps(con[item]))["seen"]
    part.save(tmp_path / "con.h5")
    back = read_connectivity(tmp_path / "con.h5")
    assert type(back) is getattr(mne_connectivity, type(con).__name__)
    assert isinstance(part, type(back))
    assert_array_equal(back.get_data("dense"), part.get_data("dense"))
    assert list(back.metadata["rt"]) == list(part.metadata["rt"])
    assert_allclose(part.combine().get_data(), part.get_data().mean(axis=0))
    if part.n_epochs > 1:  # mne-connectivity appends to none that lacks events
        assert back.append(con).n_epochs == part.n_epochs + 5


def test_appended_epochs_keep_their_events_and_metadata(con):
    joined = con["left"].append(con["missed"])
    assert list(joined.metadata["rt"]) == [1, 4, 9]
    assert_array_equal(joined["rt > 4"].get_data(), con[4].get_data())
    assert_array_equal(joined["left"].get_data(), con["left"].get_data())


def test_an_unknown_condition_is_refused(con):
    with pytest.raises(KeyError, match=r"Unknown condition 'heard'.*'missed'.*rt"):
        con["heard"]


def test_no_filler_of_ses_reads_as_a_value(epochs):
    lower = np.tri(3, k=-1, dtype=bool)
    for con in ses_connectivity(epochs, method=["rho", "delay"]):
        dense = con.get_data("dense")
        assert np.isfinite(dense[:, lower]).all()
        assert np.isnan(dense[:, ~lower]).all()
