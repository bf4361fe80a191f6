"""find_effects against a baseline, with a formula, and over subjects."""

import weakref

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht import find_effects
from mne_hht.datasets import ssvep
from tests.support.backgrounds import find_data
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, BAND, amplify, mixed

FEW = {"n_permutations": 200, "rng": 0} | BAND
REGION = {"fmin": 17, "fmax": 23}
DOUBLE = 20 * np.log10(2)


def with_step(gains, seed=0):
    """Return simulated trials whose first channel changes from 15 to 25 Hz after 0 s."""
    return amplify(
        noise(len(gains), 2, 256, seed=seed), 128, gains, np.arange(256) > 80
    )


@pytest.mark.parametrize(("gain", "word"), [(2, "rises"), (0.5, "falls")])
def test_a_change_from_the_baseline_is_in_decibels(gain, word):
    epochs = as_epochs(with_step([gain] * 60), 128.0, tmin=-0.625)
    effects = find_effects(epochs, baseline=(None, 0), **FEW)
    assert effects.summary.startswith(f"Power {word} from the baseline")
    size = effects.size("ch0", **REGION)
    assert size.low < 20 * np.log10(gain) < size.high < size.low + 2.5
    assert all(view.times.min() > 0 for view in effects.views.values())
    effects.plot(show=False).canvas.draw()


def test_an_epochs_ends_are_no_change_from_the_baseline():
    data = noise(1500, 1, 512).cumsum(axis=2) + 50 * np.sin(
        2.4 * np.arange(512) + noise(1500, 1, 1) * 9
    )
    effects = find_effects(as_epochs(data, 512.0), baseline=(0, 0.5), **FEW)
    for name, view in effects.views.items():
        during, before = (tfr.data for tfr in view.observed)
        assert_allclose(during, before, rtol=0.08, err_msg=name)


def test_a_short_baseline_leaves_out_slow_frequencies():
    epochs = as_epochs(with_step([1] * 10), 128.0, tmin=-0.625)
    with pytest.warns(
        RuntimeWarning, match=r"too short for frequencies below 9\.\d+ Hz"
    ):
        effects = find_effects(epochs, baseline=(-0.2, 0), **FEW)
    assert min(view.freqs.min() for view in effects.views.values()) > 9


def test_a_baseline_is_subtracted_before_conditions_are_compared():
    data = with_step([1] * 40)
    data[:20, 1] *= 2  # throughout the trial
    epochs = mixed(data, 128.0, np.random.default_rng(0), 20, tmin=-0.625)
    effects = find_effects(epochs, AB, baseline=(None, 0), **FEW)
    assert abs(effects.size("ch1").value) < 0.7
    assert effects.views["short"].observed[0].baseline is not None
    assert effects.plot(show=False) and effects.views["short"].plot(show=False)


def test_a_slope_is_told_from_its_covariate():
    z, other = noise(2, 120, seed=1)
    table = pd.DataFrame({"reaction time": z + 0.7 * other, "z": z})
    epochs = as_epochs(
        amplify(noise(120, 1, 128), 128, 10 ** (2 * z / 20)), 128.0, metadata=table
    )
    assert find_effects(epochs, formula="reaction time", **FEW).p_value < 0.05
    options = {"formula": "reaction time + z"} | FEW
    held, real = (find_effects(epochs, term=term, **options) for term in table)
    assert abs(held.size(**REGION).value) < 0.6
    size = real.size(**REGION)
    assert size.low < 2 < size.high and size.unit == "dB per unit of z"
    assert "rises with z, with reaction time held constant" in real.summary
    real.plot(show=False).canvas.draw()


def test_an_interaction_has_its_sign_and_size():
    load = np.random.default_rng(0).choice(["easy", "hard"], 120)
    gains = np.where((load == "easy") & (np.arange(120) < 50), 2, 1)
    data, table = amplify(noise(120, 1, 128), 128, gains), pd.DataFrame({"load": load})
    epochs = mixed(data, 128.0, np.random.default_rng(1), 50, metadata=table)
    effects = find_effects(
        epochs, formula="condition * load", term="condition:load", **FEW
    )
    assert "'A' minus 'B', for 'easy' minus 'hard'" in effects.summary
    size = effects.size(**REGION)
    assert effects.to_data_frame().sign[0] == 1 and size.low < DOUBLE < size.high
    effects.plot(show=False).canvas.draw()


def test_conditions_in_sequence_and_a_drifting_regressor_are_warned_of():
    table = pd.DataFrame({"trial": np.arange(30)})
    epochs = as_epochs(
        with_step([3] * 15 + [1] * 15), 128.0, n_first=15, metadata=table
    )
    with pytest.warns(RuntimeWarning, match="'A' came before those of 'B'"):
        assert "drift" in find_effects(epochs, AB, **FEW).summary
    with pytest.warns(RuntimeWarning, match="'trial' changes slowly"):
        find_effects(epochs, formula="trial", **FEW)


