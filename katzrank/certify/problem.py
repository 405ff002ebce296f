"""What every measure comes to: systems to solve, and a last step. Importing this is cheap."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from katzrank.base.question import Norm

if TYPE_CHECKING:
    from katzrank.certify.enclosure import Enclosure
    from katzrank.certify.system import System


@dataclass(frozen=True, eq=False)
class Problem:
    systems: "tuple[System, ...]"
    finish: (
        "Callable[..., Enclosure]"  # from the enclosure of each system's x to that of the scores
    )
    nonnegative: bool = True
    # Roughly what the last step does. This only guides where sweeps start and how long they go on.
    norm: Norm = "none"
    factor: float = 1.0
    subtracts_rhs: bool = False
