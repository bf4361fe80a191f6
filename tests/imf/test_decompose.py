"""Decomposition as users meet it: ordinary, awkward and bad input."""

import os
import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, decompose_array, read_imfs, tfr_hht
from tests.support.signals import as_epochs, noise

METHODS = {
    "memd": {},
    "na-memd": {},
    "emd": {},
    "eemd": {"n_ensemble": 4},
    "ceemdan": {"n_ensemble": 4},
    "mask": {},
}
each_method = pytest.mark.parametrize("method", METHODS)
TIMES = np.arange(400) / 400
TONE = np.sin(2 * np.pi * 10 * TIMES)


def sift(data, method, **options):
    return decompose_array(data, method, rng=0, **METHODS[method], **options)


def test_shared_tones_land_in_the_same_imf_of_each_channel():
    times = np.arange(1000) / 1000
    tones = np.sin(2 * np.pi * np.outer([50, 26, 12], times))
    present = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 0]])
    imfs, _ = decompose_array(present @ tones + 0.2 * noise(3, 1000))
    gains = 2 * imfs @ tones.T / 1000  # of each tone in each channel's IMFs
    homes = [set(gains[present[:, k] == 1, :, k].argmax(axis=1)) for k in range(3)]
    assert [len(home) for home in homes] == [1, 1, 1]
    assert min(homes[0]) < min(homes[1]) < min(homes[2])
    assert (gains.max(axis=1)[present == 1] > 0.6).all()


@each_method
@pytest.mark.parametrize("unit", [1e-13, 1e-200, 1e200])
def test_imfs_do_not_depend_on_the_unit(method, unit):
    data = noise(3, 200)
    assert_allclose(
        sift(data * unit, method)[0] / unit, sift(data, method)[0], atol=1e-8
    )


@pytest.mark.parametrize("method", ["emd", "memd"])
def test_a_small_ripple_on_a_large_offset_is_found(method):
    imfs, residual = sift(1e6 + 1e-3 * TONE, method)
    assert_allclose(imfs[0], 1e-3 * TONE, atol=1e-8)
    assert_allclose(residual, 1e6, rtol=1e-14)


AWKWARD = {
    "int16": (10000 * noise(3, 400)).clip(-32768, 32767).astype(np.int16),
    "float32": noise(3, 400).astype(np.float32),
    "ties": np.round(noise(3, 400)),
    "clipped": np.clip(3 * TONE + noise(3, 400), -1, 1),
    "square": np.sign(TONE)[None],
    "spike": np.eye(400)[[200, 201]],
    "burst in silence": (TONE * (abs(TIMES - 0.5) < 0.2))[None],
    "ramp": TIMES[None],
    "twins": np.repeat(noise(1, 400), 2, axis=0),
    "average reference": noise(4, 400) - noise(4, 400).mean(axis=0),
    "strided": noise(400, 6).T[::2, ::-1],
}


@each_method
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_input_sums_back_from_bounded_parts(name, method):
    data = AWKWARD[name]
    imfs, residual = sift(data, method)
    extent = np.ptp(data.astype(float))
    assert_allclose(imfs.sum(axis=1) + residual, data, rtol=0, atol=1e-12 * extent)
    assert np.abs(imfs).max(initial=0) < 3 * extent


@pytest.mark.parametrize("dtype", ["int16", "float32"])
def test_narrow_types_are_sifted_in_double_precision(dtype):
    data = AWKWARD[dtype]
    assert_array_equal(sift(data, "emd")[0], sift(data.astype(float), "emd")[0])


@each_method
@pytest.mark.parametrize("n_channels", [1, 3, 40])
def test_a_flat_channel_warns_and_has_no_imfs(method, n_channels):
    data = noise(2, n_channels, 100)
    data[:, 0] = 0.1
    with pytest.warns(RuntimeWarning, match="flat.*'ch0' in all epochs") as caught:
        imfs = decompose(as_epochs(data), method, **METHODS[method])
    assert [warning.filename for warning in caught] == [__file__]
    assert not imfs.n_imfs[:, 0].any() and imfs.n_imfs[:, 1:].all()
    assert not imfs.get_data()[:, 0].any()
    assert_array_equal(imfs.residual[:, 0], 0.1)


@each_method
@pytest.mark.parametrize("n_series", [2, 70])
def test_max_imfs_gives_the_first_imfs_and_the_residual_apart(method, n_series):
    data = noise(n_series, 200)
    imfs, residual = sift(data, method, max_imfs=3)
    assert imfs.shape == (n_series, 3, 200)
    assert_array_equal(imfs, sift(data, method)[0][:, :3])
    assert_allclose(imfs.sum(axis=1) + residual, data, atol=1e-12)


