"""The maps of a cluster test."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from .._mne.contents import read_contents
from .._mne.messages import list_some
from ..contrasts.result import ClusterResult
from ..spectral.grid import cell_edges
from .canvas import display_quantity, draw_map, finish, literal, make_axes

_LOG_RANGE = 1e-6  # of a logarithmic colour scale, at most


class _Row(NamedTuple):
    """One channel's or pair's observed maps, in the unit in which they are shown."""

    name: str
    planes: np.ndarray  # (n_conditions, n_freqs, n_times)
    label: str
    decibels: int | None  # for each decade, if the scale is logarithmic

    @classmethod
    def of(cls, result: ClusterResult, row: int) -> "_Row":
        planes = np.array([values[row] for values in result._maps()])
        planes = np.abs(planes) if np.iscomplexobj(planes) else planes
        contents = read_contents(result.observed[0])
        if getattr(result.observed[0], "baseline", None) is not None:
            return cls(result.names[row], planes, "change from baseline", None)
        if contents.decibels is None:
            label = contents.quantity + (f" ({contents.unit})" if contents.unit else "")
            return cls(result.names[row], planes, literal(label), None)
        output = contents.quantity
        if "n_subjects" in result.params and (len(planes) == 1 or planes.min() < 0):
            # The user has made differences or ratios of the power, in an unknown unit.
            return cls(result.names[row], planes, "mean over subjects", None)
        factor, unit = display_quantity(result.observed[0].info, row, output)
        unit += "/Hz" if output == "power density" else ""
        decibels = contents.decibels if planes.min() > 0 else None
        return cls(result.names[row], factor * planes, f"{output} ({unit})", decibels)


def plot_clusters(
    result: ClusterResult, picks: Any = None, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the observed maps of some channels or pairs; see `ClusterResult.plot`."""
    rows = strongest(result, 3) if picks is None else find_rows(picks, result.names)
    n_maps, mask = len(result.observed), result.mask
    if "imfs" in result.params:
        draw, n_panels, width = _draw_imfs, 2, 5.0
    elif not result._has_times:
        draw, n_panels, width = _draw_spectra, 2, 5.0
    elif n_maps > 1:
        draw, n_panels, width = _draw_maps, n_maps + 1, 4.0
    else:
        draw, n_panels, width = _draw_maps, 1, 6.0
    figure, grid = make_axes(axes, (len(rows), n_panels), (width, 2.9))
    for row, panels in zip(rows, grid, strict=True):
        draw(result, _Row.of(result, row), result.statistic[row], mask[row], panels)
    if axes is None:
        alpha = result.params["alpha"]
        marked = "Outlined" if result._has_times else "Shaded"
        found = f"{marked}: clusters with" if mask.any() else "No cluster has"
        figure.suptitle(
            f"{found} p \N{LESS-THAN OR EQUAL TO} {alpha:g}", fontsize="medium"
        )
    return finish(figure, show)


def _draw_maps(
    result: ClusterResult,
    row: _Row,
    statistic: np.ndarray,
    mask: np.ndarray,
    panels: Any,
) -> None:
    """Draw each condition's map and, after them, how they differ."""
    planes, figure, axes = row.planes, panels[0].figure, (result.times, result.freqs)
    is_contrast = len(planes) > 1
    conditions = result.params["conditions"] if is_contrast else [""]
    style = color_scale(planes, signed=planes.min() < 0)
    if row.decibels:
        lowest = max(np.quantile(planes, 0.01), _LOG_RANGE * planes.max())
        style = {"cmap": "viridis", "norm": LogNorm(lowest, planes.max())}
    for ax, plane, condition in zip(panels, planes, conditions, strict=False):
        outlined = None if is_contrast else mask
        image = draw_map(ax, plane, *axes, outlined, outline="r", **style)
        ax.set_title(literal(row.name + (f": {condition}" if condition else "")))
    figure.colorbar(image, ax=list(panels[: len(planes)]), label=row.label)
    if not is_contrast:
        return
    if len(planes) > 2:
        title, label = "Between the conditions", "F"
        image = draw_statistic(panels[-1], result, statistic, mask)
    else:
        if row.decibels:
            effect = row.decibels * np.log10(planes[0] / planes[1])
            title, label = " over ".join(conditions), "Ratio (dB)"
        else:
            effect, label = planes[0] - planes[1], f"Difference: {row.label}"
            title = " \N{MINUS SIGN} ".join(conditions)
        image = draw_map(panels[2], effect, *axes, mask, **color_scale(effect, True))
    panels[-1].set_title(literal(title))
    figure.colorbar(image, ax=panels[-1], label=label)
    for ax in panels[1:]:
        ax.set_ylabel("")


