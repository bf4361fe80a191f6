"""How an EpochsIMF describes itself, as text and as HTML."""

import html
from collections import Counter
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .container import EpochsIMF


def as_text(imfs: "EpochsIMF") -> str:
    """Summarise in one line."""
    facts = ", ".join(f"{name}: {value}" for name, value in _facts(imfs).items())
    return f"<EpochsIMF | {facts}>"


def as_html(imfs: "EpochsIMF") -> str:
    """Summarise in a table."""
    rows = "".join(
        f"<tr><th>{name.capitalize() if name.islower() else name}</th>"
        f"<td>{html.escape(value)}</td></tr>"
        for name, value in _facts(imfs).items()
    )
    # The classes keep MathJax from reading a name's dollar signs as mathematics.
    classes = "table tex2jax_ignore mathjax_ignore"
    return f'<table class="{classes}"><caption>EpochsIMF</caption>{rows}</table>'


def _facts(imfs: "EpochsIMF") -> dict[str, str]:
    counts, times = Counter(imfs.events[:, 2].tolist()), imfs.times
    conditions = ", ".join(f"{k!r}: {counts[v]}" for k, v in imfs.event_id.items())
    return {
        "epochs": f"{len(imfs)} ({conditions})",
        "channels": str(len(imfs.ch_names)),
        "IMFs": str(imfs._store.depth),
        "time": f"{times[0]:g} to {times[-1]:g} s at {imfs.info['sfreq']:g} Hz",
        "method": imfs.method + (f" per {imfs.per}" if imfs.per else ""),
    }
