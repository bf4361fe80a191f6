"""Each sentence of a result is a claim. The data are simulated, but for the last test."""

import re

import mne
import numpy as np
import pandas as pd
import pytest

from mne_hht import find_effects
from tests.effects.test_truth import FEW, simulated, warned
from tests.support.recordings import arithmetic_raw
from tests.support.rhythms import broad_rhythm
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, amplify, mixed

TIMES = np.arange(384) / 128


def burst(random, n_epochs, freq, time):
    phases = 2 * np.pi * (freq * TIMES + random.random((n_epochs, 1)))
    return 2 * np.exp(-0.5 * ((TIMES - time) / 0.15) ** 2) * np.cos(phases)


def test_a_size_that_an_artefact_turns_round_is_explained():
    epochs = simulated(0, (60, 60), gain=1.6)
    spoiled = np.flatnonzero(epochs.events[:, 2] == 2)[5]
    epochs.get_data(copy=False)[spoiled, 0] *= 14
    with pytest.warns(RuntimeWarning, match=f"epoch {spoiled},"):
        effects = find_effects(epochs, AB, **FEW)
    assert effects.summary.startswith("Power is higher")
    found = re.search(
        r"rests on epoch (\d+),.*it is (\S+) dB with.* and (\S+) dB", effects.summary
    )
    assert int(found[1]) == spoiled and float(found[2]) < 0
    assert float(found[3]) == pytest.approx(20 * np.log10(1.6), abs=1)
    assert f"epoch {spoiled}" in effects.plot(show=False).get_suptitle().replace(
        "\n", " "
    )


def test_artefacts_in_a_rare_condition_are_named_by_their_place_in_the_epochs():
    epochs = simulated(0, (10, 70))
    spoiled = np.flatnonzero(epochs.events[:, 2] == 1)[[2, 7]]
    epochs.get_data(copy=False)[spoiled] *= 9
    unused = np.flatnonzero(epochs.events[:, 2] == 2)[0]
    epochs.events[unused, 2], epochs.event_id["C"] = 3, 3
    warned(f"epochs {spoiled[0]}, {spoiled[1]},", epochs, AB)


@pytest.mark.parametrize("slope", [-1, 1])
def test_a_slope_of_frequency_keeps_its_sign(slope):
    random = np.random.default_rng(0)
    x = random.standard_normal(80)
    data = (
        noise(80, 1, 384) + broad_rhythm(random, 20 + slope * x, 0.7, 384, 128)[:, None]
    )
    epochs = as_epochs(data, 128.0, metadata=pd.DataFrame({"x": x}))
    effects = find_effects(
        epochs, formula="x", **FEW | {"fmin": 19.9, "fmax": 20.1, "tmin": 1}
    )
    assert effects.to_data_frame().view[0] == "frequency"
    assert ("falls", "rises")[slope > 0] in effects.summary
    assert f"about {'-+'[slope > 0]}" in effects.summary


@pytest.mark.parametrize(("later", "is_shift"), [(1, True), (1.6, False), (2, False)])
def test_bursts_at_different_times_are_no_change_of_speed(later, is_shift):
    random, data = np.random.default_rng(0), noise(60, 1, 384)
    data[:30, 0] += burst(random, 30, 18, 1)
    data[30:, 0] += burst(random, 30, 24, later)
    effects = find_effects(mixed(data, 128.0, random, 30), AB, **FEW)
    assert ("rhythm is slower" in effects.summary) == is_shift
    table = effects.to_data_frame().query("unit == 'dB'").sort_values("sign")
    assert is_shift or table.peak_time.round().tolist() == [2, 1]


@pytest.mark.parametrize(
    ("channel", "time", "has_places", "n_rows"),
    [
        (7, 2, True, 2),
        (7, 2, False, 2),
        (7, 1, True, 2),
        (0, 2.2, True, 2),
        (1, 1, True, 1),
    ],
)
def test_bursts_far_apart_are_two_rows(channel, time, has_places, n_rows):
    names = ["Fz", "FCz", "Cz", "C3", "C4", "CPz", "Pz", "Oz"]
    random, data = np.random.default_rng(0), noise(40, 8, 384)
    data[:20, 0] += burst(random, 20, 20, 1)
    data[:20, channel] += burst(random, 20, 20, time)
    epochs = mixed(data, 128.0, random, 20, names=names)
    if has_places:
        epochs.set_montage("colin27_1005")
    effects = find_effects(epochs, AB, **FEW)
    table = effects.to_data_frame()
    table = table.query("15 < peak_freq < 25")  # and not what chance adds elsewhere
    assert n_rows == 1 or ", around " in effects.summary
    assert len(table) == n_rows and (table.tmax - table.tmin).max() < 1


