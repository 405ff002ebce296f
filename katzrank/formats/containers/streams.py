"""Bytes from a file, a pipe or standard input, unpacked on the way and read only once.

Nothing is memory-mapped: a mapped file that shrinks kills its reader with SIGBUS.
"""

import importlib
import io
import os
import re
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from katzrank.base.errors import InputError
from katzrank.formats.containers.archives import TAR_BLOCK, Tar, Zip, archive_kind
from katzrank.formats.containers.bundle import is_litter
from katzrank.formats.faults import listed

STANDARD_INPUT = "-"

_SMALLEST_READ = 1 << 16
_LARGEST_READ = 1 << 24
_DEEPEST_PACKING = 4
_DAMAGE_SHOWS_WITHIN = 1 << 22
_MAGIC_BYTES = 10

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&|\x17rE8)",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "lz4": rb"\x04\x22\x4d\x18",
}
# A frame that zstd and lz4 both pass over. Its length follows in four bytes.
_SKIPPABLE_FRAME = re.compile(rb"[\x50-\x5f]\x2a\x4d\x18")
_LONGEST_WINDOW_LOG = 31  # of zstd --long
_CHUNK = 1 << 17


class Stream(io.RawIOBase):
    """Bytes that can be looked at before they are taken. A read is short only at the end."""

    def __init__(self, name: str, fill: Callable[[memoryview], int], inner: "Stream | None"):
        self.name = name
        self.origin: Stream = inner.origin if inner else self
        self.position = 0  # as an origin: how many of its bytes were read
        self.size: int | None = None  # and how many it has, if it is a regular file
        self.compression: tuple[str, ...] = inner.compression if inner else ()
        self.container: str | None = None  # a format that is a zip: "npz", "xlsx", …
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
            size = sys.maxsize
        if size > _LARGEST_READ:  # which may be a length that a damaged file claims
            whole = io.BytesIO()
            while piece := self.read(min(size - whole.tell(), 1 << 20)):
                whole.write(piece)
            return whole.getvalue()
        buffer = bytearray(size)
        return bytes(memoryview(buffer)[: self.readinto(buffer)])

    def peek(self, size: int) -> bytes:
        head = self.read(size)
        self.unread(head)
        return head

    def unread(self, data: bytes | memoryview) -> None:
        if data:
            self._ahead = memoryview(bytes(data) + self._ahead)

    def skip(self, size: int = sys.maxsize) -> int:
        """Drop this many bytes, or all that are left, and say how many there were."""
        left = size
        while left and (chunk := self.read(min(left, 1 << 18))):
            left -= len(chunk)
        return size - left

    def lent(self) -> "Stream":
        """The same bytes, for a reader that closes what it is given."""
        view = Stream(self.name, self.readinto, self)
        view.cleanup.pop_all()
        return view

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


class Packed(Stream):
    """A zip or a tar, which is not read in order but through its `archive`."""

    def __init__(self, inner: Stream, kind: str) -> None:
        super().__init__(inner.name, lambda room: file.readinto(room), inner)  # type: ignore[attr-defined]
        self._file = file = inner.as_file()
        self.kind = kind
        with _blamed_on_damage(self.name, kind):
            self.archive = Zip(self.name, file) if kind == "zip" else Tar(self.name, file)
        self.container = self.archive.format
        file.seek(0)

    def as_file(self) -> BinaryIO:
        self._file.seek(0)
        return self._file

    def member(self, file: str) -> Stream:
        """One file of the archive, still to be unpacked. Closing it leaves the archive open."""
        with _blamed_on_damage(self.name, self.kind):
            stream = _layer(self.lent(), self.kind, self.archive.open(file))
        stream.name = f"{self.name}:{listed([file])}"
        return stream


def open_bytes(source: str | Path) -> Stream:
    """The content of a path, or of standard input for "-". Failures are InputErrors."""
    stream = unpack(Origin(source))
    while isinstance(stream, Packed) and not stream.container:
        with ExitStack() as archive:
            archive.enter_context(stream)
            files = stream.archive.files
            if len(files) > 1:
                files = [file for file in files if not is_litter(file)]
            if len(files) != 1:
                raise InputError(
                    f"{stream.name} is a {stream.kind} of {len(files)} files. "
                    "Unpack it and name the one to read."
                )
            stream = unpack(stream.member(files[0]))
            stream.cleanup.push(archive.pop_all())
    return stream


