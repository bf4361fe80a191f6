"""What MNE's readers leave out of EEGLAB's and FieldTrip's files."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._mne.annotations import is_join
from .._utils.messages import list_some, logger, quiet
from .columns import to_numbers
from .events import Events, quote
from .formats import UnfitFileError

Struct = dict[str, Any]  # a MATLAB structure: an event or an epoch, by its fields

_SAME_LATENCY = 1e-3  # ms; far below a sample, and above the rounding of a latency

# Said once by `read_fieldtrip`, and not for each channel.
_NO_INFO = (
    "without an info dict",
    "not have an elec or grad",
    "Cannot guess the correct type",
)


def read_eeglab(path: Path) -> tuple[Any, list[Events]]:
    """Return Epochs with the events' fields as metadata, or a Raw, and the events."""
    import pandas as pd
    from pymatreader import read_mat

    _require_matlab(path)
    header = read_mat(path, ["EEG", "trials", "event", "epoch"], ["data"])
    header = header.get("EEG", header)
    if "trials" not in header:
        raise UnfitFileError("it is a MATLAB file without EEGLAB's structure EEG.")
    if header["trials"] > 1:
        with quiet("At least one epoch has multiple events"):  # only their times differ
            epochs = mne.read_epochs_eeglab(path)
        return epochs, _describe_epochs(epochs, header)
    # A boundary may lie before the first sample, and its duration is that of a cut.
    with quiet("'boundary' events", "expanding outside the data range"):
        raw = mne.io.read_raw_eeglab(path)
    records = _records(header.get("event"))
    if not records:
        return raw, []
    table = pd.DataFrame([{k: _value(v) for k, v in row.items()} for row in records])
    table = table.dropna(subset="latency")
    samples = np.round(table["latency"].to_numpy(float) - 1)
    names = [_name(name) for name in table["type"]]
    events = Events.named("events", samples, names, table)
    if "duration" in table:  # in samples
        durations = to_numbers(table["duration"]).fillna(0).to_numpy()
        events = replace(events, durations=durations / raw.info["sfreq"])
    return raw, [events]


def read_fieldtrip(path: Path) -> Any:
    """Return Epochs or a Raw, whatever the name of the variable that holds them."""
    from pymatreader import read_mat

    _require_matlab(path)
    times = {
        name: value["time"]
        for name, value in read_mat(path, ignore_fields=["previous", "cfg"]).items()
        if isinstance(value, dict) and {"trial", "time", "label"} <= set(value)
    }
    if len(times) != 1 and "data" not in times:
        raise UnfitFileError(
            f"it has {len(times)} variables of FieldTrip data, and not one. Save one "
            "by itself, or give EEGLAB's data the ending .set."
        )
    name = "data" if "data" in times else next(iter(times))
    trials = times[name]
    is_continuous = np.ndim(trials[0]) == 0
    if not is_continuous and any(
        len(t) != len(trials[0]) or not np.allclose(t, trials[0]) for t in trials
    ):
        raise UnfitFileError("its trials differ in their times; use ft_redefinetrial.")
    read = mne.io.read_raw_fieldtrip if is_continuous else mne.read_epochs_fieldtrip
    with quiet(*_NO_INFO):
        inst = read(path, None, name)
        if not is_continuous and inst.metadata is not None:  # numbered as in MATLAB
            inst.metadata = inst.metadata.rename(columns=lambda i: f"trialinfo{i + 1}")
    for channel in inst.info["chs"]:  # MNE fills in integers, which hold no position
        if channel["loc"].dtype.kind != "f":
            channel["loc"] = np.full(12, np.nan)
    if untyped := [inst.ch_names[i] for i in mne.pick_types(inst.info, misc=True)]:
        logger.info(f"Read as 'misc', with no position or unit: {list_some(untyped)}")
    return inst


def _require_matlab(path: Path) -> None:
    """Refuse a file without the header of 128 bytes, which ends in a mark of byte order."""
    with open(path, "rb") as file:
        if file.read(128)[126:] not in (b"IM", b"MI"):
            raise UnfitFileError(
                "it has no MATLAB header, so it holds something else than MATLAB's data."
            )


def _records(struct: Any) -> list[dict[str, Any]]:
    """Turn a MATLAB array of structures, read as a dict of lists, into rows."""
    if not isinstance(struct, dict):
        return []
    if not all(isinstance(column, list) for column in struct.values()):
        return [struct]
    rows = zip(*struct.values(), strict=True)
    return [dict(zip(struct, row, strict=True)) for row in rows]


