"""One subject's container as rows of maps, and a mean of such as a container again."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from mne.time_frequency import AverageTFR, EpochsSpectrum, EpochsTFR, RawTFR, Spectrum

from .._utils.messages import quiet
from .connectivity import Pairs, read_maps
from .contents import Contents, read_contents, read_params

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
                where=where,
                container=container,
                contents=read_contents(container),
                maps=maps,
                rows=rows,
                bads=container.info["bads"],
            )
        elif getattr(container, "dims", ())[1:] == ("freqs", "times"):
            pairs, maps = read_maps(container)
            subject = cls(
                where=where,
                container=container,
                contents=read_contents(container),
                maps=maps,
                rows={},
                pairs=pairs,
            )
            for key, row in zip(pair_keys(pairs), pairs.rows, strict=True):
                subject.rows[key] = row, 1
            if (sign := subject.contents.reversed) is not None:
                for (seed, target), row in zip(
                    pair_keys(pairs), pairs.rows, strict=True
                ):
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
        if not np.isfinite(values).all():
            row, freq, _ = np.argwhere(~np.isfinite(values))[0]
            raise ValueError(
                f"{self.where} is not finite in {names[row]!r} at {self.freqs[freq]:g} "
                "Hz. Leave out that channel or subject, or crop all subjects alike."
            )
        if log and (values <= 0).any():
            row, freq, _ = np.argwhere(values <= 0)[0]
            raise ValueError(
                f"log=True needs positive values, but {self.where} has others in "
                f"{names[row]!r} at {self.freqs[freq]:g} Hz. Use smoothed power without "
                "a baseline correction, or log=False."
            )
        return np.log(values) if log else values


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


def pair_keys(pairs: Pairs) -> list[tuple[str, str]]:
    """Return the names of each pair's seed and target."""
    ends = zip(pairs.seeds, pairs.targets, strict=True)
    return [(pairs.names[seed], pairs.names[target]) for seed, target in ends]
