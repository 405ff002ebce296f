"""Folders, and what they have in common with archives."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Protocol

from katzrank.base.errors import InputError

_LITTER = re.compile(
    r"\..*|_[^=]*|read_?me.*|(licen[cs]e|copying|(?-i:CITATION)|changelog|(md5|sha\d*)sums?)(\.txt)?"
    r"|thumbs\.db|desktop\.ini|~\$.*"
    r"|.*\.(crc|md5|sha\d*|md|rst|html?|pdf|docx?|rtf|bib|cff|png|jpe?g|svg|py|ipynb|r|m|sh)",
    re.IGNORECASE,
)
SPARK_LOG = "_spark_metadata"
LOG_FOLDERS = ("_delta_log", ".hoodie", SPARK_LOG)
_MOST_FOLDERS = 1000  # that are no partitions


class Bundle(Protocol):
    name: str
    files: list[str]  # sorted paths within it, with / between folders

    def open(self, file: str) -> IO[bytes]:
        """A file's bytes as they are. May raise the errors of the system or of an archive."""


@dataclass(frozen=True)
class Part:
    file: str
    # The columns that its folders' names hold, as year=2024 does. None is a null.
    partition: dict[str, str | None] = field(default_factory=dict)
    column_order: tuple[str, ...] = ()  # of all columns, if the bundle records it
    is_loose: bool = False  # one of several files that nothing but their folder makes one table


@dataclass(frozen=True)
class Selection:
    """The files that hold the arcs."""

    parts: list[Part]
    consulted: tuple[str, ...] = ()  # other files that bore on the choice
    inner_member: str | None = None  # --member, if it is meant for an archive within


def is_litter(file: str) -> bool:
    """Whether it is what tools and authors leave beside data: _SUCCESS, .crc, a README."""
    *folders, name = file.split("/")
    return any(map(is_hidden, folders)) or bool(_LITTER.fullmatch(name))


def is_hidden(folder: str) -> bool:
    return folder.startswith((".", "_")) and "=" not in folder


def base_name(file: str) -> str:
    return file.rpartition("/")[2]


class Folder:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        self.path = path
        self._folders = 0
        self.files = list(self._files_below(path, ""))

    def open(self, file: str) -> IO[bytes]:
        return (self.path / file).open("rb")

    def _files_below(self, folder: Path, prefix: str) -> Iterator[str]:
        try:
            with os.scandir(folder) as entries:
                found = sorted((entry.name, entry.is_dir()) for entry in entries)
        except OSError as error:
            raise InputError(f"{folder}: {error.strerror}.") from error
        for name, is_folder in found:
            if not is_folder:
                yield prefix + name
            elif name in LOG_FOLDERS or not is_hidden(name):
                self._folders += "=" not in name
                if self._folders > _MOST_FOLDERS:
                    raise InputError(
                        f"{self.name} holds over {_MOST_FOLDERS} folders. Name a file."
                    )
                yield from self._files_below(folder / name, f"{prefix}{name}/")


def parts_of(path: Path) -> list[Path]:
    """A file itself, or the parts of a folder that holds one table: all its files but litter."""
    if not os.path.isdir(path):
        return [path]
    files = Folder(path).files
    if any(folder in LOG_FOLDERS for file in files for folder in file.split("/")):
        raise InputError(f"{path} is a table with a log of versions. Export it as one file.")
    if not (parts := [path / file for file in files if not is_litter(file)]):
        raise InputError(f"{path} is a folder with no parts in it.")
    return parts
