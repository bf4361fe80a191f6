"""Error rates and power of the tests of NAIC, on real and on simulated data."""

from functools import cache, partial

import numpy as np
import pytest

import mne_hht
from mne_hht._mne.connectivity import check_pairs
from mne_hht.connectivity.maps import BinnedImfs
from mne_hht.connectivity.options import NaicOptions
from mne_hht.connectivity.permuted import cluster_pairs, flipped, relabelled
from mne_hht.imf.source import resolve
from mne_hht.permutation.arrangements import permute_labels, signs_of_pair
from mne_hht.permutation.inference import ClusterMass
from mne_hht.simulation import simulate_flash_suppression
from tests.support.backgrounds import BACKGROUNDS, cut_trials, scramble_phases
from tests.support.coupling import TESTABLE, independent_trials, two_bursts
from tests.support.rates import NOMINAL, measure, measure_null
from tests.support.signals import as_epochs, noise

pytestmark = pytest.mark.calibration

FREQS = np.arange(8.0, 31.0, 2.0)
OPTIONS = {"n_permutations": 200, "decim": 4}
SFREQ = 128
JOINT, OWN = {"binning": "joint"}, {"binning": "own"}


def significance(imfs, seed, **options):
    return mne_hht.naic_significance(imfs, FREQS, rng=seed, **OPTIONS | options)


def contrast(imfs, seed, **options):
    return mne_hht.contrast_naic(imfs, ("A", "B"), FREQS, rng=seed, **OPTIONS | options)


def rates(test, make, variants, measure=measure_null):
    """Print and return each variant's rate; they share each run's decompositions."""

    @cache
    def imfs(seed, binning):
        if binning == "joint":  # the tests make their own narrow modes
            return make(seed)
        return mne_hht.decompose(make(seed))

    def run(options, seed):
        return test(imfs(seed, options["binning"]), seed, **options).mask.any()

    found = [measure(partial(run, options)) for options in variants]
    for options, rate in zip(variants, found, strict=True):
        print("\n   ", *options.values(), "|", rate, end="", flush=True)
    return found


def rates_of_methods(permute, make, binning):
    """Print and return each method's false-positive rate, with the tests' defaults.

    The steps are those of the public functions, but all methods share the binning.
    """

    @cache
    def verdicts(seed):
        epochs = make(seed)
        data, pairs = resolve(epochs, None), check_pairs(epochs, None, None)
        options = NaicOptions.check(
            data.layout, FREQS, binning, 1e-4, None, "auto", 4, "hilbert", seed
        )
        pair_of, found = BinnedImfs(data, pairs, options, None).bins.pair, {}
        if permute is flipped:
            draws = signs_of_pair((1, 0), (200, len(epochs)), options.seed)
        else:
            draws = permute_labels(epochs.events[:, 2] == 1, 200, options.seed)
        for method in TESTABLE:
            both = permute is relabelled or method == "imcoh"
            clusters = cluster_pairs(
                partial(permute, method, 0), pair_of, pairs, lambda _: draws,
                ClusterMass(1.96) if both else ClusterMass(1.645, "upper"), None,
            )  # fmt: skip
            found[method] = np.any(clusters.p_values <= 0.05)
        return found

    found = [measure_null(lambda seed, m=m: verdicts(seed)[m]) for m in TESTABLE]
    for method, rate in zip(TESTABLE, found, strict=True):
        print("\n   ", binning, method, "|", rate, end="", flush=True)
    return found


def real(
    seed,
    independent=False,
    scrambled=False,
    band=None,
    gain=1,
    n_first=15,
    n_channels=2,
):
    """Return 40 trials of 1 s, with their blinks; the recordings take turns."""
    random = np.random.default_rng(seed)
    options = {"sfreq": SFREQ, "band": band}
    if independent:
        data, _ = independent_trials(BACKGROUNDS[seed % 3], random, 40, 1.0, **options)
    else:  # simultaneous channels, which the rat does not have
        data, _ = cut_trials(
            BACKGROUNDS[seed % 2], random, 40, n_channels, 1.0, **options
        )
    data = scramble_phases(data, random) if scrambled else data
    data[:n_first] *= gain
    return as_epochs(data, SFREQ, n_first=n_first)


def shared_gain(seed):
    gain = np.exp(0.35 * noise(40, 1, 1, seed=10**6 + seed))
    return as_epochs(noise(40, 2, 125, seed=seed) * gain, 125.0)


UNCOUPLED = {
    "different times, filtered": partial(real, independent=True, band=(1, 40)),
    "scrambled phases": partial(real, scrambled=True),
    "simulated shared gain": shared_gain,
}


@pytest.mark.parametrize("name", UNCOUPLED)
def test_uncoupled_channels(name):
    shuffles = [OWN | {"null": "shuffle"}] * ("filtered" not in name)
    joint, own_bins, *shuffled = rates(
        significance, UNCOUPLED[name], [JOINT, OWN, *shuffles]
    )
    assert joint.keeps_level and own_bins.keeps_level
    if "gain" in name:
        assert shuffled[0].share > 2 * NOMINAL[1]


