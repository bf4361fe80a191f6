"""Two sets of ridges, and their matches."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .canvas import finish, literal, make_axes

_STYLES = (("#D55E00", "o"), ("#0072B2", "s"))  # distinct to colour-blind readers


def plot_alignment(
    sets: Sequence[np.ndarray],
    matches: np.ndarray,
    fit: tuple[float, float, float],
    names: Sequence[str],
    axes: Any,
    show: bool,
) -> Figure:
    """Plot matched events filled and joined, and the others hollow."""
    if isinstance(names, str) or np.shape(names) != (2,):
        raise ValueError(f"names must be two names, such as ('F3', 'F4'): {names!r}.")
    figure, grid = make_axes(axes, (1, 1), (7.0, 4.0))
    ax = grid[0, 0]
    (rho, delay, freq_offset) = fit
    ends = [events[rows] for events, rows in zip(sets, matches.T, strict=True)]
    ax.add_collection(
        LineCollection(list(np.stack(ends, axis=1)), colors="k", lw=0.6, zorder=1)
    )
    handles = []
    for events, rows, (color, marker) in zip(sets, matches.T, _STYLES, strict=True):
        style = {"color": color, "marker": marker, "ms": 3.5, "mew": 0.7, "ls": ""}
        handles += ax.plot(*events[rows].T, **style)
        ax.plot(*np.delete(events, rows, axis=0).T, mfc="none", **style)
    handles += [
        Line2D([], [], color="k", lw=0.6),
        Line2D([], [], color="0.4", marker="o", ms=3.5, mfc="none", ls=""),
    ]
    labels = [*map(literal, names), "Match", "Unmatched"]
    ax.legend(handles, labels, loc="upper center", ncols=4, fontsize="small")
    title = rf"$\rho$ = {rho:.2f}"
    if len(matches):
        title += f", delay {1e3 * delay:+.0f} ms, offset {freq_offset:+.1f} Hz"
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.15 * (high - low))  # space for the legend
    ax.set(xlabel="Time (s)", ylabel="Frequency (Hz)", title=title)
    return finish(figure, show)
