"""The parts of a report. Each takes plain text and escapes it, unless it says HTML."""

import base64
import html
import io
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .. import __version__

_PACKAGES = ("mne", "mne-connectivity", "numpy", "scipy", "numba", "pandas")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff;
  max-width: 78rem; margin: 0 auto; padding: 0.6rem 1.2rem 3rem; overflow-wrap: break-word }
h1 { font-size: 1.35rem; margin: 0.2rem 0 }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ccc }
p { margin: 0.4rem 0 }
nav, figcaption, .aside { color: #555; font-size: 0.87rem }
nav a { margin-right: 1rem; display: inline-block }
a { color: #0b5cad }
figure { margin: 0.5rem 0 }
img { max-width: 100% }
.lead { font-size: 1.05rem }
.first img { max-height: max(20rem, 100vh - 21rem) }
.wide { overflow-x: auto }
table { border-collapse: collapse; margin: 0.4rem 0; white-space: pre-wrap }
th, td { padding: 0.15rem 0.7rem; text-align: left; vertical-align: top }
th { border-bottom: 1px solid #888 }
tr:nth-child(even) { background: #f3f4f6 }
pre { background: #f3f4f6; padding: 0.6rem; white-space: pre-wrap }
summary { cursor: pointer }
"""


def write_page(path: Path, title: str, top: str, sections: Mapping[str, str]) -> None:
    """Write one file that needs no other; ``top`` and the sections' contents are HTML."""
    numbered = list(enumerate((html.escape(k), v) for k, v in sections.items() if v))
    links = "".join(f'<a href="#part-{i}">{name}</a>' for i, (name, _) in numbered)
    body = "\n".join(
        f'<h2 id="part-{i}">{name}</h2>{own}' for i, (name, own) in numbered
    )
    page = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{_STYLE}</style></head><body>\n"
        f"<nav>{links}</nav><h1>{html.escape(title)}</h1>\n"
        f'<div class="first">{top}</div>\n{body}\n</body></html>\n'
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def paragraph(text: str, kind: str = "") -> str:
    """Return a paragraph, which may be of the kind ``"lead"`` or ``"aside"``."""
    return f'<p class="{kind}">{html.escape(text)}</p>'


def code(text: str) -> str:
    """Return a block to be copied."""
    return f"<pre>{html.escape(text)}</pre>"


def picture(figure: Figure, caption: str) -> str:
    """Return a figure as an image within the page."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    source = f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"
    caption = html.escape(caption)
    return (
        f'<figure><img alt="{caption}" src="{source}">'
        f"<figcaption>{caption}</figcaption></figure>"
    )


def folded(title: str, content: str) -> str:
    """Hide some HTML until its title is clicked."""
    return f"<details><summary>{html.escape(title)}</summary>{content}</details>"


def bullets(items: Iterable[str]) -> str:
    """Return a list, or nothing if there is no item."""
    lines = "".join(f"<li>{html.escape(item)}</li>" for item in items)
    return lines and f"<ul>{lines}</ul>"


def table(rows: Iterable[Iterable[Any]], header: list[str] | None = None) -> str:
    """Return a table."""

    def line(cells: Iterable[Any], tag: str) -> str:
        texts = (html.escape(str(cell)) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

    body = (line(header, "th") if header else "") + "".join(line(r, "td") for r in rows)
    return f'<div class="wide"><table>{body}</table></div>'


def versions(*others: str) -> list[tuple[str, str]]:
    """Return the versions of all that a result depends on."""
    own = [("Python", platform.python_version()), ("mne-hht", __version__)]
    return own + [(package, version(package)) for package in (*_PACKAGES, *others)]
