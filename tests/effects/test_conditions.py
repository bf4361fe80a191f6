"""find_effects on one subject's conditions."""

import pickle
from dataclasses import replace

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import find_effects
from mne_hht.effects.result import conclusion
from mne_hht.effects.result.picture import make_picture
from tests.support.rhythms import broad_rhythm
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, amplify, mixed

FEW = {"n_permutations": 200, "rng": 0}
TIMES = np.arange(256) / 128


def study(change=None, n_first=20, shape=(40, 2, 256), sfreq=128.0, **options):
    """Return simulated noise, in which ``change`` modifies the trials of "A"."""
    data = noise(*shape)
    if change is not None:
        change(data[:n_first], np.random.default_rng(1))
    return mixed(1e-5 * data, sfreq, np.random.default_rng(2), n_first, **options)


def burst(data, random, freq=20, time=1.0):
    phases = 2 * np.pi * (freq * TIMES + random.random((len(data), 1)))
    data[:, 1] += 1.5 * np.exp(-0.5 * ((TIMES - time) / 0.15) ** 2) * np.cos(phases)


def test_one_effect_is_one_row_at_its_place():
    effects = find_effects(study(burst), AB, **FEW)
    (row,) = effects.to_data_frame().itertuples()
    assert (row.sign, row.channels, row.unit, row.p_value) == (
        1,
        ["ch1"],
        "dB",
        1 / 200,
    )
    assert 14 < row.fmin < 20 < row.fmax < 26 and 0.5 < row.tmin < 1 < row.tmax < 1.5
    assert sum(view.mask.any() for view in effects.views.values()) > 1
    assert effects.summary.startswith("Power is higher in 'A' than in 'B' (p = 0.005")
    assert "'B' than in 'A'" in str(find_effects(study(burst), AB[::-1], **FEW))


def test_two_effects_are_two_rows():
    def two(data, random):
        burst(data, random, 12, 0.5)
        burst(data, random, 35, 1.5)

    table = find_effects(study(two), AB, **FEW).to_data_frame()
    assert_allclose(sorted(table.peak_freq), [12, 35], rtol=0.1)


def test_twice_the_amplitude_reads_six_decibels():
    data = noise(20, 2, 256)
    effects = find_effects(
        mixed(np.r_[2 * data, -data], 128.0, np.random.default_rng(0), 20), AB, **FEW
    )
    size = effects.size("ch0", fmin=8, fmax=12, tmin=0.5, tmax=1.5)
    assert size.value == pytest.approx(6.0206, abs=1e-3) and size.unit == "dB"
    assert 3 < size.low < 5.5 and effects.size(confidence=0.5).low > 5.9
    assert_allclose(effects.to_data_frame()["size"], 6.0206, atol=1e-3)


