"""The maps and the circle of connectivity."""

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.patches import PathPatch
from mne_connectivity import Connectivity
from numpy.testing import assert_allclose

import mne_hht
from mne_hht.viz import plot_connectivity_circle, plot_connectivity_maps
from tests.support.signals import as_epochs, noise

FREQS = np.arange(10.0, 41.0, 5.0)


@pytest.fixture(scope="module")
def imfs():
    data = noise(24, 5, 80)
    data[:12, 1] += 5 * data[:12, 0]
    epochs = as_epochs(data, 100.0, names=["$^$", "b", "c", "d", "e"], n_first=12)
    return mne_hht.decompose(epochs, verbose="error")


@pytest.fixture(scope="module")
def con(imfs):
    return mne_hht.naic_connectivity(imfs["A"], FREQS, rng=0, verbose="error")


@pytest.fixture(scope="module")
def result(imfs):
    return mne_hht.contrast_naic(
        imfs, ("A", "B"), FREQS, n_permutations=200, alpha=0.01, rng=0, verbose="error"
    )


def lines(figure):
    return [p for p in figure.axes[0].patches if isinstance(p, PathPatch)]


def test_maps_show_the_chosen_pairs(con):
    figure = plot_connectivity_maps(con, ["d-c", 0], vlim=(0, 0.5))
    figure.canvas.draw()
    image = figure.axes[0].collections[0]
    assert_allclose(image.get_array(), con.get_data("dense")[3, 2])
    assert image.get_clim() == (0, 0.5)
    assert [ax.get_title() for ax in figure.axes[:2]] == ["d-c", r"b-\$^\$"]
    assert len(plot_connectivity_maps(con).axes) == 9 + 1
    assert len(plot_connectivity_maps(con, range(5)).axes) == 5 + 1


def test_maps_of_a_contrast_outline_its_clusters(result):
    figure, ax = plt.subplots()
    assert plot_connectivity_maps(result, 0, axes=ax) is figure
    image, outline = ax.collections
    assert_allclose(
        image.get_array(), np.subtract(*(c.get_data()[0] for c in result.observed))
    )
    assert len(outline.get_segments()) >= 4
    assert figure.axes[-1].get_ylabel() == "coh, A \N{MINUS SIGN} B"


def test_the_circle_colours_a_pair_by_its_mean_in_the_band_and_window(con):
    figure = plot_connectivity_circle(
        con, fmin=15, fmax=25, tmin=0.2, tmax=0.4, n_lines=3
    )
    figure.canvas.draw()
    assert len(lines(figure)) == 3
    assert figure.axes[0].get_title() == "15 to 25 Hz, 0.2 to 0.4 s"
    strongest = con.get_data("dense")[1, 0, 1:4, 20:41].mean()
    assert figure.axes[1].get_ylim() == pytest.approx((0, strongest))


def test_the_circle_of_a_test_has_only_significant_pairs(result, imfs):
    assert len(lines(plot_connectivity_circle(result))) == 1
    nothing = mne_hht.naic_significance(
        imfs, FREQS, null="noise", noise_variance=1e9, alpha=1e-9
    )
    assert lines(plot_connectivity_circle(nothing)) == []


def test_the_circle_draws_the_lowest_rho_first_and_darkest():
    indices = [1, 2, 2], [0, 0, 1]
    rho = Connectivity(np.array([0.8, 0, 0.4]), 3, indices=indices, method="rho")
    colors = [
        p.get_edgecolor() for p in lines(plot_connectivity_circle(rho, n_lines=2))
    ]
    assert_allclose(sorted(colors), sorted(map(plt.cm.viridis, [0.0, 0.5])))


def test_the_circle_takes_values_for_each_epoch(imfs):
    per_imf = mne_hht.imf_connectivity(imfs, indices=([1, 2], [0, 0]))
    _, ax = plt.subplots(subplot_kw={"polar": True})
    assert len(lines(plot_connectivity_circle(per_imf, fmin=10, axes=ax))) == 2
    with pytest.raises(ValueError, match="has no times"):
        plot_connectivity_circle(per_imf, tmin=0)


def test_bad_arguments_are_refused(con, imfs):
    with pytest.raises(ValueError, match="Unknown picks"):
        plot_connectivity_maps(con, "x-y")
    with pytest.raises(ValueError, match="mask must have"):
        plot_connectivity_maps(con, mask=np.ones((2, 2), bool))
    with pytest.raises(ValueError, match="run from 10 to 40 Hz"):
        plot_connectivity_circle(con, fmin=50)
    with pytest.raises(ValueError, match="polar"):
        plot_connectivity_circle(con, axes=plt.subplots()[1])
    with pytest.raises(ValueError, match="no lines"):
        plot_connectivity_circle(
            mne_hht.naic_connectivity(imfs, FREQS, method="multiple_coh")
        )
    for plot in (plot_connectivity_maps, plot_connectivity_circle):
        with pytest.raises(TypeError, match="got EpochsIMF"):
            plot(imfs)
