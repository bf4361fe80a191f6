import os
from pathlib import Path

import matplotlib
import mne
import pytest

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def _quiet_and_tidy():
    import matplotlib.pyplot as plt

    with mne.use_log_level("warning"):
        yield
    plt.close("all")


@pytest.fixture(scope="session")
def data_file():
    """Return a function that finds a public recording under MNE_DATA, or skips."""

    def find(name):
        root = os.environ.get("MNE_DATA")
        if not root or not (Path(root) / name).exists():
            pytest.skip(f"needs the public recording {name} under MNE_DATA")
        return Path(root) / name

    return find


@pytest.fixture(scope="session")
def motor_epochs(data_file):
    """Imagined fists and feet: 45 epochs x 64 channels. Tests must not modify it."""
    folder = "MNE-eegbci-data/files/eegmmidb/1.0.0/S001"
    with mne.use_log_level("error"):
        files = [data_file(f"{folder}/S001R{run:02d}.edf") for run in (6, 10, 14)]
        raw = mne.concatenate_raws(
            [mne.io.read_raw_edf(f, preload=True) for f in files]
        )
        mne.datasets.eegbci.standardize(raw)
        raw.set_montage("colin27_1005").set_eeg_reference("average")
        events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
        event_id = {"fists": 1, "feet": 2}
        return mne.Epochs(raw, events, event_id, -1, 4, baseline=None, preload=True)
