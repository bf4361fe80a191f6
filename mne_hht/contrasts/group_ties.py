"""Cells in which all subjects have exactly the same difference.

Their t is infinite, but the statistics take a cell without variance for an empty one, and
give it 0. Shares, rho and delays take few values, so there a tie is a finding. In maps it
comes from an empty cell or from one list that was computed from the other.
"""

from typing import Any

import numpy as np

from .._utils.phrases import counted
from .._utils.summary_warnings import warn_in_summary
from ..permutation.designs import Design

# The t of a tie, which is beyond what a cell with variance reaches in practice.
_LARGEST_T = 100.0
# A relative change that is above the statistics' allowance for rounding, and changes no t.
_NUDGE = 1e-4
_ROUNDING = 1e-10  # that allowance, as a share of a value
_ZERO = 1e-12  # what rounding leaves of no difference in shares, rho, seconds or hertz


def allow_ties(design: Design) -> Design:
    """Return a design under which a difference that all subjects share exactly is found."""
    limit = _LARGEST_T if design.name == "t" else _LARGEST_T**2
    flips_signs = design.scheme.startswith("signs")

    def statistic(values: np.ndarray) -> Any:
        values[np.abs(values) < _ZERO] = 0
        if flips_signs:
            values[0] *= 1 + _NUDGE * np.isclose(values, values[0]).all(axis=0)
        unlimited = design.statistic(values)
        return lambda rows: np.clip(unlimited(rows), -limit, limit)

    return design._replace(statistic=statistic)


def warn_of_ties(design: Design, values: np.ndarray) -> None:
    """Warn of the cells whose t will be 0 although no subject's value is."""
    if design.scheme != "signs":
        return
    sizes = np.abs(values[0])
    is_tied = np.ptp(values, axis=0) <= _ROUNDING * sizes
    if count := np.count_nonzero(is_tied & (sizes > _ROUNDING * sizes.max())):
        warn_in_summary(
            f"In {counted(int(count), 'cell')} of {sizes.size}, all subjects have exactly the "
            "same difference, which is not zero. A t cannot be computed there, so it is "
            "set to 0 and finds nothing. Check for empty cells, and that no list is a "
            "scaled or shifted copy of another."
        )
