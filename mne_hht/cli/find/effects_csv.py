"""The table that ``find --csv`` writes."""

from pathlib import Path

import pandas as pd

from ..spreadsheets import as_text, save_csv


def write_effects(path: Path, table: pd.DataFrame) -> None:
    """Write the table of `Effects`, whose rows are numbered as in the report."""
    table = table.reset_index()
    table["effect"] += 1
    table["channels"] = [", ".join(names) for names in table["channels"]]
    for column in list(table):  # a value for each condition becomes a column for each
        if len(table) and isinstance(table[column].iloc[0], dict):
            by_condition = pd.DataFrame(table.pop(column).tolist())
            table = table.join(by_condition.add_prefix(f"{column} in "))
    for column in ("channels", "peak_channel"):
        table[column] = [as_text(name) for name in table[column]]
    save_csv(path, table)
