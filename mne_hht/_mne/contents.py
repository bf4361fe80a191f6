"""What a container of spectra or connectivity holds: the record that says so.

MNE drops custom attributes, so the record is JSON in the last line of
``info["description"]``, or in a connectivity's ``attrs``. Both survive copying and saving.
"""

import json
import sys
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple

import mne
import numpy as np

from .layout import Layout

SHARE = "share of significant IMFs"


class _Quantity(NamedTuple):
    unit: str = ""  # in which "{}" stands for a channel's unit
    biased: bool = True
    reversed: int | None = None
    signed: bool = False  # whether a mean of one value an epoch can have either sign


# Any other measure has no unit, is biased by the number of trials, and has a direction.
_QUANTITIES = {
    "power": _Quantity("{}²", biased=False),
    "power density": _Quantity("{}²/Hz", biased=False),
    "amplitude": _Quantity("{}", biased=False),
    "complex": _Quantity("{}", biased=False),
    "frequency": _Quantity("Hz", biased=False),
    **dict.fromkeys(
        ("coh", "phase_coh", "partial_coh", "plv", "ciplv", "pli", "wpli"),
        _Quantity(reversed=1),
    ),
    **dict.fromkeys(
        ("ppc", "pli2_unbiased", "wpli2_debiased"), _Quantity(biased=False, reversed=1)
    ),
    **dict.fromkeys(
        ("imcoh", "psi", "phase-slope-index"), _Quantity(biased=False, reversed=-1)
    ),
    **dict.fromkeys(("cohy", "dpli"), _Quantity(biased=False)),
    **dict.fromkeys(
        ("rho", "rho_chance", "synchrony"), _Quantity(biased=False, reversed=1)
    ),
    "delay": _Quantity("s", biased=False, reversed=-1, signed=True),
    "freq_offset": _Quantity("Hz", biased=False, reversed=-1, signed=True),
    "time_variance": _Quantity("s²", biased=False, reversed=1),
    "freq_variance": _Quantity("Hz²", biased=False, reversed=1),
    **dict.fromkeys(
        ("env_corr", "segment"), _Quantity(biased=False, reversed=1, signed=True)
    ),
    SHARE: _Quantity(biased=False),
}
_DECIBELS = {"{}": 20, "{}²": 10, "{}²/Hz": 10}
_TITLES = {"itc": "Inter-trial coherence", "complex": "Complex amplitude"}


@dataclass(frozen=True)
class Contents:
    """The record of one container."""

    quantity: str  # such as "power", "itc", or a method of connectivity
    unit: str  # in which "{}" stands for a channel's unit
    binning: str | None  # "own", "joint" or "coherent"; None if there are no IMFs
    n_trials: int | None  # behind each value
    biased: bool  # whether a value's expectation depends on n_trials

    @classmethod
    def of(
        cls,
        quantity: str,
        params: dict[str, Any],
        n_trials: int | None,
        evoked: bool = False,
    ) -> "Contents":
        """Describe values that were computed with ``params``, from trials or their mean."""
        known = _QUANTITIES.get(quantity, _Quantity())
        binning = params.get("binning")
        if binning is None and "transform" in params:
            binning = "coherent" if params.get("smooth") == "coherent" else "own"
        # The noise that is left in an average falls with the number of trials.
        return cls(
            quantity=quantity,
            unit=known.unit,
            binning=binning,
            n_trials=n_trials,
            biased=known.biased or evoked,
        )

    @property
    def title(self) -> str:
        """The quantity, as MNE shows it in a container's summary."""
        name = self.quantity
        return _TITLES.get(name, name.capitalize() if self.unit else name)

    @property
    def decibels(self) -> int | None:
        """The decibels in a ratio of ten, or None if a ratio has none."""
        return _DECIBELS.get(self.unit)

    @property
    def reversed(self) -> int | None:
        """The factor that exchanging seed and target gives, or None if there is none."""
        return _QUANTITIES.get(self.quantity, _Quantity()).reversed

    @property
    def signed(self) -> bool:
        """Whether zero is a value that chance gives, as for a delay."""
        return _QUANTITIES.get(self.quantity, _Quantity()).signed

    def to_json(self) -> str:
        """Return the record as an attribute of a connectivity."""
        return json.dumps(asdict(self))


def layout_params(layout: Layout) -> dict[str, Any]:
    """Return what a value of one epoch depends on: its rate, good seconds and trials."""
    return {
        "sfreq": float(layout.sfreq),
        "duration": float(layout.good.sum() / layout.sfreq),
        "nave": int(layout.nave),
    }


def with_record(info: mne.Info, params: dict[str, Any], contents: Contents) -> mne.Info:
    """Add a last line to the description, with the options and the contents."""
    record = json.dumps({"mne-hht": params, "contents": asdict(contents)})
    info["description"] = "\n".join(filter(None, [info["description"], record]))
    return info


def is_connectivity(container: Any) -> bool:
    """Say whether this is one of mne-connectivity's containers, without importing it."""
    base = sys.modules.get("mne_connectivity.base")
    return base is not None and isinstance(container, base.BaseConnectivity)


def values_of(container: Any) -> np.ndarray:
    """Return a container's own array, which may be written to."""
    return container.xarray.values if is_connectivity(container) else container.data


def read_params(container: Any) -> dict[str, Any]:
    """Return the options that a container records; MNE's own record none."""
    if not is_connectivity(container):
        params = _last_line(container).get("mne-hht", {})
    else:
        params = dict(container.attrs)
    if isinstance(params.get("decomposition"), str):  # attributes hold no dictionaries
        params["decomposition"] = json.loads(params["decomposition"])
    return params


def read_events(con: Any) -> tuple[np.ndarray, dict[str, int]]:
    """Return a connectivity's events and their names; a lone one is in its ``attrs``."""
    if "event" in con.attrs:
        event, event_id = json.loads(con.attrs["event"])
        return np.array([event]), event_id
    return np.array(con.events, int), dict(con.event_id)


def read_contents(container: Any) -> Contents:
    """Return a container's record, or infer one if MNE or an earlier release made it."""
    if is_connectivity(container):
        text = container.attrs.get("contents")
        written = json.loads(text) if text else None
        n_trials = container.n_epochs_used
    else:
        written = _last_line(container).get("contents")
        n_trials = getattr(container, "nave", None)
    contents = Contents(**written) if written else _infer(container)
    # MNE keeps its own count true when trials are selected or averages combined.
    return replace(contents, n_trials=int(n_trials)) if n_trials else contents


def _last_line(container: Any) -> dict[str, Any]:
    line = (container.info["description"] or "").rpartition("\n")[2]
    try:
        return json.loads(line) if line.startswith('{"mne-hht": {') else {}
    except ValueError:  # the user has written on
        return {}


def _infer(container: Any) -> Contents:
    params = read_params(container)
    if is_connectivity(container):
        return Contents.of(str(container.method), params, None)
    state = container.__getstate__()
    if "n_nodes" in params:  # connectivity, with a channel for each pair
        return Contents.of(str(params.get("method")), params, None)
    if isinstance(container, mne.time_frequency.Spectrum):
        quantity = "power density"
    else:
        is_itc = "coherence" in state["data_type"]
        quantity = params.get("output", "itc" if is_itc else "power")
    is_power = state["data_type"].startswith("Power")
    evoked = state["inst_type_str"] == "Evoked" and is_power
    return Contents.of(quantity, params, None, evoked)
