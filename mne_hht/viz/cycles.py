"""The shape of a rhythm's cycles."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .canvas import finish, literal, make_axes

if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_CONDITIONS = 10  # the colours of Matplotlib's cycle
_BATCH = 10_000  # cycles resampled at once: 5 MB an array


def plot_cycles(
    cycles: np.ndarray,
    waves: Callable[[np.ndarray, int], np.ndarray],
    conditions: np.ndarray,
    aligned: "DataFrame",
    axes: Any,
    show: bool,
) -> Figure:
    """Plot cycles by condition; ``conditions`` and ``aligned`` have a row for each.

    ``waves`` resamples some cycles to a number of points.
    """
    if aligned.empty:
        raise ValueError(
            "There is no well-formed cycle to plot. Widen the band, or pick other "
            "channels."
        )
    figure, grid = make_axes(axes, (1, 3), (3.6, 3.3))
    by_phase, wave, rises = grid[0]
    phases = aligned.columns.to_numpy(float)
    share = np.linspace(0, 1, 65)
    groups = aligned.groupby(conditions).indices
    if len(groups) > _MOST_CONDITIONS:
        groups = {"All conditions": np.arange(len(cycles))}
    lines, labels = [], []
    for name, rows in groups.items():
        mean, error = aligned.iloc[rows].mean(), aligned.iloc[rows].sem()
        (line,) = by_phase.plot(phases, mean.to_numpy())
        style = {"color": line.get_color()}
        by_phase.fill_between(
            phases, mean - error, mean + error, alpha=0.2, lw=0, **style
        )
        parts = np.array_split(cycles[rows], len(rows) // _BATCH + 1)
        total = sum(waves(part, len(share)).sum(axis=0) for part in parts)
        wave.plot(share, total / len(rows), **style)
        fractions = cycles["rise_fraction"][rows]
        rises.hist(fractions, np.linspace(0, 1, 41), histtype="step", lw=1.5, **style)
        lines.append(line)
        labels.append(f"{literal(name)} (n = {len(rows)})")

    guide = {"color": "0.5", "ls": ":", "lw": 1}
    wave.legend(wave.plot(share, np.sin(2 * np.pi * share), **guide), ["Sine"])
    rises.axvline(0.5, **guide)
    by_phase.legend(lines, labels, fontsize="small")
    by_phase.set_xticks(
        np.pi * np.arange(-1, 4) / 2,
        ["-π/2\nrising", "0\npeak", "π/2\nfalling", "π\ntrough", "3π/2\nrising"],
    )
    by_phase.set(xlabel="Phase (rad)", ylabel="Frequency (Hz)")
    by_phase.set_title("Mean ± standard error")
    wave.set(xlabel="Share of the period", ylabel="Relative height", title="Mean shape")
    rises.set(xlabel="Rise fraction", ylabel="Cycles", xlim=(0, 1), title="Each cycle")
    return finish(figure, show)
