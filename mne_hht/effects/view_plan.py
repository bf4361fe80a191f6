"""Which views suit some trials, and with what settings. No step sees the conditions.

The views' frequencies and times follow from the scope alone, so all subjects share them.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..sift.blocks import split
from ..sift.variational_plan import Axis, Filters, Request, fit_filters
from .filter_bank import Band, FilterBank
from .scope import Scope
from .views import FilterView, FrequencyView, ModeView, View, WindowView

# Modes, in a unit of the axis on which those of `decompose` are 1 apart.
_NARROW, _WIDE = 2.0, 0.5
_BINS, _SPREAD = 1.3, 1.1  # of the narrow modes' map, over their number and distance
_MODE_STEP = 0.25  # in seconds, times the distance of the faster modes in Hz
# The wavelets' deviation in seconds, which is kept between these numbers of cycles.
_SHORT, _LONG = (0.06, 2.0, 10.0), (0.64, 12.0, 160.0)
_LEAST_LONG = 0.3  # seconds; a shorter wavelet adds nothing to the modes
# The same for the lengths of windows, beside a baseline.
_WINDOWS = {
    "short": (0.3, 2.0, 9.0),
    "medium": (0.8, 2.0, 50.0),
    "long": (2.5, 2.0, 150.0),
}
_MOST_FITTED = 2**22  # samples, which are ample for a mean spectrum


def plan_views(scope: Scope, measure: str, data: np.ndarray | None) -> list[View]:
    """Return the views, the main one first. Modes are fitted to ``data``, if given."""
    band, window = scope.band, scope.window
    views: list[View] = []
    if scope.baseline is not None:
        views += _windows(band, window, scope.baseline)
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
    series = data[:: 1 + data.size // _MOST_FITTED].reshape(-1, band.n_times)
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
    return fit_filters(power, band.sfreq, Request(len(even.centers), None, None, 60))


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
def _windows(band: Band, window: range, baseline: range) -> list[WindowView]:
    """Return windows of each length that the baseline allows, the longest first."""
    views: list[WindowView] = []
    longest, last = min(len(baseline), band.n_times - len(baseline)), 0.0
    for name, rule in _WINDOWS.items():
        freqs, seconds = _ladder(band, rule, 0.7, 1.0, longest / band.sfreq)
        lengths = np.maximum(np.round(seconds * band.sfreq).astype(int), 4)
        if np.median(lengths) < 1.4 * last:
            continue
        last = np.median(lengths)
        inner = _inner(window, lengths.min(), band.n_times)
        samples = np.array(_steps(inner, last / 4))
        starts = [*np.clip(samples[:, None] - lengths // 2, 0, band.n_times - lengths)]
        starts += [*_within(baseline, lengths)]
        kernels = _kernels(starts, lengths, freqs / band.sfreq)
        text = f"{name} Hann windows of {_span(lengths / band.sfreq)} s"
        scores = ("excess", "mass") if views else ("excess", "pooled")
        n_reference = len(starts) - len(samples)
        views.insert(
            0, WindowView(name, text, scores, freqs, samples, n_reference, kernels)
        )
    return views


def _kernels(
    starts: list[np.ndarray], lengths: np.ndarray, cycles: np.ndarray
) -> list[tuple[int, np.ndarray]]:
    """Return each step's windows as columns, which take no offset and no trend."""
    waves = []
    for length, turn in zip(lengths, cycles, strict=True):
        lags, taper = np.arange(length) - length // 2, np.hanning(length + 2)[1:-1]
        wave = np.exp(-2j * np.pi * turn * lags)
        line = np.polynomial.polynomial.polyvander(lags, 1)
        fit = np.linalg.solve(line.T * taper @ line, line.T * taper @ wave)
        own = taper * (wave - line @ fit)
        waves.append(2 * own / (own @ wave.conj()))
    kernels, known = [], {}
    for own in starts:
        offsets = own - own.min()
        if (key := offsets.tobytes()) not in known:
            known[key] = np.zeros(((offsets + lengths).max(), len(waves)), np.complex64)
            for column, offset, wave in zip(known[key].T, offsets, waves, strict=True):
                column[offset : offset + len(wave)] = wave
        kernels.append((int(own.min()), known[key].view(np.float32)))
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


def _inner(window: range, length: int, n_times: int) -> range:
    """Return the samples of a window about which ``length`` fits into the epoch."""
    first, last = np.clip(
        [window[0], window[-1]], length // 2, n_times - length // 2 - 1
    )
    return range(first, last + 1) if last in window else window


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
