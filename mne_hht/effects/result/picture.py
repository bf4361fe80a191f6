"""What the figure of a result shows: one effect, or the data if there is none."""

from typing import NamedTuple

import numpy as np

from ..._utils.checks import check_count
from ..._utils.phrases import capital, p_text
from ...viz.pictures import Picture, SubjectPoints
from ..measures.measure import Levels
from ..sizes import DECIBELS
from .containers import beside_baseline
from .record import Finding, Record, Setup, ViewResult

_MINUS = " \N{MINUS SIGN} "
_MOST_OF_BAND = 0.9  # the share of its octaves that a view must span to be drawn


class _Panel(NamedTuple):
    """The map of how the conditions differ."""

    values: np.ndarray
    title: str
    label: str


def make_picture(record: Record, index: int) -> Picture:
    """Choose the view, the channel and the maps for a row of the table."""
    setup, names = record.setup, record.setup.rows.names
    index = check_count("effect", index, 0, max(len(record.findings) - 1, 0))
    finding = record.findings[index] if record.findings else None
    row = names.index(finding.peak_channel) if finding else 0
    view = _view_to_draw(record, finding)

    n_significant = np.sum(view.clusters.p_values <= setup.test.alpha)
    labels = view.clusters.labels[row]
    outline, marked = (labels >= 0) & (labels < n_significant), []
    if finding and finding.significant:
        marked = finding.channels
        if not (outline & _inside(view, finding)).any():  # only another view has it
            outline |= _inside(view, finding)

    maps, titles = view.means[:, row], list(setup.contrast.cells)
    quantity = capital(setup.measure.noun)
    if setup.measure.is_amplitude:
        quantity = "Relative amplitude" if setup.is_relative else "Amplitude"
    difference = _difference(setup, view, row)
    if setup.compares_changes:
        maps = _change(setup, maps[..., :-1], maps[..., -1:])
        quantity = "Change from the baseline"
        if setup.measure.is_amplitude:
            quantity += " (dB)"
    elif setup.extent.baseline:
        maps, titles = beside_baseline(maps), [*titles, "Baseline (mean)"]
    return Picture(
        headline=_headline(finding),
        names=names,
        row=row,
        info=setup.rows.info if setup.rows.pairs is None else None,
        freqs=view.freqs,
        times=view.times,
        maps=maps,
        titles=titles,
        quantity=quantity,
        are_amplitudes=setup.measure.is_amplitude and not setup.compares_changes,
        effect=difference.values,
        effect_title=f"{difference.title} ({view.name} view)",
        effect_label=difference.label,
        mask=outline,
        topography=_topography(record, finding, row),
        letter=setup.test.statistic,
        marked=np.isin(names, marked),
        subjects=_subject_points(setup, finding),
        bars=None if view.resolves_frequency else _bars(setup, view, finding),
    )


def _bars(setup: Setup, view: ViewResult, finding: Finding | None) -> Levels:
    """Return the cells' values at a finding, or else at the first row."""
    if finding is not None:
        return finding.levels
    assert view.extras is not None
    bars: Levels = {}
    for cell, mean, extras in zip(
        setup.contrast.cells, view.means, view.extras, strict=True
    ):
        by_name = dict(zip(setup.measure.extras, extras[0, :, 0, 0], strict=True))
        for quantity, value in setup.measure.levels(mean[0, 0, 0], by_name).items():
            bars.setdefault(quantity, {})[cell] = value
    return bars


def _headline(finding: Finding | None) -> str:
    if finding is None:
        return "No significant effect"
    if not finding.significant:
        return f"No significant effect (the smallest {p_text(finding.p_value)})"
    headline = f"{capital(finding.claim)} ({p_text(finding.p_value)})"
    return f"{headline}. {finding.caution}" if finding.caution else headline


