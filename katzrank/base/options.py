"""Options that travel together. Importing them is cheap: no numpy, no numba."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from katzrank.base.progress import Observer, ignore

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A value for each node: a file, a mapping from labels, or an array in node order.
Vector: TypeAlias = "str | os.PathLike[str] | Mapping[Any, float] | ArrayLike"
Norm: TypeAlias = Literal["none", "sum", "l2", "max"]


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph. None leaves a choice to detection."""

    ids: Literal["label", "index"] = "label"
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
    # For `solve`: the file is the M-matrix itself, or the nonnegative A of sI − A.
    matrix: Literal["whole", "nonnegative"] | None = None


@dataclass(frozen=True)
class Resources:
    """What a run may use. None asks the machine."""

    threads: int | None = None
    memory: int | None = None  # bytes of anonymous memory
    cache_dir: Path | None = None
    cache: bool = True
    observer: Observer = ignore


@dataclass(frozen=True)
class Question:
    """Which scores are wanted, and how exactly. Numbers are exact, as they were typed."""

    measure: Literal["katz", "pagerank", "solve"]
    alphas: tuple[Fraction, ...] = ()
    fractions: tuple[Fraction, ...] = ()
    precision: Fraction | None = None
    preference: "Vector | None" = None  # for `solve`, the right-hand side
    seeds: tuple[str, ...] = ()
    dangling: "Vector" = "preference"  # or "uniform", or a distribution
    pseudorank: bool = False
    original: bool = False
    normalize: Norm = "none"
    shift: Fraction | None = None
    top: int | None = None

    @property
    def dangling_word(self) -> str | None:
        """What `dangling` says, or None if it is a distribution."""
        word = self.dangling if isinstance(self.dangling, str) else None
        return word if word in ("preference", "uniform") else None


@dataclass(frozen=True)
class Strategy:
    """How to look for the scores. Nothing here bears on what is proven of them."""

    method: Literal["auto", "gauss-seidel"] = "auto"
    omega: float | None = None
    max_sweeps: int | None = None
    reproducible: bool = False
    start: "Vector | None" = None
