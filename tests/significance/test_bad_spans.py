"""The IMFs of a Raw are tested as the Raw is, without its bad spans."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht import decompose, imf_significance, marginal_spectrum, read_imfs
from tests.support.signals import noise

QUICK = {"n_noise": 15, "max_imfs": 3, "rng": 0}


@pytest.fixture
def raw():
    data = noise(2, 1000)
    data[:, 400:500] += 50 * np.sin(np.arange(100))
    data[:, 750:] += 5
    raw = mne.io.RawArray(data, mne.create_info(2, 100.0, "eeg"), 321).set_meas_date(
        1e9
    )
    notes = mne.Annotations([4, 7.5], [1, 0], ["BAD_move", "EDGE boundary"])
    return raw.set_annotations(notes)


@pytest.mark.parametrize(
    ("method", "window"), [("na-memd", None), ("emd", 2), ("mvmd", None)]
)
def test_imfs_give_the_p_values_of_their_recording(raw, method, window, tmp_path):
    decompose(raw, method, rng=0).save(tmp_path / "x.h5")
    imfs = read_imfs(tmp_path / "x.h5", preload=False)
    result, expected = (
        imf_significance(x, window=window, **QUICK) for x in (imfs, raw)
    )
    assert_allclose(result.p_values, expected.p_values, atol=1e-6)
    assert not result.imfs.get_data()[..., 400:500].any()


@pytest.mark.parametrize(
    "tmin", [2, 3.97]
)  # which leaves three samples before the span
def test_cropped_imfs_keep_their_spans(raw, tmin):
    imfs = decompose(raw, "mvmd").crop(tmin, 9)
    result, expected = (imf_significance(x, **QUICK) for x in (imfs, raw.crop(tmin, 9)))
    assert_allclose(result.p_values, expected.p_values, atol=1e-6)


def test_imfs_that_were_sifted_anew_still_drop_bad_trials(raw):
    imfs, events = decompose(raw, "mvmd"), np.array([[521, 0, 1], [771, 0, 1]])
    for again in (decompose(imfs, "emd"), imf_significance(imfs, **QUICK).imfs):
        assert again.epoch(events).drop_log == ((), ("BAD_move",))


def test_one_plain_epoch_made_of_a_recording_says_that_its_spans_count(raw):
    imfs, freqs = decompose(raw, "mvmd"), np.arange(5.0, 30)
    for epochs in (imfs.to_epochs(), imfs.copy().crop(3, 6).to_epochs()):
        with pytest.warns(RuntimeWarning, match="BAD_move.*pass those IMFs"):
            marginal_spectrum(epochs, freqs)
    marginal_spectrum(imfs.crop(0, 3.5).to_epochs(), freqs)