@pytest.mark.parametrize("method", ["emd", "memd"])
def test_reaching_the_cap_on_sifts_warns_once(method):
    with pytest.warns(RuntimeWarning, match="max_sifts=2") as caught:
        decompose_array(noise(3, 200), method, stop="rilling", max_sifts=2)
    assert len(caught) == 1


def test_channel_types_are_sifted_together_whatever_their_units(data_file):
    evoked = mne.read_evokeds(data_file("meg/test-ave.fif.gz"), 0, verbose="error")
    imfs = decompose(evoked)
    expected = evoked.copy().pick("data", exclude="bads")
    assert imfs.ch_names == expected.ch_names
    assert set(imfs.info.get_channel_types()) == {"grad", "mag", "eeg"}
    size = expected.data.std(axis=1, keepdims=True)
    assert_allclose(
        imfs.to_epochs().get_data()[0] / size, expected.data / size, atol=1e-12
    )
    unitless, _ = decompose_array(expected.data / size)
    assert_allclose(imfs.get_data()[0] / size[..., None], unitless, atol=1e-8)


def test_unloaded_epochs_with_reject_projector_and_bads_are_left_as_they_are():
    data = 1e-5 * noise(5, 3000)
    data[0, 1050] = 1e-2
    info = mne.create_info(list("abcde"), 250.0, ["eeg"] * 4 + ["eog"])
    info["bads"] = ["c"]
    raw = mne.io.RawArray(data, info).set_eeg_reference(projection=True)
    events = mne.make_fixed_length_events(raw, start=2, duration=2)
    epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=0.6, reject={"eeg": 1e-3})
    imfs = decompose(epochs)
    assert not epochs.preload and len(epochs.events) == 5 and not any(epochs.drop_log)
    loaded = epochs.copy().load_data()
    assert imfs.ch_names == ["a", "b", "d"]
    assert_array_equal(imfs.selection, [0, 2, 3, 4])
    assert_array_equal(imfs.events, loaded.events)
    assert_allclose(imfs.to_epochs().get_data(), loaded.get_data([0, 1, 3]), atol=1e-18)
    assert_array_equal(tfr_hht(epochs).data, tfr_hht(loaded).data)
    assert imfs.to_epochs().drop_log == loaded.drop_log


@pytest.mark.parametrize(
    ("types", "picks", "expected"),
    [
        (["seeg", "ecog", "misc", "stim"], None, ["ch0", "ch1"]),
        (["misc", "misc", "eog", "stim"], None, ["ch0", "ch1", "ch2"]),
        (["eeg", "eeg", "eog", "misc"], ["misc", "eog"], ["ch2", "ch3"]),
        ("eeg", ["ch3", "ch0"], ["ch3", "ch0"]),
        ("eeg", [2, 1], ["ch2", "ch1"]),
        ("eeg", "ch1", ["ch1"]),
    ],
)
def test_picks_have_mnes_meanings(types, picks, expected):
    epochs = as_epochs(noise(2, 4, 50), types=types)
    imfs = decompose(epochs, "emd", picks=picks)
    assert imfs.ch_names == expected
    assert_allclose(imfs.to_epochs().get_data(), epochs.get_data(expected), atol=1e-12)


