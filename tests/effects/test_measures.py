"""The manual's new measure, and what holds for the units and files of all measures."""

import re
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht import find_effects, read_effects
from mne_hht.effects import MEASURES
from mne_hht.effects.measures.measure import Measure
from mne_hht.effects.sizes import least_squares
from mne_hht.effects.units.subject_maps import SubjectMaps
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, amplify, mixed

FEW = {"n_permutations": 100, "rng": 0, "fmin": 10, "fmax": 30}


def person(seed, gain=1.0, counts=(5, 5), **options):
    data = gain * noise(sum(counts), 2, 128, seed=seed)
    return mixed(data, 128.0, np.random.default_rng(seed), counts[0], **options)


def test_the_manuals_measure_works_within_and_between_subjects(monkeypatch):
    manual = (Path(__file__).parents[2] / "doc" / "contributing.rst").read_text()
    code = re.search(r"(?m)^   class LogPower.*\n(^( {4}.*)?\n)+", manual)[0]
    names = {"Measure": Measure, "np": np, "least_squares": least_squares}
    exec(textwrap.dedent(code), names)
    monkeypatch.setitem(MEASURES, "log_power", names["LogPower"]())
    epochs = person(0, counts=(20, 20))
    epochs.get_data(copy=False)[epochs.events[:, 2] == 1] *= 10
    people = [person(seed, 10 if seed < 4 else 1) for seed in range(8)]
    groups = {"subjects": pd.DataFrame({"group": list("aaaabbbb")}), "formula": "group"}
    for effects in (
        find_effects(epochs, AB, measure="log_power", **FEW),
        find_effects(people, **groups, measure="log_power", **FEW),
    ):
        assert effects.summary.startswith("Log power is higher")
        assert effects.size().value == pytest.approx(np.log(100), abs=0.2)


def test_a_file_keeps_the_views_methods_and_the_covariate(tmp_path):
    table = pd.DataFrame({"age": [20.0, 31, 45, 50, 62, 70]})
    effects = find_effects(
        list(map(person, range(6))), formula="age", subjects=table, **FEW
    )
    effects.save(tmp_path / "x.h5")
    read = read_effects(tmp_path / "x.h5")
    methods = {name: view.observed[0].method for name, view in read.views.items()}
    assert methods == {
        "modes": "hht",
        "short": "morlet",
        "long": "morlet",
        "frequency": "hht",
    }
    assert read._record.setup.group.covariate == table["age"].tolist()


def test_a_cache_keeps_all_of_a_subject():
    maps = SubjectMaps(
        views={},
        power=np.ones(2),
        levels=np.zeros(3),
        common_share=0.25,
        warnings=["Loud."],
    )
    assert repr(SubjectMaps.from_arrays(maps.to_arrays())) == repr(maps)


def test_a_lone_trial_is_no_cell_of_a_phase_measure():
    people = [person(seed) for seed in range(7)]
    people[0] = people[0].drop(np.flatnonzero(people[0].events[:, 2] == 2)[1:])
    with pytest.warns(RuntimeWarning, match=r"Left out: inst\[0\] \(lacks 'B'\)"):
        find_effects(people, formula="condition", measure="itc", **FEW)


def test_subjects_phase_locking_is_held_against_one_window_of_the_baseline():
    """A mean of several is less skewed, which a test of signs takes for an effect."""
    people = [as_epochs(noise(4, 8, 384, seed=s), 128.0, tmin=-2) for s in range(6)]
    effects = find_effects(people, baseline=(None, 0), measure="itc", **FEW)
    fits = effects._record.units.views["short"].fits
    assert fits[..., -1].std() == pytest.approx(fits[..., :-1].std(), rel=0.15)


def test_a_change_of_the_size_that_would_be_found_is_found():
    def study(decibels):
        people = [person(seed, counts=(10, 10), tmin=-0.5) for seed in range(8)]
        for epochs in people:
            gains = np.where(epochs.events[:, 2] == 1, 10 ** (decibels / 20), 1)
            amplify(epochs.get_data(copy=False), 128, gains, epochs.times > 0, (10, 30))
        return find_effects(people, AB, baseline=(None, 0), **FEW)

    size = study(0)._record.sensitivity.size
    # That is for 4 Hz, and this change is five times as wide. A sixth of it is too little.
    assert study(size).p_value <= 0.05 < study(size / 6).p_value


def test_mirrored_arrangements_in_blocks_count_once():
    table = pd.DataFrame({"group": list("aabbaabb"), "site": list("xxxxyyyy")})
    people = [
        person(i, 100 if name == "a" else 1) for i, name in enumerate(table["group"])
    ]
    with pytest.warns(RuntimeWarning, match="18"):
        effects = find_effects(
            people,
            subjects=table,
            formula="group",
            blocks="site",
            relative=False,
            **FEW,
        )
    assert_allclose(effects.p_value, 2 / 36)
    assert "With so few subjects, none could have been." in effects.summary
