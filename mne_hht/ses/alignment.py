"""Stochastic event synchrony of two sets of events."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from .._utils.messages import warn
from .matching import MAX_TURNS, fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PARAMETERS = ("rho", "delay", "freq_offset", "time_variance", "freq_variance")

_MAX_BETA = 1 / math.sqrt(2 * math.pi)  # from here on, no pair gains at the start
_MAX_SPAN = 1e12  # in jitters; beyond it, rounding swallows the differences


@dataclass(frozen=True, eq=False, repr=False)
class SESAlignment:
    """The alignment of two sets of events, which :func:`ses_align` makes.

    With no matches ``rho`` is 1 and the other four parameters are NaN.

    Attributes
    ----------
    rho : float
        The share of all events that have no partner, from 0 (synchronous) to 1.
    delay : float
        The mean time of b minus a over the matches, in s: positive if b lags a.
    freq_offset : float
        The mean frequency of b minus a over the matches, in Hz.
    time_variance : float
        The variance of the matches' differences in time, in s². At its bound, nine
        times the square of the starting jitter, the timing is loose or unrelated.
    freq_variance : float
        The variance of the matches' differences in frequency, in Hz², bounded alike.
    matches : ndarray of int, shape (n_matches, 2)
        Each match's row in ``events_a`` and in ``events_b``.
    events_a : ndarray, shape (n_a, 2)
        The first set, as it was given.
    events_b : ndarray, shape (n_b, 2)
        The second set.
    objective : ndarray, shape (n_turns,)
        The logarithm of the objective after each turn from the best start.

    Examples
    --------
    >>> import mne_hht
    >>> a = [(0.1, 10.0), (0.5, 20.0), (0.9, 12.0)]
    >>> alignment = mne_hht.ses_align(a, [(0.13, 10.5), (0.93, 12.5)])
    >>> alignment.matches.tolist()
    [[0, 0], [2, 1]]
    >>> print(f"{alignment.delay:.2f} s")
    0.03 s
    """

    rho: float
    delay: float
    freq_offset: float
    time_variance: float
    freq_variance: float
    matches: np.ndarray
    events_a: np.ndarray
    events_b: np.ndarray
    objective: np.ndarray

    @fill_doc
    def plot(
        self,
        *,
        names: Sequence[str] = ("a", "b"),
        axes: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Plot both sets of events, with a line between the two of each match.

        Parameters
        ----------
        names : tuple of str
            The two sets' names in the legend.
        %(axes)s
        %(show)s
        """
        from ..viz.ses import plot_alignment

        sets = (self.events_a, self.events_b)
        fit = (self.rho, self.delay, self.freq_offset)
        return plot_alignment(sets, self.matches, fit, names, axes, show)

    def __repr__(self) -> str:
        """Summarise in one line."""
        return (
            f"<SESAlignment | {len(self.matches)} matches of {len(self.events_a)} and "
            f"{len(self.events_b)} events, rho: {self.rho:.3f}, delay: {self.delay:.3g} "
            f"s, freq_offset: {self.freq_offset:.3g} Hz>"
        )


def ses_align(
    events_a: ArrayLike,
    events_b: ArrayLike,
    *,
    jitter: tuple[float, float] = (0.05, 2.0),
    beta: float = 0.05,
    start_delays: ArrayLike | None = None,
) -> SESAlignment:
    """Match two sets of events in time and frequency, and measure their synchrony.

    This maximises ``beta ** n_unmatched`` times the Gaussian density of each match's
    differences :cite:p:`ses`, by turns over the matching, which is solved exactly, and
    over the Gaussian's means and variances. See :ref:`methods-ses`.

    Parameters
    ----------
    events_a, events_b : array-like, shape (n, 2)
        Each event's time in seconds and frequency in Hz, in any order, such as
        :func:`extract_ridges` finds. The sets may differ in size, or be empty.
    jitter : tuple of float
        The standard deviations in seconds and Hz that the turns start from. They are
        also the units in which differences are measured, and a weak prior. The fitted
        deviations are at most three times these.
    beta : float
        The weight of an unmatched event, below 0.398. A lower one matches events that
        lie further apart. Compare ``rho`` only at the same ``beta`` and ``jitter``.
    start_delays : array-like | None
        The delays in seconds to start from; the best result is kept. None is zero and
        twice the jitter in time to either side. For longer delays, give a range with
        steps of one or two jitters.

    Returns
    -------
    alignment : SESAlignment
        The five parameters and the matches.

    See Also
    --------
    ses_connectivity, extract_ridges

    Examples
    --------
    >>> import mne_hht
    >>> a = [(0.1, 10.0), (0.5, 20.0), (0.9, 12.0)]
    >>> mne_hht.ses_align(a, [(0.13, 10.5), (0.53, 20.5)])
    <SESAlignment | 2 matches of 3 and 2 events, rho: 0.200, delay: 0.03 s, freq_offset: 0.5 Hz>
    """
    model = SESModel.check(jitter, beta, start_delays)
    alignment = model.align(
        _check_events("events_a", events_a), _check_events("events_b", events_b)
    )
    warn_of_cap(len(alignment.objective))
    return alignment


