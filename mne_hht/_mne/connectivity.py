"""Pairs of channels, and mne-connectivity's containers."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._utils.messages import list_some
from .contents import Contents, read_contents
from .layout import Layout
from .signals import refuse_source_estimate
from .tfr import make_average_tfr


@dataclass(frozen=True)
class Pairs:
    """The picked channels, which are the nodes of a container, and pairs of them."""

    picks: np.ndarray  # each node's position among the channels of the user's object
    names: list[str]  # of the nodes
    seeds: np.ndarray  # positions among the nodes
    targets: np.ndarray
    square: bool  # whether to store n_nodes ** 2 rows, as for indices=None

    def __len__(self) -> int:
        """Return the number of pairs."""
        return len(self.seeds)

    @property
    def labels(self) -> list[str]:
        """Each pair's name, such as ``'V2-V1'``."""
        names = [f"({name})" if "-" in name else name for name in self.names]
        return [
            self.names[seed] if seed == target else f"{names[seed]}-{names[target]}"
            for seed, target in zip(self.seeds, self.targets, strict=True)
        ]

    @property
    def used(self) -> np.ndarray:
        """The nodes that are in some pair, in order."""
        return np.union1d(self.seeds, self.targets)

    @property
    def predictors(self) -> np.ndarray:
        """The seeds and targets of multiple coherence: both ways for all pairs."""
        both = np.array([self.seeds, self.targets])
        return np.hstack([both, both[::-1]]) if self.square else both

    @property
    def n_rows(self) -> int:
        """The number of rows that a container stores."""
        return len(self.names) ** 2 if self.square else len(self)

    @property
    def rows(self) -> np.ndarray:
        """Each pair's row in a container."""
        if self.square:
            return self.seeds * len(self.names) + self.targets
        return np.arange(len(self))


def check_pairs(inst: Any, indices: Any, picks: Any) -> Pairs:
    """Check ``indices`` and ``picks`` against the channels of ``inst``, reading no data.

    None is all pairs, as the lower triangle. Integers count the channels in ``picks``
    or, if that is None, all of ``inst``; a channel asked for is then picked even if bad.
    """
    refuse_source_estimate(inst)
    if not isinstance(getattr(inst, "info", None), mne.Info):
        raise TypeError(
            f"Expected Epochs, Evoked, Raw or EpochsIMF, got {type(inst).__name__}. "
            "Wrap an array in mne.EpochsArray."
        )
    all_names = inst.info["ch_names"]
    chosen, _ = Layout.of_channels(inst.info).pick(picks)
    if indices is None:
        if len(chosen) < 2:
            raise ValueError(
                "Connectivity needs at least two channels, but there is only one: "
                f"{all_names[chosen[0]]!r}. Check picks and info['bads']."
            )
        seeds, targets = np.tril_indices(len(chosen), -1)
    else:
        seeds, targets = _check_indices(
            indices, all_names if picks is None else [all_names[i] for i in chosen]
        )
        if picks is None:
            chosen = np.union1d(chosen, np.r_[seeds, targets])
            seeds, targets = np.searchsorted(chosen, [seeds, targets])
    return Pairs(
        picks=chosen,
        names=[all_names[i] for i in chosen],
        seeds=seeds,
        targets=targets,
        square=indices is None,
    )


def pairs_of(con: Any) -> Pairs:
    """Return the pairs that a container holds, whoever computed it."""
    n_nodes = int(con.n_nodes)
    indices = con.indices
    names = [str(name) for name in con.names]
    picks = np.arange(n_nodes)
    if indices is None:
        seeds, targets = np.tril_indices(n_nodes, -1)
    elif indices == "all":
        seeds, targets = np.divmod(np.arange(n_nodes**2), n_nodes)
    elif indices == "symmetric":
        seeds, targets = np.triu_indices(n_nodes)
    elif np.ndim(indices[0][0]):
        raise ValueError(
            "This connectivity is between sets of channels. Use a bivariate method."
        )
    else:
        seeds, targets = np.array(indices, int)
    return Pairs(
        picks=picks, names=names, seeds=seeds, targets=targets, square=indices is None
    )


def read_maps(con: Any) -> tuple[Pairs, np.ndarray]:
    """Return a container's pairs and its own ``(n_rows, n_freqs, n_times)`` array."""
    if getattr(con, "dims", ())[1:] != ("freqs", "times"):
        raise TypeError(
            "Expected a SpectroTemporalConnectivity, such as naic_connectivity gives "
            f"for one method; got {type(con).__name__}."
        )
    return pairs_of(con), con.get_data("raveled")


