"""A result as plain data, which is all that `Effects` holds and its file keeps."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np

from .. import __version__
from .._utils.messages import warn
from ..permutation.joining import join
from .analysis import Analysis
from .cautions import caution
from .findings import Finding, Span, is_broad, largest_change, list_findings
from .methods import describe_methods, letter
from .peak_shift import find_shift
from .sensitivity import measure_sensitivity
from .sizes import SubjectSizes, TrialSizes, linear
from .words import MOST_CAUTIONS, claim, summarise, unit_of


class Record(NamedTuple):
    """Text, numbers and arrays; doc/file_format.rst describes them."""

    about: dict[str, Any]  # in types that JSON keeps
    info: mne.Info
    views: dict[str, dict[str, np.ndarray]]
    sizes: TrialSizes | SubjectSizes


def make_record(analysis: Analysis) -> Record:
    """Join the views, and describe what they show."""
    question, scope, tested = analysis.question, analysis.scope, analysis.tested
    clusters, limits = join([own.scored for own in tested], question.alpha)
    findings = list_findings(analysis, clusters, partial(_find_rhythms, analysis))
    rows = [_make_row(analysis, finding) for finding in findings]
    for text in [row["caution"] for row in rows if row["caution"]][:MOST_CAUTIONS]:
        warn(text)
    is_null = not any(row["significant"] for row in rows)
    sensitivity = measure_sensitivity(analysis, limits[0]) if is_null else None
    cells, model = analysis.model.cells()[0], analysis.model
    if not model.tested:
        only = question.conditions[0] if question.conditions else None
        cells = [only if isinstance(only, str) else "All trials"]
    about = {
        "version": __version__,
        "summary": summarise(analysis, rows, sensitivity),
        "methods": describe_methods(analysis),
        "rows": rows,
        "names": analysis.rows.names,
        "ends": analysis.rows.ends.tolist(),
        "cells": cells,
        "counts": analysis.counts,
        "is_ratio": len(cells) == 2 and model.is_one_way,
        "unit": unit_of(analysis, ""),
        "comparisons": model.comparisons()[0].tolist(),
        "views": {own.view.name: own.view.description for own in tested},
        "sensitivity": sensitivity and sensitivity._asdict(),
        "data": analysis.record,
        "params": {
            "measure": question.measure,
            "formula": question.formula,
            "term": ":".join(model.tested),
            "fmin": scope.band.fmin,
            "fmax": scope.band.fmax,
            "window": scope.span(scope.window),
            "baseline": scope.span(scope.baseline) if scope.baseline else None,
            "statistic": letter(analysis),
            "threshold": analysis.design.critical,
            "n_permutations": len(analysis.design.arrangements),
            "alpha": question.alpha,
            "seed": question.seed,
            "blocks": analysis.steps.blocks,
            "relative": analysis.steps.is_relative,
        },
    }
    views = {
        each.view.name: {
            "freqs": each.view.freqs,
            "times": scope.seconds(each.view.samples),
            "means": each.means,
            "statistic": own.statistic,
            "labels": own.labels,
            "masses": own.masses,
            "p_values": own.p_values,
        }
        for each, own in zip(tested, clusters, strict=True)
    }
    return Record(about, analysis.rows.info, views, analysis.sizes)


def _find_rhythms(analysis: Analysis, finding: Finding) -> Span | None:
    """Return a rhythm's frequency in two conditions, if it has changed its pace."""
    sizes, model, scope = analysis.sizes, analysis.model, analysis.scope
    is_plain = model.is_one_way and analysis.design.name == "t"
    if not isinstance(sizes, TrialSizes) or not is_plain or scope.baseline:
        return None
    trials = sizes.data[:, finding.peak[0], scope.window].astype(float)
    first, second = (trials[model.cells()[1] == cell] for cell in (0, 1))
    found = find_shift(first, second, scope.band.sfreq, finding.band)
    return found if found and np.sign(found[0] - found[1]) == finding.sign else None


