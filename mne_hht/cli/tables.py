"""Clusters and effects as text: for the terminal, the report and spreadsheets."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from .._utils.messages import list_some
from ..contrasts.result import ClusterResult

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would take for a formula, a number, a date, a time or a truth value.
_NOT_TEXT = re.compile(
    rf"\s*([-=+@#'\t\r].*|true|false|(?=.*\d)([\d\s.,:/%$€£()+-]|e|[ap]m|{_MONTH})+)",
    re.IGNORECASE | re.DOTALL,
)


def cluster_rows(result: ClusterResult) -> list[list[str]]:
    """Return a header and the significant clusters, or the best one if none is."""
    table = result.to_data_frame()
    first, second = (
        f"({name})" if re.search("[<>=]", name) else name  # a query
        for name in result.params["conditions"]
    )
    rows = [["Effect", "p", "Time (s)", "Frequency (Hz)", "Strongest at", "Extent"]]
    for cluster in table.head(max(table.significant.sum(), 1)).itertuples():
        rows.append(
            [
                f"{first} {'>' if cluster.sign > 0 else '<'} {second}",
                f"{cluster.p:.3g}"
                + ("" if cluster.significant else " (not significant)"),
                f"{cluster.tmin:.2f} to {cluster.tmax:.2f}",
                f"{cluster.fmin:g} to {cluster.fmax:g}",
                cluster.peak,
                list_some(cluster.names, 4),
            ]
        )
    return rows


def verdict(result: ClusterResult) -> str:
    """Say in a sentence how many clusters are significant."""
    p_values, params = result.p_values, result.params
    return (
        f"{(p_values <= params['alpha']).sum()} of {len(p_values)} clusters significant "
        f"at {params['alpha']:g}, from {params['n_permutations']} permutations"
    )


def print_clusters(title: str, result: ClusterResult) -> None:
    """Print the verdict, and `cluster_rows` in columns."""
    print(f"\n{title}: {verdict(result)}")
    print_rows(cluster_rows(result))


def print_rows(rows: list[list[str]]) -> None:
    """Print a header and rows in columns, or nothing if there is only the header."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows if len(rows) > 1 else []:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def write_csv(path: Path, results: Mapping[str, ClusterResult]) -> None:
    """Write a row for every cluster of every test, significant or not."""
    tables = []
    for title, result in results.items():
        table = result.to_data_frame().reset_index()
        first, second = map(as_text, result.params["conditions"])
        for place, column in enumerate(
            [("measure", title), ("first", first), ("second", second)]
        ):
            table.insert(place, *column)
        table["peak"] = [as_text(name) for name in table["peak"]]
        table["names"] = [as_text(", ".join(names)) for names in table["names"]]
        tables.append(table)
    _save(path, pd.concat([t for t in tables if len(t)] or tables[:1]))


def write_effects(path: Path, table: pd.DataFrame) -> None:
    """Write the table of `Effects`, whose rows are numbered as in the report."""
    table = table.reset_index()
    table["effect"] += 1
    table["channels"] = [", ".join(names) for names in table["channels"]]
    for column in ("channels", "peak_channel"):
        table[column] = [as_text(name) for name in table[column]]
    _save(path, table)


def _save(path: Path, table: pd.DataFrame) -> None:
    # Without the byte-order mark, Excel reads the file in the local code page.
    table.to_csv(path, index=False, float_format="%.8g", encoding="utf-8-sig")


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would convert or run."""
    return f"'{name}" if _NOT_TEXT.fullmatch(name) else name
