"""The cluster test of each IMF's amplitude and frequency."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mne_hht.contrasts.contrast_imfs import contrast_imfs
from mne_hht.imf.decompose import decompose
from mne_hht.spectral.courses import Courses
from mne_hht.spectral.instantaneous import instantaneous
from tests.support.rhythms import rhythm
from tests.support.signals import as_epochs, noise

AB = ("A", "B")
TIMES = np.arange(256) / 128


def planted(**change):
    """Return a 10 Hz rhythm of amplitude 2 in noise; it changes in A, in channel 0."""
    random, data = np.random.default_rng(0), 0.3 * noise(24, 2, 256)
    data[:12, :1] += 2 * rhythm(TIMES, 10, random, 12, **change)
    data[12:, :1] += 2 * rhythm(TIMES, 10, random, 12)
    return as_epochs(data, 128.0, n_first=12)


@pytest.fixture(scope="module")
def imfs():
    return decompose(planted(gain=1.5), "memd")


@pytest.mark.parametrize(
    ("change", "measure", "other", "before", "size"),
    [
        ({"gain": 1.5}, "amplitude", "frequency", 2, 1.0),
        ({"shift": 0.5}, "frequency", "amplitude", 10, 0.5),
    ],
)
def test_growing_and_speeding_up_are_told_apart(change, measure, other, before, size):
    modes = decompose(planted(**change), "mvmd", centers=[10, 35], bandwidth=8)
    result = contrast_imfs(modes, AB, measure=measure, rng=0)
    best = result.to_data_frame().iloc[0]
    assert (best.significant, best.sign, best.peak, best.imf) == (True, 1, "ch0", 1)
    assert best.tmin < 1 < best.tmax
    first, second = (tfr.data[0, 1, 128] for tfr in result.observed)
    assert second == pytest.approx(before, abs=0.06)
    # A Gaussian of 0.1 s lowers the peak of one of 0.25 s by 7%.
    assert first - second == pytest.approx(0.93 * size, rel=0.12)
    assert not contrast_imfs(modes, AB, measure=other, rng=0).mask.any()


def test_the_statistic_is_students_t_of_the_envelopes(imfs):
    result = contrast_imfs(imfs, AB, smooth=None, decim=4, n_permutations=50)
    amplitude, _, frequency = instantaneous(imfs.get_data(), 128.0)
    steps = amplitude.reshape(*amplitude.shape[:3], -1, 4).mean(axis=-1)
    expected = stats.ttest_ind(steps[:12], steps[12:]).statistic
    assert_allclose(result.statistic, expected, atol=1e-8)
    means = np.average(frequency, axis=(0, 3), weights=amplitude**2).mean(axis=0)
    assert_allclose(result.freqs, means)
    assert_allclose(result.times, TIMES[::4])
    assert all(cluster.any(axis=(0, 2)).sum() == 1 for cluster in result.clusters)
    table = result.to_data_frame()
    masses = [result.statistic[cluster].sum() for cluster in result.clusters]
    assert_allclose(table.mass, masses)


def test_what_else_an_imf_holds_does_not_draw_its_frequency():
    """Weighted by power, 10 Hz and half as much of 16 Hz would average 11.2 Hz."""
    imf = np.cos(2 * np.pi * 10 * TIMES) + 0.5 * np.cos(2 * np.pi * 16 * TIMES)
    courses = Courses("frequency", np.array([0]), np.array([12.8]), 1)
    frequency = courses._of_block(imf[None, None, None], np.array([[11.2]]), 128.0)
    assert_allclose(frequency[..., 64:192], 10, atol=0.02)


def test_a_band_keeps_the_imfs_own_numbers(imfs):
    whole = contrast_imfs(imfs, AB, rng=0, n_permutations=100)
    part = contrast_imfs(imfs, AB, fmin=7, fmax=14, rng=0, n_permutations=100)
    rows = np.flatnonzero((whole.freqs >= 7) & (whole.freqs <= 14))
    assert part.params["imfs"] == rows.tolist() and part.to_data_frame().imf[0] in rows
    assert_allclose(part.statistic, whole.statistic[:, rows])
    figure = part.plot("ch0", show=False)
    figure.canvas.draw()
    assert figure.axes[1].get_ylabel() == "amplitude (µV)"
    part.plot_cluster(show=False).canvas.draw()
    assert_array_equal(part.thresholded().data != 0, part.mask)


def test_epochs_are_decomposed_by_mvmd_alike_at_any_n_jobs():
    epochs = planted(shift=0.5)
    options = {"measure": "frequency", "decim": 4, "n_permutations": 100, "rng": 0}
    one = contrast_imfs(epochs, AB, **options)
    two = contrast_imfs(decompose(epochs, "mvmd"), AB, n_jobs=2, **options)
    assert_allclose(one.statistic, two.statistic, atol=1e-8)
    assert_array_equal(one.p_values, two.p_values)


def test_three_conditions_have_an_f(imfs):
    thirds = [slice(0, 12), slice(12, 18), slice(18, 24)]
    result = contrast_imfs(imfs, thirds, n_permutations=100, rng=0)
    assert result.params["statistic"] == "F" and result.mask[0].any()


@pytest.mark.parametrize("measure", ["amplitude", "frequency"])
def test_a_flat_channel_has_a_statistic_of_zero(measure):
    epochs = as_epochs(planted().get_data() * [[1], [0]], 128.0, n_first=12)
    with pytest.warns(RuntimeWarning, match="flat"):
        result = contrast_imfs(epochs, AB, measure=measure, n_permutations=50)
    assert np.isfinite(result.statistic).all() and not result.statistic[1].any()


def test_channels_sifted_apart_are_not_joined():
    epochs = as_epochs(noise(12, 2, 64), names=["C3", "C1"], n_first=6)
    epochs.set_montage("colin27_1005")
    for per, spans in ((None, True), ("channel", False)):
        result = contrast_imfs(decompose(epochs, "mvmd", per=per), AB)
        assert result.params["spans_channels"] == spans


@pytest.mark.parametrize("options", [{"method": "emd"}, {"per": "epoch"}])
def test_unaligned_imfs_are_refused(options):
    unaligned = decompose(as_epochs(noise(12, 2, 64), n_first=6), **options)
    with pytest.raises(ValueError, match=r"not aligned.*'mvmd'"):
        contrast_imfs(unaligned, AB)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "phase"}, "Unknown measure"),
        ({"fmin": 60}, r"No IMF has a mean frequency from 60.*Theirs are"),
        ({"fmin": 12, "fmax": 8}, "below fmax"),
        ({"smooth": (1, 1)}, "smooth must be"),
        ({"threshold": "tfce"}, "threshold must be a finite number"),
    ],
)
def test_bad_options_say_what_to_do(imfs, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        contrast_imfs(imfs, AB, **options)
