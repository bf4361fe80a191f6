"""Each view against a plain NumPy version, and the filters against MNE's and SciPy's."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from mne_hht import find_effects
from mne_hht._mne.signals import Signals
from mne_hht.effects import MEASURES
from mne_hht.effects.measures import amplitude_scales as scales
from mne_hht.effects.scope import Limits, Scope
from mne_hht.effects.traces import Traces
from mne_hht.effects.views.mode_filters import even_filters, fitted_filters
from tests.support.signals import as_epochs, noise
from tests.support.studies import AB, mixed

SFREQ, TIMES = 128.0, np.arange(384) / 128
LINE = 16.7  # Hz, between two of the evenly spaced modes


def simulated(seed=0, n_epochs=12):
    """Return noise with a line, and a chirp whose frequency a mode must follow."""
    phases = np.random.default_rng(seed).random((2, n_epochs, 1, 1))
    line = np.cos(2 * np.pi * (LINE * TIMES + phases[0]))
    chirp = np.cos(2 * np.pi * (24 * TIMES + 2 * TIMES**2 + phases[1]))
    data = noise(n_epochs, 1, len(TIMES), seed=seed) + line + chirp
    return mixed(data, SFREQ, np.random.default_rng(seed), n_epochs // 2)


def prepared(epochs, baseline=None, fmin=4, fmax=40):
    """Return the scope, the trials as the views take them, and the views by name."""
    scope = Scope.choose(
        [Signals(epochs).layout], Limits(fmin, fmax, None, None, baseline)
    )
    data = scope.confine(Traces.read(Signals(epochs), scope, 1).data)
    views = {view.name: view for view in MEASURES["power"].plan_views(scope, data)}
    return scope, data[:, 0], views


def analytic(series, band, gains, lag=0.0):
    """Return each filter's analytic signal ``lag`` s later, by one long transform."""
    ramp = np.linspace(-1, 1, band.n_times)
    degree = 1 + int(band.fmin * band.duration / 3)
    drifts = [np.polyval(np.polyfit(ramp, row, degree), ramp) for row in series]
    freqs = np.fft.fftfreq(16 * band.n_times, 1 / band.sfreq)
    spectra = np.fft.fft((series - drifts) * band.fade(), len(freqs))
    passed = 2 * gains(np.abs(freqs)) * band.gain(freqs) * (freqs > 0)
    shifted = spectra * np.exp(2j * np.pi * freqs * lag)
    return np.fft.ifft(shifted[:, None] * passed)[..., : band.n_times]


def levelled(values, band, gains, centers):
    """Scale filters so that a sine reads 1 in the middle, and noise is level in time."""
    times, middle = np.arange(band.n_times) / band.sfreq, band.n_times // 2
    cosines = np.cos(2 * np.pi * np.outer(centers, times - times[middle]))
    sizes = np.abs(np.diagonal(analytic(cosines, band, gains)[..., middle]))
    freqs = np.fft.fftfreq(16 * band.n_times, 1 / band.sfreq)
    impulses = np.fft.ifft(gains(np.abs(freqs)) * band.gain(freqs) * (freqs > 0))
    lags = np.subtract.outer(*[np.arange(band.n_times)] * 2)
    power = np.abs(impulses[:, lags]) ** 2 @ band.fade() ** 2
    return values * np.sqrt(power[:, [middle]] / power) / sizes[:, None]


def plain_modes(series, scope, view):
    """Return the coherent amplitude, with frequencies from the slope of the phase."""
    band = scope.band
    filters = fitted_filters(band, 2.0, series[:, None])
    modes, later = (analytic(series, band, filters.gains, lag) for lag in (0, 1e-6))
    freqs = np.angle(later / modes) / (2 * np.pi * 1e-6)
    modes = levelled(modes, band, filters.gains, filters.centers)
    distances = (freqs[:, :, None] - view.freqs[:, None]) / (
        1.1 * view.bins.widths[:, None]
    )
    binned = np.sum(modes[:, :, None] * (1 + distances**2 / 2) ** -4, axis=1)
    return np.abs(binned[..., view.samples])


def assert_close(ours, theirs, share):
    """Bound the root mean square of the difference by a share of that of the values."""
    assert np.linalg.norm(ours - theirs) < share * np.linalg.norm(theirs)


def test_the_modes_view_bins_fitted_modes_at_their_instantaneous_frequency():
    scope, series, views = prepared(epochs := simulated())
    wanted = plain_modes(series, scope, views["modes"])
    assert_close(views["modes"].values(series).transpose(2, 0, 1), wanted, 0.02)
    is_first = epochs.events[:, 2] == 1
    result = find_effects(epochs, AB, fmin=4, fmax=40, n_permutations=20, rng=0)
    t_values = stats.ttest_ind(wanted[is_first], wanted[~is_first]).statistic
    assert_close(result.views["modes"].statistic[0], t_values, 0.05)


