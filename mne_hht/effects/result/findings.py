"""Measure an effect: its size, its breadth, and each subject's part in it."""

from dataclasses import replace

import numpy as np

from ..measures.measure import Levels, mean_of_finite
from ..sizes import KeptSubjects, KeptTrials, Region, cells_between
from .analysis import Analysis, ScoredView
from .candidates import Candidate
from .cautions import FoundSize, caution
from .power_notes import confirm_in_signal, note_power_of_pair
from .record import Finding, Place
from .words import claim, per_unit_of

# An effect is broad if its band's ends have this ratio and this distance in Hz, which no one
# rhythm spans, and if the sharpest view shows it at half its height in this share of that.
_BROAD_RATIO, _BROAD_HZ, _BROAD_SHARE = 2.5, 12.0, 0.45
# Smoothing to either side, so that no single noisy cell is the largest change.
_SMOOTHING_HZ = 1.0


def make_finding(analysis: Analysis, candidate: Candidate, is_named: bool) -> Finding:
    """Return a row of the table. One that the summary names is held against plain power."""
    setup, names, peak = analysis.setup, analysis.setup.rows.names, candidate.peak
    measure, slopes = candidate.source.measure, analysis.steps.adjustments.slopes
    size, compared = _measure_size(analysis, candidate)
    is_significant = candidate.p_value <= setup.test.alpha
    is_broad = _is_broad(analysis, candidate)
    finding = Finding(
        view=candidate.source.view.name,
        sign=candidate.sign,
        p_value=candidate.p_value,
        significant=is_significant,
        channels=[names[row] for row in candidate.rows],
        fmin=candidate.band[0],
        fmax=candidate.band[1],
        tmin=candidate.times[0],
        tmax=candidate.times[1],
        peak_channel=names[peak.row],
        peak_freq=peak.freq,
        peak_time=peak.time,
        size=size.value,
        unit=measure.unit + per_unit_of(slopes),
        compared=compared,
        rhythms=candidate.rhythms,
        is_broad=is_broad,
        largest=_largest_change(analysis, candidate) if is_broad else None,
        caution=None,
        levels=_levels(analysis, candidate),
        notes=[],
        power_differs=None,
        claim="",
        subject_values=None,
        subject_unit=None,
    )
    if candidate.rhythms:
        first, second = candidate.rhythms
        finding = replace(
            finding,
            fmin=min(finding.fmin, first, second),
            fmax=max(finding.fmax, first, second),
            peak_freq=(first + second) / 2,
            size=first - second,
        )
    elif is_significant:
        notes = measure.explain(finding.levels, setup.rows.channels_of(peak.row))
        compares_levels = setup.group and not (
            setup.group.within or setup.extent.baseline
        )
        if compares_levels and (remark := measure.between_subjects()):
            notes.append(remark)
        finding = replace(finding, caution=caution(analysis, size), notes=notes)
        if measure.of_pairs and is_named:
            finding = note_power_of_pair(analysis, finding, size)
        elif measure.is_amplitude and analysis.steps.decompositions and is_named:
            finding = confirm_in_signal(analysis, finding, size)
    if isinstance(analysis.units, KeptSubjects):
        values, unit = _subject_values(analysis, size, compared)
        finding = replace(finding, subject_values=values, subject_unit=unit)
    return replace(finding, claim=claim(setup, analysis.steps, finding))


def _measure_size(
    analysis: Analysis, candidate: Candidate
) -> tuple[FoundSize, list[list[str]]]:
    """Return the largest difference of levels at the peak's row, and those levels."""
    source, peak, units = candidate.source, candidate.peak, analysis.units
    band = (peak.freq, peak.freq) if candidate.is_shift else candidate.band
    region = Region(np.array([peak.row]), *band, *candidate.times)
    if isinstance(units, KeptTrials):
        assert analysis.series is not None
        estimator = source.measure.finding_estimator(
            units, region, source.view, peak.step, analysis.series
        )
    else:
        estimator = source.measure.estimator(units, region, source.view.name)
    comparisons, levels = analysis.model.comparisons()
    differences = comparisons @ estimator(np.arange(len(units.matrix)))
    best = int(np.abs(differences).argmax())
    value, weights, compared = (
        float(differences[best]),
        comparisons[best],
        list(levels[best]),
    )
    has_sign = len(comparisons) == 1
    if not has_sign and value < 0:  # an F has no sign, so name the higher level first
        value, weights = -value, -weights
        compared[0] = compared[0][::-1]
    size = FoundSize(
        value=value,
        source=source,
        region=region,
        estimator=estimator,
        weights=weights,
        test_sign=candidate.sign if has_sign else None,
    )
    return size, compared


