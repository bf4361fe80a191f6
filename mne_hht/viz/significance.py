"""IMFs beside noise: their statistics, their distributions and the share that differs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from .canvas import finish, literal, make_axes, name_imf, round_hz

_MOST_NAMES = 32  # on an axis of channels; more would make the figure too tall


def plot_statistic(
    panels: dict[str, tuple], wasserstein: bool, axes: Any, show: bool
) -> Figure:
    """Plot under each title the IMFs' frequencies, periods, statistics, bounds and marks."""
    figure, grid = _titled(panels, axes)
    for ax, (freqs, period, statistic, lower, upper, marked) in zip(
        grid, panels.values(), strict=True
    ):
        tested = slice(0 if wasserstein else 1, None)
        band = period[tested], lower[tested], upper[tested]
        ax.fill_between(*np.ma.masked_invalid(band), color="0.87", lw=0, label="Noise")
        ax.plot(period[~marked], statistic[~marked], "o", color="0.35", mfc="w")
        ax.plot(period[marked], statistic[marked], "o", color="C3", label="Significant")
        if (leaks := np.isinf(upper)).any():
            ax.plot(period[leaks], statistic[leaks], "x", color="0.35", label="Leakage")
        for index, point in enumerate(zip(period, statistic, strict=True)):
            label = name_imf(index, freqs[index], prefix="")
            style = {"size": "x-small", "rotation": 90, "ha": "center"}
            ax.annotate(label, point, (0, 6), textcoords="offset points", **style)
        if len(period):
            ax.set(xscale="log", yscale="linear" if wasserstein else "log")
            ax.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        ylabel = "Wasserstein distance (SD)" if wasserstein else "Energy (of IMF 0's)"
        ax.set(xlabel="The IMF's mean period (s)", ylabel=ylabel)
        ax.margins(0.08, 0.3)
    if wasserstein:  # the room for labels is needed only above
        for ax in grid:
            ax.set_ylim(bottom=max(ax.get_ylim()[0], 0))
    grid[0].legend(frameon=False, loc="upper left" if wasserstein else "lower left")
    return finish(figure, show)


def plot_distribution(
    panels: dict[str, tuple], quantiles: np.ndarray, axes: Any, show: bool
) -> Figure:
    """Plot under each title the noise's band, and an IMF's sorted scores with its label."""
    figure, grid = _titled(panels, axes)
    for ax, (band, scores, label, marked) in zip(grid, panels.values(), strict=True):
        ax.fill_between(quantiles, band[0], band[2], color="0.87", lw=0)
        ax.plot(quantiles, band[1], "--", color="C0", label="Noise (median, 95%)")
        if scores is not None:
            shares = (np.arange(len(scores)) + 0.5) / len(scores)
            ax.plot(shares, scores, "C3" if marked else "k", label=label)
        ax.set(xlabel="Share of samples", ylabel="Value (SD)", xlim=(0, 1))
        ax.legend(frameon=False, loc="upper left")
    return finish(figure, show)


def plot_summary(
    shares: np.ndarray, names: list[str], freqs: np.ndarray, axes: Any, show: bool
) -> Figure:
    """Plot a percentage for each channel and IMF, with the IMFs' ``freqs`` in Hz."""
    step = -(-len(names) // _MOST_NAMES)
    figure, grid = make_axes(axes, (1, 1), (5.5, 2 + 0.15 * len(names) / step))
    ax = grid[0, 0]
    edges = (np.arange(n + 1) - 0.5 for n in shares.shape[::-1])
    image = ax.pcolormesh(*edges, shares, vmin=0, vmax=max(shares.max(initial=0), 10))
    labels = [literal(name) for name in names[::step]]
    ax.set_yticks(range(0, len(names), step), labels, fontsize="small")
    ticks = [f"{k}\n{'' if np.isnan(f) else round_hz(f)}" for k, f in enumerate(freqs)]
    ax.set_xticks(range(len(freqs)), ticks, fontsize="small")
    ax.set(xlabel="IMF, and its median frequency (Hz)", ylim=(len(names) - 0.5, -0.5))
    figure.colorbar(image, ax=ax, label="Significant (% of epochs)")
    return finish(figure, show)


def _titled(titles: dict[str, tuple], axes: Any) -> tuple[Figure, Any]:
    figure, (row,) = make_axes(axes, (1, len(titles)), (3.8, 3.3), sharey=True)
    for ax, title in zip(row, titles, strict=True):
        ax.set_title(literal(title))
    return figure, row
