"""What must not matter to find_effects, under every design. The data are simulated."""

from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mne_hht import find_effects
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, amplify

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(size rests on|goes against|the same trials|overlap in time)"
)

NAMES, SFREQ, N_TRIALS = ["C3", "Cz", "C4"], 128.0, 24
TIMES = np.arange(352) / SFREQ - 0.75
SEARCH = {"fmin": 12, "fmax": 34, "tmin": 0.2, "tmax": 1.3}
REGION = {"fmin": 17, "fmax": 27, "tmin": 0.4, "tmax": 1.1}
BASELINE = {"baseline": (None, 0)}
TRIALS = {
    "conditions": {"conditions": AB},
    "baseline": {"conditions": "A"} | BASELINE,
    "conditions and baseline": {"conditions": AB} | BASELINE,
    "slope": {"formula": "rt"},
    "covariate": {"formula": "condition + rt", "term": "condition"},
    "interaction": {"formula": "condition * load", "term": "condition:load"},
    "blocks": {"conditions": AB, "blocks": "load"},
    "itc": {"conditions": AB, "measure": "itc"},
    "coherence": {"conditions": AB, "measure": "coherence"},
}
SUBJECTS = TRIALS | {
    "groups": {"conditions": AB, "formula": "group"},
    "groups and covariate": {"formula": "condition + group + rt", "term": "group"},
    "condition by group": {"formula": "condition * group", "term": "condition:group"},
}
DESIGNS = [(1, name) for name in TRIALS] + [(8, name) for name in SUBJECTS]
every_design = pytest.mark.parametrize(("n_people", "design"), DESIGNS)
PEOPLE = pd.DataFrame({"group": ["x", "y"] * 4})


