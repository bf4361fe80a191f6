"""Trials of a Raw's IMFs are projected as ``mne.Epochs`` projects them."""

import pickle

import h5py
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, read_imfs
from tests.support.signals import noise

EEG, MEG = ["E0", "E1", "E2", "E3"], ["M0", "M1", "M2"]
EVENTS = np.array([[300, 0, 1], [500, 0, 2], [700, 0, 1]])


@pytest.fixture
def raw():
    """Return a recording with an average reference and an SSP vector still to apply."""
    info = mne.create_info(
        [*EEG, *MEG, "EOG"], 100.0, 4 * ["eeg"] + 3 * ["mag"] + ["eog"]
    )
    data = noise(8, 800) + 3 * noise(1, 800, seed=1)
    data[3] = 0  # the old reference
    data[4:7] *= 1e-8
    raw = mne.io.RawArray(1e-5 * data, info, 100)
    vector = {"nrow": 1, "ncol": 3, "row_names": None, "col_names": MEG}
    vector["data"] = np.array([[0.6, 0.78, 0.18]])
    raw.add_proj(mne.Projection(data=vector, desc="heart"))
    return raw.set_eeg_reference(projection=True)


def sift(raw, method="mvmd", **options):
    with mne.use_log_level("error"):  # a channel is flat
        return decompose(raw, method, **options)


def assert_as_mne(trials, raw, proj=True):
    summed = trials.to_epochs()
    by_mne = mne.Epochs(raw, EVENTS, baseline=None, proj=proj).get_data(summed.ch_names)
    scale = np.where(np.isin(summed.ch_names, MEG), 1e-13, 1e-5)[:, None]
    assert_allclose(summed.get_data() / scale, by_mne / scale, atol=1e-7)


@pytest.mark.parametrize("method", ["mvmd", "memd", "na-memd"])
@pytest.mark.parametrize("bads", [[], ["E1", "M2"]])
def test_trials_are_projected(raw, method, bads):
    raw.info["bads"] = bads
    raw.annotations.append(1.2, 0.2, "BAD")
    for picks in (None, EEG + MEG):
        imfs = sift(raw, method, picks=picks)
        trials = imfs.epoch(EVENTS)
        assert_as_mne(trials, raw)
        assert [p["active"] for p in trials.to_epochs().info["projs"]] == [True, True]
        assert not any(p["active"] for p in imfs.info["projs"] + raw.info["projs"])


def test_each_imf_is_that_of_the_projected_recording(raw):
    fixed = {"centers": [30, 10, 3], "n_iterations": 0, "bandwidth": 5, "picks": EEG}
    projected = sift(raw, **fixed).epoch(EVENTS)
    expected = sift(raw.copy().apply_proj(), **fixed).epoch(EVENTS)
    assert_allclose(projected.get_data(), expected.get_data(), atol=1e-14)
    assert_array_equal(projected.n_imfs, expected.n_imfs)


def test_the_projection_survives_files_picks_and_a_second_sift(raw, tmp_path):
    raw.info["bads"] = ["E1"]
    trials = sift(raw, fname=tmp_path / "raw.h5").epoch(EVENTS)
    trials.save(tmp_path / "trials.h5")
    again = sift(sift(raw)).epoch(EVENTS)
    for version in (trials, read_imfs(tmp_path / "trials.h5"), again):
        assert_as_mne(version, raw)
        part = pickle.loads(pickle.dumps(version[1:].pick(["E2", "E0"])))
        assert_array_equal(part.get_data(), version.get_data(["E2", "E0"])[1:])


def test_an_applied_reference_follows_a_channel_that_is_marked_bad_later(raw):
    raw.apply_proj()
    assert_as_mne(sift(raw, "emd").epoch(EVENTS), raw)
    assert_as_mne(sift(raw, picks=["E0", "M1"]).epoch(EVENTS), raw)
    for bad in ("M2", "E1"):
        raw.info["bads"] = [bad]
        assert_as_mne(sift(raw).epoch(EVENTS), raw)
    with pytest.warns(RuntimeWarning, match="Mark bad channels before"):
        sift(raw, "emd").epoch(EVENTS)


@pytest.mark.parametrize("options", [{"method": "emd"}, {"per": "channel"}])
def test_modes_that_are_not_aligned_are_not_mixed(raw, options):
    with pytest.warns(RuntimeWarning, match=r"not aligned.*raw.apply_proj\(\)"):
        trials = sift(raw, **options).epoch(EVENTS)
    assert_as_mne(trials, raw, proj=False)
    assert not any(projector["active"] for projector in trials.info["projs"])


def test_a_projector_that_lacks_a_good_channel_is_named(raw, tmp_path):
    picks = EEG[1:] + MEG
    for imfs in (
        sift(raw).pick(picks),
        sift(raw, picks=picks, fname=tmp_path / "x.h5"),
    ):
        with pytest.warns(RuntimeWarning, match="'Average EEG reference' but.*E0"):
            trials = imfs.epoch(EVENTS)
        assert_as_mne(trials.copy().pick(MEG), raw)
        assert_as_mne(trials.pick("eeg"), raw, proj=False)
    with h5py.File(tmp_path / "x.h5", "r+") as file:  # as before there was a record
        origin = file.pop("origin")[()].replace(b"left_out", b"unknown")
        file["origin"] = origin
        del file.attrs["checksums"]
    with pytest.warns(RuntimeWarning, match="lack: E0"):
        read_imfs(tmp_path / "x.h5").epoch(EVENTS)
    raw.drop_channels("E0")
    assert_as_mne(sift(raw).epoch(EVENTS), raw)


@pytest.mark.parametrize("preload", [True, False])
def test_delayed_projectors_stay_delayed(raw, preload):
    epochs = mne.Epochs(raw, EVENTS, baseline=None, proj="delayed", preload=preload)
    summed = sift(epochs, picks=EEG).to_epochs()
    assert_allclose(summed.get_data(), epochs.get_data(EEG), atol=1e-18)
    expected = epochs.apply_proj().get_data(EEG)
    assert_allclose(summed.apply_proj().get_data(), expected, atol=1e-18)