def test_each_subject_has_modes_of_its_own():
    people, contrasts = [simulated(seed) for seed in range(6)], []
    for epochs in people:
        scope, series, views = prepared(epochs)
        values, is_first = (
            plain_modes(series, scope, views["modes"]),
            epochs.events[:, 2] == 1,
        )
        first, second = values[is_first].mean(axis=0), values[~is_first].mean(axis=0)
        contrasts.append(2 * (first - second) / (first + second))
    result = find_effects(people, AB, fmin=4, fmax=40, rng=0)
    t_values = stats.ttest_1samp(contrasts, 0).statistic
    assert_close(result.views["modes"].statistic[0], t_values, 0.05)


def test_a_line_draws_a_mode_to_it():
    scope, series, _ = prepared(simulated())
    even = even_filters(scope.band, 2.0)
    fitted = fitted_filters(scope.band, 2.0, series[:, None])
    before, after = (np.abs(np.subtract(f.centers, LINE)).min() for f in (even, fitted))
    assert after < 0.1 < before


@pytest.mark.parametrize(
    ("name", "seconds", "cycles"), [("short", 0.06, (2, 10)), ("long", 0.64, (12, 160))]
)
def test_wavelets_are_gaussian_filters_and_mnes_morlets(name, seconds, cycles):
    scope, series, views = prepared(simulated())
    view, band = views[name], scope.band
    n_cycles = np.clip(2 * np.pi * view.freqs * seconds, *cycles)

    def gains(hz):
        return np.exp(-0.5 * ((hz / view.freqs[:, None] - 1) * n_cycles[:, None]) ** 2)

    ours = view.analytic(series).transpose(2, 0, 1)
    wanted = levelled(analytic(series, band, gains), band, gains, view.freqs)
    assert_close(ours, wanted[..., view.samples], 0.01)

    # MNE's wavelets have no band, and no correction near the ends.
    inner, middle = (view.freqs > 12) & (view.freqs < 30), len(view.samples) // 2
    padded = np.pad(series * band.fade(), [(0, 0), (512, 512)])[:, None]
    theirs = mne.time_frequency.tfr_array_morlet(
        padded, band.sfreq, view.freqs[inner], n_cycles[inner], output="complex"
    )[:, 0, :, 512 + view.samples[middle]]
    ours = ours[:, inner, middle]
    assert_close(
        ours,
        theirs * np.linalg.norm(ours, axis=0) / np.linalg.norm(theirs, axis=0),
        0.02,
    )


def test_windows_are_scipys_tapered_fourier_coefficients():
    _, series, views = prepared(simulated(), baseline=(0, 1))
    view, length = views["medium"], round(0.8 * SFREQ)
    taper, lags = signal.windows.hann(length + 2)[1:-1], np.arange(length)
    inner = (view.freqs > 10) & (view.freqs < 34)
    waves = taper * np.exp(-2j * np.pi * np.outer(view.freqs[inner], lags) / SFREQ)
    starts = view.samples - length // 2
    wanted = [2 * series[:, start + lags] @ waves.T / taper.sum() for start in starts]
    ours = view.values(series)[inner].transpose(1, 2, 0)
    assert_close(ours[: len(wanted)], np.abs(wanted), 0.02)
    for start, kernel in view.steps[len(view.samples) :]:
        assert 0 <= start < start + len(kernel) <= 129


def test_the_frequency_view_is_the_mean_slope_of_each_modes_phase():
    _, series, views = prepared(simulated())
    view = views["frequency"]
    bins = np.arange(view.shares.shape[1]) * view.band.sfreq / (2 * view.band.n_times)

    def gains(hz):  # the band's skirts are in the shares already
        shares = np.array([np.interp(hz, bins, row) for row in view.shares])
        return np.sqrt(shares) / np.maximum(view.band.gain(hz), 1e-3)

    modes, later = (analytic(series, view.band, gains, lag) for lag in (0, 1e-6))
    freqs = np.angle(later / modes) / (2 * np.pi * 1e-6)
    wanted = np.average(freqs, axis=2, weights=np.abs(modes) ** 2)
    assert_allclose(view.values(series)[:, 0].T, wanted, atol=0.05)


