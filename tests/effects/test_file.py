"""The file of effects, and users' text in all that is shown."""

import json
from pathlib import Path

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from mne_hht import find_effects, read_effects, read_imfs
from tests.effects.test_conditions import FEW, burst, study
from tests.effects.test_designs import person
from tests.support.studies import AB

MAKERS = {
    "power": lambda: find_effects(study(burst), AB, **FEW),
    "coherence": lambda: find_effects(study(), AB, measure="coherence", **FEW),
    "baseline": lambda: find_effects(study(burst), baseline=(0, 0.5), fmin=5, **FEW),
    "subjects": lambda: find_effects(list(map(person, range(6))), AB, **FEW),
}

ADDED_IN_VERSION_2 = """caution is_broad largest levels notes power_differs warnings method
resolves_frequency extras courses"""


@pytest.mark.parametrize("kind", MAKERS)
def test_a_saved_result_comes_back_whole(kind, tmp_path):
    effects = MAKERS[kind]()
    effects.save(tmp_path / "x-effects.h5")
    read = read_effects(tmp_path / "x-effects.h5")
    assert (read.summary, read.methods) == (effects.summary, effects.methods)
    pd.testing.assert_frame_equal(read.to_data_frame(), effects.to_data_frame())
    assert read.size(fmin=15, fmax=25) == effects.size(fmin=15, fmax=25)
    assert list(read.views) == list(effects.views)
    for ours, theirs in zip(read.views.values(), effects.views.values(), strict=True):
        assert ours.params == theirs.params
        assert_array_equal(ours.clusters, theirs.clusters)
        assert_array_equal(
            ours.thresholded().get_data(), theirs.thresholded().get_data()
        )
    assert (
        read.plot(show=False).get_suptitle() == effects.plot(show=False).get_suptitle()
    )


def test_a_views_container_is_mnes_own(tmp_path):
    for name, view in MAKERS["power"]().views.items():
        view.observed[0].save(tmp_path / f"{name}-tfr.h5")
        read = mne.time_frequency.read_tfrs(tmp_path / f"{name}-tfr.h5")
        assert_array_equal(
            (read - view.observed[1]).data, (view.observed[0] - view.observed[1]).data
        )
        assert view.plot(show=False) and read.copy().crop(read.times[0], read.times[0])


def test_no_file_is_lost_or_taken_for_another(tmp_path, monkeypatch):
    effects, path = MAKERS["power"](), tmp_path / "x.h5"
    effects.save(path)
    whole = path.read_bytes()
    with pytest.raises(FileExistsError):
        effects.save(path)
    with pytest.raises(ValueError, match="Use read_effects"):
        read_imfs(path)

    def killed(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("mne_hht.effects.result.file_format._write", killed)
    with pytest.raises(KeyboardInterrupt):
        effects.save(path, overwrite=True)
    assert path.read_bytes() == whole and list(tmp_path.iterdir()) == [path]
    with h5py.File(path, "r+") as file:
        file.attrs["version"] = 3
    with pytest.raises(ValueError, match="Upgrade"):
        read_effects(path)
    path.write_bytes(whole[: len(whole) // 2])
    with pytest.raises(OSError, match="truncated"):
        read_effects(path)


@pytest.mark.parametrize("kind", ["power", "subjects"])
def test_the_layout_is_that_of_version_2(kind, tmp_path):
    """A change to these names needs a new version, and a reader for this one."""
    MAKERS[kind]().save(tmp_path / "x.h5")
    with h5py.File(tmp_path / "x.h5") as file:
        about, unit = json.loads(file["about"][()]), kind.replace("power", "trials")
        parts = [
            file,
            file["views/modes"],
            file[unit],
            about,
            about["rows"][0],
            about["data"],
        ]
        names = [set(part) for part in parts]
    optional = set(ADDED_IN_VERSION_2.split())
    released = json.loads(Path(__file__).with_name("version_1.json").read_text())[kind]
    for ours, theirs in zip(names, released, strict=True):
        assert ours - optional == set(theirs.split())


def test_names_stay_text():
    names = ["<script>$x_$", "b & <i>"]
    epochs = study(burst, names=["<b>$a^$", "<img src=x>"])
    epochs.event_id = dict(zip(names, (1, 2), strict=True))
    effects = find_effects(epochs, names, **FEW)
    page = effects._repr_html_()
    assert "&lt;script&gt;" in page and "&lt;img" in page
    assert not any(tag in page for tag in ("<script", "<img", "<i>"))
    effects.plot(show=False).canvas.draw()
    assert np.all([name in effects.methods for name in names])