def make_pairs_tfr(con: Any, pairs: Pairs, data: np.ndarray) -> Any:
    """Wrap ``(n_pairs, n_freqs, n_times)`` of a container as an AverageTFR."""
    times = np.array(con.times)
    attrs = con.attrs
    if {"sfreq", "decim"} <= set(attrs):
        sfreq = attrs["sfreq"] / attrs["decim"]
    else:
        sfreq = (len(times) - 1) / np.ptp(times) if len(times) > 1 else 1.0
    params = {
        name: np.asarray(value).item()
        for name, value in attrs.items()
        if name != "contents" and (np.isscalar(value) or value is None)
    }
    return make_average_tfr(
        mne.create_info(pairs.labels, sfreq, "eeg"),
        data,
        times,
        np.array(con.freqs, float),
        params,
        nave=int(con.n_epochs_used or 1),
        comment=str(con.method),
        contents=read_contents(con),
        method=attrs.get("spec_method") or "unknown",
    )


def make_connectivity(
    data: np.ndarray,
    pairs: Pairs,
    layout: Layout,
    method: str,
    params: dict[str, Any],
    *,
    freqs: np.ndarray | None = None,
    times: np.ndarray | None = None,
) -> Any:
    """Wrap values in the container that fits their axes, with ``params`` on record.

    ``(n_epochs, n_pairs)`` makes an EpochConnectivity; with ``freqs`` as a last axis,
    an EpochSpectralConnectivity. With ``times`` too, ``(n_pairs, n_freqs, n_times)``
    makes a SpectroTemporalConnectivity. The pairs' axis may have ``pairs.n_rows``
    entries already; otherwise the rows of no pair are zero, or NaN for SES. Each of ``params`` is
    an attribute: numbers, text and None as they are, and anything else as JSON, which is
    what survives saving.
    """
    import mne_connectivity

    from . import selectable

    axis = 0 if times is not None else 1
    # Zero is mne-connectivity's filler, but of SES it would be perfect synchrony.
    filler = np.nan if freqs is None else 0
    if data.shape[axis] != pairs.n_rows:
        shape = (*data.shape[:axis], pairs.n_rows, *data.shape[axis + 1 :])
        values = data
        data = np.full(shape, filler, data.dtype)
        data[(slice(None),) * axis + (pairs.rows,)] = values
    copied = layout.copy()
    options = {name: _as_attribute(value) for name, value in params.items()}
    n_trials = 1 if times is None else len(copied.events)
    options["contents"] = Contents.of(method, params, n_trials).to_json()
    kind: Any = selectable.EpochConnectivity
    if freqs is not None:
        options |= {"freqs": freqs.copy(), "spec_method": "hht"}
        kind = selectable.EpochSpectralConnectivity
    if times is not None:
        options["times"] = times.copy()
        kind = mne_connectivity.SpectroTemporalConnectivity
    indices = None if pairs.square else (pairs.seeds.tolist(), pairs.targets.tolist())
    return kind(
        data,
        n_nodes=len(pairs.names),
        names=list(pairs.names),
        indices=indices,
        method=method,
        metadata=copied.metadata,
        **selectable.event_options(copied.events, copied.event_id),
        **options,
    )


def _as_attribute(value: Any) -> Any:
    plain = isinstance(value, str | int | float | None) and not isinstance(value, bool)
    return value if plain else json.dumps(value)


def _check_indices(indices: Any, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(indices, tuple | list | np.ndarray) or len(indices) != 2:
        raise ValueError(
            "indices must be (seeds, targets), such as (['C3', 'C3'], ['C4', 'Cz']), "
            f"or None for all pairs; got {indices!r}."
        )
    seeds, targets = (_find_channels(side, names) for side in indices)
    if len(seeds) != len(targets) or not seeds:
        raise ValueError(
            f"indices has {len(seeds)} seeds and {len(targets)} targets. Give one of "
            "each for every pair; mne_connectivity.seed_target_indices makes such lists."
        )
    for (seed, target), count in Counter(zip(seeds, targets, strict=True)).items():
        if count > 1:
            raise ValueError(
                f"indices has the pair {names[seed]!r}, {names[target]!r} {count} "
                "times. List it once."
            )
    return np.array(seeds), np.array(targets)


def _find_channels(side: Any, names: Sequence[str]) -> list[int]:
    """Return the positions of one channel or of several."""
    is_several = np.iterable(side) and not isinstance(side, str)
    items = side if is_several else [side]
    return [_find_channel(item, names) for item in items]


def _find_channel(item: Any, names: Sequence[str]) -> int:
    if isinstance(item, str):
        if item not in names:
            raise ValueError(
                f"Unknown channel {str(item)!r} in indices. The picked channels are "
                f"{list_some(names, 20)}."
            )
        return names.index(item)
    if isinstance(item, bool) or not isinstance(item, Integral):
        raise TypeError(
            f"indices must hold channel names or integers, one a pair; got {item!r}."
        )
    if not -len(names) <= int(item) < len(names):
        raise ValueError(
            f"Unknown channel {item} in indices: it is out of range for {len(names)} "
            "channels, counted from 0."
        )
    return int(item) % len(names)
