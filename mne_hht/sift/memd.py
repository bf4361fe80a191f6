"""Multivariate sifting (Rehman and Mandic, 2010), directly or by plan and replay.

Once its knots are known a sift is linear and the same for every series, so it commutes
with projecting. Sifting the projections alone therefore finds every knot of every
sift: the plan. Any block of series can then replay it, anywhere.
"""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np

from .._utils.parallel import Team, single_blas_thread
from . import stopping
from .dead_stretches import for_kernels, mostly_dead, weigh_live
from .emd import Mode
from .envelopes import Envelopes
from .extrema import MIN_EXTREMA
from .joint_rule import JointRule
from .knots import (
    Step,
    empty_knots,
    empty_step,
    find_slopes,
    lay_out,
    pack,
    place_knots,
    unpack,
)
from .lanes import WIDTH, aligned_zeros
from .scale import has_signal
from .stopping import StopRule

Plan = list[list[Step]]  # the sifts of each IMF

# Series from which a rotation is tried: it costs a matrix product for each IMF, and
# saves projecting at each sift.
_MIN_FRAME = 16


def memd(
    series: np.ndarray,
    directions: np.ndarray,
    rule: StopRule,
    n_threads: int = 1,
    plan: Plan | None = None,
    stretches: np.ndarray | None = None,
) -> Iterator[Mode]:
    """Yield the IMFs of standardised series sifted together, fastest first.

    ``directions`` is ``(n_directions, n_series)``. The sifts are appended to ``plan``.
    The projections' dead ``stretches`` are found here unless they are given.
    """
    if stretches is None:
        stretches = mostly_dead(weigh_live(series, directions))
    found = has_signal(series)
    frame = _find_frame(directions)
    if frame is not None:
        with single_blas_thread():
            series, directions = frame @ series, directions @ frame.T
        directions[: len(frame)] = np.eye(len(frame))
    with Team(n_threads) as team:
        residual = pack(series)
        sifter = _JointSifter(residual.shape, directions, stretches, rule, team)
        while (result := sifter(residual)) is not None:
            packed, steps = result
            if plan is not None:
                plan.append(steps)
            imf = unpack(packed, len(series))
            if frame is not None:
                with single_blas_thread():
                    imf = frame.T @ imf
            capped = rule.kind != stopping.FIXED and len(steps) == rule.max_sifts
            yield Mode(imf, found, n_sifts=len(steps), capped=capped)
            residual -= packed


def _find_frame(directions: np.ndarray) -> np.ndarray | None:
    """Return the first directions if they are a rotation that is worth sifting in.

    In those coordinates they need no projecting, and all norms stay as they are.
    """
    identity = np.eye(directions.shape[1])
    frame = directions[: len(identity)]
    if (
        frame.shape != identity.shape
        or len(frame) < _MIN_FRAME
        or np.all(frame == identity)
    ):
        return None
    return frame if np.abs(frame @ frame.T - identity).max() < 1e-14 else None


class _JointSifter:
    def __init__(
        self,
        shape: tuple[int, ...],
        directions: np.ndarray,
        stretches: np.ndarray,
        rule: StopRule,
        team: Team,
    ) -> None:
        self._axes = lay_out(directions)
        self._stretches = for_kernels(stretches)
        self._rule, self._team = rule, team
        self._buffers = [aligned_zeros(*shape) for _ in range(2)]
        self._knots = empty_knots(len(directions), shape[1])
        self._envelopes = Envelopes(self._knots, shape[1], team)
        self._mean = np.empty(shape[1])
        self._squares = np.empty((0, 0) if rule.kind == stopping.FIXED else shape[:2])

    def __call__(self, residual: np.ndarray) -> tuple[np.ndarray, list[Step]] | None:
        """Return the fastest IMF and its sifts, or None if there are no extrema."""
        rule, x = self._rule, residual
        rilling = JointRule(rule, len(self._mean))
        steps: list[Step] = []
        while len(steps) < rule.max_sifts:
            step = self._find_knots(x)
            if self._knots.n_extrema.max() < MIN_EXTREMA:
                return (x, steps) if steps else None
            sifted = self._buffers[len(steps) % 2]
            self._envelopes.subtract_mean(x, sifted, self._squares)
            if rule.kind != stopping.FIXED:
                np.sqrt(self._squares.sum(axis=0), out=self._mean)
            if rule.kind == stopping.RILLING:
                self._leave_out_pins()
                if rilling.is_met(self._mean, partial(self._envelopes.measure, x)):
                    break
            steps.append(step)
            x, before = sifted, x
            if rule.kind == stopping.SD and stopping.meets_sd(
                self._mean, before.ravel(), rule
            ):
                break
        return x, steps

    def _leave_out_pins(self) -> None:
        if self._stretches is not None:
            pinned = self._stretches[self._stretches[:, :, 2] > 0, :2]
            for first, last in set(map(tuple, pinned.tolist())):
                self._mean[first : last + 1] = np.nan  # no amplitude to compare it with

    def _find_knots(self, x: np.ndarray) -> Step:
        axes, n_times = self._axes, x.shape[1]
        n_directions = len(axes.directions)
        step = empty_step(n_directions, n_times)
        n_terms = (n_directions - WIDTH * axes.n_plain) * axes.directions.shape[1]
        cost = 8 * max(n_terms, 0) + 40 * n_directions  # rough nanoseconds for a word
        self._team.run(find_slopes, step.rises.shape[1], cost, x, axes, step)
        arguments = x, axes.directions, self._stretches, step, self._knots
        self._team.run(place_knots, n_directions, n_times, *arguments)
        return step


def replay(
    series: np.ndarray, plan: Iterable[list[Step]], n_directions: int
) -> Iterator[np.ndarray]:
    """Yield the IMFs that the sifts of ``plan`` make of ``series``."""
    knots = empty_knots(n_directions, series.shape[1])
    envelopes = Envelopes(knots, series.shape[1], Team())
    nothing = np.empty((0, 0))
    residual = pack(series)
    buffers = [aligned_zeros(*residual.shape) for _ in range(2)]
    for steps in plan:
        x = residual
        for i, step in enumerate(steps):
            place_knots(x, nothing, None, step, knots, 0, n_directions)
            envelopes.subtract_mean(x, buffers[i % 2], nothing)
            x = buffers[i % 2]
        yield unpack(x, len(series))
        residual -= x
