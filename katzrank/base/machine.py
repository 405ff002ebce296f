"""The CPUs and the memory that this process may use, and the memory that a graph needs."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from katzrank.base.errors import InputError, UsageError
from katzrank.base.options import Resources

BASE_MEMORY = 200 * 2**20  # the interpreter, numba and buffers
SOLVER_BYTES_PER_NODE = 64

_ASSUMED_MEMORY = 8 * 2**30  # where the system does not say
_IDLE_ADDRESSES = 2**30
_ROOT = Path("/")


def thread_count(resources: Resources) -> int:
    if resources.threads:
        return resources.threads
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([allowed or 1, *_cpu_quotas(_ROOT)])


def memory_budget(resources: Resources) -> int:
    """The anonymous memory to plan for. By default a quarter is left for the mapped arcs."""
    return resources.memory or machine_memory() * 3 // 4


def memory_needed(nodes: int, bytes_per_node: int = SOLVER_BYTES_PER_NODE) -> int:
    """The least anonymous memory in which a graph can be ranked, however many arcs it has."""
    return BASE_MEMORY + bytes_per_node * nodes


def release_freed_memory() -> None:
    """glibc keeps what each thread has freed for that thread, which adds to a later peak."""
    if sys.platform == "linux":
        import ctypes

        if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
            trim(0)


def require_memory(
    nodes: int, resources: Resources, bytes_per_node: int = SOLVER_BYTES_PER_NODE
) -> None:
    """Refuse a graph whose vectors do not fit."""
    needed = memory_needed(nodes, bytes_per_node)
    available = resources.memory or machine_memory()
    if needed <= available:
        return
    size = f"{math.ceil(needed / 2**20)}M" if needed < 2**34 else f"{math.ceil(needed / 2**30)}G"
    need = f"{nodes:,} nodes need {size} of memory"
    if resources.memory:
        raise UsageError(f"{need}, more than `--memory` allows. Try `--memory {size}`.")
    raise InputError(
        f"{need}, and this process can have {available >> 20}M. Use a larger machine or the "
        "command's --mpi; if the ids have large gaps, read them with `--ids label`."
    )


def machine_memory() -> int:
    try:
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        physical = 0
    limits = *_memory_limits(_ROOT), *_process_limits()
    return min([physical if physical > 0 else _ASSUMED_MEMORY, *limits])


def _process_limits() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. Libraries and stacks use addresses but no memory."""
    if sys.platform == "win32":
        return
    import resource

    for kind, taken in (resource.RLIMIT_AS, _IDLE_ADDRESSES), (resource.RLIMIT_DATA, 0):
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
            yield max(limit - taken, limit // 4)


@cache
def _cpu_quotas(root: Path) -> list[int]:
    quotas = []
    for group in _control_groups(root, "cpu"):
        match _numbers(group, "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            case [quota, period]:
                quotas.append(math.ceil(quota / period))
    return quotas


@cache
def _memory_limits(root: Path) -> list[int]:
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    return [limit for group in _control_groups(root, "memory") for limit in _numbers(group, *names)]


def _control_groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's cgroups, of version 1 or 2, and their ancestors, whose limits also bind."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = Path(name.lstrip("/"))
            # A container sees its own group at the mount point, whatever its name is outside.
            yield from (mount / folder for folder in (group, *group.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    """The positive numbers in these files. "No limit" is spelt `max` or −1."""
    words = (word for name in names for word in _text(group / name).split())
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace")
    return ""
