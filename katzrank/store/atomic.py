"""The one way in which files are written: staged beside their place, synced, then renamed."""

import contextlib
import errno
import io
import os
import re
import stat
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Any, BinaryIO

from katzrank.base.errors import InputError
from katzrank.store import disk, locks

STAGED_NAME = re.compile(r"\.katzrank-[0-9a-f]{16}\.tmp")

_WRITE_BACK_BYTES = 2**23  # gathered before the disk is asked to begin on them
_CACHED_BYTES = 2**26  # of a longer file, only the end stays in memory
_MOST_LINKS = 40  # Linux follows no more
_ADVICE = {
    errno.ENOSPC: "Free some space, or write to another disk.",
    errno.EDQUOT: "Free some space, or write to another disk.",
    errno.ENOENT: "Create its folder first.",
    errno.EISDIR: "Give the name of a file.",
}


class WriteError(InputError):
    """A file could not be written."""


class Staging:
    """Files that appear together on `commit`, or not at all.

    Pipes and devices cannot be staged, and are written directly. An OSError inside the block
    leaves it as a WriteError, but for a broken pipe.
    """

    def __init__(self, *, durable: bool = True) -> None:
        self._durable = durable  # False for files that will not outlive the process
        self._staged: list[_Staged] = []
        self._streams: list[BinaryIO] = []
        self._swept: set[Path] = set()
        self._cleanup = contextlib.ExitStack()
        self._claims = contextlib.ExitStack()  # which keep sweeps off our temporary files
        self._current: Path | None = None  # to blame for an error that names no file

    def __enter__(self) -> "Staging":
        return self

    def __exit__(
        self, kind: object, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        with self._cleanup:
            self._claims.close()
        if isinstance(error, OSError) and not isinstance(error, BrokenPipeError) and self._current:
            raise write_error(getattr(error, "destination", self._current), error) from error

    def open(self, path: str | os.PathLike[str]) -> BinaryIO:
        """A file to write to. The caller may close it, and need not."""
        self._current = path = Path(path)
        descriptor = self._stage(path).descriptor if is_regular(path) else self._connect(path)
        raw = _Destination(descriptor, path)
        self._cleanup.callback(raw.close)  # after a failure, what is buffered is dropped
        self._streams.append(io.BufferedWriter(raw))
        return self._streams[-1]

    def reserve(self, path: str | os.PathLike[str], size: int) -> Path:
        """Stage a file of this size, and return the name under which others can fill it."""
        self._current = path = Path(path)
        if not is_regular(path):
            raise InputError(f"cannot write {path} in parallel. Give the name of a regular file.")
        staged = self._stage(path)
        disk.allocate(staged.descriptor, size)
        return staged.temporary

    def commit(self, before_renames: Callable[[], None] | None = None) -> None:
        """Rename the files in the order in which they were opened. A failure undoes it all."""
        for stream in self._streams:
            stream.close()
        for staged in self._staged:
            self._current = staged.path
            _inherit_permissions(staged)
            if self._durable:
                os.fsync(staged.descriptor)
        if not locks.OPEN_FILES_CAN_MOVE:
            self._claims.close()
        if before_renames:
            before_renames()
        with contextlib.ExitStack() as undo:
            for staged in self._staged:
                self._current = staged.path
                if len(self._staged) > 1:
                    self._prepare_undo(staged.target, undo)
                os.replace(staged.temporary, staged.target)
            undo.pop_all()
        if self._durable:
            for folder in {staged.target.parent for staged in self._staged}:
                _sync_folder(folder)
        self._staged, self._streams = [], []

    def _stage(self, path: Path) -> "_Staged":
        target = Path(os.path.realpath(path))  # a symlink stays, and what it points to is replaced
        if target.parent not in self._swept:
            self._swept.add(target.parent)
            locks.sweep(target.parent, STAGED_NAME)
        temporary = _temporary_beside(target)
        self._cleanup.callback(locks.remove, temporary)
        mode = 0o600 if target.exists() else 0o666
        descriptor = locks.claim(temporary, os.O_RDWR | os.O_CREAT | os.O_EXCL, mode)
        self._claims.callback(_close, descriptor)
        self._staged.append(_Staged(path, target, temporary, descriptor))
        return self._staged[-1]

    def _connect(self, path: Path) -> int:
        # Opening /dev/stdout anew would lose the position that the shell's `>>` gave it.
        inherited = _inherited_descriptor(path)
        descriptor = os.open(path, os.O_WRONLY) if inherited is None else os.dup(inherited)
        self._cleanup.callback(_close, descriptor)
        return descriptor

    def _prepare_undo(self, target: Path, undo: contextlib.ExitStack) -> None:
        if not target.exists():
            undo.callback(locks.remove, target)
            return
        backup = _temporary_beside(target)
        self._cleanup.callback(locks.remove, backup)
        with contextlib.suppress(OSError):  # without hard links each file is still whole
            os.link(target, backup)
            undo.callback(_restore, backup, target)
            if locks.OPEN_FILES_CAN_MOVE:
                self._claims.callback(_close, locks.claim(backup, os.O_RDONLY, wait=False))


def is_regular(path: str | os.PathLike[str]) -> bool:
    """Whether writing here leaves an ordinary file, as opposed to feeding a pipe or a device."""
    if _inherited_descriptor(Path(path)) is not None:
        return False
    try:
        return stat.S_ISREG(os.stat(path).st_mode)
    except OSError:
        return True


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise now the InputError that writing this file would raise after the work."""
    path = Path(path)
    try:
        with contextlib.suppress(FileNotFoundError):
            if stat.S_ISDIR(path.stat().st_mode):
                raise OSError(errno.EISDIR, os.strerror(errno.EISDIR))
        if is_regular(path):
            with Staging() as trial:
                trial.open(path)
        elif (inherited := _inherited_descriptor(path)) is not None:
            os.fstat(inherited)
        elif not os.access(path, os.W_OK):  # to open a named pipe would end its reader's input
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    except OSError as error:
        raise write_error(path, error) from error


def write_error(path: Path, error: OSError) -> WriteError:
    advice = _ADVICE.get(error.errno or 0, "Check the folder, or write somewhere else.")
    return WriteError(f"cannot write {path}: {error.strerror or error}. {advice}")


@dataclass(frozen=True)
class _Staged:
    path: Path  # as the user named it
    target: Path
    temporary: Path
    descriptor: int


class _Destination(io.FileIO):
    """A file whose write errors say where the bytes were meant to go."""

    def __init__(self, descriptor: int, path: Path) -> None:
        super().__init__(descriptor, "wb", closefd=False)
        self._path = path
        self._written = self._written_back = 0

    def write(self, data: Any) -> int:
        try:
            size = os.write(self.fileno(), data)
        except OSError as error:
            error.destination = self._path  # type: ignore[attr-defined]
            raise
        self._written += size
        if (waiting := self._written - self._written_back) >= _WRITE_BACK_BYTES:
            disk.start_write_back(self.fileno(), self._written_back, waiting)
            self._written_back = self._written
            # The next bytes then reuse its pages, which is quicker than finding fresh ones, and
            # does not push a graph out of the page cache.
            disk.forget(self.fileno(), self._written - _CACHED_BYTES)
        return size


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".katzrank-{os.urandom(8).hex()}.tmp")


def _inherited_descriptor(path: Path) -> int | None:
    """The number in /dev/fd/N, if the path leads there, as /dev/stdout does."""
    tables = "/dev/fd", f"/proc/{os.getpid()}/fd"
    for _ in range(_MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) in tables:
            return int(path.name)
        try:
            path = path.parent / os.readlink(path)
        except OSError:
            break
    return None


def _inherit_permissions(staged: _Staged) -> None:
    with contextlib.suppress(OSError):  # there is no old file, or the file system has no modes
        old = staged.target.stat()
        if hasattr(os, "chown"):
            for owner, group in (-1, old.st_gid), (old.st_uid, -1):
                with contextlib.suppress(OSError):
                    os.chown(staged.temporary, owner, group)
        os.chmod(staged.temporary, stat.S_IMODE(old.st_mode))


def _sync_folder(folder: Path) -> None:
    # Not every system can. The files are in place and whole, so the write has not failed.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _restore(backup: Path, target: Path) -> None:
    with contextlib.suppress(OSError):
        os.replace(backup, target)


def _close(descriptor: int) -> None:
    with contextlib.suppress(OSError):  # the file is synced already, or given up
        os.close(descriptor)
