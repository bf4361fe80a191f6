"""What all figures share: axes, literal text, units and time-frequency images."""

from typing import Any

import matplotlib.pyplot as plt
import mne
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from .._utils.bin_edges import cell_edges


def literal(text: object) -> str:
    """Keep Matplotlib from reading a user's dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def round_hz(freq: float) -> str:
    """Write a frequency to two digits, or whole from 10 Hz up."""
    return f"{freq:.0f}" if freq >= 10 else f"{freq:.2g}"


def name_imf(index: int, freq: float, prefix: str = "IMF ") -> str:
    """Label an IMF with its mean frequency, which is NaN if it only pads a series."""
    return f"{prefix}{index}" + ("" if np.isnan(freq) else f": {round_hz(freq)} Hz")


def make_axes(
    axes: Any, shape: tuple[int, int], size: tuple[float, float], **options: Any
) -> tuple[Figure, np.ndarray]:
    """Return a figure and a 2-D array of axes: the user's, or new ones of ``size``."""
    if axes is None:
        figsize = (size[0] * shape[1], size[1] * shape[0])
        return plt.subplots(
            *shape, figsize=figsize, squeeze=False, layout="constrained", **options
        )
    given = np.array(axes, object)
    if given.size != shape[0] * shape[1]:
        raise ValueError(
            f"This plot needs {shape[0]} x {shape[1]} axes, got {given.size}."
        )
    return given.flat[0].figure, given.reshape(shape)


def finish(figure: Figure, show: bool) -> Figure:
    """Show the figure if asked to and able to, and return it."""
    if show and plt.get_backend().lower() not in ("agg", "pdf", "svg", "ps"):
        plt.show()
    return figure


def display_unit(info: mne.Info, channel: int) -> tuple[float, str]:
    """Return the factor and the name of the unit in which MNE shows a channel."""
    kind = mne.channel_type(info, channel)
    scalings, units = mne.defaults.DEFAULTS["scalings"], mne.defaults.DEFAULTS["units"]
    return scalings.get(kind, 1.0), units.get(kind, "AU")


def display_quantity(info: mne.Info, channel: int, quantity: str) -> tuple[float, str]:
    """Return the factor and the unit for a channel's power or amplitude."""
    factor, unit = display_unit(info, channel)
    if quantity == "amplitude":
        return factor, unit
    return factor**2, f"({unit})²" if "/" in unit else f"{unit}²"


def draw_map(
    ax: Any,
    values: np.ndarray,
    times: Any,
    freqs: np.ndarray,
    mask: np.ndarray | None = None,
    *,
    outline: str = "black",
    **style: Any,
) -> Any:
    """Draw ``(n_freqs, n_times)`` as cells, outline ``mask``, and return the image."""
    x, y = cell_edges(times), cell_edges(freqs)
    image = ax.pcolormesh(x, y, values, rasterized=True, **style)
    if mask is not None:
        padded = np.pad(mask, 1)
        upright = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])
        level = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])
        sides = [[(x[t], y[f]), (x[t], y[f + 1])] for f, t in upright]
        sides += [[(x[t], y[f]), (x[t + 1], y[f])] for f, t in level]
        ax.add_collection(
            LineCollection(sides, colors=outline, lw=1.2, capstyle="projecting")
        )
    ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]], xlabel="Time (s)", ylabel="Frequency (Hz)")
    return image
