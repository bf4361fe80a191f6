"""Where to look: the band, the times and the baseline, on one grid of samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import check_positive
from .._mne.layout import Layout
from .._mne.messages import list_some, warn
from .filter_bank import Band

_TOP, _BOTTOM = 100.0, 1.0  # Hz; the default band, where the recording allows it
_CYCLES = 2.0  # in an epoch at the default's lowest frequency, and in any baseline
_OVERSAMPLING = 3.0  # samples that are kept of each of the fastest cycles, at least
_FEWEST_SAMPLES = 16


class Limits(NamedTuple):
    """A user's limits in Hz and seconds; None leaves one to the data."""

    fmin: float | None
    fmax: float | None
    tmin: float | None
    tmax: float | None
    baseline: tuple[float | None, float | None] | None = None

    @classmethod
    def check(
        cls, fmin: Any, fmax: Any, tmin: Any, tmax: Any, baseline: Any = None
    ) -> "Limits":
        """Check all that needs no data."""
        if fmin is not None:
            fmin = check_positive("fmin", fmin, or_zero=True)
        fmax = None if fmax is None else check_positive("fmax", fmax)
        if fmin is not None and fmax is not None and fmin > fmax:
            raise ValueError(f"fmin must be below fmax, got {fmin:g} and {fmax:g} Hz.")
        window = _check_interval("tmin and tmax", (tmin, tmax))
        if baseline is not None:
            baseline = _check_interval("baseline", baseline)
        return cls(fmin, fmax, *window, baseline)


class Scope(NamedTuple):
    """The samples that every view takes, which may be fewer than the recording's."""

    band: Band
    start: float  # the time of the first
    window: range  # those that are looked at
    baseline: range | None

    @classmethod
    def choose(cls, layouts: Sequence[Layout], limits: Limits) -> "Scope":
        """Fill in the limits, for all that these epochs have in common."""
        start = max(layout.times[0] for layout in layouts)
        stop = min(layout.times[-1] for layout in layouts)
        slowest = min(layout.sfreq for layout in layouts)
        if (stop - start) * slowest < _FEWEST_SAMPLES - 1.5:
            raise ValueError(
                f"The epochs are too short: they need {_FEWEST_SAMPLES} samples in common, "
                f"but span {start:g} to {stop:g} s at {slowest:g} Hz. Cut longer ones."
            )
        duration = stop - start + 1 / slowest
        fmin, fmax = _choose_band(layouts, limits, duration)
        least = max(_OVERSAMPLING * fmax, 2 * _FEWEST_SAMPLES / duration)
        sfreq = slowest / max(int(slowest / least), 1)
        times = start + np.arange(int((stop - start) * sfreq + 1e-6) + 1) / sfreq
        window = _samples("tmin and tmax", times, limits.tmin, limits.tmax)
        baseline = None
        if limits.baseline is not None:
            baseline = _samples("The baseline", times, *limits.baseline)
            window = _outside(window, baseline)
            fmin = _fit_baseline(fmin, fmax, limits, (len(baseline) + 1) / sfreq)
        return cls(Band(sfreq, len(times), fmin, fmax), float(start), window, baseline)

    def seconds(self, samples: Any) -> Any:
        """Return the times of samples."""
        return self.start + np.asarray(samples) / self.band.sfreq

    def span(self, samples: range) -> list[float]:
        """Return the times of the first and the last of a run of samples."""
        return self.seconds([samples[0], samples[-1]]).round(9).tolist()


def _check_interval(name: str, ends: Any) -> tuple[float | None, float | None]:
    try:
        first, last = (None if end is None else float(end) for end in ends)
    except (TypeError, ValueError):
        first = last = np.nan
    given = [end for end in (first, last) if end is not None]
    if not np.isfinite(given).all() or given != sorted(given) or isinstance(ends, str):
        raise ValueError(
            f"{name} must be two times in seconds, in rising order, such as (-0.5, 0); "
            f"either may be None. Got {ends!r}."
        )
    return first, last


