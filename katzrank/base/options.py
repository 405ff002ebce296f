"""How to read a graph, and what a run may use. Importing this is cheap: no numpy."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from katzrank.base.progress import Observer, ignore


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph. None leaves a choice to detection."""

    ids: Literal["label", "integer", "index"] = "label"
    nodes: Path | None = None
    names: Path | None = None
    source: str | None = None  # a column's name, or its number from 1
    target: str | None = None
    weight: str | None = None
    unweighted: bool = False
    undirected: bool | None = None
    transposed: bool = False
    duplicates: Literal["merge", "sum"] | None = None
    no_loops: bool = False
    format: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    reader: Literal["builtin", "webgraph"] = "builtin"
    member: str | None = None  # of an archive
    sheet: str | None = None  # of a workbook
    quote: str | None = None  # one sign, with a backslash before it if that escapes it, or "none"
    comment: str | None = None  # one sign, or "none"
    decimal: Literal[".", ","] | None = None
    verbatim: bool = False  # no label is doubted
    where: tuple[str, ...] = ()  # conditions that a row must meet: COL=VALUE or COL!=VALUE
    bipartite: bool = False  # each column numbers its own nodes
    strict: bool = False  # a doubt is an error
    # For `solve`: the file is the M-matrix itself, or the nonnegative A of sI − A.
    matrix: Literal["whole", "nonnegative"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "where", tuple(self.where))  # JSON gives back a list

    def gives(self, option: str) -> bool:
        """Whether an option has another value than its default."""
        return bool(getattr(self, option) != getattr(ReadOptions, option))

    def or_else(self, recorded: "ReadOptions") -> "ReadOptions":
        """These options if any of them decides the graph, and otherwise the recorded ones."""
        if replace(self, names=None, strict=False) != ReadOptions():
            return self
        return replace(recorded, names=self.names or recorded.names, strict=self.strict)


@dataclass(frozen=True)
class Resources:
    """What a run may use. None asks the machine."""

    threads: int | None = None
    memory: int | None = None  # bytes of anonymous memory
    cache_dir: Path | None = None
    cache: bool = True
    observer: Observer = ignore
