"""
Does a rhythm weaken, change speed, or stop bursting?
=====================================================

Power at one frequency falls in all three cases. We tell them apart, first for an effect
that we plant, and then for the motor rhythm.
"""

# %%
# A rhythm that speeds up
# -----------------------
# We add a simulated rhythm to real EEG (Kalunga, Chevallier and Barthelemy 2016; CC0). It
# has the same amplitude in all trials, but runs at 12.3 Hz in A and 12 Hz in B, give or
# take 0.2 Hz. The recording's values are not true volts.

import matplotlib.pyplot as plt
import mne
import numpy as np
from scipy import stats

import mne_hht

eeg = mne_hht.datasets.ssvep.load_epochs(12, tmin=0, tmax=2).pick("Oz")
random = np.random.default_rng(0)
data = random.permutation(eeg.get_data())[:60]
codes = np.tile([1, 2], 30)
hertz = random.normal(np.where(codes == 1, 12.3, 12), 0.2)[:, None, None]
cycle = hertz * eeg.times + random.random(hertz.shape)
data += np.median(data.std(axis=2)) * np.cos(2 * np.pi * cycle)
events = np.column_stack([np.arange(60), np.zeros(60, int), codes])
planted = mne.EpochsArray(data, eeg.info, events, event_id={"A": 1, "B": 2})

effects = mne_hht.find_effects(planted, ("A", "B"), fmin=6, fmax=40, rng=0)
effects.plot()
effects  # in a script, print(effects)

# %%
# The map of power shows a rise above the rhythm and a fall below it. The summary names
# the cause, because one view tests the frequency itself.
#
# Bursts of the motor rhythm
# --------------------------
# These are the first tutorial's data. :func:`~mne_hht.find_cycles` measures each cycle,
# and calls a run of at least three strong ones a *burst*.

files = mne.datasets.eegbci.load_data(1, [6, 10, 14], update_path=False)
raw = mne.concatenate_raws([mne.io.read_raw_edf(f, preload=True) for f in files])
mne.datasets.eegbci.standardize(raw)
raw.set_eeg_reference("average")
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"fists": 1, "feet": 2}, -1, 4, None, preload=True)

cycles = mne_hht.find_cycles(epochs, 8, 16, picks="C3")

# %%
# The cycles of one trial resemble each other, so we test trials, not cycles.

table = cycles.to_data_frame().query("0.5 <= time < 3.5")
good = table[table["well_formed"]].groupby("epoch")
in_burst = table["period"].where(table["burst"] >= 0, 0).groupby(table["epoch"])
measures = {
    "Amplitude (µV)": 1e6 * good["amplitude"].mean(),
    "Time in bursts (s)": in_burst.sum(),
    "Frequency (Hz)": good["frequency"].mean(),
}

_, axes = plt.subplots(1, 3, figsize=(8, 3.2), layout="constrained")
for ax, (name, values) in zip(axes, measures.items(), strict=True):
    fists = epochs.events[values.index, 2] == epochs.event_id["fists"]
    groups = [values[fists], values[~fists]]
    p_value = min(3 * stats.mannwhitneyu(*groups).pvalue, 1)  # three tests
    ax.boxplot(groups, tick_labels=["fists", "feet"], widths=0.5)
    ax.set(ylabel=name, title=f"p = {p_value:.1g}")

# %%
# With imagined fists the rhythm at C3 is weaker, and has no burst from 0.5 to 3.5 s. Its
# cycles are slightly faster, but that may be a side effect: a weak rhythm takes more of its
# frequency from the background.