def test_a_pairs_modes_are_binned_at_their_joint_frequency():
    scope, series, _ = prepared(simulated())
    band, (seed, target) = scope.band, np.split(series, 2)
    view = MEASURES["coherence"].plan_views(scope, series[:, None])[0]
    filters = fitted_filters(band, 2.0, series[:, None])
    modes, later = (analytic(series, band, filters.gains, lag) for lag in (0, 1e-6))
    freqs = np.split(np.angle(later / modes) / (2 * np.pi * 1e-6), 2)
    x, y = np.split(levelled(modes, band, filters.gains, filters.centers), 2)
    joint = np.average(freqs, axis=0, weights=np.abs([x, y]) ** 2)
    distances = (joint[:, :, None] - view.freqs[:, None]) / (
        1.1 * view.bins.widths[:, None]
    )
    cross = np.sum((x * y.conj())[:, :, None] * (1 + distances**2 / 2) ** -4, axis=1)
    ours = view.cross_spectra(*map(view.channel_part, (seed, target)))[0].transpose(
        2, 0, 1
    )
    assert_close(ours, cross[..., view.samples], 0.02)


@pytest.mark.parametrize("seconds", [2, 6, 40])
def test_confining_is_mnes_filter_in_the_middle_and_holds_to_the_ends(seconds):
    times = np.arange(128 * seconds) / 128
    epochs = as_epochs(noise(2, 1, len(times)), SFREQ)
    band = Scope.choose([Signals(epochs).layout], Limits(15, 40, None, None)).band
    inside, *outside = (np.cos(2 * np.pi * f * times + 1) for f in (25, 3, 11, 50))
    both = inside + 30 * np.sum(outside, axis=0)
    ours = band.confine(both.astype(np.float32))
    theirs = mne.filter.filter_data(
        both, SFREQ, 15, 40, l_trans_bandwidth=4, fir_window="blackman"
    )
    middle = np.abs(times - seconds / 2) < seconds / 2 - 0.7
    assert_close(ours[middle], theirs[middle], 0.1)
    assert np.sqrt(np.mean(band.confine(np.float32(outside)) ** 2, axis=1)).max() < 3e-3


@pytest.mark.parametrize("sfreq", [250, 500, 1000, 600.615])
def test_the_resampler_is_scipys_and_mnes(sfreq):
    raw = mne.filter.filter_data(noise(3, 1, 40 * int(sfreq / 7)), sfreq, None, 30)
    alias = 10 * np.cos(2 * np.pi * 110 * np.arange(raw.shape[2]) / sfreq)
    signals = Signals(as_epochs(raw + alias, float(sfreq)))
    scope = Scope.choose([signals.layout], Limits(4, 40, None, None))
    traces, step = Traces.read(signals, scope, 1), round(sfreq / scope.band.sfreq)
    ours = traces.data * traces.scales[:, None]
    assert step > 1
    for theirs in (
        signal.resample_poly(raw, 1, step, axis=2, window=("kaiser", 8)),
        mne.filter.resample(raw, down=step, method="polyphase"),
    ):
        assert_close(
            *(signal.detrend(each[..., 30:600]) for each in (ours, theirs)), 0.01
        )


def test_subjects_whose_samples_lie_apart_get_the_same_times():
    def sine(sfreq, tmin):
        times = tmin + np.arange(int(2.2 * sfreq)) / sfreq
        epochs = as_epochs(np.cos(2 * np.pi * 21 * times)[None, None], float(sfreq))
        return Signals(epochs.shift_time(tmin, relative=False))

    people = [sine(128, -0.5), sine(300, -0.6011)]
    scope = Scope.choose([each.layout for each in people], Limits(4, 40, None, None))
    wanted = np.cos(2 * np.pi * 21 * scope.seconds(range(scope.band.n_times)))
    for signals in people:
        traces = Traces.read(signals, scope, 1)
        assert_allclose(
            (traces.data[0, 0] * traces.scales)[20:-20], wanted[20:-20], atol=0.01
        )


def test_a_ratio_of_unequal_cells_is_the_mean_over_equal_draws():
    random = np.random.default_rng(0)
    values = random.lognormal(0, 0.8, (46, 1, 20, 1)).astype(np.float32)
    values[10, :, :10] *= 100  # an artefact
    cells = np.repeat([0, 1], [6, 40])
    weights = np.where(cells == 0, 1 / 6, -1 / 40)[None]
    draws = np.array([random.choice(40, 6, replace=False) for _ in range(20_000)])
    first, second = values[:6].mean(axis=0), values[6:][draws].mean(axis=1)
    wanted = np.mean(2 * (first - second) / (first + second), axis=0)
    errors = scales.over_mean_of_cells(values, weights, cells)[0] - wanted
    assert_allclose(errors[:, 10:], 0, atol=0.02)
    # With an artefact, two points are no longer enough, but they remove most of the bias.
    plain = 2 * (first - second.mean(axis=0)) / (first + second.mean(axis=0))
    assert_close(
        wanted[:, :10] + errors[:, :10] - plain[:, :10], (wanted - plain)[:, :10], 0.2
    )
