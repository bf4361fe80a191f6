"""Inputs on which find_effects must test what was asked, or say what stands in the way.

tests/effects/calibration/test_effects.py has the error rates of the same kinds of study.
"""

from functools import partial

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import find_effects
from tests.support import pitfalls
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, BAND, amplify, mixed

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(size rests on|times the usual power|spread of)"
)

FEW = {"n_permutations": 200, "rng": 0} | BAND
BETA = {"fmin": 17, "fmax": 23}
DOUBLE = 20 * np.log10(2)


def find(make, size=0, **options):
    return find_effects(**FEW | make(np.random.default_rng(0), size) | options)


def simulated(seed, counts=(8, 8), names=("C3", "Cz", "C4"), gain=1, **options):
    """Return simulated noise, with ``gain`` from 15 to 25 Hz in the first channel of "A"."""
    data = noise(sum(counts), len(names), 128, seed=seed)
    amplify(data[: counts[0]], 128, gain)
    random = np.random.default_rng(seed)
    return mixed(
        1e-5 * data,
        128.0,
        random,
        counts[0],
        names=list(names),
        on_missing="ignore",
        **options,
    )


def warned(match, *args, **options):
    """Return a result whose warning is also in its summary."""
    with pytest.warns(RuntimeWarning, match=match) as caught:
        effects = find_effects(*args, **FEW | options)
    message = str(caught.pop(RuntimeWarning).message).rpartition("]: ")[2]
    assert message in effects.summary
    return effects


@pytest.mark.parametrize(
    "make",
    [
        pitfalls.slower_group,
        partial(pitfalls.wider_covariate, n_people=12),
        pitfalls.alpha_falls_below_the_band,
        pitfalls.groups_with_other_shares_of_runs,
        pitfalls.shares_of_trials,
        pitfalls.louder_condition_in_subjects,
        pitfalls.effects_that_multiply,
        pitfalls.effects_that_multiply_in_subjects,
        pitfalls.mains,
        pitfalls.burst_after_the_window,
        pitfalls.runs_of_unequal_gain,
        pitfalls.runs_in_subjects,
        pitfalls.crossover,
    ],
)
def test_what_is_not_there_is_not_found(make):
    """Each of these gives the smallest possible p-value, 0.005, if its fault returns."""
    effects = find(make)
    assert effects.p_value > 0.005
    size = effects.size("ch0", **BETA, confidence=0.999)
    assert size.low < 0 < size.high


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (pitfalls.slower_group, "with rt held constant"),
        (pitfalls.runs_of_unequal_gain, "within each run"),
        (pitfalls.runs_in_subjects, "within each run"),
        (pitfalls.crossover, "with session held constant"),
    ],
)
def test_what_is_there_keeps_its_size_beside_a_confound(make, words):
    effects = find(make, 1)
    assert effects.p_value <= 0.05 and words in effects.summary
    added = effects.size("ch0", **BETA).value - find(make).size("ch0", **BETA).value
    assert abs(added) == pytest.approx(DOUBLE, abs=1.5)
    effects.plot(show=False).canvas.draw()


def test_a_covariate_that_hardly_varies_within_subjects_is_held_by_its_mean():
    ages = np.r_[np.linspace(20, 50, 6), np.linspace(40, 70, 6)]
    people = []
    for seed, age in enumerate(ages):
        table = pd.DataFrame({"age": age + 0.01 * noise(16, seed=seed)})
        people.append(simulated(seed, (16, 0), gain=np.exp(age / 30), metadata=table))
    options = {"subjects": pitfalls.two_groups(6), "relative": False} | FEW
    assert find_effects(people, formula="group", **options).size("C3", **BETA).value > 4
    effects = find_effects(people, formula="group + age", term="group", **options)
    assert abs(effects.size("C3", **BETA).value) < 1
    assert "by each subject's mean of it" in effects.methods


