"""The report of ``find``, for someone who reads only its first screen."""

from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt

from ..._utils.shell import quote_word
from ...effects import Effects, table_rows
from ..page import PageImage, versions, write_page
from .account import Account

_MOST_FIGURES = 4  # each takes time and a screen, and the table has all effects


class _TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def write_find_report(
    path: Path,
    effects: Effects,
    account: Account,
    args: Namespace,
    warned: list[str],
    template: str = "cli/find/report.html.jinja",
    **further_values: Any,
) -> None:
    """Write the finding, its figure and its table, and then all that lies behind them.

    Another ``template`` extends this one, and may take further values.
    """
    n_found = int(effects.to_data_frame()["significant"].sum())
    methods, _, references = effects.methods.partition("\n\n")
    packages = ["formulaic", "mne-bids"] if account.is_bids else ["formulaic"]
    write_page(
        path,
        template,
        title=_title(n_found),
        n_found=n_found,
        summary=effects.summary,
        pictures=_pictures(effects, n_found),
        effects=_effects_table(effects, n_found),
        subjects=_subjects_table(effects, n_found),
        account=account,
        # The steps begin the methods.
        facts={name: text for name, text in account.facts.items() if name != "Steps"},
        warnings=warned,
        methods=f"{account.steps} {methods}".strip(),
        references=references.splitlines(),
        folder=Path.cwd(),
        command=" ".join(map(quote_word, ["mne-hht", *args.argv])),
        versions=versions(packages),
        **further_values,
    )


def _title(n_found: int) -> str:
    if n_found > 1:
        return f"{n_found} significant effects"
    return "1 significant effect" if n_found else "No significant effect"


def _pictures(effects: Effects, n_found: int) -> list[PageImage]:
    """Draw the first effects, or the place that came nearest to being one."""
    if not n_found:
        caption = (
            "Nothing here is significant. This is the place that came nearest, and after "
            "so wide a search some place looks like this by chance."
        )
        return [_picture(effects, 0, caption)]
    caption = "Effect {}, at its strongest channel. Significant clusters are outlined."
    return [
        _picture(effects, index, caption.format(index + 1))
        for index in range(min(n_found, _MOST_FIGURES))
    ]


def _picture(effects: Effects, index: int, caption: str) -> PageImage:
    figure = effects.plot(index, show=False)
    figure.suptitle("")  # the page says it in words
    try:
        return PageImage.of(figure, caption)
    finally:
        plt.close(figure)


def _effects_table(effects: Effects, n_found: int) -> _TextTable:
    """Return the terminal's table, with its rows numbered."""
    header, *rows = table_rows(effects)
    return _TextTable(
        header=["Effect" if n_found else "Nearest", *header],
        rows=[[str(number), *row] for number, row in enumerate(rows, 1)],
    )


def _subjects_table(effects: Effects, n_found: int) -> _TextTable | None:
    """Return a row for each subject and a column for each effect, if there are any."""
    try:
        values = effects.to_data_frame(per="subject")
    except ValueError:  # a test of trials
        return None
    if values.empty:
        return None
    by_effect = [of_effect for _, of_effect in values.groupby("effect")]
    columns = [("Subject", by_effect[0]["subject"])]
    if by_effect[0]["group"].nunique() > 1:
        columns.append(("Group", by_effect[0]["group"]))
    for number, of_effect in enumerate(by_effect, 1):
        name = f"Effect {number}" if n_found else "Nearest, not significant"
        cells = [f"{x:+.3g}".replace("+nan", "n/a") for x in of_effect["value"]]
        columns.append((f"{name} ({of_effect['unit'].iloc[0]})", cells))
    rows = zip(*(cells for _, cells in columns), strict=True)
    return _TextTable(
        header=[heading for heading, _ in columns],
        rows=[list(map(str, row)) for row in rows],
    )
