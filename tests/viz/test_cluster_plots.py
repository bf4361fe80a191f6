"""The plots of a ClusterResult."""

import mne
import numpy as np
import pytest
from matplotlib.colors import LogNorm
from mne.time_frequency import AverageTFRArray
from numpy.testing import assert_allclose

from mne_hht.contrasts.contrast_group import contrast_group
from tests.support.signals import noise

FREQS, TIMES = np.arange(4.0, 10), np.arange(8) / 10


def contrast(info, rows, n_conditions=2, **options):
    """Plant a loss of power in the first condition, in ``rows``."""
    logs = 0.1 * noise(n_conditions, 8, info["nchan"], 6, 8) - np.log(FREQS)[:, None]
    logs[0, :, rows, 2:4, 3:6] -= 1
    lists = [[AverageTFRArray(info, np.exp(m), TIMES, FREQS) for m in c] for c in logs]
    names = ["$a_$", "b", "c"][:n_conditions]
    return contrast_group(*lists, log=True, conditions=names, rng=0, **options)


@pytest.fixture(scope="module")
def cap():
    montage = mne.channels.make_standard_montage("biosemi16")
    return mne.create_info(montage.ch_names, 10.0, "eeg").set_montage(montage)


def test_power_is_drawn_on_a_log_scale_with_its_ratio_in_decibels(cap):
    result = contrast(cap, slice(0, 2))
    figure = result.plot("Fp1", show=False)
    figure.canvas.draw()
    first, second = (tfr.data[0] for tfr in result.observed)
    assert isinstance(figure.axes[0].collections[0].norm, LogNorm)
    assert_allclose(
        figure.axes[2].collections[0].get_array(), 10 * np.log10(first / second)
    )


def test_three_conditions_are_drawn_with_their_f(cap):
    result = contrast(cap, slice(0, 2), 3, n_permutations=100)
    figure = result.plot("Fp1", show=False)
    assert_allclose(figure.axes[3].collections[0].get_array(), result.statistic[0])
    assert result.plot_cluster(show=False).axes[0].images[0].get_clim()[0] == 0


def test_the_map_is_the_mean_over_the_clusters_channels(cap):
    result = contrast(cap, slice(0, 2), threshold=6.0)
    figure = result.plot_cluster(show=False)
    figure.canvas.draw()
    head, plane = figure.axes[:2]
    assert_allclose(plane.collections[0].get_array(), result.statistic[:2].mean(axis=0))
    assert (
        head.get_title() == "In 2 of 16 channels" and " < b, p =" in plane.get_title()
    )
    assert head.images[0].get_clim()[0] == pytest.approx(
        result.statistic[:, 2:4, 3:6].mean(axis=(1, 2)).min()
    )


def test_gradiometers_keep_their_sign_among_other_types(data_file):
    evoked = mne.read_evokeds(data_file("meg/test-ave.fif.gz"), 0, verbose="error")
    result = contrast(evoked.pick("data").info, [0, 1, 3, 4], threshold=6.0)
    image = result.plot_cluster(show=False).axes[0].images[0].get_array()
    assert np.nanmin(image) < -5


def test_without_positions_there_are_bars_and_without_clusters_a_message():
    info = mne.create_info(["$x_$", "y"], 10.0, "eeg")
    figure = contrast(info, 0).plot_cluster(show=False)
    figure.canvas.draw()
    assert len(figure.axes[0].patches) == 2
    with pytest.raises(ValueError, match="no cluster to plot"):
        contrast(info, 0, threshold=1e3).plot_cluster()
    with pytest.raises(ValueError, match="index must be at most"):
        contrast(info, 0).plot_cluster(99)
