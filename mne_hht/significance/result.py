"""The outcome of testing IMFs against noise."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import mne
import numpy as np

from .._utils.docs import fill_doc
from .._utils.messages import log_level
from ..imf.container import EpochsIMF
from ..imf.decomposition import Decomposition
from ..spectral.imf_means import mean_frequencies, usual_frequencies
from .criterion import Criterion
from .noise_reference import NoiseShapes
from .wasserstein import QUANTILES, sorted_scores
from .wu_huang import mean_period

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame


class IMFSignificance:
    """Which IMFs differ from those of noise.

    :func:`imf_significance` makes one. An IMF that only pads a series has a statistic
    and bounds of 0 and a p-value of 1.

    Attributes
    ----------
    significant : ndarray of bool, shape (n_epochs, n_channels, n_imfs)
        Whether the p-value is at most ``alpha``.
    p_values : ndarray, shape (n_epochs, n_channels, n_imfs)
        Corrected for the number of windows and, if asked for, of IMFs.
    statistic : ndarray, shape (n_epochs, n_channels, n_imfs)
        The mean Wasserstein distance to the noise series or, for ``'wu-huang'``, energy
        times period relative to IMF 0. With windows, that of the most significant one.
    bounds : ndarray, shape (n_epochs, n_channels, n_imfs, 2)
        The interval in which noise keeps the statistic at the level ``alpha``, before
        any ``correction``. It starts at 0 for ``tail='upper'``. An IMF that holds only
        leakage, because a filter has emptied its band, is not tested: its bounds are 0
        and infinity, and its p-value is 1.
    windows : ndarray, shape (n_windows, 2)
        The time of each window's first and last sample. Without a ``window`` there is
        one, the whole epoch.
    window_significant : ndarray of bool, shape (n_epochs, n_channels, n_imfs, n_windows)
        The windows in which each IMF is significant.
    params : dict
        The options of the test. Those of the sift are in ``imfs.params``.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(rng=0)
    >>> result = mne_hht.imf_significance(epochs, max_imfs=6, rng=0)
    >>> result.significant.shape  # epochs, channels, IMFs
    (1, 3, 6)
    >>> denoised = result.to_epochs()  # the sum of the significant IMFs
    """

    def __init__(
        self,
        imfs: Decomposition,
        verdicts: np.ndarray,
        criterion: Criterion,
        noise: NoiseShapes | None,
        params: dict[str, Any],
    ) -> None:
        self._imfs, self.params, self._noise = imfs, params, noise
        self._criterion = criterion
        windows = criterion.windows
        self.windows = imfs.layout.times[[(w.start, w.stop - 1) for w in windows],]
        exists = np.arange(verdicts.shape[3]) < imfs.n_imfs[..., None]
        statistic, lower, upper, p_values = np.where(exists[..., None], verdicts, 0)
        p_values[~exists] = 1
        best = p_values.argmin(axis=-1, keepdims=True)
        self.statistic, lower, upper = (
            np.take_along_axis(values, best, axis=-1)[..., 0]
            for values in (statistic, lower, upper)
        )
        self.bounds = np.stack([lower, upper], axis=-1)
        p_values = np.minimum(len(windows) * p_values, 1)
        uncorrected = p_values.min(axis=-1)
        self.p_values = uncorrected.copy()
        self.p_values[exists] = _correct(uncorrected[exists], params["correction"])
        self.significant = self.p_values <= params["alpha"]
        level = _level(self.significant[exists], params)
        self.window_significant = self.significant[..., None] & (
            p_values <= np.maximum(level, uncorrected[..., None])
        )

    @property
    def imfs(self) -> EpochsIMF:
        """The IMFs that were tested, as a copy that you may pick and crop."""
        return EpochsIMF(self._imfs).copy()

    def to_epochs(self, residual: bool = False) -> mne.EpochsArray:
        """Sum each series' significant IMFs, over the whole epoch, into Epochs.

        Parameters
        ----------
        residual : bool
            Whether to add the residual, which holds the offset and is not tested.

        Returns
        -------
        epochs : mne.EpochsArray
            The denoised epochs. A series with no significant IMF is zero.
        """
        return self._imfs.to_epochs(self.significant, residual)

    def to_data_frame(self) -> "DataFrame":
        """Return a table with a row for each IMF of each epoch and channel.

        Returns
        -------
        table : pandas.DataFrame
            The columns of :meth:`EpochsIMF.to_data_frame`, then ``statistic``, its
            null bounds ``lower`` and ``upper``, ``p_value`` and ``significant``.
        """
        table = self.imfs.to_data_frame(verbose="warning")
        exists = np.arange(self.statistic.shape[2]) < self._imfs.n_imfs[..., None]
        return table.assign(
            statistic=self.statistic[exists],
            lower=self.bounds[exists, 0],
            upper=self.bounds[exists, 1],
            p_value=self.p_values[exists],
            significant=self.significant[exists],
        )

    @fill_doc
    def plot(
        self,
        epoch: int = 0,
        picks: Any = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot one epoch's IMFs, in red where they are significant.

        Parameters
        ----------
        %(one_epoch)s
        %(show)s
        """
        from ..viz.imfs import plot_imfs

        imfs, residual, layout = self._imfs.one_epoch(epoch, picks)
        rows = [self._imfs.layout.ch_names.index(name) for name in layout.ch_names]
        spans = (layout.times >= self.windows[:, :1]) & (
            layout.times <= self.windows[:, 1:]
        )
        marks = (self.window_significant[epoch, rows] @ spans) & layout.good
        freqs = mean_frequencies(imfs, layout)
        return plot_imfs(imfs, residual, layout, epoch, axes, show, marks, freqs=freqs)

    @fill_doc
    def plot_statistic(
        self,
        epoch: int = 0,
        picks: Any = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot one epoch's statistics and their null bounds against the IMFs' periods.

        For ``'wu-huang'`` this is the plot of energy against period.

        Parameters
        ----------
        %(one_epoch)s
        %(show)s
        """
        from ..viz.significance import plot_statistic

        layout = self._imfs.layout
        panels = {}
        wasserstein = self.params["method"] == "wasserstein"
        for title, (channel, imfs) in self._shown(epoch, picks).items():
            where = epoch, channel, slice(len(imfs))
            period = mean_period(imfs[:, layout.good]) / layout.sfreq
            values = np.vstack([self.statistic[where], self.bounds[where].T])
            if not wasserstein:  # from energy x period to energy
                values *= period[:1] / period
            freqs = mean_frequencies(imfs, layout)
            panels[title] = freqs, period, *values, self.significant[where]
        return plot_statistic(panels, wasserstein, axes, show)

    @fill_doc
    def plot_distribution(
        self,
        imf: int,
        epoch: int = 0,
        picks: Any = None,
        *,
        axes: "Sequence[Axes] | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot an IMF's inverse distribution function over those of the noise.

        The area between two such curves is their Wasserstein distance. The curves are
        those of the whole epoch, also after a test in windows.

        Parameters
        ----------
        imf : int
            The IMF's index.
        %(one_epoch)s
        %(show)s
        """
        from ..viz.canvas import name_imf
        from ..viz.significance import plot_distribution

        if (noise := self._noise) is None:
            raise ValueError(
                "Only method='wasserstein' compares distributions. Use plot_statistic."
            )
        shown = self._shown(epoch, picks)
        panels = {}
        n_imfs = max(len(imfs) for _, imfs in shown.values())
        if not isinstance(imf, int | np.integer) or not 0 <= imf < n_imfs:
            raise IndexError(
                f"imf must be an index from 0 to {n_imfs - 1}, got {imf!r}."
            )
        for title, (channel, imfs) in shown.items():
            index = epoch, channel, imf
            where = noise.group[epoch, channel], imf  # in the noise's arrays
            tested = self._criterion.samples(imfs.shape[1], noise.margins[where])
            scores = sorted_scores(imfs[imf, tested]) if imf < len(imfs) else None
            freqs = mean_frequencies(imfs, self._imfs.layout)
            name = name_imf(imf, freqs[imf] if imf < len(imfs) else np.nan)
            label = f"{name}, p = {self.p_values[index]:.2g}"
            panels[title] = noise.bands[where], scores, label, self.significant[index]
        return plot_distribution(panels, QUANTILES, axes, show)

    @fill_doc
    def plot_summary(
        self, picks: Any = None, *, axes: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Plot the share of epochs in which each channel's IMFs are significant.

        Under each IMF is the median of its mean frequency in the series that are shown.

        Parameters
        ----------
        %(picks_all)s
        %(axes)s
        %(show)s
        """
        from ..viz.significance import plot_summary

        rows, layout = self._imfs.layout.pick(slice(None) if picks is None else picks)
        shares = 100 * self.significant[:, rows].mean(axis=0)
        with log_level("warning"):  # no progress bar
            freqs = usual_frequencies(self._imfs.pick(rows, exclude=()))
        return plot_summary(
            shares, layout.ch_names, freqs[: shares.shape[1]], axes, show
        )

    def _shown(self, epoch: int, picks: Any) -> dict[str, tuple[int, np.ndarray]]:
        """Return each plotted channel's index and its own IMFs, by the panel's title."""
        imfs, _, layout = self._imfs.one_epoch(epoch, picks)
        rows = map(self._imfs.layout.ch_names.index, layout.ch_names)
        return {
            f"{name}, epoch {epoch}": (
                row,
                channel_imfs[: self._imfs.n_imfs[epoch, row]],
            )
            for name, row, channel_imfs in zip(layout.ch_names, rows, imfs, strict=True)
        }

    def __repr__(self) -> str:
        """Summarise in one line."""
        options = ", ".join(f"{k}={v!r}" for k, v in self.params.items() if v)
        count = f"{self.significant.sum()} of {self._imfs.n_imfs.sum()} IMFs"
        return f"<IMFSignificance | {count} significant, {options}>"


def _correct(p_values: np.ndarray, correction: str | None) -> np.ndarray:
    if correction is None or not p_values.size:
        return p_values
    if correction == "fdr":
        return mne.stats.fdr_correction(p_values)[1]
    return mne.stats.bonferroni_correction(p_values)[1]


def _level(significant: np.ndarray, params: dict[str, Any]) -> float:
    """Return the largest uncorrected p-value that the correction lets pass."""
    n_tests = max(significant.size, 1)
    passing = {None: n_tests, "fdr": significant.sum(), "bonferroni": 1}
    return params["alpha"] * passing[params["correction"]] / n_tests