@pytest.mark.parametrize("binning", ["joint", "own"])
def test_each_method_on_scrambled_phases(binning):
    found = rates_of_methods(flipped, UNCOUPLED["scrambled phases"], binning)
    assert all(rate.keeps_level for rate in found)


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (partial(real, scrambled=True, n_channels=3), {}),
        (lambda seed: real(seed, scrambled=True).subtract_evoked(), {}),
        (partial(real, scrambled=True), {"window": 0.2}),
    ],
    ids=["three pairs", "evoked subtracted", "window"],
)
def test_other_inputs_with_scrambled_phases(make, options):
    (rate,) = rates(significance, make, [JOINT | options])
    assert rate.keeps_level


def test_joint_bins_with_the_shuffle():
    options = JOINT | {"null": "shuffle", "n_permutations": 40, "decim": 8}
    (rate,) = rates(significance, UNCOUPLED["different times, filtered"], [options])
    assert rate.keeps_level


SPLITS = {
    "as recorded": real,
    "filtered": partial(real, band=(1, 40)),
    "one part doubled": partial(real, gain=2),
}


@pytest.mark.parametrize("name", SPLITS)
def test_random_splits_into_15_and_25(name):
    assert all(rate.keeps_level for rate in rates(contrast, SPLITS[name], [JOINT, OWN]))


POWER_ONLY = {
    "everything doubled": partial(
        two_bursts, first={}, second={}, amplitude=1.5, gain=2
    ),
    "uncoupled rhythm doubled": partial(
        two_bursts, first={"amplitude": 2}, second={"amplitude": 1}, lag=None
    ),
}


@pytest.mark.parametrize("binning", ["joint", "own"])
@pytest.mark.parametrize("name", POWER_ONLY)
def test_conditions_that_differ_in_power_alone(name, binning):
    found = rates_of_methods(relabelled, POWER_ONLY[name], binning)
    assert all(rate.keeps_level for rate in found)


def test_a_stronger_coupled_rhythm_is_more_coherent():
    make = partial(two_bursts, first={"amplitude": 2}, second={"amplitude": 1})
    found = rates(contrast, make, [JOINT, OWN], partial(measure, n_runs=40))
    assert all(rate.share > 0.5 for rate in found)


def test_the_power_of_the_flip_and_of_the_shuffle():
    def make(seed):
        return two_bursts(seed, {}, {}, amplitude=0.5, n_epochs=20)

    joint, flip, shuffle = rates(
        significance,
        make,
        [JOINT, OWN, OWN | {"null": "shuffle"}],
        partial(measure, n_runs=100),
    )
    assert joint.share >= flip.share >= shuffle.share - 2 * shuffle.error


def test_the_power_of_the_contrast_with_and_without_equalising(monkeypatch):
    make = partial(two_bursts, first={}, second={"lag": None}, amplitude=1.0)
    joint, own_bins = rates(contrast, make, [JOINT, OWN], partial(measure, n_runs=100))
    monkeypatch.setattr(
        "mne_hht.connectivity.permuted.equalise", lambda _, terms, __: terms
    )
    print(
        "\n    without equalising: power, and false positives with everything doubled",
        end="",
    )
    (plain,) = rates(contrast, make, [OWN], partial(measure, n_runs=100))
    (false,) = rates(
        contrast, POWER_ONLY["everything doubled"], [OWN], partial(measure, n_runs=100)
    )
    assert min(joint.share, own_bins.share) > plain.share - 0.2
    assert false.share > 2 * NOMINAL[1]


@pytest.mark.parametrize("binning", ["joint", "own"])
def test_the_flash_suppression_difference_is_found_from_400_ms(binning):
    best = [
        mne_hht.contrast_naic(
            mne_hht.decompose(simulate_flash_suppression(rng=seed)), ("Visible", "Invisible"),
            np.arange(4, 31), binning=binning, indices=("V1", "V4"), rng=seed, **OPTIONS,
        ).to_data_frame().iloc[0]
        for seed in range(10)
    ]  # fmt: skip
    onset = np.median([cluster.tmin for cluster in best])
    found = [cluster.significant and cluster.sign == 1 for cluster in best]
    print(f"\n    found in {sum(found)} of 10, from a median of {onset:.3f} s", end="")
    assert all(found)
    assert abs(onset - 0.4) <= 0.05


def test_the_noise_null_marks_independent_channels():
    shares = []
    for seed in range(10):
        epochs = as_epochs(noise(65, 2, 1000, seed=seed), 1000.0)
        result = mne_hht.naic_significance(epochs, null="noise", alpha=0.01, rng=seed)
        shares.append(result.mask.mean())
    print(
        f"\n    {np.mean(shares):.2%} of cells, in {np.count_nonzero(shares)} of 10 runs",
        end="",
    )
    assert np.count_nonzero(shares) > 2


def test_the_noise_null_is_exact_for_the_added_noise():
    imfs = mne_hht.decompose(as_epochs(noise(30, 2, 125), 125.0))

    def run(options, seed):  # the data are drowned in the added noise
        return significance(
            imfs, seed, null="noise", noise_variance=1e12, **options
        ).mask.any()

    for options in ({}, {"window": 0.1}, {"method": "plv"}):
        rate = measure_null(partial(run, options))
        print("\n   ", options, "|", rate, end="")
        assert rate.is_nominal
