"""Refusing a job that cannot fit, before the system ends the process without a word."""

import os
from contextlib import suppress
from pathlib import Path

from allotment.errors import InputError

_TRIFLE = 64 << 20


class TooLargeError(InputError):
    pass


def require_memory(size: float, what: str, remedy: str) -> None:
    """Raise unless `size` more bytes can be had."""
    if size > _TRIFLE and size > (free := free_memory()):
        raise TooLargeError(
            f"{what} needs about {size / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB is free. {remedy}"
        )


def free_memory() -> float:
    """The least of what the machine, its container and this process's own limit leave; infinite if unknown."""
    limits = [float("inf")]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(OSError, KeyError, ValueError):
        limits.append(_figures("/proc/meminfo")["MemAvailable:"] * 1024)
    with suppress(OSError, KeyError, ValueError):
        most = int(Path("/sys/fs/cgroup/memory.max").read_text("utf-8", "replace"))
        limits.append(most - _figures("/sys/fs/cgroup/memory.stat")["anon"])
    with suppress(ImportError, OSError, KeyError):
        import resource

        for limit, used in (resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:"):
            if (most := resource.getrlimit(limit)[0]) != resource.RLIM_INFINITY:
                limits.append(most - _figures("/proc/self/status")[used] * 1024)
    return max(min(limits), 0)


def _figures(path: str) -> dict[str, int]:
    lines = map(str.split, Path(path).read_text("utf-8", "replace").splitlines())
    return {words[0]: int(words[1]) for words in lines if len(words) > 1 and words[1].isdigit()}
