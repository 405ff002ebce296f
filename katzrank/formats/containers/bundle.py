"""What a folder and an archive have in common."""

import re
from dataclasses import dataclass, field
from typing import IO, Protocol

_LITTER = re.compile(
    r"\..*|_[^=]*|read_?me.*|(licen[cs]e|copying|(?-i:CITATION)|changelog|(md5|sha\d*)sums?)(\.txt)?"
    r"|thumbs\.db|desktop\.ini|~\$.*"
    r"|.*\.(crc|md5|sha\d*|md|rst|html?|pdf|docx?|rtf|bib|cff|png|jpe?g|svg|py|ipynb|r|m|sh)",
    re.IGNORECASE,
)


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