def test_a_covariate_that_a_line_cannot_hold_is_warned_of():
    study = pitfalls.wider_covariate(np.random.default_rng(0), 0)
    epochs = study.pop("inst")
    warned(r"Add 'I\(rt\*\*2\)'", epochs, **study)
    curved = find_effects(
        epochs, **FEW | study | {"formula": "condition + rt + I(rt**2)"}
    )
    assert "spread" not in curved.summary


def test_groups_with_unlike_numbers_of_trials_are_not_permuted():
    methods = find(pitfalls.groups_with_few_and_many_trials).methods
    assert "signs of the subjects' residuals" in methods


def test_a_variable_that_cancels_is_not_said_to_be_held():
    table = pitfalls.two_groups(4).assign(age=noise(8))
    people = [simulated(seed) for seed in range(8)]
    question = {"formula": "condition * group + age", "term": "condition:group"}
    effects = warned("'age' has no part", people, subjects=table, **question)
    assert "held constant (" not in effects.summary


@pytest.mark.parametrize("baseline", [None, (-1, -0.6)])
def test_no_sample_after_the_event_reaches_a_search_before_it(baseline):
    quiet = mixed(noise(20, 1, 1000), 500.0, np.random.default_rng(0), 10, tmin=-1)
    loud = quiet.copy()
    loud.get_data(copy=False)[..., quiet.times > 0] *= 1 + 9 * (
        quiet.events[:, 2:, None] == 1
    )
    results = [
        find_effects(e, AB, tmax=0, baseline=baseline, **FEW | {"fmin": 6})
        for e in (quiet, loud)
    ]
    for first, second in zip(*(r.views.values() for r in results), strict=True):
        assert_allclose(first.statistic, second.statistic, atol=0.01)
    last = results[1].methods.split("used the data from -1 to ")[1].split()[0]
    assert -0.01 < float(last) <= 0


def test_a_window_that_is_too_short_says_what_it_saw():
    warned(
        r"saw the data from 0\.\d+ to 0\.\d+ s",
        simulated(0),
        AB,
        tmin=0.5,
        tmax=0.5,
        fmin=6,
        fmax=8,
    )
    warned("hold no cycle below 4.9", simulated(0), AB, tmin=0.4, tmax=0.5)


@pytest.mark.parametrize("limits", [{}, {"fmin": 8, "fmax": 13, "picks": "ch0"}])
def test_a_groups_gain_comes_from_all_that_was_recorded(limits):
    effects = find(pitfalls.alpha_in_one_group, 1, **limits)
    assert effects.summary.startswith("Relative power is lower in 'controls'")
    without = find(pitfalls.alpha_in_one_group, 0, **limits)  # the same subjects
    first, second = (e.size("ch0", fmin=9, fmax=12).value for e in (effects, without))
    assert first - second == pytest.approx(-DOUBLE, abs=0.7)


def with_noise_in_one_group(lowest, since, decibels):
    """Return simulated subjects, of whom half have more power above a frequency and a time."""
    people, times = [], np.arange(512) / 256 - 1
    for seed in range(12):
        data, gain = noise(12, 1, 512, seed=seed), 10 ** (decibels / 20 * (seed < 6))
        amplify(data, 256, [gain] * 12, times > since, (lowest, 128))
        people.append(as_epochs(data, 256.0, tmin=-1))
    return {"inst": people, "subjects": pitfalls.two_groups(6), "formula": "group"}


@pytest.mark.parametrize(
    ("lowest", "since", "limits"), [(25, -2, {"fmax": 13}), (0, 0.1, {"tmax": 0})]
)
def test_muscles_or_a_later_response_are_no_gain(lowest, since, limits):
    loud, quiet = (
        find_effects(**FEW | with_noise_in_one_group(lowest, since, decibels) | limits)
        for decibels in (6, 0)
    )
    assert loud.size().value == pytest.approx(quiet.size().value, abs=0.3)


def test_a_finding_that_only_the_gains_make_says_so():
    study = with_noise_in_one_group(5, -2, 6)
    warned("in relative power but .* in absolute", **study, fmin=1, fmax=2.5)


def test_the_rarer_order_of_a_crossover_is_not_taken_for_outliers():
    effects = find(partial(pitfalls.crossover, n_first=12, n_people=16), 0.4)
    assert effects.p_value <= 0.05 and "rests on" not in effects.summary


