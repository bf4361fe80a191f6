import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from scipy import special

from mne_hht import decompose, find_cycles
from tests.support.signals import as_epochs, noise
from tests.support.waveforms import SHAPES, phases, rise_fraction, skewed


def whole(data, sfreq=500.0, **options):
    """Return IMFs whose only one is the wave itself, which has level envelopes."""
    return decompose(as_epochs(data, sfreq, **options), "emd", max_imfs=1, n_sifts=1)


@pytest.fixture(scope="module")
def epochs():
    data = skewed(phases(4, seconds=2), 0.4) * [[1], [3]] + 0.05 * noise(4, 2, 1000)
    metadata = pd.DataFrame({"rt": [0.1, 0.2, 0.3, 0.4], "time": list("abcd")})
    return as_epochs(data, 500, names=["$a$", "b"], n_first=2, metadata=metadata)


@pytest.mark.parametrize("k", [-0.6, 0, 0.3])
def test_each_cycle_has_its_analytic_time_period_amplitude_and_shape(k):
    phase = 2 * np.pi * (6.3 * np.arange(1000) / 500 - 0.4)
    imfs = whole(2 * skewed(phase, k)[None, None], tmin=-0.5)
    table = find_cycles(imfs, 4, 9).to_data_frame()
    assert_allclose(table["time"], -0.5 + (0.4 + np.arange(12)) / 6.3, atol=1e-4)
    assert_allclose(table["period"], 1 / 6.3, rtol=1e-3)
    assert_allclose(table["frequency"], 6.3, rtol=1e-3)
    assert_allclose(table["amplitude"], 2, rtol=1e-3)
    assert_allclose(table["rise_fraction"], rise_fraction(k), atol=1e-3)
    assert_allclose(table["peak_fraction"], 0.5, atol=1e-3)
    assert table["well_formed"].all()


def test_a_wide_peak_has_its_analytic_peak_fraction():
    phase = phases(1)
    table = find_cycles(
        whole(np.cos(phase - 0.4 * np.sin(phase))), 4, 9
    ).to_data_frame()
    assert_allclose(table["peak_fraction"], rise_fraction(-0.4), atol=2e-3)
    assert_allclose(table["rise_fraction"], 0.5, atol=2e-3)


@pytest.mark.parametrize("deviation", [0, 0.1, 0.3])
@pytest.mark.parametrize("k", [-0.3, 0, 0.5])
def test_the_rise_fraction_survives_the_sift_and_noise(k, deviation):
    data = skewed(phases(4), k) + deviation * noise(4, 1, 2000, seed=1)
    table = find_cycles(as_epochs(data, 500), 4, 10).to_data_frame()
    assert table["well_formed"].sum() >= 4 * 21
    assert table["rise_fraction"].mean() == pytest.approx(rise_fraction(k), abs=0.015)


@pytest.mark.parametrize("truth", [0.3, 0.7])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("freq", "band"), [(7, (4, 10)), (10, (8, 13)), (20, (13, 30))]
)
def test_a_sharp_wave_keeps_its_fraction_in_any_band(freq, band, shape, truth):
    wave, column = SHAPES[shape]
    data = wave(phases(2, freq, 3), truth) + 0.02 * noise(2, 1, 1500)
    table = find_cycles(as_epochs(data, 500), *band).to_data_frame()
    assert table[column].mean() == pytest.approx(
        truth, abs=0.05 if shape == "arches" else 0.035
    )


def test_a_sine_stays_symmetric_beside_skewed_cycles_and_on_a_drift():
    phase = phases(2, 7, 6)
    wave = SHAPES["triangle"][0](phase, 0.3)
    data = np.where(np.arange(3000) < 1500, wave, -np.cos(phase))
    data += 100 + np.linspace(0, 10, 3000)
    table = find_cycles(as_epochs(data, 500), 4, 10).to_data_frame()
    after = table.query("3.2 < time < 4.5")
    assert_allclose(after[["rise_fraction", "peak_fraction"]], 0.5, atol=0.02)
    before = table.query("0.5 < time < 2.7")["rise_fraction"]
    assert before.mean() == pytest.approx(0.3, abs=0.035)


