"""Studies in which a careless test finds what is not there, cut from real EEG.

Each maker takes a generator and a size, and returns the arguments of `find_effects`. With a
size of 0, the truthful answer is that nothing differs.
"""

import numpy as np
import pandas as pd

from tests.support.signals import as_epochs
from tests.support.studies import AB, amplify, cut, mixed

ALPHA = (8, 12)
FILTERED = ("occipital", 128, (1, 45))


def two_groups(n_each=8):
    return pd.DataFrame({"group": ["patients"] * n_each + ["controls"] * n_each})


def person(random, gains, band=(15, 25), seconds=1.0, n_first=None, **options):
    """Return Epochs with a gain of their own, whose trials have ``gains`` in a band."""
    trials, sfreq = cut(random, len(gains), seconds, 2, FILTERED)
    trials = amplify(trials, sfreq, gains, band=band) * random.lognormal(-11, 0.5)
    if n_first is None:
        return as_epochs(trials, sfreq, **options)
    return mixed(trials, sfreq, random, n_first, **options)


def slower_group(random, size):
    """Let power follow each trial's reaction time, which is longer in one group."""
    table, people = two_groups(), []
    for is_slow in table["group"] == "patients":
        rt = random.normal(random.normal(0.5 + 0.2 * is_slow, 0.05), 0.1, 30)
        gains = np.exp(4 * (rt - 0.5)) * (1 + size * is_slow)
        people.append(person(random, gains, metadata=pd.DataFrame({"rt": rt})))
    return {"inst": people, "subjects": table, "formula": "group + rt", "term": "group"}


def wider_covariate(random, size, n_people=1):
    """Let power follow a covariate that has the same mean in both conditions, but not spread."""
    people, n_each = [], 60 if n_people == 1 else 20
    for _ in range(n_people):
        rt = random.normal(0, np.repeat([0.6, 1.6], n_each))
        gains, table = np.repeat([1 + size, 1], n_each), pd.DataFrame({"rt": rt})
        people.append(person(random, gains, n_first=n_each, metadata=table))
        factors = np.exp(0.4 * people[-1].metadata["rt"].to_numpy())
        people[-1].get_data(copy=False)[:] *= factors[:, None, None]
    inst = people[0] if n_people == 1 else people
    return {"inst": inst, "formula": "condition + rt", "term": "condition"}


def alpha_falls_below_the_band(random, size):
    """Halve 8 to 12 Hz after a baseline of 0.5 s, and search from 15 Hz up."""
    trials, sfreq = cut(random, 80, 2.5, 2, FILTERED)
    after = np.sin(
        np.pi / 2 * np.clip((np.arange(trials.shape[2]) / sfreq - 1) / 0.5, 0, 1)
    )
    amplify(trials, sfreq, [0.5] * 80, after**2, ALPHA)
    amplify(trials, sfreq, [1 + size] * 80, after**2, (18, 25))
    epochs = as_epochs(trials[..., 64:256], sfreq, tmin=-0.5)
    return {"inst": epochs, "baseline": (None, 0), "fmin": 15, "fmax": 30}


def groups_with_other_shares_of_runs(random, size):
    """Double a band in the first run, of which one group has most of its trials."""
    people = []
    for is_first in np.arange(16) < 8:
        runs = np.repeat([1, 2], (25, 5) if is_first else (15, 15))
        gains = (3 - runs) * (1 + size * is_first)
        people.append(person(random, gains, metadata=pd.DataFrame({"run": runs})))
    return {
        "inst": people,
        "subjects": two_groups(),
        "formula": "group",
        "blocks": "run",
    }


def groups_with_few_and_many_trials(random, size):
    """Compare the change from a baseline between groups with 6 and with 60 trials each."""
    people = []
    for n_epochs in np.repeat([6, 60], 8):
        trials, sfreq = cut(random, n_epochs, 1.5, 2, FILTERED)
        gains = [1 + size * (n_epochs == 6)] * n_epochs
        amplify(trials, sfreq, gains, np.arange(trials.shape[2]) > 0.8 * sfreq)
        people.append(as_epochs(trials, sfreq, tmin=-0.75))
    question = {"formula": "group", "baseline": (None, 0)}
    return {"inst": people, "subjects": two_groups()} | question


def shares_of_trials(random, size, shares=((48, 32), (68, 12))):
    """Give both groups the same 6 dB effect, in different shares of their trials."""
    people = [
        person(random, np.repeat([2 + size * group, 1], counts), n_first=counts[0])
        for group, counts in enumerate(shares)
        for _ in range(8)
    ]
    question = {"formula": "condition * group", "term": "condition:group"}
    return {"inst": people, "subjects": two_groups()} | question


def _falling_alpha(random, size, counts):
    trials, sfreq = cut(random, sum(counts), 1.75, 2, FILTERED)
    after = np.arange(trials.shape[2]) > 0.8 * sfreq
    amplify(trials, sfreq, np.repeat([0.5 + size, 0.5], counts), after, ALPHA)
    trials[: counts[0]] *= 1.5
    return mixed(trials, sfreq, random, counts[0], tmin=-0.75)


def louder_condition(random, size, counts=(40, 40)):
    """Let alpha fall by 6 dB from the baseline in two conditions, of which one is louder."""
    epochs = _falling_alpha(random, size, counts)
    return {"inst": epochs, "conditions": AB, "baseline": (None, 0)}


def louder_condition_in_subjects(random, size, counts=(20, 20)):
    people = [_falling_alpha(random, size, counts) for _ in range(12)]
    return {"inst": people, "conditions": AB, "baseline": (None, 0)}


