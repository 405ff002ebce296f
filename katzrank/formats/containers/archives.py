"""The files in a zip or a tar archive. They are only ever read: no name becomes a path."""

import posixpath
import re
import stat
from typing import IO, BinaryIO

from katzrank.base.errors import InputError

TAR_BLOCK = 512

_LONGEST_HEADER = 1 << 20
_ZIP_END = b"PK\x05\x06"
# Formats that are zip archives themselves, by a member that gives each away.
_ZIPPED_FORMATS = {
    "format.npy": "npz",
    "xl/workbook.bin": "xlsb",
    "[Content_Types].xml": "xlsx",
    "mimetype": "ods",
}


def archive_kind(start: bytes) -> str | None:
    if start.startswith((b"PK\x03\x04", _ZIP_END)):
        return "zip"
    # The oldest tars have no magic number, but all have a checksum, taken with blanks in its place.
    checksum = re.fullmatch(rb" *([0-7]+)[ \0]+", start[148:156])
    summed = checksum and int(checksum[1], 8) == sum(start[:148] + b" " * 8 + start[156:TAR_BLOCK])
    return "tar" if summed or start[257:265] in (b"ustar\x0000", b"ustar  \0") else None


class Zip:
    def __init__(self, name: str, file: BinaryIO) -> None:
        import zipfile

        self.name = name
        self._archive = zipfile.ZipFile(file)
        entries = self._archive.infolist()
        _check_directory(file, [entry.header_offset for entry in entries])
        files = [entry for entry in entries if not entry.filename.endswith(("/", "\\"))]
        self._entries = {_plain(entry.filename): entry for entry in files}
        if len(self._entries) < len(files):
            raise InputError(f"{name} holds two files of one name. Unpack the one that you mean.")
        self.files = sorted(self._entries)
        self.unpacked_size = sum(entry.file_size for entry in entries)
        self.format = next((it for file, it in _ZIPPED_FORMATS.items() if file in self.files), None)
        for entry in entries:
            if entry.flag_bits & 1:
                raise InputError(f"{name} is encrypted. Unpack it first.")
            try:
                self._archive.open(entry).close()  # compares the directory with the file's header
            except NotImplementedError as error:
                raise InputError(f"{name}: {error}. Unpack it first.") from error

    def open(self, file: str) -> IO[bytes]:
        if stat.S_ISLNK(self._entries[file].external_attr >> 16):
            raise _only_a_link(self.name, file)
        return self._archive.open(self._entries[file])


class Tar:
    format = None

    def __init__(self, name: str, file: BinaryIO) -> None:
        import tarfile

        self.name = name
        self._archive = tarfile.TarFile(fileobj=(headers := _Headers(name, file)))  # type: ignore[arg-type]
        # Of two files of one name the later is the newer, as `tar --update` means it.
        self._entries = {_plain(entry.name): entry for entry in self._archive if not entry.isdir()}
        self.files = sorted(self._entries)
        headers.are_read = True
        file.seek(self._archive.offset)  # tarfile takes a bad header, or a cut, for the end
        if file.read(TAR_BLOCK) != bytes(TAR_BLOCK):
            raise EOFError("its end marker is missing")
        if any(chunk.strip(b"\0") for chunk in iter(lambda: file.read(1 << 20), b"")):
            raise EOFError("other bytes follow its end marker")

    def open(self, file: str) -> IO[bytes]:
        entry = self._entries[file]
        if entry.issym() or not (content := self._archive.extractfile(entry)):
            raise _only_a_link(self.name, file)
        return content


class _Headers:
    """A tar's file. tarfile asks it for as many bytes as a header claims that a name has."""

    def __init__(self, name: str, file: BinaryIO) -> None:
        self.are_read = False
        self.seek, self.tell = file.seek, file.tell
        self._name, self._file = name, file

    def read(self, size: int) -> bytes:
        if size > _LONGEST_HEADER and not self.are_read:
            raise InputError(
                f"{self._name}: the tar claims a header of {size:,} bytes, and the limit is "
                f"{_LONGEST_HEADER >> 20} MiB. It is damaged: fetch it again."
            )
        return self._file.read(size)


def _check_directory(file: BinaryIO, offsets: list[int]) -> None:
    """zipfile believes a directory that lists too little, as when two archives were joined."""
    file.seek(max(file.seek(0, 2) - (1 << 17), 0))
    end = file.read().rpartition(_ZIP_END)[2]
    stated = int.from_bytes(end[6:8], "little")
    if stated not in (len(offsets) % (1 << 16), 0xFFFF) or min(offsets, default=0):
        raise EOFError("its directory does not list all that it holds")


def _plain(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").replace("../", "")


def _only_a_link(archive: str, file: str) -> InputError:
    return InputError(f"{archive}: {file!r} is a link or a device. Name a file with `--member`.")
