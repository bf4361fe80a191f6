"""What the header of an EDF or BDF file says of each signal, and MNE does not keep."""

import re
from dataclasses import dataclass
from pathlib import Path

import mne

_BLOCK = 256  # bytes of the general header, and of each signal's
_NUMBER = r"\d*[.,]?\d+\.?(?:[eE][-+]?\d+)?"
_TIME_CONSTANT = r"m?s(ec\w*)?"  # the unit in which some amplifiers give a high-pass
_HERTZ = {"mhz": 1e-3, "khz": 1e3}


@dataclass(frozen=True)
class Signal:
    """One signal of the file."""

    label: str
    prefiltering: str  # such as "HP:0.1Hz LP:75Hz"
    n_samples: int  # in each data record

    @property
    def holds_annotations(self) -> bool:
        """Whether it is text, and so no channel."""
        return "DF Annotations" in self.label

    def cutoff(self, kind: str) -> float | None:
        """Return the frequency of the ``"HP"`` or ``"LP"`` filter, if one is given."""
        found = re.search(rf"{kind}:\s*({_NUMBER})\s*([a-zA-Z]*)", self.prefiltering)
        if not found or re.fullmatch(_TIME_CONSTANT, found[2].lower()):
            return None
        scale = _HERTZ.get(found[2].lower(), 1)
        frequency = scale * float(found[1].replace(",", "."))
        return frequency if frequency else None  # zero stands for no filter


@dataclass(frozen=True)
class Header:
    """The layout of the data records."""

    n_bytes: int
    bytes_per_sample: int
    is_discontinuous: bool
    record_seconds: float
    signals: list[Signal]

    @property
    def channels(self) -> list[Signal]:
        """The signals that MNE reads as channels, in its order."""
        return [signal for signal in self.signals if not signal.holds_annotations]


def edf_file(raw: mne.io.BaseRaw) -> Path | None:
    """Return the one EDF or BDF file that a recording comes from, if it is still there."""
    name = raw.filenames[0] if len(raw.filenames) == 1 else None
    if name is None or Path(name).suffix.lower() not in (".edf", ".bdf"):
        return None
    return Path(name) if Path(name).is_file() else None


def read_header(path: Path) -> Header:
    """Read the header of a file that MNE has opened.

    The offsets and widths, in bytes, are those of the EDF specification.
    """
    with open(path, "rb") as file:
        general = file.read(_BLOCK)
        n_signals = int(_text(general[252:256]))
        block = file.read(_BLOCK * n_signals)

    def field(offset: int, width: int, index: int) -> str:
        """Each field is stored for all signals before the next field begins."""
        start = offset * n_signals + width * index
        return _text(block[start : start + width])

    return Header(
        n_bytes=_BLOCK * (1 + n_signals),
        bytes_per_sample=3 if general[0] == 255 else 2,
        is_discontinuous=general[192:197] in (b"EDF+D", b"BDF+D"),
        record_seconds=float(_text(general[244:252])),
        signals=[
            Signal(
                label=field(0, 16, index),
                prefiltering=field(136, 80, index),
                n_samples=int(field(216, 8, index)),
            )
            for index in range(n_signals)
        ],
    )


def _text(field: bytes) -> str:
    return field.decode("latin-1").partition("\0")[0].strip()
