"""Threshold-free cluster enhancement (Smith and Nichols, 2009), as MNE defines it.

A cell's score is the sum, over the heights h below its statistic, of h^H e^E dh, where e
is the number of cells in its cluster at that height. Clusters only grow and merge as the
height falls, so one pass over the cells in falling order serves all heights.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from .._utils.checks import check_positive
from .._utils.jit import kernel, subkernel
from .._utils.parallel import check_interrupt
from .clusters import Clusters, label_clusters, locate, neighbour, neighbour_lists
from .inference import Tails, rank

_MOST_HEIGHTS = 2**16 - 1  # so that NumPy sorts the cells by radix
# In units of the statistic. The heights then still reach a t or an F of 655.
_SMALLEST_STEP = 0.01


@dataclass(frozen=True)
class Enhancement:
    """The heights and the two exponents, under MNE's names. H and E are the paper's."""

    start: float = 0.0
    step: float = 0.2
    h_power: float = 2.0
    e_power: float = 0.5

    @classmethod
    def check(cls, options: Mapping[str, Any]) -> "Enhancement":
        """Check a dictionary such as MNE's cluster tests take for a threshold."""
        if not {"start", "step"} <= set(options) <= set(asdict(cls())):
            raise ValueError(
                "A threshold for TFCE needs 'start' and 'step', and may have 'h_power' "
                f"and 'e_power'; got {options!r}. Or pass threshold='tfce'."
            )
        checked = {
            name: check_positive(
                f"threshold[{name!r}]",
                value,
                below=10 if name.endswith("power") else 1e6,
                or_zero=True,
            )
            for name, value in options.items()
        }
        if checked["step"] < _SMALLEST_STEP:
            raise ValueError(
                f"threshold['step'] must be at least {_SMALLEST_STEP}, got "
                f"{checked['step']:g}. A step of 0.2 is usual."
            )
        return cls(**checked)

    def scores(
        self, values: np.ndarray, graph: tuple[np.ndarray, np.ndarray]
    ) -> np.ndarray:
        """Return each cell's score with its sign, given the `neighbour_lists`."""
        check_interrupt()
        # A cell's level is the number of heights below its size.
        steps = np.ceil((np.abs(values).ravel() - self.start) / self.step)
        levels = np.clip(steps, 0, _MOST_HEIGHTS).astype(np.uint16)
        heights = self.start + self.step * np.arange(int(levels.max()))
        strips = heights**self.h_power * np.diff(heights, prepend=0)
        falling = np.argsort(~levels, kind="stable")[: np.count_nonzero(levels)]
        signs = np.sign(values).astype(np.int8).ravel()
        scores = np.zeros(values.size)
        starts, neighbours = graph
        _enhance(
            falling=falling,
            levels=levels,
            signs=signs,
            integral=np.r_[0, strips.cumsum()],
            e_power=self.e_power,
            shape=values.shape,
            starts=starts,
            neighbours=neighbours,
            added=np.zeros_like(signs),
            paid=np.empty_like(levels),
            trees=np.empty((values.size, 2), np.int64),
            scores=scores,
        )
        return (scores * signs).reshape(values.shape)


class EnhancedCells(NamedTuple):
    """The inference that gives each cell a p-value by its enhanced score."""

    enhancement: Enhancement
    tails: Tails
    adjacency: Any
    alpha: float

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return ``(n_maps, 2)``: the size of each map's largest score of either sign."""
        graph = neighbour_lists(self.adjacency, maps.shape[1])
        scores = (self.enhancement.scores(values, graph) for values in maps)
        return np.array([(s.max(initial=0), -s.min(initial=0)) for s in scores])

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Clusters:
        """Join the significant cells into regions, or else give the nearest one."""
        graph = neighbour_lists(self.adjacency, len(observed))
        p_values = rank(self.enhancement.scores(observed, graph), null, self.tails)
        if not (inside := p_values <= self.alpha).any():
            nearest = np.where(p_values == p_values.min(), np.abs(observed), 0)
            inside.flat[nearest.argmax()] = True
        labels, masses = label_clusters(observed * inside, 0.0, self.adjacency)
        smallest = np.ones(len(masses))
        np.minimum.at(smallest, labels[labels >= 0], p_values[labels >= 0])
        regions = Clusters.in_order(observed, labels, masses, smallest)
        return regions._replace(cell_p_values=p_values)


@kernel
def _enhance(
    falling: np.ndarray,
    levels: np.ndarray,
    signs: np.ndarray,
    integral: np.ndarray,
    e_power: float,
    shape: tuple[int, int, int],
    starts: np.ndarray,
    neighbours: np.ndarray,
    added: np.ndarray,
    paid: np.ndarray,
    trees: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Add the cells in falling order to a forest with a tree for each cluster.

    This is a disjoint-set forest (union-find), with union by size.

    ``trees`` holds each cell's parent and each root's extent. Only a root is credited,
    just before its extent changes, for the heights since the level ``paid``. Any other
    cell holds its score less its parent's, so a score is the sum along a path.
    """
    plane = shape[1] * shape[2]
    for cell in falling:
        level, root = levels[cell], cell
        added[cell], paid[cell] = signs[cell], level
        trees[cell, 0], trees[cell, 1] = cell, 1
        space, _, place, beside = locate(cell, shape)
        for i in range(starts[space] - 4, starts[space + 1]):
            other = neighbour(i, starts[space], place, beside, plane, neighbours)
            if added[other] != signs[cell]:
                continue
            while trees[other, 0] != other:
                other = trees[other, 0]
            if other == root:
                continue
            _credit(other, level, integral, e_power, paid, trees, scores)
            if trees[other, 1] > trees[root, 1]:  # which keeps the paths short
                root, other = other, root
            trees[other, 0] = root
            trees[root, 1] += trees[other, 1]
            scores[other] -= scores[root]
    for cell in falling:
        if trees[cell, 0] == cell:
            _credit(cell, 0, integral, e_power, paid, trees, scores)
    for cell in falling:
        # Hang the cell, and all on its path, directly from the root.
        root, total = cell, 0.0
        while trees[root, 0] != root:
            total += scores[root]
            root = trees[root, 0]
        node = cell
        while node != root:
            parent, node_score = trees[node, 0], scores[node]
            trees[node, 0], scores[node] = root, total
            node, total = parent, total - node_score
    for cell in falling:
        if trees[cell, 0] != cell:
            scores[cell] += scores[trees[cell, 0]]


@subkernel
def _credit(
    root: int,
    level: int,
    integral: np.ndarray,
    e_power: float,
    paid: np.ndarray,
    trees: np.ndarray,
    scores: np.ndarray,
) -> None:
    """Give a cluster what it earns at its present extent, down to ``level``."""
    if paid[root] > level:
        strip = integral[paid[root]] - integral[level]
        scores[root] += strip * float(trees[root, 1]) ** e_power
        paid[root] = level
