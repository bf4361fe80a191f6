"""The Hilbert spectrum, and MNE's tools on it."""

import json
from contextlib import nullcontext

import mne
import numpy as np
import pandas as pd
import pytest
from mne.time_frequency import AverageTFR, EpochsTFR, read_tfrs
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter1d
from scipy.signal import hilbert

from mne_hht import decompose, marginal_spectrum, tfr_hht
from mne_hht.spectral.grid import make_grid
from mne_hht.spectral.instantaneous import instantaneous
from mne_hht.spectral.smoothing import Smoother
from tests.support.signals import as_epochs, noise

TIMES = np.arange(500) / 250
FREQS = np.arange(4.0, 41, 2)
TRANSFORMS = ["hilbert", "normalized"]


@pytest.fixture(scope="module")
def epochs():
    names = ["Fz", "C3", "Cz", "C4", "Pz"]
    metadata = pd.DataFrame({"rt": np.arange(8)})
    epochs = as_epochs(
        1e-5 * noise(8, 5, 150), names=names, n_first=4, tmin=-0.2, metadata=metadata
    )
    return epochs.set_montage("biosemi32")


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("freq", [2.3, 10.7, 31.1])
def test_a_sine_has_its_amplitude_phase_and_frequency_up_to_the_ends(freq, transform):
    angle = 2 * np.pi * freq * np.arange(2000) / 1000 + 1
    amplitude, phase, frequency = instantaneous(3 * np.cos(angle), 1000, transform)
    assert_allclose(amplitude * np.exp(1j * phase), 3 * np.exp(1j * angle), atol=0.03)
    assert_allclose(frequency, freq, rtol=0.01)


def test_frequency_is_the_derivative_of_the_phase_at_any_angle():
    _, phase, frequency = instantaneous(noise(5, 300), 250)
    assert frequency.min() < -20 and frequency.max() > 110
    assert_allclose(
        frequency, np.gradient(np.unwrap(phase), axis=1) * 250 / (2 * np.pi), atol=1e-8
    )


def test_the_analytic_signal_is_scipys_where_the_ends_are_silent():
    burst = np.exp(-(((TIMES - 1) / 0.15) ** 2)) * np.sin(
        2 * np.pi * (20 * TIMES + 3 * TIMES**2)
    )
    amplitude, phase, _ = instantaneous(burst, 250)
    assert_allclose(amplitude * np.exp(1j * phase), hilbert(burst), atol=1e-10)


def test_normalising_keeps_a_step_in_amplitude_out_of_the_frequency():
    times = np.arange(2000) / 1000
    imf = (1 + 0.9 * np.tanh(20 * np.sin(2 * np.pi * times))) * np.sin(
        2 * np.pi * 20 * times
    )
    plain, normalised = (instantaneous(imf, 1000, t)[2] - 20 for t in TRANSFORMS)
    assert np.std(normalised) < np.std(plain)


@pytest.mark.parametrize("smooth", [None, "auto", (2, 0.1)])
@pytest.mark.parametrize(("output", "expected"), [("power", 9), ("amplitude", 3)])
def test_a_sine_of_amplitude_3_sums_over_frequency(smooth, output, expected):
    sine = as_epochs(7 + 3 * np.sin(2 * np.pi * 10 * TIMES)[None, None])
    data = tfr_hht(sine, FREQS, output=output, smooth=smooth).data[0]
    assert_allclose(data.sum(axis=0), expected, rtol=0.01)
    assert_array_equal(FREQS[data.argmax(axis=0)], 10)


@pytest.mark.parametrize("transform", TRANSFORMS)
@pytest.mark.parametrize("output", ["power", "amplitude", "complex"])
def test_each_imf_adds_to_the_bin_of_its_frequency(epochs, output, transform):
    imfs = decompose(epochs, "emd")
    amplitude, phase, frequency = imfs.instantaneous(transform=transform)
    value = {
        "power": amplitude**2,
        "amplitude": amplitude,
        "complex": amplitude * np.exp(1j * phase),
    }
    freqs, edges = [3, 4, 8, 8.002, 30], [2.5, 3.5, 6, 8.001, 19.001, 40.999]
    bins = np.digitize(frequency, edges) - 1
    expected = np.stack(
        [np.sum(value[output] * (bins == k), axis=2) for k in range(5)], axis=2
    )
    options = {
        "average": False,
        "output": output,
        "smooth": None,
        "transform": transform,
    }
    for inst in (imfs, epochs):
        assert_allclose(
            tfr_hht(inst, freqs, **options).data, expected, rtol=1e-9, atol=1e-24
        )