def _make_row(analysis: Analysis, finding: Finding) -> dict[str, Any]:
    sizes, names, region = analysis.sizes, analysis.rows.names, finding.region
    weights, compared = analysis.model.comparisons()
    if finding.view == "frequency":
        region = region._replace(fmin=finding.peak[1], fmax=finding.peak[1])
    if finding.view == "frequency" and isinstance(sizes, TrialSizes):
        estimator = linear(
            sizes.matrix, _frequencies(analysis, finding), sizes.n_tested
        )
    else:
        estimator = sizes.estimator(region, finding.view)
    values = weights @ estimator(np.arange(len(sizes.matrix)))
    best = int(np.abs(values).argmax())
    size, pairs, weight = float(values[best]), list(compared[best]), weights[best]
    if (
        len(weights) > 1 and size < 0
    ):  # an F has no sign, so name the higher level first
        size, pairs[0], weight = -size, pairs[0][::-1], -weight
    row: dict[str, Any] = {
        "view": finding.view,
        "sign": finding.sign,
        "p_value": finding.p_value,
        "significant": finding.p_value <= analysis.question.alpha,
        "channels": [names[index] for index in finding.rows],
        "fmin": finding.band[0],
        "fmax": finding.band[1],
        "tmin": finding.times[0],
        "tmax": finding.times[1],
        "peak_channel": names[finding.peak[0]],
        "peak_freq": float(np.mean(finding.rhythms or finding.peak[1])),
        "peak_time": finding.peak[2],
        "size": float(np.subtract(*finding.rhythms)) if finding.rhythms else size,
        "unit": unit_of(analysis, finding.view),
        "compared": pairs,
        "rhythms": finding.rhythms and list(finding.rhythms),
        "caution": None,
        "is_broad": is_broad(analysis, finding),
        "largest": None,
    }
    if row["significant"] and not finding.rhythms:
        row["caution"] = caution(
            analysis,
            region,
            finding.view,
            estimator,
            weight,
            finding.sign if len(weights) == 1 else None,
            row["unit"],
        )
    is_ratio = (
        row["unit"] == "dB" and len(analysis.counts) <= 2 and not analysis.steps.held
    )
    if is_ratio and row["is_broad"]:
        channel, freq = largest_change(analysis, finding)
        row["largest"] = [names[channel], freq]
    if finding.rhythms:
        row["fmin"] = min(finding.band[0], *finding.rhythms)
        row["fmax"] = max(finding.band[1], *finding.rhythms)
    if isinstance(sizes, SubjectSizes):
        row |= _of_subjects(analysis, sizes.values(region, finding.view), row)
    return row | {"claim": claim(analysis, row)}


def _frequencies(analysis: Analysis, finding: Finding) -> np.ndarray:
    """Return each trial's frequency at a finding's peak, less that in its baseline."""
    assert isinstance(analysis.sizes, TrialSizes)
    (view,) = (own.view for own in analysis.tested if own.view.name == finding.view)
    row, freq, time = finding.peak
    steps = view.values(analysis.sizes.data[:, row])[np.searchsorted(view.freqs, freq)]
    own = steps[np.searchsorted(analysis.scope.seconds(view.samples), time)]
    return (own - (steps[len(view.samples) :].mean(axis=0) if view.n_reference else 0))[
        :, None
    ]


def _of_subjects(
    analysis: Analysis, values: np.ndarray, row: dict[str, Any]
) -> dict[str, Any]:
    """Return each subject's value of the part of the term that lies within subjects."""
    within = replace(analysis.model, tested=tuple(analysis.record["within"]))
    weights, pairs = within.comparisons()
    wanted = row["compared"][: len(pairs[0])]
    if wanted in pairs:
        own = values @ weights[pairs.index(wanted)]
    else:
        own = -values @ weights[pairs.index([wanted[0][::-1], *wanted[1:]])]
    if (
        not within.tested
        and not analysis.scope.baseline
        and row["unit"].startswith("dB")
    ):
        own = own - np.nanmean(own)
    unit = row["unit"].partition(" per ")[0] + "".join(
        f" per unit of {n}" for n in within.slopes
    )
    return {
        "values": [None if np.isnan(v) else float(v) for v in own],
        "values_unit": unit,
    }