@pytest.mark.parametrize(
    "sift", [{"method": "vmd"}, {"method": "mvmd"}, {"method": "mvmd", "n_modes": 3}]
)
def test_variational_modes_give_the_shape_of_their_signal(epochs, sift):
    modes = decompose(epochs, **sift)
    table = find_cycles(modes, 4, 9).to_data_frame()
    assert table["rise_fraction"].mean() == pytest.approx(rise_fraction(0.4), abs=0.015)
    holders = table.merge(modes.to_data_frame(), on=["epoch", "channel", "imf"])
    assert_allclose(holders["frequency_y"], 6, atol=0.5)


def test_imfs_that_lack_the_harmonics_get_a_warning(epochs):
    with pytest.warns(RuntimeWarning, match=r"harmonics on '\$a\$'.* pass the signals"):
        find_cycles(decompose(epochs, "mask"), 4, 9)
    sines = as_epochs(np.sin(phases(4)) + 0.3 * noise(4, 1, 2000), 500)
    find_cycles(decompose(sines, "mask"), 4, 9)


def test_frequency_by_phase_is_that_of_the_bessel_series():
    k, orders = 0.5, np.arange(1, 12)
    weights = special.jv(orders - 1, k) - special.jv(-orders - 1, k)
    terms = (
        -1j * weights * np.exp(1j * orders * np.linspace(0, 2 * np.pi, 999)[:, None])
    )
    phase = np.unwrap(np.angle(terms.sum(axis=1)))
    frequency = 6 * (terms @ orders / terms.sum(axis=1)).real

    aligned = find_cycles(whole(skewed(phases(1), k)), 4, 9).phase_align(24)
    assert aligned.shape == (23, 24)
    expected = np.interp(aligned.columns, phase, frequency)
    assert_allclose(aligned.iloc[3:-3], np.tile(expected, (17, 1)), rtol=0.01)


def test_the_strongest_imf_in_the_band_is_used_and_other_cycles_are_left_out():
    times = np.arange(4000) / 500
    chirp = np.sin(2 * np.pi * (4 * times + times**2 / 2))  # 4 to 12 Hz
    epochs = as_epochs((chirp + np.sin(2 * np.pi * 60 * times))[None, None], 500)
    table = find_cycles(decompose(epochs, "emd"), 6, 10).to_data_frame()
    table = table[table["time"] > 1]  # the sift's end effect
    assert set(table["imf"]) == {1} and len(table) in (31, 32, 33)
    assert_allclose(
        table["frequency"], 4 + table["time"] + table["period"] / 2, atol=0.1
    )


def test_a_cycle_whose_phase_turns_back_is_not_well_formed_or_aligned():
    times = np.arange(2000) / 500
    dent = 0.7 * np.exp(-0.5 * ((times - 2.05) / 0.01) ** 2)
    data = (np.sin(2 * np.pi * 5 * times - 0.01) - dent)[None, None]
    imfs = decompose(as_epochs(data, 500), "mask", mask_freqs=[5], mask_amplitude=30)
    cycles = find_cycles(imfs, 3, 8)
    table = cycles.to_data_frame()
    assert_allclose(table.loc[~table["well_formed"], "time"], [2.0], atol=0.02)
    assert_array_equal(cycles.phase_align().index, table.index[table["well_formed"]])


def test_bursts_are_long_enough_runs_above_one_threshold_for_all_epochs():
    cycle = np.arange(2000) / 50 - 0.25  # 10 Hz
    gain = np.ones((3, 1, 2000))
    gain[0, 0, (cycle >= 5) & (cycle < 11)] = 3
    gain[0, 0, (cycle >= 20) & (cycle < 22)] = 3
    gain[2] = 2.5
    epochs = as_epochs(gain * np.sin(2 * np.pi * cycle), 500)
    cycles = find_cycles(epochs, 7, 14)
    assert_allclose(cycles.burst_thresholds, 1.5, rtol=0.05)
    bursts = cycles.to_data_frame(per="burst")
    expected = [[0, 0.525, 0.6, 6, 10], [2, 0.025, 3.9, 39, 10]]
    columns = ["epoch", "time", "duration", "n_cycles", "frequency"]
    assert_allclose(bursts[columns], expected, rtol=0.02, atol=0.01)
    assert_allclose(bursts["amplitude"], [3, 2.5], rtol=0.1)
    counts = cycles.to_data_frame()["burst"].value_counts()
    assert_array_equal(counts[bursts.index], bursts["n_cycles"])

    short = find_cycles(epochs, 7, 14, min_burst_cycles=2).to_data_frame(per="burst")
    assert short["n_cycles"].tolist() == [6, 2, 39]
    runs = find_cycles(epochs, 7, 14, burst_threshold=0).to_data_frame(per="burst")
    assert runs["n_cycles"].tolist() == [39] * 3


