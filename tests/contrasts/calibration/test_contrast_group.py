"""The error rate and power of contrast_group, on the EEG of ten real subjects."""

from functools import cache

import mne
import numpy as np
import pytest
from mne.time_frequency import AverageTFRArray

from mne_hht import contrast_group, decompose, tfr_hht
from mne_hht.datasets import ssvep
from tests.support.backgrounds import find_data
from tests.support.rates import measure, measure_null

pytestmark = pytest.mark.calibration

SUBJECTS = (1, 2, 3, 5, 6, 7, 9, 10, 11, 12)
FREQS = np.arange(8.0, 25)
# The number of lists, and the options.
TESTS = {
    "paired t": (2, {}),
    "paired t, log": (2, {"log": True}),
    "paired t, log, TFCE": (2, {"log": True, "threshold": "tfce"}),
    "paired F, log": (3, {"log": True}),
    "paired F, log, TFCE": (3, {"log": True, "threshold": "tfce"}),
    "independent t, log": (2, {"log": True, "paired": False}),
    "independent F, log": (3, {"log": True, "paired": False}),
}


@cache
def subjects():
    """Return each subject's single-trial spectra at three occipital channels."""
    find_data("ssvep/subject01")
    trials = (ssvep.load_epochs(subject)[:32] for subject in SUBJECTS)
    imfs = (decompose(epochs, "mvmd", picks=["O1", "Oz", "O2"]) for epochs in trials)
    return [
        tfr_hht(subject_imfs, FREQS, average=False, decim=64) for subject_imfs in imfs
    ]


def significant(test, seed, gain=1.0):
    """Deal trials or subjects out at random, and raise the first list at 15 to 18 Hz."""
    (n_lists, options), random = TESTS[test], np.random.default_rng(seed)
    model = subjects()[0]
    dealt = [random.permutation(tfr.data) for tfr in subjects()]
    means = np.array([[d[i::3].mean(axis=0) for d in dealt] for i in range(3)])
    if options.get("paired", True):
        lists = list(means[:n_lists])
    else:  # subjects differ widely, so each is measured against its own other trials
        lists = np.array_split(random.permutation(means[0] / means[1]), n_lists)
    lists[0][:, :, (FREQS >= 15) & (FREQS <= 18)] *= gain
    info = mne.create_info(model.ch_names, model.sfreq, "eeg")
    tfrs = [
        [AverageTFRArray(info, m, model.times, FREQS) for m in maps] for maps in lists
    ]
    return contrast_group(
        *tfrs, n_permutations=200, adjacency=np.ones((3, 3)), rng=seed, **options
    ).mask


@pytest.mark.parametrize("test", TESTS)
def test_false_positives_and_power(test):
    rate = measure_null(lambda seed: significant(test, seed).any())
    band = (FREQS >= 15) & (FREQS <= 18)
    gains = (1.25, 2.0) if "independent" in test else (1.25,)  # in groups of 3 to 5
    print(f"\ncontrast_group | {test} | null {rate}")
    for gain in gains:
        power = measure(lambda s, g=gain: significant(test, s, g)[:, band].any(), 100)
        print(f"    {gain} times the power: {power}")
    assert rate.keeps_level
    assert power.share > rate.share + 2 * np.hypot(power.error, rate.error)
