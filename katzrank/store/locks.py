"""Locks that die with their process.

These are `flock` locks: the cache needs shared ones, which filelock lacks. Whoever deletes a lock
file holds it exclusively, so a lock counts only if its file still has its name afterwards.
"""

import contextlib
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

if sys.platform != "win32":
    import fcntl

OPEN_FILES_CAN_MOVE = os.name == "posix"  # be renamed or deleted

_FLAGS = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0) | getattr(os, "O_BINARY", 0)
_ABANDONED_AFTER = 24 * 3600  # seconds; decides only on a file system without locks


def claim(
    path: Path, flags: int = os.O_RDWR | os.O_CREAT, mode: int = 0o600, *, wait: bool = True
) -> int:
    """Open a file and mark it as in use, until the descriptor is closed. Claims can be shared."""
    while True:
        descriptor = os.open(path, flags | _FLAGS, mode)
        try:
            _lock(descriptor, exclusive=False, wait=wait)
        except BaseException:
            os.close(descriptor)
            raise
        if _still_named(descriptor, path):
            return descriptor
        os.close(descriptor)


@contextlib.contextmanager
def unclaimed(path: Path, *, presumed: bool = False) -> Iterator[bool]:
    """Whether the file is there and nobody claims it. If so, nobody can until the block ends.

    Where there are no locks, a file is unclaimed if it is old or `presumed` to be.
    """
    with contextlib.ExitStack() as stack:
        try:
            descriptor = os.open(path, _FLAGS | (os.O_RDWR if os.access(path, os.W_OK) else 0))
            stack.callback(os.close, descriptor)
            locked = _lock(descriptor, exclusive=True, wait=False)
            old = time.time() - os.fstat(descriptor).st_mtime > _ABANDONED_AFTER
            free = (locked or old or presumed) and _still_named(descriptor, path)
        except OSError:
            free = False
        if not OPEN_FILES_CAN_MOVE:
            stack.close()
        yield free


@contextlib.contextmanager
def turn(path: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """One process at a time. This only saves work, so where no lock can be had, all go ahead."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            _wait_for_turn(path, on_wait, stack)
        yield


def _wait_for_turn(path: Path, on_wait: Callable[[], None], held: contextlib.ExitStack) -> None:
    waited = False
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | _FLAGS, 0o600)
        held.callback(os.close, descriptor)
        if not is_ours(os.fstat(descriptor)):
            return
        try:
            _lock(descriptor, exclusive=True, wait=False)
        except BlockingIOError:
            if not waited:
                on_wait()
            waited = True
            _lock(descriptor, exclusive=True, wait=True)
        if _still_named(descriptor, path):
            held.callback(remove, path)
            return
        held.close()


def is_ours(status: os.stat_result) -> bool:
    return not hasattr(os, "geteuid") or status.st_uid == os.geteuid()


def remove(path: Path) -> None:
    """Delete a file if that can be done. What stays is swept by a later run."""
    with contextlib.suppress(OSError):
        path.unlink()


def sweep(folder: Path, pattern: re.Pattern[str]) -> None:
    """Delete the files with such names that nobody claims: killed runs have left them."""
    with contextlib.suppress(OSError):
        for name in filter(pattern.fullmatch, os.listdir(folder)):
            with unclaimed(folder / name) as abandoned:
                if abandoned:
                    remove(folder / name)


def _lock(descriptor: int, *, exclusive: bool, wait: bool) -> bool:
    """False where there are no locks. Raises BlockingIOError rather than wait, if so asked."""
    if sys.platform == "win32":
        return False
    kind = fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH
    try:
        fcntl.flock(descriptor, kind if wait else kind | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def _still_named(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.lstat())
    except FileNotFoundError:
        return False
