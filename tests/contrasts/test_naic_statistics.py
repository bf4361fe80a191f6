"""`naic_significance` and `contrast_naic`; their error rates are in calibration/."""

import pickle

import mne_connectivity
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import mne_hht
from mne_hht import contrast_naic, naic_connectivity, naic_significance
from mne_hht._utils.parallel import map_tasks
from mne_hht.connectivity import noise_null
from mne_hht.simulation import simulate_coherent_burst, simulate_flash_suppression
from tests.support.coupling import TESTABLE, two_bursts
from tests.support.signals import as_epochs, noise

FREQS = np.arange(8.0, 31.0, 2.0)


@pytest.fixture(scope="module")
def epochs():
    return two_bursts(0, {}, {"lag": None}, amplitude=2.5)


@pytest.fixture(scope="module")
def imfs(epochs):
    return mne_hht.decompose(epochs, verbose="error")


@pytest.mark.parametrize("method", TESTABLE)
def test_both_tests_find_the_burst_with_each_method(imfs, method):
    options = {"method": method, "n_permutations": 100, "rng": 0}
    for result in (
        naic_significance(imfs["A"], FREQS, **options),
        contrast_naic(imfs, ("A", "B"), FREQS, **options),
    ):
        best = result.to_data_frame().iloc[0]
        assert best.significant
        assert best.sign == (-1 if method == "imcoh" else 1)  # Y, the seed, lags
        assert best.fmin <= 20 <= best.fmax
        assert 0.3 < best.tmin < best.tmax < 0.8


def test_the_weak_burst_is_found_with_the_defaults():
    result = naic_significance(simulate_coherent_burst(rng=0), FREQS, rng=0)
    assert result.mask[0, FREQS == 20, 400:700].mean() > 0.5
    assert result.p_values[0] == pytest.approx(1 / 1024)


def test_visible_differs_from_invisible_from_about_400_ms():
    result = contrast_naic(
        simulate_flash_suppression(rng=0),
        ("Visible", "Invisible"),
        np.arange(4, 31),
        indices=("V1", "V4"),
        n_permutations=200,
        rng=0,
    )
    best = result.to_data_frame().iloc[0]
    assert (best.significant, best.sign, best.peak) == (True, 1, "V1-V4")
    assert best.tmin == pytest.approx(0.4, abs=0.1)
    assert best.fmin <= 12 and best.fmax >= 18


def test_shuffling_discounts_what_is_locked_to_the_event():
    evoked = 3 * np.sin(2 * np.pi * 20 * np.arange(125) / 125)
    imfs = mne_hht.decompose(as_epochs(noise(30, 2, 125) + evoked, 125.0))
    options = {"n_permutations": 200, "alpha": 0.01, "rng": 0}
    assert naic_significance(imfs, FREQS, **options).mask[0, FREQS == 20].all()
    result = naic_significance(imfs, FREQS, null="shuffle", **options)
    assert result.observed[0].get_data()[0, FREQS == 20].mean() > 0.8
    assert not result.mask.any()


def test_the_closed_form_agrees_with_the_papers_monte_carlo_procedure():
    x, y = noise(2, 2000, 12, 2 * 150).view(complex)
    cross = np.abs(np.sum(x * y.conj(), axis=1))
    maxima = (cross / np.linalg.norm(x, axis=1) / np.linalg.norm(y, axis=1)).max(axis=1)
    exact, survival = noise_null.closed_form(12, 150, 0.05)
    assert exact**2 == pytest.approx(1 - (1 - 0.95 ** (1 / 150)) ** (1 / 11))
    assert stats.kstest(survival(maxima), "uniform").pvalue > 0.001
    drawn, _ = noise_null.simulated("coh", 0, 12, (2, 3, 25), 4000, 0.05, 0, None)
    assert drawn == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("options", [{}, {"window": 0.1}, {"method": "imcoh"}])
def test_the_noise_null_marks_the_cells_above_its_threshold(imfs, options):
    result = naic_significance(
        imfs["A"], FREQS, null="noise", n_permutations=200, rng=0, **options
    )
    values = naic_connectivity(
        imfs["A"], FREQS, indices=([1], [0]), rng=0, **options
    ).get_data()
    assert_array_equal(result.statistic, values)
    assert_array_equal(result.mask, np.abs(values) > result.params["threshold"])
    assert 0 < result.mask.mean() < 0.5
    assert np.all(np.diff(result.p_values) >= 0)


