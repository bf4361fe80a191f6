"""Studies that are cut from real EEG with its artefacts, with or without a planted effect.

Each maker takes a generator and a size, which is 0 for a null, and returns the arguments of
`find_effects`. An effect is a gain from 15 to 25 Hz in the first channel.
"""

import numpy as np
import pandas as pd

from tests.support.backgrounds import recordings
from tests.support.signals import as_epochs

BAND, AB = {"fmin": 4, "fmax": 40}, ("A", "B")
SOURCES = [("motor", 160, None), ("occipital", 128, (1, 45))]


def cut(random, n_epochs, seconds=1.0, n_channels=3, source=None, in_order=False):
    """Return trials that lie random gaps apart in one recording, and their rate."""
    parts, sfreq = recordings(*(source or SOURCES[random.integers(2)]))
    data, n_times = parts[random.integers(len(parts))], round(seconds * sfreq)
    gaps = np.sort(random.integers(data.shape[1] - n_epochs * n_times, size=n_epochs))
    starts = gaps + n_times * np.arange(n_epochs)
    starts = starts if in_order else random.permutation(starts)
    channels = data[random.choice(len(data), n_channels, replace=False)]
    trials = channels[:, starts[:, None] + np.arange(n_times)].swapaxes(0, 1)
    return trials / trials.std(), sfreq


def amplify(trials, sfreq, gains, during=1.0, band=(15, 25)):
    """Multiply a band of each trial's first channel by its gain, in place."""
    freqs = np.fft.rfftfreq(trials.shape[2], 1 / sfreq)
    inside = (freqs >= band[0]) & (freqs <= band[1])
    part = np.fft.irfft(np.fft.rfft(trials[:, 0]) * inside, trials.shape[2])
    trials[:, 0] += (np.reshape(gains, (-1, 1)) - 1) * part * during
    return trials


def mixed(trials, sfreq, random, n_first, **options):
    """Wrap trials whose first ones are "A", as if the conditions had come at random."""
    epochs = as_epochs(trials, sfreq, n_first=n_first, **options)
    shuffled = epochs[random.permutation(len(epochs))]
    shuffled.events[:, 0] = epochs.events[:, 0]
    return shuffled


def conditions(random, size, counts=(20, 20), measure="power", louder=1.0):
    trials, sfreq = cut(random, sum(counts), 0.75)
    first, times = trials[: counts[0]], np.arange(trials.shape[2]) / sfreq
    if measure == "power":
        amplify(first, sfreq, 1 + size)
    else:  # a rhythm at 20 Hz, with one phase in all trials or in two channels
        phases = random.random((len(first), 1, 1)) * (measure == "coherence")
        level = np.abs(np.fft.rfft(trials[:, :2])[..., 13:18]).mean() / len(times)
        first[:, :2] += size * level * np.cos(2 * np.pi * (20 * times + phases))
    first *= louder
    epochs = mixed(trials, sfreq, random, counts[0])
    return {"inst": epochs, "conditions": AB, "measure": measure}


def baseline(random, size, n_epochs=30):
    trials, sfreq = cut(random, n_epochs, 1.5)
    amplify(trials, sfreq, 1 + size, np.arange(trials.shape[2]) > 0.7 * sfreq)
    return {"inst": as_epochs(trials, sfreq, tmin=-0.5), "baseline": (None, 0)}


def slope(random, size):
    """Make ``x`` skewed, as reaction times are."""
    table, (trials, sfreq) = (
        pd.DataFrame({"x": random.exponential(size=60)}),
        cut(random, 60),
    )
    amplify(trials, sfreq, 1 + size * table["x"])
    return {"inst": as_epochs(trials, sfreq, metadata=table), "formula": "x"}


def covariate(random, size):
    """Make ``x`` correlate by 0.7 with ``z``, which has an effect."""
    (z, other), (trials, sfreq) = random.standard_normal((2, 60)), cut(random, 60)
    table = pd.DataFrame({"x": 0.7 * z + 0.71 * other, "z": z})
    amplify(trials, sfreq, np.maximum(1.5 + 0.4 * z + size * table["x"], 0))
    return {
        "inst": as_epochs(trials, sfreq, metadata=table),
        "formula": "x + z",
        "term": "x",
    }


def interaction(random, size, counts=(10, 20, 15, 25)):
    """Give two factors a gain each, so that the last of four unequal cells is loudest."""
    cells = random.permutation(np.repeat(range(4), counts))
    (a, b), (trials, sfreq) = np.divmod(cells, 2), cut(random, len(cells))
    trials *= (1.5**a * 1.5**b)[:, None, None]
    amplify(trials, sfreq, 1 + size * a * b)
    epochs = as_epochs(trials, sfreq, metadata=pd.DataFrame({"a": a > 0, "b": b > 0}))
    return {"inst": epochs, "formula": "a * b", "term": "a:b"}


def trial_number(random, size):
    """Keep the trials in their order of time."""
    trials, sfreq = cut(random, 60, in_order=True)
    table = pd.DataFrame({"trial": np.arange(60.0)})
    amplify(trials, sfreq, 1 + size * table["trial"] / 60)
    return {"inst": as_epochs(trials, sfreq, metadata=table), "formula": "trial"}


def subject(random, counts, gains=(1, 1), source=None):
    """Return Epochs with a gain, an order of channels and a sampling rate of their own."""
    trials, sfreq = cut(random, sum(counts), 0.75, 2, source)
    amplify(trials, sfreq, np.repeat(gains, counts))
    order = random.permutation(2)
    trials = trials[:, order] * random.lognormal(-11, 1)
    return mixed(trials, sfreq, random, counts[0], names=[f"ch{i}" for i in order])


def unequal_trials(random, size, measure="power"):
    inst = [subject(random, (10, 80), (1 + size, 1)) for _ in range(10)]
    return {"inst": inst, "conditions": AB, "measure": measure}


def unequal_groups(random, size, small_varies=True):
    """Let the effect of the condition vary three times as widely in one of two groups."""
    in_small = np.arange(24) < 6
    effects = random.normal(
        size * in_small, np.where(in_small == small_varies, 0.45, 0.15)
    )
    inst = [subject(random, (10, 10), (np.exp(effect), 1)) for effect in effects]
    table = pd.DataFrame({"group": np.where(in_small, "few", "many")})
    return {
        "inst": inst,
        "subjects": table,
        "formula": "condition * group",
        "term": "condition:group",
    }


def ages(random, size):
    """Give twelve subjects an effect of the condition, which may grow with a skewed age."""
    table = pd.DataFrame({"age": random.exponential(size=12)})
    gains = np.exp(random.normal(0.3 + size * table["age"], 0.15))
    return {
        "inst": [subject(random, (10, 10), (gain, 1)) for gain in gains],
        "subjects": table,
        "formula": "condition * age",
        "term": "condition:age",
    }


def unlike_groups(random, size):
    """Give one group of eight a fifth of the trials, twice the rate and ten times the gain."""
    inst = []
    for is_first in np.arange(16) < 8:
        source = ("occipital", 256 if is_first else 128, (1, 45))
        inst.append(
            subject(
                random,
                (4, 4) if is_first else (20, 20),
                [1 + size * is_first] * 2,
                source,
            )
        )
        inst[-1].get_data(copy=False)[:] *= 1 + 9 * is_first
    table = pd.DataFrame({"group": ["first"] * 8 + ["second"] * 8})
    return {"inst": inst, "subjects": table, "formula": "group"}