def test_decim_averages_power_over_each_step(epochs):
    full = tfr_hht(epochs, FREQS, smooth=None)
    tfr = tfr_hht(epochs, FREQS, smooth=None, decim=4)
    steps = np.split(full.data, np.arange(4, 150, 4), axis=2)
    assert_allclose(tfr.data, np.stack([step.mean(axis=2) for step in steps], axis=2))
    assert_array_equal(tfr.times, epochs.times[::4])
    assert tfr.sfreq == 62.5 and epochs.info["sfreq"] == 250


def test_smoothing_is_gaussian_and_keeps_the_energy(epochs):
    sparse = tfr_hht(epochs, FREQS, smooth=None).data
    expected = gaussian_filter1d(sparse, 0.04 * 250, truncate=9)
    assert_allclose(tfr_hht(epochs, FREQS, smooth=(0, 0.04)).data, expected, atol=1e-22)
    for smooth in ("auto", (3, 0.02), (100, 100)):
        smoothed = tfr_hht(epochs, FREQS, smooth=smooth).data
        assert_allclose(smoothed.sum(axis=(1, 2)), sparse.sum(axis=(1, 2)), rtol=1e-10)
    sine = as_epochs(np.sin(2 * np.pi * 20 * TIMES)[None, None])
    profile = tfr_hht(sine, FREQS, smooth=(2, 0)).data[0, :, 250]
    assert np.sqrt(np.average((FREQS - 20) ** 2, weights=profile)) == pytest.approx(
        2, rel=0.01
    )


