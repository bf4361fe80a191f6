"""Subjects' containers, checked against each other and matched by channel name."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mne
import numpy as np
from mne.time_frequency import AverageTFR, EpochsSpectrum, EpochsTFR, RawTFR, Spectrum

from .._utils.messages import list_some, quiet, warn
from .connectivity import Pairs, read_maps
from .contents import Contents, read_contents, read_params
from .layout import Layout

_NOTHING = 1e-149  # the Hilbert spectrum of a flat channel is just above zero

Key = str | tuple[str, str]  # a channel, or a seed and a target


@dataclass
class SubjectContainer:
    """One subject's container for one condition, seen as rows of maps."""

    where: str  # for messages, such as "first[3]"
    container: Any
    contents: Contents
    maps: np.ndarray  # (n_rows, n_freqs, n_times)
    rows: dict[Key, tuple[int, int]]  # each one's row, and the sign to give it
    bads: list[str] = field(default_factory=list)
    pairs: Pairs | None = None

    @classmethod
    def read(cls, container: Any, where: str) -> "SubjectContainer":
        """Check the kind of a container, and copy nothing."""
        if isinstance(container, EpochsTFR | EpochsSpectrum):
            raise TypeError(
                f"{where} holds single trials. Give each subject's average; to test the "
                "trials of one subject, use contrast_tfr."
            )
        if isinstance(container, AverageTFR | RawTFR | Spectrum):
            maps = container.data
            maps = maps[..., None] if isinstance(container, Spectrum) else maps
            rows: dict[Key, tuple[int, int]] = {
                name: (row, 1) for row, name in enumerate(container.ch_names)
            }
            subject = cls(
                where,
                container,
                read_contents(container),
                maps,
                rows,
                container.info["bads"],
            )
        elif getattr(container, "dims", ())[1:] == ("freqs", "times"):
            pairs, maps = read_maps(container)
            subject = cls(
                where, container, read_contents(container), maps, {}, pairs=pairs
            )
            for key, row in zip(_keys(pairs), pairs.rows, strict=True):
                subject.rows[key] = row, 1
            if (sign := subject.contents.reversed) is not None:
                for (seed, target), row in zip(_keys(pairs), pairs.rows, strict=True):
                    if subject.lacks_data((target, seed)):
                        subject.rows[target, seed] = row, sign
        else:
            raise TypeError(
                f"{where} is of type {type(container).__name__}, but must be an "
                "AverageTFR, a Spectrum or a SpectroTemporalConnectivity. Compute each "
                "subject's tfr_hht, marginal_spectrum or naic_connectivity first."
            )
        if np.iscomplexobj(maps) or maps.ndim != 3:
            raise ValueError(
                f"{where} holds complex values, tapers or segments. Give one real value "
                "for each cell, such as power or coherence."
            )
        return subject

    @property
    def freqs(self) -> np.ndarray:
        """The frequencies in Hz."""
        return np.array(self.container.freqs, float)

    @property
    def times(self) -> np.ndarray:
        """The times in seconds, or a lone 0 for a spectrum without any."""
        return np.array(getattr(self.container, "times", [0]), float)

    @property
    def quantity(self) -> dict[str, str]:
        """What the values are, as a result's ``params`` records it."""
        params = read_params(self.container)
        if getattr(self.container, "baseline", None) is not None:
            return {"output": "change from baseline"}
        if "n_nodes" in params:
            return {"method": self.contents.quantity}
        return {"output": params.get("output", self.contents.quantity)}

    def lacks_data(self, key: Key) -> bool:
        """Say whether a row is missing, or zero as for a bad or a flat channel."""
        return (
            key not in self.rows
            or np.abs(self.maps[self.rows[key][0]]).max() < _NOTHING
        )

    def take(self, keys: Sequence[Key], names: Sequence[str], log: bool) -> np.ndarray:
        """Return a copy of some rows, or their logarithms."""
        rows, signs = np.array([self.rows[key] for key in keys]).T
        values = self.maps[rows] * signs[:, None, None].astype(float)
        for row, freq, _ in np.argwhere(~np.isfinite(values))[:1]:
            raise ValueError(
                f"{self.where} is not finite in {names[row]!r} at {self.freqs[freq]:g} "
                "Hz. Leave out that channel or subject, or crop all subjects alike."
            )
        for row, freq, _ in np.argwhere(values <= 0)[:1] if log else ():
            raise ValueError(
                f"log=True needs positive values, but {self.where} has others in "
                f"{names[row]!r} at {self.freqs[freq]:g} Hz. Use smoothed power without "
                "a baseline correction, or log=False."
            )
        return np.log(values) if log else values


