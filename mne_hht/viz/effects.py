"""The figure of an effect: the conditions, their difference, the head and the subjects."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .canvas import display_quantity, draw_map, finish, literal, make_axes
from .clusters import color_scale
from .pictures import Picture, SubjectPoints
from .topography import draw_bars, draw_head

_PANEL = (3.5, 3.0)  # inches
_MOST_COLUMNS = 4
_BAR_LABELS = {  # with the factor to their unit
    "rho": ("rho, the share of unmatched ridges", 1),
    "delay": ("Delay of the second channel (ms)", 1000),
    "jitter": ("Jitter (ms)", 1000),
}
_LETTERS_PER_INCH = 11  # of the headline
_COLOUR_RANGE = 1e-3  # of the largest amplitude: 60 dB
# Of a band's ends, beyond which a linear axis hides its slow rhythms.
_LOG_AXIS_RATIO = 12


def plot_effect(picture: Picture, axes: Any, show: bool) -> Figure:
    """Draw a picture; see `Effects.plot`."""
    n_above = len(picture.bars or picture.maps)
    n_below = 1 if picture.bars else 2
    if picture.subjects is not None:
        n_below += 1
    if axes is None:
        figure, panels = _make_panels(n_above, n_below)
        width = round(_LETTERS_PER_INCH * figure.get_figwidth())
        figure.suptitle(literal(textwrap.fill(picture.headline, width)))
    else:
        figure, (panels,) = make_axes(axes, (1, n_above + n_below), _PANEL)
    if picture.bars:
        _draw_levels(picture, picture.bars, panels[:n_above])
        head, *subjects = panels[n_above:]
    else:
        _draw_conditions(picture, panels[:n_above])
        difference, head, *subjects = panels[n_above:]
        _draw_difference(picture, difference)

    signed = picture.letter != "F"
    values, label = picture.topography, f"Mean {picture.letter} where the effect is"
    image = draw_head(head, picture.info, values, picture.marked, picture.row, signed)
    if image is None:
        draw_bars(head, picture.names, values, np.abs(values), picture.marked)
        head.set_xlabel(label)
        head.set_ylim(-0.6, max(head.get_ylim()[1], 4))
    else:
        figure.colorbar(image, ax=head, label=label, shrink=0.8)
    if picture.subjects is not None:
        _draw_subjects(subjects[0], picture.subjects)
    return finish(figure, show)


def _make_panels(n_maps: int, n_others: int) -> tuple[Figure, Any]:
    """Put the conditions above the other panels."""
    n_columns = min(n_maps, _MOST_COLUMNS)
    n_rows = -(-n_maps // n_columns)
    size = (_PANEL[0] * max(n_columns, n_others) + 1.5, _PANEL[1] * (n_rows + 1) + 0.4)
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(2, height_ratios=(n_rows, 1))
    above = grid[0].subgridspec(n_rows, n_columns)
    below = grid[1].subgridspec(1, n_others)
    places = [*(above[i] for i in range(n_maps)), *(below[i] for i in range(n_others))]
    return figure, [figure.add_subplot(place) for place in places]


def _draw_conditions(picture: Picture, panels: Any) -> None:
    maps, label = picture.maps, picture.quantity
    style = color_scale(maps, signed=maps.min() < 0)
    if picture.are_amplitudes:
        factor, unit = display_quantity(picture.info, picture.row, "amplitude")
        maps, label = factor * maps, f"{label} ({unit})"
        style = color_scale(maps, False)
        if maps.min() > 0:
            style = {
                "norm": LogNorm(max(maps.min(), _COLOUR_RANGE * maps.max()), maps.max())
            }
    for ax, values, title in zip(panels, maps, picture.titles, strict=True):
        image = _draw(ax, picture, values, None, **style)
        ax.set_title(
            _title(f"{picture.names[picture.row]}: {title}"), fontsize="medium"
        )
    bar = ax.figure.colorbar(image, ax=list(panels), label=label)
    if "norm" in style:
        _plain_ticks(bar.ax.yaxis)


def _draw_difference(picture: Picture, ax: Any) -> None:
    signed = picture.letter != "F"
    style = color_scale(picture.effect, signed) | {"outline": "k" if signed else "r"}
    image = _draw(ax, picture, picture.effect, picture.mask, **style)
    ax.figure.colorbar(image, ax=ax, label=picture.effect_label)
    ax.set_title(_title(picture.effect_title), fontsize="medium")


def _draw_levels(
    picture: Picture, bars: dict[str, dict[str, float]], panels: Any
) -> None:
    for ax, (quantity, by_cell) in zip(panels, bars.items(), strict=True):
        label, factor = _BAR_LABELS.get(quantity, (quantity, 1))
        places = np.arange(len(by_cell))
        heights = factor * np.array(list(by_cell.values()))
        ax.bar(places, heights, 0.6, color=[f"C{place}" for place in places])
        ax.set_xticks(places, [_title(cell, 14) for cell in by_cell])
        ax.axhline(0, color="black", lw=0.8)
        ax.set_ylabel(label)
        ax.set_title(_title(picture.names[picture.row]), fontsize="medium")


def _draw(
    ax: Any, picture: Picture, values: np.ndarray, mask: Any, **style: Any
) -> Any:
    freqs = picture.freqs
    image = draw_map(ax, values, picture.times, freqs, mask, **style)
    if freqs[-1] > _LOG_AXIS_RATIO * freqs[0]:
        ax.set(yscale="log", ylim=(freqs[0], ax.get_ylim()[1]))
        _plain_ticks(ax.yaxis)
    return image


def _draw_subjects(ax: Any, points: SubjectPoints) -> None:
    values = points.values
    if points.covariate is None:
        groups = sorted(set(points.groups))
        x = np.array([groups.index(group) for group in points.groups], float)
        for index in range(len(groups)):
            known = values[(x == index) & np.isfinite(values)]
            ax.hlines(known.sum() / max(len(known), 1), index - 0.3, index + 0.3, "k")
            x[x == index] += np.linspace(-0.2, 0.2, np.sum(x == index) + 2)[1:-1]
        ax.set_xticks(range(len(groups)), [_title(group, 14) for group in groups])
        ax.set_xlim(-0.6, len(groups) - 0.4)
    else:
        x = np.array(points.covariate)
        ax.set_xlabel(literal(points.variable))
    ax.axhline(0, color="0.6", lw=0.8)
    ax.plot(x, values, "o", alpha=0.8)
    ax.set_ylabel(literal(points.label))
    ax.set_title("Each subject, at the selected place", fontsize="medium")


def _plain_ticks(axis: Any) -> None:
    low, high = sorted(axis.get_view_interval())
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 5 * low else "all"))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def _title(text: str, width: int = 36) -> str:
    return literal(textwrap.fill(text, width))
