"""Which changes of a stim channel are events."""

import numpy as np
import pytest

from mne_hht.study.triggers import TriggerRule, find_triggers


def find(runs, rest=100, name="STI101", **rule):
    """Return the codes of runs of (value, samples) at 250 Hz, and the ambiguous ones."""
    values = np.repeat(*np.transpose([(0, 5), *runs, (0, rest)]))
    samples, codes, ambiguities = find_triggers(
        values, name, 250.0, TriggerRule(**rule)
    )
    assert np.all(values[samples] != values[samples - 1])
    return codes.tolist(), [code for code, _ in ambiguities]


@pytest.mark.parametrize(
    ("runs", "codes", "ambiguous"),
    [
        ([(1, 1), (3, 9)], [3], [1]),
        ([(1, 1), (3, 1), (7, 9), (4, 1)], [7], [1, 3, 4]),
        ([(1, 1), (0, 1), (3, 1)], [1, 3], []),
        ([(4, 1), (3, 9)], [4, 3], [4]),
        ([(1, 2), (3, 9)], [1, 3], [1]),
        ([(5, 9), (2, 9)], [5, 2], []),
        ([(3, 9), (1, 9)], [3, 1], [1]),
        ([(1, 9), (3, 9), (1, 9)], [1, 3], [1]),
        ([(1, 9), (257, 9), (1, 9)], [1, 257], []),
        ([(256, 9), (257, 9), (256, 9)], [256, 257], [1]),
        ([(1 - 2**15, 9)], [2**15 + 1], [1]),
    ],
)
def test_pulses(runs, codes, ambiguous):
    assert find(runs) == (codes, ambiguous)


def test_held_levels_keep_their_falls():
    levels = [3, 1, 3, 1, 2, 1]
    assert find([(level, 50) for level in levels], rest=0) == (levels, [])
    assert find([(1, 50), (3, 1), (2, 50)], rest=0) == ([1, 2], [3])
    assert find([(1, 50), (257, 9), (1, 50), (2, 50)], rest=0) == ([1, 257, 2], [])


def test_the_options_settle_an_ambiguity():
    assert find([(1, 1), (3, 9)], min_duration=0) == ([1, 3], [])
    assert find([(1, 2), (3, 3)], min_duration=0.012) == ([3], [])
    assert find([(256, 9), (257, 9), (1, 9)], mask=255) == ([1], [])
    assert find([(2**20, 9), (2**20 + 2, 1), (2**20, 9)], name="Status") == ([2], [])
