"""Multivariate sifting, directly or by plan and replay.

Once its knots are known a sift is linear and the same for every series, so it commutes
with projecting. Sifting the projections alone therefore finds every knot of every
sift: the plan. Any block of series can then replay it, anywhere.
"""

from collections.abc import Iterator

import numpy as np

from .._parallel import Team, check_interrupt
from . import stopping
from .emd import Mode
from .envelopes import (
    Step,
    empty_knots,
    find_slopes,
    pack,
    place_knots,
    subtract_mean,
    unpack,
)
from .extrema import MIN_EXTREMA, count_words
from .lanes import aligned_zeros
from .scale import has_signal
from .stopping import StopRule

Plan = list[list[Step]]  # the sifts of each IMF

_TILE = 1024
_NOTHING = np.empty((0, 0))


def memd(
    series: np.ndarray,
    directions: np.ndarray,
    rule: StopRule,
    n_threads: int = 1,
    plan: Plan | None = None,
) -> Iterator[Mode]:
    """Yield the IMFs of standardised series sifted together, fastest first.

    ``directions`` is ``(n_directions, n_series)``. The sifts are appended to ``plan``.
    """
    with Team(n_threads) as team:
        sifter = _JointSifter(directions, series.shape[1], rule, team)
        residual = pack(series)
        found = has_signal(series)
        while (result := sifter(residual)) is not None:
            imf, steps, n_sifts = result
            residual -= imf
            if plan is not None:
                plan.append(steps)
            capped = rule.kind != stopping.FIXED and n_sifts == rule.max_sifts
            yield Mode(unpack(imf, len(series)), found, n_sifts, capped)


class _JointSifter:
    def __init__(
        self, directions: np.ndarray, n_times: int, rule: StopRule, team: Team
    ) -> None:
        self._directions = np.array(directions, order="C")
        self._rule, self._team = rule, team
        self._knots = empty_knots(len(directions), n_times)
        self._norms = (
            np.empty((2, n_times)) if rule.kind != stopping.FIXED else _NOTHING
        )
        # Even a short epoch has two tiles, so that two threads can share it.
        self._tile = _TILE if n_times > _TILE else _TILE // 2

    def __call__(
        self, residual: np.ndarray
    ) -> tuple[np.ndarray, list[Step], int] | None:
        """Return the fastest IMF and its sifts, or None if there are no extrema."""
        rule = self._rule
        steps: list[Step] = []
        x, buffers = residual, [aligned_zeros(*residual.shape) for _ in range(2)]
        while len(steps) < rule.max_sifts:
            step = self._find_knots(x)
            if self._knots.n_extrema.max() < MIN_EXTREMA:
                if not steps:
                    return None
                break
            sifted = buffers[len(steps) % 2]
            self._subtract_mean(x, sifted)
            if rule.kind == stopping.RILLING and stopping.meets_rilling(
                *self._norms, rule
            ):
                break
            steps.append(step)
            x, before = sifted, x
            if rule.kind == stopping.SD and stopping.meets_sd(
                self._norms[0], before.ravel(), rule
            ):
                break
        return (x if steps else x.copy()), steps, len(steps)

    def _find_knots(self, x: np.ndarray) -> Step:
        directions, n_times = self._directions, x.shape[1]
        shape = (len(directions), count_words(n_times))
        step = Step(
            np.empty(shape, np.uint64),
            np.empty(shape, np.uint64),
            np.zeros((len(directions), 2), bool),
        )
        self._team.run(find_slopes, shape[1], directions.size, x, directions, step)
        self._team.run(place_knots, shape[0], n_times, x, directions, step, self._knots)
        return step

    def _subtract_mean(self, x: np.ndarray, out: np.ndarray) -> None:
        tile = self._tile
        cost = 3 * tile * len(x) * len(self._directions)
        n_tiles = -(-x.shape[1] // tile)
        self._team.run(
            subtract_mean, n_tiles, cost, x, self._knots, tile, out, self._norms
        )


def replay(series: np.ndarray, plan: Plan, n_directions: int) -> Iterator[np.ndarray]:
    """Yield the IMFs that the sifts of ``plan`` make of ``series``."""
    n_times = series.shape[1]
    knots = empty_knots(n_directions, n_times)
    residual = pack(series)
    buffers = [aligned_zeros(*residual.shape) for _ in range(2)]
    for steps in plan:
        x = residual
        for i, step in enumerate(steps):
            check_interrupt()
            place_knots(x, _NOTHING, step, knots, 0, n_directions)
            subtract_mean(
                x, knots, _TILE, buffers[i % 2], _NOTHING, 0, -(-n_times // _TILE)
            )
            x = buffers[i % 2]
        yield unpack(x, len(series))
        residual -= x
