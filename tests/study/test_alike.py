"""References, and runs that differ in more than their trials."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht.study.problems import ProblemsError
from tests.study.test_reading import read
from tests.support.command import make_raw, trials_of

OPTIONS = "--conditions A B --tmin 0 --tmax 1"
NAMES = ["C3", "C4", "Cz", "Pz"]


def join(raws, options=""):
    for index, raw in enumerate(raws):
        raw.save(f"{index}_raw.fif", fmt="double", overwrite=True)
    return trials_of(f"0_raw.fif 1_raw.fif --runs {OPTIONS} {options}")


def with_projector(raw, weights=(1, 2, 3, 4)):
    vector = np.array([weights]) / np.linalg.norm(weights)
    data = {"nrow": 1, "ncol": 4, "row_names": None, "col_names": NAMES, "data": vector}
    return raw.add_proj(mne.Projection(data=data, desc="blink"))


def as_meg(raw, degrees=0.0):
    raw.set_channel_types(dict.fromkeys(NAMES[:2], "mag"), on_unit_change="ignore")
    turn = mne.transforms.rotation(z=np.radians(degrees))
    raw.info["dev_head_t"] = mne.Transform("meg", "head", turn)
    return raw


@pytest.fixture
def raws():
    return [make_raw(seed, NAMES) for seed in range(2)]


@pytest.mark.filterwarnings("ignore:.*Left out")
@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("reference", ["M1 M2", "Cz --exclude Cz"])
def test_an_average_projector_does_not_change_a_new_reference(reference, is_applied):
    raw = make_raw(names=[*NAMES, "M1", "M2"])
    channels = [name for name in raw.ch_names if name in reference]
    expected = (raw.get_data("C3") - raw.get_data(channels).mean(axis=0))[0, 200:401]
    raw.set_eeg_reference(projection=True)
    (raw.apply_proj() if is_applied else raw).save("x_raw.fif", fmt="double")
    options = f"--tmin 0 --tmax 1 --reference {reference}"
    for epochs in (
        trials_of(f"x_raw.fif {options}"),
        read("x_raw.fif", ["A", "B"], *options.split()).epochs,
    ):
        assert_allclose(epochs.get_data("C3")[0, 0], expected, atol=1e-12)


def test_a_channel_that_is_bad_in_any_run_is_no_reference(raws):
    raws[1].info["bads"] = ["Cz"]
    with pytest.raises(ProblemsError, match=r"1_raw.fif: --reference names Cz, which"):
        join(raws, "--reference Cz Pz")
    with pytest.raises(ValueError, match="marks as bad"):
        read("1_raw.fif", ["A", "B"], "--reference", "Cz")


def test_a_projector_in_one_run_is_refused_and_different_ones_are_warned_of(raws):
    with_projector(raws[1])
    with pytest.raises(
        ProblemsError, match=r"1_raw.fif \('blink'\), but none out of 0_raw"
    ):
        join(raws)
    with_projector(raws[0], (4, 3, 2, 1))
    with pytest.warns(RuntimeWarning, match="different projectors for the EEG"):
        assert len(join(raws)) == 32


def test_shared_projectors_act_as_if_a_bad_channel_were_bad_in_all(raws):
    raws = [with_projector(raw) for raw in raws]
    raws[1].info["bads"] = ["C3"]
    with pytest.warns(RuntimeWarning, match="left out of all: C3"):
        joined = join(raws).get_data(NAMES[1:])[0]
    vector, data = np.array([2, 3, 4]) / np.sqrt(29), raws[0].get_data()[1:, 200:401]
    assert_allclose(joined, data - np.outer(vector, vector @ data), atol=1e-11)


def test_an_average_in_one_run_matters_only_if_the_data_differ(raws):
    raws[1].set_eeg_reference(projection=True)
    with pytest.raises(ProblemsError, match="Average EEG reference"):
        join(raws)
    assert len(join(raws, "--reference Cz")) == 32
    raws[0].set_eeg_reference()
    assert len(join(raws)) == 32
    with pytest.warns(RuntimeWarning, match="re-referenced only in 0_raw.fif"):
        join([raws[0], make_raw(1, NAMES)])


@pytest.mark.filterwarnings("ignore:.*Not setting positions")
def test_a_turn_of_the_head_is_warned_of_if_meg_is_tested(raws):
    as_meg(raws[0])
    with pytest.warns(RuntimeWarning, match="differs by a turn of 12 degrees"):
        join([raws[0], as_meg(raws[1], 12)])
    assert (
        len(join(raws, "--picks eeg")) == len(join([raws[0], as_meg(raws[1], 1)])) == 32
    )


def test_runs_with_other_grades_of_compensation_are_refused(data_file):
    raw = mne.io.read_raw(data_file("formats/ctf275_raw.fif"), preload=True)
    for grade in (0, 3):
        raw.apply_gradient_compensation(grade).save(f"{grade}_raw.fif")
    with pytest.raises(ProblemsError, match=r"0 in 0_raw.fif, 3 in 3_raw.fif"):
        trials_of("0_raw.fif 3_raw.fif --runs --segment 0.1")
