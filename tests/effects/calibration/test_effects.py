"""The error rates and the power of find_effects, on real EEG with its artefacts."""

import warnings
from functools import partial

import numpy as np
import pytest

from mne_hht import find_effects
from tests.support import pitfalls, studies
from tests.support.rates import measure
from tests.support.rhythms import broad_rhythm
from tests.support.studies import AB, BAND, amplify, cut, mixed

pytestmark = pytest.mark.calibration


def find(seed, **arguments):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*", RuntimeWarning)  # tested elsewhere
        return find_effects(**BAND | arguments, n_permutations=200, rng=seed)


def rate(make, size, n_runs):
    def run(seed):
        return find(seed, **make(np.random.default_rng(seed), size)).p_value <= 0.05

    return measure(run, n_runs)


def bound(n_runs):
    """Return 0.05 and two and a half standard errors, since there are many nulls."""
    return 0.05 + 2.5 * np.sqrt(0.05 * 0.95 / n_runs)


@pytest.mark.parametrize("counts", [(20, 20), (5, 5), (15, 120)], ids=str)
@pytest.mark.parametrize("name", ["power", "itc", "coherence"])
def test_conditions(name, counts):
    make = partial(studies.conditions, counts=counts, measure=name)
    null, power = rate(make, 0, 400), rate(make, 0.6 if name == "power" else 3, 50)
    print(f"\n{name}, {counts}: false positives {null}, power {power}")
    assert null.share <= bound(400)


@pytest.mark.parametrize("name", ["itc", "coherence"])
def test_a_difference_in_power_is_none_in_phase(name):
    null = rate(
        partial(studies.conditions, counts=(15, 60), measure=name, louder=3), 0, 400
    )
    print(f"\n{name}, one condition three times as large: false positives {null}")
    assert null.share <= bound(400)


DESIGNS = {
    "baseline": (studies.baseline, 0.6),
    "slope": (studies.slope, 0.4),
    "covariate": (studies.covariate, 0.4),
    "interaction": (studies.interaction, 1.0),
    "loud_small_cell": (partial(studies.interaction, counts=(30, 15, 15, 10)), 1.0),
    "unequal_trials": (studies.unequal_trials, 0.25),
    "unequal_trials_itc": (partial(studies.unequal_trials, measure="itc"), None),
    "unequal_trials_coherence": (
        partial(studies.unequal_trials, measure="coherence"),
        None,
    ),
    "small_group_varies": (studies.unequal_groups, 1.0),
    "large_group_varies": (partial(studies.unequal_groups, small_varies=False), 1.0),
    "ages": (studies.ages, 0.4),
    "unlike_groups": (studies.unlike_groups, 1.0),
}
PITFALLS = {
    "slower_group": (pitfalls.slower_group, 1.0),
    "wider_covariate": (pitfalls.wider_covariate, 0.4),
    "wider_in_subjects": (partial(pitfalls.wider_covariate, n_people=12), 0.2),
    "alpha_falls_below_the_band": (pitfalls.alpha_falls_below_the_band, 0.4),
    "groups_and_runs": (pitfalls.groups_with_other_shares_of_runs, 1.0),
    "few_and_many_trials": (pitfalls.groups_with_few_and_many_trials, 1.0),
    "shares_of_trials": (pitfalls.shares_of_trials, 0.6),
    "louder_condition": (pitfalls.louder_condition, 0.5),
    "louder_rare_condition": (partial(pitfalls.louder_condition, counts=(8, 70)), None),
    "louder_condition_in_subjects": (pitfalls.louder_condition_in_subjects, 0.25),
    "effects_that_multiply": (pitfalls.effects_that_multiply, 1.0),
    "multiply_in_subjects": (pitfalls.effects_that_multiply_in_subjects, 0.5),
    "alpha_below_the_band": (partial(pitfalls.alpha_below_the_band, fmin=15), 0.2),
    "mains": (pitfalls.mains, 0.4),
    "mains_after_a_baseline": (partial(pitfalls.mains, baseline=(None, 0)), None),
    "burst_after_the_window": (pitfalls.burst_after_the_window, 0.4),
    "runs": (pitfalls.runs_of_unequal_gain, 0.4),
    "runs_itc": (partial(pitfalls.runs_of_unequal_gain, measure="itc"), None),
    "runs_in_subjects": (pitfalls.runs_in_subjects, 0.2),
    "crossover": (pitfalls.crossover, 0.3),
    "alpha_in_one_group": (pitfalls.alpha_in_one_group, 1.0),
    "subtracted_evoked": (pitfalls.subtracted_evoked, None),
}
SHORT = (
    DESIGNS
    | PITFALLS
    | {
        name: (partial(studies.conditions, counts=(15, 60), measure=name), None)
        for name in ("power", "itc", "coherence")
    }
)


