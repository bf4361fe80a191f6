"""A recording that is split over several FIF files counts once."""

from pathlib import Path

import mne
import numpy as np
import pytest

from mne_hht.study.split_files import whole_recordings
from tests.support.command import contrast
from tests.support.signals import noise


def save_split(kind, naming, stem="x", ending=".fif"):
    """Write 24 trials in several parts, and return their paths in order."""
    info = mne.create_info(["C3", "C4"], 250.0, "eeg")
    raw = mne.io.RawArray(1e-5 * noise(2, 12_500), info)
    raw.set_annotations(mne.Annotations(1 + 2 * np.arange(24), 0, ["A", "B"] * 12))
    if kind == "meg":
        name, size = f"{stem}_meg{ending}", 2**20 + 35_000
        return [
            Path(p.name) for p in raw.save(name, split_size=size, split_naming=naming)
        ]
    epochs = mne.Epochs(raw, tmin=0, tmax=1.9, baseline=None, preload=True)
    parts = epochs.save(f"{stem}_epo{ending}", 2**20 + 35_000, split_naming=naming)
    return [Path(Path(part).name) for part in parts]


@pytest.mark.parametrize("ending", [".fif", ".fif.gz"])
@pytest.mark.parametrize("naming", ["neuromag", "bids"])
@pytest.mark.parametrize("kind", ["meg", "epo"])
def test_any_parts_in_any_order_stand_for_the_first(kind, naming, ending):
    parts, other_parts = (save_split(kind, naming, stem, ending) for stem in "xy")
    assert len(parts) > 2 and whole_recordings(parts[:1]) == parts[:1]
    for given in (parts, parts[::-1], parts[1:], parts[-1:]):
        with pytest.warns(RuntimeWarning, match="read once and whole"):
            assert whole_recordings(given) == parts[:1]
    with pytest.warns(RuntimeWarning, match="read once and whole"):
        assert whole_recordings(sorted(parts + other_parts)) == [
            parts[0],
            other_parts[0],
        ]


def test_files_that_are_only_named_like_parts_stay_apart(epochs):
    files = [Path(name) for name in ("s-epo.fif", "s-epo-1.fif", "s-epo-2.fif")]
    for file in files[::-1]:
        epochs.save(files[0])
        files[0].rename(file)
    assert whole_recordings(files) == files


def test_a_renamed_first_part_is_found_and_a_lost_one_is_named():
    first, *later = save_split("meg", "neuromag")
    first = first.rename("new_meg.fif")
    with pytest.warns(RuntimeWarning, match="read once and whole"):
        assert whole_recordings([*later, first]) == [first]
    with pytest.warns(RuntimeWarning, match="its start is left out"):
        assert whole_recordings(later[:1]) == later[:1]


@pytest.mark.filterwarnings("default::RuntimeWarning")
@pytest.mark.parametrize("kind", ["meg", "epo"])
def test_all_parts_of_one_recording_are_tested_over_its_trials(
    kind, capsys, no_figures
):
    options = ["--tmin", "0", "--tmax", "0.5", "--method", "mvmd", "--cache", "kept"]
    assert contrast(save_split(kind, "neuromag")[::-1], *options) == 0
    assert f"x_{kind}.fif: A (12 epochs) minus B (12)" in capsys.readouterr().out
