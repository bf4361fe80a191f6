"""Read a recording of a BIDS dataset: the file itself, and then what its sidecars add.

``mne_bids.read_raw_bids`` would replace the file's pauses and BAD spans, and would drop
rows and columns of ``events.tsv``.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._mne.annotations import add_marks
from .._mne.edf_gaps import Clock, read_gaps
from .._utils.messages import list_some, quiet, warn
from . import bids
from .bids_channels import apply_channels, apply_positions
from .columns import as_number, to_numbers
from .events import Events, quote
from .events_table import EventsTable, read_events_tables
from .reading import find_events, open_recording
from .triggers import TriggerRule


@dataclass(frozen=True)
class Sidecars:
    """What a dataset has beside one recording."""

    channels: Path | None
    electrodes: Path | None
    coordsystem: Path | None
    events: EventsTable | None
    study_has_events: bool  # whether any run's events.tsv has a row
    epoch_seconds: float | None  # if a file of a continuous format holds epochs

    @property
    def files(self) -> list[Path]:
        """The sidecars that are read."""
        events = self.events.path if self.events else None
        return list(
            filter(None, (self.channels, self.electrodes, self.coordsystem, events))
        )


def find_sidecars(roots: dict[Path, Path], problems: list[str]) -> dict[Path, Sidecars]:
    """Return the sidecars of each recording, given with its root."""
    events = {
        path: bids.find_sidecar(path, root, "events", ".tsv")
        for path, root in roots.items()
    }
    levels: dict[str, set[str]] = {}
    for path, root in roots.items():
        for name, described in bids.read_levels(path, root, "events").items():
            levels.setdefault(name, set()).update(described)
    files = dict.fromkeys(filter(None, events.values()))
    tables = read_events_tables(files, levels, problems)
    study_has_events = any(len(table.fields) for table in tables.values())
    return {
        path: Sidecars(
            channels=bids.find_sidecar(path, root, "channels", ".tsv"),
            electrodes=bids.find_sidecar(path, root, "electrodes", ".tsv"),
            coordsystem=bids.find_sidecar(path, root, "coordsystem", ".json"),
            events=tables.get(file) if (file := events[path]) else None,
            study_has_events=study_has_events,
            epoch_seconds=_epoch_seconds(path, root),
        )
        for path, root in roots.items()
    }


def read_with_sidecars(
    path: Path, sidecars: Sidecars, rule: TriggerRule
) -> tuple[Any, list[Events]]:
    """Return Epochs or a Raw, and each source of events with ``events.tsv`` first."""
    inst, in_file = open_recording(path)
    with quiet():
        if sidecars.channels:
            apply_channels(inst, sidecars.channels)
        if sidecars.electrodes:
            kind = path.parent.name
            apply_positions(inst, sidecars.electrodes, sidecars.coordsystem, kind)
    _warn_of_unused(path, sidecars)
    sources = find_events(path, inst, in_file, rule)
    table = sidecars.events
    if table is not None and table.n_timeless:
        warn(
            f"Rows of events.tsv that have no onset are left out ({table.n_timeless})."
        )
    if table is not None and table.boundary_types:
        warn(
            "Rows of events.tsv with the value 'boundary' are taken as pauses, and not as "
            f"trials of {list_some(map(quote, sorted(set(table.boundary_types))))}. If "
            "they are trials, rename that value."
        )
    if isinstance(inst, mne.BaseEpochs):
        return inst, _of_epochs(inst, table, sources) if table else sources
    listed = [_of_raw(inst, table)] if table else []
    listed = [events for events in listed if len(events.samples)]
    if sidecars.epoch_seconds is not None:
        return _unpack_epochs(
            inst, sidecars.epoch_seconds, listed[0] if listed else None
        )
    return inst, listed + sources


def _warn_of_unused(path: Path, sidecars: Sidecars) -> None:
    """Say so if the folder has tables of channels or positions, but none fits the file."""
    if not sidecars.channels and bids.list_beside(path, "channels"):
        warn(
            "No single channels.tsv in its folder has its name, so its channels' types and "
            "which are bad come from the file itself."
        )
    if not sidecars.electrodes and (names := bids.list_beside(path, "electrodes")):
        spaces = sorted({bids.entities(Path(name)).get("space", "") for name in names})
        cause = "none has its name"
        if len(spaces) > 1:
            cause = (
                f"there are several spaces ({list_some(map(quote, spaces))}). Keep one"
            )
        warn(f"The positions of electrodes.tsv are not used, because {cause}.")


def _epoch_seconds(path: Path, root: Path) -> float | None:
    """Return the length of the epochs that lie end to end in a file, or NaN if unknown."""
    if path.suffix.lower() not in (".edf", ".bdf", ".vhdr"):
        return None
    described = bids.read_descriptions(path, root, path.parent.name)
    if described.get("RecordingType") != "epoched":
        return None
    return as_number(described.get("EpochLength"))


def _of_raw(raw: mne.io.BaseRaw, table: EventsTable) -> Events:
    """Add the table's BAD spans and joins to the file's, and return its events."""
    clock = _clock_of_table(raw, table)
    starts, stops, _ = _place(table.marks, clock)
    starts, stops = np.clip([starts, stops], 0, raw.duration)
    descriptions = list(table.marks["description"])
    add_marks(raw, raw.first_time + starts, stops - starts, descriptions)
    starts, stops, is_recorded = _place(table.fields, clock)
    samples = raw.first_samp + np.round(starts * raw.info["sfreq"]).astype(int)
    events = replace(table.to_events(samples), durations=stops - starts)
    return events if is_recorded.all() else events.take(np.flatnonzero(is_recorded))


def _clock_of_table(raw: mne.io.BaseRaw, table: EventsTable) -> Clock | None:
    """Return the clock of an EDF+D file, if the table's onsets count its pauses.

    They may also count only the recorded samples. The file's own annotations show which.
    """
    if (gaps := read_gaps(raw)) is None:
        return None
    listed = np.r_[table.fields["onset"], table.marks["onset"]].astype(float)
    listed = listed[listed >= gaps.pauses[0]]
    slack = 1 / raw.info["sfreq"]
    by_clock, by_samples = (
        sum(np.any(np.abs(times - onset) <= slack) for onset in listed)
        for times in (gaps.clock_onsets, gaps.annotations.onset)
    )
    if len(listed) and by_clock == by_samples:
        warn(
            f"This EDF+D recording pauses, first at {gaps.pauses[0]:g} s. The onsets of "
            "events.tsv are taken to count the recorded samples. If they count the pauses "
            "too, all later trials are misplaced."
        )
    return gaps.clock if by_clock > by_samples else None


def _place(
    rows: pd.DataFrame, clock: Clock | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows' starts and stops in seconds of data, and which start in no pause."""
    starts = rows["onset"].to_numpy(float)
    stops = starts + rows["duration"].fillna(0).to_numpy(float)
    if clock is None:
        return starts, stops, np.ones(len(rows), bool)
    placed = [clock.place(time) for time in starts]
    return (
        np.array([start for start, _ in placed]),
        np.array([clock.place(time)[0] for time in stops]),
        np.array([is_recorded for _, is_recorded in placed], bool),
    )


