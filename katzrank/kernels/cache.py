"""Where machine code is kept, and how much each kernel has run without it.

A file's name says all that its content depends on, so a file is never changed or out of date, and
processes that compile at once cannot mix up their code. No failure here stops a run.
"""

import contextlib
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import IO

import xxhash

from katzrank.kernels.routine import Routine

_PACKAGE = Path(__file__).parent.parent
_TICK = 10_000  # items
_LONGEST_WAIT_SECONDS = 30  # for a process that may have been suspended


class Entry:
    """One kernel's folder, with a file of machine code for each signature and processor."""

    def __init__(self, routine: Routine) -> None:
        name = routine.py_func.__name__
        self._name = f"{name}-{sys.implementation.cache_tag}-{routine.fingerprint}"
        self._unrecorded = 0

    def has_code(self) -> bool:
        with contextlib.suppress(OSError):
            return any(any((folder / self._name).glob("*.code")) for folder in _places()[0])
        return False

    def read(self, key: str) -> Iterator[bytes]:
        for folder in _places()[0]:
            with contextlib.suppress(OSError):
                yield (folder / self._name / f"{key}.code").read_bytes()

    def write(self, key: str, code: bytes) -> None:
        with contextlib.suppress(OSError):
            staged = self.folder() / f"{key}.{os.urandom(8).hex()}"
            try:
                staged.write_bytes(code)
                staged.replace(staged.with_suffix(".code"))
            finally:
                staged.unlink(missing_ok=True)

    @contextlib.contextmanager
    def claim(self, signature: str, wait: bool) -> Iterator[bool]:
        """Whether to go ahead and compile. This saves work only: it is safe for two to do so."""
        with contextlib.ExitStack() as stack:
            claimed = True
            with contextlib.suppress(OSError, ImportError):
                name = f"{xxhash.xxh3_64_hexdigest(signature.encode())}.lock"
                file = stack.enter_context((self.folder() / name).open("ab"))
                claimed = _lock(file, _LONGEST_WAIT_SECONDS if wait else 0) or wait
            yield claimed

    def items_interpreted(self) -> int:
        """By all runs so far."""
        with contextlib.suppress(OSError):
            return (writable_folder() / self._name / "ticks").stat().st_size * _TICK
        return 0

    def record_interpreted(self, items: int) -> None:
        """A byte a tick, because processes can append without a lock."""
        ticks, self._unrecorded = divmod(self._unrecorded + items, _TICK)
        if ticks:
            with contextlib.suppress(OSError), (self.folder() / "ticks").open("ab") as file:
                file.write(b"." * ticks)

    def folder(self) -> Path:
        folder = writable_folder() / self._name
        folder.mkdir(exist_ok=True)
        return folder


def _lock(file: IO[bytes], seconds: float) -> bool:
    import fcntl

    deadline = time.monotonic() + seconds
    while True:
        with contextlib.suppress(BlockingIOError):
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        if time.monotonic() >= deadline:
            return False
        time.sleep(0.02)


def writable_folder() -> Path:
    if (folder := _places()[1]) is None:
        raise OSError("no folder for compiled kernels is writable. Set NUMBA_CACHE_DIR to one")
    return folder


@cache
def _places() -> tuple[list[Path], Path | None]:
    """The folders to read, such as that of a read-only image, and the one to write."""
    readable = []
    for folder, shared in _candidates():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700 if shared else 0o755, parents=True, exist_ok=True)
            # Cached code is run, so in a shared place it must be ours alone.
            if shared and hasattr(os, "getuid"):
                status = folder.lstat()
                if status.st_uid != os.getuid() or status.st_mode & 0o077:
                    continue
            readable.append(folder)
            if os.access(folder, os.W_OK | os.X_OK):
                return readable, folder
    return readable, None


def _candidates() -> Iterator[tuple[Path, bool]]:
    """Places for compiled kernels, best first, and whether other users can write beside each."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen).absolute(), False
    yield _PACKAGE / "__pycache__" / "kernels", False
    import platformdirs

    if (home := platformdirs.user_cache_path("katzrank-kernels")).is_absolute():
        yield home, False
    user = os.getuid() if hasattr(os, "getuid") else ""
    yield Path(tempfile.gettempdir()) / f"katzrank-kernels-{user}", True