@pytest.mark.parametrize(
    ("smooth", "hz", "seconds"), [((3, 0.05), 3, 0.05), ("auto", 0.05 * 20, 0.4 / 20)]
)
@pytest.mark.parametrize("decim", [1, 2])
def test_a_cell_spreads_by_the_stated_deviations_on_uneven_bins(
    smooth, hz, seconds, decim
):
    grid = make_grid(20 * 1.02 ** np.arange(-90, 50), 250, 500, decim)
    cell = np.zeros(grid.shape)
    cell[90, 250 // decim] = 1
    spread = Smoother(grid, smooth)(cell)
    # The floor of "auto" is even over time, so the first step shows it.
    over_time = spread.sum(axis=0) - spread[:, 0].sum()
    for axis, shares, centre, deviation in [
        (grid.freqs, spread.sum(axis=1), 20, hz),
        (TIMES[::decim], over_time, 1, seconds),
    ]:
        assert np.average(axis, weights=shares) == pytest.approx(centre, rel=1e-3)
        variance = np.average((axis - centre) ** 2, weights=shares)
        assert np.sqrt(variance) == pytest.approx(deviation, rel=0.01)


def test_the_marginal_spectrum_is_a_density_on_uneven_bins():
    tones = 3 * np.sin(2 * np.pi * 5 * TIMES) + 2 * np.sin(2 * np.pi * 40 * TIMES)
    spectrum = marginal_spectrum(
        as_epochs(tones[None, None]), [1, 5, 10, 40], smooth=None
    )
    assert_allclose(spectrum.get_data()[0, [1, 3]], [4.5 / 4.5, 2 / 30], rtol=0.05)


def test_the_streamed_average_is_the_mean_of_the_single_trials(epochs, monkeypatch):
    monkeypatch.setattr("mne_hht._utils.blocks._CHUNK_SAMPLES", 2500)
    average, single = tfr_hht(epochs, FREQS), tfr_hht(epochs, FREQS, average=False)
    assert (type(average), type(single), average.nave) == (AverageTFR, EpochsTFR, 8)
    assert_allclose(average.data, single.average().data, rtol=1e-8)


def test_auto_leaves_no_zero_even_in_a_flat_channel_or_an_empty_bin():
    data = np.stack([np.sin(2 * np.pi * 10 * TIMES), 0 * TIMES])[None]
    with pytest.warns(RuntimeWarning, match="flat"):
        tfr = tfr_hht(as_epochs(1e-13 * data), average=False)
    for mode in ("logratio", "ratio", "percent"):
        assert np.isfinite(tfr.copy().apply_baseline((0, 0.5), mode).data).all()


def test_mnes_plots_and_methods_work(epochs):
    tfr = tfr_hht(epochs, FREQS, decim=2)
    options = {"baseline": (None, 0), "mode": "logratio", "show": False}
    (figure,) = tfr.plot("Cz", **options)
    assert 0.1 < figure.axes[0].images[0].get_clim()[1] < 4
    assert all(
        plot(**options).axes
        for plot in (tfr.plot_joint, tfr.plot_topo, tfr.plot_topomap)
    )
    assert tfr.copy().crop(0, 0.2, 10, 20).data.shape == (5, 6, 26)
    first, second = (
        tfr_hht(epochs["A"], FREQS, decim=2),
        tfr_hht(epochs["B"], FREQS, decim=2),
    )
    assert_allclose(mne.grand_average([first, second]).data, tfr.data, rtol=1e-8)
    assert_allclose(((first + second) / 2).data, tfr.data, rtol=1e-8)


@pytest.mark.parametrize("average", [True, False])
def test_a_saved_spectrum_subtracts_from_itself_and_keeps_its_options(
    epochs, average, tmp_path
):
    tfr = tfr_hht(decompose(epochs), FREQS, average=average, smooth=(1, 0.02))
    tfr.save(tmp_path / "x-tfr.h5")
    loaded = read_tfrs(tmp_path / "x-tfr.h5")
    assert not (tfr - loaded).data.any() and not (loaded - tfr).data.any()
    params = json.loads(loaded.info["description"])["mne-hht"]
    assert (params["smooth"], params["decomposition"]["method"]) == ([1, 0.02], "memd")


def test_single_trials_take_queries_and_mnes_cluster_test_and_share_nothing(epochs):
    tfr = tfr_hht(epochs, FREQS, average=False, decim=5)
    assert_array_equal(tfr["rt > 5"].data, tfr.data[6:])
    groups = [tfr[name].data[:, 0] for name in "AB"]
    statistic, *_ = mne.stats.permutation_cluster_test(groups, 5.0, 10, rng=0)
    assert np.isfinite(statistic).all()
    tfr.events[:], tfr.metadata["rt"], tfr.info["chs"][0]["loc"][:] = 0, 0, 0
    assert (
        epochs.events.any()
        and epochs.metadata.rt.any()
        and epochs.info["chs"][0]["loc"].any()
    )
    assert epochs.info["description"] is None


@pytest.mark.parametrize("smooth", ["auto", "coherent"])
@pytest.mark.parametrize(("freqs", "lost"), [([4, 5, 6], 80), ([30, 40, 50], 20)])
def test_lost_energy_and_joint_sifting_are_logged(freqs, lost, smooth):
    tones = np.sin(2 * np.pi * 5 * TIMES) + 2 * np.sin(2 * np.pi * 40.3 * TIMES)
    imfs = decompose(as_epochs(tones[None, None]))
    ripple = pytest.warns(match="peak") if smooth == "coherent" else nullcontext()
    with ripple, mne.utils.catch_logging(True) as log:
        tfr_hht(imfs, freqs, smooth=smooth)
    text = log.getvalue()
    assert "a peak for each IMF" in text
    assert "against a baseline" in text
    assert float(text.split("% of")[0].split()[-1]) == pytest.approx(lost, abs=2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"freqs": [10, 126]}, "Nyquist.*up to 125 Hz"),
        ({"freqs": [10, 5]}, "must increase"),
        ({"freqs": []}, "such as"),
        ({"freqs": [np.nan]}, "such as"),
        ({"output": "phase"}, "Unknown output.*'power'"),
        ({"output": "complex"}, "average=False"),
        ({"smooth": 2}, r"\(hz, seconds\)"),
        ({"smooth": (-1, 0)}, "at least 0"),
        ({"decim": 0}, "at least 1"),
        ({"transform": "nht"}, "Unknown transform"),
    ],
)
def test_bad_options_say_what_to_do(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        tfr_hht(epochs, **options)
