"""Phase-amplitude coupling of one channel's IMFs."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from .canvas import finish, literal, make_axes, round_hz

if TYPE_CHECKING:
    from pandas import DataFrame


def plot_coupling(
    table: "DataFrame",
    profiles: np.ndarray,
    phases: np.ndarray,
    alpha: float,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot the channel that has the strongest of the rows in ``table``."""
    if table.empty:
        raise ValueError(
            "No pair of IMFs was tested, so there is nothing to plot. Use longer epochs, "
            "wider bands or other channels."
        )
    row = table.sort_values(["p_value", "depth"], ascending=[True, False]).index[0]
    best = table.loc[row]
    table = table[table["channel"] == best["channel"]]
    figure, grid = make_axes(axes, (1, 2), (4.8, 3.9))
    pairs, profile = grid[0]

    depth = table.pivot(index="amplitude_imf", columns="phase_imf", values="depth")
    depth = depth.iloc[::-1, ::-1]  # frequencies rise along both axes
    image = pairs.imshow(depth, origin="lower", aspect="auto", vmin=0)
    figure.colorbar(image, ax=pairs, label="Depth of modulation")
    marked = table[table["significant"]]
    pairs.plot(
        depth.columns.get_indexer(marked["phase_imf"]),
        depth.index.get_indexer(marked["amplitude_imf"]),
        "o",
        mfc="white",
        mec="black",
        ms=5,
    )
    for axis, kind in ((pairs.xaxis, "phase"), (pairs.yaxis, "amplitude")):
        freqs = table.groupby(f"{kind}_imf")[f"{kind}_freq"].first().iloc[::-1]
        axis.set_ticks(range(len(freqs)), [round_hz(freq) for freq in freqs])
    pairs.tick_params("x", rotation=90 if len(depth.columns) > 8 else 0)
    pairs.set(
        xlabel="Phase IMF (Hz)",
        ylabel="Amplitude IMF (Hz)",
        title=f"{literal(best['channel'])}; dots: p ≤ {alpha:g}",
    )

    amplitude = profiles[row]
    change = 100 * (amplitude / amplitude.mean() - 1)
    profile.bar(phases, change, 0.9 * np.diff(phases)[0])
    profile.set_xticks([-np.pi, 0, np.pi], ["-π\ntrough", "0\npeak", "π\ntrough"])
    profile.set(
        xlabel=f"Phase at {round_hz(best['phase_freq'])} Hz (rad)",
        ylabel=f"Amplitude at {round_hz(best['amplitude_freq'])} Hz (% from its mean)",
        title=f"Strongest pair, p = {best['p_value']:.2g}",
    )
    return finish(figure, show)
