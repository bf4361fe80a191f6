"""Checks of users' arguments, each with an error that says what to do."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from .memory import available_memory
from .wording import option

Rng = int | np.random.Generator | np.random.RandomState | None
Verbose = bool | str | int | None

_LARGE_SEED = 2**32  # from here on, an integer is taken for a seed that was recorded
_SEED_LIMIT = 2**53  # below this a float holds every integer, so any JSON reader does


def check_option(name: str, value: Any, allowed: Collection[str | None]) -> None:
    """Refuse a value that is not among the allowed ones, and list those."""
    if not isinstance(value, str | None) or value not in allowed:
        choices = ", ".join(map(repr, allowed))
        raise ValueError(f"Unknown {name} {value!r}. Use one of {choices}.")


def check_methods(method: Any, allowed: Collection[str]) -> list[str]:
    """Return one method, or a list of them, as a list."""
    is_list = isinstance(method, list | tuple | np.ndarray) and len(method) > 0
    methods = list(method) if is_list else [method]
    for name in methods:
        check_option("method", name, allowed)
    return [str(name) for name in methods]


def check_count(
    name: str, value: Any, minimum: int = 1, maximum: int | None = None
) -> int:
    """Return a whole number from ``minimum`` to ``maximum``."""
    name = option(name)
    message = f"{name} must be an integer of at least {minimum}, got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if int(value) < minimum:
        raise ValueError(message)
    if maximum is not None and int(value) > maximum:
        raise ValueError(
            f"{name} must be at most {maximum:,}, got {int(value):,}. Use a smaller value."
        )
    return int(value)


def check_positive(
    name: str, value: Any, *, below: float = math.inf, or_zero: bool = False
) -> float:
    """Return a finite number above zero and under ``below``."""
    lower = "of at least 0" if or_zero else "above 0"
    upper = f" and below {below:g}" if below < math.inf else ""
    message = f"{option(name)} must be a finite number {lower}{upper}, got {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    if not (0 < float(value) < below or (or_zero and value == 0)):
        raise ValueError(message)
    return float(value)


def draw_seed(rng: Rng, salt: int = 0) -> int:
    """Turn ``rng`` into one integer, from which each task derives its own stream.

    A task uses ``np.random.default_rng([seed, index])`` with an index that does not
    depend on ``n_jobs``, so results do not either. A small integer is scrambled with
    ``salt``, or a sift's noise would repeat data simulated from the same one. A large
    one stays, so that a result's recorded seed reproduces it.
    """
    if isinstance(rng, np.random.RandomState):
        rng = int(rng.randint(_SEED_LIMIT, dtype=np.int64))
    is_integer = not isinstance(
        rng, np.random.Generator | np.random.SeedSequence | None
    )
    entropy: Any = rng
    if is_integer:
        seed = check_count("rng", rng, 0)
        if seed >= _LARGE_SEED:
            return seed
        entropy = [rng, salt]
    return max(int(np.random.default_rng(entropy).integers(_SEED_LIMIT)), _LARGE_SEED)


def check_memory(n_bytes: float, what: str, remedies: str) -> None:
    """Refuse at once an allocation that exceeds the memory available now."""
    if n_bytes < 2**22:  # asking would take longer than filling it
        return
    available, limit = available_memory()
    if n_bytes > available:
        raise MemoryError(
            f"{what} would take about {n_bytes / 1e9:,.1f} GB, but only "
            f"{available / 1e9:,.1f} GB of memory is available{limit}. {remedies}"
        )
