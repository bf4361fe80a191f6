"""Imaginary coherence, wPLI and event synchrony, and what a finding of a pair says."""

import numpy as np
import pandas as pd
import pytest
from mne_connectivity import spectral_connectivity_epochs
from numpy.testing import assert_allclose
from scipy import stats

from mne_hht import find_effects, read_effects, ses_connectivity
from mne_hht.effects.measures.masking import unexplained_share
from mne_hht.permutation.lags import LagConsistency, debiased_wpli
from tests.support.coupled_studies import add_bursts, rhythm
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, mixed

SFREQ, N_TIMES = 128.0, 192
PAIR = {"indices": ([0], [1]), "n_permutations": 100, "rng": 0}
BAND = {"fmin": 12, "fmax": 28}


def coupled(
    seed=0, sizes=(1, 0), counts=(20, 20), lag=np.pi / 2, private=0.0, **options
):
    """Return simulated noise with a rhythm that ch1 has ``lag`` radians after ch0.

    With ``private``, the second condition has a rhythm of that size in each channel instead.
    """
    random, data = (
        np.random.default_rng(seed),
        noise(sum(counts), 2, N_TIMES, seed=seed),
    )
    waves = np.repeat(sizes, counts)[:, None] * rhythm(
        random, len(data), N_TIMES, SFREQ
    )
    data += 0.5 * np.stack([waves.real, (waves * np.exp(-1j * lag)).real], axis=1)
    for channel in data[counts[0] :].swapaxes(0, 1):
        channel += 0.5 * private * rhythm(random, counts[1], N_TIMES, SFREQ).real
    return mixed(data, SFREQ, random, counts[0], **options)


def bursts(seed=0, counts=(14, 14), **options):
    """Return simulated bursts, which in "A" come 30 ms later in ch1 than in ch0."""
    random, data = (
        np.random.default_rng(seed),
        noise(sum(counts), 2, N_TIMES, seed=seed),
    )
    add_bursts(random, data, SFREQ, 5, np.arange(len(data)) < counts[0])
    return mixed(data, SFREQ, random, counts[0], **options)


@pytest.mark.parametrize("measure", ["imcoh", "wpli"])
def test_maps_are_those_of_mne_connectivity(measure):
    epochs = coupled(counts=(60, 60), lag=1.0)
    view = find_effects(epochs, AB, measure=measure, fmin=4, fmax=50, **PAIR).views[
        "short"
    ]
    inner, middle = (
        (view.freqs > 15) & (view.freqs < 30),
        np.abs(view.times - 0.75) < 0.4,
    )
    freqs, samples = view.freqs[inner], np.round(view.times[middle] * SFREQ).astype(int)
    for ours, name in zip(view.observed, AB, strict=True):
        peer = spectral_connectivity_epochs(
            epochs[name].get_data(),
            sfreq=SFREQ,
            method=measure,
            indices=([0], [1]),
            mode="cwt_morlet",
            cwt_freqs=freqs,
            cwt_n_cycles=np.minimum(2 * np.pi * 0.06 * freqs, 10),
        )
        assert ours.method == measure
        expected = peer.get_data()[0][:, samples]
        assert_allclose(ours.get_data()[0, inner][:, middle], expected, atol=0.03)


def test_imaginary_coherence_has_its_true_size_and_says_who_leads():
    effects = find_effects(coupled(counts=(80, 80)), AB, measure="imcoh", **BAND | PAIR)
    share = (0.25 / 8) / (0.25 / 8 + 1 / 64)  # of the rhythm, in the power at 20 Hz
    size = effects.size(fmin=18, fmax=22, confidence=0.99)
    assert size.low < share < size.high < size.low + 0.3
    assert effects.summary.startswith(
        "Imaginary coherence is higher in 'A' than in 'B'"
    )
    assert "positive where ch0 leads ch1" in effects.summary
    levels = effects.to_data_frame()["imcoh"][0]
    assert levels["A"] > 0.4 > 0.1 > abs(levels["B"])


