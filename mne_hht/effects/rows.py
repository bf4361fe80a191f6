"""The rows of a test's maps: channels, or pairs of them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._mne.adjacency import check_adjacency
from .._mne.connectivity import check_pairs
from .._mne.layout import Layout


class Rows(NamedTuple):
    """The channels that are read, and the channels or pairs that are tested."""

    info: mne.Info  # of the channels that are read
    names: list[str]  # of the rows
    # (2, n_rows) among those channels: seeds and targets.
    pairs: np.ndarray | None = None
    adjacency: Any = None  # of the rows, if a cluster may span them

    @classmethod
    def of_channels(cls, info: mne.Info, picks: Any, adjacency: Any) -> "Rows":
        """Check a user's options against all of the channels."""
        picked = Layout.of_channels(info).pick(picks)[1].info
        neighbours = check_adjacency(adjacency, picked, info)
        return cls(picked, picked["ch_names"], adjacency=neighbours)

    @classmethod
    def of_pairs(
        cls, info: mne.Info, picks: Any, indices: Any, adjacency: Any
    ) -> "Rows":
        """Do the same for pairs."""
        if adjacency is not None and not isinstance(adjacency, str):
            raise ValueError("Each pair is tested by itself. Leave adjacency out.")
        layout = Layout.of_channels(info)
        pairs = check_pairs(layout, indices, picks)
        if np.any(pairs.seeds == pairs.targets):
            raise ValueError(
                "indices pairs a channel with itself. Leave that pair out."
            )
        used = layout.pick(pairs.picks[pairs.used])[1].info
        ends = np.searchsorted(pairs.used, [pairs.seeds, pairs.targets])
        return cls(used, pairs.labels, pairs=ends)

    @property
    def noun(self) -> str:
        """What a row is."""
        return "channel" if self.pairs is None else "pair"

    @property
    def has_neighbours(self) -> bool:
        """Whether a cluster can span several rows."""
        adjacency = self.adjacency
        return adjacency is not None and adjacency.sum() > adjacency.diagonal().sum()

    @property
    def types(self) -> np.ndarray:
        """Each channel's type."""
        return np.array(self.info.get_channel_types())

    def channels_of(self, row: int) -> list[str]:
        """Return the name of a row's channel, or those of its seed and its target."""
        channels = [row] if self.pairs is None else self.pairs[:, row]
        return [self.info["ch_names"][channel] for channel in channels]

    def keep(self, is_kept: np.ndarray) -> "Rows":
        """Return some of the channels or pairs."""
        names = np.compress(is_kept, self.names).tolist()
        kept = np.flatnonzero(is_kept)
        if self.pairs is not None:
            return self._replace(names=names, pairs=self.pairs[:, kept])
        info = Layout.of_channels(self.info).pick(kept)[1].info
        return Rows(info, names, adjacency=self.adjacency[kept][:, kept])

    def bad_in(self, infos: Sequence[mne.Info]) -> list[str]:
        """Return the channels of the tested types that are marked bad, and are not read."""
        types, bads = set(self.types), set()
        for info in infos:
            type_of = dict(zip(info["ch_names"], info.get_channel_types(), strict=True))
            bads |= {name for name in info["bads"] if type_of.get(name) in types}
        return sorted(bads - set(self.info["ch_names"]))


def rows_with(has_channel: np.ndarray, pairs: np.ndarray | None) -> np.ndarray:
    """Mark the rows that some channels give: those, or the pairs of two of them."""
    return has_channel if pairs is None else has_channel[pairs].all(axis=0)
