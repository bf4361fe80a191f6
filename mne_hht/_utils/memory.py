"""How much more memory this process may take."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

_MEMBERSHIP = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


class _CgroupFiles(NamedTuple):
    """Where one version of cgroups keeps its accounts of memory."""

    folder: str
    limit: str
    use: str
    prefix: str  # of the statistics that count a group's descendants too


_VERSION_1 = _CgroupFiles(
    folder="memory",
    limit="memory.limit_in_bytes",
    use="memory.usage_in_bytes",
    prefix="total_",
)
_VERSION_2 = _CgroupFiles(
    folder="", limit="memory.max", use="memory.current", prefix=""
)


def available_memory() -> tuple[float, str]:
    """Return the bytes left under the tightest limit, and words that name that limit."""
    return min(
        (psutil.virtual_memory().available, ""),
        (_left_in_cgroups(), " under the limit of this job or container"),
        (_left_under_ulimit(), " under this process's ulimit"),
    )


def _left_under_ulimit() -> float:
    left = math.inf
    if sys.platform == "linux":  # elsewhere these limits are absent or not enforced
        import resource

        for kind, field in (
            (resource.RLIMIT_AS, "vms"),
            (resource.RLIMIT_DATA, "data"),
        ):
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                left = min(left, limit - getattr(psutil.Process().memory_info(), field))
    return max(left, 0)


def _left_in_cgroups() -> float:
    left = math.inf
    for folder, files in _process_cgroups():
        with suppress(OSError, ValueError):  # no such group, or its limit is "max"
            limit = int((folder / files.limit).read_text())
            if limit >= 2**60:  # version 1's way to say that there is none
                continue
            used = int((folder / files.use).read_text())
            lines = (folder / "memory.stat").read_text().splitlines()
            statistics = dict(line.split() for line in lines)
            # Cached files count as used, but give way to whoever needs the memory.
            for name in ("active_file", "inactive_file"):
                used -= int(statistics.get(files.prefix + name, 0))
            left = min(left, limit - used)
    return max(left, 0)


def _process_cgroups() -> Iterator[tuple[Path, _CgroupFiles]]:
    """Yield this process's groups and all above them, since each can set a limit."""
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "memory" in controllers.split(","):
                files = _VERSION_1 if controllers else _VERSION_2
                group = PurePosixPath(name.lstrip("/"))
                for level in (group, *group.parents):
                    yield _CGROUPS / files.folder / level, files
