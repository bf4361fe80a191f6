"""Which decomposition suits which test, on trials of real EEG with no effect."""

from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from scipy import stats

import mne_hht
from mne_hht._mne.layout import Layout
from mne_hht.imf.decomposition import Decomposition, decomposition_of
from mne_hht.imf.store import IMFStore
from mne_hht.permutation.engine import permutation_test
from mne_hht.permutation.inference import ClusterMass
from tests.support.coupling import independent_trials
from tests.support.rates import measure, measure_null
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

N_PERMUTATIONS = 200
FREQS = np.arange(8.0, 31.0, 2.0)


def sift_conditions_apart(method, epochs):
    """Join two decompositions, which the public functions give no way to do."""
    parts = [mne_hht.decompose(epochs[name], method) for name in "AB"]
    depth = max(part.n_imfs.max() for part in parts)
    imfs = [
        np.pad(
            part.get_data(), [(0, 0), (0, 0), (0, depth - part.n_imfs.max()), (0, 0)]
        )
        for part in parts
    ]
    store = IMFStore.in_memory(
        np.concatenate(imfs),
        np.concatenate([part.residual for part in parts]),
        np.concatenate([part.n_imfs for part in parts]),
    )
    return mne_hht.EpochsIMF(Decomposition(Layout.of(epochs), store, parts[0].params))


def paired_t(differences, signs):
    n_epochs = len(differences)
    mean = np.tensordot(signs, differences, 1) / n_epochs
    variance = (np.mean(differences**2, axis=0) - mean**2) / (n_epochs - 1)
    return mean / np.sqrt(variance)


def later_differs_from_earlier(imfs, seed):
    """Compare 1 to 1.75 s with 0.25 to 1 s, by a paired cluster test on power."""
    power = np.cbrt(mne_hht.tfr_hht(imfs, FREQS, average=False, decim=4).data)
    signs = np.random.default_rng(seed).choice(
        [-1.0, 1.0], (N_PERMUTATIONS, len(power))
    )
    signs[0] = 1
    statistic = partial(paired_t, power[..., 24:42] - power[..., 6:24])
    threshold = stats.t.isf(0.025, len(power) - 1)
    clusters = permutation_test(statistic, signs, ClusterMass(threshold))
    return np.any(clusters.p_values <= 0.05)


def any_cluster(test, *args, **options):
    def run(imfs, seed):
        shared = {"n_permutations": N_PERMUTATIONS, "decim": 4, "rng": seed}
        # With its origin hidden, so that a test that would refuse it can be measured.
        held = decomposition_of(imfs)
        hidden = mne_hht.EpochsIMF(replace(held, params=held.params | {"per": None}))
        return test(hidden, *args, FREQS, **shared, **options).mask.any()

    return run


TESTS = {
    "power": any_cluster(mne_hht.contrast_tfr, ("A", "B")),
    "baseline": later_differs_from_earlier,
    "flip": any_cluster(mne_hht.naic_significance),
    "shuffle": any_cluster(mne_hht.naic_significance, null="shuffle"),
    "coherence": any_cluster(mne_hht.contrast_naic, ("A", "B")),
}


def by(method, per=None):
    return partial(mne_hht.decompose, method=method, per=per)


# Each way to decompose, with the tests that the manual warns against after it.
DECOMPOSITIONS = {
    "mvmd": (by("mvmd"), ()),
    "mvmd per epoch": (by("mvmd", "epoch"), ("shuffle",)),
    "mvmd per channel": (by("mvmd", "channel"), ()),
    "mvmd of each condition": (partial(sift_conditions_apart, "mvmd"), TESTS),
    "vmd": (by("vmd"), ()),
    "emd": (by("emd"), ()),
    "memd": (by("memd"), ("baseline",)),
    "memd per epoch": (by("memd", "epoch"), ("shuffle",)),
    "memd per channel": (by("memd", "channel"), ("baseline",)),
    "memd of each condition": (partial(sift_conditions_apart, "memd"), TESTS),
}


@pytest.mark.parametrize("name", DECOMPOSITIONS)
def test_false_positives_of_each_decomposition(name):
    decompose, unsafe = DECOMPOSITIONS[name]

    @cache
    def imfs(seed):
        random = np.random.default_rng(seed)
        background = ("motor", "occipital")[seed % 2]
        trials, sfreq = independent_trials(background, random, 30, 2.0, sfreq=96)
        return decompose(as_epochs(trials, sfreq, n_first=15))

    rates = {
        test: (measure if test in unsafe else measure_null)(
            lambda seed, run=run: run(imfs(seed), seed)
        )
        for test, run in TESTS.items()
    }
    print(f"\n{name}", *(f"{test} {rate}" for test, rate in rates.items()), sep=" | ")
    assert all(rates[test].keeps_level for test in set(TESTS) - set(unsafe))
