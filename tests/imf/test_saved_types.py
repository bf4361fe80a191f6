"""All of ``info`` and of the metadata keeps its type in a file."""

import datetime
import decimal

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mne_hht import decompose, read_imfs
from tests.support.signals import as_epochs, noise

WHEN = pd.to_datetime(["2020-01-01", None, "2021-07-03"])
COLUMNS = {
    "boolean": pd.array([True, None, False], "boolean"),
    "UInt64": pd.array([2**64 - 1, None, 3], "UInt64"),
    "Float32": pd.array([0.1, None, np.inf], "Float32"),
    "string": pd.array(["a", None, "b"], "string"),
    "zone": WHEN.tz_localize("Europe/Berlin"),
    "dateutil": WHEN.tz_localize("dateutil/Europe/Berlin"),
    "period": WHEN.to_period("M"),
    "sparse": pd.arrays.SparseArray([1, 1, 2], fill_value=1),
    "time": [datetime.time(1, 2), None, datetime.timedelta(1)],
    "objects": [decimal.Decimal("1.1"), b"\xff", {1j}],
    "arrays": [np.float32([1, 2]), np.zeros((0, 2)), np.datetime64("2020-01-01")],
}


def round_trip(imfs, tmp_path):
    imfs.save(tmp_path / "x.h5", overwrite=True)
    return read_imfs(tmp_path / "x.h5")


def assert_same_types(actual, expected):
    assert type(actual) is type(expected)
    assert getattr(actual, "dtype", None) == getattr(expected, "dtype", None)
    if isinstance(actual, dict):
        for key in expected:
            assert_same_types(actual[key], expected[key])
    elif isinstance(actual, list | tuple):
        for pair in zip(actual, expected, strict=True):
            assert_same_types(*pair)


@pytest.fixture
def filtered():
    """Return IMFs with a made-up history of MaxFilter."""
    epochs = as_epochs(noise(3, 2, 50))
    epochs.info.set_meas_date(1e9)
    block = {"version": 65540, "machid": np.int32([1, 2]), "secs": 3, "usecs": 4}
    cross_talk = {
        "block_id": block,
        "date": np.int32([5, 6]),
        "creator": "made up",
        "decoupler": sparse.csc_array(np.float32([[1, 0.01], [0, 1]])),
        "ch_names": epochs.ch_names,
    }
    max_info = {
        "sss_info": {
            "origin": np.float32([0, 0, 0.04]),
            "components": np.ones(3, ">i4"),
        },
        "max_st": {"job": 10, "buflen": 10.0},
        "sss_ctc": cross_talk,
        "sss_cal": {
            "cal_chans": np.int32([[1, 2]]),
            "cal_corrs": np.ones((1, 14), "f4"),
        },
    }
    record = {"block_id": block, "date": (5, 6), "creator": "x", "max_info": max_info}
    epochs.info["proc_history"].append(record)
    epochs.info["subject_info"] = {"id": 1, "birthday": datetime.date(1990, 1, 2)}
    return decompose(epochs, "emd")


def test_the_history_of_maxfilter_survives(filtered, tmp_path):
    filtered.info["temp"] = {
        (1, 2): [[1], [2, 3]],
        3: np.int8(4),
        "e": np.zeros((0, 3)),
    }
    loaded = round_trip(filtered, tmp_path)
    assert_same_types(loaded.info, filtered.info)
    assert loaded.info.pop("temp")[1, 2] == filtered.info.pop("temp")[1, 2]
    assert mne.utils.object_diff(loaded.info, filtered.info) == ""
    loaded.to_epochs().save(tmp_path / "x-epo.fif")
    (record,) = mne.io.read_info(tmp_path / "x-epo.fif")["proc_history"]
    assert record["max_info"]["sss_ctc"]["decoupler"][0, 1] == np.float32(0.01)


@pytest.mark.parametrize("name", ["meg/test-ave.fif.gz", "formats/ctf275_raw.fif"])
def test_real_info_keeps_its_types(name, data_file, tmp_path):
    info = mne.io.read_info(data_file(name))
    evoked = mne.EvokedArray(noise(info["nchan"], 20), info)
    imfs = decompose(evoked, "emd", max_imfs=1)
    loaded = round_trip(imfs, tmp_path)
    assert mne.utils.object_diff(loaded.info, imfs.info) == ""
    assert_same_types(loaded.info, imfs.info)


def test_a_file_with_the_matrix_as_text_opens_and_saves(filtered, tmp_path):
    filtered.save(tmp_path / "old.h5")
    with h5py.File(tmp_path / "old.h5", "r+") as file:
        del file["typed_info"], file.attrs["checksums"]
    with pytest.warns(RuntimeWarning, match="lacks MaxFilter's cross-talk matrix"):
        loaded = read_imfs(tmp_path / "old.h5")
    round_trip(loaded, tmp_path).to_epochs().save(tmp_path / "x-epo.fif")
    (record,) = mne.io.read_info(tmp_path / "x-epo.fif")["proc_history"]
    assert record["max_info"]["max_st"]["buflen"] == 10


def test_an_object_that_becomes_text_is_named(filtered, tmp_path):
    filtered.info["temp"] = {"kept": 1, "lost": range(3)}
    filtered.info["bads"] = filtered.ch_names[:1]
    with pytest.warns(RuntimeWarning, match=r"info\['temp'\] holds a range"):
        loaded = round_trip(filtered, tmp_path)
    assert loaded.info["temp"] == {"kept": 1, "lost": "range(0, 3)"}
    assert loaded.info["bads"] == filtered.ch_names[:1]


def test_pandas_types_survive_and_can_be_queried(filtered, tmp_path):
    filtered.metadata = pd.DataFrame(COLUMNS)
    loaded = round_trip(filtered, tmp_path)
    for table in (loaded.metadata, loaded.to_epochs().metadata):
        pd.testing.assert_frame_equal(table, filtered.metadata, check_exact=True)
    assert loaded["~boolean"].selection.tolist() == [2]
    assert loaded[loaded.metadata["UInt64"] > 3].selection.tolist() == [0]


def test_nullable_booleans_can_be_queried_after_a_fif_file(tmp_path):
    epochs = as_epochs(noise(3, 2, 50))
    epochs.metadata = pd.DataFrame({"hit": COLUMNS["boolean"]})
    epochs.save(tmp_path / "x-epo.fif")
    imfs = decompose(mne.read_epochs(tmp_path / "x-epo.fif"), "emd")
    for query, rows in {"hit": [0], "not hit": [2], "hit and not hit": []}.items():
        pd.testing.assert_frame_equal(imfs[query].metadata, imfs.metadata.iloc[rows])
