"""The pauses of EDF and BDF files, which MNE reads as if they had none.

MNE puts a discontinuous file's data records end to end, but leaves the annotations at
their clock times. So each one after a pause is late by the length of the pause, or lost.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .edf_header import Header, edf_file, read_header

_NEW_EPOCH = 1 << 16  # BioSemi raises this bit of its status when saving resumes
_LIST = re.compile(rb"([+-][\d.]+)(?:\x15([\d.]+))?\x14([^\x00]*)\x00")


@dataclass(frozen=True)
class Clock:
    """When each data record began, counting the pauses."""

    starts: np.ndarray
    record_seconds: float
    resumed: np.ndarray  # the records that follow a pause

    def place(self, time: float) -> tuple[float, bool]:
        """Return a clock time's place in the data, and whether it was recorded."""
        record = max(int(np.searchsorted(self.starts, time, "right")) - 1, 0)
        within = time - self.starts[record]
        length = self.record_seconds
        is_recorded = within < length or record + 1 not in self.resumed
        return record * length + min(within, length), is_recorded


@dataclass(frozen=True)
class Gaps:
    """The pauses and the annotations, in seconds of the data as MNE reads them."""

    pauses: np.ndarray
    annotations: mne.Annotations
    clock: Clock
    clock_onsets: np.ndarray  # of the annotations, as the file has them


def read_gaps(raw: mne.io.BaseRaw) -> Gaps | None:
    """Return None unless the recording comes from one EDF+D or BDF+D file with a pause."""
    if (path := edf_file(raw)) is None:
        return None
    header = read_header(path)
    if not header.is_discontinuous:
        return None
    records = _read_lists(path, header)
    if not records or not all(records):
        return None
    starts = np.array([float(lists[0][0]) for lists in records])
    length = header.record_seconds
    resumed = np.flatnonzero(np.diff(starts) > length + 0.5 / raw.info["sfreq"]) + 1
    if not len(resumed):
        return None
    clock = Clock(starts, length, resumed)
    rows = []
    clock_onsets = []
    for onset, duration, texts in (one for lists in records for one in lists):
        start, is_recorded = clock.place(float(onset))
        span = clock.place(float(onset) + float(duration or 0))[0] - start
        for text in map(_decode, filter(None, texts.split(b"\x14"))):
            clock_onsets.append(float(onset))
            if is_recorded or (span and text.lower().startswith("bad")):
                rows.append((start, span, text.partition("@@")[0]))
    onsets, spans, names = zip(*rows, strict=True) if rows else ((), (), ())
    return Gaps(
        pauses=resumed * length,
        annotations=mne.Annotations(onsets, spans, names),
        clock=clock,
        clock_onsets=np.array(clock_onsets),
    )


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


def _read_lists(path: Path, header: Header) -> list[list[tuple[bytes, ...]]]:
    """Return each record's time-stamped annotation lists, the TALs of EDF+."""
    counts = [signal.n_samples for signal in header.signals]
    edges = header.bytes_per_sample * np.r_[0, np.cumsum(counts)]
    notes = [i for i, signal in enumerate(header.signals) if signal.holds_annotations]
    last_start = path.stat().st_size - edges[-1]
    records = []
    with open(path, "rb") as file:
        for start in range(header.n_bytes, last_start + 1, edges[-1]):
            lists = []
            for i in notes:
                file.seek(start + edges[i])
                lists += _LIST.findall(file.read(edges[i + 1] - edges[i]) + b"\x00")
            records.append(lists)
    return records


def _decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin1")
