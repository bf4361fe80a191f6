"""Read a table as people and their spreadsheets save it."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .._utils.messages import list_some
from .columns import as_level, is_factor
from .events import quote

Value = str | float | bool | None

_MISSING = ("", "n/a", "#n/a")
_MISSING_VALUE = (*_MISSING, "na", "nan", "null", "n.a.")  # but NA may be a subject
_NO_NUMBER = ("-", "\u2013", "\u2014", "?", ".", "none")  # missing, among numbers


class Row(NamedTuple):
    """Where a row stands."""

    file: str
    number: int

    def __str__(self) -> str:
        """Name the place, for a message."""
        return f"{self.file}, row {self.number}"


class Table(NamedTuple):
    """The cells as text, under the header's names, and each row's place."""

    columns: dict[str, list[str]]
    rows: list[Row]
    delimiter: str
    problems: list[str]

    @classmethod
    def read(cls, path: Path, keys: Sequence[str]) -> "Table":
        """Read the rows below the first that has all ``keys``, in any letter case."""
        delimiter, header, body = _find_header(path, keys)
        folded = [cell.casefold() for cell in header]
        if twice := [
            name for name in header if name and folded.count(name.casefold()) > 1
        ]:
            raise ValueError(
                f"{path.name} has several columns called {quote(twice[0])}. Rename one."
            )
        table = cls(
            columns={name: [] for name in header if name},
            rows=[],
            delimiter=delimiter,
            problems=[],
        )
        width = max(index for index, name in enumerate(header) if name) + 1
        for number, cells in body:
            is_comment = cells[0].startswith("#") and not any(cells[1:])
            if is_comment or [c.casefold() for c in cells[:width]] == folded[:width]:
                continue
            if any(cells[width:]):
                table.complain(
                    Row(path.name, number),
                    f"it has more cells than the header's {width}. Name each column, and "
                    f"put quotes around a cell that holds {delimiter!r}.",
                )
                continue
            table.rows.append(Row(path.name, number))
            for name, cell in zip(header, cells + [""] * width, strict=False):
                if name:
                    table.columns[name].append(cell)
        return table

    @classmethod
    def stack(cls, tables: Sequence["Table"]) -> "Table":
        """Return the rows of several tables as one, so that a column gets one type."""
        names = dict.fromkeys(name for table in tables for name in table.columns)
        return cls(
            columns={
                name: [
                    cell
                    for table in tables
                    for cell in table.columns.get(name, [""] * len(table.rows))
                ]
                for name in names
            },
            rows=[row for table in tables for row in table.rows],
            delimiter=tables[0].delimiter if tables else "\t",
            problems=[problem for table in tables for problem in table.problems],
        )

    def complain(self, row: Row, text: str) -> None:
        """Note a problem of one row."""
        self.problems.append(f"{row}: {text}")

    def take(self, key: str, is_path: bool = False) -> list[str | None] | None:
        """Remove a column of names, which stay text; None if there is no such column."""
        for name in self.columns:
            if name.casefold() == key:
                cells = self.columns.pop(name)
                cells = cells if is_path else list(map(_composed, cells))
                names = [None if c.casefold() in _MISSING else c for c in cells]
                if not is_path:
                    self.problems.extend(self._near_twins(name, names))
                return names
        return None

    def values(
        self, question: str, levels: Mapping[str, Collection[str]] | None = None
    ) -> list[dict[str, Value]]:
        """Return each row's other cells, as numbers where a whole column is of numbers.

        A column that the ``question`` names takes its spelling, and must not be ambiguous.
        One that is described by its ``levels`` stays text.
        """
        columns = {}
        for name, cells in self.columns.items():
            pattern = rf"(?<!\w){re.escape(name)}(?!\w)"
            used = re.search(pattern, question) or re.search(pattern, question, re.I)
            scratch = self._replace(problems=[])
            columns[used[0] if used else name] = scratch._convert(
                name, map(_composed, cells), (levels or {}).get(name, ())
            )
            if used:
                self.problems.extend(scratch.problems)
        return [
            {name: column[index] for name, column in columns.items()}
            for index in range(len(self.rows))
        ]

    def _convert(
        self, name: str, cells: Iterable[str], levels: Collection[str]
    ) -> Sequence[Value]:
        texts = [None if cell.casefold() in _MISSING_VALUE else cell for cell in cells]
        if {text.casefold() for text in texts if text} <= {"true", "false"}:
            return [
                None if text is None else text.casefold() == "true" for text in texts
            ]
        if is_factor([text for text in texts if text], levels):
            texts = [None if text is None else as_level(text) for text in texts]
            self.problems.extend(self._near_twins(name, texts))
            return texts
        given = {
            index: text
            for index, text in enumerate(texts)
            if text and text.casefold() not in _NO_NUMBER
        }
        readings = {index: _readings(text) for index, text in given.items()}
        n_numbers = sum(map(bool, readings.values()))
        if 2 * n_numbers <= len(given):
            self.problems.extend(self._near_twins(name, texts))
            return texts
        mark = self._decimal_mark(list(readings.values()))
        numbers = {}
        for index, by_mark in readings.items():
            row = self.rows[index]
            where = f"{quote(given[index])} in the column {quote(name)}"
            if len(set(by_mark.values())) == 1:
                numbers[index] = next(iter(by_mark.values()))
            elif by_mark and mark:
                numbers[index] = by_mark[mark]
            elif by_mark:
                self.complain(
                    row,
                    f"{where} may be {by_mark['.']:g} or {by_mark[',']:g}. Write it without a "
                    "separator of thousands, or with one more decimal.",
                )
            else:
                self.complain(
                    row, f"{where} is no number, as the others are. Write one, or n/a."
                )
        return [numbers.get(index) for index in range(len(texts))]

    def _decimal_mark(self, readings: list[dict[str, float]]) -> str | None:
        """Return the mark that a column's numbers show, or that suits the delimiter."""
        shown = {mark for by_mark in readings if len(by_mark) == 1 for mark in by_mark}
        if shown:
            return shown.pop() if len(shown) == 1 else None
        usual, other = ",." if self.delimiter == ";" else ".,"
        unclear = [by_mark for by_mark in readings if len(set(by_mark.values())) > 1]
        is_usual = all(abs(by_mark[usual]) < abs(by_mark[other]) for by_mark in unclear)
        return usual if is_usual else None

    def _near_twins(self, name: str, texts: Sequence[str | None]) -> Iterator[str]:
        """Yield a problem for names that differ only in case, spaces, zeros or a dot."""
        first: dict[str, tuple[Row, str]] = {}
        seen = set()
        for row, text in zip(self.rows, texts, strict=True):
            if text and text not in seen:
                seen.add(text)
                plain = unicodedata.normalize("NFKC", text).casefold()
                plain = re.sub(r"\s|^0+(?=\d+$)|\.$", "", plain)
                earlier, twin = first.setdefault(plain, (row, text))
                if twin != text:
                    is_here = earlier.file == row.file
                    place = f"row {earlier.number}" if is_here else str(earlier)
                    yield (
                        f"{row}: the {name} {quote(text)} may or may not "
                        f"be {quote(twin)} of {place}. Spell them alike, or apart."
                    )