def test_a_size_says_over_what_it_was_taken_and_a_broad_effect_is_called_so():
    data = noise(60, 2, 256)
    amplify(data[:30], 128, 2, band=(5, 30))
    effects = find_effects(mixed(data, 128.0, np.random.default_rng(0), 30), AB, **FEW)
    assert (
        "The effect is broad" in effects.summary
        and ", near" not in effects.summary.split("Averaged")[0]
    )
    numbers = r"over (\S+) to (\S+) Hz and (\S+) to (\S+) s, it is about (\S+) dB"
    *limits, size = map(float, re.search(numbers, effects.summary).groups())
    region = dict(zip(("fmin", "fmax", "tmin", "tmax"), limits, strict=True))
    assert effects.size("ch0", **region).value == pytest.approx(size, abs=0.15)
    assert (
        "broad" not in find_effects(simulated(0, (30, 30), gain=2), AB, **FEW).summary
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_strong_rhythm_is_not_broad_for_filling_a_filters_skirts(seed):
    random = np.random.default_rng(seed)
    waves = broad_rhythm(random, [10] * 120, 0.5, 384, 128) * np.repeat(
        [[4], [2]], 60, 0
    )
    epochs = mixed(noise(120, 1, 384, seed=seed) + waves[:, None], 128.0, random, 60)
    assert "broad" not in find_effects(epochs, AB, n_permutations=200, rng=0).summary


def test_the_mu_rhythm_falls_inside_the_band_and_the_figure_shows_all_of_it(
    motor_epochs,
):
    limits = {"fmin": 8, "fmax": 30, "picks": "C3", "baseline": (-1, 0)}
    effects = find_effects(motor_epochs, "fists", **FEW | limits)
    assert effects.summary.startswith("Power falls") and "edge" not in effects.summary
    assert effects.plot(show=False).axes[0].get_ylim()[0] < 9


def test_an_effect_at_the_edge_of_the_band_may_lie_beyond_it():
    data = noise(40, 1, 128)
    data[:20, 0] += 3 * np.cos(2 * np.pi * (19 * TIMES[:128] + noise(20, 1)))
    epochs = mixed(data, 128.0, np.random.default_rng(0), 20)
    assert "down to 17.5 Hz" in find_effects(epochs, AB, **FEW | {"fmin": 20}).summary
    assert "edge" not in find_effects(epochs, AB, **FEW).summary


def test_the_methods_say_what_was_done():
    def table(seed):
        return pd.DataFrame({"rt": noise(16, seed=seed + 9)})

    people = [simulated(seed, metadata=table(seed)) for seed in range(8)]
    slope = find_effects(people, "A", formula="rt", **FEW).methods
    assert "high rt" not in slope and "those of A." in slope and "rng=0." in slope
    assert "signs of the subjects' values" in slope
    ages = pd.DataFrame({"age": noise(8)})
    held = find_effects(
        people, subjects=ages, formula="condition * age", term="condition", **FEW
    )
    assert "signs of the subjects' residuals" in held.methods


def test_the_printed_rng_repeats_a_result():
    first = find_effects(simulated(0), AB, **FEW | {"rng": np.random.default_rng(5)})
    printed = int(re.search(r"rng=(\d+)", first.methods)[1])
    again = find_effects(simulated(0), AB, **FEW | {"rng": printed})
    assert (again.summary, again.methods) == (first.summary, first.methods)


@pytest.mark.parametrize(
    ("counts", "n_permutations", "cause"),
    [((8, 8), 10, "only 10 permutations"), ((3, 3), 200, "so few trials")],
)
def test_a_powerless_test_names_its_cause(counts, n_permutations, cause):
    with pytest.warns(RuntimeWarning, match="nothing can be significant"):
        effects = find_effects(
            simulated(0, counts), AB, n_permutations=n_permutations, rng=0
        )
    assert f"With {cause}, none could" in effects.summary


def test_counting_lowers_a_broad_band_and_alpha_most():
    people = []
    for subject in range(12):
        parts = [
            mne.make_fixed_length_epochs(
                arithmetic_raw(subject, task), 2, id=1 + task, preload=True
            )
            for task in (0, 1)
        ]
        people.append(
            mne.concatenate_epochs([part.set_annotations(None) for part in parts])
        )
    with pytest.warns(RuntimeWarning, match="came before"):
        effects = find_effects(people, ("2", "1"), **FEW | {"fmax": 25})
    assert (
        effects.summary.startswith("Power is lower") and "is broad" in effects.summary
    )
    channel, freq = re.search(
        r"largest at (\w+), near (\S+) Hz", effects.summary
    ).groups()
    assert (
        channel in ("P3", "Pz", "P4", "O1", "O2", "T5", "T6") and 8 <= float(freq) <= 13
    )
