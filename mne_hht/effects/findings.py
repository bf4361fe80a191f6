"""From the clusters of all views to a few findings, each of which a paper would report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..permutation.clusters import Clusters
from .analysis import Analysis, Tested, from_baseline
from .sizes import Region, cells_between
from .views import FrequencyView, View

_CORE = (0.05, 0.95)  # the quantiles of a cluster's strength that give its extent
_MEMBER = 0.1  # of the strongest channel's strength, which others need to be listed
_MOST_RHYTHMS = 12  # clusters of frequency that are searched for a rhythm
# Two clusters are one effect if the statistic between them stays above this share of the
# way from chance to the threshold.
_BRIDGE = 0.4
# Smoothing to either side, so that no single noisy cell is the largest change.
_SMOOTHING_HZ = 1.0
# An effect is broad if its band's ends have this ratio and this distance in Hz, and if the
# sharpest view shows it at half its height in this share of that band.
_BROAD_RATIO, _BROAD_HZ, _BROAD_SHARE = 2.5, 12.0, 0.45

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
    is_cut: bool  # whether it peaks where its view ends, short of the band's limit
    rhythms: Span | None = None  # in Hz in two conditions, if one has changed its pace

    @property
    def region(self) -> Region:
        """The band and the times, at the peak's channel or pair."""
        return Region(np.array(self.peak[:1]), *self.band, *self.times)

    def take_in(self, other: "Finding") -> None:
        """Count another cluster as part of this effect."""
        self.p_value = min(self.p_value, other.p_value)
        if other.view == self.view:
            self.times = _union(self.times, other.times)
        is_alike = (other.view == "frequency") == (self.view == "frequency")
        if is_alike and other.sign == self.sign:
            self.rows = list(dict.fromkeys(self.rows + other.rows))