@pytest.mark.parametrize(("measure", "sign"), [("imcoh", -1), ("wpli", 1)])
def test_the_order_of_a_pair_and_a_channels_gain_do_not_matter(measure, sign):
    epochs, options = coupled(counts=(10, 30)), BAND | PAIR | {"measure": measure}
    plain = find_effects(epochs, AB, **options).views["short"].statistic
    epochs.get_data(copy=False)[:, 1] *= 7
    other = find_effects(epochs, AB, **options | {"indices": ([1], [0])})
    assert_allclose(other.views["short"].statistic, sign * plain, atol=2e-3)


def test_a_shared_source_moves_only_plain_coherence():
    epochs = coupled(sizes=(2, 0), lag=0.0)
    found = {
        measure: find_effects(epochs, AB, measure=measure, **BAND | PAIR)
        for measure in ("coherence", "imcoh", "wpli")
    }
    assert [effects.p_value <= 0.05 for effects in found.values()] == [
        True,
        False,
        False,
    ]
    assert "both channels share could explain it" in found["coherence"].summary
    assert "Power differs there too" in found["coherence"].summary


@pytest.mark.parametrize("n_subjects", [1, 6])
def test_coupling_without_a_change_of_power_says_so(n_subjects):
    people = [coupled(seed, private=1.0) for seed in range(n_subjects)]
    inst = people if n_subjects > 1 else people[0]
    summary = find_effects(inst, AB, measure="wpli", **BAND | PAIR).summary
    assert summary.startswith("wPLI is higher in 'A' than in 'B'")
    assert "Power does not differ clearly there" in summary


def with_source(epochs, size, seed, trials=slice(None), times=slice(None)):
    data = epochs.get_data(copy=False)
    waves = rhythm(
        np.random.default_rng(seed + 99), len(data), data.shape[2], SFREQ, (10, 30)
    )
    data[trials, :, times] += size * waves.real[trials, None, times]
    return epochs


@pytest.mark.parametrize("measure", ["imcoh", "wpli"])
@pytest.mark.parametrize("n_subjects", [1, 6])
def test_a_source_that_masks_a_coupling_is_no_change_in_it(measure, n_subjects):
    def study(source, sizes, first_seed=0):
        people = []
        for seed in range(first_seed, first_seed + n_subjects):
            epochs = coupled(seed, sizes, (40, 40))
            people.append(with_source(epochs, source, seed, epochs.events[:, 2] == 1))
        inst = people if n_subjects > 1 else people[0]
        return find_effects(inst, AB, measure=measure, **BAND | PAIR)

    masked = [study(1.5, (1, 1), seed) for seed in (0, 10, 20, 30)]
    assert all(effects.size(fmin=18, fmax=22).high < 0 for effects in masked)
    nulls = [effects for effects in masked if effects.p_value > 0.05]
    assert len(nulls) >= 3 and "louder can be missed at any size" in nulls[0].summary
    # A true fall is still found beside a source that cannot explain it.
    assert study(0.5, (0, 1.5)).p_value <= 0.05


def test_only_masking_in_the_effects_direction_is_taken_out():
    term = np.array([[1.0], [-1.0]]) / np.sqrt(2)
    effect = term[:, :, None] * np.ones(4)
    share = unexplained_share(effect, effect * [-0.5, 0, 0.2, 2], term)
    assert_allclose(share, [1, 1, 1 - 1.5 * 0.2, 0], atol=1e-9)


def test_a_source_that_sets_in_after_the_baseline_is_no_change_in_coupling():
    epochs = coupled(sizes=(1, 1), counts=(40, 40), tmin=-0.75)
    with_source(epochs, 1.5, 0, times=epochs.times > 0)
    effects = find_effects(epochs, baseline=(None, 0), measure="imcoh", **BAND | PAIR)
    assert effects.size(fmin=18, fmax=22).high < 0 and effects.p_value > 0.05


@pytest.mark.parametrize(
    ("n_subjects", "n_trials", "size"), [(1, 60, 0.8), (10, 30, 0.4)]
)
def test_a_small_source_is_no_change_in_a_strong_coupling(n_subjects, n_trials, size):
    people = [coupled(seed, (3, 3), (n_trials, n_trials)) for seed in range(n_subjects)]
    for seed, epochs in enumerate(people):
        with_source(epochs, size, seed, epochs.events[:, 2] == 1)
    inst = people if n_subjects > 1 else people[0]
    effects = find_effects(inst, AB, measure="imcoh", **BAND | PAIR)
    assert effects.size(fmin=18, fmax=22).value < 0 and effects.p_value > 0.05


