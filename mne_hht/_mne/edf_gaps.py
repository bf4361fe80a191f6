"""The pauses of EDF and BDF files, which MNE reads as if they had none.

MNE puts a discontinuous file's data records end to end, but leaves the annotations at
their clock times. So each one after a pause is late by the length of the pause, or lost.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

_NEW_EPOCH = 1 << 16  # BioSemi raises this bit of its status when saving resumes
_LIST = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\x00]*)\x00")


@dataclass(frozen=True)
class Gaps:
    """The pauses and the annotations, in seconds of the data as MNE reads them."""

    pauses: np.ndarray
    annotations: mne.Annotations


def read_gaps(raw: mne.io.BaseRaw) -> Gaps | None:
    """Return None unless the recording comes from one EDF+D or BDF+D file with a pause."""
    path = raw.filenames[0] if len(raw.filenames) == 1 else None
    if path is None or Path(path).suffix.lower() not in (".edf", ".bdf"):
        return None
    if not Path(path).is_file():  # the data were loaded, and the file has gone
        return None
    length, records = _read_lists(Path(path))
    if not records or not all(records):
        return None
    clock = np.array([float(lists[0][0]) for lists in records])
    after = np.flatnonzero(np.diff(clock) > length + 0.5 / raw.info["sfreq"]) + 1
    if not len(after):
        return None

    def place(time: float) -> tuple[float, bool]:
        """Return a clock time's place in the data, and whether it was recorded."""
        record = max(int(np.searchsorted(clock, time, "right")) - 1, 0)
        within = time - clock[record]
        is_recorded = within < length or record + 1 not in after
        return record * length + min(within, length), is_recorded

    rows = []
    for onset, duration, texts in (one for lists in records for one in lists):
        start, is_recorded = place(float(onset))
        span = place(float(onset) + float(duration or 0))[0] - start
        for text in map(_decode, filter(None, texts.split(b"\x14"))):
            if is_recorded or (span and text.lower().startswith("bad")):
                rows.append((start, span, text.partition("@@")[0]))
    onsets, spans, names = zip(*rows, strict=True) if rows else ((), (), ())
    return Gaps(after * length, mne.Annotations(onsets, spans, names))


def find_resumptions(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the times, on the annotations' clock, at which BioSemi resumed saving."""
    if (
        "Status" not in raw.ch_names
        or Path(raw.filenames[0] or "").suffix.lower() != ".bdf"
    ):
        return np.empty(0)
    status = raw.get_data([raw.ch_names.index("Status")])[0].astype(np.int64)
    samples = np.flatnonzero(np.diff(status & _NEW_EPOCH) > 0) + 1
    return raw.first_time + samples / raw.info["sfreq"]


def _read_lists(path: Path) -> tuple[float, list[list[tuple[bytes, ...]]]]:
    """Return a record's seconds, and each record's time-stamped annotation lists."""
    with open(path, "rb") as file:
        header = file.read(256)
        if header[192:197] not in (b"EDF+D", b"BDF+D"):
            return 0.0, []
        n_signals, width = int(header[252:256]), 3 if header[0] == 255 else 2
        signals = file.read(256 * n_signals)
        counts = np.frombuffer(signals, "S8", n_signals, 216 * n_signals).astype(int)
        edges = width * np.r_[0, np.cumsum(counts)]
        labels = np.frombuffer(signals, "S16", n_signals)
        notes = [i for i, label in enumerate(labels) if b"DF Annotations" in label]
        records = []
        for start in range(file.tell(), path.stat().st_size - edges[-1] + 1, edges[-1]):
            lists = []
            for i in notes:
                file.seek(start + edges[i])
                lists += _LIST.findall(file.read(edges[i + 1] - edges[i]) + b"\x00")
            records.append(lists)
    return float(header[244:252]), records


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin1")
