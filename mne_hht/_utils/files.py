"""Write files whole or not at all."""

import hashlib
import io
import os
import re
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from .messages import logger, warn

PathLike = str | os.PathLike[str]


def check_target(fname: PathLike, overwrite: bool, how: str = "overwrite=True") -> Path:
    """Return the path to write, after the checks that can be made beforehand."""
    path = Path(fname).expanduser().resolve()
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Use {how} to replace it.")
    if not path.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {path.parent} does not exist. Create it first."
        )
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(
            f"The folder {path.parent} is not writable. Choose another."
        )
    return path


@contextmanager
def atomic_write(
    fname: PathLike, overwrite: bool, suffix: str = ".tmp"
) -> Iterator[Path]:
    """Give out a temporary path that takes the place of ``fname`` on success."""
    path = check_target(fname, overwrite)
    clear_leftovers(path)
    writer = f"{_machine()}-{os.getpid()}-{secrets.token_hex(4)}"
    temporary = path.with_name(f"{_partial_prefix(path)}{writer}{suffix}")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(temporary, check_target(path, overwrite))  # one may have appeared
    except OSError as error:
        # The system's own errors name no file, or the temporary one.
        if error.errno is None or error.filename not in (None, str(temporary)):
            raise
        raise OSError(
            error.errno,
            f"{path} could not be written ({error.strerror}). Any earlier file of that "
            "name is as it was. Make room, or choose another folder.",
        ) from error
    finally:
        temporary.unlink(missing_ok=True)


class PositionedFile(io.RawIOBase):
    """A file that keeps its own position and length, apart from the stream beneath it."""

    _position = _length = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        """Move to a position."""
        if whence == os.SEEK_CUR:
            offset += self._position
        elif whence == os.SEEK_END:
            offset += self._length
        self._position = offset
        return self._position


class UnfailingFile(PositionedFile):
    """A new file, for a library that does not survive a failed write, as HDF5 does not.

    The first error is kept for `raise_failure`. From then on, what is written stays in
    memory, so that the library reads back what it wrote and can close in order.
    """

    def __init__(self, stream: io.FileIO) -> None:
        self._stream = stream
        self._failure: OSError | None = None
        self._unwritten: list[tuple[int, bytes]] = []

    def raise_failure(self) -> None:
        """Raise the error of the first write that failed, if any did."""
        if self._failure is not None:
            raise self._failure

    def write(self, buffer: Any) -> int:
        """Write all of the buffer, to the disk or else to memory."""
        content = memoryview(buffer).cast("B")
        if self._failure is None:
            try:
                self._stream.seek(self._position)
                n_written = 0
                while n_written < len(content):
                    n_written += self._stream.write(content[n_written:])
            except OSError as error:
                self._keep(error)
        if self._failure is not None:
            self._unwritten.append((self._position, bytes(content)))
        self._position += len(content)
        self._length = max(self._length, self._position)
        return len(content)

    def readinto(self, buffer: Any) -> int:
        """Fill the buffer with what was written, and with zeros where nothing was."""
        content = memoryview(buffer).cast("B")
        start, stop = self._position, self._position + len(content)
        content[:] = bytes(len(content))
        try:
            self._stream.seek(start)
            self._stream.readinto(content)
        except OSError as error:
            self._keep(error)
        for offset, part in self._unwritten:
            low, high = max(start, offset), min(stop, offset + len(part))
            if low < high:
                content[low - start : high - start] = part[low - offset : high - offset]
        self._position = stop
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        """Cut or extend the file."""
        self._length = self._position if size is None else size
        try:
            self._stream.truncate(self._length)
        except OSError as error:
            self._keep(error)
        return self._length

    def _keep(self, error: OSError) -> None:
        # A copy, since the traceback has views of buffers that the library will free.
        self._failure = self._failure or OSError(*error.args)


def clear_leftovers(path: Path) -> None:
    """Remove the temporary files of ``path`` whose writers were killed."""
    writer = r"([0-9a-f]{8})-([0-9]{1,9})-[0-9a-f]{8}\."
    pattern = re.compile(re.escape(_partial_prefix(path)) + writer)
    with suppress(OSError):  # a folder can be writable and yet not be listed
        for name in os.listdir(path.parent):
            if not (match := pattern.match(name)):
                continue
            leftover = path.with_name(name)
            if match[1] != _machine():
                warn(
                    f"{leftover} is an unfinished file from another machine or "
                    "container. Delete it, unless that job is still running."
                )
            elif not _is_running(int(match[2])):
                with suppress(OSError):  # another user's, or removed meanwhile
                    leftover.unlink()
                    logger.info(f"Removed {leftover}, which a killed run left behind")


def _partial_prefix(path: Path) -> str:
    # A file's name has at most 255 bytes, and the writer's name and a suffix follow.
    return os.fsencode(path.name)[:180].decode(errors="ignore") + ".partial-"


def _machine() -> str:
    """Name the place in which a process's number means that process."""
    place = socket.gethostname()
    with suppress(OSError):
        place += os.readlink("/proc/self/ns/pid")
    return hashlib.sha256(os.fsencode(place)).hexdigest()[:8]


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.AccessDenied:
        return True
    except psutil.NoSuchProcess:
        return False


@contextmanager
def naming_failed_write(path: Path | None, remedy: str = "") -> Iterator[None]:
    """Say which file it was; a full disk's error names none, and others a temporary one."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error).rstrip(".")
        raise OSError(f"Cannot write {path}: {cause}. {remedy}") from error
