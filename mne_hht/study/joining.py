"""Put the trials of a subject's runs into one Epochs."""

from datetime import UTC, datetime

import mne
import numpy as np

from .._mne.layout import Layout
from .._utils.messages import list_some, quiet, warn
from .alike import check_alike, shared_projection
from .channels import tested_channels
from .columns import stack_tables
from .cuts import Cut
from .request import TrialRequest

# Seconds; far below a sample, and above the rounding of a file's times.
SAME_TIME = 1e-6


def join_runs(cuts: list[Cut], asked: TrialRequest) -> mne.BaseEpochs:
    """Return the trials of all runs, in the channels that all have."""
    layouts = [Layout.of(cut.epochs) for cut in cuts]
    info = _shared_info(layouts, [cut.run.name for cut in cuts])
    directions = _compare_runs(cuts, info, asked) if len(cuts) > 1 else np.empty((0, 0))
    names = [
        name
        for cut in cuts
        for name, reason in zip(cut.names, cut.reasons, strict=True)
        if not reason
    ]
    known = asked.conditions or [k for cut in cuts for k in cut.kinds if k in names]
    event_id = {name: code for code, name in enumerate(dict.fromkeys(known), 1)}
    onsets = _onsets(layouts, cuts)
    codes = [event_id[name] for name in names]
    layout = Layout(
        info=info,
        times=layouts[0].times,
        events=np.column_stack([onsets, 0 * onsets, codes]),
        event_id=event_id,
        metadata=stack_tables([cut.table for cut in cuts]),
        selection=np.arange(len(names)),
        drop_log=((),) * len(names),
        raw_sfreq=layouts[0].raw_sfreq,
    )
    parts = []
    for cut in cuts:
        order = [cut.epochs.ch_names.index(name) for name in info["ch_names"]]
        parts.append(cut.epochs.get_data(copy=False).take(order, axis=1))
        cut.epochs = None
    data = parts[0] if len(parts) == 1 else np.concatenate(parts)
    if len(directions):
        weighed = directions.any(axis=0)
        rows = directions[:, weighed]
        for epoch in data:
            epoch[weighed] -= rows.T @ (rows @ epoch[weighed])
    return layout.to_epochs(data)


def _compare_runs(cuts: list[Cut], info: mne.Info, asked: TrialRequest) -> np.ndarray:
    """Check that the runs are alike, and return the directions to project out again.

    Projectors were applied to each run's own good channels. Where those differ, applying
    them to the shared ones gives what marking the same channels beforehand would have.
    """
    runs = {cut.run.name: cut.epochs for cut in cuts}
    tested = tested_channels(info, cuts[0].channels.picks)
    types = set(info.get_channel_types(tested)) if tested else set()
    has_reference = asked.reference is not None
    projected = info.copy()
    projected["bads"] = [n for n in info["bads"] if n not in cuts[0].channels.reference]
    directions = shared_projection(runs, projected, types, has_reference)
    check_alike(runs, types, has_reference)
    good = {frozenset(set(e.ch_names) - set(e.info["bads"])) for e in runs.values()}
    return directions if len(good) > 1 else directions[:0]


def _shared_info(layouts: list[Layout], files: list[str]) -> mne.Info:
    first = layouts[0]
    infos = [layout.info for layout in layouts]
    for layout, file in zip(layouts, files, strict=True):
        if layout.times.shape != first.times.shape or not np.allclose(
            layout.times, first.times, rtol=0, atol=SAME_TIME
        ):
            raise ValueError(
                f"{file} has {_span(layout)}, but {files[0]} has {_span(first)}. Make the "
                "runs alike with --resample, --tmin and --tmax."
            )
    every = dict.fromkeys(name for info in infos for name in info["ch_names"])
    shared = [name for name in every if all(name in i["ch_names"] for i in infos)]
    if not shared:
        raise ValueError("The runs have no channel in common. Name the channels alike.")
    good = [set(info["ch_names"]) - set(info["bads"]) for info in infos]
    if lost := [n for n in every if n in set.union(*good) - set.intersection(*good)]:
        warn(
            f"Bad or missing in some runs, and so left out of all: {list_some(lost, 20)}."
        )
    bands = {(info["highpass"] or 0, info["lowpass"]) for info in infos}
    with quiet():
        info = mne.pick_info(infos[0], [first.ch_names.index(name) for name in shared])
    lows, highs = zip(*bands, strict=True)
    bads = [
        name for name in shared if any(name in run_info["bads"] for run_info in infos)
    ]
    return mne.Info(
        dict(info) | {"highpass": max(lows), "lowpass": min(highs), "bads": bads}
    )


def _span(layout: Layout) -> str:
    return f"{layout.times[0]:g} to {layout.times[-1]:g} s at {layout.sfreq:g} Hz"


def _date(layout: Layout, cut: Cut) -> datetime | None:
    """Return when a run began, by the ``acq_time`` of BIDS or else by its file."""
    try:
        date = datetime.fromisoformat(str(cut.run.columns.get("acq_time")))
    except ValueError:
        return layout.info["meas_date"]
    return date if date.tzinfo else date.replace(tzinfo=UTC)


def _onsets(layouts: list[Layout], cuts: list[Cut]) -> np.ndarray:
    """Put all events on one clock: the runs by their dates if those differ, or as listed."""
    dates = list(filter(None, map(_date, layouts, cuts)))
    order = list(range(len(layouts)))
    if len(set(dates)) == len(layouts):
        order.sort(key=dates.__getitem__)
    rate = layouts[0].raw_sfreq or 1.0
    start = 0
    onsets = {}
    for index in order:
        layout = layouts[index]
        samples = np.round(
            layout.events[:, 0] * rate / (layout.raw_sfreq or rate)
        ).astype(int)
        onsets[index] = samples + start
        # Two trials' lengths lie between runs, so that none seems to overlap the next.
        start = onsets[index].max() + int(2 * len(layout.times) * rate / layout.sfreq)
    return np.concatenate([onsets[index] for index in range(len(layouts))])
