"""Ways to judge a map that are corrected over all its cells: by clusters, or by peaks."""

from typing import Any, Literal, NamedTuple

import numpy as np

from .clusters import Clusters, label_clusters, largest_masses

# With "both", each sign has its own null and the p-values are doubled. "mirrored" is for
# a map whose negative is as likely as itself, so that the larger sign serves for either.
Tails = Literal["upper", "both", "mirrored"]

# A factor on observed scores, wide enough for single precision: an arrangement that
# repeats the observed one must not lose by rounding.
ROUNDING = 1 - 1e-5
# The share of the arrangements that sets each plane's scale. A smaller one is nearer to
# the usual levels of a test, and a larger one gives a steadier scale.
_TAIL = 0.1


def share_reaching(scores: np.ndarray, null: np.ndarray) -> np.ndarray:
    """Return the share of arrangements that reach each score, with the observed one."""
    return (len(null) + 1 - np.searchsorted(np.sort(null), scores)) / (len(null) + 1)


def rank(scores: np.ndarray, null: np.ndarray, tails: Tails) -> np.ndarray:
    """Return the p-values of signed scores, given each sign's largest in the null."""
    if tails == "mirrored":
        null = np.maximum(null, null[:, ::-1])
    shares = [share_reaching(np.abs(scores) * ROUNDING, side) for side in null.T]
    n_tests = 2 if tails == "both" else 1
    return np.minimum(n_tests * np.where(scores > 0, *shares), 1).round(12)


class Peak:
    """Gives each cell the chance that the largest of all cells reaches it.

    This is the maximum-statistic test (Nichols and Holmes, 2002).
    """

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return each map's largest value."""
        return maps.reshape(len(maps), -1).max(axis=1)

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> np.ndarray:
        """Return each cell's p-value."""
        return share_reaching(observed - 1e-9, null)


class ClusterMass(NamedTuple):
    """Judges the sum over each cluster of cells beyond a threshold.

    This is the cluster-mass test (Maris and Oostenveld, 2007).

    ``adjacency`` is a sparse matrix over the maps' first axis; with None, clusters do
    not cross that axis.
    """

    threshold: float
    tails: Tails = "both"
    adjacency: Any = None

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return each map's largest mass of either sign."""
        return largest_masses(maps, self.threshold, self.adjacency)

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Clusters:
        """Return the clusters with their p-values."""
        values = np.maximum(observed, 0) if self.tails == "upper" else observed
        labels, masses = label_clusters(values, self.threshold, self.adjacency)
        p_values = rank(masses, null, self.tails)
        return Clusters.in_order(observed, labels, masses, p_values)


class MassInEachPlane(NamedTuple):
    """Clusters within each plane of the second axis, and ranks all on one scale.

    A slow IMF makes few but long clusters by chance, and a fast one many short ones. The
    tails of both are nearly exponential, so in units of their mean they are nearly equal.
    """

    threshold: float
    adjacency: Any = None

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return ``(n_maps, n_planes, 2)``: each plane's largest mass of either sign."""
        n_maps, n_rows, n_planes, n_times = maps.shape
        planes = np.swapaxes(maps, 1, 2).reshape(-1, n_rows, 1, n_times)
        return largest_masses(planes, *self).reshape(n_maps, n_planes, 2)

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Clusters:
        """Return the clusters with their p-values."""
        # The observed arrangement sets the scales like any other, so the test stays exact.
        every = np.concatenate([self.summarise(observed[None]), null])
        origin = np.quantile(every, 1 - _TAIL, axis=0)
        unit = np.maximum(every - origin, 0).mean(axis=0) / _TAIL
        unit[unit == 0] = 1
        labels = np.empty(observed.shape, np.int32)
        masses = np.empty(0)
        scores = []
        for plane in range(observed.shape[1]):
            plane_labels, mass = label_clusters(observed[:, plane, None], *self)
            renumbered = np.where(plane_labels < 0, -1, plane_labels + len(masses))
            labels[:, plane] = renumbered[:, 0]
            masses = np.append(masses, mass)
            where = plane, (mass < 0).astype(int)  # the null of each cluster's sign
            scores.append((np.abs(mass) * ROUNDING - origin[where]) / unit[where])
        best = ((null - origin) / unit).max(axis=(1, 2))
        p_values = share_reaching(np.concatenate(scores), best).round(12)
        return Clusters.in_order(observed, labels, masses, p_values)
