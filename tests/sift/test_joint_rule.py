"""The stop rule that measures few samples decides as one that measures them all."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht import decompose_array
from mne_hht.sift.directions import orthonormal_frames
from mne_hht.sift.joint_rule import JointRule
from mne_hht.sift.stopping import RILLING, StopRule
from tests.support import oracle
from tests.support.backgrounds import motor_trials

LIMITS = (0.075, 0.75, 0.075)


def judge(rule, mean, amplitude):
    """Return the verdict, and the share of the samples that it took."""
    measured = np.zeros(len(amplitude), int)

    def measure(spans, out):
        for start, end in spans:
            out[start:end] = amplitude[start:end]
            measured[start:end] += 1

    met = rule.is_met(mean, measure)
    assert measured.max() == 1
    return met, measured.mean()


@pytest.mark.parametrize("n_times", [50, 801, 5000])
def test_a_misleading_guess_never_changes_the_verdict(n_times):
    random, mean = np.random.default_rng(0), np.empty(n_times)
    rule, verdicts = JointRule(StopRule(RILLING, 9, *LIMITS), n_times), []
    for _ in range(200):  # each case has nothing to do with the last
        amplitude = np.exp(random.normal(0, 2, n_times))
        ratio = np.where(random.random(n_times) < random.uniform(0.05, 0.1), 0.08, 0.07)
        ratio[random.integers(n_times)] = random.choice([0.74, 0.74, 0.76])
        mean[:] = ratio * amplitude
        verdicts.append(np.mean(ratio > 0.075) <= 0.075 and ratio.max() <= 0.75)
        assert judge(rule, mean, amplitude)[0] == verdicts[-1]
    assert 0.1 < np.mean(verdicts) < 0.9


def test_a_clear_failure_is_proved_from_few_samples():
    mean = np.full(12_800, 0.5)
    rule = JointRule(StopRule(RILLING, 9, *LIMITS), 12_800)
    assert judge(rule, mean, np.ones(12_800)) <= (False, 0.1)
    mean[:] = 0
    assert judge(rule, mean, np.ones(12_800)) == (True, 1)
    mean[7000] = 1
    assert judge(rule, mean, np.ones(12_800)) == (False, 0.01)


@pytest.mark.parametrize(("n_series", "n_times"), [(2, 3000), (16, 1100), (20, 801)])
def test_real_eeg_stops_when_the_oracle_does(n_series, n_times):
    data = np.hstack(motor_trials().get_data()[:4, :n_series])[:, :n_times] * 1e5
    expected = oracle.memd(
        data, orthonormal_frames(16, n_series), "rilling", 1000, LIMITS, max_imfs=5
    )
    imfs, _ = decompose_array(data, n_directions=16, max_imfs=5, n_jobs=2)
    assert_allclose(imfs, expected, rtol=0, atol=1e-8)


@pytest.mark.calibration
@pytest.mark.parametrize("n_lanes", [8, 16])
def test_either_lane_width_equals_the_oracle_on_any_processor(n_lanes, tmp_path):
    script = (
        f"import sys, pytest, mne_hht._utils.jit as jit; jit.N_LANES = {n_lanes}; "
        "sys.exit(pytest.main(['-q', '-k', 'not modewise', *sys.argv[1:]]))"
    )
    folder = os.path.dirname(__file__)
    files = [os.path.join(folder, "test_oracle.py"), __file__]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script, *files], env=env, check=True)
