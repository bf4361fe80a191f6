"""How many trials a coherence estimate needs."""

import numpy as np
from numpy.typing import ArrayLike

from .._utils.checks import check_positive


def coherence_trials_needed(
    squared_coherence: ArrayLike, *, error: float = 0.1
) -> int | np.ndarray:
    """Return the trials needed to estimate a squared coherence to a relative error.

    For squared coherence g and relative standard error e, this is
    ``2 (1 - g)² / (g e²)``, rounded up, and at least 2.

    Parameters
    ----------
    squared_coherence : float | array-like
        The true squared coherence, above 0 and at most 1. The method ``'coh'`` of
        :func:`naic_connectivity` is a magnitude: square it first.
    error : float
        The standard error of the estimate, as a share of ``squared_coherence``.

    Returns
    -------
    n_trials : int | ndarray of int
        Of the shape of ``squared_coherence``.

    Notes
    -----
    The formula is a large-sample one for Gaussian spectra that every trial contributes
    to. Only some trials visit a cell of NAIC, so take it as a lower bound there.

    Examples
    --------
    >>> import mne_hht
    >>> mne_hht.coherence_trials_needed(0.5)
    100
    """
    error = check_positive("error", error)
    true = np.asarray(squared_coherence)
    if true.dtype.kind not in "iuf" or not np.all((true > 0) & (true <= 1)):
        raise ValueError(
            "squared_coherence must be above 0 and at most 1, got "
            f"{squared_coherence!r}."
        )
    exact = 2 * (1 - true) ** 2 / (true * error**2)
    # Rounding must not push a whole number up to the next.
    needed = np.clip(np.ceil(exact * (1 - 1e-12)), 2, 2**62).astype(np.int64)
    return needed if needed.ndim else int(needed)
