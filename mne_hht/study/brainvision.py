"""The pauses and BAD spans of a BrainVision file that MNE's reader does not give."""

import re
from pathlib import Path

import mne

from .._mne.annotations import add_marks

# MNE's export turns each annotation into a comment, and its reader leaves it one.
_EXPORTED = re.compile(r"Comment/((BAD|EDGE)([_ ].*)?|bad_.*)")


def restore_marks(raw: mne.io.BaseRaw, header: Path) -> None:
    """Give exported BAD spans their names back, and mark a pause that is the first marker.

    MNE takes a first "New Segment" for the start of the recording, wherever it lies.
    """
    found = map(_EXPORTED.fullmatch, set(raw.annotations.description))
    if names := {match[0]: match[1] for match in found if match}:
        raw.annotations.rename(names)
    first = re.search(
        r"^Mk\d+=([^,]*),[^,]*,(\d+)", _read_markers(header), re.MULTILINE
    )
    if first and first[1] == "New Segment" and 1 < int(first[2]) <= raw.n_times:
        add_marks(raw, (int(first[2]) - 1) / raw.info["sfreq"])  # it counts from 1


def _read_markers(header: Path) -> str:
    """Return the text of the file that the header names, or else of that beside it."""
    named = re.findall(r"^MarkerFile=(.+)", header.read_text("latin-1"), re.MULTILINE)
    files = [
        *(header.parent / name.strip() for name in named),
        header.with_suffix(".vmrk"),
    ]
    return next((file.read_text("latin-1") for file in files if file.is_file()), "")
