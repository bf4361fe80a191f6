"""From the clusters of all views to a few findings, each of which a paper would report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..permutation.clusters import Clusters
from .analysis import Analysis, Tested, from_baseline
from .sizes import Region
from .views import FrequencyView, View

_CORE = (0.05, 0.95)  # the quantiles of a cluster's strength that give its extent
_MEMBER = 0.1  # of the strongest channel's strength, which others need to be listed
_MOST_RHYTHMS = 12  # clusters of frequency that are searched for a rhythm

Span = tuple[float, float]


@dataclass(eq=False)
class Finding:
    """One effect: where it is strongest, and where most of it lies."""

    view: str
    sign: int
    p_value: float
    height: float  # the largest statistic in the strongest row
    strength: float  # in the strongest row
    rows: list[int]  # the strongest first
    peak: tuple[int, float, float]  # a row, Hz and seconds
    band: Span
    times: Span
    reach: Span  # in Hz: the band, as far as the view may have misplaced it
    during: Span  # the same in seconds, over all clusters that were taken in
    rhythms: Span | None = None  # in Hz in two conditions, if one has changed its pace

    @property
    def region(self) -> Region:
        """The band and the times, at the peak's channel or pair."""
        return Region(np.array(self.peak[:1]), *self.band, *self.times)

    def is_like(self, other: "Finding") -> bool:
        """Say whether two clusters of one quantity show the same effect."""
        return (
            self.sign == other.sign
            and (_holds(self.reach, other.peak[1]) or _holds(other.reach, self.peak[1]))
            and _overlap(self.during, other.during)
        )

    def take_in(self, other: "Finding") -> None:
        """Count another cluster as part of this effect."""
        self.p_value = min(self.p_value, other.p_value)
        self.during = _union(self.during, other.during)
        if other.view == self.view:
            self.times = _union(self.times, other.times)
        is_alike = (other.view == "frequency") == (self.view == "frequency")
        if is_alike and other.sign == self.sign:
            self.rows = list(dict.fromkeys(self.rows + other.rows))


def list_findings(
    analysis: Analysis,
    clusters: Sequence[Clusters],
    find_rhythms: Callable[[Finding], Span | None],
) -> list[Finding]:
    """Return the significant effects, best first, or else the one that came nearest."""
    alpha = analysis.question.alpha
    level = max(alpha, min(own.p_values.min(initial=1) for own in clusters))
    found = [
        _describe(analysis, view, own, index)
        for view, own in zip(analysis.tested, clusters, strict=True)
        for index in np.flatnonzero(own.p_values <= level)[
            : None if level == alpha else 1
        ]
    ]
    found.sort(key=lambda own: (own.p_value, -own.height))
    if level > alpha:
        return found[:1]
    rows = _merge([own for own in found if own.view != "frequency"])
    paces = [own for own in found if own.view == "frequency"]
    for own in paces[:_MOST_RHYTHMS]:
        if not any(other.rhythms and _overlap(other.reach, own.band) for other in rows):
            own.rhythms = find_rhythms(own)
        if own.rhythms:  # the rise and the fall beside it are this one effect
            for other in list(rows):
                if (
                    _union(own.reach, other.band) == own.reach
                    and own.peak[0] in other.rows
                ):
                    own.take_in(other)
                    rows.remove(other)
            rows.append(own)
    # A mode's frequency also moves when a rhythm in its reach grows, or moves.
    for own in (own for own in paces if not own.rhythms):
        if near := next(
            (other for other in rows if _overlap(own.reach, other.band)), None
        ):
            near.take_in(own)
        else:
            rows.append(own)
    return sorted(rows, key=lambda own: (own.p_value, not own.rhythms))


def _merge(found: list[Finding]) -> list[Finding]:
    """Let each cluster take in the later ones that are like it, until none is left."""
    merged = []
    while found:
        # The highest peak tells the view that suits, and the most strength the channel.
        rivals = [
            own for own in found if own.view == found[0].view and found[0].is_like(own)
        ]
        first = min(rivals, key=lambda own: (own.p_value, -own.strength))
        found = [own for own in found if own is not first]
        while like := next((other for other in found if first.is_like(other)), None):
            first.take_in(like)
            found.remove(like)
        merged.append(first)
    return merged


def _describe(
    analysis: Analysis, tested: Tested, clusters: Clusters, index: int
) -> Finding:
    view, scoring, scope = tested.view, tested.scoring, analysis.scope
    cells = rows, freqs, steps = np.nonzero(clusters.labels == index)
    sizes = np.abs(clusters.statistic[cells]) ** (0.5 if scoring.is_f else 1)
    strength = (sizes - scoring.threshold + 1e-9) ** 2 * scoring.widths[freqs]
    by_row = np.bincount(rows, strength)
    order = np.argsort(-by_row, kind="stable")[
        : np.sum(by_row >= _MEMBER * by_row.max())
    ]
    own = np.flatnonzero(rows == order[0])
    heights = sizes[own]
    is_power = analysis.question.measure == "power" and view.quantity == "amplitude"
    if is_power and "subjects" in analysis.record:
        # Subjects differ most where an effect is largest, so t alone peaks on its flank.
        means = tested.means[:, order[0]]
        heights = heights * _spread(means, view)[freqs[own], steps[own]]
    peak = own[heights.argmax()]
    times, window = scope.seconds(view.samples), tuple(scope.span(scope.window))
    limits = scope.band.fmin, scope.band.fmax
    span, during = _extent(times, steps[own], strength[own], steps[peak], window)
    band, reach = _extent(view.freqs, freqs[own], strength[own], freqs[peak], limits)
    if isinstance(view, FrequencyView):
        low, high = band = tuple(view.edges[freqs[peak]].tolist())
        reach = 1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low
    place = int(rows[peak]), float(view.freqs[freqs[peak]]), float(times[steps[peak]])
    sign, p_value = (
        int(np.sign(clusters.masses[index])),
        float(clusters.p_values[index]),
    )
    return Finding(
        view.name, sign, p_value, sizes[own].max(), by_row.max(), order.tolist(),
        place, band, span, reach, during
    )  # fmt: skip


def _spread(means: np.ndarray, view: View) -> np.ndarray:
    """Return by what factor, as a logarithm, the cells' maps of one row differ."""
    logs = from_baseline(np.log(np.maximum(means, 1e-300)), view)
    return np.ptp(logs, axis=0) if len(logs) > 1 else np.abs(logs[0])


def _extent(
    centres: np.ndarray,
    cells: np.ndarray,
    strength: np.ndarray,
    peak: int,
    limits: tuple,
) -> tuple[Span, Span]:
    """Return where most of a cluster lies along one axis, and that with two cells more."""
    shares = np.cumsum(np.bincount(cells, strength)) / strength.sum()
    first, last = np.searchsorted(shares, _CORE)
    edges = np.r_[limits[0], (centres[1:] + centres[:-1]) / 2, limits[1]]
    ends = np.array([min(first, peak), max(last, peak) + 1])
    core = edges[ends]
    wide = edges[np.clip(ends + np.array([-2, 2]), 0, len(centres))]
    return (float(core[0]), float(core[1])), (float(wide[0]), float(wide[1]))


def _holds(span: Span, value: float) -> bool:
    return span[0] <= value <= span[1]


def _overlap(first: Span, second: Span) -> bool:
    return first[0] <= second[1] and second[0] <= first[1]


def _union(first: Span, second: Span) -> Span:
    return min(first[0], second[0]), max(first[1], second[1])
