"""The arithmetic and oddball recordings, read into MNE's objects."""

import mne
import numpy as np
import pandas as pd

from tests.support.backgrounds import find_data

HEADBAND = ["TP9", "AF7", "AF8", "TP10"]


def arithmetic_raw(subject, task):
    """Return the 19 scalp channels at rest or in the task, without the padding."""
    fname = find_data(f"arithmetic/Subject{subject:02d}_{1 + task}.edf")
    with mne.use_log_level("error"):
        raw = mne.io.read_raw_edf(fname, preload=True)
        raw.pick(raw.ch_names[:19]).rename_channels(lambda name: name[4:])
        return raw.set_montage("colin27_1005").crop(0, raw.times[-1] - 2)


def oddball_epochs(subject):
    """Return "rare" and "common" pictures at 1-35 Hz, without trials over 100 µV."""
    parts = []
    with mne.use_log_level("error"):
        for fname in sorted(find_data(f"oddball/subject{subject}").glob("*.csv")):
            table = pd.read_csv(fname)
            info = mne.create_info(HEADBAND, 256.0, "eeg")
            raw = mne.io.RawArray(table[HEADBAND].to_numpy().T * 1e-6, info)
            raw.set_montage("colin27_1005").filter(1, 35)
            onsets = np.flatnonzero(table["Marker"])
            events = np.c_[onsets, 0 * onsets, table["Marker"][onsets]].astype(int)
            names, limit = {"common": 1, "rare": 2}, {"eeg": 100e-6}
            parts.append(mne.Epochs(raw, events, names, -0.2, 0.8, None, reject=limit))
        return mne.concatenate_epochs(parts)
