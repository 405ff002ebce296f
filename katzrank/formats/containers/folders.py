"""The files in a folder and below it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from katzrank.base.errors import InputError
from katzrank.formats.containers.bundle import is_hidden, is_litter
from katzrank.formats.containers.lakes import LOG_FOLDERS

_MOST_FOLDERS = 1000  # that are no partitions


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
