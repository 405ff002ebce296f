"""Whether input files still hold the bytes that a store was built from.

A file's stamp is its size, inode, mtime and ctime. A program can restore the mtime but not the
ctime, so a change shows in the stamp, unless it falls in the same tick of the file system's clock
as the change before. So a stamp is believed only if the file was already some ticks old when it
was taken. Otherwise, and for every small file, the bytes are hashed.
"""

import os
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from xxhash import xxh3_128

from katzrank.base.errors import InputError

SMALL = 2**26  # bytes in all the files
SETTLING_NS = 3 * 10**9  # the coarsest clock, FAT's, ticks every two seconds


@dataclass(frozen=True)
class Fingerprint:
    paths: list[str]
    stamps: list[list[int]]
    settled: bool  # any later change will show in the stamps
    digest: str | None = None

    def conclusive(self) -> bool:
        """Whether the stamps can stand in for the bytes."""
        return self.settled and sum(self.sizes()) > SMALL

    def sizes(self) -> list[int]:
        return [stamp[0] for stamp in self.stamps]


class Inputs:
    """The files as they are now. They are hashed at most once, and only if need be."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = [os.path.abspath(path) for path in paths]
        self._files = paths
        now = time.time_ns()
        try:
            statuses = [os.stat(path) for path in paths]
        except OSError as error:
            raise _unreadable(error) from error
        self._stamps = [[s.st_size, s.st_ino, s.st_mtime_ns, s.st_ctime_ns] for s in statuses]
        # On Windows the ctime is the time of creation.
        old = all(now - status.st_ctime_ns > SETTLING_NS for status in statuses)
        self._settled = old and sys.platform != "win32"
        self._digest: str | None = None

    def fingerprint(self) -> Fingerprint:
        """Enough to recognise these bytes later."""
        if not self._known().conclusive():
            self._hash()
        return self._known()

    def match(self, earlier: Fingerprint) -> bool:
        if (earlier.paths, earlier.sizes()) != (self._paths, self._known().sizes()):
            return False
        if earlier.stamps == self._stamps and earlier.conclusive():
            self._settled, self._digest = True, self._digest or earlier.digest
            return True
        return earlier.digest is not None and earlier.digest == self._hash()

    def untouched_since(self, earlier: Fingerprint) -> bool:
        """Stricter than `match`: a file rewritten as it was may have been read half done."""
        return earlier.stamps == self._stamps and self.match(earlier)

    def _known(self) -> Fingerprint:
        return Fingerprint(self._paths, self._stamps, self._settled, self._digest)

    def _hash(self) -> str:
        if self._digest is None:
            state, buffer = xxh3_128(), memoryview(bytearray(2**18))
            try:
                for path in self._files:
                    with open(path, "rb", buffering=0) as file:
                        while size := file.readinto(buffer):
                            state.update(buffer[:size])
            except OSError as error:
                raise _unreadable(error) from error
            self._digest = state.hexdigest()
        return self._digest


def _unreadable(error: OSError) -> InputError:
    name = error.filename or "the input"
    return InputError(f"cannot read {name}: {error.strerror}. Check its name and permissions.")
