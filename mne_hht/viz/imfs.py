"""Stacked IMFs."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..imf.container import EpochsIMF
from .canvas import display_unit, finish, literal, make_axes


def plot_imfs(
    imfs: EpochsIMF,
    epoch: int = 0,
    picks: Any = None,
    *,
    highlight: np.ndarray | None = None,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot one epoch's signal, IMFs and residual, a channel in each column.

    ``highlight`` is ``(n_channels, n_imfs)`` over all channels, and marks IMFs in red.
    """
    if not isinstance(epoch, int | np.integer) or not -len(imfs) <= epoch < len(imfs):
        raise IndexError(
            f"epoch must be an index from 0 to {len(imfs) - 1}, got {epoch!r}."
        )
    one = imfs[epoch].pick(slice(3) if picks is None else picks)
    data, residual, n_imfs = one.get_data()[0], one.residual[0], int(one.n_imfs.max())
    size = (4.2, 1.3 + 0.48 * (n_imfs + 2))
    figure, grid = make_axes(axes, (1, len(one.ch_names)), size)
    labels = ["Signal", *(f"IMF {k}" for k in range(n_imfs)), "Residual"]
    for channel, (ax, name) in enumerate(zip(grid[0], one.ch_names, strict=True)):
        factor, unit = display_unit(one.info, channel)
        signal = data[channel].sum(axis=0) + residual[channel]
        rows = factor * np.vstack([signal, data[channel, :n_imfs], residual[channel]])
        colors = np.array(["k", *["C0"] * n_imfs, "0.4"], object)
        if highlight is not None:
            colors[1:-1][highlight[imfs.ch_names.index(name), :n_imfs]] = "C3"
        # Each row fills its strip, so its true size is written beside it.
        for place, (row, color) in enumerate(zip(rows, colors, strict=True)):
            half_range = np.ptp(row) / 2
            centred = row - row.min() - half_range
            ax.plot(
                one.times,
                0.45 * centred / (half_range or 1) - place,
                color=color,
                lw=0.8,
            )
        ax.set_yticks(-np.arange(len(rows)), labels)
        ax.set(xlabel="Time (s)", ylim=(0.4 - len(rows), 0.6))
        ax.margins(x=0)
        ax.set_title(f"{literal(name)}, epoch {epoch}")
        sizes = ax.secondary_yaxis("right")
        texts = [f"±{float(f'{np.ptp(row) / 2:.2g}'):g}" for row in rows]
        sizes.set_yticks(-np.arange(len(rows)), texts, fontsize="small")
        sizes.set_ylabel(f"Range ({unit})")
    return finish(figure, show)
