import joblib
import mne
import numpy as np
import pandas as pd
import pytest
from mne_connectivity import EpochConnectivity, read_connectivity
from numpy.testing import assert_allclose, assert_array_equal

from mne_hht import decompose, extract_ridges, read_imfs, ses_align, ses_connectivity
from mne_hht.simulation import simulate_flicker
from tests.support.signals import as_epochs, noise

ALL = ["rho", "delay", "freq_offset", "time_variance", "freq_variance"]
TIMES = np.arange(500) / 250


def burst(centre, freq):
    envelope = 0.3 + np.exp(-0.5 * ((TIMES - centre) / 0.15) ** 2)
    return envelope * np.cos(2 * np.pi * freq * (TIMES - centre))


def values(inst, **options):
    return np.array(
        [con.get_data() for con in ses_connectivity(inst, method=ALL, **options)]
    )


@pytest.fixture(scope="module")
def epochs():
    epochs = simulate_flicker(2, rng=0).crop(0, 1.5)
    epochs.metadata = pd.DataFrame({"block": list("aabb")})
    return epochs


def test_ridges_are_the_largest_amplitudes_in_the_band(epochs):
    imfs = decompose(epochs, "emd")
    amplitude, _, frequency = (x[1, 2] for x in imfs.instantaneous())
    inside = (frequency >= 8) & (frequency <= 25)
    imf, sample = np.nonzero(inside & (amplitude >= np.sort(amplitude[inside])[-70]))
    expected = sorted(zip(epochs.times[sample], frequency[imf, sample], strict=True))
    for inst in (epochs, imfs):
        found = extract_ridges(inst, fmin=8, fmax=25, n_ridges=70)
        assert_allclose(found[1]["T7"], expected)


def test_a_burst_is_a_run_of_samples_or_one_peak():
    epochs = as_epochs(burst(0.8, 20)[None, None], tmin=-0.5)
    run = extract_ridges(epochs, n_ridges=21)[0]["ch0"]
    assert_allclose(run[:, 0], 0.3 + np.arange(-10, 11) / 250, atol=0.005)
    assert_allclose(run[:, 1], 20, rtol=0.02)
    peaks = extract_ridges(epochs, n_ridges=1, ridges="peaks")[0]["ch0"]
    assert_allclose(peaks, [[0.3, 20]], rtol=0.02)


def test_a_later_and_faster_target_has_a_positive_delay_and_offset():
    epochs = as_epochs(np.array([[burst(0.8, 20), burst(0.86, 21)]]))
    rho, delay, offset = values(epochs, indices=([0, 1], [1, 0]))[:3, 0]
    assert_allclose(rho, 0)
    assert_allclose(delay, [0.06, -0.06], atol=0.005)
    assert_allclose(offset, [1, -1], atol=0.05)


@pytest.mark.parametrize("lag", [3, 10, 15, 35])
def test_a_delayed_copy_matches_fully_between_the_starting_delays(lag):
    epochs = as_epochs(np.array([[burst(0.8, 20), burst(0.8 + lag / 250, 20)]]))
    assert_allclose(values(epochs, indices=(0, 1))[:2].ravel(), [0, lag / 250])


def test_each_entry_is_the_alignment_of_its_ridges(epochs):
    options = {"jitter": (0.03, 3), "beta": 0.08, "start_delays": [0, 0.05]}
    ridges = extract_ridges(epochs, n_ridges=50, fmin=8)
    cons = ses_connectivity(epochs, method=ALL, n_ridges=50, fmin=8, **options)
    expected = ses_align(ridges[3]["T8"], ridges[3]["F4"], **options)
    for name, con in zip(ALL, cons, strict=True):
        assert isinstance(con, EpochConnectivity)
        assert con.method == name
        assert con.get_data("dense")[3, 3, 1] == getattr(expected, name)


def test_identical_channels_have_rho_zero_in_any_unit():
    data = noise(3, 1, 400) * np.array([1e-13, 1e-6])[:, None]
    found = values(as_epochs(data, types=["mag", "eeg"]), indices=(0, 1))
    assert_allclose(found[:3], 0, atol=1e-9)


def test_the_average_is_over_pairs_and_leaves_out_the_empty_triangle(epochs):
    by_pair = values(epochs, indices=np.tril_indices(4, -1))
    assert_allclose(values(epochs, average_pairs=True), by_pair.mean(2, keepdims=True))


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # in MNE's metadata reader
@pytest.mark.parametrize("average_pairs", [False, True])
def test_events_metadata_and_options_survive_saving(epochs, tmp_path, average_pairs):
    con = ses_connectivity(epochs[1:], average_pairs=average_pairs, n_ridges=30)
    con.save(tmp_path / "rho.h5")
    for result in (con, read_connectivity(tmp_path / "rho.h5")):
        assert_array_equal(result.get_data(), con.get_data())
        assert_array_equal(result.events, epochs.events[1:])
        assert result.event_id == epochs.event_id
        assert list(result.metadata["block"]) == list("abb")
        assert (result.attrs["n_ridges"], result.attrs["beta"]) == (30, 0.05)