def _describe_epochs(epochs: Any, header: dict[str, Any]) -> list[Events]:
    """Give EEGLAB's epochs their fields and joins, and return two ways to name them.

    The first is by the events at time 0. The second is MNE's, by all events in an epoch.
    """
    import pandas as pd

    records = _records(header.get("epoch"))
    table = _records(header.get("event"))
    if len(records) != len(epochs):
        return []
    sfreq = epochs.info["sfreq"]
    by_epoch = [_events_in(record, table) for record in records]
    at_zero = [_locking(events) for events in by_epoch]
    names_at_zero = [
        {_name(event.get("type")) for event in events} for events in at_zero
    ]
    locking = dict.fromkeys(name for names in names_at_zero for name in sorted(names))
    rows = [
        _fields(record, events, events_at_zero, locking)
        for record, events, events_at_zero in zip(
            records, by_epoch, at_zero, strict=True
        )
    ]
    fields = pd.DataFrame(rows)
    for name, column in pd.DataFrame([_delays(events) for events in by_epoch]).items():
        if name not in fields and name not in locking and str(name).isidentifier():
            fields[name] = column
    # MNE takes each epoch's first event for its time 0.
    zeros = np.arange(len(epochs)) * len(epochs.times) - round(epochs.tmin * sfreq)
    epochs.events[:, 0] = zeros = zeros - min(zeros[0], 0)
    joins = [
        zero / sfreq + event["latency"] / 1000
        for zero, events in zip(zeros, by_epoch, strict=True)
        for event in events
        if is_join(_name(event.get("type")))
    ]
    with quiet():
        epochs.metadata = fields
        if joins:
            epochs.set_annotations(mne.Annotations(joins, 0.0, "boundary"))
    kinds = {
        name: np.array([name in names for names in names_at_zero]) for name in locking
    }
    sources = [
        Events(source="events at time 0", samples=zeros, kinds=kinds, fields=fields)
    ]
    if any(len(events) > 1 for events in by_epoch):
        others = {_name(event.get("type")) for events in by_epoch for event in events}
        message = (
            "{} is at time 0 of no epoch, so each condition takes the epochs that have its "
            "event anywhere. To use the events at time 0, name two of those."
        )
        ambiguities = {
            name: [message.format(quote(name))] for name in others - set(locking)
        }
        source = "events anywhere in an epoch"
        sources.append(
            replace(
                Events.of_epochs(epochs),
                source=source,
                fields=fields,
                ambiguities=ambiguities,
            )
        )
    return sources


def _events_in(epoch: dict[str, Any], table: list[Struct]) -> list[Struct]:
    """Return an epoch's events, nearest to time 0 first, with latencies in ms."""
    types = epoch.get("eventtype")
    n_events = len(types) if isinstance(types, list | np.ndarray) else 1
    events: list[Struct] = [{} for _ in range(n_events)]
    for field, held in epoch.items():
        if field.startswith("event"):
            several = n_events > 1 and isinstance(held, list | np.ndarray)
            for event, value in zip(events, held if several else [held], strict=False):
                event[field.removeprefix("event")] = _value(value)
    for event in events:
        # Its place in EEG.event, which may have more fields
        number = event.pop("", None)
        if isinstance(number, int | float) and 1 <= number <= len(table):
            for field, value in table[int(number) - 1].items():
                if field != "latency":
                    event.setdefault(field, _value(value))
        event["latency"] = float(event.get("latency") or 0)
    return sorted(events, key=lambda event: abs(event["latency"]))


def _locking(events: list[Struct]) -> list[Struct]:
    """Return the events at time 0, or else the nearest."""
    events = [event for event in events if not is_join(_name(event.get("type")))]
    return [
        e for e in events if abs(e["latency"] - events[0]["latency"]) < _SAME_LATENCY
    ]


def _fields(
    epoch: Struct, events: list[Struct], at_zero: list[Struct], locking: Any
) -> Struct:
    """Return the fields at time 0, filled from the nearest event of no other trial."""
    others = [event for event in events if _name(event.get("type")) not in locking]
    of_epoch = {k: _value(v) for k, v in epoch.items() if not k.startswith("event")}
    row: Struct = {}
    for event in [*at_zero, of_epoch, *others]:
        for field, value in event.items():
            if row.get(field) is None:
                row[field] = value
    return row


def _delays(events: list[Struct]) -> dict[str, float]:
    """Return the seconds from time 0 to the next event of each type."""
    later = (event for event in reversed(events) if event["latency"] > 0)
    return {_name(event.get("type")): event["latency"] / 1000 for event in later}


def _name(kind: Any) -> str:
    """Spell an event's type; MATLAB stores the number 4 as 4.0."""
    return str(int(kind) if isinstance(kind, float) and kind.is_integer() else kind)


def _value(value: Any) -> Any:
    """Return one number or text, or None for an empty field or any other kind."""
    if isinstance(value, list | np.ndarray):
        items = np.ravel(np.array(value, object))
        return _value(items[0]) if len(items) == 1 else None
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value if isinstance(value, str | int | float) and value != "" else None
