"""What the figure of a result shows: one effect, or the data if there is none."""

from typing import Any

import mne
import numpy as np

from .._utils.checks import check_count
from ..viz.pictures import Picture
from .record import Record
from .sizes import DECIBELS
from .words import p_text

_QUANTITIES = {
    "power": "amplitude",
    "itc": "Inter-trial coherence",
    "coherence": "Coherence",
}


def make_picture(record: Record, index: int) -> Picture:
    """Choose the view, the channel and the maps for a row of the table."""
    about, params, rows = record.about, record.about["params"], record.about["rows"]
    index = check_count("effect", index, 0, max(len(rows) - 1, 0))
    row: dict[str, Any] = rows[index] if rows else {}
    found = row.get("significant", False)
    main = _finest(record) if params["baseline"] else "modes"
    tested_view = record.views[shown := row.get("view", main)]
    # A view with few times makes no map, so a finer one stands in.
    is_coarse = 2 * len(tested_view["times"]) < len(record.views[main]["times"])
    is_coarse = is_coarse or not _spans_band(tested_view, params)
    view = record.views[shown := main if is_coarse or shown == "frequency" else shown]
    channel = about["names"].index(row["peak_channel"]) if row else 0
    mask = _significant(view, params["alpha"])[channel]
    if found and not (mask & _inside(view, row)).any():  # only another view has it
        mask |= _inside(view, row)
    maps, titles = view["means"][:, channel], list(about["cells"])
    quantity, is_power = _QUANTITIES[params["measure"]], params["measure"] == "power"

    def change(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if not is_power:
            return first - second
        return DECIBELS * np.log((first + 1e-300) / (second + 1e-300))

    effect, label = view["statistic"][channel], params["statistic"]
    title, unit = (
        f"Term {params['term']}",
        "Power ratio (dB)" if is_power else "Difference",
    )
    if params.get("relative"):
        quantity, unit = "relative amplitude", "Ratio of relative power (dB)"
    if params["baseline"] and params["term"]:
        maps = change(maps[..., :-1], maps[..., -1:])
        quantity = "Change from the baseline" + " (dB)" * is_power
        if about["is_ratio"]:
            effect, label, title = (
                maps[0] - maps[1],
                unit,
                " \N{MINUS SIGN} ".join(titles),
            )
    elif params["baseline"]:
        effect, label = change(maps[0, :, :-1], maps[0, :, -1:]), unit
        maps = np.concatenate(np.broadcast_arrays(maps[..., :-1], maps[..., -1:]))
        title, titles = "Change from the baseline", [*titles, "Baseline (mean)"]
    elif about["is_ratio"]:
        effect, label = change(*maps), unit
        title = (" over " if is_power else " \N{MINUS SIGN} ").join(titles)

    cells = (
        _inside(tested_view, row)
        if row
        else np.ones(tested_view["statistic"].shape[1:], bool)
    )
    heights = np.where(
        cells, row.get("sign", 1) * tested_view["statistic"][channel], -np.inf
    )
    least = np.inf if row.get("view") == "frequency" else params["threshold"]
    cells = heights >= min(least, heights.max())
    headline = "No significant effect"
    if found:
        headline = (
            f"{row['claim'][0].upper()}{row['claim'][1:]} ({p_text(row['p_value'])})"
        )
        if row.get("caution"):
            headline += f". {row['caution']}"
    elif row:
        headline += f" (the smallest {p_text(row['p_value'])})"
    info: mne.Info | None = None if about["ends"][0] else record.info
    return Picture(
        headline,
        about["names"],
        channel,
        info,
        view["freqs"],
        view["times"],
        maps,
        titles,
        quantity,
        effect,
        f"{title} ({shown} view)",
        label,
        mask,
        tested_view["statistic"][:, cells].mean(axis=1),
        params["statistic"],
        np.isin(about["names"], row["channels"] if found else []),
        _subjects(about, row),
    )


def _finest(record: Record) -> str:
    """Return the shortest windows that span the band, or else the longest."""
    names = [name for name in ("short", "medium", "long") if name in record.views]
    params = record.about["params"]
    return next((n for n in names if _spans_band(record.views[n], params)), names[-1])


def _spans_band(view: dict[str, np.ndarray], params: dict[str, Any]) -> bool:
    """Say whether a view lacks at most a tenth of the band, in octaves."""
    octaves = np.log2(view["freqs"][-1] / view["freqs"][0])
    return octaves >= 0.9 * np.log2(params["fmax"] / params["fmin"])


def _significant(view: dict[str, np.ndarray], alpha: float) -> np.ndarray:
    return (view["labels"] >= 0) & (view["labels"] < np.sum(view["p_values"] <= alpha))


def _inside(view: dict[str, np.ndarray], row: dict[str, Any]) -> np.ndarray:
    """Mark a row's extent on a view's plane, and at least the cell nearest its peak."""
    marks = []
    for axis, key, peak in (("freqs", "f", "peak_freq"), ("times", "t", "peak_time")):
        centres = view[axis]
        is_inside = (centres >= row[f"{key}min"]) & (centres <= row[f"{key}max"])
        is_inside[np.abs(centres - row[peak]).argmin()] = True
        marks.append(is_inside)
    return np.outer(marks[0], marks[1])


def _subjects(about: dict[str, Any], row: dict[str, Any]) -> tuple | None:
    if "values" not in row:
        return None
    data = about["data"]
    places = data["covariate"] or data["groups"]
    unit = row["values_unit"]
    if about["params"].get("relative") and row["view"] != "frequency":
        unit = f"Relative power ({unit})"
    return np.array(row["values"], float), places, data["between"], unit
