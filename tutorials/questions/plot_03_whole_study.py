"""
Does the effect hold across subjects?
=====================================

Twelve people rested and then did mental arithmetic (Zyma et al. 2019; PhysioNet,
Goldberger et al. 2000; ODC-By 1.0). The study is a folder with two EEG files for each
person, 60 MB in all, and no events. We analyse it in Python, and then with one command.
"""

# %%
# A table of the files
# --------------------

import mne
import pandas as pd

import mne_hht

study = pd.DataFrame(
    {"file": f"Subject{n:02}_{part}.edf", "subject": f"{n:02}", "condition": condition}
    for n in range(12)
    for part, condition in [(1, "rest"), (2, "arithmetic")]
)
print(study.head(4))

# %%
# Epochs for each subject
# -----------------------
# We cut each recording into trials of 2 s, without the last, which ends in flat padding.


def read(file, condition):
    fname = mne_hht.datasets.fetch(f"arithmetic/{file}")
    raw = mne.io.read_raw_edf(fname, exclude=["EEG A2-A1", "ECG ECG"], preload=True)
    raw.rename_channels(lambda name: name.removeprefix("EEG "))
    raw.set_montage("colin27_1005")
    code = {"rest": 1, "arithmetic": 2}[condition]
    trials = mne.make_fixed_length_epochs(raw, 2, preload=True, id=code)[:-1]
    trials.event_id = {condition: code}
    return trials


subjects = [
    mne.concatenate_epochs(list(map(read, recordings["file"], recordings["condition"])))
    for _, recordings in study.groupby("subject")
]

# %%
# Ask
# ---
# Given a list, :func:`~mne_hht.find_effects` tests over subjects. For a large study, list
# their files of epochs, which are read one at a time.

effects = mne_hht.find_effects(subjects, ("arithmetic", "rest"), fmin=4, fmax=30, rng=0)
effects.plot()
effects  # in a script, print(effects)

# %%
# Power is lower during arithmetic, over a broad band and much of the head. The change is
# largest in the alpha rhythm at the back. Heed the warning: rest always came first, so no
# test can tell the task from the passing of time. The time axis means nothing here, since
# the trials were cut anywhere.
#
# The same in one command
# -----------------------
# Save the table beside the recordings, with ``study.to_csv("study.csv", index=False)``.
# The :ref:`command <command>` cuts the trials, places the channels and writes a report.
#
# .. code-block:: bash
#
#    mne-hht find study.csv --conditions arithmetic rest --segment 2 \
#        --exclude "EEG A2-A1" "ECG ECG" --fmin 4 --fmax 30
#
# With a column ``group`` in the table, ``--formula "condition * group" --term
# condition:group`` asks whether the effect differs between groups.
