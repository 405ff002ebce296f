"""The vectors that a user gives, and how to look for scores. Importing this is cheap: no numpy."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from katzrank.base.errors import UsageError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A value for each node: a file, a mapping from labels, or an array in node order.
Vector: TypeAlias = "str | os.PathLike[str] | Mapping[Any, float] | ArrayLike"
Norm: TypeAlias = Literal["none", "sum", "l2", "max"]


@dataclass(frozen=True)
class Listed:
    """A vector as a certificate lists it, or some seeds."""

    values: Mapping[Any, float]
    exact: bool


@dataclass(frozen=True)
class NodeList:
    """A file of seeds."""

    path: Path


@dataclass(frozen=True)
class Strategy:
    """How to look for the scores. Nothing here bears on what is proven of them."""

    method: Literal["auto", "gauss-seidel"] = "auto"
    omega: float | None = None
    max_sweeps: int | None = None
    reproducible: bool = False
    start: "Vector | None" = None

    def __post_init__(self) -> None:
        if self.omega is not None and not 0 < self.omega < 2:
            raise UsageError(
                f"`--omega {self.omega:g}` is out of range: it must lie between 0 and 2/(1 + q), "
                "where q is about alpha times the spectral radius. That limit is between 1 and 2."
            )

    @property
    def plain(self) -> bool:
        """Whether the paper's iteration was asked for, and nothing more."""
        return self.method == "gauss-seidel" or self.omega is not None
