"""The test signals of the paper on EMD of field potentials."""

import mne
import numpy as np

from .._utils.checks import Rng, check_option, draw_seed
from .._utils.messages import quiet

_SFREQ = 1000.0  # Hz, as in the paper
# The paper's low-pass, read as a share of the Nyquist frequency.
_MODULATION_CUTOFF = 0.005

_Parts = tuple[np.ndarray, np.ndarray]  # components, and their frequencies in Hz


def simulate_test_signal(
    name: str, *, rng: Rng = None
) -> tuple[mne.EpochsArray, np.ndarray, np.ndarray]:
    """Simulate a signal whose components and frequencies are known.

    Parameters
    ----------
    name : str
        The signal, after a figure of the paper on EMD of field potentials:

        ``'chirp-triangle'`` (fig. 1)
            A chirp from 20 to 60 Hz on a triangle wave of 3 Hz.
        ``'frequency-step'`` (fig. 2)
            A sine that steps from 20 to 40 Hz at 1 s.
        ``'overlapping-fm'`` (fig. 3)
            Two sines that rise and fall, from 25 to 100 Hz and from 10 to 40 Hz.
        ``'four-rhythms'`` (fig. 4)
            Rhythms at 40, 20, 10 and 5 Hz, randomly modulated in amplitude and phase.
        ``'crossing-chirps'`` (fig. 8)
            Chirps from 10 to 90 Hz and from 90 to 10 Hz, which EMD cannot tell apart.
    rng : int | numpy.random.Generator | None
        The seed of ``'four-rhythms'``. The others are not random.

    Returns
    -------
    epochs : mne.EpochsArray
        One simulated epoch of 2 s at 1000 Hz, with one ``'misc'`` channel.
    components : ndarray, shape (n_components, n_times)
        What the signal is the sum of, each of amplitude 1 on average.
    frequencies : ndarray, shape (n_components, n_times)
        Each component's instantaneous frequency in Hz.

    Notes
    -----
    The paper gives numbers only for fig. 4. The others follow its descriptions.

    Examples
    --------
    >>> import mne_hht
    >>> epochs, _, frequencies = mne_hht.simulation.simulate_test_signal("frequency-step")
    >>> frequencies[0, [0, -1]].tolist()
    [20.0, 40.0]
    """
    signals = {
        "chirp-triangle": _chirp_triangle,
        "frequency-step": lambda t: _sines([np.where(t < 1, 20.0, 40.0)]),
        "overlapping-fm": lambda t: _sines(np.outer([25, 10], 4 - 3 * np.abs(t - 1))),
        "four-rhythms": lambda t: _four_rhythms(t, draw_seed(rng)),
        "crossing-chirps": lambda t: _sines([10 + 40 * t, 90 - 40 * t]),
    }
    check_option("name", name, signals)
    components, frequencies = signals[name](np.arange(2 * _SFREQ) / _SFREQ)
    info = mne.create_info([name], _SFREQ, "misc")
    info["description"] = "Simulated test signal"
    with quiet():
        epochs = mne.EpochsArray(components.sum(axis=0)[None, None], info)
    return epochs, components, frequencies


def _sines(frequencies: np.ndarray | list[np.ndarray]) -> _Parts:
    """Integrate frequencies to phases that start at zero, by the trapezoidal rule."""
    hertz = np.array(frequencies, float)
    cycles = (np.cumsum(hertz, axis=1) - (hertz + hertz[:, :1]) / 2) / _SFREQ
    return np.sin(2 * np.pi * cycles), hertz


def _chirp_triangle(times: np.ndarray) -> _Parts:
    components, frequencies = _sines([20 + 20 * times, np.full_like(times, 3)])
    components[1] = 2 / np.pi * np.arcsin(components[1])
    return components, frequencies


def _four_rhythms(times: np.ndarray, seed: int) -> _Parts:
    """Return (1 + a) sin(2 pi f t + theta), where a and theta are slow noise."""
    from scipy import signal

    white = np.random.default_rng(seed).standard_normal((2, 4, len(times)))
    gain, theta = signal.filtfilt(*signal.butter(2, _MODULATION_CUTOFF), white)
    carriers = np.array([[40.0], [20.0], [10.0], [5.0]])
    components = (1 + gain) * np.sin(2 * np.pi * carriers * times + theta)
    return components, carriers + np.gradient(theta, times, axis=1) / (2 * np.pi)