class _Likeness:
    """Tells which clusters show the same effect."""

    def __init__(self, analysis: Analysis) -> None:
        rows = analysis.rows
        self._neighbours = rows.adjacency.toarray() if rows.has_neighbours else None
        maps = (
            tested for tested in analysis.tested if tested.view.quantity == "amplitude"
        )
        self._finest = max(maps, key=lambda tested: len(tested.view.samples))
        self._times = analysis.scope.seconds(self._finest.view.samples)

    def __call__(self, first: Finding, second: Finding) -> bool:
        """Say whether two clusters of one quantity meet in frequency, place and time."""
        return (
            first.sign == second.sign
            and (
                _holds(first.reach, second.peak[1])
                or _holds(second.reach, first.peak[1])
            )
            and self.are_near(first, second)
            and self._are_joined_in_time(first, second)
        )

    def are_near(self, first: Finding, second: Finding) -> bool:
        """Say whether they share a row or lie in neighbours.

        Where no neighbours are known, rows count as near if they show it at the same time.
        """
        if not set(first.rows).isdisjoint(second.rows):
            return True
        if self._neighbours is not None:
            return bool(self._neighbours[np.ix_(first.rows, second.rows)].any())
        starts, stops = zip(first.times, second.times, strict=True)
        longer = max(stop - start for start, stop in (first.times, second.times))
        return "frequency" in (first.view, second.view) or (
            2 * (min(stops) - max(starts)) >= longer
        )

    def _are_joined_in_time(self, first: Finding, second: Finding) -> bool:
        starts, stops = zip(first.times, second.times, strict=True)
        gap = np.flatnonzero((self._times > min(stops)) & (self._times < max(starts)))
        if len(gap) <= 2:
            return True
        # Its outer parts hold what the filters smear.
        middle = gap[len(gap) // 4 : len(gap) - len(gap) // 4]
        scoring, freqs = self._finest.scoring, self._finest.view.freqs
        plane = self._finest.scored.statistic[first.peak[0]]
        mean = plane[np.ix_(cells_between(freqs, *first.band), middle)].mean()
        chance = 1.0 if scoring.is_f else 0.0
        return bool(first.sign * mean - chance > _BRIDGE * (scoring.critical - chance))


def list_findings(
    analysis: Analysis,
    clusters: Sequence[Clusters],
    find_rhythms: Callable[[Finding], Span | None],
) -> list[Finding]:
    """Return the significant effects, best first, or else the one that came nearest."""
    alpha = analysis.question.alpha
    level = max(alpha, min(of_view.p_values.min(initial=1) for of_view in clusters))
    found = [
        _describe(analysis, view, of_view, index)
        for view, of_view in zip(analysis.tested, clusters, strict=True)
        for index in np.flatnonzero(of_view.p_values <= level)[
            : None if level == alpha else 1
        ]
    ]
    found.sort(key=lambda each: (each.p_value, -each.height))
    if level > alpha:
        return found[:1]
    is_like = _Likeness(analysis)
    changes = [each for each in found if each.view != "frequency"]
    rows = _merge(sorted(changes, key=lambda each: each.is_cut), is_like)
    shifts = [each for each in found if each.view == "frequency"]
    for shift in shifts[:_MOST_RHYTHMS]:
        if not any(row.rhythms and _overlap(row.reach, shift.band) for row in rows):
            shift.rhythms = find_rhythms(shift)
        if shift.rhythms:  # the rise and the fall beside it are this one effect
            for row in list(rows):
                is_inside = _union(shift.reach, row.band) == shift.reach
                if is_inside and shift.peak[0] in row.rows:
                    shift.take_in(row)
                    rows.remove(row)
            rows.append(shift)
    # A mode's frequency also moves when a rhythm in its reach grows, or moves.
    for shift in (each for each in shifts if not each.rhythms):
        causes = (row for row in rows if _overlap(shift.reach, row.band))
        if cause := next((row for row in causes if is_like.are_near(row, shift)), None):
            cause.take_in(shift)
        else:
            rows.append(shift)
    return sorted(rows, key=lambda row: (row.p_value, not row.rhythms))


def _merge(found: list[Finding], is_like: _Likeness) -> list[Finding]:
    """Let each cluster take in the later ones that are like it, until none is left."""
    merged = []
    while found:
        # The highest peak tells the view that suits, and the most strength the channel.
        best = found[0]
        rivals = [
            each for each in found if each.view == best.view and is_like(best, each)
        ]
        first = min(
            rivals, key=lambda each: (each.is_cut, each.p_value, -each.strength)
        )
        found = [each for each in found if each is not first]
        while like := next((other for other in found if is_like(first, other)), None):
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
    in_top_row = np.flatnonzero(rows == order[0])
    heights = sizes[in_top_row]
    is_power = analysis.question.measure == "power" and view.quantity == "amplitude"
    if is_power and "subjects" in analysis.record:
        # Subjects differ most where an effect is largest, so t alone peaks on its flank.
        means = tested.means[:, order[0]]
        heights = heights * _spread(means, view)[freqs[in_top_row], steps[in_top_row]]
    peak = in_top_row[heights.argmax()]
    times, window = scope.seconds(view.samples), tuple(scope.span(scope.window))
    limits = scope.band.fmin, scope.band.fmax
    span, _ = _extent(
        times, steps[in_top_row], strength[in_top_row], steps[peak], window
    )
    band, reach = _extent(
        view.freqs, freqs[in_top_row], strength[in_top_row], freqs[peak], limits
    )
    if isinstance(view, FrequencyView):
        low, high = band = tuple(view.edges[freqs[peak]].tolist())
        reach = 1.5 * low - 0.5 * high, 1.5 * high - 0.5 * low
    place = int(rows[peak]), float(view.freqs[freqs[peak]]), float(times[steps[peak]])
    sign, p_value = (
        int(np.sign(clusters.masses[index])),
        float(clusters.p_values[index]),
    )
    ends = view.freqs[[0, -1]]
    is_cut = place[1] in ends[~np.isclose(ends, limits)]
    return Finding(
        view=view.name,
        sign=sign,
        p_value=p_value,
        height=sizes[in_top_row].max(),
        strength=by_row.max(),
        rows=order.tolist(),
        peak=place,
        band=band,
        times=span,
        reach=reach,
        is_cut=is_cut and view.quantity == "amplitude",
    )


def is_broad(analysis: Analysis, finding: Finding) -> bool:
    """Say whether an effect spans more than one rhythm, and not only a filter's skirts."""
    low, high = finding.band
    if finding.view == "frequency" or high < max(_BROAD_RATIO * low, low + _BROAD_HZ):
        return False
    tested, freqs, steps = _in_sharpest_view(analysis, finding)
    heights = finding.sign * tested.scored.statistic[finding.peak[0], freqs][:, steps]
    heights = (np.sqrt(heights) if tested.scoring.is_f else heights).mean(axis=1)
    widths = tested.scoring.widths[freqs]
    return bool(
        widths[heights >= heights.max() / 2].sum() >= _BROAD_SHARE * widths.sum()
    )


def _in_sharpest_view(
    analysis: Analysis, finding: Finding
) -> tuple[Tested, np.ndarray, np.ndarray]:
    """Return the view that resolves frequency best, and a finding's cells in it."""
    maps = (each for each in analysis.tested if each.view.quantity == "amplitude")
    tested = max(maps, key=lambda each: len(each.view.freqs))
    times = analysis.scope.seconds(tested.view.samples)
    freqs = cells_between(tested.view.freqs, *finding.band)
    return tested, freqs, cells_between(times, *finding.times)


def largest_change(analysis: Analysis, finding: Finding) -> tuple[int, float]:
    """Return the row and the frequency at which the cells' amplitudes differ by most.

    That is sought in all rows, over the finding's band and times. The statistic can be
    small there, if the change varies widely.
    """
    tested, freqs, steps = _in_sharpest_view(analysis, finding)
    view = tested.view
    logs = from_baseline(np.log(np.maximum(tested.means[:, :, freqs], 1e-300)), view)
    logs = logs[..., steps].mean(axis=-1)
    changes = finding.sign * (logs[0] - logs[1] if len(logs) > 1 else logs[0])
    is_near = np.abs(view.freqs[freqs, None] - view.freqs[freqs]) <= _SMOOTHING_HZ
    changes = changes @ (is_near / is_near.sum(axis=0))
    row, freq = np.unravel_index(changes.argmax(), changes.shape)
    return int(row), float(view.freqs[freqs[freq]])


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
