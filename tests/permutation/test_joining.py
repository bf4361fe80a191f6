"""Several views under one test, and the statistic of phases."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht.permutation.designs import Design
from mne_hht.permutation.engine import permutation_test
from mne_hht.permutation.joining import Scoring, join
from mne_hht.permutation.phases import PhaseConsistency, consistency, unit_phases
from tests.support.signals import noise

KINDS = ("excess", "mass", "peak", "pooled")


def test_each_score_follows_its_definition():
    t = np.array([[[3.0, 4, 0], [0, 3, -5]], [[0, 3, 0], [1, 0, 0]]])
    scoring = Scoring(KINDS, 2.0, False, np.array([1.0, 2.0]), np.ones((2, 2)))
    assert_allclose(scoring.summarise(t[None]) ** 2, [[6, 13, 25, 25]])
    scores = scoring.conclude(t, np.zeros((1, 4))).scores
    assert_allclose(scores**2, [[6, 13, 16, 25], [6, 10, 25, 25]])


def test_the_joined_test_is_exact_over_all_arrangements():
    views, groups = (
        [noise(10, 1, 2, 3, 9, seed=i).cumsum(-1) for i in range(3)],
        np.arange(10) % 2,
    )
    mean, smallest = np.full((10, 1), 0.1**0.5), []

    def design_of(labels):
        return Design.linear((1 - 2 * labels[:, None]) * mean, mean, 1, False, 200, 0)

    for row in design_of(groups).arrangements:
        design, scoring = design_of(row), Scoring(KINDS, 1.0, False, np.ones(3), None)
        scored = [
            permutation_test(design.statistic(v.copy()), design.arrangements, scoring)
            for v in views
        ]
        smallest.append(
            min(clusters.p_values.min(initial=1) for clusters in join(scored, 0.05)[0])
        )
    assert_allclose(np.sort(smallest)[:20], np.arange(1, 21) / 126)


def test_the_consistency_is_the_mean_over_pairs_of_trials():
    phases = noise(19, 4) * [0.3, 1, 2, 5]
    pairs = np.cos(phases - phases[:, None])[np.triu_indices(19, 1)]
    values = np.exp(1j * phases) * np.arange(1, 20)[:, None]
    assert_allclose(consistency(unit_phases(values)), pairs.mean(axis=0))


@pytest.mark.parametrize("counts", [(30, 30), (15, 120), (20, 30, 40)])
@pytest.mark.parametrize("concentration", [0, 0.7, 2])
def test_equal_locking_gives_a_standard_statistic_at_any_phases(concentration, counts):
    random, groups = np.random.default_rng(0), np.repeat(range(len(counts)), counts)
    phases = random.vonmises(2 * groups[:, None], concentration, (len(groups), 4000))
    (z,) = PhaseConsistency(np.exp(1j * phases).astype(np.complex64))(groups[None])
    assert np.mean(z ** (2 if len(counts) == 2 else 1)) == pytest.approx(1, abs=0.4)
    assert len(counts) > 2 or abs(z.mean()) < 0.3
