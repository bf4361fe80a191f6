"""Every fast path against the plain implementation, and against a peer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mne_hht import decompose_array
from mne_hht.sift import bands, schedule
from mne_hht.sift.directions import hammersley, orthonormal_frames
from tests.support import oracle
from tests.support.signals import noise

RILLING = (0.075, 0.75, 0.075)


def assert_same_imfs(imfs, expected):
    n_imfs = expected.shape[-2]
    assert_allclose(imfs[..., :n_imfs, :], expected, rtol=0, atol=1e-8)
    assert not imfs[..., n_imfs:, :].any()


@pytest.mark.parametrize(
    ("stop", "threshold"),
    [("fixed", None), ("rilling", RILLING), ("sd", 0.2), ("s-number", 4)],
)
def test_emd_equals_the_oracle_under_each_stop_rule(stop, threshold):
    data = noise(11, 300)  # more than one batch of lanes
    data[::2] = data[::2].cumsum(axis=1)
    imfs, _ = decompose_array(data, "emd", stop=stop)
    n_sifts = 10 if stop == "fixed" else 1000
    for series_imfs, series in zip(imfs, data, strict=True):
        assert_same_imfs(
            series_imfs,
            oracle.emd(series, stop=stop, n_sifts=n_sifts, threshold=threshold),
        )


@pytest.mark.parametrize("n_times", [8, 9, 63, 64, 65, 128, 129, 513, 1025, 2500])
def test_lengths_around_words_restarts_and_tiles(n_times):
    data = noise(3, n_times)
    imfs, _ = decompose_array(data, n_directions=4, n_sifts=3)
    assert_same_imfs(imfs, oracle.memd(data, orthonormal_frames(4, 3), n_sifts=3))
    assert_same_imfs(decompose_array(data[0], "emd")[0], oracle.emd(data[0]))


@pytest.mark.parametrize("n_times", [8, 9, 1024, 2049])
def test_an_extremum_at_every_sample_fits_the_kernels_buffers(n_times):
    data = (-1) ** np.arange(n_times) * (1 + 0.1 * noise(2, n_times))
    options = {"n_sifts": 2, "max_imfs": 1}
    imfs, _ = decompose_array(data, n_directions=4, **options)
    assert_same_imfs(imfs, oracle.memd(data, orthonormal_frames(4, 2), **options))
    imfs, _ = decompose_array(data[0], "emd", **options)
    assert_same_imfs(imfs, oracle.emd(data[0], **options))


@pytest.mark.parametrize(
    ("n_series", "n_times", "n_directions", "route"),
    [
        (1, 200, 64, "_at_once"),
        (2, 200, 8, "_at_once"),
        (17, 100, 20, "_at_once"),
        (16, 100, 16, "_at_once"),
        (9, 200, 8, "_at_once"),
        (25, 200, 8, "_by_plan"),
        (40, 2200, 4, "_by_plan"),
    ],
)
def test_memd_equals_the_oracle_on_each_route(
    n_series, n_times, n_directions, route, monkeypatch
):
    calls, function = [], getattr(schedule, route)
    monkeypatch.setattr(schedule, route, lambda *a: calls.append(1) or function(*a))
    data = noise(n_series, n_times)
    imfs, _ = decompose_array(data, n_directions=n_directions, n_sifts=4, n_jobs=2)
    assert calls
    assert_same_imfs(
        imfs, oracle.memd(data, orthonormal_frames(n_directions, n_series), n_sifts=4)
    )


@pytest.mark.parametrize("stop", ["fixed", "sd"])
@pytest.mark.filterwarnings("ignore:Some IMFs are larger")  # as they are by the burst
def test_long_series_equal_the_oracle_however_their_knots_are_spread(stop):
    """They are fitted in runs of knots or tiles of time, whose length follows the knots."""
    times = np.arange(20_000)
    slow = np.sin(times / 300) + np.sin(times / 1100)
    burst = np.where(abs(times - 8300) < 100, noise(20_000) / 100, 0)
    data = np.array([noise(20_000), np.sin(times / 3) + slow, slow + burst, slow])
    options = {"stop": stop, "max_imfs": 2}
    stop_options, plain = (
        ({"n_sifts": 3}, {"n_sifts": 3})
        if stop == "fixed"
        else ({"threshold": 0.02}, {"threshold": 0.02, "n_sifts": 1000})
    )
    imfs, _ = decompose_array(data[:2], "emd", **options, **stop_options)
    for series_imfs, series in zip(imfs, data, strict=False):
        assert_same_imfs(series_imfs, oracle.emd(series, **options, **plain))
    for pair in (data[:2], data[2:], np.array([slow, np.cos(times / 70)])):
        imfs, _ = decompose_array(
            pair, n_directions=4, n_jobs=2, **options, **stop_options
        )
        expected = oracle.memd(pair, orthonormal_frames(4, 2), **options, **plain)
        assert_same_imfs(imfs, expected)


@pytest.mark.parametrize(
    ("n_times", "reach", "widened"), [(64, 24, False), (500, 30, False), (500, 8, True)]
)
def test_banded_matrices_equal_the_oracle_even_after_a_narrow_guess(
    n_times, reach, widened, monkeypatch
):
    tries, measure = [], bands._measure_band
    monkeypatch.setattr(bands, "_REACH", reach)
    monkeypatch.setattr(
        bands, "_measure_band", lambda *a: tries.append(measure(*a)) or tries[-1]
    )
    data, options = noise(700, n_times), {"n_sifts": 6, "max_imfs": 4}
    imfs, _ = decompose_array(data, n_directions=8, n_jobs=2, **options)
    assert any(tries) and (None in tries) == widened
    assert_same_imfs(imfs, oracle.memd(data, orthonormal_frames(8, 700), **options))


@pytest.mark.parametrize(
    ("n_series", "stop", "threshold"),
    [
        (3, "rilling", RILLING),
        (12, "rilling", RILLING),
        (3, "sd", 0.2),
        (2, "rilling", (0.5, 0.6, 0.5)),
    ],
)
def test_memd_stops_when_the_oracle_does(n_series, stop, threshold):
    data = noise(n_series, 600)
    expected = oracle.memd(data, orthonormal_frames(6, n_series), stop, 1000, threshold)
    assert_same_imfs(
        decompose_array(data, n_directions=6, stop=stop, threshold=threshold)[0],
        expected,
    )


@pytest.mark.parametrize("per", ["epoch", "channel"])
def test_per_sifts_each_group_together(per):
    data = noise(3, 7, 100)  # 4 directions: direct per channel, planned per epoch
    imfs, _ = decompose_array(data, per=per, n_directions=4, n_sifts=3)
    if per == "channel":
        imfs, data = imfs.swapaxes(0, 1), data.swapaxes(0, 1)
    for group_imfs, group in zip(imfs, data, strict=True):
        assert_same_imfs(
            group_imfs, oracle.memd(group, orthonormal_frames(4, len(group)), n_sifts=3)
        )


@pytest.mark.parametrize("n_series", [2, 6])
def test_na_memd_is_memd_with_unscaled_noise_series(n_series):
    data, seed = noise(n_series, 150), 2**40
    imfs, _ = decompose_array(
        data, "na-memd", n_noise=3, n_directions=5, n_sifts=3, rng=seed
    )
    added = np.random.default_rng([seed, 0]).normal(0, 0.06**0.5, (3, 150))
    expected = oracle.memd(
        data, orthonormal_frames(5, n_series + 3), n_sifts=3, noise=added
    )
    assert_same_imfs(imfs, expected)


def test_explicit_directions_are_used_at_unit_length():
    data, directions = noise(3, 200), noise(5, 3, seed=1)
    imfs, _ = decompose_array(data, directions=100 * directions, n_sifts=3)
    assert_same_imfs(imfs, oracle.memd(data, directions, n_sifts=3))


@pytest.mark.parametrize("method", ["emd", "memd"])
def test_a_plateau_is_one_extremum_at_its_middle(method):
    # SciPy's find_peaks defines it so. The longest plateaus span several words.
    widths = np.random.default_rng(0).choice([1, 2, 3, 4, 63, 64, 150], 40)
    series = np.repeat(noise(40), widths)
    imfs, _ = decompose_array(series, method, n_sifts=1, max_imfs=1)
    options = {"n_sifts": 1, "max_imfs": 1, "univariate": method == "emd"}
    assert_same_imfs(imfs, oracle.memd(series[None], np.ones((1, 1)), **options)[0])


@pytest.mark.parametrize("n_series", [3, 6])
def test_hammersley_memd_differs_from_modewise_only_by_the_splines_ends(n_series):
    modewise = pytest.importorskip("modewise")
    data = noise(n_series, 1000)
    data = (data - data.mean(axis=1, keepdims=True)) / data.std(axis=1, keepdims=True)

    def modewise_imfs(n_sifts, max_imfs):
        result = modewise.memd(
            data, 1.0, stop="fixed", siftings=n_sifts, max_imfs=max_imfs
        )
        return result.modes[:0:-1].swapaxes(0, 1)  # it puts the residual first

    imfs, _ = decompose_array(data, directions="hammersley", n_sifts=5, max_imfs=3)
    assert_allclose(
        imfs[..., 300:700], modewise_imfs(5, 3)[..., 300:700], rtol=0, atol=1e-8
    )
    # With not-a-knot in place of natural ends, the oracle equals it at every sample.
    pairs = [
        oracle.envelopes(data, p, "not-a-knot") for p in hammersley(64, n_series) @ data
    ]
    assert_allclose(
        data - np.mean(pairs, axis=(0, 1)), modewise_imfs(1, 1)[:, 0], rtol=0, atol=1e-8
    )


def test_default_directions_stay_spread_where_hammersley_collapses():
    def effective_rank(directions):
        energy = np.linalg.svd(directions, compute_uv=False) ** 2
        return energy.sum() ** 2 / np.sum(energy**2)

    assert effective_rank(hammersley(64, 306)) < 1.5
    for n_series in (2, 3, 16, 64, 306):
        directions = orthonormal_frames(64, n_series)
        assert_allclose(np.linalg.norm(directions, axis=1), 1)
        assert effective_rank(directions) > 0.99 * min(64, n_series)
