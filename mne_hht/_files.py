"""Write files whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
    temporary = path.with_name(f".mne-hht-{secrets.token_hex(6)}{suffix}")
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        os.replace(temporary, check_target(path, overwrite))  # one may have appeared
    finally:
        temporary.unlink(missing_ok=True)
