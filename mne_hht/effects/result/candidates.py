"""From the clusters of all views to a few effects, each of which a paper would report.

One effect mostly shows in several views, and in several clusters of each. A *candidate*
starts as one cluster, and takes in those that are like it. Its *strength* in a cell is the
square of how far the statistic exceeds the threshold, times the cell's width in Hz.

A *shift* is a cluster in the view of the modes' frequency, and a *change* is one in any other
view, which are the *spectra*. A shift has *rhythms* if a spectral peak is seen to move.

A scoring's ``critical`` is the threshold of its t or F. Its ``threshold`` is the same for a t,
and the root of that for an F, whose root is used so that both are on one scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...permutation.clusters import Clusters
from ..scope import Span
from ..sizes import KeptTrials, cells_between
from .analysis import Analysis, ScoredView
from .peak_shift import find_shift

# These are judgements. They only shape the words and the table, and no p-value.
_CORE = (0.05, 0.95)  # the quantiles of a cluster's strength that give its extent
_REACH_CELLS = 2  # beyond that extent, by which a view may have misplaced an effect
_MEMBER = 0.1  # of the strongest channel's strength, which others need to be listed
# Clusters of frequency that are searched for a rhythm, which takes time.
_MOST_RHYTHMS = 12
# Two clusters are one effect if at most so many steps lie between them, or if the statistic
# there stays above this share of the way from chance to the threshold.
_BRIDGED_STEPS, _BRIDGE = 2, 0.4


class PeakCell(NamedTuple):
    """Where a candidate is strongest."""

    row: int
    freq: float
    time: float
    step: int


@dataclass(eq=False, kw_only=True)
class Candidate:
    """One effect: where it is strongest, and where most of it lies."""

    source: ScoredView  # that shows it best
    sign: int
    p_value: float
    height: float  # the largest statistic in the strongest row
    strength: float  # in the strongest row
    rows: list[int]  # the strongest first
    peak: PeakCell
    band: Span
    times: Span
    reach: Span  # in Hz: the band, as far as the view may have misplaced it
    is_cut: bool  # whether it peaks where its view ends, short of the band's limit
    # In Hz in two conditions, if one has changed its frequency.
    rhythms: Span | None = None

    @property
    def is_shift(self) -> bool:
        """Whether it is a change of a mode's frequency."""
        return self.source.measure.is_frequency

    def take_in(self, other: "Candidate") -> None:
        """Count another cluster as part of this effect.

        The band stays that of the best cluster, since others smear it. Times join only
        within one view, since views differ in how far they smear those.
        """
        self.p_value = min(self.p_value, other.p_value)
        if other.source is self.source:
            self.times = _union(self.times, other.times)
        if other.is_shift == self.is_shift and other.sign == self.sign:
            self.rows = list(dict.fromkeys(self.rows + other.rows))


