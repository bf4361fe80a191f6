"""Real differences between two conditions, of which a run draws a few trials.

Each effect has a tuning half, on which the views of `find_effects` were chosen, and a
held-out half. The number of trials was set on the tuning half, so that the best Morlet
wavelet finds the effect in about half of the draws.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import mne
import numpy as np

from mne_hht.datasets import ssvep
from tests.support.backgrounds import find_data, motor_raw
from tests.support.recordings import arithmetic_raw, oddball_epochs

HALVES = ("tuning", "held-out")


class RealEffect(NamedTuple):
    """Two conditions of a public recording."""

    load: Callable  # gives both conditions' Epochs for one member of a half
    halves: tuple[tuple, tuple]  # the members of each half
    n_trials: int  # drawn from each condition
    band: tuple[float, float] = (4.0, 40.0)

    def draw(self, half, seed):
        """Return Epochs with the conditions "A" and "B". The members take turns."""
        members = self.halves[HALVES.index(half)]
        pools = self.load(members[seed % len(members)])
        random, n = np.random.default_rng(seed), self.n_trials
        data = [random.choice(pool.get_data(copy=False), n, False) for pool in pools]
        events = np.c_[np.arange(2 * n), np.zeros(2 * n, int), np.repeat([1, 2], n)]
        events[:, 0] *= 2 * len(pools[0].times)  # so that no two seem to overlap
        return mne.EpochsArray(
            np.concatenate(data), pools[0].info, events, pools[0].tmin,
            {"A": 1, "B": 2}, verbose="error",
        )  # fmt: skip


@cache
def flicker(first, second, subject):
    """Return 2 to 5 s after the cue. Rest came first in all subjects but 12."""
    find_data(f"ssvep/subject{subject:02d}")
    epochs = ssvep.load_epochs(subject, verbose="error")
    return epochs[first], epochs[second]


@cache
def movement(first, second, side):
    """Return the 27 channels of one side of the head.

    There is only one subject, so the halves share their trials and are not independent.
    """
    raw, codes = motor_raw(), {"T0": 1, "T1": 2, "T2": 3}
    digits = {"left": "13579", "right": "24680"}[side]
    picks = [name for name in raw.ch_names if name[-1] in digits]
    with mne.use_log_level("error"):
        events, _ = mne.events_from_annotations(raw, codes)
        names = {"rest": 1, "fists": 2, "feet": 3}
        epochs = mne.Epochs(raw, events, names, 0, 4, None, picks, preload=True)
    return epochs[first], epochs[second]


@cache
def arithmetic(subject):
    """Return pieces of 2 s of the task and of the rest, which came before it."""
    cut = partial(mne.make_fixed_length_epochs, preload=True, verbose="error")
    return tuple(cut(arithmetic_raw(subject, task), 2.0) for task in (True, False))


@cache
def pictures(subject):
    """Return rare and common pictures."""
    epochs = oddball_epochs(subject)
    return epochs["rare"], epochs["common"]


_VIEWERS, _SIDES = ((1, 3, 6, 9, 11), (2, 5, 7, 10, 12)), (("left",), ("right",))
_COUNTERS = (tuple(range(0, 12, 2)), tuple(range(1, 12, 2)))
REAL = {
    "13 Hz, rest": RealEffect(partial(flicker, "flicker/13", "rest"), _VIEWERS, 5),
    "13, 21 Hz": RealEffect(partial(flicker, "flicker/13", "flicker/21"), _VIEWERS, 7),
    "fists, feet": RealEffect(partial(movement, "fists", "feet"), _SIDES, 5),
    "fists, rest": RealEffect(partial(movement, "fists", "rest"), _SIDES, 7),
    "arithmetic": RealEffect(arithmetic, _COUNTERS, 6),
    "pictures": RealEffect(pictures, ((1,), (2,)), 75, (2.0, 30.0)),
}
