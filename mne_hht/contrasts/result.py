"""The outcome of a cluster test."""

from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np

from .._mne.contents import is_connectivity, read_contents, values_of
from .._utils.checks import check_count
from .._utils.docs import fill_doc
from .._utils.summary_warnings import collect_summary_warnings
from .._utils.templates import render
from ..permutation.clusters import Clusters
from ..viz.tested import TestedMaps
from .words.methods import describe_methods
from .words.question import ClusterQuestion
from .words.summary import Wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Arguments = ParamSpec("Arguments")


class ClusterResult:
    """The outcome of a cluster test over channels or pairs, frequency and time.

    A p-value belongs to a cluster as a whole. It says that there is an effect, and
    does not vouch for any one cell, onset or edge.

    Attributes
    ----------
    statistic : ndarray, shape (n_channels or n_pairs, n_freqs, n_times)
        The statistic that was clustered. For spectra without times, ``n_times`` is 1.
    p_values : ndarray, shape (n_clusters,)
        Each cluster's p-value, corrected over the whole array, smallest first. Empty
        if no cell passed the threshold.
    cell_p_values : ndarray | None
        After threshold-free cluster enhancement, each cell's corrected p-value, in the
        shape of ``statistic``; otherwise None. The clusters are then the connected
        regions of significant cells, each with its smallest p-value, or else the one
        cell that comes nearest to significance.
    names : list of str
        The channels or pairs.
    freqs : ndarray
        The frequencies in Hz. Where IMFs were tested, their mean frequencies.
    times : ndarray
        The times in seconds.
    observed : tuple
        The MNE containers that were tested: one for each condition of a contrast, or
        the one whose significance was tested. For a group, the averages over subjects.
    params : dict
        All that the result depends on, with the defaults filled in.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, rng=0)
    >>> result = mne_hht.contrast_tfr(
    ...     epochs, ("flicker", "rest"), range(10, 31), decim=16, rng=0
    ... )
    >>> best = result.to_data_frame().iloc[0]
    >>> print(best["significant"], best["fmin"] <= 20 <= best["fmax"])
    True True
    >>> figure = result.plot("F3")
    """

    # For results that an earlier release pickled.
    _warnings: Sequence[str] = ()
    _errors: np.ndarray | None = None

    def __init__(
        self,
        clusters: Clusters,
        names: Sequence[str],
        freqs: np.ndarray,
        times: np.ndarray | None,
        observed: Sequence[Any],
        params: dict[str, Any],
        *,
        warnings: Sequence[str] = (),
        standard_errors: np.ndarray | None = None,
    ) -> None:
        self.statistic, self._labels, self._masses, self.p_values = clusters[:4]
        self.cell_p_values = clusters.cell_p_values
        self.names = list(names)
        self.freqs = freqs.copy()
        self.times = np.zeros(1) if times is None else times.copy()
        self._has_times = times is not None
        self._of_pairs = is_connectivity(observed[0])
        self.observed = tuple(observed)
        self.params = deepcopy(params)
        self._warnings = tuple(warnings)
        self._errors = standard_errors

    @property
    def summary(self) -> str:
        """The finding in a few sentences, with the warnings that bear on it."""
        return " ".join([*self._wording().summary(), *self._warnings])

    @property
    def methods(self) -> str:
        """A methods paragraph for this very analysis, and its references."""
        return describe_methods(self.params, self._tested(), self.observed[0])

    @property
    def clusters(self) -> Sequence[np.ndarray]:
        """A boolean array like ``statistic`` for each p-value, built on access."""
        return _LazyClusters(self._labels, len(self.p_values))

    @property
    def mask(self) -> np.ndarray:
        """Whether each cell is in a cluster whose p-value is at most ``alpha``."""
        return (self._labels >= 0) & (self._labels < self._n_significant)

    @property
    def _n_significant(self) -> int:
        return int(np.count_nonzero(self.p_values <= self.params["alpha"]))

    def thresholded(self) -> Any:
        """Return what was tested, with zeros outside the significant clusters.

        Returns
        -------
        container : AverageTFR | Spectrum | SpectroTemporalConnectivity
            Like those in ``observed``. For two conditions, the first minus the second;
            for more, the largest minus the smallest. After a test of logarithms, that
            difference is between the logarithms to base 10.
        """
        container = self.observed[0].copy()
        data = values_of(container)
        names = self.params.get("conditions", [])
        data[:] = np.where(self.mask, self._tested().effect, 0).reshape(data.shape)
        if len(names) > 1 and self._has_times and not self._of_pairs:
            many = "Range of " + ", ".join(names)
            container.comment = " - ".join(names) if len(names) == 2 else many
        return container

    def to_data_frame(self) -> Any:
        """Return a table with a row for each cluster, significant or not.

        Returns
        -------
        table : pandas.DataFrame
            The columns are ``sign`` (+1 where the first condition is larger, and for
            any F), ``p``, ``significant``, ``mass`` (the sum of the statistic),
            ``n_cells``, ``tmin``, ``tmax``, ``fmin``, ``fmax``, ``peak`` (the channel or
            pair with the most mass) and ``names`` (all that the cluster touches).
            A test of IMFs adds ``imf``, the one with the most mass; for a group, that is
            an index into ``freqs``. Values without times have no ``tmin`` and ``tmax``, and
            those without frequencies no ``fmin`` and ``fmax``.
        """
        import pandas as pd

        space, freq, time = inside = np.nonzero(self._labels >= 0)
        cells = pd.DataFrame(
            {
                "cluster": self._labels[inside].astype(int),
                "space": space,
                "freq": self.freqs[freq],
                "time": self.times[time],
                "mass": np.abs(self.statistic[inside]),
            }
        )
        names: list[list[str]] = [[] for _ in self.p_values]
        peaks = [(0.0, "")] * len(names)
        for (cluster, index), mass in (
            cells.groupby(["cluster", "space"]).mass.sum().items()
        ):
            names[cluster].append(self.names[index])
            peaks[cluster] = max(peaks[cluster], (mass, self.names[index]))
        groups = cells.groupby("cluster")
        columns = {
            "sign": np.sign(self._masses).astype(int),
            "p": self.p_values,
            "significant": np.arange(len(names)) < self._n_significant,
            "mass": self._masses,
            "n_cells": groups.size(),
            "tmin": groups.time.min(),
            "tmax": groups.time.max(),
            "fmin": groups.freq.min(),
            "fmax": groups.freq.max(),
            "peak": [name for _, name in peaks],
            "names": names,
        }
        if self._imfs is not None:
            cells["imf"] = np.array(self._imfs)[freq]
            masses = cells.groupby(["cluster", "imf"], as_index=False).mass.sum()
            columns["imf"] = masses.sort_values("mass").groupby("cluster").imf.last()
        if self._band is not None:
            columns["fmin"], columns["fmax"] = self._band
        elif self.params.get("axis") == "none":
            del columns["fmin"], columns["fmax"]
        if not self._has_times:
            del columns["tmin"], columns["tmax"]
        return pd.DataFrame(columns, index=pd.RangeIndex(len(names), name="cluster"))

    @fill_doc
    def plot(
        self,
        picks: Any = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot what was tested, with the significant clusters outlined.

        Power and amplitude are drawn on a logarithmic scale, and two conditions are
        compared by their ratio in decibels, so that weak high frequencies show as well
        as strong low ones. Values that are not all positive are drawn as they are.
        For :func:`contrast_imfs`, each condition's mean has a band of one standard error
        over its trials.

        Parameters
        ----------
        picks : str | int | list | None
            The channels or pairs, by name or index, each in a row. None takes the
            three with the largest effects. If each has only one value, as in SES, they
            share one row, and None takes 16.
        axes : array of Axes | None
            Of shape (n_picks, n_conditions + 1) for a contrast (each condition, then
            their difference or F), (n_picks, 2) for IMFs or spectra without times, (2,)
            for single values, and (n_picks,) otherwise. None makes a new figure.
        %(show)s
        """
        from ..viz.clusters import plot_clusters

        return plot_clusters(self._tested(), picks, axes=axes, show=show)

    @fill_doc
    def plot_cluster(
        self,
        index: int = 0,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot one cluster's topography beside its time-frequency map.

        The topography is the mean statistic over the cluster's times and frequencies,
        and the map is its mean over the cluster's channels; both means weigh by the
        number of the cluster's cells. The marked channels hold at least half as many
        of its cells as any channel does, and the outline is its extent in them. Pairs,
        and channels without positions on the head, get bars in place of the topography.
        Single values are drawn as :meth:`plot` draws them.

        Parameters
        ----------
        index : int
            The cluster, as in ``p_values`` and :meth:`to_data_frame`.
        axes : list of Axes | None
            Two, for the topography and the map. None makes a new figure.
        %(show)s
        """
        from ..viz.clusters import plot_lone_cells
        from ..viz.topography import plot_cluster

        if not len(self.p_values):
            raise ValueError(
                "There is no cluster to plot: no cell passed the threshold. Use plot() "
                "to see what was tested."
            )
        index = check_count("index", index, 0, len(self.p_values) - 1)
        title = f"Cluster {index}"
        if len(self.observed) == 2:
            relation = " > " if self._masses[index] > 0 else " < "
            title = relation.join(self.params["conditions"])
            if self.params.get("method") == "rho":  # or it would be read as synchrony
                title = f"rho: {title}"
        title += f", p = {self.p_values[index]:.2g}"
        if index >= self._n_significant:
            title += " (not significant)"
        test, cells = self._tested(), self.clusters[index]
        if test.has_lone_cells:
            rows = np.flatnonzero(cells).tolist()
            return plot_lone_cells(test, rows, title, axes, show)
        return plot_cluster(test, cells, title, axes, show)

    def __repr__(self) -> str:
        """Summarise in one line."""
        best = f", smallest p = {self.p_values[0]:.3g}" if len(self.p_values) else ""
        return (
            f"<ClusterResult | {self._n_significant} of {len(self.p_values)} clusters "
            f"significant at {self.params['alpha']:g}{best}, "
            f"{' x '.join(map(str, self.statistic.shape))} cells>"
        )

    def _repr_html_(self) -> str:
        """Show the summary, and the significant clusters or else the best one."""
        header, *rows = self._wording().table()
        return render(
            "contrasts/result.html.jinja",
            summary=self.summary,
            header=header,
            rows=rows,
            n_significant=self._n_significant,
        )

    @property
    def _imfs(self) -> list[int] | None:
        """The IMFs that the second axis stands for, if it does."""
        every = (
            list(range(len(self.freqs))) if self.params.get("axis") == "imf" else None
        )
        return self.params.get("imfs", every)

    @property
    def _band(self) -> tuple[float, float] | None:
        """The band of a view of SES, for which its one frequency stands."""
        if self.params.get("measure") != "ses":
            return None
        return self.params["fmin"], self.params["fmax"]

    def _wording(self) -> Wording:
        test = self._tested()
        return Wording(
            question=ClusterQuestion.of(self.params, test),
            test=test,
            params=self.params,
            clusters=self.clusters,
            p_values=self.p_values,
        )

    def _tested(self) -> TestedMaps:
        """Return the arrays and labels, as the containers in ``observed`` are now."""
        first = self.observed[0]
        params = self.params
        relative = None
        maps = [
            values_of(container).reshape(self.statistic.shape)
            for container in self.observed
        ]
        compared = [np.log10(values) for values in maps] if params.get("log") else maps
        if len(compared) == 1:
            effect = compared[0]
        elif len(compared) == 2:
            effect = compared[0] - compared[1]
        else:
            effect = np.ptp(compared, axis=0)
        contents = read_contents(first)
        if not self._of_pairs and self._has_times and first.baseline is not None:
            relative = "change from baseline"
        elif "n_subjects" in params and (len(maps) == 1 or np.min(maps) < 0):
            # The user has made differences or ratios of the power, in an unknown unit.
            relative = "mean over subjects" if contents.decibels else None
        return TestedMaps(
            statistic=self.statistic,
            mask=self.mask,
            maps=maps,
            effect=effect,
            names=self.names,
            freqs=self.freqs,
            times=self.times if self._has_times else None,
            imfs=self._imfs,
            are_imfs_matched=params.get("axis") == "imf",
            has_freqs=not (self._imfs or self._band or params.get("axis") == "none"),
            band=self._band,
            errors=self._errors,
            info=None if self._of_pairs else first.info,
            contents=contents,
            quantities=[read_contents(mean).quantity for mean in self.observed],
            relative=relative,
            conditions=params.get("conditions", []),
            letter=params.get("statistic", "statistic"),
            alpha=params["alpha"],
        )


def keeps_warnings(
    test: Callable[Arguments, ClusterResult],
) -> Callable[Arguments, ClusterResult]:
    """Put the warnings that bear on a test's answer into the summary of its result."""

    @wraps(test)
    def collecting(*args: Arguments.args, **kwargs: Arguments.kwargs) -> ClusterResult:
        with collect_summary_warnings() as warnings:
            result = test(*args, **kwargs)
        result._warnings = tuple(warnings)
        return result

    return collecting


class _LazyClusters(Sequence[np.ndarray]):
    def __init__(self, labels: np.ndarray, n_clusters: int) -> None:
        self._labels = labels
        self._range = range(n_clusters)

    def __len__(self) -> int:
        return len(self._range)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[i] for i in self._range[index]]
        return self._labels == self._range[index]
