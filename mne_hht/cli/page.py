"""Write a report as one HTML file, from a template that extends ``base.html.jinja``."""

import base64
import io
import platform
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from .. import __version__
from .._utils.templates import render

_PACKAGES = ("mne", "mne-connectivity", "numpy", "scipy", "numba", "pandas")


class PageImage(NamedTuple):
    """A figure as it is embedded in a page."""

    png: str  # in Base64
    caption: str

    @classmethod
    def of(cls, figure: Figure, caption: str) -> "PageImage":
        """Draw a figure."""
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", dpi=100)
        return cls(base64.b64encode(buffer.getvalue()).decode(), caption)


def write_page(path: Path, template: str, **values: Any) -> None:
    """Fill a template with values that are plain text; it escapes them."""
    page = render(template, **values)
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def versions(others: Sequence[str] = ()) -> list[tuple[str, str]]:
    """Return the versions of all that a result depends on, and of some other packages."""
    return [
        ("Python", platform.python_version()),
        ("mne-hht", __version__),
        *((package, version(package)) for package in (*_PACKAGES, *others)),
    ]
