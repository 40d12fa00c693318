"""How much memory is free, and sizes as people write them."""

import math
import os
import re
import sys
import time
from typing import NamedTuple

from cliff_sim.support.errors import InputError

_UNITS = "KMGTP"
_RECENT_SECONDS = 0.1

_last_reading = (-math.inf, 0)  # when `free_memory` last ran, and its answer


class _Hierarchy(NamedTuple):
    """Where one version of Linux's control groups keeps its accounts of memory."""

    root: str
    limit: str
    usage: str
    # The fields of memory.stat that count as usage, but that the kernel frees before it enforces the limit.
    # `file` and `cache` will not do: they include shared memory and tmpfs, which it cannot drop.
    reclaimable: tuple[str, ...]


_VERSION_2 = _Hierarchy(
    "/sys/fs/cgroup", "memory.max", "memory.current", ("active_file", "inactive_file", "slab_reclaimable")
)
# Version 1 does not say how much of the kernel's own memory is reclaimable.
_VERSION_1 = _Hierarchy(
    "/sys/fs/cgroup/memory",
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    ("total_active_file", "total_inactive_file"),
)


def parse_size(text: str) -> int:
    """Bytes in a size such as `512M`, `1.5GB`, `2GiB` or `1e9`. Every unit is a power of 1024."""
    match = re.fullmatch(rf"\s*(\d{{1,20}}(?:\.\d*)?(?:E\+?\d\d?)?)\s*(?:([{_UNITS}])I?)?B?\s*", text.upper())
    if not match or not float(match[1]):
        raise InputError(f"{text!r} is not a size; write one like 512M or 4G")
    return int(float(match[1]) * 1024 ** (_UNITS.index(match[2]) + 1 if match[2] else 0))


def format_size(size: float) -> str:
    unit = "B"
    for letter in _UNITS:
        if size < 1000:
            break
        size, unit = size / 1024, f"{letter}iB"
    return f"{size:.3g} {unit}"


def free_memory() -> int:
    """The bytes still available: the least allowed by the machine, control groups and resource limits."""
    global _last_reading
    free = max(0, min([_machine_free(), *_container_free(), *_address_space_free()]))
    _last_reading = (time.monotonic(), free)
    return free


def recent_free_memory() -> int | None:
    """What `free_memory` found a moment ago, if it was asked. Asking takes longer than a small job does."""
    when, free = _last_reading
    return free if time.monotonic() - when < _RECENT_SECONDS else None


def _read(path: str) -> str:
    try:
        with open(path, encoding="ascii", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def _field(text: str, name: str) -> int | None:
    words = text.split()
    return int(words[words.index(name) + 1]) if name in words else None


def _machine_free() -> int:
    if (kibibytes := _field(_read("/proc/meminfo"), "MemAvailable:")) is not None:
        return kibibytes * 1024
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX, whose first field is its own size
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[2])
    return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")


def _container_free() -> list[int]:
    free = []
    for line in _read("/proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        hierarchy = _VERSION_1 if controllers else _VERSION_2
        parts = group.rstrip("/").split("/")
        for depth in range(len(parts)):
            folder = hierarchy.root + "/".join(parts[: depth + 1])
            if (limit := _read(f"{folder}/{hierarchy.limit}").strip()).isdigit():
                usage, fields = int(_read(f"{folder}/{hierarchy.usage}") or 0), _read(f"{folder}/memory.stat")
                reclaimable = sum(_field(fields, name) or 0 for name in hierarchy.reclaimable)
                free.append(int(limit) - max(usage - reclaimable, 0))
    return free


def _address_space_free() -> list[int]:
    if sys.platform == "win32":
        return []
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return []
    return [limit - 1024 * (_field(_read("/proc/self/status"), "VmSize:") or 0)]
