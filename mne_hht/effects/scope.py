"""Where to look: the band, the times and the baseline, on one grid of samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._mne.layout import Layout
from .._utils.checks import check_positive
from .._utils.messages import warn
from .._utils.summary_warnings import warn_in_summary
from .._utils.wording import advice, option
from .band import Band, stop_edges

USUAL_BAND = 1.0, 100.0  # Hz
# A default band that lies high has at least this ratio between its ends. One that lies low,
# as in fNIRS, keeps at least this share of the usual band's ratio.
_LEAST_RATIO, _SLOW_SHARE = 3, 0.4
_CLEAN_SHARE = 0.4  # of the sampling rate, which an anti-aliasing filter leaves alone
_ONE_CYCLE = 0.999  # but for rounding
_CYCLES = 2.0  # in an epoch at the default's lowest frequency, and in any baseline
# Samples that are kept of each cycle at the stop band's edge: three at the usual fmax.
_OVERSAMPLING = 3 / 1.1
_FEWEST_SAMPLES = 16  # with fewer, no view resolves anything
_LONGEST_WINDOW = 2.5  # seconds, of those that are compared with a baseline
_BEYOND_WINDOW = 0.05  # seconds that the views see, so that its ends are not faded out
# Seconds by which a limit may lie outside the epochs, without a warning.
_UNMISSED = 0.02
# Times before a baseline are tested by default only if they are so many times as long as
# those after it.
_MOSTLY_BEFORE = 4
# In simulated pink noise, the amplitude of IMFs is off by up to a tenth at an epoch's ends,
# and by about 2% beyond so many cycles and seconds from them.
_END_CYCLES, _END_SECONDS = 1.5, 0.1

Span = tuple[float, float]


class Limits(NamedTuple):
    """A user's limits in Hz and seconds; None leaves one to the data."""

    fmin: float | None
    fmax: float | None
    tmin: float | None
    tmax: float | None
    baseline: tuple[float | None, float | None] | None = None
    usual_band: Span = USUAL_BAND  # which fills in None, where the recording allows it

    @classmethod
    def check(
        cls, fmin: Any, fmax: Any, tmin: Any, tmax: Any, baseline: Any = None
    ) -> "Limits":
        """Check all that needs no data."""
        if fmin is not None:
            fmin = check_positive("fmin", fmin, or_zero=True)
        fmax = None if fmax is None else check_positive("fmax", fmax)
        if fmin is not None and fmax is not None and fmin > fmax:
            raise ValueError(
                f"{option('fmin')} must be below {option('fmax')}, got {fmin:g} and "
                f"{fmax:g} Hz."
            )
        tmin, tmax = _check_interval(option("tmin and tmax"), (tmin, tmax))
        if baseline is not None:
            baseline = _check_interval(option("baseline"), baseline)
        return cls(fmin=fmin, fmax=fmax, tmin=tmin, tmax=tmax, baseline=baseline)


