"""Which channels are neighbours."""

import re
from typing import Any

import mne
import numpy as np
from scipy import sparse

from .._utils.messages import list_some, logger, quiet, warn
from .._utils.wording import advice

_INTRACRANIAL = ("ecog", "seeg", "dbs")
# Metres: no neighbours lie farther apart. On the scalp, a cap of 16 electrodes has edges
# of 0.11. Inside the head, clinical grids have a pitch of about 0.01.
_SCALP_REACH = 0.12
_INTRACRANIAL_REACH = 0.025
# The same, in distances to the nearest sensor. A mesh's edges are uneven, so only those
# that cross a gap are cut. A grid's diagonal of 1.41 is kept, and its next row is not.
_MESH_REACH = 4.0
_GRID_REACH = 1.5
_HEAD_RADIUS = 0.095  # metres: MNE's default head
_OTHER_UNIT = 5  # head radii, beyond which positions cannot be in metres
# Metres: above a file's rounding, and below any two sensors' distance.
_SAME_PLACE = 1e-4
_COLLINEAR = 1e-3  # the width over the length of sensors that lie on one line


def check_adjacency(
    adjacency: Any, info: mne.Info, montage: mne.Info | None = None
) -> sparse.csr_array:
    """Turn ``"auto"``, None or a matrix into a matrix over the channels of ``info``.

    ``montage`` has the channels from which those were picked. Neighbours are found among
    all its good ones, so that picking does not join sensors with others between them.
    """
    n_channels = len(info["ch_names"])
    if adjacency is None or adjacency is False:
        return sparse.eye_array(n_channels, dtype=bool, format="csr")
    if isinstance(adjacency, str) and adjacency == "auto":
        matrix = np.eye(n_channels, dtype=bool)
        types = np.array(info.get_channel_types())
        for kind in dict.fromkeys(types.tolist()):
            picks = np.flatnonzero(types == kind)
            if len(picks) > 1:
                names = [info["ch_names"][pick] for pick in picks]
                matrix[np.ix_(picks, picks)] |= _among(names, kind, montage or info)
        return sparse.csr_array(matrix)
    if isinstance(adjacency, tuple):
        raise ValueError(
            "adjacency is a tuple. Of find_ch_adjacency's result, pass the matrix."
        )
    if np.shape(adjacency) != (n_channels, n_channels):
        raise ValueError(
            f"adjacency must be 'auto', None or a matrix of shape ({n_channels}, "
            f"{n_channels}) over the picked channels; got shape {np.shape(adjacency)}."
        )
    return sparse.csr_array(adjacency, dtype=bool)