def _choose_band(
    layouts: Sequence[Layout], limits: Limits, duration: float
) -> tuple[float, float]:
    slowest = min(layout.sfreq for layout in layouts)
    highpass = max(layout.info["highpass"] or 0 for layout in layouts)
    lowpass = min(layout.info["lowpass"] or slowest / 2 for layout in layouts)
    fmin, fmax = limits.fmin, limits.fmax
    if fmax is None:
        fmax = min(max(_TOP, 3 * max(fmin or 0, highpass)), 0.4 * slowest, lowpass)
    elif fmax > slowest / 2:
        raise ValueError(
            f"fmax is {fmax:g} Hz, above the Nyquist frequency. At a sampling rate of "
            f"{slowest:g} Hz, use frequencies up to {slowest / 2:g} Hz."
        )
    if fmin is None:
        fmin = max(highpass * (highpass < fmax), _CYCLES / duration)
        fmin = max(fmin, min(_BOTTOM, fmax / 40))
    elif fmin < 0.999 / duration < fmax:
        warn(
            f"Epochs of {duration:.3g} s hold no cycle below {1 / duration:.3g} Hz, so "
            "those frequencies are left out. Use longer epochs to keep them."
        )
        fmin = 1 / duration
    if not 0.999 / duration <= fmin < fmax:
        raise ValueError(
            f"No band is left from {fmin:.3g} to {fmax:.3g} Hz, in epochs of "
            f"{duration:.3g} s that are filtered from {highpass:g} to {lowpass:g} Hz. "
            "Widen fmin and fmax, or use longer epochs."
        )
    if fmin >= lowpass or fmax <= highpass:
        warn(
            f"The data are filtered from {highpass:g} to {lowpass:g} Hz, so {fmin:g} to "
            f"{fmax:g} Hz holds only what leaks through. Change fmin and fmax."
        )
    return float(fmin), float(fmax)


def _samples(
    name: str, times: np.ndarray, first: float | None, last: float | None
) -> range:
    half = (times[1] - times[0]) / 2
    first, last = (
        times[0] if first is None else first,
        times[-1] if last is None else last,
    )
    inside = np.flatnonzero((times >= first - half) & (times <= last + half))
    spans = (
        f"{first:g} to {last:g} s, but the epochs span {times[0]:g} to {times[-1]:g} s"
    )
    if not len(inside):
        raise ValueError(
            f"{name} would span {spans}. Give times in seconds, inside them."
        )
    if first < times[0] - 4 * half or last > times[-1] + 4 * half:
        warn(f"{name} would span {spans}. Only the part inside them is used.")
    return range(inside[0], inside[-1] + 1)


def _outside(window: range, baseline: range) -> range:
    """Return the part of the window after the baseline or, if there is more, before it."""
    after = range(max(window.start, baseline.stop), window.stop)
    before = range(window.start, min(window.stop, baseline.start))
    if not (longer := after if 4 * len(after) >= len(before) else before):
        raise ValueError(
            "The baseline covers all the times to be tested. Give a shorter baseline, "
            "such as (None, 0), or other tmin and tmax."
        )
    return longer


def _fit_baseline(fmin: float, fmax: float, limits: Limits, seconds: float) -> float:
    """Raise the band's lower end to where the baseline holds enough cycles."""
    if (lowest := _CYCLES / seconds) <= fmin:
        return fmin
    text = (
        f"The baseline {list_some(limits.baseline or ()).join('()')} is too short for "
        f"frequencies below {lowest:.3g} Hz, of which it holds under {_CYCLES:g} cycles"
    )
    if lowest >= fmax:
        raise ValueError(f"{text}. Use a longer one, or raise fmax.")
    warn(f"{text}. They are left out. Use a longer baseline to keep them, or set fmin.")
    return lowest
