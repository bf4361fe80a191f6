"""The error rates and the power of the measures of pairs and of IMFs, on real EEG."""

from functools import partial

import numpy as np
import pytest

from tests.effects.calibration.test_effects import bound, find, rate
from tests.support import coupled_studies as studies
from tests.support.rates import measure

pytestmark = pytest.mark.calibration

N_RUNS = 300
# What is tested, and the size of its effect in trials and in subjects.
TESTED = {
    "imcoh": ({"measure": "imcoh"}, 0.5, 0.4),
    "wpli": ({"measure": "wpli"}, 0.5, 0.5),
    "ses": ({"measure": "ses"}, 2.0, 1.5),
    "memd": ({"measure": "power", "method": "memd"}, 0.4, 0.25),
    "emd": ({"measure": "power", "method": "emd"}, 0.4, 0.25),
    "mvmd": ({"measure": "power", "method": "mvmd"}, 0.4, 0.25),
}
LAGGED, PAIRS = ("imcoh", "wpli"), ("imcoh", "wpli", "ses")
IMFS = ("memd", "emd", "mvmd")
RARE, FEW = {"counts": (10, 60)}, {"counts": (6, 24)}
COUPLED = {"coupling": 2, "source": 1}
# Each study's maker, what it is for, and whether its power is measured.
STUDIES = {
    "trials": (studies.of_trials, TESTED, True),
    "rare": (partial(studies.of_trials, **RARE), IMFS, False),
    "rare_and_loud": (partial(studies.of_trials, **RARE, louder=2), PAIRS, False),
    "source": (partial(studies.of_trials, source=2), LAGGED, False),
    "source_in_rare": (partial(studies.of_trials, **RARE, source=2), LAGGED, False),
    "source_in_common": (
        partial(studies.of_trials, counts=(60, 10), source=2),
        LAGGED,
        False,
    ),
    "source_on_coupling": (
        partial(studies.of_trials, **COUPLED, counts=(35, 35)),
        LAGGED,
        False,
    ),
    "covariate": (studies.with_covariate, ("imcoh", "ses", "memd"), False),
    "baseline": (studies.from_baseline, ("imcoh", "ses", "emd", "mvmd"), False),
    "subjects_rare": (partial(studies.of_subjects, **FEW), ("memd",), True),
    "subjects_rare_and_loud": (
        partial(studies.of_subjects, **FEW, louder=2),
        PAIRS,
        True,
    ),
    "subjects_source": (partial(studies.of_subjects, source=2), LAGGED, False),
    "subjects_source_on_coupling": (
        partial(studies.of_subjects, **COUPLED),
        LAGGED,
        False,
    ),
    "groups": (studies.of_groups, (*PAIRS, "emd"), False),
    "equal_groups": (
        partial(studies.of_groups, counts=(12, 12)),
        ("memd", "mvmd"),
        False,
    ),
}
CASES = [(study, name) for study, (_, names, _) in STUDIES.items() for name in names]


@pytest.mark.parametrize(("study", "name"), CASES)
def test_rates(study, name):
    maker, _, has_power = STUDIES[study]
    options, of_trials, of_subjects = TESTED[name]
    make = partial(maker, **options)
    null = rate(make, 0, N_RUNS)
    size = of_subjects if study.startswith("subjects") else of_trials
    power = rate(make, size, 50) if has_power else None
    print(f"\n{study}, {name}: false positives {null}, power {power}")
    assert null.share <= bound(N_RUNS)


@pytest.mark.parametrize("name", TESTED)
def test_briefly(name):
    """Run by .ci/run. A valid test finds over 6 in 30 runs once in 1,700 tries."""
    options = TESTED[name][0] | ({"source": 2} if name in LAGGED else {})
    assert rate(partial(studies.of_trials, **RARE, **options), 0, 30).share <= 6 / 30


def test_plain_coherence_takes_a_source_for_coupling():
    found = rate(partial(studies.of_trials, measure="coherence", source=2), 0, 50)
    print(f"\nplain coherence finds the source in {found}")
    assert found.share > 0.3


@pytest.mark.parametrize("maker", [studies.of_trials, studies.of_subjects])
def test_a_louder_condition_is_no_change_in_the_imfs_frequency(maker):
    def run(seed):
        study = maker(np.random.default_rng(seed), 0, "power", louder=2, method="memd")
        return find(seed, **study).views["frequency"].mask.any()

    print(
        f"\n{maker.__name__}: a change of frequency in {(found := measure(run, N_RUNS))}"
    )
    assert found.share <= bound(N_RUNS)
