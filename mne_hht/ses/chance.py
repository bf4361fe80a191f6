"""The chance level of rho, from pairing one epoch's seed with another's target.

Neighbouring epochs of one condition form small groups, within which every seed is
aligned with every target. If the channels are independent, any pairing within a group
is as good as the true one, so shuffling the pairings is an exact test.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import Rng, check_count, draw_seed
from .._utils.messages import list_some, track, warn
from ..permutation.arrangements import pair_within
from ..permutation.engine import permutation_test
from ..permutation.inference import Peak

CHANCE_METHODS = ("rho_chance", "rho_p_value")

_MAX_PERMUTATIONS = 100_000
_FEWEST_PAIRINGS = 20  # for the smallest p-value, one over their number, to reach 0.05


@dataclass(frozen=True)
class Pairings:
    """Groups of epochs, and how to shuffle them.

    Arrays of rho have a row for each of `epochs`, and a column for each channel pair.
    """

    groups: list[np.ndarray]
    n_partners: int
    n_permutations: int
    seed: int

    @classmethod
    def check(
        cls, layout: Layout, n_partners: int, n_permutations: int, rng: Rng
    ) -> "Pairings":
        """Check a user's options, and group the epochs."""
        n_partners = check_count("n_partners", n_partners)
        n_permutations = check_count(
            "n_permutations", n_permutations, 2, _MAX_PERMUTATIONS
        )
        codes = layout.events[:, 2]
        if len(codes) == 1:
            raise ValueError(
                "The chance level pairs different epochs, but there is only one. Cut a "
                "recording into epochs, such as by mne.make_fixed_length_epochs."
            )
        conditions = {code: np.flatnonzero(codes == code) for code in np.unique(codes)}
        if lone := [code for code, epochs in conditions.items() if len(epochs) == 1]:
            names = {code: name for name, code in layout.event_id.items()}
            raise ValueError(
                "The chance level pairs different epochs of one condition, but there is "
                f"only one of {list_some(repr(names.get(c, int(c))) for c in lone)}. "
                "Leave it out, or merge conditions by mne.epochs.combine_event_ids."
            )
        groups = [
            group
            for epochs in conditions.values()
            for group in np.array_split(epochs, max(len(epochs) // (n_partners + 1), 1))
        ]
        return cls(
            groups=groups,
            n_partners=n_partners,
            n_permutations=n_permutations,
            seed=draw_seed(rng),
        )

    @property
    def epochs(self) -> np.ndarray:
        """The seed's and the target's epoch ``(2, n)``: each group's square in turn."""
        squares = [np.meshgrid(group, group, indexing="ij") for group in self.groups]
        return np.hstack([np.reshape(square, (2, -1)) for square in squares])

    def chance(self, rho: np.ndarray) -> np.ndarray:
        """Return each epoch's mean rho with its partners, as seed and as target."""
        out = np.empty((sum(map(len, self.groups)), rho.shape[1]))
        for group, square in zip(self.groups, self._squares(rho), strict=True):
            apart = square * ~np.eye(len(group), dtype=bool)[..., None]
            out[group] = (apart.sum(axis=0) + apart.sum(axis=1)) / (2 * len(group) - 2)
        return out

    def p_values(self, rho: np.ndarray) -> np.ndarray:
        """Test each column's mean rho for lying below chance, corrected over columns."""
        # Without its rows' and columns' means, a square's trace has mean 0 over all
        # permutations, and variance sum(square ** 2) / (size - 1) (Hoeffding's formula).
        squares = []
        for square in self._squares(rho):
            square = square - square.mean(axis=0)
            squares.append(square - square.mean(axis=1, keepdims=True))
        spread = np.sqrt(sum((s**2).sum(axis=(0, 1)) / (len(s) - 1) for s in squares))
        spread[spread < 1e-9] = np.inf  # rho is the same for every pairing
        rows = [row / -spread for square in squares for row in square]
        partners = pair_within(list(map(len, squares)), self.n_permutations, self.seed)
        self._warn_if_powerless()
        return permutation_test(partial(_total, rows), partners, Peak(), 1, track)

    def _squares(self, rho: np.ndarray) -> list[np.ndarray]:
        sizes = [len(group) for group in self.groups]
        parts = np.split(rho, np.cumsum(np.square(sizes))[:-1])
        return [p.reshape(n, n, -1) for p, n in zip(parts, sizes, strict=True)]

    def _warn_if_powerless(self) -> None:
        n_pairings = math.prod(math.factorial(len(group)) for group in self.groups)
        if (count := min(n_pairings, self.n_permutations)) < _FEWEST_PAIRINGS:
            warn(
                f"With only {count} ways to pair the epochs, no p-value can reach 0.05. "
                "Use more epochs, n_partners or n_permutations."
            )


def _total(rows: list[np.ndarray], partners: np.ndarray) -> np.ndarray:
    """Sum each seed's values ``(n_partners, n_pairs)`` with its partner."""
    by_seed = zip(rows, partners.T, strict=True)
    return sum((row[partner] for row, partner in by_seed), np.zeros(1))