def _levels(analysis: Analysis, candidate: Candidate) -> Levels:
    """Return each cell's mean over an effect's band and times, at its strongest row."""
    source, contrast = candidate.source, analysis.setup.contrast
    freqs = cells_between(source.view.freqs, *candidate.band)
    steps = cells_between(source.times, *candidate.times)
    places = [(name, cell, steps) for cell, name in enumerate(contrast.cells)]
    if not contrast.term:
        places.append(("Baseline", 0, np.array([-1])))
    levels: Levels = {}
    for name, cell, some_steps in places:
        inside = np.ix_(freqs, some_steps)
        extras = {}
        for index, extra in enumerate(source.measure.extras):
            assert source.extras is not None
            values = source.extras[cell, candidate.peak.row, index][inside]
            extras[extra] = float(mean_of_finite(values.ravel()))
        mean = float(source.means[cell, candidate.peak.row][inside].mean())
        for quantity, value in source.measure.levels(mean, extras).items():
            levels.setdefault(quantity, {})[name] = value
    return levels


def _subject_values(
    analysis: Analysis, size: FoundSize, compared: list[list[str]]
) -> tuple[np.ndarray, str]:
    """Return each subject's value of the part of the term within subjects, and its unit."""
    setup, measure = analysis.setup, size.source.measure
    assert setup.group is not None and isinstance(analysis.units, KeptSubjects)
    coefficients = measure.subject_sizes(
        analysis.units, size.region, size.source.view.name
    )
    within = replace(analysis.model, tested=setup.group.within)
    comparisons, levels = within.comparisons()
    wanted = compared[: len(levels[0])]
    if wanted in levels:
        values = coefficients @ comparisons[levels.index(wanted)]
    else:  # the first factor's levels were exchanged
        values = (
            -coefficients @ comparisons[levels.index([wanted[0][::-1], *wanted[1:]])]
        )
    if measure.is_amplitude and not within.tested and not setup.extent.baseline:
        values = values - np.nanmean(values)  # a level in dB has no natural zero
    return values, measure.unit + per_unit_of(within.slopes)


def _is_broad(analysis: Analysis, candidate: Candidate) -> bool:
    """Say whether an effect spans more than one rhythm, and not only a filter's skirts."""
    low, high = candidate.band
    is_spectrum = candidate.source.view.resolves_frequency and not candidate.is_shift
    if not is_spectrum or high < max(_BROAD_RATIO * low, low + _BROAD_HZ):
        return False
    source, freqs, steps = _in_sharpest_view(analysis, candidate)
    statistic = source.scored.statistic[candidate.peak.row, freqs][:, steps]
    heights = candidate.sign * statistic
    heights = (np.sqrt(heights) if source.scoring.is_f else heights).mean(axis=1)
    widths = source.scoring.widths[freqs]
    return bool(
        widths[heights >= heights.max() / 2].sum() >= _BROAD_SHARE * widths.sum()
    )


def _largest_change(analysis: Analysis, candidate: Candidate) -> Place | None:
    """Return where the cells' amplitudes differ by most, if the size is their plain ratio.

    That is sought in all rows, over the effect's band and times. The statistic can be
    small there, if the change varies widely.
    """
    adjustments = analysis.steps.adjustments
    is_plain = len(analysis.setup.contrast.cells) <= 2 and not (
        adjustments.held or adjustments.slopes
    )
    if not (is_plain and candidate.source.measure.is_amplitude):
        return None
    source, freqs, steps = _in_sharpest_view(analysis, candidate)
    logs = np.log(np.maximum(source.means[:, :, freqs], 1e-300))
    logs = source.view.subtract_baseline(logs)[..., steps].mean(axis=-1)
    changes = candidate.sign * (logs[0] - logs[1] if len(logs) > 1 else logs[0])
    hz = source.view.freqs[freqs]
    is_near = np.abs(hz[:, None] - hz) <= _SMOOTHING_HZ
    changes = changes @ (is_near / is_near.sum(axis=0))
    row, freq = np.unravel_index(changes.argmax(), changes.shape)
    return Place(analysis.setup.rows.names[row], float(hz[freq]))


def _in_sharpest_view(
    analysis: Analysis, candidate: Candidate
) -> tuple[ScoredView, np.ndarray, np.ndarray]:
    """Return the view that resolves frequency best, and an effect's cells in it."""
    source = max(analysis.spectra, key=lambda scored: len(scored.view.freqs))
    freqs = cells_between(source.view.freqs, *candidate.band)
    return source, freqs, cells_between(source.times, *candidate.times)