@contextmanager
def read_to_the_end(stream: Stream) -> Iterator[Stream]:
    """Lend the bytes to a reader that may stop early, although a checksum comes last."""
    if not stream.compression:
        yield stream
        return
    try:
        yield stream.lent()
    except InputError:
        stream.skip(_DAMAGE_SHOWS_WITHIN)  # a garbled line is better blamed on the damage
        raise
    stream.skip()


def unpack(stream: Stream) -> Stream:
    """Undo every compression, down to the content or to an archive. Failing, close the stream."""
    try:
        while packing := _packing(stream):
            if len(stream.compression) == _DEEPEST_PACKING:
                raise InputError(f"{stream.name} is packed too many times over. Unpack it first.")
            if packing in ("zip", "tar"):
                return Packed(stream, packing)
            stream = _layer(stream, packing, _decompressed(stream, packing))
    except BaseException:
        stream.close()
        raise
    return stream


def _packing(stream: Stream) -> str | None:
    skipped = False
    while _SKIPPABLE_FRAME.match(stream.peek(4)):  # only a later frame tells zstd from lz4
        skipped, size = True, 8 + int.from_bytes(stream.peek(8)[4:], "little")
        if stream.skip(size) < size:
            raise _damaged(stream.name, "zstd", "it ends within a skippable frame")
    codec = _codec_of(stream.peek(_MAGIC_BYTES))
    if skipped and codec not in ("zstd", "lz4"):
        raise _damaged(stream.name, "zstd", "no data follows a skippable frame")
    return codec or archive_kind(stream.peek(TAR_BLOCK))


def _layer(packed: Stream, packing: str, file: Any) -> Stream:
    def fill(room: memoryview) -> int:
        with _blamed_on_damage(packed.name, packing):
            return int(file.readinto(room))

    stream = Stream(packed.name, fill, packed)
    stream.compression += (packing,)
    stream.cleanup.callback(file.close)
    return stream


@contextmanager
def _blamed_on_damage(name: str, packing: str) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each codec has errors of its own
        raise _damaged(name, packing, str(error)) from error


def _damaged(name: str, packing: str, cause: str) -> InputError:
    return InputError(
        f"{name}: the {packing} data is truncated or damaged ({cause}). Fetch it again."
    )


def _codec_of(start: bytes) -> str | None:
    return next((codec for codec, magic in _MAGIC.items() if re.match(magic, start)), None)


def _decompressed(packed: Any, codec: str) -> Any:
    """A file to `readinto` from. Damage raises whatever error the codec has for it."""
    if codec == "gzip":
        return _gzip().open(packed)
    if codec == "lz4":
        import pyarrow as pa

        return pa.CompressedInputStream(packed, codec)
    return _Streams(packed, _decompressor(codec))


def _gzip() -> Any:
    """ISA-L's where there is a wheel of it: it is over twice as fast as zlib."""
    try:
        return importlib.import_module("isal.igzip")
    except ImportError:
        return importlib.import_module("gzip")


def _decompressor(codec: str) -> Callable[[], Any]:
    if codec == "bzip2":
        import bz2

        return bz2.BZ2Decompressor
    if codec == "xz":
        import lzma

        return lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ)
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    window: dict[int, int] = {zstd.DecompressionParameter.window_log_max: _LONGEST_WINDOW_LOG}
    return lambda: zstd.ZstdDecompressor(options=window)


class _Streams:
    """One stream after another, with zeros allowed between and after them.

    Python's own bz2 and lzma files take a later stream that is damaged or padded for the end.
    """

    def __init__(self, packed: Any, decompressor: Callable[[], Any]) -> None:
        self._packed = packed
        self._fresh = decompressor
        self._current = decompressor()

    def readinto(self, room: memoryview) -> int:
        while True:
            chunk = b""
            if self._current.eof:
                if not (chunk := self._past_padding()):
                    return 0
                self._current = self._fresh()
            elif self._current.needs_input and not (chunk := self._packed.read(_CHUNK)):
                raise EOFError("it ends within a stream, or other bytes follow the last")
            if data := self._current.decompress(chunk, len(room)):
                room[: len(data)] = data
                return len(data)

    def close(self) -> None:
        self._current = None  # and with it a window of up to 2 GiB

    def _past_padding(self) -> bytes:
        rest: bytes = self._current.unused_data.lstrip(b"\0")
        while not rest and (chunk := self._packed.read(_CHUNK)):
            rest = chunk.lstrip(b"\0")
        return rest