def test_raw_and_evoked_are_one_epoch():
    evoked = as_epochs(noise(3, 2, 100), tmin=-0.1).average()
    raw = mne.io.RawArray(evoked.data, evoked.info)
    for inst in (evoked, raw):
        imfs = decompose(inst)
        assert_array_equal(imfs.times, inst.times)
        assert_array_equal(imfs.get_data()[0], decompose_array(evoked.data)[0])


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("function", [decompose, tfr_hht])
def test_nan_or_inf_names_the_epoch_and_the_channel(function, value):
    data = noise(3, 2, 50)
    data[2, 1, 7] = value
    with pytest.raises(
        ValueError, match=r"(NaN|inf) in epoch 2, channel 'ch1', at sample 7"
    ):
        function(as_epochs(data))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.empty((0, 50)), {}, "empty"),
        (3.0, {}, "no time axis"),
        (noise(50, 3), {}, "too short.*last axis"),
        (1j * noise(50), {}, "complex.*real part"),
        (["a"] * 50, {}, "real numbers"),
        (np.ma.masked_greater(noise(50), 1), {}, "masked"),
        (noise(50), {"method": "ewt"}, "Unknown method 'ewt'.*'memd'"),
        (noise(50), {"per": "trial"}, "Unknown per.*'epoch'"),
        (noise(50), {"method": "emd", "per": "epoch"}, "only to method 'memd'"),
        (noise(50), {"nsifts": 3}, "Unknown option 'nsifts'.*n_sifts"),
        (noise(50), {"stop": "never"}, "Unknown stop rule"),
        (noise(50), {"stop": "s-number"}, "zero crossings"),
        (noise(50), {"stop": "sd", "n_sifts": 3}, "n_sifts does not apply"),
        (noise(50), {"threshold": 0.1}, "three numbers"),
        (noise(50), {"max_imfs": 0}, "at least 1"),
        (noise(50), {"max_imfs": 2.5}, "integer"),
        (noise(50), {"n_jobs": 0}, "n_jobs must be"),
        (noise(2, 50), {"directions": np.eye(3)}, "3 columns, but 2 series"),
        (noise(2, 50), {"directions": np.zeros((3, 2))}, "not zero"),
        (noise(50), {"method": "eemd", "noise_variance": -1}, "above 0"),
        (noise(50), {"method": "mask", "mask_freqs": [60], "sfreq": 100}, "below 50"),
    ],
)
def test_bad_input_says_what_to_do(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        decompose_array(data, **options)


def test_bad_objects_and_picks_say_what_to_do():
    epochs = as_epochs(noise(2, 2, 50))
    with pytest.raises(TypeError, match="use decompose_array"):
        decompose(epochs.get_data())
    with pytest.raises(TypeError, match="use decompose,"):
        decompose_array(epochs)
    with pytest.raises(TypeError, match="complex"):
        decompose(epochs.copy().apply_hilbert())
    with pytest.raises(ValueError, match="no epochs"):
        decompose(epochs[[]])
    for picks in ("Cz", ["ch0", "Cz"]):
        with pytest.raises(ValueError, match=r"'Cz'.*ch0, ch1"):
            decompose(epochs, picks=picks)


def test_a_result_that_cannot_fit_is_refused_at_once(tmp_path):
    huge = np.broadcast_to(0.0, (10**5, 306, 10**5))  # takes no memory itself
    with pytest.raises(MemoryError, match=r"[\d,]{7}\.\d GB.*max_imfs"):
        decompose_array(huge)
    with pytest.raises(MemoryError, match=r"GB.*decim"):
        tfr_hht(
            as_epochs(noise(200, 1, 10**4)), np.linspace(1, 99, 10**6), average=False
        )


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((3, 2, 200), {}),
        ((9, 8, 100), {}),
        ((3, 2, 100), {"per": "epoch"}),
        ((3, 2, 200), {"method": "emd"}),
    ],
)
def test_decomposing_into_a_file_gives_the_same_result_lazily(shape, options, tmp_path):
    epochs, path = as_epochs(noise(*shape)), tmp_path / "big-imf.h5"
    expected = decompose(epochs, **options)
    for imfs in (decompose(epochs, fname=path, **options), read_imfs(path)):
        assert_array_equal(imfs.get_data(), expected.get_data())
        assert_array_equal(imfs.residual, expected.residual)
        assert_array_equal(imfs.n_imfs, expected.n_imfs)
        assert_array_equal(tfr_hht(imfs[1:]).data, tfr_hht(expected[1:]).data)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        decompose(epochs, fname=path)
    assert os.listdir(tmp_path) == [path.name]


def test_streaming_holds_only_a_few_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("mne_hht._utils.blocks._CHUNK_SAMPLES", 2**13)
    data = noise(400, 4, 256)
    as_epochs(data).save(tmp_path / "x-epo.fif")
    epochs = mne.read_epochs(tmp_path / "x-epo.fif", preload=False)
    jobs = (
        lambda: tfr_hht(epochs, np.arange(5, 25)),
        lambda: tfr_hht(
            decompose(epochs, "emd", fname=tmp_path / "x.h5", overwrite=True)
        ),
    )
    for job in jobs:
        job()  # imports and compiles
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 2 * data.nbytes  # the IMFs alone are about 8 times the data


def test_progress_obeys_verbose(capsys):
    decompose_array(noise(2, 100), verbose=True)
    assert "100%" in capsys.readouterr().err
    decompose_array(noise(2, 100), verbose=False)
    assert capsys.readouterr() == ("", "")
