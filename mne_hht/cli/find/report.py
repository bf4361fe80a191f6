"""The report of ``find``, for someone who reads only its first screen."""

from argparse import Namespace
from pathlib import Path

import matplotlib.pyplot as plt

from ..._utils.shell import quote_word
from ...effects.result import Effects, table_rows
from .. import page
from .account import Account

_MOST_FIGURES = 4


def write_find_report(
    path: Path, effects: Effects, account: Account, args: Namespace, warned: list[str]
) -> None:
    """Write the finding, its figure and its table, and then all that lies behind them."""
    n_found = int(effects.to_data_frame()["significant"].sum())
    title = f"{n_found or 'No'} significant effect{'s' * (n_found > 1)}"
    header, *rows = table_rows(effects)
    rows = [[str(number), *row] for number, row in enumerate(rows, 1)]
    figures = [
        _figure(effects, i, n_found) for i in range(min(n_found or 1, _MOST_FIGURES))
    ]
    caution = f" Read the warning{'s' * (len(warned) > 1)} below." * bool(warned)
    top = (
        page.paragraph(effects.summary, "lead")
        + page.paragraph(account.headline + caution, "aside")
        + figures[0]
        + (
            page.table(rows, ["Effect" if n_found else "Nearest", *header])
            if rows
            else ""
        )
    )
    if n_found:
        top += page.paragraph(
            "A p-value says that there is an effect. It does not vouch for its onset, its "
            "edges or any one channel.",
            "aside",
        )
    text, _, references = effects.methods.partition("\n\n")
    sections = {
        "Each subject's value": _subjects(effects, n_found),
        "Further effects": "".join(figures[1:]),
        "Trials and channels": page.table(account.runs[1:], account.runs[0])
        + page.table(row for row in account.facts.items() if row[0] != "Steps"),
        f"Warnings ({len(warned)})": page.bullets(warned) or page.paragraph("None."),
        "Methods": page.paragraph(f"{account.steps} {text}".strip())
        + page.bullets(references.splitlines()),
        "To repeat it": page.paragraph(f"In the folder {Path.cwd()}:")
        + page.code(" ".join(map(quote_word, ["mne-hht", *args.argv])))
        + page.table(page.versions("formulaic", *["mne-bids"] * account.is_bids)),
    }
    page.write_page(path, title, top, sections)


def _figure(effects: Effects, index: int, n_found: int) -> str:
    figure = effects.plot(index, show=False)
    figure.suptitle("")  # the page says it in words
    caption = f"Effect {index + 1}, at its strongest channel. Significant clusters are outlined."
    if not n_found:
        caption = (
            "Nothing here is significant. This is the place that came nearest, and after "
            "so wide a search some place looks like this by chance."
        )
    try:
        return page.picture(figure, caption)
    finally:
        plt.close(figure)


def _subjects(effects: Effects, n_found: int) -> str:
    try:
        values = effects.to_data_frame(per="subject")
    except ValueError:  # a test of trials
        return ""
    if values.empty:
        return ""
    each = [own for _, own in values.groupby("effect")]
    header, columns = ["Subject"], [each[0]["subject"]]
    if each[0]["group"].nunique() > 1:
        header, columns = [*header, "Group"], [*columns, each[0]["group"]]
    for number, own in enumerate(each, 1):
        name = f"Effect {number}" if n_found else "Nearest, not significant"
        header.append(f"{name} ({own['unit'].iloc[0]})")
        columns.append([f"{x:+.3g}".replace("+nan", "n/a") for x in own["value"]])
    note = (
        "Each value is read where the table's row is strongest. That place was chosen for "
        "being strong, so the values look more consistent than they would in new subjects."
    )
    return page.paragraph(note) + page.table(zip(*columns, strict=True), header)
