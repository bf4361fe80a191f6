"""Simulated signals whose coupling is known."""

from collections.abc import Sequence

import mne
import numpy as np

from .._utils.checks import Rng, check_count, check_option, check_positive, draw_seed
from .._utils.docs import fill_doc
from .._utils.messages import quiet
from .noise import pink_noise

_VOLTS = 10e-6  # the unit of the simulated values, of the order of scalp EEG
_SINES = (40.0, 15.0, 5.0)  # Hz


@fill_doc
def simulate_coupled_sines(
    n_epochs: int = 30, *, noise_std: float = 0.0, rng: Rng = None
) -> tuple[mne.EpochsArray, np.ndarray, np.ndarray]:
    """Simulate three channels that share three sines, switched on and off.

    The design follows the NAIC paper's simulation, whose frequencies and times the
    text does not give. A sine has a new phase in each epoch, common to the channels.
    At any time each pair of channels shares one sine.

    ========  =========  =========  =========
    Time      X          Y          Z
    ========  =========  =========  =========
    0 to 1 s  15, 5 Hz   40, 5 Hz   40, 15 Hz
    1 to 2 s  40, 5 Hz   40, 15 Hz  15, 5 Hz
    2 to 3 s  40, 15 Hz  15, 5 Hz   40, 5 Hz
    ========  =========  =========  =========

    Parameters
    ----------
    n_epochs : int
        The number of epochs.
    noise_std : float
        The deviation of independent white noise, relative to a sine's amplitude.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Simulated epochs of 3 s at 500 Hz; each sine has an amplitude of 10 µV.
    freqs : ndarray, shape (3,)
        The sines' frequencies in Hz: 40, 15 and 5.
    active : ndarray of bool, shape (3, 3, n_times)
        For each channel and sine, when it is on. Two channels have a coherence of 1
        where both have a sine, and of 0 elsewhere.

    Examples
    --------
    >>> import mne_hht
    >>> epochs, freqs, active = mne_hht.simulation.simulate_coupled_sines(rng=0)
    >>> freqs[active[0, :, 0]].tolist()  # the sines of X at the start
    [15.0, 5.0]
    """
    n_epochs = check_count("n_epochs", n_epochs)
    noise_std = check_positive("noise_std", noise_std, or_zero=True)
    random = np.random.default_rng(draw_seed(rng))
    sfreq = 500.0
    freqs = np.array(_SINES)
    times = np.arange(round(3 * sfreq)) / sfreq
    silent = (np.arange(3)[:, None] + times.astype(int)) % 3  # by channel and time
    active = silent[:, None] != np.arange(3)[:, None]
    cycles = freqs[:, None] * times + random.random((n_epochs, len(freqs), 1))
    data = np.einsum("est,cst->ect", np.sin(2 * np.pi * cycles), active)
    data += noise_std * random.standard_normal(data.shape)
    return _as_epochs(data, "XYZ", sfreq, "Simulated coupled sines"), freqs, active


@fill_doc
def simulate_coherent_burst(
    n_epochs: int = 65,
    *,
    amplitude: float = 0.35,
    lag: float | None = np.pi / 4,
    noise: str = "white",
    sfreq: float = 1000.0,
    rng: Rng = None,
) -> mne.EpochsArray:
    """Simulate two noisy channels with a 20 Hz burst from 0.4 to 0.7 s.

    The burst has a new phase in each epoch, so it is absent from the average.

    Parameters
    ----------
    n_epochs : int
        The number of epochs.
    amplitude : float
        The burst's amplitude, relative to the deviation of the noise. 0 gives two
        independent channels of noise.
    lag : float | None
        By how many radians Y lags X. None draws it anew in each epoch: both channels
        then have the burst, but it is not coherent.
    noise : 'white' | 'pink'
        The spectrum of the noise: flat, or 1/f.
    sfreq : float
        The sampling frequency in Hz. White noise has the same variance at any, so
        less of it falls near 20 Hz at a higher one.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Simulated epochs of 1 s with the channels X and Y; the noise is 10 µV.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_coherent_burst(20, sfreq=250, rng=0)
    >>> epochs.get_data().shape
    (20, 2, 250)
    """
    n_epochs = check_count("n_epochs", n_epochs)
    amplitude = check_positive("amplitude", amplitude, or_zero=True)
    check_option("noise", noise, ("white", "pink"))
    if check_positive("sfreq", sfreq) <= 40:
        raise ValueError(f"A 20 Hz burst needs an sfreq above 40 Hz, got {sfreq:g}.")
    if lag is not None and not np.isfinite(lag):
        raise ValueError(f"lag must be None or a finite angle in radians, got {lag!r}.")
    random = np.random.default_rng(draw_seed(rng))
    times = np.arange(round(sfreq)) / sfreq
    shape = (n_epochs, 2, len(times))
    phases = random.uniform(0, 2 * np.pi, (n_epochs, 2, 1))
    if lag is not None:
        phases[:, 1] = phases[:, 0] - lag
    burst = np.sin(2 * np.pi * 20 * times + phases) * ((times >= 0.4) & (times < 0.7))
    data = pink_noise(shape, random) if noise == "pink" else random.normal(size=shape)
    return _as_epochs(data + amplitude * burst, "XY", sfreq, "Simulated coherent burst")


def _as_epochs(
    data: np.ndarray, names: Sequence[str], sfreq: float, description: str
) -> mne.EpochsArray:
    info = mne.create_info(list(names), sfreq, "eeg")
    info["description"] = description
    with quiet():
        return mne.EpochsArray(_VOLTS * data, info)