def _view_to_draw(record: Record, finding: Finding | None) -> ViewResult:
    """Return the finding's view or, if that makes a poor map, a finer one."""
    finest = _finest(record)
    if finding is None or len(record.views) == 1:
        return finest
    if record.setup.measure.of_view(finding.view).is_frequency:
        return finest
    view = record.views[finding.view]
    has_few_times = 2 * len(view.times) < len(finest.times)
    return finest if has_few_times or not _spans_band(record.setup, view) else view


def _finest(record: Record) -> ViewResult:
    """Return the main view or, beside a baseline, the shortest windows that span the band."""
    setup = record.setup
    main, *others = record.views.values()
    if not setup.extent.baseline:
        return main
    alike = [view for view in reversed(others) if view.method == main.method]
    return next((view for view in alike if _spans_band(setup, view)), main)


def _spans_band(setup: Setup, view: ViewResult) -> bool:
    octaves = np.log2(view.freqs[-1] / view.freqs[0])
    return octaves >= _MOST_OF_BAND * np.log2(setup.extent.fmax / setup.extent.fmin)


def _difference(setup: Setup, view: ViewResult, row: int) -> _Panel:
    """Return the change between two conditions or from the baseline, or else the statistic."""
    maps, contrast, noun = view.means[:, row], setup.contrast, setup.measure.noun
    label, joint = "Difference", _MINUS
    if setup.is_relative:
        label, joint = f"Ratio of relative {noun} (dB)", " over "
    elif setup.measure.is_amplitude:
        label, joint = f"{capital(noun)} ratio (dB)", " over "
    if not contrast.term:
        change = _change(setup, maps[0, :, :-1], maps[0, :, -1:])
        return _Panel(change, "Change from the baseline", label)
    if not contrast.is_of_two_conditions:
        statistic = view.clusters.statistic[row]
        return _Panel(statistic, f"Term {contrast.term}", setup.test.statistic)
    if setup.extent.baseline:
        first, second = _change(setup, maps[..., :-1], maps[..., -1:])
        return _Panel(first - second, _MINUS.join(contrast.cells), label)
    return _Panel(_change(setup, *maps), joint.join(contrast.cells), label)


def _change(setup: Setup, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    if setup.measure.is_amplitude:
        return DECIBELS * np.log((first + 1e-300) / (second + 1e-300))
    return first - second


def _topography(record: Record, finding: Finding | None, row: int) -> np.ndarray:
    """Return each row's mean statistic in the cells where one row has the effect."""
    view = record.views[finding.view] if finding else _finest(record)
    statistic, threshold = view.clusters.statistic, record.setup.test.threshold
    heights = statistic[row]
    if finding:
        heights = np.where(_inside(view, finding), finding.sign * heights, -np.inf)
        if record.setup.measure.of_view(finding.view).is_frequency:
            threshold = np.inf  # only the peak, since the modes beside it overlap
    return statistic[:, heights >= min(threshold, heights.max())].mean(axis=1)


def _inside(view: ViewResult, finding: Finding) -> np.ndarray:
    """Mark a finding's extent on a view's plane, and at least the cell nearest its peak."""

    def between(
        centres: np.ndarray, low: float, high: float, peak: float
    ) -> np.ndarray:
        is_inside = (centres >= low) & (centres <= high)
        is_inside[np.abs(centres - peak).argmin()] = True
        return is_inside

    return np.outer(
        between(view.freqs, finding.fmin, finding.fmax, finding.peak_freq),
        between(view.times, finding.tmin, finding.tmax, finding.peak_time),
    )


def _subject_points(setup: Setup, finding: Finding | None) -> SubjectPoints | None:
    if setup.group is None or finding is None or finding.subject_values is None:
        return None
    label, measure = str(finding.subject_unit), setup.measure.of_view(finding.view)
    if setup.is_relative and measure.is_amplitude:
        label = f"Relative {measure.noun} ({label})"
    return SubjectPoints(
        values=finding.subject_values,
        label=label,
        groups=setup.group.cells,
        covariate=setup.group.covariate,
        variable=setup.group.between,
    )
