"""Small BIDS datasets, written as converters and people write them."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd

from tests.support.signals import noise

ONSETS = np.arange(1.0, 33, 2)  # those of make_raw's annotations, "A" and "B" in turn


def make_root(root="ds"):
    Path(root).mkdir(parents=True, exist_ok=True)
    Path(root, "dataset_description.json").write_text('{"Name": "simulated"}')


def write_tsv(path, table):
    pd.DataFrame(table).to_csv(path, sep="\t", index=False, na_rep="n/a")


def make_events(**columns):
    usual = {"onset": ONSETS, "duration": 0.0, "trial_type": ["A", "B"] * 8}
    return pd.DataFrame(usual | columns)


def save(inst, path):
    """Write a recording in the format that its ending names."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if Path(path).suffix == ".fif":
        inst.save(path, fmt="double", verbose="error")
    else:
        inst.export(path, verbose="error")
    return Path(path)


def add_recording(inst, events=None, name="sub-01_task-x", ending=".fif", root="ds"):
    """Write a recording and its events.tsv into the dataset "ds"; return its path."""
    make_root()
    folders = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
    path = save(inst, Path(root, *folders, "eeg", f"{name}_eeg{ending}"))
    if events is not None:
        write_tsv(sidecar(path, "events.tsv"), events)
    return path


def sidecar(path, ending):
    return path.with_name(f"{path.name.rpartition('_')[0]}_{ending}")


def with_triggers(raw, codes, n_samples=5):
    """Add a stim channel that has the codes at ONSETS."""
    values = 0 * noise(1, raw.n_times)
    for onset, code in zip(ONSETS, codes, strict=False):
        values[0, round(onset * raw.info["sfreq"]) :][:n_samples] = code
    info = mne.create_info(["STI"], raw.info["sfreq"], "stim")
    return raw.add_channels([mne.io.RawArray(values, info)], force_update_info=True)