def test_the_noise_null_may_find_nothing(imfs):
    result = naic_significance(
        imfs, FREQS, null="noise", noise_variance=1e9, alpha=1e-6
    )
    assert len(result.p_values) == len(result.to_data_frame()) == 0
    assert not result.thresholded().get_data().any()


def test_thresholded_coherence_is_a_container_that_reloads(imfs, tmp_path):
    options = {"n_permutations": 100, "rng": 0}
    single = naic_significance(imfs["A"], FREQS, **options)
    contrast = contrast_naic(imfs, ("A", "B"), FREQS, **options)
    first, second = (con.get_data() for con in contrast.observed)
    assert [con.event_id for con in contrast.observed] == [{"A": 1}, {"B": 2}]
    whole = naic_connectivity(imfs["A"], FREQS, bandwidth="auto", rng=0).get_data(
        "dense"
    )
    for name, result, values in [
        ("a", single, whole[1, 0]),
        ("b", contrast, first - second),
    ]:
        result.thresholded().save(tmp_path / f"{name}.h5")
        back = mne_connectivity.read_connectivity(tmp_path / f"{name}.h5")
        assert 0 < result.mask.mean() < 1
        assert_allclose(back.get_data(), result.mask * values)
        assert back.attrs["bandwidth"] == "auto"
        assert result.observed[0].get_data().all()


@pytest.mark.parametrize(
    "options",
    [
        {"conditions": ("A", "B")},
        {"null": "shuffle"},
        {"null": "noise", "window": 0.1},
        {},
        {"binning": "joint"},
        {"binning": "joint", "conditions": ("A", "B")},
    ],
)
def test_units_and_jobs_change_nothing(options, monkeypatch):
    def as_if_remote(function, tasks, n_jobs):
        function, tasks = pickle.loads(pickle.dumps((function, list(tasks))))
        return map_tasks(function, tasks, n_jobs)

    for module in (
        "connectivity.own_bins",
        "connectivity.joint_bins",
        "permutation.engine",
        "connectivity.noise_null",
    ):
        monkeypatch.setattr(f"mne_hht.{module}.map_tasks", as_if_remote)
    test = contrast_naic if "conditions" in options else naic_significance
    a, b, c = (
        test(
            as_epochs(noise(20, 3, 64) * scale, 100.0, n_first=10),
            freqs=FREQS,
            n_permutations=50,
            n_jobs=n_jobs,
            rng=0,
            **options,
        )
        for scale, n_jobs in [(1, 1), (1, 2), (np.c_[[1e-14, 1, 1e6]], 1)]
    )
    assert_array_equal(a.statistic, b.statistic)
    assert_allclose(
        a.statistic, c.statistic, atol=0.2 if "binning" in options else 1e-4
    )
    assert_array_equal(a.p_values, b.p_values)
    assert_array_equal(a.p_values, c.p_values)


def test_the_shuffle_test_refuses_epochs_sifted_apart(epochs):
    imfs = mne_hht.decompose(epochs[25:35], per="epoch")
    with pytest.raises(ValueError, match=r"per='epoch'.*per=None"):
        naic_significance(imfs, null="shuffle")
    assert naic_significance(imfs, FREQS, n_permutations=50).params["null"] == "flip"
    assert contrast_naic(imfs, ("A", "B"), FREQS, window=0.1).names == ["Y-X"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"conditions": ("A", ["A", "B"])}, "overlap"),
        ({"conditions": ("A", [])}, "is empty"),
        ({"conditions": ("A", [59])}, "only one epoch"),
        ({"conditions": ("A", "B"), "method": "cohy"}, "has no test"),
        ({"conditions": ("A", "B"), "picks": "X"}, "at least two channels"),
        ({"conditions": ("A", "B"), "indices": ("X", "Q")}, "Unknown channel 'Q'"),
        ({"conditions": ("A", "B"), "threshold": -1}, "threshold"),
        ({"method": "partial_coh"}, "has no test"),
        ({"method": ["coh", "plv"]}, "Unknown method"),
        ({"null": "phase"}, "Unknown null"),
        ({"null": "noise", "threshold": 2}, "follows from alpha"),
        ({"null": "noise", "noise_variance": 0}, "cannot be 0"),
        ({"null": "noise", "binning": "joint"}, "adds none"),
        ({"null": "noise", "indices": ([0], [0])}, "with itself"),
        ({"binning": "shared"}, "Unknown binning"),
        ({"n_permutations": 10**7}, "n_permutations"),
        ({"alpha": 5}, "alpha"),
    ],
)
def test_bad_options_are_refused_before_sifting(epochs, monkeypatch, options, message):
    monkeypatch.setattr("mne_hht.imf.sifting.screen", None)
    with pytest.raises(ValueError, match=message):
        (contrast_naic if "conditions" in options else naic_significance)(
            epochs, **options
        )


