"""The CPUs and the memory that this process may use."""

import os

from katzrank.base.options import Resources


def thread_count(resources: Resources) -> int:
    return resources.threads or len(os.sched_getaffinity(0))


def memory_budget(resources: Resources) -> int:
    return resources.memory or os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") * 3 // 4