@cache
def person(seed):
    """Return trials with more power from 13 to 31 Hz at C3 in "A", after 0 s."""
    random = np.random.default_rng(seed)
    cells = random.permutation(np.arange(N_TRIALS) % 4)
    data = noise(N_TRIALS, 3, len(TIMES), seed=seed)
    amplify(data, SFREQ, 1 + (1 + seed % 2) * (cells < 2), TIMES > 0, (13, 31))
    table = pd.DataFrame(
        {"rt": random.normal(0.5, 0.1, N_TRIALS), "load": cells % 2 > 0}
    )
    events = np.c_[1000 * np.arange(N_TRIALS), 0 * cells, 1 + cells // 2]
    epochs = as_epochs(
        1e-5 * data,
        SFREQ,
        names=NAMES,
        tmin=TIMES[0],
        metadata=table,
        events=events,
        event_id={"A": 1, "B": 2},
    )
    epochs.info["description"] = PEOPLE["group"][seed]
    return epochs.set_montage("colin27_1005")


def find(n_people, design, change=None, order=None, **options):
    """Run a design, after ``change(epochs, random)`` of each subject."""
    order = range(n_people) if order is None else order
    people = [person(seed).copy() for seed in order]
    if change is not None:
        people = [
            change(e, np.random.default_rng(s))
            for e, s in zip(people, order, strict=True)
        ]
    question = SUBJECTS[design] | SEARCH | {"n_permutations": 20, "rng": 0} | options
    if n_people == 1:
        return find_effects(people[0], **question)
    return find_effects(people, subjects=PEOPLE.iloc[list(order)], **question)


@cache
def plain(n_people, design):
    return find(n_people, design)


def maps(effects):
    """Return each view's statistic, with its rows in the order of their names."""
    names = ["-".join(sorted(n.split("-"))) for n in effects._record.setup.rows.names]
    return {k: view.statistic[np.argsort(names)] for k, view in effects.views.items()}


def assert_same(ours, theirs, share=2e-3):
    for (name, view), wanted in zip(
        maps(ours).items(), maps(theirs).values(), strict=True
    ):
        assert np.linalg.norm(view - wanted) <= share * np.linalg.norm(wanted), name


def size(effects, design):
    return effects.size(None if design == "coherence" else "C3", **REGION).value


@every_design
def test_the_order_of_subjects_channels_and_trials(n_people, design):
    def shuffle(epochs, random):
        epochs = epochs[random.permutation(N_TRIALS)]
        return epochs.reorder_channels(random.permutation(NAMES).tolist())

    order = np.random.default_rng(0).permutation(n_people).tolist()
    shuffled = find(n_people, design, shuffle, order)
    assert_same(shuffled, plain(n_people, design))
    assert size(shuffled, design) == pytest.approx(
        size(plain(n_people, design), design), abs=2e-3
    )


@every_design
def test_units_and_gains(n_people, design):
    def amplified(epochs, random):
        data = epochs.get_data(copy=False)
        data[:] = data * random.lognormal(10, 2) + 1e3 * data.std()
        epochs.metadata["rt"] = 1000 * epochs.metadata["rt"] + 200
        return epochs

    effects = find(n_people, design, amplified)
    assert_same(effects, plain(n_people, design))
    assert size(effects, design) * (1000 if design == "slope" else 1) == pytest.approx(
        size(plain(n_people, design), design), abs=2e-3
    )


@every_design
def test_signal_well_outside_the_search(n_people, design):
    def disturbed(epochs, random):
        """Add slow waves and mains ten times the noise, and a late burst, to "A"."""
        first = epochs.get_data(copy=False)[:, :1]
        for freq, during in ((5, 1), (50, 1), (22, TIMES > 1.4)):
            phases = random.random((N_TRIALS, 1, 1))
            wave = 1e-4 * during * np.cos(2 * np.pi * (freq * TIMES + phases))
            first += wave * (epochs.events[:, 2:, None] == 1)
        return epochs

    # A relative power also has a gain, which is robust but has an error of its own.
    share = 0.1 if design.startswith("groups") else 0.05
    assert_same(find(n_people, design, disturbed), plain(n_people, design), share)


@every_design
def test_narrowing_the_search_keeps_a_regions_size(n_people, design):
    wide = find(n_people, design, fmin=4, fmax=50, tmin=None, tmax=None)
    narrow = find(
        n_people, design, picks=None if design == "coherence" else "C3", **REGION
    )
    slack = {"itc": 0.03, "coherence": 0.03, "slope": 3}.get(
        design, 0.5
    )  # rt varies by 0.1
    assert size(narrow, design) == pytest.approx(size(wide, design), abs=slack)


@pytest.mark.parametrize(
    "design", sorted(set(SUBJECTS) - {"slope", "itc", "coherence"})
)
def test_a_subjects_shares_of_trials(design):
    """Let one group have each of its trials of "A" three times, which changes no mean."""

    def repeated(epochs, random):
        if epochs.info["description"] == "y":
            return epochs
        first = np.flatnonzero(epochs.events[:, 2] == 1)
        order = random.permutation(np.r_[:N_TRIALS, first, first])
        events = np.c_[1000 * np.arange(len(order)), epochs.events[order, 1:]]
        table = epochs.metadata.iloc[order].reset_index(drop=True)
        return mne.EpochsArray(
            epochs.get_data()[order],
            epochs.info,
            events,
            epochs.tmin,
            epochs.event_id,
            metadata=table,
        )

    ours, theirs = find(8, design, repeated), plain(8, design)
    name = (
        "medium" if "baseline" in design else "short"
    )  # modes are fitted to all trials
    assert_allclose(
        maps(ours)[name].mean(), maps(theirs)[name].mean(), atol=0.1, rtol=0.05
    )
    assert size(ours, design) == pytest.approx(size(theirs, design), abs=0.2)


@pytest.mark.parametrize("n_people", [1, 8])
@pytest.mark.parametrize(
    ("design", "louder"),
    [("conditions and baseline", "A"), ("interaction", "A"), ("blocks", "load")],
)
def test_a_gain_that_the_design_leaves_out(n_people, design, louder):
    def amplified(epochs, random):
        is_louder = np.isin(epochs.selection, epochs[louder].selection)
        epochs.get_data(copy=False)[is_louder] *= 2
        return epochs

    ours, theirs = find(n_people, design, amplified), plain(n_people, design)
    assert_same(ours, theirs, 0.05)
    assert size(ours, design) == pytest.approx(size(theirs, design), abs=0.01)
