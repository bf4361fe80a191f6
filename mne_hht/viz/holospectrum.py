"""A holospectrum as an image."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .._mne.layout import Layout
from .._utils.messages import list_some
from .canvas import display_quantity, draw_map, finish, literal, make_axes


def plot_holospectrum(
    data: np.ndarray,
    info: Any,
    carriers: np.ndarray,
    am_freqs: np.ndarray,
    picks: Any,
    relative: bool,
    axes: Any,
    show: bool,
) -> Figure:
    """Plot the mean over channels, with the carrier's frequency upwards."""
    channels, layout = Layout.of_channels(info).pick(
        slice(None) if picks is None else picks, ()
    )
    if len(types := layout.info.get_channel_types(unique=True)) > 1:
        raise ValueError(
            f"Channels of the types {list_some(types)} differ in unit and cannot be "
            f"averaged. Pick one, such as picks={types[0]!r}."
        )
    factor, unit = display_quantity(layout.info, 0, "power")
    values = factor * data[channels].mean(axis=0)
    label = f"Power of the modulation ({unit})"
    if relative:
        sums = values.sum(axis=1, keepdims=True)
        values = 100 * values / np.where(sums > 0, sums, 1)
        label = "Share of the carrier's modulation (%)"
    figure, grid = make_axes(axes, (1, 1), (5.6, 4.2))
    ax = grid[0, 0]
    image = draw_map(ax, values, am_freqs, carriers, vmin=0)
    figure.colorbar(image, ax=ax, label=label)
    for name, axis, freqs in (
        ("x", ax.xaxis, am_freqs),
        ("y", ax.yaxis, carriers),
    ):
        steps = np.diff(freqs)
        # Bins that widen get a logarithmic axis, if their lowest edge is above zero.
        if len(steps) > 1 and steps[-1] > 2 * steps[0] and freqs[0] > steps[0] / 2:
            ax.set(**{f"{name}scale": "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    names = layout.ch_names
    title = literal(names[0]) if len(names) == 1 else f"Mean of {len(names)} channels"
    ax.set(
        xlabel="Modulation frequency (Hz)",
        ylabel="Carrier frequency (Hz)",
        title=title,
    )
    return finish(figure, show)
