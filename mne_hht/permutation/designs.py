"""The usual pairings of a statistic with its arrangements, for trials or subjects."""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from .arrangements import (
    permute_groups,
    permute_in_blocks,
    permute_labels,
    permute_within,
    shuffle,
    without_mirrors,
)
from .engine import Statistic
from .inference import Tails
from .linear import LinearTerm
from .phases import PhaseConsistency
from .statistics import FisherF, OneSampleT, StudentT

# How the arrangements were made.
Scheme = Literal[
    "permutations", "permutations in blocks", "signs", "signs of residuals"
]

# Degrees of freedom that stand for infinity: the t is then a z.
_KNOWN_VARIANCE = 10**9


class Design(NamedTuple):
    """How values are compared."""

    statistic: Callable[[np.ndarray], Statistic]  # overwrites the values it is given
    arrangements: np.ndarray
    degrees: tuple[int, int]  # of freedom, as of an F; a t has 1 for the first
    tails: Tails
    scheme: Scheme = "permutations"

    @classmethod
    def between(cls, groups: np.ndarray, count: int, seed: int) -> "Design":
        """Compare the independent groups 0, 1, 2, ... to which the values belong."""
        n_groups = int(groups.max()) + 1
        degrees = n_groups - 1, len(groups) - n_groups
        if n_groups > 2:
            return cls(
                statistic=FisherF,
                arrangements=permute_groups(groups, count, seed),
                degrees=degrees,
                tails="upper",
            )
        return cls(
            statistic=StudentT,
            arrangements=permute_labels(groups == 0, count, seed),
            degrees=degrees,
            tails="both",
        )

    @classmethod
    def against_zero(cls, n_values: int, count: int, seed: int) -> "Design":
        """Compare the mean of the values with zero, by flipping their signs."""
        signs = 1 - 2 * permute_within(n_values, 2, count, seed)[:, ::2]
        return cls(
            statistic=OneSampleT,
            arrangements=signs,
            degrees=(1, n_values - 1),
            tails="mirrored",
            scheme="signs",
        )

    @classmethod
    def within(cls, n_subjects: int, n_levels: int, count: int, seed: int) -> "Design":
        """Compare three or more conditions, whose values come subject by subject."""
        orders = permute_within(n_subjects, n_levels, count, seed)
        degrees = n_levels - 1, (n_levels - 1) * (n_subjects - 1)
        return cls(
            statistic=partial(FisherF, n_subjects=n_subjects),
            arrangements=orders,
            degrees=degrees,
            tails="upper",
        )

    @classmethod
    def linear(
        cls,
        term: np.ndarray,
        nuisance: np.ndarray,
        n_contrasts: int,
        flips: bool,
        count: int,
        seed: int,
        blocks: np.ndarray | None = None,
    ) -> "Design":
        """Test a term as `LinearTerm` does, by permuting residuals or flipping them.

        To permute within ``blocks``, the nuisance must be their means and nothing else.
        """
        n_units, n_term = term.shape
        kinds = None
        scheme: Scheme = "signs of residuals" if nuisance.size else "signs"
        if flips:
            rows = cls.against_zero(n_units, count, seed).arrangements
        else:
            model = np.c_[term, nuisance].round(10)
            kinds = np.unique(model, axis=0, return_inverse=True)[1].astype(np.int32)
            is_one_way = nuisance.shape[1] == 1 and kinds.max() == n_term
            if blocks is None:
                scheme = "permutations"
                arrange = permute_groups if is_one_way else shuffle
                rows = arrange(kinds, count, seed)
            else:
                scheme = "permutations in blocks"
                rows = permute_in_blocks(kinds, blocks, count, seed)
                if len(rows) < count:  # these are all
                    _, first_of_kind = np.unique(kinds, return_index=True)
                    rows = without_mirrors(rows, term[first_of_kind])
        residual_degrees = n_units - n_term - nuisance.shape[1]
        degrees = n_term * n_contrasts, residual_degrees * n_contrasts
        statistic = partial(
            LinearTerm,
            term=term,
            nuisance=nuisance,
            kinds=kinds,
            is_nuisance_fixed=scheme == "permutations in blocks",
        )
        tails: Tails = "upper" if degrees[0] > 1 else "mirrored"
        return cls(
            statistic=statistic,
            arrangements=rows,
            degrees=degrees,
            tails=tails,
            scheme=scheme,
        )

    @classmethod
    def of_phases(
        cls, groups: np.ndarray, count: int, seed: int, blocks: np.ndarray | None = None
    ) -> "Design":
        """Compare how consistent the phases are within each of the groups 0, 1, 2, ..."""
        degrees = int(groups.max()), _KNOWN_VARIANCE
        tails: Tails = "upper" if degrees[0] > 1 else "mirrored"
        scheme: Scheme
        if blocks is None:
            scheme = "permutations"
            rows = permute_groups(groups, count, seed)
        else:
            scheme = "permutations in blocks"
            rows = permute_in_blocks(groups.astype(np.int16), blocks, count, seed)
        if len(rows) < count:  # these are all
            rows = without_mirrors(rows, np.diag(np.bincount(groups) ** -0.5))
        return cls(
            statistic=PhaseConsistency,
            arrangements=rows,
            degrees=degrees,
            tails=tails,
            scheme=scheme,
        )

    @property
    def name(self) -> str:
        """The statistic's letter."""
        return "F" if self.tails == "upper" else "t"

    @property
    def critical(self) -> float:
        """The statistic's 0.05 point."""
        from scipy import stats

        if self.name == "t":
            return float(stats.t.isf(0.025, self.degrees[1]))
        return float(stats.f.isf(0.05, *self.degrees))
