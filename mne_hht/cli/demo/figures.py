"""The figures of the tour that set two conditions side by side."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mne.time_frequency import AverageTFR

from ...contrasts.result import ClusterResult
from ...viz.canvas import display_quantity, draw_map, literal, make_axes, round_hz
from ...viz.clusters import color_scale

_WIDTH = 12.0  # inches, which fill the page
_GROUP_WIDTH = 0.76  # of the bars at one tick, in ticks
_HEADROOM = 1.3  # of an axis over its tallest bar, for the legend and the stars


def plot_shares(shares: pd.DataFrame, freqs: pd.Series, alpha: float) -> Figure:
    """Plot how often each IMF is significant. ``shares`` is IMFs by conditions."""
    figure, ((ax,),) = make_axes(None, (1, 1), (_WIDTH, 3.4))
    labels = [f"IMF {imf}\n{round_hz(freqs[imf])} Hz" for imf in shares.index]
    _draw_bars(ax, labels, {name: 100 * shares[name] for name in shares})
    ax.axhline(100 * alpha, color="0.3", ls="--", lw=1, label="The test's level")
    ax.set_ylabel("Significant (% of trials and channels)")
    ax.legend(frameon=False)
    return figure


def plot_spectra(
    means: dict[str, AverageTFR], first_trials: dict[str, AverageTFR]
) -> Figure:
    """Plot each condition's mean spectrum above that of one trial and channel."""
    figure, (above, below) = make_axes(None, (2, 2), (_WIDTH / 2, 3.3))
    spectrum = next(iter(means.values()))
    factor, unit = display_quantity(spectrum.info, 0, "power")
    rows = [
        (above, "mean", [mean.data.mean(axis=0) for mean in means.values()]),
        (
            below,
            f"one trial at {spectrum.ch_names[0]}",
            [trial.data[0] for trial in first_trials.values()],
        ),
    ]
    for panels, what, maps in rows:
        planes = factor * np.array(maps)
        style = color_scale(planes, signed=False)
        for ax, name, plane in zip(panels, means, planes, strict=True):
            image = draw_map(ax, plane, spectrum.times, spectrum.freqs, **style)
            ax.set_title(literal(f"{name}: {what}"))
        figure.colorbar(image, ax=list(panels), label=f"Power ({unit})", pad=0.02)
    return figure


def plot_synchrony(ridges: ClusterResult) -> Figure:
    """Plot each pair's rho, delay and jitter, from the view of a test of SES."""
    figure, (panels,) = make_axes(None, (1, 3), (_WIDTH / 3, 3.6))
    observed = dict(zip(ridges.params["conditions"], ridges.observed, strict=True))
    quantities = [
        ("rho", 1, "Rho: lower is more synchronous", "Share of unmatched ridges"),
        ("delay", 1000, "Delay", "Second site after the first (ms)"),
        ("jitter", 1000, "Jitter", "Deviation of the delay (ms)"),
    ]
    for ax, (quantity, factor, title, label) in zip(panels, quantities, strict=True):
        heights = {
            name: factor * np.asarray(mean.attrs[quantity])
            for name, mean in observed.items()
        }
        _draw_bars(ax, ridges.names, heights)
        ax.set(title=title, ylabel=label)
    rho, delay, jitter = panels
    tallest = np.max([mean.attrs["rho"] for mean in observed.values()], axis=0)
    for pair in np.flatnonzero(ridges.mask.any(axis=(1, 2))):
        rho.text(pair, tallest[pair], "*", ha="center", size="xx-large")
    rho.set_ylim(0, _HEADROOM * rho.get_ylim()[1])
    rho.legend(frameon=False, ncols=2, loc="upper center")
    # On the jitter's scale, so that a delay that is small beside it looks small.
    reach = np.abs([*delay.get_ylim(), *jitter.get_ylim()]).max()
    delay.set_ylim(-reach, reach)
    delay.axhline(0, color="black", lw=0.8)
    return figure


def _draw_bars(ax: Any, labels: Sequence[str], heights: Mapping[str, Any]) -> None:
    """Draw at each label a bar for each condition."""
    places, width = np.arange(len(labels)), _GROUP_WIDTH / len(heights)
    for index, (name, values) in enumerate(heights.items()):
        offset = width * (index + 0.5) - _GROUP_WIDTH / 2
        ax.bar(places + offset, values, width, label=literal(name))
    ax.set_xticks(places, [literal(label) for label in labels])
