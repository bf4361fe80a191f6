"""The options that the contrasts share, and the test that they stand for."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from .._utils.checks import Rng, check_count, check_positive, draw_seed
from .._utils.messages import track, warn
from .._utils.summary_warnings import note_in_summary
from .._utils.wording import option
from ..permutation.clusters import Clusters
from ..permutation.designs import Design
from ..permutation.engine import permutation_test
from ..permutation.inference import ClusterMass
from ..permutation.tfce import EnhancedCells, Enhancement

_MAX_PERMUTATIONS = 1_000_000


def check_test(n_permutations: int, alpha: float) -> tuple[int, float]:
    """Check the two options that every permutation test has."""
    count = check_count("n_permutations", n_permutations, 2, _MAX_PERMUTATIONS)
    return count, check_positive("alpha", alpha, below=1)


def warn_if_powerless(n_permutations: int, alpha: float, two_sided: bool) -> str | None:
    """Warn if no p-value can reach ``alpha``, and return the warning."""
    smallest = (2 if two_sided else 1) / n_permutations
    if smallest <= alpha:
        return None
    message = (
        f"With {n_permutations} permutations no p-value can be under {smallest:.3g}, "
        f"so nothing can be significant at {option('alpha', alpha)}. Use more permutations "
        "or, if these are all that the data allow, more epochs or subjects."
    )
    warn(message)
    return message


def check_power(n_permutations: int, alpha: float, two_sided: bool) -> None:
    """Warn as `warn_if_powerless` does, and in the result's summary too."""
    if message := warn_if_powerless(n_permutations, alpha, two_sided):
        note_in_summary(message)


class Settings(NamedTuple):
    """The options that the contrasts share, checked."""

    n_permutations: int
    alpha: float
    threshold: float | Enhancement | None
    seed: int

    @classmethod
    def check(
        cls, n_permutations: int, alpha: float, threshold: Any, rng: Rng
    ) -> "Settings":
        """Check a user's options."""
        if isinstance(threshold, Mapping):
            threshold = Enhancement.check(threshold)
        elif isinstance(threshold, str):
            if threshold != "tfce":
                raise ValueError(
                    f"Unknown threshold {threshold!r}. Use a number, None or 'tfce'."
                )
            threshold = Enhancement()
        elif threshold is not None:
            threshold = check_positive("threshold", threshold)
        n_permutations, alpha = check_test(n_permutations, alpha)
        return cls(
            n_permutations=n_permutations,
            alpha=alpha,
            threshold=threshold,
            seed=draw_seed(rng),
        )

    @property
    def draws(self) -> tuple[int, int]:
        """The count and the seed that a `Design` takes."""
        return self.n_permutations, self.seed


@dataclass(frozen=True)
class Comparison:
    """A design with a user's settings and neighbours."""

    design: Design
    settings: Settings
    adjacency: Any

    def __post_init__(self) -> None:
        """Warn if nothing can be found."""
        doubled = self.design.tails == "both"
        check_power(len(self.design.arrangements), self.settings.alpha, doubled)

    @property
    def inference(self) -> ClusterMass | EnhancedCells:
        """Cluster mass (Maris and Oostenveld, 2007) or TFCE (Smith and Nichols, 2009).

        By default a cluster lies beyond the statistic's 0.05 point.
        """
        threshold = self.settings.threshold
        tails = self.design.tails
        if isinstance(threshold, Enhancement):
            return EnhancedCells(threshold, tails, self.adjacency, self.settings.alpha)
        return ClusterMass(threshold or self.design.critical, tails, self.adjacency)

    def describe(self) -> dict[str, Any]:
        """Return all that the test depends on, in types that JSON keeps."""
        rule = self.inference[0]
        adjacency = self.adjacency
        return {
            "statistic": self.design.name,
            "n_permutations": len(self.design.arrangements),
            "alpha": self.settings.alpha,
            "threshold": asdict(rule) if isinstance(rule, Enhancement) else rule,
            "spans_channels": bool(adjacency.sum() > adjacency.diagonal().sum()),
            "seed": self.settings.seed,
        }

    def run(
        self, values: np.ndarray, n_jobs: int | None, inference: Any = None
    ) -> Clusters:
        """Test ``(n_values, n_space, n_freqs, n_times)``, which is overwritten."""
        statistic = self.design.statistic(values)
        rows = self.design.arrangements
        inference = inference or self.inference
        return permutation_test(statistic, rows, inference, n_jobs, track)
