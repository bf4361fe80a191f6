"""Write CSV files that a spreadsheet opens as they are meant."""

import re
from pathlib import Path

import pandas as pd

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
# What a spreadsheet would take for a formula, a number, a date, a time or a truth value.
_NOT_TEXT = re.compile(
    rf"\s*([-=+@#'\t\r].*|true|false|(?=.*\d)([\d\s.,:/%$€£()+-]|e|[ap]m|{_MONTH})+)",
    re.IGNORECASE | re.DOTALL,
)


def save_csv(path: Path, table: pd.DataFrame) -> None:
    """Write a table without its index."""
    # Without the byte-order mark, Excel reads the file in the local code page.
    table.to_csv(path, index=False, float_format="%.8g", encoding="utf-8-sig")


def as_text(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would convert or run."""
    return f"'{name}" if _NOT_TEXT.fullmatch(name) else name
