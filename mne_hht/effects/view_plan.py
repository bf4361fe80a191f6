"""Which views suit some trials, and with what settings. No step sees the conditions.

The views' frequencies and times follow from the scope alone, so all subjects share them.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np

from .._utils.blocks import split
from ..sift.variational_plan import Axis, Filters, ModeRequest, fit_filters
from .band import Band
from .filter_bank import FilterBank
from .scope import Scope, longest_window
from .views import FilterView, FrequencyView, ModeView, View, WindowView

# Modes, in a unit of the axis on which those of `decompose` are 1 apart.
_NARROW, _WIDE = 2.0, 0.5
_BINS, _SPREAD = 1.3, 1.1  # of the narrow modes' map, over their number and distance
_MODE_STEP = 0.25  # in seconds, times the distance of the faster modes in Hz
# The wavelets' deviation in seconds, which is kept between these numbers of cycles.
_SHORT, _LONG = (0.06, 2.0, 10.0), (0.64, 12.0, 160.0)
_GAIN = (0.2, 6.0, 20.0)  # sharp enough that one rhythm stays within an octave
_LEAST_LONG = 0.3  # seconds; a shorter wavelet adds nothing to the modes
# The same for the lengths of windows, beside a baseline.
_WINDOWS = {
    "short": (0.3, 2.0, 9.0),
    "medium": (0.8, 2.0, 50.0),
    "long": (np.inf, 2.0, 150.0),
}
# A short window cannot both pass the band's edge and shut out what lies beyond. It is kept
# while it passes no frequency by more than this factor over its own.
_MOST_OFF_CENTRE = 1.25


def plan_views(scope: Scope, measure: str, data: np.ndarray | None) -> list[View]:
    """Return the views, the main one first. Modes are fitted to ``data``, if given."""
    band, window = scope.band, scope.window
    views: list[View] = []
    if scope.baseline is not None:
        views += _windows(scope)
    else:
        views += [modes := _modes(band, window, data), _short(band, window)]
        if measure == "coherence":
            text, middle = "the same modes, summed over time", _middle(window)
            views.append(
                replace(modes, name="steady", description=text, samples=middle)
            )
        else:
            views += _long(band, window)
    if measure == "power":
        return [*views, *_frequency(band, window, scope.baseline)]
    # Phases differ widely between neighbours, and pairs are tested a few at a time.
    pooled = ("pooled",) * (measure == "itc")
    return [
        replace(view, scores=("excess", *pooled)) if "pooled" in view.scores else view
        for view in views
    ]


def _modes(band: Band, window: range, data: np.ndarray | None) -> ModeView:
    filters = _even_modes(band, _NARROW)
    if data is not None:
        filters = _fit(filters, band, data)
    axis, centers = filters.axis, np.array(filters.centers)
    low, high = axis(np.array([band.fmin, band.fmax]))
    places = np.linspace(low, high, 1 + max(round(_BINS * _NARROW * (high - low)), 1))
    gaps = axis.to_hz(places + 0.5 / _NARROW) - axis.to_hz(places - 0.5 / _NARROW)
    samples = _steps(window, band.sfreq * _MODE_STEP / np.quantile(gaps, 0.75))
    bank = FilterBank.design(band, filters.gains, centers, samples, 1 / gaps[0])
    text = (
        f"the coherent Hilbert spectrum of {len(centers)} multivariate variational modes "
        "(Dragomiretskiy and Zosso, 2014; Rehman and Aftab, 2019), fitted to all trials "
        "without regard to their conditions"
    )
    grid = np.clip(axis.to_hz(places), band.fmin, band.fmax), np.array(samples)
    return ModeView("modes", text, ("excess", "mass"), *grid, 0, bank, _SPREAD * gaps)


def _even_modes(band: Band, density: float) -> Filters:
    axis = Axis.warped(band.sfreq, band.n_times)
    low, high = axis(np.array([band.fmin, band.fmax]))
    n_modes = max(round(density * (high - low)), 1)
    places = np.linspace(high, low, 2 * n_modes + 1)[1::2]
    width = 1.1 * max((high - low) / n_modes, 0.7 / density)
    return Filters(tuple(axis.to_hz(places).tolist()), width, axis)


def _fit(even: Filters, band: Band, data: np.ndarray) -> Filters:
    """Let the rhythms in the band draw the modes to them, and not the spectrum's slope."""
    freqs, power = _bins(band), np.zeros(band.n_times)
    inside = (freqs >= band.fmin) & (freqs <= band.fmax)
    series = data.reshape(-1, band.n_times)
    for rows in split(len(series), 2**17 // band.n_times):
        own = np.abs(band.spectra(series[rows], 2 * band.n_times)[:, :-1]) ** 2.0
        total = (own @ inside).astype(float)
        power += (total > 0) / (total + 1e-300) @ own
    if len(even.centers) < 3 or inside.sum() < len(even.centers) or not power.any():
        return even
    places, levels = (
        even.axis(freqs[inside]),
        np.log(power[inside] + 1e-12 * power.max()),
    )
    power[:] = 0
    power[inside] = np.exp(
        levels - np.polynomial.Polynomial.fit(places, levels, 1)(places)
    )
    return fit_filters(
        power, band.sfreq, ModeRequest(len(even.centers), None, None, 60)
    )


@lru_cache(2)  # for all subjects
def _short(band: Band, window: range) -> FilterView:
    freqs, seconds = _ladder(band, _SHORT, 1.25, 2 * np.pi, np.inf)
    samples = _steps(window, 1.5 * np.median(seconds) * band.sfreq)
    return _wavelets("short", ("pooled",), band, samples, freqs, seconds)


@lru_cache(2)
def _long(band: Band, window: range) -> list[FilterView]:
    freqs, seconds = _ladder(band, _LONG, 1.3, 2 * np.pi, band.duration / 2)
    if seconds[0] >= _LEAST_LONG and np.median(seconds) <= len(window) / band.sfreq:
        samples = _steps(window, np.median(seconds) * band.sfreq)
        return [_wavelets("long", ("mass",), band, samples, freqs, seconds)]
    return []


@lru_cache(2)
def gain_wavelets(band: Band, window: range) -> FilterView:
    """Return the view from which subjects' gains are taken, which is not tested."""
    freqs, seconds = _ladder(band, _GAIN, 2.0, 2 * np.pi, band.duration / 3)
    samples = _steps(window, np.median(seconds) * 2 * band.sfreq)
    return _wavelets("gain", (), band, samples, freqs, seconds)


def _wavelets(
    name: str,
    scores: tuple[str, ...],
    band: Band,
    samples: range,
    freqs: np.ndarray,
    seconds: np.ndarray,
) -> FilterView:
    def gains(hz: np.ndarray) -> np.ndarray:
        return np.exp(-2 * (np.pi * seconds[:, None] * (hz - freqs[:, None])) ** 2)

    bank = FilterBank.design(band, gains, freqs, samples, 4 * seconds.max())
    text = f"{name} Morlet wavelets of {_span(2 * np.pi * freqs * seconds)} cycles"
    return FilterView(name, text, scores, freqs, np.array(samples), 0, bank)


@lru_cache(2)
def _windows(scope: Scope) -> list[WindowView]:
    """Return windows of each length that the baseline allows, the longest first."""
    band, seen, baseline = scope.band, scope.seen, scope.baseline
    assert baseline is not None
    views: list[WindowView] = []
    longest = longest_window(baseline, seen, band.n_times, band.sfreq)
    last_length = 0.0
    for name, rule in _WINDOWS.items():
        freqs, seconds = _ladder(band, rule, 0.7, 1.0, longest / band.sfreq)
        lengths = np.maximum(np.round(seconds * band.sfreq).astype(int), 4)
        if np.median(lengths) < 1.4 * last_length:  # it would add nothing
            continue
        waves = [_wave(band, *each) for each in zip(lengths, freqs, strict=True)]
        is_kept = np.array([_peak_gain(wave) <= _MOST_OFF_CENTRE for wave in waves])
        if name == "long" and not views:  # something must be tested
            is_kept[:] = True
        if not is_kept.any():
            continue
        if is_kept.all():
            last_length = np.median(lengths)
        inner = _inner(scope.window, lengths.min(), seen)
        samples = np.array(_steps(inner, np.median(lengths) / 4))
        freqs, lengths = freqs[is_kept], lengths[is_kept]
        centred = samples[:, None] - lengths // 2
        starts = [*np.clip(centred, seen.start, seen.stop - lengths)]
        starts += [*_within(baseline, lengths)]
        view = WindowView(
            name=name,
            description=f"{name} Hann windows of {_span(lengths / band.sfreq)} s",
            scores=("excess", "mass") if views else ("excess", "pooled"),
            freqs=freqs,
            samples=samples,
            n_reference=len(starts) - len(samples),
            kernels=_kernels(starts, list(compress(waves, is_kept))),
        )
        if not any(_are_alike(view, other) for other in views):
            views.insert(0, view)
    return views


def _are_alike(first: View, second: View) -> bool:
    """Say whether the baseline's length has cut two views down to the same windows."""
    return np.array_equal(first.freqs, second.freqs)


def _wave(band: Band, length: int, freq: float) -> np.ndarray:
    """Return a Hann-tapered wave that takes no offset, no trend and no other band."""
    lags, taper = np.arange(length) - length // 2, np.hanning(length + 2)[1:-1]
    carrier = np.exp(-2j * np.pi * freq / band.sfreq * lags)
    line = np.polynomial.polynomial.polyvander(lags, 1)
    fit = np.linalg.solve(line.T * taper @ line, line.T * taper @ carrier)
    wave = _wiener_matrix(band._replace(n_times=length)) @ (
        taper * (carrier - line @ fit)
    )
    return 2 * wave / (wave @ carrier.conj())


_wiener_matrix = lru_cache(1)(Band.wiener_matrix)  # most frequencies share one length


def _peak_gain(wave: np.ndarray) -> float:
    """Return the most that a wave reads for a sine of amplitude 1."""
    return float(np.abs(np.fft.fft(wave, 4 * len(wave))).max() / 2)


def _kernels(
    starts: list[np.ndarray], waves: list[np.ndarray]
) -> list[tuple[int, np.ndarray]]:
    """Return each step's first sample, and its waves as columns from there on."""
    kernels, known = [], {}
    lengths = np.array([len(wave) for wave in waves])
    for step_starts in starts:
        offsets = step_starts - step_starts.min()
        if (key := offsets.tobytes()) not in known:
            known[key] = np.zeros(((offsets + lengths).max(), len(waves)), np.complex64)
            for column, offset, wave in zip(known[key].T, offsets, waves, strict=True):
                column[offset : offset + len(wave)] = wave
        kernels.append((int(step_starts.min()), known[key].view(np.float32)))
    return kernels


def _frequency(band: Band, window: range, baseline: range | None) -> list[View]:
    """Return two interleaved sets of wide modes, so that no rhythm falls between two."""
    size = len(window) if baseline is None else min(len(window), len(baseline))
    part, even = band._replace(n_times=size), _even_modes(band, _WIDE)
    places, half = even.axis(np.array(even.centers)), even.width / 2.2
    between = tuple(even.axis.to_hz(np.r_[places + half, places[-1] - half]).tolist())
    sets = even, even._replace(centers=between, kept=(1, -1))
    centers = np.r_[even.centers, between[1:-1]]
    order = np.argsort(centers)
    order = order[centers[order] * part.duration >= 3]  # cycles
    if not len(order) or size < 8:
        return []
    gains = np.vstack([own.gains(_bins(part)) for own in sets])[order]
    edges = even.axis.to_hz(even.axis(centers[order])[:, None] + [-half, half])
    samples, starts = _middle(window), np.array([window.start])
    if baseline is not None:
        starts = np.array(_steps(range(window.start, window.stop - size + 1), size / 2))
        samples, starts = starts + size // 2, np.r_[starts, _within(baseline, size)]
    text = (
        f"the instantaneous frequency of {len(order)} wide variational modes with fixed "
        f"centres, averaged over {part.duration:.3g} s with their power as weight"
    )
    view = FrequencyView(
        "frequency", text, ("peak",), centers[order], samples, len(starts) - len(samples),
        starts, part, (gains * part.gain(_bins(part))) ** 2, edges.clip(band.fmin, band.fmax),
    )  # fmt: skip
    return [view]


def _ladder(
    band: Band, rule: tuple[float, ...], gap: float, radians: float, longest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies that lie ``gap`` of their resolution apart, and their seconds."""

    def seconds(freqs: np.ndarray) -> np.ndarray:
        cycles = np.clip(radians * freqs * rule[0], rule[1], rule[2])
        return np.minimum(cycles / (radians * freqs), longest)

    fine = np.geomspace(band.fmin, band.fmax, 1024)
    rungs = np.r_[0, np.cumsum(np.diff(fine) * radians * seconds(fine[1:]) / gap)]
    freqs = np.interp(np.linspace(0, rungs[-1], 2 + int(rungs[-1])), rungs, fine)
    return freqs, seconds(freqs)


def _steps(window: range, samples: float) -> range:
    """Return about every so many of a window's samples, centred in it."""
    step = int(np.clip(round(samples), 1, len(window)))
    n_steps = max(round(len(window) / step), 1)
    return window[(len(window) - 1 - (n_steps - 1) * step) // 2 :: step][:n_steps]


def _inner(window: range, length: int, seen: range) -> range:
    """Return the samples of a window about which ``length`` fits into those ``seen``."""
    lowest, highest = seen.start + length // 2, seen.stop - length // 2 - 1
    first, last = np.clip([window[0], window[-1]], lowest, highest)
    return range(first, last + 1) if first in window and last in window else window


def _within(baseline: range, lengths: np.ndarray | int) -> np.ndarray:
    """Return the starts of windows that cover the baseline, and overlap by half or more."""
    count = 1 + round(2 * (len(baseline) / np.median(lengths) - 1))
    shares = np.linspace(0, 1, count) if count > 1 else np.array([0.5])
    spare = np.multiply.outer(shares, np.maximum(len(baseline) - lengths, 0))
    return baseline.start + spare.round().astype(int)


def _middle(window: range) -> np.ndarray:
    return np.array([window[len(window) // 2]])


def _bins(band: Band) -> np.ndarray:
    return np.arange(band.n_times) * (band.sfreq / 2 / band.n_times)


def _span(values: np.ndarray) -> str:
    return " to ".join(dict.fromkeys(f"{v:.3g}" for v in (values.min(), values.max())))
