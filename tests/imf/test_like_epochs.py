"""What Epochs knew survives the way through IMFs, and through a file."""

import pickle

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, marginal_spectrum, read_imfs
from mne_hht.imf.decomposition import decomposition_of
from tests.support.signals import as_epochs, noise


@pytest.fixture(scope="module")
def epochs():
    """Decimated epochs with a baseline, annotations and an applied projector."""
    info = mne.create_info(list("abcd"), 400.0, "eeg")
    raw = mne.io.RawArray(1e-5 * noise(4, 4000), info, first_samp=123, verbose=False)
    raw.set_meas_date(1e9).filter(None, 40, verbose=False)
    notes = {"ch_names": [(), ("b",)], "extras": [{"size": 2}, {}]}
    raw.set_annotations(
        mne.Annotations([1.1, 3.1], [0.1, 0.2], ["BAD", "é"], None, **notes)
    )
    raw.set_eeg_reference(projection=True, verbose=False)
    events = mne.make_fixed_length_events(raw, start=1, stop=9)
    return mne.Epochs(raw, events, decim=2, preload=True, verbose=False)


def through_fif(epochs, folder):
    epochs.save(folder / "x-epo.fif", fmt="double", overwrite=True)
    return mne.read_epochs(folder / "x-epo.fif")


@pytest.mark.parametrize(
    "part",
    [
        lambda imfs: imfs.to_epochs(1, residual=False),
        lambda imfs: imfs.select_band(5, 40),
        lambda imfs: imfs.trend(),
        lambda imfs: imfs.pick(["a", "b"]).to_epochs(),
        lambda imfs: imfs.pick("a").to_epochs(),
        lambda imfs: imfs.crop(0.1).to_epochs(),
    ],
)
def test_parts_of_projected_epochs_are_read_back_unchanged(epochs, part, tmp_path):
    made = part(decompose(epochs, "emd"))
    assert_allclose(through_fif(made, tmp_path).get_data(), made.get_data(), atol=1e-12)


def test_imfs_that_obey_a_projector_keep_it(epochs):
    assert decompose(epochs, "memd").to_epochs(1, residual=False).proj
    assert decompose(epochs, "emd").to_epochs().proj


def test_a_projector_that_is_still_to_be_applied_stays_if_it_can():
    epochs = as_epochs(noise(2, 3, 100)).set_eeg_reference(projection=True)
    imfs = decompose(epochs, "emd")
    assert_allclose(
        imfs.to_epochs().apply_proj().get_data(), epochs.apply_proj().get_data()
    )
    assert imfs.pick([0]).to_epochs().info["projs"] == []


@pytest.mark.parametrize("saved", [False, True])
def test_summed_imfs_can_stand_in_for_their_epochs(epochs, saved, tmp_path):
    if saved:
        epochs = through_fif(epochs, tmp_path)
    imfs = decompose(epochs, "emd")
    if saved:
        imfs.save(tmp_path / "x-imf.h5")
        imfs = read_imfs(tmp_path / "x-imf.h5")
    assert (imfs.tmin, imfs.tmax) == (epochs.tmin, epochs.tmax)
    assert imfs[1:].drop_log == epochs[1:].drop_log
    summed = imfs[1:].to_epochs()
    assert summed.baseline == epochs.baseline == pytest.approx((-0.2, 0))
    assert summed.annotations == epochs.annotations
    assert summed.annotations.extras == epochs.annotations.extras
    expected = epochs[1:].get_annotations_per_epoch()  # it depends on the Raw's rate
    assert any(expected) and summed.get_annotations_per_epoch() == expected
    with pytest.warns(RuntimeWarning, match="annotations will be dropped"):
        assert len(mne.concatenate_epochs([epochs, summed])) == 2 * len(epochs) - 1


def test_an_evoked_keeps_its_count_of_trials(epochs, tmp_path):
    evoked = epochs.average()
    decompose(evoked, "emd").save(tmp_path / "x-imf.h5")
    for inst in (evoked, read_imfs(tmp_path / "x-imf.h5")[0]):
        assert marginal_spectrum(inst).nave == len(epochs) == 7


@pytest.mark.parametrize("picks", [None, "eeg", "data", "all", ["b"], [1], slice(2)])
def test_get_data_takes_the_channels_that_epochs_take(epochs, picks):
    marked = epochs.copy()
    marked.info["bads"] = ["b"]
    imfs = decompose(marked, "emd", picks=list("abcd"), max_imfs=1)
    assert imfs.get_data(picks).shape[:2] == marked.get_data(picks).shape[:2]


def test_a_pickled_part_holds_that_part_alone():
    imfs = decompose(as_epochs(noise(20, 2, 500)), "emd")
    pickled = pickle.dumps(imfs[3])
    assert len(pickled) < 1.5 * imfs[3].get_data().nbytes
    assert_array_equal(pickle.loads(pickled).get_data(), imfs.get_data()[3:4])


def test_a_text_column_without_any_value_keeps_its_type(tmp_path):
    imfs = decompose(as_epochs(noise(3, 1, 50)), "emd")
    imfs.metadata = pd.DataFrame({"note": ["seen", np.nan, np.nan]})
    imfs[1:].save(tmp_path / "x-imf.h5")
    loaded = read_imfs(tmp_path / "x-imf.h5")
    pd.testing.assert_frame_equal(loaded.metadata, imfs[1:].metadata)


def test_a_selection_knows_the_epochs_that_it_came_from(epochs):
    imfs = decompose(epochs, "emd")
    part = decomposition_of(imfs[1:5].pick([2, 0])[[1]].crop(0.1))

    assert_array_equal(list(part.all_epochs()), imfs.pick([2, 0]).crop(0.1).get_data())
