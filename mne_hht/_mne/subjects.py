"""One subject's container as rows of maps, and a mean of such as a container again."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from mne.time_frequency import AverageTFR, EpochsSpectrum, EpochsTFR, RawTFR, Spectrum

from .._utils.messages import quiet
from .connectivity import Pairs, pairs_of, read_maps
from .contents import (
    SHARE,
    Contents,
    is_connectivity,
    read_contents,
    read_events,
    read_params,
)

_NOTHING = 1e-149  # the Hilbert spectrum of a flat channel is just above zero

Key = str | tuple[str, str]  # a channel, or a seed and a target


@dataclass
class SubjectContainer:
    """One subject's container for one condition, seen as rows of maps."""

    where: str  # for messages, such as "first[3]"
    container: Any
    contents: Contents
    maps: np.ndarray  # (n_rows, n_freqs, n_times)
    freqs: np.ndarray  # in Hz; for SES, the middle of its band
    # Each one's row, and the sign to give it.
    rows: dict[Key, tuple[int, int]] = field(default_factory=dict)
    bads: list[str] = field(default_factory=list)
    pairs: Pairs | None = None
    # What the second axis holds if not frequencies: IMFs, or one cell for each pair.
    axis: Literal["imf", "none"] | None = None

    @classmethod
    def read(cls, container: Any, where: str) -> "SubjectContainer":
        """Check the kind of a container, and copy nothing but a mean over epochs."""
        if isinstance(container, EpochsTFR | EpochsSpectrum):
            raise TypeError(
                f"{where} holds single trials. Give each subject's average; to test the "
                "trials of one subject, use contrast_tfr."
            )
        if isinstance(container, AverageTFR | RawTFR | Spectrum):
            maps = container.data
            contents = read_contents(container)
            subject = cls(
                where=where,
                container=container,
                contents=contents,
                maps=maps[..., None] if isinstance(container, Spectrum) else maps,
                freqs=np.array(container.freqs, float),
                rows={name: (row, 1) for row, name in enumerate(container.ch_names)},
                bads=container.info["bads"],
                axis="imf" if contents.quantity == SHARE else None,
            )
        elif getattr(container, "dims", ())[1:] == ("freqs", "times"):
            pairs, maps = read_maps(container)
            subject = cls(
                where=where,
                container=container,
                contents=read_contents(container),
                maps=maps,
                freqs=np.array(container.freqs, float),
                pairs=pairs,
            )
        elif is_connectivity(container) and "decomposition" in container.attrs:
            subject = cls._read_synchrony(container, where)
        else:
            raise TypeError(
                f"{where} is of type {type(container).__name__}, but must be an "
                "AverageTFR, a Spectrum, a SpectroTemporalConnectivity, or what "
                "ses_connectivity, imf_connectivity or imf_significance gives for one "
                "method. Compute one of those for each subject first."
            )
        if np.iscomplexobj(subject.maps) or subject.maps.ndim != 3:
            raise ValueError(
                f"{where} holds complex values, tapers or segments. Give one real value "
                "for each cell, such as power or coherence."
            )
        subject._find_pairs()
        return subject

    @classmethod
    def _read_synchrony(cls, con: Any, where: str) -> "SubjectContainer":
        """Read the result of ``ses_connectivity`` or ``imf_connectivity``."""
        if con.method == "rho_p_value":
            raise ValueError(
                f"{where} holds 'rho_p_value', which is a test and not a measure. To test "
                "for synchrony in a group, pass a list of 'rho' and one of 'rho_chance'."
            )
        values = con.get_data("raveled")
        n_epochs = con.n_epochs if con.is_epoched else con.n_epochs_used
        if n_epochs == 0:
            raise ValueError(
                f"{where} has no epochs. Check its selection, or leave that subject out."
            )
        if con.is_epoched:
            counts = np.sum(~np.isnan(values), axis=0)
            values = np.nansum(values, axis=0) / np.where(counts, counts, np.nan)
        params = read_params(con)
        n_trials = int(n_epochs * params.get("nave", 1)) if n_epochs else None
        has_imfs = "freqs" in con.dims
        freqs = con.freqs if has_imfs else [(params["fmin"] + params["fmax"]) / 2]
        return cls(
            where=where,
            container=con,
            # Unlike a PLV over trials, the mean of each epoch's is not biased.
            contents=replace(Contents.of(con.method, params, n_trials), biased=False),
            maps=values.reshape(len(values), -1, 1),
            freqs=np.array(freqs, float),
            pairs=pairs_of(con),
            axis="imf" if has_imfs else "none",
        )

    def _find_pairs(self) -> None:
        """Enter each pair's row, and let it stand in for its missing reverse."""
        if self.pairs is None:
            return
        held = list(zip(pair_keys(self.pairs), self.pairs.rows, strict=True))
        self.rows = {key: (row, 1) for key, row in held}
        if (sign := self.contents.reversed) is not None:
            for (seed, target), row in held:
                if self.lacks_data((target, seed)):
                    self.rows[target, seed] = row, sign

    @property
    def name(self) -> str | None:
        """The condition: a comment, or the tags that all of the epochs' events have."""
        if self.axis is None:
            return getattr(self.container, "comment", None)
        if self.pairs is None:
            names = read_params(self.container)["event_names"]
        else:
            names = list(read_events(self.container)[1])
        tags = [name.split("/") for name in names] or [[]]
        return "/".join(tag for tag in tags[0] if all(tag in each for each in tags))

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
        if (
            self.contents.quantity == "rho_chance"
        ):  # a rho too, which it is tested against
            return {"method": "rho"}
        if "n_nodes" in params:
            return {"method": self.contents.quantity}
        return {"output": params.get("output", self.contents.quantity)}

    def lacks_data(self, key: Key) -> bool:
        """Say whether a row is missing, or empty as for a bad or a flat channel."""
        if key not in self.rows:
            return True
        values = self.maps[self.rows[key][0]]
        if self.axis:  # a rho or a share of zero is a value like any other
            return bool(np.isnan(values).any())
        return np.abs(values).max() < _NOTHING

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
        if log and self.axis and (values <= 0).any():
            raise ValueError(
                f"log=True needs positive values, but {self.where} has others in "
                f"{names[np.argwhere(values <= 0)[0, 0]]!r}. Use log=False."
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
        if first.axis:
            return _wrap_synchrony(first, (seeds, targets), mean, n_subjects)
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
    state["data"] = mean.reshape(mean.shape[: container.data.ndim])
    if first.axis:
        state["freqs"] = first.freqs.copy()
    container.__setstate__(state)
    return container


def _wrap_synchrony(
    first: SubjectContainer, indices: Any, mean: np.ndarray, n_subjects: int
) -> Any:
    from mne_connectivity import Connectivity, SpectralConnectivity

    from .selectable import options_of

    options = options_of(first.container) | {
        "names": list(first.container.names),
        "indices": indices,
        "method": first.contents.quantity,
        "n_subjects": n_subjects,
        "contents": replace(first.contents, n_trials=None).to_json(),
    }
    if first.axis == "none":
        return Connectivity(mean[:, 0, 0], **options)
    return SpectralConnectivity(mean[..., 0], freqs=first.freqs.copy(), **options)


def pair_keys(pairs: Pairs) -> list[tuple[str, str]]:
    """Return the names of each pair's seed and target."""
    ends = zip(pairs.seeds, pairs.targets, strict=True)
    return [(pairs.names[seed], pairs.names[target]) for seed, target in ends]