class Scope(NamedTuple):
    """The samples that every view takes, which may be fewer than the recording's."""

    band: Band
    start: float  # the time of the first
    window: range  # those that are tested
    seen: range  # those that a view of the window may draw on
    baseline: range | None
    has_imfs: bool = False  # whether the views take a user's IMFs, and not signals

    @classmethod
    def choose(
        cls, layouts: Sequence[Layout], limits: Limits, has_imfs: bool = False
    ) -> "Scope":
        """Fill in the limits, for all that these epochs have in common."""
        start = max(layout.times[0] for layout in layouts)
        stop = min(layout.times[-1] for layout in layouts)
        slowest = min(layout.sfreq for layout in layouts)
        if (stop - start) * slowest < _FEWEST_SAMPLES - 1.5:
            raise ValueError(
                f"The epochs are too short: they need {_FEWEST_SAMPLES} samples in common, "
                f"but span {start:g} to {stop:g} s at {slowest:g} Hz. Cut longer ones."
            )
        times = start + np.arange(int((stop - start) * slowest + 1e-6) + 1) / slowest
        fmin, fmax = _choose_band(layouts, limits, len(times) / slowest)
        _require_inside(option("tmin and tmax"), times, limits.tmin, limits.tmax)
        if limits.baseline is not None:
            _require_inside("The baseline", times, *limits.baseline)
        seen = times[_seen_samples(times, limits, fmax)]
        if len(seen) < len(times):
            fmin = _fit_window(fmin, limits, len(seen) / slowest)
        if limits.baseline is None:
            scope = cls._of_window(seen, slowest, (fmin, fmax), limits)
        else:
            if has_imfs:
                times = _away_from_ends(times, limits.baseline, fmin)
                seen = times[_seen_samples(times, limits, fmax)]
            scope = cls._with_baseline(
                times, seen, slowest, (fmin, fmax), limits, has_imfs
            )
        return scope._replace(has_imfs=has_imfs)

    @classmethod
    def _of_window(
        cls, seen: np.ndarray, rate: float, band: Span, limits: Limits
    ) -> "Scope":
        """Cut away all other times, since filters reach far."""
        sfreq, times = _decimate(seen, rate, band, len(seen) / rate)
        return cls(
            band=Band.of(sfreq, len(times), band, n_filtered=len(times)),
            start=float(times[0]),
            window=_samples(times, limits.tmin, limits.tmax),
            seen=range(len(times)),
            baseline=None,
        )

    @classmethod
    def _with_baseline(
        cls,
        times: np.ndarray,
        seen: np.ndarray,
        rate: float,
        band: Span,
        limits: Limits,
        has_imfs: bool,
    ) -> "Scope":
        """Keep both the baseline and the times that are seen, and all between them."""
        assert limits.baseline is not None
        baseline = _samples(times, *limits.baseline)
        n_baseline = len(baseline)
        kept = _hull(baseline, _samples(times, seen[0], seen[-1]))
        times = times[kept.start : kept.stop]
        n_other = max(len(times) - n_baseline, 1)
        seconds = min(min(n_baseline, n_other, len(seen)) / rate, _LONGEST_WINDOW)
        sfreq, times = _decimate(times, rate, band, seconds)
        baseline = _samples(times, *limits.baseline)
        end = limits.baseline[1]
        is_late = end is not None and times[baseline[-1]] > end + 0.5 / rate
        if is_late and len(baseline) > 1:
            baseline = baseline[:-1]  # which would reach a stimulus's artefact
        window = _beside_baseline(times, baseline, limits)
        fmin = _fit_baseline(*band, limits, (len(baseline) + 1) / sfreq, has_imfs)
        allowed = _samples(times, seen[0], seen[-1])
        if allowed.start <= baseline.stop and baseline.start <= allowed.stop:
            allowed = _hull(allowed, baseline)
        allowed = _hull(allowed, window)
        longest = _longest_window(baseline, allowed, len(times), sfreq)
        return cls(
            band=Band.of(sfreq, len(times), (fmin, band[1]), n_filtered=longest),
            start=float(times[0]),
            window=window,
            seen=allowed,
            baseline=baseline,
        )

    def seconds(self, samples: Any) -> Any:
        """Return the times of samples."""
        return self.start + np.asarray(samples) / self.band.sfreq

    def span(self, samples: range) -> Span:
        """Return the times of the first and the last of a run of samples."""
        first, last = self.seconds([samples[0], samples[-1]]).round(9).tolist()
        return first, last

    @property
    def longest_window(self) -> int:
        """The most samples of a window that is compared with the baseline."""
        assert self.baseline is not None
        return _longest_window(
            self.baseline, self.seen, self.band.n_times, self.band.sfreq
        )

    def spans_used(self) -> list[Span]:
        """Return the first and the last time of each stretch that the test draws on."""
        return [self.span(part) for part in (self.seen, self.baseline) if part]

    def confine(self, data: np.ndarray) -> np.ndarray:
        """Return trials as the views take them. Windows shut out other bands themselves."""
        return data if self.baseline else self.band.confine(data)


def _longest_window(baseline: range, seen: range, n_times: int, sfreq: float) -> int:
    outside = n_times - len(baseline)
    return min(len(baseline), len(seen), outside, round(_LONGEST_WINDOW * sfreq))


