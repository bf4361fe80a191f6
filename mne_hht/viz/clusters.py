"""The maps of a cluster test."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .._utils.bin_edges import cell_edges
from .._utils.messages import list_some
from .canvas import display_quantity, draw_map, finish, literal, make_axes
from .tested import TestedMaps, by_effect

# A logarithmic colour scale starts at this quantile, and no lower than this share of the
# largest value, so that a few nearly empty cells do not use up the colours.
_LOG_QUANTILE = 0.01
_LOG_RANGE = 1e-6
_MOST_LONE_CELLS = 16  # that are drawn by default; their names fit beside one panel


class _Row(NamedTuple):
    """One channel's or pair's observed maps, in the unit in which they are shown."""

    name: str
    planes: np.ndarray  # (n_conditions, n_freqs, n_times)
    errors: np.ndarray | None  # like the planes
    label: str
    decibels: int | None  # for each decade, if the scale is logarithmic

    @classmethod
    def of(cls, test: TestedMaps, row: int) -> "_Row":
        planes = np.array([values[row] for values in test.maps])
        planes = np.abs(planes) if np.iscomplexobj(planes) else planes
        contents = test.contents
        output = test.contents.quantity
        errors = None if test.errors is None else test.errors[:, row]
        decibels = None
        if test.relative:
            label = test.relative
            errors = None  # they are in the unit that the maps had before
        elif contents.decibels is None:
            label = literal(f"{output} ({contents.unit})" if contents.unit else output)
        else:
            factor, unit = display_quantity(test.info, row, output)
            if output == "power density":
                unit += "/Hz"
            if planes.min() > 0:
                decibels = contents.decibels
            planes = factor * planes
            errors = None if errors is None else factor * errors
            label = f"{output} ({unit})"
        return cls(
            name=test.names[row],
            planes=planes,
            errors=errors,
            label=label,
            decibels=decibels,
        )


def plot_clusters(
    test: TestedMaps, picks: Any = None, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the observed maps of some channels or pairs; see `ClusterResult.plot`."""
    n_default = _MOST_LONE_CELLS if test.has_lone_cells else 3
    rows = test.strongest(n_default) if picks is None else find_rows(picks, test.names)
    if test.has_lone_cells:
        return plot_lone_cells(test, rows, _marked(test, "Shaded"), axes, show)
    n_maps = len(test.maps)
    if not test.is_map:
        draw = _draw_curves
        n_panels = 2
        width = 5.0
    elif test.imfs is not None:
        draw = _draw_imfs
        n_panels = 2
        width = 5.0
    elif n_maps > 1:
        draw = _draw_maps
        n_panels = n_maps + 1
        width = 4.0
    else:
        draw = _draw_maps
        n_panels = 1
        width = 6.0
    height = 2.9
    if draw is _draw_imfs:  # inches for the titles, and a line of text for each IMF
        height = max(height, 1.2 + 0.15 * len(test.freqs))
    figure, grid = make_axes(axes, (len(rows), n_panels), (width, height))
    for row, panels in zip(rows, grid, strict=True):
        draw(test, row, panels)
        hide_lone_time(test, panels)
    if axes is None:
        title = _marked(test, "Outlined" if test.is_map else "Shaded")
        figure.suptitle(title, fontsize="medium")
    return finish(figure, show)


def plot_lone_cells(
    test: TestedMaps, rows: list[int], title: str, axes: Any, show: bool
) -> Figure:
    """Plot the conditions' values beside the statistic, for rows with one value each."""
    height = 1.8 + 0.22 * len(rows)  # inches, for the labels and a line of text a row
    figure, ((left, right),) = make_axes(axes, (1, 2), (4.5, height))
    places = np.arange(len(rows))
    shown = [_Row.of(test, row) for row in rows]
    values = np.array([row.planes[:, 0, 0] for row in shown])
    points = left.plot(values, places, "o", alpha=0.8)
    left.legend(points, [literal(name) for name in test.conditions])
    is_rho = test.contents.quantity in ("rho", "rho_chance")
    left.set_xlabel("rho (low is synchronous)" if is_rho else shown[0].label)
    right.barh(places, test.statistic[rows, 0, 0], color="0.2")
    right.axvline(0, color="black", lw=0.8)
    right.set_xlabel(test.letter)
    right.set_title(literal(title), fontsize="medium")
    for ax in (left, right):
        for place in places[test.mask[rows, 0, 0]]:
            ax.axhspan(place - 0.5, place + 0.5, color="0.88", lw=0, zorder=0)
        ax.set_yticks(places, [literal(row.name) for row in shown])
        ax.set_ylim(len(rows) - 0.5, -0.5)
    return finish(figure, show)