def test_between_groups_a_source_is_named_as_a_possible_cause():
    people = [coupled(seed, [seed < 4] * 2, (6, 6)) for seed in range(8)]
    groups = {"subjects": pd.DataFrame({"group": list("aaaabbbb")}), "formula": "group"}
    remark = "cannot be told from a gain"
    options = BAND | PAIR | {"measure": "imcoh"}
    assert remark in find_effects(people, **groups, **options).summary
    assert (
        remark
        not in find_effects([coupled(k) for k in range(6)], AB, **options).summary
    )


def test_wpli_of_few_trials_promises_no_size():
    epochs = coupled(sizes=(0, 0), counts=(5, 5))
    summary = find_effects(epochs, AB, measure="wpli", **BAND | PAIR).summary
    assert summary.startswith("No significant") and "An effect of about" not in summary


def test_subjects_may_lead_in_either_direction_for_wpli_alone():
    people = [coupled(seed, lag=(-1) ** seed, counts=(12, 12)) for seed in range(6)]
    assert find_effects(people, AB, measure="wpli", **BAND | PAIR).p_value <= 0.05
    assert find_effects(people, AB, measure="imcoh", **BAND | PAIR).p_value > 0.05


def test_subjects_imaginary_coherence_is_the_mean_of_their_own():
    people, options = (
        [coupled(seed) for seed in range(6)],
        BAND | PAIR | {"measure": "imcoh"},
    )
    group = find_effects(people, AB, **options)
    singles = [find_effects(epochs, AB, **options).views["short"] for epochs in people]
    expected = np.mean([view.observed[0].get_data() for view in singles], axis=0)
    assert_allclose(group.views["short"].observed[0].get_data(), expected, atol=1e-4)
    assert "Power differs there too" in group.summary


def test_the_debiased_wpli_is_vincks_sum_over_pairs_of_trials():
    lags = noise(7, 3) + 0.5
    products = (lags[:, None] * lags)[~np.eye(7, dtype=bool)]
    assert_allclose(debiased_wpli(lags), products.sum(0) / np.abs(products).sum(0))


@pytest.mark.parametrize("counts", [(12, 70), (70, 12), (10, 20, 40)], ids=str)
def test_no_count_and_no_spread_biases_the_statistic_of_lags(counts):
    groups = np.repeat(range(len(counts)), counts)
    lags = np.sin(2 * np.pi * np.random.default_rng(0).random((len(groups), 20_000)))
    lags[groups == 0] **= 3  # as a shared source draws them to zero
    values = LagConsistency(lags)(groups[None])[0]
    if len(counts) == 2:
        assert abs(values.mean()) < 0.1 and 0.7 < values.std() < 1.1
    else:
        assert 0.5 < values.mean() < 1.2
    lags[groups == 0] = np.abs(lags[groups == 0])
    assert LagConsistency(lags)(groups[None]).mean() > 2


def test_the_statistic_of_lags_keeps_its_spread_under_strong_coupling():
    lags, groups = noise(200, 5_000) + 1.0, np.repeat([0, 1], 100)
    assert 0.7 < LagConsistency(lags)(groups[None]).std() < 1.1  # as without coupling


def test_synchrony_is_the_t_test_of_each_trials_rho(tmp_path):
    epochs = bursts()
    find_effects(epochs, AB, measure="ses", **PAIR).save(tmp_path / "x.h5")
    effects, is_first = read_effects(tmp_path / "x.h5"), epochs.events[:, 2] == 1
    with pytest.warns(RuntimeWarning, match="no ridges match"):
        cons = ses_connectivity(
            epochs,
            method=["rho", "delay", "time_variance"],
            indices=([0], [1]),
            ridges="peaks",
            n_ridges=6,
        )
    rho, delay, variance = (con.get_data()[:, 0] for con in cons)
    (view,), row = effects.views.values(), effects.to_data_frame().iloc[0]
    t_value = stats.ttest_ind(rho[~is_first], rho[is_first]).statistic
    assert view.statistic.item() == pytest.approx(t_value, abs=1e-3)
    expected = {"rho": rho, "delay": delay, "jitter": np.sqrt(variance)}
    for name, values in expected.items():
        assert row[name]["A"] == pytest.approx(np.nanmean(values[is_first]), abs=1e-6)
        assert view.observed[1].attrs[name] == pytest.approx(
            np.nanmean(values[~is_first]), abs=1e-6
        )
    assert row["delay"]["A"] == pytest.approx(0.03, abs=0.015)
    assert effects.size().value == pytest.approx(
        row["rho"]["B"] - row["rho"]["A"], abs=1e-6
    )
    assert effects.summary.startswith("Event synchrony is higher in 'A' than in 'B'")
    assert "near" not in effects.summary and "cluster" not in effects.methods.lower()
    assert (
        "5 to 30 Hz" in effects.methods and "Dauwels et al., 2008." in effects.methods
    )
    with pytest.raises(ValueError, match="one value for all that was searched"):
        effects.size(fmin=8, fmax=12)
    effects.plot(show=False).canvas.draw()