def _check_interval(name: str, ends: Any) -> tuple[float | None, float | None]:
    try:
        first, last = (None if end is None else float(end) for end in ends)
    except (TypeError, ValueError):
        first = last = np.nan
    given = [end for end in (first, last) if end is not None]
    if not np.isfinite(given).all() or given != sorted(given) or isinstance(ends, str):
        example = advice(python=", such as (-0.5, 0); either may be None")
        raise ValueError(
            f"{name} must be two times in seconds, in rising order{example}. Got {ends!r}."
        )
    return first, last


def _pass_band(layouts: Sequence[Layout]) -> Span:
    """Return the frequencies that the filters of all these epochs let through."""
    highpass = max(layout.info["highpass"] or 0 for layout in layouts)
    lowpass = min(layout.info["lowpass"] or layout.sfreq / 2 for layout in layouts)
    return highpass, lowpass


def _choose_band(layouts: Sequence[Layout], limits: Limits, duration: float) -> Span:
    slowest = min(layout.sfreq for layout in layouts)
    highpass, lowpass = _pass_band(layouts)
    fmin, fmax = limits.fmin, limits.fmax
    bottom, top = limits.usual_band
    if fmax is None:
        wanted = max(top, _LEAST_RATIO * max(fmin or 0, highpass))
        fmax = min(wanted, _CLEAN_SHARE * slowest, lowpass)
    elif fmax > slowest / 2:
        raise ValueError(
            f"{option('fmax')} is {fmax:g} Hz, above the Nyquist frequency. At a sampling "
            f"rate of {slowest:g} Hz, use frequencies up to {slowest / 2:g} Hz."
        )
    if fmin is None:
        fmin = max(_CYCLES / duration, min(bottom, fmax / (_SLOW_SHARE * top / bottom)))
        if highpass < fmax:
            fmin = max(highpass, fmin)
    elif fmin < _ONE_CYCLE / duration < fmax:
        warn(
            f"Epochs of {duration:.3g} s hold no cycle below {1 / duration:.3g} Hz, so "
            "those frequencies are left out. Use longer epochs to keep them."
        )
        fmin = 1 / duration
    if not _ONE_CYCLE / duration <= fmin < fmax:
        raise ValueError(
            f"No band is left from {fmin:.3g} to {fmax:.3g} Hz, in epochs of "
            f"{duration:.3g} s that are filtered from {highpass:g} to {lowpass:g} Hz. "
            f"Widen {option('fmin')} and {option('fmax')}, or use longer epochs."
        )
    if fmin >= lowpass or fmax <= highpass:
        warn(
            f"The data are filtered from {highpass:g} to {lowpass:g} Hz, so {fmin:g} to "
            f"{fmax:g} Hz holds only what leaks through. Change {option('fmin')} and "
            f"{option('fmax')}."
        )
    return float(fmin), float(fmax)


