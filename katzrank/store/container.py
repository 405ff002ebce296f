"""The layout of every file that we keep: named sections of bytes, and a JSON manifest.

    | header | section | section | … | manifest | manifest's length | checksum |

The checksum covers the header and the manifest, which holds a digest of each section. It is
written last, so a file that was cut short has none. docs/stored-formats.md has the details.
"""

import contextlib
import json
import os
import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from xxhash import xxh3_128

from katzrank.store import disk
from katzrank.store.atomic import Staging

VERSION = 1

_ALIGNMENT = 64  # also the length of the header
_BLOCK = 2**22  # bytes that are hashed on their own, so that threads can share a section
_WRITE_BACK = 2**23
_TRAILER = struct.Struct("<Q16s")
_HEADER = re.compile(rb"katzrank ([a-z]+) ([0-9]+) *\n")


class DamagedError(Exception):
    """The file is not as it was written. The message completes "FILE cannot be used: …"."""


class NewerFormatError(DamagedError):
    """A later version of katzrank wrote the file."""


class Section:
    """A range of the file, filled from its start and hashed on the way."""

    def __init__(self, descriptor: disk.Target, start: int, durable: bool) -> None:
        self.start, self.size = start, 0
        self._descriptor, self._durable = descriptor, durable
        self._blocks, self._block = xxh3_128(), xxh3_128()
        self._written_back = 0

    def append(self, data: Any) -> None:
        rest = disk.as_bytes(data)
        while rest:
            room = _BLOCK - self.size % _BLOCK
            part, rest = rest[:room], rest[room:]
            disk.write_at(self._descriptor, self.start + self.size, part)
            self._block.update(part)
            self.size += len(part)
            if len(part) == room:
                self._blocks.update(self._block.digest())
                self._block.reset()
                self._write_back()

    def digest(self) -> str:
        blocks = self._blocks.copy()
        if self.size % _BLOCK:
            blocks.update(self._block.digest())
        return blocks.hexdigest()

    def _write_back(self) -> None:
        waiting = self.size - self._written_back
        if self._durable and waiting >= _WRITE_BACK and isinstance(self._descriptor, int):
            disk.start_write_back(self._descriptor, self.start + self._written_back, waiting)
            self._written_back = self.size


class Writer:
    """Writes a container into an empty file. Its sections can grow side by side."""

    def __init__(self, descriptor: disk.Target, kind: str, durable: bool) -> None:
        self.sections: dict[str, Section] = {}
        self.descriptor, self._durable = descriptor, durable
        self._header = f"katzrank {kind} {VERSION}".ljust(_ALIGNMENT - 1).encode() + b"\n"
        self._reserved = _ALIGNMENT

    def reserve(self, name: str, capacity: int) -> Section:
        """A section of at most so many bytes. What it does not use stays a hole in the file."""
        self.sections[name] = Section(self.descriptor, self._reserved, self._durable)
        self._reserved += capacity + -capacity % _ALIGNMENT
        return self.sections[name]

    def add(self, name: str, data: Any) -> None:
        self.reserve(name, memoryview(data).nbytes).append(data)

    def finish(self, fields: Mapping[str, Any]) -> None:
        table = {name: [s.start, s.size, s.digest()] for name, s in self.sections.items()}
        manifest = json.dumps({**fields, "sections": table}).encode()
        trailer = _TRAILER.pack(len(manifest), xxh3_128(self._header + manifest).digest())
        end = max((s.start + s.size for s in self.sections.values()), default=_ALIGNMENT)
        disk.write_at(self.descriptor, 0, self._header)
        disk.write_at(self.descriptor, end, manifest + trailer)


@contextlib.contextmanager
def writing(path: Path, kind: str, *, durable: bool = True) -> Iterator[Writer]:
    """A writer whose file appears when the block ends well."""
    with Staging(durable=durable) as staging:
        yield Writer(staging.open(path).fileno(), kind, durable)
        staging.commit()


@dataclass(frozen=True)
class Container:
    """A mapped file whose manifest is intact. Its sections are not known to be until `verify`."""

    fields: dict[str, Any]
    sections: dict[str, memoryview]
    digests: dict[str, str]

    def verify(self, map_: Callable[[Any, Sequence[Any]], Any] = map) -> None:
        for name, data in self.sections.items():
            blocks = [data[at : at + _BLOCK] for at in range(0, len(data), _BLOCK)]
            if xxh3_128(b"".join(map_(_digest, blocks))).hexdigest() != self.digests[name]:
                raise DamagedError(f"the checksum of its {name} is wrong")


def read(path: Path, kind: str) -> Container:
    """Raises DamagedError or OSError."""
    descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_NONBLOCK", 0))
    try:
        data = disk.mapped(descriptor)
    finally:
        os.close(descriptor)
    return parse(data, kind)


def parse(data: memoryview, kind: str) -> Container:
    header = bytes(data[:_ALIGNMENT])
    _check_header(header, kind)
    length, checksum = _TRAILER.unpack(data[-_TRAILER.size :].tobytes().rjust(_TRAILER.size))
    end = len(data) - _TRAILER.size - length
    manifest = data[end : -_TRAILER.size]
    if end < _ALIGNMENT or _digest(header, manifest) != checksum:
        raise DamagedError("it is cut short, or the checksum of its manifest is wrong")
    with interpreting():
        fields = json.loads(bytes(manifest))
        sections, digests = {}, {}
        for name, (start, size, digest) in fields.pop("sections").items():
            if start % _ALIGNMENT or not _ALIGNMENT <= start <= start + size <= end:
                raise DamagedError(f"its {name} lie outside the file")
            sections[name], digests[name] = data[start : start + size], digest
    return Container(fields, sections, digests)


@contextlib.contextmanager
def interpreting() -> Iterator[None]:
    """A file from elsewhere can have a good checksum and still lack a field, or mistype one."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        raise DamagedError(f"its manifest makes no sense ({error!r})") from error


def hash_of(value: Any) -> str:
    """32 hexadecimal digits that stand for anything that JSON can hold."""
    return xxh3_128(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _check_header(header: bytes, kind: str) -> None:
    found = _HEADER.fullmatch(header)
    if not found or found[1].decode() != kind:
        raise DamagedError(f"it does not begin as a katzrank {kind} does")
    if (version := int(found[2])) > VERSION:
        raise NewerFormatError(
            f"it is in {kind} format {version}, newer than this katzrank's format {VERSION}"
        )


def _digest(*parts: bytes | memoryview) -> bytes:
    state = xxh3_128()
    for part in parts:
        state.update(part)  # releases the GIL, which the constructor does not
    return state.digest()