def test_a_broken_channel_that_is_not_picked_has_no_part_in_the_gain():
    people = [simulated(seed) for seed in range(8)]
    question = {
        "subjects": pitfalls.two_groups(4),
        "formula": "group",
        "picks": "C3",
    } | FEW
    people[0].get_data(copy=False)[3, 2, 7] = np.nan
    broken = find_effects(people, **question)
    people[0].drop_channels("C4")
    assert broken.size() == find_effects(people, **question).size()


def test_a_loud_run_is_no_artefact_if_runs_are_blocks():
    epochs = simulated(0, (20, 20))
    epochs.metadata = pd.DataFrame({"run": np.arange(40) < 10})
    epochs.get_data(copy=False)[:10] *= 10
    assert "usual power" not in find_effects(epochs, AB, blocks="run", **FEW).summary


def test_absolute_power_keeps_the_gain():
    people = [simulated(seed) for seed in range(12)]
    for epochs in people[6:]:
        epochs.get_data(copy=False)[:] *= 2
    options = {"subjects": pitfalls.two_groups(6), "formula": "group"} | FEW
    absolute = find_effects(people, relative=False, **options)
    assert absolute.summary.startswith("Power is higher in 'controls'")
    assert "elative" not in absolute.summary + absolute.methods
    assert absolute.size().value == pytest.approx(DOUBLE, abs=0.3)
    relative = find_effects(people, **options)
    assert abs(relative.size().value) < 0.3 and "type, 2 to 51.2 Hz" in relative.methods
    labels = [ax.get_ylabel() for ax in relative.plot(show=False).axes]
    assert "Relative amplitude (µV)" in labels


def test_runs_that_are_not_named_as_blocks_are_warned_of():
    study = pitfalls.runs_of_unequal_gain(np.random.default_rng(0), 0)
    study["inst"].metadata["day"] = [None] + ["x"] * 79
    study["inst"].metadata = study["inst"].metadata[["day", "run"]]
    warned("levels of 'run'", study["inst"], AB)
    study["inst"].metadata = None
    warned("not spread evenly over the recording", study["inst"], AB)


def test_blocks_are_permuted_apart_and_give_phases_equal_shares():
    effects = find(pitfalls.runs_of_unequal_gain, measure="itc")
    assert "40 trials (A: 20, B: 20)" in effects.methods
    assert "permutations of the trials within each level of run" in effects.methods


@pytest.mark.parametrize(
    ("blocks", "message"),
    [
        ("kind", "cannot be tested within"),
        ("nothing", "not a column"),
        ([1, 2], "must name"),
    ],
)
def test_blocks_that_cannot_serve_are_refused(blocks, message):
    epochs = simulated(0)
    epochs.metadata = pd.DataFrame({"kind": epochs.events[:, 2]})
    with pytest.raises((ValueError, TypeError), match=message):
        find_effects(epochs, AB, blocks=blocks, **FEW)


