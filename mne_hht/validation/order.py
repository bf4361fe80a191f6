"""Trials are not exchangeable if both the tested variable and the data drift."""

import re
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from .._utils.wording import advice

# The lag-1 autocorrelation of a term from which drift misleads. A lower bound would catch
# milder drift, and warn of more designs that were shuffled.
_SLOW = 0.3
# A random order's running sum strays further, in its deviations, once in 10,000 designs
# (Kolmogorov's distribution).
_STRAY = 2.23
# The share of a term's variance that may be slow and alike in all subjects. It lets a
# nearly counterbalanced order pass, as with an odd number of subjects.
_COMMON_SHARE = 0.1
_MOST_COSINES = 16  # of the DCT that count as slow; they reach about as many blocks
# Trials of each of two cells. Four and four fall apart by chance in 2 of 70 orders, and
# three and three in 2 of 20.
_FEWEST_IN_A_ROW = 4
_RUN_NAMES = ("run", "block", "session", "ses", "day")
_RARE = 1e-3  # the chance that trials in random order differ as much between runs


def one_after_another(
    cells: np.ndarray, names: Sequence[str], order: np.ndarray
) -> tuple[str, str] | None:
    """Return two cells of which all the first's trials precede all the second's."""
    places = [np.flatnonzero(cells[order] == cell) for cell in range(len(names))]
    for first, second in permutations(range(len(names)), 2):
        before, after = places[first], places[second]
        if min(len(before), len(after)) >= _FEWEST_IN_A_ROW and before[-1] < after[0]:
            return names[first], names[second]
    return None


def order_warning(pair: tuple[str, str]) -> str:
    """Say that one condition came wholly before another."""
    return (
        f"All trials of {pair[0]!r} came before those of {pair[1]!r}, so slow drift, as "
        "from fatigue or drying electrodes, could explain a difference."
    )


def drift_warning(columns: np.ndarray, term: str, order: np.ndarray) -> str | None:
    """Say so if a term's orthonormal columns change slowly from trial to trial."""
    in_time = columns[order]
    lagged = in_time[1:].T @ in_time[:-1]
    autocorrelation = np.linalg.eigvalsh(lagged + lagged.T).max() / 2
    # In a random order, an autocorrelation has a deviation of 1 / sqrt(n_trials).
    by_chance = (2 + np.sqrt(in_time.shape[1])) / np.sqrt(len(in_time))
    if autocorrelation >= max(_SLOW, by_chance):
        return (
            f"{term!r} changes slowly: its values in successive trials correlate by "
            f"{autocorrelation:.2f}. Power drifts too, so the p-values can be far too small. Hold "
            "the trial number constant in the formula, or test the term over subjects."
        )
    # A CUSUM test, which finds a step that successive trials hardly show.
    if np.abs(np.cumsum(in_time - in_time.mean(axis=0), axis=0)).max() > _STRAY:
        return (
            f"{term!r} is not spread evenly over the recording, so a change between runs "
            "or slow drift could explain an effect. Compare within runs, or hold the "
            "trial number constant in the formula."
        )
    return None


def contrasts_of(groups: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span the differences between some groups."""
    members = groups[:, None] == np.unique(groups)[1:]
    return np.linalg.qr(members - members.mean(axis=0))[0]


def runs_warning(
    columns: np.ndarray, term: str, metadata: Any, has_blocks: bool
) -> str | None:
    """Say so if a term's orthonormal columns differ between the metadata's runs.

    ``has_blocks`` says whether the test at hand can take the runs as blocks.
    """
    import pandas as pd
    from scipy import stats

    if metadata is None:
        return None
    for name in metadata:
        is_tested = re.search(rf"(?<!\w){re.escape(str(name))}(?!\w)", term)
        if str(name).lower() not in _RUN_NAMES or is_tested:
            continue
        runs = pd.factorize(metadata[name].astype(str), use_na_sentinel=False)[0]
        sums = np.array([np.bincount(runs, column) for column in columns.T])
        explained = np.sum(sums**2 / np.bincount(runs))
        degrees = max(runs.max(), 1) * columns.shape[1]
        # For conditions, this is Pearson's chi-squared test of independence from the runs.
        if len(runs) * explained > stats.chi2.isf(_RARE, degrees):
            remedy = advice(
                python=f"pass blocks={name!r}", command=f"add C({name}) to the formula"
            )
            if not has_blocks:
                remedy = (
                    f"use {advice(python='find_effects', command='find')} and {remedy}"
                )
            return (
                f"{term!r} is not spread evenly over the levels of {name!r}, so a "
                "difference between those could explain an effect. If it varies within "
                f"them, {remedy}."
            )
    return None


def common_order_warning(
    columns: Sequence[np.ndarray], weights: np.ndarray, term: str
) -> str | None:
    """Say so if subjects had a term in the same long blocks, or the same slow course.

    ``columns`` are each subject's orthonormal columns of the term, in the order of time.
    ``weights`` are the subjects' in the test, ``(n_tested, n_subjects)``. Drift that all
    share then adds up over them, where a counterbalanced order would cancel it.
    """
    from scipy import fft, stats

    counts = np.array([len(subject) for subject in columns])
    n_cosines = min(int(np.median(counts)) // 4, _MOST_COSINES, counts.min() - 1)
    slow = [
        fft.dct(subject, axis=0, norm="ortho")[1 : n_cosines + 1] for subject in columns
    ]
    for row in weights / np.abs(weights).sum(axis=1, keepdims=True):
        share = np.sum(np.tensordot(row, slow, 1) ** 2, axis=0).max()
        by_chance = np.sum(row**2 / counts) * stats.chi2.isf(_RARE, max(n_cosines, 1))
        if share > max(_COMMON_SHARE, by_chance):
            return (
                f"{term!r} came in long blocks or changed slowly, in an order that is not "
                "balanced over the subjects. So slow drift, as from fatigue or drying "
                "electrodes, could explain an effect."
            )
    return None