def _of_epochs(
    epochs: mne.BaseEpochs, table: EventsTable, sources: list[Events]
) -> list[Events]:
    """Give each epoch its row of the table, beside the fields that the file has."""
    if not len(table.fields):
        return sources
    sfreq = epochs.info["sfreq"]
    n_times = len(epochs.times)
    samples = table.fields["onset"].to_numpy(float) * sfreq
    rows = np.argsort(samples, kind="stable")
    if len(rows) != len(epochs):  # then it lists all events, with the epochs end to end
        zeros = np.arange(len(epochs)) * n_times - epochs.tmin * sfreq
        rows = np.array([np.abs(samples - zero).argmin() for zero in zeros])
        is_inside = samples.max() <= len(epochs) * n_times
        if not is_inside or np.abs(samples[rows] - zeros).max() > 1:
            warn(
                f"The {len(samples)} rows of events.tsv cannot be matched to the "
                f"{len(epochs)} epochs, so only the file's own events are used."
            )
            return sources
    listed = table.to_events(np.round(samples).astype(int)).take(rows)
    fields = listed.fields
    if (in_file := sources[0].fields) is not None:
        in_file = in_file.reset_index(drop=True)
        fields = pd.concat(
            [fields, in_file.drop(columns=fields.columns, errors="ignore")], axis=1
        )
    listed = replace(listed, samples=epochs.events[:, 0], is_unnamed=None)
    return [
        replace(events, fields=fields, standard_columns=listed.standard_columns)
        for events in (listed, *sources)
    ]


def _unpack_epochs(
    raw: mne.io.BaseRaw, seconds: float, events: Events | None
) -> tuple[mne.BaseEpochs, list[Events]]:
    """Return the epochs that a continuous format holds end to end; each starts at 0 s."""
    if not seconds > 0:
        raise ValueError(
            "Its sidecar gives the RecordingType 'epoched', but no EpochLength in seconds."
        )
    n_times = round(seconds * raw.info["sfreq"])
    if events is None:
        starts = np.arange(raw.n_times // n_times) * n_times
        events = Events.named("epochs", starts, ["1"] * len(starts))
    else:
        events = events.take(np.flatnonzero(events.is_named))
        # FieldTrip's begSample counts from 1.
        for column, first in (("sample", 0), ("begSample", 1)):
            samples = to_numbers(events.fields.get(column, pd.Series([np.nan])))
            if samples.notna().all():
                events = replace(events, samples=samples.to_numpy(int) - first)
                break
    events = events.take(np.unique(events.samples, return_index=True)[1])
    table = np.column_stack(
        [events.samples, 0 * events.samples, 0 * events.samples + 1]
    )
    tmax = (n_times - 1) / raw.info["sfreq"]
    with quiet():
        epochs = mne.Epochs(raw, table, tmin=0, tmax=tmax, baseline=None, preload=True)
    if reasons := sorted({reason for log in epochs.drop_log for reason in log}):
        warn(
            f"{len(table) - len(epochs)} of {len(table)} epochs are left out, because they "
            f"touch a bad span or run off the recording ({list_some(reasons)})."
        )
    return epochs, [events.take(epochs.selection)]
