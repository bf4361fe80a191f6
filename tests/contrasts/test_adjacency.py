"""Which channels are neighbours."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import cdist

from mne_hht import contrast_tfr
from mne_hht._mne.adjacency import check_adjacency
from tests.support.signals import as_epochs, noise

FIFF = mne.io.constants.FIFF


def neighbours(info, montage=None):
    matrix = check_adjacency("auto", info, montage).toarray()
    return matrix & ~np.eye(len(matrix), dtype=bool)


def lengths(info):
    positions = [channel["loc"][:3] for channel in info["chs"]]
    return cdist(positions, positions)


def picked(info, names):
    return mne.pick_info(info, [info.ch_names.index(name) for name in names])


def cap(name, kind="eeg"):
    montage = mne.channels.make_standard_montage(name)
    info = mne.create_info(montage.ch_names, 250.0, "eeg").set_montage(montage)
    return placed([channel["loc"][:3] for channel in info["chs"]], kind, info.ch_names)


def placed(positions, kind, names=None):
    info = mne.create_info(names or len(positions), 250.0, kind)
    for channel, position in zip(info["chs"], positions, strict=True):
        channel["loc"][:3] = position
    return info


@pytest.fixture(scope="module")
def ctf(data_file):
    raw = mne.io.read_raw_fif(data_file("formats/ctf275_raw.fif"), verbose="error")
    return raw.pick("mag", verbose="error").info


@pytest.mark.parametrize(
    "name", ["biosemi16", "biosemi64", "GSN-HydroCel-129", "mgh60"]
)
@pytest.mark.parametrize("kind", ["eeg", "csd"])
def test_a_whole_cap_has_mnes_neighbours(name, kind):
    expected, _ = mne.channels.find_ch_adjacency(cap(name), "eeg")
    assert_array_equal(
        check_adjacency("auto", cap(name, kind)).toarray(), expected.toarray()
    )


def test_positions_in_millimetres_give_the_same_neighbours():
    info = cap("biosemi32")
    scaled = placed([1000 * channel["loc"][:3] for channel in info["chs"]], "eeg")
    assert_array_equal(neighbours(scaled), neighbours(info))


@pytest.mark.parametrize("prefix", ["M", "ML", "MLC"])
def test_a_ctf_helmet_or_a_part_of_it_has_its_own_template(ctf, prefix):
    info = picked(ctf, [name for name in ctf.ch_names if name.startswith(prefix)])
    template, names = mne.channels.read_ch_adjacency("ctf275")
    order = [list(names).index(name[:5]) for name in info.ch_names]
    expected = template.toarray()[np.ix_(order, order)].astype(bool)
    np.fill_diagonal(expected, False)
    assert_array_equal(neighbours(info), expected | expected.T)


def test_a_helmet_without_a_template_is_triangulated(ctf):
    info = placed([channel["loc"][:3] for channel in ctf["chs"][:248]], "mag")
    mne.rename_channels(info, lambda name: f"MEG {int(name) + 1:03d}")
    for channel in info["chs"]:
        channel["coil_type"] = FIFF.FIFFV_COIL_MAGNES_MAG
    matrix = neighbours(info)
    assert matrix.sum(axis=1).min() >= 2 and np.median(lengths(info)[matrix]) < 0.03


def test_neighbours_stay_within_a_type_and_follow_the_channel_order(data_file):
    evoked = mne.read_evokeds(data_file("meg/test-ave.fif.gz"), 0, verbose="error")
    info = evoked.pick("data").info
    matrix, types = neighbours(info), np.array(info.get_channel_types())
    assert not matrix[types[:, None] != types].any() and matrix.any(axis=1).all()
    order = np.random.default_rng(0).permutation(info["nchan"])
    shuffled = neighbours(mne.pick_info(info, order))
    assert_array_equal(shuffled, matrix[np.ix_(order, order)])


def test_picking_joins_no_distant_sensors():
    whole, names = cap("biosemi32"), ["Fp1", "Fp2", "O1", "O2"]
    alone = neighbours(picked(whole, names))
    assert_array_equal(np.argwhere(np.triu(alone)), [[0, 1], [2, 3]])
    # In the whole cap, Oz lies between O1 and O2.
    among = neighbours(picked(whole, names), whole)
    assert_array_equal(np.argwhere(np.triu(among)), [[0, 1]])


def test_a_bad_channel_is_bridged():
    whole = cap("biosemi32")
    whole["bads"] = ["Cz"]
    good = picked(whole, [name for name in whole.ch_names if name != "Cz"])
    assert_array_equal(neighbours(good, whole), neighbours(good))


def test_a_contrast_finds_neighbours_before_picking_and_warns_of_none():
    info = cap("biosemi32")
    epochs = as_epochs(noise(12, 32, 64), names=info.ch_names, n_first=6)
    epochs.set_montage("biosemi32")
    with pytest.warns(RuntimeWarning, match="No two of the eeg channels O1, O2 are"):
        result = contrast_tfr(epochs, ("A", "B"), [20], picks=["O1", "O2"])
    assert not result.params["spans_channels"]


def test_intracranial_contacts_join_along_their_own_grid_or_shaft():
    grid = [(0.05, 0.01 * i, 0.01 * j) for i in range(3) for j in range(3)]
    shaft = [(0.03 - 0.004 * i, 0, 0) for i in range(4)]
    matrix = neighbours(placed(grid + shaft, "ecog"))
    assert matrix.sum(axis=1).tolist() == [3, 5, 3, 5, 8, 5, 3, 5, 3, 1, 2, 2, 1]


def test_fnirs_patches_over_both_hemispheres_stay_apart():
    patch = [(0.07, 0.02 * i, 0.05 + 0.015 * j) for i in range(3) for j in range(2)]
    matrix = neighbours(placed(patch + [(-x, y, z) for x, y, z in patch], "hbo"))
    assert matrix.any(axis=1).all() and not matrix[:6, 6:].any()


def test_a_channel_without_a_position_stands_alone_with_a_warning():
    info = cap("biosemi16")
    info["chs"][3]["loc"][:] = np.nan
    with pytest.warns(RuntimeWarning, match=f"no neighbours: {info.ch_names[3]}"):
        matrix = neighbours(info)
    assert np.flatnonzero(~matrix.any(axis=1)).tolist() == [3]
