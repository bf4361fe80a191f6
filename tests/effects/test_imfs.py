"""find_effects on a user's IMFs."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht import decompose, find_effects
from tests.effects.test_conditions import TIMES, burst, study
from tests.effects.test_pairs import coupled
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, amplify, mixed

FEW = {"n_permutations": 100, "rng": 0, "fmin": 6, "fmax": 40}
# A rhythm that grows takes power from the frequencies beside it, in the spectrum of MEMD.
SIDE_EFFECTS = pytest.mark.filterwarnings("ignore:At ch.*the undecomposed signal")


def person(seed, sfreq=128.0, gain=2.0, **options):
    data = noise(16, 2, round(1.5 * sfreq), seed=seed)
    amplify(data[:8], sfreq, gain)
    return mixed(data * (seed + 1), sfreq, np.random.default_rng(seed), 8, **options)


@SIDE_EFFECTS
@pytest.mark.parametrize("method", ["memd", "emd", "mvmd"])
def test_any_decomposition_finds_a_burst_without_a_wavelet(method):
    imfs = decompose(study(burst), method)
    before = imfs.get_data().copy()
    effects = find_effects(imfs, AB, **FEW)
    row = effects.to_data_frame().iloc[0]
    assert (row.sign, row.peak_channel) == (1, "ch1") and row.significant
    assert 16 < row.peak_freq < 24 and row.tmin < 1 < row.tmax
    assert list(effects.views) == ["modes", "marginal", "frequency"]
    assert {view.observed[0].method for view in effects.views.values()} == {"hht"}
    assert "wavelet" not in effects.methods and "suppressed" not in effects.methods
    assert_array_equal(imfs.get_data(), before)


def test_the_views_bin_these_very_imfs():
    imfs = decompose(study(burst), "emd")
    effects = find_effects(imfs, AB, **FEW)
    amplitude, phase, freqs = imfs.instantaneous()
    view, is_first = effects.views["marginal"], imfs.events[:, 2] == 1
    # The bells are 1.1 widths wide, and there are 1.3 frequencies in a width.
    spreads = 1.1 * 1.3 * np.gradient(view.freqs, edge_order=2)
    bells = (1 + ((freqs[..., None] - view.freqs) / spreads) ** 2 / 2) ** -4
    sums = np.sum((amplitude * np.exp(1j * phase))[..., None] * bells, axis=2)
    marginal = np.abs(sums).mean(axis=2)
    assert_allclose(
        view.observed[0].data[..., 0], marginal[is_first].mean(0), rtol=0.03
    )
    expected = stats.ttest_ind(marginal[is_first], marginal[~is_first]).statistic
    assert_allclose(view.statistic[..., 0], expected, atol=0.15)


def test_a_rhythm_that_speeds_up_is_found_in_the_imfs_frequency():
    random, data = np.random.default_rng(0), 0.3 * noise(40, 1, 256)
    freqs = np.repeat([11, 10], 20)[:, None]
    data[:, 0] += np.cos(2 * np.pi * (freqs * TIMES + random.random((40, 1))))
    imfs = decompose(mixed(data, 128.0, random, 20), "memd")
    effects = find_effects(imfs, AB, **FEW)
    assert effects.summary.startswith("A rhythm is faster in 'A'")
    view = effects.views["frequency"]
    nearest = np.abs(view.freqs - 10.5).argmin()
    assert_allclose(
        [tfr.data[0, nearest, 0] for tfr in view.observed], [11, 10], atol=0.25
    )


@SIDE_EFFECTS
def test_subjects_whose_imfs_differ_in_number_give_one_map(tmp_path):
    people = [decompose(person(seed, [128.0, 256.0][seed % 2])) for seed in range(6)]
    assert len({imfs.get_data().shape[2] for imfs in people}) > 1
    effects = find_effects(people, AB, **FEW)
    size = effects.size("ch0", fmin=17, fmax=23)
    assert effects.p_value <= 0.05 and size.low < 20 * np.log10(2) < size.high
    files = [tmp_path / f"{index}-imf.h5" for index in range(6)]
    for imfs, file in zip(people, files, strict=True):
        imfs.save(file)
    again = find_effects(files, AB, **FEW)
    assert_array_equal(again.views["modes"].statistic, effects.views["modes"].statistic)


def test_a_change_that_only_the_sift_made_gets_a_caution():
    random, data = np.random.default_rng(0), noise(80, 1, 256).cumsum(axis=2)
    sines = np.cos(2 * np.pi * (10 * TIMES + random.random((80, 1))))
    data[:, 0] += np.repeat([8, 1], 40)[:, None] * sines
    imfs = decompose(mixed(data, 128.0, random, 40), "emd")
    with pytest.warns(
        RuntimeWarning, match="undecomposed signal does not clearly show"
    ):
        summary = find_effects(imfs, AB, **FEW | {"fmin": 14}).summary
    assert "do not rely on this place" in summary


def test_a_baseline_keeps_away_from_the_epochs_ends():
    imfs = decompose(as_epochs(noise(1200, 1, 192), 128.0, tmin=-0.75), "mvmd")
    view = find_effects(imfs, baseline=(None, 0), **FEW).views["modes"]
    assert view.params["baseline"][0] == pytest.approx(-0.75 + 1.5 / 6, abs=0.01)
    during, before = (tfr.data[0].mean(axis=0) for tfr in view.observed)
    assert_allclose(during, before, rtol=0.02)


def test_a_baseline_of_sifted_imfs_favours_no_direction():
    imfs = decompose(as_epochs(noise(20, 60, 256), 128.0, tmin=-1), "emd")
    effects = find_effects(imfs, baseline=(None, 0), **FEW)
    assert abs(stats.skew(effects.views["modes"].statistic, axis=None)) < 0.15
    assert "square root of their amplitude" in effects.methods


def test_the_views_of_imfs_place_a_brief_response_in_time():
    data = noise(40, 1, 256)
    data[:20, 0] += (
        4 * np.exp(-0.5 * ((TIMES - 0.6) / 0.1) ** 2) * np.cos(40 * np.pi * TIMES)
    )
    imfs = decompose(mixed(data, 128.0, np.random.default_rng(0), 20), "emd")
    for measure in ("power", "itc"):
        view = find_effects(imfs, AB, measure=measure, **FEW).views["modes"]
        course = view.statistic[0, np.abs(view.freqs - 20) < 2].mean(axis=0).clip(0)
        assert np.average(view.times, weights=course**4) == pytest.approx(0.6, abs=0.07)


def test_options_that_go_with_the_groups_are_named():
    people = [
        decompose(person(k, gain=1), "emd", max_imfs=3 + (k < 3)) for k in range(6)
    ]
    table = pd.DataFrame({"group": list("aaabbb")})
    with pytest.warns(RuntimeWarning) as caught:
        find_effects(people, subjects=table, formula="group", **FEW)
    assert any("(max_imfs) differ along with 'group'" in str(w.message) for w in caught)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the summary repeats them
def test_joint_modes_need_about_as_many_trials_in_each_group():
    def run(method, n_fewer):
        people = [person(k, gain=1)[: n_fewer if k < 2 else None] for k in range(4)]
        table = pd.DataFrame({"group": list("aabb")})
        imfs = [decompose(epochs, method) for epochs in people]
        return find_effects(imfs, subjects=table, formula="group", **FEW).summary

    with pytest.raises(
        ValueError, match=r"factor of 2 along with 'group'.*equally many"
    ):
        run("mvmd", 8)
    assert "number of trials differs by a factor of 1.3" in run("mvmd", 12)
    assert "number of trials differs" not in run("mvmd", 16) + run("emd", 8)


def test_pairs_of_aligned_imfs_are_binned_jointly():
    imfs = decompose(coupled(), "memd")
    effects = find_effects(imfs, AB, measure="imcoh", indices=([0], [1]), **FEW)
    row = effects.to_data_frame().iloc[0]
    assert row.significant and row.sign == 1 and 16 <= row.peak_freq <= 24
    assert row["imcoh"]["A"] > 0.4


def test_what_imfs_cannot_answer_is_refused_with_the_reason():
    epochs = person(0, tmin=-0.75)
    memd, emd = decompose(epochs, "memd"), decompose(epochs, "emd")
    for joint in (memd, decompose(epochs, "memd", per="epoch")):
        with pytest.raises(
            ValueError, match=r"baseline cannot be tested after MEMD.*filter"
        ):
            find_effects(joint, baseline=(None, 0))
    with pytest.raises(ValueError, match="not aligned across channels"):
        find_effects(emd, AB, measure="wpli")
    with pytest.raises(
        ValueError, match=r"inst\[1\] holds IMFs by 'emd', but inst\[0\]"
    ):
        find_effects([memd, emd], AB)
    with pytest.raises(ValueError, match=r"inst\[1\] is not decomposed"):
        find_effects([memd, epochs], AB)
    with pytest.raises(ValueError, match=r"within 0\.1 s of the epochs' ends"):
        find_effects(emd, baseline=(None, -0.7))
    fast = decompose(person(1, 256.0, tmin=-0.75), "emd")
    groups = {"subjects": pd.DataFrame({"group": list("aabb")}), "formula": "group"}
    with pytest.raises(ValueError, match=r"sampling rate.*differs along with 'group'"):
        find_effects([emd, emd, fast, fast], **groups)
    raw = mne.io.RawArray(noise(1, 500), mne.create_info(1, 100.0, "eeg"))
    with pytest.raises(ValueError, match="Cut them into trials first"):
        find_effects(decompose(raw, "emd"), AB)