def _draw_spectra(
    result: ClusterResult,
    row: _Row,
    statistic: np.ndarray,
    mask: np.ndarray,
    panels: Any,
) -> None:
    """Draw the conditions' spectra, and the statistic along frequency."""
    _draw_lines(panels[0], result, result.freqs, row.planes[:, :, 0], mask[:, 0])
    panels[0].set(
        xlabel="Frequency (Hz)",
        ylabel=row.label,
        yscale="log" if row.decibels else "linear",
        title=literal(row.name),
    )
    draw_statistic(panels[1], result, statistic, mask)


def _draw_imfs(
    result: ClusterResult,
    row: _Row,
    statistic: np.ndarray,
    mask: np.ndarray,
    panels: Any,
) -> None:
    """Draw the statistic of all IMFs, and the conditions in the IMF that differs most."""
    image = draw_statistic(panels[0], result, statistic, mask)
    panels[0].set_title(literal(row.name))
    panels[0].figure.colorbar(image, ax=panels[0], label=result.params["statistic"])
    (imf,) = _by_effect(statistic[:, None], mask[:, None])[:1]
    _draw_lines(panels[1], result, result.times, row.planes[:, imf], mask[imf])
    title = literal(f"{row.name}: IMF {result.params['imfs'][imf]}")
    panels[1].set(xlabel="Time (s)", ylabel=row.label, title=title)


def _draw_lines(
    ax: Any, result: ClusterResult, x: np.ndarray, lines: np.ndarray, mask: np.ndarray
) -> None:
    names = [literal(name) for name in result.params["conditions"]]
    ax.legend(ax.plot(x, lines.T), names, frameon=False)
    _shade(ax, x, mask)


def _shade(ax: Any, x: np.ndarray, mask: np.ndarray) -> None:
    edges = cell_edges(x)
    for span in np.flatnonzero(np.diff(np.pad(mask, 1))).reshape(-1, 2):
        ax.axvspan(*edges[span], color="0.88", lw=0, zorder=0)
    ax.set_xlim(edges[[0, -1]])


def draw_statistic(
    ax: Any, result: ClusterResult, values: np.ndarray, mask: np.ndarray
) -> Any:
    """Draw one plane of a statistic with ``mask`` marked; return its image, if any."""
    name = result.params.get("statistic", "statistic")
    if not result._has_times:
        ax.plot(result.freqs, values[:, 0], color="black")
        ax.axhline(0, color="0.5", lw=0.8)
        ax.set(xlabel="Frequency (Hz)", ylabel=name)
        _shade(ax, result.freqs, mask[:, 0])
        return None
    signed = is_signed(result)
    style = color_scale(values, signed) | {"outline": "black" if signed else "r"}
    if "imfs" not in result.params:
        return draw_map(ax, values, result.times, result.freqs, mask, **style)
    rows = np.arange(len(result.freqs))
    image = draw_map(ax, values, result.times, rows, mask, **style)
    imfs = zip(result.params["imfs"], result.freqs, strict=True)
    ax.set_yticks(rows, [f"{imf} ({freq:.3g} Hz)" for imf, freq in imfs])
    ax.set_ylabel("IMF")
    ax.invert_yaxis()  # the fastest on top, as in a spectrum
    return image


def is_signed(result: ClusterResult) -> bool:
    """Return whether the statistic has two sides."""
    return result.params.get("statistic") == "t" or result.statistic.min() < 0


def strongest(result: ClusterResult, count: int) -> list[int]:
    """Return the rows with the most significant mass, then the largest statistic."""
    return _by_effect(result.statistic, result.mask)[:count]


def _by_effect(statistic: np.ndarray, mask: np.ndarray) -> list[int]:
    size = np.abs(statistic)
    keys = size.max(axis=(1, 2)), size.sum(axis=(1, 2), where=mask)
    return np.lexsort(keys)[::-1].tolist()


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
