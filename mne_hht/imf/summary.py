"""How an EpochsIMF describes itself, as text and as HTML."""

from collections import Counter

from .._utils.templates import render
from .decomposition import Decomposition


def as_text(imfs: Decomposition) -> str:
    """Summarise in one line."""
    facts = ", ".join(f"{name}: {value}" for name, value in _facts(imfs).items())
    return f"<EpochsIMF | {facts}>"


def as_html(imfs: Decomposition) -> str:
    """Summarise in a table."""
    return render("imf/summary.html.jinja", facts=_facts(imfs))


def _facts(imfs: Decomposition) -> dict[str, str]:
    layout = imfs.layout
    method = imfs.params["method"]
    per = imfs.params["per"]
    counts = Counter(layout.events[:, 2].tolist())
    times = layout.times
    conditions = ", ".join(f"{k!r}: {counts[v]}" for k, v in layout.event_id.items())
    facts = {
        "epochs": f"{len(layout.events)} ({conditions})",
        "channels": str(len(layout.ch_names)),
        "IMFs": str(imfs.depth),
        "time": f"{times[0]:g} to {times[-1]:g} s at {layout.sfreq:g} Hz",
    }
    if layout.bounds:
        n_good = len(layout.stretches)
        facts["good stretches"] = f"{n_good} ({layout.good.mean():.0%} of the time)"
    facts["method"] = f"{method} per {per}" if per else method
    return facts
