"""Print a table in the terminal."""


def print_rows(rows: list[list[str]]) -> None:
    """Print a header and rows in columns, or nothing if there is only the header."""
    if len(rows) < 2:
        return
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