def match_subjects(
    subjects: Sequence[SubjectContainer], picks: Any
) -> tuple[list[Key], list[str], list[str]]:
    """Return the rows to test in the first subject's order, their names, and the rest.

    The rest are the names of those that were picked but are not good in all subjects.
    """
    first = subjects[0]
    for subject in subjects[1:]:
        _require_alike(first, subject)
    keys, names, named = _pick(first, picks)
    if picks is None and first.pairs is None:  # name those that only others have, too
        for subject in subjects[1:]:
            if subject.rows.keys() - first.rows.keys():
                names += [n for n in _pick(subject, None)[1] if n not in first.rows]
        keys = list(names := list(dict.fromkeys(names)))
    lacking, missing = {}, set()
    for key, name in zip(keys, names, strict=True):
        if where := [s.where for s in subjects if key not in s.rows or key in s.bads]:
            missing.add(name)
        elif len(empty := [s.where for s in subjects if s.lacks_data(key)]) < len(
            subjects
        ):
            where = [f"all zero in {place}" for place in empty]
        if where:
            lacking[name] = f"{name!r} ({list_some(where, 4)})"
    if lacking:
        text = f"Bad or missing in some subjects: {list_some(lacking.values(), 12)}."
        if len(lacking) == len(keys) or named & missing:
            raise ValueError(
                f"{text} Interpolate these channels before computing the spectra, give "
                "them the same names in all subjects, or pick others."
            )
        warn(
            f"{text} They are left out for all. To keep them, interpolate them before "
            "computing the spectra."
        )
    kept = [i for i, name in enumerate(names) if name not in lacking]
    return [keys[i] for i in kept], [names[i] for i in kept], list(lacking)


def wrap_mean(
    first: SubjectContainer,
    keys: list[Any],
    mean: np.ndarray,
    n_subjects: int,
    name: str,
) -> Any:
    """Put a mean over subjects into a container like the first subject's."""
    if first.pairs is not None:
        nodes = first.pairs.names
        seeds, targets = ([nodes.index(key[end]) for key in keys] for end in (0, 1))
        return type(first.container)(
            mean,
            freqs=first.freqs,
            times=first.times,
            n_nodes=len(nodes),
            names=list(nodes),
            indices=(seeds, targets),
            method=first.container.method,
            spec_method=first.container.attrs.get("spec_method"),
            n_subjects=n_subjects,
            contents=first.contents.to_json(),
        )
    with quiet():
        container = first.container.copy().pick(keys)
    state = container.__getstate__() | {"nave": n_subjects, "comment": name}
    state["data"] = mean.reshape(container.data.shape)
    container.__setstate__(state)
    return container


def _keys(pairs: Pairs) -> list[tuple[str, str]]:
    ends = zip(pairs.seeds, pairs.targets, strict=True)
    return [(pairs.names[seed], pairs.names[target]) for seed, target in ends]


def _pick(first: SubjectContainer, picks: Any) -> tuple[list[Key], list[str], set[str]]:
    """Return the picked rows, bad or not, their names, and the names asked for."""
    if first.pairs is None:
        info = first.container.info.copy()
        info["bads"] = []
    else:
        info = mne.create_info(first.pairs.labels, 1.0, "eeg")
    rows, picked = Layout.of_channels(info).pick(picks)
    every: Sequence[Key] = info.ch_names if first.pairs is None else _keys(first.pairs)
    asked = {str(pick) for pick in np.ravel(np.array(picks, object))}
    return [every[row] for row in rows], list(picked.ch_names), asked


def _require_alike(first: SubjectContainer, other: SubjectContainer) -> None:
    kinds = [
        (s.pairs is None, isinstance(s.container, Spectrum)) for s in (first, other)
    ]
    if kinds[0] != kinds[1]:
        raise TypeError(
            f"{other.where} is of type {type(other.container).__name__}, but "
            f"{first.where} of type {type(first.container).__name__}. Give all subjects "
            "in one kind of container."
        )
    for axis, unit in (("freqs", "Hz"), ("times", "s")):
        ours, theirs = getattr(first, axis), getattr(other, axis)
        if ours.shape != theirs.shape or not np.allclose(ours, theirs, 1e-6, 1e-6):
            raise ValueError(
                f"{other.where} has other {axis} ({_span(theirs, unit)}) than "
                f"{first.where} ({_span(ours, unit)}). Compute all subjects with the "
                "same frequencies, interval, sampling rate and decim."
            )
    (expected,), (found,) = first.quantity.values(), other.quantity.values()
    if found != expected and (first.pairs is not None or "output" in first.quantity):
        raise ValueError(
            f"{other.where} holds {found!r}, but {first.where} holds {expected!r}. "
            "Compute all subjects alike."
        )


def _span(values: np.ndarray, unit: str) -> str:
    return f"{len(values)} from {values[0]:g} to {values[-1]:g} {unit}"
