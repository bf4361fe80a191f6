"""Timing and memory, for the benchmarks."""

import os
import time
import tracemalloc
from functools import partial
from typing import NamedTuple

import joblib


class Row(NamedTuple):
    """One comparison; ``target`` is the least acceptable peer time / our time."""

    work: str
    peer: str
    threads: int
    ours: float
    theirs: float
    target: float | None = None
    peak_mb: float | None = None
    note: str = ""

    @property
    def missed(self):
        return self.target is not None and self.theirs / self.ours < self.target

    def __str__(self):
        """Give both times, their ratio, and whatever else was measured."""
        parts = [f"{self.ours:.3g} s; {self.peer}: {self.theirs:.3g} s"]
        parts.append(f"ratio {self.theirs / self.ours:.3g}")
        if self.target is not None:
            parts.append(
                f"target {self.target:.3g} {'MISSED' if self.missed else 'met'}"
            )
        if self.peak_mb is not None:
            parts.append(f"peak {self.peak_mb:,.0f} MB")
        text = "; ".join(filter(None, [*parts, self.note]))
        return f"{self.work}, {self.threads} thread(s)\n    {text}"


class Limit(NamedTuple):
    """One figure with an upper bound, where there is no peer to compare with."""

    work: str
    value: float
    bound: float
    unit: str
    note: str = ""

    @property
    def missed(self):
        return self.value > self.bound

    def __str__(self):
        """Give the figure beside its bound."""
        verdict = f"at most {self.bound:g} {'MISSED' if self.missed else 'met'}"
        parts = [f"{self.value:.3g} {self.unit}", verdict, self.note]
        return f"{self.work}\n    {'; '.join(filter(None, parts))}"


def best_time(function, budget=3.0, most=7):
    """Return the shortest of up to ``most`` calls, making no more after ``budget`` s."""
    times = []
    while len(times) < most and sum(times) < budget:
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def race(*functions, n_rounds=3):
    """Return each function's best time. They take turns, since a machine's speed drifts."""
    rounds = [[best_time(f, budget=0.7) for f in functions] for _ in range(n_rounds)]
    return map(min, zip(*rounds, strict=True))


def own_time(function):
    """Return a call's processor time, less the system's, which is mostly for new memory."""
    start, n_calls = os.times().user, 0
    while (spent := os.times().user - start) < 1:
        function()
        n_calls += 1
    return spent / n_calls


def growth_of(work, small, large, bound, per=1):
    """Compare two calls' times, as they are and without the system's share."""
    short, long = race(small, large, n_rounds=2)
    in_process = own_time(large) / own_time(small) / per
    note = f"{long:.3g} s; {in_process:.3g} times without the system's time"
    return Limit(work, long / short / per, bound, "times", note)


def morlet(epochs, freqs):
    """Return MNE's average spectrum on two jobs, by the back end that suits it better."""

    def compute(backend):
        with joblib.parallel_config(backend=backend):
            epochs.compute_tfr(
                "morlet", freqs, n_cycles=freqs / 2, average=True, n_jobs=2
            )

    calls = [partial(compute, backend) for backend in ("loky", "threading")]
    processes, threads = race(*calls, n_rounds=2)
    return calls[threads < processes]


def peak_mb(function):
    """Return the most memory in MB that a call holds beyond what was there before."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