def person(seed, gains=(2, 1), counts=(12, 12)):
    """Return a simulated subject with a gain, a rate and an order of channels of their own."""
    random, sfreq = np.random.default_rng(seed), [128, 200, 500][seed % 3]
    data = amplify(
        noise(sum(counts), 3, sfreq, seed=seed), sfreq, np.repeat(gains, counts)
    )
    data *= np.sqrt(sfreq) * random.lognormal(-13, 1)
    epochs = mixed(data, float(sfreq), random, counts[0], names=["C3", "Cz", "C4"])
    return epochs.reorder_channels(random.permutation(epochs.ch_names).tolist())


def test_subjects_who_differ_in_all_else_show_their_shared_effect():
    people = [person(seed) for seed in range(10)]
    people[1].info["bads"] = ["C3"]
    people[2].drop_channels("C4")
    people[3] = people[3]["B"]
    names = pd.DataFrame({"subject": [f"0{i}" for i in range(10)]})
    with (
        pytest.warns(RuntimeWarning, match=r"03 \(lacks 'A'\)"),
        pytest.warns(RuntimeWarning, match=r"C3 \(01\)"),
    ):
        effects = find_effects(people, AB, subjects=names, **FEW)
    (row,) = effects.to_data_frame().itertuples()
    assert (row.channels, row.sign) == (["C3"], 1) and 14 < row.peak_freq < 26
    assert effects.size("C3", **REGION).value == pytest.approx(DOUBLE, abs=0.7)
    values = effects.to_data_frame(per="subject").set_index("subject")["value"]
    assert (
        "03" not in values
        and np.isnan(values["01"])
        and values.mean() == pytest.approx(row.size)
    )
    assert effects.plot(show=False).axes[4].get_title().startswith("Each subject")


def test_terms_between_subjects():
    table = pd.DataFrame({"group": ["a", "b"] * 8, "age": np.arange(16.0)})
    people = [person(i, (2 ** (i % 2), 1)) for i in range(16)]
    options = {"subjects": table, "formula": "condition * (group + age)"} | FEW
    effects = find_effects(people, term="condition:group", **options)
    assert effects.size("C3", **REGION).value == pytest.approx(-DOUBLE, abs=1)
    means = (
        effects.to_data_frame(per="subject")
        .query("effect == 0")
        .groupby("group")
        .value.mean()
    )
    assert_allclose(means, [0, DOUBLE], atol=1.2)
    effects.plot(show=False)
    slope = find_effects(people, term="condition:age", **options)
    assert abs(slope.size("C3", **REGION).value) < 0.1 and slope.plot(show=False)


def test_a_groups_gain_is_no_effect_but_its_rhythm_is():
    people = [person(i, [1 + i % 2] * 2) for i in range(12)]
    for epochs in people[::2]:
        epochs.get_data(copy=False)[:] *= 30
    table = pd.DataFrame({"group": ["a", "b"] * 6})
    effects = find_effects(people, subjects=table, formula="group", **FEW)
    assert effects.summary.startswith("Relative power is lower in 'a' than in 'b'")
    assert effects.size("C3", **REGION).value == pytest.approx(-DOUBLE, abs=1)
    assert abs(effects.size("C4").value) < 1


@pytest.mark.parametrize("measure", ["power", "itc", "coherence"])
def test_subjects_against_their_baselines(measure):
    def make(seed):
        wave = np.cos(2 * np.pi * 20 * np.arange(192) / 128) * (np.arange(192) > 70)
        return as_epochs(noise(12, 2, 192, seed=seed) + wave, 128.0, tmin=-0.5)

    effects = find_effects(
        list(map(make, range(7))), baseline=(None, 0), measure=measure, **FEW
    )
    best = effects.to_data_frame().iloc[0]
    assert best.significant and best.sign == 1 and best["size"] > 0.2
    effects.plot(show=False).canvas.draw()


def test_files_are_read_one_at_a_time_and_give_the_same(tmp_path, monkeypatch):
    people, alive = [person(seed) for seed in range(6)], []
    files = [tmp_path / f"sub-0{i}-epo.fif" for i in range(6)]
    for epochs, file in zip(people, files, strict=True):
        epochs.save(file, fmt="double")

    def read_epochs(path, read=mne.read_epochs):
        assert not any(held() is not None for held in alive)
        alive.append(weakref.ref(epochs := read(path)))
        return epochs

    monkeypatch.setattr(mne, "read_epochs", read_epochs)
    ours, theirs = (
        find_effects(inst, AB, **FEW).views["modes"] for inst in (files, people)
    )
    assert_allclose(ours.statistic, theirs.statistic, atol=1e-4)
    assert len(alive) == 12


def test_one_person_is_not_counted_twice():
    with pytest.warns(RuntimeWarning, match=r"inst\[0\] and inst\[6\] hold the same"):
        find_effects([person(seed % 6) for seed in range(7)], AB, **FEW)


def test_flicker_over_subjects_peaks_at_its_frequency_and_not_on_its_flank():
    find_data("ssvep/subject12")
    people = [
        ssvep.load_epochs(subject) for subject in (1, 2, 3, 5, 6, 7, 9, 10, 11, 12)
    ]
    conditions = ("flicker/17", "flicker/13")
    effects = find_effects(people, conditions, picks="PO3", rng=0)
    assert effects.to_data_frame()["peak_freq"][0] == pytest.approx(17, abs=0.7)
