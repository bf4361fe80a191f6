"""Which tests stay valid for trials cut from continuous IMFs, and how IMFs align."""

from dataclasses import replace

import mne
import numpy as np
import pytest

import mne_hht
from mne_hht._utils.messages import quiet
from mne_hht.imf.decomposition import decomposition_of
from tests.support.backgrounds import recordings
from tests.support.rates import N_RUNS, N_RUNS_IF_OUTSIDE, NOMINAL, Rate

pytestmark = pytest.mark.calibration

SFREQ, N_TRIALS, FREQS = 96.0, 30, np.arange(8.0, 31.0, 2.0)


def as_raw(data, sfreq, onsets, duration):
    raw = mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"))
    return raw.set_annotations(mne.Annotations(onsets, duration, "BAD"))


def null_trials(method, spacing, seed):
    """Cut trials of 1.5 s, with random labels, from two people's EEG side by side."""
    random = np.random.default_rng(seed)
    parts, _ = recordings("occipital", SFREQ, (1.0, None))
    n_times = round((spacing * N_TRIALS + 6) * SFREQ)
    data = []
    for person in random.choice(len(parts), 2, replace=False):
        start = random.integers(parts[person].shape[1] - n_times)
        data.append(random.choice(parts[person])[start : start + n_times])
    # Half the trials lie before a bad span and half after it.
    times = (
        1 + spacing * np.arange(N_TRIALS) + 3 * (np.arange(N_TRIALS) >= N_TRIALS / 2)
    )
    raw = as_raw(np.array(data), SFREQ, times[N_TRIALS // 2] - 1.5, 0.5)
    samples = np.round(times * SFREQ).astype(int)
    labels = random.permutation(N_TRIALS) % 2 + 1
    events = np.column_stack([samples, 0 * samples, labels])
    return mne_hht.decompose(raw, method).epoch(events, {"A": 1, "B": 2}, 0, 1.5)


def baseline_differs(imfs, options):
    """Compare each trial's second half with its first, by MNE's paired cluster test."""
    power = np.cbrt(mne_hht.tfr_hht(imfs, FREQS, average=False, decim=6).data[:, 0])
    with quiet("No clusters found"):
        p_values = mne.stats.permutation_cluster_1samp_test(
            power[..., 12:24] - power[..., :12], n_permutations=100, rng=options["rng"]
        )[2]
    return np.any(p_values <= 0.05)


def shuffle_finds(imfs, options):
    """Hide the IMFs' origin, so that the test that would refuse them is measured."""
    held = decomposition_of(imfs)
    hidden = mne_hht.EpochsIMF(replace(held, params=held.params | {"per": None}))
    return mne_hht.naic_significance(
        hidden, FREQS, null="shuffle", **options
    ).mask.any()


TESTS = {
    "contrast_tfr": lambda imfs, options: mne_hht.contrast_tfr(
        imfs, ("A", "B"), FREQS, **options
    ).mask.any(),
    "contrast_naic": lambda imfs, options: mne_hht.contrast_naic(
        imfs, ("A", "B"), FREQS, **options
    ).mask.any(),
    "contrast_imfs": lambda imfs, options: mne_hht.contrast_imfs(
        imfs, ("A", "B"), **options
    ).mask.any(),
    "flip": lambda imfs, options: mne_hht.naic_significance(
        imfs, FREQS, **options
    ).mask.any(),
    "shuffle": shuffle_finds,
    "baseline": baseline_differs,
}


def run(method, spacing, tests, seeds):
    found = {test: [] for test in tests}
    for seed in seeds if tests else ():
        imfs = null_trials(method, spacing, seed)
        assert len(imfs) == N_TRIALS
        for test in tests:
            options = {"n_permutations": 200, "decim": 6, "rng": seed}
            found[test].append(bool(TESTS[test](imfs, options)))
    return found


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # of the recordings' artefacts
@pytest.mark.parametrize(
    ("method", "spacing", "invalid"),
    [
        ("mvmd", 2.0, ()),
        ("emd", 2.0, ()),
        ("memd", 2.0, ("shuffle",)),
        ("mvmd", 0.375, ("flip", "baseline")),  # trials overlap by 3/4
    ],
)
def test_false_positives_on_trials_of_a_recording(method, spacing, invalid):
    tests = [t for t in TESTS if t != "contrast_imfs" or method == "mvmd"]
    if spacing < 1.5:
        tests = ["contrast_tfr", "flip", "baseline"]
    found = run(method, spacing, tests, range(N_RUNS))
    close = [t for t in tests if NOMINAL[1] < np.mean(found[t]) <= 1.5 * NOMINAL[1]]
    for test, more in run(
        method, spacing, close, range(N_RUNS, N_RUNS_IF_OUTSIDE)
    ).items():
        found[test] += more
    rates = {test: Rate.of(rejections) for test, rejections in found.items()}
    print(
        f"\n{method}, {spacing} s apart",
        *(f"{t} {r}" for t, r in rates.items()),
        sep=" | ",
    )
    assert all(rates[test].keeps_level for test in tests if test not in invalid)


def root_mean_square_frequency(imfs):
    steps, energy = np.sum(np.diff(imfs) ** 2, (0, 2)), np.sum(imfs**2, (0, 2))
    return np.arcsin(np.sqrt(steps / energy) / 2) / np.pi


@pytest.mark.filterwarnings("ignore:The stretches hold different rhythms")
@pytest.mark.parametrize("name", ["motor", "occipital", "rat"])
def test_an_imf_keeps_its_frequency_from_stretch_to_stretch(name):
    parts, sfreq = recordings(name)
    ends = np.cumsum([0, 2, 20, 5, 3, 10, 8, 30, 4, 6, 12])
    raw = as_raw(parts[0][:6, : int(100 * sfreq)], sfreq, ends[1:-1], 0)
    ways = {
        "apart": {},
        "unbroken": {"reject_by_annotation": False, "stop": "fixed"},
        "apart, by Rilling's rule": {"stop": "rilling"},
    }
    worst = {}
    for way, options in ways.items():
        (imfs,) = mne_hht.decompose(raw, max_imfs=5, **options).get_data()
        stretches = np.split(imfs, (ends[1:-1] * sfreq).astype(int), axis=2)
        octaves = np.log2([root_mean_square_frequency(part) for part in stretches])
        worst[way] = np.abs(octaves - np.median(octaves, axis=0)).max()
        short, long = sfreq * 2 ** octaves[[2, 6], 4]
        print(f"\n{name}, {way}: IMF 4 at {short:.1f} Hz in 5 s, {long:.1f} Hz in 30 s")
    print(f"\n{name}", *(f"{way} {x:.2f}" for way, x in worst.items()), sep=" | ")
    assert worst["apart"] < worst["unbroken"] + 0.25


@pytest.mark.parametrize("method", ["mvmd", "memd", "emd"])
def test_power_beside_a_gap_is_that_of_the_unbroken_recording(method):
    (data, *_), sfreq = recordings("motor")
    onsets = np.arange(3.0, 116, 3)
    raw = as_raw(data[::16], sfreq, onsets, 0.5)
    beside = np.zeros(raw.n_times, bool)
    for start in np.r_[onsets - 0.1, onsets + 0.5]:
        beside[round(start * sfreq) : round((start + 0.1) * sfreq)] = True
    options = {} if method == "mvmd" else {"stop": "fixed"}
    apart, unbroken = (
        mne_hht.tfr_hht(
            mne_hht.decompose(raw, method, reject_by_annotation=reject, **options),
            np.arange(4.0, 41),
        ).data[..., beside]
        for reject in (True, False)
    )
    print(f"\n{method}: {apart.sum() / unbroken.sum():.2f} times the power")
    assert 1 / 1.5 < apart.sum() / unbroken.sum() < 1.5
