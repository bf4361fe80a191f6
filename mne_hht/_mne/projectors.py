"""What projectors do to the channels of IMFs, and which may stay with their sums."""

from collections.abc import Collection
from copy import deepcopy

import mne
import numpy as np

from .._utils.messages import quiet

# The share of the amplitude that may be left along a projector which counts as applied:
# far above the rounding of a FIF file's single precision.
_TOLERANCE = 1e-4
_RANK_TOLERANCE = 1e-2  # of the largest singular value; MNE counts directions with it


def harmless_projectors(info: mne.Info, data: np.ndarray) -> list[mne.Projection]:
    """Return the projectors that can go with ``(n_epochs, n_channels, n_times)``.

    MNE applies even an applied projector again when it reads or cuts epochs. That does
    nothing to the whole signal, but it changes a part of the channels, and IMFs of
    channels that were sifted apart. An applied projector therefore stays only if the
    data still obey it. None stays if together they would leave nothing.
    """
    kept, spanned = [], [np.zeros((0, len(info["ch_names"])))]
    for projector in info["projs"]:
        vectors = _unit_vectors(projector, info)
        if not projector["active"] or is_obeyed(vectors, data):
            kept.append(projector)
            spanned.append(vectors)
    singular = np.linalg.svd(np.concatenate(spanned), compute_uv=False)
    n_removed = np.sum(singular > _RANK_TOLERANCE * singular.max(initial=0))
    return kept if n_removed < len(info["ch_names"]) else []


def split_projectors(
    info: mne.Info, left_out: Collection[str]
) -> tuple[list[mne.Projection], list[mne.Projection]]:
    """Return the projectors that can be applied without ``left_out``, and the others.

    Projectors that share a channel are applied as one, so they stand or fall together.
    """
    projectors = info["projs"]
    good = set(info["ch_names"]) - set(info["bads"])
    spans = [_span(projector) for projector in projectors]
    spoiled = set(left_out)
    for _ in spans:
        spoiled = spoiled.union(*(s & good for s in spans if s & spoiled))
    lacking = [bool(span & good & spoiled) for span in spans]
    return (
        [p for p, lacks in zip(projectors, lacking, strict=True) if not lacks],
        [p for p, lacks in zip(projectors, lacking, strict=True) if lacks],
    )


def removed_directions(info: mne.Info, projectors: list[mne.Projection]) -> np.ndarray:
    """Return the orthonormal rows that MNE projects out; other channels weigh zero."""
    from scipy.sparse.csgraph import connected_components

    n_channels = len(info["ch_names"])
    if not projectors:
        return np.zeros((0, n_channels))
    info = info.copy()
    info["projs"].clear()
    with quiet():
        identity = mne.EvokedArray(np.eye(n_channels), info)
        identity.info["projs"].extend(deepcopy(projectors))
        for projector in identity.info["projs"]:
            projector["active"] = False
        removed = np.eye(n_channels) - identity.apply_proj().data
    # Groups of channels are taken apart, or the rounding of volts would swamp teslas.
    weighed = np.concatenate([_unit_vectors(p, info) for p in projectors]) != 0
    _, groups = connected_components(weighed.T @ weighed)
    directions = [np.zeros((0, n_channels))]
    for group in np.unique(groups[weighed.any(axis=0)]):
        (members,) = np.nonzero(groups == group)
        values, vectors = np.linalg.eigh(removed[np.ix_(members, members)])
        # A projection's eigenvalues are 0 or 1.
        directions.append(vectors.T[values > 0.5] @ np.eye(n_channels)[members])
    return np.concatenate(directions)


def _span(projector: mne.Projection) -> set[str]:
    weighed = np.atleast_2d(projector["data"]["data"]).any(axis=0)
    return set(np.compress(weighed, projector["data"]["col_names"]).tolist())


def _unit_vectors(projector: mne.Projection, info: mne.Info) -> np.ndarray:
    """Return the directions that a projector removes from the good channels."""
    columns = {name: i for i, name in enumerate(projector["data"]["col_names"])}
    weights = np.atleast_2d(projector["data"]["data"])
    vectors = np.zeros((len(weights), len(info["ch_names"])))
    for channel, name in enumerate(info["ch_names"]):
        if name in columns and name not in info["bads"]:
            vectors[:, channel] = weights[:, columns[name]]
    lengths = np.linalg.norm(vectors, axis=1)
    return vectors[lengths > 0] / lengths[lengths > 0, None]


def is_obeyed(vectors: np.ndarray, data: np.ndarray) -> bool:
    """Say whether ``(n_epochs, n_channels, n_times)`` has nothing along ``vectors``."""
    involved = vectors.any(axis=0)
    removed = whole = 0.0
    for epoch in data:
        part = epoch[involved]
        removed += np.nansum((vectors[:, involved] @ part) ** 2)
        whole += np.nansum(part**2)
    return removed <= _TOLERANCE**2 * whole / max(involved.sum(), 1)
