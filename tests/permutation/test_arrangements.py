"""The arrangements of labels."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from mne_hht.permutation.arrangements import (
    RandomSigns,
    pair_within,
    permute_groups,
    permute_in_blocks,
    permute_within,
)


def partition(row):
    return frozenset(frozenset(np.flatnonzero(row == g)) for g in np.unique(row))


@pytest.mark.parametrize(
    ("groups", "count"),
    [([2, 0, 1, 1, 0, 2], 15), ([1, 0, 2, 1, 0, 2, 1], 105), ([2, 2, 0, 1, 2, 1], 60)],
)
def test_few_epochs_give_each_partition_once(groups, count):
    rows = permute_groups(np.array(groups), 1000, 0)
    assert len(rows) == len(set(map(partition, rows))) == count
    assert_array_equal(rows[0], groups)
    assert np.all(np.sort(rows) == np.sort(groups))


@pytest.mark.parametrize(("n_permutations", "count"), [(1000, 216), (100, 100)])
def test_conditions_are_exchanged_only_within_subjects(n_permutations, count):
    rows = permute_within(4, 3, n_permutations, 0).reshape(-1, 4, 3)
    assert len(rows) == count and len(np.unique(rows, axis=0)) > 0.9 * count
    assert np.all(rows[0] == [0, 1, 2]) and np.all(np.sort(rows) == [0, 1, 2])


def test_signs_are_the_same_in_any_slices():
    signs = RandomSigns(7, 500, 3)
    whole = signs[:]
    assert_array_equal(np.r_[signs[:1], signs[1:130], signs[130:]], whole)
    assert np.all(whole[0] == 1) and abs(whole[1:].mean()) < 4 / np.sqrt(3493)


def test_partners_stay_within_their_group():
    rows = pair_within([3, 2], 300, 0)
    assert_array_equal(rows[0], [0, 1, 2, 0, 1])
    assert np.all(np.c_[np.sort(rows[:, :3]), np.sort(rows[:, 3:])] == rows[0])
    assert len(np.unique(rows, axis=0)) == 12


def test_few_arrangements_in_blocks_are_each_given_once():
    labels, blocks = np.array([1, 0, 0, 1, 2, 1, 0]), np.array([5, 5, 7, 5, 7, 7, 9])
    rows = permute_in_blocks(labels, blocks, 100, 0)
    assert len(rows) == len(np.unique(rows, axis=0)) == 3 * 6
    assert rows[0].tolist() == labels.tolist()
    for block in (5, 7, 9):
        assert (
            np.sort(rows[:, blocks == block]) == np.sort(labels[blocks == block])
        ).all()
