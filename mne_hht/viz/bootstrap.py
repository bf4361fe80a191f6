"""Conditions' spectra or time courses, with their bootstrap intervals."""

from typing import Any

import mne
from matplotlib.figure import Figure

from .._mne.layout import Layout
from .._utils.docs import fill_doc
from .._utils.messages import list_some
from .canvas import display_quantity, finish, literal, make_axes

_COLUMNS = ("condition", "channel", "ch_type", "quantity", "mean", "lower", "upper")
_AXES = {"time": "Time (s)", "frequency": "Frequency (Hz)"}


@fill_doc
def plot_bootstrap(
    table: Any, picks: Any = None, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot each condition's mean as a line and its interval as a band.

    Parameters
    ----------
    table : pandas.DataFrame
        What :func:`mne_hht.bootstrap_tfr` returned, or some of its rows.
    picks : str | array-like | slice | None
        The channels, each in a panel. None takes the first three.
    axes : Axes | list of Axes | None
        One for each channel. None makes a new figure.
    %(show)s

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> table = mne_hht.bootstrap_tfr(epochs, freqs=range(10, 31), time=(0.5, 2.5), rng=0)
    >>> figure = mne_hht.viz.plot_bootstrap(table, "F3")
    """
    columns = set(getattr(table, "columns", ()))
    along = next((name for name in _AXES if name in columns), None)
    if along is None or not columns.issuperset(_COLUMNS) or not len(table):
        raise ValueError(
            "Pass the table that bootstrap_tfr returned, with at least one row and the "
            f"columns {list_some(_COLUMNS)}, and time or frequency."
        )
    names = table["channel"].astype(str)
    types = dict(zip(names, table["ch_type"], strict=True))
    info = mne.create_info(list(types), 1.0, list(types.values()))
    _, layout = Layout.of_channels(info).pick(slice(3) if picks is None else picks)
    figure, grid = make_axes(axes, (1, len(layout.ch_names)), (4.6, 3.3))
    for channel, (ax, name) in enumerate(zip(grid[0], layout.ch_names, strict=True)):
        rows = table[names == name]
        factor, label = _scale(layout.info, channel, rows["quantity"].iloc[0])
        lines, labels = [], []
        for condition, part in rows.groupby("condition", sort=False):
            x = part[along]
            (line,) = ax.plot(x, factor * part["mean"], lw=1.5)
            band = factor * part["lower"], factor * part["upper"]
            ax.fill_between(x, *band, color=line.get_color(), alpha=0.25, lw=0)
            lines.append(line)
            labels.append(literal(condition))
        ax.set(xlabel=_AXES[along], ylabel=label, title=literal(name))
        ax.margins(x=0)
        if channel == 0:
            ax.legend(lines, labels, frameon=False)
    return finish(figure, show)


def _scale(info: mne.Info, channel: int, quantity: str) -> tuple[float, str]:
    """Return the factor to MNE's display unit, and the axis label."""
    if quantity in ("power", "amplitude"):
        factor, unit = display_quantity(info, channel, quantity)
        return factor, f"{quantity.capitalize()} ({unit})"
    return 1.0, literal(quantity.capitalize())
