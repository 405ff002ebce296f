"""Solves (I − A′/ρ̃)·w = b, where A′ lacks the row and column of one pinned node.

A Krylov method is quickest, but is accurate only against the largest entry, and crawls along paths.
Sparse LU and sweeps are accurate in every entry, and take over when it fails or is found wanting.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from katzrank.base.arrays import Floats, Mask, frozen
from katzrank.certify.system import System
from katzrank.solver.direct import factorise, is_due, operations_for
from katzrank.solver.effort import Effort
from katzrank.solver.goal import Ending, Goal
from katzrank.solver.iteration import Iteration
from katzrank.solver.layout import Layout
from katzrank.solver.operator import Operator
from katzrank.solver.perron import FIRST_ROUND, PATIENCE
from katzrank.solver.shifted import solve_shifted
from katzrank.solver.sweep import RELATIVE

Method = Callable[[Floats, Floats], Floats | None]

_SWEPT = Goal(2.0**-36)  # of each value; Newton's steps do the rest
_HELD = 2.0**1000  # a divisor that keeps its row at 0, as near as matters


class Pinned:
    def __init__(
        self,
        operator: Operator,
        pin: int,
        reached: Mask,
        value: float,
        symmetric: bool,
        layout: Layout,
        effort: Effort,
    ) -> None:
        free = np.ones(len(reached), bool)
        free[pin] = False
        self.operator = operator.on(free)
        self.entrywise = False  # whether the method is accurate in every entry
        self._pin, self._reached, self._value, self._symmetric = pin, reached, value, symmetric
        self._layout, self._effort = layout, effort
        self._methods = self._ever_stronger()
        self._method: Method | None = next(self._methods)

    def solve(
        self, rhs: Callable[[], tuple[Floats, Floats]], rows: Mask | None = None
    ) -> Floats | None:
        """rhs() gives b, and the residual that each row is allowed. None if no method succeeds.

        If w is known to be 0 outside some `rows`, only they need be visited.
        """
        self._visited = self.operator if rows is None else self.operator.on(rows)
        while self._method:
            b, allowed = rhs()
            b[self._pin] = 0
            alone = b * (self.operator.roles == 0)  # rows that no arc of their stage reaches
            b -= alone
            if (w := self._method(b, allowed)) is not None:
                w += alone
                return w
            self.strengthen()
        return None

    def strengthen(self) -> bool:
        self._method = next(self._methods, None)
        return self._method is not None

    def _ever_stronger(self) -> Iterator[Method]:
        operator, memory = self.operator, self._effort.memory
        yield partial(self._by_krylov, 4 * FIRST_ROUND if self._symmetric else FIRST_ROUND)
        entries = operator.as_sparse(memory) if operator.roles.any() else None
        self.entrywise = True
        if entries is not None and is_due(
            operations_for(entries, memory), operator.matrix, PATIENCE
        ):
            solve = factorise(entries, np.ones(entries.shape[0]), 1 / self._value)
            if solve:
                yield partial(self._by_factors, solve)
        elif self._symmetric:
            self.entrywise = False
            yield partial(self._by_krylov, PATIENCE)
        else:
            yield self._by_sweeps

    def _by_krylov(self, products: int, b: Floats, allowed: Floats) -> Floats | None:
        return solve_shifted(self._visited, self._value, b, allowed, self._symmetric, products)

    def _by_factors(self, solve: Callable[[Floats], Floats], b: Floats, _: Floats) -> Floats | None:
        live = self.operator.roles != 0
        b[live] = solve(b[live])
        return b if np.isfinite(b).all() else None

    def _by_sweeps(self, b: Floats, allowed: Floats) -> Floats | None:
        """Sweeps follow the arcs between stages, so they serve the last stage alone."""
        w = self._by_krylov(PATIENCE, b * ~self._reached, allowed)
        if w is None:
            return None
        layout, divisors = self._layout, np.ones(len(b))
        divisors[self._pin] = _HELD
        rows = layout.matrix.rows._replace(divisors=frozen(divisors))
        layout = replace(layout, matrix=replace(layout.matrix, rows=rows))
        for sign in 1, -1:  # a relative goal needs values of one sign
            if (part := np.maximum(sign * b, 0) * self._reached).any():
                system = System(layout.matrix, 1 / Fraction(self._value), frozen(part))
                y = layout.matrix.vector()
                ending = Iteration(layout, system, y, RELATIVE, self._effort).run(_SWEPT)
                if ending not in (Ending.REACHED, Ending.ROUNDING):
                    return None
                w += sign * y
        w[self._pin] = 0
        return w
