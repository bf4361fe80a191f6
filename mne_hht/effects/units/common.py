"""What the tests of trials and of subjects do alike, and how they put it on record."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._utils.checks import check_memory
from ..._utils.parallel import count_workers
from ..._utils.wording import option
from ...contrasts.comparison import warn_if_powerless
from ...design.conditions import letter, name_condition
from ...design.formula import Term
from ...design.model import Model
from ...permutation.designs import Design
from ...permutation.engine import permutation_test
from ...permutation.joining import Scored, Scoring
from ..question import Question
from ..result.record import Contrast, Extent, Margins, PermutationTest
from ..result.words import per_unit_of
from ..rows import Rows
from ..scope import Scope
from ..views.view import View
from .members import Member

# For each cell of all views: its means, statistic, labels and copies.
_RESULT_BYTES = 80
_WORKER_BYTES = 2**27  # for each thread's batch of arrangements


class ScoredRows(NamedTuple):
    """Some rows of one view, under all arrangements."""

    scoring: Scoring
    scored: Scored
    deviation: np.ndarray | None  # of a value, if the statistic has one


class _Discounted(NamedTuple):
    """A scoring for which only a part of the observed effect counts."""

    scoring: Scoring
    counted: np.ndarray

    def summarise(self, maps: np.ndarray) -> np.ndarray:
        return self.scoring.summarise(maps)

    def conclude(self, observed: np.ndarray, null: np.ndarray) -> Scored:
        factor = self.counted**2 if self.scoring.is_f else self.counted
        return self.scoring.conclude(factor * observed, null)


def choose_rows(info: mne.Info, question: Question) -> Rows:
    """Return the channels or the pairs that the question's measure takes."""
    if question.measure.of_pairs:
        return Rows.of_pairs(info, question.picks, question.indices, question.adjacency)
    return Rows.of_channels(info, question.picks, question.adjacency)


def check_feasible(
    views: list[View], rows: Rows, n_bytes: float, question: Question, design: Design
) -> None:
    """Refuse what cannot fit in memory beside ``n_bytes``, and warn if nothing can be found."""
    n_bytes += _RESULT_BYTES * len(rows.names) * sum(view.n_cells for view in views)
    check_memory(
        n_bytes + _WORKER_BYTES * count_workers(question.n_jobs),
        "The views",
        f"Narrow {option('fmin')} and {option('fmax')} or {option('tmin and tmax')}, or "
        "pick fewer channels or pairs.",
    )
    warn_if_powerless(len(design.arrangements), question.alpha, two_sided=False)


def imf_bytes(member: Member, scope: Scope, n_series: int) -> float:
    """Return the memory for so many series' IMFs as the views take them, and for their sum."""
    if member.decomposition is None:
        return 0.0
    n_times = len(member.layout.times)
    n_imfs = member.n_imfs or np.log2(n_times)  # a sift halves the frequency with each
    held = 0 if member.n_imfs else n_imfs  # IMFs that are yet to be made
    return n_series * (12.0 * n_imfs * scope.band.n_times + 8.0 * n_times * (1 + held))


def join_rows(parts: Iterable[np.ndarray | None]) -> np.ndarray | None:
    """Put runs of rows together along the second axis, if the measure gave any."""
    given = [part for part in parts if part is not None]
    return np.concatenate(given, axis=1) if given else None


def list_decompositions(members: Sequence[Member]) -> list[dict[str, Any]]:
    """Return the options by which each member was decomposed; none for signals."""
    return [member.decomposition for member in members if member.decomposition]


def score_rows(
    view: View,
    values: np.ndarray,
    design: Design,
    *,
    adjacency: Any,
    n_jobs: int | None,
    advance: Callable[[float], None],
    share: float,
    counted: np.ndarray | None,
) -> ScoredRows:
    """Test some rows' values, which are overwritten, and ``advance`` a bar by ``share``.

    ``counted`` is the part of each cell's observed t that counts, if not all does.
    """

    def track(items: Iterable[Any], n_items: int, _: str) -> Iterator[Any]:
        for item in items:
            yield item
            advance(share / n_items)

    scoring = Scoring(
        kinds=view.scores,
        critical=design.critical,
        is_f=design.name == "F",
        widths=np.gradient(view.freqs) if len(view.freqs) > 1 else np.ones(1),
        adjacency=adjacency,
    )
    statistic = design.statistic(values)
    inference = scoring if counted is None else _Discounted(scoring, counted)
    scored = permutation_test(statistic, design.arrangements, inference, n_jobs, track)
    return ScoredRows(scoring, scored, getattr(statistic, "deviation", None))


def record_extent(scope: Scope) -> Extent:
    """Return what a scope covers."""
    return Extent(
        fmin=scope.band.fmin,
        fmax=scope.band.fmax,
        window=scope.span(scope.window),
        baseline=scope.span(scope.baseline) if scope.baseline else None,
    )


def record_margins(scope: Scope, question: Question) -> Margins:
    """Return what a scope lets the views see beyond that."""
    band, limits = scope.band, question.limits
    seen = scope.span(scope.window if question.measure.sifts else scope.seen)
    return Margins(
        seen=None if scope.has_imfs else seen,
        is_filtered=not (scope.has_imfs or question.measure.sifts),
        duration=len(scope.window) / band.sfreq,
        stop_below=band.stop_below,
        stop_above=band.stop_above,
        nyquist=band.sfreq / 2,
        is_fmin_given=limits.fmin is not None,
        is_fmax_given=limits.fmax is not None,
        is_window_given=limits.tmin is not None or limits.tmax is not None,
    )


def record_contrast(
    question: Question, model: Model, counts: list[int], has_blocks: bool
) -> Contrast:
    """Return a model's tested term."""
    cells, _ = model.cells()
    if not model.tested:
        only = question.conditions[0] if question.conditions else None
        cells = [only if isinstance(only, str) else "All trials"]
    return Contrast(
        formula=question.formula,
        term=":".join(model.tested),
        cells=cells,
        counts=counts,
        is_of_two_conditions=len(cells) == 2 and model.is_one_way,
        comparisons=model.comparisons()[0],
        unit=question.measure.unit + per_unit_of(model.slopes),
        blocks=question.blocks if has_blocks else None,
    )


def record_test(
    question: Question, design: Design, signed_statistic: str
) -> PermutationTest:
    """Return a design's test, whose statistic has this letter unless it is an F."""
    return PermutationTest(
        statistic="F" if design.name == "F" else signed_statistic,
        threshold=design.critical,
        n_permutations=len(design.arrangements),
        alpha=question.alpha,
        seed=question.seed,
    )


def terms_in_use(model: Model, held: Sequence[str]) -> list[Term]:
    """Return the terms, but for the mean, whose variables are all tested or ``held``."""
    variables = {*model.tested, *held}
    return [term for term in model.terms if term and variables >= set(term)]


def name_selections(conditions: Sequence[Any] | None) -> list[str]:
    """Return a name for each of a user's selections of trials."""
    if conditions is None:
        return []
    if len(conditions) == 1:
        return [name_condition(conditions[0], "a selection by index")]
    return [
        name_condition(item, letter(index)) for index, item in enumerate(conditions)
    ]


def applied_projectors(infos: Sequence[mne.Info]) -> list[str]:
    """Return the names of the projectors that the data have passed through."""
    names = (p["desc"] for info in infos for p in info["projs"] if p["active"])
    return list(dict.fromkeys(names))
