"""When to stop sifting one IMF, and when to stop extracting IMFs."""

from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel

FIXED, RILLING, SD, S_NUMBER = range(4)
RULES = ("fixed", "rilling", "sd", "s-number")


class StopRule(NamedTuple):
    """A stop rule in the form that kernels take.

    ``FIXED`` sifts ``max_sifts`` times. The others stop earlier when they are met:
    ``RILLING`` uses all three numbers, ``SD`` and ``S_NUMBER`` only ``threshold``. They
    are the rules of Rilling et al. (2003), and of Huang et al. (1998) and (2003).
    """

    kind: int
    max_sifts: int
    threshold: float = 0.0
    ceiling: float = 0.0  # which |mean| / amplitude may exceed nowhere
    share: float = 0.0  # of the samples, at which it may exceed the threshold


def imf_cap(n_times: int) -> int:
    """Return the cap on the number of IMFs, about thrice what white noise has."""
    return 3 * n_times.bit_length()


@kernel
def meets_rilling(mean: np.ndarray, amplitude: np.ndarray, rule: StopRule) -> bool:
    """Say whether |mean| / amplitude is small nearly everywhere, and large nowhere.

    Samples with an infinite amplitude are left out.
    """
    n_over = n_far_over = n_samples = 0
    for t in range(len(mean)):
        n_samples += amplitude[t] < np.inf
        n_over += abs(mean[t]) > rule.threshold * abs(amplitude[t])
        n_far_over += abs(mean[t]) > rule.ceiling * abs(amplitude[t])
    return n_far_over == 0 and n_over <= rule.share * n_samples


@kernel
def meets_sd(mean: np.ndarray, series: np.ndarray, rule: StopRule) -> bool:
    """Say whether a sift changes the series by a small share of its energy."""
    change = energy = 0.0
    for value in mean:
        change += value * value
    for value in series:
        energy += value * value
    return change < rule.threshold * energy


@subkernel
def count_crossings(series: np.ndarray) -> int:
    """Count the changes of sign; an exact zero counts with the negative side."""
    count = 0
    for t in range(1, len(series)):
        count += (series[t] > 0) != (series[t - 1] > 0)
    return count
