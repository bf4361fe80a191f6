"""One cluster on the head, beside its time-frequency map."""

from typing import Any

import mne
import numpy as np
from matplotlib.figure import Figure

from .._mne.adjacency import find_places
from .._utils.messages import quiet
from .canvas import finish, literal, make_axes
from .clusters import color_scale, draw_statistic, hide_lone_time
from .tested import TestedMaps

_ON_THE_HEAD = ("eeg", "csd", "mag", "grad", "hbo", "hbr")
_FEWEST_PLACES = 4  # for a head; a map through fewer would be nearly all interpolation
_MOST_BARS = 12  # whose names fit beside one panel
_MARKS = {"markerfacecolor": "white", "markeredgecolor": "black", "markersize": 5}


def plot_cluster(
    test: TestedMaps, cells: np.ndarray, title: str, axes: Any, show: bool
) -> Figure:
    """Plot where and when some cells lie; see `ClusterResult.plot_cluster`."""
    statistic = test.statistic
    by_channel, by_cell = cells.sum(axis=(1, 2)), cells.sum(axis=0)
    topography = np.tensordot(statistic, by_cell / cells.sum())
    plane = np.tensordot(by_channel / cells.sum(), statistic, 1)
    label = f"Mean {test.letter}"

    figure, ((left, right),) = make_axes(axes, (1, 2), (4.8, 3.6), width_ratios=(2, 3))
    marked = by_channel >= by_channel.max() / 2
    head = draw_head(
        left, test.info, topography, marked, int(by_channel.argmax()), test.signed
    )
    if head is None:
        draw_bars(left, test.names, topography, by_channel, marked)
        left.set_xlabel(label)
    else:
        figure.colorbar(head, ax=left, label=label, shrink=0.75)
    image = draw_statistic(right, test, plane, cells[marked].any(axis=0))
    hide_lone_time(test, [right])
    if image is not None:
        figure.colorbar(image, ax=right, label=label)
    rows = "pairs" if test.info is None else "channels"
    left.set_title(f"In {np.count_nonzero(by_channel)} of {len(cells)} {rows}")
    right.set_title(literal(title))
    return finish(figure, show)


def draw_head(
    ax: Any, info: Any, values: np.ndarray, marked: np.ndarray, peak: int, signed: bool
) -> Any:
    """Draw the channels of the peak's type and return the image, or None if unable."""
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
        sensors = mne.pick_info(info, [channels[0] for channels in members])
        sensors["bads"] = []
        if kind == "grad":
            for channel in sensors["chs"]:
                channel["coil_type"] = mne.io.constants.FIFF.FIFFV_COIL_VV_MAG_T3
                channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_T
        means = np.array([values[channels].mean() for channels in members])
        style = color_scale(means, signed)
        image, _ = mne.viz.plot_topomap(
            means,
            sensors,
            mask=np.array([marked[channels].any() for channels in members]),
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


def draw_bars(
    ax: Any,
    names: list[str],
    values: np.ndarray,
    extent: np.ndarray,
    marked: np.ndarray,
) -> None:
    """Draw the values of the rows with the largest ``extent``."""
    rows = np.lexsort((np.abs(values), extent))[-_MOST_BARS:]
    ax.barh(
        np.arange(len(rows)),
        values[rows],
        color=np.where(marked[rows], "0.2", "0.75"),
        tick_label=[literal(names[row]) for row in rows],
    )
    ax.axvline(0, color="black", lw=0.8)
