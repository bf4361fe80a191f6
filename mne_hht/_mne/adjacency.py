"""Which channels are neighbours."""

from contextlib import suppress
from typing import Any

import mne
import numpy as np
from scipy import sparse

from .messages import logger


def check_adjacency(adjacency: Any, info: mne.Info) -> sparse.csr_array:
    """Turn ``"auto"``, None or a matrix into a matrix over the channels of ``info``."""
    n_channels = len(info["ch_names"])
    if adjacency is None or adjacency is False:
        return sparse.eye_array(n_channels, dtype=bool, format="csr")
    if isinstance(adjacency, str) and adjacency == "auto":
        matrix = np.eye(n_channels, dtype=bool)
        types = np.array(info.get_channel_types())
        for kind in dict.fromkeys(types.tolist()):
            picks = np.flatnonzero(types == kind)
            if len(picks) > 1:
                matrix[np.ix_(picks, picks)] |= _within_type(
                    mne.pick_info(info, picks), kind
                )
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


def _within_type(info: mne.Info, kind: str) -> np.ndarray:
    """Return MNE's neighbours among channels of one type, or none if it has none."""
    names = [name.replace(" ", "") for name in info["ch_names"]]
    positions = np.array([channel["loc"][:3] for channel in info["chs"]])
    info["bads"] = []
    if np.nan_to_num(positions).any():
        # MNE refuses other types, and too few or overlapping positions.
        with suppress(ValueError, RuntimeError), mne.use_log_level("error"):
            matrix, known = mne.channels.find_ch_adjacency(info, kind)
            known = [name.replace(" ", "") for name in known]
            order = [known.index(name) for name in names]
            return matrix.toarray()[np.ix_(order, order)].astype(bool)
    logger.info(f"No neighbours are known for the {kind} channels: each stands alone")
    return np.eye(len(names), dtype=bool)