def test_the_noise_null_is_corrected_over_pairs_frequencies_and_times():
    imfs = mne_hht.decompose(as_epochs(noise(12, 3, 40), 100.0), "emd")
    n_cells = 3 * len(FREQS) * 40
    exact = np.sqrt(1 - (1 - 0.95 ** (1 / n_cells)) ** (1 / 11))
    result = naic_significance(imfs, FREQS, null="noise", rng=0)
    assert result.params["threshold"] == pytest.approx(exact)
    # Rayleigh's law by simulation: 3 pairs and 12 bins against one of each.
    every, one = (
        naic_significance(imfs, null="noise", method="plv", rng=0, **options)
        for options in ({"freqs": FREQS}, {"freqs": [20], "indices": ([1], [0])})
    )
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, (500_000, 12))
    lengths = np.abs(np.exp(1j * phases.astype(np.float32)).mean(axis=1))
    for result, count in [(every, n_cells), (one, 40)]:
        expected = np.quantile(lengths, 0.95 ** (1 / count))
        assert result.params["threshold"] == pytest.approx(expected, abs=0.02)


def test_a_simulated_p_value_counts_the_observed_data():
    threshold, survival = noise_null.simulated(
        "coh", 0, 12, (1, 2, 9), 39, 0.05, 0, None
    )
    assert_allclose(survival(np.array([0, 1.1])), [1, 1 / 40])
    assert_allclose(survival(np.array([threshold, threshold + 1e-7])), [3 / 40, 2 / 40])


@pytest.mark.parametrize("binning", ["own", "joint"])
def test_a_contrast_resolves_and_screens_its_input_once(epochs, monkeypatch, binning):
    from mne_hht._mne.signals import Signals
    from mne_hht.imf import sifting

    calls = []

    def counted(name, function):
        return lambda *args, **options: (
            calls.append(name),
            function(*args, **options),
        )[1]

    monkeypatch.setattr(Signals, "__init__", counted("resolve", Signals.__init__))
    monkeypatch.setattr(sifting, "screen", counted("screen", sifting.screen))
    contrast_naic(
        epochs, ("A", "B"), FREQS, binning=binning, n_permutations=50, decim=8
    )
    assert calls == ["resolve", "screen"]


@pytest.mark.parametrize("binning", ["own", "joint"])
def test_a_seed_among_its_targets_is_coherent_and_not_tested(imfs, binning):
    options = {"indices": ([0, 0], [0, 1]), "binning": binning, "n_permutations": 50}
    single = naic_significance(imfs["A"], FREQS, decim=4, **options)
    assert np.median(single.observed[0].get_data()[0]) == pytest.approx(1, abs=0.01)
    for result in (single, contrast_naic(imfs, ("A", "B"), FREQS, decim=4, **options)):
        assert not result.statistic[0].any()
        assert result.mask[1].any()


def test_too_few_epochs_or_permutations_are_told(imfs):
    with pytest.raises(ValueError, match="One epoch cannot be shuffled"):
        naic_significance(imfs[0], null="shuffle", window=0.2)
    with pytest.raises(ValueError, match="One epoch cannot be flipped"):
        naic_significance(imfs[0], window=0.2)
    with pytest.raises(ValueError, match="one epoch is 1 everywhere"):
        naic_significance(imfs[0], null="noise")
    with pytest.warns(RuntimeWarning, match="With 6 permutations"):
        naic_significance(imfs[:3], FREQS, null="shuffle", window=0.2)
    with pytest.warns(RuntimeWarning, match="With 16 permutations"):
        naic_significance(imfs[:5], FREQS, window=0.2)
    with pytest.warns(RuntimeWarning, match="only 5 epochs in 'A'"):
        contrast_naic(imfs[25:], ("A", "B"), FREQS, n_permutations=50)
