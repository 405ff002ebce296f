"""What a search for the Perron root has found so far."""

from collections.abc import Callable
from dataclasses import dataclass

from katzrank.base.arrays import Floats
from katzrank.base.bounds import Bounds
from katzrank.solver.operator import Operator


@dataclass(frozen=True)
class Approximation:
    operator: Operator  # as it was scaled
    symmetric: bool
    value: float
    bounds: Bounds  # likely ones
    vector: Callable[[], Floats]  # in the operator's scale, with largest entry 1
    products: int  # that it is worth spending on this approximation
    converged: bool = True  # as far as doubles allow
    exact: bool = False  # the vector is all ones, and the bounds are its row sums
