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
