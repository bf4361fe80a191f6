"""Join the views under one test, and write the record of what they show."""

from ... import __version__
from ..._utils.messages import warn
from ...permutation.joining import join
from .analysis import Analysis
from .candidates import list_candidates
from .findings import make_finding
from .methods import describe_methods
from .record import Record, ViewResult
from .sensitivity import measure_sensitivity
from .words import MOST_OTHERS, list_cautions, summarise


def conclude(analysis: Analysis) -> Record:
    """Give the clusters their p-values, and turn them into findings and words."""
    setup, steps = analysis.setup, analysis.steps
    clusters, limits = join([view.scored for view in analysis.views], setup.test.alpha)
    candidates = list_candidates(analysis, clusters)
    findings = [
        make_finding(analysis, candidate, is_named=rank <= MOST_OTHERS)
        for rank, candidate in enumerate(candidates)
    ]
    if not setup.measure.of_pairs:
        # Of equal p-values, one that the undecomposed signal does not bear out comes last.
        findings[: MOST_OTHERS + 1] = sorted(
            findings[: MOST_OTHERS + 1],
            key=lambda finding: (finding.p_value, finding.power_differs is False),
        )
    for caution in list_cautions(findings):
        warn(caution)
    sensitivity = None
    if not any(finding.significant for finding in findings):
        sensitivity = measure_sensitivity(analysis, limits[0])
    views = {
        scored.view.name: ViewResult(
            name=scored.view.name,
            description=scored.view.description,
            method=scored.view.method,
            freqs=scored.view.freqs,
            times=scored.times,
            means=scored.means,
            extras=scored.extras,
            resolves_frequency=scored.view.resolves_frequency,
            clusters=view_clusters,
        )
        for scored, view_clusters in zip(analysis.views, clusters, strict=True)
    }
    return Record(
        version=__version__,
        setup=setup,
        views=views,
        findings=findings,
        sensitivity=sensitivity,
        units=analysis.units,
        warnings=steps.warnings,
        summary=summarise(setup, steps, views, findings, sensitivity),
        methods=describe_methods(setup, steps, list(views.values())),
    )
