"""Run independent tasks on threads, or wherever joblib is told to send them."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import chain, islice, repeat
from numbers import Integral
from typing import Any, TypeVar

import joblib
from threadpoolctl import ThreadpoolController

Result = TypeVar("Result")

_worker = threading.local()

# Bounds on a part of a team's work, in nanoseconds: long enough to pay for waking a
# thread, and short enough for Ctrl-C to be felt.
_SHORTEST_PART, _LONGEST_PART = 300_000, 100_000_000


def count_workers(n_jobs: int | None) -> int:
    """Resolve ``n_jobs`` as MNE does: None is 1 unless joblib is configured."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs must be None, a positive integer or -1 (all cores), got {n_jobs!r}."
        )
    _, configured = joblib.parallel.get_active_backend()
    backend, _ = joblib.parallel.get_active_backend(prefer="threads")
    return backend.effective_n_jobs(n_jobs or configured or backend.default_n_jobs)


def count_threads(n_jobs: int | None) -> int:
    """Return the number of threads for work that cannot leave this process."""
    return min(count_workers(n_jobs), joblib.cpu_count())


def shares_memory() -> bool:
    """Say whether tasks run on threads of this process."""
    backend, _ = joblib.parallel.get_active_backend(prefer="threads")
    return getattr(backend, "supports_sharedmem", False)


def map_tasks(
    function: Callable[..., Result], tasks: Iterable[tuple], n_jobs: int | None
) -> Iterator[Result]:
    """Yield ``function(*task)`` for each task, in order, a few tasks ahead.

    Tasks must pickle, since :func:`joblib.parallel_config` can send them to other
    machines. They run with one BLAS thread, so that BLAS does not compete with our
    threads and its rounding is the same at any ``n_jobs``.
    """
    n_workers = count_workers(n_jobs)
    if not shares_memory():
        backend, _ = joblib.parallel.get_active_backend(prefer="threads")
        calls = (joblib.delayed(_call_remotely)(function, task) for task in tasks)
        if backend.supports_return_generator:
            yield from joblib.Parallel(n_jobs=n_jobs, return_as="generator")(calls)
            return
        # Such a backend returns all results at once, so it gets a few tasks at a time.
        with joblib.Parallel(n_jobs=n_jobs) as parallel:
            while batch := list(islice(calls, 4 * n_workers)):
                yield from parallel(batch)
        return
    with single_blas_thread():
        if n_workers == 1:
            yield from (function(*task) for task in tasks)
        else:
            yield from _map_on_threads(function, tasks, n_workers, 2 * n_workers)


def check_interrupt() -> None:
    """End a long task early if its result is no longer wanted, as after Ctrl-C."""
    abandoned = getattr(_worker, "abandoned", None)
    if abandoned is not None and abandoned.is_set():
        raise CancelledError


class _BlasLimit:
    """A count of those who want BLAS on one thread, which is a global setting."""

    lock = threading.Lock()
    users = 0
    limiter: Any = None


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """Keep BLAS to one thread, until the last of any overlapping uses ends."""
    with _BlasLimit.lock:
        if _BlasLimit.users == 0:
            _BlasLimit.limiter = _find_blas().limit(limits=1, user_api="blas")
        _BlasLimit.users += 1
    try:
        yield
    finally:
        with _BlasLimit.lock:
            _BlasLimit.users -= 1
            if _BlasLimit.users == 0:
                _BlasLimit.limiter.restore_original_limits()


@cache
def _find_blas() -> ThreadpoolController:
    return ThreadpoolController()


def _call_remotely(function: Callable[..., Result], task: tuple) -> Result:
    with single_blas_thread():
        return function(*task)


def run_ahead(sources: Iterable[Iterator[Result]], n_threads: int) -> Iterator[Result]:
    """Yield the items of all sources, which other threads make a few items ahead.

    Each thread works on one source at a time, and the sources take turns. No item may
    be None.
    """

    def start(items: Iterator[Result]) -> Generator[Result | None, None, None]:
        tasks = repeat((chain([None], items), None))
        made = _map_on_threads(next, tasks, n_threads=1, n_ahead=4)
        next(made)  # the None, which sets the thread going
        return made

    waiting = map(start, sources)
    active = deque(islice(waiting, n_threads))
    try:
        while active:
            if (item := next(active[0])) is None:
                active.popleft().close()
                active.extend(islice(waiting, 1))
            else:
                yield item
                active.rotate(-1)
    finally:
        for source in active:
            source.close()


def _map_on_threads(
    function: Callable[..., Result],
    tasks: Iterable[tuple],
    n_threads: int,
    n_ahead: int,
) -> Generator[Result, None, None]:
    # joblib's own threads are polled every 10 ms, cannot be told to stop, and run
    # ahead of the consumer without bound.
    abandoned = threading.Event()
    pool = ThreadPoolExecutor(
        n_threads, initializer=setattr, initargs=(_worker, "abandoned", abandoned)
    )
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, *task))
            if len(pending) >= n_ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(wait=False, cancel_futures=True)


class Team:
    """Threads that share out the range of one kernel call, with little overhead."""

    def __init__(self, n_threads: int = 1) -> None:
        self._n_threads = n_threads
        self._pool = ThreadPoolExecutor(max(n_threads - 1, 1))

    def __enter__(self) -> "Team":
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)

    def run(
        self, kernel: Callable[..., None], n_items: int, item_size: int, *args: Any
    ) -> None:
        """Call ``kernel(*args, first, stop)`` on parts that cover ``range(n_items)``.

        ``item_size`` is roughly an item's cost in nanoseconds.
        """
        if n_items * item_size < 2 * _SHORTEST_PART:
            check_interrupt()
            return kernel(*args, 0, n_items)
        share = max(-(-n_items // self._n_threads), _SHORTEST_PART // item_size)
        step = max(1, min(share, _LONGEST_PART // item_size))
        parts = [(i, min(i + step, n_items)) for i in range(0, n_items, step)]
        for i in range(0, len(parts), self._n_threads):
            check_interrupt()
            first, *others = parts[i : i + self._n_threads]
            futures = [self._pool.submit(kernel, *args, *part) for part in others]
            kernel(*args, *first)
            for part, future in zip(others, futures, strict=True):
                if future.cancel():  # its thread has not woken yet
                    kernel(*args, *part)
                else:
                    future.result()
