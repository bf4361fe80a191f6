"""Simulated inputs for stochastic event synchrony."""

import mne
import numpy as np

from .._utils.checks import Rng, check_count, check_positive, draw_seed
from .._utils.docs import fill_doc
from .._utils.messages import quiet
from .noise import pink_noise

_SFREQ = 256.0  # Hz
_N_TIMES = 768  # 3 s
_SITES = ["F3", "F4", "T7", "T8"]
_VOLTS = 10e-6  # the deviation of the noise, of the order of scalp EEG's
_ENVELOPE_HZ = 2.0  # the deviation of the Gaussian spectrum of the log-amplitude
_ENVELOPE_DEPTH = 0.4  # the deviation of the log-amplitude
_BAND = (5.0, 30.0)  # Hz: the default band of `extract_ridges`


@fill_doc
def simulate_flicker(
    n_trials: int = 16,
    *,
    freq: float = 20.0,
    amplitude: float = 1.0,
    lag: float = 0.0,
    rng: Rng = None,
) -> mne.EpochsArray:
    """Simulate four distant electrodes that share a response to flicker.

    Each electrode has its own 1/f noise. In flicker trials all four also carry one
    sine, whose phase is random in each trial and whose amplitude waxes and wanes by
    about 40% a few times a second. The sites follow :cite:p:`ses`: two frontal, two
    temporal.

    Parameters
    ----------
    n_trials : int
        The number of trials of each condition.
    freq : float
        The flicker's frequency in Hz.
    amplitude : float
        The response's median amplitude, in standard deviations of the noise.
    lag : float
        The seconds by which each channel's response follows the previous channel's,
        from 0 to under 1.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Simulated epochs of 3 s at 256 Hz on F3, F4, T7 and T8, with the conditions
        ``'rest'`` and ``'flicker'`` in turn.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flicker(8, freq=15, rng=0)
    >>> epochs["flicker"].get_data().shape
    (8, 4, 768)
    """
    n_trials = check_count("n_trials", n_trials)
    freq = check_positive("freq", freq, below=_SFREQ / 2)
    amplitude = check_positive("amplitude", amplitude, or_zero=True)
    lags = check_positive("lag", lag, below=1, or_zero=True) * np.arange(len(_SITES))
    random = np.random.default_rng(draw_seed(rng))
    data = pink_noise((2 * n_trials, len(_SITES), _N_TIMES), random)
    times = np.arange(_N_TIMES) / _SFREQ - lags[:, None]
    carrier = np.sin(2 * np.pi * (freq * times + random.random((n_trials, 1, 1))))
    data[1::2] += amplitude * _envelopes(n_trials, lags, random) * carrier

    info = mne.create_info(_SITES, _SFREQ, "eeg")
    info.set_montage("colin27_1005")
    info["description"] = "Simulated flicker response"
    index = np.arange(2 * n_trials)
    events = np.column_stack([_N_TIMES * index, 0 * index, 1 + index % 2])
    event_id = {"rest": 1, "flicker": 2}
    with quiet():
        return mne.EpochsArray(_VOLTS * data, info, events, 0, event_id)


@fill_doc
def simulate_point_processes(
    n_events: int = 100,
    *,
    duration: float = 10.0,
    rho: float = 0.2,
    delay: float = 0.0,
    freq_offset: float = 0.0,
    jitter: tuple[float, float] = (0.05, 2.0),
    rng: Rng = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Draw two sets of events from the model of stochastic event synchrony.

    Hidden events lie uniformly in time and from 5 to 30 Hz. Each set is a copy of them
    that is shifted, jittered and thinned by itself.

    Parameters
    ----------
    n_events : int
        The number of hidden events.
    duration : float
        The seconds over which they are spread.
    rho : float
        The chance that a copy loses an event, which is also the expected share of
        events without a partner.
    delay, freq_offset : float
        The mean of the second set minus the first, in seconds and Hz.
    jitter : tuple of float
        The standard deviations of that difference, in seconds and Hz.
    %(rng)s

    Returns
    -------
    events_a, events_b : ndarray, shape (n, 2)
        Simulated times and frequencies, in order of time. Their lengths may differ.

    Examples
    --------
    >>> import mne_hht
    >>> a, b = mne_hht.simulation.simulate_point_processes(30, rho=0, delay=0.1, rng=0)
    >>> print(f"{mne_hht.ses_align(a, b).delay:.1f} s")
    0.1 s
    """
    n_events = check_count("n_events", n_events)
    duration = check_positive("duration", duration)
    rho = check_positive("rho", rho, below=1, or_zero=True)
    if np.shape(jitter) != (2,):
        raise ValueError(f"jitter must be (seconds, hz), got {jitter!r}.")
    spread = np.array([check_positive("jitter", x, or_zero=True) for x in jitter])
    shift = np.array([delay, freq_offset], float)
    if not np.isfinite(shift).all():
        raise ValueError(f"delay and freq_offset must be finite, got {shift.tolist()}.")
    random = np.random.default_rng(draw_seed(rng))
    hidden = random.uniform((0, _BAND[0]), (duration, _BAND[1]), (n_events, 2))

    def copy(mean: np.ndarray) -> np.ndarray:
        events = hidden + random.normal(mean, spread / np.sqrt(2), hidden.shape)
        events = events[random.random(n_events) >= rho]
        return events[np.argsort(events[:, 0])]

    return copy(-shift / 2), copy(shift / 2)


def _envelopes(
    n_trials: int, lags: np.ndarray, random: np.random.Generator
) -> np.ndarray:
    """Return one smooth log-normal envelope a trial, delayed by each lag exactly."""
    n_long = 2 * _N_TIMES  # so that no lag wraps around
    freqs = np.fft.rfftfreq(n_long, 1 / _SFREQ)
    gain = np.exp(-0.5 * (freqs / _ENVELOPE_HZ) ** 2)
    gain *= _ENVELOPE_DEPTH / np.linalg.norm(np.fft.irfft(gain))
    white = np.fft.rfft(random.standard_normal((n_trials, 1, n_long)))
    delayed = white * gain * np.exp(-2j * np.pi * freqs * lags[:, None])
    return np.exp(np.fft.irfft(delayed)[..., :_N_TIMES])
