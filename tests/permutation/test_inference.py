"""Cluster mass, TFCE and peaks, on maps that are given."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from mne_hht.permutation.clusters import neighbour_lists
from mne_hht.permutation.designs import Design
from mne_hht.permutation.engine import permutation_test
from mne_hht.permutation.inference import ClusterMass, MassInEachPlane, Peak
from mne_hht.permutation.tfce import EnhancedCells, Enhancement
from tests.support.signals import noise


def mnes_clusters(values, threshold, adjacency, tail=1):
    """Return MNE's statistic and clusters, from its test of a map that is given."""
    stand_in = np.zeros((1, *values.shape))
    graph = mne.stats.combine_adjacency(adjacency, *values.shape[1:])
    return mne.stats.permutation_cluster_test(
        [stand_in, stand_in], threshold, 1, tail, lambda *groups: values.ravel(), graph,
        buffer_size=None, rng=0, verbose="error",
    )[:2]  # fmt: skip


def test_tfce_scores_are_mnes():
    values = 2 * noise(4, 9, 30)
    adjacency = sparse.csr_array(np.eye(4) + np.eye(4, k=2) + np.eye(4, k=-2))
    expected, _ = mnes_clusters(values, {"start": 0.3, "step": 0.1}, adjacency, 0)
    assert_allclose(
        Enhancement(0.3, 0.1).scores(values, neighbour_lists(adjacency, 4)),
        expected,
        atol=1e-9,
    )


def test_null_masses_are_those_of_mnes_clusters():
    maps = noise(40, 4, 5, 6)
    adjacency = sparse.csr_array(np.eye(4) + np.eye(4, k=2) + np.eye(4, k=-2))
    result = permutation_test(
        maps.__getitem__, np.arange(40), ClusterMass(0.8, "both", adjacency)
    )
    for sign in (1, -1):
        null = [
            max(m[cells].sum() for cells in mnes_clusters(m, 0.8, adjacency)[1])
            for m in sign * maps
        ]
        of_sign = sign * result.masses > 0
        expected = [
            min(2 * np.mean(null >= mass - 1e-9), 1)
            for mass in abs(result.masses[of_sign])
        ]
        assert_allclose(result.p_values[of_sign], expected)


def run(design, values, inference):
    return permutation_test(
        design.statistic(values.copy()), design.arrangements, inference
    )


def test_slow_imfs_do_not_drown_a_fast_one():
    values = noise(30, 1, 2, 400)
    values[:, :, 1] = values[:, :, 1, :1]  # by chance, all its times differ at once
    values[:15, :, 0, 100:106] += 2
    design = Design.between(np.repeat([0, 1], 15), 500, 0)
    clusters = run(design, values, MassInEachPlane(design.critical))
    assert clusters.labels[0, 0, 103] == 0 and clusters.p_values[0] < 0.02


@pytest.mark.parametrize(
    ("inference", "step"),
    [
        (MassInEachPlane(1.0), 2),  # the two groups exchanged are as extreme
        (ClusterMass(1.0, "upper"), 1),
        (ClusterMass(1.0, "mirrored"), 2),
        (EnhancedCells(Enhancement(), "mirrored", None, 1.0), 2),
        (Peak(), 1),
    ],
)
def test_each_inference_is_exact_over_all_arrangements(inference, step):
    """Each arrangement is the observed one in turn, and at most alpha of them reject."""
    values = noise(8, 1, 3, 40).cumsum(axis=-1)
    rows = Design.between(np.repeat([0, 1], 4), 70, 0).arrangements
    found = (run(Design.between(1 * ~row, 70, 0), values, inference) for row in rows)
    smallest = [getattr(test, "p_values", test).min(initial=1) for test in found]
    assert_allclose(np.sort(smallest)[:12], step * (1 + np.arange(12) // step) / 70)


def test_a_peak_is_ranked_among_the_largest_of_all_cells():
    maps = np.array(
        [[3.0, 1.0, 2.0], [0.0, 2.0, 0.0], [2.5, 0.0, 0.0], [0.5, 0.0, 0.0]]
    )
    p_values = permutation_test(maps.__getitem__, np.arange(4), Peak())
    assert_allclose(p_values, [1 / 4, 3 / 4, 3 / 4])
