"""Clusters as text: for the terminal, the report and spreadsheets."""

import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from ..._utils.messages import list_some
from ...contrasts.result import ClusterResult
from ..spreadsheets import as_text, save_csv
from ..tables import print_rows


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
    p_values = result.p_values
    params = result.params
    return (
        f"{(p_values <= params['alpha']).sum()} of {len(p_values)} clusters significant "
        f"at {params['alpha']:g}, from {params['n_permutations']} permutations"
    )


def print_clusters(title: str, result: ClusterResult) -> None:
    """Print the verdict, and `cluster_rows` in columns."""
    print(f"\n{title}: {verdict(result)}")
    print_rows(cluster_rows(result))


def write_clusters(path: Path, results: Mapping[str, ClusterResult]) -> None:
    """Write a row for every cluster of every test, significant or not."""
    tables = []
    for title, result in results.items():
        table = result.to_data_frame().reset_index()
        first, second = map(as_text, result.params["conditions"])
        table.insert(0, "measure", title)
        table.insert(1, "first", first)
        table.insert(2, "second", second)
        table["peak"] = [as_text(name) for name in table["peak"]]
        table["names"] = [as_text(", ".join(names)) for names in table["names"]]
        tables.append(table)
    save_csv(path, pd.concat([t for t in tables if len(t)] or tables[:1]))
