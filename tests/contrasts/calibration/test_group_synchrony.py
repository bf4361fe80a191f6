"""contrast_group of SES, IMFs' synchrony and shares, on twelve subjects' EEG at rest."""

import warnings
from functools import cache

import mne
import numpy as np
import pandas as pd
import pytest

from mne_hht import contrast_group, imf_connectivity, imf_significance, ses_connectivity
from mne_hht.contrasts.group_shares import share_spectrum
from tests.support.rates import Rate, measure
from tests.support.recordings import arithmetic_raw
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

N_SUBJECTS, N_RUNS, SFREQ = 12, 300, 128.0
CHANNELS = ["F3", "P4", "O1"]
N_PLAIN, N_PLANTED = 80, 30  # of a subject's epochs
MEASURES = {"rho": ses_connectivity, "plv": imf_connectivity}
TABLE = pd.DataFrame(
    {"who": [*range(N_SUBJECTS)] * 2, "task": np.repeat(["a", "b"], N_SUBJECTS)}
)
TEST = {"n_permutations": 200, "adjacency": False}


@cache
def trials(subject):
    """Return epochs of 1.5 s at 1 to 45 Hz, with their artefacts, in random order."""
    with mne.use_log_level("error"):
        raw = arithmetic_raw(subject, False).pick(CHANNELS).filter(1, 45)
        epochs = mne.make_fixed_length_epochs(raw.resample(SFREQ), 1.5)
        return np.random.default_rng(subject).permutation(epochs.get_data())


@cache
def connectivity(method, subject):
    """In the last epochs, P4 also holds 0.3 times F3."""
    data = trials(subject)[: N_PLAIN + N_PLANTED].copy()
    data[N_PLAIN:, 1] += 0.3 * data[N_PLAIN:, 0]
    return MEASURES[method](as_epochs(data, SFREQ, names=CHANNELS))


@cache
def holder(method, subject, n_epochs):
    """Return a container to refill, which is much faster than a selection in each run."""
    return connectivity(method, subject)[:n_epochs]


def significant(method, design, seed, planted):
    """Return the mask of a test of 10, 50 and 20 epochs of each subject."""
    random, lists = np.random.default_rng(seed), []
    for subject in random.permutation(N_SUBJECTS):
        parts = np.split(random.permutation(N_PLAIN), [10, 60])
        if planted:
            parts[0] = N_PLAIN + random.choice(N_PLANTED, 10, replace=False)
        lists.append([holder(method, subject, len(part)) for part in parts])
        for con, part in zip(lists[-1], parts, strict=True):
            con.xarray.values[:] = connectivity(method, subject).get_data()[part]
    few, many, some = zip(*lists, strict=True)
    lists, options = {
        "paired_t": ((few, many), {}),
        "paired_F": ((few, many, some), {}),
        "independent_t": ((few[:6], many[6:]), {"paired": False}),
        "formula": (
            (few + many,),
            {"table": TABLE, "formula": "task", "within_id": "who"},
        ),
    }[design]
    return contrast_group(*lists, rng=seed, verbose="error", **TEST, **options).mask


@pytest.mark.parametrize("method", MEASURES)
@pytest.mark.parametrize("design", ["paired_t", "paired_F", "independent_t", "formula"])
def test_synchrony_with_unequal_trials(method, design, request):
    null = measure(lambda s: significant(method, design, s, False).any(), N_RUNS)
    power = measure(lambda s: significant(method, design, s, True)[0].any(), 50)
    print(f"\ncontrast_group | {method} | {design} | null {null} | power {power}")
    assert null.keeps_level
    if (method, design) == ("rho", "independent_t"):
        request.applymarker(pytest.mark.xfail(reason="its power is 0.06"))
    assert power.share > null.share + 2 * np.hypot(power.error, null.error)


@cache
def apart(method, subject):
    """Return results for six sets of 8 epochs, two of 24, and two of 8 with a rhythm."""
    *sets, _ = np.split(trials(subject).copy(), np.cumsum([8] * 6 + [24] * 2 + [8] * 2))
    for data in sets[8:]:
        sine = np.sin(2 * np.pi * 20 * np.arange(data.shape[2]) / SFREQ)
        data[:, :2] += 0.5 * data[:, :2].std() * sine
    sets = [as_epochs(data, SFREQ, names=CHANNELS) for data in sets]
    if method == "plv":
        return [imf_connectivity(epochs) for epochs in sets]
    # As contrast_group does, but once for all runs.
    results = (
        imf_significance(epochs, max_imfs=6, rng=i) for i, epochs in enumerate(sets)
    )
    return [share_spectrum(result, "", None) for result in results]


def draw_apart(method, seed, others, paired):
    """Compare one of the sets ``others`` with a plain one of 8 epochs, in each subject."""
    random, lists = np.random.default_rng(seed), []
    for subject in random.permutation(N_SUBJECTS):
        plain = random.integers(6)
        other = random.choice([index for index in others if index != plain])
        lists.append([apart(method, subject)[index] for index in (other, plain)])
    first, second = zip(*lists, strict=True)
    lists = (first, second) if paired else (first[:6], second[6:])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = contrast_group(*lists, paired=paired, rng=seed, **TEST)
    return result.mask.any(), any("decomposed apart" in str(w.message) for w in caught)


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("method", ["share", "plv"])
def test_conditions_that_are_decomposed_apart(method, paired):
    equal, unequal, planted = (
        np.array([draw_apart(method, seed, others, paired) for seed in range(n_runs)])
        for others, n_runs in ((range(6), N_RUNS), ((6, 7), N_RUNS), ((8, 9), 50))
    )
    null, biased, power = (Rate.of(runs[:, 0]) for runs in (equal, unequal, planted))
    print(f"\n{method} apart | {paired=} | null {null} | 24 to 8: {biased} | {power}")
    assert null.keeps_level
    assert unequal[:, 1].all()
    assert not equal[:, 1].any()
