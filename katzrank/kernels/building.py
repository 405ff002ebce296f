"""Compiling listed kernels side by side. numba compiles on one thread, so this takes processes.

All go through the same signatures, and pass over those that another has claimed in the cache.
"""

import contextlib
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path

from katzrank.base.machine import memory_budget, thread_count
from katzrank.base.options import Resources
from katzrank.kernels import signatures
from katzrank.kernels.cache import writable_folder

_IMPORT_ROOT = str(Path(__file__).parents[2])
_MOST_PROCESSES = 8  # beyond these, the longest kernel sets the time
_PROCESS_BYTES = 2**29  # twice what a compiler holds, since the run needs memory too
_LONGEST = "solver.linear.extrapolation."
_OF_TEXT, _OF_TIES = ("formats.",), ("solver.colouring.", "certify.ties.")

_looking_ahead: "list[subprocess.Popen[bytes]]" = []


def look_ahead(resources: Resources, writes_text: bool, has_top: bool) -> None:
    """Have spare cores compile what a ranking usually needs, from its end back towards this run."""
    wanted = signatures.USUAL.read_text().splitlines()[::-1]
    unused = (*_OF_TEXT * (not writes_text), *_OF_TIES * (not has_top))
    wanted = [line for line in wanted if not line.startswith(unused)]
    wanted.sort(key=lambda line: not line.startswith(_LONGEST))  # or the run would wait for it
    with contextlib.suppress(OSError):
        writable_folder()
        _looking_ahead.extend(_start_helpers(wanted, resources))


def build_all(resources: Resources) -> Iterator[str]:
    """Put every listed kernel in the cache, and yield its signature."""
    wanted = signatures.listed()
    helpers = _start_helpers(wanted, resources)
    try:
        busy = []
        for signature in wanted:
            if _build(signature, wait=False):
                yield signature
            else:
                busy.append(signature)
        for signature in busy:
            _build(signature, wait=True)
            yield signature
    finally:
        for helper in helpers:
            helper.communicate()


def _start_helpers(wanted: Sequence[str], resources: Resources) -> "list[subprocess.Popen[bytes]]":
    """Processes that compile until they are done or their input closes, as when this one ends."""
    program = f"import sys; sys.path[:] = {[*filter(None, sys.path), _IMPORT_ROOT]!r}\n"
    program += f"from {__name__} import _help; _help(sys.argv[1:])"
    room = memory_budget(resources) // _PROCESS_BYTES
    helpers = []
    with contextlib.suppress(OSError):  # whatever is left undone, the caller does
        for _ in range(min(thread_count(resources), room, _MOST_PROCESSES) - 1):
            helper = subprocess.Popen(
                [sys.executable, "-c", program, *wanted],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            helpers.append(helper)
    return helpers


def _help(wanted: Sequence[str]) -> None:
    def end_with_the_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    for signature in wanted:
        _build(signature, wait=False)
    os._exit(0)


def _build(signature: str, wait: bool) -> bool:
    from numba.core.errors import TypingError

    from katzrank.kernels import compiler

    try:
        return compiler.build(*signatures.example(signature), wait=wait)
    except (LookupError, TypingError):  # the kernel has changed, and no command makes this call
        return True
