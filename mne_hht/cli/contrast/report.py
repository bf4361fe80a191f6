"""The report of ``contrast``."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure

from ..._utils.messages import list_some
from ...contrasts.result import ClusterResult
from ...viz.tested import by_effect
from ..page import PageImage, versions, write_page
from .clusters import cluster_rows, verdict
from .findings import BY_WAVELETS, COHERENCE, Findings
from .methods import describe_methods

POINTER = (
    "mne-hht find asks the same question without a choice of method, and takes runs, "
    "groups and BIDS."
)
# Judgements: each figure takes time and space, and the table has all significant clusters.
_MOST_CLUSTERS = 4  # that get a figure
_MOST_ROWS = 10  # channels or pairs in the figure of the conditions
# A title with a fixed place spares Matplotlib measuring all ticks once more.
_STYLE: Any = {"axes.titley": 1.0}
_NOTES = {
    BY_WAVELETS: "This is the same test, of the wavelets' spectrum of the same trials. "
    "Choose between the two spectra before you look at their p-values.",
    COHERENCE: "A coupled rhythm that grows against the same background also grows more "
    "coherent. Where power differs too, that may be the cause.",
}


class _TestSection(NamedTuple):
    """What the page shows of one test."""

    verdict: str
    note: str
    header: list[str]
    rows: list[list[str]]
    pictures: list[PageImage]


@matplotlib.rc_context(_STYLE)
def write_report(
    path: Path, findings: Findings, args: Namespace, warned: list[str]
) -> None:
    """Write the data, each test, the IMFs, the parameters and last the methods."""
    results = findings.results
    subjects = []
    if findings.subjects:
        subjects = list(zip(findings.subjects, findings.counts[:, 0], strict=True))
    methods, references = describe_methods(findings, args)
    write_page(
        path,
        "cli/contrast/report.html.jinja",
        pointer=POINTER,
        data=findings.data,
        subjects=subjects,
        tests={
            title: _test_section(title, result) for title, result in results.items()
        },
        imfs=_imfs_picture(findings),
        warnings=warned,
        parameters={
            title: _flatten(result.params) for title, result in results.items()
        },
        versions=versions(),
        methods=methods,
        references=references,
    )


def _test_section(title: str, result: ClusterResult) -> _TestSection:
    header, *rows = cluster_rows(result)
    peaks = [row[header.index("Strongest at")] for row in rows]
    return _TestSection(
        verdict=verdict(result),
        note="".join(text for end, text in _NOTES.items() if title.endswith(end)),
        header=header,
        rows=rows,
        pictures=_pictures(title, result, peaks),
    )


def _pictures(title: str, result: ClusterResult, peaks: list[str]) -> list[PageImage]:
    """Draw the first significant clusters, and then the conditions at the ``peaks``."""
    pictures = []
    # A cluster of coherence lies in one pair, and so has no topography.
    if title != COHERENCE:
        n_significant = int((result.p_values <= result.params["alpha"]).sum())
        for index in range(min(n_significant, _MOST_CLUSTERS)):
            figure, axes = _make_axes(n_rows=1, widths=(2, 3), size=(9.6, 3.6))
            result.plot_cluster(index, axes=axes, show=False)
            caption = f"The cluster in row {index + 1} of the table."
            pictures.append(PageImage.of(figure, caption))
    names = list(dict.fromkeys(peaks))[:_MOST_ROWS] or [_strongest(result)]
    figure, axes = _make_axes(n_rows=len(names), widths=(1, 1, 1), size=(12, 2.9))
    result.plot(names, axes=axes, show=False)
    caption = (
        "Each condition and their contrast, where the table's clusters are strongest. "
        "Significant ones are outlined."
    )
    return [*pictures, PageImage.of(figure, caption)]


def _imfs_picture(findings: Findings) -> PageImage | None:
    if findings.imfs is None:
        return None
    figure, axes = _make_axes(n_rows=1, widths=(1,), size=(8, 5.5))
    findings.imfs.plot(picks=_strongest(findings.spectrum), axes=axes, show=False)
    caption = "The modes of the first epoch. Each row's range is on the right."
    return PageImage.of(figure, caption)


def _strongest(result: ClusterResult) -> str:
    """Return the channel or pair with the largest effect."""
    return result.names[by_effect(result.statistic, result.mask)[0]]


def _make_axes(
    n_rows: int, widths: tuple[float, ...], size: tuple[float, float]
) -> tuple[Figure, Any]:
    """Return rows of ``size`` inches, with fixed margins; fitting them triples the time."""
    width = size[0]
    height = n_rows * size[1]
    figure = Figure((width, height))
    figure.set_layout_engine("none")
    margins = {"left": 0.9 / width, "right": 1 - 0.8 / width, "wspace": 0.27}
    margins |= {"bottom": 0.55 / height, "top": 1 - 0.35 / height, "hspace": 0.45}
    axes = figure.subplots(
        n_rows, len(widths), width_ratios=widths, gridspec_kw=margins
    )
    for ax in figure.axes:  # ticks take most of the time
        ax.locator_params(nbins=5)
    return figure, axes


def _flatten(params: Mapping[str, Any], prefix: str = "") -> list[tuple[str, str]]:
    rows = []
    for name, value in params.items():
        if isinstance(value, Mapping):
            rows += _flatten(value, f"{prefix}{name}: ")
        elif value is not None:
            items = value if isinstance(value, list | tuple) else [value]
            rounded = (f"{x:.4g}" if isinstance(x, float) else x for x in items)
            rows.append((prefix + name, list_some(rounded, 16)))
    return rows
