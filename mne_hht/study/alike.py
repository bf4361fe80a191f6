"""Whether a subject's runs were recorded and treated alike, so that they can be joined.

A difference between runs looks like an effect of whatever else differs between them.
"""

from itertools import combinations
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._mne.projectors import is_obeyed, removed_directions
from .._utils.messages import list_some, quiet, warn

# A judgement between warning of every small movement and missing one that changes the field.
_HEAD_MOVED = 0.005  # metres
_HEAD_TURNED = 3.0  # degrees, which move the scalp of a 10 cm head by as much
_SAME_PROJECTION = 1e-4  # far above the rounding of a FIF file's single precision
_MEG = ("mag", "grad")


def check_alike(runs: dict[str, Any], tested_types: set[str], reference: bool) -> None:
    """Warn of, or refuse, what differs in the tested types between Epochs, given by file.

    ``reference`` says whether all will get one new EEG reference.
    """
    infos = {file: epochs.info for file, epochs in runs.items()}
    bands = {(info["highpass"] or 0, info["lowpass"]) for info in infos.values()}
    if len(bands) > 1:
        listed = list_some(f"{low:g} to {high:g} Hz" for low, high in sorted(bands))
        warn(
            f"The runs were filtered differently ({listed}), which can look like an effect."
        )
    if tested_types.intersection(_MEG):
        _check_compensation(infos)
        _check_heads(list(infos.values()))
    if "eeg" in tested_types and not reference:
        _check_references(infos)


def shared_projection(
    runs: dict[str, Any], info: mne.Info, tested_types: set[str], reference: bool
) -> np.ndarray:
    """Return the directions that all runs had projected out of the channels of ``info``.

    Refuse runs of which one has lost more directions than another.
    """
    removed = {}
    for file, epochs in runs.items():
        projectors = [
            projector
            for projector in epochs.info["projs"]
            if projector["active"] and not (reference and _is_average(projector))
        ]
        # MNE said these when the projectors were applied.
        with quiet("has been reduced to", "has magnitude"):
            removed[file] = removed_directions(info, projectors)
    types = np.array(["meg" if t in _MEG else t for t in info.get_channel_types()])
    shared = []
    for kind in np.unique(types):
        of_kind = {
            file: rows[types[np.abs(rows).argmax(axis=1)] == kind]
            for file, rows in removed.items()
        }
        first, *others = of_kind
        differing = [f for f in others if not _span_alike(of_kind[first], of_kind[f])]
        if not differing:
            shared.append(of_kind[first])
        elif tested_types.intersection(_MEG if kind == "meg" else [kind]):
            for other in differing:
                pair = {file: of_kind[file] for file in (first, other)}
                _complain_of_projectors(pair, runs, info["ch_names"], kind)
    return np.concatenate([np.zeros((0, len(types))), *shared])


def _span_alike(first: np.ndarray, second: np.ndarray) -> bool:
    """Say whether two sets of orthonormal rows have the same projection matrix."""
    return np.allclose(
        first.T @ first, second.T @ second, rtol=0, atol=_SAME_PROJECTION
    )


def _complain_of_projectors(
    pair: dict[str, np.ndarray], runs: dict[str, Any], names: list[str], kind: str
) -> None:
    fewer, more = sorted(pair, key=lambda file: len(pair[file]))
    if len(pair[fewer]) == len(pair[more]):
        warn(
            f"The runs have different projectors for the {kind.upper()} channels, which "
            "can look like an effect. Compute one set for all runs."
        )
    # The other run may have had the same done without a projector, as an average reference.
    elif not is_obeyed(pair[more], runs[fewer].get_data(names)):
        listed = list_some(repr(p["desc"]) for p in runs[more].info["projs"])
        raise ValueError(
            f"Projectors take {len(pair[more])} of the {kind.upper()} channels' dimensions "
            f"out of {more} ({listed}), but {len(pair[fewer]) or 'none'} out of {fewer}. "
            "That would look like an effect. Give all runs the same projectors."
        )


def _is_average(projector: mne.Projection) -> bool:
    is_marked = projector["kind"] == FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
    return is_marked or projector["desc"] == "Average EEG reference"


def _check_references(infos: dict[str, mne.Info]) -> None:
    changed = [
        file
        for file, info in infos.items()
        if info["custom_ref_applied"] or any(map(_is_average, info["projs"]))
    ]
    if 0 < len(changed) < len(infos):
        warn(
            f"The EEG was re-referenced only in {list_some(changed, 3)}, which can look "
            "like an effect. Give all runs one --reference."
        )


def _check_compensation(infos: dict[str, mne.Info]) -> None:
    grades = {info.compensation_grade or 0: file for file, info in infos.items()}
    if len(grades) > 1:
        listed = list_some(f"{grade} in {file}" for grade, file in grades.items())
        raise ValueError(
            f"The runs differ in their grade of gradient compensation ({listed}), which "
            "would look like an effect. Give all one grade, with "
            "raw.apply_gradient_compensation."
        )


def _check_heads(infos: list[mne.Info]) -> None:
    heads = [i["dev_head_t"]["trans"] for i in infos if i["dev_head_t"] is not None]
    moved = turned = 0.0
    for first, second in combinations(heads, 2):
        moved = max(moved, float(np.linalg.norm(first[:3, 3] - second[:3, 3])))
        # The trace of a rotation by the angle a is 1 + 2 cos(a).
        cosine = (np.trace(first[:3, :3].T @ second[:3, :3]) - 1) / 2
        turned = max(turned, float(np.degrees(np.arccos(np.clip(cosine, -1, 1)))))
    amounts = []
    if moved > _HEAD_MOVED:
        amounts.append(f"{1000 * moved:.0f} mm")
    if turned > _HEAD_TURNED:
        amounts.append(f"a turn of {turned:.0f} degrees")
    if amounts:
        warn(
            f"The head's position differs by {' and '.join(amounts)} between runs, which "
            "can look like an effect. Align them with mne.preprocessing.maxwell_filter."
        )