def test_rows_name_their_epoch_channel_condition_and_metadata(epochs):
    before = epochs.get_data()
    table = find_cycles(epochs[[3, 0]], 4, 9).to_data_frame()
    assert_array_equal(epochs.get_data(), before)
    keys = ["epoch", "channel", "condition", "rt", "metadata_time"]
    amplitude = table.groupby(keys, sort=False)["amplitude"].mean()
    assert amplitude.index.tolist() == [
        (0, "$a$", "B", 0.4, "d"),
        (0, "b", "B", 0.4, "d"),
        (1, "$a$", "A", 0.1, "a"),
        (1, "b", "A", 0.1, "a"),
    ]
    assert_allclose(amplitude, [1, 3, 1, 3], rtol=0.05)


def test_threads_pickling_and_picks_change_nothing(epochs):
    cycles = find_cycles(epochs, 4, 9)
    for other in (
        pickle.loads(pickle.dumps(cycles)),
        find_cycles(epochs, 4, 9, n_jobs=2),
    ):
        assert_frame_equal(other.to_data_frame(), cycles.to_data_frame())
        assert_frame_equal(other.phase_align(), cycles.phase_align())
    alone = find_cycles(epochs, 4, 9, picks="b").phase_align()
    assert_allclose(cycles.phase_align(picks="b"), alone)
    assert repr(cycles) == (
        f"<Cycles | {len(cycles)} cycles of 4 to 9 Hz, {len(cycles.phase_align())} well "
        "formed, 0 bursts, in 4 epochs x 2 channels>"
    )
    assert cycles.params["decomposition"]["mask_freqs"][-2:] == [27, 6]


def test_the_plot_shows_each_conditions_mean(epochs):
    cycles = find_cycles(epochs, 4, 9)
    _, axes = plt.subplots(3)
    assert cycles.plot("b", axes=axes, show=False) is axes[0].figure
    means = cycles.phase_align(picks="b").groupby(cycles.to_data_frame()["condition"])
    assert_allclose([line.get_ydata() for line in axes[0].lines], means.mean())
    share, height = axes[1].lines[0].get_data()
    assert 2 * share[height.argmax()] == pytest.approx(rise_fraction(0.4), abs=0.03)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (np.sin(phases(2, 40)), "no cycle from 4 to 8 Hz on 'ch0'"),
        (np.sin(phases(2, 1)), "no cycle from 4 to 8 Hz on 'ch0'"),
        (np.sin(phases(2, 6, seconds=0.1)), "no whole cycle .* epochs of 0.1 s"),
        (np.zeros((2, 1, 500)), "flat"),
    ],
)
def test_without_cycles_the_tables_are_empty_and_a_warning_says_why(data, message):
    with pytest.warns(RuntimeWarning) as caught:
        cycles = find_cycles(as_epochs(data, 500), 4, 8)
    assert pd.Series([str(caught[-1].message)]).str.contains(message).all()
    assert len(cycles) == 0 and "0 bursts" in repr(cycles)
    assert cycles.to_data_frame().shape == (0, 12)
    assert cycles.to_data_frame(per="burst").shape == (0, 11)
    assert cycles.phase_align().shape == (0, 48)
    with pytest.raises(ValueError, match="no well-formed cycle"):
        cycles.plot()


def test_few_samples_a_cycle_get_a_warning():
    with pytest.warns(RuntimeWarning, match=r"only 5\.\d samples"):
        cycles = find_cycles(as_epochs(np.sin(phases(1, 90)), 500), 60, 400)
    assert cycles.to_data_frame()["frequency"].mean() == pytest.approx(90, rel=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fmin": 9, "fmax": 4}, "fmax must be above fmin"),
        ({"fmin": 0}, "fmin must be"),
        ({"fmin": 300, "fmax": 400}, "below 250"),
        ({"burst_threshold": -1}, "burst_threshold must be"),
        ({"min_burst_cycles": 0}, "min_burst_cycles must be"),
        ({"transform": "teager"}, "Unknown transform"),
    ],
)
def test_bad_options_are_refused(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        find_cycles(epochs, **{"fmin": 4, "fmax": 9} | options)