def test_n_jobs_and_the_backend_change_nothing(epochs):
    expected = values(epochs)
    assert_array_equal(values(epochs, n_jobs=2), expected)
    with joblib.parallel_config("loky"):
        assert_array_equal(values(epochs, n_jobs=2), expected)


def test_progress_obeys_verbose(epochs, capfd):
    ses_connectivity(epochs[0], verbose=False)
    assert capfd.readouterr() == ("", "")
    ses_connectivity(epochs[0], verbose=True)
    assert "Aligning ridges" in "".join(capfd.readouterr())


def test_every_kind_of_input_agrees(epochs, tmp_path):
    one, pair = epochs[1], (["T8"], ["F4"])
    expected = values(one, indices=pair)
    raw = mne.io.RawArray(one.get_data()[0], one.info)
    decompose(one, "emd").save(tmp_path / "one-imf.h5")
    lazy = mne.Epochs(raw, [[0, 0, 1]], tmin=0, tmax=1.5, baseline=None)
    marked = one.copy()
    marked.info["bads"] = ["F3", "T8"]
    for inst in (
        one.average(),
        raw,
        lazy,
        marked,
        read_imfs(tmp_path / "one-imf.h5", preload=False),
    ):
        assert_allclose(values(inst, indices=pair), expected)
    assert ses_connectivity(marked).names == ["F4", "T7"]


def test_real_mixed_channel_types_with_projectors(data_file):
    evoked = mne.read_evokeds(data_file("meg/test-ave.fif.gz"), 0)
    names = ["MEG 0113", "MEG 0111", "EEG 001"]
    plain = as_epochs(evoked.get_data(names)[None], evoked.info["sfreq"])
    for options in ({}, {"average_pairs": True}):
        assert_allclose(
            values(evoked, picks=names, **options), values(plain, **options), atol=1e-12
        )


def test_cropped_imfs_keep_their_times(epochs):
    ridges = extract_ridges(decompose(epochs[0], "emd").crop(0.5, 1), n_ridges=10**9)
    assert_allclose(ridges[0]["F3"][[0, -1], 0], [0.5, 1], atol=0.05)


def test_fewer_ridges_than_asked_for_are_all_used(epochs):
    options = {"fmin": 19, "fmax": 21, "n_ridges": 10**9}
    a, b = (extract_ridges(epochs[1], **options)[0][name] for name in ("F3", "F4"))
    assert 0 < len(a) != len(b) < 2 * len(epochs.times)
    rho = values(epochs[1], indices=(0, 1), **options)[0].item()
    assert rho == pytest.approx(1 - 2 * len(ses_align(a, b).matches) / len([*a, *b]))


@pytest.mark.parametrize("cause", ["flat channel", "no ridges"])
def test_a_channel_without_ridges_has_rho_one_and_warns(cause):
    odd = np.ones(500) if cause == "flat channel" else np.cos(2 * np.pi * 50 * TIMES)
    epochs = as_epochs(np.array([[burst(0.8, 20), burst(0.84, 20), odd]]))
    imfs = epochs if cause == "flat channel" else decompose(epochs, "emd", max_imfs=1)
    with pytest.warns(RuntimeWarning) as caught:
        by_pair = values(imfs, indices=([0, 0, 1], [1, 2, 2]))[:, 0]
        average = values(imfs, average_pairs=True)[:, 0, 0]
        nothing = values(imfs, indices=(0, 2), average_pairs=True).ravel()
    text = " ".join(str(warning.message) for warning in caught)
    for part in (cause, "'ch2' in 1 of 1 epochs", "In 2 of 3 alignments"):
        assert part in text
    for found in (by_pair[:, 1], by_pair[:, 2], nothing):
        assert_array_equal(found, [1, *[np.nan] * 4])
    assert_allclose(average[:2], [2 / 3, -0.04], atol=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "coh"}, "Unknown method 'coh'. Use one of 'rho'"),
        ({"method": []}, "Unknown method"),
        ({"fmin": 30, "fmax": 5}, "must be below fmax"),
        ({"fmin": 200, "fmax": 300}, "Nyquist"),
        ({"n_ridges": 0}, "n_ridges must be"),
        ({"ridges": "bumps"}, "Unknown ridges"),
        ({"picks": "F3"}, "at least two channels"),
        ({"indices": (["F3"], ["Cz"])}, "Unknown channel 'Cz'"),
    ],
)
def test_bad_options_are_refused(epochs, options, message):
    with pytest.raises(ValueError, match=message):
        ses_connectivity(epochs, **options)


def test_a_result_too_large_for_memory_is_refused():
    epochs = as_epochs(np.broadcast_to(noise(1, 1, 8), (1500, 1000, 8)))
    with pytest.raises(MemoryError, match="name the pairs in indices"):
        ses_connectivity(epochs, method=ALL * 100)
