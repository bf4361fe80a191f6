"""The error rate and power of contrast_tfr, on trials cut from real recordings."""

import numpy as np
import pytest

from benchmarks.yardstick.effects import background_size
from mne_hht import contrast_tfr, decompose
from tests.support.rates import measure, measure_null
from tests.support.real_nulls import N_EPOCHS, NULLS, null_epochs
from tests.support.rhythms import rhythm
from tests.support.signals import as_epochs

pytestmark = pytest.mark.calibration

FREQS = np.arange(4, 41, 2)
OPTIONS = {"n_permutations": 200, "decim": 8, "adjacency": np.ones((2, 2))}
RECOMMENDED = {"output": "amplitude", "smooth": "coherent"}
TWO, THREE = ("A", "B"), (slice(0, 10), slice(10, 18), slice(18, N_EPOCHS))
TESTS = {
    "t": (TWO, None),
    "t, TFCE": (TWO, "tfce"),
    "F": (THREE, None),
    "F, TFCE": (THREE, "tfce"),
}


def significant(epochs, method, test, seed):
    conditions, threshold = TESTS[test]
    imfs = decompose(epochs, method)
    options = OPTIONS | (RECOMMENDED if method == "mvmd" else {})
    return contrast_tfr(
        imfs, conditions, FREQS, threshold=threshold, rng=seed, **options
    ).mask


@pytest.mark.parametrize(
    ("method", "test", "null"),
    [(method, "t", null) for method in ("emd", "memd", "mvmd") for null in NULLS]
    + [("mvmd", test, "motor, with blinks") for test in list(TESTS)[1:]],
)
def test_false_positives(method, test, null):
    rate = measure_null(
        lambda seed: significant(null_epochs(null, seed), method, test, seed).any()
    )
    print(f"\ncontrast_tfr | {method} | {test} | {null} | {rate}")
    assert rate.keeps_level


@pytest.mark.parametrize(
    ("method", "test"),
    [("emd", "t"), ("memd", "t"), *(("mvmd", test) for test in TESTS)],
)
def test_power(method, test):
    def finds_the_burst(seed):
        epochs = null_epochs("occipital, filtered", seed)
        data, times = epochs.get_data(), epochs.times
        wave = rhythm(times, 20, np.random.default_rng([seed, 1]), 10)
        size = 7 * background_size(data, 128, 20)
        data[:10] += size * wave * np.exp(-0.5 * ((times - 0.5) / 0.1) ** 2)
        mask = significant(as_epochs(data, 128.0, n_first=10), method, test, seed)
        return mask[:, np.abs(FREQS - 20) <= 2, 5:12].any()

    rate = measure(finds_the_burst, 100)
    print(f"\ncontrast_tfr | {method} | {test} | a burst | {rate}")
    assert rate.share > 0.2
