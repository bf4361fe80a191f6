"""Three channels that share three sines, for testing which IMFs carry information."""

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._utils.checks import Rng, check_count, check_option, check_positive, draw_seed
from .._utils.docs import fill_doc
from .._utils.messages import quiet
from .noise import pink_noise

_SFREQ = 1000.0  # Hz, as in the paper
_PRESENT = np.array([[1, 1, 1], [1, 0, 1], [0, 1, 1]])  # channels x sines


@fill_doc
def simulate_trivariate(
    n_trials: int = 1,
    *,
    freqs: ArrayLike = (12.0, 26.0, 50.0),
    phases: ArrayLike = 0.0,
    noise: str = "white",
    noise_std: float = 0.5,
    return_components: bool = False,
    rng: Rng = None,
) -> mne.EpochsArray | tuple[mne.EpochsArray, np.ndarray]:
    """Simulate the three channels of the paper on information-bearing IMFs.

    X has all three sines, Y the first and the third, and Z the second and the third.
    Each has amplitude 1, and each channel of each trial has its own noise.

    Parameters
    ----------
    n_trials : int
        The number of trials.
    freqs : array-like, shape (3,) or (n_trials, 3)
        The sines' frequencies in Hz.
    phases : float | array-like, shape (3,) or (n_trials, 3)
        The sines' phases at time 0, in radians.
    noise : 'white' | 'pink'
        The noise's spectrum: flat, or 1/f.
    noise_std : float
        The noise's standard deviation.
    return_components : bool
        Whether to return the sines too.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Simulated epochs of 1 s at 1000 Hz, with the ``'misc'`` channels X, Y and Z.
    components : ndarray, shape (n_trials, 3, 3, n_times)
        If asked for, each channel's three sines; those that it lacks are zero.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_trivariate(5, noise="pink", rng=0)
    >>> len(epochs), epochs.ch_names
    (5, ['X', 'Y', 'Z'])
    """
    n_trials = check_count("n_trials", n_trials)
    check_option("noise", noise, ("white", "pink"))
    noise_std = check_positive("noise_std", noise_std, or_zero=True)
    hertz = _for_each_sine("freqs", freqs, n_trials)
    if not np.all((hertz > 0) & (hertz < _SFREQ / 2)):
        raise ValueError(f"freqs must lie between 0 and {_SFREQ / 2:g} Hz.")
    times = np.arange(_SFREQ) / _SFREQ
    angles = 2 * np.pi * hertz * times + _for_each_sine("phases", phases, n_trials)
    components = _PRESENT[..., None] * np.sin(angles)[:, None]

    random = np.random.default_rng(draw_seed(rng))
    shape = (n_trials, 3, len(times))
    added = pink_noise(shape, random) if noise == "pink" else random.normal(size=shape)
    info = mne.create_info(["X", "Y", "Z"], _SFREQ, "misc")
    info["description"] = "Simulated sines in noise"
    data = components.sum(axis=2) + noise_std * added
    with quiet():
        epochs = mne.EpochsArray(data, info)
    return (epochs, components) if return_components else epochs


def _for_each_sine(name: str, values: ArrayLike, n_trials: int) -> np.ndarray:
    """Return finite numbers of shape ``(n_trials, 3, 1)``."""
    try:
        numbers = np.broadcast_to(np.asarray_chkfinite(values, float), (n_trials, 3))
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be three finite numbers, or three for each of the {n_trials} "
            f"trials; got {values!r}."
        ) from None
    return numbers[..., None]
