"""Timing and memory, for the benchmarks."""

import time
import tracemalloc
from typing import NamedTuple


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


def peak_mb(function):
    """Return the most memory in MB that a call holds beyond what was there before."""
    tracemalloc.start()
    try:
        function()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
