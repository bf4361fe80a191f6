"""Rilling's stop rule for a multivariate sift, from as few samples as will decide it.

The rule needs the amplitude, which costs more than the sift. But most sifts fail it,
and a few samples over its limits prove that. So the amplitude is measured window by
window, first where the last one suggests a failure, and in full only for a sift that
passes. The guess sets the order alone, never the answer.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._utils.jit import kernel, subkernel
from .envelopes import LONGEST_SPAN
from .knots import RESTART
from .lanes import at, put
from .stopping import StopRule

# A factor on the number of samples that is expected to prove a failure. It trades
# samples measured in vain against a further turn, and changes no answer.
_MARGIN = 1.1
_FAILED = -1


class _Windows(NamedTuple):
    """What is known or guessed of each run of `RESTART` samples."""

    measured: np.ndarray  # the turn in which it was, or 0
    n_over: np.ndarray  # of its samples, with mean / amplitude over the threshold
    peak: np.ndarray  # of that ratio, in steps from 0 to RESTART at the ceiling
    spans: np.ndarray  # the starts and ends of the runs of windows to measure next


class JointRule:
    """Judges the sifts of one IMF."""

    def __init__(self, rule: StopRule, n_times: int) -> None:
        self._rule = rule
        n_windows = -(-n_times // RESTART)
        self._amplitude = np.zeros(n_times)  # the latest known at each sample
        measured, n_over, peak = np.zeros((3, n_windows), np.int64)
        spans = np.empty((n_windows, 2), np.int64)
        self._windows = _Windows(
            measured=measured, n_over=n_over, peak=peak, spans=spans
        )

    def is_met(
        self, mean: np.ndarray, measure: Callable[[np.ndarray, np.ndarray], None]
    ) -> bool:
        """Say whether the rule is met; ``measure(spans, out)`` writes the amplitude.

        ``mean`` is the norm of the mean envelope, and NaN at samples to leave out.
        """
        windows, turn = self._windows, 1
        windows.measured.fill(0)
        while (n := _review(mean, self._amplitude, self._rule, windows, turn)) > 0:
            measure(windows.spans[:n], self._amplitude)
            turn += 1
        return n != _FAILED


@kernel
def _review(
    mean: np.ndarray,
    amplitude: np.ndarray,
    rule: StopRule,
    windows: _Windows,
    turn: int,
) -> int:
    """Return `_FAILED`, 0 if the rule is met, or the number of spans to measure."""
    n_samples = n_proved = n_guessed = n_measured = highest = 0
    for w in range(len(windows.measured)):
        n_over, peak = 0, 0.0
        for t in range(w * RESTART, min((w + 1) * RESTART, len(mean))):
            ratio = at(mean, t) / (at(amplitude, t) + 1e-100)
            n_samples += ratio == ratio  # not NaN
            n_over += ratio > rule.threshold
            peak = ratio if ratio > peak else peak
        put(windows.n_over, w, n_over)
        put(windows.peak, w, int(min(peak / rule.ceiling, 1.0) * RESTART))
        if not at(windows.measured, w):
            n_guessed, highest = n_guessed + n_over, max(highest, at(windows.peak, w))
        elif peak > rule.ceiling:
            return _FAILED
        else:
            n_proved, n_measured = n_proved + n_over, n_measured + 1
    n_allowed = rule.share * n_samples - n_proved
    if n_allowed < 0:
        return _FAILED
    # One peak may be the cheaper proof. Doubling bounds the turns when guesses are poor.
    n_windows, needed = max(n_measured, 1), _MARGIN * n_allowed
    by_peak = n_guessed <= needed or (
        highest == RESTART and 4 * n_windows * RESTART < needed
    )
    _choose(windows, by_peak, n_windows - 1 if by_peak else needed, turn)
    return _join(windows, len(mean), turn)


@subkernel
def _choose(windows: _Windows, by_peak: bool, needed: float, turn: int) -> None:
    """Mark the likeliest windows, until they or their samples are more than needed."""
    scores = windows.peak if by_peak else windows.n_over
    for score in range(RESTART, -1, -1):
        for w in range(len(scores)):
            if at(scores, w) == score and needed >= 0 and not at(windows.measured, w):
                put(windows.measured, w, turn)
                needed -= 1 if by_peak else score


@subkernel
def _join(windows: _Windows, n_times: int, turn: int) -> int:
    """Join this turn's windows into spans, and return how many there are."""
    n_spans, start, end = 0, 0, -1
    for w in range(len(windows.measured)):
        if at(windows.measured, w) == turn:
            if end < w * RESTART or end - start == LONGEST_SPAN:
                n_spans, start = n_spans + 1, w * RESTART
            end = min((w + 1) * RESTART, n_times)
            windows.spans[n_spans - 1, 0], windows.spans[n_spans - 1, 1] = start, end
    return n_spans
