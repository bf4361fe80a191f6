"""Apply a recording's projectors to the trials of its IMFs, as ``mne.Epochs`` does."""

from dataclasses import replace

import numpy as np

from .._mne.projectors import is_obeyed, removed_directions, split_projectors
from .._utils.blocks import Block
from .._utils.messages import list_some, logger, warn
from ..sift.options import shares_modes
from .decomposition import Decomposition

# Trials that tell whether applied projectors have anything left to do. A projector acts
# on all trials alike, so a few will do, and a large file need not be read whole.
_N_CHECKED = 5


def project_trials(trials: Decomposition) -> Decomposition:
    """Project each IMF and mark the projectors as applied, or say why that cannot be.

    A projector mixes channels, so it needs all of its channels, and IMF k must be the
    same band in each. The layout of ``trials`` is modified.
    """
    layout = trials.layout
    whole, partial = split_projectors(layout.info, layout.left_out)
    if pending := [projector for projector in partial if not projector["active"]]:
        _warn_unapplied(
            pending,
            "they may span good channels that these IMFs lack: "
            f"{list_some(layout.left_out)}",
        )
    try:
        directions = removed_directions(layout.info, whole)
    except RuntimeError:
        _warn_unapplied(whole, "they would leave nothing of so few channels")
        return trials
    if directions.size and not _are_applied(trials, whole, directions):
        if not shares_modes(trials.params, "channel"):
            _warn_unapplied(
                whole,
                f"{trials.params['method']!r} decomposed the channels apart, so their "
                "IMFs are not aligned and cannot be mixed",
            )
            return trials
        logger.info(f"Projecting {len(directions)} directions out of the IMFs")
        trials = replace(trials, store=trials.store.project(directions))
    for projector in whole:
        projector["active"] = True
    return trials


def _are_applied(
    trials: Decomposition, projectors: list, directions: np.ndarray
) -> bool:
    """Ask the data too: a projector acts anew once a channel of it is bad or dropped."""
    if not all(projector["active"] for projector in projectors):
        return False
    n_epochs = len(trials.layout.events)
    step = -(-n_epochs // _N_CHECKED)
    blocks = (Block(slice(i, i + 1), slice(None)) for i in range(0, n_epochs, step))
    sums = [trials.read(b).sum(axis=2) + trials.read_residual(b) for b in blocks]
    data = np.concatenate(sums)
    return all(is_obeyed(direction[None], data) for direction in directions)


def _warn_unapplied(projectors: list, reason: str) -> None:
    names = list_some(repr(projector["desc"]) for projector in projectors)
    again = ""
    if all(projector["active"] for projector in projectors):
        again = " anew, to the channels that are now good,"
        remedy = "Mark bad channels before you call raw.apply_proj()"
    else:
        remedy = (
            "Call raw.apply_proj() before decompose, or raw.del_proj() to do without"
        )
    warn(
        f"mne.Epochs would apply the projectors {names}{again} but these trials are cut "
        f"without that, because {reason}. {remedy}."
    )