def test_subjects_delay_and_rho_are_the_means_of_their_own():
    people, options = (
        [bursts(seed, (4, 8)) for seed in range(6)],
        PAIR | {"measure": "ses"},
    )
    group = find_effects(people, AB, **options)
    singles = [find_effects(epochs, AB, **options).views["ridges"] for epochs in people]
    for name in ("rho", "delay", "jitter"):
        expected = np.mean([view.observed[0].attrs[name] for view in singles])
        assert group.to_data_frame()[name][0]["A"] == pytest.approx(expected, abs=1e-5)


def test_subjects_whose_rho_is_the_same_are_no_twins():
    people = [bursts(seed, (1, 1)) for seed in range(12)]  # so rho has few values
    groups = {"subjects": pd.DataFrame({"group": list("ab" * 6)}), "formula": "group"}
    summary = find_effects(people, measure="ses", **groups, **PAIR).summary
    assert "hold the same" not in summary


def test_synchrony_sees_nothing_outside_its_window():
    epochs, options = bursts(), PAIR | {"measure": "ses", "tmax": 1.0}
    before = find_effects(epochs, AB, **options).views["ridges"].statistic
    epochs.get_data(copy=False)[..., 130:] *= 50
    assert find_effects(epochs, AB, **options).views["ridges"].statistic == before


@pytest.mark.parametrize("measure", ["imcoh", "ses"])
def test_a_value_for_each_trial_follows_a_slope_and_a_baseline(measure):
    epochs = coupled() if measure == "imcoh" else bursts()
    dose = (epochs.events[:, 2] == 1) + 0.1 * noise(len(epochs))
    epochs.metadata = pd.DataFrame({"dose": dose})
    options = PAIR | {"measure": measure}
    assert "rises with dose" in find_effects(epochs, formula="dose", **options).summary
    after = epochs["A"].get_data()
    data = np.concatenate([noise(*after.shape, seed=9), after], axis=2)
    joined = as_epochs(data, SFREQ, tmin=-1.5)
    effects = find_effects(joined, baseline=(None, 0), fmin=5, fmax=30, **options)
    assert "rises from the baseline" in effects.summary and effects.size().low > 0
    if measure == "ses":
        rho = effects.to_data_frame()["rho"][0]
        before = rho.pop("Baseline")
        assert [before - effects.size().value] == pytest.approx(
            [*rho.values()], abs=1e-6
        )


def test_synchrony_between_groups_of_other_sampling_rates_is_refused():
    people = [
        bursts(seed, (2, 2)).resample(128 + 128 * (seed < 3)) for seed in range(6)
    ]
    table = pd.DataFrame({"group": list("aaabbb")})
    with pytest.raises(
        ValueError, match=r"sampling rate \(128, 256 Hz\) differs along"
    ):
        find_effects(people, subjects=table, formula="group", measure="ses")


@pytest.mark.parametrize("measure", ["wpli", "ses"])
def test_too_many_pairs_are_refused_before_any_work(measure, monkeypatch):
    monkeypatch.setattr("mne_hht._utils.checks.available_memory", lambda: (1e8, ""))
    monkeypatch.setattr("mne_hht.effects.units.trials.TrialSource", None)
    with pytest.raises(MemoryError, match="fewer channels or pairs"):
        find_effects(coupled(), AB, measure=measure)
