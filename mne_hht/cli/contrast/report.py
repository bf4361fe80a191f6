"""The report of ``contrast``."""

from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..._utils.messages import list_some
from ...contrasts.result import ClusterResult
from ...viz.tested import by_effect
from ..page import bullets, folded, paragraph, picture, table, versions, write_page
from ..tables import cluster_rows, verdict
from .analysis import BY_WAVELETS, COHERENCE
from .findings import Findings
from .methods import describe_methods

POINTER = (
    "mne-hht find asks the same question without a choice of method, and takes runs, "
    "groups and BIDS."
)
_MOST_CLUSTERS = 4  # that get a figure
_MOST_ROWS = 10
# A title with a fixed place spares Matplotlib measuring all ticks once more.
_STYLE: Any = {"axes.titley": 1.0}
_NOTES = {
    BY_WAVELETS: "This is the same test, of the wavelets' spectrum of the same trials. "
    "Choose between the two spectra before you look at their p-values.",
    COHERENCE: "A coupled rhythm that grows against the same background also grows more "
    "coherent. Where power differs too, that may be the cause.",
}


@matplotlib.rc_context(_STYLE)
def write_report(
    path: Path, findings: Findings, args: Namespace, warned: list[str]
) -> None:
    """Write the data, each test, the IMFs, the parameters and last the methods."""
    sections = {"Data": _data(findings)}
    sections |= {name: _test(name, own) for name, own in findings.results.items()}
    if findings.imfs is not None:
        spectrum = findings.spectrum
        figure, axes = _make_axes(1, (1,), (8, 5.5))
        findings.imfs.plot(
            picks=spectrum.names[by_effect(spectrum.statistic, spectrum.mask)[0]],
            axes=axes,
            show=False,
        )
        caption = "The modes of the first epoch. Each row's range is on the right."
        sections["IMFs"] = picture(figure, caption)
    text, references = describe_methods(findings, args)
    sections |= {
        "Warnings": bullets(warned),
        "Parameters": _parameters(findings.results),
        "Methods": paragraph(text) + bullets(references),
    }
    top = paragraph(POINTER, "aside")
    write_page(path, "Hilbert-Huang contrast", top, sections)


def _data(findings: Findings) -> str:
    page = table(findings.data.items())
    if findings.subjects:
        rows = zip(findings.subjects, findings.counts[:, 0], strict=True)
        page += folded("Subjects", table(rows, ["File", "Epochs a condition"]))
    return page


def _test(title: str, result: ClusterResult) -> str:
    header, *rows = cluster_rows(result)
    note = "".join(text for end, text in _NOTES.items() if title.endswith(end))
    page = (
        f"<p>{verdict(result)}. A p-value says that the conditions differ; it does not "
        f"vouch for a cluster's onset, edges or channels. {note}</p>"
    )
    page += table(rows, header) if rows else ""
    n_significant = int((result.p_values <= result.params["alpha"]).sum())
    # A cluster of coherence lies in one pair, and so has no topography.
    for index in range(0 if title == COHERENCE else min(n_significant, _MOST_CLUSTERS)):
        figure, axes = _make_axes(1, (2, 3), (9.6, 3.6))
        result.plot_cluster(index, axes=axes, show=False)
        page += picture(figure, f"The cluster in row {index + 1} of the table.")
    peaks = [row[header.index("Strongest at")] for row in rows]
    names = list(dict.fromkeys(peaks)) or [
        result.names[by_effect(result.statistic, result.mask)[0]]
    ]
    names = names[:_MOST_ROWS]
    figure, axes = _make_axes(len(names), (1, 1, 1), (12, 2.9))
    result.plot(names, axes=axes, show=False)
    caption = (
        "Each condition and their contrast, where the table's clusters are strongest."
    )
    return page + picture(figure, f"{caption} Significant ones are outlined.")


def _make_axes(
    n_rows: int, widths: tuple[float, ...], size: tuple[float, float]
) -> tuple[Figure, Any]:
    """Return rows of ``size`` inches, with fixed margins; fitting them triples the time."""
    width, height = size[0], n_rows * size[1]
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


def _parameters(results: Mapping[str, ClusterResult]) -> str:
    tables = {title: _flatten(result.params) for title, result in results.items()}
    return "".join(
        folded(title, table(rows))
        for title, rows in (tables | {"Versions": versions()}).items()
    )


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