@dataclass(frozen=True)
class SESModel:
    """The options of an alignment, and the way to compute it."""

    jitter: tuple[float, float]
    beta: float
    start_delays: tuple[float, ...]

    @classmethod
    def check(cls, jitter: Any, beta: float, start_delays: Any) -> "SESModel":
        """Check a user's options."""
        if np.shape(jitter) != (2,):
            raise ValueError(
                f"jitter must be (seconds, hz), such as (0.05, 2.0); got {jitter!r}."
            )
        seconds, hz = (check_positive("Each of jitter", x) for x in jitter)
        beta = check_positive("beta", beta, below=_MAX_BETA)
        if start_delays is None:
            start_delays = (-2 * seconds, 0, 2 * seconds)
        starts = np.atleast_1d(_as_reals(start_delays))
        if starts.ndim != 1 or not starts.size or not np.isfinite(starts).all():
            raise ValueError(
                "start_delays must be None or delays in seconds, such as "
                f"np.linspace(-0.5, 0.5, 11); got {start_delays!r}."
            )
        return cls((seconds, hz), beta, tuple(starts.tolist()))

    def align(self, events_a: np.ndarray, events_b: np.ndarray) -> SESAlignment:
        """Align two arrays ``(n, 2)`` of finite floats."""
        orders = [np.lexsort(events.T[::-1]) for events in (events_a, events_b)]
        a = events_a[orders[0]]
        b = events_b[orders[1]]
        # Solving in one fixed order makes a swap exact, even among tied matchings.
        swapped = a.tobytes() > b.tobytes()
        sign = -1 if swapped else 1
        starts = sorted(
            (sign * delay / self.jitter[0] for delay in self.start_delays),
            key=lambda start: (abs(start), start),
        )
        first, second = self._in_jitters(a, b)
        if swapped:
            first, second = second, first
        best = fit(first, second, np.array(starts), self.beta)

        matched = np.flatnonzero(best.mates >= 0)
        rows_a = matched
        rows_b = best.mates[matched]
        if swapped:
            rows_a, rows_b = rows_b, rows_a
        matches = np.column_stack([orders[0][rows_a], orders[1][rows_b]])
        rho = 1.0
        moments = [math.nan] * 4
        if len(matches):
            rho = 1 - 2 * len(matches) / (len(a) + len(b))
            # Adding zero turns -0.0 into 0.0.
            moments = (sign * best.shift * self.jitter + 0.0).tolist()
            moments += (best.variance * np.square(self.jitter)).tolist()
        delay, freq_offset, time_variance, freq_variance = moments
        return SESAlignment(
            rho=rho,
            delay=delay,
            freq_offset=freq_offset,
            time_variance=time_variance,
            freq_variance=freq_variance,
            matches=matches[np.argsort(matches[:, 0])],
            events_a=events_a,
            events_b=events_b,
            objective=best.objective,
        )

    def _in_jitters(self, a: np.ndarray, b: np.ndarray) -> list[np.ndarray]:
        """Return both sets as ``(2, n)``, measured from their common corner."""
        both = np.concatenate([a, b]).T.copy()
        if both.size:
            both -= both.min(axis=1, keepdims=True)
            if not np.all(both.max(axis=1) / _MAX_SPAN < self.jitter):
                raise ValueError(
                    f"jitter={self.jitter} is too small for events that span "
                    f"{both[0].max():g} s and {both[1].max():g} Hz. Check the units."
                )
            both /= np.array(self.jitter)[:, None]
        return [both[:, : len(a)].copy(), both[:, len(a) :].copy()]


def warn_of_cap(n_turns: int) -> None:
    """Warn if the cap, and not convergence, ended the turns."""
    if n_turns == MAX_TURNS:
        warn(
            f"An alignment was still improving after {MAX_TURNS} turns. Give "
            "start_delays nearer to the delay, or a larger jitter."
        )


def _as_reals(values: Any) -> np.ndarray:
    """Return a copy as floats, or NaN for what is no array of real numbers."""
    try:
        return np.asarray(values).astype(float, casting="same_kind")
    except (TypeError, ValueError):
        return np.array(np.nan)


def _check_events(name: str, events: Any) -> np.ndarray:
    array = _as_reals(events)
    if array.shape == (0,):
        array = array.reshape(0, 2)
    if array.ndim != 2 or array.shape[1] != 2:
        found = f"shape {array.shape}" if array.ndim else type(events).__name__
        raise ValueError(
            f"{name} must be real numbers of shape (n, 2), a time and a frequency in "
            f"each row; got {found}. For events in time alone, add a column of zeros."
        )
    bad = ~np.isfinite(array).all(axis=1)
    if np.ma.is_masked(events):
        bad |= np.ma.getmaskarray(events).any(axis=1)
    if bad.any():
        raise ValueError(
            f"{name} has a missing or infinite value in row {bad.argmax()}. Leave that "
            "event out."
        )
    return array
