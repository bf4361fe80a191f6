"""The scale on which trials' amplitudes are tested.

A size is a ratio, in decibels. Plain amplitudes test the same thing wherever the null
hypothesis is that nothing changes. Where it is that two changes are equal, they do not: the
same ratio is more volts in a louder condition. The amplitudes are then made relative first.

All functions take ``(n_trials, n_rows, n_freqs, n_steps)``, and work on a row at a time.
"""

import numpy as np

from ..models.model import Model, span

# Added before a logarithm, as a share of the mean, so that one tiny amplitude does not
# outweigh the others.
_FLOOR = 0.01
_TINY = np.float32(1e-30)


def logarithms(amplitudes: np.ndarray) -> np.ndarray:
    """Return logarithms, whose mean no number of trials biases."""
    floored = amplitudes + (_FLOOR * amplitudes.mean(axis=0) + _TINY)
    return np.log(floored, out=floored)


def relative_changes(amplitudes: np.ndarray, n_reference: int) -> np.ndarray:
    """Return each step's change from the last ``n_reference``, which are the baseline.

    It is the mean of 2 (a - b) / (a + b) over the baseline's windows b. That is close to
    log(a / b) but bounded, and its mean is zero for any steady signal.
    """
    changes = np.zeros_like(amplitudes[..., :-n_reference])
    for row in range(amplitudes.shape[1]):
        during, before = np.split(amplitudes[:, row], [-n_reference], axis=-1)
        for window in np.split(before, n_reference, axis=-1):
            changes[:, row] += (during - window) / (during + window + _TINY)
    changes *= 2 / n_reference
    return changes


def divide_by_other_terms(amplitudes: np.ndarray, model: Model) -> None:
    """Divide by what the terms that are held constant predict, if their effects multiply.

    What is left is tested as in the score test of a Gamma model with a log link.
    """
    basis = span(model.nuisance).astype(np.float32)
    for row in amplitudes.swapaxes(0, 1):
        fitted = np.tensordot(basis, np.tensordot(basis.T, logarithms(row), 1), 1)
        row /= np.exp(fitted)


def divide_by_block_means(amplitudes: np.ndarray, blocks: np.ndarray) -> None:
    """Give all blocks the same weight. This does not see the labels, so a test stays exact."""
    for row in amplitudes.swapaxes(0, 1):
        for block in np.unique(blocks):
            row[blocks == block] /= row[blocks == block].mean(axis=0) + _TINY


def remove_block_effects(values: np.ndarray, model: Model, are_gains: bool) -> None:
    """Bring all blocks to their mean level, and leave the effects of the model's terms."""
    columns = model.block_columns.astype(np.float32)
    terms = span(model.columns(*model.terms))
    weights = np.linalg.pinv(columns - terms @ (terms.T @ columns), 1e-5)
    for row in values.swapaxes(0, 1):
        effects = np.tensordot(weights, logarithms(row) if are_gains else row, 1)
        fitted = np.tensordot(columns, effects.astype(np.float32), 1)
        if are_gains:
            row /= np.exp(fitted)
        else:
            row -= fitted
