"""Run a statistic over arrangements of the data, and hand the maps to an inference."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

import numpy as np

from .._utils.blocks import split
from .._utils.parallel import map_tasks, single_blas_thread
from .statistics import standardise_over_rows

Verdict = TypeVar("Verdict", covariant=True)
# Gives a map for each of some rows of the arrangements. It must pickle and be finite.
Statistic = Callable[[np.ndarray], np.ndarray]
# Passes on some items under a progress bar, given their number and a title.
Track = Callable[[Iterable[Any], int, str], Iterator[Any]]

# Arrangements in a task. Each task takes the statistic's data to its worker, so more
# cost less to send, and fewer share out more evenly.
_TASK_ROWS = 32
_BATCH_CELLS = 2**24  # computed at once: 128 MB


class Inference(Protocol[Verdict]):
    """What is kept of each map, and how the observed map is judged by that."""

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        """Return a few numbers for each map."""

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Verdict:
        """Judge the observed map by the summaries of all other arrangements."""


def untracked(items: Iterable[Any], n_items: int, title: str) -> Iterator[Any]:
    """Show no progress."""
    return iter(items)


def permutation_test(
    statistic: Statistic,
    arrangements: Any,
    inference: Inference[Verdict],
    n_jobs: int | None = None,
    track: Track = untracked,
) -> Verdict:
    """Test the first of the ``arrangements``, which is the observed one, against all."""
    with single_blas_thread():
        observed = np.array(statistic(arrangements[:1])[0], float)
    shares = split(len(arrangements) - 1, _TASK_ROWS)
    batch = _BATCH_CELLS // observed.size
    tasks = (
        (statistic, arrangements[rows.start + 1 : rows.stop + 1], batch, inference)
        for rows in shares
    )
    null = track(map_tasks(_summarise, tasks, n_jobs), len(shares), "Permuting")
    return inference.conclude(observed, np.concatenate(list(null)))


def standardised_test(
    rows: Iterable[tuple[Statistic, np.ndarray]],
    n_rows: int,
    inference: Inference[Verdict],
    n_jobs: int | None = None,
    track: Track = untracked,
) -> Verdict:
    """Test a statistic whose spread is known only from the arrangements.

    Each row of the map has its own statistic and arrangements, and is one task. The
    p-values are corrected over all rows, but no cluster spans two.
    """
    tasks = ((*row, inference) for row in rows)
    observed = []
    null = np.zeros(1)
    results = map_tasks(_test_row, tasks, n_jobs)
    for row_scores, summary in track(results, n_rows, "Permuting"):
        observed.append(row_scores)
        null = np.maximum(null, summary)
    return inference.conclude(np.array(observed, float), null)


def _summarise(
    statistic: Statistic, arrangements: np.ndarray, batch: int, inference: Inference
) -> np.ndarray:
    batches = (arrangements[rows] for rows in split(len(arrangements), batch))
    return np.concatenate([inference.summarise(statistic(rows)) for rows in batches])


def _test_row(
    statistic: Statistic, arrangements: np.ndarray, inference: Inference
) -> tuple[np.ndarray, np.ndarray]:
    scores = standardise_over_rows(statistic(arrangements))
    return scores[0].copy(), inference.summarise(scores[1:, None])