@pytest.mark.parametrize("baseline", [None, (0, 0.6)])
def test_views_hold_true_units(baseline):
    sine = 3e-12 * np.cos(2 * np.pi * (20 * TIMES + noise(12, 1, 1)))
    epochs = mixed(
        sine + 1e-14 * noise(12, 1, 256),
        128.0,
        np.random.default_rng(0),
        6,
        types="mag",
    )
    question = {"baseline": baseline, "fmin": 4} if baseline else {"conditions": AB}
    for name, view in find_effects(epochs, **question, **FEW).views.items():
        tfr = view.observed[0]
        assert isinstance(tfr, mne.time_frequency.AverageTFR) and tfr.ch_names == [
            "ch0"
        ]
        middle = tfr.data[0, :, len(tfr.times) // 2]
        if name == "frequency":
            assert middle[np.abs(tfr.freqs - 20).argmin()] == pytest.approx(20, abs=0.1)
        else:
            assert middle.max() == pytest.approx(3e-12, rel=0.2)
            assert tfr.freqs[middle.argmax()] == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize(("gain", "shift"), [(1, 2), (2.5, 0)])
def test_a_rhythm_that_speeds_up_is_told_from_one_that_grows(gain, shift):
    random = np.random.default_rng(0)
    waves = broad_rhythm(random, np.repeat([11 + shift, 11], 25), 1.0, 256, 128)
    data = noise(50, 1, 256) + (np.repeat([gain, 1], 25)[:, None] * waves)[:, None]
    effects = find_effects(mixed(data, 128.0, random, 25), AB, **FEW)
    (row,) = effects.to_data_frame().itertuples()
    assert ("faster" in effects.summary) == (row.unit == "Hz") == bool(shift)
    assert row.size == pytest.approx(shift or 7.5, abs=0.4 if shift else 1.5)
    effects.plot(show=False).canvas.draw()


@pytest.mark.parametrize("measure", ["itc", "coherence"])
def test_phase_locking_is_found_and_has_its_size(measure):
    def lock(data, random):  # a quarter of the trials' phases are random
        apart = (
            random.random((len(data), 2, 1))
            * (np.arange(len(data)) % 4 == 0)[:, None, None]
        )
        shared = random.random((len(data), 1, 1)) * (measure == "coherence")
        data += 3 * np.cos(2 * np.pi * (20 * TIMES + apart + shared))

    effects = find_effects(study(lock, 60, (80, 2, 256)), AB, measure=measure, **FEW)
    best = effects.to_data_frame().iloc[0]
    assert best.sign == 1 and best.significant and best.fmin <= 20 <= best.fmax
    size = effects.size(fmin=19.5, fmax=20.5)
    assert size.low < 0.75**2 < size.high and size.unit == "PPC"
    locked = effects.views["short"].observed[0].get_data()
    assert locked.max() == pytest.approx(0.75, abs=0.15)
    effects.plot(show=False).canvas.draw()


def test_three_conditions_name_the_highest_and_the_lowest():
    data = (
        np.repeat(noise(12, 1, 256), 3, axis=0)
        * np.tile([1.5, 1, 2], 12)[:, None, None]
    )
    epochs = as_epochs(
        data, 128.0, metadata=pd.DataFrame({"k": np.tile([0, 1, 2], 12)})
    )
    effects = find_effects(epochs, ["k == 0", "k == 1", "k == 2"], **FEW)
    assert "highest in 'k == 2' and lowest in 'k == 1'" in effects.summary
    assert effects.size().value == pytest.approx(6.0206, abs=1e-3)
    assert len(effects.views["modes"].observed) == 3
    effects.plot(show=False).canvas.draw()


def test_nothing_found_is_said_plainly_and_the_data_are_shown():
    effects = find_effects(study(), AB, **FEW)
    assert effects.summary.startswith(
        "No significant difference in power between 'A' and 'B'"
    )
    assert 1 < float(effects.summary.split("of about ")[1].split()[0]) < 6
    assert not effects.to_data_frame().significant.any()
    assert "No significant effect" in effects.plot(show=False).get_suptitle()


def test_a_size_that_no_test_would_find_is_not_stated(monkeypatch):
    def strict(views, alpha, join=conclusion.join):
        clusters, limits = join(views, alpha)
        return clusters, [1e3 * limit for limit in limits]

    monkeypatch.setattr(conclusion, "join", strict)
    assert "Only a very large" in find_effects(study(), AB, **FEW).summary


def test_flat_data_have_no_cluster():
    with pytest.warns(RuntimeWarning, match="flat channel has nothing to test"):
        effects = find_effects(
            mixed(np.ones((12, 1, 99)), 100.0, np.random.default_rng(0), 6), AB
        )
    assert effects.p_value == 1 and effects.to_data_frame().empty
    assert "<table" in effects._repr_html_() and effects.plot(show=False)


@pytest.mark.parametrize(
    ("sfreq", "seconds", "freq", "views"),
    [
        (2000, 0.3, 60, "modes short frequency"),
        (100, 30, 12, "modes short long frequency"),
        (600.615, 1, 30, "modes short long frequency"),
        (8, 40, 1, "modes short long frequency"),
    ],
)
@pytest.mark.parametrize("baseline", [False, True])
def test_any_rate_and_length(sfreq, seconds, freq, views, baseline):
    times = np.arange(round(sfreq * seconds)) / sfreq

    def add(data, random):
        wave = np.cos(2 * np.pi * (freq * times + random.random((len(data), 1, 1))))
        data += 2 * wave * (times > seconds / 2 * baseline)

    epochs = study(add, 12, (24, 1, len(times)), sfreq, types="ecog")
    options = {"baseline": (None, 0.4 * seconds), "fmin": freq / 3} if baseline else {}
    effects = find_effects(epochs, "A" if baseline else AB, **options, **FEW)
    best = effects.to_data_frame().iloc[0]
    assert best.significant and best.sign == 1 and best.fmin <= freq <= best.fmax
    assert baseline or " ".join(effects.views) == views


def test_types_units_and_jobs_change_nothing_and_the_epochs_stay():
    plain = study(burst, shape=(40, 3, 256))
    epochs = plain.copy().set_channel_types(
        {"ch0": "mag", "ch2": "grad"}, on_unit_change="ignore"
    )
    epochs.get_data(copy=False)[:] *= np.c_[[1e-8, 1, 1e-6]]
    before = pickle.dumps(epochs)
    one, two = (find_effects(epochs, AB, n_jobs=n_jobs, **FEW) for n_jobs in (1, 2))
    assert pickle.dumps(epochs) == before
    for name, view in find_effects(plain, AB, **FEW).views.items():
        assert_array_equal(one.views[name].statistic, two.views[name].statistic)
        assert_array_equal(one.views[name].p_values, two.views[name].p_values)
        assert_allclose(one.views[name].statistic, view.statistic, atol=1e-3)


def test_the_default_band_respects_the_filters():
    epochs = study().filter(3, 30, method="iir")
    for view in find_effects(epochs, AB, tmin=0.5, tmax=1.5, **FEW).views.values():
        assert view.freqs.min() >= 3 and view.freqs.max() <= 30
        assert view.times.min() >= 0.5 and view.times.max() <= 1.5


def test_pairs_in_parts_give_the_same_result(monkeypatch):
    epochs = study(shape=(20, 3, 128), n_first=10)
    whole = find_effects(epochs, AB, measure="coherence", **FEW)
    monkeypatch.setattr("mne_hht.effects.measures.cross_spectral._PART_BYTES", 1)
    parts = find_effects(epochs, AB, measure="coherence", **FEW)
    assert_allclose(parts.views["modes"].p_values, whole.views["modes"].p_values)


@pytest.mark.parametrize(
    ("make", "options", "message"),
    [
        (lambda e: e.average(), {}, "Pass the Epochs"),
        (
            lambda e: mne.io.RawArray(e.get_data()[0], e.info),
            {},
            "make_fixed_length_epochs",
        ),
        (lambda e: [e.compute_psd()] * 2, {}, "contrast_group"),
        (lambda e: [e], {}, "at least two"),
        (None, {"conditions": None}, "no question.*'A', 'B'"),
        (None, {"conditions": ("A", "C")}, "Unknown condition 'C'"),
        (None, {"fmax": 70}, "Nyquist"),
        (None, {"fmin": 30, "fmax": 20}, "below fmax"),
        (None, {"tmin": 300, "tmax": 500}, "in seconds"),
        (None, {"baseline": (None, None)}, "covers all"),
        (None, {"baseline": 0.5}, "two times"),
        (None, {"measure": "itc", "baseline": (0, 1), "fmin": 4}, "without a baseline"),
        (None, {"indices": ([0], [1])}, "measure='coherence'"),
        (None, {"term": "rt"}, "needs the formula"),
    ],
)
def test_what_cannot_be_tested_is_refused(make, options, message):
    with pytest.raises((ValueError, TypeError, KeyError), match=message):
        find_effects(make(study()) if make else study(), **{"conditions": AB} | options)


def test_what_cannot_fit_is_refused_before_any_work(monkeypatch):
    monkeypatch.setattr("mne_hht._utils.checks.available_memory", lambda: (1e6, ""))
    monkeypatch.setattr("mne_hht.effects.units.screening.Traces", None)
    with pytest.raises(MemoryError, match="Narrow fmin and fmax"):
        find_effects(study(), AB)


def test_imagined_fists_lower_the_mu_rhythm_at_c3(motor_epochs):
    effects = find_effects(motor_epochs, ("fists", "feet"), fmin=4, fmax=40, **FEW)
    best = effects.to_data_frame().iloc[0]
    assert (best.peak_channel, best.sign) == ("C3", -1) and 10 < best.peak_freq < 14
    size = effects.size("C3", fmin=10, fmax=14, tmin=0.5, tmax=3.5)
    assert size.low < -5.5 < size.high < -4


def test_the_figure_outlines_an_effect_that_only_another_view_has():
    data = noise(40, 1, 1024)
    amplify(data[:20], 256, 3, band=(8, 12))
    amplify(data[:20], 256, 3, band=(29, 31))
    epochs = mixed(data, 256.0, np.random.default_rng(0), 20)
    found = find_effects(epochs, AB, fmin=4, fmax=40, **FEW)._record
    (index,) = (i for i, row in enumerate(found.findings) if row.peak_freq > 25)
    found.findings[index] = replace(found.findings[index], view="long")
    modes = found.views["modes"]
    modes.clusters.labels[:, modes.freqs > 20] = -1
    picture = make_picture(found, index)
    assert "modes" in picture.effect_title and picture.mask[picture.freqs > 25].any()