def test_long_blocks_in_one_order_are_warned_of_over_subjects():
    def alternating(seed, first):
        epochs = simulated(seed, (16, 16), ["Cz"])
        epochs.events[:, 2] = 1 + (np.arange(32) // 8 + first) % 2
        return epochs

    warned("long blocks", [alternating(seed, 0) for seed in range(6)], AB)
    find_effects([alternating(seed, seed % 2) for seed in range(6)], AB, **FEW)


@pytest.mark.parametrize(
    ("prepare", "words"),
    [
        (lambda e: e.filter(None, 30, method="iir"), "low-pass filter: 30 Hz in inst"),
        (lambda e: e.filter(3, None, method="iir"), "high-pass filter: 3 Hz in inst"),
        (lambda e: e.set_eeg_reference(), "reference: the average in inst"),
    ],
)
def test_groups_that_were_prepared_differently_are_warned_of(prepare, words):
    people = [prepare(simulated(s)) if s < 4 else simulated(s) for s in range(8)]
    warned(words, people, subjects=pitfalls.two_groups(4), formula="group")
    across = pd.DataFrame({"group": ["a", "b"] * 4})
    find_effects(people, subjects=across, formula="group", **FEW)


def test_a_channel_that_is_dropped_after_the_average_reference_does_not_change_it():
    people = [simulated(s, names=list("abcdef")).set_eeg_reference() for s in range(8)]
    for epochs in people[:2]:
        epochs.drop_channels("f")
    effects = find_effects(
        people, subjects=pitfalls.two_groups(4), formula="group", picks="a", **FEW
    )
    assert "reference" not in effects.summary


def test_a_bridged_stretch_is_named():
    epochs = simulated(0)
    data = epochs.get_data(copy=False)
    data[4, :, 50:62] = np.linspace(data[4, :, 50], data[4, :, 61], 12, axis=-1)
    warned("runs straight for part of epoch 4,", epochs, AB)


def test_a_pulse_between_the_baseline_and_the_window_is_not_seen():
    quiet = as_epochs(noise(20, 1, 1000), 500.0, tmin=-1)
    loud = quiet.copy()
    loud.get_data(copy=False)[..., 502:515] += 700
    limits = {"baseline": (-1, 0), "tmin": 0.3, "fmax": 13}
    first, second = (
        find_effects(e, **FEW | limits).views["medium"] for e in (quiet, loud)
    )
    assert_allclose(first.statistic, second.statistic, atol=1e-3)


def test_padded_epochs_are_named():
    epochs = simulated(0)
    epochs.get_data(copy=False)[[2, 9], :, -30:] = 0
    warned("runs straight for part of epochs 2, 9,", epochs, AB)
    find_effects(epochs, AB, tmax=0.6, **FEW)
    effects = warned("stands still", [epochs, *map(simulated, range(1, 6))], AB)
    assert "In inst[0]: The signal stands still" in effects.summary


def test_an_epoch_is_named_by_its_place_among_all():
    epochs = simulated(0)
    epochs.get_data(copy=False)[9, 0, 5] = np.nan
    epochs.events[:2, 2], epochs.event_id["C"] = 3, 3
    with pytest.raises(ValueError, match="NaN in epoch 9,"):
        find_effects(epochs, AB, **FEW)


def test_contacts_that_share_only_a_name_are_warned_of():
    people = [simulated(seed, names=["LA1", "LA2"], types="seeg") for seed in range(6)]
    warned("LA1, LA2 are matched", people, AB)


def test_one_person_in_two_rows_is_warned_of():
    table = pd.DataFrame({"participant_id": list("abcdea")})
    warned("same 'participant_id'", list(map(simulated, range(6))), AB, subjects=table)


def test_a_subtracted_evoked_response_is_no_loss_of_power():
    epochs = simulated(0, (4, 60), [f"ch{i}" for i in range(10)])
    data = epochs.get_data(copy=False)
    for code in (1, 2):
        data[epochs.events[:, 2] == code] -= data[epochs.events[:, 2] == code].mean(
            axis=0
        )
    assert (
        abs(warned("was taken out", epochs, AB).size().value) < 0.5
    )  # and not -1.2 dB
    warned("removes the phase locking", epochs, AB, measure="itc")


@pytest.mark.parametrize("step", [1, -1])
def test_no_order_of_subjects_loses_a_channel(step):
    names = ["Fz", "C3", "Cz", "C4", "Pz", "Oz", "P3", "P4"]
    people = [
        simulated(seed, names=names, gain=4)
        .set_montage("colin27_1005")
        .drop_channels(name)
        for seed, name in enumerate(names)
    ]
    with pytest.warns(RuntimeWarning, match="tested in the subjects who have it"):
        effects = find_effects(people[::step], AB, **FEW)
    assert effects.p_value < 0.05 and effects.to_data_frame().peak_channel[0] == "Fz"
    assert "in 8 channels" in effects.methods and "filled in" in effects.methods


def test_a_column_of_subjects_does_not_replace_that_of_trials():
    people = [
        simulated(seed, metadata=pd.DataFrame({"rt": noise(16, seed=seed + 9)}))
        for seed in range(6)
    ]
    table = pd.DataFrame({"rt": np.arange(6.0)})
    effects = warned("The trials' was used", people, subjects=table, formula="rt")
    wanted = find_effects(people, formula="rt", **FEW)
    assert_array_equal(
        effects.views["modes"].statistic, wanted.views["modes"].statistic
    )


def test_conditions_that_the_formula_omits_are_held_constant():
    epochs = simulated(0, (20, 20), gain=3)
    epochs.metadata = pd.DataFrame(
        {"rt": noise(40) + epochs.events[:, 2], "k": epochs.events[:, 2]}
    )
    effects = find_effects(epochs, AB, formula="rt", **FEW)
    wanted = find_effects(epochs, formula="rt + condition", term="rt", **FEW)
    assert effects.summary == wanted.summary and "condition held" in effects.summary
    assert "held" not in find_effects(epochs, AB, formula="k", **FEW).summary


@pytest.mark.parametrize("flipped", [False, True])
def test_both_sides_of_a_baseline_are_tested_if_asked(flipped):
    times = np.arange(384) / 128 - 1.5
    data = amplify(
        noise(30, 1, 384), 128, [3] * 30, times > 1 if flipped else times < -1
    )
    baseline = (0.5, 1) if flipped else (-0.5, 0)
    limits = {"tmax": 1.49} if flipped else {"tmin": -1.5}
    effects = find_effects(
        as_epochs(data, 128.0, tmin=-1.5), baseline=baseline, **limits, **FEW
    )
    best = effects.to_data_frame().iloc[0]
    assert best.significant and best.sign == 1 and abs(best.peak_time) > 0.9


def test_unequal_groups_have_their_residuals_signs_flipped():
    """Permuting would mislead if the small group varied more."""
    people = list(map(simulated, range(9)))
    for sizes, words in (
        ((3, 6), "signs of the subjects' residuals"),
        ((4, 4), "permutations"),
    ):
        table = pd.DataFrame({"group": np.repeat(["a", "b"], sizes)})
        effects = find_effects(
            people[: len(table)], subjects=table, formula="group", **FEW
        )
        assert words in effects.methods
        assert effects.views["modes"].params["n_permutations"] == (
            200 if 3 in sizes else 35
        )


@pytest.mark.parametrize("measure", ["itc", "coherence"])
def test_phases_come_from_equal_numbers_of_trials(measure):
    people, spared = [simulated(seed, (5, 13)) for seed in range(6)], []
    for epochs in people:
        first, second = (np.flatnonzero(epochs.events[:, 2] == code) for code in (1, 2))
        spared.append(epochs[np.sort(np.r_[first, second[::3]])])
    ours, wanted = (
        find_effects(each, AB, measure=measure, **FEW) for each in (people, spared)
    )
    assert_array_equal(ours.views["short"].statistic, wanted.views["short"].statistic)

    table = pitfalls.two_groups(3)
    people = [simulated(seed, (4, 0) if seed < 3 else (12, 0)) for seed in range(6)]
    with pytest.warns(RuntimeWarning, match="nothing can be significant"):
        effects = find_effects(
            people, subjects=table, formula="group", measure=measure, **FEW
        )
    assert "4 trials from each of 6 subjects" in effects.methods


def test_conditions_may_be_an_array():
    effects = find_effects(list(map(simulated, range(6))), np.array(AB), **FEW)
    assert "'A' and 'B'" in effects.summary or "in 'A' than in 'B'" in effects.summary
    assert "np." not in effects.summary + effects.methods


def test_projectors_and_bad_channels_are_in_the_methods():
    epochs = simulated(0)
    epochs.info["bads"] = ["Cz"]
    mne.set_eeg_reference(epochs, projection=True, copy=False)
    assert "Projectors" not in find_effects(epochs, AB, **FEW).methods
    methods = find_effects(epochs.apply_proj(), AB, **FEW).methods
    assert "applied (Average EEG reference)" in methods and "left out (Cz)" in methods
