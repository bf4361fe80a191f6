"""The sets of channels of partial and multiple coherence."""

from collections.abc import Iterator, Sequence

import numpy as np

from .._mne.connectivity import Pairs
from .rank import Spans, warn_of_rank


def channel_sets(
    methods: Sequence[str], pairs: Pairs
) -> Iterator[tuple[str, np.ndarray | slice, np.ndarray, np.ndarray]]:
    """Yield each set of channels that a multivariate method reads together.

    With it come its method, its rows in the result, and the seeds and targets in it.
    """
    if "partial_coh" in methods:
        every = np.arange(len(pairs.names))
        yield "partial_coh", slice(None), every, np.array([pairs.seeds, pairs.targets])
    if "multiple_coh" in methods:
        named = pairs.predictors
        rows: dict[tuple[int, ...], list[int]] = {}
        seeds = np.unique(named[0])
        for row, seed in enumerate(seeds):
            nodes = tuple(np.union1d(seed, named[1, named[0] == seed]))
            rows[nodes] = [*rows.get(nodes, ()), row]
        for nodes, set_rows in rows.items():
            chosen = named[:, np.isin(named[0], seeds[set_rows])]
            yield "multiple_coh", np.array(set_rows), np.array(nodes), chosen


def check_ranks(
    methods: Sequence[str], pairs: Pairs, used: np.ndarray, spans: Spans, joint: bool
) -> None:
    """Warn, once a method, if others explain all of a channel that it reports on.

    ``used`` lists the nodes that ``spans`` knows.
    """
    warned = set()
    for method, _, nodes, named in channel_sets(methods, pairs):
        if method in warned:
            continue
        span = spans.of(np.searchsorted(used, nodes))
        if span is None:
            continue
        reported = named if method == "partial_coh" else named[0]
        if len(tied := np.intersect1d(nodes[span.tied], reported)):
            warn_of_rank(method, span, [pairs.names[node] for node in tied], joint)
            warned.add(method)
