"""EpochsIMF behaves as Epochs do."""

import copy
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, read_imfs
from tests.support.signals import as_epochs, noise

ODD_NAMES = ["a/b", "$x_$", "<i>&", "Ωμέγα"]


@pytest.fixture(scope="module")
def epochs():
    events = np.column_stack([np.arange(6) * 200, np.zeros(6, int), [1, 2, 3] * 2])
    return as_epochs(
        noise(6, 4, 120),
        names=ODD_NAMES,
        tmin=-0.1,
        events=events,
        event_id={"seen/left": 1, "seen/right": 2, "<b>missed</b>": 3},
        metadata=pd.DataFrame({"rt": np.arange(6) / 10}),
    )


@pytest.fixture(scope="module", params=["memory", "file"])
def imfs(epochs, request, tmp_path_factory):
    imfs = decompose(epochs, "emd", verbose=False)
    if request.param == "file":
        imfs.save(path := tmp_path_factory.mktemp("imfs") / "x-imf.h5", verbose=False)
        return read_imfs(path, preload=False, verbose=False)
    return imfs


def assert_same_epochs(imfs, epochs):
    summed = imfs.to_epochs()
    for derived in (imfs, summed):
        assert (derived.event_id, derived.ch_names) == (
            epochs.event_id,
            epochs.ch_names,
        )
        assert_array_equal(derived.events, epochs.events)
        assert_array_equal(derived.selection, epochs.selection)
        assert_allclose(derived.times, epochs.times, atol=1e-12)
        pd.testing.assert_frame_equal(derived.metadata, epochs.metadata)
    assert_allclose(summed.get_data(), epochs.get_data(), atol=1e-12)


@pytest.mark.parametrize(
    "item",
    [
        "seen",
        "left",
        ["right", "<b>missed</b>"],
        "rt > 0.25",
        2,
        -1,
        slice(1, None, 2),
        [4, 0, 0],
        np.arange(6) < 2,
    ],
)
def test_indexing_selects_what_epochs_select(epochs, imfs, item):
    assert len(imfs[item]) == len(epochs[item])
    assert_same_epochs(imfs[item], epochs[item])


def test_an_unknown_condition_lists_the_known_ones(imfs):
    with pytest.raises(KeyError, match=r"'unseen'.*'seen/left'.*query on rt"):
        imfs["unseen"]


def test_pick_and_crop_work_in_place_on_a_copy_that_is_independent(epochs, imfs):
    for part in (imfs.copy(), copy.deepcopy(imfs), pickle.loads(pickle.dumps(imfs))):
        assert part.pick([3, 1]).crop(0, 0.2, include_tmax=False) is part
        assert_same_epochs(
            part, epochs.copy().pick([3, 1]).crop(0, 0.2, include_tmax=False)
        )
        assert_array_equal(part.n_imfs, imfs.n_imfs[:, [3, 1]])
    other = imfs.copy()
    other.info["bads"], other.events[:], other.metadata["rt"] = ["a/b"], 0, 9
    other.get_data()[:], other.residual[:] = 0, 0
    assert imfs.info["bads"] == []
    assert_same_epochs(imfs, epochs)


def test_times_off_the_sample_grid_are_kept(epochs):
    shifted = epochs.copy().shift_time(0.0013)
    assert_same_epochs(decompose(shifted, "emd").crop(0.05), shifted.crop(0.05))


def test_to_epochs_sums_the_chosen_imfs_without_a_new_baseline(epochs, imfs):
    data = imfs.get_data()
    assert_allclose(
        imfs.to_epochs([0, 2], residual=False).get_data(), data[:, :, 0] + data[:, :, 2]
    )
    assert_allclose(imfs.to_epochs(1).get_data(), data[:, :, 1] + imfs.residual)
    assert_array_equal(imfs.to_epochs([]).get_data(), imfs.residual)
    with pytest.raises(IndexError, match="from 0 to"):
        imfs.to_epochs(99)
    baselined = decompose(epochs.copy().apply_baseline((None, 0)), "emd")
    assert_array_equal(
        baselined.to_epochs(0, False).get_data(), baselined.get_data()[:, :, 0]
    )


def test_n_imfs_counts_what_is_not_padding(imfs):
    assert imfs.n_imfs.min() < imfs.n_imfs.max()
    assert_array_equal(imfs.n_imfs, imfs.get_data().any(axis=3).sum(axis=2))
    assert_array_equal(list(imfs), imfs.get_data())


def test_it_remembers_how_it_was_made(epochs):
    imfs = decompose(epochs, per="epoch", n_directions=8)["seen"]
    assert (imfs.method, imfs.per, imfs.params["n_directions"]) == ("memd", "epoch", 8)
    assert "memd per epoch" in repr(imfs)


def test_names_stay_text_in_html_and_plots(imfs):
    assert "&lt;b&gt;missed" in imfs._repr_html_() and "<b>" not in imfs._repr_html_()
    _, axes = plt.subplots(1, 4)
    figure = imfs.plot(1, ODD_NAMES, axes=axes, show=False)
    figure.canvas.draw()  # "$x_$" would fail as mathematics
    assert figure is axes[0].figure
    assert len(axes[0].lines) == imfs.n_imfs[1].max() + 2


def test_the_plot_gives_each_channels_own_frequencies():
    times = np.arange(1000) / 250
    waves = [np.sin(2 * np.pi * freq * times) for freq in (40, 5, 12)]
    data = np.array([[waves[0] + waves[1], waves[2]]])
    figure = decompose(as_epochs(data), "emd", max_imfs=2).plot(show=False)
    first, second = ([t.get_text() for t in ax.get_yticklabels()] for ax in figure.axes)
    assert first == ["Signal", "IMF 0: 40 Hz", "IMF 1: 5 Hz", "Residual"]
    assert second[1] == "IMF 0: 12 Hz"
