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


class _Row(NamedTuple):
    """One channel's or pair's observed maps, in the unit in which they are shown."""

    name: str
    planes: np.ndarray  # (n_conditions, n_freqs, n_times)
    label: str
    decibels: int | None  # for each decade, if the scale is logarithmic

    @classmethod
    def of(cls, test: TestedMaps, row: int) -> "_Row":
        planes = np.array([values[row] for values in test.maps])
        planes = np.abs(planes) if np.iscomplexobj(planes) else planes
        contents = test.contents
        output = test.contents.quantity
        decibels = None
        if test.relative:
            label = test.relative
        elif contents.decibels is None:
            label = literal(f"{output} ({contents.unit})" if contents.unit else output)
        else:
            factor, unit = display_quantity(test.info, row, output)
            if output == "power density":
                unit += "/Hz"
            if planes.min() > 0:
                decibels = contents.decibels
            planes = factor * planes
            label = f"{output} ({unit})"
        return cls(name=test.names[row], planes=planes, label=label, decibels=decibels)


def plot_clusters(
    test: TestedMaps, picks: Any = None, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the observed maps of some channels or pairs; see `ClusterResult.plot`."""
    rows = test.strongest(3) if picks is None else find_rows(picks, test.names)
    n_maps = len(test.maps)
    mask = test.mask
    if test.imfs is not None:
        draw = _draw_imfs
        n_panels = 2
        width = 5.0
    elif test.times is None:
        draw = _draw_spectra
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
    figure, grid = make_axes(axes, (len(rows), n_panels), (width, 2.9))
    for row, panels in zip(rows, grid, strict=True):
        draw(test, row, panels)
    if axes is None:
        alpha = test.alpha
        marked = "Outlined" if test.times is not None else "Shaded"
        found = f"{marked}: clusters with" if mask.any() else "No cluster has"
        figure.suptitle(
            f"{found} p \N{LESS-THAN OR EQUAL TO} {alpha:g}", fontsize="medium"
        )
    return finish(figure, show)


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


def _draw_spectra(test: TestedMaps, index: int, panels: Any) -> None:
    """Draw the conditions' spectra, and the statistic along frequency."""
    row = _Row.of(test, index)
    statistic = test.statistic[index]
    mask = test.mask[index]
    _draw_lines(panels[0], test, test.freqs, row.planes[:, :, 0], mask[:, 0])
    panels[0].set(
        xlabel="Frequency (Hz)",
        ylabel=row.label,
        yscale="log" if row.decibels else "linear",
        title=literal(row.name),
    )
    draw_statistic(panels[1], test, statistic, mask)


def _draw_imfs(test: TestedMaps, index: int, panels: Any) -> None:
    """Draw the statistic of all IMFs, and the conditions in the IMF that differs most."""
    row = _Row.of(test, index)
    statistic = test.statistic[index]
    mask = test.mask[index]
    image = draw_statistic(panels[0], test, statistic, mask)
    panels[0].set_title(literal(row.name))
    panels[0].figure.colorbar(image, ax=panels[0], label=test.letter)
    imf = by_effect(statistic[:, None], mask[:, None])[0]
    _draw_lines(panels[1], test, test.times, row.planes[:, imf], mask[imf])
    assert test.imfs is not None
    title = literal(f"{row.name}: IMF {test.imfs[imf]}")
    panels[1].set(xlabel="Time (s)", ylabel=row.label, title=title)


def _draw_lines(
    ax: Any, test: TestedMaps, x: Any, lines: np.ndarray, mask: np.ndarray
) -> None:
    names = [literal(name) for name in test.conditions]
    ax.legend(ax.plot(x, lines.T), names, frameon=False)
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
    if test.times is None:
        ax.plot(test.freqs, values[:, 0], color="black")
        ax.axhline(0, color="0.5", lw=0.8)
        ax.set(xlabel="Frequency (Hz)", ylabel=test.letter)
        _shade(ax, test.freqs, mask[:, 0])
        return None
    signed = test.signed
    style = color_scale(values, signed) | {"outline": "black" if signed else "r"}
    if test.imfs is None:
        return draw_map(ax, values, test.times, test.freqs, mask, **style)
    rows = np.arange(len(test.freqs))
    image = draw_map(ax, values, test.times, rows, mask, **style)
    imfs = zip(test.imfs, test.freqs, strict=True)
    ax.set_yticks(rows, [f"{imf} ({freq:.3g} Hz)" for imf, freq in imfs])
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
