"""What is known once every view is tested, whether of trials or of subjects."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, Literal, NamedTuple

import mne
import numpy as np

from .._mne.adjacency import check_adjacency
from .._mne.connectivity import check_pairs
from .._mne.layout import Layout
from .._utils.checks import check_memory
from .._utils.parallel import count_workers
from .._utils.wording import option
from ..contrasts.comparison import warn_if_powerless
from ..design.model import Model
from ..permutation.designs import Design
from ..permutation.engine import permutation_test
from ..permutation.joining import Scored, Scoring
from .question import Question
from .scope import Scope
from .sizes import SubjectSizes, TrialSizes
from .views import View

_RESULT_BYTES, _WORKER_BYTES = 80, 2**27  # for each cell of all views; for each thread

# What became of the amplitudes before they were tested; see `scales`.
Scale = Literal[
    "amplitude",
    "departure from the mean change",
    "logarithm",
    "relative change",
    "over the block's mean",
    "over the other terms",
    "over the subject's mean",
]


class Rows(NamedTuple):
    """The channels that are read, and the channels or pairs that are tested."""

    info: mne.Info
    names: list[str]
    ends: np.ndarray  # (2, n_pairs) among the channels; empty if those are tested
    adjacency: Any

    @classmethod
    def choose(cls, info: mne.Info, question: Question) -> "Rows":
        """Check ``picks``, ``indices`` and ``adjacency`` against all of the channels."""
        every, adjacency = Layout.of_channels(info), question.adjacency
        if question.measure != "coherence":
            own = every.pick(question.picks)[1].info
            neighbours = check_adjacency(adjacency, own, info)
            return cls(own, own["ch_names"], np.empty((2, 0), int), neighbours)
        if adjacency is not None and not isinstance(adjacency, str):
            raise ValueError("Each pair is tested by itself. Leave adjacency out.")
        pairs = check_pairs(every, question.indices, question.picks)
        if np.any(pairs.seeds == pairs.targets):
            raise ValueError(
                "indices pairs a channel with itself. Leave that pair out."
            )
        ends = np.searchsorted(pairs.used, [pairs.seeds, pairs.targets])
        return cls(
            every.pick(pairs.picks[pairs.used])[1].info, pairs.labels, ends, None
        )

    def keep(self, kept: np.ndarray) -> "Rows":
        """Return some of the channels or pairs."""
        names, rows = np.compress(kept, self.names).tolist(), np.flatnonzero(kept)
        if self.ends.size:
            return self._replace(names=names, ends=self.ends[:, rows])
        info = Layout.of_channels(self.info).pick(rows)[1].info
        return Rows(info, names, self.ends, self.adjacency[rows][:, rows])

    def bad_in(self, infos: Sequence[mne.Info]) -> list[str]:
        """Return the channels of the tested types that are marked bad, and are not read."""
        types, bads = set(self.types), []
        for info in infos:
            names = zip(info["ch_names"], info.get_channel_types(), strict=True)
            bads += [
                name for name, kind in names if name in info["bads"] and kind in types
            ]
        return sorted(set(bads) - set(self.info["ch_names"]))

    @property
    def has_neighbours(self) -> bool:
        """Whether a cluster can span several rows."""
        adjacency = self.adjacency
        return adjacency is not None and adjacency.sum() > adjacency.diagonal().sum()

    @property
    def types(self) -> np.ndarray:
        """Each channel's type."""
        return np.array(self.info.get_channel_types())


class Tested(NamedTuple):
    """One view under the test."""

    view: View
    scoring: Scoring
    scored: Scored
    means: np.ndarray  # (n_cells, n_rows, n_freqs, n_steps); a baseline is a last step
    deviation: np.ndarray | None  # of a value, in the unit of a size; None for phases


class Steps(NamedTuple):
    """What was done to the data, as the code that did it tells the words."""

    scale: Scale
    held: list[str]  # the variables that were really held constant
    blocks: str | None  # the column within whose levels the units were compared
    units: list[int] | list[str]  # each trial's position, or each subject's name
    projectors: list[str]
    channels_left_out: list[str]  # or pairs
    weighs_blocks: bool = False  # whether instead they weighed the same in each subject
    n_spared: int = 0  # trials left out so that all blocks hold the same shares
    # Each subject's gain at each row in dB, if the gains were taken out.
    gains: np.ndarray | None = None
    gain_scope: Scope | None = None  # from which they came
    # Each row that was filled in, with the subjects who lack it.
    filled: tuple[tuple[str, list[str]], ...] = ()
    crossed: tuple[str, ...] = ()  # these three as in `Stages`
    by_slopes: tuple[str, ...] = ()
    by_means: tuple[str, ...] = ()

    @property
    def is_relative(self) -> bool:
        """Whether power is relative to each subject's gain."""
        return self.gains is not None

    @staticmethod
    def applied_projectors(infos: Sequence[mne.Info]) -> list[str]:
        """Return the names of the projectors that the data have passed through."""
        names = (p["desc"] for info in infos for p in info["projs"] if p["active"])
        return list(dict.fromkeys(names))


class Analysis(NamedTuple):
    """All that the result is made from."""

    question: Question
    scope: Scope
    rows: Rows
    model: Model
    design: Design
    estimator: np.ndarray  # the tested coefficients' weights on trials or subjects
    tested: list[Tested]
    sizes: TrialSizes | SubjectSizes
    counts: list[int]  # of trials or subjects, in each cell of the term
    doubts: list[str]  # that belong in the summary
    steps: Steps
    record: dict[str, Any]  # of the data, for the methods


def require_room(
    views: list[View], n_rows: int, n_bytes: float, question: Question, design: Design
) -> None:
    """Refuse what cannot fit beside ``n_bytes``, and warn if nothing can be found."""
    n_bytes += _RESULT_BYTES * n_rows * sum(view.n_cells for view in views)
    check_memory(
        n_bytes + _WORKER_BYTES * count_workers(question.n_jobs),
        "The views",
        f"Narrow {option('fmin')} and {option('fmax')} or {option('tmin and tmax')}, or "
        "pick fewer channels or pairs.",
    )
    warn_if_powerless(len(design.arrangements), question.alpha, two_sided=False)


def score_rows(
    view: View,
    values: np.ndarray,
    design: Design,
    rows: Rows,
    n_jobs: int | None,
    advance: Callable[[float], None],
) -> tuple[Scoring, Scored, np.ndarray | None]:
    """Test some rows' values, which are overwritten; ``advance`` takes shares of that."""

    def track(items: Iterable[Any], n_items: int, _: str) -> Iterator[Any]:
        for item in items:
            yield item
            advance(1 / n_items)

    widths = np.gradient(view.freqs) if len(view.freqs) > 1 else np.ones(1)
    is_f = design.name == "F"
    scoring = Scoring(view.scores, design.critical, is_f, widths, rows.adjacency)
    statistic = design.statistic(values)
    scored = permutation_test(statistic, design.arrangements, scoring, n_jobs, track)
    return scoring, scored, getattr(statistic, "deviation", None)


def with_one_baseline(values: np.ndarray, view: View) -> np.ndarray:
    """Replace the steps in the baseline with their mean, in place."""
    if n_steps := view.n_reference and len(view.samples):
        values[..., n_steps] = values[..., n_steps:].mean(axis=-1)
        return values[..., : n_steps + 1]
    return values


def from_baseline(values: np.ndarray, view: View) -> np.ndarray:
    """Subtract the last step from the others, if it is the baseline."""
    return values[..., :-1] - values[..., -1:] if view.n_reference else values
