"""The scale on which trials' amplitudes are tested.

A size is a ratio, in decibels. Plain amplitudes test the same thing wherever the null
hypothesis is that nothing changes. Where it is that two changes are equal, they do not: the
same ratio is more volts in a louder condition. The amplitudes are then made relative first.

All functions take ``(n_trials, n_rows, n_freqs, n_steps)``, and work on a row at a time.
"""

import numpy as np
from scipy import linalg

from ...design.model import Model, span

# Added before a logarithm, as a share of the mean, so that one tiny amplitude does not
# outweigh the others.
_FLOOR = 0.01
# The mean of `relative_changes` in noise, for a small change of the logarithm by 1.
CHANGE_PER_LOG = 4 - np.pi
_TINY = np.float32(1e-30)


def logarithms(amplitudes: np.ndarray) -> np.ndarray:
    """Return logarithms, whose mean no number of trials biases."""
    floored = amplitudes + (_FLOOR * amplitudes.mean(axis=0) + _TINY)
    return np.log(floored, out=floored)


def relative_changes(amplitudes: np.ndarray, n_baseline_steps: int) -> np.ndarray:
    """Return each step's change from the last ``n_baseline_steps``, which are the baseline.

    It is the mean of 2 (a - b) / (a + b) over the baseline's windows b. That is close to
    log(a / b) but bounded, and its mean is zero for any steady signal.
    """
    changes = np.zeros_like(amplitudes[..., :-n_baseline_steps])
    for row in range(amplitudes.shape[1]):
        during, before = np.split(amplitudes[:, row], [-n_baseline_steps], axis=-1)
        for window in np.split(before, n_baseline_steps, axis=-1):
            changes[:, row] += (during - window) / (during + window + _TINY)
    changes *= 2 / n_baseline_steps
    return changes


def departures_from_mean_change(
    amplitudes: np.ndarray, n_baseline_steps: int
) -> np.ndarray:
    """Return by what share each trial's change from its baseline exceeds that of all.

    Where conditions change by the same ratio, its mean is zero in each. This tests that with
    less noise than `relative_changes`, whose divisor is only two windows.
    """
    departures = np.empty_like(amplitudes[..., :-n_baseline_steps])
    # The baseline's windows lie twice as far apart as the others.
    spans = np.repeat(
        np.array([1, 2], np.float32), [departures.shape[-1], n_baseline_steps]
    )
    for row in range(amplitudes.shape[1]):
        levels = amplitudes[:, row] @ spans + _TINY
        during, before = np.split(
            amplitudes[:, row] / levels[..., None], [-n_baseline_steps], -1
        )
        before = before.mean(axis=-1, keepdims=True)
        departures[:, row] = during / (during.mean(axis=0) + _TINY)
        departures[:, row] -= before / (before.mean(axis=0) + _TINY)
    return departures


def over_mean_of_cells(
    amplitudes: np.ndarray, weights: np.ndarray, cells: np.ndarray
) -> np.ndarray:
    """Return the contrasts ``weights`` of the trials, over the mean of their cells' means.

    Such a ratio is biased against the cell whose mean is the noisiest. That would cancel if
    all cells had as few trials as the smallest. So the ratio is averaged over all such draws
    from each larger cell, by a two-point Gaussian quadrature of the draws' means.
    """
    members = [cells == cell for cell in np.unique(cells)]
    fewest = min(int(cell.sum()) for cell in members)
    ratios = np.empty((len(weights), *amplitudes.shape[1:]), np.float32)
    for row in range(amplitudes.shape[1]):
        values = amplitudes[:, row].astype(float)
        contrasts = np.tensordot(weights, values, 1)
        level = np.mean([values[cell].mean(axis=0) for cell in members], axis=0) + _TINY
        ratios[:, row] = plain = contrasts / level
        for cell in (cell for cell in members if np.count_nonzero(cell) > fewest):
            share = weights[:, cell].sum(axis=1)[:, None, None]
            for shift, chance in _means_of_draws(values[cell], fewest):
                drawn = (contrasts + share * shift) / (level + shift / len(members))
                ratios[:, row] += chance * (drawn - plain)
    return ratios


def _means_of_draws(
    values: np.ndarray, count: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return two shifts from the mean, and the chance of each.

    They have the variance and the skewness of the mean of ``count`` of the values, drawn
    without replacement.
    """
    total, centred = len(values), values - values.mean(axis=0)
    squares = centred**2
    spread = (total - count) / (count * (total - 1))
    skew = (total - 2 * count) / (count * max(total - 2, 1))
    variance = spread * squares.mean(axis=0)
    middle = (
        skew * (squares * centred).mean(axis=0) / (2 * squares.mean(axis=0) + 1e-300)
    )
    half = np.sqrt(middle**2 + variance) + 1e-300
    return [(middle + side * half, (1 - side * middle / half) / 2) for side in (1, -1)]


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


def remove_side_effects(values: np.ndarray, model: Model, are_gains: bool) -> None:
    """Bring all blocks to their mean level, and each covariate to where it is held.

    The means of the term's cells then show its own effect, as the test does.
    """
    side_terms = [
        term for term in model.others if set(term) & set(model.held_covariates)
    ]
    columns = span(np.c_[model.block_columns, model.columns(*side_terms)])
    if not columns.size:
        return
    terms = span(model.columns(*(t for t in model.terms if t not in side_terms)))
    weights = linalg.pinv(columns - terms @ (terms.T @ columns), atol=1e-6)
    for row in values.swapaxes(0, 1):
        effects = np.tensordot(weights, logarithms(row) if are_gains else row, 1)
        fitted = np.tensordot(columns, effects, 1)
        if are_gains:
            row /= np.exp(fitted)
        else:
            row -= fitted
