"""How much memory is free, and sizes as people write them."""

import os
import re
import sys

from cliff_sim.errors import InputError

_UNITS = "KMGTP"


def parse_size(text: str) -> int:
    """Bytes in a size such as `512M`, `1.5GB` or `2GiB`. Every unit is a power of 1024."""
    match = re.fullmatch(rf"\s*(\d{{1,20}}(?:\.\d*)?)\s*(?:([{_UNITS}])I?)?B?\s*", text.upper())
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
    """The least that the machine, the process's control groups and its resource limits leave."""
    return max(0, min([_machine_free(), *_container_free(), *_address_space_free()]))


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
        if not controllers:
            root, names = "/sys/fs/cgroup", ("memory.max", "memory.current", "inactive_file")
        elif "memory" in controllers.split(","):
            root = "/sys/fs/cgroup/memory"
            names = ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
        else:
            continue
        parts = group.rstrip("/").split("/")
        for depth in range(len(parts)):
            folder = root + "/".join(parts[: depth + 1])
            if (limit := _read(f"{folder}/{names[0]}").strip()).isdigit():
                reclaimable = _field(_read(f"{folder}/memory.stat"), names[2]) or 0
                free.append(int(limit) - int(_read(f"{folder}/{names[1]}") or 0) + reclaimable)
    return free


def _address_space_free() -> list[int]:
    if sys.platform == "win32":
        return []
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return []
    return [limit - 1024 * (_field(_read("/proc/self/status"), "VmSize:") or 0)]
