"""The planted effects as draws of Epochs, and a broad gamma rhythm that speeds up.

The tuning half has the motor EEG as its background, and the held-out half the others.
"""

from typing import NamedTuple

import numpy as np

from tests.support.backgrounds import cut_trials
from tests.support.rhythms import broad_rhythm
from tests.support.signals import as_epochs

from .effects import EFFECTS, FREQS, REPORTED, TUNING, background_size
from .power import N_EPOCHS, plant

BACKGROUNDS = {
    "tuning": TUNING["motor"],
    "held-out": REPORTED["occipital"] + REPORTED["rat"],
}


class PlantedEffect(NamedTuple):
    """One of `EFFECTS` in 25 of 50 trials."""

    name: str
    band: tuple[float, float] = (FREQS[0], FREQS[-1])

    def draw(self, half, seed):
        """Return Epochs with the conditions "A" and "B"."""
        cases, random = BACKGROUNDS[half], np.random.default_rng(seed)
        trials, sfreq, _ = plant(cases[seed % len(cases)], self.name, random)
        return as_epochs(trials, sfreq, n_first=N_EPOCHS // 2)


class FasterGamma(NamedTuple):
    """A rhythm between 38 and 52 Hz whose strength and frequency vary over trials."""

    shift: float = 3.0  # Hz
    width: float = 5.0  # the deviation of its spectral peak, in Hz
    height: float = 4.0  # of that peak, over the background's power
    n_trials: int = 15
    band: tuple[float, float] = (20.0, 75.0)

    def draw(self, half, seed):
        """Return Epochs of 1 s, with the mains as recorded; "A" is faster than "B"."""
        cases = [case for case in BACKGROUNDS[half] if case[2] is None]  # unfiltered
        (name, sfreq, _), n = cases[seed % len(cases)], self.n_trials
        random = np.random.default_rng(seed)
        trials, sfreq = cut_trials(name, random, 2 * n, duration=1.0, sfreq=sfreq)
        freqs = random.uniform(38, 52) + random.normal(np.repeat([self.shift, 0], n))
        density = self.height * background_size(trials, sfreq, 42.0) ** 2
        sizes = np.sqrt(density * self.width * np.sqrt(2 * np.pi))
        sizes = sizes * random.lognormal(0, 0.25, (2 * n, 1))
        rhythms = broad_rhythm(random, freqs, self.width, trials.shape[2], sfreq)
        trials[:, 0] += sizes * rhythms
        return as_epochs(trials, sfreq, n_first=n)


PLANTED = {name: PlantedEffect(name) for name in EFFECTS} | {"gamma": FasterGamma()}
