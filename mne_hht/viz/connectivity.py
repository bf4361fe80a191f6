"""Plots of connectivity: time-frequency maps, and a circle."""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._mne.connectivity import pairs_of, read_maps
from .._mne.contents import is_connectivity
from .._utils.checks import check_count
from .._utils.docs import fill_doc
from .canvas import draw_map, finish, literal, make_axes
from .clusters import color_scale, find_rows
from .tested import TestedMaps

_MOST_MAPS = 9  # by default: three rows of three, which are still legible on a screen
# The methods of SES that fall to 0 as synchrony becomes perfect.
_LOW_IS_STRONG = ("rho", "rho_chance", "rho_p_value", "time_variance", "freq_variance")


@runtime_checkable
class _Result(Protocol):
    """What these plots use of a test's result."""

    observed: tuple

    def thresholded(self) -> Any: ...

    def _tested(self) -> TestedMaps: ...


@fill_doc
def plot_connectivity_maps(
    con: Any,
    picks: Any = None,
    *,
    mask: ArrayLike | None = None,
    vlim: tuple[float | None, float | None] = (None, None),
    axes: Axes | Sequence[Axes] | None = None,
    show: bool = True,
) -> Figure:
    """Plot pairs' time-frequency maps on one scale, outlining significant regions.

    Parameters
    ----------
    con : mne_connectivity.SpectroTemporalConnectivity | ClusterResult
        The connectivity, of which complex values show their magnitude; or the result
        of :func:`~mne_hht.naic_significance` or :func:`~mne_hht.contrast_naic`. A
        contrast shows the first condition minus the second.
    picks : str | int | list | None
        The pairs, by name (``'seed-target'``) or position. None takes all or, if there
        are more than nine, the nine strongest.
    mask : array of bool, shape (n_pairs, n_freqs, n_times) | None
        The cells to outline. None takes a result's significant clusters, if any.
    vlim : tuple of length 2
        The limits of the colours. None takes the data's, from 0 or centred on it.
    axes : Axes | list of Axes | None
        One for each pair. None makes a new figure.
    %(show)s

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_coherent_burst(amplitude=2, sfreq=125, rng=0)
    >>> con = mne_hht.naic_connectivity(
    ...     epochs, range(10, 31), binning="joint", indices=("X", "Y")
    ... )
    >>> figure = mne_hht.viz.plot_connectivity_maps(con)
    """
    result = con._tested() if isinstance(con, _Result) else None
    con = con if result is None else con.observed[0]
    pairs, maps = read_maps(con)
    if result is not None:
        maps = result.effect
        if mask is None:
            mask = result.mask
    if mask is not None and np.shape(mask) != (len(pairs), *maps.shape[1:]):
        raise ValueError(
            f"mask must have a map for each pair, shape {(len(pairs), *maps.shape[1:])}; "
            f"got {np.shape(mask)}."
        )
    if picks is not None:
        chosen = find_rows(picks, pairs.labels)
    elif result is not None:
        chosen = sorted(result.strongest(_MOST_MAPS))
    else:
        sizes = np.array([np.abs(maps[row]).mean() for row in pairs.rows])
        chosen = sorted(np.argsort(-sizes)[:_MOST_MAPS].tolist())
    planes = _real(maps[pairs.rows[chosen]])
    style = color_scale(planes, signed=bool(planes.min() < 0))
    given = zip(("vmin", "vmax"), vlim, strict=True)
    style |= {name: limit for name, limit in given if limit is not None}

    n_columns = 2 if len(chosen) == 4 else min(len(chosen), 3)
    shape = (-(-len(chosen) // n_columns), n_columns)
    size = (4.0 if n_columns > 1 else 6.0, 3.0)
    figure, grid = make_axes(axes, shape if axes is None else (1, len(chosen)), size)
    panels = list(grid.flat[: len(chosen)])
    for spare in grid.flat[len(chosen) :]:
        spare.remove()
    outline = "black" if planes.min() < 0 else "red"
    for ax, pair, plane in zip(panels, chosen, planes, strict=True):
        outlined = None if mask is None else np.asarray(mask, bool)[pair]
        image = draw_map(
            ax, plane, con.times, con.freqs, outlined, outline=outline, **style
        )
        ax.set_title(literal(pairs.labels[pair]))
    figure.colorbar(image, ax=panels, label=_label(con, result))
    return finish(figure, show)


@fill_doc
def plot_connectivity_circle(
    con: Any,
    *,
    fmin: float | None = None,
    fmax: float | None = None,
    tmin: float | None = None,
    tmax: float | None = None,
    n_lines: int | None = None,
    axes: Axes | None = None,
    show: bool = True,
) -> Figure:
    """Plot the mean connectivity in a band and a time window as lines in a circle.

    Parameters
    ----------
    con : mne-connectivity container | ClusterResult
        The connectivity; epochs, if it has any, are averaged, and complex values show
        their magnitude. Of a test's result only the significant cells count, so pairs
        without any have no line.
    fmin, fmax : float | None
        The band in Hz. None is the lowest or the highest frequency.
    tmin, tmax : float | None
        The window in seconds. None is the first or the last time.
    n_lines : int | None
        Draw only so many of the strongest pairs. None draws all. Of SES's rho, p-values
        and variances, the strongest and darkest are the lowest; of a contrast, they
        are the largest differences.
    axes : matplotlib.projections.polar.PolarAxes | None
        Where to draw. None makes a new figure.
    %(show)s

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(rng=0)
    >>> con = mne_hht.naic_connectivity(epochs["flicker"], range(15, 26), binning="joint")
    >>> figure = mne_hht.viz.plot_connectivity_circle(con, fmin=19, fmax=21)
    """
    from mne_connectivity import viz

    result = con._tested() if isinstance(con, _Result) else None
    con = con if result is None else con.thresholded()
    if not is_connectivity(con):
        raise TypeError(
            "Expected a connectivity container or the result of a test of one, got "
            f"{type(con).__name__}."
        )
    if axes is not None and getattr(axes, "name", None) != "polar":
        raise ValueError("axes must be one polar Axes: pass projection='polar'.")
    pairs = pairs_of(con)
    if not (between := pairs.seeds != pairs.targets).any():
        raise ValueError(
            f"Method {con.method!r} has a value for each channel, not for pairs, so "
            "there are no lines to draw. Use plot_connectivity_maps."
        )
    array, band = _restrict(con.xarray, "freqs", fmin, fmax, "Hz")
    array, window = _restrict(array, "times", tmin, tmax, "s")
    others = [dim for dim in array.dims if dim != con.dims[int(con.is_epoched)]]
    values = array.copy(data=_real(array.values)).mean(others).values[pairs.rows]
    is_contrast = result is not None and len(result.maps) > 1
    is_low_strong = con.method in _LOW_IS_STRONG and not is_contrast
    if result is None and is_low_strong:
        has_value = np.isfinite(values)
    else:  # zero is a filler, or marks what is not significant
        has_value = np.isfinite(values) & (values != 0)
    drawn = np.flatnonzero(between & has_value)
    strengths = -values if is_low_strong else np.abs(values)
    drawn = drawn[np.argsort(-strengths[drawn], kind="stable")]
    if n_lines is not None:
        drawn = drawn[: check_count("n_lines", n_lines)]

    figure, grid = make_axes(axes, (1, 1), (6.0, 5.2), subplot_kw={"polar": True})
    style = color_scale(np.r_[0, values[drawn]], signed=bool(np.any(values[drawn] < 0)))
    if is_low_strong:
        # Keep the scale of all pairs, or the last line drawn would be faint.
        style["vmax"] = values[between & has_value].max(initial=0) or 1.0
    else:
        style["cmap"] = style["cmap"].replace("viridis", "viridis_r")  # strong is dark
    ax = grid[0, 0]
    viz.plot_connectivity_circle(
        values[drawn],
        [literal(name) for name in pairs.names],
        indices=(pairs.seeds[drawn], pairs.targets[drawn]),
        node_colors=["0.6"],
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        colormap=style["cmap"],
        vmin=style["vmin"],
        vmax=style["vmax"],
        colorbar=False,
        fontsize_names=10 if len(pairs.names) <= 32 else 7,
        padding=2.0,
        ax=ax,
        interactive=False,
        show=False,
    )
    scale = ScalarMappable(Normalize(style["vmin"], style["vmax"]), style["cmap"])
    figure.colorbar(
        scale, ax=ax, shrink=0.6, pad=0.1, label=f"Mean {_label(con, result)}"
    )
    ax.set_title(", ".join(filter(None, (band, window))), pad=24)
    return finish(figure, show)


def _real(values: np.ndarray) -> np.ndarray:
    return np.abs(values) if np.iscomplexobj(values) else values


def _label(con: Any, result: TestedMaps | None) -> str:
    conditions = [] if result is None else result.conditions
    difference = " \N{MINUS SIGN} ".join(conditions)
    return literal(f"{con.method}, {difference}" if difference else con.method)


def _restrict(
    array: Any, dim: str, low: float | None, high: float | None, unit: str
) -> tuple[Any, str]:
    """Return the part of an xarray between two limits, and words for what is left."""
    if dim not in array.dims:
        if low is not None or high is not None:
            raise ValueError(
                f"This connectivity has no {dim}. Leave {dim[0]}min and {dim[0]}max out."
            )
        return array, ""
    places = array[dim].values
    kept = np.ones(len(places), bool)
    if low is not None:
        kept &= places >= low - 1e-9
    if high is not None:
        kept &= places <= high + 1e-9
    if not kept.any():
        raise ValueError(
            f"Nothing lies between {dim[0]}min={low} and {dim[0]}max={high}. The {dim} "
            f"run from {places.min():g} to {places.max():g} {unit}."
        )
    words = f"{places[kept].min():.3g} to {places[kept].max():.3g} {unit}"
    return array.isel({dim: kept}), words
