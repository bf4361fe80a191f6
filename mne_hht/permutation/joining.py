"""Several views of the same data, under one test.

Each view has a few scores under every arrangement. A score is standardised over all
arrangements, the observed one among them, and the largest over views and scores is the
test's statistic. That is one function of the labels, so the test is exact.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .clusters import Clusters, label_clusters, largest_masses
from .inference import share_reaching

# Of a standardised score: what an arrangement that repeats the observed one may differ
# by, in single precision, and still count as reaching it.
_ROUNDING = 1e-4


class Scored(NamedTuple):
    """One view's clusters, before they have p-values."""

    statistic: np.ndarray
    labels: np.ndarray
    masses: np.ndarray
    scores: np.ndarray  # (n_clusters, n_scores)
    null: np.ndarray  # (n_arrangements, n_scores), the observed one first

    @classmethod
    def stack(cls, parts: Sequence["Scored"]) -> "Scored":
        """Put together runs of rows that no cluster and no score spans."""
        firsts = np.cumsum([0, *(len(part.masses) for part in parts)], dtype=np.int32)
        labels = [
            np.where(part.labels < 0, -1, part.labels + first)
            for part, first in zip(parts, firsts, strict=False)
        ]
        return cls(
            statistic=np.concatenate([part.statistic for part in parts]),
            labels=np.concatenate(labels),
            masses=np.concatenate([part.masses for part in parts]),
            scores=np.concatenate([part.scores for part in parts]),
            null=np.max([part.null for part in parts], axis=0),
        )


class Scoring(NamedTuple):
    """The inference of one view. An F is scored by its root, as a t would be.

    A cell counts by the width of its frequency, so that equal areas of the plane weigh
    the same however it is sampled. The scores are:

    ``"excess"``
        The root of a cluster's sum beyond the threshold, which favours a strong core.
    ``"mass"``
        The root of a cluster's sum within one row. Channels share much of their noise,
        so a sum over them is often no better.
    ``"peak"``
        The largest cell.
    ``"pooled"``
        The root sum of squares over all rows, at one frequency and time.
    """

    kinds: Sequence[str]
    critical: float  # the statistic's own threshold
    is_f: bool
    widths: np.ndarray
    adjacency: Any

    @property
    def threshold(self) -> float:
        """The threshold of a t, or of the root of an F."""
        return self.critical**0.5 if self.is_f else self.critical

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return each map's largest score of each kind."""
        maps = np.sqrt(maps) if self.is_f else maps
        return np.transpose([self._largest(kind, maps) for kind in self.kinds])

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Scored:
        """Return the clusters, each with the largest scores of its cells."""
        values = np.sqrt(observed) if self.is_f else observed
        labels, masses = label_clusters(observed, self.critical, self.adjacency)
        inside = labels >= 0
        scores = np.zeros((len(self.kinds), len(masses)))
        for kind, kind_scores in zip(self.kinds, scores, strict=True):
            cell_scores = self._of_cells(kind, values)
            np.maximum.at(kind_scores, labels[inside], cell_scores[inside])
        every = np.concatenate([self.summarise(observed[None]), null])
        return Scored(
            statistic=observed,
            labels=labels,
            masses=masses,
            scores=scores.T,
            null=every,
        )

    def _largest(self, kind: str, maps: np.ndarray) -> np.ndarray:
        if kind == "peak":
            return np.abs(maps).max(axis=(1, 2, 3))
        if kind == "pooled":
            return np.sqrt(np.einsum("mrft,mrft->mft", maps, maps).max(axis=(1, 2)))
        adjacency, origin = self._extent(kind)
        masses = largest_masses(maps, self.threshold, adjacency, self.widths, origin)
        return np.sqrt(masses.max(axis=1))

    def _of_cells(self, kind: str, values: np.ndarray) -> np.ndarray:
        size = np.abs(values)
        if kind == "peak":
            return size
        if kind == "pooled":  # which the strongest row takes
            return np.linalg.norm(values, axis=0) * (size == size.max(axis=0))
        adjacency, origin = self._extent(kind)
        labels = 1 + label_clusters(values, self.threshold, adjacency)[0]
        parts = (labels > 0) * (size - origin) * self.widths[:, None]
        return np.sqrt(np.bincount(labels.ravel(), parts.ravel()))[labels]

    def _extent(self, kind: str) -> tuple[Any, float]:
        return (self.adjacency, self.threshold) if kind == "excess" else (None, 0.0)


def join(
    views: Sequence[Scored], alpha: float
) -> tuple[list[Clusters], list[np.ndarray]]:
    """Return each view's clusters, and the scores beyond which one is significant."""
    scales = []
    for view in views:
        spread = view.null.std(axis=0)
        scales.append((view.null.mean(axis=0), np.where(spread > 1e-9, spread, np.inf)))
    standard = [(v.null - m) / s for v, (m, s) in zip(views, scales, strict=True)]
    best = np.hstack(standard).max(axis=1)
    needed = max(np.quantile(best, 1 - alpha), _ROUNDING)
    clusters = []
    for view, (mean, spread) in zip(views, scales, strict=True):
        scores = ((view.scores - mean) / spread).max(axis=1) - _ROUNDING
        p_values = share_reaching(scores, best[1:]).round(12)
        clusters.append(
            Clusters.in_order(view.statistic, view.labels, view.masses, p_values)
        )
    return clusters, [mean + needed * spread for mean, spread in scales]
