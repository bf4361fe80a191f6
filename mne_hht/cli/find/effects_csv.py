"""The table that ``find --csv`` writes."""

from pathlib import Path

import pandas as pd

from ..spreadsheets import as_text, save_csv


def write_effects(path: Path, table: pd.DataFrame) -> None:
    """Write the table of `Effects`, whose rows are numbered as in the report."""
    table = table.reset_index()
    table["effect"] += 1
    table["channels"] = [", ".join(names) for names in table["channels"]]
    for column in ("channels", "peak_channel"):
        table[column] = [as_text(name) for name in table[column]]
    save_csv(path, table)