def _seen_samples(times: np.ndarray, limits: Limits, fmax: float) -> slice:
    """Return the window and a little more, but nothing after 0 s if it ends by then."""
    step = times[1] - times[0]
    window = _samples(times, limits.tmin, limits.tmax)
    spare = int(_BEYOND_WINDOW / step)
    first, stop = max(window.start - spare, 0), min(window.stop + spare, len(times))
    latest = len(times)
    if limits.tmax is not None and limits.tmax <= 0:
        latest = max(_samples(times, None, 0).stop, window.stop)
    stop = min(stop, latest)
    needed = min(max(_FEWEST_SAMPLES, round(_CYCLES / fmax / step)), len(times))
    if stop - first < needed:
        stop = max(min(stop + (needed - (stop - first)) // 2, latest), needed)
        first = stop - needed
        warn_in_summary(
            f"The times that are tested are too few for a rhythm of {fmax:.3g} Hz, so "
            f"the test saw the data from {times[first]:.3g} to {times[stop - 1]:.3g} s, "
            "and an effect may lie anywhere in those."
        )
    return slice(first, stop)


def _away_from_ends(
    times: np.ndarray, baseline: tuple[float | None, float | None], fmin: float
) -> np.ndarray:
    """Return the times at which IMFs can be held against a baseline.

    The margin suits the lowest frequency of which the baseline then holds enough cycles.
    """
    samples = _samples(times, *baseline)
    first, last = times[samples[0]], times[samples[-1]]
    to_nearer_end = min(last - times[0], times[-1] - first)
    period = min(1 / fmin, to_nearer_end / (_CYCLES + _END_CYCLES))
    margin = max(_END_CYCLES * period, _END_SECONDS)
    inner = times[(times >= times[0] + margin) & (times <= times[-1] - margin)]
    if len(inner) < _FEWEST_SAMPLES or last < inner[0] or first > inner[-1]:
        raise ValueError(
            f"IMFs read too low within {margin:.2g} s of the epochs' ends, which leaves too "
            "little to compare with the baseline. Cut longer epochs, or test the Epochs."
        )
    return inner


def _fit_window(fmin: float, limits: Limits, seconds: float) -> float:
    """Raise the band's lower end to where the times that are seen hold a cycle."""
    if fmin >= _ONE_CYCLE / seconds:
        return fmin
    if limits.fmin is not None:
        warn_in_summary(
            f"The times that are tested hold no cycle below {1 / seconds:.3g} Hz, so "
            "those frequencies are left out. Test more times to keep them."
        )
    return 1 / seconds


def _decimate(
    times: np.ndarray, rate: float, band: Span, seconds: float
) -> tuple[float, np.ndarray]:
    """Return the slowest rate that suits a band in series of ``seconds``, and its times."""
    least = max(
        _OVERSAMPLING * stop_edges(*band, seconds)[1],
        2 * _FEWEST_SAMPLES * rate / len(times),
    )
    step = max(int(rate / least + 1e-9), 1)
    return rate / step, times[::step]


def _require_inside(
    name: str, times: np.ndarray, first: float | None, last: float | None
) -> None:
    step = times[1] - times[0]
    first = times[0] if first is None else first
    last = times[-1] if last is None else last
    spans = (
        f"{first:g} to {last:g} s, but the epochs span {times[0]:g} to {times[-1]:g} s"
    )
    if first > times[-1] + step / 2 or last < times[0] - step / 2:
        raise ValueError(
            f"{name} would span {spans}. Give times in seconds, inside them."
        )
    slack = max(2 * step, _UNMISSED)
    if first < times[0] - slack or last > times[-1] + slack:
        warn(f"{name} would span {spans}. Only the part inside them is used.")


def _samples(times: np.ndarray, first: float | None, last: float | None) -> range:
    """Return the samples from the one nearest ``first`` to the one nearest ``last``."""
    half = (times[1] - times[0]) / 2
    start = 0 if first is None else np.searchsorted(times, first - half)
    stop = len(times) if last is None else np.searchsorted(times, last + half, "right")
    start = min(start, len(times) - 1)
    return range(start, max(stop, start + 1))


def _hull(first: range, second: range) -> range:
    return range(min(first.start, second.start), max(first.stop, second.stop))


def _beside_baseline(times: np.ndarray, baseline: range, limits: Limits) -> range:
    """Return the times after the baseline or, if those before it are far more, those.

    If ``tmin`` or ``tmax`` asks for the other side, it is all times between the two.
    """
    window = _samples(times, limits.tmin, limits.tmax)
    after = range(max(window.start, baseline.stop), window.stop)
    before = range(window.start, min(window.stop, baseline.start))
    if not before and not after:
        raise ValueError(
            "The baseline covers all the times to be tested. Give a shorter baseline, "
            f"such as {option('baseline', (None, 0))}, or other {option('tmin and tmax')}."
        )
    if _MOSTLY_BEFORE * len(after) >= len(before):
        return window if before and limits.tmin is not None else after
    return window if after and limits.tmax is not None else before


def _fit_baseline(
    fmin: float, fmax: float, limits: Limits, seconds: float, has_imfs: bool
) -> float:
    """Raise the band's lower end to where the baseline holds enough cycles."""
    lowest = _CYCLES / seconds
    if lowest <= fmin:
        return fmin
    text = (
        f"The baseline {limits.baseline} is too short for "
        f"frequencies below {lowest:.3g} Hz, of which it holds under {_CYCLES:g} cycles"
    )
    if has_imfs:
        text += " away from the epochs' ends, where IMFs read too low"
    if lowest >= fmax:
        raise ValueError(f"{text}. Use a longer one, or raise {option('fmax')}.")
    warn(
        f"{text}. They are left out. Use a longer baseline to keep them, or set "
        f"{option('fmin')}."
    )
    return lowest
