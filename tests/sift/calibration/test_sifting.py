"""Dead stretches by every method, false alarms on real data, and split rhythms."""

import numpy as np
import pytest

from mne_hht import decompose, decompose_array
from mne_hht.sift.dead_stretches import find_stretches
from mne_hht.sift.scale import standardise
from tests.support.backgrounds import BACKGROUNDS, cut_trials, recordings
from tests.support.dead_stretches import KINDS, deaden, power_ratios
from tests.support.signals import as_epochs, noise

pytestmark = pytest.mark.calibration

METHODS = {
    "emd": {},
    "eemd": {"n_ensemble": 8},
    "ceemdan": {"n_ensemble": 8},
    "mask": {},
    "iterated-mask": {},
    "memd": {},
    "na-memd": {},
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("background", ["noise", "motor"])
def test_power_in_a_dead_stretch(background, kind):
    data, sfreq = noise(20, 1, 2000), 1000.0
    if background == "motor":
        data, sfreq = cut_trials("motor", np.random.default_rng(0), 20)
    data, dead = deaden(data, kind, sfreq)
    ratios = {}
    for method, options in METHODS.items():
        imfs = decompose(as_epochs(data, sfreq), method, rng=0, **options)
        ratios[method], morlet = power_ratios(imfs, data, dead, sfreq)
    texts = [f"{name} {ratio:.2f}" for name, ratio in ratios.items()]
    print(f"\n{background}, {kind}: Morlet {morlet:.2f},", ", ".join(texts))
    assert max(ratios.values()) <= max(1, morlet)


@pytest.mark.parametrize("band", [None, (1, 40)])
@pytest.mark.parametrize("name", BACKGROUNDS)
def test_real_trials_stay_far_from_the_warning_of_cancelling(name, band):
    parts, sfreq = recordings(name, band=band)
    n_times, sizes = round(2 * sfreq), []
    for part in parts:
        series = part[::4, : part.shape[1] // n_times * n_times].reshape(-1, n_times)
        assert not find_stretches(standardise(series)[0]).any()
        for method, data in (("emd", series), ("mask", series), ("memd", series[:64])):
            imfs, _ = decompose_array(data, method)
            sizes.append(np.abs(imfs).max(axis=(1, 2)) / np.ptp(data, axis=1))
    sizes = np.concatenate(sizes)
    print(
        f"\n{name}, {band}: {len(sizes)} series, largest IMF / range {sizes.max():.2f}"
    )
    assert sizes.max() < 1


def test_a_rhythm_in_one_of_many_channels_can_be_split_by_a_joint_sift():
    shares = {"emd": [], "memd": []}
    for seed in range(20):
        random = np.random.default_rng(seed)
        data = 0.5 * random.standard_normal((32, 1000))
        sine = np.sin(2 * np.pi * (12 * np.arange(1000) / 250 + random.random()))
        data[0] += sine
        for method, found in shares.items():
            energy = (decompose_array(data, method)[0][0] @ sine) ** 2
            found.append(energy.max() / energy.sum())
    medians = {method: np.median(found) for method, found in shares.items()}
    print("\nshare of a 12 Hz sine in its best IMF:", medians)
    assert medians["memd"] < medians["emd"]
