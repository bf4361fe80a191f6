"""`imf_connectivity`."""

import mne
import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_hht
from mne_hht import imf_connectivity
from mne_hht.connectivity.per_imf import segment_synchrony
from tests.support.signals import as_epochs, noise

METHODS = ["plv", "env_corr", "segment"]
TIMES = np.arange(2000) / 250


def test_plv_and_envelope_correlation_equal_their_definitions():
    imfs = mne_hht.decompose(as_epochs(noise(3, 3, 300)))
    amplitude, phase, _ = imfs.instantaneous()
    plv, corr = imf_connectivity(imfs, method=METHODS[:2])
    assert isinstance(plv, mne_connectivity.EpochSpectralConnectivity)
    expected = np.abs(np.exp(1j * (phase[:, 2] - phase[:, 0])).mean(axis=-1))
    assert_allclose(plv.get_data("dense")[:, 2, 0], expected)
    assert not plv.get_data("dense")[:, 0, 2].any()
    expected = [np.corrcoef(amplitude[1, :, k])[2, 1] for k in range(phase.shape[2])]
    assert_allclose(corr.get_data("dense")[1, 2, 1], expected)
    assert np.all(np.diff(plv.freqs) < 0)


def test_phase_and_amplitude_coupling_are_told_apart():
    def rhythm(carrier, modulation):
        envelope = 1 + 0.5 * np.sin(2 * np.pi * modulation * TIMES + 0.5)
        return envelope * np.sin(2 * np.pi * carrier * TIMES)

    data = np.array([[rhythm(20, 1), rhythm(20, 1.625), rhythm(22, 1)]])
    cons = imf_connectivity(as_epochs(data), method=METHODS, indices=([0, 0], [1, 2]))
    values = [con.get_data()[0, :, 0] for con in cons]
    assert_allclose(values, [[1, 0], [0, 1], [0, 1]], atol=0.1)
    assert cons[0].freqs[0] == pytest.approx(62 / 3, abs=0.1)


def test_segment_synchrony_counts_boundaries_against_chance():
    envelopes = np.zeros((3, 101))
    envelopes[0, 20:60] = envelopes[1, 22:80] = 1
    values = segment_synchrony(envelopes, np.ones(3), 2.0)
    # One of two boundaries coincides; two neighbourhoods of 5 cover a tenth of the time.
    assert values[0, 1] == values[1, 0] == pytest.approx((0.5 - 0.1) / (1 - 0.1))
    assert values[0, 0] == pytest.approx(1)
    assert values[0, 2] == values[2, 2] == 0


def test_independent_channels_are_at_chance():
    epochs = as_epochs(noise(40, 3, 500))
    for con in imf_connectivity(epochs, method=METHODS[1:], indices=([1, 2], [0, 0])):
        assert np.abs(con.get_data()[..., :3].mean(axis=(0, 1))).max() < 0.05


def test_units_and_jobs_change_nothing_and_the_result_reloads(tmp_path):
    data = noise(4, 3, 200)
    reference = imf_connectivity(as_epochs(data, n_first=2), method=METHODS)
    scaled = as_epochs(data * np.c_[[1e-15, 1, 1e8]])
    for a, b in zip(
        reference, imf_connectivity(scaled, method=METHODS, n_jobs=2), strict=True
    ):
        assert_allclose(a.get_data(), b.get_data(), atol=1e-6)
    reference[2].save(tmp_path / "con.h5")
    back = mne_connectivity.read_connectivity(tmp_path / "con.h5")
    assert_array_equal(back.get_data("dense"), reference[2].get_data("dense"))
    assert (back.event_id, back.attrs["tolerance"]) == ({"A": 1, "B": 2}, 0.25)
    assert_allclose(back.combine().get_data(), back.get_data().mean(axis=0))


def test_two_conditions_of_one_decomposition_can_be_appended():
    imfs = mne_hht.decompose(as_epochs(noise(6, 2, 200), n_first=2))
    whole, first, second = map(imf_connectivity, (imfs, imfs["A"], imfs["B"]))
    first.append(second)
    assert_allclose(first.get_data(), whole.get_data())
    assert (first.freqs, first.event_id) == (whole.freqs, {"A": 1, "B": 2})


def test_a_bad_span_does_not_count_as_synchrony():
    raw = mne.io.RawArray(noise(2, 4000), mne.create_info(2, 250.0, "eeg"))
    raw.set_annotations(mne.Annotations([4], [8], ["BAD_movement"]))
    for con in imf_connectivity(raw, method=METHODS, indices=([1], [0])):
        assert np.abs(con.get_data()[0, 0, :2]).max() < 0.3


def test_unaligned_imfs_give_a_warning_and_only_the_common_ones():
    imfs = mne_hht.decompose(as_epochs(noise(12, 2, 200)), "emd")
    with pytest.warns(RuntimeWarning, match="sifted apart"):
        con = imf_connectivity(imfs)
    assert len(con.freqs) == imfs.n_imfs.min() < imfs.n_imfs.max()
    assert np.isfinite(con.get_data()).all()


def test_an_epoch_with_a_flat_channel_is_nan_with_a_warning():
    data = noise(3, 3, 100)
    data[1, 2] = 0
    with pytest.warns(RuntimeWarning, match="flat"):
        imfs = mne_hht.decompose(as_epochs(data))
    with pytest.warns(RuntimeWarning, match="In epoch 1 a channel is flat"):
        cons = imf_connectivity(imfs, method=METHODS, indices=([1, 2], [0, 0]))
    for con in cons:
        assert np.argwhere(np.isnan(con.get_data()).any(axis=2)).tolist() == [[1, 1]]


@pytest.mark.parametrize("options", [{"method": "coh"}, {"tolerance": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        imf_connectivity(as_epochs(noise(2, 2, 50)), **options)