def _two_factors(random, size, counts):
    cells = random.permutation(np.repeat(range(4), counts))
    a, b = np.divmod(cells, 2)
    table = pd.DataFrame({"a": a > 0, "b": b > 0})
    epochs = person(random, 1 + size * a * b, metadata=table)
    epochs.get_data(copy=False)[:] *= (2.0**a * 2.0**b)[:, None, None]
    return epochs


def effects_that_multiply(random, size):
    """Let each of two factors add 6 dB."""
    epochs = _two_factors(random, size, (10, 20, 15, 25))
    return {"inst": epochs, "formula": "a * b", "term": "a:b"}


def effects_that_multiply_in_subjects(random, size):
    people = [_two_factors(random, size, [6] * 4) for _ in range(10)]
    return {"inst": people, "formula": "a * b", "term": "a:b"}


def alpha_below_the_band(random, size, fmin=20):
    """Double 8 to 12 Hz in one condition of twelve subjects, and search above it."""
    people = []
    for _ in range(12):
        trials, sfreq = cut(random, 30, 3.0, 2, FILTERED)
        amplify(trials[:15], sfreq, 2, band=ALPHA)
        amplify(trials[:15], sfreq, 1 + size, band=(25, 35))
        people.append(mixed(trials[..., 128:256], sfreq, random, 15))
    return {"inst": people, "conditions": AB, "fmin": fmin}


def mains(random, size, baseline=None):
    """Add 50 Hz, twenty times as large as the whole signal, to one condition."""
    trials, sfreq = cut(random, 60, 1.5, 2, ("occipital", 256, (1, 45)))
    times = np.arange(trials.shape[2]) / sfreq - 0.5
    wave = np.cos(2 * np.pi * (50 * times + random.random((30, 1, 1))))
    trials[:30] += 20 * wave * (1 if baseline is None else 0.6 + times)
    amplify(trials[:30], sfreq, 1 + size, times > 0)
    epochs = mixed(trials, sfreq, random, 30, tmin=-0.5)
    return {"inst": epochs, "conditions": AB, "baseline": baseline}


def burst_after_the_window(random, size):
    """Give one condition a strong burst from 0.1 s on, and search the second before 0 s."""
    trials, sfreq = cut(random, 60, 2.0, 2, FILTERED)
    times = np.arange(trials.shape[2]) / sfreq - 1
    amplify(trials[:30], sfreq, 1 + size, times < 0)
    wave = np.cos(2 * np.pi * (20 * times + random.random((30, 1, 1))))
    trials[:30] += wave * ((times >= 0.1) & (times < 0.6))
    epochs = mixed(trials, sfreq, random, 30, tmin=-1)
    return {"inst": epochs, "conditions": AB, "tmin": -1, "tmax": 0}


def _two_runs(random, size, n_each=40):
    runs = np.repeat([1, 2], n_each)
    shares = (np.arange(n_each) < share * n_each for share in (0.75, 0.25))
    is_first = np.concatenate([random.permutation(each) for each in shares])
    epochs = person(random, 1 + size * is_first, metadata=pd.DataFrame({"run": runs}))
    epochs.get_data(copy=False)[runs == 2] *= 1.5
    epochs.events[:, 0] *= len(epochs.times)
    epochs.events[:, 2], epochs.event_id = 2 - is_first, {"A": 1, "B": 2}
    return epochs


def runs_of_unequal_gain(random, size, measure="power"):
    """Give two runs gains of 1 and 1.5, and 75 and 25% of one condition."""
    epochs = _two_runs(random, size)
    if measure != "power":  # the second run has a line that is locked to its trials
        data = epochs.get_data(copy=False)
        data[40:] += data.std() * np.cos(2 * np.pi * 20 * epochs.times)
    return {"inst": epochs, "conditions": AB, "blocks": "run", "measure": measure}


def runs_in_subjects(random, size):
    people = [_two_runs(random, size, 16) for _ in range(10)]
    return {"inst": people, "conditions": AB, "blocks": "run"}


def crossover(random, size, n_first=8, n_people=12):
    """Give each subject one condition in each session, of which the second is stronger."""
    people = []
    for index in range(n_people):
        is_second = np.repeat([index >= n_first, index < n_first], 12)
        gains = np.where(is_second, 2, 1) * np.repeat([1 + size, 1], 12)
        table = pd.DataFrame({"session": np.where(is_second, "second", "first")})
        people.append(person(random, gains, n_first=12, metadata=table))
    return {"inst": people, "formula": "condition + session", "term": "condition"}


def alpha_in_one_group(random, size):
    """Multiply one group's alpha in all channels, and search only there."""
    people = []
    for gain in np.repeat([1 + size, 1], 8):
        trials, sfreq = cut(random, 20, 2.0, 3, ("motor", 160, None))
        for channel in range(3):
            amplify(trials[:, channel:], sfreq, gain, band=(7, 14))
        people.append(as_epochs(trials * random.lognormal(-11, 0.5), sfreq))
    question = {"formula": "group", "fmin": 8, "fmax": 13}
    return {"inst": people, "subjects": two_groups()} | question


def subtracted_evoked(random, size, counts=(8, 60)):
    """Subtract each condition's own mean, in twelve subjects."""
    people = []
    for _ in range(12):
        epochs = person(random, np.repeat([1 + size, 1], counts), n_first=counts[0])
        data = epochs.get_data(copy=False)
        for code in (1, 2):
            data[epochs.events[:, 2] == code] -= data[epochs.events[:, 2] == code].mean(
                0
            )
        people.append(epochs)
    return {"inst": people, "conditions": AB}
