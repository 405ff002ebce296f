"""Bytes from a file, a pipe or standard input, unpacked on the way and read only once.

Nothing is memory-mapped: a mapped file that shrinks kills its reader with SIGBUS.
"""

import io
import os
import stat
import sys
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, BinaryIO

from katzrank.base.errors import InputError

STANDARD_INPUT = "-"

_SMALLEST_READ = 1 << 16
_DEEPEST_PACKING = 3
_MAGIC = {
    "gzip": (b"\x1f\x8b",),
    "bzip2": tuple(
        b"BZh%d%s" % (level, block) for level in range(1, 10) for block in (b"1AY&", b"\x17rE8")
    ),
    "xz": (b"\xfd7zXZ\x00",),
    "zstd": (b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18"),
    "lz4": (b"\x04\x22\x4d\x18",),
    "zip": (b"PK\x03\x04", b"PK\x05\x06"),
}
# Formats that are zip archives themselves, by a member that gives each away.
_CONTAINERS = {"format.npy": "npz", "[Content_Types].xml": "xlsx", "mimetype": "ods"}


class Stream(io.RawIOBase):
    """Bytes that can be looked at before they are taken. A read is short only at the end."""

    def __init__(self, name: str, fill: Callable[[memoryview], int], inner: "Stream | None"):
        self.name = name
        self.origin: Origin = inner.origin if inner else self  # type: ignore[assignment]
        self.compression: tuple[str, ...] = inner.compression if inner else ()
        self.container: str | None = None  # "npz", "xlsx" or "ods"
        self.cleanup = ExitStack()
        self._fill = fill
        self._ahead = memoryview(b"")
        self._ended = False
        if inner:
            self.cleanup.callback(inner.close)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        filled = 0
        while filled < len(view):
            room = view[filled:]
            if self._ahead:
                count = min(len(room), len(self._ahead))
                room[:count], self._ahead = self._ahead[:count], self._ahead[count:]
                filled += count
            elif self._ended:
                break
            elif len(room) >= _SMALLEST_READ:
                filled += self._take(room)
            else:
                spare = memoryview(bytearray(_SMALLEST_READ))
                self._ahead = spare[: self._take(spare)]
        return filled

    def read(self, size: int | None = -1) -> bytes:
        if size is None or size < 0:
            return b"".join(iter(lambda: self.read(1 << 20), b""))
        buffer = bytearray(size)
        return bytes(memoryview(buffer)[: self.readinto(buffer)])

    def peek(self, size: int) -> bytes:
        head = self.read(size)
        self.unread(head)
        return head

    def unread(self, data: bytes | memoryview) -> None:
        if data:
            self._ahead = memoryview(bytes(data) + self._ahead)

    def as_file(self) -> BinaryIO:
        """The whole of a stream of which nothing was taken, as a file that can seek."""
        import shutil
        import tempfile

        try:
            copy = self.cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            shutil.copyfileobj(self, copy, 1 << 20)
            copy.seek(0)
        except OSError as error:
            raise InputError(
                f"{self.name}: cannot copy it to a temporary file: {error.strerror}. "
                "Set TMPDIR to a folder with room."
            ) from error
        return copy

    def close(self) -> None:
        self.cleanup.close()
        super().close()

    def _take(self, room: memoryview) -> int:
        count = self._fill(room)
        self._ended = count == 0
        return count


class Origin(Stream):
    """The bytes as they lie on disk or come down a pipe."""

    def __init__(self, source: str | Path) -> None:
        piped = source == STANDARD_INPUT
        super().__init__("standard input" if piped else str(source), self._read_file, None)
        self.position = 0
        self.size: int | None = None  # known only of a regular file
        if piped:
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("nothing is piped to standard input. Name a file instead of -.")
            self._file: Any = sys.stdin.buffer
            return
        try:
            self._file = self.cleanup.enter_context(open(source, "rb", 0))  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{source}: {error.strerror}.") from error
        if stat.S_ISREG((status := os.fstat(self._file.fileno())).st_mode):
            self.size = status.st_size

    def as_file(self) -> BinaryIO:
        if self.size is None:
            return super().as_file()
        self._file.seek(0)
        return self.cleanup.enter_context(io.BufferedReader(self._file))

    def _read_file(self, room: memoryview) -> int:
        try:
            while (count := self._file.readinto(room)) is None:  # a pipe left non-blocking
                import select

                select.select([self._file], [], [])
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}.") from error
        self.position += count
        if count == 0 and self.size and self.position != self.size:
            raise InputError(f"{self.name} changed while it was read. Run again once it is whole.")
        return int(count)


def open_bytes(source: str | Path) -> Stream:
    """The content of a path, or of standard input for "-". Failures are InputErrors."""
    stream: Stream = Origin(source)
    try:
        while not stream.container and (packing := _packing(stream.peek(8))):
            if len(stream.compression) == _DEEPEST_PACKING:
                raise InputError(f"{stream.name} is packed too many times over. Unpack it first.")
            stream = _unzip(stream) if packing == "zip" else _decompress(stream, packing)
    except BaseException:
        stream.close()
        raise
    return stream


def is_litter(name: str) -> bool:
    """Whether a file is one that tools leave beside the data: _SUCCESS, .crc, a README."""
    return name.lower().startswith((".", "_", "readme")) or name.endswith(".crc")


def _packing(head: bytes) -> str | None:
    return next((packing for packing, magic in _MAGIC.items() if head.startswith(magic)), None)


def _decompress(packed: Stream, packing: str) -> Stream:
    if packing in ("zstd", "lz4"):
        import pyarrow as pa

        return _unpacked(packed, packing, pa.CompressedInputStream(packed, packing))
    import importlib

    codec = importlib.import_module({"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}[packing])
    return _unpacked(packed, packing, codec.open(packed))


def _unzip(packed: Stream) -> Stream:
    import zipfile

    file = packed.as_file()
    try:
        archive = zipfile.ZipFile(file)
        names = [name for name in archive.namelist() if not name.endswith("/")]
        if container := next((_CONTAINERS[name] for name in names if name in _CONTAINERS), None):
            file.seek(0)
            whole = Stream(packed.name, file.readinto, packed)  # type: ignore[attr-defined]
            whole.container = container
            return whole
        if len(names) > 1:
            names = [name for name in names if not any(map(is_litter, name.split("/")))]
        member = archive.open(names[0]) if len(names) == 1 else None
    except Exception as error:
        raise _damaged(packed, "zip", error) from error
    if member is None:
        raise InputError(
            f"{packed.name} is a zip of {len(names)} files. Unpack it and name the one to read."
        )
    return _unpacked(packed, "zip", member)


def _unpacked(packed: Stream, packing: str, file: Any) -> Stream:
    def fill(room: memoryview) -> int:
        try:
            return int(file.readinto(room))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # each codec has errors of its own
            raise _damaged(packed, packing, error) from error

    stream = Stream(packed.name, fill, packed)
    stream.compression += (packing,)
    stream.cleanup.callback(file.close)
    return stream


def _damaged(packed: Stream, packing: str, error: Exception) -> InputError:
    return InputError(
        f"{packed.name}: the {packing} data is truncated or damaged ({error}). Fetch it again."
    )
