"""Checksums of all the bytes of a file, which follow those bytes.

HDF5 can crash or loop for ever on a damaged byte of its own structure, so a checksum of
the contents would come too late. These are checked before HDF5 sees a byte. There is one
for each block, so that a part of a large file is read without a pass over all of it.
"""

import os
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from .files import PositionedFile

SCHEME = "crc32"

_BLOCK = 2**16  # bytes: checked in less time than it takes HDF5 to open a file
_CHECKSUM = struct.Struct("<I")
_MARK = b"mne-hht crc32 v1"
_FOOTER = struct.Struct(f"<Q{len(_MARK)}s")  # the length of what is covered, the mark


def append_checksums(path: Path) -> None:
    """Add each block's checksum to the end of a file, and then the footer."""
    with open(path, "rb+") as stream:
        checksums = bytearray()
        while block := stream.read(_BLOCK):
            checksums += _CHECKSUM.pack(zlib.crc32(block))
        stream.write(checksums + _FOOTER.pack(stream.tell(), _MARK))


def has_checksums(stream: BinaryIO) -> bool:
    """Say whether a file ends with the footer."""
    size = stream.seek(0, os.SEEK_END)
    stream.seek(max(size - len(_MARK), 0))
    return size >= _FOOTER.size and stream.read() == _MARK


class CheckedReader(PositionedFile):
    """The bytes that the checksums cover, of which no damaged one is given out.

    ``before_read`` may raise, to end a long read. Whatever a read raises is also kept as
    ``failure``, since HDF5 can take a failed read for a member that is not there.
    """

    def __init__(self, stream: BinaryIO, before_read: Callable[[], None]) -> None:
        self.failure: BaseException | None = None
        self._stream, self._before_read = stream, before_read
        self._checked: set[int] = set()
        footer_start = stream.seek(-_FOOTER.size, os.SEEK_END)
        self._length, _ = _FOOTER.unpack(stream.read(_FOOTER.size))
        n_blocks = -(-self._length // _BLOCK)
        if self._length + n_blocks * _CHECKSUM.size != footer_start:
            raise OSError("it is not as long as it was when saved")
        self._check_block(0)

    def readinto(self, buffer: Any) -> int:
        """Check the blocks that the read touches, and then fill the buffer."""
        start = self._position
        stop = max(start, min(start + len(buffer), self._length))
        try:
            self._before_read()
            for index in range(start // _BLOCK, -(-stop // _BLOCK)):
                if index not in self._checked:
                    self._check_block(index)
            self._stream.seek(start)
            content = self._stream.read(stop - start)
        except BaseException as error:
            self.failure = self.failure or error
            raise
        memoryview(buffer).cast("B")[: len(content)] = content
        self._position += len(content)
        return len(content)

    def _check_block(self, index: int) -> None:
        start, stop = index * _BLOCK, min((index + 1) * _BLOCK, self._length)
        self._stream.seek(self._length + index * _CHECKSUM.size)
        saved = self._stream.read(_CHECKSUM.size)
        self._stream.seek(start)
        if _CHECKSUM.pack(zlib.crc32(self._stream.read(stop - start))) != saved:
            raise OSError(f"bytes {start:,} to {stop - 1:,} fail their checksum")
        self._checked.add(index)