def find_places(info: mne.Info) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct positions, and the index of each channel's, or -1 for none.

    A pair of planar gradiometers shares a place, as do the wavelengths of fNIRS.
    """
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    placed = np.isfinite(positions).all(axis=1) & positions.any(axis=1)
    index = np.full(len(positions), -1)
    positions = positions[placed]
    if not placed.any():
        return positions, index
    twins = (_distances(positions) < _SAME_PLACE).argmax(axis=1)
    first, index[placed] = np.unique(twins, return_inverse=True)
    return positions[first], index


def _among(names: list[str], kind: str, montage: mne.Info) -> np.ndarray:
    """Return the neighbours among some channels of one type."""
    left_out = set(montage["bads"]).difference(names)
    types = zip(montage["ch_names"], montage.get_channel_types(), strict=True)
    peers = [
        i
        for i, (name, ch_type) in enumerate(types)
        if ch_type == kind and name not in left_out
    ]
    with quiet():
        info = mne.pick_info(montage, peers)
    info["bads"] = []
    rows = [info["ch_names"].index(name) for name in names]
    places, index = find_places(info)
    placed = index[rows] >= 0
    if not placed.any():
        logger.info(f"The {kind} channels have no positions, so each stands alone")
        return np.eye(len(names), dtype=bool)
    matrix = _from_template(info, kind) if kind in ("mag", "grad") else None
    if matrix is None:
        matrix = _from_positions(places, kind)[np.ix_(index, index)]
        matrix &= np.outer(index >= 0, index >= 0)
    matrix = matrix[np.ix_(rows, rows)] & ~np.eye(len(names), dtype=bool)
    if not matrix.any():
        warn(
            f"No two of the {kind} channels {list_some(names)} are neighbours, so each "
            "cluster stays in one channel."
            + advice(
                python=" Pass adjacency=None if that is intended, or else a matrix of "
                "your own."
            )
        )
    elif (lost := ~placed & ~matrix.any(axis=1)).any():
        warn(
            f"These {kind} channels have no position, and so no neighbours: "
            f"{list_some(np.array(names)[lost])}. Set a montage that includes them."
        )
    return matrix


def _from_template(info: mne.Info, kind: str) -> np.ndarray | None:
    """Return the neighbours that MNE lists for this MEG system, if it lists them all."""
    # A CTF recording adds the system's number to each name: MLC14-4304.
    names = [re.sub(r" |-\d+$", "", name) for name in info["ch_names"]]
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    fitting = []
    for matrix, listed in _templates(info, kind):
        known = {name.replace(" ", ""): i for i, name in enumerate(listed)}
        if all(name in known for name in names):
            order = [known[name] for name in names]
            fitting.append(matrix.toarray()[np.ix_(order, order)].astype(bool))
    # CTF's helmets share names but not places. The right one joins the nearest sensors.
    lengths = np.nan_to_num(_distances(positions))
    return min(
        fitting,
        key=lambda matrix: lengths[matrix].sum() / max(matrix.sum() - len(names), 1),
        default=None,
    )


def _templates(info: mne.Info, kind: str) -> list[tuple[Any, list[str]]]:
    coil = info["chs"][0]["coil_type"] & 0xFFFF  # the rest is the compensation grade
    with quiet():
        if coil == mne.io.constants.FIFF.FIFFV_COIL_CTF_GRAD:
            # MNE would choose by the number of channels, which misleads after picking.
            systems = ("ctf275", "ctf151", "ctf64")
            return [mne.channels.read_ch_adjacency(name) for name in systems]
        try:
            matrix, names = mne.channels.find_ch_adjacency(info, kind)
        except (ValueError, RuntimeError):  # too few positions to triangulate
            return []
    # For a system without a template MNE triangulates, across any gap.
    if list(names) == info["ch_names"]:
        positions = np.array([channel["loc"][:3] for channel in info["chs"]])
        matrix = matrix.multiply(~(_distances(positions) > _SCALP_REACH))
    return [(matrix, names)]


def _from_positions(places: np.ndarray, kind: str) -> np.ndarray:
    """Join sensors that have none between them and are not far apart."""
    distances = _distances(places)
    nearest = np.where(distances > 0, distances, np.inf).min(axis=1)
    # Some files give positions in other units than metres, or on a unit sphere.
    radius = np.median(np.linalg.norm(places, axis=1))
    unit = radius / _HEAD_RADIUS if radius > _OTHER_UNIT * _HEAD_RADIUS else 1.0
    if kind in _INTRACRANIAL:  # grids, strips and shafts lie on no common surface
        reach = _GRID_REACH * np.minimum.outer(nearest, nearest)
        return distances <= np.minimum(reach, _INTRACRANIAL_REACH * unit)
    mesh = _triangulate(places)
    spacing = np.maximum.outer(nearest, nearest)
    reach = (_GRID_REACH if mesh is None else _MESH_REACH) * spacing
    near = distances <= np.minimum(reach, _SCALP_REACH * unit)
    return near if mesh is None else near & mesh


def _triangulate(places: np.ndarray) -> np.ndarray | None:
    """Return MNE's Delaunay triangulation of places, or None if they form a line."""
    spread = np.linalg.svd(places - places.mean(axis=0), compute_uv=False)
    if len(places) < 3 or spread[1] < _COLLINEAR * spread[0]:
        return None
    stand_in = mne.create_info(len(places), 1.0, "eeg")
    for channel, place in zip(stand_in["chs"], places, strict=True):
        channel["loc"][:3] = place
    try:
        with quiet():
            matrix, _ = mne.channels.find_ch_adjacency(stand_in, "eeg")
    except (ValueError, RuntimeError):  # a line once they are projected
        return None
    return matrix.toarray().astype(bool)


def _distances(positions: np.ndarray) -> np.ndarray:
    from scipy.spatial.distance import cdist

    return cdist(positions, positions)
