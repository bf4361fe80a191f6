"""mne-connectivity's containers of epochs, which can also be taken by condition.

It looks a class up by its name when it saves or combines, so these keep their bases' names.
Importing this file imports mne-connectivity, which is slow.
"""

import json
from copy import deepcopy
from typing import Any

import mne
import mne_connectivity
import numpy as np
import pandas as pd

from .contents import read_events
from .layout import Layout

# The attributes that describe the epochs, or that a constructor takes by another name.
_REBUILT = {
    "events",
    "event",
    "event_id",
    "event_id_keys",
    "event_id_vals",
    "metadata",
    "n_epochs_used",
    "node_names",
}


class _LikeItsBase(type):
    """Lets a container from a file append one of these: it must be of that one's type."""

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, cls.__bases__[-1])


class _Selectable:
    """What the two containers add to their bases."""

    __iter__ = None  # or Python would iterate by __getitem__

    def __getitem__(self: Any, item: Any) -> Any:
        """Return a copy with the epochs that ``epochs[item]`` would select."""
        layout = _layout_of(self)
        rows, chosen = layout.select(item)
        metadata = None if layout.metadata is None else self.metadata.iloc[rows].copy()
        data = self.xarray.values[rows]
        return _rebuild(self, data, chosen.events, chosen.event_id, metadata)

    def append(self: Any, epoch_conn: Any) -> Any:
        """Append another container's epochs in place, with their events and metadata.

        Parameters
        ----------
        epoch_conn : instance of Connectivity
            The container whose epochs come last.

        Returns
        -------
        self : instance of Connectivity
            This container.
        """
        parts, joined = [self, epoch_conn], self.copy()
        events, event_id = read_events(self)
        joined.events = events
        # The base checks and joins the values, but keeps only the first one's metadata.
        super(_Selectable, joined).append(epoch_conn)  # type: ignore[misc]
        more_events, more_ids = read_events(epoch_conn)
        metadata = None
        if any(len(part.metadata.columns) for part in parts):
            tables = [
                part.metadata.reset_index(drop=True).reindex(range(part.n_epochs))
                for part in parts
            ]
            metadata = pd.concat(tables, ignore_index=True)
        events = np.concatenate([events, more_events])
        data = joined.xarray.values
        vars(self).update(
            vars(_rebuild(self, data, events, event_id | more_ids, metadata))
        )
        return self


class EpochConnectivity(
    _Selectable, mne_connectivity.EpochConnectivity, metaclass=_LikeItsBase
):
    """A value for each epoch and pair; ``con[item]`` selects as ``epochs[item]`` does."""


class EpochSpectralConnectivity(
    _Selectable, mne_connectivity.EpochSpectralConnectivity, metaclass=_LikeItsBase
):
    """A value for each epoch, pair and IMF; ``con[item]`` selects epochs."""


def event_options(events: np.ndarray, event_id: dict[str, int]) -> dict[str, Any]:
    """Return the keywords that give a container these events, in a form that saves."""
    present = set(events[:, 2].tolist())
    event_id = {str(k): int(v) for k, v in event_id.items() if v in present}
    if len(events) == 1:  # it would be read back without its first axis, and refused
        return {"event": json.dumps([events[0].tolist(), event_id]), "n_epochs_used": 1}
    return {"events": events, "event_id": event_id, "n_epochs_used": len(events)}


def options_of(con: Any) -> dict[str, Any]:
    """Return a copy of the attributes that hold for any of a container's epochs."""
    return deepcopy({k: v for k, v in con.attrs.items() if k not in _REBUILT})


def _layout_of(con: Any) -> Layout:
    events, event_id = read_events(con)
    has_metadata = con.metadata is not None and len(con.metadata.columns) > 0
    n_rows = len(con.metadata) if has_metadata else con.n_epochs
    if not len(events) == n_rows == con.n_epochs:
        raise ValueError(
            f"This container has {con.n_epochs} epochs, but {len(events)} events and "
            f"{n_rows} rows of metadata, so its epochs cannot be selected."
        )
    if not con.n_epochs:
        raise IndexError("This container has no epochs to select from.")
    return Layout(
        info=mne.create_info(1, 1.0),
        times=np.zeros(1),
        events=events,
        event_id=event_id,
        metadata=con.metadata if has_metadata else None,
        selection=np.arange(len(events)),
        drop_log=((),) * len(events),
    )


def _rebuild(
    con: Any,
    data: np.ndarray,
    events: np.ndarray,
    event_id: dict[str, int],
    metadata: Any,
) -> Any:
    """Return a container like ``con`` that holds other epochs."""
    options = options_of(con)
    if "freqs" in con.dims:
        options["freqs"] = con.freqs
    return type(con)(
        data,
        names=list(con.names),
        metadata=metadata,
        **event_options(events, event_id),
        **options,
    )
