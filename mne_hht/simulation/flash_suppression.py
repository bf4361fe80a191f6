"""Simulated trials of generalised flash suppression."""

import mne
import numpy as np

from .._utils.checks import Rng, check_count, draw_seed
from .._utils.docs import fill_doc
from .._utils.messages import quiet
from .noise import pink_noise

_SFREQ = 500.0  # Hz
_SITES = {  # made-up positions, in metres
    "V1": (0.0, -0.085, 0.02),
    "V2": (0.03, -0.07, 0.05),
    "V4": (0.06, -0.06, 0.015),
}
_LAGS = np.array([0.0, 0.6, 1.2])[:, None]  # radians
_VOLTS = 10e-6  # the deviation of the noise, of the order of scalp EEG's
# Seconds, so that a rhythm's onset is no step with power at all frequencies.
_RAMP = 0.05


@fill_doc
def simulate_flash_suppression(
    n_trials: int = 65, *, rng: Rng = None
) -> mne.EpochsArray:
    """Simulate Visible and Invisible trials, after the findings of the NAIC paper.

    Three sites carry independent 1/f noise. In both conditions they share a 10 Hz
    burst from 0 to 0.2 s. From 0.4 to 0.9 s each trial has a rhythm between 12 and
    18 Hz: in Visible trials it is strong and shared by the sites, in Invisible ones
    half as large and independent. No rhythm is phase-locked to the event.

    Parameters
    ----------
    n_trials : int
        The number of trials of each condition.
    %(rng)s

    Returns
    -------
    epochs : mne.EpochsArray
        Simulated epochs from -0.3 to 1 s at 500 Hz, with the conditions ``'Visible'``
        and ``'Invisible'`` in random order. The channels V1, V2 and V4 are EEG with
        made-up occipital positions, so that MNE's topographic plots work.

    Examples
    --------
    >>> import mne_hht
    >>> epochs = mne_hht.simulation.simulate_flash_suppression(20, rng=0)
    >>> len(epochs["Visible"]), epochs.ch_names
    (20, ['V1', 'V2', 'V4'])
    """
    n_epochs = 2 * check_count("n_trials", n_trials)
    random = np.random.default_rng(draw_seed(rng))
    times = np.arange(round(-0.3 * _SFREQ), round(_SFREQ) + 1) / _SFREQ
    visible = random.permutation(n_epochs) < n_trials
    shared, apart = (n_epochs, 1, 1), (n_epochs, len(_SITES), 1)

    def rhythm(freq: float | np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        return np.sin(2 * np.pi * (freq * times + random.random(shape)) - _LAGS)

    strong = rhythm(random.uniform(12, 18, shared), shared)
    weak = 0.5 * rhythm(random.uniform(12, 18, apart), apart)
    data = pink_noise((n_epochs, len(_SITES), len(times)), random)
    data += _tukey_window(times, 0.0, 0.2) * rhythm(10, shared)
    late = np.where(visible[:, None, None], strong, weak)
    data += _tukey_window(times, 0.4, 0.9) * late

    info = mne.create_info(list(_SITES), _SFREQ, "eeg")
    info.set_montage(mne.channels.make_dig_montage(_SITES, coord_frame="head"))
    info["description"] = "Simulated flash suppression"
    index = np.arange(n_epochs)
    events = np.column_stack([1000 * (index + 1), 0 * index, np.where(visible, 1, 2)])
    event_id = {"Visible": 1, "Invisible": 2}
    with quiet():
        return mne.EpochsArray(_VOLTS * data, info, events, times[0], event_id)


def _tukey_window(times: np.ndarray, start: float, stop: float) -> np.ndarray:
    """Return 1 between two times, with raised-cosine ramps centred on them."""
    inside = np.clip(np.minimum(times - start, stop - times) / _RAMP + 0.5, 0, 1)
    return np.sin(np.pi / 2 * inside) ** 2
