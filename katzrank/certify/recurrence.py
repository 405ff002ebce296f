"""How a node's score follows from those of its predecessors: xᵢ = bᵢ + c·Σⱼ mᵢⱼ·xⱼ/dⱼ."""

from dataclasses import dataclass
from typing import NamedTuple

from katzrank.base.arrays import Floats
from katzrank.certify.system import Rows


class Trait(NamedTuple):
    """A number for each node, or one for all. A stored zero is exact in any case."""

    values: Floats  # read-only, since the solver sees them
    exact: bool = True  # if not, equal doubles may stand for different numbers


@dataclass(frozen=True)
class Recurrence:
    """Ties are proven from this, so it must be true of the exact scores.

    With A = M·D⁻¹, they must be a limit of sums of multiples of the vectors Aᵏ·b, for k ≥ 0 and one
    or more b. Each bᵢ is one function of the traits of node i, and is 0 if all of those are.
    """

    rows: Rows  # M, and as `divisors` the d that divides what each node passes on
    traits: tuple[Trait, ...]
    exact_weights: bool  # if not, no tie may rest on an arc
    exact_divisors: bool = True  # if not, they only show which nodes have the same d
    recursive: bool = True  # if not, the scores are only M·y for some y, and only twins are tied

    def __post_init__(self) -> None:
        if not self.traits:
            raise ValueError("with no trait, every score would be 0")

    @property
    def nodes(self) -> int:
        return len(self.rows.offsets) - 1
