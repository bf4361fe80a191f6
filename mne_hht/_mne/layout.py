"""Everything about epochs but their data, with MNE's ways to select from it."""

from bisect import bisect_left
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np

from .._utils.messages import list_some, quiet
from .annotations import Bounds
from .projectors import harmless_projectors


@dataclass
class Layout:
    """The channels, times and events of epochs."""

    info: mne.Info
    times: np.ndarray
    events: np.ndarray
    event_id: dict[str, int]
    metadata: Any
    selection: np.ndarray
    drop_log: tuple[tuple[str, ...], ...]
    nave: int = 1  # the trials that each epoch averages: more than 1 for an Evoked
    baseline: tuple[float, float] | None = None  # what was applied before the sift
    annotations: mne.Annotations | None = None  # shared by copies, so never changed
    raw_sfreq: float | None = None  # the rate at which events count, if not sfreq
    continuous: bool = False  # whether the one epoch is a Raw
    bounds: Bounds | None = None  # of a Raw's good stretches, if it has gaps or joins
    left_out: tuple[str, ...] = ()  # a Raw's good channels that were not picked

    @classmethod
    def of(cls, epochs: mne.BaseEpochs) -> "Layout":
        """Copy the layout of epochs whose bad ones are already dropped."""
        names = (
            "info",
            "times",
            "events",
            "event_id",
            "metadata",
            "selection",
            "drop_log",
        )
        # EpochsArray takes this rate, but nothing public gives it back. From a file,
        # it is an array of one value.
        raw_sfreq = getattr(epochs, "_raw_sfreq", epochs.info["sfreq"])
        return cls(
            **{name: getattr(epochs, name) for name in names},
            baseline=plain_baseline(epochs.baseline),
            annotations=deepcopy(epochs.annotations),
            raw_sfreq=float(np.ravel(raw_sfreq)[0]),
        ).copy()

    @classmethod
    def of_channels(cls, info: mne.Info) -> "Layout":
        """Return a layout without epochs, to pick from."""
        return cls(
            info=info,
            times=np.empty(0),
            events=np.empty(0),
            event_id={},
            metadata=None,
            selection=np.empty(0),
            drop_log=(),
        )

    @property
    def ch_names(self) -> list[str]:
        """The channels' names."""
        return self.info["ch_names"]

    @property
    def sfreq(self) -> float:
        """The sampling frequency in Hz."""
        return self.info["sfreq"]

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of epochs, channels and samples."""
        return len(self.events), len(self.ch_names), len(self.times)

    @property
    def stretches(self) -> tuple[slice, ...]:
        """The runs of samples that are good and unbroken: for most data, one of all."""
        whole = ((0, len(self.times)),)
        return tuple(slice(*b) for b in (whole if self.bounds is None else self.bounds))

    @property
    def good(self) -> np.ndarray:
        """Whether each sample lies in a stretch. Elsewhere all IMFs are zero."""
        mask = np.zeros(len(self.times), bool)
        for stretch in self.stretches:
            mask[stretch] = True
        return mask

    def copy(self) -> "Layout":
        """Return a copy that shares nothing that can change."""
        rest = replace(self, drop_log=(), annotations=None, bounds=None)
        copied = replace(
            deepcopy(rest),
            drop_log=self.drop_log,
            annotations=self.annotations,
            bounds=self.bounds,
        )
        # MNE's containers look rows up by the selection.
        if copied.metadata is not None:
            copied.metadata.index = copied.selection
        return copied

    def select(self, item: Any) -> tuple[np.ndarray, "Layout"]:
        """Return the indices and layout of ``epochs[item]``."""
        indices, chosen = self.find(item)
        return indices, self.with_events_of(chosen)

    def find(self, item: Any) -> tuple[np.ndarray, mne.BaseEpochs]:
        """Return the indices of ``epochs[item]``, and such epochs without data."""
        n_epochs = len(self.events)
        stand_in = replace(
            self, info=mne.create_info(1, 1.0), times=np.zeros(1), annotations=None
        )
        epochs = stand_in.to_epochs(np.arange(float(n_epochs)).reshape(-1, 1, 1))
        if getattr(item, "dtype", None) == "boolean":  # pandas', which can be missing
            item = item.to_numpy(bool, na_value=False)
        try:
            with quiet():
                chosen = _index(epochs, item)
        except KeyError:
            columns = [] if self.metadata is None else list(self.metadata.columns)
            queries = f", or a query on {list_some(columns, 20)}" if columns else ""
            known = list_some(map(repr, self.event_id), 50)
            raise KeyError(
                f"Unknown condition {item!r}. Use one of {known}{queries}."
            ) from None
        with quiet("is empty"):
            indices = chosen.get_data().ravel().astype(int)
        return indices, chosen

    def with_events_of(self, epochs: mne.BaseEpochs) -> "Layout":
        """Return a copy with the events of ``epochs``, and all that goes with them."""
        names = ("events", "event_id", "metadata", "selection", "drop_log")
        return replace(self, **{name: getattr(epochs, name) for name in names}).copy()

    def pick(self, picks: Any, exclude: Any = "bads") -> tuple[np.ndarray, "Layout"]:
        """Return the indices and layout of the picked channels.

        None means the good data channels or, where there are no data channels, all
        good ones but triggers.
        """
        if picks is None:
            picks = self._default_picks()
        position = {name: index for index, name in enumerate(self.ch_names)}
        texts = [
            pick for pick in np.ravel(np.array(picks, object)) if isinstance(pick, str)
        ]
        others = [str(text) for text in texts if text not in position]
        unknown = ValueError(
            f"No good channel has the name or type {list_some(map(repr, others))}. "
            f"The channels are {list_some(self.ch_names, 20)}."
        )
        if 0 < len(others) < len(texts):  # among names, where MNE would drop them
            raise unknown
        try:
            with quiet():
                evoked = self._one_sample().pick(picks, exclude=exclude)
        except ValueError:
            if others:
                raise unknown from None
            raise
        indices = np.array([position[name] for name in evoked.ch_names])
        left_out = self.left_out
        if self.continuous:  # its projectors are still to be applied, and may need them
            known = {*evoked.ch_names, *self.info["bads"]}
            left_out += tuple(name for name in self.ch_names if name not in known)
        return indices, replace(self, info=evoked.info, left_out=left_out)

    def crop(self, tmin: float | None, tmax: float | None, include_tmax: bool) -> slice:
        """Return the samples that ``epochs.crop`` would keep."""
        info = mne.create_info(1, self.sfreq)
        with quiet("is not in time interval"):
            samples = mne.EvokedArray(np.arange(len(self.times))[None], info)
            samples.shift_time(self.times[0], relative=False)
            kept = samples.crop(tmin, tmax, include_tmax).data[0]
        return slice(int(kept[0]), int(kept[-1]) + 1)

    def keep(self, samples: slice) -> "Layout":
        """Return the layout of ``times[samples]``, with the stretches that lie there."""
        kept = range(len(self.times))[samples]
        bounds = self.bounds
        if bounds is not None:
            moved = ((bisect_left(kept, a), bisect_left(kept, b)) for a, b in bounds)
            bounds = tuple((a, b) for a, b in moved if a < b)
        if bounds == ((0, len(kept)),):
            bounds = None
        return replace(self, times=self.times[samples], bounds=bounds)

    def decimate(self, decim: int) -> "Layout":
        """Return the layout of ``times[::decim]``."""
        with quiet("aliasing"):  # what is decimated is a spectrum, not the signal
            info = self._one_sample().decimate(decim).info
        return replace(self.keep(slice(None, None, decim)), info=info)

    def to_epochs(self, data: np.ndarray) -> mne.EpochsArray:
        """Wrap ``data`` as it is: no projector or baseline is applied again."""
        layout = self.copy()
        # MNE selects repeats, but refuses to build them.
        in_order = layout.events.copy()
        in_order[:, 0] = np.arange(len(in_order))
        projectors = harmless_projectors(layout.info, data)
        layout.info["projs"].clear()  # or MNE would check them as if to apply them
        with quiet():
            epochs = mne.EpochsArray(
                data,
                layout.info,
                in_order,
                layout.times[0],
                layout.event_id,
                baseline=None,
                proj=False,
                on_missing="ignore",
                raw_sfreq=layout.raw_sfreq,
            )
            epochs.info["projs"].extend(projectors)
            epochs.events, epochs.selection = layout.events, layout.selection
            epochs.drop_log, epochs.baseline = layout.drop_log, layout.baseline
            epochs.metadata = layout.metadata
            epochs.set_annotations(layout.annotations, on_missing="ignore")
        if abs(epochs.times[0] - layout.times[0]) * self.sfreq > 1e-6:  # off the grid
            epochs.shift_time(layout.times[0], relative=False)
        return epochs

    def _one_sample(self) -> mne.EvokedArray:
        return mne.EvokedArray(np.zeros((len(self.ch_names), 1)), self.info)

    def _default_picks(self) -> list[int]:
        types = np.array(self.info.get_channel_types())
        good = ~np.isin(self.ch_names, self.info["bads"]) & (types != "stim")
        try:
            data_types = self.info.get_channel_types(only_data_chs=True)
        except ValueError:
            data_types = []
        if data_types := [kind for kind in data_types if kind != "ref_meg"]:
            good &= np.isin(types, data_types)
        if not good.any():
            raise ValueError(
                "There are no good data channels. Name the channels to use in picks, "
                "or take some out of info['bads']."
            )
        return np.flatnonzero(good).tolist()


def _index(epochs: mne.EpochsArray, item: Any) -> mne.EpochsArray:
    """Return ``epochs[item]``, also for a query on booleans of which some are missing."""
    try:
        return epochs[item]
    except KeyError:
        if (table := epochs.metadata) is None:
            raise
    epochs.metadata = with_nullable_booleans(table)
    chosen = epochs[item]
    chosen.metadata = (
        table.iloc[chosen.get_data().ravel().astype(int)] if len(chosen) else table[:0]
    )
    return chosen


def with_nullable_booleans(table: Any) -> Any:
    """Give their type back to nullable booleans, which a FIF file turns into objects."""
    from pandas.api.types import infer_dtype

    table = table.copy()
    for index, (_, column) in enumerate(table.items()):
        if column.dtype == object and infer_dtype(column.dropna()) == "boolean":
            table.isetitem(index, column.astype("boolean"))
    return table


def plain_baseline(baseline: Any) -> tuple[float, float] | None:
    """Return a baseline's interval as two floats, or None."""
    return None if baseline is None else (float(baseline[0]), float(baseline[1]))
