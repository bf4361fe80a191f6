import itertools

import numpy as np
import pytest
from mne_connectivity import Connectivity, read_connectivity
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, extract_ridges, ses_align, ses_connectivity
from tests.support.signals import as_epochs, noise

OPTIONS = {"ridges": "peaks", "n_ridges": 6}
BOTH = ["rho", "rho_chance"]


def rho_of(ridges, seed, target):
    return ses_align(ridges[seed]["ch1"], ridges[target]["ch0"]).rho


@pytest.fixture(scope="module")
def epochs():
    """Channels 0 and 1 share most of their signal; channel 2 is independent."""
    data = noise(10, 3, 250)
    data[:, 1] = data[:, 0] + 0.1 * data[:, 1]
    return as_epochs(data)


def test_chance_is_the_rho_with_neighbours_of_the_same_condition():
    events = np.column_stack([np.arange(9), [0] * 9, [2, 1, 2, 1, 2, 2, 1, 2, 2]])
    epochs = as_epochs(noise(9, 2, 250), events=events)
    ridges = extract_ridges(epochs, **OPTIONS)
    expected = np.empty(9)
    for group in ([1, 3, 6], [0, 2, 4], [5, 7, 8]):
        for i in group:
            others = [j for j in group if j != i]
            expected[i] = np.mean(
                [[rho_of(ridges, i, j), rho_of(ridges, j, i)] for j in others]
            )
    rho, chance = ses_connectivity(epochs, method=BOTH, n_partners=2, **OPTIONS)
    assert_allclose(chance.get_data("dense")[:, 1, 0], expected)
    assert_array_equal(rho.get_data(), ses_connectivity(epochs, **OPTIONS).get_data())


def test_the_p_value_is_the_share_of_all_pairings_with_so_low_a_rho():
    epochs = as_epochs(noise(6, 2, 250), n_first=3)
    ridges = extract_ridges(epochs, **OPTIONS)
    square = np.array([[rho_of(ridges, i, j) for j in range(6)] for i in range(6)])
    orders = itertools.product(*map(itertools.permutations, ([0, 1, 2], [3, 4, 5])))
    sums = np.array([square[range(6), [*a, *b]].sum() for a, b in orders])
    con = ses_connectivity(
        epochs, method="rho_p_value", n_permutations=20_000, rng=0, **OPTIONS
    )
    expected = np.mean(sums <= np.trace(square) + 1e-9)
    assert con.get_data("dense")[1, 0] == pytest.approx(expected, abs=0.015)


def test_only_the_coupled_pair_is_below_chance(epochs, tmp_path):
    con = ses_connectivity(epochs, method="rho_p_value", rng=0, **OPTIONS)
    assert isinstance(con, Connectivity)
    p_values = con.get_data("dense")
    assert np.argwhere(p_values <= 0.05).tolist() == [[1, 0]]
    assert np.all(p_values[np.triu_indices(3)] == 1)
    alone = ses_connectivity(
        epochs, method="rho_p_value", indices=([2, 2], [0, 1]), rng=0, **OPTIONS
    ).get_data()
    assert np.all(alone <= p_values[2, :2]) and np.any(alone < p_values[2, :2])

    con.save(tmp_path / "p.h5")
    assert_array_equal(read_connectivity(tmp_path / "p.h5").get_data(), con.get_data())
    again = ses_connectivity(
        epochs, method="rho_p_value", rng=con.attrs["seed"], n_jobs=2, **OPTIONS
    )
    assert_array_equal(again.get_data(), con.get_data())


def test_the_average_over_pairs_has_its_own_chance_and_test(epochs):
    by_pair = ses_connectivity(epochs, method="rho_chance", **OPTIONS).get_data()
    chance, p_value = ses_connectivity(
        epochs, method=["rho_chance", "rho_p_value"], average_pairs=True, **OPTIONS
    )
    assert_allclose(chance.get_data()[:, 0], np.nanmean(by_pair, axis=1))
    assert p_value.get_data().shape == (1,) and p_value.get_data()[0] < 0.05


def test_what_is_the_same_in_every_epoch_counts_as_chance():
    epochs = as_epochs(np.tile(noise(250), (5, 2, 1)))
    with pytest.warns(RuntimeWarning, match="in an earlier epoch too"):
        rho, chance, p_value = ses_connectivity(epochs, method=[*BOTH, "rho_p_value"])
    assert not rho.get_data()[:, 2].any() and not chance.get_data()[:, 2].any()
    assert np.all(p_value.get_data() == 1)


def test_too_few_epochs_get_a_clear_message(epochs):
    with pytest.raises(ValueError, match="make_fixed_length_epochs"):
        ses_connectivity(epochs[0], method="rho_chance")
    with pytest.raises(ValueError, match="only one of 'B'"):
        ses_connectivity(as_epochs(noise(3, 2, 250), n_first=2), method="rho_chance")
    with pytest.warns(RuntimeWarning, match="only 6 ways"):
        ses_connectivity(epochs[:3], method="rho_p_value", **OPTIONS)


def test_imfs_of_one_filter_an_epoch_have_no_chance_level(epochs):
    imfs = decompose(epochs[:2], per="epoch", n_sifts=2, max_imfs=2)
    with pytest.raises(ValueError, match="per='epoch'"):
        ses_connectivity(imfs, method="rho_chance")
