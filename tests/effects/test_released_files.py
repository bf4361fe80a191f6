"""Files of effects that a release wrote still say what that release said of them."""

import json
from pathlib import Path

import pandas as pd
import pytest

from mne_hht import read_effects

FOLDER = Path(__file__).with_name("released")
REPORTS = {
    f"{path.stem}-{name}": report
    for path in sorted(FOLDER.glob("*.json"))
    for name, report in json.loads(path.read_text()).items()
}


def read(name):
    return read_effects(FOLDER / f"{name}-effects.h5")


def assert_has_columns(table, columns):
    expected = pd.DataFrame(columns)
    found = table[list(columns)].reset_index(drop=True)
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)


def assert_as_reported(effects, report):
    assert effects.p_value == report["p_value"]
    assert effects.summary == report["summary"]
    assert effects.methods == report["methods"]
    assert_has_columns(effects.to_data_frame(), report["table"])
    if report["subjects"] is not None:
        assert_has_columns(effects.to_data_frame(per="subject"), report["subjects"])
    size = effects.size([0], **report["region"])
    assert size.unit == report["size"]["unit"]
    for field in ("value", "low", "high"):  # computed anew, from 32-bit numbers
        assert getattr(size, field) == pytest.approx(report["size"][field], abs=1e-4)
    p_values = {name: view.p_values.tolist() for name, view in effects.views.items()}
    assert p_values == report["views"]


def test_what_a_release_did_not_record_is_not_made_up():
    for release, is_recorded in (("8a9b9e9", False), ("a2601b1", True)):
        params = read(f"{release}-subjects_between").views["modes"].params
        assert ("relative" in params) == ("blocks" in params) == is_recorded


def test_every_file_has_its_report():
    names = {path.name.removesuffix("-effects.h5") for path in FOLDER.glob("*.h5")}
    assert names == set(REPORTS) != set()


@pytest.mark.parametrize("name", REPORTS)
def test_a_released_file_reports_what_it_did_then(name):
    assert_as_reported(read(name), REPORTS[name])


@pytest.mark.parametrize("name", REPORTS)
def test_a_released_file_can_be_saved_again(name, tmp_path):
    read(name).save(tmp_path / "again.h5")
    assert_as_reported(read_effects(tmp_path / "again.h5"), REPORTS[name])


@pytest.mark.parametrize("name", REPORTS)
def test_a_released_file_draws_its_figure(name):
    figure = read(name).plot(show=False)
    figure.canvas.draw()
    titles = [figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)]
    assert REPORTS[name]["table"]["peak_channel"][0] in " ".join(titles)