@pytest.mark.parametrize("name", SHORT)
def test_briefly(name):
    """Run by .ci/run. A valid test finds over 6 in 30 runs once in 1,700 tries."""
    assert rate(SHORT[name][0], 0, 30).share <= 6 / 30


@pytest.mark.parametrize("name", DESIGNS)
def test_designs(name):
    make, size = DESIGNS[name]
    null = rate(make, 0, 300)
    print(f"\n{name}: false positives {null}, power {size and rate(make, size, 50)}")
    assert null.share <= bound(300)


MISSED = {  # in these 200 runs, with the rate in further ones
    "shares_of_trials": "0.090, and 0.060 in 400 more",
    "burst_after_the_window": "0.095, and 0.057 in 1,800 more",
}


@pytest.mark.parametrize("name", PITFALLS)
def test_pitfalls(name, request):
    if name in MISSED:
        request.applymarker(pytest.mark.xfail(reason=MISSED[name]))
    make, size = PITFALLS[name]
    null = rate(make, 0, 200)
    print(f"\n{name}: false positives {null}, power {size and rate(make, size, 50)}")
    assert null.share <= bound(200)


def test_the_trial_number_meets_drifting_power_and_so_warns():
    print(f"\nthe trial number: false positives {rate(studies.trial_number, 0, 300)}")
    with pytest.warns(RuntimeWarning, match="'trial' changes slowly"):
        find_effects(**studies.trial_number(np.random.default_rng(0), 0))


@pytest.mark.parametrize("band", [(8, 13), (15, 25)], ids=str)
def test_the_interval_of_a_size_covers_the_truth(band):
    def run(seed):
        random = np.random.default_rng(seed)
        trials, sfreq = cut(random, 40, n_channels=1)
        trials[:20] *= 2
        effects = find(seed, inst=mixed(trials, sfreq, random, 20), conditions=AB)
        size = effects.size(fmin=band[0], fmax=band[1], tmin=0.2, tmax=0.8)
        return size.low <= 20 * np.log10(2) <= size.high

    print(f"\n{band} Hz: covered in {(covered := measure(run, 400))}")
    assert covered.share >= 0.92


@pytest.mark.parametrize(("gain", "shift"), [(2, 0), (1, 2)])
@pytest.mark.parametrize("freq", [10, 22])
def test_only_a_rhythm_that_speeds_up_is_said_to(freq, gain, shift):
    def run(seed):
        random = np.random.default_rng(seed)
        trials, sfreq = cut(random, 50, 2.0, 1)
        freqs = freq * random.uniform(0.9, 1.1) + np.repeat([shift, 0], 25)
        waves = broad_rhythm(random, freqs, 1.0, trials.shape[2], sfreq)
        level = 6 * np.abs(np.fft.rfft(trials))[..., 2 * freq - 4 : 2 * freq + 5].mean()
        trials[:, 0] += (
            level / trials.shape[2] * np.repeat([gain, 1], 25)[:, None] * waves
        )
        summary = find(
            seed, inst=mixed(trials, sfreq, random, 25), conditions=AB
        ).summary
        return "faster" in summary or "slower" in summary

    said = measure(run, 100)
    print(
        f"\n{freq} Hz, gain {gain}, shift {shift}: said to change its frequency in {said}"
    )
    assert said.share >= 0.8 if shift else said.share <= 0.05


def test_an_effect_of_the_stated_size_would_have_been_found():
    def run(seed):
        random = np.random.default_rng(seed)
        trials, sfreq = cut(random, 40)
        null = find(seed, inst=mixed(trials, sfreq, random, 20), conditions=AB)
        if null.p_value > 0.05:
            decibels = float(null.summary.split("of about ")[1].split()[0])
            low = random.uniform(4, 36)
            amplify(trials[:20], sfreq, 10 ** (decibels / 20), band=(low, low + 4))
        return (
            find(seed, inst=mixed(trials, sfreq, random, 20), conditions=AB).p_value
            <= 0.05
        )

    print(f"\nfound in {(found := measure(run, 100))}")
    assert found.share > 0.5