def hide_lone_time(test: TestedMaps, panels: Any) -> None:
    """Take the seconds off an axis with one time, whose drawn width is arbitrary."""
    if test.times is not None and not test.has_course:
        for ax in panels:
            ax.set(xticks=[], xlabel="Time (one step)")


def _marked(test: TestedMaps, how: str) -> str:
    found = f"{how}: clusters with" if test.mask.any() else "No cluster has"
    return f"{found} p \N{LESS-THAN OR EQUAL TO} {test.alpha:g}"


def _draw_maps(test: TestedMaps, index: int, panels: Any) -> None:
    """Draw each condition's map and, after them, how they differ."""
    row = _Row.of(test, index)
    statistic = test.statistic[index]
    mask = test.mask[index]
    planes = row.planes
    figure = panels[0].figure
    axes = (test.times, test.freqs)
    is_contrast = len(planes) > 1
    conditions = test.conditions if is_contrast else [""]
    style = color_scale(planes, signed=planes.min() < 0)
    if row.decibels:
        lowest = max(np.quantile(planes, _LOG_QUANTILE), _LOG_RANGE * planes.max())
        style = {"cmap": "viridis", "norm": LogNorm(lowest, planes.max())}
    for ax, plane, condition in zip(panels, planes, conditions, strict=False):
        outlined = None if is_contrast else mask
        image = draw_map(ax, plane, *axes, outlined, outline="r", **style)
        ax.set_title(literal(row.name + (f": {condition}" if condition else "")))
    figure.colorbar(image, ax=list(panels[: len(planes)]), label=row.label)
    if not is_contrast:
        return
    if len(planes) > 2:
        title = "Between the conditions"
        label = test.letter
        image = draw_statistic(panels[-1], test, statistic, mask)
    else:
        if row.decibels:
            effect = row.decibels * np.log10(planes[0] / planes[1])
            title = " over ".join(conditions)
            label = "Ratio (dB)"
        else:
            effect = planes[0] - planes[1]
            label = f"Difference: {row.label}"
            title = " \N{MINUS SIGN} ".join(conditions)
        image = draw_map(panels[2], effect, *axes, mask, **color_scale(effect, True))
    panels[-1].set_title(literal(title))
    figure.colorbar(image, ax=panels[-1], label=label)
    for ax in panels[1:]:
        ax.set_ylabel("")


def _draw_curves(test: TestedMaps, index: int, panels: Any) -> None:
    """Draw the conditions and the statistic along the one axis that they have."""
    row = _Row.of(test, index)
    mask = test.mask[index]
    x = _set_curve_axis(panels[0], test)
    _draw_lines(panels[0], test, x, row.planes.reshape(-1, len(x)), mask.ravel())
    panels[0].set(
        ylabel=row.label,
        yscale="log" if row.decibels else "linear",
        title=literal(row.name),
    )
    draw_statistic(panels[1], test, test.statistic[index], mask)


def _set_curve_axis(ax: Any, test: TestedMaps) -> np.ndarray:
    """Label the horizontal axis with times, IMFs or frequencies, and return their places."""
    if test.times is not None:
        ax.set_xlabel("Time (s)")
        return test.times
    if test.imfs is None:
        ax.set_xlabel("Frequency (Hz)")
        return test.freqs
    places = np.arange(len(test.freqs))
    labels = [
        test.imf_label(place).replace(" Hz", "\nHz") for place in range(len(places))
    ]
    ax.set_xticks(places, labels, fontsize="small")
    ax.set_xlabel("IMF")
    return places


