"""Stacked IMFs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._mne.layout import Layout
from .canvas import display_unit, finish, literal, make_axes, name_imf

_HALF_HEIGHT = 0.45  # of a trace, in rows, so that neighbours do not touch
_MOST_ZOOM = 3  # of a row over the signal's, so that an empty IMF looks empty


def plot_imfs(
    data: np.ndarray,
    residual: np.ndarray,
    layout: Layout,
    epoch: int,
    axes: Any,
    show: bool,
    highlight: np.ndarray | None = None,
    *,
    freqs: np.ndarray,
) -> Figure:
    """Plot one epoch's signal, IMFs and residual, a channel in each column.

    ``data`` is ``(n_channels, n_imfs, n_times)``, and so is ``highlight``, which says
    which samples to draw in red. ``freqs`` has each of those IMFs' mean frequency.
    """
    n_imfs = data.shape[1]
    size = (4.5, 1.3 + 0.48 * (n_imfs + 2))
    figure, grid = make_axes(axes, (1, len(layout.ch_names)), size)
    font = "small" if n_imfs <= 10 else "x-small"  # two digits make a label wider
    for channel, (ax, name) in enumerate(zip(grid[0], layout.ch_names, strict=True)):
        factor, unit = display_unit(layout.info, channel)
        signal = data[channel].sum(axis=0) + residual[channel]
        rows = factor * np.vstack([signal, data[channel], residual[channel]])
        rows[:, ~layout.good] = np.nan  # an artefact would dwarf the rest
        lowest = np.nanmin(rows, axis=1, keepdims=True)
        half_ranges = (np.nanmax(rows, axis=1, keepdims=True) - lowest) / 2
        centred = rows - lowest - half_ranges
        least_half_range = half_ranges[0] / _MOST_ZOOM if half_ranges[0] else 1
        traces = _HALF_HEIGHT * centred / np.maximum(half_ranges, least_half_range)
        traces -= np.arange(len(rows))[:, None]
        colors = ["k", *["C0" if highlight is None else "0.6"] * n_imfs, "0.4"]
        for trace, color in zip(traces, colors, strict=True):
            ax.plot(layout.times, trace, color=color, lw=0.8)
        if highlight is not None:
            for trace, marked in zip(traces[1:-1], highlight[channel], strict=False):
                if marked.any():
                    red = np.where(marked, trace, np.nan)
                    ax.plot(layout.times, red, color="C3", lw=1.1)
        labels = ["Signal", *map(name_imf, range(n_imfs), freqs[channel]), "Residual"]
        ax.set_yticks(-np.arange(len(rows)), labels, fontsize=font)
        ax.tick_params("y", length=0, pad=2)
        ax.set(xlabel="Time (s)", ylim=(0.4 - len(rows), 0.6))
        ax.margins(x=0)
        ax.set_title(f"{literal(name)}, epoch {epoch}")
        sizes = ax.secondary_yaxis("right")
        texts = [f"±{float(f'{half:.2g}'):g}" for half in half_ranges[:, 0]]
        sizes.set_yticks(-np.arange(len(rows)), texts, fontsize="small")
        sizes.set_ylabel(f"Range ({unit})")
    return finish(figure, show)