class _Likeness:
    """Tells which clusters show the same effect."""

    def __init__(self, analysis: Analysis) -> None:
        rows = analysis.setup.rows
        self._neighbours = rows.adjacency.toarray() if rows.has_neighbours else None
        self._spectra = analysis.spectra

    def __call__(self, first: Candidate, second: Candidate) -> bool:
        """Say whether two clusters of one quantity meet in frequency, place and time."""
        meet_in_frequency = _holds(first.reach, second.peak.freq) or _holds(
            second.reach, first.peak.freq
        )
        return (
            first.sign == second.sign
            and meet_in_frequency
            and self.are_near(first, second)
            and self._are_joined_in_time(first, second)
        )

    def are_near(self, first: Candidate, second: Candidate) -> bool:
        """Say whether they share a row or lie in neighbours.

        Where no neighbours are known, rows count as near if they show it at the same time.
        """
        if not set(first.rows).isdisjoint(second.rows):
            return True
        if self._neighbours is not None:
            return bool(self._neighbours[np.ix_(first.rows, second.rows)].any())
        if first.is_shift or second.is_shift:  # which hardly tells a time
            return True
        starts, stops = zip(first.times, second.times, strict=True)
        longer = max(stop - start for start, stop in (first.times, second.times))
        return 2 * (min(stops) - max(starts)) >= longer

    def _are_joined_in_time(self, first: Candidate, second: Candidate) -> bool:
        finest = max(self._spectra, key=lambda view: len(view.times))
        starts, stops = zip(first.times, second.times, strict=True)
        gap = np.flatnonzero((finest.times > min(stops)) & (finest.times < max(starts)))
        if len(gap) <= _BRIDGED_STEPS:
            return True
        # Its outer quarters hold what the filters smear.
        middle = gap[len(gap) // 4 : len(gap) - len(gap) // 4]
        freqs = cells_between(finest.view.freqs, *first.band)
        mean = finest.scored.statistic[first.peak.row][np.ix_(freqs, middle)].mean()
        chance = 1.0 if finest.scoring.is_f else 0.0
        needed = _BRIDGE * (finest.scoring.critical - chance)
        return bool(first.sign * mean - chance > needed)


def list_candidates(
    analysis: Analysis, clusters: Sequence[Clusters]
) -> list[Candidate]:
    """Return the significant effects, best first, or else the one that came nearest."""
    alpha = analysis.setup.test.alpha
    smallest = min(of_view.p_values.min(initial=1) for of_view in clusters)
    found = []
    for view, of_view in zip(analysis.views, clusters, strict=True):
        if smallest <= alpha:
            indices = np.flatnonzero(of_view.p_values <= alpha)
        else:
            indices = np.flatnonzero(of_view.p_values <= smallest)[:1]
        found += [_locate(analysis, view, of_view, index) for index in indices.tolist()]
    found.sort(key=lambda candidate: (candidate.p_value, -candidate.height))
    if smallest > alpha:
        return found[:1]
    is_like = _Likeness(analysis)
    changes = [candidate for candidate in found if not candidate.is_shift]
    # A cluster that its view cuts off may peak beyond, so others lead where they can.
    effects = _merge(sorted(changes, key=lambda change: change.is_cut), is_like)
    shifts = [candidate for candidate in found if candidate.is_shift]
    _add_rhythms(analysis, effects, shifts[:_MOST_RHYTHMS])
    # A mode's frequency also moves when a rhythm in its reach grows, or moves.
    for shift in (shift for shift in shifts if not shift.rhythms):
        near = (effect for effect in effects if is_like.are_near(effect, shift))
        cause = next((e for e in near if _overlap(shift.reach, e.band)), None)
        if cause is None:
            effects.append(shift)
        else:
            cause.take_in(shift)
    return sorted(effects, key=lambda effect: (effect.p_value, not effect.rhythms))


def _merge(found: list[Candidate], is_like: _Likeness) -> list[Candidate]:
    """Let each cluster take in the later ones that are like it, until none is left."""
    merged = []
    while found:
        # The highest peak tells the view that suits, and the most strength the channel.
        best = found[0]
        rivals = [c for c in found if c.source is best.source and is_like(best, c)]
        first = min(rivals, key=lambda c: (c.is_cut, c.p_value, -c.strength))
        found = [other for other in found if other is not first]
        while like := next((other for other in found if is_like(first, other)), None):
            first.take_in(like)
            found.remove(like)
        merged.append(first)
    return merged


def _add_rhythms(
    analysis: Analysis, effects: list[Candidate], shifts: list[Candidate]
) -> None:
    """Add the shifts that are a rhythm's, in place of the rise and the fall beside each."""
    for shift in shifts:
        if any(e.rhythms and _overlap(e.reach, shift.band) for e in effects):
            continue
        shift.rhythms = _find_rhythms(analysis, shift)
        if shift.rhythms is None:
            continue
        for effect in list(effects):
            is_inside = _union(shift.reach, effect.band) == shift.reach
            if is_inside and shift.peak.row in effect.rows:
                shift.take_in(effect)
                effects.remove(effect)
        effects.append(shift)


def _find_rhythms(analysis: Analysis, shift: Candidate) -> Span | None:
    """Return a rhythm's frequency in two conditions of one subject, if it has moved."""
    setup, units = analysis.setup, analysis.units
    is_plain = setup.contrast.is_of_two_conditions and not setup.extent.baseline
    if not (is_plain and isinstance(units, KeptTrials)):
        return None
    trials = units.data[:, shift.peak.row, analysis.window].astype(float)
    _, cells = analysis.model.cells()
    peaks = find_shift(trials[cells == 0], trials[cells == 1], units.sfreq, shift.band)
    if peaks is None or np.sign(peaks[0] - peaks[1]) != shift.sign:
        return None
    return peaks


def _locate(
    analysis: Analysis, source: ScoredView, clusters: Clusters, index: int
) -> Candidate:
    """Find a cluster's strongest row, and its peak and its extent in that row."""
    view, scoring, extent = source.view, source.scoring, analysis.setup.extent
    rows, freqs, steps = np.nonzero(clusters.labels == index)
    heights = np.abs(clusters.statistic[rows, freqs, steps]) ** (
        0.5 if scoring.is_f else 1
    )
    strength = (heights - scoring.threshold + 1e-9) ** 2 * scoring.widths[freqs]
    by_row = np.bincount(rows, strength)
    n_members = np.sum(by_row >= _MEMBER * by_row.max())
    members = np.argsort(-by_row, kind="stable")[:n_members].tolist()

    row = members[0]
    freqs, steps, heights, strength = (
        of_cells[rows == row] for of_cells in (freqs, steps, heights, strength)
    )
    prominence = heights
    if source.measure.is_amplitude and analysis.setup.group:
        # Subjects differ most where an effect is largest, so t alone peaks on its flank.
        prominence = heights * _log_spread(source, row)[freqs, steps]
    top = prominence.argmax()
    freq, step = int(freqs[top]), int(steps[top])
    peak = PeakCell(
        row=row, freq=float(view.freqs[freq]), time=float(source.times[step]), step=step
    )

    limits = extent.fmin, extent.fmax
    times, _ = _extent(source.times, steps, strength, step, extent.window)
    # A view of frequency puts its mode's whole band in place of the cluster's cells.
    band, reach = view.locate(*_extent(view.freqs, freqs, strength, freq, limits), freq)
    ends = view.freqs[[0, -1]]
    is_at_inner_end = peak.freq in ends[~np.isclose(ends, limits)]
    return Candidate(
        source=source,
        sign=int(np.sign(clusters.masses[index])),
        p_value=float(clusters.p_values[index]),
        height=heights.max(),
        strength=by_row.max(),
        rows=members,
        peak=peak,
        band=band,
        times=times,
        reach=reach,
        is_cut=is_at_inner_end and not source.measure.is_frequency,
    )


def _log_spread(source: ScoredView, row: int) -> np.ndarray:
    """Return by what factor, as a logarithm, the cells' maps of one row differ."""
    logs = source.view.subtract_baseline(
        np.log(np.maximum(source.means[:, row], 1e-300))
    )
    return np.ptp(logs, axis=0) if len(logs) > 1 else np.abs(logs[0])


def _extent(
    centres: np.ndarray,
    cells: np.ndarray,
    strength: np.ndarray,
    peak: int,
    limits: Span,
) -> tuple[Span, Span]:
    """Return where most of a cluster lies along one axis, and that with its reach."""
    shares = np.cumsum(np.bincount(cells, strength)) / strength.sum()
    first, last = np.searchsorted(shares, _CORE)
    edges = np.r_[limits[0], (centres[1:] + centres[:-1]) / 2, limits[1]]
    start, stop = min(first, peak), max(last, peak) + 1
    wide_start = max(start - _REACH_CELLS, 0)
    wide_stop = min(stop + _REACH_CELLS, len(centres))
    core = float(edges[start]), float(edges[stop])
    return core, (float(edges[wide_start]), float(edges[wide_stop]))


def _holds(span: Span, value: float) -> bool:
    return span[0] <= value <= span[1]


def _overlap(first: Span, second: Span) -> bool:
    return first[0] <= second[1] and second[0] <= first[1]


def _union(first: Span, second: Span) -> Span:
    return min(first[0], second[0]), max(first[1], second[1])
