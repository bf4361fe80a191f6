"""One cluster on the head, beside its time-frequency map."""

from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from .._checks import check_count
from .._mne.adjacency import find_places
from .._mne.messages import quiet
from ..contrasts.result import ClusterResult
from .canvas import finish, literal, make_axes
from .clusters import color_scale, draw_statistic, is_signed

_ON_THE_HEAD = ("eeg", "csd", "mag", "grad", "hbo", "hbr")
_FEWEST_PLACES = 4
_MOST_BARS = 12
_MARKS = {"markerfacecolor": "white", "markeredgecolor": "black", "markersize": 5}


def plot_cluster(
    result: ClusterResult, index: int = 0, *, axes: Any = None, show: bool = True
) -> Figure:
    """Plot where and when a cluster lies; see `ClusterResult.plot_cluster`."""
    if not len(result.p_values):
        raise ValueError(
            "There is no cluster to plot: no cell passed the threshold. Use plot() to "
            "see what was tested."
        )
    index = check_count("index", index, 0, len(result.p_values) - 1)
    cells, statistic = result.clusters[index], result.statistic
    by_channel, by_cell = cells.sum(axis=(1, 2)), cells.sum(axis=0)
    topography = np.tensordot(statistic, by_cell / cells.sum())
    plane = np.tensordot(by_channel / cells.sum(), statistic, 1)
    label = f"Mean {result.params.get('statistic', 'statistic')}"

    figure, ((left, right),) = make_axes(axes, (1, 2), (4.8, 3.6), width_ratios=(2, 3))
    marked = by_channel >= by_channel.max() / 2
    head = _draw_head(left, result, topography, marked, int(by_channel.argmax()))
    if head is None:
        _draw_bars(left, result.names, topography, by_channel, marked)
        left.set_xlabel(label)
    else:
        figure.colorbar(head, ax=left, label=label, shrink=0.75)
    image = draw_statistic(right, result, plane, cells[marked].any(axis=0))
    if image is not None:
        figure.colorbar(image, ax=right, label=label)
    rows = "channels" if hasattr(result.observed[0], "info") else "pairs"
    left.set_title(f"In {np.count_nonzero(by_channel)} of {len(cells)} {rows}")
    right.set_title(_title(result, index))
    return finish(figure, show)


def _title(result: ClusterResult, index: int) -> str:
    p, title = result.p_values[index], f"Cluster {index}"
    if len(result.observed) == 2:
        relation = " > " if result._masses[index] > 0 else " < "
        title = literal(relation.join(result.params["conditions"]))
    verdict = "" if p <= result.params["alpha"] else " (not significant)"
    return f"{title}, p = {p:.2g}{verdict}"


def _draw_head(
    ax: Any, result: ClusterResult, values: np.ndarray, marked: np.ndarray, peak: int
) -> Any:
    """Draw the channels of the peak's type and return the image, or None if unable."""
    info = getattr(result.observed[0], "info", None)
    if info is None or (kind := mne.channel_type(info, peak)) not in _ON_THE_HEAD:
        return None
    rows = np.flatnonzero(np.array(info.get_channel_types()) == kind)
    with quiet():
        places, index = find_places(mne.pick_info(info, rows))
        if len(places) < _FEWEST_PLACES or index[rows == peak] < 0:
            return None
        # MNE would merge a pair of gradiometers by their root mean square, which has
        # no sign. So each place is drawn as one sensor with the mean of its channels.
        members = [rows[index == place] for place in range(len(places))]
        sensors = mne.pick_info(info, [own[0] for own in members])
        sensors["bads"] = []
        for channel in sensors["chs"] if kind == "grad" else ():
            channel["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_VV_MAG_T3
            channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_T
        means = np.array([values[own].mean() for own in members])
        style = color_scale(means, is_signed(result))
        image, _ = mne.viz.plot_topomap(
            means,
            sensors,
            mask=np.array([marked[own].any() for own in members]),
            mask_params=_MARKS,
            cmap=style["cmap"],
            vlim=(style["vmin"], style["vmax"]),
            contours=0,
            extrapolate="local" if _is_patch(places) else "auto",
            axes=ax,
            show=False,
        )
    return image


def _is_patch(places: np.ndarray) -> bool:
    """Return whether the sensors cover too little of the head to colour all of it."""
    across = np.ptp(places[:, :2], axis=0).min()
    return bool(across < np.median(np.linalg.norm(places, axis=1)))


def _draw_bars(
    ax: Any,
    names: list[str],
    values: np.ndarray,
    extent: np.ndarray,
    marked: np.ndarray,
) -> None:
    rows = np.lexsort((np.abs(values), extent))[-_MOST_BARS:]
    ax.barh(
        np.arange(len(rows)),
        values[rows],
        color=np.where(marked[rows], "0.2", "0.75"),
        tick_label=[literal(names[row]) for row in rows],
    )
    ax.axvline(0, color="black", lw=0.8)
