"""The maps of a cluster test."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._mne.messages import list_some
from ..stats.result import ClusterResult
from .canvas import display_quantity, draw_map, finish, literal, make_axes


def plot_clusters(
    result: ClusterResult, picks: Any = None, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot the observed maps of some channels or pairs; see `ClusterResult.plot`."""
    rows = strongest(result, 3) if picks is None else find_rows(picks, result.names)
    maps, mask = result._maps(), result.mask
    is_contrast = len(maps) == 2
    size = (4.0, 2.9) if is_contrast else (6.0, 2.9)
    figure, grid = make_axes(axes, (len(rows), 3 if is_contrast else 1), size)
    conditions = result.params["conditions"] if is_contrast else [""]
    for row, panels in zip(rows, grid, strict=True):
        factor, label = _quantity(result, row)
        planes = [
            np.abs(m[row]) if np.iscomplexobj(m) else factor * m[row] for m in maps
        ]
        style = color_scale(np.array(planes), signed=np.min(planes) < 0)
        for ax, plane, condition in zip(panels, planes, conditions, strict=False):
            outlined = None if is_contrast else mask[row]
            image = draw_map(
                ax, plane, result.times, result.freqs, outlined, outline="r", **style
            )
            ax.set_title(
                literal(result.names[row] + (f": {condition}" if condition else ""))
            )
        figure.colorbar(image, ax=list(panels[: len(planes)]), label=label)
        if is_contrast:
            difference = planes[0] - planes[1]
            style = color_scale(difference, signed=True)
            image = draw_map(
                panels[2], difference, result.times, result.freqs, mask[row], **style
            )
            panels[2].set_title(literal(" \N{MINUS SIGN} ".join(conditions)))
            figure.colorbar(image, ax=panels[2], label=f"Difference: {label}")
            for ax in panels[1:]:
                ax.set_ylabel("")
    if axes is None:
        alpha = result.params["alpha"]
        found = "Outlined: clusters with" if mask.any() else "No cluster has"
        figure.suptitle(
            f"{found} p \N{LESS-THAN OR EQUAL TO} {alpha:g}", fontsize="medium"
        )
    return finish(figure, show)


def strongest(result: ClusterResult, count: int) -> list[int]:
    """Return the rows with the most significant mass, then the largest statistic."""
    size = np.abs(result.statistic)
    keys = size.max(axis=(1, 2)), size.sum(axis=(1, 2), where=result.mask)
    return np.lexsort(keys)[::-1][:count].tolist()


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


def _quantity(result: ClusterResult, row: int) -> tuple[float, str]:
    """Return the factor and the label with which to show a row's values."""
    if "method" in result.params:
        return 1.0, result.params["method"]
    output = result.params["output"]
    factor, unit = display_quantity(result.observed[0].info, row, output)
    return factor, f"{output} ({unit})"


def color_scale(values: np.ndarray, signed: bool) -> dict[str, Any]:
    """Return a colour map and limits that start from, or centre on, zero."""
    limit = np.abs(values).max() or 1.0
    if signed:
        return {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    return {"cmap": "viridis", "vmin": 0, "vmax": limit}