def _marker(test: TestedMaps) -> str:
    """Mark each IMF, since there is nothing between two, and no line at one time."""
    return "o" if test.imfs is not None and not test.has_course else ""


def _draw_imfs(test: TestedMaps, index: int, panels: Any) -> None:
    """Draw the statistic of all IMFs, and the conditions in the IMF that differs most."""
    row = _Row.of(test, index)
    statistic = test.statistic[index]
    mask = test.mask[index]
    image = draw_statistic(panels[0], test, statistic, mask)
    panels[0].set_title(literal(row.name))
    panels[0].figure.colorbar(image, ax=panels[0], label=test.letter)
    imf = by_effect(statistic[:, None], mask[:, None])[0]
    errors = None if row.errors is None else row.errors[:, imf]
    _draw_lines(panels[1], test, test.times, row.planes[:, imf], mask[imf], errors)
    title = literal(f"{row.name}: IMF {test.imf_label(imf)}")
    if errors is not None:
        title += "\nmean \N{PLUS-MINUS SIGN} standard error over trials"
    panels[1].set(xlabel="Time (s)", ylabel=row.label, title=title)


def _draw_lines(
    ax: Any,
    test: TestedMaps,
    x: Any,
    means: np.ndarray,
    mask: np.ndarray,
    errors: np.ndarray | None = None,
) -> None:
    lines = ax.plot(x, means.T, marker=_marker(test))
    if errors is not None:
        for line, mean, error in zip(lines, means, errors, strict=True):
            color = line.get_color()
            if test.has_course:
                ax.fill_between(
                    x, mean - error, mean + error, color=color, alpha=0.25, lw=0
                )
            else:
                ax.vlines(x, mean - error, mean + error, color=color)
    names = [literal(name) for name in test.conditions]
    ax.legend(lines, names, frameon=False)
    _shade(ax, x, mask)


def _shade(ax: Any, x: np.ndarray, mask: np.ndarray) -> None:
    edges = cell_edges(x)
    for span in np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2):
        ax.axvspan(*edges[span], color="0.88", lw=0, zorder=0)
    ax.set_xlim(edges[[0, -1]])


def draw_statistic(
    ax: Any, test: TestedMaps, values: np.ndarray, mask: np.ndarray
) -> Any:
    """Draw one plane of a statistic with ``mask`` marked; return its image, if any."""
    if not test.is_map:
        x = _set_curve_axis(ax, test)
        ax.plot(x, values.ravel(), color="black", marker=_marker(test))
        ax.axhline(0, color="0.5", lw=0.8)
        ax.set_ylabel(test.letter)
        _shade(ax, x, mask.ravel())
        return None
    signed = test.signed
    style = color_scale(values, signed) | {"outline": "black" if signed else "r"}
    if test.imfs is None:
        return draw_map(ax, values, test.times, test.freqs, mask, **style)
    rows = np.arange(len(test.freqs))
    image = draw_map(ax, values, test.times, rows, mask, **style)
    ax.set_yticks(rows, [test.imf_label(row) for row in range(len(rows))])
    ax.set_ylabel("IMF")
    ax.invert_yaxis()  # the fastest on top, as in a spectrum
    return image


def find_rows(picks: Any, names: list[str]) -> list[int]:
    """Return the rows that names, indices or a slice stand for."""
    if isinstance(picks, slice):
        picks = list(range(len(names))[picks])
    picks = [picks] if isinstance(picks, str | int | np.integer) else list(picks)
    rows = [names.index(pick) if pick in names else pick for pick in picks]
    if not rows or any(row not in range(-len(names), len(names)) for row in rows):
        raise ValueError(
            f"Unknown picks {picks!r}. Use indices, or names from {list_some(names, 20)}."
        )
    return rows


def color_scale(values: np.ndarray, signed: bool) -> dict[str, Any]:
    """Return a colour map and limits that start from, or centre on, zero."""
    limit = np.abs(values).max() or 1.0
    if signed:
        return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    return {"cmap": "viridis", "vmin": 0, "vmax": limit}
