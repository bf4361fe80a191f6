"""Leave out of a test of lagged coupling what a shared source could explain.

A source without a lag adds nothing to the imaginary cross-spectrum, but it adds to the power
by which imaginary coherence and the wPLI divide that. Real channels always have some lagged
coupling, so a source that grows *masks* it, and the measure falls. A gain makes the signal as
much louder, and masks nothing.

So the null hypothesis is that coupling differs by anything from nothing to all that the
difference in loudness could mask. The observed statistic keeps only the share of the effect
that lies beyond this. The rearranged ones stay whole, which can only make p-values larger.
"""

import numpy as np

from ...design.model import span

DESCRIPTION = (
    "Where coupling was weaker and the signal louder, as much of the difference as a shared "
    "source could explain, with a margin, was taken out of the observed statistic."
)
_RANGE = 30.0  # of the logarithm of loudness, which keeps its exponential in single precision
# On the masking that loudness predicts. Single-trial coherency falls up to 4 / pi times as
# fast as that of the trials together, and the loudness is itself an estimate.
_MARGIN = 1.5


def log_loudness(maps: np.ndarray) -> np.ndarray:
    """Return the logarithm of the root of each trial's two powers.

    A source lowers imaginary coherence by the factor by which it raises this, and the wPLI
    by that factor at most.
    """
    powers = maps[:, :, 1]
    return np.log(np.sqrt(powers.real) * np.sqrt(powers.imag) + np.float32(1e-30))


def masked_values(
    values: np.ndarray, loudness: np.ndarray, matrix: np.ndarray, has_baseline: bool
) -> np.ndarray:
    """Return the values that one coupling would give, if all loudness masked it.

    Both arrays are ``(n_units, ..., n_steps)``. ``matrix`` is the units' model, by which their
    `log_loudness` is fitted. With a baseline, which is the last step, it returns the changes.
    """
    fitted = _fit(loudness, matrix)
    fitted -= fitted[..., -1:].mean(axis=0) if has_baseline else fitted.mean(axis=0)
    left = np.exp(-fitted.clip(-_RANGE, _RANGE))  # of the coupling
    products, squares = np.sum(values * left, axis=0), np.sum(left**2, axis=0)
    if not has_baseline:
        return products / squares * left
    coupling = (products[..., :-1] + products[..., -1:]) / (
        squares[..., :-1] + squares[..., -1:]
    )
    return coupling * (left[..., :-1] - left[..., -1:])


def unexplained_share(
    values: np.ndarray, masked: np.ndarray, term: np.ndarray
) -> np.ndarray:
    """Return the share of each cell's effect that no part of the ``masked`` one explains.

    Both are ``(n_units, n_contrasts, ...)``, and ``term`` has the tested orthonormal columns.
    """
    effect, masking = (np.tensordot(term.T, array, 1) for array in (values, masked))

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.sum(first * second, axis=(0, 1))

    part = (dot(effect, masking) / (dot(masking, masking) + 1e-300)).clip(0, _MARGIN)
    rest = effect - part * masking
    return np.sqrt(dot(rest, rest) / (dot(effect, effect) + 1e-300))


def certain_share(
    values: np.ndarray, loudness: np.ndarray, matrix: np.ndarray, has_baseline: bool
) -> np.ndarray:
    """Return the share of a t that is left once its error includes that of the masking.

    Strong coupling varies little between trials and loudness varies much, so a source could
    weaken the first significantly and not show in the second. The arrays are as for
    `masked_values`.
    """
    fitted = _fit(values, matrix)
    lowest, highest = fitted.min(axis=0), fitted.max(axis=0)
    of_values = np.var(values - fitted, axis=0)
    of_loudness = np.var(loudness - _fit(loudness, matrix), axis=0)
    if has_baseline:
        lowest = np.minimum(lowest[..., :-1], lowest[..., -1:])
        highest = np.maximum(highest[..., :-1], highest[..., -1:])
        of_values = of_values[..., :-1] + of_values[..., -1:]
        of_loudness = of_loudness[..., :-1] + of_loudness[..., -1:]
    common = lowest.clip(0) - highest.clip(None, 0)  # the coupling that all trials have
    of_masking = (_MARGIN * common) ** 2 * of_loudness
    return np.sqrt(of_values / (of_values + of_masking + 1e-30))


def _fit(values: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    basis = span(matrix).astype(values.dtype)
    return np.tensordot(basis, np.tensordot(basis.T, values, 1), 1)