def read_tsv(path: Path) -> pd.DataFrame:
    """Return the text of a BIDS sidecar, with None for n/a and the rows' numbers as index.

    Each line is a row, even if a stimulus word opens a quote that nothing closes.
    """
    lines = enumerate(re.split(r"\r\n?|\n", decode(path.read_bytes())), 1)
    rows = {number: _split_at_tabs(line) for number, line in lines if line.strip()}
    header = rows.pop(min(rows)) if rows else []
    for number, cells in rows.items():
        if any(cells[len(header) :]):
            raise ValueError(
                f"{path}, row {number}: it has more cells than the header's {len(header)}."
            )
        cells += [""] * (len(header) - len(cells))
    columns: dict[str, list[str | None]] = {}
    for index, name in enumerate(header):
        texts = (cells[index] for cells in rows.values())
        column = [None if text in ("", "n/a") else text for text in texts]
        if name and columns.setdefault(name, column) != column:
            raise ValueError(
                f"{path} has several columns called {quote(name)}. Rename one."
            )
    return pd.DataFrame(columns, list(rows), dtype=object)


def _split_at_tabs(line: str) -> list[str]:
    cells = []
    for quoted, plain in re.findall(r'(?:"((?:[^"]|"")*)"|([^\t]*))\t', f"{line}\t"):
        cells.append((quoted.replace('""', '"') or plain).strip())
    return cells


def decode(data: bytes) -> str:
    """Return the text of a file, in any of the codings that people's programs write."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _clean(cell: str) -> str:
    """Strip a cell, also of what keeps a spreadsheet from converting it."""
    cell = re.sub("[\u200b\ufeff\x1a]", "", cell).strip()
    return re.sub(r"""^="(.*)"$|^'(\d+)$""", r"\1\2", cell)


def _composed(text: str) -> str:
    """Give an accent one code, whichever of the two a system wrote."""
    return unicodedata.normalize("NFC", text)


def _find_header(
    path: Path, keys: Sequence[str]
) -> tuple[str, list[str], list[tuple[int, list[str]]]]:
    """Return the delimiter, the header, and the rows below it with their numbers."""
    text = decode(path.read_bytes())
    for delimiter in ",;\t|":
        stream = io.StringIO(text, newline=None)
        reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(n, list(map(_clean, row))) for n, row in enumerate(reader, 1)]
        except csv.Error:
            continue
        rows = [(number, cells) for number, cells in rows if any(cells)]
        for index, (_, cells) in enumerate(rows):
            header = [" ".join(_composed(c).split()) for c in cells]
            if set(keys) <= {name.casefold() for name in header}:
                return delimiter, header, rows[index + 1 :]
    raise ValueError(
        f"{path.name} has no header with the columns {list_some(keys)}, between commas, "
        f"semicolons or tabs. It begins with {text.strip()[:60]!r}."
    )


def _readings(text: str) -> dict[str, float]:
    """Return a cell's number with a decimal point and with a comma, where it has one."""
    text = text.replace("\u2212", "-")
    found = {}
    for mark, group in (".,", ",."):
        between = f"[{group}' \u00a0\u202f\u2019]"
        whole = rf"(\d+|[1-9]\d{{0,2}}({between}\d{{3}})+)"
        if re.fullmatch(
            rf"[-+]?({whole}([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?", text
        ):
            found[mark] = float(re.sub(between, "", text).replace(mark, "."))
    return found
