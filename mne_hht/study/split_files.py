"""The parts of a FIF file that was split on writing.

MNE reads on from any part to the last, but has no public way to say which files belong
together. Names alone cannot: ``s-1.fif`` and ``s-2.fif`` may be two people's. So the
links that the parts hold are read here.
"""

import gzip
import re
import struct
import zlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PureWindowsPath

from mne.io.constants import FIFF

from .._utils.messages import list_some, warn

_Links = dict[int, str]  # the names of a part's neighbours, by their role
_PREVIOUS, _NEXT = int(FIFF.FIFFV_ROLE_PREV_FILE), int(FIFF.FIFFV_ROLE_NEXT_FILE)


def whole_recordings(files: list[Path]) -> list[Path]:
    """Replace all parts of a split file with its first, from which MNE reads them all."""
    links = cache(_read_links)

    def first_part(file: Path) -> Path:
        chain = [file.expanduser()]
        while found := [
            other
            for other in _candidates(chain[-1], links(chain[-1]), files)
            if other not in chain and _leads_to(other, links(other), chain[-1])
        ]:
            chain.append(found[0])
        if _PREVIOUS in links(chain[-1]):
            warn(
                f"{chain[-1]} is a later part of a split recording whose earlier part is "
                "not found, so its start is left out. Keep all parts in one folder, "
                "under the names that they were written with."
            )
        return chain[-1] if len(chain) > 1 else file

    firsts = [first_part(file) for file in files]
    places = [first.expanduser().resolve() for first in firsts]
    later: dict[Path, list[Path]] = {}
    for file, first, place in zip(files, firsts, places, strict=True):
        if file != first:
            later.setdefault(place, []).append(file)
    for place, parts in later.items():
        warn(
            f"{firsts[places.index(place)]} is one recording, split over several files "
            f"that include {list_some(parts, 3)}. It is read once and whole. Name only "
            "its first part."
        )
    return [
        first
        for index, (first, place) in enumerate(zip(firsts, places, strict=True))
        if place not in later or places.index(place) == index
    ]


def _candidates(part: Path, links: _Links, given: Iterable[Path]) -> list[Path]:
    """Return the files that may come before ``part``; the first may have been renamed."""
    names = [links.get(_PREVIOUS), _renumber(part.name, -1)]
    beside = [part.parent / name for name in names if name]
    return beside + [file.expanduser() for file in given]


def _leads_to(other: Path, links: _Links, part: Path) -> bool:
    if _NEXT not in links:
        return False
    name = links[_NEXT] or _renumber(other.name, 1)
    return name == part.name and other.parent.resolve() == part.parent.resolve()


def _renumber(name: str, step: int) -> str:
    """Name a neighbour: ``x_split-02_meg.fif`` by BIDS, or ``x-1.fif`` by Neuromag."""
    if bids := re.fullmatch(r"(.*_split-)(\d+)(_.*)", name):
        return f"{bids[1]}{int(bids[2]) + step:0{len(bids[2])}}{bids[3]}"
    if plain := re.fullmatch(r"(.*?)(?:-(\d+))?(\.fif|\.gz)", name, re.IGNORECASE):
        number = int(plain[2] or 0) + step
        if number >= 0:
            return f"{plain[1]}{f'-{number}' if number else ''}{plain[3]}"
    return ""


def _read_links(path: Path) -> _Links:
    """Walk a file's tags. A link that gives only a number has an empty name."""
    links: _Links = {}
    if not re.search(r"\.fif(-\d+)?(\.gz)?$", path.name, re.IGNORECASE):
        return links
    role = None
    try:
        with (gzip.open if path.suffix == ".gz" else open)(path, "rb") as file:
            while True:
                kind, _, size, following = struct.unpack(">iiIi", file.read(16))
                start = file.tell()
                if kind == FIFF.FIFF_REF_ROLE:
                    links[role := int.from_bytes(file.read(4), "big")] = ""
                elif kind == FIFF.FIFF_REF_FILE_NAME and role is not None:
                    text = file.read(min(size, 4096)).decode("latin-1")
                    links[role] = PureWindowsPath(text).name  # either kind of slash
                elif kind == FIFF.FIFF_BLOCK_END:
                    role = None
                elif start == 16 and kind != FIFF.FIFF_FILE_ID:
                    break
                if following != 0 and following < start:
                    break
                file.seek(following or start + size)
    except (OSError, EOFError, struct.error, zlib.error):
        pass  # the end of the file, or a fault that its reader will name
    return links
